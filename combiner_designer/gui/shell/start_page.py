"""What the window shows before there is a plant: ways to begin, recent files and the gallery."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from combiner_designer.files.examples import list_examples
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.settings import recent_files
from combiner_designer.gui.shell.dock_layout import em_px
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.shell.gallery import Gallery
from combiner_designer.gui.text import escape_mnemonics, escape_rich_text, make_plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.resources import PROGRAM_NAME

_SIDEBAR_WIDTH_EM = 17
_MAX_NAME_WIDTH_PX = 150


class _ButtonFace(NamedTuple):
    """What a button shows."""

    icon: str
    text: str


_FACES_BY_COMMAND = {
    "start_page": _ButtonFace("chevron-left", "Back to the plant"),
    "new": _ButtonFace("new", "New empty plant"),
    "new_plant": _ButtonFace("generate", "Generate a plant…"),
    "open": _ButtonFace("open", "Open a file…"),
    "help": _ButtonFace("help", "Read the manual"),
}


class StartPage(QWidget):
    """Buttons for some of the window's `actions`, which are keyed by command name, beside the example gallery."""

    file_chosen = Signal(object)
    """The user picked the recent file with this `Path`."""

    def __init__(self, workspace: Workspace, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self._document = document
        self.buttons: dict[str, QPushButton] = {}
        for name, face in _FACES_BY_COMMAND.items():
            if name in actions:
                self.buttons[name] = _make_button(actions[name], face)
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setObjectName("recent")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemClicked.connect(self._on_recent_clicked)
        self.recent.itemActivated.connect(self._on_recent_clicked)
        self.gallery = Gallery(list_examples())
        main = QVBoxLayout()
        main.setSpacing(2)
        main.addWidget(_make_label("Examples", scale=1.3, indent=6))
        main.addWidget(_make_label("Each opens as a copy, with live readings and a note on what to try.", indent=6))
        main.addSpacing(4)
        main.addWidget(self.gallery, 1)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(24, 20, 6, 0)
        layout.setSpacing(20)
        layout.addWidget(self._make_sidebar())
        layout.addLayout(main, 1)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def showEvent(self, event: QShowEvent) -> None:
        workspace = self._workspace
        back = self.buttons["start_page"]
        back.setVisible(bool(workspace.path or workspace.plant.parts or workspace.undo_stack.count()))
        name = self.fontMetrics().elidedText(self._document.name, Qt.TextElideMode.ElideRight, _MAX_NAME_WIDTH_PX)
        back.setText(escape_mnemonics(f"  Back to {name}"))
        self.recent.clear()
        for path in recent_files():
            item = QListWidgetItem(path.name, self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(escape_rich_text(str(path)))
        if not self.recent.count():
            QListWidgetItem("None yet", self.recent).setFlags(Qt.ItemFlag.NoItemFlags)
        self.setFocus()
        super().showEvent(event)

    def _make_sidebar(self) -> QWidget:
        sidebar = QWidget()
        sidebar.setFixedWidth(_SIDEBAR_WIDTH_EM * em_px(self))
        logo = QLabel()
        logo.setPixmap(self.windowIcon().pixmap(56))
        layout = QVBoxLayout(sidebar)
        layout.setContentsMargins(0, 0, 0, 12)
        layout.addWidget(logo)
        layout.addWidget(_make_label(PROGRAM_NAME, scale=1.6))
        layout.addWidget(_make_label("Design and fault-find the plants that put several transmitters on one antenna."))
        layout.addSpacing(12)
        for button in self.buttons.values():
            layout.addWidget(button)
        layout.addSpacing(12)
        layout.addWidget(_make_label("Recent plants", scale=1))
        layout.addWidget(self.recent, 1)
        return sidebar

    def _on_recent_clicked(self, item: QListWidgetItem) -> None:
        file_name = item.data(Qt.ItemDataRole.UserRole)
        # Some platforms report one click as a click and an activation.
        if file_name and self.isVisible():
            self.file_chosen.emit(Path(file_name))


def _make_button(action: QAction, face: _ButtonFace) -> QPushButton:
    button = QPushButton(f"  {face.text}")
    button.setObjectName("beginning")
    button.setIconSize(QSize(20, 20))
    button.setToolTip(action.toolTip())
    button.clicked.connect(action.trigger)
    set_icon(button, face.icon, "accent")
    return button


def _make_label(text: str, *, scale: float | None = None, indent: int = 0) -> QLabel:
    """Return a heading whose font is `scale` times the usual size, or without a `scale` a line of muted text."""
    label = make_plain_label(text, wrap=True)
    label.setIndent(indent)
    if scale:
        font = label.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(True)
        label.setFont(font)
    else:
        label.setProperty("tone", "muted")
    return label
