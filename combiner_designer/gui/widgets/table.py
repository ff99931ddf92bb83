"""The one table of readings: quick at any length, sortable, and exported as numbers or as a picture."""

from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QGuiApplication,
    QImage,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView, QWidget

from combiner_designer.files.csv_tables import format_csv
from combiner_designer.gui.widgets.exports import Exports, make_blank_picture
from combiner_designer.gui.widgets.notice import paint_notice
from combiner_designer.gui.widgets.table_model import TableModel, choose_alignment, theme_colour
from combiner_designer.results.table import Cell, Column, Table

__all__ = ["DataTable", "theme_colour"]

_ROWS_MEASURED = 60
_ROWS_REMEASURED = 12
_ROWS_PICTURED = 200
_WIDEST_COLUMN_PX = 420
_PADDING_PX = 16


class DataTable(QTableView):
    """A view of a `Table`. Rows are always numbered as they were given, however the user has sorted them."""

    row_clicked = Signal(int)
    """By the mouse or the arrow keys."""
    menu_opening = Signal(QMenu, int)
    """Add entries to the context menu of this row, or of -1 for none."""

    def __init__(self, name: str = "Table", parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._model = TableModel(self)
        self.setModel(self._model)
        self.message = ""
        self.stale = False
        self._widths_px: list[int] = []
        self.exports = Exports(
            self, name, self._tabulate, self._render_picture, lambda: self.stale or not self.row_count
        )
        self.setAccessibleName(name)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.clicked.connect(lambda index: self.row_clicked.emit(self._model.order[index.row()]))

    @property
    def row_count(self) -> int:
        """How many rows there are."""
        return len(self._model.order)

    @property
    def columns(self) -> tuple[Column, ...]:
        """The columns, with any that are hidden."""
        return self._model.columns

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell, by its row's index as given."""
        return self._model.row_at(row)[column]

    def show_table(self, table: Table) -> None:
        """Show a table. With the same columns and as many rows as before, the selection and the scroll position stay.

        A row is read only when it is seen, sorted or exported.
        """
        self.message = ""
        self.stale = False
        before = self.columns
        reset = self._model.fill(tuple(table.columns), len(table.rows), table.rows.__getitem__)
        if self.columns != before:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setVisible(bool(table.rows) or not table.if_empty)
        if not table.rows:
            self.message = table.if_empty
            self.viewport().update()
        self._fit_columns(reset)

    def content_width(self) -> int:
        """Return the width in pixels at which no column is cut off."""
        needed = sum(width for column, width in enumerate(self._widths_px) if not self.isColumnHidden(column))
        return needed + self._measure_margin()

    def hide_columns_to_fit(self, room: int, kept: int) -> None:
        """Fit this width by hiding columns after the first `kept`. Hidden ones are still copied and exported."""
        room -= self._measure_margin()
        for column, reach in enumerate(accumulate(self._widths_px)):
            self.setColumnHidden(column, column >= kept and reach > room)
        if len(self._widths_px) > 1:
            first_width = min(self._widths_px[0], room - sum(self._widths_px[1:kept]))
            self.setColumnWidth(0, max(first_width, 3 * _PADDING_PX))

    def set_message(self, message: str) -> None:
        """Empty the table and say why."""
        self.show_table(Table(self.columns, [], if_empty=message))

    def set_stale(self, stale: bool) -> None:
        """Dim readings that are out of date, until new rows are set."""
        self.stale = stale
        self.viewport().update()

    def selected_rows(self) -> list[int]:
        """Return the selected rows' indices as given, in the order shown."""
        shown_rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self._model.order[row] for row in shown_rows]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Copy the selected rows on Ctrl+C, and report a move to another row."""
        if event.matches(QKeySequence.StandardKey.Copy):
            if not self.exports.is_blocked():
                QGuiApplication.clipboard().setText(format_csv(self._tabulate(self.selected_rows()), delimiter="\t"))
            return
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        after = self.currentIndex().row()
        if after not in (before, -1):
            self.row_clicked.emit(self._model.order[after])

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Offer the owner's entries and the exports."""
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        row = self.rowAt(event.pos().y())
        self.menu_opening.emit(menu, self._model.order[row] if row >= 0 else -1)
        menu.addSeparator()
        self.exports.fill_menu(menu)
        menu.popup(event.globalPos())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the table, and any message over it."""
        super().paintEvent(event)
        if self.message or self.stale:
            with QPainter(self.viewport()) as painter:
                paint_notice(painter, self.viewport().rect(), self.message, self.stale)

    def _fit_columns(self, reset: bool) -> None:
        """Fit the columns to their first rows. Between resets they only grow, so that live readings do not shake."""
        if reset:
            self._widths_px = [0] * len(self.columns)
        measured = self._model.order[: _ROWS_MEASURED if reset else _ROWS_REMEASURED]
        for column, width in enumerate(self._measure_columns(measured)):
            if width > self._widths_px[column]:
                self._widths_px[column] = width
                self.setColumnWidth(column, width)

    def _measure_margin(self) -> int:
        """Return the pixels that the frame and any scroll bar take."""
        scrolls = self.verticalHeader().length() > self.viewport().height()
        scroll_bar_px = self.verticalScrollBar().sizeHint().width() if scrolls else 0
        return 2 * self.frameWidth() + scroll_bar_px

    def _measure_columns(self, rows: Sequence[int], widest: int = _WIDEST_COLUMN_PX) -> list[int]:
        """Return the width in pixels that each column needs for these rows."""
        cell_metrics = self.fontMetrics()
        title_metrics = self.horizontalHeader().fontMetrics()
        widths = []
        for n, column in enumerate(self.columns):
            title_width = title_metrics.horizontalAdvance(column.title) + 6
            cell_width = max((cell_metrics.horizontalAdvance(self.cell(row, n).text) for row in rows), default=0)
            widths.append(min(max(title_width, cell_width), widest) + _PADDING_PX)
        return widths

    def _tabulate(self, rows: Sequence[int] = ()) -> Table:
        """Return these rows, or else all of them as they are sorted."""
        return Table(self.columns, [self._model.row_at(row) for row in rows or self._model.order])

    def _render_picture(self) -> QImage:
        """Return the whole table, not just the part in view. A very long one says how many rows it leaves out."""
        rows = self._model.order[:_ROWS_PICTURED]
        left_out = self.row_count - len(rows)
        widths = self._measure_columns(rows, 3 * _WIDEST_COLUMN_PX)
        height = self.verticalHeader().defaultSectionSize()
        lines = [[Cell(column.title, colour="muted") for column in self.columns], *map(self._model.row_at, rows)]
        image = make_blank_picture(QSize(sum(widths), height * (len(lines) + bool(left_out))))
        with QPainter(image) as painter:
            painter.setFont(self.font())
            for n, line in enumerate(lines):
                box = QRect(0, n * height, sum(widths), height)
                painter.fillRect(box, theme_colour("paper" if n % 2 else "window"))
                for cell, column, width in zip(line, self.columns, widths, strict=True):
                    box.setWidth(width)
                    painter.setPen(theme_colour("ink" if cell.colour is None else cell.colour))
                    painter.drawText(box.adjusted(6, 0, -6, 0), choose_alignment(column), cell.text)
                    box.translate(width, 0)
            if left_out:
                painter.setPen(theme_colour("muted"))
                box = QRect(6, len(lines) * height, sum(widths), height)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, f"and {left_out:,} more")
        return image
