"""What a tuning aims at. Every goal costs a fraction of power, so that weights of 1 are comparable."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.kinds import DRIVING_ROLES
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import NUMBER
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.part_lists import list_emitters, list_terminating_loads, match_parts
from combiner_designer.studies.paths import list_outputs
from combiner_designer.studies.ratings.margins import reflection_magnitude

Aim = Literal["minimize", "maximize", "vswr"]

Measure = Callable[[Waves], FloatArray]
"""Gives one number for each trial of a batch."""

AIM_NAMES: dict[Aim, str] = {"minimize": "Least power", "maximize": "Most power", "vswr": "Lowest VSWR"}
_UNSOLVED_COST = 1e6
_OUTPUT_PENALTY = 1000.0
"""Losing a share x of a carrier's output costs this times x²: 0.1 % is worth as much as 0.1 % in a load."""


@dataclass(frozen=True)
class Goal:
    """One aim for one part."""

    aim: Aim
    part: str
    weight: float

    def read(self, waves: Waves) -> FloatArray:
        """Return the part's VSWR, or the watts that it takes: (trials,)."""
        if self.aim == "vswr":
            return np.asarray(waves.vswr(self.part))
        return np.asarray(_read_taken_w(waves, self.part).sum(axis=-1))


def parse_goals(netlist: Netlist, aim: Aim, words: Iterable[str]) -> Iterator[Goal]:
    """Parse words that are each a part or a pattern, with ":WEIGHT" if wanted."""
    for word in words:
        try:
            yield from _parse_goal(netlist, aim, word)
        except InputError as error:
            raise InputError(f"goal {quote(word)}: {error}") from None


def split_weight(netlist: Netlist, word: str) -> tuple[str, float]:
    """Split "PATTERN:WEIGHT". The weight is 1 if there is none."""
    pattern, _, weight_text = word.rpartition(":")
    if not pattern or word in netlist.instances:
        pattern = word
        weight_text = "1"
    weight = parse_real(weight_text, NUMBER)
    if weight <= 0:
        raise InputError("a weight must be above zero")
    return pattern.strip(), weight


def _parse_goal(netlist: Netlist, aim: Aim, word: str) -> list[Goal]:
    pattern, weight = split_weight(netlist, word)
    parts = match_parts(netlist, pattern)
    if aim == "vswr":
        parts = [part for part in parts if part in list_emitters(netlist)]
        if not parts:
            raise InputError("only a transmitter or an amplifier works into a VSWR")
    return [Goal(aim, part, weight) for part in parts]


class Cost:
    """The weighted mean of the goals, (trials,), with the power in a part to be nulled counted in one of three ways.

    Turning the drive down would lower any load's watts, and turning it up would lower its share. So there are
    `by_watts`, `by_share`, and `by_larger`, with which neither pays.
    """

    def __init__(self, start: Waves, goals: Sequence[Goal], *, keep_output: bool, carriers_move: bool = False) -> None:
        """`start` is the plant before tuning. `carriers_move` says that a transmitter's frequency may be varied."""
        netlist = start.netlist
        self._goals = goals
        self._carriers_move = carriers_move
        self._emitters = list_emitters(netlist)
        outputs = list_outputs(netlist)
        self._nulled = [goal.part for goal in goals if goal.aim == "minimize" and goal.part not in outputs]
        self._sinks = list(dict.fromkeys(outputs + list_terminating_loads(netlist) + self._nulled))
        self._start_total_w = self._read_total_w(start)
        self._scale_w = max(float(self._start_total_w.sum()), float(start.input_w[0]))
        self._start_output_w = start.carrier_output_w if keep_output else None
        if self._scale_w <= 0:
            raise InputError("no power flows in the plant, so there is nothing to tune")
        for goal in goals:
            if goal.aim == "vswr" and np.isnan(goal.read(start)[0]):
                raise InputError(f"{goal.part} emits nothing and has no VSWR; minimize the power in it instead")

    def by_watts(self, waves: Waves) -> FloatArray:
        """Count the watts as they are."""
        return self._sum_goals(waves, lambda actual_w, rescaled_w: actual_w)

    def by_share(self, waves: Waves) -> FloatArray:
        """Count the watts as if each carrier delivered as much in all as at the start."""
        return self._sum_goals(waves, lambda actual_w, rescaled_w: rescaled_w)

    def by_larger(self, waves: Waves) -> FloatArray:
        """Count the larger of the two."""
        return self._sum_goals(waves, np.maximum)

    def read_delivered_w(self, waves: Waves) -> FloatArray:
        """Return what reaches the outputs, the terminating loads and the parts to be nulled: (trials, carriers)."""
        return _sum_taken_w(waves, self._sinks)

    def read_output_lost(self, waves: Waves) -> FloatArray:
        """Return how far the output's share of each carrier has fallen, if it is to be kept: (trials, carriers)."""
        if self._start_output_w is None:
            return np.zeros((waves.trials, 1))
        start_output_w, start_total_w, output_w, total_w = self._match_carriers(
            self._start_output_w, self._start_total_w, waves.carrier_output_w, self._read_total_w(waves)
        )
        return np.maximum(_divide(start_output_w, start_total_w, 0) - _divide(output_w, total_w, 0), 0)

    def _sum_goals(self, waves: Waves, choose_w: Callable[[FloatArray, FloatArray], FloatArray]) -> FloatArray:
        """`choose_w` takes a nulled part's actual and rescaled watts, and returns those that count."""
        delivered_w = self.read_delivered_w(waves)
        total = np.zeros(waves.trials)
        for goal in self._goals:
            if goal.aim == "vswr":
                vswr = goal.read(waves)
                cost = np.where(np.isnan(vswr), 1, reflection_magnitude(vswr) ** 2)
            elif goal.aim == "maximize":
                cost = -goal.read(waves) / self._scale_w
            elif goal.part in self._nulled:
                taken_w = _read_taken_w(waves, goal.part)
                start_w, part_w, all_w = self._match_carriers(self._start_total_w, taken_w, delivered_w)
                cost = choose_w(part_w, start_w * _divide(part_w, all_w, 1)).sum(axis=-1) / self._scale_w
            else:
                cost = goal.read(waves) / self._scale_w
            total += goal.weight * cost
        if self._goals:
            total /= sum(goal.weight for goal in self._goals)
        penalty = _OUTPUT_PENALTY * np.sum(self.read_output_lost(waves) ** 2, axis=-1)
        return np.where(waves.solved, total + penalty, _UNSOLVED_COST)

    def _read_total_w(self, waves: Waves) -> FloatArray:
        """Return what is delivered plus what comes back into the transmitters: (trials, carriers)."""
        return _sum_taken_w(waves, dict.fromkeys(self._sinks + self._emitters))

    def _match_carriers(self, *powers_w: FloatArray) -> Sequence[FloatArray]:
        """Return the powers carrier by carrier if the carriers are those of the start, and otherwise summed."""
        carrier_counts = {power_w.shape[-1] for power_w in powers_w}
        if self._carriers_move or len(carrier_counts) > 1:
            return [power_w.sum(axis=-1, keepdims=True) for power_w in powers_w]
        return powers_w


def _read_taken_w(waves: Waves, part: str) -> FloatArray:
    """Return what a part absorbs, or what comes back into an emitter's output: (trials, carriers)."""
    instance = waves.netlist.instances[part]
    if instance.kind.role in DRIVING_ROLES:
        return np.asarray(waves.incident_w(f"{part}.{instance.pins[-1]}"))
    return np.asarray(waves.carrier_power_w(part))


def _sum_taken_w(waves: Waves, parts: Iterable[str]) -> FloatArray:
    return sum((_read_taken_w(waves, part) for part in parts), np.zeros(waves.crest_factor.shape))


def _divide(part: FloatArray, whole: FloatArray, if_no_whole: float) -> FloatArray:
    share = np.full(part.shape, float(if_no_whole))
    np.divide(part, whole, out=share, where=whole > 0)
    return share
