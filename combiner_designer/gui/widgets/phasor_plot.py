"""Phasors drawn head to tail, with their sum."""

import cmath
from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from combiner_designer.gui.widgets.plot import Plot, round_range
from combiner_designer.gui.widgets.table_model import theme_colour
from combiner_designer.model.formatting import format_voltage, round_step
from combiner_designer.render.text import LabelPlacer

_HEAD_PX = 9
_BARB_ANGLE_RAD = 0.42
_ASIDE_PX = 3
"""Each arrow lies this far to one side, so that two that cancel are both seen."""


class PhasorPlot(Plot):
    """Arrows in the complex plane of volts."""

    def __init__(self) -> None:
        self.phasors: Sequence[tuple[str, complex]] = ()
        super().__init__("Phasors", legend=False)
        self.hide_axes()
        self.view.setAspectLocked(True)

    def set_phasors(self, phasors: Sequence[tuple[str, complex]], *, hold: bool = False) -> None:
        """Show these named phasors, in volts. With `hold`, the frame only grows."""
        self.phasors = phasors
        corners = self._list_corners()
        margin_v = 0.2 * max(map(abs, corners))
        real_v = [corner.real for corner in corners]
        imaginary_v = [corner.imag for corner in corners]
        x_range = round_range(min(real_v) - margin_v, max(real_v) + margin_v)
        y_range = round_range(min(imaginary_v) - margin_v, max(imaginary_v) + margin_v)
        self.set_ranges(x_range, y_range, hold=hold)
        self.set_message("")
        self.redraw()

    def paint_over(self, painter: QPainter) -> None:
        """Paint the axes, the sum and each phasor."""
        self._paint_axes(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        points = [self.pixel_at(corner.real, corner.imag) for corner in self._list_corners()]
        pixels = [complex(point.x(), point.y()) for point in points]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme_colour("ink"))
        painter.drawEllipse(_to_point(pixels[0]), 2.5, 2.5)
        placer = LabelPlacer()
        # The sum goes on the other side from the chain, to leave its label clear of it.
        bulge = sum(((corner - pixels[0]) * (pixels[-1] - pixels[0]).conjugate()).imag for corner in pixels)
        side = -1j if bulge > 1 else 1j
        _paint_arrow(painter, pixels[0], pixels[-1], side, "Sum", theme_colour("ink"), placer)
        for n, (name, _) in enumerate(self.phasors):
            _paint_arrow(painter, pixels[n], pixels[n + 1], -side, name, theme_colour(n), placer)

    def _paint_axes(self, painter: QPainter) -> None:
        """Paint a cross through the origin, marked in degrees, and a bar for scale."""
        area = QRectF(self.viewport().rect())
        origin = self.pixel_at(0, 0)
        align = Qt.AlignmentFlag
        painter.setPen(theme_colour("border"))
        painter.drawLine(QPointF(0, origin.y()), QPointF(area.right(), origin.y()))
        painter.drawLine(QPointF(origin.x(), 0), QPointF(origin.x(), area.bottom()))
        painter.setPen(theme_colour("muted"))
        painter.drawText(QRectF(0, 0, area.right() - 3, origin.y()), align.AlignRight | align.AlignBottom, "0°")
        label_x = min(origin.x() + 4, area.right() - painter.fontMetrics().horizontalAdvance("+90°") - 2)
        painter.drawText(QRectF(label_x, 1, area.width(), area.height()), align.AlignTop, "+90°")
        pixels_per_volt = self.pixel_at(1, 0).x() - origin.x()
        if pixels_per_volt > 0:
            bar_v = round_step(0.3 * area.width() / pixels_per_volt, up=False)
            end = area.bottomRight() - QPointF(7, 6)
            painter.fillRect(QRectF(end - QPointF(bar_v * pixels_per_volt, 2), end), theme_colour("muted"))
            painter.drawText(area.adjusted(0, 0, -7, -8), align.AlignRight | align.AlignBottom, format_voltage(bar_v))

    def _list_corners(self) -> list[complex]:
        """Return the origin, and then the head of each phasor in the chain."""
        return list(accumulate((phasor for _, phasor in self.phasors), initial=0j))


def _to_point(pixel: complex) -> QPointF:
    return QPointF(pixel.real, pixel.imag)


def _paint_arrow(
    painter: QPainter, tail: complex, head: complex, side: complex, name: str, colour: QColor, placer: LabelPlacer
) -> None:
    """Paint a named arrow between pixels given as x + jy. `side` is j or -j, the turn towards its label."""
    length = abs(head - tail)
    if length < 0.5:
        return
    along = (head - tail) / length
    aside = along * side
    tail += _ASIDE_PX * aside
    head += _ASIDE_PX * aside
    barb = min(_HEAD_PX, 0.7 * length) * along
    painter.setPen(QPen(colour, 2))
    painter.drawLine(_to_point(tail), _to_point(head - 0.8 * barb))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    barbs = (head - barb * cmath.rect(1, turn) for turn in (-_BARB_ANGLE_RAD, _BARB_ANGLE_RAD))
    painter.drawPolygon(QPolygonF([_to_point(head), *map(_to_point, barbs)]))
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(name) + 2, painter.fontMetrics().height())
    clearance = abs(aside.real) * box.width() / 2 + abs(aside.imag) * box.height() / 2 + 2
    box.moveCenter(_to_point((tail + head) / 2 + clearance * aside))
    if length > 2 * _HEAD_PX and placer.claim(box):
        painter.setPen(colour)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)
