"""How far the readings may lie from a model's, given the meters' errors and the spread of healthy parts.

A reject or reflected power is quadratic in small errors, so readings are compared as amplitudes, and their covariance
is measured on a sample of plants rather than from slopes. It is measured anew under each fault, because a fault sends
power through parts that were idle. It is taken about the drawn plant's readings, not the sample's mean, so that a plant
that is better than ordinary fits too.

A baseline is the same plant without the fault. The two days' readings are jointly normal, and today's are conditioned
on the baseline's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.progress import Progress
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import Settled
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.diagnose.faults import solve_settled, split_faults
from combiner_designer.studies.diagnose.meters import MeterReading
from combiner_designer.studies.diagnose.spread import PlantSample

SIGNIFICANCE = 0.001
"""A fit is rejected if errors and spread would give so large a χ² less often than this."""
DAILY_DRIFT = 0.25
"""The share of its spread by which each reading may move on its own, as from one day to another."""
_PLANTS_PER_READING = 5
_FEWEST_PLANTS = 96
_MOST_PLANTS = 800
_WIDENINGS = (1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
_WIDENED_SIGNIFICANCE = 0.05
_SCREENING_SHARE = 0.02
"""Before a fault is known, its effect on the spread is taken as this share of each amplitude."""


@dataclass(frozen=True)
class Weighting:
    """Turns the differences between a model's amplitudes and the readings' into independent unit errors."""

    matrix: FloatArray
    """(readings, readings): the inverse of the covariance's Cholesky factor."""
    offset: FloatArray
    """(readings,): how far the baseline says that this plant reads above its model."""

    def weigh(self, differences: FloatArray) -> FloatArray:
        """Return the residuals of differences shaped (..., readings). Their squares add up to χ²."""
        residuals: FloatArray = (differences + self.offset) @ self.matrix.T
        return residuals

    @property
    def log_determinant(self) -> float:
        """That of the covariance. Added to χ², it stops a fault from winning by predicting vaguely."""
        return float(-2 * np.log(np.diag(self.matrix)).sum())


def compute_differences(readings: Sequence[MeterReading], waves: Waves) -> FloatArray:
    """Return each trial's amplitudes less the readings', in meter errors: (trials, readings)."""
    return np.column_stack([reading.amplitude_residual(waves) for reading in readings])


def find_misfit_limit(count: int, significance: float = SIGNIFICANCE) -> float:
    """Return the largest plausible χ² of this many readings."""
    from scipy.special import chdtri

    return float(chdtri(count, significance))


class Uncertainty:
    """The uncertainty of one set of readings, with `scale` times the ordinary spread and perhaps a baseline."""

    def __init__(
        self, netlist: Netlist, readings: Sequence[MeterReading], baseline: Sequence[MeterReading], scale: float
    ) -> None:
        self._netlist = netlist
        self._readings = readings
        count = _PLANTS_PER_READING * (len(readings) + len(baseline))
        self.sample = PlantSample(netlist, min(max(count, _FEWEST_PLANTS), _MOST_PLANTS), scale)
        """Its scale is above the one asked for if the baseline needs that."""
        self.baseline_fits = True
        self._baseline_deviations: FloatArray = np.zeros((self.sample.count, 0))
        self._baseline_observed: FloatArray = np.zeros(0)
        if baseline:
            self._take_baseline(baseline)
        drawn = solve_settled(netlist, [None])
        sampled = self.sample.solve([None])
        self.healthy_waves = sampled.waves
        self.healthy_differences: FloatArray = compute_differences(readings, drawn.waves)[0]
        self._healthy_deviations = _find_deviations(readings, sampled, drawn)[0]
        self.healthy = self._make_weighting(self._healthy_deviations)

    def make_screening_weighting(self) -> Weighting:
        """Return a loose weighting that suits any fault, for finding those that deserve their own."""
        amplitudes = np.array([reading.amplitude for reading in self._readings])
        variance = 1 + np.mean(self._healthy_deviations**2, axis=0)
        variance += (_SCREENING_SHARE * self.sample.scale * amplitudes) ** 2
        return Weighting(np.diag(variance**-0.5), np.zeros(len(variance)))

    def make_weightings(self, failures: Sequence[NumericFault], progress: Progress) -> list[Weighting]:
        """Return the weighting that holds under each of these faults."""
        weightings: dict[int, Weighting] = {}
        for batch in split_faults(self._netlist, failures, self.sample.count):
            progress(len(weightings) / len(failures))
            chosen = [failures[n] for n in batch]
            drawn = solve_settled(self._netlist, chosen)
            deviations = _find_deviations(self._readings, self.sample.solve(chosen), drawn)
            weightings.update(zip(batch.tolist(), map(self._make_weighting, deviations), strict=True))
        return [weightings[n] for n in range(len(failures))]

    def _take_baseline(self, baseline: Sequence[MeterReading]) -> None:
        """Note how the baseline lies in the sample, whose spread is widened until the baseline is plausible."""
        # The faults in force are today's.
        netlist = Netlist(replace(self._netlist.plant, faults={}))
        drawn = solve_settled(netlist, [None])
        nominal = compute_differences(baseline, drawn.waves)[0]
        self._baseline_observed = -nominal
        asked_scale = self.sample.scale
        limit = find_misfit_limit(len(baseline))
        for widening in (1.0, *_WIDENINGS):
            if widening > 1:
                self.sample = PlantSample(self._netlist, self.sample.count, widening * asked_scale)
                limit = find_misfit_limit(len(baseline), _WIDENED_SIGNIFICANCE)
            self._baseline_deviations = _find_deviations(baseline, self.sample.solve([None], netlist), drawn)[0]
            covariance = _estimate_covariance(self._baseline_deviations, len(baseline))
            if nominal @ np.linalg.solve(covariance, nominal) <= limit:
                return
        self.baseline_fits = False

    def _make_weighting(self, deviations: FloatArray) -> Weighting:
        """Return the weighting for the sample's deviations from its model, (plants, readings), given the baseline."""
        count = deviations.shape[1]
        joint = _estimate_covariance(np.hstack([deviations, self._baseline_deviations]), count)
        cross = joint[count:, :count]
        gain = np.linalg.solve(joint[count:, count:], cross).T
        covariance = joint[:count, :count] - gain @ cross
        matrix = np.linalg.inv(np.linalg.cholesky(covariance))
        return Weighting(np.asarray(matrix, float), gain @ self._baseline_observed)


def _find_deviations(readings: Sequence[MeterReading], sampled: Settled, drawn: Settled) -> FloatArray:
    """Return how far the sample reads from the drawn plant under each of some faults: (faults, plants, readings).

    A plant with no steady state, or in which other sources trip, is another case altogether. It is left out, and the
    rest count for more.
    """
    faults = drawn.before.trials
    differences = compute_differences(readings, sampled.waves).reshape(faults, -1, len(readings))
    deviations = differences - compute_differences(readings, drawn.waves)[:, None]
    is_alike = sampled.waves.solved.reshape(faults, -1).copy()
    for source in drawn.scheme.sources:
        is_off = sampled.get_power_share(source).reshape(faults, -1) == 0
        is_alike &= is_off == (drawn.get_power_share(source) == 0)[:, None]
    share_alike = np.maximum(is_alike.mean(axis=1), 1 / is_alike.shape[1])
    return np.where(is_alike[..., None], deviations / np.sqrt(share_alike)[:, None, None], 0)


def _estimate_covariance(deviations: FloatArray, drifting: int) -> FloatArray:
    """Return the covariance of spread and meter errors together. The first `drifting` readings also drift."""
    plants, readings = deviations.shape
    # A small sample understates the spread in some directions, and this divisor makes up for it.
    covariance: FloatArray = deviations.T @ deviations / max(plants - readings, plants / 2)
    drift = DAILY_DRIFT**2 * np.diag(covariance) * (np.arange(readings) < drifting)
    return covariance + np.diag(1 + drift)
