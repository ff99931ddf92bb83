"""Measured S-parameters between their measured frequencies.

Magnitude and phase are each taken as linear from one point to the next, since a straight line in the complex plane
cuts the corner of a turning phasor and invents loss. Beside a dip the opposite holds: the phasor passes by zero and
its phase jumps. There a cubic is laid through the plane, in a frame that turns as the points around the dip do.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.renormalisation import renormalise

NOISE_DB = 0.01
"""Gain up to this is an analyser's noise, or rounding."""
_BAND_TOLERANCE = 1e-12
_DIP_RATIO = 0.8
_ABSURD = 1e100
_STEADY_RAD = np.pi / 4


@dataclass(frozen=True, eq=False)
class InterpolatedSMatrix:
    frequency_hz: Any
    s: Any
    """(frequency, out, in)"""
    turn_rad: Any
    """(frequency - 1, out, in): how far each entry turns from one point to the next."""
    bends: Any
    """(2, frequency - 1, out, in): at the two ends of a step, the cubic's departure from a straight line."""

    @property
    def band(self) -> tuple[float, float]:
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1])

    def at(self, frequency_hz: Any) -> Any:
        """S shaped (..., out, in). Raises InputError outside the band."""
        wanted, (first, last) = np.asarray(frequency_hz, float), self.band
        outside = wanted[(wanted < first * (1 - _BAND_TOLERANCE)) | (wanted > last * (1 + _BAND_TOLERANCE))]
        if outside.size:
            raise InputError(f"{format_frequency(outside[0])} is outside its measured band, {format_band(first, last)}")
        if len(self.s) == 1:
            return self.s[np.zeros(wanted.shape, int)]
        step = np.clip(np.searchsorted(self.frequency_hz, wanted, "right") - 1, 0, len(self.s) - 2)
        low_hz, high_hz = self.frequency_hz[step], self.frequency_hz[step + 1]
        along = np.clip((wanted - low_hz) / (high_hz - low_hz), 0, 1)[..., None, None]
        # The end is turned back into the frame of the start. Away from a dip the two then lie on one ray.
        turn, start = self.turn_rad[step], self.s[step]
        end = self.s[step + 1] * np.exp(-1j * turn)
        left = 1 - along
        value = left * start + along * end + left * along * (left * self.bends[0, step] + along * self.bends[1, step])
        # A cubic can overshoot, which would be gain.
        size, most = abs(value), np.maximum(abs(start), abs(end))
        return value * np.divide(most, size, out=np.ones_like(size), where=size > most) * np.exp(1j * turn * along)

    @cached_property
    def coarsest_turn_deg(self) -> float:
        """The most that a strong transmission path typically turns between points."""
        strong = (np.median(abs(self.s), axis=0) > 0.1) & ~np.eye(self.s.shape[-1], dtype=bool)
        turns = abs(self.turn_rad[:, strong])
        return float(np.degrees(np.median(turns, axis=0).max())) if turns.size else 0.0

    @cached_property
    def invented_gain(self) -> tuple[float, float]:
        """The most gain in dB halfway between two passive points, and its frequency. Too few points cause it."""
        if len(self.s) < 2:
            return 0.0, self.band[0]
        middles_hz = (self.frequency_hz[:-1] + self.frequency_hz[1:]) / 2
        measured_db = compute_max_gain_db(self.s)
        passive = np.maximum(measured_db[:-1], measured_db[1:]) <= NOISE_DB
        invented_db = compute_max_gain_db(self.at(middles_hz)) * passive
        return float(invented_db.max()), float(middles_hz[invented_db.argmax()])


def compute_max_gain_db(s: Any) -> Any:
    """The most that each matrix can give out over what it takes in; zero if it is passive."""
    return 20 * np.log10(np.maximum(np.linalg.svd(s, compute_uv=False)[:, 0], 1))


_responses: WeakKeyDictionary[MeasuredData, tuple[float, InterpolatedSMatrix]] = WeakKeyDictionary()


def interpolate_measurement(measurement: MeasuredData, z0_ohm: float) -> InterpolatedSMatrix:
    """Renormalised first, so that the reference a file happens to be saved at changes nothing between its points."""
    known = _responses.get(measurement)
    if known is None or known[0] != z0_ohm:
        s = renormalise(measurement.s, measurement.z0_ohm, z0_ohm)
        response = InterpolatedSMatrix(measurement.frequency_hz, s, *_steps(measurement.frequency_hz, s))
        known = _responses[measurement] = z0_ohm, response
    return known[1]


def format_band(first_hz: float, last_hz: float) -> str:
    if first_hz == last_hz:
        return f"{format_frequency(first_hz)} only"
    return f"{format_frequency(first_hz)} to {format_frequency(last_hz)}"


def _steps(frequency_hz: Any, s: Any) -> tuple[Any, Any]:
    """The turn and the bends of each step."""
    step_hz, last = np.diff(frequency_hz), len(s) - 2
    turn = np.angle(s[1:] * s[:-1].conj())
    bends = np.zeros((2, *turn.shape), complex)
    if len(turn) < 2:
        return turn, bends
    with np.errstate(all="ignore"):
        turn = _with_whole_turns(turn, step_hz[:, None, None])
        step, out, into = np.nonzero(_beside_dips(abs(s)))
        # The jump is in one or two of five steps, so their median is free of it.
        around = np.clip(np.clip(step, 2, last - 2) + np.arange(-2, 3)[:, None], 0, last)
        rate = np.median(turn[around, out, into] / step_hz[around], axis=0)
        turn[step, out, into] = rate * step_hz[step]
        points = np.clip(step + np.arange(-1, 3)[:, None], 0, last + 1)
        offset_hz = frequency_hz[points] - frequency_hz[step]
        widths = np.diff(offset_hz, axis=0) / step_hz[step]
        slopes = np.diff(s[points, out, into] * np.exp(-1j * rate * offset_hz), axis=0) / widths
        # Each end's tangent is that of the parabola through it and its neighbours. The band's ends have none.
        bends[0, step, out, into] = (slopes[0] - slopes[1]) / (1 + widths[0])
        bends[1, step, out, into] = (slopes[1] - slopes[2]) / (1 + widths[2])
    return np.nan_to_num(turn, posinf=0, neginf=0), np.where(abs(bends) < _ABSURD, bends, 0)


def _with_whole_turns(turn: Any, step_hz: Any) -> Any:
    """A path that turns at one steady rate is a delay. It lags, and may do so by more than 180° in a step."""
    finest = step_hz[:, 0, 0] <= 1.001 * np.quantile(step_hz, 0.25)
    lag = np.where(turn > _STEADY_RAD, turn - 2 * np.pi, turn)
    expected = np.median((lag / step_hz)[finest], axis=0) * step_hz
    surprise = np.angle(np.exp(1j * (turn - expected)))
    return np.where(abs(surprise).max(axis=0) < _STEADY_RAD, expected + surprise, turn)


def _beside_dips(size: Any) -> Any:
    """The steps that touch a point which is below both its neighbours, and well below one."""
    padded = np.pad(size, ((1, 1), (0, 0), (0, 0)), "reflect")
    before, after = padded[:-2], padded[2:]
    dips = (size <= np.minimum(before, after)) & (size < _DIP_RATIO * np.maximum(before, after))
    return dips[:-1] | dips[1:]
