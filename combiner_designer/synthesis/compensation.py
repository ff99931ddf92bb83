"""Choosing the temperature compensation that a design's cavities need to keep its channel limits and its masks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from combiner_designer.model.circuit import Part
from combiner_designer.model.controls import get_control
from combiner_designer.model.plant import Plant
from combiner_designer.parts.resonators import COMPENSATIONS
from combiner_designer.solver.batch import make_overrides
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.channels.figures import ChannelSweep
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.channels.margins import compare_with_limits
from combiner_designer.studies.intermod.masks import mask_checks

SWING_C = 15
"""How much warmer or colder than when they were tuned the cavities may get, with the room and their own heat."""
_PLAINEST_FIRST = ("bare-copper", "compensated", "invar")
_SMALLER_SWINGS_C = (10, 5, 2, 1)


def choose_compensation(plant: Plant, notes: list[str], new_parts: Collection[str] | None = None) -> Plant:
    """Give the new cavities the plainest compensation that keeps every limit that the plant meets, and add a note.

    With `new_parts` None, all are new. The others stay at the temperature at which they were tuned.
    """
    netlist = Netlist(plant)
    names = [name for name in plant.parts if netlist.instances[name].kind.warming]
    names = [name for name in names if new_parts is None or name in new_parts]
    limits = parse_limits(plant)
    if not (names and limits):
        return plant
    trial = _DriftTrial(netlist, names, limits)
    for compensation in _PLAINEST_FIRST:
        if trial.holds(compensation, SWING_C):
            notes.append(_describe(compensation, f"keeps the limits from {SWING_C} °C colder to {SWING_C} °C warmer"))
            return plant if compensation == _PLAINEST_FIRST[0] else _set_compensation(plant, names, compensation)
    best = _PLAINEST_FIRST[-1]
    swing_c = next((swing_c for swing_c in _SMALLER_SWINGS_C if trial.holds(best, swing_c)), None)
    outcome = f"keeps the limits only to about {swing_c} °C either way" if swing_c else "misses a limit within 1 °C"
    notes.append(f"{_describe(best, outcome)} Control the cavities' temperature, or relax the limits.")
    return _set_compensation(plant, names, best)


class _DriftTrial:
    """Holds a plant to its channel limits while some of its parts drift together."""

    def __init__(self, netlist: Netlist, names: Sequence[str], limits: Mapping[str, float]) -> None:
        self._netlist = netlist
        self._limits = limits
        self._sweep = ChannelSweep(netlist, limits=limits)
        self._drifts = [get_control(netlist.plant, f"{name}.drift") for name in names]
        self._rises = [get_control(netlist.plant, f"{name}.temperature_rise") for name in names]
        margins = compare_with_limits(self._sweep.measure(1, {}), limits)
        self._met = [limit for limit, margin in margins.items() if margin[0] >= 0]
        self._names = names
        self._within_masks = _list_within_masks(netlist.plant)

    def holds(self, compensation: str, swing_c: float) -> bool:
        """Tell whether every limit that is met as tuned is still met this much colder, and this much warmer."""
        drifts_ppm = np.full((2, len(self._drifts)), COMPENSATIONS[compensation])
        rises_c = np.outer([-swing_c, swing_c], np.ones(len(self._rises)))
        overrides = make_overrides(self._netlist, [*self._drifts, *self._rises], np.hstack([drifts_ppm, rises_c]))
        margins = compare_with_limits(self._sweep.measure(2, overrides), self._limits)
        if not all(margins[limit].min() >= 0 for limit in self._met):
            return False
        return not self._within_masks or all(self._keeps_masks(compensation, rise_c) for rise_c in (-swing_c, swing_c))

    def _keeps_masks(self, compensation: str, rise_c: float) -> bool:
        plant = _set_compensation(self._netlist.plant, self._names, compensation)
        for name in self._names:
            plant = plant.with_value(f"{name}.temperature_rise", rise_c)
        return self._within_masks <= _list_within_masks(plant)


def _list_within_masks(plant: Plant) -> set[str]:
    """Return the digital transmitters that meet their masks."""
    return {check.transmitter for check in mask_checks(plant) if check.margin_db is not None and check.margin_db >= 0}


def _describe(compensation: str, outcome: str) -> str:
    """Return the note on what a compensation achieves."""
    typical = f"typically {COMPENSATIONS[compensation]:g} ppm/°C"
    if compensation == _PLAINEST_FIRST[0]:
        return f"The cavities need no temperature compensation: bare copper, {typical}, {outcome} than when tuned."
    return f"Bare copper would drift too far, so the cavities are {compensation}, {typical}. That {outcome}."


def _set_compensation(plant: Plant, names: Collection[str], compensation: str) -> Plant:
    parts = dict(plant.parts)
    for name in names:
        parts[name] = Part(parts[name].kind, {**parts[name].values, "compensation": compensation})
    return replace(plant, circuit=replace(plant.circuit, parts=parts))
