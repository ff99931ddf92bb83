"""A window onto an endless sheet: zoom, pan, and a picture of it that is repainted only where it changes."""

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

from combiner_designer.render.schematic.scene import Scene

ACTUAL_SIZE = 10.0
"""Pixels for each grid step at 100 %."""
ZOOM_STEP = 1.25
_SCALES = 0.05, 80.0
_OVERVIEW_BELOW = 4.2
_LARGEST_FIT = 15.0
_FIT_MARGIN_PX = 10
_BANNER_PX = 22
"""More room at the top, where the banner of faults would cover a fitted drawing."""
_NOTCH = 120
_MOST_PATCHES = 12


class Viewport(QWidget):
    view_changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.scene = Scene()
        self.scale = ACTUAL_SIZE
        self._origin = QPoint()
        """Where the sheet's origin is, in whole device pixels, so that panning can reuse the picture."""
        self._picture = QPixmap()
        self._patches: list[QRect] = []
        self.fitted = True
        """The view is as `fit` left it, and so follows the widget's size."""
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def overview(self) -> bool:
        """Zoomed out so far that the labels could not be read."""
        return self.scale < _OVERVIEW_BELOW

    def to_sheet(self, position: QPointF) -> QPointF:
        return (position - QPointF(self._origin) / self.devicePixelRatioF()) / self.scale

    def to_widget(self, at: QPointF) -> QPointF:
        return at * self.scale + QPointF(self._origin) / self.devicePixelRatioF()

    def visible(self) -> QRectF:
        return QRectF(self.to_sheet(QPointF()), self.to_sheet(QPointF(self.width(), self.height())))

    def look_at(self, at: QPointF, scale: float, position: QPointF | None = None) -> None:
        """Show a point of the sheet at a position in the widget, by default its centre."""
        self.scale = min(max(scale, _SCALES[0]), _SCALES[1])
        position = QRectF(self.rect()).center() if position is None else position
        self._origin = ((position - at * self.scale) * self.devicePixelRatioF()).toPoint()
        self.fitted = False
        self.redraw()
        self.view_changed.emit()

    def zoom(self, factor: float, position: QPointF | None = None) -> None:
        position = QRectF(self.rect()).center() if position is None else position
        self.look_at(self.to_sheet(position), self.scale * factor, position)

    def fit(self) -> None:
        box = self.scene.bounds()
        room = max(self.width() - 2 * _FIT_MARGIN_PX, 20), max(self.height() - 2 * _FIT_MARGIN_PX - _BANNER_PX, 20)
        scale = ACTUAL_SIZE if box.isEmpty() else min(room[0] / box.width(), room[1] / box.height(), _LARGEST_FIT)
        self.look_at(box.center(), scale, QPointF(self.width(), self.height() + _BANNER_PX) / 2)
        self.fitted = True

    def pan(self, by: QPointF) -> None:
        shift, whole = (by * self.devicePixelRatioF()).toPoint(), self._picture.rect()
        self._origin += shift
        self.fitted = False
        self._picture.scroll(shift.x(), shift.y(), whole)
        self._patches = [patch.translated(shift) for patch in self._patches]
        dx, dy, width, height = shift.x(), shift.y(), whole.width(), whole.height()
        self._patches += [
            QRect(0 if dx > 0 else width + dx, 0, abs(dx), height),
            QRect(0, 0 if dy > 0 else height + dy, width, abs(dy)),
        ]
        self.update()
        self.view_changed.emit()

    def redraw(self, boxes: Collection[QRectF] | None = None) -> None:
        """Paint these parts of the sheet afresh, or all of it."""
        if boxes is None:
            self._patches = [self._picture.rect()]
        else:
            size, origin = self.scale * self.devicePixelRatioF(), QPointF(self._origin)
            self._patches += [
                QRectF(box.topLeft() * size + origin, box.size() * size).toAlignedRect().adjusted(-3, -3, 3, 3)
                for box in boxes
            ]
        self.update()

    def paint_over(self, painter: QPainter) -> None:
        """What changes too often to be kept in the picture. The painter's unit is the grid step."""

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._patches = [self._picture.rect()]
        self._mend_picture()
        with QPainter(self) as painter:
            painter.drawPixmap(QRectF(self.rect()), self._picture, QRectF(self._picture.rect()))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.to_widget(QPointF()))
            painter.scale(self.scale, self.scale)
            self.paint_over(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.fitted:
            self.fit()
        else:
            self.view_changed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turned, keys = event.angleDelta(), event.modifiers()
        # A wheel moves in whole notches; a trackpad sends small steps, in two directions, and may tell its phases.
        notched = event.phase() == Qt.ScrollPhase.NoScrollPhase and turned.y() and not turned.x()
        travel = QPointF(turned) / 2 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
        if keys & Qt.KeyboardModifier.ShiftModifier:
            self.pan(QPointF(travel.x() + travel.y(), 0))
        elif keys & Qt.KeyboardModifier.ControlModifier or (notched and turned.y() % _NOTCH == 0):
            self.zoom(ZOOM_STEP ** (turned.y() / _NOTCH), event.position())
        else:
            self.pan(travel)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom(1 + event.value(), event.position())
            return True
        return super().event(event)

    def _mend_picture(self) -> None:
        whole = self._picture.rect()
        patches = _merged([cut for patch in self._patches if not (cut := patch & whole).isEmpty()])
        self._patches = []
        if not patches:
            return
        size, origin = self.scale * self.devicePixelRatioF(), QPointF(self._origin)
        with QPainter(self._picture) as painter:
            for patch in patches:
                painter.resetTransform()
                painter.setClipRect(patch)
                painter.fillRect(patch, QColor(self.scene.colours.paper))
                painter.translate(origin)
                painter.scale(size, size)
                box = QRectF((QPointF(patch.topLeft()) - origin) / size, patch.size().toSizeF() / size)
                self._paint_grid(painter, box)
                reach = 2 / size
                self.scene.paint(painter, box.adjusted(-reach, -reach, reach, reach), size, labels=not self.overview)

    def _paint_grid(self, painter: QPainter, box: QRectF) -> None:
        pitch = 2 ** max(0, math.ceil(math.log2(14 / self.scale)))
        columns = range(math.floor(box.left() / pitch) * pitch, math.ceil(box.right()) + pitch, pitch)
        rows = range(math.floor(box.top() / pitch) * pitch, math.ceil(box.bottom()) + pitch, pitch)
        column = QPolygonF([QPointF(0, y) for y in rows])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(QColor(self.scene.colours.border), 0))
        for x in columns:
            painter.drawPoints(column.translated(x, 0))


def _merged(patches: list[QRect]) -> list[QRect]:
    """Fewer rectangles that cover the same, since each costs a pass over the scene."""
    merged: list[QRect] = []
    for patch in patches:
        for n, other in enumerate(merged):
            both = other | patch
            if _area(both) <= _area(other) + _area(patch) + 4000 or n == _MOST_PATCHES:
                merged[n] = both
                break
        else:
            merged.append(patch)
    whole = QRect()
    for patch in merged:
        whole |= patch
    return [whole] if merged and sum(map(_area, merged)) > 0.7 * _area(whole) else merged


def _area(rect: QRect) -> int:
    return rect.width() * rect.height()
