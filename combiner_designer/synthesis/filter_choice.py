"""Choosing a station's band-pass filter from its neighbours and the rejection needed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_db, format_frequency
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.studies.intermod.masks import MASK_OFFSETS_HZ, check_against_mask
from combiner_designer.synthesis.filter_response import (
    compute_filter_response,
    compute_limit_shares,
    compute_loss_and_delay,
    compute_rejection_db,
)
from combiner_designer.synthesis.stations import format_exact_frequency, get_band_hz, sample_band_hz

_FM_POLES = range(2, 9)
_MAX_FM_BANDWIDTH_HZ = 1e6
_FM_BANDWIDTH_STEP_HZ = 5e3
_MIN_BANDWIDTH_RATIO = 1.1
"""The least bandwidth, over the occupied band. The loss and the delay climb steeply at a filter's edges."""
_NARROWING_FACTORS = (1.0, 0.9, 0.8)
"""A filter narrower than it need be costs its own station more, and a close neighbour less."""
_POLE_COUNTS_TRIED = 4
"""How many numbers of cavities are worth trying, from the fewest that can reject enough."""
_FILTER_SHARE = 0.7
"""How much of each limit a filter may use. The rest is for hybrids, lines and the other filters."""

_TV_POLES = (6, 7, 8)
_TV_BANDWIDTH_RATIOS = (1.1, 1.04)
_TV_ZEROS = ((), (3.0,), (2.5,), (2.0,), (1.5,), (1.3,), (1.3, 2.5), (1.2, 1.6), (1.1, 1.3), (1.05, 1.2))
"""Pairs of transmission zeros, in half bandwidths from the centre."""
_MASK_MARGIN_DB = 0.3
_MASK_WEIGHT = 100
"""The mask is the law, so a decibel over it weighs far more than a decibel of rejection lacking."""


@dataclass(frozen=True)
class FilterSpec:
    """What a station's band-pass filter must do, and the cavities that it is made of."""

    station: Station
    neighbours: Sequence[Station]
    rejection_db: float
    """Over the whole of each neighbour's occupied band."""
    unloaded_q: float
    limits: Mapping[str, float]
    """The plant's limits, in base units."""
    return_loss_db: float = 26.0
    shoulder_db: float = 0.0
    """How far a digital transmitter's shoulders are below its channel."""

    @property
    def is_fm(self) -> bool:
        """Whether the station is an FM one, and not digital TV."""
        return SIGNALS[str(self.station.signal)].mask == "fm"

    @property
    def occupied_hz(self) -> float:
        """The width of the station's occupied band."""
        low_hz, high_hz = get_band_hz(self.station)
        return high_hz - low_hz


def choose_filter(spec: FilterSpec) -> Part:
    """Return the filter that best suits the station alone. Raises InputError if no FM filter can reject enough."""
    return _choose_fm_filter(spec) if spec.is_fm else _choose_tv_filter(spec)


def list_filter_choices(spec: FilterSpec, unloaded_qs: Sequence[float]) -> list[Part]:
    """Return first the filter that suits the station alone, and then any that might suit a whole chain better."""
    choices = [choose_filter(spec)]
    for unloaded_q in unloaded_qs:
        resized = replace(spec, unloaded_q=unloaded_q)
        if spec.is_fm:
            for narrowing in _NARROWING_FACTORS:
                choices += _list_fm_candidates(resized, narrowing)[:_POLE_COUNTS_TRIED]
        else:
            choices.append(_choose_tv_filter(resized))
    return choices


def compute_worst_share(spec: FilterSpec, band_pass: Part) -> float:
    """Return the largest share of the limit on loss, ripple or delay that this filter takes by itself."""
    frequency_hz = sample_band_hz(spec.station)
    loss_db, delay_s = compute_loss_and_delay(compute_filter_response(band_pass, frequency_hz).s21, frequency_hz)
    return float(compute_limit_shares(loss_db, delay_s, spec.limits).max())


def _choose_fm_filter(spec: FilterSpec) -> Part:
    """Return the filter with the fewest cavities that keeps within its share of the limits, or else the nearest."""
    candidates = _list_fm_candidates(spec)
    if not candidates:
        nearest = min(spec.neighbours, key=lambda other: abs(other.frequency_hz - spec.station.frequency_hz))
        spacing = format_frequency(abs(nearest.frequency_hz - spec.station.frequency_hz))
        raise InputError(
            f"{spec.station} and {nearest} are {spacing} apart: even {_FM_POLES[-1]} cavities cannot pass one and "
            f"reject the other by the {format_db(spec.rejection_db, 0)} that this isolation needs. Ask for less "
            "isolation, or put one of them on another antenna; 800 kHz is the usual least spacing"
        )
    # All those within their share tie, and the first of them has the fewest cavities.
    return min(candidates, key=lambda band_pass: max(compute_worst_share(spec, band_pass), _FILTER_SHARE))


def _list_fm_candidates(spec: FilterSpec, narrowing: float = 1.0) -> list[Part]:
    """Return filters by rising number of cavities, each `narrowing` times the widest that rejects enough."""
    candidates = []
    for poles in _FM_POLES:
        steps = math.floor(narrowing * _compute_max_bandwidth_hz(spec, poles) / _FM_BANDWIDTH_STEP_HZ)
        bandwidth_hz = steps * _FM_BANDWIDTH_STEP_HZ
        if bandwidth_hz >= _MIN_BANDWIDTH_RATIO * spec.occupied_hz:
            candidates.append(_make_filter(spec, poles, bandwidth_hz))
    return candidates


def _compute_max_bandwidth_hz(spec: FilterSpec, poles: int) -> float:
    """Return the widest bandwidth that rejects enough, from the Chebyshev attenuation 1 + ε² cosh²(n acosh Ω)."""
    centre_hz = spec.station.frequency_hz
    # At a frequency f, Ω is |f - centre² / f| over the bandwidth.
    nearest_hz = math.inf
    for neighbour in spec.neighbours:
        for edge_hz in get_band_hz(neighbour):
            nearest_hz = min(nearest_hz, abs(edge_hz - centre_hz**2 / edge_hz))
    polynomial = math.sqrt((10 ** (spec.rejection_db / 10) - 1) * (10 ** (spec.return_loss_db / 10) - 1))
    omega = math.cosh(math.acosh(polynomial) / poles)
    return min(nearest_hz / omega, _MAX_FM_BANDWIDTH_HZ)


def _choose_tv_filter(spec: FilterSpec) -> Part:
    """Return the filter with the fewest cavities and zeros that meets the mask and rejects enough, or the nearest."""
    centre_hz = spec.station.frequency_hz
    tried = []
    costs = []
    for band_pass in _iter_tv_candidates(spec):
        power_gain = np.abs(compute_filter_response(band_pass, centre_hz + MASK_OFFSETS_HZ).s21) ** 2
        mask = check_against_mask("", centre_hz, spec.occupied_hz, spec.shoulder_db, power_gain)
        over_mask_db = max(0.0, _MASK_MARGIN_DB - (mask.margin_db or 0))
        shortfall_db = max(0.0, spec.rejection_db - compute_rejection_db(band_pass, spec.neighbours))
        if not over_mask_db and not shortfall_db:
            return band_pass
        tried.append(band_pass)
        costs.append(_MASK_WEIGHT * over_mask_db + shortfall_db)
    return tried[costs.index(min(costs))]


def _iter_tv_candidates(spec: FilterSpec) -> Iterator[Part]:
    """Yield mask filters from the simplest to the sharpest, with bandwidths and zeros rounded to 10 kHz."""
    centre_hz = spec.station.frequency_hz
    for poles, ratio, zeros in product(_TV_POLES, _TV_BANDWIDTH_RATIOS, _TV_ZEROS):
        bandwidth_hz = round(ratio * spec.occupied_hz, -4)
        offsets_hz = sorted(side * zero * bandwidth_hz / 2 for zero, side in product(zeros, (-1, 1)))
        # A band-pass response is symmetrical about the geometric mean, and so is each pair of zeros.
        zeros_hz = [round(math.hypot(centre_hz, offset_hz) + offset_hz, -4) for offset_hz in offsets_hz]
        yield _make_filter(spec, poles, bandwidth_hz, zeros_hz)


def _make_filter(spec: FilterSpec, poles: int, bandwidth_hz: float, zeros_hz: Sequence[float] = ()) -> Part:
    """Return a filter on the station's frequency, with the spec's return loss and cavities."""
    values: dict[str, RawValue] = {
        "frequency": format_exact_frequency(spec.station.frequency_hz),
        "poles": poles,
        "bandwidth": format_exact_frequency(bandwidth_hz),
        "return_loss": f"{spec.return_loss_db:g} dB",
        "unloaded_q": round(spec.unloaded_q),
    }
    if zeros_hz:
        values["zeros"] = tuple(map(format_exact_frequency, zeros_hz))
    return Part("filter", values)
