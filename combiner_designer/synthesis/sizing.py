"""Giving a design ratings that hold: a standard size for each rigid line, and stock ratings for everything else."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance
from combiner_designer.model.interlocks import ALL
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.parts.rigid_lines import RIGID_LINES, RigidLine, list_rigid_lines
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.analysis import estimate_failures, failures
from combiner_designer.studies.failures.metrics import PASSIVE_ROLES
from combiner_designer.studies.failures.required_ratings import RequiredRating, find_required_ratings
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.synthesis.feeders import arrange_feeder, describe_scaled_sizes, list_dual_feeders
from combiner_designer.synthesis.generator import Job

LOADS_NOTE = (
    "Each load is rated for the worst single fault with no credit for protection, and has an interlock for anything "
    "worse. The other parts hold whatever the transmitters' VSWR trips leave them with."
)
_STOCK_STEPS = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0)
_ROUNDING = 1e-12
_MOST_PARTS_FOR_ALL_FAULTS = 100
_LOADING_FAULTS = {"detuned": "detuned:worst", "dead": "dead", "off": "off", "off_frequency": "off_frequency"}
"""The faults that send most to the loads, by mode. A larger plant is rated for these alone, as all would take long."""

Needs = Mapping[str, RequiredRating]
_Stresses = Mapping[RatedQuantity, float]


def round_up_to_stock(figure: float) -> float:
    """Return the next size up in a series like a catalogue's, and at least 1."""
    decade = 10.0 ** math.floor(math.log10(max(figure, 1.0)))
    return decade * next(step for step in _STOCK_STEPS if step * decade >= figure * (1 - _ROUNDING))


def size_lines(plant: Plant, job: Job, rigid_lines: Collection[str]) -> Plant:
    """Return the plant with these lines sized for normal running, which gives them nearly their final loss."""
    waves = solve_waves(Netlist(plant))
    return _size_lines(waves, find_required_ratings(waves, None), 1 + job.options["headroom"], rigid_lines)


def _size_lines(waves: Waves, normal: Needs, safety_factor: float, rigid_lines: Collection[str]) -> Plant:
    top_hz = float(waves.frequency_hz.max())
    instances = waves.netlist.instances
    lines = {name: _choose_line(instances[name], normal[name].values, safety_factor, top_hz) for name in rigid_lines}
    return _update_values(waves.netlist.plant, {name: line.make_raw_values(top_hz) for name, line in lines.items()})


def assign_ratings(
    plant: Plant, job: Job, *, rigid_lines: Collection[str] = (), new_parts: Collection[str] | None = None
) -> Plant:
    """Return the plant with its new passive parts rated for the worst single fault, and its new loads interlocked.

    The faults are solved with every signal as one tone, which is quick. Other parts are uprated if overloaded.

    Args:
        rigid_lines: The new lines that take a standard size. In a new plant the last is the feeder.
        new_parts: The top-level parts to rate, or None for all.
    """
    if new_parts is None and rigid_lines and "feeder_impedance" in job.options:
        plant, rigid_lines = arrange_feeder(plant, job, list(rigid_lines))
    names = [name for name in plant.parts if new_parts is None or name in new_parts]
    safety_factor = 1 + job.options["headroom"]
    # Lines are first sized for normal running, so that the faults are solved with nearly their final loss.
    waves = solve_waves(Netlist(plant))
    top_hz = float(waves.frequency_hz.max())
    normal = find_required_ratings(waves, None)
    plant = _size_lines(waves, normal, safety_factor, rigid_lines)

    as_tones = Netlist(plant.with_carrier_only())
    table = _solve_faults(as_tones, job)
    needs = find_required_ratings(solve_waves(as_tones), table)
    cases = [normal, needs, *_solve_load_faults(as_tones.plant, table)]
    dual_feeders = list_dual_feeders(rigid_lines)
    if dual_feeders and len(plant.parts) > _MOST_PARTS_FOR_ALL_FAULTS:
        # Only a broken feeder heats the loads of the feeders' hybrids.
        breaks = failures(as_tones.plant, parts=dual_feeders, every_part=True, progress=job.progress)
        cases.append(find_required_ratings(solve_waves(as_tones), breaks))
    changes: dict[str, Mapping[str, RawValue]] = {}
    for name in names:
        instance = waves.netlist.instances[name]
        if instance.kind.role not in PASSIVE_ROLES:
            continue
        # A module's two filters are built alike, so each is rated for what either meets.
        twins = [name]
        if instance.kind.warming:
            twins = [other for other in names if plant.parts[other] == plant.parts[name]]
        found = [case[twin] for case, twin in product(cases, twins)]
        stresses = {}
        for what in _list_stresses(instance, normal[name], is_new=True):
            stresses[what] = max(need.values[what] for need in found)
        if name in rigid_lines:
            line = _choose_line(instance, stresses, safety_factor, top_hz)
            changes[name] = line.make_raw_values(top_hz)
            typical = _get_typical_ratings(line, top_hz)
            if any(safety_factor * needs[name].values[what] > rating for what, rating in typical.items()):
                job.notes.append(f"{name} is the largest line that can be used, and does not have the full headroom.")
        elif instance.kind.role is Role.LOAD:
            changes[name] = {**_write_stock_ratings(instance, stresses, safety_factor), "interlock": ALL}
        else:
            changes[name] = _write_stock_ratings(instance, stresses, safety_factor)
    rated = Netlist(_update_values(plant, changes))
    plant = _raise_to(rated, top_hz, needs, job, ())
    job.notes.extend(describe_scaled_sizes(plant))
    return plant


def raise_ratings(waves: Waves, needs: Needs, job: Job, new_parts: Collection[str] | None = None) -> Plant:
    """Return the solved plant with every top-level rating that falls short raised. None is ever lowered.

    A new load (all, with `new_parts` None) falls short without the job's headroom, and any other part only when it is
    overloaded. A rigid line without a typed rating has the typical one of its size.
    """
    return _raise_to(waves.netlist, float(waves.frequency_hz.max()), needs, job, new_parts)


def _raise_to(netlist: Netlist, top_hz: float, needs: Needs, job: Job, new_parts: Collection[str] | None) -> Plant:
    """Do `raise_ratings`, for a plant whose highest carrier is `top_hz`."""
    safety_factor = 1 + job.options["headroom"]
    plant = netlist.plant
    changes = {}
    for name in plant.parts:
        instance = netlist.instances[name]
        if instance.kind.role not in PASSIVE_ROLES:
            continue
        is_new = new_parts is None or name in new_parts
        stresses = _list_stresses(instance, needs[name], is_new=is_new)
        least_factor = safety_factor if is_new and instance.kind.role is Role.LOAD else 1
        if not _list_exceeded(instance, stresses, least_factor, top_hz):
            continue
        if instance.values.get("size"):
            changes[name] = _uprate_line(instance, stresses, safety_factor, top_hz)
        else:
            short = _list_exceeded(instance, stresses, safety_factor, top_hz)
            changes[name] = _write_stock_ratings(instance, {what: stresses[what] for what in short}, safety_factor)
    return _update_values(plant, changes)


def list_overloaded_lines(waves: Waves, needs: Needs) -> list[str]:
    """Return the top-level rigid lines whose needs are past their ratings, typed or typical."""
    top_hz = float(waves.frequency_hz.max())
    instances = [waves.netlist.instances[name] for name in waves.netlist.plant.parts]
    lines = [instance for instance in instances if instance.values.get("size")]
    return [line.path for line in lines if _list_exceeded(line, needs[line.path].values, 1, top_hz)]


def _solve_faults(netlist: Netlist, job: Job) -> FailureTable:
    """Solve the single faults that a design is rated for."""
    if len(netlist.plant.parts) <= _MOST_PARTS_FOR_ALL_FAULTS:
        return estimate_failures(netlist.plant, (), job.progress)
    modes: set[str] = set()
    for instance in netlist.instances.values():
        modes.update(_LOADING_FAULTS[mode.name] for mode in instance.all_faults if mode.name in _LOADING_FAULTS)
    job.notes.append("A plant this large is rated only for detuned or dead filters, and sources off or off frequency.")
    return estimate_failures(netlist.plant, sorted(modes), job.progress)


def _solve_load_faults(plant: Plant, table: FailureTable) -> list[Needs]:
    """Return what every part meets in each fault that sets a load's rating, which the way to that load must hold."""
    cases: list[Needs] = []
    for faults in dict.fromkeys(tuple(load.faults.items()) for load in table.needed_ratings.values()):
        failed = plant
        for part, fault in faults:
            failed = failed.with_fault(part, fault)
        cases.append(find_required_ratings(solve_waves(Netlist(failed)), None))
    return cases


def _list_stresses(instance: Instance, need: RequiredRating, *, is_new: bool) -> _Stresses:
    """Return what a part must be rated for. A load that was there with an interlock need only hold what that leaves."""
    if instance.kind.role is not Role.LOAD:
        return need.values
    return {"power": need.continuous_w if instance.interlock and not is_new else need.power_w}


def _get_ratings(instance: Instance, top_hz: float) -> _Stresses:
    """Return a part's typed ratings, and for a rigid line the typical ones where none is typed."""
    line = RIGID_LINES.get(instance.values.get("size", ""))
    if line is None:
        return instance.ratings
    return {**_get_typical_ratings(line.with_impedance(instance.values["impedance"]), top_hz), **instance.ratings}


def _get_typical_ratings(line: RigidLine, top_hz: float) -> _Stresses:
    return {"power": line.average_w(top_hz), "voltage": line.peak_v}


def _list_exceeded(instance: Instance, stresses: _Stresses, factor: float, top_hz: float) -> list[RatedQuantity]:
    """Return the ratings that a part has and that these stresses, times `factor`, exceed."""
    ratings = _get_ratings(instance, top_hz)
    return [what for what, value in stresses.items() if factor * value > ratings.get(what, math.inf)]


def _write_stock_ratings(instance: Instance, stresses: _Stresses, safety_factor: float) -> dict[str, str]:
    """Return the values that rate a part for these stresses."""
    values = {}
    for what, value in stresses.items():
        rating = round_up_to_stock(value * safety_factor)
        values[instance.kind.rating_keys[what]] = format_value(rating, RATED_QUANTITIES[what].quantity)
    return values


def _uprate_line(instance: Instance, stresses: _Stresses, safety_factor: float, top_hz: float) -> dict[str, str]:
    """Return the values of a line no smaller than this one that holds. A typed rating that is higher stays."""
    line = _choose_line(instance, stresses, safety_factor, top_hz, at_least=RIGID_LINES[instance.values["size"]])
    values = line.make_raw_values(top_hz)
    for what, typical in _get_typical_ratings(line, top_hz).items():
        if instance.ratings.get(what, 0) >= typical:
            del values[instance.kind.rating_keys[what]]
    return values


def _choose_line(
    instance: Instance, stresses: _Stresses, safety_factor: float, top_hz: float, at_least: RigidLine | None = None
) -> RigidLine:
    """Return the smallest rigid line of the part's impedance that holds the power and the peak voltage at `top_hz`.

    If none does, it is the largest that is free of waveguide modes, and the design's checks then show the excess.
    """
    made = list_rigid_lines(instance.values["impedance"])
    lines = [line for line in made if at_least is None or line.bore_m >= at_least.bore_m]
    usable = [line for line in lines if line.highest_hz > top_hz]
    if not usable:
        return lines[0]
    for line in usable:
        typical = _get_typical_ratings(line, top_hz)
        if all(rating >= safety_factor * stresses[what] for what, rating in typical.items()):
            return line
    return usable[-1]


def _update_values(plant: Plant, changes: Mapping[str, Mapping[str, RawValue]]) -> Plant:
    """Return the plant with these values, given by part name, set on its parts."""
    parts = {name: Part(part.kind, {**part.values, **changes.get(name, {})}) for name, part in plant.parts.items()}
    return replace(plant, circuit=replace(plant.circuit, parts=parts))
