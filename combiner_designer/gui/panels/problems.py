"""The list of errors, overloads and warnings. Clicking one selects its part."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from combiner_designer.gui.icons import icon
from combiner_designer.gui.live import Solution
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import Problem
from combiner_designer.studies.ratings.margins import STRESS_NAMES, format_stress, list_margins

_MAX_ROWS = 500


class ProblemIcon(NamedTuple):
    """The name of an icon, and the field of `Colours` that tints it."""

    name: str
    colour: str


ICONS_BY_SEVERITY = {
    "error": ProblemIcon("error", "danger"),
    "overload": ProblemIcon("warning", "danger"),
    "warning": ProblemIcon("warning", "warning"),
}
"""The gravest first."""
NO_PROBLEMS_ICON = ProblemIcon("ok", "good")


def group_problems(solution: Solution) -> dict[str, list[Problem]]:
    """Return a solution's problems and overloads by severity, the gravest first. No group is empty."""
    groups: dict[str, list[Problem]] = {severity: [] for severity in ICONS_BY_SEVERITY}
    for problem in solution.problems:
        groups[problem.severity].append(problem)
    all_margins = list_margins(solution.waves) if solution.waves else []
    for margin in all_margins:
        if margin.state == "over":
            value = format_stress(margin.what, margin.value)
            limit = format_stress(margin.what, margin.limit)
            message = f"{margin.part} is overloaded. {STRESS_NAMES[margin.what]}: {value}, against a limit of {limit}."
            groups["overload"].append(Problem(message, margin.part))
    return {severity: problems for severity, problems in groups.items() if problems}


class ProblemList(QListWidget):
    """The Problems panel. It follows the solver only while it is visible."""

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
        if not self.isVisible():
            return
        problems = group_problems(self._workspace.solution)
        if problems != self._problems:
            self._problems = problems
            self._fill()

    def _fill(self) -> None:
        listed: list[tuple[str, Problem]] = []
        for severity, problems in (self._problems or {}).items():
            listed += [(severity, problem) for problem in problems]
        self.clear()
        for severity, problem in listed[:_MAX_ROWS]:
            item = QListWidgetItem(icon(*ICONS_BY_SEVERITY[severity]), problem.message, self)
            item.setData(Qt.ItemDataRole.UserRole, problem.part)
            item.setToolTip(escape_rich_text(f"Click to select {problem.part}" if problem.part else problem.message))
        if len(listed) > _MAX_ROWS:
            self.addItem(f"and {len(listed) - _MAX_ROWS:,} more")
        if not listed:
            QListWidgetItem(icon(*NO_PROBLEMS_ICON), "No problems", self).setFlags(Qt.ItemFlag.ItemIsEnabled)

    def _reveal(self, item: QListWidgetItem) -> None:
        if part := item.data(Qt.ItemDataRole.UserRole):
            self._workspace.reveal(part)
