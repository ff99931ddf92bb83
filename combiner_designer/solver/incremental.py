"""The steady state of a plant that is being edited, at a fraction of the cost while the same few parts change.

The second time that the same parts change, the rest of the plant is reduced around them, as `low_rank` explains. Later
steps reuse that reduction. Whenever it could be in doubt, the plain solve is used instead.

Each step starts from the spectral lines of the step before. So once a drag has passed over a range, the lines are fine
enough for all of it, and no more need be solved.
"""

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.plant import Plant
from combiner_designer.solver.assembly import Assembly
from combiner_designer.solver.flowgraph import Elimination, back_substitute
from combiner_designer.solver.line_grid import Partition
from combiner_designer.solver.low_rank import LowRankUpdate
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import Overrides
from combiner_designer.solver.steady_state import solve_over_spectra, solve_waves
from combiner_designer.solver.thermal import list_heated_parts
from combiner_designer.solver.tones import Excitation, Tones, make_tones, solve_tones
from combiner_designer.solver.waves import Waves

_MAX_STORED_WAVES = 2_000_000
_MAX_KEPT_INTERVALS = 96
"""A band that has been cut into more than this starts afresh."""


class IncrementalSolver:
    """Solves successive versions of a plant. Keep one while it is being edited; use it from one thread at a time."""

    def __init__(self) -> None:
        self._netlist: Netlist | None = None
        self._varying = LowRankUpdate()
        self._reduced: _ReducedPlant | None = None
        self._partition: Partition = {}
        self._last_frequency_hz = np.empty((1, 0))

    def solve(self, plant: Plant) -> Waves:
        """Solve the plant, reusing the last reduction if only the same few parts changed."""
        netlist = self._netlist.with_plant(plant) if self._netlist else Netlist(plant)
        self._netlist = netlist
        if list_heated_parts(netlist):  # Any change alters their heat, and so changes them too.
            return solve_waves(netlist)
        if not self._varying.track(netlist):
            self._reduced = None
            self._partition = {}
        elif self._varying.paths and not self._has_varying_data(netlist):
            waves, partition = solve_over_spectra(netlist, 1, {}, self._partition, self._solve_tones)
            self._partition = {band: cuts for band, cuts in partition.items() if len(cuts) <= _MAX_KEPT_INTERVALS}
            if waves.solved[0]:
                return waves
        return solve_waves(netlist)

    def _has_varying_data(self, netlist: Netlist) -> bool:
        """Tell whether measured data may have moved against a spread signal, so that its lines must be chosen anew."""
        kinds = [netlist.instances[path].kind for path in self._varying.paths]
        if self._partition and any(kind.data_frequencies or kind.source_wave for kind in kinds):
            return any(instance.kind.data_frequencies for instance in netlist.instances.values())
        return False

    def _solve_tones(self, netlist: Netlist, excitation: Excitation, overrides: Overrides) -> Tones:
        """Solve by the reduction if it serves. A new one is made only once the frequencies hold still."""
        holds_still = np.array_equal(excitation.frequency_hz, self._last_frequency_hz)
        self._last_frequency_hz = excitation.frequency_hz
        if self._reduced is None or (holds_still and not self._reduced.suits(excitation)):
            self._reduced = _ReducedPlant(netlist, self._varying, excitation)
        tones = self._reduced.solve(netlist, excitation)
        return tones or solve_tones(netlist, excitation, overrides)


class _ReducedPlant:
    """The plant without its varying parts, solved once."""

    def __init__(self, netlist: Netlist, varying: LowRankUpdate, excitation: Excitation) -> None:
        self._varying = varying
        self._frequency_hz = excitation.frequency_hz
        self._fixed_drives = {pin: wave for pin, wave in excitation.drives.items() if pin not in varying.pins}
        self._responses = self._solve_responses(netlist, excitation)
        self._arriving: list[ComplexArray] = []
        self._coupling: list[list[ComplexArray]] = []
        if self._responses is not None:
            for pin in varying.pins:
                into_pin = netlist.wiring.signs[pin] * self._responses[:, netlist.wiring.arriving[pin]]
                self._arriving.append(into_pin[0])
                self._coupling.append(list(into_pin[1:]))

    def suits(self, excitation: Excitation) -> bool:
        """Tell whether the frequencies, and the drives of the sources that do not vary, are those reduced for."""
        if not np.array_equal(excitation.frequency_hz, self._frequency_hz):
            return False
        return all(np.array_equal(wave, excitation.drives[pin]) for pin, wave in self._fixed_drives.items())

    def solve(self, netlist: Netlist, excitation: Excitation) -> Tones | None:
        """Return the waves, or None at a singular pivot, with feedback, or for another excitation."""
        if self._responses is None or not self.suits(excitation):
            return None
        leaving, elimination = self._varying.solve_leaving_waves(
            netlist, excitation.frequency_hz, self._coupling, self._arriving, excitation.drives
        )
        if not _is_regular(elimination):
            return None
        solution = self._responses[0].copy()
        for wave, response in zip(leaving, self._responses[1:], strict=True):
            if wave is not None:
                solution += wave * response
        return make_tones(netlist, excitation, Elimination(), solution, {})

    def _solve_responses(self, netlist: Netlist, excitation: Excitation) -> ComplexArray | None:
        """Return every unknown's response to the fixed sources, and then to a unit wave out of each varying pin.

        The shape is (1 + varying pins, unknowns, 1, tones). None if that is too large, or a loop needs care.
        """
        pins = self._varying.pins
        shape = (netlist.wiring.unknowns, 1 + len(pins), *excitation.shape)
        if not 0 < np.prod(shape) <= _MAX_STORED_WAVES:
            return None
        graph = Assembly(netlist).build_graph_without(self._varying.paths, excitation.frequency_hz)
        inputs = [graph.add_input(self._fixed_drives)]
        inputs += [graph.add_input({pin: 1.0}) for pin in pins]
        elimination = graph.eliminate(record=True)
        if not _is_regular(elimination):
            return None
        one_at_a_time = dict(zip(inputs, np.eye(len(inputs))[:, :, None, None], strict=True))
        return back_substitute(elimination, one_at_a_time, shape).swapaxes(0, 1).copy()


def _is_regular(elimination: Elimination) -> bool:
    """Tell whether no loop was singular or had gain."""
    return not (elimination.undetermined or elimination.unbounded or elimination.regenerative)
