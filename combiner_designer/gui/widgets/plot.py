"""The window's plot. pyqtgraph gives it axes and the mouse, and `render.chart_painter` paints what is inside them."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QImage, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.axis import Axis
from combiner_designer.gui.widgets.chart_items import ContentsItem, LegendItem, theme_style
from combiner_designer.gui.widgets.exports import Exports, make_blank_picture
from combiner_designer.gui.widgets.notice import paint_notice
from combiner_designer.render.chart_painter import CurveSet, paint_caption
from combiner_designer.results.chart import Curve, LineStyle, Range
from combiner_designer.results.table import Colour, Table, tabulate_numbers

_AXIS_SIDES = ("bottom", "left")


def make_theme_pen(colour: Colour, width_px: float = 1, style: LineStyle = "solid") -> QPen:
    """Return a pen in one of the theme's colours, whose width stays the same at any zoom."""
    pen = theme_style().make_pen(colour, width_px, style)
    pen.setCosmetic(True)
    return pen


def round_range(low: float, high: float, least_span: float = 0.0) -> Range:
    """Return a range with round ends that holds these with a little room, and so changes seldom as they move."""
    spare = max(least_span - (high - low), 0) / 2
    low -= spare
    high += spare
    span = high - low
    if not span:
        span = abs(high) if high else 1.0
    step = 10.0 ** math.floor(math.log10(span / 2.5)) / 2
    margin = 0.03 * span
    return step * math.floor((low - margin) / step), step * math.ceil((high + margin) / step)


def _join_ranges(first: Range, second: Range) -> Range:
    return min(first[0], second[0]), max(first[1], second[1])


class Plot(pg.PlotWidget):
    """Themed curves that are updated in place and can be exported. Drag to pan, scroll to zoom, double-click to fit."""

    menu_opening = Signal(QMenu)
    """Add entries to the context menu."""
    ranges_changed = Signal()
    """The user has panned or zoomed, or gone back to the usual frame."""

    def __init__(self, name: str = "Plot", parent: QWidget | None = None, *, legend: bool = True) -> None:
        super().__init__(parent, enableMenu=False, axisItems={side: Axis(side) for side in _AXIS_SIDES})
        self.message = ""
        """Shown in place of the plot."""
        self.caption = ""
        """Written over the curves, where they would otherwise puzzle."""
        self.stale = False
        self.curves: Sequence[Curve] = ()
        self.numbers: Callable[[], Table] = self.tabulate
        """What is copied and exported. Replace it for a plot that is more than curves."""
        self.exports = Exports(self, name, lambda: self.numbers(), self.picture, self._has_no_readings)
        self.zoomed_by_user = [False, False]
        """Along x and along y."""
        self._ranges: tuple[Range, Range] | None = None
        self._titles = ("", "")

        self.view = self.plotItem.getViewBox()
        self.view.sigRangeChangedManually.connect(self._note_zoom)
        self._contents = ContentsItem()
        self.view.addItem(self._contents)
        if legend:
            self.plotItem.legend = LegendItem()
            self.plotItem.legend.setParentItem(self.view)
        # What `paint_over` draws belongs to no item, so a partial repaint would leave pieces of it behind.
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAccessibleName(name)
        self.setMinimumSize(160, 100)
        self._set_up_axes()
        theme().changed.connect(self._restyle)

    def hide_axes(self) -> None:
        """Give the whole widget to a chart that draws its own grid."""
        for side in _AXIS_SIDES:
            self.plotItem.hideAxis(side)
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)

    def set_titles(self, x_title: str, y_title: str) -> None:
        """Name the axes with their units, as "Frequency (MHz)"."""
        if self._titles != (x_title, y_title):
            self._titles = (x_title, y_title)
            self._style_axes()

    def set_curves(self, curves: Sequence[Curve], *, moving: bool = False) -> None:
        """Show these in place of the last, and clear any message. Many curves that are `moving` are drawn thin."""
        self.curves = curves
        self.set_message("")
        self._contents.set_curves(CurveSet(curves, moving=moving))
        self._update_legend()

    def set_message(self, message: str) -> None:
        """Hide the plot and say why; an empty message shows it again, as current."""
        if message != self.message or self.stale:
            self.message = message
            self.stale = False
            self.redraw()

    def set_stale(self, stale: bool) -> None:
        """Dim readings that are out of date, until new curves are set."""
        if stale != self.stale:
            self.stale = stale
            self.redraw()

    def set_ranges(self, x: Range, y: Range, *, hold: bool = False) -> None:
        """Show these ranges in place of the curves' own, along each axis that the user has not panned or zoomed.

        With `hold` they only ever grow, so that the axes stay still during a drag.
        """
        if hold and self._ranges:
            x = _join_ranges(x, self._ranges[0])
            y = _join_ranges(y, self._ranges[1])
        if (x, y) != self._ranges:
            self._ranges = (x, y)
            self._apply_ranges()

    def fit(self) -> None:
        """Undo the user's panning and zooming."""
        was_zoomed = any(self.zoomed_by_user)
        self.zoomed_by_user = [False, False]
        self._apply_ranges()
        if was_zoomed:
            self.ranges_changed.emit()

    def fit_y(self) -> None:
        """Undo it along y alone, to show another quantity over the same stretch of x."""
        self.zoomed_by_user[1] = False
        self._apply_ranges()

    def redraw(self) -> None:
        """Ask for a repaint through the scene, so that it is done once together with any change of its items."""
        self.scene().update()

    def picture(self) -> QImage:
        """Return the plot as it is shown."""
        image = make_blank_picture(self.viewport().size())
        with QPainter(image) as painter:
            painter.setFont(self.font())
            self.render(painter, QRectF(self.viewport().rect()), self.viewport().rect())
        return image

    def tabulate(self) -> Table:
        """Return the curves as a table. Neighbours over the same x share one column of it."""
        x_title, y_title = self._titles
        headings = []
        columns = []
        for n, curve in enumerate(self.curves):
            if n == 0 or not np.array_equal(curve.x, self.curves[n - 1].x):
                headings.append(x_title)
                columns.append(np.asarray(curve.x, float).tolist())
            headings.append(f"{curve.label}: {y_title}" if curve.label else y_title)
            columns.append(np.asarray(curve.y, float).tolist())
        return tabulate_numbers(headings, zip_longest(*columns))

    def value_at(self, place: QPoint) -> tuple[float, float]:
        """Return the plot's x and y under a point of the widget."""
        point = self.view.mapSceneToView(self.mapToScene(place))
        return point.x(), point.y()

    def pixel_at(self, x: float, y: float) -> QPointF:
        """Return the point of the widget at the plot's x and y."""
        return QPointF(self.view.mapViewToScene(QPointF(x, y)))

    def paint_over(self, painter: QPainter) -> None:
        """Draw on top of the curves, in the widget's pixels. This is for subclasses."""

    def drawForeground(self, painter: QPainter, area: QRectF | QRect) -> None:
        """Paint a subclass's marks, the caption and any message."""
        painter.save()
        painter.setFont(self.font())
        if not self.message:
            self.paint_over(painter)
            paint_caption(painter, self.view.sceneBoundingRect(), theme_style(), self.caption)
        paint_notice(painter, self.viewport().rect(), self.message, self.stale)
        painter.restore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Fit the plot."""
        self.fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Copy the picture on Ctrl+C, and leave other keys to the window."""
        if event.matches(QKeySequence.StandardKey.Copy) and not self.exports.is_blocked():
            self.exports.copy_picture()
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Offer Fit, the owner's entries and the exports."""
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Fit", self.fit)
        self.menu_opening.emit(menu)
        menu.addSeparator()
        self.exports.fill_menu(menu)
        menu.popup(event.globalPos())

    def _has_no_readings(self) -> bool:
        return self.stale or bool(self.message)

    def _apply_ranges(self) -> None:
        if self._ranges is None:
            self.view.enableAutoRange()
        elif not all(self.zoomed_by_user):
            x_range = None if self.zoomed_by_user[0] else self._ranges[0]
            y_range = None if self.zoomed_by_user[1] else self._ranges[1]
            self.view.setRange(xRange=x_range, yRange=y_range, padding=0)

    def _note_zoom(self, axes_moved: Sequence[bool]) -> None:
        for axis, moved in enumerate(axes_moved):
            self.zoomed_by_user[axis] |= bool(moved)
        self.ranges_changed.emit()

    def _set_up_axes(self) -> None:
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(5, 8, 12, 2)
        self.plotItem.showGrid(x=True, y=True, alpha=1)
        for side in _AXIS_SIDES:
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1)
            axis.setZValue(-1000)  # Its grid lies behind the curves.
        self._style_axes()

    def _style_axes(self) -> None:
        colours = theme().colours
        self.setBackground(colours.paper)
        for side, title in zip(_AXIS_SIDES, self._titles, strict=True):
            axis = self.plotItem.getAxis(side)
            axis.in_degrees = title.endswith(("(°)", "(deg)"))
            axis.setPen(make_theme_pen("border"))
            axis.setTickPen(make_theme_pen("grid"))
            axis.setTextPen(make_theme_pen("muted"))
            axis.setLabel(escape_rich_text(title) if title else "", color=colours.muted)
            axis.showLabel(bool(title))

    def _restyle(self) -> None:
        self._style_axes()
        self._update_legend()
        self.redraw()

    def _legend_width_px(self) -> float:
        """Return how wide a row of the legend may be. With 0, it is one column."""
        return 0

    def _update_legend(self) -> None:
        if self.plotItem.legend is not None:
            self.plotItem.legend.show_curves(self._contents.curves, self.font(), self._legend_width_px())
