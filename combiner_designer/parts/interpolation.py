"""Measured S-parameters between their measured frequencies.

Magnitude and phase are each taken as linear from one point to the next, since a straight line in the complex plane
cuts the corner of a turning phasor and invents loss. Beside a dip the opposite holds: the phasor passes by zero and
its phase jumps. There a cubic is laid through the plane, in a frame that turns as the points around the dip do.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.renormalisation import renormalise

NOISE_DB = 0.01
"""Gain up to this is an analyser's noise, or rounding."""
_BAND_TOLERANCE = 1e-12
"""A frequency this fraction outside the band is only rounding."""
_DIP_RATIO = 0.8
"""A dip is below this fraction of its higher neighbour."""
_MAX_BEND = 1e100
"""A larger bend comes of overflow, and is dropped."""
_STEADY_RAD = np.pi / 4
"""How far a step's turn may be from that of a pure delay, for the path to count as one."""
_STRONG_PATH = 0.1
"""The median |S| above which a path's phase matters."""


@dataclass(frozen=True, eq=False)
class InterpolatedSMatrix:
    """Measured S-parameters at z0, ready to be read at any frequency in their band. A step joins two points."""

    frequency_hz: FloatArray
    """Rising, shaped (points,)."""
    s: ComplexArray
    """Shaped (points, out, in)."""
    turn_rad: FloatArray
    """Shaped (steps, out, in): how far each entry turns from one point to the next."""
    bends: ComplexArray
    """Shaped (2, steps, out, in): at the two ends of a step, the cubic's departure from a straight line."""

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and the highest measured frequency in Hz."""
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1])

    def at(self, frequency_hz: ArrayLike) -> ComplexArray:
        """Return S, shaped (..., out, in), at these frequencies. Raises InputError outside the band.

        At the fraction t of a step, with u = 1 - t, S = (u start + t end + ut (u bend0 + t bend1)) exp(jt turn).
        """
        wanted_hz = np.asarray(frequency_hz, float)
        self._check_in_band(wanted_hz)
        if len(self.s) == 1:
            return self.s[np.zeros(wanted_hz.shape, int)]
        step = np.clip(np.searchsorted(self.frequency_hz, wanted_hz, "right") - 1, 0, len(self.s) - 2)
        low_hz = self.frequency_hz[step]
        high_hz = self.frequency_hz[step + 1]
        t = np.clip((wanted_hz - low_hz) / (high_hz - low_hz), 0, 1)[..., None, None]
        u = 1 - t
        turn_rad = self.turn_rad[step]
        start = self.s[step]
        # The end is turned back into the frame of the start. Away from a dip the two then lie on one ray.
        end = self.s[step + 1] * np.exp(-1j * turn_rad)
        cubic = u * start + t * end + u * t * (u * self.bends[0, step] + t * self.bends[1, step])
        # A cubic can overshoot, which would be gain.
        magnitude = abs(cubic)
        ceiling = np.maximum(abs(start), abs(end))
        shrink = np.divide(ceiling, magnitude, out=np.ones_like(magnitude), where=magnitude > ceiling)
        s: ComplexArray = cubic * shrink * np.exp(1j * turn_rad * t)
        return s

    def _check_in_band(self, wanted_hz: FloatArray) -> None:
        """Refuse to extrapolate."""
        first_hz, last_hz = self.band
        below = wanted_hz < first_hz * (1 - _BAND_TOLERANCE)
        above = wanted_hz > last_hz * (1 + _BAND_TOLERANCE)
        outside_hz = wanted_hz[below | above]
        if outside_hz.size:
            band = format_band(first_hz, last_hz)
            raise InputError(f"{format_frequency(outside_hz[0])} is outside its measured band, {band}")

    @cached_property
    def coarsest_turn_deg(self) -> float:
        """The most that a strong transmission path typically turns between points."""
        is_strong = np.median(abs(self.s), axis=0) > _STRONG_PATH
        is_transmission = ~np.eye(self.s.shape[-1], dtype=bool)
        turns_rad = abs(self.turn_rad[:, is_strong & is_transmission])
        if not turns_rad.size:
            return 0.0
        return float(np.degrees(np.median(turns_rad, axis=0).max()))

    @cached_property
    def interpolation_gain(self) -> tuple[float, float]:
        """The most gain in dB halfway between two passive points, and its frequency in Hz. Too few points cause it."""
        if len(self.s) < 2:
            return 0.0, self.band[0]
        middles_hz = (self.frequency_hz[:-1] + self.frequency_hz[1:]) / 2
        measured_db = compute_max_gain_db(self.s)
        is_passive = np.maximum(measured_db[:-1], measured_db[1:]) <= NOISE_DB
        invented_db = compute_max_gain_db(self.at(middles_hz)) * is_passive
        return float(invented_db.max()), float(middles_hz[invented_db.argmax()])


def compute_max_gain_db(s: ComplexArray) -> FloatArray:
    """Return the highest power gain of each matrix in (frequency, out, in), which is 0 dB if it is passive."""
    largest_singular_value = np.linalg.svd(s, compute_uv=False)[:, 0]
    gain_db: FloatArray = 20 * np.log10(np.maximum(largest_singular_value, 1))
    return gain_db


class _CacheEntry(NamedTuple):
    """A measurement's latest interpolation, and the reference that it was made for."""

    z0_ohm: float
    response: InterpolatedSMatrix


_cache: WeakKeyDictionary[MeasuredData, _CacheEntry] = WeakKeyDictionary()


def interpolate_measurement(measurement: MeasuredData, z0_ohm: float) -> InterpolatedSMatrix:
    """Return the measurement at the reference `z0_ohm`, ready to be read between its points.

    It is renormalised first, so that the reference a file happens to be saved at changes nothing between its points.
    """
    cached = _cache.get(measurement)
    if cached is not None and cached.z0_ohm == z0_ohm:
        return cached.response
    s = renormalise(measurement.s, measurement.z0_ohm, z0_ohm)
    turn_rad, bends = _fit_steps(measurement.frequency_hz, s)
    response = InterpolatedSMatrix(measurement.frequency_hz, s, turn_rad, bends)
    _cache[measurement] = _CacheEntry(z0_ohm, response)
    return response


def format_band(first_hz: float, last_hz: float) -> str:
    """Return a band as "88 MHz to 108 MHz", or "98 MHz only"."""
    if first_hz == last_hz:
        return f"{format_frequency(first_hz)} only"
    return f"{format_frequency(first_hz)} to {format_frequency(last_hz)}"


def _fit_steps(frequency_hz: FloatArray, s: ComplexArray) -> tuple[FloatArray, ComplexArray]:
    """Return the `turn_rad` and the `bends` of an `InterpolatedSMatrix`. Only the steps beside a dip are bent."""
    step_hz = np.diff(frequency_hz)
    last_step = len(s) - 2
    turn_rad = np.angle(s[1:] * s[:-1].conj())
    bends = np.zeros((2, *turn_rad.shape), complex)
    if len(turn_rad) < 2:
        return turn_rad, bends
    with np.errstate(all="ignore"):
        turn_rad = _unwrap_delays(turn_rad, step_hz[:, None, None])
        step, row, column = np.nonzero(_find_steps_beside_dips(np.abs(s)))

        # The jump in phase is in one or two of five steps, so their median is free of it.
        middle_step = np.clip(step, 2, last_step - 2)
        five_steps = np.clip(middle_step + np.arange(-2, 3)[:, None], 0, last_step)
        rad_per_hz = np.median(turn_rad[five_steps, row, column] / step_hz[five_steps], axis=0)
        turn_rad[step, row, column] = rad_per_hz * step_hz[step]

        four_points = np.clip(step + np.arange(-1, 3)[:, None], 0, last_step + 1)
        offset_hz = frequency_hz[four_points] - frequency_hz[step]
        turned_back = s[four_points, row, column] * np.exp(-1j * rad_per_hz * offset_hz)
        widths = np.diff(offset_hz, axis=0) / step_hz[step]
        slopes = np.diff(turned_back, axis=0) / widths
        # Each end's tangent is that of the parabola through it and its neighbours. The band's ends have none.
        bends[0, step, row, column] = (slopes[0] - slopes[1]) / (1 + widths[0])
        bends[1, step, row, column] = (slopes[1] - slopes[2]) / (1 + widths[2])
    return np.nan_to_num(turn_rad, posinf=0, neginf=0), np.where(abs(bends) < _MAX_BEND, bends, 0)


def _unwrap_delays(turn_rad: FloatArray, step_hz: FloatArray) -> FloatArray:
    """Return the turns, shaped (steps, out, in), with whole turns put back into each path that is a delay.

    A delay turns at one steady rate. It lags, and may do so by more than 180° in a step. The rate is judged from the
    finest quarter of the steps, whose widths `step_hz` are shaped (steps, 1, 1).
    """
    is_fine = step_hz[:, 0, 0] <= 1.001 * np.quantile(step_hz, 0.25)
    lag_rad = np.where(turn_rad > _STEADY_RAD, turn_rad - 2 * np.pi, turn_rad)
    expected_rad = np.median((lag_rad / step_hz)[is_fine], axis=0) * step_hz
    residual_rad = np.angle(np.exp(1j * (turn_rad - expected_rad)))
    is_delay = abs(residual_rad).max(axis=0) < _STEADY_RAD
    return np.where(is_delay, expected_rad + residual_rad, turn_rad)


def _find_steps_beside_dips(magnitude: FloatArray) -> BoolArray:
    """Mark the steps, shaped (steps, out, in), that touch a point below both its neighbours and well below one."""
    padded = np.pad(magnitude, ((1, 1), (0, 0), (0, 0)), "reflect")
    before = padded[:-2]
    after = padded[2:]
    is_minimum = magnitude <= np.minimum(before, after)
    is_deep = magnitude < _DIP_RATIO * np.maximum(before, after)
    is_dip: BoolArray = is_minimum & is_deep
    return is_dip[:-1] | is_dip[1:]
