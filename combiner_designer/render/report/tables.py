"""Laying a table out on the report's pages. The unit is a tenth of a point."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from combiner_designer.render.colours import LIGHT
from combiner_designer.render.report.pages import Pages, WrappedText, make_font
from combiner_designer.results.table import Cell, Row, Table

_FONT_SIZES = range(78, 63, -2)
_SIDE_PADDING = 48.0
_TOP_PADDING = 22.0
_GAP_BELOW = 130.0
_WRAPPED_TEXT_EMS = 14
"""The type is made smaller before a column of text is made narrower than this."""
_NARROWEST_TEXT = 400.0
_MOST_ROWS_KEPT_WHOLE = 10
_FEWEST_FIRST_ROWS = 4
_FEWEST_LAST_ROWS = 3


class _ColumnLayout(NamedTuple):
    """How one column is set."""

    width: float
    font: QFont
    is_number: bool


class _RowLayout:
    """One row, measured and ready to paint."""

    def __init__(self, cells: Row, columns: Sequence[_ColumnLayout], *, shaded: bool = False) -> None:
        self._columns = columns
        self._shaded = shaded
        self._texts = []
        for cell, column in zip(cells, columns, strict=True):
            colour = "ink" if cell.colour is None else cell.colour
            side = Qt.AlignmentFlag.AlignRight if column.is_number else Qt.AlignmentFlag.AlignLeft
            self._texts.append(WrappedText(cell.text, column.font, column.width - 2 * _SIDE_PADDING, colour, side))
        self.height = max(text.height for text in self._texts) + 2 * _TOP_PADDING

    def paint(self, painter: QPainter, strip: QRectF) -> None:
        """Paint the cells, and a rule below them."""
        if self._shaded:
            painter.fillRect(strip, QColor(LIGHT.window))
        box = QRectF(strip)
        for text, column in zip(self._texts, self._columns, strict=True):
            box.setWidth(column.width)
            text.paint(painter, box.adjusted(_SIDE_PADDING, _TOP_PADDING, -_SIDE_PADDING, 0))
            box.translate(column.width, 0)
        painter.setPen(QPen(QColor(LIGHT.grid), 5))
        painter.drawLine(strip.bottomLeft(), strip.bottomRight())


def add_table(pages: Pages, table: Table, *, bold_first_column: bool = False) -> None:
    """Add a table on upright pages, with its headings repeated on each. Text wraps where the page is too narrow."""
    cell_rows = list(table.rows)
    if not cell_rows:
        return
    if pages.pages[-1].size != pages.portrait:
        pages.start_page()
    columns = _lay_out_columns(Table(table.columns, cell_rows), pages.width, bold_first_column)
    bold = make_font(columns[0].font.pixelSize(), bold=True)
    titles = [Cell(column.title) for column in table.columns]
    header = _RowLayout(titles, [column._replace(font=bold) for column in columns], shaded=True)
    rows = [_RowLayout(cells, columns) for cells in cell_rows]

    first_rows = rows if len(rows) <= _MOST_ROWS_KEPT_WHOLE else rows[:_FEWEST_FIRST_ROWS]
    if sum(row.height for row in (header, *first_rows)) > pages.height_left:
        pages.start_page()
    pages.add_strip(header.height, header.paint, gap_below=0)
    for n, row in enumerate(rows):
        kept_together = rows[n:] if n == len(rows) - _FEWEST_LAST_ROWS else [row]
        if n and sum(each.height for each in kept_together) > pages.height_left:
            pages.start_page()
            pages.add_strip(header.height, header.paint, gap_below=0)
        pages.add_strip(row.height, row.paint, gap_below=_GAP_BELOW if row is rows[-1] else 0)


def _lay_out_columns(table: Table, page_width: float, bold_first_column: bool) -> list[_ColumnLayout]:
    """Return columns that fill the page. Numbers are never wrapped, and the widest text gives way first."""
    for size in _FONT_SIZES:
        columns = [_measure_column(table, n, size, bold_first_column and n == 0) for n in range(len(table.columns))]
        if sum(_cap_widths(columns, _WRAPPED_TEXT_EMS * size)) <= page_width:
            break
    widest_text = page_width
    while widest_text > _NARROWEST_TEXT and sum(_cap_widths(columns, widest_text)) > page_width:
        widest_text *= 0.98
    widths = _cap_widths(columns, widest_text)
    total = sum(widths)
    if total <= page_width:
        widths = [width + (page_width - total) / len(widths) for width in widths]
    else:
        widths = [width * page_width / total for width in widths]
    return [column._replace(width=width) for column, width in zip(columns, widths, strict=True)]


def _measure_column(table: Table, index: int, size: int, bold: bool) -> _ColumnLayout:
    """Return a column wide enough for each of its cells, and each word of its title, on one line."""
    column = table.columns[index]
    font = make_font(size, bold=bold)
    title_metrics = QFontMetricsF(make_font(size, bold=True))
    title_width = max(map(title_metrics.horizontalAdvance, column.title.split()), default=0)
    cell_width = max(map(QFontMetricsF(font).horizontalAdvance, {row[index].text for row in table.rows}))
    return _ColumnLayout(2 * _SIDE_PADDING + 6 + max(title_width, cell_width), font, column.unit is not None)


def _cap_widths(columns: Sequence[_ColumnLayout], widest_text: float) -> list[float]:
    return [column.width if column.is_number else min(column.width, widest_text) for column in columns]
