"""Least squares with many minima, over positions that run from 0 to 1.

The error repeats with every half wave of a line, so a descent finds only the nearest dip. The search descends from
many starts at once. From the best point it then scans each variable finely, and pairs of fast ones against each other
(two lines whose sum is right), and hops a few dips in all variables together. It descends from what those find, until
nothing more is gained.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.studies.batches import split_into_batches

Errors: TypeAlias = Callable[[FloatArray], ComplexArray]
"""From positions, (trials, variables), to errors, (trials, readings). A trial that is not allowed is NaN."""

_DIFFERENCE_STEP = 1e-8
_DAMPING_FACTORS = np.array([0.03, 1.0, 30.0])
_MOST_DAMPING = 1e7
_SAMPLES = 1024
_STARTS = 32
_SEARCH_STEPS = 14
_MOST_ROUNDS = 16
_PATIENCE = 4
"""With several fast variables, the search ends after this many rounds in a row that gain nothing."""
_WORTHWHILE = 0.97
_HOP_RADIANS = (1.0, 6.0)
_DIPS_PER_SCAN = 4
_SCAN_POINTS = (24, 4000)
_POINTS_PER_RADIAN = 1.5
_FAST_RADIANS = 4.0
"""A variable that turns the response by more than this, over its range, is scanned against the others that do."""
_MOST_PAIRS = 10
_TRIALS_AT_ONCE = 256
_EXACT = 1e-20


class Minima(NamedTuple):
    """Where descents ended, the best first."""

    positions: FloatArray
    """Shaped (minima, variables)."""
    costs: FloatArray
    """The mean squared error of each, shaped (minima,)."""


def compute_costs(errors: Errors, positions: FloatArray) -> FloatArray:
    """Return the mean squared error of each trial, which is infinite for one that is not allowed."""
    costs = np.empty(len(positions))
    for batch in split_into_batches(len(positions), _TRIALS_AT_ONCE):
        costs[batch] = np.mean(abs(errors(positions[batch])) ** 2, axis=1)
    return np.where(np.isfinite(costs), costs, np.inf)


def descend(errors: Errors, starts: FloatArray, steps: int, tolerance: float = 1e-3) -> Minima:
    """Run Levenberg-Marquardt from all starts, (starts, variables), until a step gains under `tolerance`."""
    positions = starts.copy()
    costs = compute_costs(errors, positions)
    damping = np.full(len(starts), 1e-2)
    moving = np.flatnonzero(np.isfinite(costs))
    for _ in range(steps):
        if not len(moving):
            break
        dampings = np.outer(damping[moving], _DAMPING_FACTORS)
        proposed = _propose_steps(errors, positions[moving], dampings)
        new_costs = compute_costs(errors, proposed.reshape(-1, starts.shape[1])).reshape(dampings.shape)
        best = (np.arange(len(moving)), new_costs.argmin(axis=1))
        gains = costs[moving] - new_costs[best]
        improved = gains > 0
        positions[moving[improved]] = proposed[best][improved]
        costs[moving[improved]] = new_costs[best][improved]
        damping[moving] = np.where(improved, np.maximum(dampings[best], 1e-13), 1e3 * damping[moving])
        has_settled = improved & (gains < tolerance * costs[moving])
        moving = moving[~has_settled & (damping[moving] < _MOST_DAMPING) & (costs[moving] > _EXACT)]
    return _sort(positions, costs)


def search(errors: Errors, start: FloatArray, effort: float = 1.0) -> Minima:
    """Return the minima found from a start, (variables,), and from all over the range. `effort` is at most 1."""
    random = np.random.default_rng(0)
    samples = random.random((math.ceil(effort * _SAMPLES), len(start)))
    # Half lie toward the start, by every factor down to a hundred, since a plant is usually built near its design.
    near = samples[::2]
    near[:] = start + (near - start) * 0.01 ** random.random((len(near), 1))
    start_count = math.ceil(effort * _STARTS)
    best_samples = _sort(samples, compute_costs(errors, samples)).positions[:start_count]
    minima = descend(errors, np.vstack([start, best_samples]), _SEARCH_STEPS)

    radians = _measure_turning(errors, np.vstack([minima.positions[:1], samples[1:8:2]]))
    origins = np.vstack([minima.positions[0], start])
    patience = _PATIENCE if np.count_nonzero(radians > _FAST_RADIANS) > 1 else 1
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        dips = [origins[:1]]
        for origin in origins:
            dips += [_scan(errors, origin, direction, effort) for direction in _list_directions(radians)]
        starts = np.vstack(dips)
        starts = _sort(starts, compute_costs(errors, starts)).positions[: 2 * start_count]
        reach = np.minimum(random.uniform(*_HOP_RADIANS, (start_count, 1)) / radians, 0.5)
        hops = np.clip(minima.positions[0] + reach * random.normal(size=reach.shape), 0, 1)
        found = descend(errors, np.vstack([starts, hops]), _SEARCH_STEPS)
        idle_rounds = 0 if found.costs[0] < _WORTHWHILE * minima.costs[0] else idle_rounds + 1
        minima = _sort(np.vstack([minima.positions, found.positions]), np.append(minima.costs, found.costs))
        if idle_rounds == patience or minima.costs[0] < _EXACT:
            break
        # When the best point leads nowhere, the next scans start from the best of some new samples.
        origins = minima.positions[:1]
        if idle_rounds:
            samples = random.random(samples.shape)
            best_samples = _sort(samples, compute_costs(errors, samples)).positions[:start_count]
            origins = descend(errors, best_samples, _SEARCH_STEPS).positions[:1]
    return minima


def differentiate(errors: Errors, positions: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """Return the errors, (trials, readings), and their slopes, (trials, variables, readings). Unknown slopes are 0."""
    count = positions.shape[1]
    steps = np.where(positions > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
    trials = np.repeat(positions[:, None], count + 1, axis=1)
    trials[:, 1:] += steps[:, None] * np.eye(count)
    solved = errors(trials.reshape(-1, count)).reshape(len(positions), count + 1, -1)
    slopes = (solved[:, 1:] - solved[:, :1]) / steps[..., None]
    slopes[~np.isfinite(slopes)] = 0
    return solved[:, 0], slopes


def _propose_steps(errors: Errors, positions: FloatArray, dampings: FloatArray) -> FloatArray:
    """Return where each trial would go with each of its dampings, shaped (trials, dampings, variables)."""
    error, slopes = differentiate(errors, positions)
    gradient = (slopes.conj() @ error[..., None]).real[..., 0]
    is_held = ((positions <= 0) & (gradient > 0)) | ((positions >= 1) & (gradient < 0))
    slopes[is_held] = 0
    gradient[is_held] = 0
    normal = (slopes.conj() @ slopes.transpose(0, 2, 1)).real
    diagonal = np.einsum("tvv->tv", normal)
    # The floor keeps a variable that has almost no effect from being thrown across its range.
    scales = np.eye(positions.shape[1]) * (diagonal + np.sum(abs(error) ** 2, axis=1)[:, None] + _EXACT)[:, None]
    damped = normal[:, None] + dampings[..., None, None] * scales[:, None]
    moves = np.linalg.solve(damped, -gradient[:, None, :, None])[..., 0]
    proposed: FloatArray = np.clip(positions[:, None] + moves, 0, 1)
    return proposed


def _measure_turning(errors: Errors, positions: FloatArray) -> FloatArray:
    """Return how many radians each variable turns the response through, over its range, shaped (variables,).

    For a wave exp(jkx), the second derivative is k times the first, however weak the wave.
    """
    step = 1e-5
    count = positions.shape[1]
    centres = np.clip(positions, step, 1 - step)
    offsets = np.multiply.outer([-step, 0, step], np.eye(count))
    trials = centres[:, None, None] + offsets
    below, middle, above = errors(trials.reshape(-1, count)).reshape(*trials.shape[:3], -1).transpose(1, 0, 2, 3)
    first = np.sqrt(np.nansum(abs(above - below) ** 2, axis=(0, 2))) / (2 * step)
    second = np.sqrt(np.nansum(abs(above - 2 * middle + below) ** 2, axis=(0, 2))) / step**2
    radians: FloatArray = np.where(first > 1e-5, second / np.maximum(first, 1e-5), 0)
    return np.maximum(radians, 1)


def _list_directions(radians: FloatArray) -> Iterator[FloatArray]:
    """Yield the moves that turn the response by a radian: of each variable, and of fast pairs against each other."""
    moves = np.diag(1 / radians)
    yield from moves
    fast = [number for number in np.argsort(-radians) if radians[number] > _FAST_RADIANS]
    for first, second in list(combinations(fast, 2))[:_MOST_PAIRS]:
        yield moves[first] - moves[second]


def _scan(errors: Errors, origin: FloatArray, direction: FloatArray, effort: float) -> FloatArray:
    """Return the lowest dips on the line through `origin`, shaped (dips, variables)."""
    moved = direction != 0
    ends = np.array([-origin[moved], 1 - origin[moved]]) / direction[moved]
    first = ends.min(axis=0).max()
    last = ends.max(axis=0).min()
    fewest, most = _SCAN_POINTS
    count = int(np.clip(_POINTS_PER_RADIAN * (last - first), fewest, max(fewest, effort * most)))
    line = np.clip(origin + np.outer(np.linspace(first, last, count), direction), 0, 1)
    costs = compute_costs(errors, line)
    padded = np.pad(costs, 1, constant_values=np.inf)
    is_dip = (costs < padded[:-2]) & (costs <= padded[2:])
    return _sort(line[is_dip], costs[is_dip]).positions[:_DIPS_PER_SCAN]


def _sort(positions: FloatArray, costs: FloatArray) -> Minima:
    order = np.argsort(costs, kind="stable")
    return Minima(positions[order], costs[order])
