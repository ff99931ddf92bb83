"""A short list that the user fills in: on each row a name, and a value for it."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import (
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
)

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.widgets.table_model import theme_colour
from combiner_designer.model.parsing import append_default_unit, extract_unit

_HINT_ROLE = Qt.ItemDataRole.UserRole
_UNIT_ROLE = Qt.ItemDataRole.UserRole + 1
_NAME_COLUMN = 0
_VALUE_COLUMN = 1


class PairList(QTableWidget):
    """An empty value shows a hint in grey, and a bare number takes the unit last shown. Delete removes a row."""

    edited = Signal()

    def __init__(self, titles: tuple[str, str], tips: tuple[str, str], *, typed_names: bool = True) -> None:
        super().__init__(0, 2)
        self._typed_names = typed_names
        self.setAccessibleName(titles[0])
        self.setToolTip(escape_rich_text("\n".join(f"{title}: {tip}" for title, tip in zip(titles, tips, strict=True))))
        self.setHorizontalHeaderLabels(titles)
        self.setItemDelegate(_HintDelegate(self))
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.AllEditTriggers ^ self.EditTrigger.CurrentChanged)
        self.setWordWrap(False)
        self.setMinimumSize(130, 50)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.resizeSection(_VALUE_COLUMN, header.sectionSizeHint(_VALUE_COLUMN))
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.clicked.connect(self._edit_value)
        self.itemChanged.connect(self._append_unit)
        self.edited.connect(self._fit_names)

    def pairs(self) -> list[tuple[str, str]]:
        """Return the name and value of each row that has a name."""
        pairs = []
        for row in range(self.rowCount()):
            name = self._item(row, _NAME_COLUMN).text().strip()
            if name:
                pairs.append((name, self._item(row, _VALUE_COLUMN).text().strip()))
        return pairs

    def add(self, name: str, value: str = "", *, edit: bool = False) -> None:
        """Add a row unless the name has one. With `edit`, the cursor goes to what is still to be typed."""
        if name not in self._index_rows():
            self.put(name, value)
        if edit:
            self.setCurrentCell(self._index_rows()[name], _VALUE_COLUMN if name else _NAME_COLUMN)
            self.setFocus()
            self.edit(self.currentIndex())

    def add_hinted(self, hints: Mapping[str, str]) -> None:
        """Give each name this hint, in a new row if it has none."""
        rows = self._index_rows()
        with QSignalBlocker(self):
            for name, hint in hints.items():
                row = rows[name] if name in rows else self._append_row(name)
                self._item(row, _VALUE_COLUMN).setData(_HINT_ROLE, hint)
                self._item(row, _VALUE_COLUMN).setData(_UNIT_ROLE, extract_unit(hint.rpartition("..")[2]))
        self.edited.emit()

    def put(self, name: str, value: str) -> None:
        """Add a row, or change the value on the one that has this name."""
        self.add_hinted({name: ""})
        item = self._item(self._index_rows()[name], _VALUE_COLUMN)
        item.setText(value)
        with QSignalBlocker(self):
            item.setData(_UNIT_ROLE, extract_unit(value))

    def remove_all(self) -> None:
        """Remove every row."""
        self.setRowCount(0)
        self.edited.emit()

    def remove_current(self) -> None:
        """Remove the selected row, or else the last."""
        if self.rowCount():
            self.removeRow(self.currentRow() if self.currentRow() >= 0 else self.rowCount() - 1)
            self.edited.emit()

    def make_buttons(self, what: str, fill: Callable[[QMenu], object]) -> tuple[QToolButton, QToolButton]:
        """Return a button that adds a row, from the menu that `fill` makes, and one that removes a row."""
        add = make_menu_button(what.capitalize(), f"Add a {what}", fill)
        add.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        set_icon(add, "add")
        remove = QToolButton(autoRaise=True)
        remove.setText(f"Remove {what}")
        remove.setToolTip(f"Remove the selected {what}")
        set_icon(remove, "remove")
        remove.clicked.connect(self.remove_current)
        return add, remove

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Remove the row on Delete."""
        if event.key() == Qt.Key.Key_Delete:
            self.remove_current()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Share the width between the columns."""
        super().resizeEvent(event)
        self._fit_names()

    def _append_row(self, name: str) -> int:
        """Add a row without a value, and return its index."""
        item = QTableWidgetItem(name)
        if not self._typed_names:
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        row = self.rowCount()
        self.insertRow(row)
        self.setItem(row, _NAME_COLUMN, item)
        self.setItem(row, _VALUE_COLUMN, QTableWidgetItem())
        return row

    def _edit_value(self, index: QModelIndex) -> None:
        if index.column() == _VALUE_COLUMN and self.state() != self.State.EditingState:
            self.edit(index)

    def _fit_names(self) -> None:
        """Make the first column as wide as the names, so far as that leaves the values in view."""
        header = self.horizontalHeader()
        width = self.viewport().width()
        wanted = max(self.sizeHintForColumn(_NAME_COLUMN) + 8, header.sectionSizeHint(_NAME_COLUMN), width // 3)
        self.setColumnWidth(_NAME_COLUMN, min(wanted, width - header.sectionSizeHint(_VALUE_COLUMN)))

    def _index_rows(self) -> dict[str, int]:
        """Return each row's index by its name."""
        return {self._item(row, _NAME_COLUMN).text().strip(): row for row in range(self.rowCount())}

    def _item(self, row: int, column: int) -> QTableWidgetItem:
        return self.item(row, column) or QTableWidgetItem()

    def _append_unit(self, item: QTableWidgetItem) -> None:
        """Give a bare number, or a bare range such as 1..5, the unit last shown in its cell."""
        start, dots, end = item.text().rpartition("..")
        unit = "" if extract_unit(start) else item.data(_UNIT_ROLE)
        if unit:
            text = start + dots + append_default_unit(end, unit)
            if text != item.text():
                item.setText(text)
        self.edited.emit()


class _HintDelegate(QStyledItemDelegate):
    """Shows an empty cell's hint in grey italics."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        """Swap in the hint before the cell is painted."""
        super().initStyleOption(option, index)
        if not index.data() and index.data(_HINT_ROLE):
            style: Any = option  # PySide's stubs leave out an option's fields.
            style.text = index.data(_HINT_ROLE)
            style.font.setItalic(True)
            for role in (QPalette.ColorRole.Text, QPalette.ColorRole.HighlightedText):
                style.palette.setColor(role, theme_colour("muted"))
