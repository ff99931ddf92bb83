"""The report's sections on how the plant treats its signals."""

import math
from collections.abc import Sequence
from functools import partial

from combiner_designer.gui.panels.site.charts import (
    Chart,
    channel_chart,
    mask_chart,
    response_chart,
    spectrum_chart,
)
from combiner_designer.gui.report.charts import paint_chart, paint_smith_charts
from combiner_designer.gui.report.pages import Pages
from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.formatting import NO_READING
from combiner_designer.studies.cells import Entry, Table
from combiner_designer.studies.site.channel_limits import LIMIT_KEYS, format_figure
from combiner_designer.studies.site.channels import ChannelTable
from combiner_designer.studies.site.intermodulation import Intermodulation
from combiner_designer.studies.site.masks import MASK_ESTIMATE
from combiner_designer.studies.site.review import Review
from combiner_designer.studies.site.tables import channel_rows, isolation_rows, product_rows
from combiner_designer.studies.site.verdicts import mask_verdicts

_CHART_HEIGHT, _SMITH_HEIGHT = 1850, 1650
_MOST_STATIONS_ON_FIRST_PAGE = 12
_MATRIX_COLUMNS, _LARGEST_MATRIX = 8, 16
_SMITH_ACROSS, _MOST_SMITH_CHARTS = 3, 12
_MOST_PRODUCTS = 12
_NO_CHANNELS = "There are no channels to show; the summary says why."


def _columns(table: Table, wanted: Sequence[int]) -> Table:
    return Table([table.headings[n] for n in wanted], [[row[n] for n in wanted] for row in table.rows])


def _titled(table: Table, *titles: str) -> Table:
    present = [heading.title for heading in table.headings]
    return _columns(table, [present.index(title) for title in titles])


def add_station_list(pages: Pages, table: ChannelTable) -> None:
    if len(table.channels) <= _MOST_STATIONS_ON_FIRST_PAGE:
        titles = ("Transmitter", "Signal", "Frequency", "Power", "Worst loss", "VSWR", "Isolation", "Result")
        pages.subheading("Transmitters")
        pages.table(_titled(channel_rows(table), *titles))


def add_channels(pages: Pages, review: Review) -> None:
    table = review.channels
    if not table or not table.channels:
        pages.paragraph(_NO_CHANNELS)
        return
    pages.introduction(
        " ".join(("Each figure but the carrier loss is the worst over the transmitter's occupied band.", *table.notes))
    )
    rows = channel_rows(table)
    rows = _columns(rows, [n for n, heading in enumerate(rows.headings) if heading.title not in ("Signal", "Power")])
    limits = [
        Entry(format_figure(name, table.limits[name]) if name in table.limits else NO_READING) for name in LIMIT_KEYS
    ]
    limit_row = [Entry("Limit"), Entry(""), *limits, Entry(""), Entry("")]
    pages.table(Table(rows.headings, [*rows.rows, *([limit_row] if table.limits else [])]))
    matrix = isolation_rows(table)
    if 2 < len(matrix.headings) <= _LARGEST_MATRIX + 1:
        pages.subheading("Isolation over the occupied band of the transmitter on the left")
        for first in range(1, len(matrix.headings), _MATRIX_COLUMNS):
            pages.table(_columns(matrix, [0, *range(first, min(first + _MATRIX_COLUMNS, len(matrix.headings)))]))


def _add_chart(pages: Pages, title: str, chart: Chart) -> None:
    pages.subheading(title)
    pages.figure(_CHART_HEIGHT, partial(paint_chart, chart=chart))


def add_plots(pages: Pages, review: Review) -> None:
    charts = {}
    if review.response and review.response.gain_db and len(review.response.frequency_hz) > 1:
        charts["Frequency response"] = response_chart(review.response)
    for title, delay in (("Loss across each channel", False), ("Group delay across each channel", True)):
        if review.channels and (chart := channel_chart(review.channels, delay=delay)):
            charts[title] = chart
    if not charts:
        pages.paragraph("There is no path from a transmitter or a port to an output to plot.")
    elif review.waves.frequency_hz.shape[1] > (most := max(len(chart.curves) for chart in charts.values())):
        pages.introduction(f"Only the lowest carriers are plotted, {most} at most.")
    for title, chart in charts.items():
        _add_chart(pages, title, chart)


def add_smith_charts(pages: Pages, review: Review) -> None:
    table = review.channels
    if not table or not table.channels:
        pages.paragraph(_NO_CHANNELS)
        return
    numbers: dict[str, int] = {}
    for number, group in enumerate(group_by_carrier(table.channels, lambda channel: channel.frequency_hz)):
        numbers |= {channel.transmitter: number for channel in group}
    worst = sorted(table.channels, key=lambda channel: -(channel.vswr or 0))[:_MOST_SMITH_CHARTS]
    shown = [(numbers[channel.transmitter], channel) for channel in table.channels if channel in worst]
    text = (
        "The load that each transmitter sees across its occupied band, with a dot at the carrier. Each chart is zoomed "
    )
    text += "to fit; the dashed circles are VSWRs, and the grid is in ohms."
    pages.introduction(text + f" Only the worst {len(shown)} are shown." * (len(shown) < len(table.channels)))
    if pages.room < min(math.ceil(len(shown) / _SMITH_ACROSS), 2) * (_SMITH_HEIGHT + 110):
        pages.new_page()
    for first in range(0, len(shown), _SMITH_ACROSS):
        row, z0_ohm = shown[first : first + _SMITH_ACROSS], review.waves.netlist.plant.z0_ohm
        pages.figure(_SMITH_HEIGHT, partial(paint_smith_charts, channels=row, z0_ohm=z0_ohm, across=_SMITH_ACROSS))


def add_emissions(pages: Pages, review: Review) -> None:
    result = review.intermodulation
    if result and result.products:
        _add_products(pages, result)
    else:
        pages.paragraph(result.notes[0] if result else "Intermodulation was not estimated; the summary says why.")
    if review.masks:
        pages.introduction(MASK_ESTIMATE)
    for check in review.masks or ():
        (verdict,) = mask_verdicts([check])
        if check.margin_db is None:
            pages.paragraph(f"{check.transmitter} was not checked against the DTV mask: {check.note}.")
        else:
            _add_chart(pages, str(verdict), mask_chart(check))


def _add_products(pages: Pages, result: Intermodulation) -> None:
    pages.introduction(" ".join(result.notes))
    _add_chart(pages, "Carriers and third-order products at the antenna", spectrum_chart(result))
    closest = sorted(result.products, key=lambda each: (each.margin_db is None, each.margin_db or 0))
    some = f"{_MOST_PRODUCTS} of {len(closest):,}" if len(closest) > _MOST_PRODUCTS else f"all {len(closest)}"
    pages.subheading(f"Products, closest to the limit first ({some})")
    pages.table(product_rows(closest[:_MOST_PRODUCTS]))
    aviation = [product for product in result.products if product.aviation]
    if not aviation:
        pages.paragraph("No product falls in the aviation band, 108 to 137 MHz.")
        return
    rows = product_rows(aviation[:_MOST_PRODUCTS])
    pages.subheading(f"In the aviation band, 108 to 137 MHz, strongest first ({len(rows.rows)} of {len(aviation):,})")
    pages.table(_columns(rows, list(range(len(rows.headings) - 1))))
