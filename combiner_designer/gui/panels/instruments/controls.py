"""The small controls that the instruments share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from combiner_designer.gui.text import plain_label


class Choice(QComboBox):
    """Named values. `on_pick` is called when the user chooses, never when the program does."""

    def __init__(self, tip: str, on_pick: Callable[[], object], letters: int = 8) -> None:
        super().__init__()
        self.values: list[Any] = []
        self._choices: Sequence[tuple[str, Any]] = ()
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setMaxVisibleItems(20)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setIconSize(self.iconSize() * 0)
        self.activated.connect(lambda: on_pick())

    @property
    def value(self) -> Any:
        return self.values[self.currentIndex()] if self.values else None

    def offer(self, choices: Sequence[tuple[str, Any]], *preferred: Any) -> None:
        """Choose the first of `preferred` that is on offer, or else keep the present choice if it still is."""
        wanted = (*preferred, self.value)
        if choices != self._choices:
            self._choices, self.values = choices, [value for _, value in choices]
            self.clear()
            self.addItems([text for text, _ in choices])
        self.setCurrentIndex(next((self.values.index(each) for each in wanted if each in self.values), 0))

    def choose(self, value: Any) -> None:
        self.offer(self._choices, value)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


def tool_button(text: str, tip: str, on_click: Callable[[], object], *, checkable: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    button.setCheckable(checkable)
    button.clicked.connect(lambda: on_click())
    return button


def status_label(tip: str) -> QLabel:
    """Text that changes with the readings, and so must not ask the layout for room."""
    label = plain_label()
    label.setToolTip(tip)
    label.setContentsMargins(6, 1, 0, 1)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label


class PickDialog(QDialog):
    """Lists side by side, each with a search field. `take` gets the values picked in each list."""

    def __init__(
        self, parent: QWidget, title: str, lists: Mapping[str, Mapping[str, Any]], take: Callable[..., object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lists: list[QListWidget] = []
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        grid = QGridLayout(self)
        for column, (heading, choices) in enumerate(lists.items()):
            search, items = QLineEdit(placeholderText="Search"), QListWidget()
            search.setToolTip("Show only the names that hold this text")
            search.textChanged.connect(lambda text, items=items: _narrow(items, text))
            items.setToolTip("Hold Ctrl or Shift to pick several")
            items.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
            items.addItems(list(choices))
            items.setCurrentRow(0)
            items.itemSelectionChanged.connect(self._allow)
            items.itemDoubleClicked.connect(self._ok.click)
            for row, widget in enumerate((plain_label(heading, wrap=True), search, items)):
                grid.addWidget(widget, row, column)
            self.lists.append(items)
        grid.addWidget(buttons, 3, 0, 1, len(lists))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._choices, self._take = list(lists.values()), take
        self._allow()

    def accept(self) -> None:
        super().accept()
        pairs = zip(self._choices, self.lists, strict=True)
        self._take(*([choices[item.text()] for item in items.selectedItems()] for choices, items in pairs))

    def _allow(self) -> None:
        self._ok.setEnabled(all(items.selectedItems() for items in self.lists))


def _narrow(items: QListWidget, text: str) -> None:
    for item in map(items.item, range(items.count())):
        item.setHidden(text.strip().casefold() not in item.text().casefold())
        item.setSelected(item.isSelected() and not item.isHidden())
