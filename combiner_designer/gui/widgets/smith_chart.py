"""A Smith chart that zooms about its centre."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QMouseEvent, QPainter, QPen, QPixmap, QResizeEvent, QWheelEvent

from combiner_designer.drawing.smith import ZOOM_RADII, fitting_radius, smith_grid
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.render.smith_grid import paint_smith_grid
from combiner_designer.results.chart import Curve, LineStyle

_WHEEL_NOTCH = 120


class Locus(NamedTuple):
    label: str
    frequency_hz: np.ndarray
    gamma: np.ndarray
    colour: str | int = 0
    style: LineStyle = "solid"


class Spot(NamedTuple):
    label: str
    frequency_hz: float | None
    gamma: complex
    colour: str | int = 0


class SmithChart(Plot):
    """The wheel zooms, and a double click zooms in as far as the spots allow."""

    zoomed = Signal()
    pointed = Signal()
    """`pointed_at` is new."""

    def __init__(self) -> None:
        self.radius, self.z0_ohm = 1.0, 50.0
        self.loci: Sequence[Locus] = ()
        self.spots: Sequence[Spot] = ()
        self.pointed_at: Spot | None = None
        """The spot or point of a locus nearest the mouse, or with none near, the place on the chart."""
        self._grid: tuple[object, QPixmap] = None, QPixmap()
        self._turned = 0
        self._ready = False
        super().__init__("Smith chart", legend=False)
        self.hide_axes()
        # The view's own cache of its background would outlive a zoom.
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.view.setMouseEnabled(False, False)
        self.setMinimumSize(130, 120)
        self._ready = True
        self._scale()

    def set_points(self, loci: Sequence[Locus], spots: Sequence[Spot], z0_ohm: float, *, moving: bool = False) -> None:
        self.loci, self.spots, self.z0_ohm, self.pointed_at = loci, spots, z0_ohm, None
        curves = []
        for locus in loci:
            inside = _within(locus.gamma, self.radius * 1.0001)
            curves.append(Curve(locus.label, inside.real, inside.imag, locus.colour, locus.style))
        self.set_curves(curves, moving=moving)
        self.redraw()

    def zoom_to(self, radius: float) -> None:
        self.radius = radius
        self._scale()
        if not self.message and not self.stale:
            self.set_points(self.loci, self.spots, self.z0_ohm)
        self.zoomed.emit()

    def fit(self) -> None:
        points = [[spot.gamma for spot in self.spots]] if self.spots else [locus.gamma for locus in self.loci]
        self.zoom_to(min(fitting_radius(np.concatenate([[0], *points])), 1.0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned += event.angleDelta().y()
        if notches := int(self._turned / _WHEEL_NOTCH):
            self._turned = 0
            self.zoom_to(ZOOM_RADII[min(max(ZOOM_RADII.index(self.radius) - notches, 0), len(ZOOM_RADII) - 1)])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._ready:
            self._scale()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        under = complex(*self.value_at(event.position().toPoint()))
        reach = 9 * self.radius / self._rim_px()
        near = [spot for spot in self.spots if abs(spot.gamma - under) < reach]
        for locus in () if near else self.loci:
            n = np.argmin(np.nan_to_num(abs(locus.gamma - under), nan=np.inf))
            near.append(Spot(locus.label, float(locus.frequency_hz[n]), complex(locus.gamma[n]), locus.colour))
        near = [spot for spot in near if abs(spot.gamma - under) < reach]
        place = Spot("Cursor", None, under, "muted") if abs(under) <= self.radius else None
        self._point_at(min(near, key=lambda spot: abs(spot.gamma - under)) if near else place)

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def drawBackground(self, painter: QPainter, area: QRectF | QRect) -> None:
        size, ratio = self.viewport().size(), painter.device().devicePixelRatioF()
        look = size, ratio, self.radius, self.z0_ohm, theme().colours
        if look != self._grid[0]:
            pixmap, font = QPixmap(size * ratio), QFont(self.font())
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(theme_colour("paper"))
            font.setPixelSize(self._label_px())
            with QPainter(pixmap) as onto:
                onto.setFont(font)
                grid = smith_grid(self.radius, self.z0_ohm)
                paint_smith_grid(onto, self.pixel_at(0, 0), self._rim_px(), grid, theme().colours)
                corners = self.viewport().rect().adjusted(3, 2, -3, -2)
                onto.setPen(theme_colour("reading"))
                onto.drawText(corners, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft, "VSWR")
                onto.setPen(theme_colour("muted"))
                onto.drawText(corners, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, "Ω")
            self._grid = look, pixmap
        painter.drawPixmap(0, 0, self._grid[1])

    def paint_over(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        centre, scale = self.pixel_at(0, 0), self._rim_px() / self.radius
        for n, (_, _, gamma, colour) in enumerate(self.spots):
            # A spot beyond the rim waits there, hollow. One that would be covered is drawn larger, to show as a ring.
            beyond = abs(gamma) > self.radius * 1.0001
            shown = gamma * self.radius / abs(gamma) if beyond else gamma
            covering = sum(abs(other.gamma - gamma) < 0.01 * self.radius for other in self.spots[n + 1 :])
            size = 4 + 2 * min(covering, 2)
            painter.setPen(QPen(theme_colour(colour if beyond else "paper"), 1.2))
            painter.setBrush(theme_colour("paper" if beyond else colour))
            painter.drawEllipse(centre + QPointF(shown.real, -shown.imag) * scale, size, size)
        if self.pointed_at and self.pointed_at.frequency_hz is not None:
            painter.setPen(QPen(theme_colour("ink"), 1.2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self.pixel_at(self.pointed_at.gamma.real, self.pointed_at.gamma.imag), 6, 6)

    def _label_px(self) -> int:
        usual = self.fontInfo().pixelSize()
        return int(min(max(min(self.width(), self.height()) / 26, 0.75 * usual), usual))

    def _rim_px(self) -> float:
        label = self._label_px()
        return float(max(min(self.width() / 2 - 2.6 * label, self.height() / 2 - 1.3 * label), 10))

    def _scale(self) -> None:
        x, y = (side / 2 * self.radius / self._rim_px() for side in (self.width(), self.height()))
        self.view.setRange(QRectF(QPointF(-x, -y), QPointF(x, y)), padding=0)

    def _point_at(self, spot: Spot | None) -> None:
        self.pointed_at = None if self.message or self.stale else spot
        self.redraw()
        self.pointed.emit()


def _within(gamma: np.ndarray, radius: float) -> np.ndarray:
    """The locus cut off at the rim: each crossing gains a point on it, and what lies outside becomes a gap."""
    outside = abs(gamma) > radius
    if not outside.any():
        return gamma
    crossings = np.flatnonzero(outside[1:] != outside[:-1])
    start = np.where(outside[crossings], gamma[crossings + 1], gamma[crossings])
    step = np.where(outside[crossings], gamma[crossings], gamma[crossings + 1]) - start
    with np.errstate(all="ignore"):
        along = (start / step).real
        on_rim = start + step * (np.sqrt(along**2 + (radius**2 - abs(start) ** 2) / abs(step) ** 2) - along)
    return np.insert(np.where(outside, np.nan, gamma), crossings + 1, on_rim)
