"""The highest value of each of many readings over a few unknowns, for many jobs at once.

An unknown runs from 0 to 1. All jobs are scanned on a grid, and then each reading climbs from its own best point.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

Chart = Callable[[Any, Any], tuple[Any, Any, Any]]
"""From jobs (n,) and positions (n, unknowns): the turns they stand for, scores (n, readings), and leading waves."""

Worth = Callable[[Any], Any]
"""From the best scores so far (n, readings): a mask of those that are worth a climb."""

_SPACING = 2**24
_MAX_ROUNDS = 60
_SAME = 1e-11
_FLAT = (1e-7, 1e-5)
"""The share of a reading that is not worth another round, with one unknown and with more."""
_FLAT_LEADING = 1e-3
_STEEP = 300
"""Neighbours that differ by more than this many such shares are too far off for a quadratic to be trusted."""
_REACH = 3.0


class Axis(NamedTuple):
    points: int
    periodic: bool


@dataclass(frozen=True)
class Worst:
    scores: Any
    """(cases, readings)"""
    turns: Any
    """(cases, readings, unknowns): where each was found."""
    varies: Any
    """(cases, readings): False where the unknowns make no difference."""


def above(scores: Any, others: Any, share: float = _SAME) -> Any:
    return scores > others + share * abs(others)


class PeakSearch:
    """Its readings are the chart's scores, followed by the sizes of its leading waves."""

    def __init__(self, chart: Chart, jobs: int, axes: Sequence[Axis]) -> None:
        self._chart = chart
        self._periodic = np.array([axis.periodic for axis in axes])
        self._ends = _SPACING * np.array([axis.points - (not axis.periodic) for axis in axes])
        grid = _SPACING * np.array(list(product(*(range(axis.points) for axis in axes))))
        turns, scores, arriving = self._look(np.repeat(np.arange(jobs), len(grid)), np.tile(grid, (jobs, 1)))
        self.arriving = arriving.reshape(jobs, *(axis.points for axis in axes), *arriving.shape[1:])
        scores = scores.reshape(jobs, len(grid), -1)
        self._count = scores.shape[-1] - math.prod(arriving.shape[1:])
        self._best, self._least = scores.max(axis=1), scores.min(axis=1)
        first = np.argmin(above(self._best[:, None], scores), axis=1)
        self._positions = grid[first]
        self._turns = turns.reshape(jobs, len(grid), -1)[np.arange(jobs)[:, None], first]

    def climb(self, worth: Worth) -> Worst:
        """For each reading: try every neighbour, then the top of a quadratic through them, and shorten the step."""
        unknowns, own = len(self._ends), slice(self._count)
        compass, fit = _stencil(unknowns)
        peaked = above(self._best, self._least, 1.0)[:, self._count :]
        self._steps = above(self._best, self._least) * (_SPACING // 2)
        for _ in range(_MAX_ROUNDS):
            jobs, readings = np.nonzero(self._steps * np.column_stack([worth(self._best[:, own]), peaked]))
            if not len(jobs):
                break
            active = jobs, readings
            centre, height, step = self._positions[active], self._best[active], self._steps[active]
            self._steps[active] = 0
            rise = self._sample(active, centre[:, None] + step[:, None, None] * compass, step) - height[:, None]
            offset, gain = _quadratic_top(rise @ fit, unknowns)
            further = gain > self._slack(jobs, readings)
            reach = abs(offset).max(axis=1)
            # Steps and places stay on a lattice, so that readings with one peak go on sharing their solves.
            next_step = np.maximum(1, step * 2.0 ** np.ceil(np.log2(reach.clip(1 / 4, 2)))).astype(int)
            next_step = np.minimum(next_step, _SPACING // 2)
            if further.any():
                grain = np.maximum(1, step // 32)[:, None]
                tops = centre + np.round(offset * step[:, None] / grain).astype(int) * grain
                self._sample((jobs[further], readings[further]), tops[further, None], next_step[further])
            gained = self._best[active] - height > self._slack(jobs, readings)
            curved = abs(rise).max(axis=1) > _STEEP * self._slack(jobs, readings)
            self._steps[active] = np.where(gained, next_step, (further | curved) * (step // 4))
        return Worst(self._best[:, own], self._turns[:, own], above(self._best, self._least)[:, own])

    def _slack(self, jobs: Any, readings: Any) -> Any:
        """The gain that is not worth another round. A null is followed down to a small share of the reading's range."""
        best, least = self._best[jobs, readings], self._least[jobs, readings]
        scale = abs(best) + 1e-3 * (best - least)
        return scale * np.where(readings < self._count, _FLAT[len(self._ends) > 1], _FLAT_LEADING)

    def _look(self, jobs: Any, positions: Any) -> tuple[Any, Any, Any]:
        turns, scores, arriving = self._chart(jobs, positions / self._ends)
        return turns, np.column_stack([scores, abs(arriving).reshape(len(jobs), -1)]), arriving

    def _sample(self, asking: tuple[Any, Any], positions: Any, steps: Any) -> Any:
        """The scores of some (jobs, readings), each at its own positions (n, places, unknowns).

        Every reading then moves to the highest of its job's new samples, whoever asked for it, and takes that step.
        """
        places = positions.shape[1]
        positions = np.where(self._periodic, positions % self._ends, positions.clip(0, self._ends))
        wanted = np.column_stack([np.repeat(asking[0], places), positions.reshape(-1, len(self._ends))])
        samples, index = _distinct_rows(wanted)
        turns, scores, _ = self._look(samples[:, 0], samples[:, 1:])
        step_of = np.zeros(len(samples), int)
        np.maximum.at(step_of, index, np.repeat(steps, places))
        jobs, starts, group = np.unique(samples[:, 0], return_index=True, return_inverse=True)
        top = np.maximum.reduceat(scores, starts)
        at = np.maximum.reduceat((scores == top[group]) * np.arange(len(scores))[:, None], starts)
        rows, readings = np.nonzero(above(top, self._best[jobs]))
        moved, sample, heights = (jobs[rows], readings), at[rows, readings], top[rows, readings]
        woken = heights - self._best[moved] > self._slack(*moved)
        self._steps[moved] = np.where(woken, step_of[sample], self._steps[moved])
        self._best[moved], self._turns[moved], self._positions[moved] = heights, turns[sample], samples[sample, 1:]
        return scores[index.reshape(-1, places), asking[1][:, None]]


def _distinct_rows(rows: Any) -> tuple[Any, Any]:
    """`np.unique` with its inverse, which along an axis is ten times slower."""
    order = np.lexsort(rows.T[::-1])
    new = np.concatenate([[True], np.diff(rows[order], axis=0).any(axis=1)])
    index = np.empty(len(rows), int)
    index[order] = np.cumsum(new) - 1
    return rows[order[new]], index


def _stencil(unknowns: int) -> tuple[Any, Any]:
    """A point's neighbours, and the matrix that turns the rises to them into a gradient and a flattened Hessian."""
    compass = np.array([each for each in product((-1, 0, 1), repeat=unknowns) if any(each)])
    squares = (compass[:, :, None] * compass[:, None] / 2).reshape(len(compass), -1)
    return compass, np.linalg.pinv(np.column_stack([compass, squares])).T


def _quadratic_top(terms: Any, unknowns: int) -> tuple[Any, Any]:
    """Where each quadratic is highest within a few steps, and by how much."""
    bends, directions = np.linalg.eigh(-terms[:, unknowns:].reshape(-1, unknowns, unknowns))
    slopes = np.einsum("ni,nij->nj", terms[:, :unknowns], directions)
    along = slopes / np.maximum(np.maximum(bends, abs(slopes) / _REACH), 1e-300)
    return np.einsum("nij,nj->ni", directions, along), (along * (slopes - np.maximum(bends, 0) * along / 2)).sum(axis=1)
