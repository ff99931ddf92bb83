"""Giving a design ratings that hold: line sizes, loads for the worst failure, and the rest for normal running."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_value
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import POWER, VOLTAGE
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.solver.batch import Failure, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.load_needs import single_faults

LOADS_NOTE = "Each load is rated for the worst single fault with no transmitter tripping; the rest for normal running."
_STOCK = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0)


def stock_size(need: float) -> float:
    """The next size up in a catalogue-like series, and at least 1."""
    decade = 10.0 ** math.floor(math.log10(max(need, 1.0)))
    return decade * next(step for step in _STOCK if step * decade >= need * (1 - 1e-12))


def rated(
    plant: Plant,
    headroom: float,
    progress: Progress,
    *,
    rigid: Collection[str] = (),
    off_together: Sequence[Sequence[str]] = (),
    fresh: Collection[str] | None = None,
) -> Plant:
    """The plant with its top-level parts rated. `rigid` lines take a standard size.

    Loads also withstand each group of transmitters in `off_together` going off. If only some parts are `fresh`, the
    others keep their ratings, or their lack of one, unless a rating would be exceeded.
    """
    fresh = plant.parts if fresh is None else fresh
    waves = solve_waves(Netlist(plant))
    sized = (name for name in rigid if name in fresh or _exceeded(waves, name, float(waves.rated_power_w(name)[0])))
    plant = _with_values(plant, {name: _line_size(waves, name, 1 + headroom) for name in sized})
    waves = solve_waves(Netlist(plant))
    heat_w = _worst_heat_w(waves.netlist, off_together, progress)
    changes = {}
    for name in plant.parts:
        role = waves.netlist.instances[name].kind.role
        power_w = heat_w.get(name, float(waves.rated_power_w(name)[0]))
        if name in rigid or role not in (Role.LOAD, Role.PATH, Role.OUTPUT):
            continue
        needs = {"rating": (power_w, POWER)}
        if role is not Role.LOAD:
            needs["voltage_rating"] = float(waves.rated_peak_v(name)[0]), VOLTAGE
        present = waves.netlist.instances[name].values
        limits = {key: present[key] or math.inf for key in needs}
        if name in fresh or any(need > limits[key] for key, (need, _) in needs.items()):
            changes[name] = {
                key: format_value(stock_size(need * (1 + headroom)), quantity)
                for key, (need, quantity) in needs.items()
                if name in fresh or need * (1 + headroom) > limits[key]
            }
    return _with_values(plant, changes)


def _exceeded(waves: Waves, name: str, power_w: float) -> bool:
    values = waves.netlist.instances[name].values
    peak_v = float(waves.rated_peak_v(name)[0])
    return bool(power_w > (values["rating"] or math.inf) or peak_v > (values["voltage_rating"] or math.inf))


def _line_size(waves: Waves, name: str, factor: float) -> dict[str, str]:
    """The smallest that holds, or else the largest that is free of waveguide modes; the checks then show the excess."""
    top_hz = float(waves.frequency_hz.max())
    power_w, peak_v = (factor * float(stress(name)[0]) for stress in (waves.rated_power_w, waves.rated_peak_v))
    usable = [line for line in RIGID_LINES.values() if line.cutoff_hz() > top_hz] or list(RIGID_LINES.values())[:1]
    holding = (line for line in usable if line.average_w(top_hz) >= power_w and line.peak_v >= peak_v)
    return next(holding, usable[-1]).typed_values(top_hz)


def _worst_heat_w(netlist: Netlist, off_together: Sequence[Sequence[str]], progress: Progress) -> dict[str, float]:
    needed = single_faults(netlist.plant, progress).needed_ratings
    heat_w = {path: need.power_w for path, need in needed.items()}
    cases = [[Failure(name, netlist.instances[name].fault("off")) for name in names] for names in off_together]
    if cases:
        waves = solve_failures(netlist, cases)
        heat_w = {path: max(power_w, float(waves.power_w(path).max())) for path, power_w in heat_w.items()}
    return heat_w


def _with_values(plant: Plant, changes: Mapping[str, Mapping[str, str]]) -> Plant:
    parts = {name: Part(part.kind, {**part.values, **changes.get(name, {})}) for name, part in plant.parts.items()}
    return replace(plant, circuit=replace(plant.circuit, parts=parts))
