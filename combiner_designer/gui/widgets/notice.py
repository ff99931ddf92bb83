"""What a table or plot says in place of readings: why it is empty, or that it is out of date."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter

from combiner_designer.gui.theme import theme

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_OPAQUE = 255
_STALE_ALPHA = 185


def paint_notice(painter: QPainter, area: QRect, message: str, stale: bool) -> None:
    """Cover a view with a message, or else dim it if its readings are stale."""
    if not message and not stale:
        return
    colours = theme().colours
    cover = QColor(colours.paper)
    cover.setAlpha(_OPAQUE if message else _STALE_ALPHA)
    painter.fillRect(area, cover)
    painter.setPen(QColor(colours.muted))
    painter.drawText(area.adjusted(14, 4, -14, -4), _CENTRED, message)
