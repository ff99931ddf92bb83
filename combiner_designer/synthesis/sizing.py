"""Giving a design ratings that hold: line sizes, and stock ratings for everything else."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import find_instance
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.units import POWER, VOLTAGE
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.required_ratings import PASSIVE, Need, part_needs
from combiner_designer.studies.failures.single_faults import single_faults
from combiner_designer.synthesis.generator import Job

LOADS_NOTE = (
    "Each load is rated for the worst single fault with no transmitter tripping, and the other parts hold through "
    "those faults and any filter's detuning."
)
_STOCK = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0)


def stock_size(need: float) -> float:
    """The next size up in a catalogue-like series, and at least 1."""
    decade = 10.0 ** math.floor(math.log10(max(need, 1.0)))
    return decade * next(step for step in _STOCK if step * decade >= need * (1 - 1e-12))


def rated(
    plant: Plant,
    job: Job,
    *,
    rigid: Collection[str] = (),
    off_together: Sequence[Sequence[str]] = (),
    fresh: Collection[str] | None = None,
    worst_modes: Sequence[str] = (),
) -> Plant:
    """The plant with its top-level parts rated. `rigid` lines take a standard size.

    Everything also withstands each group of transmitters in `off_together` going off. If only some parts are `fresh`,
    the others keep their ratings, or their lack of one, unless a rating would be exceeded.
    Where it is known which modes set the loads, `worst_modes` spares a search of all the others.
    """
    fresh, factor, progress = plant.parts if fresh is None else fresh, 1 + job.options["headroom"], job.progress
    off = [dict.fromkeys(names, "off") for names in off_together]
    # Lines are first sized for normal running, so that the faults are solved with nearly their final loss.
    waves = solve_waves(Netlist(plant))
    needs, top_hz = part_needs(waves, None), float(waves.frequency_hz.max())
    plant = _with_values(plant, {name: _line_size(needs[name], factor, top_hz) for name in rigid if name in fresh})
    waves = solve_waves(Netlist(plant))
    table = None
    if waves.netlist.list_paths_with_role(Role.LOAD):
        table = failures(plant, modes=worst_modes, progress=progress) if worst_modes else single_faults(plant, progress)
    needs = part_needs(waves, table, off, progress)
    changes = {}
    for name in plant.parts:
        instance, need = waves.netlist.instances[name], needs[name]
        wanted = {"rating": (need.power_w, POWER)}
        if instance.kind.role is not Role.LOAD:
            wanted["voltage_rating"] = need.peak_v, VOLTAGE
        limits = {key: instance.values[key] or math.inf for key in wanted}
        exceeded = any(figure > limits[key] for key, (figure, _) in wanted.items())
        if instance.kind.role not in PASSIVE or not (name in fresh or exceeded):
            continue
        if name in rigid:
            changes[name] = _line_size(need, factor, top_hz)
        else:
            changes[name] = {
                key: format_value(stock_size(figure * factor), quantity)
                for key, (figure, quantity) in wanted.items()
                if name in fresh or figure * factor > limits[key]
            }
    plant = _with_values(plant, changes)
    if short := [name for name in rigid if not _holds(find_instance(plant, name).values, needs[name])]:
        job.notes.append(
            f"The largest rigid line does not hold in {', '.join(short)}, in normal running or with a filter detuned. "
            "Divide the power between two feeders, or enter a maker's ratings."
        )
    return plant


def _holds(values: Values, need: Need) -> bool:
    return bool(
        need.power_w <= (values["rating"] or math.inf) and need.peak_v <= (values["voltage_rating"] or math.inf)
    )


def _line_size(need: Need, factor: float, top_hz: float) -> dict[str, str]:
    """The smallest that holds, or else the largest that is free of waveguide modes; the checks then show the excess."""
    usable = [line for line in RIGID_LINES.values() if line.cutoff_hz() > top_hz] or list(RIGID_LINES.values())[:1]
    power_w, peak_v = factor * need.power_w, factor * need.peak_v
    holding = (line for line in usable if line.average_w(top_hz) >= power_w and line.peak_v >= peak_v)
    return next(holding, usable[-1]).typed_values(top_hz)


def _with_values(plant: Plant, changes: Mapping[str, Mapping[str, str]]) -> Plant:
    parts = {name: Part(part.kind, {**part.values, **changes.get(name, {})}) for name, part in plant.parts.items()}
    return replace(plant, circuit=replace(plant.circuit, parts=parts))
