"""Painting the grid of a Smith chart with its labels, on screen or on paper."""

import cmath

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from combiner_designer.drawing.smith import GridLine, SmithGrid
from combiner_designer.render.colours import Colours


def paint_smith_grid(painter: QPainter, centre: QPointF, rim_px: float, grid: SmithGrid, colours: Colours) -> None:
    """In the painter's font. Reactances are labelled outside the rim; a label with no room is left out."""
    scale, metrics = rim_px / grid.radius, painter.fontMetrics()
    height = metrics.ascent()

    def place(gamma: complex) -> QPointF:
        return centre + QPointF(gamma.real, -gamma.imag) * scale

    def stroke(lines: tuple[GridLine, ...], pen: QPen) -> None:
        painter.setPen(pen)
        for line in lines:
            painter.drawPolyline(QPolygonF([place(point) for point in line.points.tolist()]))

    taken: list[QRectF] = []

    def label(text: str, at: QPointF, outwards: complex, colour: str) -> None:
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 3, height)
        reach = 1 / max(abs(outwards.real), abs(outwards.imag))
        box.moveCenter(at + QPointF(outwards.real * box.width(), -outwards.imag * (height + 2)) * reach / 2)
        if text and not any(map(box.intersects, taken)):
            taken.append(box)
            painter.setPen(QColor(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    thin = max(height / 12, 1)
    stroke(grid.resistances + grid.reactances, QPen(QColor(colours.border), thin))
    faint = QColor(colours.reading)
    faint.setAlpha(150)
    stroke(grid.vswr_circles, QPen(faint, thin, Qt.PenStyle.DashLine))
    painter.setPen(QPen(QColor(colours.muted), 1.2 * thin))
    painter.drawEllipse(centre, rim_px, rim_px)
    for line in sorted(grid.resistances, key=lambda line: abs(line.label_at)):
        # The one at the centre steps down, clear of the spots that gather there.
        label(line.label, place(line.label_at) + QPointF(0, 0 if line.label_at else 0.7 * height), -1j, colours.muted)
    for line in reversed(grid.vswr_circles):
        on_rim = abs(line.label_at) > 0.9 * grid.radius
        label(line.label, place(line.label_at), -1j if on_rim else 1j, colours.reading)
    for line in grid.reactances:
        label(line.label, place(line.label_at), cmath.rect(1, cmath.phase(line.label_at)), colours.muted)
    painter.restore()
