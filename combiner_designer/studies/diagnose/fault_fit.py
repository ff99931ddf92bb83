"""For each single fault, the sizes and phases that fit a set of meter readings best."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.batches import slices
from combiner_designer.studies.diagnose.meters import Reading
from combiner_designer.studies.failures.cases import Option, is_place
from combiner_designer.studies.failures.fault_sampling import size_path

SOLVES_A_FAULT = 400
_ROUNDS = 12
_STARTS = 4
_STEP = 1e-6
_DAMPINGS = np.array([1e-9, 1e-3, 1e-1, 3.0])
_UNSOLVED = 1e12


@dataclass(frozen=True)
class Fit:
    failure: NumericFault
    misfit: float
    """χ²: the sum of the squared differences from the readings, each in units of its meter's error."""
    unknowns: int


class FaultFitter:
    """A point is (size, phase): the size from 0 to 1 across its span, and the phase in turns."""

    def __init__(
        self, netlist: Netlist, readings: Sequence[Reading], options: Sequence[Option], progress: Progress
    ) -> None:
        self._netlist, self._readings, self._options, self._progress = netlist, readings, options, progress
        modes = [option.failure.mode for option in options]
        self._free = np.array([(bool(mode.size and mode.span), mode.unknown_parameter == "phase") for mode in modes])
        self._done = 0.0

    def fits(self, frequency_hz: float) -> list[Fit]:
        """Each fault's separate valleys, such as +30° and -30°, from a scan and then damped Gauss-Newton steps."""
        grids = [self._grid(n, frequency_hz) for n in range(len(self._options))]
        counts = [grid[..., 0].size for grid in grids]
        owners, points = np.repeat(np.arange(len(grids)), counts), np.vstack([grid.reshape(-1, 2) for grid in grids])
        misfits = self._misfits(owners, points, 0.4)
        starts = np.concatenate(
            [
                first + _valleys(misfits[first : first + count].reshape(grid.shape[:2]))
                for grid, count, first in zip(grids, counts, np.cumsum(counts) - counts, strict=True)
            ]
        )
        owners, points, misfits = owners[starts], points[starts], misfits[starts]
        moving = np.flatnonzero(self._free[owners].any(axis=1))
        for _ in range(_ROUNDS):
            if not len(moving):
                break
            tried = self._steps(owners[moving], points[moving])
            found = self._misfits(np.tile(owners[moving], len(tried)), tried.reshape(-1, 2), 0.6 / _ROUNDS)
            best = found.reshape(len(tried), -1).argmin(axis=0), np.arange(len(moving))
            least = found.reshape(len(tried), -1)[best]
            gain = misfits[moving] - least
            points[moving[gain > 0]], misfits[moving[gain > 0]] = tried[best][gain > 0], least[gain > 0]
            moving = moving[gain > 1e-6 + 1e-3 * least]
        return [
            Fit(self._failure(n, *point), misfit, int(self._free[n].sum()))
            for n, point, misfit in zip(owners.tolist(), points.tolist(), misfits.tolist(), strict=True)
        ]

    def _grid(self, n: int, frequency_hz: float) -> Any:
        """(sizes, phases, 2). Sizes crowd towards no fault at all, where a reading changes most in proportion."""
        option, (sized, phased) = self._options[n], self._free[n]
        span, sizes = option.failure.mode.span, np.zeros(1)
        if is_place(option.failure.mode):
            turns = size_path(self._netlist, option.failure, frequency_hz).turns
            sizes = np.linspace(0, 1, 25 + min(2000, round(16 * turns)))
        elif sized and span:
            count = 9 if phased else 25
            none = min(max(-span[0] / (span[1] - span[0]), 0), 1)
            reach = np.linspace(0, 1, count) ** 2
            sizes = np.unique([none - none * reach, none + (1 - none) * reach])
        return np.array(list(product(sizes, np.arange(12 if phased else 1) / 12))).reshape(len(sizes), -1, 2)

    def _steps(self, owners: Any, points: Any) -> Any:
        """(dampings, points, 2): where Levenberg-Marquardt steps of several lengths lead."""
        nudges = _STEP * np.where(points > 0.5, -1, 1)[None] * np.eye(2)[:, None]
        free = self._free[owners].T
        base = self._residuals(owners, points)
        slopes = np.zeros((2, *base.shape))
        which = np.nonzero(free)
        nudged = self._residuals(owners[which[1]], (points + nudges)[which])
        slopes[which] = (nudged - base[which[1]]) / nudges[which].sum(axis=-1, keepdims=True)
        normal, gradient = np.einsum("ipm,jpm->pij", slopes, slopes), np.einsum("ipm,pm->pi", slopes, base)
        scale = 1e-9 + np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(2) * _DAMPINGS[:, None, None, None]
        step = np.linalg.solve(normal + scale * np.eye(2), gradient[None, ..., None])[..., 0]
        tried = points - step.clip(-0.1, 0.1)
        tried[..., 0] = tried[..., 0].clip(0, 1)
        return tried

    def _misfits(self, owners: Any, points: Any, share: float) -> Any:
        misfits = np.empty(len(owners))
        for batch in slices(len(owners), choose_batch_size(self._netlist)):
            misfits[batch] = np.sum(self._residuals(owners[batch], points[batch]) ** 2, axis=1)
            self._done += share * (batch.stop - batch.start) / len(owners)
        return misfits

    def _residuals(self, owners: Any, points: Any) -> Any:
        residuals = np.empty((len(owners), len(self._readings)))
        for batch in slices(len(owners), choose_batch_size(self._netlist)):
            self._progress(self._done)
            cases = [
                [self._failure(n, *at)] for n, at in zip(owners[batch].tolist(), points[batch].tolist(), strict=True)
            ]
            waves = solve_failures(self._netlist, cases)
            own = np.column_stack([(each.meter.read(waves) - each.value) / each.error for each in self._readings])
            residuals[batch] = np.where(waves.solved[:, None], own, _UNSOLVED)
        return residuals

    def _failure(self, n: int, size: float, phase: float) -> NumericFault:
        part, mode = self._options[n].failure.part, self._options[n].failure.mode
        amount = mode.span[0] + (mode.span[1] - mode.span[0]) * size if mode.size and mode.span else None
        return NumericFault(
            part, mode, amount, (360 * phase + 180) % 360 - 180 if mode.unknown_parameter == "phase" else 0.0
        )


def _valleys(misfits: Any) -> Any:
    """The flat indices of the lowest few local minima of a (sizes, phases) grid. A level stretch counts once."""
    level = np.round(np.log1p(misfits), 9)
    padded = np.pad(level, ((1, 1), (0, 0)), constant_values=np.inf)
    low = (level < padded[:-2]) & (level <= padded[2:]) & (level <= np.roll(level, -1, axis=1))
    low &= (level < np.roll(level, 1, axis=1)) | (
        (level == np.roll(level, 1, axis=1)) & (np.arange(level.shape[1]) == 0)
    )
    found = np.flatnonzero(low)
    return (
        found[np.argsort(level.ravel()[found], kind="stable")[:_STARTS]] if len(found) else np.array([level.argmin()])
    )
