"""The list of errors, overloads and warnings. Clicking one selects its part."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from combiner_designer.gui.icons import icon
from combiner_designer.gui.live import Solution
from combiner_designer.gui.text import plain_tip
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import Problem
from combiner_designer.studies.ratings.margins import STRESS_NAMES, format_stress, margins

_MOST_SHOWN = 500
MARKS = {"error": ("error", "danger"), "overload": ("warning", "danger"), "warning": ("warning", "warning")}
"""The icon and colour of each sort of problem, the gravest first."""
ALL_CLEAR = "ok", "good"


def problems_by_sort(solution: Solution) -> dict[str, list[Problem]]:
    """In the order of `MARKS`, leaving out the sorts that there are none of."""
    found: dict[str, list[Problem]] = {sort: [] for sort in MARKS}
    for problem in solution.problems:
        found[problem.severity].append(problem)
    for margin in margins(solution.waves) if solution.waves else ():
        if margin.state == "over":
            value, limit = format_stress(margin.what, margin.value), format_stress(margin.what, margin.limit)
            message = f"{margin.part} is overloaded. {STRESS_NAMES[margin.what]}: {value}, against a limit of {limit}."
            found["overload"].append(Problem(message, margin.part))
    return {sort: problems for sort, problems in found.items() if problems}


class ProblemList(QListWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._problems: dict[str, list[Problem]] | None = None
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
        if self.isVisible() and (problems := problems_by_sort(self._workspace.solution)) != self._problems:
            self._problems = problems
            self._fill()

    def _fill(self) -> None:
        listed = [(sort, problem) for sort, problems in (self._problems or {}).items() for problem in problems]
        self.clear()
        for sort, problem in listed[:_MOST_SHOWN]:
            item = QListWidgetItem(icon(*MARKS[sort]), problem.message, self)
            item.setData(Qt.ItemDataRole.UserRole, problem.part)
            item.setToolTip(plain_tip(f"Click to select {problem.part}" if problem.part else problem.message))
        if len(listed) > _MOST_SHOWN:
            self.addItem(f"and {len(listed) - _MOST_SHOWN:,} more")
        if not listed:
            QListWidgetItem(icon(*ALL_CLEAR), "No problems", self).setFlags(Qt.ItemFlag.ItemIsEnabled)

    def _reveal(self, item: QListWidgetItem) -> None:
        if part := item.data(Qt.ItemDataRole.UserRole):
            self._workspace.reveal(part)
