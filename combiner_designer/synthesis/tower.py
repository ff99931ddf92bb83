"""An AM tower's impedance at every frequency, made up from its impedance at each station's carrier."""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.studies.check.assumed_data import ASSUMED_DATA_COMMENT

_SLOPE_REACH_HZ = 15e3
_STEP_HZ = 2.5e3
_MOST_STEPS = 800
_REACH_RATIO = 1.5
_REFERENCE_OHM = 50


class Tower:
    """A tower that has exactly the given impedance at each carrier.

    Round a carrier its resistance is constant and its reactance rises as that of a series circuit, by
    (|X| + 2 Q R) df/f. Between the stations it is interpolated, and beyond them it is constant.
    """

    def __init__(self, carriers_hz: Sequence[float], impedances_ohm: Sequence[complex], q: float) -> None:
        order = np.argsort(carriers_hz)
        centres_hz = np.array(carriers_hz)[order, None]
        at_carriers_ohm = np.array(impedances_ohm, complex)[order, None]
        reach_hz = min(_SLOPE_REACH_HZ, 0.499 * np.diff(centres_hz[:, 0]).min())
        offsets_hz = np.linspace(-reach_hz, reach_hz, 13)
        slopes = (np.abs(at_carriers_ohm.imag) + 2 * q * at_carriers_ohm.real) / centres_hz
        self._known_hz = (centres_hz + offsets_hz).ravel()
        self._known_ohm = (at_carriers_ohm + 1j * slopes * offsets_hz).ravel()

    def compute_impedance_ohm(self, frequency_hz: FloatArray) -> ComplexArray:
        """Return the impedance at the tower's base, in the shape of `frequency_hz`."""
        return np.asarray(np.interp(frequency_hz, self._known_hz, self._known_ohm), complex)

    def compute_resonated_vswr(self, carrier_hz: float, sidebands_hz: FloatArray) -> float:
        """Return the worst VSWR at the sidebands, against its own resistance, with one lossless part to resonate it."""
        at_carrier_ohm = self.compute_impedance_ohm(np.array([carrier_hz]))[0]
        ratio = sidebands_hz / carrier_hz
        tuning_ohm = -at_carrier_ohm.imag * (ratio if at_carrier_ohm.imag < 0 else 1 / ratio)
        tuned_ohm = self.compute_impedance_ohm(sidebands_hz) + 1j * tuning_ohm
        reflection = float(np.abs((tuned_ohm - at_carrier_ohm.real) / (tuned_ohm + at_carrier_ohm.real)).max())
        return (1 + reflection) / (1 - reflection)

    def write_touchstone(self) -> str:
        """Return the text of a one-port Touchstone file, which reaches far enough for a carrier that has strayed."""
        low_hz = self._known_hz[0] / _REACH_RATIO**2
        high_hz = self._known_hz[-1] * _REACH_RATIO
        grid_hz = np.arange(low_hz, high_hz, max(_STEP_HZ, (high_hz - low_hz) / _MOST_STEPS)).round(-2)
        frequency_hz = np.unique(np.concatenate([grid_hz, self._known_hz]).round(3))
        impedance_ohm = self.compute_impedance_ohm(frequency_hz)
        reflections = (impedance_ohm - _REFERENCE_OHM) / (impedance_ohm + _REFERENCE_OHM)
        lines = [ASSUMED_DATA_COMMENT, f"# Hz S RI R {_REFERENCE_OHM}"]
        for hertz, reflection in zip(frequency_hz, reflections, strict=True):
            lines.append(f"{hertz:.12g} {reflection.real:.9f} {reflection.imag:.9f}")
        return "\n".join(lines) + "\n"
