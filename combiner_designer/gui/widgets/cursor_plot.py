"""A plot with a cursor that follows the mouse, markers that can be dragged, and fixed marks along its x axis."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.widgets.plot import Plot, make_theme_pen
from combiner_designer.model.arrays import FloatArray
from combiner_designer.render.text import LabelPlacer

MOST_MARKERS = 8
_GRAB_PX = 6
_SNAP_PX = 3


class Mark(NamedTuple):
    """A fixed, labelled line at one value of x, such as a carrier."""

    x: float
    label: str


class CursorPlot(Plot):
    """The cursor and the markers stand only on `stops` and marks, where values are known and need no interpolation."""

    readout_moved = Signal()
    """`pointer_x` or `markers` has changed."""

    def __init__(self, name: str) -> None:
        super().__init__(name, legend=False)
        self.stops: FloatArray = np.empty(0)
        """The values of x at which the curves were computed."""
        self.marks: Sequence[Mark] = ()
        self.markers: list[float] = []
        self.pointer_x: float | None = None
        self.menu_x: float | None = None
        """Where the context menu was opened."""
        self.active_marker = 0
        """The index of the marker that was last added or moved."""
        self._dragged_marker: int | None = None
        self.plotItem.layout.setContentsMargins(5, self.fontMetrics().height() + 3, 14, 2)
        self.menu_opening.connect(self._offer_markers)

    def find_nearest_stop(self, x: float) -> float:
        """Return `x` if it is on a mark, or else the stop nearest to it."""
        if any(mark.x == x for mark in self.marks) or not len(self.stops):
            return x
        return float(self.stops[np.argmin(abs(self.stops - x))])

    def add_marker(self, x: float | None = None) -> None:
        """Add a marker near `x`: by default on the next free mark in view, or else in the widest gap."""
        if len(self.markers) >= MOST_MARKERS or self.message:
            return
        if x is None:
            x = self._choose_marker_x()
        self.set_markers([*self.markers, self.find_nearest_stop(x)])

    def set_markers(self, markers: list[float]) -> None:
        """Replace the markers, given as values of x. The last becomes active."""
        self.markers = markers
        self.active_marker = len(markers) - 1
        self._announce_move()

    def move_marker(self, index: int, x: float) -> None:
        """Move one marker and make it active."""
        self.markers[index] = x
        self.active_marker = index
        self.pointer_x = None
        self._announce_move()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom the axis that the mouse is over."""
        self._choose_axis(event.position())
        super().wheelEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold of a marker, or else start to pan."""
        self._choose_axis(event.position())
        self.menu_x = self._stop_at(event.position())
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._dragged_marker = self._marker_at(event.position()) if is_left else None
        if self._dragged_marker is None:
            super().mousePressEvent(event)
        else:
            self.move_marker(self._dragged_marker, self.markers[self._dragged_marker])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Drag the marker that is held, or else move the cursor."""
        x = self._stop_at(event.position())
        if self._dragged_marker is not None and x is not None:
            self.move_marker(self._dragged_marker, x)
            return
        super().mouseMoveEvent(event)
        on_marker = self._marker_at(event.position()) is not None
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if on_marker else Qt.CursorShape.ArrowCursor)
        if x != self.pointer_x:
            self.pointer_x = x
            self._announce_move()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Let go of the marker, or end the pan."""
        if self._dragged_marker is None:
            super().mouseReleaseEvent(event)
        self._dragged_marker = None

    def leaveEvent(self, event: QEvent) -> None:
        """Hide the cursor."""
        super().leaveEvent(event)
        self.pointer_x = None
        self._announce_move()

    def paint_over(self, painter: QPainter) -> None:
        """Paint the markers, the marks and the cursor."""
        placer = LabelPlacer()
        for number, x in enumerate(self.markers, 1):
            self._paint_line(painter, placer, Mark(x, f"M{number}"), make_theme_pen("ink"))
        dashed = make_theme_pen("muted", style="dashed")
        for mark in self.marks:
            self._paint_line(painter, placer, mark, dashed)
        if self.pointer_x is not None:
            self._paint_line(painter, placer, Mark(self.pointer_x, ""), make_theme_pen("accent"))

    def _paint_line(self, painter: QPainter, placer: LabelPlacer, mark: Mark, pen: QPen) -> None:
        """Paint an upright line if it is in view, with its label above the frame if there is room."""
        area = self.view.sceneBoundingRect()
        low, high = self.view.viewRange()[0]
        x_px = round(area.left() + (mark.x - low) / (high - low) * area.width())
        if not area.left() - 1 <= x_px <= area.right() + 1:
            return
        painter.setPen(pen)
        painter.drawLine(QPointF(x_px, area.top()), QPointF(x_px, area.bottom()))
        width = painter.fontMetrics().horizontalAdvance(mark.label) + 4
        box = QRectF(min(x_px - width / 2, self.viewport().width() - width), 0, width, area.top())
        if placer.claim(box):
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, mark.label)

    def _choose_marker_x(self) -> float:
        """Return the first mark in view that has no marker, or else the middle of the widest gap between markers."""
        low, high = self.view.viewRange()[0]
        for mark in self.marks:
            if low <= mark.x <= high and mark.x not in self.markers:
                return mark.x
        edges = np.unique(np.clip([low, high, *self.markers], low, high))
        widest = np.argmax(np.diff(edges))
        return float(edges[widest] + edges[widest + 1]) / 2

    def _choose_axis(self, place: QPointF) -> None:
        """Let the mouse move y on its own axis and x elsewhere, as zooming both at once soon loses the curves."""
        on_y_axis = place.x() < self.view.sceneBoundingRect().left()
        self.view.setMouseEnabled(x=not on_y_axis, y=on_y_axis)

    def _stop_at(self, place: QPointF) -> float | None:
        """Return the x of a mark close to this pixel, or else of the nearest stop."""
        if self.message or not len(self.stops):
            return None
        for mark in self.marks:
            if abs(self.pixel_at(mark.x, 0).x() - place.x()) <= _SNAP_PX:
                return mark.x
        return self.find_nearest_stop(self.value_at(place.toPoint())[0])

    def _marker_at(self, place: QPointF) -> int | None:
        """Return the index of the marker under this pixel."""
        near = (n for n, x in enumerate(self.markers) if abs(self.pixel_at(x, 0).x() - place.x()) <= _GRAB_PX)
        return next(near, None)

    def _offer_markers(self, menu: QMenu) -> None:
        add = menu.addAction("Add Marker Here", lambda: self.add_marker(self.menu_x))
        add.setEnabled(len(self.markers) < MOST_MARKERS and not self.message)
        for n in range(len(self.markers)):
            menu.addAction(f"Remove M{n + 1}", partial(self.set_markers, self.markers[:n] + self.markers[n + 1 :]))
        if len(self.markers) > 1:
            menu.addAction("Remove All Markers", partial(self.set_markers, []))

    def _announce_move(self) -> None:
        self.redraw()
        self.readout_moved.emit()
