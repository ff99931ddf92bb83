"""Users' text shown as text, never as markup."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def make_plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """Return a label that never reads its text as HTML."""
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def escape_rich_text(text: str) -> str:
    """Return `text` as escaped HTML, for tooltips and pyqtgraph labels, which would otherwise guess its format."""
    html = escape(text).replace("\n", "<br>")
    return f"<span>{html}</span>"


def escape_mnemonics(text: str) -> str:
    """Escape `text` for menus, tabs and buttons, where an ampersand marks a mnemonic."""
    return text.replace("&", "&&")
