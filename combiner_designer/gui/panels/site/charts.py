"""What the site's plots show, alike in the panels and in the report."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.gui.widgets.plot import Curve
from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.studies.site.channels import Channel, ChannelTable
from combiner_designer.studies.site.intermodulation import AVIATION_BAND_HZ, Intermodulation
from combiner_designer.studies.site.masks import MaskCheck
from combiner_designer.studies.site.paths import decibels
from combiner_designer.studies.site.review import Response

_MOST_CHANNELS = 16
_SERIES = 8
_FLOOR_DBC = -160.0


class Chart(NamedTuple):
    x_title: str
    y_title: str
    curves: Sequence[Curve]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    band: tuple[str, float, float] | None = None
    """A named range of x to shade."""


def _span(arrays: Iterable[Any], least: float, padding: float = 0.0) -> tuple[float, float]:
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    extra = max(padding * (high - low), (least - (high - low)) / 2)
    return low - extra, high + extra


def _series(number: int, label: str, x: Any, y: Any) -> Curve:
    return Curve(label, x, y, number, "solid" if number < _SERIES else "dashed")


def response_chart(response: Response) -> Chart:
    mhz = response.frequency_hz / 1e6
    curves = [_series(n, name, mhz, gain_db) for n, (name, gain_db) in enumerate(response.gain_db.items())]
    low, high = _span(response.gain_db.values(), 1, 0.05)
    peak = _span(response.gain_db.values(), 0)[1]
    y_range = (low, high) if low > peak - 80 else (peak - 80, peak + 4)
    return Chart("Frequency (MHz)", "Transmission (dB)", curves, _span([mhz], 1e-3), y_range)


def one_a_carrier(table: ChannelTable) -> list[Channel]:
    """Transmitters on one carrier share their loss and delay."""
    return [group[0] for group in group_by_carrier(table.channels, lambda channel: channel.frequency_hz)]


def channel_chart(table: ChannelTable, *, delay: bool) -> Chart | None:
    """Loss, or group delay less that at the carrier, across each occupied band. None if no channel has one."""
    channels = one_a_carrier(table)[:_MOST_CHANNELS]
    wide = any(channel.band_hz[1] - channel.band_hz[0] >= 2e6 for channel in channels)
    unit, scale, curves = *(("MHz", 1e6) if wide else ("kHz", 1e3)), []
    for number, channel in enumerate(channels):
        offset_hz = channel.curves.frequency_hz - channel.frequency_hz
        y = channel.curves.delay_s if delay else channel.curves.loss_db
        y = 1e9 * (y - y[np.argmin(abs(offset_hz))]) if delay else y
        if np.isfinite(y).sum() > 1:
            curves.append(_series(number, channel.transmitter, offset_hz / scale, np.where(np.isfinite(y), y, np.nan)))
    if not curves:
        return None
    x_range = _span((curve.x for curve in curves), 1e-6)
    if not delay and "loss" in table.limits:
        curves.append(Curve("Limit", x_range, [table.limits["loss"]] * 2, "danger", "dashed"))
    y_title, least = ("Relative delay (ns)", 2) if delay else ("Loss (dB)", 0.02)
    return Chart(f"From the carrier ({unit})", y_title, curves, x_range, _span((c.y for c in curves), least, 0.08))


def _stems(label: str, lines: Sequence[tuple[float, float]], colour: str) -> list[Curve]:
    shown = [(hz / 1e6, level) for hz, level in lines if level > _FLOOR_DBC]
    x = [each for mhz, _ in shown for each in (mhz, mhz, mhz)]
    y = [each for _, level in shown for each in (_FLOOR_DBC, level, np.nan)]
    return [Curve(label, x, y, colour)] if shown else []


def spectrum_chart(result: Intermodulation) -> Chart:
    """Carriers against the strongest of them, and each product against the carrier of its maker."""
    strongest_w = max((each.power_w for each in result.carriers), default=0) or 1
    carriers = [(each.frequency_hz, float(decibels(each.power_w / strongest_w))) for each in result.carriers]
    curves = _stems("Carriers", carriers, "accent")
    levels: dict[str, dict[float, float]] = {"good": {}, "danger": {}}
    for product in reversed(result.products):
        if product.level_dbc is not None:
            own = levels["danger" if (product.margin_db or 0) < 0 else "good"]
            own[product.frequency_hz] = max(product.level_dbc, own.get(product.frequency_hz, -np.inf))
    curves += _stems("Products", list(levels["good"].items()), "good")
    curves += _stems("Over the limit", list(levels["danger"].items()), "danger")
    x_range = _span((curve.x for curve in curves), 1, 0.04)
    if limits := [product.limit_dbc for product in result.products if product.limit_dbc is not None]:
        curves.append(Curve("Strictest FM limit", x_range, [min(limits)] * 2, "danger", "dashed"))
    band = "Aviation band", AVIATION_BAND_HZ[0] / 1e6, AVIATION_BAND_HZ[1] / 1e6
    return Chart("Frequency (MHz)", "Level (dBc)", curves, x_range, (_FLOOR_DBC, 10), band)


def mask_chart(check: MaskCheck) -> Chart:
    mhz = (check.frequency_hz + check.offset_hz) / 1e6
    curves = [
        Curve("Response", mhz, np.maximum(check.response_db, -300), 0, "dotted"),
        Curve(f"Emission with {check.shoulder_db:g} dB shoulders", mhz, np.maximum(check.emission_db, -300), 0),
        Curve("Mask", mhz, check.mask_db, "danger", "dashed"),
    ]
    return Chart("Frequency (MHz)", "dB in 500 kHz", curves, _span([mhz], 1), (-130, 5))
