"""Labelled fields in a grid, each with room for an error under it and a menu beside it."""

import re
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QMenu, QSizePolicy, QToolButton, QWidget

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_label, plain_tip
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, shown_text

_SPELLINGS = {"vswr": "VSWR", "q": "Q", "1ma": "1 mA", "z0": "Z₀"}


def title_of(name: str) -> str:
    words = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def new_grid(owner: QWidget) -> QGridLayout:
    grid = QGridLayout(owner)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(4)
    grid.setVerticalSpacing(3)
    grid.setColumnStretch(1, 1)
    grid.setColumnMinimumWidth(0, owner.fontMetrics().horizontalAdvance("Peak to average") + 4)
    return grid


def add_wide(grid: QGridLayout, widget: QWidget) -> None:
    grid.addWidget(widget, grid.rowCount(), 0, 1, 3)


def remark(text: str = "", tone: str = "muted") -> QLabel:
    """Wrapped text that never widens the panel."""
    label = plain_label(text, wrap=True)
    label.setProperty("tone", tone)
    label.setMinimumWidth(1)
    return label


def heading(text: str) -> QLabel:
    label = remark(text)
    label.setProperty("heading", True)
    label.setContentsMargins(0, 8, 0, 0)
    return label


class Row(QObject):
    """`apply` gets the new text, empty for none, and raises InputError to refuse it."""

    def __init__(self, grid: QGridLayout, key: Key, apply: Callable[[str], object], title: str = "") -> None:
        super().__init__(grid)
        self.key = key
        self._apply = apply
        self._note = ""
        self._shown: RawValue | None = None
        self._grid, self._line = grid, grid.rowCount()
        self.label = plain_label(title or title_of(key.name), wrap=True)
        self.label.setToolTip(plain_tip(key.help))
        self.field = self._choice() if key.choices and not key.is_list else self._text_field()
        self.field.setObjectName(key.name)
        self.field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.field.setMinimumWidth(70)
        self.message = remark()
        self.button: QToolButton | None = None
        grid.addWidget(self.label, self._line, 0)
        grid.addWidget(self.field, self._line, 1)
        add_wide(grid, self.message)
        self.message.hide()

    def add_menu(self, fill: Callable[[QMenu], object]) -> None:
        """Behind a button, and on a right click on the label."""
        button = self.button = QToolButton()
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setToolTip("Put it on a slider, plot it, or reset it" if self.key.continuous else "More")
        set_icon(button, "sliders" if self.key.continuous else "more", "muted")

        def pop_up() -> None:
            menu = QMenu(button)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            fill(menu)
            menu.popup(button.mapToGlobal(QPoint(button.width() - menu.sizeHint().width(), button.height())))

        button.clicked.connect(pop_up)
        self.label.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.label.customContextMenuRequested.connect(pop_up)
        self._grid.addWidget(button, self._line, 2)

    def show_value(
        self, typed: RawValue | None, placeholder: str = "", note: str = "", *, afresh: bool = False
    ) -> None:
        """Text that is being typed, or was refused, stays until the value itself changes or `afresh` is given."""
        changed, self._shown, self._note = afresh or typed != self._shown, typed, note
        if isinstance(self.field, ValueField):
            self.field.setPlaceholderText(placeholder)
            if changed or not self.field.pending:
                self.field.set_typed(typed)
            self._say(self.field.error)
        else:
            self.field.setItemText(0, f"({placeholder or 'none'})")
            self.field.setCurrentIndex(0 if typed is None else self.field.findData(self.key.parse(typed)))
            self._say("")

    def set_visible(self, visible: bool) -> None:
        if visible == self.label.isHidden():
            for widget in (self.label, self.field, self.button):
                if widget:
                    widget.setVisible(visible)
        self.message.setVisible(visible and bool(self.message.text()))

    def submit(self, text: str) -> None:
        try:
            self._apply(text)
        except InputError as error:
            # The row shows which part and key are meant, unless it is another part that objects.
            reason = re.sub(rf"^part [^:]*: {self.key.name}: ", "", str(error))
            if isinstance(self.field, ValueField):
                self.field.show_error(reason)
            else:
                self.field.setCurrentIndex(max(0, self.field.findData(shown_text(self.key, self._shown))))
            self._say(reason)

    def _text_field(self) -> ValueField | QComboBox:
        # Whether a value may be left out depends on the other keys, so the plant is the judge of that.
        field = ValueField(replace(self.key, required=False))
        field.committed.connect(self.submit)
        field.error_changed.connect(self._say)
        return field

    def _choice(self) -> ValueField | QComboBox:
        box = QComboBox()
        box.setToolTip(plain_tip(self.key.help))
        for choice in ("", *self.key.choices):
            box.addItem(choice, choice)
        box.activated.connect(lambda: self.submit(box.currentData()))
        return box

    def _say(self, error: str) -> None:
        text = error or self._note
        if text != self.message.text():
            self.message.setText(text)
            restyle(self.message, tone="danger" if error else "muted")
            self.message.setVisible(bool(text) and not self.label.isHidden())
