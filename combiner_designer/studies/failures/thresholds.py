"""The worst of each reading after protection, where it jumps or bends at the settings at which protection acts.

The worst usually lies just on the safe side of such a threshold, where no scan or climb lands. So every sample is kept
with what protection did there, and the gap between two neighbours that differ in that is narrowed until it is closed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import FloatArray, IntArray
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN
from combiner_designer.studies.failures.peak_search import Axis, exceeds
from combiner_designer.studies.failures.protections import ProtectedBatch

_MOST_SECTIONS = 16

ProtectedObjective = Callable[[IntArray, FloatArray], ProtectedBatch]
"""Takes the job of each point, (n,), and the points, (n, coordinates)."""
DriveObjective = Callable[[IntArray, FloatArray], FloatArray]
"""The same, for the drive alone."""


class _Samples(NamedTuple):
    """Points that have been solved. Each array has a row for each."""

    jobs: IntArray
    points: FloatArray
    actions: NDArray[np.int8]
    """(n, sources): 0 where a source is off, 1 where it is folded back, and 2 where it is untouched."""

    def pick(self, rows: IntArray) -> "_Samples":
        """Return these rows."""
        return _Samples(self.jobs[rows], self.points[rows], self.actions[rows])


def _to_actions(drive: FloatArray) -> NDArray[np.int8]:
    return (drive > 0).astype(np.int8) + (drive >= 1)


def _join(*parts: _Samples) -> _Samples:
    return _Samples(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class ThresholdSearch:
    """Keeps the highest score of every metric of every job, over all the points that are sampled through it."""

    def __init__(
        self,
        objective: ProtectedObjective,
        find_drive: DriveObjective,
        shape: tuple[int, int, int],
        points_at_once: int,
        closed_gap: float,
    ) -> None:
        """`shape` is (jobs, metrics, coordinates). `points_at_once` cost little more to solve than one does.

        A gap counts as closed at the share `closed_gap` of a step of the scan.
        """
        self._closed_gap = closed_gap
        self._objective = objective
        self._find_drive = find_drive
        self._points_at_once = points_at_once
        self._samples: list[_Samples] = []
        self.scores = np.full(shape[:2], -np.inf)
        """(jobs, metrics)"""
        self.points = np.zeros(shape)
        """Where each was found."""
        self.at_least_output: dict[int, ProtectedBatch] = {}
        """For each job, the scores and the drive of the one sample that has the least output."""

    def sample(self, jobs: IntArray, points: FloatArray) -> FloatArray:
        """Solve these points and return their scores, (n, metrics)."""
        result = self._objective(jobs, points)
        self._samples.append(_Samples(jobs, points, _to_actions(result.drive)))
        for job in np.unique(jobs).tolist():
            rows = np.flatnonzero(jobs == job)
            own = result.scores[rows]
            highest = own.max(axis=0)
            first = rows[np.argmin(exceeds(highest, own), axis=0)]
            is_higher = highest > self.scores[job]
            self.scores[job, is_higher] = highest[is_higher]
            self.points[job, is_higher] = points[first[is_higher]]
            if is_higher[OUTPUT_COLUMN]:
                row = first[OUTPUT_COLUMN]
                self.at_least_output[job] = ProtectedBatch(result.scores[row].copy(), result.drive[row].copy())
        return result.scores

    def forget_samples(self) -> None:
        """Let `close_gaps` see only the samples that follow. Their scores are kept."""
        self._samples = []

    def close_gaps(self, coordinate: int, axis: Axis) -> None:
        """Find and sample both sides of every threshold between two samples that differ in this coordinate."""
        samples = _join(*self._samples)
        if axis.periodic:
            turned = samples.pick(np.flatnonzero(samples.points[:, coordinate] == 0))
            turned.points[:, coordinate] = 1
            samples = _join(samples, turned)
        while True:
            samples, starts = _find_gaps(samples, coordinate, self._closed_gap / axis.points)
            if not len(starts):
                break
            sections = int(np.clip(self._points_at_once // len(starts), 2, _MOST_SECTIONS))
            shares = np.arange(1, sections) / sections
            low = samples.points[starts, coordinate, None]
            high = samples.points[starts + 1, coordinate, None]
            inner = samples.pick(np.repeat(starts, len(shares)))
            inner.points[:, coordinate] = (low + (high - low) * shares).ravel()
            samples = _join(samples, inner._replace(actions=_to_actions(self._find_drive(inner.jobs, inner.points))))
        samples, starts = _find_gaps(samples, coordinate, 0.0)
        if len(starts):
            sides = np.union1d(starts, starts + 1)
            self.sample(samples.jobs[sides], samples.points[sides])


def _find_gaps(samples: _Samples, coordinate: int, least_width: float) -> tuple[_Samples, IntArray]:
    """Sort the samples into lines along a coordinate. Also return each that has a threshold between it and the next."""
    others = np.delete(samples.points, coordinate, axis=1)
    order = np.lexsort([samples.points[:, coordinate], *others.T, samples.jobs])
    samples = samples.pick(order)
    on_one_line = (np.diff(samples.jobs) == 0) & ~np.diff(others[order], axis=0).any(axis=1)
    is_open = np.diff(samples.points[:, coordinate]) > least_width
    return samples, np.flatnonzero(on_one_line & is_open & np.diff(samples.actions, axis=0).any(axis=1))
