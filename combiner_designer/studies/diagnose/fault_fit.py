"""For each possible single fault, the sizes and phases that fit a set of meter readings best.

The misfit is χ²: the sum of the squared differences from the readings, each in units of its meter's error, or
else as a `Weighting` has it.
A fault has up to two parameters, held as a *point* (size, phase). The size runs from 0 to 1 across the mode's span,
and the phase is in cycles.

1. Each fault is scanned on a grid, and the lowest few local minima are kept. There may be several: a wattmeter
   cannot tell +30° from -30°.
2. Each minimum is refined by Levenberg-Marquardt steps. A round tries several dampings at once and takes the best.

The points of all faults are solved together, so an array of points goes with an array `faults` that gives the index
of each point's fault.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np

from combiner_designer.model.arrays import BoolArray, FloatArray, IntArray
from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import NumericFault, choose_batch_size
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import count_lines
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.diagnose.faults import solve_settled, split_faults
from combiner_designer.studies.diagnose.meters import MeterReading
from combiner_designer.studies.diagnose.uncertainty import Weighting, compute_differences
from combiner_designer.studies.failures.cases import PossibleFault, size_is_position, to_phase_deg
from combiner_designer.studies.failures.fault_sampling import make_size_scale

SOLVES_PER_FAULT = 400
_SCAN_PHASES = 12
_SCAN_SIZES = 25
_SCAN_SIZES_WITH_PHASE = 9
_SCAN_POSITIONS_PER_CYCLE = 16
_MAX_ADDED_POSITIONS = 2000
_SCAN_PROGRESS = 0.4
_MINIMA_PER_FAULT = 4
_MAX_ROUNDS = 12
_DERIVATIVE_STEP = 1e-6
_DAMPINGS = np.array([1e-9, 1e-3, 1e-1, 3.0])
_LONGEST_STEP = 0.1
_UNSOLVED_RESIDUAL = 1e12
_HOPELESS_FACTOR = 2.0
_HOPELESS_MISFIT = 50.0
"""A weighted fit is given up if, at its present pace, it would not come within the factor times the best, plus this."""


@dataclass(frozen=True)
class Fit:
    """A local minimum of one fault's misfit."""

    failure: NumericFault
    misfit: float
    """χ²"""
    unknowns: int
    """How many parameters were fitted: 0, 1 or 2."""
    point: tuple[float, float]
    vagueness: float = 0.0
    """The log of the determinant of the readings' covariance under this fault, in meter errors."""

    @property
    def score(self) -> float:
        """Minus twice the log of the likelihood, apart from a constant. Lower is better."""
        return self.misfit + self.vagueness


class FaultFitter:
    """Fits faults to one set of readings. `weightings` has one for each fault; without it the plant is exact."""

    def __init__(
        self,
        netlist: Netlist,
        readings: Sequence[MeterReading],
        possible: Sequence[PossibleFault],
        progress: Progress,
        weightings: Sequence[Weighting] = (),
    ) -> None:
        self._netlist = netlist
        self._readings = readings
        self._failures = [fault.failure for fault in possible]
        self._progress = progress
        self._weightings = weightings
        self._share_done = 0.0
        modes = [failure.mode for failure in self._failures]
        free = [(bool(mode.size and mode.span), mode.unknown_parameter == "phase") for mode in modes]
        self._free: BoolArray = np.array(free)
        """(faults, 2): whether the size and the phase are to be fitted."""

    def fit_all(self, frequency_hz: float) -> list[Fit]:
        """Return the local minima of every fault. The highest carrier, `frequency_hz`, sets how finely to scan."""
        if count_lines(self._netlist) > self._netlist.count_carriers():
            # Bare carriers are many times quicker than spectra, and show well enough where to start.
            scanner = copy(self)
            scanner._netlist = Netlist(self._netlist.plant.with_carrier_only())
            faults, points, _ = scanner._scan(frequency_hz)
            misfits = self._compute_misfits(faults, points, _SCAN_PROGRESS)
        else:
            faults, points, misfits = self._scan(frequency_hz)
        self._refine(faults, points, misfits)
        return self._make_fits(faults, points, misfits)

    def fit_from(self, starts: Sequence[tuple[float, float]], *, refine: bool) -> list[Fit]:
        """Return each fault's fit at its point in `starts`, or with `refine` at the minimum downhill from there."""
        faults = np.arange(len(starts))
        points = np.array(starts)
        misfits = self._compute_misfits(faults, points, _SCAN_PROGRESS)
        if refine:
            self._refine(faults, points, misfits)
        return self._make_fits(faults, points, misfits)

    def _make_fits(self, faults: IntArray, points: FloatArray, misfits: FloatArray) -> list[Fit]:
        fits = []
        for fault, (size, phase), misfit in zip(faults.tolist(), points.tolist(), misfits.tolist(), strict=True):
            vagueness = self._weightings[fault].log_determinant if self._weightings else 0.0
            unknowns = int(self._free[fault].sum())
            fits.append(Fit(self._make_failure(fault, size, phase), misfit, unknowns, (size, phase), vagueness))
        return fits

    def _scan(self, frequency_hz: float) -> tuple[IntArray, FloatArray, FloatArray]:
        """Return the grids' local minima: their faults, (n,), points, (n, 2), and misfits, (n,)."""
        grids = [self._make_grid(fault, frequency_hz) for fault in range(len(self._failures))]
        counts = [grid[..., 0].size for grid in grids]
        faults = np.repeat(np.arange(len(grids)), counts)
        points = np.vstack([grid.reshape(-1, 2) for grid in grids])
        misfits = self._compute_misfits(faults, points, _SCAN_PROGRESS)
        minima = []
        start = 0
        for grid, count in zip(grids, counts, strict=True):
            minima.append(start + _find_local_minima(misfits[start : start + count].reshape(grid.shape[:2])))
            start += count
        kept = np.concatenate(minima)
        return faults[kept], points[kept], misfits[kept]

    def _refine(self, faults: IntArray, points: FloatArray, misfits: FloatArray) -> None:
        """Move `points` downhill and update `misfits`, in place, until each stops improving."""
        active = np.flatnonzero(self._free[faults].any(axis=1))
        round_progress = (1 - _SCAN_PROGRESS) / _MAX_ROUNDS
        for _ in range(_MAX_ROUNDS):
            if not len(active):
                break
            trials = self._propose_steps(faults[active], points[active])
            trial_faults = np.tile(faults[active], len(trials))
            trial_misfits = self._compute_misfits(trial_faults, trials.reshape(-1, 2), round_progress)
            trial_misfits = trial_misfits.reshape(len(trials), -1)
            best = (trial_misfits.argmin(axis=0), np.arange(len(active)))
            least = trial_misfits[best]
            gain = misfits[active] - least
            improved = gain > 0
            points[active[improved]] = trials[best][improved]
            misfits[active[improved]] = least[improved]
            goes_on = gain > 1e-6 + 1e-3 * least
            if self._weightings:
                goes_on &= least - _MAX_ROUNDS * gain < _HOPELESS_FACTOR * misfits.min() + _HOPELESS_MISFIT
            active = active[goes_on]

    def _make_grid(self, fault: int, frequency_hz: float) -> FloatArray:
        """Return the points to scan: (sizes, phases, 2)."""
        failure = self._failures[fault]
        span = failure.mode.span
        fits_size, fits_phase = self._free[fault]
        sizes: FloatArray = np.zeros(1)
        if size_is_position(failure.mode):
            cycles = make_size_scale(self._netlist, failure, frequency_hz).cycles
            added = min(_MAX_ADDED_POSITIONS, round(_SCAN_POSITIONS_PER_CYCLE * cycles))
            sizes = np.linspace(0, 1, _SCAN_SIZES + added)
        elif fits_size and span:
            # Sizes crowd towards no fault at all, where a reading changes most in proportion.
            low, high = span
            no_fault = min(max(-low / (high - low), 0), 1)
            reach = np.linspace(0, 1, _SCAN_SIZES_WITH_PHASE if fits_phase else _SCAN_SIZES) ** 2
            sizes = np.unique([no_fault - no_fault * reach, no_fault + (1 - no_fault) * reach])
        phases = np.arange(_SCAN_PHASES if fits_phase else 1) / _SCAN_PHASES
        return np.array(list(product(sizes, phases))).reshape(len(sizes), -1, 2)

    def _propose_steps(self, faults: IntArray, points: FloatArray) -> FloatArray:
        """Return where a Levenberg-Marquardt step leads from each point, for each damping: (dampings, n, 2)."""
        residuals = self._compute_residuals(faults, points)
        jacobian = self._compute_jacobian(faults, points, residuals)
        normal_matrix = np.einsum("ipm,jpm->pij", jacobian, jacobian)
        gradient = np.einsum("ipm,pm->pi", jacobian, residuals)
        trace = np.trace(normal_matrix, axis1=1, axis2=2)
        damping = 1e-9 + trace[:, None, None] * _DAMPINGS[:, None, None, None]
        step = np.linalg.solve(normal_matrix + damping * np.eye(2), gradient[None, ..., None])[..., 0]
        trials: FloatArray = points - step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        trials[..., 0] = trials[..., 0].clip(0, 1)
        return trials

    def _compute_jacobian(self, faults: IntArray, points: FloatArray, residuals: FloatArray) -> FloatArray:
        """Return the slopes of the residuals by size and by phase, (2, n, readings). A fixed parameter has zeros."""
        # Each difference is taken towards the middle, so that it stays inside the span.
        offsets = _DERIVATIVE_STEP * np.where(points > 0.5, -1, 1)[None] * np.eye(2)[:, None]
        free = np.nonzero(self._free[faults].T)
        _, rows = free
        shifted = self._compute_residuals(faults[rows], (points + offsets)[free])
        jacobian = np.zeros((2, *residuals.shape))
        jacobian[free] = (shifted - residuals[rows]) / offsets[free].sum(axis=-1, keepdims=True)
        return jacobian

    def _compute_misfits(self, faults: IntArray, points: FloatArray, progress_share: float) -> FloatArray:
        """Return χ² at each point, (n,), and advance the progress by this share."""
        misfits = np.empty(len(faults))
        for batch in split_into_batches(len(faults), choose_batch_size(self._netlist)):
            misfits[batch] = np.sum(self._compute_residuals(faults[batch], points[batch]) ** 2, axis=1)
            self._share_done += progress_share * (batch.stop - batch.start) / len(faults)
        return misfits

    def _compute_residuals(self, faults: IntArray, points: FloatArray) -> FloatArray:
        """Return the differences from the readings, in meter errors: (n, readings)."""
        residuals = np.empty((len(faults), len(self._readings)))
        pairs = zip(faults.tolist(), points.tolist(), strict=True)
        failures = [self._make_failure(fault, *point) for fault, point in pairs]
        for batch in split_faults(self._netlist, failures):
            self._progress(self._share_done)
            waves = solve_settled(self._netlist, [failures[n] for n in batch]).waves
            found = self._weigh(faults[batch], waves)
            residuals[batch] = np.where(waves.solved[:, None], found, _UNSOLVED_RESIDUAL)
        return residuals

    def _weigh(self, faults: IntArray, waves: Waves) -> FloatArray:
        """Return the residuals of trials that have these faults: (n, readings)."""
        if not self._weightings:
            return np.column_stack([reading.residual(waves) for reading in self._readings])
        residuals = compute_differences(self._readings, waves)
        for fault in np.unique(faults).tolist():
            rows = faults == fault
            residuals[rows] = self._weightings[fault].weigh(residuals[rows])
        return residuals

    def _make_failure(self, fault: int, span_share: float, phase_cycles: float) -> NumericFault:
        failure = self._failures[fault]
        mode = failure.mode
        size = None
        if mode.size and mode.span:
            low, high = mode.span
            size = low + (high - low) * span_share
        phase_deg = to_phase_deg(phase_cycles) if mode.unknown_parameter == "phase" else 0.0
        return NumericFault(failure.part, mode, size, phase_deg)


def _find_local_minima(misfits: FloatArray) -> IntArray:
    """Return the flat indices of the lowest few local minima of a (sizes, phases) grid. A level stretch counts once."""
    level = np.asarray(np.round(np.log1p(misfits), 9), float)
    padded = np.pad(level, ((1, 1), (0, 0)), constant_values=np.inf)
    least_by_size = (level < padded[:-2]) & (level <= padded[2:])
    # The phase wraps round, so a stretch that is level all the way counts at the first phase.
    previous = np.roll(level, 1, axis=1)
    is_first_phase = np.arange(level.shape[1]) == 0
    below_previous = (level < previous) | ((level == previous) & is_first_phase)
    least_by_phase = below_previous & (level <= np.roll(level, -1, axis=1))
    minima = np.flatnonzero(least_by_size & least_by_phase)
    if not len(minima):
        return np.array([level.argmin()])
    lowest = minima[np.argsort(level.ravel()[minima], kind="stable")[:_MINIMA_PER_FAULT]]
    return np.array([_find_middle(level, index) for index in lowest.tolist()])


def _find_middle(level: FloatArray, index: int) -> int:
    """Return the flat index halfway along the level stretch of sizes that starts at `index`.

    Its ends are untypical: no fault at all, or one that only just trips a transmitter.
    """
    phases: int = level.shape[1]
    first_size, phase = divmod(index, phases)
    length = int(np.cumprod(level[first_size:, phase] == level[first_size, phase]).sum())
    return index + length // 2 * phases
