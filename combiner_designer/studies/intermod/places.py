"""Where emissions are read: in all the antennas together, or on the wire at one pin."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.assembly import Assembly, guarded_arithmetic
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import Carrier
from combiner_designer.studies.paths import list_outputs, mismatch_factor, solve_arriving_waves

_POINTS_AT_A_TIME = 2048


class Place(ABC):
    """A place in a solved plant, with the gains to it from the transmitters. A gain that is not known is NaN."""

    def __init__(self, waves: Waves, title: str, carrier_power_w: FloatArray) -> None:
        self.waves = waves
        self.title = title
        """To follow "the power", such as "at the antennas"."""
        self.carrier_power_w: list[float] = carrier_power_w[0].tolist()

    def find_voltage_gains(
        self, sources: Sequence[str], frequency_hz: FloatArray, progress: Progress = no_progress
    ) -> FloatArray:
        """Return the root of the power gain from each source by itself, shaped (sources, frequencies)."""
        gains = np.full((len(sources), len(frequency_hz)), np.nan)
        known = self._find_known(frequency_hz)
        for start in range(0, len(known), _POINTS_AT_A_TIME):
            progress(start / len(known))
            some = known[start : start + _POINTS_AT_A_TIME]
            gains[:, some] = np.linalg.norm(self._solve(sources, frequency_hz[some]), axis=1)
        return gains

    def find_power_gain(self, carrier: Carrier, frequency_hz: FloatArray) -> FloatArray:
        """Return the power ratio from a carrier's transmitters, swept together, shaped (frequencies,)."""
        gain = np.full(len(frequency_hz), np.nan)
        known = self._find_known(frequency_hz)
        if len(known):
            from_each = self._solve(list(carrier.drives), frequency_hz[known])
            from_all = np.tensordot(list(carrier.drives.values()), from_each, 1)
            gain[known] = np.sum(abs(from_all) ** 2, axis=0) / carrier.power_w
        return gain

    def _find_known(self, frequency_hz: FloatArray) -> IntArray:
        """Return the indices of the frequencies at which every part's model is known."""
        low_hz, high_hz = find_valid_band(self.waves.netlist)
        return np.flatnonzero((frequency_hz > 0) & (frequency_hz >= low_hz) & (frequency_hz <= high_hz))

    @abstractmethod
    def _solve(self, sources: Sequence[str], frequency_hz: FloatArray) -> ComplexArray:
        """Return the waves whose powers are read, for a unit wave from each source: (sources, waves, frequencies)."""


class Antennas(Place):
    """What the antennas and ports absorb."""

    def __init__(self, waves: Waves) -> None:
        super().__init__(waves, "at the antennas", waves.carrier_output_w)

    def _solve(self, sources: Sequence[str], frequency_hz: FloatArray) -> ComplexArray:
        netlist = self.waves.netlist
        outputs = list_outputs(netlist)
        arriving = solve_arriving_waves(netlist, sources, outputs, frequency_hz)
        absorbed: ComplexArray = arriving * np.sqrt(mismatch_factor(netlist, outputs, frequency_hz))
        return absorbed


class PinWave(Place):
    """The wave that carries more power at a pin, or with `reverse` the other, as a directional coupler samples it."""

    def __init__(self, waves: Waves, pin: str, *, reverse: bool = False) -> None:
        self._pin = waves.netlist.get_pin_number(pin)
        self._is_incident = (waves.incident_w(pin).sum() >= waves.outgoing_w(pin).sum()) != reverse
        if self._is_incident:
            super().__init__(waves, f"going into {pin}", waves.incident_w(pin))
        else:
            super().__init__(waves, f"coming out of {pin}", waves.outgoing_w(pin))

    def _solve(self, sources: Sequence[str], frequency_hz: FloatArray) -> ComplexArray:
        netlist = self.waves.netlist
        assembly = Assembly(netlist)
        with guarded_arithmetic():
            graph = assembly.build_graph_without((), frequency_hz)
            inputs = [graph.add_input({netlist.pins_of[path].start: 1.0}) for path in sources]
            output = graph.add_output(assembly.arriving[self._pin] if self._is_incident else self._pin)
            graph.eliminate()
        waves = np.zeros((len(sources), 1, len(frequency_hz)), complex)
        for n, source in enumerate(inputs):
            waves[n] = graph.rows[output].get(source, 0)
        return waves
