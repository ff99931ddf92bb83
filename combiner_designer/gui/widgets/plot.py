"""The one pyqtgraph plot: themed, updated in place, and exported as numbers or as a picture."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QImage, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.axis import Axis
from combiner_designer.gui.widgets.curve_item import CurvesItem
from combiner_designer.gui.widgets.exports import Exports, blank_picture
from combiner_designer.gui.widgets.notice import paint_caption, paint_notice
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.results.chart import Curve, LineStyle
from combiner_designer.results.table import Table, tabulate_numbers

Frame = tuple[tuple[float, float], tuple[float, float]]

_FEW_CURVES = 6
_STYLES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}


def theme_pen(colour: str | int, width: float = 1, style: LineStyle = "solid") -> QPen:
    """Its width is in pixels, whatever the zoom."""
    pen = QPen(theme_colour(colour), width, _STYLES[style])
    pen.setCosmetic(True)
    return pen


def round_range(low: float, high: float, least_span: float = 0.0) -> tuple[float, float]:
    """A range with round ends that holds these with a little room, and so changes seldom as they move."""
    spare = max(least_span - (high - low), 0) / 2
    low, high = low - spare, high + spare
    span = high - low or abs(high) or 1.0
    step = 10.0 ** math.floor(math.log10(span / 2.5)) / 2
    return step * math.floor((low - 0.03 * span) / step), step * math.ceil((high + 0.03 * span) / step)


def _widths_px(curves: Sequence[Curve]) -> list[float]:
    """A curve that lies under another, as in any symmetric plant, is drawn wider so as to show either side of it."""
    widths = [1.7] * len(curves)
    solid = [n for n, curve in enumerate(curves) if curve.style == "solid" and len(curve.y) == len(curves[0].y) > 1]
    if 1 < len(solid) <= _FEW_CURVES:
        stride = len(curves[0].y) // 40 + 1
        samples = np.nan_to_num([[curves[n].x[::stride], curves[n].y[::stride]] for n in solid], posinf=0, neginf=0)
        near = abs(samples[:, None] - samples) <= 0.004 * np.ptp(samples, axis=(0, 2))[:, None]
        for n in np.flatnonzero(np.triu(near.all(axis=2).mean(axis=2) > 0.9, 1).any(axis=1)):
            widths[solid[n]] = 4.2
    return widths


class _Sample(pg.ItemSample):
    def mouseClickEvent(self, event: object) -> None:
        """A legend only names the curves."""


class Plot(pg.PlotWidget):
    """Drag to pan, turn the wheel to zoom, double-click to fit. Any pyqtgraph item may be added beside the curves."""

    restyled = Signal()
    """The theme is new: recolour any items of your own."""
    menu_opening = Signal(QMenu)
    reframed = Signal()
    """The user has panned or zoomed, or gone back to the usual frame."""

    def __init__(self, name: str = "Plot", parent: QWidget | None = None, *, legend: bool = True) -> None:
        super().__init__(parent, enableMenu=False, axisItems={side: Axis(side) for side in ("left", "bottom")})
        self.message = ""
        self.caption = ""
        """Said over the curves, where they would otherwise puzzle."""
        self.stale = False
        self.curves: Sequence[Curve] = ()
        self.numbers: Callable[[], Table] = self.tabulate
        """What is copied and exported. Replace it for a plot that is more than curves."""
        self.exports = Exports(
            self, name, lambda: self.numbers(), self.picture, lambda: self.stale or bool(self.message)
        )
        self.view = self.plotItem.getViewBox()
        self.view.sigRangeChangedManually.connect(self._release_frame)
        self._frame: Frame | None = None
        self.zoomed_by_user = [False, False]
        """Along x and along y."""
        self._titles = "", ""
        self._lines = CurvesItem()
        self.view.addItem(self._lines)
        self._looks: object = None
        self._legend = self.plotItem.addLegend(offset=(-8, 8), verSpacing=-6, sampleType=_Sample) if legend else None
        # What `paint_over` draws belongs to no item, so a partial repaint would leave pieces of it behind.
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAccessibleName(name)
        self.setMinimumSize(160, 100)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(5, 8, 12, 2)
        self.plotItem.showGrid(x=True, y=True, alpha=1)
        for side in ("left", "bottom"):
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1)
            axis.setZValue(-1000)
        self._colour_frame()
        theme().changed.connect(self._restyle)

    def hide_axes(self) -> None:
        """For a chart that draws its own grid."""
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)

    def set_titles(self, x_title: str, y_title: str) -> None:
        """With their units, as "Frequency (MHz)"."""
        if self._titles != (x_title, y_title):
            self._titles = x_title, y_title
            self._colour_frame()

    def set_curves(self, curves: Sequence[Curve], *, moving: bool = False) -> None:
        """Show these in place of the last, and clear any message. Many curves that are `moving` are drawn thin."""
        self.curves = curves
        self.set_message("")
        self._lines.hurried = moving and len(curves) > _FEW_CURVES
        self._lines.set_points([(curve.x, curve.y) for curve in curves])
        self._pen_curves()

    def set_message(self, message: str) -> None:
        """Hide the plot and say why; an empty message shows it again, as current."""
        if (message, False) != (self.message, self.stale):
            self.message, self.stale = message, False
            self.redraw()

    def set_stale(self, stale: bool) -> None:
        """Veil readings that are out of date, until new curves are set."""
        if stale != self.stale:
            self.stale = stale
            self.redraw()

    def set_frame(self, x: tuple[float, float], y: tuple[float, float], *, hold: bool = False) -> None:
        """The ranges to show, in place of the curves' own, along each axis that the user has not panned or zoomed.

        With `hold` they only ever grow, so that the axes stay still during a drag.
        """
        if hold and self._frame:
            x, y = ((min(new[0], old[0]), max(new[1], old[1])) for new, old in zip((x, y), self._frame, strict=True))
        if (x, y) != self._frame:
            self._frame = x, y
            self._apply_frame()

    def fit(self) -> None:
        was_zoomed, self.zoomed_by_user = any(self.zoomed_by_user), [False, False]
        self._apply_frame()
        if was_zoomed:
            self.reframed.emit()

    def fit_y(self) -> None:
        """For another quantity over the same stretch of x."""
        self.zoomed_by_user[1] = False
        self._apply_frame()

    def redraw(self) -> None:
        """Through the scene, so that it is painted once together with any change of its items."""
        self.scene().update()

    def picture(self) -> QImage:
        image = blank_picture(self.viewport().size())
        with QPainter(image) as painter:
            painter.setFont(self.font())
            self.render(painter, QRectF(self.viewport().rect()), self.viewport().rect())
        return image

    def value_at(self, place: QPoint) -> tuple[float, float]:
        """The plot's x and y under a point of the widget."""
        point = self.view.mapSceneToView(self.mapToScene(place))
        return point.x(), point.y()

    def pixel_at(self, x: float, y: float) -> QPointF:
        return QPointF(self.view.mapViewToScene(QPointF(x, y)))

    def paint_over(self, painter: QPainter) -> None:
        """For a subclass to draw on top of the curves, in the widget's pixels."""

    def drawForeground(self, painter: QPainter, area: QRectF | QRect) -> None:
        painter.save()
        painter.setFont(self.font())
        if not self.message:
            self.paint_over(painter)
            paint_caption(painter, self.view.sceneBoundingRect(), self.caption)
        paint_notice(painter, self.viewport().rect(), self.message, self.stale)
        painter.restore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy) and not self.exports.blocked():
            self.exports.copy_picture()
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Fit", self.fit)
        self.menu_opening.emit(menu)
        menu.addSeparator()
        self.exports.fill(menu)
        menu.popup(event.globalPos())

    def _apply_frame(self) -> None:
        if self._frame is None:
            self.view.enableAutoRange()
        elif not all(self.zoomed_by_user):
            x, y = (None if zoomed else span for zoomed, span in zip(self.zoomed_by_user, self._frame, strict=True))
            self.view.setRange(xRange=x, yRange=y, padding=0)

    def _release_frame(self, moved: Sequence[bool]) -> None:
        self.zoomed_by_user = [before or bool(now) for before, now in zip(self.zoomed_by_user, moved, strict=True)]
        self.reframed.emit()

    def _restyle(self) -> None:
        self._looks = None
        self._colour_frame()
        self._pen_curves()
        self.restyled.emit()

    def _colour_frame(self) -> None:
        colours = theme().colours
        self.setBackground(colours.paper)
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self.plotItem.getAxis(side)
            axis.in_degrees = title.endswith(("(°)", "(deg)"))
            axis.setPen(theme_pen("border"))
            axis.setTickPen(theme_pen("grid"))
            axis.setTextPen(theme_pen("muted"))
            axis.setLabel(plain_tip(title) if title else "", color=colours.muted)
            axis.showLabel(bool(title))
        if self._legend is not None:
            self._legend.setBrush(pg.mkBrush(f"{colours.paper}d8"))
            self._legend.setLabelTextColor(colours.ink)

    def _pen_curves(self) -> None:
        widths = _widths_px(self.curves)
        entries = [(curve.label, curve.colour, curve.style) for curve in self.curves], widths
        if self._looks == entries:
            return
        pens = [theme_pen(curve.colour, width, curve.style) for curve, width in zip(self.curves, widths, strict=True)]
        self._lines.pens = pens
        self._lines.update()
        if self._legend is not None:
            self._legend.clear()
            for pen, curve in zip(pens, self.curves, strict=True):
                if curve.label:
                    self._legend.addItem(pg.PlotCurveItem(pen=pen), plain_tip(curve.label))
        self._looks = entries

    def tabulate(self) -> Table:
        """Curves over the same x share one column of it."""
        x_title, y_title = self._titles
        headings: list[str] = []
        columns, last_x = [], None
        for curve in self.curves:
            if last_x is None or not np.array_equal(curve.x, last_x):
                headings.append(x_title)
                columns.append(last_x := np.asarray(curve.x, float).tolist())
            headings.append(f"{curve.label}: {y_title}" if curve.label else y_title)
            columns.append(np.asarray(curve.y, float).tolist())
        return tabulate_numbers(headings, zip_longest(*columns))
