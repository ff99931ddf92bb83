"""Trials that change the same few parts, read from a `FixedLines` whose lines are refined until they suffice."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.model.kinds import Role, StressModel
from combiner_designer.solver.line_grid import Partition
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import Overrides, select_overrides
from combiner_designer.solver.single_change.families import QuadraticForms, multiply_amounts
from combiner_designer.solver.single_change.fixed_lines import Change, FixedLines
from combiner_designer.solver.single_change.places import (
    PartReader,
    find_worst_place,
    get_inner_voltage_model,
    get_mean_square_model,
    read_places,
    scale_places,
    square,
)
from combiner_designer.solver.single_change.probes import Probes
from combiner_designer.solver.single_change.readings import CarrierReadings, Stresses
from combiner_designer.solver.waves import subtract_power

_MOST_WAVES = 16_000_000
_MOST_HALVINGS = 60
"""Lines are refined until their responses are that many or they have been halved this often, whichever is first."""
_MOST_KEPT = 40
_FAINT_WAVE = 0.01
"""A phasor below this share of its carrier's drive is given as zero, so that no search follows a mere leak."""


class ChangeSolver:
    """Solves changes to the parts at some pins. Use it under `guarded_arithmetic`."""

    def __init__(self, netlist: Netlist, partition: Partition, pins: Sequence[int], stresses: Stresses) -> None:
        self._netlist = netlist
        self._stresses = stresses
        self._halvings = 0
        self._latest = FixedLines(netlist, partition, pins)
        """It holds every line that has been solved."""
        self._coarsest = _SolvedPlant(self._latest, stresses)
        self._plants: dict[tuple[int, ...], _SolvedPlant] = {}
        """The lines that some parts have needed, by the identity of their values, which equal parts share."""
        self._responses: dict[tuple[str, ...], _Responses] = {}

    def solve(self, trials: int, overrides: Overrides, *, refine: bool = True) -> "ChangedReadings":
        """Solve a batch in which no carrier changes its frequency.

        Without `refine`, the lines that these parts last had are taken to suffice.
        """
        parts = tuple(overrides)
        alike = tuple(id(self._netlist.elements[part].values) for part in parts)
        if parts not in self._responses:
            if len(self._responses) > _MOST_KEPT:
                self._responses.clear()
                self._plants.clear()
            self._responses[parts] = _Responses(self._plants.get(alike, self._coarsest), parts)
        readings = self._responses[parts].solve(trials, overrides)
        if not (refine and self._latest.has_intervals):
            return readings
        is_rough = readings.mark_rough()
        while is_rough.any() and self._can_refine():
            self._responses[parts] = self._refine(self._responses[parts], is_rough, overrides)
            self._plants[alike] = self._responses[parts].plant
            readings = self._responses[parts].solve(trials, overrides)
            is_rough = readings.mark_rough()
        readings.is_sound &= ~is_rough.any(axis=0)
        return readings

    def _can_refine(self) -> bool:
        return self._halvings < _MOST_HALVINGS and self._latest.size < _MOST_WAVES

    def _refine(self, responses: "_Responses", is_rough: BoolArray, overrides: Overrides) -> "_Responses":
        """Halve the rough intervals, (intervals, trials), and go on doing so for the trials that are still rough."""
        while is_rough.any() and self._can_refine():
            self._halvings += 1
            partition = responses.plant.lines.halve(np.asarray(is_rough.any(axis=1)))
            self._latest = FixedLines(self._netlist, partition, self._latest.pins, self._latest)
            responses = _Responses(_SolvedPlant(self._latest, self._stresses), tuple(overrides))
            rough_trials = np.flatnonzero(is_rough.any(axis=0))
            overrides = select_overrides(overrides, is_rough.shape[1], rough_trials)
            is_rough = responses.solve(len(rough_trials), overrides).mark_rough()
        return responses


class _Responses:
    """x₀ and the response to the pins of some parts."""

    def __init__(self, plant: "_SolvedPlant", parts: Sequence[str]) -> None:
        self.plant = plant
        self.waves = plant.lines.pick_responses([pin for part in parts for pin in plant.lines.netlist.pins_of[part]])
        """Shaped (unknowns, 1 + pins, lines)."""
        self.modelled = plant.list_modelled(parts)
        """The quantities that the changed parts' own models must give."""

    def solve(self, trials: int, overrides: Overrides) -> "ChangedReadings":
        """Solve a batch that changes these parts."""
        return ChangedReadings(self, self.plant.lines.solve_change(trials, overrides, self.waves), overrides)

    @cached_property
    def largest(self) -> FloatArray:
        """The largest response on each carrier's lines, shaped (unknowns, pins, carriers)."""
        return np.sqrt(self.plant.lines.find_largest(square(self.waves[:, 1:])))

    @cached_property
    def forms(self) -> list[QuadraticForms]:
        """Those of each family."""
        single = self.waves.astype(np.complex64)
        return [QuadraticForms(family, single) for family in self.plant.probes.families]


class _SolvedPlant:
    """What all the batches on one set of lines share."""

    def __init__(self, lines: FixedLines, stresses: Stresses) -> None:
        self.lines = lines
        self.stresses = stresses
        netlist = lines.netlist
        self.carrier_of = {path: int(own.argmax()) for path, own in lines.carriers.own_carrier.items() if own.any()}
        sources = sorted(self.carrier_of, key=self.carrier_of.__getitem__)
        self.generated_w = square(np.array([netlist.elements[path].source_wave() for path in sources]))
        self.source_pins = np.array([netlist.pins_of[path].start for path in sources])[lines.carrier_of_line]
        """The pin of the transmitter that sends each line."""
        outputs = netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)
        self.output_pins = [pin for path in outputs for pin in netlist.pins_of[path]]

    def list_modelled(self, parts: Collection[str]) -> list[int]:
        """Return the numbers of these parts' quantities that depend on their values, and not only on their waves."""
        netlist = self.lines.netlist
        numbers = []
        for number, (part, what) in enumerate(self.stresses):
            if part in parts:
                has_inside = what == "voltage" and get_inner_voltage_model(netlist, part)
                if has_inside or get_mean_square_model(netlist, part, what):
                    numbers.append(number)
        return numbers

    @cached_property
    def probes(self) -> Probes:
        """The probes of the rated quantities."""
        return Probes(self.lines, self.stresses)


class ChangedReadings(CarrierReadings):
    """The readings of a solved change. Waves are kept at the unchanged drives, and a source's fault scales them."""

    def __init__(self, responses: _Responses, change: Change, overrides: Overrides) -> None:
        plant = responses.plant
        self._plant = plant
        self._lines = plant.lines
        self._change = change
        self._overrides = overrides
        self._responses = responses
        self._places: dict[int, FloatArray] = {}
        self.is_sound = change.is_regular & plant.lines.is_regular

        lines = self._lines
        own_unknowns = np.array([plant.source_pins, lines.arriving[plant.source_pins]])
        own = self._responses.waves[own_unknowns, :, np.arange(len(plant.source_pins))].swapaxes(1, 2)
        at_outputs = self._responses.waves[[*lines.arriving[plant.output_pins], *plant.output_pins]]
        self._end_waves = self._combine(np.concatenate([own, at_outputs]))

        self.generated_w = np.tile(plant.generated_w, (len(self.is_sound), 1))
        for path in overrides.keys() & plant.carrier_of.keys():
            for override in overrides[path]:
                generated_w = np.abs(override.element.source_wave()) ** 2
                self.generated_w[override.rows, plant.carrier_of[path]] = np.ravel(generated_w)
        self._power_share = self.generated_w / plant.generated_w
        self.is_on_frequency = np.ones(self.generated_w.shape, bool)
        outputs = len(plant.output_pins)
        power_w = lines.average(square(self._end_waves)) * self._power_share
        self.forward_w = power_w[0]
        self.reflected_w = power_w[1]
        self.output_w = subtract_power(power_w[2 : 2 + outputs], power_w[2 + outputs :]).sum(axis=0)

    def mark_rough(self) -> BoolArray:
        """Tell where the lines miss a resonance or a ripple that the change brings, shaped (intervals, trials)."""
        leaving = self._combine(self._responses.waves[self._change.pins])
        # A well-matched output sends nothing back, so the last waves are often zero.
        ends = self._end_waves[self._end_waves.any(axis=(1, 2))]
        return self._lines.mark_rough(np.concatenate([ends, leaving, self._change.amounts[1:]]))

    def read_stresses(self, power_share: FloatArray, floor: FloatArray) -> FloatArray:
        """Read the changed parts by their own models, and of the rest only what its bound takes past its floor."""
        share = power_share * self._power_share
        highest_share = share.max(axis=0)
        probes = self._plant.probes
        is_modelled = np.zeros(len(floor), bool)
        is_modelled[probes.unprobed] = True
        is_modelled[self._responses.modelled] = True
        is_modelled &= floor < np.inf
        probe_floor = np.where(is_modelled, np.inf, floor)

        values = np.zeros((len(floor), len(share)))
        products = None
        for family, forms in zip(probes.families, self._responses.forms, strict=True):
            floors = probe_floor[family.stresses]
            if floors.min() == np.inf:
                continue
            places = np.flatnonzero(family.bound(self._largest_change, highest_share) > floors)
            if family.rule == "bound":
                is_modelled[family.stresses[places]] = True
            elif len(places):
                products = multiply_amounts(self._change.amounts) if products is None else products
                read = forms.read(places, products, share)
                stresses, starts = np.unique(family.stresses[places], return_index=True)
                values[stresses] = np.maximum(values[stresses], np.maximum.reduceat(read, starts))
        for number in np.flatnonzero(is_modelled).tolist():
            part, what = self._plant.stresses[number]
            if number not in self._places:
                self._places[number] = read_places(self._lines.netlist, part, what, self._make_reader(part))
            values[number] = find_worst_place(what, scale_places(what, self._places[number], share))
        return values.T

    def read_powers_w(self) -> FloatArray:
        """Return the net power that every part absorbs, shaped (parts, trials)."""
        netlist = self._lines.netlist
        carrier_w = self._lines.average(square(self._combine(self._responses.waves)))
        wave_w = (carrier_w * self._power_share).sum(axis=-1)
        # The inner pins of a block follow its outer ones, and are summed apart.
        ends = [end for pins in netlist.pins_of.values() for end in (pins.start, pins.stop)]
        pin_count = len(self._lines.arriving)
        incident_w = np.add.reduceat(wave_w[[*self._lines.arriving, 0]], ends)[::2]
        outgoing_w = np.add.reduceat(wave_w[[*range(pin_count), 0]], ends)[::2]
        return subtract_power(incident_w, outgoing_w)

    def read_incident(self, pins: IntArray) -> ComplexArray:
        """Return the phasors at the carriers, (trials, ..., carriers), into each trial's own pins, (trials, ...)."""
        centres = self._lines.centre_lines
        responses = self._responses.waves[self._lines.arriving[pins][..., None], :, centres]
        waves = np.einsum("t...ck,ktc->t...c", responses, self._change.amounts[:, :, centres] * self._power_share**0.5)
        waves[square(waves) < _FAINT_WAVE**2 * self._plant.generated_w] = 0
        incident: ComplexArray = waves * self._lines.signs[pins][..., None]
        return incident

    @cached_property
    def _largest_change(self) -> FloatArray:
        """The most by which each unknown differs from x₀ in any trial, shaped (unknowns, carriers)."""
        largest_amounts = self._lines.find_largest(np.sqrt(square(self._change.amounts[1:]).max(axis=1)))
        change: FloatArray = np.einsum("ukc,kc->uc", self._responses.largest, largest_amounts)
        return change

    def _combine(self, responses: ComplexArray) -> ComplexArray:
        """Return x₀ + R y, (waves, trials, lines), for some waves' responses, (waves, 1 + pins, lines)."""
        amounts = self._change.amounts
        if len(amounts) == 1:
            return responses.repeat(amounts.shape[1], axis=1)
        waves: ComplexArray = responses[:, 1, None] * amounts[1]
        waves += responses[:, :1]
        for number in range(2, len(amounts)):
            waves += responses[:, number, None] * amounts[number]
        return waves

    def _make_reader(self, part: str) -> PartReader:
        """Return the reader of a part as it is in each trial."""
        lines = self._lines
        pins = list(lines.netlist.pins_of[part])
        incident = self._combine(self._responses.waves[lines.arriving[pins]] * lines.signs[pins, None, None])
        outgoing = self._combine(self._responses.waves[pins])
        overrides = self._overrides.get(part, ())

        def read(model: StressModel) -> FloatArray:
            if not overrides:
                return model(lines.netlist.elements[part].values, lines.frequency_hz, incident, outgoing)
            results = []
            for one in overrides:
                results.append(
                    model(one.element.values, lines.frequency_hz, incident[:, one.rows], outgoing[:, one.rows])
                )
            merged = np.empty((*results[0].shape[:-2], *incident.shape[1:]))
            for override, result in zip(overrides, results, strict=True):
                merged[..., override.rows, :] = result
            return merged

        return PartReader(
            average=lambda model: lines.average(read(model)),
            find_peaks=lambda model: lines.find_peaks(read(model) ** 2),
        )
