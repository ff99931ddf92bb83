"""The cases of one failure study as rows of an array, solved and named at any setting of their unknowns."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from combiner_designer.model.kinds import Role
from combiner_designer.solver.batch import NumericFault, solve_failed_rows
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.cases import NO_FAULT, Option, as_fault, combinations, describe_all
from combiner_designer.studies.failures.fault_sampling import size_path
from combiner_designer.studies.failures.peak_search import Axis
from combiner_designer.studies.failures.worst_phase import scan_axis

_NORMAL = "normal running"


class CaseSet:
    """Row 0 is the plant as it stands. A case has one slot for each fault, and `turns` have a number for each slot.

    From 0 to 1 an unknown phase goes round once, and an unknown size crosses its span.
    """

    def __init__(self, normal: Waves, options: Sequence[Option], depth: int) -> None:
        self.netlist, self._options = normal.netlist, options
        self._choices = np.pad(combinations(options, depth), ((1, 0), (0, 0)), constant_values=NO_FAULT)
        self.count, self.depth = self._choices.shape
        # The extra last entry is what NO_FAULT picks.
        self.unknown = np.array([*(option.unknown or "" for option in options), ""])[self._choices]
        ends = {part: (pins[0], pins[-1]) for part, pins in self.netlist.pins_of.items() if pins}
        ends |= {part: (ends[part][1],) * 2 for part in self.netlist.list_paths_with_role(Role.AMPLIFIER)}
        self.end_pins = np.array([ends[option.failure.part] for option in options])[self._choices]
        """(cases, depth, 2): where each fault faces the plant. An amplifier fails at its output only."""
        self._path = cache(lambda n: size_path(normal.netlist, options[n].failure, normal.frequency_hz))

    def solve(self, rows: Any, turns: Any) -> Waves:
        chosen, turns = self._choices[rows].ravel(), turns.ravel()
        order = np.argsort(chosen, kind="stable")
        options, starts = np.unique(chosen[order], return_index=True)
        trials, turns = order // self.depth, turns[order, None]
        groups = map(slice, starts.tolist(), [*starts[1:].tolist(), None])
        failed = [
            (trials[own], self._failure(n, turns[own]))
            for n, own in zip(options.tolist(), groups, strict=True)
            if n != NO_FAULT
        ]
        return solve_failed_rows(self.netlist, len(rows), failed)

    def axes(self, row: int) -> tuple[Axis, ...]:
        """One for each of the case's unknowns."""
        unknown = self._choices[row, self.unknown[row] != ""].tolist()
        turns = (self._path(n).turns if self._options[n].unknown == "size" else None for n in unknown)
        return tuple(scan_axis(len(unknown), each) for each in turns)

    def slots(self, rows: Any, unknowns: int) -> Any:
        """Which of each case's faults have an unknown."""
        return np.nonzero(self.unknown[rows] != "")[1].reshape(len(rows), unknowns)

    def named(self, row: int, turns: Any) -> tuple[dict[str, str], str]:
        """The faults as `Plant.with_fault` takes them, and in words."""
        slots = zip(self._choices[row].tolist(), turns.tolist(), strict=True)
        failed = [self._failure(n, turn) for n, turn in slots if n != NO_FAULT]
        return {each.part: str(as_fault(each)) for each in failed}, describe_all(failed) or _NORMAL

    def _failure(self, n: int, turn: Any) -> NumericFault:
        failure, unknown = self._options[n]
        if unknown == "size":
            return failure._replace(size=self._path(n).size_at(turn))
        return failure._replace(phase_deg=(360 * turn + 180) % 360 - 180) if unknown else failure
