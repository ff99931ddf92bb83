"""The list of errors and warnings. Clicking one selects its part."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from combiner_designer.gui.icons import icon
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import Problem

_MOST_SHOWN = 500


class ProblemList(QListWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._problems: tuple[Problem, ...] | None = None
        self.setWordWrap(True)
        self.setSpacing(1)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._reveal)
        self.itemActivated.connect(self._reveal)
        workspace.solved.connect(self._refresh)
        theme().changed.connect(self._fill)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        super().showEvent(event)

    def _refresh(self) -> None:
        self.setEnabled(not self._workspace.stale)
        if self.isVisible() and self._workspace.solution.problems != self._problems:
            self._fill()

    def _fill(self) -> None:
        self._problems = self._workspace.solution.problems
        self.clear()
        for problem in sorted(self._problems, key=lambda problem: problem.severity != "error")[:_MOST_SHOWN]:
            picture = icon("error", "danger") if problem.severity == "error" else icon("warning", "warning")
            item = QListWidgetItem(picture, problem.message, self)
            item.setData(Qt.ItemDataRole.UserRole, problem.part)
            item.setToolTip(plain_tip(f"Click to select {problem.part}" if problem.part else problem.message))
        if len(self._problems) > _MOST_SHOWN:
            self.addItem(f"and {len(self._problems) - _MOST_SHOWN:,} more")
        if not self._problems:
            QListWidgetItem(icon("ok", "good"), "No problems", self).setFlags(Qt.ItemFlag.ItemIsEnabled)

    def _reveal(self, item: QListWidgetItem) -> None:
        if part := item.data(Qt.ItemDataRole.UserRole):
            self._workspace.reveal(part)
