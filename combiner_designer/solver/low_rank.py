"""A few parts that keep changing, as under a slider, are a low-rank change to the plant.

The plant is solved once with those *varying* parts left out, so that their pins are matched: for the real drives, and
for a unit wave out of each varying pin. That is the rest of the plant as a small multiport with sources. Each step
connects the varying parts to it and finds the waves b that really leave their pins. Every other wave is then
x = x₀ + Σ b·xₙ.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, ComplexOrArray, FloatArray
from combiner_designer.solver.assembly import evaluate_s_matrices
from combiner_designer.solver.flowgraph import Elimination, FlowGraph
from combiner_designer.solver.netlist import Netlist

_MAX_VARYING_PINS = 24


class LowRankUpdate:
    """Watches successive netlists for the parts that are varying, and solves for the waves that leave them."""

    def __init__(self) -> None:
        self.paths: tuple[str, ...] = ()
        self.pins: list[int] = []
        self._last_netlist: Netlist | None = None

    def track(self, netlist: Netlist) -> bool:
        """Tell whether only the same parts as before have changed. If not, `paths` and `pins` are chosen afresh."""
        changed = _list_changed_parts(self._last_netlist, netlist)
        self._last_netlist = netlist
        if changed is not None and set(changed) <= set(self.paths):
            return True
        self.paths = changed or ()
        self.pins = []
        for path in self.paths:
            self.pins += netlist.pins_of[path]
        if len(self.pins) > _MAX_VARYING_PINS:
            self.paths = ()
            self.pins = []
        return False

    def solve_leaving_waves(
        self,
        netlist: Netlist,
        frequency_hz: FloatArray,
        coupling: Sequence[Sequence[ComplexArray | None]],
        arriving: Sequence[ComplexArray | None],
        generated: Mapping[int, ComplexOrArray],
    ) -> tuple[list[ComplexArray | None], Elimination]:
        """Return the wave out of each varying pin, and the elimination that found them. None is a zero throughout.

        Args:
            netlist: The plant with the varying parts' present values.
            frequency_hz: Where to evaluate those parts.
            coupling: The S-matrix of the rest of the plant. Entry [m][n] reaches varying pin m from a unit wave out of
                varying pin n, and is shaped like `frequency_hz`.
            arriving: What the drives send to each varying pin, shaped like `frequency_hz`, or with a first axis for
                several drives. The result is shaped likewise.
            generated: The sources' own waves, by pin number.
        """
        # Unknown n leaves varying pin n, and unknown count + n arrives at it.
        count = len(self.pins)
        graph = FlowGraph()
        elements = (netlist.elements[path] for path in self.paths)
        first = 0
        for path, entries in evaluate_s_matrices(elements, frequency_hz).items():
            for (out, into), entry in entries.items():
                graph.add(first + out, count + first + into, entry)
            first += len(netlist.pins_of[path])
        for m, row in enumerate(coupling):
            for n, gain in enumerate(row):
                if gain is not None:
                    graph.add(count + m, n, gain)

        # Solving for unit inputs keeps the drives, which may be many, out of the elimination.
        drives: dict[int, ComplexOrArray] = {count + m: wave for m, wave in enumerate(arriving) if wave is not None}
        drives |= {n: generated[pin] for n, pin in enumerate(self.pins) if pin in generated}
        inputs = {graph.add_input({unknown: 1.0}): wave for unknown, wave in drives.items()}
        outputs = [graph.add_output(n) for n in range(count)]
        elimination = graph.eliminate(record=True)
        leaving = []
        for output in outputs:
            terms = [gain * inputs[source] for source, gain in graph.rows[output].items()]
            leaving.append(np.asarray(sum(terms[1:], terms[0])) if terms else None)
        return leaving, elimination


def _list_changed_parts(old: Netlist | None, new: Netlist) -> tuple[str, ...] | None:
    """Return the paths of the elements that differ, or None if more than their values do."""
    if old is None or old.wiring is not new.wiring:
        return None
    if old.pin_owners != new.pin_owners or old.elements.keys() != new.elements.keys():
        return None
    changed = []
    for (path, after), before in zip(new.elements.items(), old.elements.values(), strict=True):
        if after is before:
            continue
        same_model = after.instance.kind is before.instance.kind and after.fault is before.fault
        if not same_model or after.values != before.values:
            changed.append(path)
    return tuple(changed)
