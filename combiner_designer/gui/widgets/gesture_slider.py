"""A slider whose every drag or key press is one gesture, which ends or is cancelled."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QSlider, QWidget

_HANDLE_PX = 14
_COARSE = 10


def _stride(event: QMouseEvent | QKeyEvent) -> int:
    return 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _COARSE


class GestureSlider(QSlider):
    """A press away from the handle takes it there. It moves ten positions at a time, or one with Shift held."""

    moved = Signal(int)
    finished = Signal()
    cancelled = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.moving = False
        self._grip: tuple[float, float] | None = None
        """The mouse's last x, and the position before rounding."""
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        x = event.position().x()
        under = (x - _HANDLE_PX / 2) * self._steps_a_pixel()
        on_handle = abs(under - self.value()) <= _HANDLE_PX / 2 * self._steps_a_pixel()
        self._grip = x, self.value() if on_handle else under
        if not on_handle:
            self._move_to(under, _COARSE)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip and (x := event.position().x()) != self._grip[0]:
            stride = _stride(event)
            self._grip = x, self._grip[1] + (x - self._grip[0]) * self._steps_a_pixel() * stride / _COARSE
            self._move_to(self._grip[1], stride)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._end()

    def event(self, event: QEvent) -> bool:
        # While it is held, no key is a shortcut: Escape is the slider's, and Undo must wait for the gesture's end.
        if event.type() == QEvent.Type.ShortcutOverride and (self.moving or self._grip):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and (self.moving or self._grip):
            self._end(cancel=True)
        elif not self._grip:
            before = self.value()
            self.setSingleStep(_stride(event))
            super().keyPressEvent(event)
            self._report(before)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat() and not self._grip:
            self._end()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._end()
        super().focusOutEvent(event)

    def _steps_a_pixel(self) -> float:
        return self.maximum() / max(self.width() - _HANDLE_PX, 1)

    def _move_to(self, position: float, stride: int) -> None:
        before = self.value()
        self.setValue(self.maximum() if position >= self.maximum() else stride * round(position / stride))
        self._report(before)

    def _report(self, before: int) -> None:
        if self.value() != before:
            self.moving = True
            self.moved.emit(self.value())

    def _end(self, *, cancel: bool = False) -> None:
        moved, self.moving, self._grip = self.moving, False, None
        if moved:
            (self.cancelled if cancel else self.finished).emit()
