"""The standard sizes of rigid, air-filled copper line. Ratings are typical figures, not any maker's."""

import math
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import FloatOrArray
from combiner_designer.model.formatting import format_value
from combiner_designer.model.units import POWER, RESISTANCE, SPEED_OF_LIGHT_M_S, VOLTAGE

RIGID_OHM = 50.0
HIGH_OHM = 75.0
"""The other standard impedance. Its thinner inner conductor raises the cut-off, so large UHF line mostly has it."""
_HIGH_OHM_AVERAGE_SHARE = 0.85
"""The average power of 75 ohm line over that of 50 ohm line of its size. It is recalled from catalogues."""
_USABLE_SHARE_OF_CUTOFF = 0.95
"""Insulators lower the cut-off, and a channel reaches above its carrier."""
_INCH_M = 0.0254
_RATED_AT_HZ = 98e6
_COPPER_S_PER_M = 5.8e7
_MU_0 = 4e-7 * math.pi
_OHM_PER_NEPER = _MU_0 * SPEED_OF_LIGHT_M_S / (2 * math.pi)
"""An air line's impedance is this times ln(outer / inner)."""
_MAX_LOG_RATIO = 50
"""Keeps the diameter ratio finite for an absurd impedance."""


def _diameter_ratio(impedance_ohm: FloatOrArray) -> FloatOrArray:
    """Return D/d, the outer over the inner diameter of an air line of this impedance."""
    ratio: FloatOrArray = np.exp(np.minimum(impedance_ohm / _OHM_PER_NEPER, _MAX_LOG_RATIO))
    return ratio


@dataclass(frozen=True)
class RigidLine:
    """One standard size of line, with its typical ratings."""

    size: str
    """Its nominal size in inches, such as "3-1/8"."""
    bore_m: float
    """The inside diameter of the outer conductor."""
    fm_average_w: float
    """Its average power rating at 98 MHz."""
    peak_w: float
    impedance_ohm: float = RIGID_OHM
    is_scaled: bool = False
    """Its bore is recalled, and its ratings are scaled from those of 6-1/8 inch line."""

    @property
    def highest_hz(self) -> float:
        """The highest carrier that a design puts on it."""
        return _USABLE_SHARE_OF_CUTOFF * self.cutoff_hz(self.impedance_ohm)

    @property
    def peak_v(self) -> float:
        """The peak voltage √(2PZ) at its peak power rating."""
        return math.sqrt(2 * self.peak_w * self.impedance_ohm)

    def average_w(self, frequency_hz: float) -> float:
        """Return the average power rating. Heat sets it, so it falls as 1/√f; it never passes the peak rating."""
        return min(self.fm_average_w * math.sqrt(_RATED_AT_HZ / frequency_hz), self.peak_w)

    def loss_db_per_m(self, frequency_hz: FloatOrArray, impedance_ohm: FloatOrArray = RIGID_OHM) -> FloatOrArray:
        """Return the skin loss of ideal copper, with the inner conductor that gives this impedance.

        It is R / 2Z nepers a metre, where R = Rs (1/D + 1/d) / π and the surface resistance is Rs = √(π f µ0 / σ).
        """
        surface_ohm: FloatOrArray = np.sqrt(math.pi * frequency_hz * _MU_0 / _COPPER_S_PER_M)
        ohm_per_m = surface_ohm * (1 + _diameter_ratio(impedance_ohm)) / (math.pi * self.bore_m)
        return 10 / math.log(10) * ohm_per_m / impedance_ohm

    def cutoff_hz(self, impedance_ohm: float = RIGID_OHM) -> float:
        """Return 2c / π(D + d), where a wavelength fits the mean circumference and the TE11 mode sets in."""
        return float(2 * SPEED_OF_LIGHT_M_S / (math.pi * self.bore_m * (1 + 1 / _diameter_ratio(impedance_ohm))))

    def with_impedance(self, impedance_ohm: float | None) -> "RigidLine":
        """Return the 75 ohm line of this size if that is the impedance, and otherwise this line.

        Its voltage rating is that of the same field at the inner conductor, which goes as ln(D/d) / (D/d).
        """
        if impedance_ohm != HIGH_OHM or self.impedance_ohm == HIGH_OHM:
            return self
        peak_v = self.peak_v * HIGH_OHM / RIGID_OHM * _diameter_ratio(RIGID_OHM) / _diameter_ratio(HIGH_OHM)
        average_w = _HIGH_OHM_AVERAGE_SHARE * self.fm_average_w
        return replace(self, fm_average_w=average_w, peak_w=float(peak_v**2 / (2 * HIGH_OHM)), impedance_ohm=HIGH_OHM)

    def make_raw_values(self, frequency_hz: float) -> dict[str, str]:
        """Return the keys, as text, of a line of this size with its typical ratings at this frequency."""
        impedance = {} if self.impedance_ohm == RIGID_OHM else {"impedance": format_value(HIGH_OHM, RESISTANCE)}
        return {
            "size": self.size,
            **impedance,
            "rating": format_value(self.average_w(frequency_hz), POWER, 3),
            "voltage_rating": format_value(self.peak_v, VOLTAGE, 3),
        }


_SIZES = (
    RigidLine("7/8", bore_m=0.785 * _INCH_M, fm_average_w=5e3, peak_w=40e3),
    RigidLine("1-5/8", bore_m=1.527 * _INCH_M, fm_average_w=15e3, peak_w=130e3),
    RigidLine("3-1/8", bore_m=3.027 * _INCH_M, fm_average_w=50e3, peak_w=440e3),
    RigidLine("4-1/16", bore_m=3.935 * _INCH_M, fm_average_w=80e3, peak_w=710e3),
    RigidLine("6-1/8", bore_m=5.981 * _INCH_M, fm_average_w=170e3, peak_w=1500e3),
    # Average power goes as the bore to the power 1.8, as in the sizes above, and peak power as its square.
    RigidLine("7-3/16", bore_m=7.0 * _INCH_M, fm_average_w=225e3, peak_w=2050e3, is_scaled=True),
    RigidLine("8-3/16", bore_m=8.0 * _INCH_M, fm_average_w=285e3, peak_w=2680e3, is_scaled=True),
    RigidLine("9-3/16", bore_m=9.0 * _INCH_M, fm_average_w=350e3, peak_w=3390e3, is_scaled=True),
)
RIGID_LINES = {line.size: line for line in _SIZES}
"""By nominal size in inches, smallest first."""
_SMALLEST_HIGH_OHM_BORE_M = 3 * _INCH_M


def list_rigid_lines(impedance_ohm: float | None) -> list[RigidLine]:
    """Return the sizes that are made in 75 ohm if that is the impedance, or else in 50 ohm, smallest first."""
    if impedance_ohm != HIGH_OHM:
        return list(_SIZES)
    return [line.with_impedance(HIGH_OHM) for line in _SIZES if line.bore_m > _SMALLEST_HIGH_OHM_BORE_M]
