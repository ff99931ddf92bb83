"""What a tuning aims at. Every goal costs a fraction of power, so that weights of 1 are comparable."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import NUMBER
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import emitters, parts_named
from combiner_designer.studies.ratings.margins import reflection_size

Aim = Literal["minimize", "maximize", "vswr"]

AIM_NAMES: dict[Aim, str] = {"minimize": "Least power", "maximize": "Most power", "vswr": "Lowest VSWR"}
_UNSOLVED_COST = 1e6
_STIFFNESS = 1000.0
"""Losing a share x of a carrier's output costs this times x²: 0.1 % is worth as much as 0.1 % in a load."""


@dataclass(frozen=True)
class Goal:
    aim: Aim
    part: str
    weight: float

    def reading(self, waves: Waves) -> Any:
        return waves.vswr(self.part) if self.aim == "vswr" else taken_w(waves, self.part).sum(axis=-1)


def parse_goals(netlist: Netlist, aim: Aim, words: Iterable[str]) -> Iterator[Goal]:
    """Each is a part or a pattern, with ":WEIGHT" if wanted."""
    for word in words:
        pattern, _, typed = word.rpartition(":")
        if not pattern or word in netlist.instances:
            pattern, typed = word, "1"
        try:
            weight = parse_real(typed, NUMBER)
            if weight <= 0:
                raise InputError("a weight must be above zero")
            parts = parts_named(netlist, pattern.strip())
            if aim == "vswr" and not (parts := [part for part in parts if part in emitters(netlist)]):
                raise InputError("only a transmitter or an amplifier works into a VSWR")
        except InputError as error:
            raise InputError(f"goal {quote(word)}: {error}") from None
        yield from (Goal(aim, part, weight) for part in parts)


def taken_w(waves: Waves, part: str) -> Any:
    """For each carrier, what a part absorbs; for a transmitter or an amplifier, what comes back into its output."""
    instance = waves.netlist.instances[part]
    if instance.kind.role in DRIVING_ROLES:
        return waves.incident_w(f"{part}.{instance.pins[-1]}")
    return waves.carrier_power_w(part)


class Cost:
    """The weighted sum of the goals, for each trial, with a load's power counted in one of three ways.

    Turning the drive down would null any load, and turning it up would dilute one. `plain` counts the watts. `share`
    counts them as if each carrier delivered as much as at the start. `fair` takes the larger, so neither trick pays.
    """

    def __init__(self, start: Waves, goals: Sequence[Goal], *, keep_output: bool, carriers_move: bool = False) -> None:
        netlist = start.netlist
        self._goals, self._carriers_move = goals, carriers_move
        self._emitters, self._outputs = emitters(netlist), netlist.list_paths_with_role(Role.OUTPUT, Role.PORT)
        loads = [part for part in netlist.list_paths_with_role(Role.LOAD) if len(netlist.pins_of[part]) == 1]
        self._nulled = [goal.part for goal in goals if goal.aim == "minimize" and goal.part not in self._outputs]
        self._ends = list(dict.fromkeys(self._outputs + loads + self._nulled))
        self._start_w = self._ending_w(start)
        self._scale_w = max(float(self._start_w.sum()), float(start.input_w[0]))
        self._start_output_w = start.carrier_output_w if keep_output else None
        if self._scale_w <= 0:
            raise InputError("no power flows in the plant, so there is nothing to tune")
        for goal in goals:
            if goal.aim == "vswr" and np.isnan(goal.reading(start)[0]):
                raise InputError(f"{goal.part} emits nothing and has no VSWR; minimize the power in it instead")

    def plain(self, waves: Waves) -> Any:
        return self._total(waves, lambda watts, as_at_start: watts)

    def share(self, waves: Waves) -> Any:
        return self._total(waves, lambda watts, as_at_start: as_at_start)

    def fair(self, waves: Waves) -> Any:
        return self._total(waves, np.maximum)

    def delivered_w(self, waves: Waves) -> Any:
        """For each carrier, what reaches the outputs, the terminating loads and the parts to be nulled."""
        return _taken_by_w(waves, self._ends)

    def output_lost(self, waves: Waves) -> Any:
        """If the output is to be kept, how far each carrier's share of it has fallen since the start."""
        if self._start_output_w is None:
            return np.zeros((waves.trials, 1))
        then_w, all_then_w, now_w, all_now_w = self._comparable(
            self._start_output_w, self._start_w, waves.carrier_output_w, self._ending_w(waves)
        )
        return np.maximum(_ratio(then_w, all_then_w, 0) - _ratio(now_w, all_now_w, 0), 0)

    def _total(self, waves: Waves, count: Callable[[Any, Any], Any]) -> Any:
        delivered_w = self.delivered_w(waves)
        total = np.zeros(waves.trials)
        for goal in self._goals:
            if goal.aim == "vswr":
                vswr = goal.reading(waves)
                cost = np.where(np.isnan(vswr), 1, reflection_size(vswr) ** 2)
            elif goal.aim == "minimize" and goal.part in self._nulled:
                start_w, part_w, all_w = self._comparable(self._start_w, taken_w(waves, goal.part), delivered_w)
                cost = count(part_w, start_w * _ratio(part_w, all_w, 1)).sum(axis=-1) / self._scale_w
            else:
                cost = goal.reading(waves) / self._scale_w * (1 if goal.aim == "minimize" else -1)
            total += goal.weight * cost
        total /= sum(goal.weight for goal in self._goals)
        return np.where(
            waves.solved, total + _STIFFNESS * np.sum(self.output_lost(waves) ** 2, axis=-1), _UNSOLVED_COST
        )

    def _ending_w(self, waves: Waves) -> Any:
        """What is delivered, and what comes back into the transmitters."""
        return _taken_by_w(waves, dict.fromkeys(self._ends + self._emitters))

    def _comparable(self, *powers_w: Any) -> Sequence[Any]:
        """Carrier by carrier where the carriers are the same as at the start, and otherwise all together."""
        if self._carriers_move or len({each.shape[-1] for each in powers_w}) > 1:
            return [each.sum(axis=-1, keepdims=True) for each in powers_w]
        return powers_w


def _taken_by_w(waves: Waves, parts: Iterable[str]) -> Any:
    return sum((taken_w(waves, part) for part in parts), np.zeros(waves.crest_factor.shape))


def _ratio(part: Any, whole: Any, of_nothing: float) -> Any:
    return np.divide(part, whole, np.full(part.shape, float(of_nothing)), where=whole > 0)
