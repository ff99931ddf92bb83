"""Scoring cases by the plain solve: one elimination of the whole plant for each batch of trials."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.protections import ProtectedBatch, Protection

_CHEAP_TRIALS = 64


class Scored(NamedTuple):
    """Some trials before protection acts."""

    scores: FloatArray
    """(trials, metrics)"""
    arriving: ComplexArray
    """(trials, depth, 2 ends, carriers): the waves that reach each slot's fault."""


class Shown(NamedTuple):
    """Some trials before protection acts, with all that a table shows of them."""

    scores: FloatArray
    """(trials, metrics)"""
    power_w: FloatArray
    """(trials, parts)"""
    is_reached: BoolArray
    """(trials, depth): whether any wave may reach each slot's fault."""
    is_solved: BoolArray
    """(trials,)"""


class Precision(NamedTuple):
    """How far the searches go."""

    least_gain: float
    """A climb stops at a gain of this share of a score, or at its own tolerance if that is larger."""
    closed_gap: float
    """How closely a threshold of protection is found, as a share of a step of the scan."""
    finest_step: float
    """Along a threshold, as a share of the axis. At 1/64, a smooth peak is missed by 0.1 % of its ripple."""


class Scorer:
    """Solves and scores cases. Each method takes a row of the `CaseSet` and its coordinates for each trial."""

    precision = Precision(least_gain=0.0, closed_gap=1 / 4096, finest_step=1 / 64)

    def __init__(self, cases: CaseSet, metrics: Metrics, report_progress: Callable[[], None]) -> None:
        self.cases = cases
        self.metrics = metrics
        self._report_progress = report_progress
        self.warnings: dict[str, None] = {}
        """What the solver has warned of in any trial."""

    def list_sets(self) -> list[IntArray]:
        """Return the rows of all the cases, in sets that are each to be finished before the next is begun."""
        return [np.arange(self.cases.count)]

    def begin_set(self, rows: IntArray) -> None:
        """Make ready to score one of the sets."""

    def mark_surely_searched(self, rows: IntArray) -> BoolArray:
        """Mark the cases that are to be searched without a first solve to see whether their unknowns matter."""
        return np.zeros(len(rows), bool)

    def count_cheap_trials(self, case_count: int) -> int:
        """Return how many trials of so many cases cost little more to solve than one of each."""
        return min(_CHEAP_TRIALS, self.cases.batch_size // 8)

    def score(self, rows: IntArray, coordinates: FloatArray) -> Scored:
        """Score trials before protection acts."""
        scored = self._make_scored(len(rows))
        for batch, waves in self._solve(rows, coordinates):
            scored.scores[batch] = self.metrics.score(waves)
            incident = waves.incident[self.cases.end_pins[rows[batch]], np.arange(waves.trials)[:, None, None]]
            scored.arriving[batch] = self.metrics.align_carriers(waves, incident)
        return scored

    def show(self, rows: IntArray, coordinates: FloatArray) -> Shown:
        """Score trials before protection acts, and read the power in every part."""
        shown = self._make_shown(len(rows))
        for batch, waves in self._solve(rows, coordinates):
            shown.scores[batch] = self.metrics.score(waves)
            shown.power_w[batch] = waves.powers_w(self.cases.netlist.instances).T
            incident_w = waves.all_incident_w[self.cases.end_pins[rows[batch]], np.arange(waves.trials)[:, None, None]]
            shown.is_reached[batch] = incident_w.any(axis=(2, 3))
            shown.is_solved[batch] = waves.solved
        return shown

    def protect(
        self, protection: Protection, rows: IntArray, coordinates: FloatArray, floor: FloatArray, is_asked: BoolArray
    ) -> ProtectedBatch:
        """Score trials after protection.

        A rated quantity may be given as its `floor`, (metrics,), if it is below that or if it is not marked in
        `is_asked`, (trials, metrics).
        """
        scores = np.empty((len(rows), self.metrics.count))
        drive = np.empty((len(rows), len(protection.scheme.sources)))
        for batch, waves in self._solve(rows, coordinates):
            scores[batch], drive[batch] = protection.apply(waves)
        return ProtectedBatch(scores, drive)

    def find_drive(self, protection: Protection, rows: IntArray, coordinates: FloatArray) -> FloatArray:
        """Return only the drive of `protect`."""
        drive = np.empty((len(rows), len(protection.scheme.sources)))
        for batch, waves in self._solve(rows, coordinates):
            drive[batch] = protection.find_drive(waves)
        return drive

    def _make_scored(self, trials: int) -> Scored:
        arriving = np.empty((trials, self.cases.depth, 2, len(self.metrics.frequency_hz)), complex)
        return Scored(np.empty((trials, self.metrics.count)), arriving)

    def _make_shown(self, trials: int) -> Shown:
        return Shown(
            scores=np.empty((trials, self.metrics.count)),
            power_w=np.empty((trials, len(self.cases.netlist.instances))),
            is_reached=np.ones((trials, self.cases.depth), bool),
            is_solved=np.ones(trials, bool),
        )

    def _solve(self, rows: IntArray, coordinates: FloatArray) -> Iterator[tuple[IntArray, Waves]]:
        """Yield the positions in `rows` of each batch, and its waves."""
        for batch in self.cases.split(rows):
            self._report_progress()
            waves = self.cases.solve(rows[batch], coordinates[batch])
            self._keep_warnings(waves)
            yield batch, waves

    def _keep_warnings(self, waves: Waves) -> None:
        for problem in waves.problems:
            if problem.severity == "warning":
                self.warnings[problem.message] = None
