"""Named horizontal bars with their readings."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from combiner_designer.gui.widgets.plot import Plot, make_theme_pen
from combiner_designer.gui.widgets.table_model import theme_colour

_WIDEST_NAME_PX = 140
_TEXT_GAP_PX = 5
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WHEEL_ANGLE_PER_ROW = 60


class Bar(NamedTuple):
    """One bar. Its `length` is in the x axis's unit, and `text` is its reading."""

    name: str
    length: float
    text: str
    colour: str
    normal: float | None
    """Its length in the normal state, marked with a tick."""


class BarPlot(Plot):
    """A plot of bars. Rows keep a readable height, and those that do not fit are scrolled to."""

    picked = Signal(int)
    """The index of the bar that was clicked."""

    def __init__(self, name: str) -> None:
        self.bars: Sequence[Bar] = ()
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        super().__init__(name, legend=False)
        self.plotItem.showGrid(x=True, y=False)
        self.plotItem.getAxis("left").setTicks([[]])
        self.view.setMouseEnabled(False, False)
        self.scroll_bar.setToolTip("More bars")
        self.scroll_bar.valueChanged.connect(self.redraw)

    def set_bars(self, bars: Sequence[Bar]) -> None:
        """Show these in place of the last, and clear any message."""
        if [bar.name for bar in bars] != [bar.name for bar in self.bars]:
            widest = max(self.fontMetrics().horizontalAdvance(bar.name) for bar in bars)
            self.plotItem.getAxis("left").setWidth(min(widest, _WIDEST_NAME_PX) + 12)
        self.bars = bars
        self.set_message("")
        self._update_scroller()
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Scroll if the rows stop fitting."""
        super().resizeEvent(event)
        if self.bars:
            self._update_scroller()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scroll the rows."""
        self.scroll_bar.setValue(self.scroll_bar.value() - round(event.angleDelta().y() / _WHEEL_ANGLE_PER_ROW))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Emit `picked` for the row that is clicked."""
        area = self.view.sceneBoundingRect()
        row = int((event.position().y() - area.top()) // self._row_height_px())
        if event.button() == Qt.MouseButton.LeftButton and 0 <= row < min(self._count_visible_rows(), len(self.bars)):
            self.picked.emit(row + self.scroll_bar.value())

    def paint_over(self, painter: QPainter) -> None:
        """Paint the bars that are scrolled into view."""
        area = self.view.sceneBoundingRect()
        height = self._row_height_px()
        first = self.scroll_bar.value()
        for n, bar in enumerate(self.bars[first : first + self._count_visible_rows()]):
            self._paint_bar(painter, QRectF(area.left(), area.top() + n * height, area.width(), height), bar)

    def _paint_bar(self, painter: QPainter, row: QRectF, bar: Bar) -> None:
        """Paint a bar in its row of the frame, with its name to the left and its reading at its end."""
        metrics = painter.fontMetrics()
        name = metrics.elidedText(bar.name, Qt.TextElideMode.ElideMiddle, round(row.left()) - 8)
        painter.setPen(theme_colour("ink"))
        painter.drawText(QRectF(0, row.top(), row.left() - 6, row.height()), _RIGHT, name)

        gap = 0.13 * row.height()
        filled = row.adjusted(0, gap, 0, -gap)
        filled.setRight(max(self.pixel_at(bar.length, 0).x(), row.left() + 1))
        painter.fillRect(filled, theme_colour(bar.colour))
        if bar.normal is not None:
            x = max(self.pixel_at(bar.normal, 0).x(), row.left())
            painter.setPen(make_theme_pen("fault", 2))
            painter.drawLine(QPointF(x, row.top()), QPointF(x, row.bottom()))

        text_box = QRectF(row)
        fits_beside = filled.right() + _TEXT_GAP_PX + metrics.horizontalAdvance(bar.text) <= row.right() + 10
        if fits_beside:
            text_box.setLeft(filled.right() + _TEXT_GAP_PX)
            text_box.setRight(self.width())
            painter.setPen(theme_colour("ink"))
            painter.drawText(text_box, Qt.AlignmentFlag.AlignVCenter, bar.text)
        else:
            text_box.setRight(filled.right() - _TEXT_GAP_PX)
            painter.setPen(theme_colour("paper"))
            painter.drawText(text_box, _RIGHT, bar.text)

    def _count_visible_rows(self) -> int:
        return max(int(self.view.height() / (self.fontMetrics().height() + 2)), 1)

    def _row_height_px(self) -> float:
        row_count = min(self._count_visible_rows(), max(len(self.bars), 1))
        return float(min(self.view.height() / row_count, 2 * self.fontMetrics().height()))

    def _update_scroller(self) -> None:
        self.scroll_bar.setRange(0, max(len(self.bars) - self._count_visible_rows(), 0))
        self.scroll_bar.setPageStep(self._count_visible_rows())
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
