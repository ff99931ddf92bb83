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
from combiner_designer.solver.batch import NumericFault, choose_batch_size
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.diagnose.meters import MeterReading
from combiner_designer.studies.diagnose.protected import settle, solve_settled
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
        self.healthy_waves = settle(self.sample.solve([None]))
        self.healthy_differences: FloatArray = compute_differences(readings, solve_settled(netlist, [None]))[0]
        self._healthy_deviations = _find_deviations(readings, self.healthy_waves, self.healthy_differences)
        self.healthy = self._make_weighting(self._healthy_deviations)

    def make_screening_weighting(self) -> Weighting:
        """Return a loose weighting that suits any fault, for finding those that deserve their own."""
        amplitudes = np.array([reading.amplitude for reading in self._readings])
        variance = 1 + np.mean(self._healthy_deviations**2, axis=0)
        variance += (_SCREENING_SHARE * self.sample.scale * amplitudes) ** 2
        return Weighting(np.diag(variance**-0.5), np.zeros(len(variance)))

    def make_weightings(self, failures: Sequence[NumericFault], progress: Progress) -> list[Weighting]:
        """Return the weighting that holds under each of these faults."""
        count = self.sample.count
        nominal = compute_differences(self._readings, solve_settled(self._netlist, failures))
        weightings: list[Weighting] = []
        for batch in split_into_batches(len(failures), max(1, choose_batch_size(self._netlist) // count)):
            progress(batch.start / len(failures))
            waves = settle(self.sample.solve(failures[batch]))
            deviations = _find_deviations(self._readings, waves, nominal[batch].repeat(count, axis=0))
            weightings += map(self._make_weighting, deviations.reshape(-1, count, len(self._readings)))
        return weightings

    def _take_baseline(self, baseline: Sequence[MeterReading]) -> None:
        """Note how the baseline lies in the sample, whose spread is widened until the baseline is plausible."""
        # The faults in force are today's.
        netlist = Netlist(replace(self._netlist.plant, faults={}))
        nominal = compute_differences(baseline, solve_settled(netlist, [None]))[0]
        self._baseline_observed = -nominal
        asked_scale = self.sample.scale
        limit = find_misfit_limit(len(baseline))
        for widening in (1.0, *_WIDENINGS):
            if widening > 1:
                self.sample = PlantSample(self._netlist, self.sample.count, widening * asked_scale)
                limit = find_misfit_limit(len(baseline), _WIDENED_SIGNIFICANCE)
            self._baseline_deviations = _find_deviations(baseline, settle(self.sample.solve([None], netlist)), nominal)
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


def _find_deviations(readings: Sequence[MeterReading], waves: Waves, nominal: FloatArray) -> FloatArray:
    """Return how far each trial reads from `nominal`, (trials, readings). One with no steady state counts as none."""
    return np.where(waves.solved[:, None], compute_differences(readings, waves) - nominal, 0)


def _estimate_covariance(deviations: FloatArray, drifting: int) -> FloatArray:
    """Return the covariance of spread and meter errors together. The first `drifting` readings also drift."""
    plants, readings = deviations.shape
    # A small sample understates the spread in some directions, and this divisor makes up for it.
    covariance: FloatArray = deviations.T @ deviations / max(plants - readings, plants / 2)
    drift = DAILY_DRIFT**2 * np.diag(covariance) * (np.arange(readings) < drifting)
    return covariance + np.diag(1 + drift)
