"""A study's chart in the window."""

from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.results.chart import Chart
from combiner_designer.results.table import Table, tabulate_numbers

_LEGEND_HEADROOM = 0.3
"""The legend lies across the top, so the y axis is this much longer than the chart asks."""


class ChartView(Plot):
    """A plot that shows a whole `Chart`: its curves, bands, bars and caption."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.chart: Chart | None = None
        self.plotItem.legend.setOffset((-4, 1))
        self.view.sigResized.connect(self._update_legend)

    def show_chart(self, chart: Chart) -> None:
        """Show a chart. The user's zoom stays unless the axes' quantities change."""
        if self.chart and (chart.x_title, chart.y_title) != (self.chart.x_title, self.chart.y_title):
            self.fit()
        self.chart = chart
        self._contents.chart = chart
        self.caption = chart.caption
        self.set_titles(chart.x_title, chart.y_title)
        self.set_curves(chart.curves)
        x_range, (bottom, top) = chart.ranges()
        if any(curve.label for curve in chart.curves):
            top += _LEGEND_HEADROOM * (top - bottom)
        self.set_ranges(x_range, (bottom, top))

    def tabulate(self) -> Table:
        """Return the bars as a table, or else the curves."""
        if self.chart is None or self.chart.bars is None:
            return super().tabulate()
        edges, heights, _ = self.chart.bars
        quantity = self.chart.x_title.partition(";")[0]
        headings = [f"{quantity} from", f"{quantity} to", self.chart.y_title]
        return tabulate_numbers(headings, zip(edges[:-1], edges[1:], heights, strict=True))

    def _legend_width_px(self) -> float:
        return float(self.view.width()) - 16
