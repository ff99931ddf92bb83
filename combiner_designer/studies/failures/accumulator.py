"""Collecting the worst scores of a failure study's cases, either before protection acts or after.

A study may have a million cases, so batches are reduced to a few arrays as they arrive: each case's outputs, worst
reflection and overloads, and the worst case of each rated quantity.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import REGENERATIVE_COLUMN, SILENT_SCORE, UNSOLVED_COLUMN, Metrics
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE

_ROUNDING = 1e-9


class OverloadScores(NamedTuple):
    """Scores that are over their limits. Each array has a row for each."""

    rows: IntArray
    columns: IntArray
    scores: FloatArray
    coordinates: FloatArray
    """(overloads, depth + 1)"""


class CaseAccumulator:
    """What a study has found so far. Its rows are those of the `CaseSet`, and its columns those of the `Metrics`."""

    def __init__(self, cases: CaseSet, metrics: Metrics) -> None:
        self._metrics = metrics
        self.shown_coordinates = np.zeros((cases.count, cases.depth + 1))
        """(cases, depth + 1): the setting of its unknowns at which each case is named."""
        self.is_lost = np.zeros((cases.count, len(metrics.frequency_hz)), bool)
        """(cases, carriers): the stations that are off the air at that setting."""
        self.drive_cut = np.zeros((cases.count, metrics.reflection_columns.stop - metrics.reflection_columns.start))
        """(cases, sources): the share of its power that protection takes from each, at that setting."""
        self.output_scores = np.zeros((cases.count, metrics.carrier_columns.stop))
        """The first columns of the scores: stability and the outputs."""
        self.worst_reflection = np.full(cases.count, SILENT_SCORE)
        self.worst_reflection_column = np.zeros(cases.count, int)
        self.largest_overload = np.zeros(cases.count)
        """As a share of the limit; zero without an overload."""
        self.highest = np.full(metrics.count, -np.inf)
        """(metrics,): the highest score of all cases."""
        self.highest_rows = np.zeros(metrics.count, int)
        self.highest_coordinates = np.zeros((metrics.count, cases.depth + 1))
        self._overloads: list[OverloadScores] = []

    @property
    def unsolved(self) -> BoolArray:
        """(cases,): where some setting has no steady state, or none in which protection settles."""
        return self.output_scores[:, UNSOLVED_COLUMN] > 0

    @property
    def regenerative(self) -> BoolArray:
        """(cases,): where some setting may oscillate."""
        return self.output_scores[:, REGENERATIVE_COLUMN] > 0

    @cached_property
    def overloads(self) -> OverloadScores:
        """The overloads of all cases, sorted by row. Read it only once every case has been added."""
        merged = OverloadScores(*(np.concatenate(arrays) for arrays in zip(*self._overloads, strict=True)))
        by_row = np.argsort(merged.rows, kind="stable")
        return OverloadScores(
            merged.rows[by_row], merged.columns[by_row], merged.scores[by_row], merged.coordinates[by_row]
        )

    def absorb(self, other: "CaseAccumulator", rows: IntArray) -> None:
        """Take some cases' results from another accumulator of the same study."""
        self.shown_coordinates[rows] = other.shown_coordinates[rows]
        self.is_lost[rows] = other.is_lost[rows]
        self.drive_cut[rows] = other.drive_cut[rows]
        self.output_scores[rows] = other.output_scores[rows]
        self.worst_reflection[rows] = other.worst_reflection[rows]
        self.worst_reflection_column[rows] = other.worst_reflection_column[rows]
        self.largest_overload[rows] = other.largest_overload[rows]
        found = other.overloads
        own = np.isin(found.rows, rows)
        taken = OverloadScores(found.rows[own], found.columns[own], found.scores[own], found.coordinates[own])
        self._overloads.append(taken)
        is_higher = other.highest - _ROUNDING * abs(other.highest) > self.highest
        self.highest[is_higher] = other.highest[is_higher]
        self.highest_rows[is_higher] = other.highest_rows[is_higher]
        self.highest_coordinates[is_higher] = other.highest_coordinates[is_higher]

    def add_scores(self, rows: IntArray, scores: FloatArray, coordinates: FloatArray) -> None:
        """Keep some cases' worst scores, (rows, metrics), and where each was found, (rows, metrics, depth + 1)."""
        if not len(rows):
            return
        metrics = self._metrics
        self.output_scores[rows] = scores[:, : metrics.carrier_columns.stop]
        reflections = scores[:, metrics.reflection_columns]
        if reflections.size:
            self.worst_reflection[rows] = reflections.max(axis=1)
            self.worst_reflection_column[rows] = reflections.round(9).argmax(axis=1) + metrics.reflection_columns.start

        shares = np.maximum(scores, 0) * metrics.share_per_score
        over = np.nonzero(shares > OVERLOAD_SHARE)
        over_cases, over_columns = over
        np.maximum.at(self.largest_overload, rows[over_cases], shares[over])
        self._overloads.append(OverloadScores(rows[over_cases], over_columns, scores[over], coordinates[over]))

        # Of equal cases the first is named, which has the fewest faults.
        most = scores.max(axis=0)
        nearly_most = most - _ROUNDING * abs(most)
        columns = np.flatnonzero(nearly_most > self.highest)
        first = np.argmax(scores >= nearly_most, axis=0)[columns]
        self.highest[columns] = most[columns]
        self.highest_rows[columns] = rows[first]
        self.highest_coordinates[columns] = coordinates[first, columns]
