"""Gauss rules for a signal's own power density, and an estimate of their error.

A band is cut into *intervals* by halving. They are numbered as in a heap: 1 is the whole band, and the halves of n are
2n and 2n + 1. Each has the five-point Gauss rule for the density inside it, which is exact if the power at a pin is a
polynomial of degree nine in frequency.

The five waves at a pin also give the first five terms c₀..c₄ of its series in the density's orthogonal polynomials.
How fast those fall tells the size of the terms that the rule misses, so the estimate needs no second rule.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray
from combiner_designer.model.spectra import Shape

POINTS = 5
WHOLE_BAND = 1
RELATIVE_TOLERANCE = 4e-3
"""The error allowed in an interval, as a fraction of the power that it brings to a pin."""
ABSOLUTE_TOLERANCE = 8e-6
"""And as a fraction of the signal's power. Errors add like noise, so each interval may have √share of this."""

_FINE_PIECES = 16
_FINE_POINTS = 6
_NODE_DECIMALS = 14
_TINY = 1e-300


class GaussRule(NamedTuple):
    """The rule for one interval of a band."""

    nodes: FloatArray
    """Places in the band, which runs from -1 to 1, shaped (POINTS,)."""
    weights: FloatArray
    """Shaped (POINTS,). They add up to the interval's share of the band's power."""
    to_series: FloatArray
    """Values at the nodes, times this (POINTS, POINTS) matrix, give their series in orthonormal polynomials."""


def find_interval_ends(interval: int) -> tuple[float, float]:
    """Return where an interval starts and stops in its band, which runs from -1 to 1."""
    count = 1 << (interval.bit_length() - 1)
    start = 2 * (interval - count) / count - 1
    return start, start + 2 / count


@lru_cache(maxsize=20_000)
def make_gauss_rule(shape: Shape, interval: int) -> GaussRule:
    """Return the Gauss rule for a density within one interval, by the methods of Lanczos and of Golub and Welsch."""
    start, stop = find_interval_ends(interval)
    middle = (start + stop) / 2
    half_width = (stop - start) / 2
    x, fine_weights = _make_fine_rule()
    masses = fine_weights * shape.compute_density(middle + half_width * x) + _TINY
    jacobi = np.zeros((POINTS + 1, POINTS + 1))
    earlier = np.zeros(len(x))
    latest = np.sqrt(masses / masses.sum())
    for k in range(POINTS):
        jacobi[k, k] = x @ latest**2
        following = (x - jacobi[k, k]) * latest - jacobi[k, k - 1] * earlier
        jacobi[k + 1, k] = np.linalg.norm(following)
        earlier = latest
        latest = following / jacobi[k + 1, k]
    roots, vectors = np.linalg.eigh(jacobi[:POINTS, :POINTS])
    nodes = middle + half_width * roots.round(_NODE_DECIMALS)
    share = 1.0 if interval == WHOLE_BAND else half_width * masses.sum()
    return GaussRule(nodes, share * vectors[0] ** 2, (vectors * vectors[0]).T)


def find_inaccurate(waves: ComplexArray, to_series: FloatArray, share: FloatArray) -> BoolArray:
    """Tell in which intervals the rule may miss the power at some pin by more than the tolerances.

    Args:
        waves: At each interval's nodes, shaped (intervals, POINTS, pins, rows).
        to_series: Of each interval's rule, shaped (intervals, POINTS, POINTS).
        share: Each interval's share of its signal's power, which broadcasts to (intervals, rows).

    Returns:
        Shaped (intervals, rows).
    """
    intervals, _, pins, rows = waves.shape
    real_and_imaginary = np.ascontiguousarray(waves).view(float).reshape(intervals, POINTS, -1)
    series = to_series.swapaxes(1, 2) @ real_and_imaginary
    series *= series
    terms_w = (series[..., ::2] + series[..., 1::2]).reshape(intervals, POINTS, pins, rows)
    tail_w = terms_w[:, 3] + terms_w[:, 4]
    varying_w = terms_w[:, 1] + terms_w[:, 2] + tail_w + _TINY
    total_w = terms_w[:, 0] + varying_w
    strongest_w = total_w.max(axis=1, keepdims=True)
    # The error is about twice the wave times the first term missed. A wave that is all tail may be the skirt of a
    # resonance between the nodes, which takes power in proportion to the strongest wave and not to its own skirt.
    missed = (tail_w / varying_w) ** 2 * np.sqrt(varying_w)
    error_w = 2 * missed * (np.sqrt(total_w) + np.sqrt(strongest_w) * tail_w / total_w)
    excess_w = (error_w - RELATIVE_TOLERANCE * total_w).max(axis=1)
    inaccurate: BoolArray = excess_w * np.sqrt(share) > ABSOLUTE_TOLERANCE * strongest_w[:, 0]
    return inaccurate


@cache
def _make_fine_rule() -> tuple[FloatArray, FloatArray]:
    """Return the nodes from -1 to 1, and the weights that add up to 1, of a rule that is far finer than the others."""
    nodes, weights = np.polynomial.legendre.leggauss(_FINE_POINTS)
    middles = np.arange(1 - _FINE_PIECES, _FINE_PIECES, 2)
    fine_nodes = np.add.outer(middles, nodes).ravel() / _FINE_PIECES
    return fine_nodes, np.tile(weights, _FINE_PIECES) / (2 * _FINE_PIECES)
