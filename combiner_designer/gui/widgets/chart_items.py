"""The pyqtgraph items through which a plot is painted by `render.chart_painter`."""

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QTransform

from combiner_designer.gui.theme import theme
from combiner_designer.render.chart_painter import ChartStyle, CurveSet, Frame, Legend, paint_bands, paint_bars
from combiner_designer.results.chart import Chart

_BAND_LABEL_DROP = 0.28
"""A band's name is this fraction of the way down, clear of a legend across the top."""
_LEGEND_MARGIN_PX = 4
_LEGEND_ALPHA = 216


def theme_style() -> ChartStyle:
    """Return the style that paints a chart in the window's current theme."""
    return ChartStyle(theme().colours)


class ContentsItem(pg.GraphicsObject):
    """All that lies inside a plot's frame. An item for each curve would spend longer in bookkeeping than painting."""

    def __init__(self) -> None:
        super().__init__()
        self.curves = CurveSet()
        self.chart: Chart | None = None
        """Its bands and bars are painted behind the curves."""

    def set_curves(self, curves: CurveSet) -> None:
        """Show these curves in place of the last."""
        self.curves = curves
        self.informViewBoundsChanged()
        self.update()

    def dataBounds(self, axis: int, *unused: object, **also_unused: object) -> tuple[float | None, float | None]:
        """Tell pyqtgraph what to fit the view to."""
        return self.curves.find_range(axis) or (None, None)

    def boundingRect(self) -> QRectF:
        """Cover the whole view."""
        view = self.getViewBox()
        return QRectF(view.viewRect()) if isinstance(view, pg.ViewBox) else QRectF()

    def viewTransformChanged(self) -> None:
        """Warn the scene that the bounds follow the view."""
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *unused: object) -> None:
        """Paint in pixels, so that lines and text keep their size at any zoom."""
        to_pixels = painter.transform()
        frame = Frame(to_pixels.mapRect(self.boundingRect()), to_pixels)
        style = theme_style()
        painter.setTransform(QTransform())
        if self.chart:
            paint_bands(painter, frame, style, self.chart.bands, _BAND_LABEL_DROP)
            if self.chart.bars:
                paint_bars(painter, frame, style, self.chart.bars)
        self.curves.paint(painter, frame, style)
        painter.setTransform(to_pixels)


class LegendItem(pg.LegendItem):
    """A legend that pyqtgraph anchors to a corner and lets the user drag."""

    def __init__(self) -> None:
        super().__init__(offset=(-8, 8))
        self._legend: Legend | None = None
        self._laid_out_for: object = None

    def show_curves(self, curves: CurveSet, font: QFont, width_px: float) -> None:
        """Name the curves in rows of this width; with 0, in one column."""
        style = theme_style()
        entries = [(curve.label, curve.colour, curve.style) for curve in curves.curves]
        appearance = (entries, curves.widths_px, style, font, width_px)
        if appearance == self._laid_out_for:
            return
        self._laid_out_for = appearance
        self._legend = Legend(curves, style, font, width_px, QFontMetricsF(font).height() + 2)
        size = self._legend.rect.size()
        self.setVisible(not size.isEmpty())
        self.resize(size.width() + 2 * _LEGEND_MARGIN_PX, size.height() + 2 * _LEGEND_MARGIN_PX)
        self.update()

    def paint(self, painter: QPainter, *unused: object) -> None:
        """Paint the names on a backing through which the curves show faintly."""
        if self._legend:
            backing = theme_style().colour("paper")
            backing.setAlpha(_LEGEND_ALPHA)
            painter.fillRect(self.boundingRect(), backing)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._legend.paint(painter, QPointF(_LEGEND_MARGIN_PX, _LEGEND_MARGIN_PX))
