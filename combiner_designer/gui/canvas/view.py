"""The view of a scene: zoom, pan, and a cached pixmap that is repainted only where the scene changes."""

import math
from collections.abc import Collection

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.symbols.shapes import XY
from combiner_designer.render.schematic.scene import Scene

ACTUAL_SIZE_SCALE = 10.0
"""Pixels for each grid step at 100 %. Every scale here is in that unit."""
ZOOM_STEP = 1.25
_MIN_SCALE = 0.05
_MAX_SCALE = 80.0
_MAX_FIT_SCALE = 15.0
_MIN_LABEL_SCALE = 4.2
_FIT_MARGIN_PX = 10
_MIN_FIT_SIDE_PX = 20
_BANNER_PX = 22
"""More margin at the top, where the banner of faults would cover a fitted drawing."""
_MIN_GRID_PITCH_PX = 14
_WHEEL_NOTCH = 120
"""Qt's `angleDelta` for one notch of a mouse wheel."""
_DIRTY_MARGIN_PX = 3
_MAX_DIRTY_RECTS = 12
_MERGE_WASTE_PX2 = 4000
"""Two dirty rectangles are merged if that repaints no more than this many extra pixels."""
_MERGE_ALL_COVERAGE = 0.7
"""Dirty rectangles that cover this share of their bounding rectangle are repainted as one."""


class SceneView(QWidget):
    """A widget that shows part of an unbounded scene, over a grid of dots."""

    view_changed = Signal()
    """The view was zoomed, panned or resized."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.scene = Scene()
        self.scale = ACTUAL_SIZE_SCALE
        self.fitted = True
        """True while the view is as `fit` left it, and so follows the widget's size."""
        self._origin = QPoint()
        """Where the scene's origin is, in whole device pixels, so that panning can reuse the pixmap."""
        self._pixmap = QPixmap()
        self._dirty_rects: list[QRect] = []
        """The areas of the pixmap that are out of date, in device pixels."""
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def is_overview(self) -> bool:
        """Whether the view is zoomed out so far that the labels could not be read."""
        return self.scale < _MIN_LABEL_SCALE

    def map_to_scene(self, position: QPointF) -> QPointF:
        """Return the point of the scene that is at a position in the widget."""
        return (position - QPointF(self._origin) / self.devicePixelRatioF()) / self.scale

    def map_to_scene_xy(self, position: QPointF) -> XY:
        """Return `map_to_scene` as the plain pair that the drawing package takes."""
        point = self.map_to_scene(position)
        return point.x(), point.y()

    def map_from_scene(self, point: QPointF) -> QPointF:
        """Return the position in the widget of a point of the scene."""
        return point * self.scale + QPointF(self._origin) / self.devicePixelRatioF()

    def get_visible_rect(self) -> QRectF:
        """Return the rectangle of the scene that the widget shows."""
        return QRectF(self.map_to_scene(QPointF()), self.map_to_scene(QPointF(self.width(), self.height())))

    def look_at(self, point: QPointF, scale: float, position: QPointF | None = None) -> None:
        """Show a point of the scene at this scale and at a position in the widget, by default its centre."""
        if position is None:
            position = QRectF(self.rect()).center()
        self.scale = min(max(scale, _MIN_SCALE), _MAX_SCALE)
        self._origin = ((position - point * self.scale) * self.devicePixelRatioF()).toPoint()
        self.fitted = False
        self.invalidate()
        self.view_changed.emit()

    def zoom(self, factor: float, position: QPointF | None = None) -> None:
        """Zoom about a position in the widget, by default its centre."""
        if position is None:
            position = QRectF(self.rect()).center()
        self.look_at(self.map_to_scene(position), self.scale * factor, position)

    def fit(self) -> None:
        """Show the whole scene."""
        bounds = self.scene.get_bounds()
        width_px = max(self.width() - 2 * _FIT_MARGIN_PX, _MIN_FIT_SIDE_PX)
        height_px = max(self.height() - 2 * _FIT_MARGIN_PX - _BANNER_PX, _MIN_FIT_SIDE_PX)
        if bounds.isEmpty():
            scale = ACTUAL_SIZE_SCALE
        else:
            scale = min(width_px / bounds.width(), height_px / bounds.height(), _MAX_FIT_SCALE)
        self.look_at(bounds.center(), scale, QPointF(self.width(), self.height() + _BANNER_PX) / 2)
        self.fitted = True

    def pan(self, offset_px: QPointF) -> None:
        """Move the drawing by an offset. The pixmap scrolls, and only the strips that it exposes are repainted."""
        shift = (offset_px * self.devicePixelRatioF()).toPoint()
        dx, dy = shift.toTuple()
        whole = self._pixmap.rect()
        self._origin += shift
        self.fitted = False
        self._pixmap.scroll(dx, dy, whole)
        self._dirty_rects = [rect.translated(shift) for rect in self._dirty_rects]
        self._dirty_rects.append(QRect(0 if dx > 0 else whole.width() + dx, 0, abs(dx), whole.height()))
        self._dirty_rects.append(QRect(0, 0 if dy > 0 else whole.height() + dy, whole.width(), abs(dy)))
        self.update()
        self.view_changed.emit()

    def invalidate(self, areas: Collection[QRectF] | None = None) -> None:
        """Have these areas of the scene repainted, or all of it."""
        if areas is None:
            self._dirty_rects = [self._pixmap.rect()]
        else:
            step_px = self.scale * self.devicePixelRatioF()
            origin = QPointF(self._origin)
            margin = _DIRTY_MARGIN_PX
            for area in areas:
                rect = QRectF(area.topLeft() * step_px + origin, area.size() * step_px).toAlignedRect()
                self._dirty_rects.append(rect.adjusted(-margin, -margin, margin, margin))
        self.update()

    def paint_foreground(self, painter: QPainter) -> None:
        """Override to paint what changes too often to be cached. The painter is in scene coordinates."""

    def paintEvent(self, event: QPaintEvent) -> None:
        """Bring the pixmap up to date, copy it to the screen, and paint the foreground over it."""
        device_size = self.size() * self.devicePixelRatioF()
        if self._pixmap.size() != device_size:
            self._pixmap = QPixmap(device_size)
            self._dirty_rects = [self._pixmap.rect()]
        self._repaint_dirty_rects()
        with QPainter(self) as painter:
            painter.drawPixmap(QRectF(self.rect()), self._pixmap, QRectF(self._pixmap.rect()))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.map_from_scene(QPointF()))
            painter.scale(self.scale, self.scale)
            self.paint_foreground(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep a fitted view fitted."""
        if self.fitted:
            self.fit()
        else:
            self.view_changed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom for a mouse wheel or with Ctrl, pan sideways with Shift, and pan for a trackpad."""
        angle = event.angleDelta()
        # A wheel moves in whole notches; a trackpad sends small steps, in two directions, and may tell its phases.
        is_whole_notches = angle.x() == 0 and angle.y() != 0 and angle.y() % _WHEEL_NOTCH == 0
        is_mouse_wheel = is_whole_notches and event.phase() == Qt.ScrollPhase.NoScrollPhase
        travel_px = QPointF(angle) / 2 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan(QPointF(travel_px.x() + travel_px.y(), 0))
        elif is_mouse_wheel or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(ZOOM_STEP ** (angle.y() / _WHEEL_NOTCH), event.position())
        else:
            self.pan(travel_px)

    def event(self, event: QEvent) -> bool:
        """Zoom for a pinch on a trackpad."""
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom(1 + event.value(), event.position())
            return True
        return super().event(event)

    def _repaint_dirty_rects(self) -> None:
        whole = self._pixmap.rect()
        clipped = [rect & whole for rect in self._dirty_rects]
        rects = _merge_rects([rect for rect in clipped if not rect.isEmpty()])
        self._dirty_rects = []
        if not rects:
            return
        step_px = self.scale * self.devicePixelRatioF()
        origin = QPointF(self._origin)
        margin = 2 / step_px
        with QPainter(self._pixmap) as painter:
            for rect in rects:
                painter.resetTransform()
                painter.setClipRect(rect)
                painter.fillRect(rect, QColor(self.scene.colours.paper))
                painter.translate(origin)
                painter.scale(step_px, step_px)
                area = QRectF((QPointF(rect.topLeft()) - origin) / step_px, rect.size().toSizeF() / step_px)
                self._paint_grid(painter, area)
                padded = area.adjusted(-margin, -margin, margin, margin)
                self.scene.paint(painter, padded, step_px, labels=not self.is_overview)

    def _paint_grid(self, painter: QPainter, area: QRectF) -> None:
        """Paint the grid's dots in an area of the scene, a power of two steps apart so that they never crowd."""
        pitch = 2 ** max(0, math.ceil(math.log2(_MIN_GRID_PITCH_PX / self.scale)))
        columns = range(math.floor(area.left() / pitch) * pitch, math.ceil(area.right()) + pitch, pitch)
        rows = range(math.floor(area.top() / pitch) * pitch, math.ceil(area.bottom()) + pitch, pitch)
        column = QPolygonF([QPointF(0, y) for y in rows])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(QColor(self.scene.colours.border), 0))
        for x in columns:
            painter.drawPoints(column.translated(x, 0))


def _merge_rects(rects: list[QRect]) -> list[QRect]:
    """Return fewer rectangles that cover these, since each costs a pass over the scene."""
    merged: list[QRect] = []
    for rect in rects:
        for n, other in enumerate(merged):
            union = other | rect
            waste = _measure_area(union) - _measure_area(other) - _measure_area(rect)
            if waste <= _MERGE_WASTE_PX2 or n == _MAX_DIRTY_RECTS:
                merged[n] = union
                break
        else:
            merged.append(rect)
    bounds = QRect()
    for rect in merged:
        bounds |= rect
    if sum(map(_measure_area, merged)) > _MERGE_ALL_COVERAGE * _measure_area(bounds):
        return [bounds]
    return merged


def _measure_area(rect: QRect) -> int:
    return rect.width() * rect.height()
