"""The spectral lines that every trial of a batch is first solved at, as columns of one excitation."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.spectra import Band, Shape
from combiner_designer.solver.carriers import Carriers
from combiner_designer.solver.data_coverage import misses_detail
from combiner_designer.solver.emissions import Emission
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.quadrature import WHOLE_BAND, make_gauss_rule
from combiner_designer.solver.tones import Excitation

Partition: TypeAlias = Mapping[tuple[str, str, int], Sequence[int]]
"""The intervals that each band is cut into, by a source's path, its signal's name and the band's number."""

_SWING_MARGIN = 1.02
"""A node this near to the end of a signal's swing stands for that end."""
_LOWEST_FREQUENCY = 0.01
"""No line is put below this fraction of its carrier's frequency, however wide the signal is said to be."""


class Interval(NamedTuple):
    """An interval of one band of one emission, each by its number."""

    emission: int
    band: int
    number: int


class LineGrid:
    """Lays out the lines of the emissions, carrier by carrier. The netlist is from `extend_data`."""

    def __init__(
        self, netlist: Netlist, carriers: Carriers, emissions: Sequence[Emission], partition: Partition
    ) -> None:
        self.carriers = carriers
        self.emissions = emissions
        self.intervals: list[Interval] = []
        self.first_columns: list[int] = []
        """Where the nodes of each interval begin."""
        self.centre_columns: list[int] = []
        """For each carrier, a column in which all of its sources are at the carrier's own frequency."""
        self._netlist = netlist
        self._offsets_hz: list[FloatOrArray] = []
        self._weights: list[FloatOrArray] = []
        self._carrier_numbers: list[int] = []
        self._emission_numbers: list[int] = []
        """-1 where the column has all of its carrier's sources."""
        by_carrier: dict[int, list[int]] = {}
        for number, emission in enumerate(emissions):
            by_carrier.setdefault(emission.carrier, []).append(number)
        for carrier, numbers in by_carrier.items():
            self._add_carrier(carrier, numbers, partition)

        trials = len(carriers.crest_factor)
        shape = (trials, len(self._weights))
        offsets_hz = _stack_columns(self._offsets_hz)
        frequency_hz = add_offsets(carriers.frequency_hz[:, self._carrier_numbers], offsets_hz)
        self.excitation = Excitation(shape, frequency_hz, self._collect_drives())
        self.weights: FloatArray = np.broadcast_to(_stack_columns(self._weights), shape)
        self.cells = len(by_carrier) * np.arange(trials)[:, None] + np.array(self._carrier_numbers)
        swings_hz = np.array([*map(get_swing_hz, emissions), -1.0])
        self.dwells = np.broadcast_to(find_dwelling(offsets_hz, swings_hz[self._emission_numbers]), shape)

    def _add_carrier(self, carrier: int, numbers: Sequence[int], partition: Partition) -> None:
        """Add the columns of these emissions, and one at the carrier's frequency unless one of theirs will serve."""
        first = len(self._weights)
        for number in numbers:
            self._add_emission(number, partition)
        centre = self._find_column(first, 0.0) if len(numbers) == 1 else None
        if centre is None:
            centre = len(self._weights)
            self._add_column(carrier, -1, 0.0, 0.0)
        self.centre_columns.append(centre)

    def _add_emission(self, number: int, partition: Partition) -> None:
        """Add an emission's tones and nodes, and weightless lines at the middle and the ends of its swing."""
        emission = self.emissions[number]
        first = len(self._weights)
        for band_number, band in enumerate(emission.spectrum):
            if band.shape is Shape.TONE:
                self._add_column(emission.carrier, number, band.offset_hz, band.share)
                continue
            intervals = partition.get((emission.sources[0], emission.signal.name, band_number))
            for interval in intervals or self._cut_for_data(emission, band, WHOLE_BAND):
                self.intervals.append(Interval(number, band_number, interval))
                self.first_columns.append(len(self._weights))
                rule = make_gauss_rule(band.shape, interval)
                for node, weight in zip(rule.nodes.tolist(), rule.weights.tolist(), strict=True):
                    offset_hz = band.offset_hz + node * band.half_width_hz
                    self._add_column(emission.carrier, number, offset_hz, weight * band.share)
        swing_hz = emission.signal.swing_hz
        if swing_hz is not None:
            for offset_hz in (-swing_hz, 0.0, swing_hz):
                if self._find_column(first, offset_hz) is None:
                    self._add_column(emission.carrier, number, offset_hz, 0.0)

    def _cut_for_data(self, emission: Emission, band: Band, interval: int) -> Iterator[int]:
        """Yield the interval, or as many parts of it as the detail in measured data calls for."""
        carrier_hz = float(self.carriers.frequency_hz[0, emission.carrier])
        if misses_detail(self._netlist, carrier_hz, band, interval):
            yield from self._cut_for_data(emission, band, 2 * interval)
            yield from self._cut_for_data(emission, band, 2 * interval + 1)
        else:
            yield interval

    def _add_column(self, carrier: int, emission: int, offset_hz: FloatOrArray, weight: FloatOrArray) -> None:
        self._carrier_numbers.append(carrier)
        self._emission_numbers.append(emission)
        self._offsets_hz.append(offset_hz)
        self._weights.append(weight)

    def _find_column(self, first: int, offset_hz: float) -> int | None:
        """Return a column from `first` on that is at this offset, or all but."""
        for column, present_hz in enumerate(self._offsets_hz[first:], first):
            if isinstance(present_hz, float) and abs(present_hz - offset_hz) <= (_SWING_MARGIN - 1) * abs(offset_hz):
                return column
        return None

    def _collect_drives(self) -> dict[int, ComplexOrArray]:
        """Return each source's wave in each column, by pin number."""
        drives: dict[int, ComplexOrArray] = {}
        for pin, wave in self.carriers.drives.items():
            drives[pin] = np.atleast_2d(wave)[:, self._carrier_numbers]
        emission_numbers = np.array(self._emission_numbers)
        for number, emission in enumerate(self.emissions):
            others = [other for other in self.emissions if other.carrier == emission.carrier and other is not emission]
            if not others:
                continue
            in_emission = emission_numbers == number
            for path in set().union(*(other.sources for other in others)):
                pin = self._netlist.pins_of[path].start
                is_sent = emission.trials if path in emission.sources else np.zeros((1, 1), bool)
                if is_sent is not None:
                    drives[pin] = drives[pin] * (is_sent | ~in_emission)
        return drives


def add_offsets(carrier_hz: FloatArray, offset_hz: FloatArray) -> FloatArray:
    """Return the frequencies at these offsets from the carriers, kept above zero."""
    frequency_hz: FloatArray = np.maximum(carrier_hz + offset_hz, _LOWEST_FREQUENCY * carrier_hz)
    return frequency_hz


def get_swing_hz(emission: Emission) -> float:
    """Return how far from its carrier the whole of a signal can be for a moment. It is negative if nowhere."""
    return -1.0 if emission.signal.swing_hz is None else emission.signal.swing_hz


def find_dwelling(offset_hz: FloatArray, swing_hz: FloatArray) -> BoolArray:
    """Tell which offsets are within their signal's swing."""
    return abs(offset_hz) <= _SWING_MARGIN * swing_hz


def _stack_columns(columns: Sequence[FloatOrArray]) -> FloatArray:
    """Return numbers and arrays (trials, 1) side by side, shaped (1, columns) if there are only numbers."""
    if all(isinstance(column, float) for column in columns):
        return np.array([columns])
    return np.hstack(np.broadcast_arrays(*columns))
