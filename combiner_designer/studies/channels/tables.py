"""The channel study's tables."""

from combiner_designer.model.signals import SIGNALS
from combiner_designer.results.cells import frequency_cell, part_cell, power_cell, voltage_cell
from combiner_designer.results.table import Cell, Column, Row, Table, Tone
from combiner_designer.studies.channels.analysis import Channel, ChannelTable, get_figure
from combiner_designer.studies.channels.limits import LIMIT_KEYS, WILD_VSWR, format_figure

_MET_TONES: dict[bool | None, Tone | None] = {True: "good", False: "danger", None: None}
_FIGURE_COLUMNS = (
    Column("Worst loss", "dB", "The most loss to the antenna in the occupied band"),
    Column("Ripple", "dB", "How much the loss varies across the occupied band"),
    Column("Delay var.", "s", "How much the group delay varies across the occupied band"),
    Column("VSWR", "", "The worst VSWR in the occupied band"),
    Column("Isolation", "dB", "The least isolation from this transmitter to any on another carrier"),
)
"""In the order of `LIMIT_KEYS`."""


def tabulate_channels(table: ChannelTable) -> Table:
    """Return a row of figures for each running transmitter."""
    columns = [
        Column("Transmitter"),
        Column("Frequency", "Hz"),
        *_FIGURE_COLUMNS,
        Column("Result"),
        Column("Carrier loss", "dB", "Loss to the antenna at the carrier"),
        Column("Power", "W"),
        Column("Signal"),
    ]
    rows = [_channel_row(channel) for channel in table.channels]
    return Table(columns, rows, "Channels", "No transmitter is running, so there are no channels.")


def _channel_row(channel: Channel) -> Row:
    return [
        part_cell(channel.transmitter),
        frequency_cell(channel.frequency_hz),
        *(_figure_cell(channel, name) for name in LIMIT_KEYS),
        _result_cell(channel),
        Cell(format_figure("loss", channel.carrier_loss_db), channel.carrier_loss_db),
        power_cell(channel.power_w),
        Cell(SIGNALS[channel.signal].title),
    ]


def _figure_cell(channel: Channel, limit_name: str) -> Cell:
    figure = get_figure(channel, limit_name)
    return Cell(format_figure(limit_name, figure), figure, _MET_TONES[channel.limits_met.get(limit_name)])


def _result_cell(channel: Channel) -> Cell:
    if False in channel.limits_met.values():
        return Cell("Fail", colour="danger")
    has_wild_vswr = "vswr" not in channel.limits_met and (channel.vswr or 1) > WILD_VSWR
    if not channel.limits_met or None in channel.limits_met.values() or has_wild_vswr:
        return Cell("Not checked", colour="muted")
    return Cell("Pass", colour="good")


def tabulate_isolation(table: ChannelTable) -> Table:
    """Return a row for each running transmitter, and a column for each one that it could reach."""
    carrier_hz = {channel.transmitter: channel.frequency_hz for channel in table.channels}
    names = dict.fromkeys(carrier_hz)
    for channel in table.channels:
        names |= dict.fromkeys(channel.isolation_db)
    limit_db = table.limits.get("isolation")

    def make_cell(channel: Channel, other: str) -> Cell:
        isolation_db = channel.isolation_db.get(other)
        on_another_carrier = carrier_hz.get(other, channel.frequency_hz) != channel.frequency_hz
        missed = isolation_db is not None and limit_db is not None and isolation_db < limit_db
        tone = "danger" if missed and on_another_carrier else None
        return Cell(format_figure("isolation", isolation_db), isolation_db, tone)

    rows = []
    for channel in table.channels:
        rows.append([part_cell(channel.transmitter), *(make_cell(channel, other) for other in names)])
    return Table([Column("From"), *(Column(f"To {name}", "dB") for name in names)], rows, "Isolation")


def tabulate_heat(table: ChannelTable) -> Table:
    """Return a row for each part that turns power into heat."""
    rows = [[part_cell(path), power_cell(heat_w)] for path, heat_w in table.heat_w.items()]
    return Table([Column("Part"), Column("Heat", "W")], rows, "Heat", "No part turns power into heat.")


def tabulate_common_lines(table: ChannelTable) -> Table:
    """Return the powers and the peak voltage on the line to each antenna or port."""
    columns = [
        Column("Line to"),
        Column("Average power", "W", "The carriers' forward powers, added"),
        Column("Peak power", "W", "With the peak voltages of all the carriers added"),
        Column("Peak voltage", "V"),
    ]
    rows = []
    for line in table.common_lines:
        powers = (power_cell(line.average_w), power_cell(line.peak_w))
        rows.append([part_cell(line.output), *powers, voltage_cell(line.peak_v)])
    return Table(columns, rows, "Common line", "The plant has no antenna or port.")


def tabulate_change(before: ChannelTable, after: ChannelTable) -> Table:
    """Return each transmitter's figures before and after a change to the plant."""
    earlier = {channel.transmitter: channel for channel in before.channels}
    rows = []
    for channel in after.channels:
        old = earlier.get(channel.transmitter)
        name = channel.transmitter if old else f"{channel.transmitter} (new)"
        rows.append([Cell(name), *(_change_cell(old, channel, limit_name) for limit_name in LIMIT_KEYS)])
    return Table([Column("Transmitter"), *_FIGURE_COLUMNS], rows, "Channels")


def _change_cell(old: Channel | None, new: Channel, limit_name: str) -> Cell:
    """Return a figure such as "0.210 → 0.245 dB"."""
    figure = get_figure(new, limit_name)
    text = format_figure(limit_name, figure)
    old_text = format_figure(limit_name, get_figure(old, limit_name)) if old else text
    if old_text != text:
        unit = text.rpartition(" ")[2]
        text = f"{old_text.removesuffix(f' {unit}')} → {text}"
    missed = new.limits_met.get(limit_name) is False
    return Cell(text, figure, "danger" if missed else None)
