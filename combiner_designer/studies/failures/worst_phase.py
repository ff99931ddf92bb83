"""The worst value of each metric over the unknown phases and sizes of fault cases.

A plain peak search is enough unless the fault resonates with the plant. A reflection z = exp(jφ) that faces a
reflection c receives a wave a0 / (1 - cz), so for |c| near 1 the metrics have a peak too narrow for any grid.
Two things find it:

- The magnitude of that wave has wide skirts, so it is a guide wave of the search and leads the metrics there.
- The phase is searched again in w, where z = (w + c*) / (1 + cw). Every wave is linear in w, so this Möbius map
  flattens the peak, and the ridge that it makes between two unknowns.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.studies.failures.peak_search import (
    Axis,
    Evaluation,
    MetricFilter,
    Objective,
    Peaks,
    PeakSearch,
    exceeds,
)

CaseEvaluator = Callable[[IntArray, FloatArray], tuple[FloatArray, ComplexArray]]
"""Takes cases, (n,), and coordinates, (n, unknowns). Returns scores, (n, metrics), and the waves that arrive at the
part behind each unknown, (n, unknowns, waves)."""

_POINTS_PER_CYCLE = {1: 24, 2: 12, 3: 6}
"""By the number of unknowns. Each is even, so that every phase on the grid has its opposite."""
_MAX_POINTS = {1: 6145, 2: 97, 3: 7}
_RESONANT_REFLECTION = 0.6
"""Above this |c|, a phase is searched again in w."""
_MAX_REFLECTION = 1 - 1e-8


def choose_axis(unknowns: int, phase_cycles: float | None) -> Axis:
    """Choose the scan for one of a case's unknowns: a phase (None), or a size that turns the phase this many times."""
    per_cycle = _POINTS_PER_CYCLE[min(unknowns, 3)]
    if phase_cycles is None:
        return Axis(per_cycle, periodic=True)
    # Rounded up to a power of two, so that many cases have the same axes and are searched together.
    half_cycles = 2 ** math.ceil(math.log2(max(1.0, 1.99 * phase_cycles)))
    return Axis(min(_MAX_POINTS[min(unknowns, 3)], 1 + per_cycle // 2 * half_cycles), periodic=False)


def find_worst(
    evaluate: CaseEvaluator, worth_refining: MetricFilter, cases: IntArray, axes: Sequence[Axis], tolerance: float = 0.0
) -> Peaks:
    """Return the highest score of each metric of each of `cases`, which all have these axes.

    `tolerance` is as for `PeakSearch`.
    """

    def objective(jobs: IntArray, points: FloatArray) -> Evaluation:
        return Evaluation(points, *evaluate(cases[jobs], points))

    search = PeakSearch(objective, len(cases), axes, tolerance)
    worst = search.climb(worth_refining)
    for number, axis in enumerate(axes):
        if not axis.periodic:
            continue
        rows, waves = _find_resonances(search.grid_guide_waves[..., number, :], number)
        for start in range(0, len(rows), len(cases)):
            batch = slice(start, start + len(cases))
            warped = _warp_phase(evaluate, cases[rows[batch]], number, waves[batch])
            found = PeakSearch(warped, len(rows[batch]), axes, tolerance).climb(worth_refining)
            _keep_worse(worst, rows[batch], found)
    return worst


def _find_resonances(arriving: ComplexArray, axis: int) -> tuple[IntArray, IntArray]:
    """Return the jobs, and the wave of each, in which the phase on this axis faces a large reflection.

    `arriving` is (jobs, *the points of each axis, waves).
    """
    half_cycle = arriving.shape[1 + axis] // 2
    reflection = abs(_round_trip_gain(arriving, np.roll(arriving, half_cycle, axis=1 + axis)))
    grid_axes = tuple(range(1, arriving.ndim - 1))
    jobs, waves = np.nonzero(reflection.max(axis=grid_axes) > _RESONANT_REFLECTION)
    return jobs, waves


def _keep_worse(worst: Peaks, rows: IntArray, found: Peaks) -> None:
    """Update these rows of `worst` in place, wherever `found` is higher."""
    for job, row in enumerate(rows):
        worse = exceeds(found.scores[job], worst.scores[row])
        worst.scores[row, worse] = found.scores[job, worse]
        worst.coordinates[row, worse] = found.coordinates[job, worse]
        worst.varies[row] |= worse


def _warp_phase(evaluate: CaseEvaluator, cases: IntArray, axis: int, waves: IntArray) -> Objective:
    """Return an objective with the angle of w on this axis. `waves` says which wave resonates in each of `cases`."""

    def objective(jobs: IntArray, points: FloatArray) -> Evaluation:
        # c depends on the other unknowns, so it is measured at each point, from the waves at z = 1 and z = -1.
        opposites = np.stack([points, points])
        opposites[0, :, axis] = 0.0
        opposites[1, :, axis] = 0.5
        _, arriving = evaluate(np.tile(cases[jobs], 2), opposites.reshape(-1, points.shape[1]))
        resonant = arriving[np.arange(len(arriving)), axis, np.tile(waves[jobs], 2)]
        c = _round_trip_gain(*resonant.reshape(2, -1))

        w = np.exp(2j * np.pi * points[:, axis])
        coordinates = points.copy()
        coordinates[:, axis] = np.angle((w + c.conj()) / (1 + c * w)) / (2 * np.pi)
        scores, arriving = evaluate(cases[jobs], coordinates)
        return Evaluation(coordinates, scores, guide_waves=arriving[..., :0])

    return objective


def _round_trip_gain(arriving: ComplexArray, opposite: ComplexArray) -> ComplexArray:
    """Return cz, from the waves that arrive at z and at -z. Above 1, its mirror image in the unit circle serves."""
    total = arriving + opposite
    gain = (arriving - opposite) / np.where(total == 0, np.inf, total)
    magnitude = np.minimum(abs(gain) / np.maximum(abs(gain), 1) ** 2, _MAX_REFLECTION)
    limited: ComplexArray = magnitude * np.exp(1j * np.angle(gain))
    return limited
