"""The setting with the least power in some parts, the most in others, or the lowest VSWR, whatever the limits.

1. The global minimum is found of a cost that no change of drive level can lower (`Cost.by_larger`).
2. If that lies at the end of a range that was only guessed, the range is widened and searched again.
3. From there the actual watts are minimised locally, unless that would be done by turning the drive down.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.studies.tune.goals import Cost, Measure
from combiner_designer.studies.tune.minimise import (
    NEGLIGIBLE_COST,
    CostFunction,
    find_global_minimum,
    find_local_minimum,
    is_as_good,
)
from combiner_designer.studies.tune.trials import Found, TrialSolver
from combiner_designer.studies.tune.variables import Variable

_AT_END = 1e-7
"""A position this near to 0 or 1 is at the end of its range."""
_MAX_WIDENINGS = 2
_LEVEL_WARNING = "the watts could be lowered further by turning the level down, which was not done"


def _is_at_end(positions: FloatArray) -> BoolArray:
    return np.minimum(positions, 1 - positions) < _AT_END


def _is_inside_or_at_limit(variable: Variable, position: float) -> bool:
    """Return whether a position is short of its range's ends, or at a limit that no wider range could pass."""
    return _AT_END < position < 1 - _AT_END or float(variable.value_at(position)) in variable.limits


class PowerSearch:
    """The state of one search: the variables' ranges, their best positions so far, and the cost that is in use."""

    def __init__(self, solver: TrialSolver, variables: Sequence[Variable], cost: Cost) -> None:
        self._solver = solver
        self._variables = variables
        self._cost = cost
        self._measure: Measure = cost.by_larger
        self._positions: FloatArray = np.array([variable.position for variable in variables])
        self._warnings: list[str] = []

    def search(self) -> Found:
        """Return the best positions."""
        self._check_effect()
        self._positions = find_global_minimum(self._make_function(self._measure), self._positions)
        self._widen_ranges()
        self._minimise_watts()
        for variable, held_back in zip(self._variables, self._find_held_back(), strict=True):
            if held_back:
                self._warnings.append(f"{variable.name} is at the end of its range, and more travel would do better")
        return Found(self._variables, self._positions, self._measure, is_as_good, self._warnings)

    def _check_effect(self) -> None:
        """If the variables do not change where the power goes, say so and count plain watts."""
        samples = np.random.default_rng(0).random((64, len(self._variables)))
        if np.ptp(self._make_function(self._cost.by_share)(samples)) < NEGLIGIBLE_COST:
            self._measure = self._cost.by_watts
            if np.ptp(self._make_function(self._cost.by_watts)(samples)) > NEGLIGIBLE_COST:
                warning = "these values only turn the level up or down; they do not change where the power goes"
            else:
                warning = "these values have no effect on the goals"
            self._warnings.append(warning)

    def _widen_ranges(self) -> None:
        """Widen the ranges that were only guessed, and keep them so if a better setting then lies inside."""
        wider = self._variables
        for _ in range(_MAX_WIDENINGS):
            wider = [variable.widen() for variable in wider]
            if wider == self._variables or not self._find_held_back().any():
                return
            cost = self._make_function(self._measure, wider)
            try:
                positions = find_global_minimum(cost, np.array([variable.position for variable in wider]))
            except InputError:
                return
            has_room = all(map(_is_inside_or_at_limit, wider, positions))
            if has_room and cost(positions[None])[0] < self._make_function(self._measure)(self._positions[None])[0]:
                self._variables = wider
                self._positions = positions

    def _minimise_watts(self) -> None:
        """Go from the least share to the least watts nearby, unless the way there is by turning the drive down.

        Turning it down never stops paying, so it shows as a control run to its end or as half the power gone.
        """
        by_watts = self._make_function(self._cost.by_watts)
        lowered = find_local_minimum(by_watts, self._positions)
        both = np.array([self._positions, lowered])
        before_w, after_w = self._make_function(lambda waves: self._cost.read_delivered_w(waves).sum(axis=-1))(both)
        cost_before, cost_after = by_watts(both)
        if is_as_good(cost_before, cost_after):
            return
        ran_to_end = _is_at_end(lowered) & (abs(lowered - self._positions) > _AT_END)
        if not ran_to_end.any() and after_w > before_w / 2:
            self._positions = lowered
            self._measure = self._cost.by_watts
        elif cost_after < 0.99 * cost_before:
            self._warnings.append(_LEVEL_WARNING)

    def _find_held_back(self) -> BoolArray:
        """Mark the variables that are at an end of their range with the cost still falling."""
        cost = self._make_function(self._measure)
        inward = 1e-4 * np.diag(np.sign(0.5 - self._positions))
        best, *one_step_in = cost(np.vstack([self._positions, self._positions + inward]))
        two_steps_in = cost(self._positions + 2 * inward)
        # A one-sided difference of second order, which is zero at a minimum that happens to lie at the end.
        slope = 4 * np.array(one_step_in) - two_steps_in - 3 * best
        falling: BoolArray = (slope > 0.1 * abs(two_steps_in - best)) & ~is_as_good(two_steps_in, best)
        return _is_at_end(self._positions) & falling & bool(abs(best) > NEGLIGIBLE_COST)

    def _make_function(self, measure: Measure, variables: Sequence[Variable] = ()) -> CostFunction:
        """Return `measure` as a function of the positions of `variables`, by default the present ones."""
        return partial(self._solver.read, variables or self._variables, measure=measure)
