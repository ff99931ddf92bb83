"""Finding the lowest cost in the unit cube, and of equally low points the nearest to a start.

1. Random points are drawn in smaller and smaller boxes round the start. That finds the nearest valley, and also one
   too narrow for the widest box.
2. The best few are taken downhill by SLSQP, roughly and then, for those that ended apart, finely.
3. Unless that reached zero, differential evolution looks for a lower valley.
4. Where a whole line of points is equally good, a weak pull slides the result along it towards the start.

The random numbers are seeded, so the result is the same every time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, FloatOrArray

CostFunction = Callable[[FloatArray], FloatArray]
"""From points, (n, dimensions), to their costs, (n,). A batch is far cheaper than as many single solves."""

NEGLIGIBLE_COST = 1e-13
"""A cost this small is as good as zero: 130 dB down."""
_BOX_HALF_WIDTHS = (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256)
_SAMPLES_PER_DIMENSION = 200
_POPULATION_PER_DIMENSION = 30
_MAX_COUNTED_DIMENSIONS = 5
_SLSQP_SCALE = 5.0
"""SLSQP starts as if the cost's curvature were one. A null in a cycle of phase has about that at this scale."""
_DERIVATIVE_STEP = 1e-7
_ROUGH_TOLERANCE = 1e-12
_PULLS = (1e-4, 1e-6)


def is_as_good(cost: FloatOrArray, best: float) -> BoolArray:
    """Mark the costs that are no higher than `best`, but for rounding."""
    return np.asarray(cost <= best + NEGLIGIBLE_COST + 1e-8 * abs(best))


def find_global_minimum(cost: CostFunction, start: FloatArray) -> FloatArray:
    """Return the lowest point, or the nearest of several to `start`. Both are (dimensions,)."""
    random = np.random.default_rng(0)
    dimensions = len(start)
    effort = min(dimensions, _MAX_COUNTED_DIMENSIONS)
    starts = [start]
    ranked_by_box = []
    for half_width in _BOX_HALF_WIDTHS:
        low, high = np.clip([start - half_width, start + half_width], 0, 1)
        points = random.uniform(low, high, (_SAMPLES_PER_DIMENSION * effort, dimensions))
        ranked = points[np.argsort(cost(points))]
        ranked_by_box.append(ranked)
        starts += _pick_distinct(ranked, 0.1 * half_width, 4 if half_width == 1 else 1)

    rough = np.array([find_local_minimum(cost, point, _ROUGH_TOLERANCE) for point in starts])
    minima = [find_local_minimum(cost, point) for point in _pick_distinct(rough, 1e-4, len(rough))]
    if abs(cost(np.array(minima)).min()) > NEGLIGIBLE_COST:
        population = ranked_by_box[0][: _POPULATION_PER_DIMENSION * effort]
        minima.append(find_local_minimum(cost, _evolve(cost, population, random)))
    best = _pick_nearest_best(cost, np.array([start, *minima]), start)

    slid = best
    if dimensions > 1:
        for pull in _PULLS:
            slid = find_local_minimum(_add_pull(cost, start, pull), slid, 1e-15)
    return _pick_nearest_best(cost, np.array([best, find_local_minimum(cost, slid)]), start)


def find_local_minimum(cost: CostFunction, point: FloatArray, tolerance: float = 1e-17) -> FloatArray:
    """Go downhill from `point`, (dimensions,), until a step gains less than `tolerance`."""
    from scipy.optimize import minimize

    dimensions = len(point)
    offsets = _DERIVATIVE_STEP * np.vstack([np.zeros(dimensions), np.eye(dimensions), -np.eye(dimensions)])
    ahead = slice(1, dimensions + 1)
    behind = slice(dimensions + 1, None)

    def compute_cost_and_gradient(scaled: FloatArray) -> tuple[float, FloatArray]:
        points = np.clip(scaled / _SLSQP_SCALE + offsets, 0, 1)
        costs = cost(points)
        distances = np.diagonal(points[ahead] - points[behind])
        return float(costs[0]), (costs[ahead] - costs[behind]) / distances / _SLSQP_SCALE

    options: Any = {"ftol": tolerance, "maxiter": 60 + 10 * dimensions}
    bounds = [(0.0, _SLSQP_SCALE)] * dimensions
    scaled = point * _SLSQP_SCALE
    result = minimize(compute_cost_and_gradient, scaled, jac=True, method="SLSQP", bounds=bounds, options=options)
    return np.clip(result.x / _SLSQP_SCALE, 0, 1)


def _evolve(cost: CostFunction, population: FloatArray, random: np.random.Generator) -> FloatArray:
    """Return the best point that differential evolution finds from `population`, (n, dimensions)."""
    from scipy.optimize import Bounds, differential_evolution

    def cost_of_columns(columns: FloatArray) -> Any:
        return cost(columns.T)

    dimensions = population.shape[1]
    result = differential_evolution(
        cost_of_columns,
        Bounds(np.zeros(dimensions), np.ones(dimensions)),
        strategy="rand1bin",
        init=population,
        maxiter=40,
        tol=1e-6,
        polish=False,
        rng=random,
        updating="deferred",
        vectorized=True,
    )
    return result.x


def _add_pull(cost: CostFunction, start: FloatArray, pull: float) -> CostFunction:
    """Return the cost plus `pull` times the squared distance from `start`."""
    return lambda points: cost(points) + pull * np.sum((points - start) ** 2, axis=1)


def _pick_distinct(points: FloatArray, distance: float, count: int) -> list[FloatArray]:
    """Return up to `count` of the first points, each more than `distance` from those before it."""
    kept: list[FloatArray] = []
    while len(points) and len(kept) < count:
        kept.append(points[0])
        points = points[abs(points - points[0]).max(axis=1) > distance]
    return kept


def _pick_nearest_best(cost: CostFunction, points: FloatArray, start: FloatArray) -> FloatArray:
    costs = cost(points)
    best = points[is_as_good(costs, costs.min())]
    nearest: FloatArray = best[np.argmin(np.linalg.norm(best - start, axis=1))]
    return nearest
