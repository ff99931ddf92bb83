"""How much of a fit's error is noise, how well each value is known, and which values hide behind one another."""

import math
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray

_FINEST_ERROR = 1e-7
"""No file is taken to be more exact than this."""
_FEWEST_FOR_NOISE = 16
_DEGENERATE = 1e-4
"""A combination of values with less than this share of their separate effects has none: the rest is rounding."""
_NO_EFFECT = 1e-6
_UNSEEN = 0.2
"""A value is unseen if, even with the others known, its deviation is this share of its range."""
_ENTANGLED = 10
"""A value is confused with others if they make it this many times less certain, ..."""
_NOTICEABLE = 0.01
"""... and its deviation is then this share of its range."""
_LINKED = 0.1


class Residual(NamedTuple):
    """The error that a fit leaves, as RMS differences of complex S-parameters."""

    rms: float
    noise: float
    """The part that is white from one frequency to the next."""
    variance: float
    """Of the real or imaginary part of one reading, raised as far as neighbouring readings share their error."""

    @property
    def systematic(self) -> float:
        """The part that is not noise."""
        return math.sqrt(max(self.rms**2 - self.noise**2, 0))


class Uncertainty(NamedTuple):
    """How well the data fixes the positions."""

    deviations: FloatArray
    """Standard deviations, as shares of each range, shaped (variables,)."""
    alone: FloatArray
    """The same, if all the other variables were known."""
    groups: list[list[int]]
    """The variables that can stand in for one another."""

    @property
    def unseen(self) -> BoolArray:
        """Marks the variables that hardly change the readings."""
        return self.alone > _UNSEEN


def analyse_residual(error: ComplexArray) -> Residual:
    """Split an error, (entries, frequencies), by its periodogram, in which noise is level and a misfit has peaks."""
    points = error.shape[1]
    mean_square = float(np.mean(abs(error) ** 2))
    if points < _FEWEST_FOR_NOISE or mean_square < _FINEST_ERROR**2:
        return Residual(math.sqrt(mean_square), 0.0, max(mean_square * points, _FINEST_ERROR**2) / 2)
    taper = np.hanning(points + 2)[1:-1]
    power = abs(np.fft.fft(error * taper)) ** 2 / np.sum(taper**2)
    noise_square = min(float(np.median(power, axis=1).mean()) / math.log(2), mean_square)
    # For white noise, the mean square of the periodogram is twice its squared mean.
    sharing = np.mean(power**2, axis=1).sum() / (2 * np.sum(power.mean(axis=1) ** 2))
    return Residual(math.sqrt(mean_square), math.sqrt(noise_square), mean_square * max(float(sharing), 1) / 2)


def estimate_uncertainty(slopes: ComplexArray, variance: float) -> Uncertainty:
    """Return the uncertainty of the linearised fit, whose slopes are shaped (variables, readings).

    Each position is known beforehand to about its whole range, which keeps every deviation finite.
    """
    from scipy.sparse.csgraph import connected_components  # Slow to import.

    effects = np.linalg.norm(slopes, axis=1)
    effects[effects < _NO_EFFECT * math.sqrt(slopes.shape[1])] = 0
    units = slopes / np.where(effects > 0, effects, np.inf)[:, None]
    strengths, combinations = np.linalg.eigh((units.conj() @ units.T).real)
    strengths[strengths < _DEGENERATE**2] = 0
    # The square root of the information is decomposed, as the information itself spans too many decades.
    root = np.sqrt(strengths)[:, None] * combinations.T * effects / math.sqrt(variance)
    _, singular, axes = np.linalg.svd(root)
    covariance = axes.T / (singular**2 + 1) @ axes
    deviations = np.sqrt(np.diag(covariance))
    alone = 1 / np.sqrt(effects**2 / variance + 1)

    inflation = deviations / alone
    is_entangled = inflation > _ENTANGLED
    is_confused = is_entangled & (deviations > _NOTICEABLE)
    is_linked = abs(covariance) > _LINKED * np.outer(deviations, deviations)
    # Rounding gives every variable a tiny part in a combination that has no effect.
    is_linked &= inflation > _DEGENERATE * inflation[:, None]
    count, labels = connected_components(is_linked & np.outer(is_confused, is_entangled), directed=False)
    groups = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    return Uncertainty(deviations, alone, [group for group in groups if len(group) > 1])
