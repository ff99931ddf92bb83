"""The small controls that the instruments share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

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

from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.keys import Key

_Value = TypeVar("_Value")


class ChoiceBox(QComboBox, Generic[_Value]):
    """A list of named values. `on_pick` is called when the user chooses, never when the program does."""

    def __init__(self, tip: str, on_pick: Callable[[], object], width_chars: int = 8) -> None:
        super().__init__()
        self.values: list[_Value] = []
        self._choices: Sequence[tuple[str, _Value]] = ()
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setMaxVisibleItems(20)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(width_chars)
        self.setIconSize(self.iconSize() * 0)
        self.activated.connect(lambda: on_pick())

    @property
    def value(self) -> _Value:
        """The chosen value. The list must not be empty."""
        return self.values[self.currentIndex()]

    def set_choices(self, choices: Sequence[tuple[str, _Value]], *preferred: object) -> None:
        """List (text, value) pairs. Select the first of `preferred` that is among them, or else keep the choice."""
        wanted = [*preferred, self.value] if self.values else list(preferred)
        if choices != self._choices:
            self._choices = choices
            self.values = [value for _, value in choices]
            self.clear()
            self.addItems([text for text, _ in choices])
        listed: Sequence[object] = self.values
        self.setCurrentIndex(next((listed.index(value) for value in wanted if value in listed), 0))

    def select(self, value: _Value) -> None:
        """Choose this value if it is listed."""
        self.set_choices(self._choices, value)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


def make_tool_button(text: str, tip: str, on_click: Callable[[], object], *, checkable: bool = False) -> QToolButton:
    """Return a flat text button for an instrument's row of controls."""
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    button.setCheckable(checkable)
    button.clicked.connect(lambda: on_click())
    return button


def make_status_label(tip: str) -> QLabel:
    """Return a label for text that changes with the readings, and so must not resize the layout."""
    label = make_plain_label()
    label.setToolTip(tip)
    label.setContentsMargins(6, 1, 0, 1)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label


def make_compact_field(key: Key, width_em: float) -> ValueField:
    """Return a narrow field that must not be left empty."""
    field = ValueField(replace(key, required=True, default=None))
    width_px = width_em * field.fontMetrics().height()
    field.setMinimumWidth(round(0.85 * width_px))
    field.setMaximumWidth(round(width_px))
    return field


class PickDialog(QDialog):
    """Lists side by side, each with a search field. `take` gets the values picked in each list."""

    def __init__(
        self, parent: QWidget, title: str, lists: Mapping[str, Mapping[str, object]], take: Callable[..., object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lists: list[QListWidget] = []
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._ok_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        grid = QGridLayout(self)
        for column, (heading, choices) in enumerate(lists.items()):
            items = QListWidget()
            search = QLineEdit(placeholderText="Search")
            search.setToolTip("Show only the names that hold this text")
            search.textChanged.connect(partial(_filter_items, items))
            items.setToolTip("Hold Ctrl or Shift to pick several")
            items.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
            items.addItems(list(choices))
            items.setCurrentRow(0)
            items.itemSelectionChanged.connect(self._update_ok_button)
            items.itemDoubleClicked.connect(self._ok_button.click)
            for row, widget in enumerate((make_plain_label(heading, wrap=True), search, items)):
                grid.addWidget(widget, row, column)
            self.lists.append(items)
        grid.addWidget(buttons, 3, 0, 1, len(lists))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._choices = list(lists.values())
        self._take = take
        self._update_ok_button()

    def accept(self) -> None:
        super().accept()
        picked = []
        for choices, items in zip(self._choices, self.lists, strict=True):
            picked.append([choices[item.text()] for item in items.selectedItems()])
        self._take(*picked)

    def _update_ok_button(self) -> None:
        self._ok_button.setEnabled(all(items.selectedItems() for items in self.lists))


def _filter_items(items: QListWidget, text: str) -> None:
    for item in map(items.item, range(items.count())):
        item.setHidden(text.strip().casefold() not in item.text().casefold())
        item.setSelected(item.isSelected() and not item.isHidden())
