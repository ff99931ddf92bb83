"""What a tuning aims at. Every goal costs a fraction of power, so that weights of 1 are comparable."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from combiner_designer.model.errors import InputError, quoted
from combiner_designer.model.kinds import Role
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import NUMBER
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import emitters, parts_named
from combiner_designer.studies.ratings import reflection_size

Aim = Literal["minimize", "maximize", "vswr"]

AIM_NAMES: dict[Aim, str] = {"minimize": "Least power", "maximize": "Most power", "vswr": "Lowest VSWR"}
_UNSOLVED_COST = 1e6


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
            raise InputError(f"goal {quoted(word)}: {error}") from None
        yield from (Goal(aim, part, weight) for part in parts)


def taken_w(waves: Waves, part: str) -> Any:
    """For each carrier, what a part absorbs; for a transmitter or an amplifier, what comes back into its output."""
    instance = waves.netlist.instances[part]
    if instance.kind.role in (Role.SOURCE, Role.AMPLIFIER):
        return waves.incident_w(f"{part}.{instance.pins[-1]}")
    return waves.carrier_power_w(part)


class Cost:
    """The weighted sum of the goals, for each trial.

    Turning the drive down would null any load. So `fair` counts a load's power as its share of what reaches the ends
    of the plant, carrier by carrier, which the drive cannot change.
    """

    def __init__(self, start: Waves, goals: Sequence[Goal], *, carriers_move: bool) -> None:
        netlist = start.netlist
        self._goals, self._carriers_move = goals, carriers_move
        self._supplied_w = float(start.input_w[0])
        if self._supplied_w <= 0:
            raise InputError("no power flows in the plant, so there is nothing to tune")
        for goal in goals:
            if goal.aim == "vswr" and np.isnan(goal.reading(start)[0]):
                raise InputError(f"{goal.part} emits nothing and has no VSWR; minimize the power in it instead")
        outputs = netlist.with_role(Role.OUTPUT, Role.PORT)
        self._ends = outputs + [part for part in netlist.with_role(Role.LOAD) if len(netlist.pins_of[part]) == 1]
        self._nulled = [goal.part for goal in goals if goal.aim == "minimize" and goal.part not in outputs]
        supplied_w = sum(np.maximum(-start.carrier_power_w(part)[0], 0) for part in emitters(netlist))
        # A carrier that is all reflected at the start still counts for something.
        self._carrier_shares = np.maximum(supplied_w / self._supplied_w, 1e-6)

    def plain(self, waves: Waves) -> Any:
        return self._total(waves, fair=False)

    def fair(self, waves: Waves) -> Any:
        return self._total(waves, fair=True)

    def delivered_w(self, waves: Waves) -> Any:
        """For each carrier, what reaches the outputs, the terminating loads and the parts to be nulled."""
        return sum((taken_w(waves, part) for part in dict.fromkeys(self._ends + self._nulled)), 0 * waves.crest)

    def _total(self, waves: Waves, *, fair: bool) -> Any:
        delivered_w = self.delivered_w(waves) if fair and self._nulled else None
        total = np.zeros(waves.trials)
        for goal in self._goals:
            if goal.aim == "vswr":
                vswr = goal.reading(waves)
                cost = np.where(np.isnan(vswr), 1, reflection_size(vswr) ** 2)
            elif delivered_w is not None and goal.aim == "minimize" and goal.part in self._nulled:
                cost = self._share(taken_w(waves, goal.part), delivered_w)
            else:
                cost = goal.reading(waves) / self._supplied_w * (1 if goal.aim == "minimize" else -1)
            total += goal.weight * cost
        return np.where(waves.solved, total / sum(goal.weight for goal in self._goals), _UNSOLVED_COST)

    def _share(self, part_w: Any, delivered_w: Any) -> Any:
        shares = self._carrier_shares
        if self._carriers_move or part_w.shape[-1] != len(shares):
            part_w, delivered_w, shares = part_w.sum(-1, keepdims=True), delivered_w.sum(-1, keepdims=True), np.ones(1)
        return np.divide(part_w, delivered_w, np.ones(part_w.shape), where=delivered_w > 0) @ shares
