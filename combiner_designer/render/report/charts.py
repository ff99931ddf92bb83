"""The report's plots and Smith charts, drawn as vectors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from combiner_designer.drawing.smith import fitting_radius, smith_grid
from combiner_designer.model.formatting import format_frequency, format_number, round_step
from combiner_designer.render.colours import LIGHT
from combiner_designer.render.report.pages import draw_text, fitted, font
from combiner_designer.render.smith_grid import paint_smith_grid
from combiner_designer.results.chart import Chart, Curve
from combiner_designer.studies.channels.analysis import Channel

_TEXT, _LINE_HEIGHT = 72, 105.0
_CENTRE = Qt.AlignmentFlag.AlignCenter.value
_STYLES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}


def _colour(colour: str | int) -> QColor:
    return QColor(getattr(LIGHT, colour) if isinstance(colour, str) else LIGHT.series[colour % len(LIGHT.series)])


def _pen(curve: Curve) -> QPen:
    return QPen(_colour(curve.colour), 10, _STYLES[curve.style], Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def _ticks(low: float, high: float) -> list[float]:
    step = round_step((high - low) / 8, up=True)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def paint_chart(painter: QPainter, area: QRectF, chart: Chart) -> None:
    face = font(_TEXT)
    legend_height = _paint_legend(painter, area.adjusted(440, 0, 0, 0), chart.curves)
    frame = area.adjusted(440, legend_height + 30, -60, -250)
    (left, right), (bottom, top) = chart.ranges()

    def place(x: float, y: float) -> QPointF:
        across, up = (x - left) / (right - left), (y - bottom) / (top - bottom)
        return QPointF(frame.left() + across * frame.width(), frame.bottom() - up * frame.height())

    for name, start, stop in chart.bands:
        if start >= right or stop <= left:
            continue
        shaded = QRectF(place(max(start, left), top), place(min(stop, right), bottom))
        painter.fillRect(shaded, QColor("#fbf1dc"))
        draw_text(painter, shaded.adjusted(30, 15, 0, 0), fitted(name, face, shaded.width() - 30), face, "warning")
    for x in _ticks(left, right):
        painter.setPen(QPen(_colour("grid"), 5))
        painter.drawLine(place(x, bottom), place(x, top))
        draw_text(
            painter,
            QRectF(place(x, bottom).x() - 300, frame.bottom() + 15, 600, 100),
            format_number(x, 9),
            face,
            "muted",
            _CENTRE,
        )
    for y in _ticks(bottom, top):
        painter.setPen(QPen(_colour("grid"), 5))
        painter.drawLine(place(left, y), place(right, y))
        box, flags = (
            QRectF(frame.left() - 430, place(left, y).y() - 50, 400, 100),
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
        )
        draw_text(painter, box, format_number(y, 6), face, "muted", flags.value)
    draw_text(
        painter, QRectF(frame.left(), area.bottom() - 110, frame.width(), 110), chart.x_title, face, "ink", _CENTRE
    )
    painter.save()
    painter.translate(area.left(), frame.bottom())
    painter.rotate(-90)
    draw_text(painter, QRectF(0, 0, frame.height(), 110), chart.y_title, face, "ink", _CENTRE)
    painter.restore()
    painter.save()
    painter.setClipRect(frame)
    for curve in chart.curves:
        painter.setPen(_pen(curve))
        xs, ys = np.asarray(curve.x, float), np.clip(curve.y, 2 * bottom - top, 2 * top - bottom)
        for run in np.split(np.arange(len(ys)), np.flatnonzero(np.isnan(ys))):
            painter.drawPolyline(QPolygonF([place(xs[n], ys[n]) for n in run.tolist() if not math.isnan(ys[n])]))
    painter.restore()
    painter.setPen(QPen(_colour("muted"), 6))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(frame)


def _paint_legend(painter: QPainter, area: QRectF, curves: Sequence[Curve]) -> float:
    """Returns its height."""
    face, x, y = font(_TEXT), area.left(), area.top()
    for curve in (curve for curve in curves if curve.label):
        text = fitted(curve.label, face, 1300)
        width = QFontMetricsF(face).horizontalAdvance(text) + 290
        if x + width - 100 > area.right():
            x, y = area.left(), y + _LINE_HEIGHT
        painter.setPen(_pen(curve))
        painter.drawLine(QPointF(x, y + 45), QPointF(x + 150, y + 45))
        draw_text(painter, QRectF(x + 180, y, width, _LINE_HEIGHT), text, face)
        x += width
    return y + _LINE_HEIGHT - area.top()


def paint_smith_charts(
    painter: QPainter, area: QRectF, channels: Sequence[tuple[int, Channel]], z0_ohm: float, across: int
) -> None:
    """One row of charts, each channel in the series colour of its number."""
    width = area.width() / across
    for column, (number, channel) in enumerate(channels):
        cell = QRectF(area.left() + column * width, area.top(), width, area.height())
        name, face = f"{channel.transmitter}, {format_frequency(channel.frequency_hz)}", font(78, bold=True)
        draw_text(
            painter, QRectF(cell.left(), cell.top(), width, 100), fitted(name, face, width - 60), face, "ink", _CENTRE
        )
        _paint_smith(painter, cell.adjusted(0, 100, 0, 0), channel, _colour(number), z0_ohm)


def _paint_smith(painter: QPainter, area: QRectF, channel: Channel, colour: QColor, z0_ohm: float) -> None:
    gamma: Any = channel.curves.reflection
    grid, rim = smith_grid(fitting_radius(gamma), z0_ohm), min(area.width(), area.height()) / 2 - 170
    painter.setFont(font(54))
    paint_smith_grid(painter, area.center(), rim, grid, LIGHT)
    inside = abs(gamma) <= 1.01 * grid.radius
    points = [area.center() + QPointF(each.real, -each.imag) * (rim / grid.radius) for each in gamma.tolist()]
    painter.setPen(QPen(colour, 14))
    painter.drawPolyline(QPolygonF([point for point, shown in zip(points, inside, strict=True) if shown]))
    carrier = int(np.argmin(abs(channel.curves.frequency_hz - channel.frequency_hz)))
    if inside[carrier]:
        painter.setBrush(colour)
        painter.drawEllipse(points[carrier], 18, 18)
        painter.setBrush(Qt.BrushStyle.NoBrush)
