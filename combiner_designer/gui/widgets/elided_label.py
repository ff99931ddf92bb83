"""A label of one line."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_tip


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
