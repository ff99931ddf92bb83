"""Drawing long curves quickly: leaving out the points that cannot be seen, and handing arrays to Qt whole."""

import struct
from itertools import pairwise
from typing import Any

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream, QPointF, QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF
from shiboken6 import Shiboken

from combiner_designer.model.arrays import FloatArray, IntArray

_TOLERANCE = 0.15
"""How far a thinned curve may stray, in the painter's units."""
_EDGE_MARGIN = 3
_PATH_ELEMENT = np.dtype([("is_line_to", ">i4"), ("point", ">f8", 2)])
"""One element of a QPainterPath, as QDataStream writes it."""


def thin_curves(xy: FloatArray, starts: IntArray, visible: QRectF) -> list[FloatArray]:
    """Return enough points of each curve, with shape (kept, 2), to stay within the tolerance wherever it is visible.

    `xy` has shape (2, all points), in the painter's units. Curve n runs from `starts[n]` to `starts[n + 1]`.
    """
    visible = visible.adjusted(-_EDGE_MARGIN, -_EDGE_MARGIN, _EDGE_MARGIN, _EDGE_MARGIN)
    with np.errstate(all="ignore"):
        coarse = xy.astype(np.float32)
        x, y = coarse
        # A chord over n points whose second difference is d strays by d n² / 8, so Σ√d measures the stray.
        turns = abs(np.diff(coarse, 2))
        bends = np.fmin(np.sqrt((turns[0] + turns[1]) / (8 * _TOLERANCE)), 1)
        # A point's region has one bit for each edge that it lies beyond, and one for a gap.
        region = np.zeros(len(x), np.int8)
        in_gap = ~np.isfinite(x + y)
        for bit in (x < visible.left(), x > visible.right(), y < visible.top(), y > visible.bottom(), in_gap):
            region += region + bit
    bends *= region[1:-1] == 0
    strays = np.cumsum(bends, dtype=float).astype(np.int32)
    keep = np.ones(len(x), bool)
    keep[2:-1] = strays[1:] != strays[:-1]
    # Of a run of points beyond one edge, or in a gap, only the first and last matter.
    crosses = region[1:] != region[:-1]
    keep[1:] |= crosses
    keep[:-1] |= crosses
    keep[starts[starts < len(keep)]] = True
    keep[starts[starts > 0] - 1] = True
    kept = np.flatnonzero(keep)
    points = xy.T[kept]
    return [points[start:stop] for start, stop in pairwise(np.searchsorted(kept, starts))]


def draw_polyline(painter: QPainter, points: FloatArray, dot_radius: float) -> None:
    """Draw through points of shape (n, 2). One that is not finite leaves a gap, and a curve of one point is a dot."""
    if not np.isfinite(points.sum()):
        painter.drawPath(_make_path_with_gaps(points))
    elif len(points) == 1:
        painter.drawEllipse(QPointF(*points[0]), dot_radius, dot_radius)
    elif len(points):
        painter.drawPolyline(_make_polygon(points))


def _make_polygon(points: FloatArray) -> QPolygonF:
    """Copy the points straight into a polygon's memory, which is far quicker than making a QPointF of each."""
    polygon = QPolygonF()
    polygon.resize(len(points))
    make_buffer: Any = Shiboken.VoidPtr  # Its stub lacks this signature.
    memory = make_buffer(polygon.data(), points.size * np.dtype(np.float64).itemsize, True)
    np.frombuffer(memory, np.float64)[:] = points.ravel()
    return polygon


def _make_path_with_gaps(points: FloatArray) -> QPainterPath:
    """Read the path from its serialised form in one call, since a spectrum has thousands of gaps."""
    is_finite = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
    follows_finite = np.concatenate([[False], is_finite[:-1]])
    elements = np.empty(np.count_nonzero(is_finite), _PATH_ELEMENT)
    elements["is_line_to"] = follows_finite[is_finite]
    elements["point"] = points[is_finite]
    count = struct.pack(">i", len(elements))
    last_subpath_and_fill_rule = struct.pack(">ii", 0, 0)
    data = QByteArray(count + elements.tobytes() + last_subpath_and_fill_rule)
    path = QPainterPath()
    QDataStream(data) >> path
    return path
