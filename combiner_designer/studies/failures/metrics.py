"""The readings that a failure study watches, as one row of scores for each trial.

A high score is bad, so that the worst of every reading is a maximum. The columns are, in order:

- 1 if there is no steady state or heat runs away, and 1 if a feedback loop has gain;
- minus the useful output, and minus each carrier's, in watts;
- |Γ| at each transmitter and amplifier, which unlike a VSWR stays finite;
- the heat in each load, in watts;
- every other quantity that is rated, or whose needed rating is wanted, in its base unit.
"""

from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.kinds import Role
from combiner_designer.solver.thermal import find_runaways
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import (
    Stress,
    collect_ratings,
    list_stresses,
    read_stress,
    reflection_magnitude,
    share_used,
)

PASSIVE_ROLES = (Role.LOAD, Role.PATH, Role.OUTPUT)
UNSOLVED_COLUMN = 0
REGENERATIVE_COLUMN = 1
OUTPUT_COLUMN = 2
SILENT_SCORE = -1.0
"""In place of |Γ|, for a part that emits nothing."""
OFF_AIR_SHARE = 0.1
"""A station is lost if less than this share of its normal output is left on its frequency."""

_UNSOLVED_SCORE = -1e30
_WITHIN_REACH = 0.6
"""A scan comes far closer than this to the top of any peak, so a score below this share of what matters is left."""
_LIKELY_GAIN = 0.05
"""A scan misses a smooth peak by less than this share of the range of its scores."""
_NEAR_LIMIT = 0.95
"""A quantity that is sure to stay below this share of its rating need not be read exactly."""

_Number = TypeVar("_Number", bound=np.generic)


class Metrics:
    """The columns of scores for one plant, laid out from its normal state."""

    def __init__(self, normal: Waves, *, every_part: bool = False) -> None:
        """With `every_part`, the needed ratings of all passive parts are wanted, and not only the loads' heat."""
        netlist = normal.netlist
        self.frequency_hz: FloatArray = normal.frequency_hz[0]
        """(carriers,)"""
        self._normal_output_w = normal.carrier_output_w[0]
        self.limits = collect_ratings(netlist)
        self.has_every_part = every_part
        emitters = list_emitters(netlist)
        self._loads = netlist.list_paths_with_role(Role.LOAD)

        self.carrier_columns = _columns_from(OUTPUT_COLUMN + 1, len(self.frequency_hz))
        self.reflection_columns = _columns_from(self.carrier_columns.stop, len(emitters))
        self.load_columns = _columns_from(self.reflection_columns.stop, len(self._loads))
        wanted: list[tuple[str, Stress]] = [(part, "power") for part in self._loads]
        for path, instance in netlist.instances.items():
            if every_part and instance.kind.role in PASSIVE_ROLES:
                wanted += [(path, what) for what in list_stresses(instance)]
        watched: list[tuple[str, Stress]] = [(part, "vswr") for part in emitters]
        watched += [*wanted, *self.limits]
        self.stresses = dict(enumerate(dict.fromkeys(watched), self.reflection_columns.start))
        """The part and the quantity of each column after the outputs."""
        self.column_of = {stress: column for column, stress in self.stresses.items()}
        self.count: int = self.carrier_columns.stop + len(self.stresses)
        self.is_wanted = np.zeros(self.count, bool)
        """(metrics,): where the highest score of all cases is a needed rating."""
        self.is_wanted[[self.column_of[stress] for stress in wanted]] = True

        self.share_per_score = np.zeros(self.count)
        """(metrics,): times a score, this gives the share of its limit that is used. Zero without a limit."""
        self.limit_scores = np.full(self.count, np.inf)
        """(metrics,): the score at each limit."""
        for (part, what), limit in self.limits.items():
            column = self.column_of[part, what]
            value_at_unit_score = np.inf if what == "vswr" else 1.0
            self.share_per_score[column] = share_used(what, value_at_unit_score, limit)
            self.limit_scores[column] = 1 / self.share_per_score[column]
        self.least_needs = np.zeros(self.count)
        """(metrics,): what the needed ratings are known to reach. A study raises it, which spares readings."""

    @property
    def floor(self) -> FloatArray:
        """(metrics,): a rated quantity below this can neither be an overload nor set a needed rating."""
        return np.minimum(_NEAR_LIMIT * self.limit_scores, np.where(self.is_wanted, self.least_needs, np.inf))

    def score(self, waves: Waves) -> FloatArray:
        """Return the scores of a batch: (trials, metrics)."""
        scores = np.empty((self.count, waves.trials))
        scores[OUTPUT_COLUMN] = -waves.output_w
        scores[self.carrier_columns] = -self.align_carriers(waves, waves.carrier_output_w).T
        scores[self.load_columns] = waves.powers_w(self._loads)
        exact_above = self.floor
        for column, (part, what) in self.stresses.items():
            if what == "voltage":
                scores[column] = waves.rated_peak_v(part, exact_above[column])
            elif not self.load_columns.start <= column < self.load_columns.stop:
                scores[column] = read_stress(waves, part, what)
        vswr = scores[self.reflection_columns]
        scores[self.reflection_columns] = np.where(np.isnan(vswr), SILENT_SCORE, reflection_magnitude(vswr))
        scores[:, ~waves.solved] = _UNSOLVED_SCORE
        scores[UNSOLVED_COLUMN] = ~waves.solved | find_runaways(waves)
        scores[REGENERATIVE_COLUMN] = waves.regenerative
        return scores.T

    def align_carriers(self, waves: Waves, readings: NDArray[_Number]) -> NDArray[_Number]:
        """Lay out readings, (trials, ..., carriers), by the normal state's carriers.

        A carrier that is off, or off its frequency, in a trial has a zero there.
        """
        frequency_hz = waves.frequency_hz
        if np.all(frequency_hz == frequency_hz[:1]):
            frequency_hz = frequency_hz[:1]
        is_same = is_same_carrier(frequency_hz[..., None], self.frequency_hz)
        by_trial = readings.reshape(waves.trials, prod(readings.shape[1:-1]), readings.shape[-1])
        aligned: NDArray[_Number] = np.matmul(by_trial, is_same).reshape(*readings.shape[:-1], len(self.frequency_hz))
        return aligned

    def mark_lost(self, carrier_output_w: FloatArray) -> BoolArray:
        """Mark the stations that are off the air, from their outputs, (trials, carriers)."""
        lost: BoolArray = carrier_output_w < OFF_AIR_SHARE * self._normal_output_w
        return lost

    def to_stress(self, column: int, score: float) -> float | None:
        """Turn a score into its quantity's base unit. None for the VSWR of a part that emits nothing."""
        _, what = self.stresses[column]
        if what != "vswr":
            return score
        if score < 0:
            return None
        return (1 + score) / (1 - score) if score < 1 else np.inf

    def mark_worth_refining(self, scores: FloatArray, ranges: FloatArray, highest: FloatArray) -> BoolArray:
        """Mark the rated quantities, (cases, metrics), that could yet be an overload or set a needed rating.

        `ranges` is how much each score varies across its scan, and `highest`, (metrics,), the most of all cases so far.
        """
        reach = _estimate_reach(scores, ranges)
        to_beat = np.where(self.is_wanted, np.maximum(highest, scores.max(axis=0)), np.inf)
        worth: BoolArray = (reach > self.limit_scores) | (scores + _LIKELY_GAIN * ranges > to_beat)
        worth[:, self.load_columns] |= (reach > to_beat)[:, self.load_columns]
        return worth

    def mark_shown(self, scores: FloatArray, ranges: FloatArray) -> BoolArray:
        """Mark the scores that every case shows: its outputs, and any that could be its worst VSWR."""
        shown = np.zeros(scores.shape, bool)
        shown[:, OUTPUT_COLUMN : self.carrier_columns.stop] = True
        largest = scores[:, self.reflection_columns].max(axis=1, keepdims=True, initial=0)
        shown[:, self.reflection_columns] = _estimate_reach(scores, ranges)[:, self.reflection_columns] > largest
        return shown


def _estimate_reach(scores: FloatArray, ranges: FloatArray) -> FloatArray:
    """Return the most that refining could make of each score. Narrow resonances are found by other means."""
    return np.minimum(scores / _WITHIN_REACH, scores + ranges)


def _columns_from(start: int, count: int) -> slice:
    return slice(start, start + count)
