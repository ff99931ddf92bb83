"""Giving a design ratings that hold: a standard size for each rigid line, and stock ratings for everything else."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import POWER, VOLTAGE
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.metrics import PASSIVE_ROLES
from combiner_designer.studies.failures.required_ratings import RequiredRating, find_required_ratings
from combiner_designer.studies.failures.single_faults import solve_single_faults
from combiner_designer.synthesis.generator import Job

LOADS_NOTE = (
    "Each load is rated for the worst single fault with no transmitter tripping, and the other parts hold through "
    "those faults and any filter's detuning."
)
_STOCK_STEPS = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0)
_ROUNDING = 1e-12
_RATING_QUANTITIES = {"rating": POWER, "voltage_rating": VOLTAGE}


def round_up_to_stock(figure: float) -> float:
    """Return the next size up in a series like a catalogue's, and at least 1."""
    decade = 10.0 ** math.floor(math.log10(max(figure, 1.0)))
    return decade * next(step for step in _STOCK_STEPS if step * decade >= figure * (1 - _ROUNDING))


def assign_ratings(
    plant: Plant,
    job: Job,
    *,
    rigid_lines: Collection[str] = (),
    new_parts: Collection[str] | None = None,
    worst_modes: Sequence[str] = (),
) -> Plant:
    """Return the plant with its top-level passive parts rated, with the job's headroom, for the worst single fault.

    Args:
        rigid_lines: The lines that take a standard size. The job gets a note if the largest does not hold.
        new_parts: The parts to rate, or None for all. The others keep their ratings, or their lack of one, unless a
            rating would be exceeded.
        worst_modes: The fault modes that set the loads, if they are known. That spares a search of all the others.
    """
    if new_parts is None:
        new_parts = plant.parts
    safety_factor = 1 + job.options["headroom"]
    # Lines are first sized for normal running, so that the faults are solved with nearly their final loss.
    waves = solve_waves(Netlist(plant))
    top_hz = float(waves.frequency_hz.max())
    normal = find_required_ratings(waves, None)
    sizes = {name: _choose_line_size(normal[name], safety_factor, top_hz) for name in rigid_lines if name in new_parts}
    plant = _update_values(plant, sizes)

    netlist = Netlist(plant)
    needs = _compute_fault_needs(netlist, worst_modes, job.progress)
    changes = {}
    for name in plant.parts:
        instance = netlist.instances[name]
        is_new = name in new_parts
        if instance.kind.role not in PASSIVE_ROLES or not (is_new or _is_overloaded(instance, needs[name])):
            continue
        if name in rigid_lines:
            changes[name] = _choose_line_size(needs[name], safety_factor, top_hz)
        else:
            changes[name] = _choose_stock_ratings(instance, needs[name], safety_factor, is_new=is_new)
    plant = _update_values(plant, changes)

    overloaded = [name for name in rigid_lines if _is_overloaded(find_instance(plant, name), needs[name])]
    if overloaded:
        job.notes.append(
            f"The largest rigid line does not hold in {', '.join(overloaded)}, in normal running or with a filter "
            "detuned. Divide the power between two feeders, or enter a maker's ratings."
        )
    return plant


def _compute_fault_needs(
    netlist: Netlist, worst_modes: Sequence[str], progress: Progress
) -> Mapping[str, RequiredRating]:
    """Return the greatest power and peak voltage that each part meets, in normal running or in a fault."""
    waves = solve_waves(netlist)
    if not netlist.list_paths_with_role(Role.LOAD):
        table = None
    elif worst_modes:
        table = failures(netlist.plant, modes=worst_modes, every_part=True, progress=progress)
    else:
        table = solve_single_faults(netlist.plant, progress)
    return find_required_ratings(waves, table)


def _list_stresses(instance: Instance, need: RequiredRating) -> dict[str, float]:
    """Return what a part must stand, by the key of the rating that covers it. A load is rated for power alone."""
    if instance.kind.role is Role.LOAD:
        return {"rating": need.power_w}
    return {"rating": need.power_w, "voltage_rating": need.peak_v}


def _get_rating(instance: Instance, key: str) -> float:
    """Return a part's rating in watts or volts, or infinity if it has none."""
    return float(instance.values[key] or math.inf)


def _is_overloaded(instance: Instance, need: RequiredRating) -> bool:
    """Say whether the need exceeds a rating that the part has."""
    return any(stress > _get_rating(instance, key) for key, stress in _list_stresses(instance, need).items())


def _choose_stock_ratings(
    instance: Instance, need: RequiredRating, safety_factor: float, *, is_new: bool
) -> dict[str, str]:
    """Return all the ratings of a new part, or those of an existing part that leave too little headroom."""
    ratings = {}
    for key, stress in _list_stresses(instance, need).items():
        wanted = stress * safety_factor
        if is_new or wanted > _get_rating(instance, key):
            ratings[key] = format_value(round_up_to_stock(wanted), _RATING_QUANTITIES[key])
    return ratings


def _choose_line_size(need: RequiredRating, safety_factor: float, top_hz: float) -> dict[str, str]:
    """Return the values of the smallest rigid line that holds the power and the peak voltage at `top_hz`.

    If none does, it is the largest that is free of waveguide modes, and the design's checks then show the excess.
    """
    lines = list(RIGID_LINES.values())
    usable = [line for line in lines if line.cutoff_hz() > top_hz]
    if not usable:
        usable = lines[:1]
    for line in usable:
        if line.average_w(top_hz) >= safety_factor * need.power_w and line.peak_v >= safety_factor * need.peak_v:
            return line.make_raw_values(top_hz)
    return usable[-1].make_raw_values(top_hz)


def _update_values(plant: Plant, changes: Mapping[str, Mapping[str, str]]) -> Plant:
    """Return the plant with these values, given by part name, set on its parts."""
    parts = {name: Part(part.kind, {**part.values, **changes.get(name, {})}) for name, part in plant.parts.items()}
    return replace(plant, circuit=replace(plant.circuit, parts=parts))
