"""Arithmetic and declarations that the part models share. The arithmetic takes numbers or arrays."""

from typing import Any

import numpy as np

from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode, SparseSMatrix
from combiner_designer.model.units import DECIBELS

MAX_DB = 400.0


def amplitude(loss_db: Any) -> Any:
    return 10 ** (-loss_db / 20)


def phasor(angle_deg: Any) -> Any:
    return np.exp(1j * np.radians(angle_deg))


def symmetric(reflection: Any, transmission: Any) -> SparseSMatrix:
    """A reciprocal two-port that looks the same from both ends."""
    return {(0, 0): reflection, (1, 1): reflection, (0, 1): transmission, (1, 0): transmission}


def loss_key(help_text: str) -> Key:
    return Key("loss", DECIBELS, help_text, default="0 dB", minimum=0, maximum=MAX_DB)


OPEN = FaultMode("open", "Open", s_matrix=lambda values, f: symmetric(1.0, 0.0))
"""A break between a two-pin part's pins."""
