"""Spectra as powers in evenly spaced bins, which can be convolved, and summed over any band."""

import math
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.spectra import SINGLE_TONE, Shape, Spectrum, find_reach_hz
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import Carrier

_BASIC_STEP_HZ = 12.5e3
"""Every step is this times a power of two, so that stations on the usual rasters fall on the bins."""
_WIDE_HZ = 1e6
_BINS_IN_NARROW_SIGNAL = 15
_BINS_IN_WIDE_SIGNAL = 96
"""A wide signal has sharp edges on the skirts of its filters."""
_DENSITY_POINTS = 1024


class BinnedPower(NamedTuple):
    """Spectra that share one size of bin."""

    centre_hz: FloatArray
    """The frequency of each one's middle bin, shaped (spectra,)."""
    step_hz: float
    """Zero for single tones."""
    power_w: FloatArray
    """Shaped (spectra, bins), with an odd number of bins. NaN where it is not known."""

    @property
    def frequency_hz(self) -> FloatArray:
        """The middle of each bin, shaped like `power_w`."""
        return abs(self.centre_hz[:, None] + list_offsets_hz(self.power_w.shape[1] // 2, self.step_hz))

    def sum_within(self, low_hz: float, high_hz: float) -> FloatArray:
        """Return each spectrum's power in a band, shaped (spectra,). It is NaN if any of that is not known."""
        total_w = np.zeros(len(self.centre_hz))
        reach_hz = self.step_hz * self.power_w.shape[1] / 2
        near = (abs(self.centre_hz) >= low_hz - reach_hz) & (abs(self.centre_hz) <= high_hz + reach_hz)
        nearby = BinnedPower(self.centre_hz[near], self.step_hz, self.power_w[near])
        share = np.ones(nearby.power_w.shape)
        if self.step_hz:
            start_hz = nearby.frequency_hz - self.step_hz / 2
            share = (np.minimum(start_hz + self.step_hz, high_hz) - np.maximum(start_hz, low_hz)) / self.step_hz
        total_w[near] = np.where(share > 0, share * nearby.power_w, 0).sum(axis=1)
        return total_w


def get_spectrum(netlist: Netlist, carrier: Carrier) -> Spectrum:
    """Return the spectrum that a carrier is solved with: that of the first of its transmitters to name one."""
    if netlist.plant.carrier_only:
        return SINGLE_TONE
    spectra = (netlist.elements[path].signal.make_spectrum() for path in carrier.drives)
    return next((spectrum for spectrum in spectra if spectrum is not SINGLE_TONE), SINGLE_TONE)


def find_half_width_hz(spectrum: Spectrum) -> float:
    """Return how far a spectrum reaches from its carrier, on its longer side."""
    return max(map(abs, find_reach_hz(spectrum)))


def choose_step_hz(spectrum: Spectrum) -> float:
    """Return the size of bin that suits a spectrum: zero for a single tone."""
    width_hz = 2 * find_half_width_hz(spectrum)
    if not width_hz:
        return 0.0
    bins = _BINS_IN_WIDE_SIGNAL if width_hz > _WIDE_HZ else _BINS_IN_NARROW_SIGNAL
    return _BASIC_STEP_HZ * 2.0 ** math.floor(math.log2(width_hz / bins / _BASIC_STEP_HZ))


def count_side_bins(half_width_hz: float, step_hz: float) -> int:
    """Count the bins on each side of the middle one that it takes to reach this far."""
    return math.ceil(half_width_hz / step_hz - 0.5) if step_hz else 0


def list_offsets_hz(side_bins: int, step_hz: float) -> FloatArray:
    """Return the middle of each bin, from the middle of the middle one, shaped (2 * side_bins + 1,)."""
    return step_hz * np.arange(-side_bins, side_bins + 1, dtype=np.float64)


def bin_spectrum(spectrum: Spectrum, side_bins: int, step_hz: float) -> FloatArray:
    """Return the share of a signal's power in each bin, shaped (2 * side_bins + 1,)."""
    if not side_bins:
        return np.ones(1)
    edges_hz = step_hz * (np.arange(-side_bins, side_bins + 2) - 0.5)
    x = np.linspace(-1, 1, _DENSITY_POINTS + 1)
    shares = np.zeros(2 * side_bins + 1)
    for band in spectrum:
        if band.shape is Shape.TONE:
            below = 1.0 * (edges_hz > band.offset_hz)
        else:
            rising = np.append(0, np.cumsum(band.shape.compute_density((x[:-1] + x[1:]) / 2)))
            below = np.interp(edges_hz, band.offset_hz + x * band.half_width_hz, rising / rising[-1])
        shares += band.share * np.diff(below)
    return shares


def sum_neighbours(power_w: FloatArray, count: int) -> FloatArray:
    """Return the sums of `count` neighbouring bins along the last axis, which grows by `count` - 1.

    They are added one by one, as a running total would lose the weak bins beside the strong.
    """
    bins = power_w.shape[-1]
    sums_w = np.zeros((*power_w.shape[:-1], bins + count - 1))
    for shift in range(count):
        sums_w[..., shift : shift + bins] += power_w
    return sums_w
