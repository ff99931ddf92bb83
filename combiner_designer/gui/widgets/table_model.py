"""The cells of a table of readings, made only when they are needed, and their order."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.results.table import Cell, Colour, Column, Row

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_UNSORTED = (-1, Qt.SortOrder.AscendingOrder)
_CACHED_ROWS = 512


def theme_colour(colour: Colour) -> QColor:
    """Return one of the theme's colours by name, or one of its series by number."""
    return QColor(theme().colours.look_up(colour))


class TableModel(QAbstractTableModel):
    """Qt's model of a table whose rows are read only when they are shown or sorted."""

    def __init__(self, table: QObject) -> None:
        super().__init__(table)
        self.columns: tuple[Column, ...] = ()
        self.order: Sequence[int] = ()
        """For each row as shown, its index as given."""
        self.row_at: Callable[[int], Row] = lambda row: []
        self._sorting = _UNSORTED

    def fill(self, columns: tuple[Column, ...], count: int, row_at: Callable[[int], Row]) -> bool:
        """Replace the contents, and return whether the table changed shape."""
        reset = columns != self.columns or count != len(self.order)
        if reset:
            self.beginResetModel()
        if columns != self.columns:
            self._sorting = _UNSORTED
        self.columns = columns
        self.row_at = lru_cache(_CACHED_ROWS)(row_at)
        if reset:
            self.order = self._sort_rows(count)
            self.endResetModel()
            return True
        if self._sorting[0] >= 0:
            self.sort(*self._sorting)
        if count and columns:
            self.dataChanged.emit(self.index(0, 0), self.index(count - 1, len(columns) - 1))
        return False

    def rowCount(self, parent: _Index | None = None) -> int:
        """Return the number of rows; a cell has none of its own."""
        return 0 if parent is not None and parent.isValid() else len(self.order)

    def columnCount(self, parent: _Index | None = None) -> int:
        """Return the number of columns; a cell has none of its own."""
        return 0 if parent is not None and parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> object:
        """Return a cell's text, alignment, colour or tooltip."""
        if role not in _READERS:
            return None
        column = index.column()
        return self._read(self.row_at(self.order[index.row()])[column], column, role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        """Return a heading's text, alignment or tooltip."""
        if role in _READERS and orientation is Qt.Orientation.Horizontal and 0 <= section < len(self.columns):
            column = self.columns[section]
            return self._read(Cell(column.title, tip=column.tip), section, role)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Sort by a column, or by none for -1. The same rows stay selected."""
        self._sorting = column, order
        self.layoutAboutToBeChanged.emit()
        old_order = self.order
        self.order = self._sort_rows(len(old_order))
        old_indexes = self.persistentIndexList()
        if old_indexes:
            shown_at = {row: n for n, row in enumerate(self.order)}
            new_indexes = [self.index(shown_at[old_order[index.row()]], index.column()) for index in old_indexes]
            self.changePersistentIndexList(old_indexes, new_indexes)
        self.layoutChanged.emit()

    def _read(self, cell: Cell, column: int, role: int) -> object:
        value = _READERS[role](cell, self.columns[column])
        # Text set to the left would otherwise run on from the number before it, which is set to the right.
        crowded = column > 0 and self.columns[column].unit is None and self.columns[column - 1].unit is not None
        return f"\N{EN SPACE}{value}" if crowded and role == _Role.DisplayRole else value

    def _sort_rows(self, count: int) -> Sequence[int]:
        """Return the rows' order. Numbers come first whichever way they run, so that blanks never head the table."""
        column, order = self._sorting
        if not 0 <= column < len(self.columns):
            return range(count)
        numbers = {}
        texts = {}
        for row in range(count):
            cell = self.row_at(row)[column]
            if cell.number is None or math.isnan(cell.number):
                texts[row] = cell.text.casefold()
            else:
                numbers[row] = cell.number
        descending = order is Qt.SortOrder.DescendingOrder
        by_number = sorted(numbers, key=numbers.__getitem__, reverse=descending)
        return by_number + sorted(texts, key=texts.__getitem__, reverse=descending)


def choose_alignment(column: Column) -> Qt.AlignmentFlag:
    """Return left for text and right for numbers."""
    return _LEFT if column.unit is None else _RIGHT


_READERS: dict[int, Callable[[Cell, Column], object]] = {
    _Role.DisplayRole: lambda cell, column: cell.text,
    _Role.TextAlignmentRole: lambda cell, column: choose_alignment(column),
    _Role.ForegroundRole: lambda cell, column: None if cell.colour is None else theme_colour(cell.colour),
    _Role.ToolTipRole: lambda cell, column: escape_rich_text(cell.tip or cell.text) if cell.tip or cell.text else None,
}
