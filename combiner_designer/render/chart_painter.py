"""Painting what lies inside a chart's frame: bands, bars, curves, the legend and a caption.

The window and the report both paint with this, and each adds its own axes. Sizes here are in screen pixels, and
`ChartStyle.pixel` scales them for paper. Text is in the painter's font.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPaintEngine, QPainter, QPen, QTransform

from combiner_designer.model.arrays import FloatArray
from combiner_designer.render.colours import Colours
from combiner_designer.render.polylines import draw_polyline, thin_curves
from combiner_designer.render.text import elide
from combiner_designer.results.chart import Band, Bars, Curve, LineStyle, Range
from combiner_designer.results.table import Colour

_PEN_STYLES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_CURVE_PX = 1.7
_COVERED_CURVE_PX = 4.2
_FEW_CURVES = 6
_JAGGED_POINTS = 600
_BAND_ALPHA = 35
_SAMPLE_PX = 25
_SAMPLE_GAP_PX = 5
_ENTRY_GAP_PX = 18
_WIDEST_LABEL_PX = 217


@dataclass(frozen=True)
class ChartStyle:
    """The colours and the scale that a chart is painted in."""

    colours: Colours
    pixel: float = 1.0
    """The size of one screen pixel in the painter's units."""

    def colour(self, colour: Colour) -> QColor:
        """Return one of the theme's colours by name, or one of its series by number."""
        return QColor(self.colours.look_up(colour))

    def make_pen(self, colour: Colour, width_px: float = 1, style: LineStyle = "solid") -> QPen:
        """Return a pen in one of the theme's colours."""
        return QPen(self.colour(colour), width_px * self.pixel, _PEN_STYLES[style], Qt.PenCapStyle.FlatCap)


class Frame(NamedTuple):
    """Where a chart's data is painted."""

    rect: QRectF
    """In the painter's units."""
    transform: QTransform
    """From the axes' units to the painter's."""


def fit_frame(rect: QRectF, x_range: Range, y_range: Range) -> Frame:
    """Return the frame that shows these ranges in a rectangle, with y upwards."""
    left, right = x_range
    bottom, top = y_range
    x_scale = rect.width() / (right - left)
    y_scale = -rect.height() / (top - bottom)
    return Frame(rect, QTransform(x_scale, 0, 0, y_scale, rect.left() - left * x_scale, rect.top() - top * y_scale))


class CurveSet:
    """Curves ready to paint. They are thinned together, and again only when the frame changes."""

    def __init__(self, curves: Sequence[Curve] = (), *, moving: bool = False) -> None:
        """With `moving`, many curves are drawn thin on a screen so that they keep up with the mouse."""
        self.curves = curves
        self.widths_px = _choose_widths_px(curves)
        self._hurried = moving and len(curves) > _FEW_CURVES
        self._starts = np.cumsum([0, *(len(curve.x) for curve in curves)])
        self._xy = np.empty((2, self._starts[-1]))
        for curve, (start, stop) in zip(curves, pairwise(self._starts), strict=True):
            self._xy[0, start:stop] = curve.x
            self._xy[1, start:stop] = curve.y
        self._thinned_for: Frame | None = None
        self._thinned: list[FloatArray] = []

    def find_range(self, axis: int) -> Range | None:
        """Return the extent of the finite points along x (0) or y (1), or None if there are none."""
        values = self._xy[axis, np.isfinite(self._xy).all(axis=0)]
        return (float(values.min()), float(values.max())) if values.size else None

    def paint(self, painter: QPainter, frame: Frame, style: ChartStyle) -> None:
        """Paint the curves. The caller clips them to the frame."""
        if frame != self._thinned_for:
            xy = self._xy * [[frame.transform.m11()], [frame.transform.m22()]]
            xy += [[frame.transform.dx()], [frame.transform.dy()]]
            self._thinned = thin_curves(xy, self._starts, frame.rect)
            self._thinned_for = frame
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        on_screen = painter.paintEngine().type() == QPaintEngine.Type.Raster
        for curve, width_px, points in zip(self.curves, self.widths_px, self._thinned, strict=True):
            pen = style.make_pen(curve.colour, width_px, curve.style)
            if on_screen and (self._hurried or len(points) >= _JAGGED_POINTS):
                # Qt strokes a line of one device pixel many times faster than a wider one.
                pen.setWidthF(1)
                pen.setCosmetic(True)
            painter.setPen(pen)
            draw_polyline(painter, points, dot_radius=2 * style.pixel)


def _choose_widths_px(curves: Sequence[Curve]) -> list[float]:
    """Return each curve's width. One that lies under another, as in any symmetric plant, is wider so that it shows."""
    widths_px = [_CURVE_PX] * len(curves)
    solid = [n for n, curve in enumerate(curves) if curve.style == "solid" and len(curve.y) == len(curves[0].y) > 1]
    if not 1 < len(solid) <= _FEW_CURVES:
        return widths_px
    stride = len(curves[0].y) // 40 + 1
    # Shape (curves, 2, about 40).
    samples = np.nan_to_num([[curves[n].x[::stride], curves[n].y[::stride]] for n in solid], posinf=0, neginf=0)
    tolerance = 0.004 * np.ptp(samples, axis=(0, 2))[:, None]
    points_meet = (abs(samples[:, None] - samples) <= tolerance).all(axis=2)
    curves_meet = points_meet.mean(axis=2) > 0.9
    for n in np.flatnonzero(np.triu(curves_meet, 1).any(axis=1)):
        widths_px[solid[n]] = _COVERED_CURVE_PX
    return widths_px


def paint_bands(painter: QPainter, frame: Frame, style: ChartStyle, bands: Sequence[Band], label_drop: float) -> None:
    """Shade and name each band. The name is `label_drop` of the frame's height down from the top."""
    shade = style.colour("warning")
    shade.setAlpha(_BAND_ALPHA)
    painter.setPen(style.colour("warning"))
    for band in bands:
        shaded = QRectF(frame.rect)
        shaded.setLeft(max(frame.transform.map(QPointF(band.start, 0)).x(), frame.rect.left()))
        shaded.setRight(min(frame.transform.map(QPointF(band.stop, 0)).x(), frame.rect.right()))
        if shaded.width() > 0:
            painter.fillRect(shaded, shade)
            box = shaded.adjusted(5 * style.pixel, 2.5 * style.pixel + label_drop * shaded.height(), 0, 0)
            painter.drawText(box, Qt.TextFlag.TextDontClip, elide(band.label, painter.font(), box.width()))


def paint_bars(painter: QPainter, frame: Frame, style: ChartStyle, bars: Bars) -> None:
    """Paint a histogram's bars in the first colour of the series. The caller clips them to the frame."""
    painter.setPen(style.make_pen(0))
    painter.setBrush(style.colour(0))
    for (left, right), height in zip(pairwise(bars.edges), bars.heights, strict=True):
        gap = bars.gap * (right - left)
        painter.drawRect(frame.transform.mapRect(QRectF(left + gap / 2, 0, right - left - gap, height)))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def paint_caption(painter: QPainter, area: QRectF, style: ChartStyle, caption: str) -> None:
    """Write a remark over the middle of a chart."""
    if caption:
        margin = 4 * style.pixel
        backing = painter.boundingRect(area, _CENTRED, caption).adjusted(-margin, 0, margin, 0)
        painter.fillRect(backing, style.colour("paper"))
        painter.setPen(style.colour("muted"))
        painter.drawText(area, _CENTRED, caption)


class Legend:
    """The names of the labelled curves, each beside a sample of its line. They run in rows no wider than `width`."""

    def __init__(self, curves: CurveSet, style: ChartStyle, font: QFont, width: float, row_height: float) -> None:
        self._style = style
        self._font = font
        self._entries: list[tuple[str, QPen, QRectF]] = []
        self.rect = QRectF()
        """What the entries cover, from (0, 0)."""
        x = 0.0
        y = 0.0
        for curve, width_px in zip(curves.curves, curves.widths_px, strict=True):
            if not curve.label:
                continue
            text = elide(curve.label, font, _WIDEST_LABEL_PX * style.pixel)
            entry_width = (_SAMPLE_PX + _SAMPLE_GAP_PX) * style.pixel + QFontMetricsF(font).horizontalAdvance(text)
            if x and x + entry_width > width:
                x = 0.0
                y += row_height
            box = QRectF(x, y, entry_width, row_height)
            self._entries.append((text, style.make_pen(curve.colour, width_px, curve.style), box))
            self.rect |= box
            x += entry_width + _ENTRY_GAP_PX * style.pixel

    def paint(self, painter: QPainter, top_left: QPointF) -> None:
        """Paint the legend with its corner here."""
        pixel = self._style.pixel
        painter.setFont(self._font)
        for text, pen, box in self._entries:
            placed = box.translated(top_left)
            painter.setPen(pen)
            painter.drawLine(QLineF(0, 0, _SAMPLE_PX * pixel, 0).translated(placed.left(), placed.center().y()))
            painter.setPen(self._style.colour("ink"))
            placed.adjust((_SAMPLE_PX + _SAMPLE_GAP_PX) * pixel, 0, 0, 0)
            painter.drawText(placed, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)
