"""The report's sections on how the plant treats its signals: channels, plots, Smith charts and emissions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.formatting import NO_READING, format_frequency
from combiner_designer.results.smith import Locus, SmithPlot, Spot
from combiner_designer.results.table import Cell, Table
from combiner_designer.studies.channels.analysis import Channel, ChannelTable
from combiner_designer.studies.channels.charts import chart_delay, chart_loss
from combiner_designer.studies.channels.limits import LIMIT_KEYS, format_figure
from combiner_designer.studies.channels.tables import tabulate_channels, tabulate_isolation
from combiner_designer.studies.intermod.masks import MASK_ESTIMATE
from combiner_designer.studies.intermod.presentation import chart_mask, chart_spectrum, tabulate_products
from combiner_designer.studies.intermod.products import Intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks
from combiner_designer.studies.report.content import Block, Introduction, Paragraph, SmithPlots, Subheading
from combiner_designer.studies.report.review import Review
from combiner_designer.studies.twins.margins import TwinMargins
from combiner_designer.studies.twins.study import summarise as summarise_twins
from combiner_designer.studies.twins.study import tabulate_twins

_MOST_TRANSMITTERS_IN_SUMMARY = 12
_SUMMARY_COLUMNS = ("Transmitter", "Signal", "Frequency", "Power", "Worst loss", "VSWR", "Isolation", "Result")
_MOST_TRANSMITTERS_IN_MATRIX = 16
_MATRIX_COLUMNS_ACROSS = 8
_MOST_SMITH_CHARTS = 12
_MOST_PRODUCTS = 12
_NO_CHANNELS = Paragraph("There are no channels to show; the summary says why.")


def describe_transmitters(review: Review) -> Iterator[Block]:
    """Yield the first page's short table of transmitters, unless there are too many for it."""
    if review.channels and 0 < len(review.channels.channels) <= _MOST_TRANSMITTERS_IN_SUMMARY:
        table = tabulate_channels(review.channels)
        titles = [column.title for column in table.columns]
        yield Subheading("Each transmitter against the channel limits, in normal running")
        yield table.with_columns([titles.index(title) for title in _SUMMARY_COLUMNS])


def describe_channels(review: Review) -> Iterator[Block]:
    """Yield each channel's figures above their limits, the isolation between transmitters, and the twins' margins."""
    channels = review.channels
    if not channels or not channels.channels:
        yield _NO_CHANNELS
        return
    opening = "Each figure but the carrier loss is the worst over the transmitter's occupied band."
    yield Introduction(" ".join((opening, *channels.notes)))
    yield _tabulate_with_limits(channels)

    matrix = tabulate_isolation(channels)
    figure_columns = range(1, len(matrix.columns))
    if 1 < len(figure_columns) <= _MOST_TRANSMITTERS_IN_MATRIX:
        yield Subheading("Isolation over the occupied band of the transmitter on the left")
        for first in range(0, len(figure_columns), _MATRIX_COLUMNS_ACROSS):
            yield matrix.with_columns([0, *figure_columns[first : first + _MATRIX_COLUMNS_ACROSS]])
    yield from _describe_twins(review.twins)


def _describe_twins(twins: TwinMargins | None) -> Iterator[Block]:
    """Yield how far the two filters of each module may drift apart before a limit goes."""
    if twins is None or not twins.pairs:
        return
    yield Subheading("How far twin filters may differ")
    opening = "The verdicts are for the filters as they are in the parts list, and real twins drift apart."
    yield Introduction(" ".join(filter(None, (opening, summarise_twins(twins), *twins.assumptions))))
    yield tabulate_twins(twins)


def _tabulate_with_limits(channels: ChannelTable) -> Table:
    table = tabulate_channels(channels)
    kept = [n for n, column in enumerate(table.columns) if column.title not in ("Signal", "Power")]
    table = table.with_columns(kept)
    if not channels.limits:
        return table
    limits = channels.limits
    limit_cells = [Cell(format_figure(name, limits[name]) if name in limits else NO_READING) for name in LIMIT_KEYS]
    limit_row = [Cell("Limit"), Cell(""), *limit_cells, Cell(""), Cell("")]
    return replace(table, rows=[*table.rows, limit_row])


def describe_plots(review: Review) -> Iterator[Block]:
    """Yield the frequency response, and the loss and group delay across each channel."""
    charts = [review.response] if review.response else []
    if review.channels:
        loss = chart_loss(review.channels)
        if loss:
            charts.append(replace(loss, title="Loss across each channel"))
        delay = chart_delay(review.channels)
        if delay:
            charts.append(replace(delay, title="Group delay across each channel"))
    if not charts:
        yield Paragraph("There is no path from a transmitter or a port to an output to plot.")
        return
    most_curves = max(len(chart.curves) for chart in charts)
    if review.carrier_count > most_curves:
        yield Introduction(f"Only the lowest carriers are plotted, {most_curves} at most.")
    yield from charts


def describe_smith_charts(review: Review) -> Iterator[Block]:
    """Yield the load that each transmitter sees. Of very many, those with the worst VSWR are chosen."""
    if not review.channels or not review.channels.channels:
        yield _NO_CHANNELS
        return
    channels = review.channels.channels
    colours = {}
    for carrier_number, group in enumerate(group_by_carrier(channels, lambda channel: channel.frequency_hz)):
        for channel in group:
            colours[channel.transmitter] = carrier_number
    worst = sorted(channels, key=lambda channel: -(channel.vswr or 0))[:_MOST_SMITH_CHARTS]
    shown = [channel for channel in channels if channel in worst]

    text = (
        "The load that each transmitter sees across its occupied band, with a dot at the carrier. Each chart is zoomed "
        "to fit; the dashed circles are VSWRs, and the grid is in ohms."
    )
    if len(shown) < len(channels):
        text += f" Only the worst {len(shown)} are shown."
    yield Introduction(text)
    z0_ohm = review.waves.netlist.plant.z0_ohm
    yield SmithPlots([_plot_load(channel, colours[channel.transmitter], z0_ohm) for channel in shown])


def _plot_load(channel: Channel, colour: int, z0_ohm: float) -> SmithPlot:
    locus = Locus(channel.transmitter, channel.curves.frequency_hz, channel.curves.reflection, colour)
    at_carrier = np.argmin(abs(locus.frequency_hz - channel.frequency_hz))
    spot = Spot(channel.transmitter, channel.frequency_hz, complex(locus.gamma[at_carrier]), colour)
    return SmithPlot(f"{channel.transmitter}, {format_frequency(channel.frequency_hz)}", [locus], [spot], z0_ohm)


def describe_emissions(review: Review) -> Iterator[Block]:
    """Yield the intermodulation products, and each television transmitter against its mask."""
    if review.intermodulation is None:
        yield Paragraph("Intermodulation was not estimated; the summary says why.")
    elif review.intermodulation.products:
        yield from _describe_products(review.intermodulation)
    else:
        yield Paragraph(review.intermodulation.notes[0])
    if not review.masks:
        return
    yield Introduction(MASK_ESTIMATE)
    for check in review.masks:
        if check.margin_db is None:
            yield Paragraph(f"{check.transmitter} was not checked against a mask: {check.note}.")
        else:
            (verdict,) = judge_masks([check])
            yield replace(chart_mask(check), title=str(verdict))


def _describe_products(result: Intermodulation) -> Iterator[Block]:
    yield Introduction(" ".join(result.notes))
    yield replace(chart_spectrum(result), title="Carriers and third-order products at the antenna")

    closest = sorted(result.products, key=lambda product: (product.margin_db is None, product.margin_db or 0))
    count = f"{_MOST_PRODUCTS} of {len(closest):,}" if len(closest) > _MOST_PRODUCTS else f"all {len(closest)}"
    yield Subheading(f"Products, closest to the limit first ({count})")
    yield tabulate_products(closest[:_MOST_PRODUCTS])

    aviation = [product for product in result.products if product.aviation]
    if not aviation:
        yield Paragraph("No product falls in the aviation band, 108 to 137 MHz.")
        return
    table = tabulate_products(aviation[:_MOST_PRODUCTS])
    yield Subheading(f"In the aviation band, 108 to 137 MHz, strongest first ({len(table.rows)} of {len(aviation):,})")
    # The last column would only say again that they are in that band.
    yield table.with_columns(range(len(table.columns) - 1))
