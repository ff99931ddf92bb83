"""Finding the highest value of each of many metrics over a few unknowns, for many problems at once.

A *job* is one such problem. Its unknowns each run from 0 to 1, and one evaluation gives a score for every metric.

1. Every job is scanned on a regular grid.
2. Each metric climbs from its own best grid point. A round samples the neighbours one step away, fits a quadratic
   through them, samples the top of the quadratic, and adjusts the step.
3. A metric stops when a round gains less than a tolerance.

Evaluations are the cost, so they are shared. Points and steps are integers on a fine lattice, which makes metrics with
one peak ask for the same points. Every metric also moves to any better point that another metric of its job asked for.

Besides scores, an evaluation may give *guide waves*. Their magnitudes climb like metrics but are not reported: they
lead the others to peaks that are too narrow for the grid.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray

_GRID_SPACING = 2**24
"""The number of lattice units between two points of the scan."""
_LONGEST_STEP = _GRID_SPACING // 2
_MAX_ROUNDS = 60
_ROUNDING = 1e-11
_TOLERANCE_ONE_UNKNOWN = 1e-7
"""A gain of this share of a score is not worth another round."""
_TOLERANCE_MORE_UNKNOWNS = 1e-5
_TOLERANCE_GUIDE = 1e-3
_NULL_SHARE = 1e-3
_NULL_TOLERANCES = 100
"""Near a null, tolerances are taken of that share of a score's range, or of this many times a loose tolerance."""
_STEEP_TOLERANCES = 300
"""Neighbours that differ by more than this many tolerances are too far off for a quadratic to be trusted."""
_TRUST_RADIUS_STEPS = 3.0


class Axis(NamedTuple):
    """How one unknown is scanned."""

    points: int
    periodic: bool
    """0 and 1 are the same place, as for a phase."""


class Evaluation(NamedTuple):
    """The result of an objective at n points."""

    coordinates: FloatArray
    """(n, unknowns): what to report as each point's place. An objective that warps an axis gives it unwarped."""
    scores: FloatArray
    """(n, metrics)"""
    guide_waves: ComplexArray
    """(n, unknowns, waves)"""


Objective = Callable[[IntArray, FloatArray], Evaluation]
"""Takes the job of each point, (n,), and the points, (n, unknowns)."""

MetricFilter = Callable[[FloatArray, FloatArray], BoolArray]
"""Takes the best scores so far and their heights above the least, each (jobs, metrics). Marks those worth refining."""


@dataclass(frozen=True)
class Peaks:
    """The highest score of each metric of each job."""

    scores: FloatArray
    """(jobs, metrics)"""
    coordinates: FloatArray
    """(jobs, metrics, unknowns): where each was found."""
    varies: BoolArray
    """(jobs, metrics): False where the unknowns make no difference."""


def exceeds(scores: FloatArray, others: FloatArray, margin: float = _ROUNDING) -> BoolArray:
    """Mark the scores that are above the others by more than `margin`, a share of their size."""
    return scores > others + margin * abs(others)


class PeakSearch:
    """Scans the grid when it is made; `climb` then refines the peaks.

    Its arrays have a row for each job and a column for each metric, followed by a column for each guide wave.
    """

    def __init__(self, objective: Objective, jobs: int, axes: Sequence[Axis], tolerance: float = 0.0) -> None:
        """Scan every job. A gain of less than the share `tolerance` of a score is not worth another round."""
        self._objective = objective
        self._least_gain = max(tolerance, _TOLERANCE_ONE_UNKNOWN if len(axes) == 1 else _TOLERANCE_MORE_UNKNOWNS)
        self._null_share = max(_NULL_SHARE, _NULL_TOLERANCES * tolerance)
        self._unknowns = len(axes)
        self._periodic = np.array([axis.periodic for axis in axes])
        intervals = [axis.points if axis.periodic else axis.points - 1 for axis in axes]
        self._axis_lengths = _GRID_SPACING * np.array(intervals)

        grid_shape = [axis.points for axis in axes]
        grid = _GRID_SPACING * np.array(list(product(*map(range, grid_shape))))
        coordinates, scores, guides = self._evaluate(np.repeat(np.arange(jobs), len(grid)), np.tile(grid, (jobs, 1)))
        self.grid_guide_waves = guides.reshape(jobs, *grid_shape, *guides.shape[1:])
        """(jobs, *the points of each axis, unknowns, waves)"""

        scores = scores.reshape(jobs, len(grid), -1)
        self._metrics = scores.shape[-1] - math.prod(guides.shape[1:])
        self._best: FloatArray = scores.max(axis=1)
        self._least: FloatArray = scores.min(axis=1)
        first_best = np.argmin(exceeds(self._best[:, None], scores), axis=1)
        self._points: IntArray = grid[first_best]
        self._coordinates = coordinates.reshape(jobs, len(grid), -1)[np.arange(jobs)[:, None], first_best]
        self._steps: IntArray = exceeds(self._best, self._least) * _LONGEST_STEP
        """In lattice units. Zero for a column that has stopped climbing."""

    def climb(self, worth_refining: MetricFilter, most_rounds: int = _MAX_ROUNDS) -> Peaks:
        """Refine the metrics that `worth_refining` marks, and return the peaks of all."""
        metrics = slice(self._metrics)
        stencil = _make_stencil(self._unknowns)
        # A guide wave marks a resonance only if it at least doubles across the grid.
        resonant = exceeds(self._best, self._least, 1.0)[:, self._metrics :]
        for _ in range(most_rounds):
            best = self._best[:, metrics]
            wanted = np.column_stack([worth_refining(best, best - self._least[:, metrics]), resonant])
            jobs, columns = np.nonzero(self._steps * wanted)
            if not len(jobs):
                break
            self._climb_once(jobs, columns, stencil)
        varies = exceeds(self._best, self._least)
        return Peaks(self._best[:, metrics], self._coordinates[:, metrics], varies[:, metrics])

    def _climb_once(self, jobs: IntArray, columns: IntArray, stencil: "_Stencil") -> None:
        """Do one round for n pairs of a job and a column."""
        centre = self._points[jobs, columns]
        height = self._best[jobs, columns]
        step = self._steps[jobs, columns]
        self._steps[jobs, columns] = 0

        neighbours = centre[:, None] + step[:, None, None] * stencil.offsets
        rise = self._sample(jobs, columns, neighbours, step) - height[:, None]
        offset_steps, predicted_gain = _maximise_quadratics(rise @ stencil.fit_matrix, self._unknowns)
        promising = predicted_gain > self._tolerance(jobs, columns)

        # Steps change by powers of two and tops are rounded, so that metrics with one peak go on sharing their solves.
        distance_steps = abs(offset_steps).max(axis=1)
        step_factor = 2.0 ** np.ceil(np.log2(distance_steps.clip(1 / 4, 2)))
        next_step = np.minimum(np.maximum(1, step * step_factor).astype(int), _LONGEST_STEP)
        if promising.any():
            resolution = np.maximum(1, step // 32)[:, None]
            tops = centre + np.round(offset_steps * step[:, None] / resolution).astype(int) * resolution
            self._sample(jobs[promising], columns[promising], tops[promising, None], next_step[promising])

        tolerance = self._tolerance(jobs, columns)
        gained = self._best[jobs, columns] - height > tolerance
        steep = abs(rise).max(axis=1) > _STEEP_TOLERANCES * tolerance
        retry_step = (promising | steep) * (step // 4)
        self._steps[jobs, columns] = np.where(gained, next_step, retry_step)

    def _tolerance(self, jobs: IntArray, columns: IntArray) -> FloatArray:
        """Return the gain that is not worth another round. A null is followed to a small share of the score's range."""
        best = self._best[jobs, columns]
        scale = abs(best) + self._null_share * (best - self._least[jobs, columns])
        return scale * np.where(columns < self._metrics, self._least_gain, _TOLERANCE_GUIDE)

    def _evaluate(self, jobs: IntArray, points: IntArray) -> Evaluation:
        """Evaluate lattice points. The magnitudes of the guide waves are appended to the scores."""
        result = self._objective(jobs, points / self._axis_lengths)
        magnitudes = abs(result.guide_waves).reshape(len(jobs), -1)
        return result._replace(scores=np.column_stack([result.scores, magnitudes]))

    def _sample(self, jobs: IntArray, columns: IntArray, points: IntArray, steps: IntArray) -> FloatArray:
        """Score n pairs of a job and a column, each at its own points, and keep every improvement.

        Args:
            points: (n, points each, unknowns), on the lattice.
            steps: (n,): the step that goes with each pair's points, for any column that moves to one.

        Returns:
            (n, points each)
        """
        points_each = points.shape[1]
        points = np.where(self._periodic, points % self._axis_lengths, points.clip(0, self._axis_lengths))
        requests = np.column_stack([np.repeat(jobs, points_each), points.reshape(-1, self._unknowns)])
        samples, sample_of_request = _find_unique_rows(requests)
        result = self._evaluate(samples[:, 0], samples[:, 1:])
        sample_steps = np.zeros(len(samples), int)
        np.maximum.at(sample_steps, sample_of_request, np.repeat(steps, points_each))
        self._move_to_best(samples, result, sample_steps)
        return result.scores[sample_of_request.reshape(-1, points_each), columns[:, None]]

    def _move_to_best(self, samples: IntArray, result: Evaluation, sample_steps: IntArray) -> None:
        """Move every column to the highest of its job's new samples, whichever column asked for it.

        `samples` is (n, 1 + unknowns), sorted: the job, and then the point.
        """
        scores = result.scores
        sampled_jobs, starts, job_of_sample = np.unique(samples[:, 0], return_index=True, return_inverse=True)
        highest = np.maximum.reduceat(scores, starts)
        is_highest = scores == highest[job_of_sample]
        highest_sample = np.maximum.reduceat(is_highest * np.arange(len(scores))[:, None], starts)

        rows, columns = np.nonzero(exceeds(highest, self._best[sampled_jobs]))
        jobs = sampled_jobs[rows]
        chosen = highest_sample[rows, columns]
        heights = highest[rows, columns]
        # A real gain sets a column climbing again, even one that had stopped.
        restarted = heights - self._best[jobs, columns] > self._tolerance(jobs, columns)
        self._steps[jobs, columns] = np.where(restarted, sample_steps[chosen], self._steps[jobs, columns])
        self._best[jobs, columns] = heights
        self._coordinates[jobs, columns] = result.coordinates[chosen]
        self._points[jobs, columns] = samples[chosen, 1:]


def _find_unique_rows(rows: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct rows, sorted, and each row's index among them. `np.unique` on an axis is ten times slower."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.concatenate([[True], np.diff(rows[order], axis=0).any(axis=1)])
    inverse = np.empty(len(rows), int)
    inverse[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], inverse


class _Stencil(NamedTuple):
    """The neighbours of a point, and the least-squares fit of a quadratic through them."""

    offsets: IntArray
    """(neighbours, unknowns), in steps."""
    fit_matrix: FloatArray
    """(neighbours, unknowns + unknowns²): turns the rises to the neighbours into a gradient and a flattened Hessian."""


def _make_stencil(unknowns: int) -> _Stencil:
    offsets = np.array([offset for offset in product((-1, 0, 1), repeat=unknowns) if any(offset)])
    second_order = (offsets[:, :, None] * offsets[:, None] / 2).reshape(len(offsets), -1)
    return _Stencil(offsets, np.linalg.pinv(np.column_stack([offsets, second_order])).T)


def _maximise_quadratics(coefficients: FloatArray, unknowns: int) -> tuple[FloatArray, FloatArray]:
    """Return where each quadratic is highest within the trust radius, (n, unknowns), and how high it is there, (n,).

    Each row of `coefficients` is a gradient followed by a flattened Hessian.
    """
    gradients = coefficients[:, :unknowns]
    hessians = coefficients[:, unknowns:].reshape(-1, unknowns, unknowns)
    curvatures, directions = np.linalg.eigh(-hessians)
    slopes = np.einsum("ni,nij->nj", gradients, directions)
    # Newton's step along each principal direction, shortened to the trust radius.
    limited_curvatures = np.maximum(curvatures, abs(slopes) / _TRUST_RADIUS_STEPS)
    distances = slopes / np.maximum(limited_curvatures, 1e-300)
    gains = distances * (slopes - np.maximum(curvatures, 0) * distances / 2)
    return np.einsum("nij,nj->ni", directions, distances), gains.sum(axis=1)
