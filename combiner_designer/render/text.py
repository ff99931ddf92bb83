"""Fitting plain text to the space that it has."""

import re

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF


def elide(text: str, font: QFont, width: float) -> str:
    """Return the text as one line, cut short with an ellipsis if it is wider than `width`."""
    one_line = re.sub(r"[^\S\xa0]+", " ", text)
    return QFontMetricsF(font).elidedText(one_line, Qt.TextElideMode.ElideRight, width + 1)


class LabelPlacer:
    """Keeps labels from overlapping: the first to ask for a place gets it."""

    def __init__(self) -> None:
        self._taken: list[QRectF] = []

    def claim(self, box: QRectF) -> bool:
        """Take this box and return True, unless it meets one that is taken."""
        if any(map(box.intersects, self._taken)):
            return False
        self._taken.append(box)
        return True
