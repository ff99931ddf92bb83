"""The lowest point of a cost over the unit cube, and of equally low points the nearest to a start.

The cost takes many points at once, (points, dimensions), since a batch is far cheaper than as many single solves.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Function = Callable[[Any], Any]

NULL = 1e-13
"""A cost this small is as good as zero: 130 dB down."""
_SCALES = (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256)
_ZOOM = 5.0
"""The polish starts as if the cost's curvature were one. A null in a turn of phase has about that at this scale."""
_STEP = 1e-7
_ROUGH = 1e-12


def as_good(cost: Any, best: float) -> Any:
    return cost <= best + NULL + 1e-8 * abs(best)


def global_minimum(cost: Function, start: Any) -> Any:
    from scipy.optimize import Bounds, differential_evolution

    random, count = np.random.default_rng(0), len(start)
    starts, pool = [start], []
    # Smaller and smaller boxes round the start find the nearest valley, and one too narrow for the widest box.
    for scale in _SCALES:
        low, high = np.clip([start - scale, start + scale], 0, 1)
        points = random.uniform(low, high, (200 * min(count, 5), count))
        pool.append(points[np.argsort(cost(points))])
        starts += _apart(pool[-1], 0.1 * scale, 4 if scale == 1 else 1)
    rough = np.array([polish(cost, each, _ROUGH) for each in starts])
    found = [polish(cost, each) for each in _apart(rough, 1e-4, len(rough))]
    if abs(cost(np.array(found)).min()) > NULL:
        evolved = differential_evolution(
            _by_columns(cost),
            Bounds(np.zeros(count), np.ones(count)),
            strategy="rand1bin",
            init=pool[0][: 30 * min(count, 5)],
            maxiter=40,
            tol=1e-6,
            polish=False,
            rng=random,
            updating="deferred",
            vectorized=True,
        )
        found.append(polish(cost, evolved.x))
    best = _nearest_best(cost, np.array([start, *found]), start)
    # Where a whole line of settings is equally good, a weak pull slides along it towards the start.
    slid = best
    for pull in (1e-4, 1e-6) if count > 1 else ():
        slid = polish(_pulled(cost, start, pull), slid, 1e-15)
    return _nearest_best(cost, np.array([best, polish(cost, slid)]), start)


def polish(cost: Function, point: Any, least_gain: float = 1e-17) -> Any:
    """Downhill to the bottom of the valley that `point` is in, until a step gains less than this."""
    from scipy.optimize import minimize

    count = len(point)
    offsets = _STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])

    def with_slope(zoomed: Any) -> tuple[float, Any]:
        points = np.clip(zoomed / _ZOOM + offsets, 0, 1)
        costs = cost(points)
        run = np.diagonal(points[1 : count + 1] - points[count + 1 :])
        return float(costs[0]), (costs[1 : count + 1] - costs[count + 1 :]) / run / _ZOOM

    options: Any = {"ftol": least_gain, "maxiter": 60 + 10 * count}
    bounds = [(0.0, _ZOOM)] * count
    found = minimize(with_slope, point * _ZOOM, jac=True, method="SLSQP", bounds=bounds, options=options)
    return np.clip(found.x / _ZOOM, 0, 1)


def _by_columns(cost: Function) -> Any:
    return lambda columns: cost(columns.T)


def _pulled(cost: Function, start: Any, pull: float) -> Function:
    return lambda points: cost(points) + pull * np.sum((points - start) ** 2, axis=1)


def _apart(points: Any, distance: float, most: int) -> list[Any]:
    """The first few points that are not close to one before."""
    kept: list[Any] = []
    while len(points) and len(kept) < most:
        kept.append(points[0])
        points = points[abs(points - points[0]).max(axis=1) > distance]
    return kept


def _nearest_best(cost: Function, points: Any, start: Any) -> Any:
    costs = cost(points)
    points = points[as_good(costs, costs.min())]
    return points[np.argmin(np.linalg.norm(points - start, axis=1))]
