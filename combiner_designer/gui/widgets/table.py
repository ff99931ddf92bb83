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

from combiner_designer.files.tables import format_csv
from combiner_designer.gui.widgets.exports import Exports, blank_picture
from combiner_designer.gui.widgets.notice import paint_notice
from combiner_designer.gui.widgets.table_model import TableModel, alignment, theme_colour
from combiner_designer.results.table import Cell, Column, Table

__all__ = ["DataTable", "theme_colour"]

_ROWS_MEASURED, _ROWS_REMEASURED = 60, 12
_ROWS_PICTURED = 200
_WIDEST = 420
_PADDING = 16


class DataTable(QTableView):
    """Rows are always numbered as they were given, however the user has sorted them."""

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
        self._needed: list[int] = []
        self.exports = Exports(self, name, self._tabulate, self._picture, lambda: self.stale or not self.row_count)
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
        return len(self._model.order)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self._model.columns

    def cell(self, row: int, column: int) -> Cell:
        return self._model.row_at(row)[column]

    def show_table(self, table: Table) -> None:
        """With the same columns and as many rows as before, the selection and the scroll position stay.

        A row is read only when it is seen, sorted or exported.
        """
        self.message, self.stale = "", False
        before = self.columns
        reset = self._model.fill(tuple(table.columns), len(table.rows), table.rows.__getitem__)
        if self.columns != before:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setVisible(bool(table.rows) or not table.if_empty)
        if not table.rows:
            self.message = table.if_empty
            self.viewport().update()
        # Between resets columns only grow, so that live readings do not make them shake.
        widths = self._widths(self._model.order[: _ROWS_MEASURED if reset else _ROWS_REMEASURED])
        before_widths, self._needed = self._needed, widths if reset else list(map(max, widths, self._needed))
        for column, width in enumerate(self._needed):
            if reset or width > before_widths[column]:
                self.setColumnWidth(column, width)

    def content_width(self) -> int:
        """The width at which no column is cut off."""
        needed = sum(width for column, width in enumerate(self._needed) if not self.isColumnHidden(column))
        return needed + self._margin()

    def shed_columns(self, room: int, kept: int) -> None:
        """Fit this width by hiding columns after the first `kept`. Hidden ones are still copied and exported."""
        room -= self._margin()
        for column, reach in enumerate(accumulate(self._needed)):
            self.setColumnHidden(column, column >= kept and reach > room)
        if len(self._needed) > 1:
            self.setColumnWidth(0, max(min(self._needed[0], room - sum(self._needed[1:kept])), 3 * _PADDING))

    def set_message(self, message: str) -> None:
        """Empty the table and say why."""
        self.show_table(Table(self.columns, [], if_empty=message))

    def set_stale(self, stale: bool) -> None:
        """Veil readings that are out of date, until new rows are set."""
        self.stale = stale
        self.viewport().update()

    def selected_rows(self) -> list[int]:
        return [self._model.order[row] for row in sorted(i.row() for i in self.selectionModel().selectedRows())]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            if not self.exports.blocked():
                QGuiApplication.clipboard().setText(format_csv(self._tabulate(self.selected_rows()), delimiter="\t"))
            return
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        if (now := self.currentIndex().row()) not in (before, -1):
            self.row_clicked.emit(self._model.order[now])

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        row = self.rowAt(event.pos().y())
        self.menu_opening.emit(menu, self._model.order[row] if row >= 0 else -1)
        menu.addSeparator()
        self.exports.fill(menu)
        menu.popup(event.globalPos())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.message or self.stale:
            with QPainter(self.viewport()) as painter:
                paint_notice(painter, self.viewport().rect(), self.message, self.stale)

    def _margin(self) -> int:
        scrolls = self.verticalHeader().length() > self.viewport().height()
        return 2 * self.frameWidth() + scrolls * self.verticalScrollBar().sizeHint().width()

    def _widths(self, rows: Sequence[int], widest: int = _WIDEST) -> list[int]:
        advance, heading = self.fontMetrics().horizontalAdvance, self.horizontalHeader().fontMetrics()
        return [
            min(widest, max([heading.horizontalAdvance(title) + 6, *(advance(self.cell(r, n).text) for r in rows)]))
            + _PADDING
            for n, (title, *_) in enumerate(self.columns)
        ]

    def _tabulate(self, rows: Sequence[int] = ()) -> Table:
        """Return these rows, or else all of them as they are sorted."""
        return Table(self.columns, [self._model.row_at(row) for row in rows or self._model.order])

    def _picture(self) -> QImage:
        """The whole table, not just the part in view; a very long one says how many rows it leaves out."""
        rows = self._model.order[:_ROWS_PICTURED]
        left_out = self.row_count - len(rows)
        widths, height = self._widths(rows, 3 * _WIDEST), self.verticalHeader().defaultSectionSize()
        lines = [[Cell(column.title, colour="muted") for column in self.columns], *map(self._model.row_at, rows)]
        image = blank_picture(QSize(sum(widths), height * (len(lines) + bool(left_out))))
        with QPainter(image) as painter:
            painter.setFont(self.font())
            for n, line in enumerate(lines):
                box = QRect(0, n * height, sum(widths), height)
                painter.fillRect(box, theme_colour("paper" if n % 2 else "window"))
                for cell, column, width in zip(line, self.columns, widths, strict=True):
                    box.setWidth(width)
                    painter.setPen(theme_colour("ink" if cell.colour is None else cell.colour))
                    painter.drawText(box.adjusted(6, 0, -6, 0), alignment(column), cell.text)
                    box.translate(width, 0)
            if left_out:
                painter.setPen(theme_colour("muted"))
                painter.drawText(
                    QRect(6, len(lines) * height, sum(widths), height),
                    Qt.AlignmentFlag.AlignVCenter,
                    f"and {left_out:,} more",
                )
        return image
