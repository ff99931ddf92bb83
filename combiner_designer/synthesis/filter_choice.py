"""Choosing a station's band-pass filter from its neighbours and the rejection needed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_db, format_frequency
from combiner_designer.synthesis.filter_optimiser import optimise_filter
from combiner_designer.synthesis.filter_response import (
    compute_filter_response,
    compute_limit_shares,
    compute_loss_and_delay,
)
from combiner_designer.synthesis.filter_spec import FilterSpec, make_filter
from combiner_designer.synthesis.stations import get_band_hz, sample_band_hz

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

_BRANCH_SHARE = 0.85
"""How much of each limit a filter may use before larger cavities are tried."""
_MAX_FRACTIONAL_BANDWIDTH = 0.05


def choose_filter(spec: FilterSpec) -> Part:
    """Return the filter that best suits the station alone. Raises InputError if no FM filter can reject enough."""
    return optimise_filter(spec).part if spec.is_wide else _choose_fm_filter(spec)


def choose_narrow_filter(spec: FilterSpec, unloaded_qs: Sequence[float]) -> Part:
    """Return a narrow signal's filter, of the smallest cavities that keep within its share of the limits."""
    candidates = [_choose_fm_filter(replace(spec, unloaded_q=unloaded_q)) for unloaded_q in unloaded_qs]
    # Those within their share tie, as do those that differ little, and the first has the smallest cavities.
    return min(candidates, key=lambda band_pass: max(round(compute_worst_share(spec, band_pass), 1), _BRANCH_SHARE))


def list_filter_choices(spec: FilterSpec, unloaded_qs: Sequence[float]) -> list[Part]:
    """Return first the filter that suits a narrow signal alone, and then any that might suit a chain better."""
    choices = [choose_filter(spec)]
    for unloaded_q, narrowing in product(unloaded_qs, _NARROWING_FACTORS):
        choices += _list_fm_candidates(replace(spec, unloaded_q=unloaded_q), narrowing)[:_POLE_COUNTS_TRIED]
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
            centre_hz = spec.station.frequency_hz
            candidates.append(make_filter(centre_hz, poles, bandwidth_hz, spec.return_loss_db, spec.unloaded_q))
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
    return min(nearest_hz / omega, _MAX_FM_BANDWIDTH_HZ, _MAX_FRACTIONAL_BANDWIDTH * centre_hz)
