"""A curve that is drawn through only as many of its points as the screen can tell apart."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainter, QPen, QTransform

_TOLERANCE_PX = 0.1
_JAGGED = 600


class CurveItem(pg.PlotCurveItem):
    def paint(self, painter: QPainter, *unused: object) -> None:
        x, y = self.getData()
        if len(x) == 0:
            return
        mapping = painter.transform()
        points = thinned(x * mapping.m11() + mapping.dx() + 1j * (y * mapping.m22() + mapping.dy()))
        painter.setTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = QPen(self.opts["pen"])
        # Qt strokes a one-pixel line many times faster than a wider one, which tells on a jagged curve.
        pen.setWidthF(pen.widthF() * painter.device().devicePixelRatioF() if len(points) < _JAGGED else 1)
        painter.setPen(pen)
        if len(points) > 1:
            painter.drawPath(pg.arrayToQPath(points.real, points.imag, connect="finite"))
        elif np.isfinite(points[0]):
            painter.drawEllipse(pg.Point(points[0].real, points[0].imag), 2, 2)
        painter.setTransform(mapping)


def thinned(points: Any) -> Any:
    """Of points in pixels (x + jy), enough to stay within the tolerance of them all. Corners and gaps are kept."""
    if len(points) < 4:
        return points
    # A chord over n points whose second difference is d strays by d n² / 8, so Σ√d measures the stray.
    bends = np.fmin(np.sqrt(abs(points[2:] - 2 * points[1:-1] + points[:-2]) / (8 * _TOLERANCE_PX)), 1)
    keep = np.ones(len(points), bool)
    keep[1:-1] = np.diff(np.floor(np.cumsum(bends)), prepend=0) > 0
    return points[keep]
