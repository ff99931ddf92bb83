"""Scoring the cases of a combiner of separate stations, without an elimination for each trial.

A failed part is a low-rank change to the plant (see `solver.single_change`). Each transmitter has a carrier to itself,
so protection only scales that carrier's readings, and needs no second solve. Any trial that this cannot vouch for goes
to the plain solve.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.model.kinds import Role
from combiner_designer.solver.assembly import guarded_arithmetic
from combiner_designer.solver.batch import make_fault_overrides
from combiner_designer.solver.overrides import Overrides
from combiner_designer.solver.single_change.changed_parts import ChangeSolver
from combiner_designer.solver.single_change.fixed_lines import FixedLines
from combiner_designer.solver.single_change.moved_carrier import MovedReadings, PlaceReadings, solve_alone
from combiner_designer.solver.single_change.readings import CarrierReadings
from combiner_designer.solver.steady_state import find_usual_partition
from combiner_designer.solver.thermal import list_heated_parts
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import OUTPUT_COLUMN, SILENT_SCORE, Metrics
from combiner_designer.studies.failures.protections import ProtectedBatch, Protection, has_combining_sources
from combiner_designer.studies.failures.scoring import Precision, Scored, Scorer, Shown
from combiner_designer.studies.failures.station_protection import StationProtection
from combiner_designer.studies.ratings.margins import reflection_magnitude

_PINS_AT_ONCE = 32
"""The plant's responses to about so many pins are held at a time."""
_MOST_CHANGED_PINS = 12
_TRIALS_AT_ONCE = 256
_MOVED_WAVES_AT_ONCE = 500_000
"""As unknowns times trials."""
_CHEAP_TRIALS_PER_CASE = 8
_PASSIVE_GAIN = 1 + 1e-6


def has_separate_stations(normal: Waves, metrics: Metrics) -> bool:
    """Tell whether a plant is passive and linear, with several carriers, and one transmitter on each."""
    netlist = normal.netlist
    if normal.frequency_hz.size < 2 or has_combining_sources(netlist) or normal.regenerative.any():
        return False
    if netlist.list_paths_with_role(Role.AMPLIFIER) or list_heated_parts(netlist):
        return False
    # The power through a coil or a capacitor is capped at what all the sources supply, so it is no sum over carriers.
    if any(what == "power" and netlist.instances[part].kind.reactive_power for part, what in metrics.limits):
        return False
    with guarded_arithmetic():
        lines = FixedLines(netlist, find_usual_partition(netlist), ())
    for path, element in netlist.elements.items():
        if element.instance.kind.data_frequencies:
            s_matrix = np.zeros((lines.frequency_hz.size, len(element.pins), len(element.pins)), complex)
            for (out, into), entry in lines.matrices[path].items():
                s_matrix[:, out, into] = entry
            if np.linalg.norm(s_matrix, 2, axis=(1, 2)).max() > _PASSIVE_GAIN:
                return False
    return lines.is_regular and all(netlist.pins_of.values())


class StationScorer(Scorer):
    """The scorer of a plant that `has_separate_stations`. A score below `Metrics.floor` is given as that floor.

    As with any spread signal, each tone counts at its own worst place along a line.
    """

    precision = Precision(least_gain=1e-3, closed_gap=1 / 1024, finest_step=1 / 32)
    """Each leaves an error well below the 1 % that a sum over a spectrum is good for."""

    def __init__(self, normal: Waves, cases: CaseSet, metrics: Metrics, report_progress: Callable[[], None]) -> None:
        super().__init__(cases, metrics, report_progress)
        self._normal = normal
        self._carrier_of = {path: int(own.argmax()) for path, own in normal.own_carrier.items() if own.any()}
        self._vswr_columns = np.zeros(len(self._carrier_of), int)
        for path, carrier in self._carrier_of.items():
            self._vswr_columns[carrier] = metrics.column_of[path, "vswr"]
        self._stress_columns = slice(metrics.reflection_columns.stop, None)
        self._stresses = list(metrics.stresses.values())[
            self._stress_columns.start - metrics.reflection_columns.start :
        ]
        self._unmoved = PlaceReadings(normal, self._stresses)
        self._protections: dict[Protection, StationProtection] = {}
        self._solver: ChangeSolver | None = None

        numbers: dict[tuple[str, ...], int] = {}
        self._part_set_of_row = np.array([numbers.setdefault(parts, len(numbers)) for parts in cases.list_parts()])
        self._part_sets = list(numbers)
        self._movers = [self._find_mover(row) for row in range(cases.count)]
        self._is_moved = np.array([mover is not None for mover in self._movers])
        is_small = np.array([len(self._list_pins(parts)) <= _MOST_CHANGED_PINS for parts in self._part_sets])
        self._is_changed = is_small[self._part_set_of_row] & ~cases.shifts_carrier

    def list_sets(self) -> list[IntArray]:
        """Return sets of cases whose parts have few pins between them.

        Those of the antennas come first. They load every part, so the floors that they leave dismiss most readings.
        """
        netlist = self.cases.netlist
        outputs = set(netlist.list_paths_with_role(Role.OUTPUT))
        numbers = np.unique(self._part_set_of_row[self._is_changed]).tolist()
        first = [number for number in numbers if outputs.issuperset(self._part_sets[number])]
        runs: list[list[int]] = [first, []]
        parts: set[str] = set()
        for number in sorted(set(numbers) - set(first)):
            if len(self._list_pins((*parts, *self._part_sets[number]))) > _PINS_AT_ONCE:
                runs.append([])
                parts = set()
            runs[-1].append(number)
            parts.update(self._part_sets[number])
        sets = [np.isin(self._part_set_of_row, run) & self._is_changed for run in runs]
        return [np.flatnonzero(is_in) for is_in in (*sets, ~self._is_changed) if is_in.any()]

    def begin_set(self, rows: IntArray) -> None:
        """Solve the unchanged plant for the pins of a set's parts."""
        netlist = self.cases.netlist
        self._solver = None
        numbers = np.unique(self._part_set_of_row[rows[self._is_changed[rows]]]).tolist()
        if numbers:
            pins = self._list_pins(tuple(chain.from_iterable(self._part_sets[number] for number in numbers)))
            with guarded_arithmetic():
                self._solver = ChangeSolver(netlist, find_usual_partition(netlist), pins, self._stresses)

    def mark_surely_searched(self, rows: IntArray) -> BoolArray:
        """Mark every case that has an unknown."""
        return np.asarray((self.cases.unknowns[rows] != "").any(axis=1))

    def count_cheap_trials(self, case_count: int) -> int:
        """Return how many trials of so many cases cost little more to solve than one of each."""
        return _CHEAP_TRIALS_PER_CASE * case_count

    def score(self, rows: IntArray, coordinates: FloatArray) -> Scored:
        """Score trials before protection acts."""
        scored = self._make_scored(len(rows))
        left = np.ones(len(rows), bool)
        for batch, readings in self._read(rows, coordinates):
            scored.scores[batch] = self._score(readings, np.ones_like(readings.output_w), self.metrics.floor)
            scored.arriving[batch] = readings.read_incident(self.cases.end_pins[rows[batch]])
            left[batch] = ~readings.is_sound
        scored.scores[left], scored.arriving[left] = super().score(rows[left], coordinates[left])
        return scored

    def show(self, rows: IntArray, coordinates: FloatArray) -> Shown:
        """Score trials before protection acts, and read the power in every part."""
        shown = self._make_shown(len(rows))
        left = np.ones(len(rows), bool)
        is_scored = ~self.mark_surely_searched(rows)
        for batch, readings in self._read(rows, coordinates):
            full_power = np.ones_like(readings.output_w)
            shown.scores[batch] = self._score(readings, full_power, self.metrics.floor, bool(is_scored[batch].any()))
            shown.power_w[batch] = readings.read_powers_w().T
            left[batch] = ~readings.is_sound
        for whole, plain in zip(shown, super().show(rows[left], coordinates[left]), strict=True):
            whole[left] = plain
        return shown

    def protect(
        self, protection: Protection, rows: IntArray, coordinates: FloatArray, floor: FloatArray, is_asked: BoolArray
    ) -> ProtectedBatch:
        """Score trials after protection, reading only what is asked for and may be above its floor."""
        stations = self._get_protection(protection)
        scores = np.empty((len(rows), self.metrics.count))
        drive = np.empty((len(rows), len(protection.scheme.sources)))
        left = np.ones(len(rows), bool)
        for batch, readings in self._read(rows, coordinates):
            settled = stations.settle(readings)
            own = self._score(readings, settled.power_share, floor, np.asarray(is_asked[batch].any(axis=0)))
            stations.score_fold_back(readings, settled, own)
            scores[batch] = own
            drive[batch] = settled.drive
            left[batch] = ~settled.is_sound
        scores[left], drive[left] = super().protect(protection, rows[left], coordinates[left], floor, is_asked[left])
        return ProtectedBatch(scores, drive)

    def find_drive(self, protection: Protection, rows: IntArray, coordinates: FloatArray) -> FloatArray:
        """Return only the drive of `protect`."""
        drive = np.empty((len(rows), len(protection.scheme.sources)))
        left = np.ones(len(rows), bool)
        # These trials lie between others that have been scored.
        for batch, readings in self._read(rows, coordinates, refine=False):
            settled = self._get_protection(protection).settle(readings)
            drive[batch] = settled.drive
            left[batch] = ~settled.is_sound
        drive[left] = super().find_drive(protection, rows[left], coordinates[left])
        return drive

    def _get_protection(self, protection: Protection) -> StationProtection:
        if protection not in self._protections:
            self._protections[protection] = StationProtection(protection, self._normal, self.metrics)
        return self._protections[protection]

    def _score(
        self, readings: CarrierReadings, power_share: FloatArray, floor: FloatArray, is_asked: BoolArray | bool = True
    ) -> FloatArray:
        """Return the scores, (trials, metrics), with each carrier at a share of its power."""
        metrics = self.metrics
        scores = np.zeros((len(power_share), metrics.count))
        output_w = readings.output_w * power_share
        scores[:, OUTPUT_COLUMN] = -output_w.sum(axis=1)
        scores[:, metrics.carrier_columns] = -output_w * readings.is_on_frequency
        vswr = vswr_from_powers(readings.forward_w * power_share, readings.reflected_w * power_share)
        scores[:, metrics.reflection_columns] = SILENT_SCORE
        scores[:, self._vswr_columns] = np.where(np.isnan(vswr), SILENT_SCORE, reflection_magnitude(vswr))
        # What only rounding or another choice of lines lifts above the floor is no worse a case.
        to_beat = np.where(is_asked, floor * (1 + self.precision.least_gain), np.inf)[self._stress_columns]
        stresses = readings.read_stresses(power_share, to_beat)
        scores[:, self._stress_columns] = np.where(stresses > to_beat, stresses, floor[self._stress_columns])
        return scores

    def _read(
        self, rows: IntArray, coordinates: FloatArray, *, refine: bool = True
    ) -> Iterator[tuple[IntArray, CarrierReadings]]:
        """Yield the positions in `rows` of each batch that needs no plain solve, and its readings."""
        part_sets = np.where(self._is_changed[rows], self._part_set_of_row[rows], -1)
        for number in np.unique(part_sets[part_sets >= 0]):
            assert self._solver
            positions = np.flatnonzero(part_sets == number)
            for run in split_into_batches(len(positions), _TRIALS_AT_ONCE):
                self._report_progress()
                batch = positions[run]
                overrides = self._make_overrides(rows[batch], coordinates[batch])
                with guarded_arithmetic():
                    readings = self._solver.solve(len(batch), overrides, refine=refine)
                yield batch, readings

        netlist = self.cases.netlist
        by_signal: dict[object, list[int]] = {}
        for position in np.flatnonzero(self._is_moved[rows]).tolist():
            by_signal.setdefault(netlist.elements[self._movers[rows[position]] or ""].signal, []).append(position)
        for moving in by_signal.values():
            for run in split_into_batches(len(moving), max(1, _MOVED_WAVES_AT_ONCE // netlist.wiring.unknowns)):
                self._report_progress()
                batch = np.array(moving[run])
                yield batch, self._read_moved(rows[batch], coordinates[batch])

    def _read_moved(self, rows: IntArray, coordinates: FloatArray) -> MovedReadings:
        """Solve trials that each move one of some transmitters that have the same signal."""
        overrides = dict(self._make_overrides(rows, coordinates))
        frequency_hz = np.empty(len(rows))
        carriers = np.empty(len(rows), int)
        sending = {}
        for path in [path for path in overrides if path in self._carrier_of]:
            shifts = overrides.pop(path)
            sending[path] = np.concatenate([np.arange(len(rows))[shift.rows] for shift in shifts])
            carriers[sending[path]] = self._carrier_of[path]
            for shift in shifts:
                frequency_hz[shift.rows] = np.ravel(shift.element.values["frequency"])
        alone = solve_alone(self.cases.netlist, frequency_hz, sending, overrides)
        self._keep_warnings(alone)
        if not overrides:
            return MovedReadings(alone, carriers, self._unmoved, np.zeros(len(rows), int))
        # What is left turns the antennas, as it does in the normal state.
        is_turn = np.append(self.cases.unknowns[0] != "", False)
        turns, of_trial = np.unique(coordinates * is_turn, axis=0, return_inverse=True)
        rest = PlaceReadings(self.cases.solve(np.zeros(len(turns), int), turns), self._stresses)
        return MovedReadings(alone, carriers, rest, of_trial)

    def _make_overrides(self, rows: IntArray, coordinates: FloatArray) -> Overrides:
        return make_fault_overrides(self.cases.netlist, self.cases.list_failed(rows, coordinates))

    def _find_mover(self, row: int) -> str | None:
        """Return the transmitter that a case takes off frequency, if it has no other fault."""
        if not self.cases.shifts_carrier[row]:
            return None
        parts = set(self._part_sets[self._part_set_of_row[row]]) - set(self._part_sets[0])
        is_single = len(parts) == 1 and self.cases.count_faults(row) == 1
        return parts.pop() if is_single and parts <= self._carrier_of.keys() else None

    def _list_pins(self, parts: tuple[str, ...]) -> list[int]:
        return [pin for part in dict.fromkeys(parts) for pin in self.cases.netlist.pins_of[part]]
