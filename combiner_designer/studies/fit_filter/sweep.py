"""The part of a measurement that a filter is fitted to, on the filter's low-pass frequency scale."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.resonators import fractional_detuning, shift_tuning_hz

ENTRIES = ((0, 0), (1, 0), (1, 1))
"""S11, S21 and S22, as (out, in). S22 is left out where it was not measured."""
FITTED_REACH = 3.0
"""The fit takes in the frequencies within this many half bandwidths of the centre."""
JUDGED_REACH = 2.0
"""Its error is stated within this many: twice the pass band."""
_MOST_POINTS = 2000
_LEAST_POINTS = 12
_LEAST_POINTS_A_POLE = 3


class PassBand(NamedTuple):
    """The centre and the equal-ripple width to which a coupling matrix is normalised."""

    centre_hz: float
    width_hz: float

    def normalise(self, frequency_hz: FloatArray) -> FloatArray:
        """Return the low-pass frequencies Ω, which are ±1 at the edges."""
        return np.asarray(self.centre_hz / self.width_hz * fractional_detuning(frequency_hz, self.centre_hz))

    def to_hz(self, omega: FloatOrArray) -> FloatArray:
        """Return the frequency at each low-pass frequency Ω."""
        return np.asarray(shift_tuning_hz(self.centre_hz, omega * self.width_hz / 2))


@dataclass(frozen=True, eq=False)
class Sweep:
    """Measured S-parameters near a pass band."""

    band: PassBand
    frequency_hz: FloatArray
    s: ComplexArray
    """Shaped (entries, frequency), in the order of `ENTRIES`."""

    @property
    def omega(self) -> FloatArray:
        """The low-pass frequencies."""
        return self.band.normalise(self.frequency_hz)

    @property
    def s_plane(self) -> ComplexArray:
        """The same as complex frequencies, jΩ."""
        return np.asarray(1j * self.omega, np.complex128)

    @property
    def offset(self) -> FloatArray:
        """The distance from the centre in half bandwidths. A cable's phase is linear in this, and not in Ω."""
        return 2 * (self.frequency_hz - self.band.centre_hz) / self.band.width_hz

    def thin(self, most_points: int) -> "Sweep":
        """Return the sweep with at most this many of its points."""
        step = -(-len(self.frequency_hz) // most_points)
        return replace(self, frequency_hz=self.frequency_hz[::step], s=self.s[:, ::step])


def check_entries(data: MeasuredData) -> None:
    """Raise InputError unless the data is of a two-port, and has S11 and S21."""
    ports = data.s.shape[-1]
    if ports > 2:
        raise InputError(f"a filter has two ports, and the sweep has {ports}")
    if ports == 1 or (1, 0) in data.unmeasured or not data.s[:, 1, 0].any():
        raise InputError("the sweep has no S21, and S11 alone points to the wrong cavities; measure S21 too")
    if (0, 0) in data.unmeasured or not data.s[:, 0, 0].any():
        raise InputError("the sweep has no S11, and S21 alone cannot tell one cavity from another; measure S11 too")


def list_measured_entries(data: MeasuredData) -> list[tuple[int, int]]:
    """Return the entries that were measured. Some analysers fill in S22 with a copy of S11, which does not count."""
    entries = [(0, 0), (1, 0)]
    if (0, 1) not in data.unmeasured and data.s[:, 0, 1].any():
        entries.append((0, 1))
    is_copy = np.array_equal(data.s[:, 1, 1], data.s[:, 0, 0])
    if (1, 1) not in data.unmeasured and data.s[:, 1, 1].any() and not is_copy:
        entries.append((1, 1))
    return entries


def select_sweep(data: MeasuredData, band: PassBand, poles: int) -> Sweep:
    """Return the points to fit. Raises InputError if they do not cover the pass band, or are too few."""
    low_hz, high_hz = band.to_hz(np.array([-FITTED_REACH, FITTED_REACH]))
    is_near = (data.frequency_hz >= low_hz) & (data.frequency_hz <= high_hz)
    lower_edge_hz, upper_edge_hz = band.to_hz(np.array([-0.98, 0.98]))
    if data.frequency_hz[0] > lower_edge_hz or data.frequency_hz[-1] < upper_edge_hz:
        span = f"{format_frequency(data.frequency_hz[0])} to {format_frequency(data.frequency_hz[-1])}"
        raise InputError(f"the sweep, {span}, does not cover the pass band at {format_frequency(band.centre_hz)}")
    needed = max(_LEAST_POINTS, _LEAST_POINTS_A_POLE * poles)
    found = np.count_nonzero(abs(band.normalise(data.frequency_hz[is_near])) <= JUDGED_REACH)
    if found < needed:
        raise InputError(f"the fit needs {needed} points within twice the pass band, and the sweep has {found}")
    s = data.s[is_near]
    entries = list_measured_entries(data)
    through = (s[:, 1, 0] + s[:, 0, 1]) / 2 if (0, 1) in entries else s[:, 1, 0]
    rows = [s[:, 0, 0], through]
    if (1, 1) in entries:
        rows.append(s[:, 1, 1])
    return Sweep(band, data.frequency_hz[is_near], np.array(rows)).thin(_MOST_POINTS)
