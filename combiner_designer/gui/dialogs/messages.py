"""Errors and questions that need an answer. All their text is plain."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QMessageBox, QWidget

from combiner_designer.gui.icons import icon
from combiner_designer.model.resources import PROGRAM_NAME


def show_error(parent: QWidget | None, text: str, details: str = "") -> None:
    """Show an error and wait for OK. Its first word is capitalised, unless that is a file name or the like."""
    first_word = text.partition(" ")[0]
    if first_word.isalpha():
        text = text[:1].upper() + text[1:]
    box = _make_box(parent, text, icon("error", "danger"))
    box.setDetailedText(details)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    _run(box)


def ask(
    parent: QWidget | None, situation: str, question: str, answers: Sequence[str], no: str = "Cancel"
) -> str | None:
    """Ask a question, and return which of `answers` was chosen; the first is the default.

    Return None for the `no` button, Escape or closing the box.
    """
    box = _make_box(parent, f"{situation}\n\n{question}", icon("warning", "warning"))
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    answer = _run(box)
    return answer if answer in answers else None


def _make_box(parent: QWidget | None, text: str, picture: QIcon) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(PROGRAM_NAME)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIconPixmap(picture.pixmap(32))
    return box


def _run(box: QMessageBox) -> str:
    """Show the box until it is closed, and return the text of the button that closed it, if any."""
    box.exec()
    box.deleteLater()
    clicked = box.clickedButton()
    return clicked.text() if clicked else ""
