"""Solved waves, and the readings that follow from them, for one steady state or a batch of them.

With a the wave into a pin and b the wave out of it, the pin takes |a|² - |b|² watts and stands at √z0 (a + b) volts
RMS. Different carriers add as powers, and their peak voltages add.

A carrier with a signal is solved at many spectral lines. Its powers are their weighted means, and its RMS voltage is
the root of the mean square. Its peak is the crest factor times that RMS; or, for a signal that can dwell at one
frequency as FM does, times the highest RMS at any frequency that it swings to. Phasors are those at the carrier alone.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Role, StressModel
from combiner_designer.solver.carriers import Carriers
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides, TrialRows
from combiner_designer.solver.spectral_lines import SpectralLines
from combiner_designer.solver.tones import Tones

__all__ = ["ElementOverride", "Overrides", "ToneReading", "TrialRows", "Waves", "vswr_from_powers"]

_POWER_ROUNDING = 1e-12
_VOLTAGE_ROUNDING = 1e-11
"""A difference smaller than this fraction of its terms is rounding, and reads as zero."""
_TOTAL_REFLECTION = 1 - 1e-9

ToneReading = Callable[[Tones], FloatArray]
"""Gives a figure for each of some solved tones, shaped (..., rows, tones)."""
_Number = TypeVar("_Number", np.float64, np.complex128)


class Waves:
    """The waves at every pin. A part is named by its path, and a pin as "PART.PIN".

    A single steady state is a batch of one trial. A carrier that is dead in some trial has zero waves there.
    """

    def __init__(
        self,
        netlist: Netlist,
        centres: Tones,
        carriers: Carriers,
        overrides: Overrides,
        lines: Sequence[SpectralLines] = (),
    ) -> None:
        """Take the solution at the carriers' own frequencies, and the spectral lines if any signal is spread."""
        self.netlist = netlist
        self.frequency_hz = centres.frequency_hz
        """Shaped (trials, carriers)."""
        self.outgoing = centres.outgoing
        """The phasors out of the parts at the carriers alone, in √W RMS at z0, shaped (pins, trials, carriers)."""
        self.crest_factor = carriers.crest_factor
        """Peak volts for each RMS volt, shaped (trials, carriers)."""
        self.own_carrier = carriers.own_carrier
        """For each source, a mask of the carrier that it emits, shaped (trials, carriers)."""
        self.solved = centres.solved
        """Shaped (trials,). False where there is no steady state. Readings there must not be shown."""
        self.regenerative = centres.regenerative
        """Shaped (trials,). True where a feedback loop has a gain above one, so that the plant may oscillate."""
        self.problems = centres.problems
        self.overrides = overrides
        self._centres = centres
        self._lines = lines
        self._peaks_v: dict[int, FloatArray] = {}

    @property
    def incident(self) -> ComplexArray:
        """The phasors into the parts, like `outgoing`."""
        return self._centres.incident

    @property
    def trials(self) -> int:
        """How many trials the batch has."""
        return len(self.solved)

    def incident_w(self, pin: str) -> FloatArray:
        """Return the power that travels into a pin, shaped (trials, carriers)."""
        power_w: FloatArray = self.all_incident_w[self.netlist.get_pin_number(pin)]
        return power_w

    def outgoing_w(self, pin: str) -> FloatArray:
        """Return the power that travels out of a pin, shaped (trials, carriers)."""
        power_w: FloatArray = self.all_outgoing_w[self.netlist.get_pin_number(pin)]
        return power_w

    def voltage(self, pin: str) -> ComplexArray:
        """Return a pin's RMS phasor in volts with each carrier as a single tone, shaped (trials, carriers)."""
        return self._compute_voltage(self._centres, self.netlist.get_pin_number(pin))

    def rms_v(self, pin: str) -> FloatArray:
        """Return a pin's RMS volts over each carrier's spectrum, shaped (trials, carriers)."""
        number = self.netlist.get_pin_number(pin)
        return np.sqrt(self.average(lambda tones: np.square(np.abs(self._compute_voltage(tones, number)))))

    def peak_v(self, pin: str) -> FloatArray:
        """Return the sum of the carriers' peak voltages at a pin, shaped (trials,)."""
        return _sum_carriers(self.carrier_peak_v(pin))

    def carrier_peak_v(self, pin: str) -> FloatArray:
        """Return each carrier's peak voltage at a pin, shaped (trials, carriers)."""
        return self._find_pin_peaks_v(self.netlist.get_pin_number(pin))

    def average(self, read: ToneReading) -> FloatArray:
        """Return the mean over each carrier's spectrum of a figure like power, shaped (..., trials, carriers)."""
        if not self._lines:
            return read(self._centres)
        return self._average_lines([read(lines.tones) for lines in self._lines])

    def find_peaks(self, read: ToneReading) -> FloatArray:
        """Return each carrier's peak of an RMS magnitude such as volts, shaped (..., trials, carriers)."""
        if not self._lines:
            return read(self._centres) * self.crest_factor
        readings = [read(lines.tones) for lines in self._lines]
        rms = np.sqrt(self._average_lines([reading**2 for reading in readings]))
        highest = rms.reshape(*rms.shape[:-2], -1)
        for lines, reading in zip(self._lines, readings, strict=True):
            lines.keep_highest(reading, highest)
        peaks: FloatArray = highest.reshape(rms.shape) * self.crest_factor
        return peaks

    def average_inside(self, part: str, model: StressModel) -> FloatArray:
        """Return `average` of what a model gives for an element's values and waves, tone by tone."""
        return self.average(lambda tones: tones.read_inside(self.netlist.elements[part], model))

    def find_peaks_inside(self, part: str, model: StressModel) -> FloatArray:
        """Return `find_peaks` of the RMS magnitudes that a model gives for an element's values and waves."""
        return self.find_peaks(lambda tones: tones.read_inside(self.netlist.elements[part], model))

    def carrier_power_w(self, part: str) -> FloatArray:
        """Return the net power that a part absorbs from each carrier, shaped (trials, carriers)."""
        pins = self._get_pins(part)
        return subtract_power(self.all_incident_w[pins].sum(axis=0), self.all_outgoing_w[pins].sum(axis=0))

    def power_w(self, part: str) -> FloatArray:
        """Return the net power that a part absorbs, shaped (trials,). It is negative if the part supplies power."""
        return _sum_carriers(self.carrier_power_w(part))

    def powers_w(self, parts: Iterable[str]) -> FloatArray:
        """Return `power_w` of many parts at once, shaped (parts, trials)."""
        pins = [self.netlist.pins_of[part] for part in parts]
        powers_w = np.zeros((len(pins), self.trials))
        for pin_count in set(map(len, pins)) - {0}:
            rows = [n for n, own_pins in enumerate(pins) if len(own_pins) == pin_count]
            first_pins = np.array([pins[n].start for n in rows])
            index = first_pins + np.arange(pin_count)[:, None]
            incident_w = self.all_incident_w[index].sum(axis=0)
            outgoing_w = self.all_outgoing_w[index].sum(axis=0)
            powers_w[rows] = _sum_carriers(subtract_power(incident_w, outgoing_w))
        return powers_w

    @cached_property
    def carrier_output_w(self) -> FloatArray:
        """The power that antennas and ports absorb, shaped (trials, carriers)."""
        outputs = self.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)
        return sum(map(self.carrier_power_w, outputs), np.zeros(self.crest_factor.shape))

    @property
    def output_w(self) -> FloatArray:
        """The power that antennas and ports absorb, shaped (trials,)."""
        return _sum_carriers(self.carrier_output_w)

    @cached_property
    def input_w(self) -> FloatArray:
        """The net power of every part that supplies any, shaped (trials,). Useful output and heat add up to it."""
        if not self.netlist.elements:
            return np.zeros(self.trials)
        first_pins = [pins.start for pins in self.netlist.pins_of.values() if pins]
        outgoing_w = np.add.reduceat(_sum_carriers(self.all_outgoing_w), first_pins)
        incident_w = np.add.reduceat(_sum_carriers(self.all_incident_w), first_pins)
        supplied_w: FloatArray = np.maximum(subtract_power(outgoing_w, incident_w), 0).sum(axis=0)
        return supplied_w

    def vswr(self, part: str) -> FloatArray:
        """Return the VSWR that a transmitter's own carrier, or an amplifier's output, works into, shaped (trials,).

        It is NaN where the part emits nothing.
        """
        output_pin = self._get_pins(part).stop - 1
        counted: BoolArray | FloatArray
        if part in self.own_carrier:
            counted = self.own_carrier[part]
        else:
            counted = self._read_each_trial(part, lambda element, rows: not element.is_stopped)[:, None]
        forward_w = _sum_carriers(self.all_outgoing_w[output_pin] * counted)
        reflected_w = _sum_carriers(self.all_incident_w[output_pin] * counted)
        return vswr_from_powers(forward_w, reflected_w)

    def broadband_vswr(self, part: str) -> FloatArray:
        """Return what a reflectometer at a transmitter reads, with the other carriers leaking in, shaped (trials,)."""
        output_pin = self._get_pins(part).stop - 1
        forward_w = _sum_carriers(self.all_outgoing_w[output_pin])
        reflected_w = _sum_carriers(self.all_incident_w[output_pin])
        return vswr_from_powers(forward_w, reflected_w)

    def rated_power_w(self, part: str) -> FloatArray:
        """Return what a part's `rating` limits, shaped (trials,): a load's heat, or else the power carried."""
        kind = self.netlist.get_instance(part).kind
        if kind.role is Role.LOAD:
            return self.power_w(part)
        through_power = kind.through_power
        if through_power is None or part not in self.netlist.elements:
            # As on a data sheet, power that passes through and is reflected back through counts once.
            pins = self._get_pins(part)
            incident_w = self.all_incident_w[pins]
            outgoing_w = self.all_outgoing_w[pins]
            delivered_w = np.maximum(incident_w - outgoing_w, 0).sum(axis=0)
            strongest_wave_w = np.maximum(incident_w, outgoing_w).max(axis=0, initial=0)
            return _sum_carriers(np.maximum(delivered_w, strongest_wave_w))
        return _sum_carriers(self.average_inside(part, through_power))

    def rated_peak_v(self, part: str, exact_above_v: float = 0.0) -> FloatArray:
        """Return what `voltage_rating` limits, shaped (trials,): the highest sum of peaks anywhere in the part.

        A reading that cannot reach `exact_above_v` may be that at the pins, which spares a search along a line.
        With spread signals, each spectral line counts at its own worst place, so the reading is an upper bound.
        """
        inner_voltages = self.netlist.get_instance(part).kind.inner_voltages
        at_pins_v = np.zeros(self.trials)
        for pin in self.netlist.pins_of[part]:
            at_pins_v = np.maximum(at_pins_v, _sum_carriers(self._find_pin_peaks_v(pin)))
        if inner_voltages is None or part not in self.netlist.elements or exact_above_v == math.inf:
            return at_pins_v
        if self._lines:
            inside_v = self.find_peaks_inside(part, take_tones_singly(inner_voltages))
            return np.maximum(at_pins_v, _sum_carriers(inside_v))

        def read_inside_v(element: Element, rows: TrialRows) -> FloatArray:
            incident, outgoing = self._get_element_waves(element, rows)
            values = {**element.values, "exact_above_v": exact_above_v}
            crest = self.crest_factor[rows]
            peaks_v = inner_voltages(values, self.frequency_hz[rows], incident * crest, outgoing * crest)
            highest_v: FloatArray = np.sum(peaks_v, axis=-1).max(axis=0)
            return highest_v

        return np.maximum(at_pins_v, self._read_each_trial(part, read_inside_v))

    @cached_property
    def all_incident_w(self) -> FloatArray:
        """The power that travels into every pin, shaped (pins, trials, carriers)."""
        return self._all_waves_w.take(self.netlist.wiring.arriving, axis=0)

    @property
    def all_outgoing_w(self) -> FloatArray:
        """The power that travels out of every pin, shaped (pins, trials, carriers)."""
        return self._all_waves_w[: len(self.netlist.owners)]

    @cached_property
    def _all_waves_w(self) -> FloatArray:
        return self.average(lambda tones: tones.power_w)

    def _average_lines(self, readings: Sequence[FloatArray]) -> FloatArray:
        """Return the weighted sum, (..., trials, carriers), of a reading (..., rows, tones) for each set of lines."""
        places = readings[0].shape[:-2]
        totals = np.zeros((*places, self.crest_factor.size))
        for lines, reading in zip(self._lines, readings, strict=True):
            lines.add_means(reading, totals)
        return totals.reshape(*places, *self.crest_factor.shape)

    def _find_pin_peaks_v(self, pin: int) -> FloatArray:
        """Return each carrier's peak volts at a pin, (trials, carriers). Two pins on one wire share the work."""
        if pin not in self._peaks_v:
            self._peaks_v[pin] = self.find_peaks(lambda tones: np.abs(self._compute_voltage(tones, pin)))
            arriving = self.netlist.wiring.arriving
            if arriving[pin] < len(arriving) and arriving[arriving[pin]] == pin:
                self._peaks_v[arriving[pin]] = self._peaks_v[pin]
        return self._peaks_v[pin]

    def _get_pins(self, part: str) -> slice:
        pins = self.netlist.pins_of[self.netlist.get_instance(part).path]
        return slice(pins.start, pins.stop)

    def _compute_voltage(self, tones: Tones, pin: int) -> ComplexArray:
        """Return a pin's RMS phasor for each tone, shaped (rows, tones)."""
        (incident,) = tones.get_incident(slice(pin, pin + 1))
        wave_sum: ComplexArray = _subtract(incident, -tones.outgoing[pin], _VOLTAGE_ROUNDING)
        volts: ComplexArray = self.netlist.plant.z0_ohm**0.5 * wave_sum
        return volts

    def _get_element_waves(self, element: Element, rows: TrialRows) -> tuple[ComplexArray, ComplexArray]:
        """Return the waves into and out of an element, each shaped (its pins, rows, carriers)."""
        pins = slice(element.pins.start, element.pins.stop)
        return self.incident[pins, rows], self.outgoing[pins, rows]

    def _read_each_trial(self, part: str, read: Callable[[Element, TrialRows], FloatOrArray]) -> FloatArray:
        """Return a number for each trial, read from the element as it is in that trial. A block reads 1."""
        result = np.ones(self.trials)
        if part in self.netlist.elements:
            result[:] = read(self.netlist.elements[part], slice(None))
        for override in self.overrides.get(part, ()):
            result[override.rows] = read(override.element, override.rows)
        return result


def vswr_from_powers(forward_w: FloatOrArray, reflected_w: FloatOrArray) -> FloatArray:
    """Return the VSWR: infinite where all the power comes back, or more, and NaN where none goes forward."""
    with np.errstate(all="ignore"):
        reflection = np.sqrt(np.divide(reflected_w, forward_w))
        vswr = np.where(reflection < _TOTAL_REFLECTION, (1 + reflection) / (1 - reflection), np.inf)
        return np.where(forward_w > 0, vswr, np.nan)


def take_tones_singly(inner_voltages: StressModel) -> StressModel:
    """Return a model of the highest volts anywhere in a part, (rows, tones), for each tone by itself."""

    def find_highest_v(
        values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
    ) -> FloatArray:
        volts = inner_voltages({**values, "each_tone_alone": True}, frequency_hz, incident, outgoing)
        highest_v: FloatArray = volts.max(axis=0)
        return highest_v

    return find_highest_v


def _sum_carriers(values: FloatArray) -> FloatArray:
    """Sum (..., carriers) over its last axis."""
    total: FloatArray = values.sum(axis=-1)
    return total


def subtract_power(first_w: FloatArray, second_w: FloatArray) -> FloatArray:
    """Return the difference of two powers, or exactly zero where it is only rounding."""
    return _subtract(first_w, second_w, _POWER_ROUNDING)


def _subtract(first: NDArray[_Number], second: NDArray[_Number], rounding: float) -> NDArray[_Number]:
    """Return first - second, or exactly zero where that is no more than the fraction `rounding` of `first`."""
    difference = first - second
    return np.where(abs(difference) > rounding * abs(first), difference, 0)
