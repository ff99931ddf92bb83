"""The cells of a table of readings, made only when they are needed, and their order."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import (
    QColor,
)

from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.results.table import Cell, Column, Row

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def theme_colour(colour: str | int) -> QColor:
    """One of the theme's colours by name, or a series by number."""
    colours = theme().colours
    return QColor(getattr(colours, colour) if isinstance(colour, str) else colours.series[colour % len(colours.series)])


class TableModel(QAbstractTableModel):
    def __init__(self, table: QObject) -> None:
        super().__init__(table)
        self.columns: tuple[Column, ...] = ()
        self.order: Sequence[int] = ()
        self.row_at: Callable[[int], Row] = lambda row: []
        self._sorting = -1, Qt.SortOrder.AscendingOrder

    def fill(self, columns: tuple[Column, ...], count: int, row_at: Callable[[int], Row]) -> bool:
        """Whether the table changed shape."""
        reset = columns != self.columns or count != len(self.order)
        if reset:
            self.beginResetModel()
        if columns != self.columns:
            self._sorting = -1, Qt.SortOrder.AscendingOrder
        self.columns = columns
        self.row_at = lru_cache(512)(row_at)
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
        if role not in _READERS:
            return None
        column = index.column()
        return self._read(self.row_at(self.order[index.row()])[column], column, role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role in _READERS and orientation is Qt.Orientation.Horizontal and 0 <= section < len(self.columns):
            column = self.columns[section]
            return self._read(Cell(column.title, tip=column.tip), section, role)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.layoutAboutToBeChanged.emit()
        before, self.order = self.order, self._sorted(len(self.order))
        if held := self.persistentIndexList():
            place = {row: n for n, row in enumerate(self.order)}
            self.changePersistentIndexList(held, [self.index(place[before[i.row()]], i.column()) for i in held])
        self.layoutChanged.emit()

    def _read(self, cell: Cell, column: int, role: int) -> Any:
        value = _READERS[role](cell, self.columns[column])
        # Text set to the left would otherwise run on from the number before it, which is set to the right.
        crowded = column and self.columns[column].unit is None and self.columns[column - 1].unit is not None
        return f"\N{EN SPACE}{value}" if crowded and role == _Role.DisplayRole else value

    def _sorted(self, count: int) -> Sequence[int]:
        """Numbers first whichever way they run, so that blanks never head the table."""
        column, order = self._sorting
        if not 0 <= column < len(self.columns):
            return range(count)
        numbers, texts = {}, {}
        for row in range(count):
            text, number = self.row_at(row)[column][:2]
            if number is None or math.isnan(number):
                texts[row] = text.casefold()
            else:
                numbers[row] = number
        falling = order is Qt.SortOrder.DescendingOrder
        by_number = sorted(numbers, key=numbers.__getitem__, reverse=falling)
        return by_number + sorted(texts, key=texts.__getitem__, reverse=falling)


def alignment(column: Column) -> Qt.AlignmentFlag:
    return _LEFT if column.unit is None else _RIGHT


_READERS: dict[int, Callable[[Cell, Column], Any]] = {
    _Role.DisplayRole: lambda cell, column: cell.text,
    _Role.TextAlignmentRole: lambda cell, column: alignment(column),
    _Role.ForegroundRole: lambda cell, column: None if cell.colour is None else theme_colour(cell.colour),
    _Role.ToolTipRole: lambda cell, column: plain_tip(cell.tip or cell.text) if cell.tip or cell.text else None,
}
