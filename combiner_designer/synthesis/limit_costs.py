"""How an optimiser scores a design against the plant's limits on loss, VSWR and isolation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray

_AIM = 0.93
"""The share of each limit that a design aims to stay within, which leaves a little for drift and rounding."""
_MISS_WEIGHT = 30.0
_LEAST_REFLECTION = 1e-3
_LEAST_WAVE = 1e-12


class LimitShares(NamedTuple):
    """The share of each limit that is used. More than 1 is a miss."""

    loss: FloatArray
    reflection: FloatArray
    leak: FloatArray


def compute_shares(
    limits: Mapping[str, float], through: FloatArray, reflection: ComplexArray, leak: ComplexArray
) -> LimitShares:
    """Return the shares used by the waves that reach the antenna, return, and reach another transmitter."""
    loss_db = -20 * np.log10(np.maximum(through, _LEAST_WAVE))
    allowed_reflection = max((limits["vswr"] - 1) / (limits["vswr"] + 1), _LEAST_REFLECTION)
    allowed_leak = 10 ** (-limits["isolation"] / 20)
    return LimitShares(loss_db / limits["loss"], np.abs(reflection) / allowed_reflection, np.abs(leak) / allowed_leak)


def penalise_misses(shares: FloatArray) -> FloatArray:
    """Return a residual for each share: zero well within the limit, and growing slowly far beyond it."""
    penalty: FloatArray = _MISS_WEIGHT * np.log(np.maximum(shares / _AIM, 1))
    return penalty
