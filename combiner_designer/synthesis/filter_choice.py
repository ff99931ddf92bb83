"""Choosing a station's band-pass filter from its neighbours and the rejection needed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import resolve_part
from combiner_designer.model.keys import Values
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.studies.intermod.masks import OFFSETS_HZ, against_mask
from combiner_designer.studies.paths import decibels
from combiner_designer.synthesis.stations import band_hz, exact_frequency

_FM_POLES = range(2, 9)
_WIDEST_FM_HZ = 1e6
_NARROWEST = 1.1
"""The least bandwidth, over the occupied band. The loss and the delay climb steeply at a filter's edges."""
_NARROWED = (1.0, 0.9, 0.8)
"""A filter narrower than it need be costs its own station more, and a close neighbour less."""
_MOST_SIZES = 4
"""How many numbers of cavities are worth trying, from the fewest that can reject enough."""
_POINTS = 31
_TV_POLES = (6, 7, 8)
_TV_WIDTHS = (1.1, 1.04)
_TV_ZEROS = ((), (3.0,), (2.5,), (2.0,), (1.5,), (1.3,), (1.3, 2.5), (1.2, 1.6), (1.1, 1.3), (1.05, 1.2))
"""Pairs of transmission zeros, in half bandwidths from the centre."""
_MASK_MARGIN_DB = 0.3


@dataclass(frozen=True)
class FilterNeed:
    station: Station
    neighbours: Sequence[Station]
    rejection_db: float
    """Over the whole of each neighbour's occupied band."""
    unloaded_q: float
    limits: Mapping[str, float]
    return_loss_db: float = 26.0
    shoulder_db: float = 0.0
    own_share: float = 0.7
    """How much of each limit the filter may use. The rest is for hybrids, lines and the other filters."""


def filter_response(part: Part, frequency_hz: Any) -> tuple[Any, Any]:
    """S11 and S21 of a filter that gives its own frequency."""
    instance = resolve_part(Plant(), "filter", part, math.nan)
    assert instance.kind.s_matrix is not None
    s = instance.kind.s_matrix(instance.values, frequency_hz)
    return s[0, 0], s[1, 0]


def rejection_db(part: Part, neighbours: Sequence[Station]) -> float:
    """The least over their occupied bands."""
    if not neighbours:
        return math.inf
    frequency_hz = np.concatenate([np.linspace(*band_hz(each), 41) for each in neighbours])
    return -float(decibels(np.max(abs(filter_response(part, frequency_hz)[1]) ** 2)))


def band_points_hz(station: Station) -> Any:
    return np.linspace(*band_hz(station), _POINTS)


def loss_and_delay(wave: Any, frequency_hz: Any) -> tuple[Any, Any]:
    """In dB and seconds, from a transmission at even steps along the last axis."""
    step_hz = frequency_hz[..., 1:2] - frequency_hz[..., :1]
    turning = np.gradient(np.unwrap(np.angle(wave)), axis=-1, edge_order=2)
    return -20 * np.log10(np.maximum(abs(wave), 1e-12)), -turning / (2 * np.pi * step_hz)


def shares_of_limits(loss_db: Any, delay_s: Any, limits: Mapping[str, float]) -> Any:
    """(limit, ...): how much of the limits on loss, ripple and delay is taken over the last axis."""
    figures = {"loss": loss_db.max(axis=-1), "ripple": np.ptp(loss_db, axis=-1), "delay": np.ptp(delay_s, axis=-1)}
    return np.array([figure / (limits.get(name) or math.inf) for name, figure in figures.items()])


def filter_values(part: Part) -> Values:
    return resolve_part(Plant(), "filter", part, math.nan).values


def describe_filter(part: Part) -> str:
    values = filter_values(part)
    zeros = f" with {len(values['zeros'])} zeros" if values["zeros"] else ""
    quality = f", unloaded Q {values['unloaded_q']:,.0f}" if values["unloaded_q"] else ""
    return f"{values['poles']} cavities{zeros}, {format_frequency(values['bandwidth'])} wide{quality}"


def module_filter(need: FilterNeed) -> Part:
    return fm_filter(need) if _is_fm(need) else tv_filter(need)


def filter_choices(need: FilterNeed, unloaded_qs: Sequence[float]) -> list[Part]:
    """First the filter that suits the station alone. Then any that might suit a whole chain better."""
    choices = [module_filter(need)]
    for each in (replace(need, unloaded_q=unloaded_q) for unloaded_q in unloaded_qs):
        if _is_fm(need):
            choices += [part for share in _NARROWED for part in _fm_candidates(each, share)[:_MOST_SIZES]]
        else:
            choices.append(tv_filter(each))
    return choices


def _is_fm(need: FilterNeed) -> bool:
    return SIGNALS[str(need.station.signal)].mask == "fm"


def fm_filter(need: FilterNeed) -> Part:
    """The fewest cavities, at the widest bandwidth that still rejects enough, that keep within the limits."""
    fitting = _fm_candidates(need)
    if not fitting:
        nearest = min(need.neighbours, key=lambda each: abs(each.frequency_hz - need.station.frequency_hz))
        spacing = format_frequency(abs(nearest.frequency_hz - need.station.frequency_hz))
        raise InputError(
            f"{need.station} and {nearest} are {spacing} apart: even {_FM_POLES[-1]} cavities cannot pass one and "
            f"reject the other by the {need.rejection_db:.0f} dB that this isolation needs. Ask for less isolation, "
            "or put one of them on another antenna; 800 kHz is the usual least spacing"
        )
    return min(fitting, key=lambda part: max(strain(need, part), need.own_share))


def _fm_candidates(need: FilterNeed, share: float = 1.0) -> list[Part]:
    """By rising number of cavities, each at this share of its widest, rounded down to 5 kHz."""
    low_hz, high_hz = band_hz(need.station)
    widths = {poles: 5e3 * math.floor(share * _widest_hz(need, poles) / 5e3) for poles in _FM_POLES}
    return [_filter(need, poles, hz) for poles, hz in widths.items() if hz >= _NARROWEST * (high_hz - low_hz)]


def tv_filter(need: FilterNeed) -> Part:
    """The fewest cavities and zeros that meet the mask and reject the neighbours; failing that, the nearest to it."""
    low_hz, high_hz = band_hz(need.station)
    tried = []
    for part in _tv_candidates(need, high_hz - low_hz):
        response = abs(filter_response(part, need.station.frequency_hz + OFFSETS_HZ)[1]) ** 2
        mask = against_mask("", need.station.frequency_hz, high_hz - low_hz, need.shoulder_db, response)
        over_mask_db = max(0.0, _MASK_MARGIN_DB - (mask.margin_db or 0))
        lacking_db = max(0.0, need.rejection_db - rejection_db(part, need.neighbours))
        if not over_mask_db and not lacking_db:
            return part
        # The mask is the law, so it weighs far more than the isolation.
        tried.append((100 * over_mask_db + lacking_db, part))
    return min(tried, key=lambda each: each[0])[1]


def _tv_candidates(need: FilterNeed, occupied_hz: float) -> Iterator[Part]:
    centre_hz = need.station.frequency_hz
    for poles, width, zeros in product(_TV_POLES, _TV_WIDTHS, _TV_ZEROS):
        width_hz = round(width * occupied_hz, -4)
        offsets_hz = sorted(side * zero * width_hz / 2 for zero in zeros for side in (-1, 1))
        zeros_hz = [round(math.hypot(centre_hz, offset) + offset, -4) for offset in offsets_hz]
        yield _filter(need, poles, width_hz, zeros_hz)


def _filter(need: FilterNeed, poles: int, width_hz: float, zeros_hz: Sequence[float] = ()) -> Part:
    values: dict[str, RawValue] = {
        "frequency": exact_frequency(need.station.frequency_hz),
        "poles": poles,
        "bandwidth": exact_frequency(width_hz),
        "return_loss": f"{need.return_loss_db:g} dB",
        "unloaded_q": round(need.unloaded_q),
    }
    if zeros_hz:
        values["zeros"] = tuple(map(exact_frequency, zeros_hz))
    return Part("filter", values)


def _widest_hz(need: FilterNeed, poles: int) -> float:
    """From the Chebyshev attenuation 1 + ε² cosh²(n acosh Ω)."""
    centre_hz = need.station.frequency_hz
    edges = (edge for each in need.neighbours for edge in band_hz(each))
    nearest_hz = min((abs(edge - centre_hz**2 / edge) for edge in edges), default=math.inf)
    polynomial = math.sqrt((10 ** (need.rejection_db / 10) - 1) * (10 ** (need.return_loss_db / 10) - 1))
    return min(nearest_hz / math.cosh(math.acosh(polynomial) / poles), _WIDEST_FM_HZ)


def strain(need: FilterNeed, part: Part) -> float:
    """The largest share of any limit that this filter takes by itself."""
    frequency_hz = band_points_hz(need.station)
    loss_db, delay_s = loss_and_delay(filter_response(part, frequency_hz)[1], frequency_hz)
    return float(shares_of_limits(loss_db, delay_s, need.limits).max())
