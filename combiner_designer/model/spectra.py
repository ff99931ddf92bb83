"""How a signal's power is spread about its carrier: a few bands, each with a shape and a share of the power."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray

_VSB_FLAT_FRACTION = 2.381 / 3


class Shape(Enum):
    """The shape of the power density across a band."""

    TONE = "tone"
    """All of the power is at the band's centre."""
    FLAT = "flat"
    RAISED_COSINE = "raised cosine"
    VSB = "vestigial sideband"
    """Flat, with raised-cosine edges."""

    def compute_density(self, x: FloatArray) -> FloatArray:
        """Return the power density, with a mean of 1, at places x from -1 at one edge to 1 at the other."""
        if self in (Shape.TONE, Shape.FLAT):
            return np.ones(np.shape(x))
        flat_fraction = _VSB_FLAT_FRACTION if self is Shape.VSB else 0.0
        into_edge = np.maximum(abs(x) - flat_fraction, 0) / (1 - flat_fraction)
        density: FloatArray = (1 + np.cos(np.pi * into_edge)) / (1 + flat_fraction)
        return density


class Band(NamedTuple):
    """One piece of a spectrum. In a batch of trials, a figure that varies is an array shaped (trials, 1)."""

    shape: Shape
    offset_hz: float
    """From the carrier to the band's centre."""
    half_width_hz: FloatOrArray
    share: FloatOrArray
    """Its fraction of the signal's power."""


Spectrum = tuple[Band, ...]
"""Its bands' shares add up to 1."""

SINGLE_TONE: Spectrum = (Band(Shape.TONE, 0.0, 0.0, 1.0),)


def find_reach_hz(spectrum: Spectrum) -> tuple[float, float]:
    """Return the lowest and the highest offset from the carrier at which there is any power, in any trial."""
    lowest_hz = min(band.offset_hz - float(np.max(band.half_width_hz)) for band in spectrum)
    highest_hz = max(band.offset_hz + float(np.max(band.half_width_hz)) for band in spectrum)
    return lowest_hz, highest_hz
