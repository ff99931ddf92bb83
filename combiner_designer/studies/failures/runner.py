"""Solving the cases of a failure study in batches.

Each case is solved once. Those with an unknown phase or size that can matter are then searched for the worst value of
every metric, each at its own setting. What is found goes on to each protection. See `case_set`, `metrics`, `scoring`,
`worst_phase` and `after_protection`.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.progress import Progress
from combiner_designer.solver.steady_state import find_usual_partition
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.accumulator import CaseAccumulator
from combiner_designer.studies.failures.after_protection import ProtectedCases
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN, REGENERATIVE_COLUMN, UNSOLVED_COLUMN, Metrics
from combiner_designer.studies.failures.peak_search import Axis, Peaks
from combiner_designer.studies.failures.protections import Protection
from combiner_designer.studies.failures.scoring import Scorer, Shown
from combiner_designer.studies.failures.station_scoring import StationScorer, has_separate_stations
from combiner_designer.studies.failures.worst_phase import find_worst

SOLVES_PER_UNKNOWN = 30
_MANY_TONES = 6
_SCORES_AT_ONCE = 4_000_000


class Findings(NamedTuple):
    """What a runner has found for some cases."""

    rows: IntArray
    results: list[CaseAccumulator]
    """Before protection, and then after each."""
    power_w: FloatArray
    """(parts, rows)"""
    warnings: dict[str, None]


class CaseRunner:
    """Solves and searches the cases, and reports progress."""

    def __init__(
        self,
        normal: Waves,
        cases: CaseSet,
        metrics: Metrics,
        protections: Sequence[Protection],
        progress: Progress,
        *,
        is_estimate: bool = False,
    ) -> None:
        """With `is_estimate`, many single tones may be read as closely as signals are, which is quicker."""
        self.cases = cases
        self.metrics = metrics
        self._progress = progress
        self._share_done = 0.0
        self.scorer = Scorer(cases, metrics, self._report_progress)
        is_loose = find_usual_partition(cases.netlist) or (is_estimate and normal.frequency_hz.size >= _MANY_TONES)
        if is_loose and has_separate_stations(normal, metrics):
            self.scorer = StationScorer(normal, cases, metrics, self._report_progress)
        self.results = CaseAccumulator(cases, metrics)
        """Before protection acts."""
        self.protected = [ProtectedCases(protection, self.scorer) for protection in protections]
        self.power_w = np.empty((len(cases.netlist.instances), cases.count))
        """The power in every part before protection acts, at the setting at which each case is shown."""
        self._is_shown = np.zeros(cases.count, bool)
        self._work: FloatArray = 1.0 + SOLVES_PER_UNKNOWN * np.count_nonzero(cases.unknowns, axis=1)

    def run(self, share: int = 0, shares: int = 1) -> Findings:
        """Fill `results`, `protected` and `power_w`, with all the cases or with one of several shares of them.

        Every share starts with the first set, whose needs spare the others most of their readings.
        """
        first, *others = self.scorer.list_sets()
        own = others[share::shares]
        self._work = self._work / self._work[np.concatenate([first, *own])].sum()
        for rows in (first, *own):
            self._run_set(rows)
        self._progress(1.0)
        rows = np.concatenate([first if share == 0 else first[:0], *own])
        return Findings(rows, self._list_results(), self.power_w[:, rows], self.scorer.warnings)

    def absorb(self, findings: Findings) -> None:
        """Take what another runner of the same study has found."""
        for own, other in zip(self._list_results(), findings.results, strict=True):
            own.absorb(other, findings.rows)
        self.power_w[:, findings.rows] = findings.power_w
        self.scorer.warnings |= findings.warnings

    def _list_results(self) -> list[CaseAccumulator]:
        return [self.results, *(stage.results for stage in self.protected)]

    def _run_set(self, all_rows: IntArray) -> None:
        self.scorer.begin_set(all_rows)
        is_sure = self.scorer.mark_surely_searched(all_rows)
        to_search = all_rows[is_sure].tolist()
        unsure = all_rows[~is_sure]
        for run in split_into_batches(len(unsure), _SCORES_AT_ONCE // max(100, self.metrics.count)):
            to_search += self._solve_once(unsure[run]).tolist()
        rows_by_axes: dict[tuple[Axis, ...], list[int]] = {}
        for row in to_search:
            rows_by_axes.setdefault(self.cases.choose_axes(row), []).append(row)
        for axes, rows in rows_by_axes.items():
            scores_per_case = prod(axis.points for axis in axes) * max(100, self.metrics.count)
            for run in split_into_batches(len(rows), _SCORES_AT_ONCE // scores_per_case):
                self._search(np.array(rows[run]), axes)

    def _solve_once(self, rows: IntArray) -> IntArray:
        """Keep the cases that one solve settles, and return the rows of the others."""
        cases = self.cases
        scores, _, reached, solved = self._show(rows)
        # A reflection that no wave reaches has no worst phase.
        unknowns = cases.unknowns[rows]
        matters = (unknowns == "size") | ((unknowns == "phase") & reached)
        to_search: BoolArray = matters.any(axis=1) & solved
        for stage in self.protected:
            # A trip can send a wave to a reflection that none reached before.
            to_search |= stage.protection.mark_acting(scores) & (unknowns != "").any(axis=1)
        scores = scores[~to_search]
        self._keep(rows[~to_search], scores, np.broadcast_to(0.0, (*scores.shape, cases.depth + 1)), ())
        return rows[to_search]

    def _search(self, rows: IntArray, axes: tuple[Axis, ...]) -> None:
        """Find and keep the worst scores of cases that all have these axes."""
        metrics = self.metrics

        def worth_refining(scores: FloatArray, ranges: FloatArray) -> BoolArray:
            worth = metrics.mark_worth_refining(scores, ranges, self.results.highest)
            return worth | metrics.mark_shown(scores, ranges)

        worst = find_worst(self._evaluate, worth_refining, rows, axes, self.scorer.precision.least_gain)
        coordinates = np.zeros((*worst.scores.shape, self.cases.depth + 1))
        slots = self.cases.find_unknown_slots(rows, len(axes))
        np.put_along_axis(coordinates, slots[:, None], worst.coordinates, axis=2)

        shown = self.results.shown_coordinates
        shown[rows] = coordinates[np.arange(len(rows)), self._choose_shown_metric(worst)]
        self._show(rows[shown[rows].any(axis=1) | ~self._is_shown[rows]])
        self._keep(rows, worst.scores, coordinates, axes)

    def _show(self, rows: IntArray) -> Shown:
        """Solve cases at the settings at which they are shown, and keep their powers and the stations lost."""
        shown = self.scorer.show(rows, self.results.shown_coordinates[rows])
        self.power_w[:, rows] = shown.power_w.T
        output_w = -shown.scores[:, self.metrics.carrier_columns] * shown.is_solved[:, None]
        self.results.is_lost[rows] = self.metrics.mark_lost(output_w)
        self._is_shown[rows] = True
        return shown

    def _keep(self, rows: IntArray, scores: FloatArray, coordinates: FloatArray, axes: tuple[Axis, ...]) -> None:
        self.results.add_scores(rows, scores, coordinates)
        least_needs = self.results.highest
        for stage in self.protected:
            stage.add(self.results, rows, scores, coordinates, axes)
            least_needs = np.minimum(least_needs, stage.results.highest)
        self.metrics.least_needs = least_needs.clip(0)
        self._share_done = min(1.0, self._share_done + float(self._work[rows].sum()))

    def _choose_shown_metric(self, worst: Peaks) -> IntArray:
        """Return the column at whose worst setting each case is shown.

        Of those that vary it is the first of: no steady state, oscillation, the output, and the greatest stress.
        """
        priority = 1 + np.maximum(worst.scores, 0) * self.metrics.share_per_score
        priority[:, UNSOLVED_COLUMN] = 1e200
        priority[:, REGENERATIVE_COLUMN] = 1e150
        priority[:, OUTPUT_COLUMN] = 1e100
        columns: IntArray = np.argmax(priority * worst.varies, axis=1)
        return columns

    def _evaluate(self, rows: IntArray, points: FloatArray) -> tuple[FloatArray, ComplexArray]:
        """Solve and score cases, as a `CaseEvaluator`."""
        slots = self.cases.find_unknown_slots(rows, points.shape[1])
        coordinates = np.zeros((len(rows), self.cases.depth + 1))
        np.put_along_axis(coordinates, slots, points, axis=1)
        pins = self.cases.end_pins[rows[:, None], slots]
        scores, at_slots = self.scorer.score(rows, coordinates)
        arriving = at_slots[np.arange(len(rows))[:, None], slots]
        # (trials, unknowns, 2 ends, carriers). A fault with one end has its wave once.
        arriving[pins[..., 0] == pins[..., 1], 1] = 0
        return scores, arriving.reshape(*points.shape, -1)

    def _report_progress(self) -> None:
        self._progress(self._share_done)
