"""The channel table and the intermodulation products as rows of cells, alike in the window, the report and a shell."""

from collections.abc import Sequence

from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.formatting import NO_READING, format_voltage
from combiner_designer.model.signals import SIGNALS
from combiner_designer.studies.cells import Entry, Heading, Lazy, Table, Tone, hertz, watts
from combiner_designer.studies.site.channel_limits import LIMIT_KEYS, format_figure
from combiner_designer.studies.site.channels import Channel, ChannelTable, figure_of
from combiner_designer.studies.site.intermodulation import Product

_FLOOR_DB = -200.0


_FIGURE_HEADINGS = (
    Heading("Worst loss", "dB", "The most loss to the antenna in the occupied band"),
    Heading("Ripple", "dB", "How much the loss varies across the occupied band"),
    Heading("Delay var.", "s", "How much the group delay varies across the occupied band"),
    Heading("VSWR", "", "The worst VSWR in the occupied band"),
    Heading("Isolation", "dB", "The least isolation from this transmitter to any on another carrier"),
)


def channel_rows(table: ChannelTable) -> Table:
    headings = [
        Heading("Transmitter"),
        Heading("Frequency", "Hz"),
        *_FIGURE_HEADINGS,
        Heading("Result"),
        Heading("Carrier loss", "dB", "Loss to the antenna at the carrier"),
        Heading("Power", "W"),
        Heading("Signal"),
    ]
    return Table(headings, [_channel_row(channel) for channel in table.channels])


def _channel_row(channel: Channel) -> list[Entry]:
    tones: dict[bool | None, Tone | None] = {True: "good", False: "danger", None: None}
    met = all(channel.limits_met.values())
    return [
        Entry(channel.transmitter),
        hertz(channel.frequency_hz),
        *(
            Entry(
                format_figure(name, figure_of(channel, name)),
                figure_of(channel, name),
                tones[channel.limits_met.get(name)],
            )
            for name in LIMIT_KEYS
        ),
        Entry("Pass" if met else "Fail", tone=tones[met]) if channel.limits_met else Entry("Not checked", tone="muted"),
        Entry(format_figure("loss", channel.carrier_loss_db), channel.carrier_loss_db),
        watts(channel.power_w),
        Entry(SIGNALS[channel.signal].title),
    ]


def isolation_rows(table: ChannelTable) -> Table:
    """A row for each running transmitter, and a column for each one that it could reach."""
    carrier_hz = {channel.transmitter: channel.frequency_hz for channel in table.channels}
    names = list(carrier_hz | dict.fromkeys(other for channel in table.channels for other in channel.isolation_db))

    def entry(channel: Channel, other: str) -> Entry:
        figure = channel.isolation_db.get(other)
        other_hz = carrier_hz.get(other, channel.frequency_hz)
        held = figure is not None and not is_same_carrier(other_hz, channel.frequency_hz)
        missed = held and figure is not None and figure < table.limits.get("isolation", _FLOOR_DB)
        return Entry(format_figure("isolation", figure), figure, "danger" if missed else None)

    rows = [[Entry(each.transmitter), *(entry(each, other) for other in names)] for each in table.channels]
    return Table([Heading("From"), *(Heading(f"To {name}", "dB") for name in names)], rows)


def heat_rows(table: ChannelTable) -> Table:
    rows = [[Entry(path), watts(heat_w)] for path, heat_w in table.heat_w.items()]
    return Table([Heading("Part"), Heading("Heat", "W")], rows)


def common_line_rows(table: ChannelTable) -> Table:
    headings = [
        Heading("Line to"),
        Heading("Average power", "W", "The carriers' forward powers, added"),
        Heading("Peak power", "W", "With the peak voltages of all the carriers added"),
        Heading("Peak voltage", "V"),
    ]
    rows = [
        [Entry(line.output), watts(line.average_w), watts(line.peak_w), Entry(format_voltage(line.peak_v), line.peak_v)]
        for line in table.common_lines
    ]
    return Table(headings, rows)


_PRODUCT_HEADINGS = (
    Heading("Product"),
    Heading("Made in"),
    Heading("Frequency", "Hz"),
    Heading("At antenna", "dBm"),
    Heading("Level", "dBc", "Against the carrier of the transmitter that makes it"),
    Heading("FM limit", "dBc", "47 CFR 73.317, for its distance from that carrier"),
    Heading("Margin", "dB", "Negative over the limit"),
    Heading("Falls in"),
)


def _product_row(product: Product) -> list[Entry]:
    margin_db, level_dbc = product.margin_db, product.level_dbc
    tone: Tone | None = None if margin_db is None else "danger" if margin_db < 0 else "good"
    if product.aviation:
        place = Entry("Aviation band", tone="warning")
    else:
        place = Entry(f"{product.falls_on}'s channel" if product.falls_on else "")
    return [
        Entry(product.formula),
        Entry(product.made_in),
        hertz(product.frequency_hz),
        _level(product.power_dbm, "dBm"),
        _level(level_dbc, "dBc"),
        _level(product.limit_dbc, "dBc"),
        _level(margin_db, "dB")._replace(tone=tone),
        place,
    ]


def product_rows(products: Sequence[Product]) -> Table:
    return Table(_PRODUCT_HEADINGS, Lazy(len(products), lambda n: _product_row(products[n])))


def _level(value: float | None, unit: str) -> Entry:
    if value is None:
        return Entry(NO_READING)
    if abs(value) > -_FLOOR_DB:
        return Entry(f"< {_FLOOR_DB:g} {unit}" if value < 0 else f"> {-_FLOOR_DB:g} {unit}", value)
    return Entry(f"{value:.1f} {unit}", value)


def cost_rows(before: ChannelTable, after: ChannelTable) -> Table:
    """Each transmitter's figures before and after a change."""
    earlier = {channel.transmitter: channel for channel in before.channels}

    def entry(channel: Channel, name: str) -> Entry:
        now = format_figure(name, figure_of(channel, name))
        if (
            channel.transmitter in earlier
            and (was := format_figure(name, figure_of(earlier[channel.transmitter], name))) != now
        ):
            now = f"{was.removesuffix(' ' + now.rpartition(' ')[2])} → {now}"
        return Entry(now, figure_of(channel, name), "danger" if channel.limits_met.get(name) is False else None)

    rows = [
        [
            Entry(each.transmitter + ("" if each.transmitter in earlier else " (new)")),
            *(entry(each, n) for n in LIMIT_KEYS),
        ]
        for each in after.channels
    ]
    return Table([Heading("Transmitter"), *_FIGURE_HEADINGS], rows)
