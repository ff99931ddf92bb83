"""Every fault of a plant, and every combination of them: what is lost and what burns."""

from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import choose_batch_size
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import check_study_size, listed, slices
from combiner_designer.studies.failures.accumulator import Findings
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.cases import assumed_sizes, count_cases, fault_options, option_doubts
from combiner_designer.studies.failures.metrics import OUTPUT, REGENERATIVE, UNSOLVED, Gauges
from combiner_designer.studies.failures.peak_search import Axis
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.failures.worst_phase import find_worst

_SOLVES_AN_UNKNOWN = 30
_SCORES_AT_ONCE = 4_000_000
_MOST_DOUBTS = 3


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
    netlist, parts = Netlist(plant), listed(parts)
    options = fault_options(netlist, parts, listed(modes))
    count, solves = count_cases(options, depth), count_cases(options, depth, _SOLVES_AN_UNKNOWN)
    check_study_size(netlist, count, solves, "cases", "choose fewer parts or modes, or a smaller depth")
    normal = solve_waves(netlist)
    study = _Study(CaseSet(normal, options, depth), Gauges(normal), progress)
    study.run()
    warnings = [problem.message for problem in collect_problems(normal)]
    doubts = sorted((f"in some cases {doubt}" for doubt in study.doubts if doubt not in warnings), key=len)
    warnings += [*option_doubts(netlist, parts, options), *doubts[:_MOST_DOUBTS]]
    return study.findings.table(assumed_sizes(options), warnings)


class _Study:
    """Solves each case once, and then searches those whose unknowns can matter."""

    def __init__(self, cases: CaseSet, gauges: Gauges, progress: Progress) -> None:
        self._cases, self._gauges, self._progress = cases, gauges, progress
        self._batch, self._done = choose_batch_size(cases.netlist), 0.0
        self.findings = Findings(cases, gauges)
        self.doubts: dict[str, None] = {}

    def run(self) -> None:
        rows = np.arange(self._cases.count)
        by_axes: dict[tuple[Axis, ...], list[int]] = {}
        for batch in slices(len(rows), self._batch):
            for row in self._try(rows[batch]).tolist():
                by_axes.setdefault(self._cases.axes(row), []).append(row)
        scans = {axes: prod(axis.points for axis in axes) for axes in by_axes}
        a_point = (1 - self._done) / max(1, sum(scans[axes] * len(alike) for axes, alike in by_axes.items()))
        for axes, alike in by_axes.items():
            for some in slices(len(alike), _SCORES_AT_ONCE // (scans[axes] * max(100, self._gauges.count))):
                self._search(np.array(alike[some]), axes)
                self._done = min(1.0, self._done + a_point * scans[axes] * len(alike[some]))
        self._progress(1.0)

    def _try(self, rows: Any) -> Any:
        """Keep the cases that one solve settles, and return the others."""
        waves = self._solve(rows, self.findings.turns[rows])
        self.findings.keep_powers(rows, waves)
        # A reflection that no wave reaches has no worst phase.
        unknown = self._cases.unknown[rows]
        reached = waves.incident[self._cases.end_pins[rows], np.arange(len(rows))[:, None, None]].any(axis=(2, 3))
        searched = ((unknown == "size") | ((unknown == "phase") & reached)).any(axis=1) & waves.solved
        scores = self._gauges.read(waves)[~searched]
        self.findings.keep(rows[~searched], scores, np.broadcast_to(0.0, (*scores.shape, self._cases.depth)))
        self._done += len(scores) / (self._cases.count + _SOLVES_AN_UNKNOWN * np.count_nonzero(self._cases.unknown))
        return rows[searched]

    def _search(self, rows: Any, axes: tuple[Axis, ...]) -> None:
        gauges, findings = self._gauges, self.findings
        worst = find_worst(self._probe, lambda s: gauges.worth_refining(s, findings.hottest_w), rows, axes)
        turns = np.zeros((*worst.scores.shape, self._cases.depth))
        np.put_along_axis(turns, self._cases.slots(rows, len(axes))[:, None], worst.turns, axis=2)
        # Show where it has no steady state, may oscillate, or gives least output, or else the greatest stress.
        urgency = 1 + np.maximum(worst.scores, 0) * gauges.share_of_limit
        urgency[:, [OUTPUT, REGENERATIVE, UNSOLVED]] = 1e100, 1e150, 1e200
        findings.turns[rows] = turns[np.arange(len(rows)), np.argmax(urgency * worst.varies, axis=1)]
        moved = rows[findings.turns[rows].any(axis=1)]
        for batch in slices(len(moved), self._batch):
            findings.keep_powers(moved[batch], self._solve(moved[batch], findings.turns[moved[batch]]))
        findings.keep(rows, worst.scores, turns)

    def _probe(self, rows: Any, values: Any) -> tuple[Any, Any]:
        slots, turns = self._cases.slots(rows, values.shape[1]), np.zeros((len(rows), self._cases.depth))
        np.put_along_axis(turns, slots, values, axis=1)
        pins = self._cases.end_pins[rows[:, None], slots]
        scores, arriving = [], []
        for batch in slices(len(rows), self._batch):
            waves = self._solve(rows[batch], turns[batch])
            incident = waves.incident[pins[batch], np.arange(waves.trials)[:, None, None]]
            incident[pins[batch, :, 0] == pins[batch, :, 1], 1] = 0
            scores.append(self._gauges.read(waves))
            arriving.append(self._gauges.by_carrier(waves, incident).reshape(*incident.shape[:2], -1))
        return np.concatenate(scores), np.concatenate(arriving)

    def _solve(self, rows: Any, turns: Any) -> Waves:
        self._progress(self._done)
        waves = self._cases.solve(rows, turns)
        self.doubts |= dict.fromkeys(problem.message for problem in waves.problems if problem.severity == "warning")
        return waves
