"""The base class of the Touchstone dialogs, and the widgets that they share."""

from collections.abc import Iterable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QPushButton, QScrollArea, QWidget

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label

_Widget = TypeVar("_Widget", bound=QWidget)
_MESSAGE_LINES = 4


class TouchstoneDialog(QDialog):
    """A dialog with an area for messages and a row of buttons, which a subclass lays out. It is deleted when closed."""

    def __init__(self, parent: QWidget, title: str, ok_text: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.messages = make_plain_label(wrap=True)
        self.messages.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.messages.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message_area = QScrollArea(widgetResizable=True)
        self.message_area.setFrameShape(QScrollArea.Shape.NoFrame)
        self.message_area.setWidget(self.messages)
        self.message_area.setFixedHeight(_MESSAGE_LINES * self.fontMetrics().lineSpacing())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.ok_button = self.buttons.addButton(ok_text, QDialogButtonBox.ButtonRole.AcceptRole)
        self.ok_button.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def show_messages(self, messages: Iterable[str], tone: str = "warning") -> None:
        """Show each message as a sentence on its own line, in the theme's colour of this name."""
        self.messages.setText("\n".join(map(_make_sentence, messages)))
        set_style_properties(self.messages, tone=tone)

    def show_error(self, message: str) -> None:
        """Show why the dialog cannot go on."""
        self.show_messages([message], "danger")


def add_tooltip(widget: _Widget, tip: str) -> _Widget:
    """Give a widget a tooltip, and return the widget."""
    widget.setToolTip(tip)
    return widget


def make_combo_box(tip: str, choices: Iterable[tuple[str, object]] = ()) -> QComboBox:
    """Return a combo box. Each choice is its text and its data."""
    box = add_tooltip(QComboBox(), tip)
    for text, data in choices:
        box.addItem(text, data)
    return box


def make_button(text: str, tip: str) -> QPushButton:
    """Return a button that Enter does not press."""
    return add_tooltip(QPushButton(text, autoDefault=False), tip)


def _make_sentence(message: str) -> str:
    """Add a full stop, and a capital unless the message starts with something such as a file's name."""
    first_word = message.partition(" ")[0]
    if first_word.isalpha():
        message = message[0].upper() + message[1:]
    return f"{message}."
