"""Putting the site's tables and charts into the window's widgets."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QLabel, QSizePolicy

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments.study_instrument import StudyInstrument
from combiner_designer.gui.panels.site.charts import Chart
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable

_LEGEND_COLUMNS = 8


def show_chart(plot: Plot, chart: Chart) -> None:
    plot.set_titles(chart.x_title, chart.y_title)
    plot.set_curves(chart.curves)
    bottom, top = chart.y_range
    # With room above the curves for the legend, which lies across the top.
    plot.view.setRange(xRange=chart.x_range, yRange=(bottom, top + 0.3 * (top - bottom)), padding=0)


class Remark(QLabel):
    """One line that is cut short rather than widen its panel. The tooltip has all of it."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.whole = ""

    def say(self, text: str, tone: str = "muted", details: str = "") -> None:
        self.whole = text
        self.setToolTip(plain_tip(details or text) if text else "")
        restyle(self, tone=tone)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        self.setText(self.fontMetrics().elidedText(self.whole, Qt.TextElideMode.ElideRight, self.width()))


class SitePanel(StudyInstrument):
    """A chooser of views, and a verdict in one line. The tables are wide, so they and the plot take turns."""

    def __init__(self, host: Host, plot: Plot, table: DataTable) -> None:
        super().__init__(host, plot, table)
        self.view = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.view.setToolTip("Which table or plot to show")
        self.view.activated.connect(self._change_view)
        self.remark = Remark()
        plot.plotItem.legend.setColumnCount(_LEGEND_COLUMNS)
        plot.plotItem.legend.setOffset((-4, 1))
        plot.plotItem.legend.layout.setContentsMargins(4, 2, 4, 0)
        # The plot has a legend of its own, so its picture needs no table beside it.
        plot.exports.picture = plot.picture
        table.horizontalHeader().setStretchLastSection(False)
        self.bar.addWidget(self.view)
        self.bar.addWidget(self.remark, 1)
        self.bar.addWidget(self.more)

    def _change_view(self) -> None:
        self.arrange()
        self.refresh()

    def plotted(self) -> bool:
        raise NotImplementedError

    def say(self, message: str) -> None:
        self.remark.say("")
        super().say(message)

    def veil(self) -> None:
        self.remark.say("")
        super().veil()

    def arrange(self) -> None:
        plotted = bool(self.plot.message) or self.plotted()
        self.plot.setVisible(plotted)
        if beside := self.side.parentWidget():
            beside.setVisible(not plotted)
