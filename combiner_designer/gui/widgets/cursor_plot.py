"""A plot with a cursor that follows the mouse, markers that can be dragged, and fixed marks along its x axis."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.widgets.plot import Plot, theme_pen
from combiner_designer.gui.widgets.table import theme_colour

MOST_MARKERS = 8
_GRAB_PX = 6
_PULL_PX = 3


class Mark(NamedTuple):
    x: float
    label: str


class CursorPlot(Plot):
    """The cursor and the markers stand only on `stops` and marks, where values are known and need no interpolation."""

    readout_moved = Signal()
    """`pointer_x` or `markers` is new."""

    def __init__(self, name: str) -> None:
        super().__init__(name, legend=False)
        self.stops: Any = np.empty(0)
        self.marks: Sequence[Mark] = ()
        self.markers: list[float] = []
        self.pointer_x: float | None = None
        self.menu_x: float | None = None
        """Where the context menu was opened."""
        self.active = 0
        """The index of the marker that was last added or moved."""
        self._held: int | None = None
        self.plotItem.layout.setContentsMargins(5, self.fontMetrics().height() + 3, 14, 2)
        self.menu_opening.connect(self._offer_markers)

    def nearest_stop(self, x: float) -> float:
        if any(mark.x == x for mark in self.marks) or not len(self.stops):
            return x
        return float(self.stops[np.argmin(abs(self.stops - x))])

    def add_marker(self, x: float | None = None) -> None:
        """By default on the next free mark in view, or else in the widest gap."""
        if len(self.markers) >= MOST_MARKERS or self.message:
            return
        if x is None:
            low, high = self.view.viewRange()[0]
            free = [mark.x for mark in self.marks if low <= mark.x <= high and mark.x not in self.markers]
            edges = np.unique(np.clip([low, high, *self.markers], low, high))
            widest = np.argmax(np.diff(edges))
            x = free[0] if free else (edges[widest] + edges[widest + 1]) / 2
        self.set_markers([*self.markers, self.nearest_stop(x)])

    def set_markers(self, markers: list[float]) -> None:
        self.markers, self.active = markers, len(markers) - 1
        self._report()

    def move_marker(self, index: int, x: float) -> None:
        self.markers[index], self.active, self.pointer_x = x, index, None
        self._report()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._choose_axis(event.position())
        super().wheelEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._choose_axis(event.position())
        self.menu_x = self._stop_at(event.position())
        self._held = self._marker_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        if self._held is None:
            super().mousePressEvent(event)
        else:
            self.move_marker(self._held, self.markers[self._held])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = self._stop_at(event.position())
        if self._held is not None and x is not None:
            self.move_marker(self._held, x)
            return
        super().mouseMoveEvent(event)
        on_marker = self._marker_at(event.position()) is not None
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if on_marker else Qt.CursorShape.ArrowCursor)
        if x != self.pointer_x:
            self.pointer_x = x
            self._report()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held is None:
            super().mouseReleaseEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.pointer_x = None
        self._report()

    def paint_over(self, painter: QPainter) -> None:
        area, metrics = self.view.sceneBoundingRect(), painter.fontMetrics()
        lines = [(x, f"M{n}", theme_pen("ink"), "ink") for n, x in enumerate(self.markers, 1)]
        dashed = theme_pen("muted", style="dashed")
        lines += [(x, label, dashed, "muted") for x, label in self.marks]
        if self.pointer_x is not None:
            lines.append((self.pointer_x, "", theme_pen("accent"), "accent"))
        taken: list[QRectF] = []
        low, high = self.view.viewRange()[0]
        for x, label, pen, colour in lines:
            at = round(area.left() + (x - low) / (high - low) * area.width())
            if not area.left() - 1 <= at <= area.right() + 1:
                continue
            painter.setPen(pen)
            painter.drawLine(QPointF(at, area.top()), QPointF(at, area.bottom()))
            width = metrics.horizontalAdvance(label) + 4
            box = QRectF(min(at - width / 2, self.viewport().width() - width), 0, width, area.top())
            if not any(map(box.intersects, taken)):
                taken.append(box)
                painter.setPen(theme_colour(colour))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label)

    def _choose_axis(self, place: QPointF) -> None:
        """Zooming both at once soon loses the curves, so y moves only by its own axis."""
        on_y_axis = place.x() < self.view.sceneBoundingRect().left()
        self.view.setMouseEnabled(x=not on_y_axis, y=on_y_axis)

    def _stop_at(self, place: QPointF) -> float | None:
        if self.message or not len(self.stops):
            return None
        pulling = [mark.x for mark in self.marks if abs(self.pixel_at(mark.x, 0).x() - place.x()) <= _PULL_PX]
        return pulling[0] if pulling else self.nearest_stop(self.value_at(place.toPoint())[0])

    def _marker_at(self, place: QPointF) -> int | None:
        near = (n for n, x in enumerate(self.markers) if abs(self.pixel_at(x, 0).x() - place.x()) <= _GRAB_PX)
        return next(near, None)

    def _offer_markers(self, menu: QMenu) -> None:
        add = menu.addAction("Add Marker Here", lambda: self.add_marker(self.menu_x))
        add.setEnabled(len(self.markers) < MOST_MARKERS and not self.message)
        for n in range(len(self.markers)):
            menu.addAction(f"Remove M{n + 1}", partial(self.set_markers, self.markers[:n] + self.markers[n + 1 :]))
        if len(self.markers) > 1:
            menu.addAction("Remove All Markers", partial(self.set_markers, []))

    def _report(self) -> None:
        self.redraw()
        self.readout_moved.emit()
