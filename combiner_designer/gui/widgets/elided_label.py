"""A label of one line that elides its text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_rich_text


class ElidedLabel(QLabel):
    """A label that elides its text rather than widen its panel. The tooltip has all of it."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.full_text = ""

    def set_status(self, text: str, tone: str = "muted", details: str = "") -> None:
        """Show `text` in a tone of the style sheet. `details`, if given, takes its place in the tooltip."""
        self.full_text = text
        self.setToolTip(escape_rich_text(details or text) if text else "")
        set_style_properties(self, tone=tone)
        self._elide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._elide()

    def _elide(self) -> None:
        self.setText(self.fontMetrics().elidedText(self.full_text, Qt.TextElideMode.ElideRight, self.width()))
