"""What the window shows before there is a plant: ways to begin, recent files and the gallery."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from combiner_designer.files.examples import Example, examples
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.settings import recent_files
from combiner_designer.gui.shell.gallery import Gallery
from combiner_designer.gui.text import menu_text, plain_label, plain_tip
from combiner_designer.model.resources import NAME

if TYPE_CHECKING:
    from combiner_designer.gui.shell.window import MainWindow

_BEGINNINGS = (
    ("start_page", "chevron-left", "Back to the plant"),
    ("new", "new", "New empty plant"),
    ("new_plant", "generate", "Generate a plant…"),
    ("open", "open", "Open a file…"),
    ("help", "help", "Read the manual"),
)


class StartPage(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._window = window
        self.buttons = {name: self._button(name, *rest) for name, *rest in _BEGINNINGS if name in window.menus.actions}
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setObjectName("recent")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemClicked.connect(self._open_recent)
        self.recent.itemActivated.connect(self._open_recent)
        self.gallery = Gallery(examples())
        self.gallery.chosen.connect(self._open_example)
        main = QVBoxLayout()
        main.setSpacing(2)
        main.addWidget(_label("Examples", scale=1.3, indent=6))
        main.addWidget(_label("Each opens as a copy, with live readings and a note on what to try.", indent=6))
        main.addSpacing(4)
        main.addWidget(self.gallery, 1)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(24, 20, 6, 0)
        layout.setSpacing(20)
        layout.addWidget(self._side())
        layout.addLayout(main, 1)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def showEvent(self, event: QShowEvent) -> None:
        workspace = self._window.workspace
        back = self.buttons["start_page"]
        back.setVisible(bool(workspace.path or workspace.plant.parts or workspace.undo_stack.count()))
        name = self.fontMetrics().elidedText(self._window.document.name, Qt.TextElideMode.ElideRight, 150)
        back.setText(menu_text(f"  Back to {name}"))
        self.recent.clear()
        for path in recent_files():
            item = QListWidgetItem(path.name, self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(plain_tip(str(path)))
        if not self.recent.count():
            QListWidgetItem("None yet", self.recent).setFlags(Qt.ItemFlag.NoItemFlags)
        self.setFocus()
        super().showEvent(event)

    def _side(self) -> QWidget:
        side, logo = QWidget(), QLabel()
        side.setFixedWidth(17 * max(self.fontMetrics().height(), 15))
        logo.setPixmap(self._window.windowIcon().pixmap(56))
        layout = QVBoxLayout(side)
        layout.setContentsMargins(0, 0, 0, 12)
        layout.addWidget(logo)
        layout.addWidget(_label(NAME, scale=1.6))
        layout.addWidget(_label("Design and fault-find the plants that put several transmitters on one antenna."))
        layout.addSpacing(12)
        for button in self.buttons.values():
            layout.addWidget(button)
        layout.addSpacing(12)
        layout.addWidget(_label("Recent plants", scale=1))
        layout.addWidget(self.recent, 1)
        return side

    def _button(self, name: str, icon: str, text: str) -> QPushButton:
        action = self._window.action(name)
        button = QPushButton(f"  {text}")
        button.setObjectName("beginning")
        button.setIconSize(QSize(20, 20))
        button.setToolTip(action.toolTip())
        button.clicked.connect(action.trigger)
        set_icon(button, icon, "accent")
        return button

    def _open_recent(self, item: QListWidgetItem) -> None:
        if self.isVisible() and (name := item.data(Qt.ItemDataRole.UserRole)):
            self._window.open_file(Path(name))

    def _open_example(self, example: Example) -> None:
        self._window.attempt(lambda: self._window.open_plant(example.untitled_copy(), unsaved=False))


def _label(text: str, *, scale: float | None = None, indent: int = 0) -> QLabel:
    """A heading if it has a `scale`, or else a muted remark."""
    label = plain_label(text, wrap=True)
    label.setIndent(indent)
    if scale:
        font = label.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(True)
        label.setFont(font)
    else:
        label.setProperty("tone", "muted")
    return label
