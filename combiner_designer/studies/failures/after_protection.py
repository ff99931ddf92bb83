"""Each case after protection has acted, at the settings that are worst then.

What was found before protection decides how much is solved. A case in which nothing acts needs no solve. One that can
neither overload a part nor set a needed rating is solved only where it loses the most. The rest are searched afresh.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.studies.failures.accumulator import CaseAccumulator
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN, SILENT_SCORE
from combiner_designer.studies.failures.peak_search import Axis, Evaluation, PeakSearch
from combiner_designer.studies.failures.protections import Protection
from combiner_designer.studies.failures.scoring import Scorer
from combiner_designer.studies.failures.thresholds import ThresholdSearch
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE

_EASING_AXIS = Axis(7, periodic=False)
_CLIMB_ROUNDS = 4
"""Enough for a smooth peak. Narrow ones were found before protection, and thresholds are found afterwards."""
_CROSSING_STEPS = np.array([-1.0, 0.0, 1.0])
_NEARLY = 0.95
"""Following a threshold from the best phase of the scan gains less than is missing from this."""


class ProtectedCases:
    """Follows one protection through the cases of a study, as their scores before protection arrive."""

    def __init__(self, protection: Protection, scorer: Scorer) -> None:
        metrics = scorer.metrics
        self.protection = protection
        self.results = CaseAccumulator(scorer.cases, metrics)
        self._cases = scorer.cases
        self._metrics = metrics
        self._scorer = scorer
        self._is_wanted = metrics.is_wanted.copy()
        if protection.is_assumed:
            # No load's needed rating counts on a trip that the plant does not have.
            self._is_wanted[metrics.load_columns] = False
        self._is_own_limit = np.zeros(metrics.count, bool)
        """The VSWR of each source that looks after itself."""
        self._is_own_limit[[metrics.column_of[path, "vswr"] for path in protection.scheme.vswr_limits]] = True

    def add(
        self, before: CaseAccumulator, rows: IntArray, scores: FloatArray, points: FloatArray, axes: Sequence[Axis]
    ) -> None:
        """Work out cases that all have these axes, from what `CaseAccumulator.add_scores` got before protection."""
        results = self.results
        results.shown_coordinates[rows] = before.shown_coordinates[rows]
        results.is_lost[rows] = before.is_lost[rows]
        acts = self.protection.mark_acting(scores)
        results.add_scores(rows[~acts], scores[~acts], points[~acts])

        matters = (scores > OVERLOAD_SHARE * self._find_thresholds()) & ~self._is_own_limit
        is_searched = acts & matters.any(axis=1)
        is_spared = acts & ~is_searched
        if self.protection.is_assumed:
            # Of assumed trips only the damage is asked, and these cases have none but to the sources that would trip.
            tripped = np.where(self._is_own_limit, SILENT_SCORE, scores[is_spared])
            results.add_scores(rows[is_spared], tripped, points[is_spared])
            acts = is_searched
        elif self.protection.can_add_stress:
            is_searched = acts
        is_start = matters | self.protection.mark_exceeded(scores)
        is_start[:, :OUTPUT_COLUMN] = scores[:, :OUTPUT_COLUMN] > 0
        is_start[:, OUTPUT_COLUMN] = True
        is_graded = is_searched & self._cases.is_graded[rows]
        for chosen, scan in (
            (acts & ~is_searched, ()),
            (is_searched & ~is_graded, axes),
            (is_graded, (*axes, _EASING_AXIS)),
        ):
            if chosen.any():
                self._search(rows[chosen], points[chosen], is_start[chosen], scan)

    def _find_thresholds(self) -> FloatArray:
        """Return the score, (metrics,), above which a case is an overload or sets a needed rating."""
        return np.minimum(self._metrics.limit_scores, np.where(self._is_wanted, self.results.highest, np.inf))

    def _search(self, rows: IntArray, points: FloatArray, is_start: BoolArray, axes: Sequence[Axis]) -> None:
        """Solve each case where its marked scores were worst before protection, and then search it along `axes`."""
        # Following a threshold starts from scores a little short of what matters.
        floor = self._metrics.floor * (_NEARLY if len(axes) > 1 else 1)
        is_asked = np.ones((len(rows), self._metrics.count), bool)
        search = ThresholdSearch(
            lambda jobs, where: self._scorer.protect(self.protection, rows[jobs], where, floor, is_asked[jobs]),
            lambda jobs, where: self._scorer.find_drive(self.protection, rows[jobs], where),
            (len(rows), self._metrics.count, self._cases.depth + 1),
            self._scorer.count_cheap_trials(len(rows)),
            self._scorer.precision.closed_gap,
        )
        is_phase = np.pad(self._cases.unknowns[rows] == "phase", ((0, 0), (0, 1)))
        search.sample(*_list_distinct(np.where(is_phase[:, None], points % 1, points), is_start))
        if axes:
            self._search_axes(search, rows, axes, is_asked)

        results = self.results
        results.add_scores(rows, search.scores, search.points)
        results.shown_coordinates[rows] = search.points[:, OUTPUT_COLUMN]
        for job, (scores, drive) in search.at_least_output.items():
            results.is_lost[rows[job]] = self._metrics.mark_lost(-scores[self._metrics.carrier_columns])
            results.drive_cut[rows[job]] = 1 - drive

    def _search_axes(self, search: ThresholdSearch, rows: IntArray, axes: Sequence[Axis], is_asked: BoolArray) -> None:
        """Scan, climb and close the gaps. While it climbs, `is_asked` marks the scores that do so."""
        depth = self._cases.depth
        is_graded = axes[-1] is _EASING_AXIS
        unknowns = len(axes) - is_graded
        slots = self._cases.find_unknown_slots(rows, unknowns) if unknowns else np.empty((len(rows), 0), int)
        if is_graded:
            slots = np.column_stack([slots, np.full(len(rows), depth)])

        def objective(jobs: IntArray, on_axes: FloatArray) -> Evaluation:
            points = np.zeros((len(jobs), depth + 1))
            np.put_along_axis(points, slots[jobs], on_axes, axis=1)
            return Evaluation(on_axes, search.sample(jobs, points), np.empty((*on_axes.shape, 0), complex))

        def worth_refining(scores: FloatArray, ranges: FloatArray) -> BoolArray:
            highest = np.where(self._is_wanted, self.results.highest, np.inf)
            is_asked[:] = self._metrics.mark_worth_refining(scores, ranges, highest) & ~self._is_own_limit
            return is_asked

        peaks = PeakSearch(objective, len(rows), axes, self._scorer.precision.least_gain)
        if not is_graded:
            peaks.climb(worth_refining, _CLIMB_ROUNDS)
            is_asked[:] = True
        # A graded fault always crosses its thresholds as it eases.
        crossing = [len(axes) - 1] if is_graded else list(range(len(axes)))
        for number in crossing:
            _close_gaps(search, slots[:, number], axes[number])
        for number in range(len(axes)):
            if number != crossing[0]:
                self._follow_threshold(search, slots[:, [crossing[0], number]], axes[crossing[0]], axes[number])

    def _follow_threshold(self, search: ThresholdSearch, slots: IntArray, across: Axis, along: Axis) -> None:
        """Cross the threshold again on each side of the worst points so far, at ever smaller steps along it.

        `slots`, (jobs, 2), are the coordinates of the two axes.
        """
        step = 1 / along.points
        while step > self._scorer.precision.finest_step:
            step /= 2
            highest = np.maximum(self.results.highest, search.scores.max(axis=0))
            to_beat = np.minimum(self._metrics.limit_scores, np.where(self._is_wanted, highest, np.inf))
            is_worth = (search.scores > _NEARLY * to_beat) & ~self._is_own_limit
            if not is_worth.any():
                return
            offsets = np.array(list(product(_CROSSING_STEPS / across.points, (-step, step))))
            jobs, points = _list_distinct(search.points, is_worth)
            jobs = np.repeat(jobs, len(offsets))
            points = np.repeat(points, len(offsets), axis=0)
            moved = np.take_along_axis(points, slots[jobs], axis=1) + np.resize(offsets, (len(jobs), 2))
            moved = np.where([across.periodic, along.periodic], moved % 1, moved.clip(0, 1))
            np.put_along_axis(points, slots[jobs], moved, axis=1)
            search.forget_samples()
            search.sample(jobs, points)
            _close_gaps(search, slots[:, 0], across)


def _close_gaps(search: ThresholdSearch, slots: IntArray, axis: Axis) -> None:
    """Close the gaps along an axis, which is in these coordinates, (jobs,)."""
    for slot in np.unique(slots).tolist():
        search.close_gaps(slot, axis)


def _list_distinct(points: FloatArray, is_marked: BoolArray) -> tuple[IntArray, FloatArray]:
    """Return each job's distinct points among those marked. `points` is (jobs, metrics, coordinates)."""
    jobs, columns = np.nonzero(is_marked)
    distinct = np.unique(np.column_stack([jobs, points[jobs, columns]]), axis=0)
    return distinct[:, 0].astype(int), distinct[:, 1:]
