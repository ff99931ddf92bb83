"""Users' text shown as text, never as markup."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def plain_tip(text: str) -> str:
    """For tooltips and pyqtgraph labels, which would otherwise guess at HTML."""
    return f"<span>{escape(text).replace(chr(10), '<br>')}</span>"


def menu_text(text: str) -> str:
    """For menus, tabs and buttons, where an ampersand marks a shortcut."""
    return text.replace("&", "&&")
