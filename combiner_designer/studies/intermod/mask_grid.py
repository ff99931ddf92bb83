"""The frequencies at which a digital signal is held to its mask, and what an analyser would read at them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.masks import Mask

_FINE_STEPS = 440
_STEPS_IN_OCCUPIED_BAND = 20
"""The least, however far the mask reaches."""


class MaskGrid:
    """Measures a flat signal with flat shoulders, in a mask's own bandwidth, out to its last point.

    `steps` is about how many frequencies are taken on each side of the centre.
    """

    def __init__(self, mask: Mask, occupied_hz: float, steps: int = _FINE_STEPS) -> None:
        assert mask.measuring_hz is not None
        self.measuring_hz = mask.measuring_hz
        corners_hz = np.array([point.offset_hz for point in mask.points], float)
        reach_hz = max(corners_hz[-1], occupied_hz)
        half_window = round(self.measuring_hz / 2 / (reach_hz / steps))
        if half_window:
            step_hz = self.measuring_hz / 2 / half_window
            side_hz = step_hz * np.arange(math.ceil(reach_hz / step_hz - 1e-6) + half_window + 1)
            # The trapezoid rule, over the measuring band.
            self._weights_hz = step_hz * np.array([0.5, *[1.0] * (2 * half_window - 1), 0.5])
        else:
            # The response is taken as level across so narrow a band. A mask is usually closest at a corner.
            step_hz = self.measuring_hz
            in_band_hz = np.linspace(0, occupied_hz / 2, _STEPS_IN_OCCUPIED_BAND)
            side_hz = np.unique(np.concatenate([np.linspace(0, reach_hz, steps), in_band_hz, corners_hz]))
            self._weights_hz = np.array([step_hz])
        self.sampled_hz: FloatArray = np.concatenate([-side_hz[:0:-1], side_hz])
        """The offsets from the centre at which the response is needed."""
        self.read = slice(half_window, len(self.sampled_hz) - half_window)
        """Those of them at which there is a reading."""
        self._share_in_signal = np.clip((occupied_hz / 2 - abs(self.sampled_hz)) / step_hz + 0.5, 0, 1)
        edges_hz = np.concatenate([[-np.inf], (self.sampled_hz[:-1] + self.sampled_hz[1:]) / 2, [np.inf]])
        self._signal_width_hz = np.diff(np.clip(edges_hz, -occupied_hz / 2, occupied_hz / 2))

    def measure(self, response: FloatArray, shoulder_db: float) -> FloatArray:
        """Return each reading as a share of the signal's whole power, shaped (..., readings).

        `response` is the power gain at `sampled_hz`, along the last axis.
        """
        shoulder = 10 ** (-shoulder_db / 10)
        density = response * (shoulder + (1 - shoulder) * self._share_in_signal)
        readings = sliding_window_view(density, len(self._weights_hz), axis=-1) @ self._weights_hz
        shares: FloatArray = readings / self.sum_signal(response)[..., None]
        return shares

    def sum_signal(self, response: FloatArray) -> FloatArray:
        """Return the integral of the response over the occupied band, in Hz, shaped (...)."""
        return np.asarray(response @ self._signal_width_hz)
