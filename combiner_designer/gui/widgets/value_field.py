"""A field for one value, typed with or without its unit."""

from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, format_raw_value
from combiner_designer.model.parsing import append_default_unit, extract_unit


class ValueField(QLineEdit):
    """Enter, or leaving the field, commits it. Text that the key refuses stays, marked; Escape takes it back."""

    committed = Signal(str)
    """The text with its unit, valid for the key; or empty, if the key is not required."""
    error_changed = Signal(str)
    """Why the text is refused; empty once it is not."""

    def __init__(self, key: Key, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.key = key
        self.error = ""
        self.unit_example = ""
        """A value whose unit a bare number takes while the field shows none."""
        self._accepted = ""
        self._entered_by_click = False
        # A file dropped anywhere on the window is the window's.
        self.setAcceptDrops(False)
        self.setAccessibleName(key.name)
        self.setToolTip(self._make_tip())
        self.setPlaceholderText(format_raw_value(key, key.default, digits=5))
        self.editingFinished.connect(self.commit)

    @property
    def unit(self) -> str:
        """What a bare number is taken to be in: the unit last shown, or else the quantity's usual one."""
        quantity = self.key.quantity
        if quantity is None:
            return ""
        for text in (self._accepted, self.placeholderText(), self.unit_example, quantity.example):
            unit = extract_unit(text.partition(";")[0])
            if unit == "%" or (unit and quantity.base):
                return unit
        return ""

    def typed(self) -> str:
        """Return the text, with the unit that a bare number takes."""
        if self.key.quantity is None:
            return self.text().strip()
        items = self.text().split(";") if self.key.is_list else [self.text()]
        return "; ".join(append_default_unit(item, self.unit) for item in items if item.strip())

    def value(self) -> Any:
        """Return the value in its base unit; the key's default, or None, if the field is empty. Raises InputError."""
        typed = self.typed() or self.key.default
        if typed is None and self.key.required:
            raise InputError("a value is needed")
        return None if typed is None else self.key.parse(typed)

    def set_typed(self, typed: RawValue | None) -> None:
        """Show a value as a plant holds it, where a bare number is in the base unit."""
        self._accepted = format_raw_value(self.key, typed)
        if self.text() != self._accepted:
            self.setText(self._accepted)
            self.setCursorPosition(0)
        self.setModified(False)
        self.show_error("")

    def commit(self) -> None:
        """Emit `committed` for new text that is valid, or else mark the field."""
        if not self.pending:
            self.setModified(False)
            self.show_error("")
            return
        try:
            self.value()
        except InputError as error:
            self.show_error(str(error))
            return
        before = self._accepted
        typed = self.typed()
        self.set_typed(typed)
        self.committed.emit(typed)
        if self.error:  # A receiver has refused it.
            self._accepted = before

    def show_error(self, message: str) -> None:
        """Mark the field, or with an empty message clear the mark. A receiver of `committed` may refuse a value so."""
        if message != self.error:
            self.error = message
            self.setToolTip(escape_rich_text(message) if message else self._make_tip())
            set_style_properties(self, invalid=bool(message))
            self.error_changed.emit(message)

    @property
    def pending(self) -> bool:
        """Whether it holds text that has not been accepted."""
        return self.text() != self._accepted

    def event(self, event: QEvent) -> bool:
        """Decide whether Escape, Undo and Redo are the field's or the window's."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if self.pending and event.key() == Qt.Key.Key_Escape:
                event.accept()
                return True
            # With no typing to take back, these belong to the document.
            history = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            if not self.pending and any(map(event.matches, history)):
                event.ignore()
                return False
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Note whether a click brought the focus."""
        self._entered_by_click = event.reason() == Qt.FocusReason.MouseFocusReason
        super().focusInEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Select the value on the first click, so that typing replaces it. A second click places the cursor."""
        super().mouseReleaseEvent(event)
        if self._entered_by_click and not (self.hasSelectedText() or self.error):
            self.selectAll()
        self._entered_by_click = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Take back the typing on Escape, and select the accepted value on Enter."""
        if self.pending and event.key() == Qt.Key.Key_Escape:
            self.set_typed(self._accepted)
        else:
            super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.error:
            self.selectAll()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Show in grey the unit that a bare number would take."""
        super().paintEvent(event)
        text = (self.text() or self.placeholderText()).rpartition(";")[2].strip()
        unit = self.unit
        bare = not text or append_default_unit(text, unit) != append_default_unit(text, "")
        if unit and bare and self.fontMetrics().horizontalAdvance(f"{self.text()} {unit}") < self.width() - 14:
            with QPainter(self) as painter:
                painter.setPen(QColor(theme().colours.muted))
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(self.rect().adjusted(0, 0, -7, 0), right, unit)

    def _make_tip(self) -> str:
        lines = [self.key.help]
        if self.key.quantity and self.key.quantity.base:
            lines.append(f"Type it like {self.key.quantity.example}. A bare number takes the unit shown.")
        if self.key.is_list:
            lines.append("Separate several with semicolons.")
        return escape_rich_text("\n".join(lines))
