"""Labelled fields in a grid, each with room for an error under it and a menu beside it."""

import re
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QMenu, QSizePolicy, QToolButton, QWidget

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, format_raw_value

_SPELLINGS = {"vswr": "VSWR", "q": "Q", "1ma": "1 mA", "z0": "Z₀"}
_MIN_FIELD_WIDTH_PX = 70
COLUMN_COUNT = 3
"""A form's columns hold the label, the field and the menu button."""

Field = ValueField | QComboBox


def format_key_name(name: str) -> str:
    """Return the label for a key's name: "vswr_limit" gives "VSWR limit"."""
    words = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def make_grid(owner: QWidget) -> QGridLayout:
    """Give `owner` an empty grid layout for rows, and return it."""
    grid = QGridLayout(owner)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(4)
    grid.setVerticalSpacing(3)
    grid.setColumnStretch(1, 1)
    grid.setColumnMinimumWidth(0, owner.fontMetrics().horizontalAdvance("Peak to average") + 4)
    return grid


def add_spanning_widget(grid: QGridLayout, widget: QWidget) -> None:
    """Add a widget on a new row, across all the columns."""
    grid.addWidget(widget, grid.rowCount(), 0, 1, COLUMN_COUNT)


def make_wrapped_label(text: str = "", tone: str = "muted") -> QLabel:
    """Return a label of wrapped text that never widens its panel."""
    label = make_plain_label(text, wrap=True)
    label.setProperty("tone", tone)
    label.setMinimumWidth(1)
    return label


def make_heading(text: str) -> QLabel:
    """Return a label that heads a section of a form."""
    label = make_wrapped_label(text)
    label.setProperty("heading", True)
    label.setContentsMargins(0, 8, 0, 0)
    return label


class FormRow(QObject):
    """The label, field and message of one key, added at the end of a grid.

    `apply` gets the new text, empty for none, and raises InputError to refuse it.
    """

    def __init__(self, grid: QGridLayout, key: Key, apply: Callable[[str], object], title: str = "") -> None:
        super().__init__(grid)
        self.key = key
        self._apply = apply
        self._hint = ""
        self._raw_value: RawValue | None = None
        self._grid = grid
        self._grid_row = grid.rowCount()
        self.label = make_plain_label(title or format_key_name(key.name), wrap=True)
        self.label.setToolTip(escape_rich_text(key.help))
        self.field = self._make_combo_box() if key.choices and not key.is_list else self._make_text_field()
        self.field.setObjectName(key.name)
        self.field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.field.setMinimumWidth(_MIN_FIELD_WIDTH_PX)
        self.message = make_wrapped_label()
        self.button: QToolButton | None = None
        grid.addWidget(self.label, self._grid_row, 0)
        grid.addWidget(self.field, self._grid_row, 1)
        add_spanning_widget(grid, self.message)
        self.message.hide()

    def add_menu(self, fill: Callable[[QMenu], object]) -> None:
        """Add a menu behind a button, and on a right click on the label. `fill` adds its actions each time."""
        button = QToolButton()
        self.button = button
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setToolTip("Put it on a slider, plot it, or reset it" if self.key.continuous else "More")
        set_icon(button, "sliders" if self.key.continuous else "more", "muted")

        def pop_up() -> None:
            menu = QMenu(button)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            fill(menu)
            top_left = QPoint(button.width() - menu.sizeHint().width(), button.height())
            menu.popup(button.mapToGlobal(top_left))

        button.clicked.connect(pop_up)
        self.label.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.label.customContextMenuRequested.connect(pop_up)
        self._grid.addWidget(button, self._grid_row, 2)

    def show_value(
        self, typed: RawValue | None, placeholder: str = "", hint: str = "", *, discard_typing: bool = False
    ) -> None:
        """Show a value as it was typed, or `placeholder` if there is none, with `hint` under it.

        Text that is being typed, or was refused, stays until the value itself changes or `discard_typing` is given.
        """
        changed = discard_typing or typed != self._raw_value
        self._raw_value = typed
        self._hint = hint
        if isinstance(self.field, ValueField):
            self.field.setPlaceholderText(placeholder)
            if changed or not self.field.pending:
                self.field.set_typed(typed)
            self._show_message(self.field.error)
        else:
            self.field.setItemText(0, f"({placeholder or 'none'})")
            index = 0 if typed is None else self.field.findData(self.key.parse(typed))
            self.field.setCurrentIndex(index)
            self._show_message("")

    def set_visible(self, visible: bool) -> None:
        """Show or hide the whole row."""
        if visible == self.label.isHidden():
            for widget in (self.label, self.field, self.button):
                if widget:
                    widget.setVisible(visible)
        self.message.setVisible(visible and bool(self.message.text()))

    def submit(self, text: str) -> None:
        """Apply `text` as the new value, or show why it is refused."""
        try:
            self._apply(text)
        except InputError as error:
            # The row shows which part and key are meant, unless it is another part that objects.
            reason = re.sub(rf"^part [^:]*: {self.key.name}: ", "", str(error))
            if isinstance(self.field, ValueField):
                self.field.show_error(reason)
            else:
                previous_index = self.field.findData(format_raw_value(self.key, self._raw_value))
                self.field.setCurrentIndex(max(0, previous_index))
            self._show_message(reason)

    def _make_text_field(self) -> Field:
        # Whether a value may be left out depends on the other keys, so the plant is the judge of that.
        field = ValueField(replace(self.key, required=False))
        field.committed.connect(self.submit)
        field.error_changed.connect(self._show_message)
        return field

    def _make_combo_box(self) -> Field:
        box = QComboBox()
        box.setToolTip(escape_rich_text(self.key.help))
        for choice in ("", *self.key.choices):
            box.addItem(choice, choice)
        box.activated.connect(lambda: self.submit(box.currentData()))
        return box

    def _show_message(self, error: str) -> None:
        """Show `error` under the field, or if there is none the hint."""
        text = error or self._hint
        if text != self.message.text():
            self.message.setText(text)
            set_style_properties(self.message, tone="danger" if error else "muted")
            self.message.setVisible(bool(text) and not self.label.isHidden())
