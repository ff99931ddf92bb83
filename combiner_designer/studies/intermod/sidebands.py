"""A transmitter's own emission, in bins: its signal, and the shoulders of a digital one."""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.studies.carriers import Carrier
from combiner_designer.studies.intermod.bins import (
    BinnedPower,
    bin_spectrum,
    choose_step_hz,
    count_side_bins,
    find_half_width_hz,
    get_spectrum,
    list_offsets_hz,
)
from combiner_designer.studies.intermod.masks import get_shoulder_db
from combiner_designer.studies.intermod.places import Place

_SHOULDER_REACH = 2.1
"""How far the shoulders are taken to reach from the carrier, in occupied bandwidths: as far as the mask is checked."""
_POINTS_IN_BAND = 65


class OwnEmission(NamedTuple):
    """One carrier at a place. Each of the two holds one spectrum."""

    signal: BinnedPower
    shoulders: BinnedPower | None


def bound_far_shoulders_w(place: Place, carrier: Carrier, band_hz: tuple[float, float]) -> float:
    """Return what a digital carrier would put in a band if its shoulders stayed flat beyond their reach, or NaN."""
    occupied_hz = carrier.band_hz[1] - carrier.band_hz[0]
    frequency_hz = np.linspace(*band_hz, _POINTS_IN_BAND)
    far_hz = frequency_hz[abs(frequency_hz - carrier.frequency_hz) > _SHOULDER_REACH * occupied_hz]
    if not (carrier.signal.channel_width_hz and far_hz.size):
        return 0.0
    density = 10 ** (-get_shoulder_db(place.waves.netlist, carrier) / 10) / occupied_hz
    mean_gain = float(place.find_power_gain(carrier, far_hz).sum()) / _POINTS_IN_BAND
    return carrier.power_w * density * (band_hz[1] - band_hz[0]) * mean_gain


def find_own_emission(place: Place, carrier: Carrier) -> OwnEmission:
    """Return a carrier's signal and shoulders as they reach a place."""
    netlist = place.waves.netlist
    spectrum = get_spectrum(netlist, carrier)
    step_hz = choose_step_hz(spectrum) / 2
    has_shoulders = bool(step_hz and carrier.signal.channel_width_hz)
    occupied_hz = carrier.band_hz[1] - carrier.band_hz[0]
    reach_hz = find_half_width_hz(spectrum)
    if has_shoulders:
        reach_hz = max(reach_hz, _SHOULDER_REACH * occupied_hz)
    side_bins = count_side_bins(reach_hz, step_hz)
    offset_hz = list_offsets_hz(side_bins, step_hz)
    passed_w = carrier.power_w * place.find_power_gain(carrier, carrier.frequency_hz + offset_hz)

    def pass_on(shares: FloatArray) -> BinnedPower:
        power_w = np.where(shares > 0, shares * passed_w, 0)
        return BinnedPower(np.array([carrier.frequency_hz]), step_hz, power_w[None])

    signal = pass_on(bin_spectrum(spectrum, side_bins, step_hz))
    if not has_shoulders:
        return OwnEmission(signal, None)
    share_in_bin = 10 ** (-get_shoulder_db(netlist, carrier) / 10) * step_hz / occupied_hz
    return OwnEmission(signal, pass_on(np.where(abs(offset_hz) > occupied_hz / 2, share_in_bin, 0.0)))
