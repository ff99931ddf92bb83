"""Every fault of a plant, and every combination of them: what is lost and what burns."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import Failure, batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import problems_of
from combiner_designer.solver.steady import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import check_study_size, listed, slices
from combiner_designer.studies.cells import Lazy
from combiner_designer.studies.failures.cases import (
    NO_FAULT,
    WORST,
    Option,
    as_fault,
    combinations,
    count_cases,
    describe_all,
    fault_options,
    phase_turns,
)
from combiner_designer.studies.failures.gauges import OUTPUT, UNSOLVED, Gauges
from combiner_designer.studies.failures.table import FailureCase, FailureTable, NeededRating, Overload, Powers
from combiner_designer.studies.failures.worst_phase import Axis, find_worst, scan_axis
from combiner_designer.studies.ratings import OVER

_SOLVES_AN_UNKNOWN = 30
_SCORES_AT_ONCE = 4_000_000
_MOST_DOUBTS = 3
_NORMAL = "normal running"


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
    An unknown phase is searched for its worst. So is the place of a break in a line, if no modes are named or the
    mode is written like "open:worst".
    """
    if depth < 1:
        raise InputError(f"the depth is how many faults happen at once, so it must be at least 1, not {depth}")
    netlist = Netlist(plant)
    options = fault_options(netlist, listed(parts), listed(modes))
    cases, solves = count_cases(options, depth), count_cases(options, depth, _SOLVES_AN_UNKNOWN)
    check_study_size(netlist, cases, solves, "cases", "choose fewer parts or modes, or a smaller depth")
    study = _Study(solve_waves(netlist), options, depth, progress)
    study.run()
    return study.table()


class _Study:
    """Row 0 of every array is the plant as it stands."""

    def __init__(self, normal: Waves, options: Sequence[Option], depth: int, progress: Progress) -> None:
        self._netlist, self._options, self._progress = normal.netlist, options, progress
        self._gauges = gauges = Gauges(normal)
        self._batch = batch_size(self._netlist)
        self._warnings = dict.fromkeys(problem.message for problem in problems_of(normal))
        self._doubts: dict[str, None] = {}
        for option in options:
            mode = option.failure.mode
            if mode.unknown == "size" and mode.size and not option.unknown and option.failure.size is None:
                taken = f"{mode.name!r} was solved with its {mode.size.name} at {mode.size.default}"
                self._warnings[f"{taken}; ask for '{mode.name}:{WORST}' to search for the worst"] = None
        self._choices = np.pad(combinations(options, depth), ((1, 0), (0, 0)), constant_values=NO_FAULT)
        # The extra last entry is what NO_FAULT picks.
        self._unknown = np.array([*(option.unknown or "" for option in options), ""])[self._choices]
        pins = [self._netlist.pins_of[option.failure.part] for option in options]
        self._end_pins = np.array([(each[0], each[-1]) for each in pins])
        highest_hz = float(gauges.frequency_hz.max(initial=self._netlist.plant.frequency_hz))
        self._phase_turns = cache(lambda n: phase_turns(self._netlist, options[n], highest_hz))
        count = len(self._choices)
        self._done = 0.0
        self._turns = np.zeros(self._choices.shape)
        self._parts = {part: n for n, part in enumerate(self._netlist.instances)}
        self._power_w = np.empty((len(self._parts), count))
        self._headline = np.empty((count, gauges.carriers.stop))
        self._reflection, self._reflecting = np.full(count, -1.0), np.zeros(count, int)
        self._largest_overload = np.zeros(count)
        self._overloads: list[tuple[Any, Any, Any, Any]] = []
        """Rows, gauge columns, scores and turns."""
        self._hottest_w = np.full(gauges.loads.stop - gauges.loads.start, -np.inf)
        self._hottest_in: dict[int, tuple[int, Any]] = {}

    def run(self) -> None:
        rows = np.arange(len(self._choices))
        for batch in slices(len(rows), self._batch):
            self._study(rows[batch])
        self._progress(1.0)

    def _study(self, rows: Any) -> None:
        waves = self._solve(rows, self._turns[rows])
        self._keep_powers(rows, waves)
        # A reflection that no wave reaches has no worst phase.
        chosen, unknown = self._choices[rows], self._unknown[rows]
        reached = waves.incident[self._end_pins[chosen], np.arange(len(rows))[:, None, None]].any(axis=(2, 3))
        searched = ((unknown == "size") | ((unknown == "phase") & reached)).any(axis=1) & waves.solved
        scores = self._gauges.read(waves)[~searched]
        self._keep(rows[~searched], scores, np.broadcast_to(0.0, (*scores.shape, unknown.shape[1])))
        by_axes: dict[tuple[Axis, ...], list[int]] = {}
        for row in rows[searched].tolist():
            by_axes.setdefault(self._axes(row), []).append(row)
        for axes, alike in by_axes.items():
            scan = prod(axis.points for axis in axes)
            for some in slices(len(alike), _SCORES_AT_ONCE // (scan * max(100, self._gauges.count))):
                self._search(np.array(alike[some]), axes)

    def _axes(self, row: int) -> tuple[Axis, ...]:
        unknown = self._choices[row, self._unknown[row] != ""].tolist()
        turns = (self._phase_turns(n) if self._options[n].unknown == "size" else None for n in unknown)
        return tuple(scan_axis(len(unknown), each) for each in turns)

    def _search(self, rows: Any, axes: tuple[Axis, ...]) -> None:
        gauges = self._gauges
        worst = find_worst(self._probe, lambda s: gauges.worth_refining(s, self._hottest_w), rows, axes)
        turns = np.zeros((*worst.scores.shape, self._choices.shape[1]))
        np.put_along_axis(turns, self._slots(rows, len(axes))[:, None], worst.turns, axis=2)
        # The phase to show is the one with no steady state, or of least output, or else of the greatest stress.
        urgency = 1 + np.maximum(worst.scores, 0) * gauges.share_of_limit
        urgency[:, OUTPUT], urgency[:, UNSOLVED] = 1e100, 1e200
        self._turns[rows] = turns[np.arange(len(rows)), np.argmax(urgency * worst.varies, axis=1)]
        if len(moved := rows[self._turns[rows].any(axis=1)]):
            self._keep_powers(moved, self._solve(moved, self._turns[moved]))
        self._keep(rows, worst.scores, turns)

    def _slots(self, rows: Any, unknowns: int) -> Any:
        """Which of each case's faults have an unknown."""
        return np.nonzero(self._unknown[rows] != "")[1].reshape(len(rows), unknowns)

    def _probe(self, rows: Any, values: Any) -> tuple[Any, Any]:
        slots, turns = self._slots(rows, values.shape[1]), np.zeros((len(rows), self._choices.shape[1]))
        np.put_along_axis(turns, slots, values, axis=1)
        pins = self._end_pins[self._choices[rows[:, None], slots]]
        scores, arriving = [], []
        for batch in slices(len(rows), self._batch):
            waves = self._solve(rows[batch], turns[batch])
            incident = waves.incident[pins[batch], np.arange(waves.trials)[:, None, None]]
            incident[pins[batch, :, 0] == pins[batch, :, 1], 1] = 0
            scores.append(self._gauges.read(waves))
            arriving.append(self._gauges.by_carrier(waves, incident).reshape(*incident.shape[:2], -1))
        return np.concatenate(scores), np.concatenate(arriving)

    def _solve(self, rows: Any, turns: Any) -> Waves:
        self._progress(self._done / len(self._choices))
        waves = solve_failures(self._netlist, list(map(self._failures, self._choices[rows].tolist(), turns.tolist())))
        for problem in waves.problems:
            if problem.severity == "warning" and problem.message not in self._warnings:
                self._doubts[f"in some cases {problem.message}"] = None
        return waves

    def _failures(self, choice: Iterable[int], turns: Iterable[float]) -> list[Failure]:
        return [self._options[n].at(turn) for n, turn in zip(choice, turns, strict=True) if n != NO_FAULT]

    def _keep_powers(self, rows: Any, waves: Waves) -> None:
        self._power_w[:, rows] = [waves.power_w(part) for part in self._netlist.instances]

    def _keep(self, rows: Any, scores: Any, turns: Any) -> None:
        """Take in the worst `scores` of some cases, and the `turns` (cases, gauges, depth) at which each was found."""
        gauges = self._gauges
        self._done += len(rows)
        if not len(rows):
            return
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
        for load in np.flatnonzero(most_w - 1e-9 * abs(most_w) > self._hottest_w).tolist():
            self._hottest_w[load] = most_w[load]
            self._hottest_in[load] = rows[first[load]], turns[first[load], gauges.loads.start + load]

    def table(self) -> FailureTable:
        unsolved = self._headline[:, UNSOLVED] > 0
        output_w = np.where(unsolved, 0, -self._headline[:, OUTPUT])
        keys = -self._reflection.clip(0), output_w / (output_w.max() or 1), -self._largest_overload, ~unsolved * 1.0
        order = 1 + np.lexsort([key[1:].round(7) for key in keys])
        overloads = [np.concatenate(column) for column in zip(*self._overloads, strict=True)]
        by_row = np.argsort(overloads[0], kind="stable")
        rows, columns, scores, turns = (column[by_row] for column in overloads)

        def case(row: int) -> FailureCase:
            own = slice(*np.searchsorted(rows, [row, row + 1]))
            return self._case(row, zip(columns[own].tolist(), scores[own].tolist(), turns[own], strict=True))

        needed = [self._needed(load) for load in range(len(self._hottest_w))]
        if unsolved.any():
            self._warnings["some cases have no steady state, and the needed ratings do not cover them"] = None
        return FailureTable(
            Lazy(len(order), lambda n: case(order[n])),
            case(0),
            {each.part: each for each in needed},
            int(np.count_nonzero(self._largest_overload[1:][~unsolved[1:]])),
            int(unsolved.sum()),
            (*self._warnings, *sorted(self._doubts, key=len)[:_MOST_DOUBTS]),
        )

    def _named(self, row: int, turns: Any) -> tuple[dict[str, str], str]:
        failed = self._failures(self._choices[row].tolist(), turns.tolist())
        return {each.part: str(as_fault(each)) for each in failed}, describe_all(failed) or _NORMAL

    def _case(self, row: int, found: Iterable[tuple[int, float, Any]]) -> FailureCase:
        gauges, (faults, label) = self._gauges, self._named(row, self._turns[row])
        if self._headline[row, UNSOLVED]:
            return FailureCase(faults, label, None, {}, None, None, {}, ())
        overloads = []
        for column, score, turns in found:
            rated = gauges.stresses[column]
            at_worst = faults if np.array_equal(turns, self._turns[row]) else self._named(row, turns)[0]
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
        )

    def _needed(self, load: int) -> NeededRating:
        rated = self._gauges.stresses[self._gauges.loads.start + load]
        faults, label = self._named(*self._hottest_in[load])
        return NeededRating(rated[0], float(self._hottest_w[load]), faults, label, self._gauges.limits.get(rated))
