"""The steady state of a plant that is being edited, at a fraction of the cost while the same few parts change.

The second time that the same parts change, the rest of the plant is reduced around them, as `low_rank` explains. Later
steps reuse that reduction. Whenever it could be in doubt, the plain solve is used instead.
"""

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import Assembly, guarded_arithmetic
from combiner_designer.solver.carriers import Carriers, collect_carriers
from combiner_designer.solver.flowgraph import Elimination, back_substitute
from combiner_designer.solver.low_rank import LowRankUpdate
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import make_waves, solve_waves
from combiner_designer.solver.waves import Waves

_MAX_STORED_WAVES = 2_000_000


class IncrementalSolver:
    """Solves successive versions of a plant. Keep one while it is being edited; use it from one thread at a time."""

    def __init__(self) -> None:
        self._netlist: Netlist | None = None
        self._varying = LowRankUpdate()
        self._reduced: _ReducedPlant | None = None

    def solve(self, plant: Plant) -> Waves:
        """Solve the plant, reusing the last reduction if only the same few parts changed."""
        netlist = self._netlist.with_plant(plant) if self._netlist else Netlist(plant)
        self._netlist = netlist
        with guarded_arithmetic():
            if not self._varying.track(netlist):
                self._reduced = None
            elif self._varying.paths:
                if self._reduced is None:
                    self._reduced = _ReducedPlant(netlist, self._varying)
                waves = self._reduced.solve(netlist)
                if waves is not None:
                    return waves
        return solve_waves(netlist)


class _ReducedPlant:
    """The plant without its varying parts, solved once."""

    def __init__(self, netlist: Netlist, varying: LowRankUpdate) -> None:
        self._varying = varying
        self._carriers = collect_carriers(netlist, 1, {})
        self._responses = self._solve_responses(netlist)
        self._arriving: list[ComplexArray] = []
        self._coupling: list[list[ComplexArray]] = []
        if self._responses is not None:
            for pin in varying.pins:
                into_pin = netlist.wiring.signs[pin] * self._responses[:, netlist.wiring.arriving[pin]]
                self._arriving.append(into_pin[0])
                self._coupling.append(list(into_pin[1:]))

    def solve(self, netlist: Netlist) -> Waves | None:
        """Return the steady state, or None at a singular pivot, with feedback, or on other carriers."""
        if self._responses is None:
            return None
        carriers = self._update_carriers(netlist)
        if carriers is None:
            return None
        leaving, elimination = self._varying.solve_leaving_waves(
            netlist, carriers.frequency_hz, self._coupling, self._arriving, carriers.drives
        )
        if not _is_regular(elimination):
            return None
        solution = self._responses[0].copy()
        for wave, response in zip(leaving, self._responses[1:], strict=True):
            if wave is not None:
                solution += wave * response
        waves = make_waves(netlist, carriers, Elimination(), solution, {})
        return waves if waves.solved[0] else None

    def _solve_responses(self, netlist: Netlist) -> ComplexArray | None:
        """Return every unknown's response to the fixed sources, and then to a unit wave out of each varying pin.

        The shape is (1 + varying pins, unknowns, 1, carriers). None if that is too large, or a loop needs care.
        """
        pins = self._varying.pins
        shape = (netlist.wiring.unknowns, 1 + len(pins), *self._carriers.crest_factor.shape)
        if not 0 < np.prod(shape) <= _MAX_STORED_WAVES:
            return None
        graph = Assembly(netlist).build_graph_without(self._varying.paths, self._carriers.frequency_hz)
        fixed_drives = {pin: wave for pin, wave in self._carriers.drives.items() if pin not in pins}
        inputs = [graph.add_input(fixed_drives)]
        inputs += [graph.add_input({pin: 1.0}) for pin in pins]
        elimination = graph.eliminate(record=True)
        if not _is_regular(elimination):
            return None
        one_at_a_time = dict(zip(inputs, np.eye(len(inputs))[:, :, None, None], strict=True))
        return back_substitute(elimination, one_at_a_time, shape).swapaxes(0, 1).copy()

    def _update_carriers(self, netlist: Netlist) -> Carriers | None:
        """Return the carriers with the sources' present drives, or None if their frequencies have changed."""
        paths = self._varying.paths
        was_source = any(path in self._carriers.own_carrier for path in paths)
        is_source = any(netlist.instances[path].kind.source_wave for path in paths)
        if not (was_source or is_source):
            return self._carriers
        carriers = collect_carriers(netlist, 1, {})
        return carriers if np.array_equal(carriers.frequency_hz, self._carriers.frequency_hz) else None


def _is_regular(elimination: Elimination) -> bool:
    """Tell whether no loop was singular or had gain."""
    return not (elimination.undetermined or elimination.unbounded or elimination.regenerative)
