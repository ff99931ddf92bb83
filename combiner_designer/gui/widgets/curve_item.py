"""All of a plot's curves as one item, drawn through only as many points as the screen can tell apart."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPen, QTransform

_TOLERANCE_PX = 0.15
_JAGGED = 600
_MARGIN_PX = 3


class CurvesItem(pg.GraphicsObject):
    """An item for each curve would spend longer in pyqtgraph's bookkeeping than in painting."""

    def __init__(self) -> None:
        super().__init__()
        self.pens: Sequence[QPen] = ()
        self.hurried = False
        """Draw them thin, as many curves that are on the move."""
        self._xy: Any = np.empty((2, 0))
        self._ends: Any = np.zeros(1, int)
        self._thinned: tuple[object, list[Any]] = None, []

    def set_points(self, curves: Sequence[tuple[Any, Any]]) -> None:
        """Each curve's x and y. What is not finite leaves a gap."""
        self._ends = np.cumsum([0, *(len(x) for x, _ in curves)])
        self._xy = np.empty((2, self._ends[-1]))
        for (x, y), (start, stop) in zip(curves, pairwise(self._ends), strict=True):
            self._xy[0, start:stop], self._xy[1, start:stop] = x, y
        self._thinned = None, []
        self.informViewBoundsChanged()
        self.update()

    def dataBounds(self, axis: int, *unused: object, **also_unused: object) -> tuple[float | None, float | None]:
        values = self._xy[axis, np.isfinite(self._xy).all(axis=0)]
        return (float(values.min()), float(values.max())) if values.size else (None, None)

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return QRectF(view.viewRect()) if isinstance(view, pg.ViewBox) else QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *unused: object) -> None:
        mapping = painter.transform()
        seen = mapping.mapRect(self.boundingRect())
        if (mapping, seen) != self._thinned[0]:
            pixels = self._xy * [[mapping.m11()], [mapping.m22()]]
            pixels += [[mapping.dx()], [mapping.dy()]]
            self._thinned = (mapping, seen), thinned(pixels, self._ends, seen)
        painter.setTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        ratio = painter.device().devicePixelRatioF()
        for points, pen in zip(self._thinned[1], map(QPen, self.pens), strict=True):
            # Qt strokes a one-pixel line many times faster than a wider one.
            pen.setWidthF(1 if self.hurried or len(points) >= _JAGGED else pen.widthF() * ratio)
            painter.setPen(pen)
            _draw(painter, points)
        painter.setTransform(mapping)


def _draw(painter: QPainter, points: Any) -> None:
    if not np.isfinite(points.sum()):
        painter.drawPath(pg.arrayToQPath(*points.T, connect="finite"))
    elif len(points) == 1:
        painter.drawEllipse(pg.Point(*points[0]), 2, 2)
    elif len(points):
        line = pg.functions.create_qpolygonf(len(points))
        pg.functions.ndarray_from_qpolygonf(line)[:] = points
        painter.drawPolyline(line)


def thinned(pixels: Any, ends: Any, seen: QRectF) -> list[Any]:
    """For each curve, enough of its points (n, 2) to stay within the tolerance of all that are in `seen`.

    `pixels` is (2, all points), and curve n runs from `ends[n]` to `ends[n + 1]`.
    """
    keep = np.ones(pixels.shape[1], bool)
    with np.errstate(all="ignore"):
        x, y = coarse = pixels.astype(np.float32)
        # A chord over n points whose second difference is d strays by d n² / 8, so Σ√d measures the stray.
        turns = abs(np.diff(coarse, 2))
        bends = np.fmin(np.sqrt((turns[0] + turns[1]) / (8 * _TOLERANCE_PX)), 1)
        seen = seen.adjusted(-_MARGIN_PX, -_MARGIN_PX, _MARGIN_PX, _MARGIN_PX)
        # Of a run of points beyond one edge, or in a gap, only the first and last matter.
        side = np.zeros(len(x), np.int8)
        for beyond in (x < seen.left(), x > seen.right(), y < seen.top(), y > seen.bottom(), ~np.isfinite(x + y)):
            side += side + beyond
    crossed = side[1:] != side[:-1]
    bends *= side[1:-1] == 0
    strays = np.cumsum(bends, dtype=float).astype(np.int32)
    keep[2:-1] = strays[1:] != strays[:-1]
    keep[1:] |= crossed
    keep[:-1] |= crossed
    keep[ends[ends < len(keep)]] = keep[ends[ends > 0] - 1] = True
    kept = np.flatnonzero(keep)
    points = pixels.T[kept]
    return [points[start:stop] for start, stop in pairwise(np.searchsorted(kept, ends))]
