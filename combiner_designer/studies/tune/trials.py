"""Solving a plant at many positions of its variables, and writing the chosen one as rounded values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.controls import Control
from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.batches import choose_trial_batch_size, split_into_batches
from combiner_designer.studies.tune.goals import Measure
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, to_settings

_USUAL_BATCHES = 300
_DIGITS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15)
"""The roundings that are tried, in decimal places of a control's travel."""


@dataclass(frozen=True)
class Change:
    """One value before and after tuning, as `Plant.with_value` takes it."""

    path: str
    before: str
    after: str


@dataclass(frozen=True)
class Found:
    """Where a search ended, and how to tell whether a rounded setting is as good."""

    variables: Sequence[Variable]
    positions: FloatArray
    """(variables,), with NaN for one that is left as it is."""
    measure: Measure
    is_as_good: Callable[[FloatArray, float], BoolArray]
    """Marks the costs, by `measure`, that are as good as a given one."""
    warnings: Sequence[str] = ()


class TrialSolver:
    """Solves the trials of one tuning in batches, and reports the progress."""

    def __init__(self, netlist: Netlist, progress: Progress) -> None:
        self.netlist = netlist
        self._progress = progress
        self._batches_solved = 0

    def read(self, variables: Sequence[Variable], positions: FloatArray, measure: Measure) -> FloatArray:
        """Return `measure` for each row of `positions`, (trials, variables)."""
        return self._read_settings(list_varied_controls(variables), to_settings(variables, positions), measure)

    def list_changes(self, found: Found) -> tuple[Change, ...]:
        """Return the values that a search found, to the fewest digits that lose nothing."""
        controls = list_varied_controls(found.variables)
        (exact,) = to_settings(found.variables, found.positions[None])
        count = len(found.variables)
        low, high = to_settings(found.variables, np.array([np.zeros(count), np.ones(count)]))
        travel = high - low
        present = np.array([control.value for control in controls])
        moved = np.flatnonzero(abs(exact - present) > 1e-9 * travel).tolist()
        before = [control.to_text(control.value) for control in controls]

        # One trial for each number of digits, the coarsest first.
        roundings = [list(before) for _ in _DIGITS]
        values = np.tile(present, (len(_DIGITS), 1))
        for row, digits in enumerate(_DIGITS):
            for n in moved:
                roundings[row][n] = _format_rounded(controls[n], exact[n], travel[n] / 10**digits)
                values[row, n] = controls[n].from_text(roundings[row][n])
        after = before
        if moved:
            in_range = values.copy()
            in_range[:, moved] = np.clip(values, low, high)[:, moved]
            costs = self._read_settings(controls, in_range, found.measure)
            acceptable = found.is_as_good(costs, costs[-1]) & (in_range == values).all(axis=1)
            after = roundings[int(np.argmax(acceptable)) if acceptable.any() else -1]
        return tuple(Change(control.path, before[n], after[n]) for n, control in enumerate(controls))

    def _read_settings(self, controls: Sequence[Control], settings: FloatArray, measure: Measure) -> FloatArray:
        """Equal trials are solved once, and controls that keep their value in every trial are left out."""
        settings, row_of_trial = np.unique(settings, axis=0, return_inverse=True)
        varies = np.flatnonzero((settings != [control.value for control in controls]).any(axis=0))
        varied = [controls[n] for n in varies.tolist()]
        results = []
        for batch in split_into_batches(len(settings), choose_trial_batch_size(self.netlist, varied)):
            self._batches_solved += 1
            self._progress(1 - math.exp(-self._batches_solved / _USUAL_BATCHES))
            results.append(measure(solve_trials(self.netlist, varied, settings[batch][:, varies])))
        readings: FloatArray = np.concatenate(results)[row_of_trial.ravel()]
        return readings


def _format_rounded(control: Control, value: float, resolution: float) -> str:
    """Round to a decimal place, so that like controls keep their difference and a value such as 2e-7 dB is zero."""
    if abs(value) < resolution and not control.key.positive:
        return control.to_text(0.0)
    digits = 1 + math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution))
    return control.to_text(value, min(15, max(1, digits)))
