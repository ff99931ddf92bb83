"""Errors and questions that need an answer. All their text is plain."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QMessageBox, QWidget

from combiner_designer.gui.icons import icon
from combiner_designer.model.resources import NAME


def show_error(parent: QWidget | None, text: str, details: str = "") -> None:
    box = _box(
        parent, text[:1].upper() + text[1:] if text.partition(" ")[0].isalpha() else text, icon("error", "danger")
    )
    box.setDetailedText(details)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    _run(box)


def ask(
    parent: QWidget | None, situation: str, question: str, answers: Sequence[str], no: str = "Cancel"
) -> str | None:
    """The answer chosen, the first being the default. None for `no`, Escape or closing the box."""
    box = _box(parent, f"{situation}\n\n{question}", icon("warning", "warning"))
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    answer = _run(box)
    return answer if answer in answers else None


def _box(parent: QWidget | None, text: str, picture: QIcon) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(NAME)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIconPixmap(picture.pixmap(32))
    return box


def _run(box: QMessageBox) -> str:
    box.exec()
    box.deleteLater()
    clicked = box.clickedButton()
    return clicked.text() if clicked else ""
