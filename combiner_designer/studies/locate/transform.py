"""From a reflection over frequency to a reflection over delay, for sweeps of any band and any spacing.

The profile is h(τ) = Σ w Γ exp(+j2π(f - f0)τ), where f0 is the first frequency. The weights w add up to one, so a lone
reflection peaks at its own size whatever the window and the span.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray

WINDOWS = {"rectangular": 0.0, "low": 3.0, "normal": 6.0, "high": 13.0}
"""The β of each Kaiser window. A higher one has lower sidelobes and wider peaks."""
RESOLUTION_CELLS = 1.25
"""Reflections that are closer than this many times 1 / span are taken as one."""
_LEAD_CELLS = 2
"""The profile starts this many times 1 / span before the port, so that a reflection at the port is whole."""
_LEAD_SHARES = (0.02, 0.05)
"""The least and the most share of the range that this may be. An imperfect calibration leaves echoes there."""
_OVERSAMPLING = 8
_EVEN_WITHIN = 0.05
"""A sweep is even if no point is further than this share of a step from its place."""
_WIDEST_WEIGHT = 3
"""A point stands for at most this many usual steps, so that those beside a gap do not outweigh the rest."""
_SERIES_TOLERANCE = 1e-7


class Profile(NamedTuple):
    """The complex reflection at evenly spaced round-trip delays, both shaped (delays,)."""

    delay_s: FloatArray
    gamma: ComplexArray


@dataclass(frozen=True, eq=False)
class ReflectionSweep:
    """Γ at rising frequencies, both shaped (points,)."""

    frequency_hz: FloatArray
    gamma: ComplexArray

    @property
    def span_hz(self) -> float:
        """The width of the band."""
        return float(self.frequency_hz[-1] - self.frequency_hz[0])

    @property
    def centre_hz(self) -> float:
        """The middle of the band."""
        return float(self.frequency_hz[-1] + self.frequency_hz[0]) / 2

    @cached_property
    def is_even(self) -> bool:
        """Its points are evenly spaced, but for rounding."""
        even_hz = np.linspace(self.frequency_hz[0], self.frequency_hz[-1], len(self.gamma))
        return bool(abs(self.frequency_hz - even_hz).max() <= _EVEN_WITHIN * (even_hz[1] - even_hz[0]))

    @cached_property
    def step_hz(self) -> float:
        """The step of an even sweep, or else the median step."""
        mean_hz = self.span_hz / (len(self.gamma) - 1)
        if self.is_even:
            return mean_hz
        # Points that crowd into a sliver of the band must not make the profile endless.
        return max(float(np.median(np.diff(self.frequency_hz))), mean_hz / 20)

    @property
    def range_s(self) -> float:
        """The round trip after which the profile of an even sweep repeats."""
        return 1 / self.step_hz

    @property
    def resolution_s(self) -> float:
        """The least difference in round trip at which two reflections are told apart."""
        return RESOLUTION_CELLS / self.span_hz

    @property
    def first_delay_s(self) -> float:
        """Where the profile starts, a little before the port."""
        return -self.range_s * float(np.clip(_LEAD_CELLS * self.step_hz / self.span_hz, *_LEAD_SHARES))

    def compute_weights(self, window: str = "normal") -> FloatArray:
        """Return each point's weight, shaped (points,): the window, times the share of the band that it stands for."""
        across = 2 * (self.frequency_hz - self.centre_hz) / self.span_hz
        taper = np.i0(WINDOWS[window] * np.sqrt(np.maximum(1 - across**2, 0)))
        weights: FloatArray = taper * np.minimum(np.gradient(self.frequency_hz), _WIDEST_WEIGHT * self.step_hz)
        return weights / float(weights.sum())

    def transform(self, window: str = "normal") -> Profile:
        """Return the profile over one whole range.

        Each point is moved to the nearest multiple of the step. The move is made good by a Taylor series in the
        delay, each term of which is one FFT; an even sweep needs only the first.
        """
        steps = (self.frequency_hz - self.frequency_hz[0]) / self.step_hz
        bins = np.rint(steps).astype(int)
        count = 2 ** math.ceil(math.log2(_OVERSAMPLING * (bins[-1] + 1)))
        turns = self.first_delay_s * self.step_hz + np.arange(count) / count
        middle = turns[count // 2]
        offsets = 2j * np.pi * (steps - bins)
        term = self.compute_weights(window) * self.gamma * np.exp(2j * np.pi * bins * turns[0] + offsets * middle)
        factor = np.ones(count)
        total = np.zeros(count, complex)
        order = 0
        while abs(term).sum() * abs(factor[0]) > _SERIES_TOLERANCE:
            gridded = np.zeros(count, complex)
            np.add.at(gridded, bins, term)
            total += factor * np.fft.ifft(gridded, norm="forward")
            order += 1
            term = term * offsets
            factor = factor * (turns - middle) / order
        return Profile(turns * self.range_s, total)
