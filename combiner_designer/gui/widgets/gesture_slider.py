"""A slider whose every drag or key press is one gesture, which ends or is cancelled."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QSlider, QWidget

_HANDLE_PX = 14
_COARSE_STRIDE = 10


class _Grip(NamedTuple):
    """Where the mouse holds the handle."""

    x_px: float
    position: float
    """The slider's position before rounding."""


def _choose_stride(event: QMouseEvent | QKeyEvent) -> int:
    """Return how many positions to move at a time."""
    return 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _COARSE_STRIDE


class GestureSlider(QSlider):
    """A press away from the handle takes it there. It moves ten positions at a time, or one with Shift held."""

    moved = Signal(int)
    finished = Signal()
    cancelled = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.moving = False
        self._grip: _Grip | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold of the handle."""
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        x = event.position().x()
        under = (x - _HANDLE_PX / 2) * self._steps_per_pixel()
        on_handle = abs(under - self.value()) <= _HANDLE_PX / 2 * self._steps_per_pixel()
        self._grip = _Grip(x, self.value() if on_handle else under)
        if not on_handle:
            self._move_to(under, _COARSE_STRIDE)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Drag the handle."""
        x = event.position().x()
        if self._grip and x != self._grip.x_px:
            stride = _choose_stride(event)
            steps = (x - self._grip.x_px) * self._steps_per_pixel() * stride / _COARSE_STRIDE
            self._grip = _Grip(x, self._grip.position + steps)
            self._move_to(self._grip.position, stride)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Finish the drag."""
        if event.button() == Qt.MouseButton.LeftButton:
            self._end_gesture()

    def event(self, event: QEvent) -> bool:
        """Block shortcuts during a gesture: Escape is the slider's, and Undo must wait for the gesture's end."""
        if event.type() == QEvent.Type.ShortcutOverride and (self.moving or self._grip):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Step the handle, or cancel the gesture on Escape."""
        if event.key() == Qt.Key.Key_Escape and (self.moving or self._grip):
            self._end_gesture(cancel=True)
        elif not self._grip:
            before = self.value()
            self.setSingleStep(_choose_stride(event))
            super().keyPressEvent(event)
            self._emit_if_moved(before)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        """Finish a gesture made with the keys."""
        if not event.isAutoRepeat() and not self._grip:
            self._end_gesture()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Finish any gesture."""
        self._end_gesture()
        super().focusOutEvent(event)

    def _steps_per_pixel(self) -> float:
        return self.maximum() / max(self.width() - _HANDLE_PX, 1)

    def _move_to(self, position: float, stride: int) -> None:
        before = self.value()
        self.setValue(self.maximum() if position >= self.maximum() else stride * round(position / stride))
        self._emit_if_moved(before)

    def _emit_if_moved(self, before: int) -> None:
        if self.value() != before:
            self.moving = True
            self.moved.emit(self.value())

    def _end_gesture(self, *, cancel: bool = False) -> None:
        moved = self.moving
        self.moving = False
        self._grip = None
        if moved and cancel:
            self.cancelled.emit()
        elif moved:
            self.finished.emit()
