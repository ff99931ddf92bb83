"""The cases of one failure study as rows of an array, solved and described at any setting of their unknowns.

Row 0 is the plant as it stands. Every other row has `depth` *slots*, each holding one fault or none.
Each antenna of unknown phase adds a slot to every row.
A fault may have an unknown, which is set by the slot's *coordinate*. From 0 to 1, an unknown phase goes round once,
and an unknown size crosses its span. One more coordinate, the last, takes a graded fault from its full size to nothing.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, FloatOrArray, IntArray
from combiner_designer.model.formatting import format_number
from combiner_designer.model.kinds import Role
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failed_rows
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.cases import (
    NO_FAULT,
    PossibleFault,
    describe_fault,
    get_default_size,
    list_combinations,
    to_fault,
    to_phase_deg,
)
from combiner_designer.studies.failures.fault_sampling import SizeScale, make_size_scale
from combiner_designer.studies.failures.off_frequency import OFF_FREQUENCY
from combiner_designer.studies.failures.peak_search import Axis
from combiner_designer.studies.failures.studied_fault import StudiedFault
from combiner_designer.studies.failures.unknown_antennas import ANTENNA_AXIS, turn_antennas
from combiner_designer.studies.failures.worst_phase import choose_axis

NORMAL_LABEL = "normal running"


class Description(NamedTuple):
    """A case at one setting of its unknowns."""

    faults: dict[str, str]
    """By part, as `Plant.with_fault` takes them."""
    label: str


class CaseSet:
    """Every combination of up to `depth` of the `combined` faults on different parts, and then those `alone`."""

    def __init__(
        self, normal: Waves, combined: Sequence[StudiedFault], alone: Sequence[StudiedFault], depth: int
    ) -> None:
        self.netlist = normal.netlist
        self.batch_size = choose_batch_size(self.netlist)
        self._frequency_hz = normal.frequency_hz
        self._faults = [*combined, *alone]
        self._first_antenna = len(self._faults)
        self._size_scales = {index: fault.scale for index, fault in enumerate(self._faults) if fault.scale}
        self._slots = _fill_slots(combined, len(alone), depth)
        """(cases, depth): indices of the faults."""
        # The extra last entry of each list is what NO_FAULT picks.
        is_graded = np.array([*(fault.is_graded for fault in self._faults), False])[self._slots[:, 0]]
        self.is_graded: BoolArray = is_graded & (self._slots[:, 1:] == NO_FAULT).all(axis=1)
        """(cases,): where the last coordinate has an effect. Only single faults are graded."""
        for turn in turn_antennas(self.netlist):
            has_failed = np.array([*(turn.part in fault.parts for fault in self._faults), False])[self._slots]
            self._slots = np.column_stack([self._slots, np.where(has_failed.any(axis=1), NO_FAULT, len(self._faults))])
            self._faults.append(StudiedFault(turn, "phase"))
        self.count, self.depth = self._slots.shape
        self.unknowns = np.array([*(fault.unknown or "" for fault in self._faults), ""])[self._slots]
        """(cases, depth): "phase", "size" or ""."""
        shifts = np.array([*(fault.failure.mode.name == OFF_FREQUENCY for fault in self._faults), False])
        self.shifts_carrier = np.asarray(shifts[self._slots].any(axis=1))
        """(cases,): where a transmitter is off frequency."""
        end_pins = _find_end_pins(self.netlist)
        self.end_pins: IntArray = np.array([end_pins[fault.failure.part] for fault in self._faults])[self._slots]
        """(cases, depth, 2): the pins at which each fault faces the plant."""

    def split(self, rows: IntArray) -> Iterator[IntArray]:
        """Yield the positions in `rows` of each batch to solve.

        Trials that move a carrier are kept apart, as every model must then be evaluated for each trial of the batch.
        """
        shifts = self.shifts_carrier[rows]
        for positions in (np.flatnonzero(~shifts), np.flatnonzero(shifts)):
            for batch in split_into_batches(len(positions), self.batch_size):
                yield positions[batch]

    def solve(self, rows: IntArray, coordinates: FloatArray) -> Waves:
        """Solve a trial for each of `rows`, at these coordinates, (rows, depth + 1)."""
        return solve_failed_rows(self.netlist, len(rows), self.list_failed(rows, coordinates))

    def list_failed(self, rows: IntArray, coordinates: FloatArray) -> list[tuple[IntArray, NumericFault]]:
        """Return the faults of the trials that `solve` takes, each with the trials in which it holds."""
        # Slots that hold the same fault are brought together, so that it is evaluated once, as an array.
        slots = self._slots[rows].ravel()
        order = np.argsort(slots, kind="stable")
        indices, starts = np.unique(slots[order], return_index=True)
        trials = order // self.depth
        column = coordinates[:, :-1].ravel()[order, None]
        easing = coordinates[trials, -1:]
        failed = []
        for index, (start, stop) in zip(indices.tolist(), pairwise([*starts.tolist(), None]), strict=True):
            if index != NO_FAULT:
                failure = self._set_unknown(index, column[start:stop], easing[start:stop])
                failed += [(trials[start:stop], failure._replace(part=part)) for part in self._faults[index].parts]
        return failed

    def list_parts(self) -> Iterator[tuple[str, ...]]:
        """Yield the parts that each case changes."""
        for indices in self._slots.tolist():
            yield tuple(chain.from_iterable(self._faults[index].parts for index in indices if index != NO_FAULT))

    def count_faults(self, row: int) -> int:
        """Count a case's faults, without the turns of antennas."""
        return int(np.count_nonzero((self._slots[row] != NO_FAULT) & (self._slots[row] < self._first_antenna)))

    def choose_axes(self, row: int) -> tuple[Axis, ...]:
        """Return the scan of each of a case's unknowns."""
        indices = self._slots[row, self.unknowns[row] != ""].tolist()
        of_faults = [index for index in indices if index < self._first_antenna]
        axes = []
        for index in of_faults:
            cycles = self._get_size_scale(index).cycles if self._faults[index].unknown == "size" else None
            axes.append(choose_axis(len(of_faults), cycles))
        return (*axes, *[ANTENNA_AXIS] * (len(indices) - len(of_faults)))

    def find_unknown_slots(self, rows: IntArray, unknowns: int) -> IntArray:
        """Return the slots that have an unknown, (rows, unknowns), for cases that each have this many."""
        return np.nonzero(self.unknowns[rows] != "")[1].reshape(len(rows), unknowns)

    def describe(self, row: int, coordinates: FloatArray) -> Description:
        """Return a case's faults and its label. `coordinates` is (depth + 1,)."""
        *settings, easing = coordinates.tolist()
        faults: dict[str, str] = {}
        labels = []
        antennas = ""
        for index, coordinate in zip(self._slots[row].tolist(), settings, strict=True):
            if index != NO_FAULT:
                studied = self._faults[index]
                failure = self._set_unknown(index, coordinate, easing)
                fault = to_fault(failure)
                faults |= dict.fromkeys(studied.parts, str(fault))
                if index < self._first_antenna:
                    labels.append(describe_fault(studied.subject or failure.part, fault, failure.mode))
                else:
                    antennas += f", with {failure.part} at {format_number(round(failure.phase_deg))}°"
        return Description(faults, (" + ".join(labels) or NORMAL_LABEL) + antennas)

    def _set_unknown(self, index: int, coordinate: FloatOrArray, easing: FloatOrArray) -> NumericFault:
        fault = self._faults[index]
        failure = fault.failure
        if fault.is_graded and np.any(easing):
            failure = failure._replace(size=_ease_size(failure, easing))
        if fault.unknown == "size":
            return failure._replace(size=self._get_size_scale(index).size_at(coordinate))
        if fault.unknown == "phase":
            return failure._replace(phase_deg=to_phase_deg(coordinate))
        return failure

    def _get_size_scale(self, index: int) -> SizeScale:
        if index not in self._size_scales:
            self._size_scales[index] = make_size_scale(self.netlist, self._faults[index].failure, self._frequency_hz)
        return self._size_scales[index]


def _ease_size(failure: NumericFault, easing: FloatOrArray) -> FloatOrArray:
    """Return a size between the fault's own and none. Squaring gives the finer steps to the small sizes."""
    assert failure.mode.span
    healthy = max(failure.mode.span[0], 0.0)
    full: float = get_default_size(failure.mode) if failure.size is None else failure.size
    return healthy + (full - healthy) * (1 - easing) ** 2


def _fill_slots(combined: Sequence[StudiedFault], alone_count: int, depth: int) -> IntArray:
    """Return the normal state, the combinations in which no part fails twice, and the faults that are taken alone."""
    slots = np.empty((0, 1), int)
    if combined:
        slots = list_combinations([PossibleFault(fault.failure, fault.unknown) for fault in combined], depth)
    is_possible = np.ones(len(slots), bool)
    of_several_parts = [index for index, fault in enumerate(combined) if fault.also]
    for row in np.flatnonzero(np.isin(slots, of_several_parts).any(axis=1)):
        parts: list[str] = []
        for index in slots[row, slots[row] != NO_FAULT]:
            parts += combined[index].parts
        is_possible[row] = len(set(parts)) == len(parts)
    slots = np.pad(slots[is_possible], ((1, alone_count), (0, 0)), constant_values=NO_FAULT)
    slots[len(slots) - alone_count :, 0] = len(combined) + np.arange(alone_count)
    return slots


def _find_end_pins(netlist: Netlist) -> dict[str, tuple[int, int]]:
    """Return each part's first and last pin. An amplifier fails at its output only, so it has that pin twice."""
    end_pins = {part: (pins[0], pins[-1]) for part, pins in netlist.pins_of.items() if pins}
    for part in netlist.list_paths_with_role(Role.AMPLIFIER):
        output = netlist.pins_of[part][-1]
        end_pins[part] = (output, output)
    return end_pins
