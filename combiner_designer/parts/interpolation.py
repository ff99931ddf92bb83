"""Measured S-parameters between their measured frequencies.

Magnitude and phase are each taken as linear from one point to the next, since a straight line in the complex plane
cuts the corner of a turning phasor and invents loss. Across a dip the opposite holds: the phasor passes by zero and
its phase jumps. There the straight line is used, in a frame that turns as the neighbouring points do.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import Measurement
from combiner_designer.parts.references import renormalised

_BAND_TOLERANCE = 1e-12
_DIP_RATIO = 1.02
_STEADY_RAD = np.pi / 4


@dataclass(frozen=True, eq=False)
class Response:
    frequency_hz: Any
    s: Any
    """(frequency, out, in)"""
    turn_rad: Any
    """(frequency - 1, out, in): how far each entry turns from one point to the next."""

    @property
    def band(self) -> tuple[float, float]:
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1])

    def at(self, frequency_hz: Any) -> Any:
        """S shaped (..., out, in). Raises InputError outside the band."""
        wanted, (first, last) = np.asarray(frequency_hz, float), self.band
        outside = wanted[(wanted < first * (1 - _BAND_TOLERANCE)) | (wanted > last * (1 + _BAND_TOLERANCE))]
        if outside.size:
            raise InputError(f"{format_frequency(outside[0])} is outside its measured band, {band_text(first, last)}")
        if len(self.s) == 1:
            return self.s[np.zeros(wanted.shape, int)]
        step = np.clip(np.searchsorted(self.frequency_hz, wanted, "right") - 1, 0, len(self.s) - 2)
        low_hz, high_hz = self.frequency_hz[step], self.frequency_hz[step + 1]
        along = np.clip((wanted - low_hz) / (high_hz - low_hz), 0, 1)[..., None, None]
        # Both ends are turned to where the phasor points now. Away from a dip they then lie on one ray.
        turn = self.turn_rad[step]
        before, after = self.s[step] * np.exp(1j * turn * along), self.s[step + 1] * np.exp(1j * turn * (along - 1))
        return before * (1 - along) + after * along

    @property
    def coarsest_turn_deg(self) -> float:
        """The most that a strong transmission path typically turns between points."""
        strong = (np.median(abs(self.s), axis=0) > 0.1) & ~np.eye(self.s.shape[-1], dtype=bool)
        turns = abs(self.turn_rad[:, strong])
        return float(np.degrees(np.median(turns, axis=0).max())) if turns.size else 0.0


_responses: WeakKeyDictionary[Measurement, tuple[float, Response]] = WeakKeyDictionary()


def response_of(measurement: Measurement, z0_ohm: float) -> Response:
    """Renormalised first, so that the reference a file happens to be saved at changes nothing between its points."""
    known = _responses.get(measurement)
    if known is None or known[0] != z0_ohm:
        s = renormalised(measurement.s, measurement.z0_ohm, z0_ohm)
        known = _responses[measurement] = (
            z0_ohm,
            Response(measurement.frequency_hz, s, _turns(measurement.frequency_hz, s)),
        )
    return known[1]


def band_text(first_hz: float, last_hz: float) -> str:
    if first_hz == last_hz:
        return f"{format_frequency(first_hz)} only"
    return f"{format_frequency(first_hz)} to {format_frequency(last_hz)}"


def _turns(frequency_hz: Any, s: Any) -> Any:
    size, step_hz = abs(s), np.diff(frequency_hz)[:, None, None]
    turn = np.angle(s[1:] * s[:-1].conj())
    # A point that is all but zero has no phase to speak of.
    blind = np.minimum(size[1:], size[:-1]) <= 1e-3 * np.maximum(size[1:], size[:-1])
    if len(turn) < 2:
        return np.where(blind, 0, turn)
    with np.errstate(all="ignore"):
        turn = _with_whole_turns(turn, step_hz)
        beside = ((1, 1), (0, 0), (0, 0))
        rate, seen = np.pad(np.where(blind, 0, turn / step_hz), beside), np.pad(1 - blind, beside)
        nearby = (rate[:-2] + rate[2:]) / np.maximum(seen[:-2] + seen[2:], 1) * step_hz
    return np.nan_to_num(np.where(blind | _dips(size), nearby, turn), posinf=0, neginf=0)


def _with_whole_turns(turn: Any, step_hz: Any) -> Any:
    """A path that turns at one steady rate is a delay. It lags, and may do so by more than 180° in a step."""
    finest = step_hz[:, 0, 0] <= 1.001 * np.quantile(step_hz, 0.25)
    lag = np.where(turn > _STEADY_RAD, turn - 2 * np.pi, turn)
    expected = np.median((lag / step_hz)[finest], axis=0) * step_hz
    surprise = np.angle(np.exp(1j * (turn - expected)))
    return np.where(abs(surprise).max(axis=0) < _STEADY_RAD, expected + surprise, turn)


def _dips(size: Any) -> Any:
    """The steps from which the magnitude climbs away on both sides."""
    edge = np.ones((1, *size.shape[1:]), bool)
    climbs_before = np.concatenate([edge, size[:-2] > _DIP_RATIO * size[1:-1]])
    climbs_after = np.concatenate([size[2:] > _DIP_RATIO * size[1:-1], edge])
    return climbs_before & climbs_after
