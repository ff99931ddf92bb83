"""Collecting the worst scores of a failure study's cases, and making the table of them.

A study may have a million cases, so batches are reduced to a few arrays as they arrive: each case's outputs, worst
reflection, powers and overloads, and the hottest case of each load. A `FailureCase` is made only when it is read.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.results.table import LazySequence
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import (
    OUTPUT_COLUMN,
    REGENERATIVE_COLUMN,
    SILENT_SCORE,
    UNSOLVED_COLUMN,
    Metrics,
)
from combiner_designer.studies.failures.table import FailureCase, FailureTable, NeededRating, Overload, Powers
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE

_ROUNDING = 1e-9


class _Overloads(NamedTuple):
    """Scores that are over their limits. Each array has a row for each."""

    rows: IntArray
    columns: IntArray
    scores: FloatArray
    coordinates: FloatArray
    """(overloads, depth)"""


class CaseAccumulator:
    """What a study has found so far. Its rows are those of the `CaseSet`, and its columns those of the `Metrics`."""

    def __init__(self, cases: CaseSet, metrics: Metrics) -> None:
        self._cases = cases
        self._metrics = metrics
        self.shown_coordinates = np.zeros((cases.count, cases.depth))
        """(cases, depth): the setting of its unknowns at which each case is named and its powers are given."""
        self.hottest_w = np.full(metrics.load_columns.stop - metrics.load_columns.start, -np.inf)
        """(loads,): the most heat that each has taken."""
        self._hottest_case: dict[int, tuple[int, FloatArray]] = {}
        """For each load, the row and the coordinates of that case."""
        self._part_numbers = {part: number for number, part in enumerate(cases.netlist.instances)}
        self._power_w = np.empty((len(self._part_numbers), cases.count))
        self._output_scores = np.empty((cases.count, metrics.carrier_columns.stop))
        """The first columns of the scores: stability and the outputs."""
        self._worst_reflection = np.full(cases.count, SILENT_SCORE)
        self._worst_reflection_column = np.zeros(cases.count, int)
        self._largest_overload = np.zeros(cases.count)
        """As a share of the limit; zero without an overload."""
        self._overloads: list[_Overloads] = []

    def add_powers(self, rows: IntArray, waves: Waves) -> None:
        """Keep the power in every part, from a batch with a trial for each of `rows`."""
        self._power_w[:, rows] = waves.powers_w(self._part_numbers)

    def add_scores(self, rows: IntArray, scores: FloatArray, coordinates: FloatArray) -> None:
        """Keep the worst scores of some cases, (rows, metrics), and where each was found, (rows, metrics, depth)."""
        if not len(rows):
            return
        metrics = self._metrics
        self._output_scores[rows] = scores[:, : metrics.carrier_columns.stop]
        reflections = scores[:, metrics.reflection_columns]
        if reflections.size:
            self._worst_reflection[rows] = reflections.max(axis=1)
            self._worst_reflection_column[rows] = reflections.round(9).argmax(axis=1) + metrics.reflection_columns.start

        shares = np.maximum(scores, 0) * metrics.share_per_score
        over = np.nonzero(shares > OVERLOAD_SHARE)
        over_cases, over_columns = over
        np.maximum.at(self._largest_overload, rows[over_cases], shares[over])
        self._overloads.append(_Overloads(rows[over_cases], over_columns, scores[over], coordinates[over]))
        self._update_hottest(rows, scores[:, metrics.load_columns], coordinates[:, metrics.load_columns])

    def make_table(self, assumed_sizes: Sequence[str], warnings: Sequence[str]) -> FailureTable:
        """Return the result, once every case has been added."""
        unsolved = self._output_scores[:, UNSOLVED_COLUMN] > 0
        regenerative = self._output_scores[:, REGENERATIVE_COLUMN] > 0
        order = self._sort_worst_first(unsolved, regenerative)
        overloads = self._merge_overloads()
        if (unsolved | regenerative)[1:].any():
            trouble = "have no steady state" if unsolved.any() else "may oscillate"
            warnings = (*warnings, f"some cases {trouble}, and the needed ratings do not cover them")
        needed = [self._make_needed_rating(load) for load in range(len(self.hottest_w))]
        return FailureTable(
            cases=LazySequence(len(order), lambda n: self._make_case(order[n], overloads)),
            normal=self._make_case(0, overloads),
            needed_ratings={rating.part: rating for rating in needed},
            overloaded_cases=int(np.count_nonzero(self._largest_overload[1:][~unsolved[1:]])),
            ratings_checked=len(self._metrics.limits),
            unsolved_cases=int(unsolved.sum()),
            assumed_sizes=tuple(assumed_sizes),
            warnings=tuple(warnings),
        )

    def _update_hottest(self, rows: IntArray, heat_w: FloatArray, coordinates: FloatArray) -> None:
        """`heat_w` is (rows, loads). Of equal cases the first is named, which has the fewest faults."""
        most_w = heat_w.max(axis=0)
        nearly_most_w = most_w - _ROUNDING * abs(most_w)
        first = np.argmax(heat_w >= nearly_most_w, axis=0)
        for load in np.flatnonzero(nearly_most_w > self.hottest_w).tolist():
            self.hottest_w[load] = most_w[load]
            self._hottest_case[load] = (rows[first[load]], coordinates[first[load], load])

    def _sort_worst_first(self, unsolved: BoolArray, regenerative: BoolArray) -> IntArray:
        """Return every row but the normal state's, in the order of `FailureTable.cases`."""
        instability = np.maximum(2.0 * unsolved, regenerative)
        output_w = np.where(unsolved, 0, -self._output_scores[:, OUTPUT_COLUMN])
        output_share = output_w / (output_w.max() or 1)
        # lexsort sorts by its last key first.
        keys = (-self._worst_reflection.clip(0), output_share, -self._largest_overload, -instability)
        order: IntArray = np.lexsort([key[1:].round(7) for key in keys])
        return 1 + order

    def _merge_overloads(self) -> _Overloads:
        """Return the overloads of all batches, sorted by row."""
        merged = _Overloads(*(np.concatenate(arrays) for arrays in zip(*self._overloads, strict=True)))
        by_row = np.argsort(merged.rows, kind="stable")
        return _Overloads(
            merged.rows[by_row], merged.columns[by_row], merged.scores[by_row], merged.coordinates[by_row]
        )

    def _make_case(self, row: int, overloads: _Overloads) -> FailureCase:
        metrics = self._metrics
        faults, label = self._cases.describe(row, self.shown_coordinates[row])
        if self._output_scores[row, UNSOLVED_COLUMN]:
            return FailureCase(faults, label, None, {}, None, None, {}, (), may_oscillate=False)
        # Subtracted, since negating would give -0.0.
        output_w, *carrier_w = (0.0 - self._output_scores[row, OUTPUT_COLUMN:]).tolist()
        worst_vswr = None
        worst_vswr_part = None
        if self._worst_reflection[row] >= 0:
            column = int(self._worst_reflection_column[row])
            worst_vswr = metrics.to_stress(column, float(self._worst_reflection[row]))
            worst_vswr_part, _ = metrics.stresses[column]
        return FailureCase(
            faults=faults,
            label=label,
            output_w=output_w,
            carrier_output_w=dict(zip(metrics.frequency_hz.tolist(), carrier_w, strict=True)),
            worst_vswr=worst_vswr,
            worst_vswr_part=worst_vswr_part,
            power_w=Powers(self._part_numbers, self._power_w[:, row]),
            overloads=self._list_overloads(row, faults, overloads),
            may_oscillate=bool(self._output_scores[row, REGENERATIVE_COLUMN] > 0),
        )

    def _list_overloads(self, row: int, shown_faults: dict[str, str], overloads: _Overloads) -> tuple[Overload, ...]:
        """Return one case's overloads, the largest first."""
        found = []
        for n in range(*np.searchsorted(overloads.rows, [row, row + 1])):
            column = int(overloads.columns[n])
            part, what = self._metrics.stresses[column]
            faults = shown_faults
            if not np.array_equal(overloads.coordinates[n], self.shown_coordinates[row]):
                faults, _ = self._cases.describe(row, overloads.coordinates[n])
            value = self._metrics.to_stress(column, float(overloads.scores[n])) or 0.0
            found.append(Overload(part, what, value, self._metrics.limits[part, what], faults))
        return tuple(sorted(found, key=lambda overload: -overload.used))

    def _make_needed_rating(self, load: int) -> NeededRating:
        part, what = self._metrics.stresses[self._metrics.load_columns.start + load]
        faults, label = self._cases.describe(*self._hottest_case[load])
        return NeededRating(part, float(self.hottest_w[load]), faults, label, self._metrics.limits.get((part, what)))
