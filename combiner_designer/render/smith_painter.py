"""Painting a Smith chart, on screen or on paper: its grid, its loci and its spots."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from combiner_designer.drawing.smith import GridLine, SmithGrid
from combiner_designer.model.arrays import ComplexArray
from combiner_designer.render.chart_painter import ChartStyle, Frame, fit_frame
from combiner_designer.render.text import LabelPlacer
from combiner_designer.results.chart import Curve
from combiner_designer.results.smith import Locus, Spot

_RIM_ALLOWANCE = 1.0001
"""A point this little beyond the rim, such as a short circuit's after rounding, counts as on it."""
_UP = 1j
_DOWN = -1j
_SPOT_PX = 4


@dataclass(frozen=True)
class SmithDisc:
    """Where a Smith chart is painted, and how far it is zoomed."""

    centre: QPointF
    rim: float
    """The radius of the rim in the painter's units."""
    radius: float
    """The magnitude of the reflection coefficient at the rim."""

    def locate(self, gamma: complex) -> QPointF:
        """Return where a reflection coefficient is painted."""
        return self.centre + QPointF(gamma.real, -gamma.imag) * (self.rim / self.radius)

    @property
    def frame(self) -> Frame:
        """The square round the rim, as the frame for the curves of `make_curves`."""
        corner = QPointF(self.rim, self.rim)
        extent = (-self.radius, self.radius)
        return fit_frame(QRectF(self.centre - corner, self.centre + corner), extent, extent)


def paint_grid(painter: QPainter, disc: SmithDisc, style: ChartStyle, grid: SmithGrid) -> None:
    """Paint the resistance, reactance and VSWR lines, and label them in the painter's font."""
    line_width = max(painter.fontMetrics().ascent() / 12, 1)

    def stroke(lines: Sequence[GridLine], pen: QPen) -> None:
        painter.setPen(pen)
        for line in lines:
            painter.drawPolyline(QPolygonF([disc.locate(point) for point in line.points.tolist()]))

    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    stroke(grid.resistances + grid.reactances, QPen(style.colour("border"), line_width))
    faint = style.colour("reading")
    faint.setAlpha(150)
    stroke(grid.vswr_circles, QPen(faint, line_width, Qt.PenStyle.DashLine))
    painter.setPen(QPen(style.colour("muted"), 1.2 * line_width))
    painter.drawEllipse(disc.centre, disc.rim, disc.rim)
    _label_grid(painter, disc, style, grid)
    painter.restore()


def _label_grid(painter: QPainter, disc: SmithDisc, style: ChartStyle, grid: SmithGrid) -> None:
    """Label the lines, with the reactances outside the rim. A label with no room is left out."""
    metrics = painter.fontMetrics()
    height = metrics.ascent()
    placer = LabelPlacer()

    def label(text: str, anchor: QPointF, direction: complex, colour: str) -> None:
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 3, height)
        reach = 1 / max(abs(direction.real), abs(direction.imag))
        box.moveCenter(anchor + QPointF(direction.real * box.width(), -direction.imag * (height + 2)) * reach / 2)
        if text and placer.claim(box):
            painter.setPen(style.colour(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

    for line in sorted(grid.resistances, key=lambda line: abs(line.label_at)):
        # The one at the centre steps down, clear of the spots that gather there.
        drop = 0 if line.label_at else 0.7 * height
        label(line.label, disc.locate(line.label_at) + QPointF(0, drop), _DOWN, "muted")
    for line in reversed(grid.vswr_circles):
        on_rim = abs(line.label_at) > 0.9 * grid.radius
        label(line.label, disc.locate(line.label_at), _DOWN if on_rim else _UP, "reading")
    for line in grid.reactances:
        outwards = cmath.rect(1, cmath.phase(line.label_at))
        label(line.label, disc.locate(line.label_at), outwards, "muted")


def make_curves(loci: Sequence[Locus], radius: float) -> list[Curve]:
    """Return the loci as curves of the imaginary part against the real, cut off at a rim of this radius."""
    curves = []
    for locus in loci:
        inside = _cut_at_rim(locus.gamma, radius * _RIM_ALLOWANCE)
        curves.append(Curve(locus.label, inside.real, inside.imag, locus.colour, locus.style))
    return curves


def _cut_at_rim(gamma: ComplexArray, radius: float) -> ComplexArray:
    """Return the locus with a point added wherever it crosses the rim, and a gap for what lies outside."""
    outside = abs(gamma) > radius
    if not outside.any():
        return gamma
    crossings = np.flatnonzero(outside[1:] != outside[:-1])
    inner = np.where(outside[crossings], gamma[crossings + 1], gamma[crossings])
    outer = np.where(outside[crossings], gamma[crossings], gamma[crossings + 1])
    step = outer - inner
    with np.errstate(all="ignore"):
        # The positive root of |inner + fraction step| = radius.
        along = (inner / step).real
        fraction = np.sqrt(along**2 + (radius**2 - abs(inner) ** 2) / abs(step) ** 2) - along
        on_rim = inner + fraction * step
    return np.insert(np.where(outside, np.nan, gamma), crossings + 1, on_rim)


def paint_spots(painter: QPainter, disc: SmithDisc, style: ChartStyle, spots: Sequence[Spot]) -> None:
    """Paint each spot as a dot. One beyond the rim waits there, hollow; one under others is larger, to show."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for n, spot in enumerate(spots):
        gamma = spot.gamma
        if not cmath.isfinite(gamma):
            continue
        if abs(gamma) > disc.radius * _RIM_ALLOWANCE:
            gamma *= disc.radius / abs(gamma)
            painter.setPen(style.make_pen(spot.colour, 1.2))
            painter.setBrush(style.colour("paper"))
        else:
            painter.setPen(style.make_pen("paper", 1.2))
            painter.setBrush(style.colour(spot.colour))
        covering = sum(abs(later.gamma - spot.gamma) < 0.01 * disc.radius for later in spots[n + 1 :])
        size = (_SPOT_PX + 2 * min(covering, 2)) * style.pixel
        painter.drawEllipse(disc.locate(gamma), size, size)
    painter.setBrush(Qt.BrushStyle.NoBrush)
