"""What a failure study has found so far, kept as arrays, and the table that it makes of them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from combiner_designer.results.table import LazySequence
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import OUTPUT, REGENERATIVE, UNSOLVED, Gauges
from combiner_designer.studies.failures.table import FailureCase, FailureTable, NeededRating, Overload, Powers
from combiner_designer.studies.ratings.margins import OVER


class Findings:
    """Its arrays have a row for each of the cases."""

    def __init__(self, cases: CaseSet, gauges: Gauges) -> None:
        self._cases, self._gauges = cases, gauges
        self.turns = np.zeros((cases.count, cases.depth))
        """Where each case is shown."""
        self.hottest_w = np.full(gauges.loads.stop - gauges.loads.start, -np.inf)
        self._hottest_in: dict[int, tuple[int, Any]] = {}
        self._parts = {part: n for n, part in enumerate(cases.netlist.instances)}
        self._power_w = np.empty((len(self._parts), cases.count))
        self._headline = np.empty((cases.count, gauges.carriers.stop))
        self._reflection, self._reflecting = np.full(cases.count, -1.0), np.zeros(cases.count, int)
        self._largest_overload = np.zeros(cases.count)
        self._overloads: list[tuple[Any, Any, Any, Any]] = []
        """Rows, gauge columns, scores and turns."""

    def keep_powers(self, rows: Any, waves: Waves) -> None:
        self._power_w[:, rows] = waves.powers_w(self._parts)

    def keep(self, rows: Any, scores: Any, turns: Any) -> None:
        """Take in the worst `scores` of some cases, and the `turns` (cases, gauges, depth) at which each was found."""
        if not len(rows):
            return
        gauges = self._gauges
        self._headline[rows] = scores[:, : gauges.carriers.stop]
        if (reflections := scores[:, gauges.reflections]).size:
            self._reflection[rows] = reflections.max(axis=1)
            self._reflecting[rows] = reflections.round(9).argmax(axis=1) + gauges.reflections.start
        shares = np.maximum(scores, 0) * gauges.share_of_limit
        over = np.nonzero(shares > OVER)
        np.maximum.at(self._largest_overload, rows[over[0]], shares[over])
        self._overloads.append((rows[over[0]], over[1], scores[over], turns[over]))
        heat_w = scores[:, gauges.loads]
        most_w = heat_w.max(axis=0)
        # Of equal cases the first is named, which has the fewest faults.
        first = np.argmax(heat_w >= most_w - 1e-9 * abs(most_w), axis=0)
        for load in np.flatnonzero(most_w - 1e-9 * abs(most_w) > self.hottest_w).tolist():
            self.hottest_w[load] = most_w[load]
            self._hottest_in[load] = rows[first[load]], turns[first[load], gauges.loads.start + load]

    def table(self, assumed: Sequence[str], warnings: Sequence[str]) -> FailureTable:
        unsolved, regenerative = (self._headline[:, column] > 0 for column in (UNSOLVED, REGENERATIVE))
        output_w = np.where(unsolved, 0, -self._headline[:, OUTPUT])
        instability = np.maximum(2.0 * unsolved, regenerative)
        keys = -self._reflection.clip(0), output_w / (output_w.max() or 1), -self._largest_overload, -instability
        order = 1 + np.lexsort([key[1:].round(7) for key in keys])
        overloads = [np.concatenate(column) for column in zip(*self._overloads, strict=True)]
        by_row = np.argsort(overloads[0], kind="stable")
        rows, columns, scores, turns = (column[by_row] for column in overloads)

        def case(row: int) -> FailureCase:
            own = slice(*np.searchsorted(rows, [row, row + 1]))
            return self._case(row, zip(columns[own].tolist(), scores[own].tolist(), turns[own], strict=True))

        if instability[1:].any():
            doubt = "have no steady state" if unsolved.any() else "may oscillate"
            warnings = (*warnings, f"some cases {doubt}, and the needed ratings do not cover them")
        return FailureTable(
            LazySequence(len(order), lambda n: case(order[n])),
            case(0),
            {each.part: each for each in map(self._needed, range(len(self.hottest_w)))},
            int(np.count_nonzero(self._largest_overload[1:][~unsolved[1:]])),
            len(self._gauges.limits),
            int(unsolved.sum()),
            tuple(assumed),
            tuple(warnings),
        )

    def _case(self, row: int, found: Iterable[tuple[int, float, Any]]) -> FailureCase:
        gauges, (faults, label) = self._gauges, self._cases.named(row, self.turns[row])
        if self._headline[row, UNSOLVED]:
            return FailureCase(faults, label, None, {}, None, None, {}, (), may_oscillate=False)
        overloads = []
        for column, score, turns in found:
            rated = gauges.stresses[column]
            at_worst = faults if np.array_equal(turns, self.turns[row]) else self._cases.named(row, turns)[0]
            overloads.append(Overload(*rated, gauges.value(column, score) or 0.0, gauges.limits[rated], at_worst))
        output_w, *carrier_w = (0.0 - self._headline[row, OUTPUT:]).tolist()
        column, reflection = int(self._reflecting[row]), float(self._reflection[row])
        return FailureCase(
            faults,
            label,
            output_w,
            dict(zip(gauges.frequency_hz.tolist(), carrier_w, strict=True)),
            gauges.value(column, reflection) if reflection >= 0 else None,
            gauges.stresses[column][0] if reflection >= 0 else None,
            Powers(self._parts, self._power_w[:, row]),
            tuple(sorted(overloads, key=lambda each: -each.used)),
            may_oscillate=bool(self._headline[row, REGENERATIVE] > 0),
        )

    def _needed(self, load: int) -> NeededRating:
        rated = self._gauges.stresses[self._gauges.loads.start + load]
        faults, label = self._cases.named(*self._hottest_in[load])
        return NeededRating(rated[0], float(self.hottest_w[load]), faults, label, self._gauges.limits.get(rated))
