"""Keeps the mouse wheel from changing any value: it scrolls whatever is behind the control instead."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QAbstractSlider, QAbstractSpinBox, QComboBox, QProxyStyle, QScrollBar


class WheelSafeStyle(QProxyStyle):
    """The Fusion style, which also installs itself as a wheel-event filter on each value control.

    A style meets each widget once. A filter on the application would put every event through Python.
    """

    def __init__(self) -> None:
        super().__init__("Fusion")

    def polish(self, target: Any) -> Any:
        # Qt overloads this for a widget, a palette and the application.
        if isinstance(target, QComboBox | QAbstractSpinBox | QAbstractSlider) and not isinstance(target, QScrollBar):
            target.installEventFilter(self)
            if target.focusPolicy() == Qt.FocusPolicy.WheelFocus:
                target.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        return super().polish(target)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()
        return True
