"""The steady state of a plant that is being edited, at a fraction of the cost while the same few parts change."""

from typing import Any

import numpy as np

from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import Assembly, evaluate_s_matrices, guarded_arithmetic
from combiner_designer.solver.carriers import Carriers, collect_carriers
from combiner_designer.solver.flowgraph import Elimination, substitute
from combiner_designer.solver.low_rank import LowRankUpdate
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves, waves_from
from combiner_designer.solver.waves import Waves

_MOST_VALUES = 2_000_000


class IncrementalSolver:
    """Keep one for as long as the plant is being edited, and use it from one thread at a time."""

    def __init__(self) -> None:
        self._netlist: Netlist | None = None
        self._loose = LowRankUpdate()
        self._reduced: _Reduced | None = None

    def solve(self, plant: Plant) -> Waves:
        """What `solve_waves` gives."""
        netlist = self._netlist = self._netlist.updated(plant) if self._netlist else Netlist(plant)
        waves = None
        with guarded_arithmetic():
            if not self._loose.follow(netlist):
                self._reduced = None
            elif self._loose.paths:
                self._reduced = self._reduced or _Reduced(netlist, self._loose)
                waves = self._reduced.solve(netlist)
        return waves or solve_waves(netlist)


class _Reduced:
    def __init__(self, netlist: Netlist, loose: LowRankUpdate) -> None:
        self._loose = loose
        self._carriers = collect_carriers(netlist, 1, {})
        self._responses: Any = None
        """(1 + loose pins, unknowns, 1, carriers): to the fixed sources, and to a unit wave out of each loose pin."""
        shape = (netlist.wiring.unknowns, 1 + len(loose.pins), *self._carriers.crest_factor.shape)
        if not 0 < np.prod(shape) <= _MOST_VALUES:
            return
        fixed = (element for path, element in netlist.elements.items() if path not in loose.paths)
        graph = Assembly(netlist).graph(evaluate_s_matrices(fixed, self._carriers.frequency_hz))
        drives = {pin: wave for pin, wave in self._carriers.drives.items() if pin not in loose.pins}
        inputs = [graph.add_input(drives), *(graph.add_input({pin: 1.0}) for pin in loose.pins)]
        found = graph.eliminate(record=True)
        if _ordinary(found):
            one_at_a_time = dict(zip(inputs, np.eye(len(inputs))[:, :, None, None], strict=True))
            self._responses = substitute(found, one_at_a_time, shape).swapaxes(0, 1).copy()
            arriving = [netlist.wiring.signs[p] * self._responses[:, netlist.wiring.arriving[p]] for p in loose.pins]
            self._arriving, self._around = [each[0] for each in arriving], [list(each[1:]) for each in arriving]

    def solve(self, netlist: Netlist) -> Waves | None:
        """None where only the plain solve will do: at a singular pivot, with feedback, or on other carriers."""
        carriers = self._same_carriers(netlist) if self._responses is not None else None
        if carriers is None:
            return None
        leaving, found = self._loose.leaving(
            netlist, carriers.frequency_hz, self._around, self._arriving, carriers.drives
        )
        if not _ordinary(found):
            return None
        solution = self._responses[0].copy()
        for wave, response in zip(leaving, self._responses[1:], strict=True):
            if wave is not None:
                solution += wave * response
        waves = waves_from(netlist, carriers, Elimination(), solution, {})
        return waves if waves.solved[0] else None

    def _same_carriers(self, netlist: Netlist) -> Carriers | None:
        if not any(
            netlist.instances[path].kind.source_wave or path in self._carriers.own for path in self._loose.paths
        ):
            return self._carriers
        carriers = collect_carriers(netlist, 1, {})
        return carriers if np.array_equal(carriers.frequency_hz, self._carriers.frequency_hz) else None


def _ordinary(found: Elimination) -> bool:
    return not (found.free or found.unbounded or found.regenerative)
