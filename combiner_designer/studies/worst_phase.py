"""The worst value of each of many readings over the unknown phases of a fault case.

An unknown is a number of turns, from 0 to 1. All cases are scanned on a grid; then each reading climbs from its own
best point, on a lattice, so that readings with the same worst phase share their solves.

A reflection z = exp(jφ) that faces a reflection c receives a wave a0 / (1 - cz), which for |c| near 1 is a peak too
narrow for any grid. Such a case is searched again in w, where z = (w + c*) / (1 + cw): every wave is linear in w.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

Probe = Callable[[Any, Any], tuple[Any, Any]]
"""From cases (n,) and turns (n, unknowns): scores (n, readings), high for bad, and the wave that arrives at each
unknown reflection (n, unknowns, carriers)."""

Worth = Callable[[Any], Any]
"""From the best scores of a scan (n, readings): a mask of those that are worth a climb."""

_LATTICE = 12288
_MAX_ROUNDS = 60
_SHARP = 0.5
_SHARPEST = 1 - 1e-8
_SAME = 1e-11


@dataclass(frozen=True)
class Worst:
    scores: Any
    """(cases, readings)"""
    turns: Any
    """(cases, readings, unknowns): where each was found."""
    varies: Any
    """(cases, readings): False where the unknowns make no difference."""


def scan_points(unknowns: int) -> int:
    """Along each unknown. It is even, so that each point has its opposite, and it divides the lattice."""
    return (24, 12, 6)[min(unknowns, 3) - 1]


def find_worst(probe: Probe, worth: Worth, cases: Any, unknowns: int, points: int) -> Worst:
    plain = _Search(lambda jobs, turns: (turns, *probe(cases[jobs], turns)), len(cases), unknowns, points)
    plain.climb(worth)
    worst = Worst(plain.scores, plain.turns, plain.varies)
    for axis in range(unknowns):
        arriving = plain.arriving[..., axis, :]
        facing = _facing(arriving, np.roll(arriving, points // 2, axis=1 + axis))
        rows, carriers = np.nonzero(abs(facing).reshape(len(cases), -1, facing.shape[-1]).max(axis=1) > _SHARP)
        for start in range(0, len(rows), len(cases)):
            some = slice(start, start + len(cases))
            sharp = _Search(
                _stretched(probe, cases[rows[some]], axis, carriers[some]), len(rows[some]), unknowns, points
            )
            sharp.climb(worth)
            for job, row in enumerate(rows[some]):
                worse = _above(sharp.scores[job], worst.scores[row])
                worst.scores[row, worse], worst.turns[row, worse] = sharp.scores[job, worse], sharp.turns[job, worse]
                worst.varies[row] |= worse
    return worst


_Chart = Callable[[Any, Any], tuple[Any, Any, Any]]
"""A probe by job and lattice position, which also returns the turns that the position stands for."""


def _stretched(probe: Probe, cases: Any, axis: int, carriers: Any) -> _Chart:
    def chart(jobs: Any, position: Any) -> tuple[Any, Any, Any]:
        ends = np.stack([position, position])
        ends[0, :, axis], ends[1, :, axis] = 0.0, 0.5
        arriving = probe(np.tile(cases[jobs], 2), ends.reshape(-1, position.shape[1]))[1]
        c = _facing(*arriving[np.arange(len(arriving)), axis, np.tile(carriers[jobs], 2)].reshape(2, -1))
        w, turns = np.exp(2j * np.pi * position[:, axis]), position.copy()
        turns[:, axis] = np.angle((w + c.conj()) / (1 + c * w)) / (2 * np.pi)
        return turns, *probe(cases[jobs], turns)

    return chart


def _facing(arriving: Any, opposite: Any) -> Any:
    """cz, from the waves that arrive at z and at -z. With gain, its mirror image in the unit circle serves."""
    total = arriving + opposite
    c = (arriving - opposite) / np.where(total == 0, np.inf, total)
    return np.minimum(abs(c) / np.maximum(abs(c), 1) ** 2, _SHARPEST) * np.exp(1j * np.angle(c))


def _above(scores: Any, others: Any) -> Any:
    return scores > others + _SAME * abs(others)


class _Search:
    def __init__(self, chart: _Chart, jobs: int, unknowns: int, points: int) -> None:
        self._chart, self._spacing = chart, _LATTICE // points
        grid = np.array(list(product(range(points), repeat=unknowns))) * self._spacing
        turns, scores, arriving = chart(np.repeat(np.arange(jobs), len(grid)), np.tile(grid, (jobs, 1)) / _LATTICE)
        self.arriving = arriving.reshape(jobs, *[points] * unknowns, *arriving.shape[1:])
        scores = scores.reshape(jobs, len(grid), -1)
        self.scores = scores.max(axis=1)
        self.varies = _above(self.scores, scores.min(axis=1))
        first = np.argmin(_above(self.scores[:, None], scores), axis=1)
        self._positions = grid[first]
        self.turns = turns.reshape(jobs, len(grid), unknowns)[np.arange(jobs)[:, None], first]

    def climb(self, worth: Worth) -> None:
        """A compass search for each reading: try every neighbour, and halve the step when none is worse."""
        unknowns = self.turns.shape[-1]
        compass = np.array([each for each in product((-1, 0, 1), repeat=unknowns) if any(each)])
        steps = np.where(self.varies & worth(self.scores), self._spacing // 2, 0)
        for _ in range(_MAX_ROUNDS):
            jobs, readings = np.nonzero(steps)
            if not len(jobs):
                return
            around = (self._positions[jobs, readings, None] + steps[jobs, readings, None, None] * compass) % _LATTICE
            wanted = np.column_stack([np.repeat(jobs, len(compass)), around.reshape(-1, unknowns)])
            distinct, index = np.unique(wanted, axis=0, return_inverse=True)
            turns, scores, _ = self._chart(distinct[:, 0], distinct[:, 1:] / _LATTICE)
            index = index.reshape(len(jobs), -1)
            best = index[np.arange(len(jobs)), scores[index, readings[:, None]].argmax(axis=1)]
            moved = _above(scores[best, readings], self.scores[jobs, readings])
            # Along one unknown, the next point at the same step is known already to be lower.
            halved = ~moved | (unknowns == 1)
            steps[jobs[halved], readings[halved]] //= 2
            climbers, best = (jobs[moved], readings[moved]), best[moved]
            self.scores[climbers], self.turns[climbers] = scores[best, readings[moved]], turns[best]
            self._positions[climbers] = distinct[best, 1:]
