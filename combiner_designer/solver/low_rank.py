"""A few parts that keep changing are a low-rank change to the plant.

The plant is solved once with those loose parts left out, so that their pins are matched: for the real drives, and for
a unit wave out of each loose pin. Each step then finds the waves b that really leave those pins, from a system with
one unknown a pin, and every other wave is x = x₀ + Σ b·xₙ.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from combiner_designer.solver.assembly import evaluate_s_matrices
from combiner_designer.solver.flowgraph import Elimination, FlowGraph
from combiner_designer.solver.netlist import Netlist

_MOST_LOOSE_PINS = 24


class LowRankUpdate:
    """Watches successive netlists for the parts that are being changed."""

    def __init__(self) -> None:
        self.paths: tuple[str, ...] = ()
        self.pins: list[int] = []
        self._last: Netlist | None = None

    def follow(self, netlist: Netlist) -> bool:
        """Whether only the same parts as before have changed. If not, `paths` and `pins` are chosen afresh."""
        changed, self._last = _changed(self._last, netlist), netlist
        if changed is not None and set(changed) <= set(self.paths):
            return True
        pins = [pin for path in changed or () for pin in netlist.pins_of[path]]
        self.paths, self.pins = (changed, pins) if changed and len(pins) <= _MOST_LOOSE_PINS else ((), [])
        return False

    def leaving(
        self,
        netlist: Netlist,
        frequency_hz: Any,
        around: Sequence[Sequence[Any]],
        arriving: Sequence[Any],
        emitted: Mapping[int, Any],
    ) -> tuple[list[Any], Elimination]:
        """The wave out of each loose pin, or None where there is none.

        `arriving[m]` comes to loose pin m from the drives, and `around[m][n]` from a unit wave out of loose pin n.
        """
        graph, count = FlowGraph(), len(self.pins)
        first = 0
        for path, entries in evaluate_s_matrices((netlist.elements[path] for path in self.paths), frequency_hz).items():
            for (out, into), entry in entries.items():
                graph.add(first + out, count + first + into, entry)
            first += len(netlist.pins_of[path])
        for m, row in enumerate(around):
            for n, entry in enumerate(row):
                if entry is not None:
                    graph.add(count + m, n, entry)
        # Solving for unit inputs keeps the drives, which may be many, out of the elimination.
        driven = {count + m: wave for m, wave in enumerate(arriving) if wave is not None}
        driven |= {n: emitted[pin] for n, pin in enumerate(self.pins) if pin in emitted}
        inputs = {graph.add_input({unknown: 1.0}): wave for unknown, wave in driven.items()}
        outputs = [graph.add_output(n) for n in range(count)]
        found = graph.eliminate(record=True)
        terms = ([gain * inputs[source] for source, gain in graph.rows[output].items()] for output in outputs)
        return [sum(each[1:], each[0]) if each else None for each in terms], found


def _changed(last: Netlist | None, netlist: Netlist) -> tuple[str, ...] | None:
    """The elements that differ, or None if more than their values do."""
    if (
        last is None
        or last.wiring is not netlist.wiring
        or last.pin_owners != netlist.pin_owners
        or last.elements.keys() != netlist.elements.keys()
    ):
        return None
    return tuple(
        path
        for (path, now), before in zip(netlist.elements.items(), last.elements.values(), strict=True)
        if now is not before
        and (
            now.instance.kind is not before.instance.kind
            or now.fault is not before.fault
            or now.values != before.values
        )
    )
