"""The one table of readings: quick at any length, sortable, and exported as numbers or as a picture."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QGuiApplication,
    QImage,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView, QWidget

from combiner_designer.files.tables import table_text
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.exports import Exports, Numbers, blank_picture
from combiner_designer.gui.widgets.notice import paint_notice

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ROWS_MEASURED, _ROWS_REMEASURED = 60, 12
_ROWS_PICTURED = 200
_WIDEST = 420
_PADDING = 16


class Cell(NamedTuple):
    text: str
    number: float | None = None
    """What sorting and CSV use, in the column's unit."""
    colour: str | int | None = None
    """One of the theme's colours by name ("good", "warning", "danger", "muted"), or a series by number."""
    tip: str = ""


class Column(NamedTuple):
    title: str
    unit: str | None = None
    """The unit of the cells' numbers, for the CSV heading: "" for a plain number, None for a column of text."""
    tip: str = ""


Row = Sequence[Cell | str]


def theme_colour(colour: str | int) -> QColor:
    """One of the theme's colours by name, or a series by number."""
    colours = theme().colours
    return QColor(getattr(colours, colour) if isinstance(colour, str) else colours.series[colour % len(colours.series)])


class DataTable(QTableView):
    """Rows are always numbered as they were given, however the user has sorted them."""

    row_clicked = Signal(int)
    """By the mouse or the arrow keys."""
    row_activated = Signal(int)
    """By a double click or Enter."""
    menu_opening = Signal(QMenu, int)
    """Add entries to the context menu of this row, or of -1 for none."""

    def __init__(self, name: str = "Table", parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._model = _Model(self)
        self.setModel(self._model)
        self.message = ""
        self.stale = False
        self._needed: list[int] = []
        self.exports = Exports(self, name, self._numbers, self._picture, lambda: self.stale or not self.row_count)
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
        self.activated.connect(lambda index: self.row_activated.emit(self._model.order[index.row()]))

    @property
    def row_count(self) -> int:
        return len(self._model.order)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self._model.columns

    def cell(self, row: int, column: int) -> Cell:
        return self._model.row_at(row)[column]

    def set_rows(self, columns: Iterable[Column | str], rows: Sequence[Row]) -> None:
        """With the same columns and as many rows as before, the selection and the scroll position stay."""
        self.set_lazy_rows(columns, len(rows), rows.__getitem__)

    def set_lazy_rows(self, columns: Iterable[Column | str], count: int, row_at: Callable[[int], Row]) -> None:
        """For long tables: a row is made only when it is seen, sorted or exported."""
        self.message, self.stale = "", False
        before = self.columns
        reset = self._model.fill(tuple(Column(c) if isinstance(c, str) else c for c in columns), count, row_at)
        if self.columns != before:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().show()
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
        self.set_rows(self.columns, [])
        self.message = message
        self.horizontalHeader().hide()
        self.viewport().update()

    def set_stale(self, stale: bool) -> None:
        """Veil readings that are out of date, until new rows are set."""
        self.stale = stale
        self.viewport().update()

    def selected_rows(self) -> list[int]:
        return [self._model.order[row] for row in sorted(i.row() for i in self.selectionModel().selectedRows())]

    def select_row(self, row: int | None) -> None:
        """Without emitting `row_clicked`."""
        if row is None:
            self.clearSelection()
        else:
            self.setCurrentIndex(self._model.index(self._model.order.index(row), 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            if not self.exports.blocked():
                QGuiApplication.clipboard().setText(table_text(*self._numbers(self.selected_rows()), delimiter="\t"))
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
            for n, (title, _, _) in enumerate(self.columns)
        ]

    def _numbers(self, rows: Sequence[int] = ()) -> Numbers:
        headings = [f"{title} ({unit})" if unit else title for title, unit, _ in self.columns]
        cells = map(self._model.row_at, rows or self._model.order)
        return headings, ([each.text if each.number is None else each.number for each in row] for row in cells)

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
                    painter.drawText(box.adjusted(6, 0, -6, 0), _alignment(column), cell.text)
                    box.translate(width, 0)
            if left_out:
                painter.setPen(theme_colour("muted"))
                painter.drawText(QRect(6, len(lines) * height, sum(widths), height), _LEFT, f"and {left_out:,} more")
        return image


class _Model(QAbstractTableModel):
    def __init__(self, table: DataTable) -> None:
        super().__init__(table)
        self.columns: tuple[Column, ...] = ()
        self.order: Sequence[int] = ()
        self.row_at: Callable[[int], list[Cell]] = lambda row: []
        self._sorting = -1, Qt.SortOrder.AscendingOrder

    def fill(self, columns: tuple[Column, ...], count: int, row_at: Callable[[int], Row]) -> bool:
        """Whether the table changed shape."""
        reset = columns != self.columns or count != len(self.order)
        if reset:
            self.beginResetModel()
        if columns != self.columns:
            self._sorting = -1, Qt.SortOrder.AscendingOrder
        self.columns = columns
        self.row_at = lru_cache(512)(lambda row: [Cell(c) if isinstance(c, str) else c for c in row_at(row)])
        if reset:
            self.order = self._sorted(count)
            self.endResetModel()
            return True
        if self._sorting[0] >= 0:
            self.sort(*self._sorting)
        if count and columns:
            self.dataChanged.emit(self.index(0, 0), self.index(count - 1, len(columns) - 1))
        return False

    def rowCount(self, parent: _Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.order)

    def columnCount(self, parent: _Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        reader = _READERS.get(role)
        return reader and reader(self.row_at(self.order[index.row()])[index.column()], self.columns[index.column()])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        reader = _READERS.get(role)
        if reader and orientation is Qt.Orientation.Horizontal and 0 <= section < len(self.columns):
            column = self.columns[section]
            return reader(Cell(column.title, tip=column.tip), column)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.layoutAboutToBeChanged.emit()
        before, self.order = self.order, self._sorted(len(self.order))
        if held := self.persistentIndexList():
            place = {row: n for n, row in enumerate(self.order)}
            self.changePersistentIndexList(held, [self.index(place[before[i.row()]], i.column()) for i in held])
        self.layoutChanged.emit()

    def _sorted(self, count: int) -> Sequence[int]:
        """Numbers first whichever way they run, so that blanks never head the table."""
        column, order = self._sorting
        if not 0 <= column < len(self.columns):
            return range(count)
        numbers, texts = {}, {}
        for row in range(count):
            text, number, _, _ = self.row_at(row)[column]
            if number is None or math.isnan(number):
                texts[row] = text.casefold()
            else:
                numbers[row] = number
        falling = order is Qt.SortOrder.DescendingOrder
        by_number = sorted(numbers, key=numbers.__getitem__, reverse=falling)
        return by_number + sorted(texts, key=texts.__getitem__, reverse=falling)


def _alignment(column: Column) -> Qt.AlignmentFlag:
    return _LEFT if column.unit is None else _RIGHT


_READERS: dict[int, Callable[[Cell, Column], Any]] = {
    _Role.DisplayRole: lambda cell, column: cell.text,
    _Role.TextAlignmentRole: lambda cell, column: _alignment(column),
    _Role.ForegroundRole: lambda cell, column: None if cell.colour is None else theme_colour(cell.colour),
    _Role.ToolTipRole: lambda cell, column: plain_tip(cell.tip or cell.text) if cell.tip or cell.text else None,
}
