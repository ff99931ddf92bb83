"""Choosing a station's band-pass filter from its neighbours and the rejection needed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from combiner_designer.model.circuit import Part, Typed
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import resolve
from combiner_designer.model.plant import Plant
from combiner_designer.studies.site.masks import OFFSETS_HZ, against_mask
from combiner_designer.studies.site.paths import decibels
from combiner_designer.synthesis.stations import Station, band_hz, exact_frequency

_FM_POLES = range(2, 9)
_WIDEST_FM_HZ = 1e6
_NARROWEST = 1.1
"""The least bandwidth, over the occupied band. The loss and the delay climb steeply at a filter's edges."""
_OWN_SHARE = 0.7
"""How much of each limit a station's own filter may use. The rest is for hybrids, lines and the other filters."""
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


def filter_response(part: Part, frequency_hz: Any) -> tuple[Any, Any]:
    """S11 and S21 of a filter that gives its own frequency."""
    instance = resolve(Plant(), "filter", part, math.nan)
    assert instance.kind.scatter is not None
    s = instance.kind.scatter(instance.values, frequency_hz)
    return s[0, 0], s[1, 0]


def rejection_db(part: Part, neighbours: Sequence[Station]) -> float:
    """The least over their occupied bands."""
    if not neighbours:
        return math.inf
    frequency_hz = np.concatenate([np.linspace(*band_hz(each), 41) for each in neighbours])
    return -float(decibels(np.max(abs(filter_response(part, frequency_hz)[1]) ** 2)))


def describe_filter(part: Part) -> str:
    values = resolve(Plant(), "filter", part, 1e15).values
    zeros = f" with {len(values['zeros'])} zeros" if values["zeros"] else ""
    return f"{values['poles']} cavities{zeros}, {format_frequency(values['bandwidth'])} wide"


def fm_filter(need: FilterNeed) -> Part:
    """The fewest cavities, at the widest bandwidth that still rejects enough, that keep within the limits."""
    low_hz, high_hz = band_hz(need.station)
    widths = {poles: _widest_hz(need, poles) for poles in _FM_POLES}
    fitting = [_filter(need, poles, hz) for poles, hz in widths.items() if hz >= _NARROWEST * (high_hz - low_hz)]
    if not fitting:
        nearest = min(need.neighbours, key=lambda each: abs(each.frequency_hz - need.station.frequency_hz))
        spacing = format_frequency(abs(nearest.frequency_hz - need.station.frequency_hz))
        raise InputError(
            f"{need.station} and {nearest} are {spacing} apart: even {_FM_POLES[-1]} cavities cannot pass one and "
            f"reject the other by the {need.rejection_db:.0f} dB that this isolation needs. Ask for less isolation, "
            "or put one of them on another antenna; 800 kHz is the usual least spacing"
        )
    return min(fitting, key=lambda part: max(_strain(need, part), _OWN_SHARE))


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
    values: dict[str, Typed] = {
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
    """From the Chebyshev attenuation 1 + ε² cosh²(n acosh Ω), rounded down to 5 kHz."""
    centre_hz = need.station.frequency_hz
    edges = (edge for each in need.neighbours for edge in band_hz(each))
    nearest_hz = min((abs(edge - centre_hz**2 / edge) for edge in edges), default=math.inf)
    polynomial = math.sqrt((10 ** (need.rejection_db / 10) - 1) * (10 ** (need.return_loss_db / 10) - 1))
    return 5e3 * math.floor(min(nearest_hz / math.cosh(math.acosh(polynomial) / poles), _WIDEST_FM_HZ) / 5e3)


def _strain(need: FilterNeed, part: Part) -> float:
    """The largest share of any limit that this filter takes by itself."""
    frequency_hz = np.linspace(*band_hz(need.station), 61)
    passed = filter_response(part, frequency_hz)[1]
    loss_db = -decibels(abs(passed) ** 2)
    delay_s = -np.diff(np.unwrap(np.angle(passed))) / (2 * np.pi * np.diff(frequency_hz))
    figures = {"loss": loss_db.max(), "ripple": np.ptp(loss_db), "delay": np.ptp(delay_s)}
    return max(
        (float(figure) / need.limits[name] for name, figure in figures.items() if need.limits.get(name, 0) > 0),
        default=0,
    )
