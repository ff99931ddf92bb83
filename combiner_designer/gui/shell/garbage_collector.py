"""Garbage collection on the GUI thread only."""

import gc

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

_INTERVAL_MS = 250


class GarbageCollector(QTimer):
    """Turns Python's automatic collection off, and collects from the event loop instead.

    Python collects cycles on whichever thread allocates, and a Qt object destroyed off its own thread crashes.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_INTERVAL_MS)
        gc.disable()
        self.timeout.connect(self._collect)
        self.start()

    def _collect(self) -> None:
        counts_and_limits = zip(gc.get_count(), gc.get_threshold(), strict=True)
        young_due, middle_due, old_due = (count > limit for count, limit in counts_and_limits)
        if not young_due:
            return
        # A full collection would show as a stutter in a drag.
        is_dragging = QApplication.mouseButtons() != Qt.MouseButton.NoButton
        if old_due and not is_dragging:
            gc.collect(generation=2)
        elif middle_due:
            gc.collect(generation=1)
        else:
            gc.collect(generation=0)
