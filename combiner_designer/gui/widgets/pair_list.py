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
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.widgets.exports import menu_button
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.model.parsing import append_default_unit, extract_unit

_HINT, _UNIT = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1


class PairList(QTableWidget):
    """An empty value shows a hint in grey, and a bare number takes the unit last shown. Delete removes a row."""

    edited = Signal()

    def __init__(self, titles: tuple[str, str], tips: tuple[str, str], *, typed_names: bool = True) -> None:
        super().__init__(0, 2)
        self._typed_names = typed_names
        self.setAccessibleName(titles[0])
        self.setToolTip(plain_tip("\n".join(f"{title}: {tip}" for title, tip in zip(titles, tips, strict=True))))
        self.setHorizontalHeaderLabels(titles)
        self.setItemDelegate(_Hints(self))
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.AllEditTriggers ^ self.EditTrigger.CurrentChanged)
        self.setWordWrap(False)
        self.setMinimumSize(130, 50)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.resizeSection(1, header.sectionSizeHint(1))
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.clicked.connect(
            lambda index: index.column() and self.state() != self.State.EditingState and self.edit(index)
        )
        self.itemChanged.connect(self._complete)
        self.edited.connect(self._fit_names)

    def pairs(self) -> list[tuple[str, str]]:
        """The rows that have a name."""
        rows = (
            (self._item(row, 0).text().strip(), self._item(row, 1).text().strip()) for row in range(self.rowCount())
        )
        return [row for row in rows if row[0]]

    def add(self, name: str, value: str = "", *, edit: bool = False) -> None:
        """A name that is there already keeps its row. With `edit`, the cursor goes to what is still to be typed."""
        if name not in self._rows():
            self.put(name, value)
        if edit:
            self.setCurrentCell(self._rows()[name], 1 if name else 0)
            self.setFocus()
            self.edit(self.currentIndex())

    def add_hinted(self, hints: Mapping[str, str]) -> None:
        """Give each name this hint, in a new row if it has none."""
        rows = self._rows()
        with QSignalBlocker(self):
            for name, hint in hints.items():
                if (row := rows.get(name, self.rowCount())) == self.rowCount():
                    item = QTableWidgetItem(name)
                    if not self._typed_names:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    self.insertRow(row)
                    self.setItem(row, 0, item)
                    self.setItem(row, 1, QTableWidgetItem())
                self._item(row, 1).setData(_HINT, hint)
                self._item(row, 1).setData(_UNIT, extract_unit(hint.rpartition("..")[2]))
        self.edited.emit()

    def put(self, name: str, value: str) -> None:
        """Add a row, or change the value on the one that has this name."""
        self.add_hinted({name: ""})
        item = self._item(self._rows()[name], 1)
        item.setText(value)
        with QSignalBlocker(self):
            item.setData(_UNIT, extract_unit(value))

    def empty(self) -> None:
        self.setRowCount(0)
        self.edited.emit()

    def remove_current(self) -> None:
        if self.rowCount():
            self.removeRow(self.currentRow() if self.currentRow() >= 0 else self.rowCount() - 1)
            self.edited.emit()

    def buttons(self, what: str, fill: Callable[[QMenu], object]) -> tuple[QToolButton, QToolButton]:
        """One to add a row, from the menu that `fill` makes, and one to remove a row."""
        add = menu_button(what.capitalize(), f"Add a {what}", fill)
        add.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        set_icon(add, "add")
        remove = QToolButton(autoRaise=True)
        remove.setText(f"Remove {what}")
        remove.setToolTip(f"Remove the selected {what}")
        set_icon(remove, "remove")
        remove.clicked.connect(self.remove_current)
        return add, remove

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self.remove_current()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_names()

    def _fit_names(self) -> None:
        """As wide as the names, so far as that leaves the values in view."""
        header, width = self.horizontalHeader(), self.viewport().width()
        wanted = max(self.sizeHintForColumn(0) + 8, header.sectionSizeHint(0), width // 3)
        self.setColumnWidth(0, min(wanted, width - header.sectionSizeHint(1)))

    def _rows(self) -> dict[str, int]:
        return {self._item(row, 0).text().strip(): row for row in range(self.rowCount())}

    def _item(self, row: int, column: int) -> QTableWidgetItem:
        return self.item(row, column) or QTableWidgetItem()

    def _complete(self, item: QTableWidgetItem) -> None:
        start, dots, end = item.text().rpartition("..")
        unit = "" if extract_unit(start) else item.data(_UNIT)
        if unit and (text := start + dots + append_default_unit(end, unit)) != item.text():
            item.setText(text)
        self.edited.emit()


class _Hints(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if not index.data() and index.data(_HINT):
            style: Any = option
            style.text = index.data(_HINT)
            style.font.setItalic(True)
            for role in (QPalette.ColorRole.Text, QPalette.ColorRole.HighlightedText):
                style.palette.setColor(role, theme_colour("muted"))
