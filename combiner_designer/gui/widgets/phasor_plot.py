"""Phasors drawn head to tail, with their sum."""

import cmath
from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from combiner_designer.gui.widgets.plot import Plot, round_range
from combiner_designer.gui.widgets.table import theme_colour
from combiner_designer.model.formatting import format_voltage, round_step

_HEAD_PX = 9
_ASIDE_PX = 3
"""Each arrow lies this far to one side, so that two that cancel are both seen."""


class PhasorPlot(Plot):
    def __init__(self) -> None:
        self.phasors: Sequence[tuple[str, complex]] = ()
        super().__init__("Phasors", legend=False)
        self.hide_axes()
        self.view.setAspectLocked(True)

    def set_phasors(self, phasors: Sequence[tuple[str, complex]], *, hold: bool = False) -> None:
        """Named phasors, in volts."""
        self.phasors = phasors
        corners = self._corners()
        room = 0.2 * max(map(abs, corners))
        x, y = (
            round_range(min(along) - room, max(along) + room)
            for along in ([corner.real for corner in corners], [corner.imag for corner in corners])
        )
        self.set_frame(x, y, hold=hold)
        self.set_message("")
        self.redraw()

    def paint_over(self, painter: QPainter) -> None:
        self._paint_axes(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pixels = [complex(at.x(), at.y()) for at in (self.pixel_at(z.real, z.imag) for z in self._corners())]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme_colour("ink"))
        painter.drawEllipse(_point(pixels[0]), 2.5, 2.5)
        taken: list[QRectF] = []
        # The sum goes on the other side from the chain, to leave its label clear of it.
        bulge = sum(((corner - pixels[0]) * (pixels[-1] - pixels[0]).conjugate()).imag for corner in pixels)
        side = -1j if bulge > 1 else 1j
        _arrow(painter, pixels[0], pixels[-1], side, "Sum", theme_colour("ink"), taken)
        for n, (name, _) in enumerate(self.phasors):
            _arrow(painter, pixels[n], pixels[n + 1], -side, name, theme_colour(n), taken)

    def _paint_axes(self, painter: QPainter) -> None:
        """A cross through the origin, marked in degrees, and a bar for scale."""
        area, origin, align = QRectF(self.viewport().rect()), self.pixel_at(0, 0), Qt.AlignmentFlag
        painter.setPen(theme_colour("border"))
        painter.drawLine(QPointF(0, origin.y()), QPointF(area.right(), origin.y()))
        painter.drawLine(QPointF(origin.x(), 0), QPointF(origin.x(), area.bottom()))
        painter.setPen(theme_colour("muted"))
        painter.drawText(QRectF(0, 0, area.right() - 3, origin.y()), align.AlignRight | align.AlignBottom, "0°")
        label_x = min(origin.x() + 4, area.right() - painter.fontMetrics().horizontalAdvance("+90°") - 2)
        painter.drawText(QRectF(label_x, 1, area.width(), area.height()), align.AlignTop, "+90°")
        pixels_a_volt = self.pixel_at(1, 0).x() - origin.x()
        if pixels_a_volt > 0:
            bar_v = round_step(0.3 * area.width() / pixels_a_volt, up=False)
            end = area.bottomRight() - QPointF(7, 6)
            painter.fillRect(QRectF(end - QPointF(bar_v * pixels_a_volt, 2), end), theme_colour("muted"))
            painter.drawText(area.adjusted(0, 0, -7, -8), align.AlignRight | align.AlignBottom, format_voltage(bar_v))

    def _corners(self) -> list[complex]:
        return list(accumulate((phasor for _, phasor in self.phasors), initial=0j))


def _point(pixel: complex) -> QPointF:
    return QPointF(pixel.real, pixel.imag)


def _arrow(
    painter: QPainter, tail: complex, head: complex, side: complex, name: str, colour: QColor, taken: list[QRectF]
) -> None:
    length = abs(head - tail)
    if length < 0.5:
        return
    along = (head - tail) / length
    aside = along * side
    tail, head = tail + _ASIDE_PX * aside, head + _ASIDE_PX * aside
    barb = min(_HEAD_PX, 0.7 * length) * along
    painter.setPen(QPen(colour, 2))
    painter.drawLine(_point(tail), _point(head - 0.8 * barb))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    barbs = (head - barb * cmath.rect(1, turn) for turn in (-0.42, 0.42))
    painter.drawPolygon(QPolygonF([_point(head), *map(_point, barbs)]))
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(name) + 2, painter.fontMetrics().height())
    clear = abs(aside.real) * box.width() / 2 + abs(aside.imag) * box.height() / 2 + 2
    box.moveCenter(_point((tail + head) / 2 + clear * aside))
    if length > 2 * _HEAD_PX and not any(map(box.intersects, taken)):
        taken.append(box)
        painter.setPen(colour)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)
