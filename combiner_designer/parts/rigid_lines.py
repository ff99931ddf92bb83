"""The standard sizes of rigid, air-filled copper line. Ratings are typical figures, not any maker's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from combiner_designer.model.formatting import format_value
from combiner_designer.model.units import POWER, SPEED_OF_LIGHT_M_S, VOLTAGE

RIGID_OHM = 50.0
_INCH_M = 0.0254
_RATED_AT_HZ = 98e6
_COPPER_S_PER_M = 5.8e7
_MU_0 = 4e-7 * math.pi
_OHM_PER_NEPER = _MU_0 * SPEED_OF_LIGHT_M_S / (2 * math.pi)
"""An air line's impedance is this times ln(outer / inner)."""


def _diameter_ratio(impedance_ohm: Any) -> Any:
    return np.exp(np.minimum(impedance_ohm / _OHM_PER_NEPER, 50))


@dataclass(frozen=True)
class RigidLine:
    size: str
    bore_m: float
    """The inside diameter of the outer conductor."""
    fm_average_w: float
    peak_w: float

    @property
    def peak_v(self) -> float:
        return math.sqrt(2 * self.peak_w * RIGID_OHM)

    def average_w(self, frequency_hz: float) -> float:
        """Heat sets the limit, so it falls as the loss rises, with √f."""
        return min(self.fm_average_w * math.sqrt(_RATED_AT_HZ / frequency_hz), self.peak_w)

    def loss_db_per_m(self, frequency_hz: Any, impedance_ohm: Any = RIGID_OHM) -> Any:
        """The skin loss of ideal copper, with the inner conductor that gives this impedance."""
        surface_ohm = np.sqrt(math.pi * frequency_hz * _MU_0 / _COPPER_S_PER_M)
        ohm_per_m = surface_ohm * (1 + _diameter_ratio(impedance_ohm)) / (math.pi * self.bore_m)
        return 10 / math.log(10) * ohm_per_m / impedance_ohm

    def cutoff_hz(self, impedance_ohm: float = RIGID_OHM) -> float:
        """Where the first waveguide mode, TE11, sets in: a wavelength fits the mean circumference."""
        return float(2 * SPEED_OF_LIGHT_M_S / (math.pi * self.bore_m * (1 + 1 / _diameter_ratio(impedance_ohm))))

    def typed_values(self, frequency_hz: float) -> dict[str, str]:
        """The keys of a line of this size, with its typical ratings at this frequency."""
        return {
            "size": self.size,
            "rating": format_value(self.average_w(frequency_hz), POWER, 3),
            "voltage_rating": format_value(self.peak_v, VOLTAGE, 3),
        }


RIGID_LINES = {
    size: RigidLine(size, bore_in * _INCH_M, average_kw * 1e3, peak_kw * 1e3)
    for size, bore_in, average_kw, peak_kw in (
        ("7/8", 0.785, 5, 40),
        ("1-5/8", 1.527, 15, 130),
        ("3-1/8", 3.027, 50, 440),
        ("4-1/16", 3.935, 80, 710),
        ("6-1/8", 5.981, 170, 1500),
    )
}
"""By nominal size in inches, smallest first."""
