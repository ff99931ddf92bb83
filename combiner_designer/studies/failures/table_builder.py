"""Turning the arrays of a finished failure study into its table. A `FailureCase` is made only when it is read."""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.results.table import LazySequence
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.failures.accumulator import CaseAccumulator
from combiner_designer.studies.failures.case_set import Description
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN, REGENERATIVE_COLUMN, UNSOLVED_COLUMN
from combiner_designer.studies.failures.runner import CaseRunner
from combiner_designer.studies.failures.table import (
    DEFENCES,
    FailureCase,
    FailureTable,
    NeededRating,
    Outcome,
    Overload,
    Powers,
    WorstStress,
)
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import Stress


class TableBuilder:
    """Reads three states of each case: before protection, after the plant's own, and at best, with assumed trips too.

    Where there is no such protection, a state is the one before it.
    """

    def __init__(self, normal: Waves, runner: CaseRunner) -> None:
        self._normal = normal
        self._cases = runner.cases
        self._metrics = runner.metrics
        self._power_w = runner.power_w
        self._before = runner.results
        own = [stage.results for stage in runner.protected if not stage.protection.is_assumed]
        self._after = own[0] if own else self._before
        self._at_best = runner.protected[-1].results if runner.protected else self._before
        self._part_numbers = {part: number for number, part in enumerate(normal.netlist.instances)}
        self._sources = list_emitters(normal.netlist)
        self._stations = [carrier.name for carrier in list_carriers(normal.netlist)]

        is_left_overloaded = self._after.largest_overload > 0
        self._damage = self._at_best.largest_overload * is_left_overloaded
        is_unknown = self._before.regenerative | self._after.unsolved
        is_harmful = (self._before.largest_overload > 0) | self._before.unsolved
        first_that_holds = [self._damage > 0, is_unknown, is_left_overloaded, is_harmful]
        self._defences = np.select(first_that_holds, list(DEFENCES[:-1]), DEFENCES[-1])

    def make_table(self, assumed_sizes: Sequence[str], warnings: Sequence[str], gaps: Sequence[str]) -> FailureTable:
        """Return the result. `gaps` are the ways in which its faults fall short of all single faults."""
        before = self._before
        order = self._sort_worst_first()
        if (before.unsolved | before.regenerative)[1:].any():
            trouble = "have no steady state" if before.unsolved.any() else "may oscillate"
            warnings = (*warnings, f"some cases {trouble}, and the needed ratings do not cover them")
        if (self._after.unsolved & ~before.unsolved).any():
            warnings = (*warnings, "in some cases protection does not settle")
        loads = range(self._metrics.load_columns.start, self._metrics.load_columns.stop)
        needed = [self._make_needed_rating(column) for column in loads]
        return FailureTable(
            cases=LazySequence(len(order), lambda n: self._make_case(order[n])),
            normal=self._make_case(0),
            needed_ratings={rating.part: rating for rating in needed},
            overloaded_cases=int(np.count_nonzero(before.largest_overload[1:][~before.unsolved[1:]])),
            ratings_checked=len(self._metrics.limits),
            unsolved_cases=int(before.unsolved.sum()),
            assumed_sizes=tuple(assumed_sizes),
            warnings=tuple(warnings),
            waves=self._normal,
            has_protection=self._after is not before,
            assumes_trips=self._at_best is not self._after,
            defence_counts={defence: int(np.count_nonzero(self._defences[1:] == defence)) for defence in DEFENCES},
            damage=self._list_largest_overloads(self._at_best, self._defences == "unprotected"),
            awaiting_trips=self._list_largest_overloads(self._after, self._defences == "needs trip"),
            surges=self._list_largest_overloads(before, self._defences == "protected"),
            worst_unprotected=self._collect_worst(before),
            worst_sustained=self._collect_worst(self._at_best),
            gaps=tuple(gaps),
        )

    def _sort_worst_first(self) -> IntArray:
        """Return every row but the normal state's, in the order of `FailureTable.cases`."""
        before = self._before
        after = self._after
        instability = np.maximum(2.0 * after.unsolved, before.regenerative)
        output_w = np.where(after.unsolved, 0, -after.output_scores[:, OUTPUT_COLUMN])
        keys = (
            -instability,
            -self._damage,
            -after.largest_overload,
            -after.is_lost.sum(axis=1),
            output_w / (output_w.max() or 1),
            -before.largest_overload,
            -before.worst_reflection.clip(0),
        )
        # lexsort sorts by its last key first.
        order: IntArray = np.lexsort([key[1:].round(7) for key in reversed(keys)])
        return 1 + order

    def _make_case(self, row: int) -> FailureCase:
        metrics = self._metrics
        before = self._before
        faults, label = self._cases.describe(row, before.shown_coordinates[row])
        defence = DEFENCES[DEFENCES.index(self._defences[row])]
        overloads = {results: self._list_overloads(results, row) for results in {before, self._after, self._at_best}}
        after = self._make_outcome(row, overloads[self._after])
        damage = overloads[self._at_best] if defence == "unprotected" else ()
        if before.output_scores[row, UNSOLVED_COLUMN]:
            return FailureCase(faults, label, None, {}, None, None, {}, (), False, (), after, defence, damage)
        # Subtracted, since negating would give -0.0.
        output_w, *carrier_w = (0.0 - before.output_scores[row, OUTPUT_COLUMN:]).tolist()
        worst_vswr = None
        worst_vswr_part = None
        if before.worst_reflection[row] >= 0:
            column = int(before.worst_reflection_column[row])
            worst_vswr = metrics.to_stress(column, float(before.worst_reflection[row]))
            worst_vswr_part, _ = metrics.stresses[column]
        return FailureCase(
            faults=faults,
            label=label,
            output_w=output_w,
            carrier_output_w=dict(zip(metrics.frequency_hz.tolist(), carrier_w, strict=True)),
            worst_vswr=worst_vswr,
            worst_vswr_part=worst_vswr_part,
            power_w=Powers(self._part_numbers, self._power_w[:, row]),
            overloads=overloads[before],
            may_oscillate=bool(before.output_scores[row, REGENERATIVE_COLUMN]),
            stations_lost=self._name_lost(before, row),
            after=after,
            defence=defence,
            damage=damage,
        )

    def _make_outcome(self, row: int, overloads: tuple[Overload, ...]) -> Outcome:
        after = self._after
        faults, label = self._cases.describe(row, after.shown_coordinates[row])
        if after.output_scores[row, UNSOLVED_COLUMN]:
            return Outcome(faults, label, None, (), {}, overloads)
        cut = after.drive_cut[row]
        drive = {self._sources[number]: 1 - float(cut[number]) for number in np.flatnonzero(cut)}
        output_w = 0.0 - float(after.output_scores[row, OUTPUT_COLUMN])
        return Outcome(faults, label, output_w, self._name_lost(after, row), drive, overloads)

    def _name_lost(self, results: CaseAccumulator, row: int) -> tuple[str, ...]:
        return tuple(self._stations[carrier] for carrier in np.flatnonzero(results.is_lost[row]))

    def _list_overloads(self, results: CaseAccumulator, row: int) -> tuple[Overload, ...]:
        """Return one case's overloads, the largest first."""
        start, stop = np.searchsorted(results.overloads.rows, [row, row + 1])
        return self._make_overloads(results, np.arange(start, stop))

    def _list_largest_overloads(self, results: CaseAccumulator, is_counted: BoolArray) -> tuple[Overload, ...]:
        """Return the largest overload of each rating in the cases that are counted, the largest first."""
        overloads = results.overloads
        counted = np.flatnonzero(is_counted[overloads.rows])
        # Single precision, so that of cases that are equal but for rounding the first is named.
        largest_first = counted[np.argsort(-overloads.scores[counted].astype(np.float32), kind="stable")]
        _, first = np.unique(overloads.columns[largest_first], return_index=True)
        return self._make_overloads(results, largest_first[first])

    def _make_overloads(self, results: CaseAccumulator, numbers: IntArray) -> tuple[Overload, ...]:
        overloads = results.overloads
        described: dict[tuple[float, ...], Description] = {}
        found = []
        for n in numbers.tolist():
            setting = (overloads.rows[n], *overloads.coordinates[n])
            if setting not in described:
                described[setting] = self._cases.describe(overloads.rows[n], overloads.coordinates[n])
            column = int(overloads.columns[n])
            part, what = self._metrics.stresses[column]
            value = self._metrics.to_stress(column, float(overloads.scores[n])) or 0.0
            found.append(Overload(part, what, value, self._metrics.limits[part, what], *described[setting]))
        return tuple(sorted(found, key=lambda overload: -overload.used))

    def _collect_worst(self, results: CaseAccumulator) -> dict[tuple[str, Stress], WorstStress]:
        """Return the worst case of each VSWR, and of each quantity whose needed rating is wanted."""
        worst = {}
        for column, (part, what) in self._metrics.stresses.items():
            if what == "vswr" or self._metrics.is_wanted[column]:
                worst[part, what] = self._make_worst(results, column)
        return worst

    def _make_worst(self, results: CaseAccumulator, column: int) -> WorstStress:
        coordinates: FloatArray = results.highest_coordinates[column]
        value = self._metrics.to_stress(column, float(results.highest[column]))
        return WorstStress(value or 0.0, *self._cases.describe(results.highest_rows[column], coordinates))

    def _make_needed_rating(self, column: int) -> NeededRating:
        part, what = self._metrics.stresses[column]
        before = self._make_worst(self._before, column)
        after = self._make_worst(self._after, column)
        # A trip in a bank can put more in a load than the fault did.
        most = after if after.value > before.value else before
        rating_w = self._metrics.limits.get((part, what))
        return NeededRating(part, most.value, most.faults, most.label, rating_w, after.value, after.faults, after.label)
