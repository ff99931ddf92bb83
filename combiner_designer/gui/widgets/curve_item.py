"""A curve that is drawn through only as many of its points as the screen can tell apart."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPen, QTransform

_TOLERANCE_PX = 0.15
_JAGGED = 600


class CurveItem(pg.PlotCurveItem):
    hurried = False
    """Draw it thin, as one of many that are on the move."""

    def boundingRect(self) -> QRectF:
        # The whole view: pyqtgraph's exact bounds cost more than the painting that they could save.
        view = self.getViewBox()
        return QRectF(view.viewRect()) if isinstance(view, pg.ViewBox) else QRectF()

    def paint(self, painter: QPainter, *unused: object) -> None:
        x, y = self.getData()
        if len(x) == 0:
            return
        mapping = painter.transform()
        seen = mapping.mapRect(self.boundingRect())
        points = np.empty(len(x), complex)
        points.real, points.imag = x * mapping.m11() + mapping.dx(), y * mapping.m22() + mapping.dy()
        points = thinned(points, seen.top() - 2, seen.bottom() + 2)
        painter.setTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = QPen(self.opts["pen"])
        # Qt strokes a one-pixel line many times faster than a wider one.
        pen.setWidthF(
            pen.widthF() * painter.device().devicePixelRatioF() if len(points) < _JAGGED and not self.hurried else 1
        )
        painter.setPen(pen)
        if len(points) == 1 and np.isfinite(points[0]):
            painter.drawEllipse(pg.Point(points[0].real, points[0].imag), 2, 2)
        elif np.isfinite(points).all():
            line = pg.functions.create_qpolygonf(len(points))
            pg.functions.ndarray_from_qpolygonf(line)[:] = points.view(float).reshape(-1, 2)
            painter.drawPolyline(line)
        else:
            painter.drawPath(pg.arrayToQPath(points.real, points.imag, connect="finite"))
        painter.setTransform(mapping)


def thinned(points: Any, top: float, bottom: float) -> Any:
    """Of points in pixels (x + jy), enough to stay within the tolerance of all between `top` and `bottom`."""
    if len(points) < 4:
        return points
    # A chord over n points whose second difference is d strays by d n² / 8, so Σ√d measures the stray.
    steps = points[1:] - points[:-1]
    turns = steps[1:] - steps[:-1]
    bends = np.fmin(np.sqrt((abs(turns.real) + abs(turns.imag)) / (8 * _TOLERANCE_PX)), 1)
    side = (points.imag > bottom).view(np.int8) - (points.imag < top)
    at_edge = (side[1:-1] != side[2:]) | (side[1:-1] != side[:-2])
    bends = np.where(side[1:-1], at_edge, bends)
    keep = np.ones(len(points), bool)
    total = np.cumsum(bends)
    keep[1:-1] = total - np.floor(total) < bends
    return points[keep]
