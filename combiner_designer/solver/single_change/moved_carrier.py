"""Trials that each move one carrier. It alone is solved afresh, and the others are taken from where they were."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.kinds import FaultMode, Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides
from combiner_designer.solver.single_change.places import find_worst_place, make_reader, read_places, scale_places
from combiner_designer.solver.single_change.readings import CarrierReadings, Stresses
from combiner_designer.solver.steady_state import solve_linear
from combiner_designer.solver.waves import Waves

_SILENT = FaultMode("silent", "Silent", stops_output=True)


class PlaceReadings:
    """A solved batch, with each rated quantity read place by place when it is first asked for."""

    def __init__(self, waves: Waves, stresses: Stresses) -> None:
        self.waves = waves
        self.stresses = stresses
        self._places: dict[int, FloatArray] = {}

    def read(self, number: int) -> FloatArray:
        """Return one of the quantities, shaped (places, trials, carriers)."""
        if number not in self._places:
            part, what = self.stresses[number]
            self._places[number] = read_places(self.waves.netlist, part, what, make_reader(self.waves, part))
        return self._places[number]

    @cached_property
    def own_powers_w(self) -> FloatArray:
        """The power out of each carrier's transmitter, and that back into it, shaped (2, trials, carriers)."""
        waves = self.waves
        pins = [waves.netlist.pins_of[path].start for path in waves.own_carrier]
        is_own = np.array(list(waves.own_carrier.values()))
        powers_w: FloatArray = (np.array([waves.all_outgoing_w[pins], waves.all_incident_w[pins]]) * is_own).sum(axis=1)
        return powers_w

    @cached_property
    def part_powers_w(self) -> FloatArray:
        """The net power that every part absorbs, shaped (parts, trials, carriers)."""
        return np.array([self.waves.carrier_power_w(path) for path in self.waves.netlist.instances])


def solve_alone(
    netlist: Netlist, frequency_hz: FloatArray, sending: Mapping[str, IntArray], others: Overrides
) -> Waves:
    """Solve trials in each of which one transmitter sends, as a batch that has one carrier.

    Args:
        frequency_hz: The carrier's in each trial, shaped (trials,).
        sending: The trials in which each transmitter sends. They must have the same signal.
        others: How parts other than the transmitters differ.
    """
    overrides = dict(others)
    for path in netlist.list_paths_with_role(Role.SOURCE):
        element = netlist.elements[path]
        silent = replace(element, fault=replace(element.fault or _SILENT, stops_output=True))
        overrides[path] = [ElementOverride(slice(None), silent)]
        if path in sending:
            rows = sending[path]
            at_carrier = {**element.healthy_values, "frequency": frequency_hz[:, None]}
            at_own_rows = {**element.healthy_values, "frequency": frequency_hz[rows, None]}
            overrides[path] = [
                ElementOverride(slice(None), replace(silent, healthy_values=at_carrier)),
                ElementOverride(rows, replace(element, healthy_values=at_own_rows)),
            ]
    return solve_linear(netlist, len(frequency_hz), overrides)


class MovedReadings(CarrierReadings):
    """The readings of trials that each have one carrier from `solve_alone`, and the rest from another batch."""

    def __init__(self, alone: Waves, carriers: IntArray, rest: PlaceReadings, rest_trials: IntArray) -> None:
        """In trial n, carrier `carriers[n]` has moved, and the others are as in trial `rest_trials[n]` of `rest`."""
        self._moved = PlaceReadings(alone, rest.stresses)
        self._rest = rest
        self._rest_trials = rest_trials
        usual_hz = rest.waves.frequency_hz[0]
        self._is_moved = carriers[:, None] == np.arange(len(usual_hz))
        is_on_carrier = is_same_carrier(alone.frequency_hz, usual_hz)
        self.is_on_frequency = is_on_carrier | ~self._is_moved
        # A carrier that lands on another is coherent with it.
        self.is_sound = ~(is_on_carrier & ~self._is_moved).any(axis=1)
        for waves, trials in ((alone, slice(None)), (rest.waves, rest_trials)):
            self.is_sound &= (waves.solved & ~waves.regenerative)[trials]
        self.output_w = self._merge(alone.carrier_output_w, rest.waves.carrier_output_w)
        self.forward_w, self.reflected_w = self._merge(self._moved.own_powers_w, rest.own_powers_w)
        elements = rest.waves.netlist.elements
        generated_w = [np.abs(elements[path].source_wave()) ** 2 * own for path, own in rest.waves.own_carrier.items()]
        self.generated_w = np.sum(generated_w, axis=0)[rest_trials]

    def read_stresses(self, power_share: FloatArray, floor: FloatArray) -> FloatArray:
        """Read every quantity whose floor is finite."""
        values = np.zeros((len(floor), len(power_share)))
        moved_share = power_share[self._is_moved][:, None]
        # Few trials differ in what is left of the other carriers.
        rest = np.column_stack([self._rest_trials, power_share * ~self._is_moved])
        distinct, of_trial = np.unique(rest, axis=0, return_inverse=True)
        distinct_trials = distinct[:, 0].astype(int)
        for number in np.flatnonzero(floor < np.inf).tolist():
            _, what = self._rest.stresses[number]
            others = scale_places(what, self._rest.read(number)[:, distinct_trials], distinct[:, 1:])
            moved = scale_places(what, self._moved.read(number), moved_share)
            values[number] = find_worst_place(what, others[:, of_trial] + moved)
        return values.T

    def read_powers_w(self) -> FloatArray:
        """Return the net power that every part absorbs, shaped (parts, trials)."""
        return np.asarray(self._merge(self._moved.part_powers_w, self._rest.part_powers_w).sum(axis=-1))

    def read_incident(self, pins: IntArray) -> ComplexArray:
        """Return the phasors of the carriers that have stayed, and zero for the one that has moved."""
        waves = self._rest.waves.incident[pins.T, self._rest_trials]
        incident: ComplexArray = np.moveaxis((waves * ~self._is_moved).T, 0, -1)
        return incident

    def _merge(self, moved: FloatArray, rest: FloatArray) -> FloatArray:
        """Put a reading of the moved carrier, (..., trials, 1), in its place among those of the others."""
        return np.where(self._is_moved, moved, rest[..., self._rest_trials, :])
