"""A study's chart in the window."""

import pyqtgraph as pg

from combiner_designer.gui.widgets.plot import Plot, theme_pen
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.results.chart import Band, Chart
from combiner_designer.results.table import Table, tabulate_numbers

_LEGEND_COLUMNS = 8
_LEGEND_HEADROOM = 0.3
"""The legend lies across the top, so the y axis is this much longer than the chart asks."""


class ChartView(Plot):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.chart: Chart | None = None
        self._items: list[pg.GraphicsObject] = []
        self.plotItem.legend.setColumnCount(_LEGEND_COLUMNS)
        self.plotItem.legend.setOffset((-4, 1))
        self.plotItem.legend.layout.setContentsMargins(4, 2, 4, 0)
        self.restyled.connect(self._draw_bands_and_bars)

    def show_chart(self, chart: Chart) -> None:
        if self.chart and (chart.x_title, chart.y_title) != (self.chart.x_title, self.chart.y_title):
            self.fit()
        self.chart = chart
        self.caption = chart.caption
        self.set_titles(chart.x_title, chart.y_title)
        self.set_curves(chart.curves)
        x_range, (bottom, top) = chart.ranges()
        if any(curve.label for curve in chart.curves):
            top += _LEGEND_HEADROOM * (top - bottom)
        self.set_frame(x_range, (bottom, top))
        self._draw_bands_and_bars()

    def tabulate(self) -> Table:
        if self.chart is None or self.chart.bars is None:
            return super().tabulate()
        edges, heights = self.chart.bars
        axis = self.chart.x_title.partition(";")[0]
        headings = [f"{axis} from", f"{axis} to", self.chart.y_title]
        return tabulate_numbers(headings, zip(edges[:-1], edges[1:], heights, strict=True))

    def _draw_bands_and_bars(self) -> None:
        while self._items:
            self.view.removeItem(self._items.pop())
        if self.chart is None:
            return
        self._items = [_make_band_item(band) for band in self.chart.bands]
        if self.chart.bars:
            edges, heights = self.chart.bars
            bars = pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=heights, brush=theme_colour(0), pen=theme_pen(0))
            self._items.append(bars)
        for item in self._items:
            item.setZValue(-10)
            self.view.addItem(item, ignoreBounds=True)


def _make_band_item(band: Band) -> pg.LinearRegionItem:
    shade = theme_colour("warning")
    shade.setAlpha(35)
    item = pg.LinearRegionItem(
        (band.start, band.stop), movable=False, brush=shade, pen=theme_pen("warning", 1, "dotted")
    )
    pg.InfLineLabel(item.lines[0], band.label, position=0.72, anchors=[(0, 0)] * 2, color=theme_colour("warning"))
    return item
