"""What a table or plot says in place of readings: why it is empty, or that it is out of date."""

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from combiner_designer.gui.theme import theme

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


def paint_caption(painter: QPainter, area: QRectF, caption: str) -> None:
    """A remark in the middle of a view that is still on show."""
    if caption:
        painter.fillRect(painter.boundingRect(area, _CENTRED, caption).adjusted(-4, 0, 4, 0), theme().colours.paper)
        painter.setPen(QColor(theme().colours.muted))
        painter.drawText(area, _CENTRED, caption)


def paint_notice(painter: QPainter, area: QRect, message: str, stale: bool) -> None:
    """A message hides the view; stale readings show faintly through a veil."""
    if not message and not stale:
        return
    colours = theme().colours
    veil = QColor(colours.paper)
    veil.setAlpha(255 if message else 185)
    painter.fillRect(area, veil)
    painter.setPen(QColor(colours.muted))
    painter.drawText(area.adjusted(14, 4, -14, -4), _CENTRED, message)
