"""The screen of a spectrum analyser: evenly spaced points, each showing the power within the resolution bandwidth."""

import math

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.studies.intermod.bins import BinnedPower, sum_neighbours

_POINTS_IN_RESOLUTION = 11
_MOST_POINTS = 8000


class Screen:
    """Collects spectra into traces. A span too wide for the resolution that is asked for gets a coarser one."""

    def __init__(self, start_hz: float, stop_hz: float, resolution_hz: float) -> None:
        least_step_hz = (stop_hz - start_hz) / _MOST_POINTS
        self.resolution_hz = max(resolution_hz, least_step_hz)
        fitting = min(_POINTS_IN_RESOLUTION, math.floor(self.resolution_hz / least_step_hz))
        self._side_points = (fitting - 1) // 2
        self._step_hz = self.resolution_hz / (2 * self._side_points + 1)
        points = math.ceil((stop_hz - start_hz) / self._step_hz) + 1
        self.frequency_hz: FloatArray = start_hz + self._step_hz * np.arange(points, dtype=np.float64)

    def make_bins(self) -> FloatArray:
        """Return empty bins for one trace. They reach half the resolution beyond each end of the screen."""
        return np.zeros(len(self.frequency_hz) + 2 * self._side_points)

    def add(self, bins_w: FloatArray, spectra: BinnedPower) -> None:
        """Add spectra into a trace's bins. Whatever is unknown in them makes those bins NaN."""
        place = (spectra.frequency_hz.ravel() - self.frequency_hz[0]) / self._step_hz + self._side_points
        power_w = spectra.power_w.ravel()
        width = spectra.step_hz / self._step_hz
        seen = (power_w != 0) & (place > -width - 1) & (place < len(bins_w) + width)
        # Each source bin is shared among the bins that it overlaps. A tone is a bin of next to no width.
        width = max(width, 1e-6)
        start = place[seen] + 0.5 - width / 2
        first = np.maximum(np.floor(start), 0)
        for shift in range(min(math.ceil(width) + 1, len(bins_w))):
            target = first + shift
            overlap = np.minimum(start + width, target + 1) - np.maximum(start, target)
            lands = (overlap > 0) & (target < len(bins_w))
            shared_w = power_w[seen][lands] * overlap[lands] / width
            bins_w += np.bincount(target[lands].astype(int), shared_w, len(bins_w))

    def read(self, bins_w: FloatArray) -> FloatArray:
        """Return the watts within the resolution bandwidth of each point, shaped like `frequency_hz`."""
        reach = 2 * self._side_points
        return sum_neighbours(bins_w, reach + 1)[reach : len(bins_w)]
