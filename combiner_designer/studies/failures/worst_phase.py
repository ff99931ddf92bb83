"""The worst value of each of many readings over the unknown phases and sizes of a fault case.

An unknown runs from 0 to 1, in turns. All cases are scanned on a grid; then each reading climbs from its own best
point, on a lattice, so that readings with the same worst phase share their solves.

A reflection z = exp(jφ) that faces a reflection c receives a wave a0 / (1 - cz). For |c| near 1 the readings have a
peak too narrow for any grid. The size of that wave has wide skirts, so it climbs too and leads the others there. An
unknown phase is also searched again in w, where z = (w + c*) / (1 + cw): every wave is linear in w, which flattens
the ridge that such a peak makes between two unknowns.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

Probe = Callable[[Any, Any], tuple[Any, Any]]
"""From cases (n,) and turns (n, unknowns): scores (n, readings), high for bad, and the waves that arrive at the part
behind each unknown (n, unknowns, waves)."""

Worth = Callable[[Any], Any]
"""From the best scores so far (n, readings): a mask of those that are worth a climb."""

_SPACING = 2**24
_MAX_ROUNDS = 60
_SHARP = 0.6
_SHARPEST = 1 - 1e-8
_SAME = 1e-11
_FLAT = 1e-6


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


def scan_axis(unknowns: int, phase_turns: float | None) -> Axis:
    """For a phase (None), or for a size over which the phase goes round this often. Each phase has its opposite."""
    a_turn, most = ((24, 6145), (12, 97), (6, 7))[min(unknowns, 3) - 1]
    if phase_turns is None:
        return Axis(a_turn, True)
    return Axis(min(most, 1 + a_turn // 2 * 2 ** math.ceil(math.log2(max(1.0, 1.99 * phase_turns)))), False)


def find_worst(probe: Probe, worth: Worth, cases: Any, axes: Sequence[Axis]) -> Worst:
    plain = _Search(lambda jobs, turns: (turns, *probe(cases[jobs], turns)), len(cases), axes)
    worst = plain.climb(worth)
    for n in (n for n, axis in enumerate(axes) if axis.periodic):
        arriving = plain.arriving[..., n, :]
        facing = abs(_facing(arriving, np.roll(arriving, axes[n].points // 2, axis=1 + n)))
        rows, waves = np.nonzero(facing.max(axis=tuple(range(1, 1 + len(axes)))) > _SHARP)
        for start in range(0, len(rows), len(cases)):
            some = slice(start, start + len(cases))
            sharp = _Search(_stretched(probe, cases[rows[some]], n, waves[some]), len(rows[some]), axes).climb(worth)
            for job, row in enumerate(rows[some]):
                worse = _above(sharp.scores[job], worst.scores[row])
                worst.scores[row, worse], worst.turns[row, worse] = sharp.scores[job, worse], sharp.turns[job, worse]
                worst.varies[row] |= worse
    return worst


_Chart = Callable[[Any, Any], tuple[Any, Any, Any]]
"""A probe by job and position, which also returns the turns that the position stands for."""


def _stretched(probe: Probe, cases: Any, axis: int, waves: Any) -> _Chart:
    def chart(jobs: Any, position: Any) -> tuple[Any, Any, Any]:
        ends = np.stack([position, position])
        ends[0, :, axis], ends[1, :, axis] = 0.0, 0.5
        arriving = probe(np.tile(cases[jobs], 2), ends.reshape(-1, position.shape[1]))[1]
        c = _facing(*arriving[np.arange(len(arriving)), axis, np.tile(waves[jobs], 2)].reshape(2, -1))
        w, turns = np.exp(2j * np.pi * position[:, axis]), position.copy()
        turns[:, axis] = np.angle((w + c.conj()) / (1 + c * w)) / (2 * np.pi)
        scores, arriving = probe(cases[jobs], turns)
        return turns, scores, arriving[..., :0]

    return chart


def _facing(arriving: Any, opposite: Any) -> Any:
    """cz, from the waves that arrive at z and at -z. With gain, its mirror image in the unit circle serves."""
    total = arriving + opposite
    c = (arriving - opposite) / np.where(total == 0, np.inf, total)
    return np.minimum(abs(c) / np.maximum(abs(c), 1) ** 2, _SHARPEST) * np.exp(1j * np.angle(c))


def _above(scores: Any, others: Any, share: float = _SAME) -> Any:
    return scores > others + share * abs(others)


class _Search:
    """Its readings are the probe's scores, followed by the sizes of the arriving waves."""

    def __init__(self, chart: _Chart, jobs: int, axes: Sequence[Axis]) -> None:
        self._chart = chart
        self._periodic = np.array([axis.periodic for axis in axes])
        self._ends = _SPACING * np.array([axis.points - (not axis.periodic) for axis in axes])
        grid = _SPACING * np.array(list(product(*(range(axis.points) for axis in axes))))
        turns, scores, arriving = self._look(np.repeat(np.arange(jobs), len(grid)), np.tile(grid, (jobs, 1)))
        self.arriving = arriving.reshape(jobs, *(axis.points for axis in axes), *arriving.shape[1:])
        scores = scores.reshape(jobs, len(grid), -1)
        self._count = scores.shape[-1] - math.prod(arriving.shape[1:])
        self._best, self._least = scores.max(axis=1), scores.min(axis=1)
        first = np.argmin(_above(self._best[:, None], scores), axis=1)
        self._positions = grid[first]
        self._turns = turns.reshape(jobs, len(grid), -1)[np.arange(jobs)[:, None], first]

    def climb(self, worth: Worth) -> Worst:
        """A compass search for each reading: try every neighbour, and halve the step when none is higher."""
        unknowns, own = len(self._ends), slice(self._count)
        compass = np.array([each for each in product((-1, 0, 1), repeat=unknowns) if any(each)])
        peaked = _above(self._best, self._least, 1.0)[:, self._count :]
        steps = _above(self._best, self._least) * (_SPACING // 2)
        for _ in range(_MAX_ROUNDS):
            jobs, readings = np.nonzero(steps * np.column_stack([worth(self._best[:, own]), peaked]))
            if not len(jobs):
                break
            around = self._positions[jobs, readings, None] + steps[jobs, readings, None, None] * compass
            around = np.where(self._periodic, around % self._ends, around.clip(0, self._ends))
            wanted = np.column_stack([np.repeat(jobs, len(compass)), around.reshape(-1, unknowns)])
            distinct, index = np.unique(wanted, axis=0, return_inverse=True)
            turns, scores, _ = self._look(distinct[:, 0], distinct[:, 1:])
            tried_at = np.zeros(len(distinct), int)
            np.maximum.at(tried_at, index.ravel(), np.repeat(steps[jobs, readings], len(compass)))
            lowest = scores[index.reshape(len(jobs), -1), readings[:, None]].min(axis=1)
            steps[jobs, readings] *= _above(self._best[jobs, readings], lowest, _FLAT)
            steps[jobs, readings] //= 2
            moved, sample = self._take(distinct, turns, scores)
            # Along one unknown, the next point at the same step is known already to be lower.
            steps[moved] = np.maximum(1, tried_at[sample] // (2 if unknowns == 1 else 1))
        return Worst(self._best[:, own], self._turns[:, own], _above(self._best, self._least)[:, own])

    def _look(self, jobs: Any, positions: Any) -> tuple[Any, Any, Any]:
        turns, scores, arriving = self._chart(jobs, positions / self._ends)
        return turns, np.column_stack([scores, abs(arriving).reshape(len(jobs), -1)]), arriving

    def _take(self, samples: Any, turns: Any, scores: Any) -> tuple[tuple[Any, Any], Any]:
        """Move each reading to the highest of its job's new samples, whoever asked for it. Returns the moves."""
        jobs, starts, group = np.unique(samples[:, 0], return_index=True, return_inverse=True)
        top = np.maximum.reduceat(scores, starts)
        at = np.maximum.reduceat((scores == top[group]) * np.arange(len(scores))[:, None], starts)
        rows, readings = np.nonzero(_above(top, self._best[jobs]))
        moved, sample = (jobs[rows], readings), at[rows, readings]
        self._best[moved], self._turns[moved] = top[rows, readings], turns[sample]
        self._positions[moved] = samples[sample, 1:]
        return moved, sample
