"""Text fields that open on the canvas itself. Enter accepts and Escape cancels."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QTextCursor
from PySide6.QtWidgets import QCompleter, QLineEdit, QPlainTextEdit, QWidget

from combiner_designer.gui.canvas.canvas import Canvas

_LINE_WIDTH_PX = 220
_NOTE_SIZE = QSize(420, 110)
_TEMPORARY_FOCUS_REASONS = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)

_AcceptText = Callable[[str], bool]
"""Takes the typed text. Returning False keeps the field open, so that the text can be corrected."""


def open_line_editor(
    canvas: Canvas, centre: QPoint, text: str, tip: str, accept: _AcceptText, choices: Sequence[str] = ()
) -> None:
    """Open a one-line field centred on a position. With `choices` it is a search, which a click elsewhere abandons."""
    field = QLineEdit(text, canvas, placeholderText=tip)
    field.setToolTip(tip)
    field.resize(_LINE_WIDTH_PX, field.sizeHint().height())
    field.selectAll()
    corner = centre - field.rect().center()
    controller = _FieldController(canvas, field, corner, lambda: accept(field.text()), accept_on_leave=not choices)
    if choices:
        completer = QCompleter(list(choices), field)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        field.setCompleter(completer)
        completer.activated.connect(controller.accept)
        # While its list is open, the completer hands keys to the field past any event filter.
        field.returnPressed.connect(controller.accept)


def open_note_editor(canvas: Canvas, corner: QPoint, text: str, accept: _AcceptText) -> None:
    """Open a field of several lines, with its top left corner at a position."""
    tip = "Type a note. Enter finishes it, and Shift+Enter starts a new line."
    field = QPlainTextEdit(canvas, plainText=text, placeholderText=tip, tabChangesFocus=True)
    field.setToolTip(tip)
    field.resize(_NOTE_SIZE.boundedTo(canvas.size()))
    field.setStyleSheet(f"QPlainTextEdit {{ border: 1px solid {canvas.scene.colours.accent}; border-radius: 4px; }}")
    field.moveCursor(QTextCursor.MoveOperation.End)
    _FieldController(canvas, field, corner, lambda: accept(field.toPlainText()), accept_on_leave=True)


class _FieldController(QObject):
    """Shows a field within the canvas, filters its events, and deletes it when it is done or the plant changes."""

    def __init__(
        self, canvas: Canvas, field: QWidget, corner: QPoint, accept: Callable[[], bool], *, accept_on_leave: bool
    ) -> None:
        super().__init__(field)
        self._canvas = canvas
        self._field = field
        self._accept = accept
        self._accept_on_leave = accept_on_leave
        self._is_open = True
        canvas.workspace.changed.connect(self._close)
        canvas.workspace.scope_changed.connect(self._close)
        spare = canvas.size() - field.size()
        field.move(max(0, min(corner.x(), spare.width())), max(0, min(corner.y(), spare.height())))
        field.installEventFilter(self)
        field.show()
        field.setFocus()

    def accept(self) -> None:
        """Hand the text over, and close the field unless the text is refused."""
        if not self._is_open:
            return
        # The callback may take the focus from the field, which must not accept the text a second time.
        self._is_open = False
        if self._accept():
            self._close()
        else:
            self._is_open = True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Catch Enter, Escape, the loss of focus, and the shortcut for Save."""
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() not in _TEMPORARY_FOCUS_REASONS:
                self._leave()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            return self._handle_key(event)
        elif isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Save):
            self._leave()
        return False

    def _handle_key(self, event: QKeyEvent) -> bool:
        """Act on Escape or Enter, and return whether the key was one of them."""
        if event.key() == Qt.Key.Key_Escape:
            self._close()
            return True
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.accept()
            return True
        return False

    def _leave(self) -> None:
        if self._accept_on_leave:
            self.accept()
        self._close()

    def _close(self) -> None:
        self._is_open = False
        if self._field.hasFocus():
            self._canvas.setFocus()
        self._field.hide()
        self._field.deleteLater()
