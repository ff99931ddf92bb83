"""Every fault of a plant, and every combination of them: what is lost and what burns.

Each case is solved once. Those with an unknown phase or size that can matter are then searched for the worst value of
every metric, each at its own setting. See `case_set`, `metrics` and `worst_phase`.
"""

from collections.abc import Iterable
from math import prod

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.accumulator import CaseAccumulator
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.cases import (
    count_cases,
    list_assumed_sizes,
    list_coverage_warnings,
    list_possible_faults,
)
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN, REGENERATIVE_COLUMN, UNSOLVED_COLUMN, Metrics
from combiner_designer.studies.failures.peak_search import Axis, Peaks
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.failures.worst_phase import find_worst
from combiner_designer.studies.size_limit import check_study_size

_SOLVES_PER_UNKNOWN = 30
_SCORES_AT_ONCE = 4_000_000
_MAX_SOLVER_WARNINGS = 3


def failures(
    plant: Plant,
    *,
    depth: int = 1,
    parts: str | Iterable[str] | None = None,
    modes: str | Iterable[str] | None = None,
    progress: Progress = no_progress,
) -> FailureTable:
    """Solve every combination of 1 to `depth` faults on different parts, on top of the faults in force.

    `parts` are names, blocks or patterns such as "PA*"; `modes` are like "off", "weak:1 dB" or "iced:2".
    An unknown phase is searched for its worst. So are the place of a break in a line and the amount of a detuning, if
    no modes are named, and the size of any mode that is written like "open:worst".
    """
    if depth < 1:
        raise InputError(f"the depth is how many faults happen at once, so it must be at least 1, not {depth}")
    netlist = Netlist(plant)
    parts = as_list(parts)
    possible = list_possible_faults(netlist, parts, as_list(modes))
    count = count_cases(possible, depth)
    solves = count_cases(possible, depth, _SOLVES_PER_UNKNOWN)
    check_study_size(netlist, count, solves, "cases", "choose fewer parts or modes, or a smaller depth")

    normal = solve_waves(netlist)
    runner = _CaseRunner(CaseSet(normal, possible, depth), Metrics(normal), progress)
    runner.run()

    warnings = [problem.message for problem in collect_problems(normal)]
    in_some_cases = [f"in some cases {warning}" for warning in runner.solver_warnings if warning not in warnings]
    warnings += list_coverage_warnings(netlist, parts, possible)
    warnings += sorted(in_some_cases, key=len)[:_MAX_SOLVER_WARNINGS]
    return runner.results.make_table(list_assumed_sizes(possible), warnings)


class _CaseRunner:
    """Solves and searches the cases in batches, and reports progress."""

    def __init__(self, cases: CaseSet, metrics: Metrics, progress: Progress) -> None:
        self._cases = cases
        self._metrics = metrics
        self._progress = progress
        self._batch_size = choose_batch_size(cases.netlist)
        self._share_done = 0.0
        self.results = CaseAccumulator(cases, metrics)
        self.solver_warnings: dict[str, None] = {}

    def run(self) -> None:
        """Fill `results` and `solver_warnings`."""
        all_rows = np.arange(self._cases.count)
        rows_by_axes: dict[tuple[Axis, ...], list[int]] = {}
        for batch in split_into_batches(len(all_rows), self._batch_size):
            for row in self._solve_once(all_rows[batch]).tolist():
                rows_by_axes.setdefault(self._cases.choose_axes(row), []).append(row)

        grid_points = {axes: prod(axis.points for axis in axes) for axes in rows_by_axes}
        total_points = sum(grid_points[axes] * len(rows) for axes, rows in rows_by_axes.items())
        share_per_point = (1 - self._share_done) / max(1, total_points)
        for axes, rows in rows_by_axes.items():
            scores_per_case = grid_points[axes] * max(100, self._metrics.count)
            for batch in split_into_batches(len(rows), _SCORES_AT_ONCE // scores_per_case):
                self._search(np.array(rows[batch]), axes)
                self._share_done = min(1.0, self._share_done + share_per_point * grid_points[axes] * len(rows[batch]))
        self._progress(1.0)

    def _solve_once(self, rows: IntArray) -> IntArray:
        """Keep the cases that one solve settles, and return the rows of the others."""
        cases = self._cases
        waves = self._solve(rows, self.results.shown_coordinates[rows])
        self.results.add_powers(rows, waves)
        # A reflection that no wave reaches has no worst phase.
        reached = waves.incident[cases.end_pins[rows], np.arange(len(rows))[:, None, None]].any(axis=(2, 3))
        unknowns = cases.unknowns[rows]
        matters = (unknowns == "size") | ((unknowns == "phase") & reached)
        to_search: BoolArray = matters.any(axis=1) & waves.solved
        scores = self._metrics.score(waves)[~to_search]
        self.results.add_scores(rows[~to_search], scores, np.broadcast_to(0.0, (*scores.shape, cases.depth)))
        self._share_done += len(scores) / (cases.count + _SOLVES_PER_UNKNOWN * int(np.count_nonzero(cases.unknowns)))
        return rows[to_search]

    def _search(self, rows: IntArray, axes: tuple[Axis, ...]) -> None:
        """Find and keep the worst scores of cases that all have these axes."""
        results = self.results

        def worth_refining(scores: FloatArray) -> BoolArray:
            return self._metrics.mark_worth_refining(scores, results.hottest_w)

        worst = find_worst(self._evaluate, worth_refining, rows, axes)
        coordinates = np.zeros((*worst.scores.shape, self._cases.depth))
        slots = self._cases.find_unknown_slots(rows, len(axes))
        np.put_along_axis(coordinates, slots[:, None], worst.coordinates, axis=2)

        shown = results.shown_coordinates
        shown[rows] = coordinates[np.arange(len(rows)), self._choose_shown_metric(worst)]
        moved = rows[shown[rows].any(axis=1)]
        for batch in split_into_batches(len(moved), self._batch_size):
            results.add_powers(moved[batch], self._solve(moved[batch], shown[moved[batch]]))
        results.add_scores(rows, worst.scores, coordinates)

    def _choose_shown_metric(self, worst: Peaks) -> IntArray:
        """Return the column at whose worst setting each case is shown.

        Of those that vary it is the first of: no steady state, oscillation, the output, and the greatest stress.
        """
        priority = 1 + np.maximum(worst.scores, 0) * self._metrics.share_per_score
        priority[:, UNSOLVED_COLUMN] = 1e200
        priority[:, REGENERATIVE_COLUMN] = 1e150
        priority[:, OUTPUT_COLUMN] = 1e100
        columns: IntArray = np.argmax(priority * worst.varies, axis=1)
        return columns

    def _evaluate(self, rows: IntArray, points: FloatArray) -> tuple[FloatArray, ComplexArray]:
        """Solve and score cases, as a `CaseEvaluator`."""
        slots = self._cases.find_unknown_slots(rows, points.shape[1])
        coordinates = np.zeros((len(rows), self._cases.depth))
        np.put_along_axis(coordinates, slots, points, axis=1)
        pins = self._cases.end_pins[rows[:, None], slots]
        scores = []
        arriving = []
        for batch in split_into_batches(len(rows), self._batch_size):
            waves = self._solve(rows[batch], coordinates[batch])
            scores.append(self._metrics.score(waves))
            # (trials, unknowns, 2 ends, carriers). A fault with one end has its wave once.
            incident = waves.incident[pins[batch], np.arange(waves.trials)[:, None, None]]
            one_ended = pins[batch, :, 0] == pins[batch, :, 1]
            incident[one_ended, 1] = 0
            arriving.append(self._metrics.align_carriers(waves, incident).reshape(*incident.shape[:2], -1))
        return np.concatenate(scores), np.concatenate(arriving)

    def _solve(self, rows: IntArray, coordinates: FloatArray) -> Waves:
        self._progress(self._share_done)
        waves = self._cases.solve(rows, coordinates)
        for problem in waves.problems:
            if problem.severity == "warning":
                self.solver_warnings[problem.message] = None
        return waves
