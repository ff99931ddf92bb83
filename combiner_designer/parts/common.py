"""Arithmetic that the part models share. Every function takes numbers or arrays."""

from typing import Any

import numpy as np

from combiner_designer.model.kinds import Scattering

MAX_DB = 400.0


def amplitude(loss_db: Any) -> Any:
    return 10 ** (-loss_db / 20)


def phasor(angle_deg: Any) -> Any:
    return np.exp(1j * np.radians(angle_deg))


def symmetric(reflection: Any, transmission: Any) -> Scattering:
    """A reciprocal two-port that looks the same from both ends."""
    return {(0, 0): reflection, (1, 1): reflection, (0, 1): transmission, (1, 0): transmission}


def in_series(impedance_ohm: Any, z0_ohm: float) -> Scattering:
    """An impedance between two pins."""
    total = impedance_ohm + 2 * z0_ohm
    return symmetric(impedance_ohm / total, 2 * z0_ohm / total)
