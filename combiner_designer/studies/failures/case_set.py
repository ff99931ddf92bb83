"""The cases of one failure study as rows of an array, solved and described at any setting of their unknowns.

Row 0 is the plant as it stands. Every other row has `depth` *slots*, each holding one possible fault or none.
A fault may have an unknown, which is set by the slot's *coordinate*. From 0 to 1, an unknown phase goes round once,
and an unknown size crosses its span.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray, IntArray
from combiner_designer.model.kinds import Role
from combiner_designer.solver.batch import NumericFault, solve_failed_rows
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.cases import (
    NO_FAULT,
    PossibleFault,
    describe_faults,
    list_combinations,
    to_fault,
    to_phase_deg,
)
from combiner_designer.studies.failures.fault_sampling import SizeScale, make_size_scale
from combiner_designer.studies.failures.peak_search import Axis
from combiner_designer.studies.failures.worst_phase import choose_axis

_NORMAL_LABEL = "normal running"


class CaseSet:
    """Every combination of up to `depth` of the possible faults."""

    def __init__(self, normal: Waves, possible: Sequence[PossibleFault], depth: int) -> None:
        self.netlist = normal.netlist
        self._frequency_hz = normal.frequency_hz
        self._possible = possible
        self._size_scales: dict[int, SizeScale] = {}
        self._slots = np.pad(list_combinations(possible, depth), ((1, 0), (0, 0)), constant_values=NO_FAULT)
        """(cases, depth): indices of `possible`."""
        self.count, self.depth = self._slots.shape
        # The extra last entry is what NO_FAULT picks.
        self.unknowns = np.array([*(fault.unknown or "" for fault in possible), ""])[self._slots]
        """(cases, depth): "phase", "size" or ""."""
        end_pins = _find_end_pins(self.netlist)
        self.end_pins: IntArray = np.array([end_pins[fault.failure.part] for fault in possible])[self._slots]
        """(cases, depth, 2): the pins at which each fault faces the plant."""

    def solve(self, rows: IntArray, coordinates: FloatArray) -> Waves:
        """Solve a trial for each of `rows`, at these coordinates, (rows, depth)."""
        # Slots that hold the same fault are brought together, so that it is evaluated once, as an array.
        slots = self._slots[rows].ravel()
        order = np.argsort(slots, kind="stable")
        indices, starts = np.unique(slots[order], return_index=True)
        trials = order // self.depth
        column = coordinates.ravel()[order, None]
        failed = []
        for index, (start, stop) in zip(indices.tolist(), pairwise([*starts.tolist(), None]), strict=True):
            if index != NO_FAULT:
                failed.append((trials[start:stop], self._set_unknown(index, column[start:stop])))
        return solve_failed_rows(self.netlist, len(rows), failed)

    def choose_axes(self, row: int) -> tuple[Axis, ...]:
        """Return the scan of each of a case's unknowns."""
        indices = self._slots[row, self.unknowns[row] != ""].tolist()
        axes = []
        for index in indices:
            cycles = self._get_size_scale(index).cycles if self._possible[index].unknown == "size" else None
            axes.append(choose_axis(len(indices), cycles))
        return tuple(axes)

    def find_unknown_slots(self, rows: IntArray, unknowns: int) -> IntArray:
        """Return the slots that have an unknown, (rows, unknowns), for cases that each have this many."""
        return np.nonzero(self.unknowns[rows] != "")[1].reshape(len(rows), unknowns)

    def describe(self, row: int, coordinates: FloatArray) -> tuple[dict[str, str], str]:
        """Return a case's faults as `Plant.with_fault` takes them, and in words. `coordinates` is (depth,)."""
        slots = zip(self._slots[row].tolist(), coordinates.tolist(), strict=True)
        failures = [self._set_unknown(index, coordinate) for index, coordinate in slots if index != NO_FAULT]
        faults = {failure.part: str(to_fault(failure)) for failure in failures}
        return faults, describe_faults(failures) or _NORMAL_LABEL

    def _set_unknown(self, index: int, coordinate: FloatOrArray) -> NumericFault:
        failure, unknown = self._possible[index]
        if unknown == "size":
            return failure._replace(size=self._get_size_scale(index).size_at(coordinate))
        if unknown == "phase":
            return failure._replace(phase_deg=to_phase_deg(coordinate))
        return failure

    def _get_size_scale(self, index: int) -> SizeScale:
        if index not in self._size_scales:
            self._size_scales[index] = make_size_scale(self.netlist, self._possible[index].failure, self._frequency_hz)
        return self._size_scales[index]


def _find_end_pins(netlist: Netlist) -> dict[str, tuple[int, int]]:
    """Return each part's first and last pin. An amplifier fails at its output only, so it has that pin twice."""
    end_pins = {part: (pins[0], pins[-1]) for part, pins in netlist.pins_of.items() if pins}
    for part in netlist.list_paths_with_role(Role.AMPLIFIER):
        output = netlist.pins_of[part][-1]
        end_pins[part] = (output, output)
    return end_pins
