"""The readings that a failure study watches, as one row of scores for each trial.

A high score is bad, so that the worst of every reading is a maximum. The columns are, in order:

- 1 if there is no steady state, and 1 if a feedback loop has gain;
- minus the useful output, and minus each carrier's, in watts;
- |Γ| at each transmitter and amplifier, which unlike a VSWR stays finite;
- the heat in each load, in watts;
- every other rated quantity, in watts or volts.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.kinds import Role
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.part_lists import list_emitters
from combiner_designer.studies.ratings.margins import (
    Stress,
    collect_ratings,
    read_stress,
    reflection_magnitude,
    share_used,
)

UNSOLVED_COLUMN = 0
REGENERATIVE_COLUMN = 1
OUTPUT_COLUMN = 2
SILENT_SCORE = -1.0
"""In place of |Γ|, for a part that emits nothing."""

_UNSOLVED_SCORE = -1e30
_WITHIN_REACH = 0.6
"""A scan comes far closer than this to the top of any peak, so a score below this share of what matters is left."""
_NEAR_LIMIT = 0.9
"""A line is not searched for its highest voltage where all its waves together stay below this share of its rating."""

_Number = TypeVar("_Number", bound=np.generic)


class Metrics:
    """The columns of scores for one plant, laid out from its normal state."""

    def __init__(self, normal: Waves) -> None:
        netlist = normal.netlist
        self.frequency_hz: FloatArray = normal.frequency_hz[0]
        """(carriers,)"""
        self.limits = collect_ratings(netlist)
        emitters = list_emitters(netlist)
        self._loads = netlist.list_paths_with_role(Role.LOAD)

        self.carrier_columns = _columns_from(OUTPUT_COLUMN + 1, len(self.frequency_hz))
        self.reflection_columns = _columns_from(self.carrier_columns.stop, len(emitters))
        self.load_columns = _columns_from(self.reflection_columns.stop, len(self._loads))
        watched: list[tuple[str, Stress]] = [(part, "vswr") for part in emitters]
        watched += [(part, "power") for part in self._loads]
        watched += self.limits
        self.stresses = dict(enumerate(dict.fromkeys(watched), self.reflection_columns.start))
        """The part and the quantity of each column after the outputs."""
        self.count: int = self.carrier_columns.stop + len(self.stresses)

        self.share_per_score = np.zeros(self.count)
        """(metrics,): times a score, this gives the share of its limit that is used. Zero without a limit."""
        for column, (part, what) in self.stresses.items():
            limit = self.limits.get((part, what))
            if limit:
                value_at_unit_score = np.inf if what == "vswr" else 1.0
                self.share_per_score[column] = share_used(what, value_at_unit_score, limit)

    def score(self, waves: Waves) -> FloatArray:
        """Return the scores of a batch: (trials, metrics)."""
        scores = np.empty((self.count, waves.trials))
        scores[OUTPUT_COLUMN] = -waves.output_w
        scores[self.carrier_columns] = -self.align_carriers(waves, waves.carrier_output_w).T
        scores[self.load_columns] = waves.powers_w(self._loads)
        for column, (part, what) in self.stresses.items():
            if what == "voltage":
                scores[column] = waves.rated_peak_v(part, _NEAR_LIMIT * self.limits[part, what])
            elif not self.load_columns.start <= column < self.load_columns.stop:
                scores[column] = read_stress(waves, part, what)
        vswr = scores[self.reflection_columns]
        scores[self.reflection_columns] = np.where(np.isnan(vswr), SILENT_SCORE, reflection_magnitude(vswr))
        scores[:, ~waves.solved] = _UNSOLVED_SCORE
        scores[UNSOLVED_COLUMN] = ~waves.solved
        scores[REGENERATIVE_COLUMN] = waves.regenerative
        return scores.T

    def align_carriers(self, waves: Waves, readings: NDArray[_Number]) -> NDArray[_Number]:
        """Lay out readings, (..., carriers), by the normal state's carriers.

        A batch lacks the carriers that are off in all its trials; they come back here as zeros.
        """
        aligned = np.zeros((*readings.shape[:-1], len(self.frequency_hz)), readings.dtype)
        for carrier, frequency_hz in enumerate(waves.frequency_hz[0]):
            aligned[..., np.argmin(abs(self.frequency_hz - frequency_hz))] = readings[..., carrier]
        return aligned

    def to_stress(self, column: int, score: float) -> float | None:
        """Turn a score into watts, volts or a VSWR. None for the VSWR of a part that emits nothing."""
        _, what = self.stresses[column]
        if what != "vswr":
            return score
        if score < 0:
            return None
        return (1 + score) / (1 - score) if score < 1 else np.inf

    def mark_worth_refining(self, scores: FloatArray, hottest_w: FloatArray) -> BoolArray:
        """Mark the scores, (cases, metrics), that could yet be reported. `hottest_w` is each load's peak so far."""
        worth = scores * self.share_per_score > _WITHIN_REACH
        worth[:, OUTPUT_COLUMN : self.carrier_columns.stop] = True
        reflections = scores[:, self.reflection_columns]
        largest = reflections.max(axis=1, keepdims=True, initial=0)
        worth[:, self.reflection_columns] |= reflections > _WITHIN_REACH * largest
        heat_w = scores[:, self.load_columns]
        worth[:, self.load_columns] |= heat_w > _WITHIN_REACH * np.maximum(hottest_w, heat_w.max(axis=0))
        return worth


def _columns_from(start: int, count: int) -> slice:
    return slice(start, start + count)
