"""The readings that a failure study watches, as one row of scores for each trial. A high score is bad."""

from typing import Any

import numpy as np

from combiner_designer.model.kinds import Role
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import emitters
from combiner_designer.studies.ratings.margins import Stress, limits, reflection_size, share_used, stress

UNSOLVED, REGENERATIVE, OUTPUT = 0, 1, 2
_SILENT = -1.0
_NOT_READ = -1e30
_WITHIN_REACH = 0.6
"""A scan comes far closer than this to the top of any peak, so a reading below this share of what matters is left."""
_NEAR_LIMIT = 0.9
"""A line is not searched for its highest voltage where all its waves together stay below this share of its rating."""


class Gauges:
    """The columns: no steady state, a loop with gain, minus the output, minus each carrier's, and each stress."""

    def __init__(self, normal: Waves) -> None:
        netlist = normal.netlist
        self.frequency_hz = normal.frequency_hz[0]
        self.limits = limits(netlist)
        watched: list[tuple[str, Stress]] = [(part, "vswr") for part in emitters(netlist)]
        self.carriers = slice(OUTPUT + 1, OUTPUT + 1 + len(self.frequency_hz))
        self.reflections = slice(self.carriers.stop, self.carriers.stop + len(watched))
        self._load_parts = netlist.list_paths_with_role(Role.LOAD)
        watched += [(part, "power") for part in self._load_parts]
        self.loads = slice(self.reflections.stop, self.carriers.stop + len(watched))
        self.stresses = dict(enumerate(dict.fromkeys([*watched, *self.limits]), self.carriers.stop))
        self.count = self.carriers.stop + len(self.stresses)
        self.share_of_limit = np.zeros(self.count)
        """Times a score, the share of its limit that is used."""
        for column, (part, what) in self.stresses.items():
            if limit := self.limits.get((part, what)):
                self.share_of_limit[column] = share_used(what, np.inf if what == "vswr" else 1.0, limit)

    def read(self, waves: Waves) -> Any:
        scores = np.empty((self.count, waves.trials))
        scores[OUTPUT] = -waves.output_w
        scores[self.carriers] = -self.by_carrier(waves, waves.carrier_output_w).T
        scores[self.loads] = waves.powers_w(self._load_parts)
        for column, (part, what) in self.stresses.items():
            if what == "voltage":
                scores[column] = waves.rated_peak_v(part, _NEAR_LIMIT * self.limits[part, what])
            elif not self.loads.start <= column < self.loads.stop:
                scores[column] = stress(waves, part, what)
        vswr = scores[self.reflections]
        scores[self.reflections] = np.where(np.isnan(vswr), _SILENT, reflection_size(vswr))
        scores[:, ~waves.solved] = _NOT_READ
        scores[UNSOLVED], scores[REGENERATIVE] = ~waves.solved, waves.regenerative
        return scores.T

    def by_carrier(self, waves: Waves, readings: Any) -> Any:
        """A batch lacks the carriers that are off in all its trials; they come back here as zeros."""
        full = np.zeros((*readings.shape[:-1], len(self.frequency_hz)), readings.dtype)
        for n, frequency_hz in enumerate(waves.frequency_hz[0]):
            full[..., np.argmin(abs(self.frequency_hz - frequency_hz))] = readings[..., n]
        return full

    def value(self, column: int, score: float) -> float | None:
        """A stress in its own unit. None for the VSWR of a part that emits nothing."""
        if self.stresses[column][1] != "vswr":
            return score
        return None if score < 0 else (1 + score) / (1 - score) if score < 1 else np.inf

    def worth_refining(self, scores: Any, hottest_w: Any) -> Any:
        """The scores that could yet be reported, given the most heat that each load has taken so far."""
        worth = scores * self.share_of_limit > _WITHIN_REACH
        worth[:, OUTPUT : self.carriers.stop] = True
        reflections, heat_w = scores[:, self.reflections], scores[:, self.loads]
        worth[:, self.reflections] |= reflections > _WITHIN_REACH * reflections.max(axis=1, keepdims=True, initial=0)
        worth[:, self.loads] |= heat_w > _WITHIN_REACH * np.maximum(hottest_w, heat_w.max(axis=0))
        return worth
