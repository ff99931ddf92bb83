"""Fields that open on the canvas itself. Enter accepts and Escape cancels."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QTextCursor
from PySide6.QtWidgets import QCompleter, QLineEdit, QPlainTextEdit, QWidget

from combiner_designer.gui.canvas.canvas import Canvas

_NOTE_SIZE = QSize(420, 110)

Accept = Callable[[str], bool]
"""False keeps the field open, so that the text can be corrected."""


def ask_line(canvas: Canvas, centre: QPoint, text: str, tip: str, accept: Accept, choices: Sequence[str] = ()) -> None:
    """With `choices` it is a search, which a click elsewhere abandons."""
    field = QLineEdit(text, canvas, placeholderText=tip)
    field.setToolTip(tip)
    field.resize(220, field.sizeHint().height())
    field.selectAll()
    prompt = _Prompt(canvas, field, centre - field.rect().center(), lambda: accept(field.text()), keeps=not choices)
    if choices:
        completer = QCompleter(list(choices), field)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        field.setCompleter(completer)
        completer.activated.connect(prompt.accept)
        # While its list is open, the completer hands keys to the field past any event filter.
        field.returnPressed.connect(prompt.accept)


def ask_note(canvas: Canvas, corner: QPoint, text: str, accept: Accept) -> None:
    tip = "Type a note. Enter finishes it, and Shift+Enter starts a new line."
    field = QPlainTextEdit(canvas, plainText=text, placeholderText=tip, tabChangesFocus=True)
    field.setToolTip(tip)
    field.resize(_NOTE_SIZE.boundedTo(canvas.size()))
    field.setStyleSheet(f"QPlainTextEdit {{ border: 1px solid {canvas.scene.colours.accent}; border-radius: 4px; }}")
    field.moveCursor(QTextCursor.MoveOperation.End)
    _Prompt(canvas, field, corner, lambda: accept(field.toPlainText()), keeps=True)


class _Prompt(QObject):
    def __init__(
        self, canvas: Canvas, field: QWidget, corner: QPoint, accept: Callable[[], bool], *, keeps: bool
    ) -> None:
        super().__init__(field)
        self._field, self._accept, self._keeps, self._open = field, accept, keeps, True
        self._canvas = canvas
        canvas.workspace.changed.connect(self._close)
        canvas.workspace.scope_changed.connect(self._close)
        room = self._canvas.size() - field.size()
        field.move(max(0, min(corner.x(), room.width())), max(0, min(corner.y(), room.height())))
        field.installEventFilter(self)
        field.show()
        field.setFocus()

    def accept(self) -> None:
        if self._open:
            self._open = False
            self._open = not self._accept()
            if not self._open:
                self._close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
                self._leave()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape:
                self._close()
                return True
            if (
                event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
                and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            ):
                self.accept()
                return True
        elif isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Save):
            self._leave()
        return False

    def _leave(self) -> None:
        if self._keeps:
            self.accept()
        self._close()

    def _close(self) -> None:
        self._open = False
        if self._field.hasFocus():
            self._canvas.setFocus()
        self._field.hide()
        self._field.deleteLater()
