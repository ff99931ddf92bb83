"""Levenberg-Marquardt on the normal equations.

It takes any kind of state, so that a step can be a rotation. SciPy's solvers cannot, and importing them takes longer
than a whole fit.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError

State = TypeVar("State")

_FIRST_DAMPING = 1e-5
_LEAST_DAMPING = 1e-13
_MOST_DAMPING = 1e4
_NEGLIGIBLE_COST = 1e-16


def minimise(
    state: State,
    compute_errors: Callable[[State], FloatArray],
    compute_slopes: Callable[[State], FloatArray],
    move: Callable[[State, FloatArray], State],
    *,
    most_steps: int = 60,
    tolerance: float = 1e-5,
) -> State:
    """Return the state near this one with the least sum of squared errors.

    `compute_slopes` gives the errors' derivatives, shaped (unknowns, errors). The unknowns should be of like size.
    The search ends once a step gains less than the share `tolerance`. A step to a state that cannot be evaluated
    is only a bad step.
    """
    errors = compute_errors(state)
    damping = _FIRST_DAMPING
    for _ in range(most_steps):
        cost = errors @ errors
        if not cost > _NEGLIGIBLE_COST:
            break
        slopes = compute_slopes(state)
        curvature = slopes @ slopes.T
        gradient = slopes @ errors
        scale = np.eye(len(curvature)) * np.trace(curvature) / len(curvature)
        while True:
            try:
                with np.errstate(all="ignore"):
                    trial = move(state, -np.linalg.solve(curvature + damping * scale, gradient))
                    trial_errors = compute_errors(trial)
                    if trial_errors @ trial_errors < cost:
                        break
            except (np.linalg.LinAlgError, InputError):
                pass
            damping *= 8
            if damping > _MOST_DAMPING:
                return state
        state = trial
        errors = trial_errors
        damping = max(damping / 10, _LEAST_DAMPING)
        if errors @ errors > (1 - tolerance) * cost:
            break
    return state
