"""Loss and group delay across each occupied band."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.results.chart import Chart, data_range, limit_line, series_curve
from combiner_designer.studies.channels.analysis import Channel, ChannelTable

_MOST_CHANNELS = 16
_WIDE_BAND_HZ = 2e6
"""From this width on, the axis is in MHz."""


def first_on_each_carrier(table: ChannelTable) -> list[Channel]:
    """Return one channel for each carrier. Transmitters on one carrier share their loss and delay."""
    firsts: dict[float, Channel] = {}
    for channel in table.channels:
        firsts.setdefault(channel.frequency_hz, channel)
    return list(firsts.values())


def chart_loss(table: ChannelTable) -> Chart | None:
    """Return None if no channel has a band and a way out."""
    chart = _chart_channels(table, "Loss plot", "Loss (dB)", lambda channel: channel.curves.loss_db)
    if chart is None:
        return None
    curves = list(chart.curves)
    if "loss" in table.limits:
        curves.append(limit_line("Limit", chart.ranges()[0], table.limits["loss"]))
    return replace(chart, curves=curves, y_range=data_range((curve.y for curve in curves), 0.02, padding=0.08))


def chart_delay(table: ChannelTable) -> Chart | None:
    """Return None if no channel has a band and a way out."""
    chart = _chart_channels(table, "Delay plot", "Relative delay (ns)", _relative_delay_ns)
    if chart is None:
        return None
    return replace(chart, y_range=data_range((curve.y for curve in chart.curves), 2, padding=0.08))


def _relative_delay_ns(channel: Channel) -> FloatArray:
    """Return the group delay less that at the carrier."""
    curves = channel.curves
    at_carrier = int(np.argmin(abs(curves.frequency_hz - channel.frequency_hz)))
    delay_s: FloatArray = curves.delay_s - curves.delay_s[at_carrier]
    return 1e9 * delay_s


def _chart_channels(
    table: ChannelTable, title: str, y_title: str, read: Callable[[Channel], FloatArray]
) -> Chart | None:
    channels = first_on_each_carrier(table)[:_MOST_CHANNELS]
    wide = any(channel.band_hz[1] - channel.band_hz[0] >= _WIDE_BAND_HZ for channel in channels)
    unit_hz = 1e6 if wide else 1e3
    curves = []
    for number, channel in enumerate(channels):
        offset = (channel.curves.frequency_hz - channel.frequency_hz) / unit_hz
        values = read(channel)
        finite = np.isfinite(values)
        if finite.sum() > 1:
            curves.append(series_curve(number, channel.transmitter, offset, np.where(finite, values, np.nan)))
    if not curves:
        return None
    return Chart(title, f"From the carrier ({'MHz' if wide else 'kHz'})", y_title, curves)
