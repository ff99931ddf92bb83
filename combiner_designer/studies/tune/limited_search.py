"""The best setting that keeps the plant's limits, for goals across a band too.

1. On a coarse grid of each band, every variable is stepped alone by growing amounts. That shows how sensitive the
   plant is to each, and with some random points it gives the places to start from.
2. SLSQP goes downhill from the best few, with the limits as constraints. The worst of several shares of a limit is
   minimised as one more unknown that none of them may exceed.
3. The best is polished on the channel table's own grid, and each variable whose move gains nothing is put back.

The result is the best point that was solved and kept every limit, wherever the descents end.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.figures import POINTS
from combiner_designer.studies.tune.band_goals import Objective
from combiner_designer.studies.tune.goals import Measure
from combiner_designer.studies.tune.trials import Found, TrialSolver
from combiner_designer.studies.tune.variables import Variable

_COARSE_POINTS = 13
_PROBE_STEPS = np.geomspace(3e-4, 0.3, 7)
_LARGE_CHANGE = 0.2
"""A variable's unit is the step that changes the cost, or a margin, by this share."""
_BOX_HALF_WIDTHS = (1, 1 / 8, 1 / 64)
_SAMPLES_PER_BOX = 60
_DESCENTS = 3
_COARSE_STEPS = 50
_FINE_STEPS = 6
_DERIVATIVE_STEP = 1e-4
_CLEARANCE = 2e-4
"""The share of each limit that is left free, for rounding."""
_NO_GAIN = 3e-4
"""A change of the cost by this share is not worth a move or a digit."""
_LEAST_SCALE_SHARE = 1e-4
_PATIENCE = 3
"""A descent ends after this many steps in a row that gain nothing. At a kink SLSQP would go on to its last step."""


class _StalledError(Exception):
    """Ends a descent. SLSQP has no other way to be stopped in every supported SciPy."""


class LimitedSearch:
    """The state of one search: the grid in use, and the best point so far."""

    def __init__(self, solver: TrialSolver, variables: Sequence[Variable], objective: Objective) -> None:
        self._solver = solver
        self._variables = variables
        self._objective = objective
        self._start = np.array([variable.position for variable in variables])
        self._use_grid(_COARSE_POINTS)
        at_start = self._read(self._start[None])[0]
        self._cost_scale = max(abs(float(objective.compute_total(at_start))), 1e-12)
        self._clearances = np.clip([objective.checks.nominal[limit] for limit in objective.kept], 0, _CLEARANCE)
        self._at_start = at_start

    def search(self, hint: FloatArray | None = None) -> Found:
        """Return the best positions. `hint`, (variables,), is where the goals would lead if there were no limits."""
        units, probed = self._probe()
        for point in self._choose_starts(probed, hint):
            self._descend(point, units, _COARSE_STEPS)
        coarse_best = np.where(np.isnan(self._best), self._start, self._best)
        if np.isfinite(self._best_cost):
            self._cost_scale = max(abs(self._best_cost), _LEAST_SCALE_SHARE * self._cost_scale)
        self._use_grid(POINTS)
        self._read(self._start[None])
        self._descend(coarse_best, units, _FINE_STEPS)
        tolerance = _NO_GAIN * self._cost_scale
        positions = self._put_back_needless(self._best, self._best_cost + tolerance)
        return Found(self._variables, positions, self._measure, lambda costs, best: costs <= best + tolerance / 3)

    def _use_grid(self, points: int) -> None:
        self._reader: Measure = self._objective.make_reader(self._solver.netlist, points)
        self._best: FloatArray = np.full(len(self._variables), np.nan)
        self._best_cost = np.inf

    def _measure(self, waves: Waves) -> FloatArray:
        return self._score(self._reader(waves))

    def _score(self, readings: FloatArray) -> FloatArray:
        """Return the cost of each row, or infinity where it misses a limit that must be kept."""
        _, _, margins = self._objective.split(readings)
        return np.where((margins >= 0).all(axis=-1), self._objective.compute_total(readings), np.inf)

    def _read(self, positions: FloatArray) -> FloatArray:
        """Return the readings at these positions, and remember the best."""
        readings = self._solver.read(self._variables, positions, self._reader)
        costs = self._score(readings)
        if costs.min() < self._best_cost:
            self._best_cost = float(costs.min())
            self._best = positions[np.argmin(costs)]
        return readings

    def _probe(self) -> tuple[FloatArray, FloatArray]:
        """Step each variable alone. Return each one's unit, and the best point that each reached."""
        steps = np.concatenate([_PROBE_STEPS, -_PROBE_STEPS])
        count = len(self._variables)
        points = np.clip(self._start + np.eye(count)[:, None] * steps[:, None], 0, 1)
        readings = self._read(points.reshape(-1, count)).reshape(count, len(steps), -1)
        changes = abs(readings - self._at_start)
        changes[..., : 1 + len(self._objective.aimed_at)] /= self._cost_scale
        is_large = changes.max(axis=-1) > _LARGE_CHANGE
        units = np.where(is_large, abs(steps), _PROBE_STEPS[-1]).min(axis=1)
        return units, points[range(count), self._objective.compute_total(readings).argmin(axis=1)]

    def _choose_starts(self, probed: FloatArray, hint: FloatArray | None) -> list[FloatArray]:
        """Return the present setting and the best few others, those that keep the limits first."""
        random = np.random.default_rng(0)
        points = [probed]
        for half_width in _BOX_HALF_WIDTHS:
            low, high = np.clip([self._start - half_width, self._start + half_width], 0, 1)
            points.append(random.uniform(low, high, (_SAMPLES_PER_BOX, len(self._start))))
        if hint is not None:
            points.append(self._start + np.linspace(0.1, 1, 10)[:, None] * np.nan_to_num(hint - self._start))
        candidates = np.vstack(points)
        readings = self._read(candidates)
        order = np.lexsort((self._objective.compute_total(readings), self._score(readings)))
        return [self._start, *candidates[order[: _DESCENTS - 1]]]

    def _descend(self, origin: FloatArray, units: FloatArray, most_steps: int) -> None:
        """Go downhill by SLSQP. Its unknowns are the moves from `origin` in `units`, and the worst share used."""
        from scipy.optimize import minimize

        count = len(origin)
        scales = np.ones(len(self._at_start))
        scales[: 1 + len(self._objective.aimed_at)] = self._cost_scale

        @lru_cache(maxsize=1)
        def read(moves: tuple[float, ...]) -> FloatArray:
            return np.asarray(self._read(np.clip(origin + units * moves, 0, 1)[None])[0] / scales)

        @lru_cache(maxsize=1)
        def differentiate(moves: tuple[float, ...]) -> FloatArray:
            """Return the slopes, (variables, readings)."""
            point = np.clip(origin + units * moves, 0, 1)
            steps = np.where(point > 0.5, -_DERIVATIVE_STEP, _DERIVATIVE_STEP)
            readings = self._read(np.vstack([point, point + np.diag(steps * units)])) / scales
            return np.asarray((readings[1:] - readings[0]) / steps[:, None])

        has_worst = float(bool(self._objective.aimed_at))

        def compute_slack(unknowns: FloatArray) -> FloatArray:
            _, used, margins = self._objective.split(read(tuple(unknowns[:count])))
            return np.concatenate([unknowns[count] - used, margins - self._clearances])

        def differentiate_slack(unknowns: FloatArray) -> FloatArray:
            _, used, margins = self._objective.split(differentiate(tuple(unknowns[:count])))
            return np.block([[-used.T, np.ones((used.shape[1], 1))], [margins.T, np.zeros((margins.shape[1], 1))]])

        totals: list[float] = []

        def stop_if_stalled(unknowns: FloatArray) -> None:
            totals.append(float(self._objective.compute_total(read(tuple(unknowns[:count])))))
            if len(totals) > _PATIENCE and np.ptp(totals[-_PATIENCE - 1 :]) < _NO_GAIN:
                raise _StalledError

        _, used, _ = self._objective.split(read((0.0,) * count))
        constraints: Any = [{"type": "ineq", "fun": compute_slack, "jac": differentiate_slack}]
        callback: Any = stop_if_stalled
        options: Any = {"ftol": _NO_GAIN / 300, "maxiter": most_steps}
        bounds: Any = [*zip(-origin / units, (1 - origin) / units, strict=True), (None, None)]
        with suppress(_StalledError):
            minimize(
                lambda unknowns: read(tuple(unknowns[:count]))[0] + has_worst * unknowns[count],
                np.append(np.zeros(count), max(used, default=0)),
                jac=lambda unknowns: np.append(differentiate(tuple(unknowns[:count]))[:, 0], has_worst),
                method="SLSQP",
                bounds=bounds,
                constraints=constraints if len(scales) > 1 else (),
                options=options,
                callback=callback,
            )

    def _put_back_needless(self, positions: FloatArray, most_cost: float) -> FloatArray:
        """Return variables to where they were, alone or in pairs, while the cost stays below `most_cost`."""
        while True:
            moved = np.flatnonzero(abs(positions - self._start) > 0).tolist()
            groups = [moved, *([index] for index in moved), *map(list, pairwise(moved))]
            trials = np.tile(positions, (len(groups), 1))
            for trial, group in zip(trials, groups, strict=True):
                trial[group] = self._start[group]
            costs = self._solver.read(self._variables, trials, self._measure)
            if not moved or costs.min() > most_cost:
                return positions
            positions = trials[0 if costs[0] <= most_cost else np.argmin(costs)]
