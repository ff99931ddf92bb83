"""The report's sections on how the plant treats its signals."""

import math
from collections.abc import Sequence
from functools import partial

from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.formatting import NO_READING
from combiner_designer.render.report.charts import paint_chart, paint_smith_charts
from combiner_designer.render.report.pages import Pages
from combiner_designer.results.chart import Chart, data_range, series_curve
from combiner_designer.results.table import Cell, Table
from combiner_designer.studies.channels.analysis import ChannelTable
from combiner_designer.studies.channels.charts import chart_delay, chart_loss
from combiner_designer.studies.channels.limits import LIMIT_KEYS, format_figure
from combiner_designer.studies.channels.tables import tabulate_channels, tabulate_isolation
from combiner_designer.studies.intermod.masks import MASK_ESTIMATE
from combiner_designer.studies.intermod.presentation import chart_mask, chart_spectrum, tabulate_products
from combiner_designer.studies.intermod.products import Intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks
from combiner_designer.studies.report.review import Response, Review

_CHART_HEIGHT, _SMITH_HEIGHT = 1850, 1650
_MOST_STATIONS_ON_FIRST_PAGE = 12
_MATRIX_COLUMNS, _LARGEST_MATRIX = 8, 16
_SMITH_ACROSS, _MOST_SMITH_CHARTS = 3, 12
_MOST_PRODUCTS = 12
_NO_CHANNELS = "There are no channels to show; the summary says why."


def _columns(table: Table, wanted: Sequence[int]) -> Table:
    return Table([table.columns[n] for n in wanted], [[row[n] for n in wanted] for row in table.rows])


def _titled(table: Table, *titles: str) -> Table:
    present = [heading.title for heading in table.columns]
    return _columns(table, [present.index(title) for title in titles])


def add_station_list(pages: Pages, table: ChannelTable) -> None:
    if len(table.channels) <= _MOST_STATIONS_ON_FIRST_PAGE:
        titles = ("Transmitter", "Signal", "Frequency", "Power", "Worst loss", "VSWR", "Isolation", "Result")
        pages.subheading("Transmitters")
        pages.table(_titled(tabulate_channels(table), *titles))


def add_channels(pages: Pages, review: Review) -> None:
    table = review.channels
    if not table or not table.channels:
        pages.paragraph(_NO_CHANNELS)
        return
    pages.introduction(
        " ".join(("Each figure but the carrier loss is the worst over the transmitter's occupied band.", *table.notes))
    )
    rows = tabulate_channels(table)
    rows = _columns(rows, [n for n, heading in enumerate(rows.columns) if heading.title not in ("Signal", "Power")])
    limits = [
        Cell(format_figure(name, table.limits[name]) if name in table.limits else NO_READING) for name in LIMIT_KEYS
    ]
    limit_row = [Cell("Limit"), Cell(""), *limits, Cell(""), Cell("")]
    pages.table(Table(rows.columns, [*rows.rows, *([limit_row] if table.limits else [])]))
    matrix = tabulate_isolation(table)
    if 2 < len(matrix.columns) <= _LARGEST_MATRIX + 1:
        pages.subheading("Isolation over the occupied band of the transmitter on the left")
        for first in range(1, len(matrix.columns), _MATRIX_COLUMNS):
            pages.table(_columns(matrix, [0, *range(first, min(first + _MATRIX_COLUMNS, len(matrix.columns)))]))


def _add_chart(pages: Pages, title: str, chart: Chart) -> None:
    pages.subheading(title)
    pages.figure(_CHART_HEIGHT, partial(paint_chart, chart=chart))


def add_plots(pages: Pages, review: Review) -> None:
    charts = {}
    if review.response and review.response.gain_db and len(review.response.frequency_hz) > 1:
        charts["Frequency response"] = response_chart(review.response)
    for title, make_chart in (
        ("Loss across each channel", chart_loss),
        ("Group delay across each channel", chart_delay),
    ):
        if review.channels and (chart := make_chart(review.channels)):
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
        (verdict,) = judge_masks([check])
        if check.margin_db is None:
            pages.paragraph(f"{check.transmitter} was not checked against the DTV mask: {check.note}.")
        else:
            _add_chart(pages, str(verdict), chart_mask(check))


def _add_products(pages: Pages, result: Intermodulation) -> None:
    pages.introduction(" ".join(result.notes))
    _add_chart(pages, "Carriers and third-order products at the antenna", chart_spectrum(result))
    closest = sorted(result.products, key=lambda each: (each.margin_db is None, each.margin_db or 0))
    some = f"{_MOST_PRODUCTS} of {len(closest):,}" if len(closest) > _MOST_PRODUCTS else f"all {len(closest)}"
    pages.subheading(f"Products, closest to the limit first ({some})")
    pages.table(tabulate_products(closest[:_MOST_PRODUCTS]))
    aviation = [product for product in result.products if product.aviation]
    if not aviation:
        pages.paragraph("No product falls in the aviation band, 108 to 137 MHz.")
        return
    rows = tabulate_products(aviation[:_MOST_PRODUCTS])
    pages.subheading(f"In the aviation band, 108 to 137 MHz, strongest first ({len(rows.rows)} of {len(aviation):,})")
    pages.table(_columns(rows, list(range(len(rows.columns) - 1))))


def response_chart(response: Response) -> Chart:
    mhz = response.frequency_hz / 1e6
    curves = [series_curve(n, name, mhz, gain_db) for n, (name, gain_db) in enumerate(response.gain_db.items())]
    low, high = data_range(response.gain_db.values(), 1, 0.05)
    peak = data_range(response.gain_db.values(), 1e-9)[1]
    y_range = (low, high) if low > peak - 80 else (peak - 80, peak + 4)
    return Chart("Frequency response", "Frequency (MHz)", "Transmission (dB)", curves, data_range([mhz], 1e-3), y_range)
