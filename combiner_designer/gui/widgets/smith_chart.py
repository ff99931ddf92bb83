"""A Smith chart that zooms about its centre."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QMouseEvent, QPainter, QPixmap, QResizeEvent, QWheelEvent

from combiner_designer.drawing.smith import ZOOM_RADII, choose_zoom_radius, make_smith_grid
from combiner_designer.gui.widgets.chart_items import theme_style
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.render.smith_painter import SmithDisc, make_curves, paint_grid, paint_spots
from combiner_designer.results.smith import Locus, Spot

__all__ = ["Locus", "SmithChart", "Spot"]

_WHEEL_NOTCH = 120
"""Qt's angle for one click of a mouse wheel."""
_SNAP_PX = 9
_POINTER_RING_PX = 6


class SmithChart(Plot):
    """Loci and spots on a Smith chart. The wheel zooms, and a double click zooms in as far as the spots allow."""

    zoomed = Signal()
    pointed = Signal()
    """`pointed_at` has changed."""

    def __init__(self) -> None:
        # The base class resizes itself while it is made, so these come first.
        self.radius = 1.0
        """The magnitude of the reflection coefficient at the rim."""
        self.z0_ohm = 50.0
        self.loci: Sequence[Locus] = ()
        self.spots: Sequence[Spot] = ()
        self.pointed_at: Spot | None = None
        """The spot or point of a locus nearest the mouse, or with none near, the place on the chart."""
        self._grid = QPixmap()
        self._grid_painted_for: object = None
        self._wheel_angle = 0
        self._has_view = False
        super().__init__("Smith chart", legend=False)
        self.hide_axes()
        # The view's own cache of its background would outlive a zoom.
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.view.setMouseEnabled(False, False)
        self.setMinimumSize(130, 120)
        self._has_view = True
        self._scale_view()

    def set_points(self, loci: Sequence[Locus], spots: Sequence[Spot], z0_ohm: float, *, moving: bool = False) -> None:
        """Show these in place of the last, on a grid for this reference impedance."""
        self.loci = loci
        self.spots = spots
        self.z0_ohm = z0_ohm
        self.pointed_at = None
        self.set_curves(make_curves(loci, self.radius), moving=moving)
        self.redraw()

    def zoom_to(self, radius: float) -> None:
        """Put the rim at one of `ZOOM_RADII`."""
        self.radius = radius
        self._scale_view()
        if not self._has_no_readings():
            self.set_points(self.loci, self.spots, self.z0_ohm)
        self.zoomed.emit()

    def fit(self) -> None:
        """Zoom in as far as holds the spots, or without any, the loci."""
        if self.spots:
            gammas = np.array([spot.gamma for spot in self.spots])
        else:
            gammas = np.concatenate([[0], *(locus.gamma for locus in self.loci)])
        self.zoom_to(min(choose_zoom_radius(gammas), 1.0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom by one step a notch."""
        self._wheel_angle += event.angleDelta().y()
        notches = int(self._wheel_angle / _WHEEL_NOTCH)
        if notches:
            self._wheel_angle = 0
            step = ZOOM_RADII.index(self.radius) - notches
            self.zoom_to(ZOOM_RADII[min(max(step, 0), len(ZOOM_RADII) - 1)])

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the chart round and centred."""
        super().resizeEvent(event)
        if self._has_view:
            self._scale_view()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Point at whatever is under the mouse."""
        self._point_at(self._find_spot(complex(*self.value_at(event.position().toPoint()))))

    def leaveEvent(self, event: QEvent) -> None:
        """Point at nothing."""
        self._point_at(None)

    def drawBackground(self, painter: QPainter, area: QRectF | QRect) -> None:
        """Paint the grid, from a pixmap that is kept while it looks the same."""
        pixel_ratio = painter.device().devicePixelRatioF()
        appearance = (self.viewport().size(), pixel_ratio, self.radius, self.z0_ohm, theme_style())
        if appearance != self._grid_painted_for:
            self._grid = self._render_grid(pixel_ratio)
            self._grid_painted_for = appearance
        painter.drawPixmap(0, 0, self._grid)

    def paint_over(self, painter: QPainter) -> None:
        """Paint the spots, and a ring round the point under the mouse."""
        disc = self._locate_disc()
        style = theme_style()
        paint_spots(painter, disc, style, self.spots)
        if self.pointed_at and self.pointed_at.frequency_hz is not None:
            painter.setPen(style.make_pen("ink", 1.2))
            painter.drawEllipse(disc.locate(self.pointed_at.gamma), _POINTER_RING_PX, _POINTER_RING_PX)

    def _render_grid(self, pixel_ratio: float) -> QPixmap:
        style = theme_style()
        pixmap = QPixmap(self.viewport().size() * pixel_ratio)
        pixmap.setDevicePixelRatio(pixel_ratio)
        pixmap.fill(style.colour("paper"))
        font = QFont(self.font())
        font.setPixelSize(self._label_px())
        with QPainter(pixmap) as painter:
            painter.setFont(font)
            paint_grid(painter, self._locate_disc(), style, make_smith_grid(self.radius, self.z0_ohm))
            corners = self.viewport().rect().adjusted(3, 2, -3, -2)
            painter.setPen(style.colour("reading"))
            painter.drawText(corners, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft, "VSWR")
            painter.setPen(style.colour("muted"))
            painter.drawText(corners, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, "Ω")
        return pixmap

    def _find_spot(self, gamma: complex) -> Spot | None:
        """Return a spot near this place, else a point of a locus near it, else the place if it is on the chart."""
        reach = _SNAP_PX * self.radius / self._rim_px()

        def measure_distance(spot: Spot) -> float:
            return abs(spot.gamma - gamma)

        near = [spot for spot in self.spots if measure_distance(spot) < reach]
        if not near:
            on_loci = [_find_nearest_point(locus, gamma) for locus in self.loci]
            near = [spot for spot in on_loci if measure_distance(spot) < reach]
        if near:
            return min(near, key=measure_distance)
        return Spot("Cursor", None, gamma, "muted") if abs(gamma) <= self.radius else None

    def _label_px(self) -> int:
        """Return the size of the grid's labels, which shrink a little in a small chart."""
        usual_px = self.fontInfo().pixelSize()
        fitting_px = min(self.width(), self.height()) / 26
        return int(min(max(fitting_px, 0.75 * usual_px), usual_px))

    def _rim_px(self) -> float:
        """Return the largest radius that leaves room for the labels outside the rim."""
        label_px = self._label_px()
        fitting_px = min(self.width() / 2 - 2.6 * label_px, self.height() / 2 - 1.3 * label_px)
        return float(max(fitting_px, 10))

    def _locate_disc(self) -> SmithDisc:
        return SmithDisc(self.pixel_at(0, 0), self._rim_px(), self.radius)

    def _scale_view(self) -> None:
        corner = QPointF(self.width(), self.height()) / 2 * self.radius / self._rim_px()
        self.view.setRange(QRectF(-corner, corner), padding=0)

    def _point_at(self, spot: Spot | None) -> None:
        self.pointed_at = None if self._has_no_readings() else spot
        self.redraw()
        self.pointed.emit()


def _find_nearest_point(locus: Locus, gamma: complex) -> Spot:
    n = np.argmin(np.nan_to_num(abs(locus.gamma - gamma), nan=np.inf))
    return Spot(locus.label, float(locus.frequency_hz[n]), complex(locus.gamma[n]), locus.colour)
