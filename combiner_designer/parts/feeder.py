"""Interpolating data that was measured through a feeder of known length.

Seen through a feeder, an antenna's reflection is Γ(f) = A(f) exp(-j2πfτ) + E exp(-j2πft), where τ is the round trip.
A(f) changes slowly, so it can be interpolated however fast the whole turns. E is the echo of a connector or an elbow
close to the analyser, which beats with the antenna's; it is fitted, taken out and put back too.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.data_warnings import MIN_POINTS, find_step_warnings
from combiner_designer.parts.interpolation import InterpolatedSMatrix, interpolate_measurement

_LATEST_ECHO_S = 100e-9
"""The round trip to 15 m from the analyser."""
_TRIED_DELAYS = 201
_FIT_PASSES = 30
_MAX_FITTED_POINTS = 401
_LEAST_EXPLAINED = 0.5
"""The share of the change between points that an echo must explain."""
_RESOLVED_TURNS = 3
"""Two echoes can be told apart if one gains this many turns on the other across the sweep."""
_CACHED_RESPONSES = 64


class _Echo(NamedTuple):
    """A reflection of constant size."""

    gamma: complex = 0j
    delay_s: float = 0.0

    def at(self, frequency_hz: FloatArray) -> ComplexArray:
        """Return the reflection at these frequencies."""
        return self.gamma * _delay(frequency_hz, self.delay_s)


@dataclass(frozen=True, eq=False)
class FeederSMatrix(InterpolatedSMatrix):
    """Measured S-parameters that are interpolated without their feeder."""

    remainder: InterpolatedSMatrix
    """The data without the echo and the delay."""
    delay_s: FloatArray
    """Shaped (out, in): the delay that was taken out of each entry."""
    echo: _Echo

    def at(self, frequency_hz: ArrayLike) -> ComplexArray:
        """Return S, shaped (..., out, in), at these frequencies. Raises InputError outside the band."""
        wanted_hz = np.asarray(frequency_hz, float)[..., None, None]
        return self.remainder.at(frequency_hz) * _delay(wanted_hz, self.delay_s) + self.echo.at(wanted_hz)

    def find_warnings(self) -> list[str]:
        """Return a warning if the points are too far apart even with the feeder known."""
        warnings = find_step_warnings(self.remainder, feeder_known=True)
        if warnings or self.s.shape[-1] > 1 or len(self.s) < 2:
            return warnings
        turns_per_step = (self.delay_s.item() - self.echo.delay_s) * np.median(np.diff(self.frequency_hz))
        whole_turns = round(turns_per_step)
        if whole_turns < 1 or abs(turns_per_step - whole_turns) * (len(self.s) - 1) >= _RESOLVED_TURNS:
            return []
        return [
            "its feeder turns the phase by nearly whole circles from one point to the next, so a reflection near the "
            "analyser cannot surely be told from the antenna's; measure it with more points"
        ]


@lru_cache(_CACHED_RESPONSES)
def interpolate_through_feeder(measurement: MeasuredData, z0_ohm: float, one_way_s: float) -> FeederSMatrix:
    """Return the measurement at `z0_ohm`: a one-port behind a feeder of this delay, or a two-port that contains it."""
    plain = interpolate_measurement(measurement, z0_ohm)
    frequency_hz = plain.frequency_hz
    port_count = plain.s.shape[-1]
    if port_count > 2:
        raise InputError(f"feeder_length is for a one-port or a two-port, and it has {port_count} ports")
    echo = _Echo()
    if port_count == 1:
        delay_s = np.array([[2 * one_way_s]])
        echo = _fit_echo(frequency_hz, plain.s[:, 0, 0], 2 * one_way_s)
    else:
        delay_s = np.array([[0, one_way_s], [one_way_s, 0]])
    grid_hz = frequency_hz[:, None, None]
    slow_s = (plain.s - echo.at(grid_hz)) / _delay(grid_hz, delay_s)
    remainder = interpolate_measurement(MeasuredData(frequency_hz, slow_s, z0_ohm), z0_ohm)
    return FeederSMatrix(frequency_hz, plain.s, plain.turn_rad, plain.bends, remainder, delay_s, echo)


def _delay(frequency_hz: FloatArray, delay_s: FloatArray | float) -> ComplexArray:
    factor: ComplexArray = np.exp(-2j * np.pi * frequency_hz * delay_s)
    return factor


def _fit_echo(frequency_hz: FloatArray, gamma: ComplexArray, round_trip_s: float) -> _Echo:
    """Return the echo near the analyser whose removal leaves the antenna's reflection smoothest, if there is one.

    A feeder's length is known only roughly, so each pass also corrects the round trip by the turn that is left.
    """
    if len(gamma) < MIN_POINTS or not round_trip_s:
        return _Echo()
    # Steps are taken from all over the sweep, each still between neighbouring points.
    starts = np.unique(np.linspace(0, len(gamma) - 2, _MAX_FITTED_POINTS).astype(int))
    ends = starts + 1
    steps_hz = frequency_hz[ends] - frequency_hz[starts]
    delays_s = np.linspace(0, min(_LATEST_ECHO_S, round_trip_s / 2), _TRIED_DELAYS)
    at_starts = _delay(frequency_hz[starts], delays_s[:, None])
    at_ends = _delay(frequency_hz[ends], delays_s[:, None])
    echo = _Echo()
    for _ in range(_FIT_PASSES):
        turn = _delay(steps_hz, round_trip_s)
        change = gamma[ends] - gamma[starts] * turn
        unit_changes = at_ends - at_starts * turn
        overlaps = unit_changes.conj() @ change
        energies = np.maximum(np.sum(abs(unit_changes) ** 2, axis=1), np.finfo(float).eps)
        explained = abs(overlaps) ** 2 / energies
        best = explained.argmax()
        found = _Echo(complex(overlaps[best] / energies[best]), float(delays_s[best]))
        is_plausible = abs(found.gamma) <= abs(gamma).max()
        if not is_plausible or explained[best] <= _LEAST_EXPLAINED * np.sum(abs(change) ** 2):
            break
        echo = found
        far = gamma - echo.at(frequency_hz)
        round_trip_s -= np.angle(np.vdot(far[starts] * turn, far[ends])) / (2 * np.pi * steps_hz.mean())
    return echo
