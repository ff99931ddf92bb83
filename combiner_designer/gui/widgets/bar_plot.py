"""Named horizontal bars with their readings."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from combiner_designer.gui.widgets.plot import Plot, theme_pen
from combiner_designer.gui.widgets.table import theme_colour


class Bar(NamedTuple):
    name: str
    length: float
    text: str
    colour: str
    normal: float | None
    """Its length in the normal state, marked with a tick."""


class BarPlot(Plot):
    """Rows keep a readable height; those that do not fit are scrolled to."""

    picked = Signal(int)

    def __init__(self, name: str) -> None:
        self.bars: Sequence[Bar] = ()
        self.scroller = QScrollBar(Qt.Orientation.Vertical)
        super().__init__(name, legend=False)
        self.plotItem.showGrid(x=True, y=False)
        self.plotItem.getAxis("left").setTicks([[]])
        self.view.setMouseEnabled(False, False)
        self.scroller.setToolTip("More bars")
        self.scroller.valueChanged.connect(self.redraw)

    def set_bars(self, bars: Sequence[Bar]) -> None:
        if [bar.name for bar in bars] != [bar.name for bar in self.bars]:
            widest = max(self.fontMetrics().horizontalAdvance(bar.name) for bar in bars)
            self.plotItem.getAxis("left").setWidth(min(widest, 140) + 12)
        self.bars = bars
        self.set_message("")
        self._count_rows()
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.bars:
            self._count_rows()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroller.setValue(self.scroller.value() - round(event.angleDelta().y() / 60))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        area = self.view.sceneBoundingRect()
        row = int((event.position().y() - area.top()) // self._pitch())
        if event.button() == Qt.MouseButton.LeftButton and 0 <= row < min(self._rows(), len(self.bars)):
            self.picked.emit(row + self.scroller.value())

    def paint_over(self, painter: QPainter) -> None:
        area, pitch, metrics = self.view.sceneBoundingRect(), self._pitch(), painter.fontMetrics()
        middle = Qt.AlignmentFlag.AlignVCenter
        for row, bar in enumerate(self.bars[self.scroller.value() :][: self._rows()]):
            band = QRectF(area.left(), area.top() + row * pitch, area.width(), pitch)
            painter.setPen(theme_colour("ink"))
            name = metrics.elidedText(bar.name, Qt.TextElideMode.ElideMiddle, round(area.left()) - 8)
            painter.drawText(QRectF(0, band.top(), area.left() - 6, pitch), middle | Qt.AlignmentFlag.AlignRight, name)
            box = band.adjusted(0, 0.13 * pitch, 0, -0.13 * pitch)
            box.setRight(max(self.pixel_at(bar.length, 0).x(), area.left() + 1))
            painter.fillRect(box, theme_colour(bar.colour))
            if bar.normal is not None:
                x = max(self.pixel_at(bar.normal, 0).x(), area.left())
                painter.setPen(theme_pen("fault", 2))
                painter.drawLine(QPointF(x, band.top()), QPointF(x, band.bottom()))
            inside = box.right() + metrics.horizontalAdvance(bar.text) + 5 > area.right() + 10
            painter.setPen(theme_colour("paper" if inside else "ink"))
            band.setLeft(box.left() if inside else box.right() + 5)
            band.setRight(box.right() - 5 if inside else self.width())
            painter.drawText(band, middle | Qt.AlignmentFlag.AlignRight if inside else middle, bar.text)

    def _rows(self) -> int:
        return max(int(self.view.height() / (self.fontMetrics().height() + 2)), 1)

    def _pitch(self) -> float:
        return float(min(self.view.height() / min(self._rows(), len(self.bars) or 1), 2 * self.fontMetrics().height()))

    def _count_rows(self) -> None:
        self.scroller.setRange(0, max(len(self.bars) - self._rows(), 0))
        self.scroller.setPageStep(self._rows())
        self.scroller.setVisible(self.scroller.maximum() > 0)
