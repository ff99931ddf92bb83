"""The list of errors, overloads, failed checks, warnings and what is not checked. Clicking a row selects its part."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from combiner_designer.gui.checker import Stage
from combiner_designer.gui.icons import icon
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.gui.theme import theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import Problem
from combiner_designer.results.verdict import DOUBTS_SUBJECT, RATINGS_SUBJECT, STATE_WORDS, Verdict
from combiner_designer.studies.ratings.margins import STRESS_NAMES, format_stress, list_margins

_MAX_ROWS = 500


class ProblemIcon(NamedTuple):
    """The name of an icon, and the field of `Colours` that tints it."""

    name: str
    colour: str


ICONS_BY_SEVERITY = {
    "error": ProblemIcon("error", "danger"),
    "overload": ProblemIcon("warning", "danger"),
    "fail": ProblemIcon("warning", "danger"),
    "warning": ProblemIcon("warning", "warning"),
    "unchecked": ProblemIcon("help", "warning"),
    "pending": ProblemIcon("more", "muted"),
}
"""The gravest first."""
ALL_PASS_ICON = ProblemIcon("ok", "good")
ALL_PASS = "All checks pass"
NOTHING_TO_CHECK = "Nothing to check"
_PENDING_MESSAGES: dict[Stage, str] = {
    "nothing": "The plant has not been checked yet.",
    "normal running": "Faults and saved studies have not been checked yet.",
}


def group_problems(workspace: Workspace) -> dict[str, list[Problem]]:
    """Return the rows of the Problems panel by severity, the gravest first. There are none only if all is well."""
    groups: dict[str, list[Problem]] = {severity: [] for severity in ICONS_BY_SEVERITY}
    for problem in workspace.solution.problems:
        groups[problem.severity].append(problem)
    groups["overload"] = _list_overloads(workspace)
    for verdict in workspace.checker.verdicts:
        if verdict.state != "pass" and not _repeats_other_rows(verdict, groups):
            message = f"{STATE_WORDS[verdict.state]}  {verdict}."
            groups[verdict.state].append(Problem(message, next(iter(verdict.parts), None)))
    if not workspace.shown.parts:
        groups["pending"].append(Problem(NOTHING_TO_CHECK))
    elif workspace.checker.stage in _PENDING_MESSAGES:
        groups["pending"].append(Problem(_PENDING_MESSAGES[workspace.checker.stage]))
    return {severity: problems for severity, problems in groups.items() if problems}


def _list_overloads(workspace: Workspace) -> list[Problem]:
    """Return a row for each exceeded rating. These come with the readings, and so follow every step of a drag."""
    waves = workspace.solution.waves
    overloads = []
    for margin in list_margins(waves) if waves else []:
        if margin.state == "over":
            value = format_stress(margin.what, margin.value)
            limit = format_stress(margin.what, margin.limit)
            message = f"{margin.part} is overloaded. {STRESS_NAMES[margin.what]}: {value}, against a limit of {limit}."
            overloads.append(Problem(message, margin.part))
    return overloads


def _repeats_other_rows(verdict: Verdict, groups: dict[str, list[Problem]]) -> bool:
    """Return whether a verdict only sums up warnings or overloads that have rows of their own."""
    if verdict.subject == DOUBTS_SUBJECT:
        return bool(groups["warning"])
    if verdict.subject == RATINGS_SUBJECT and verdict.state == "fail":
        return set(verdict.parts) <= {problem.part for problem in groups["overload"]}
    return False


class ProblemList(QListWidget):
    """The Problems panel. It follows the solver and the checks only while it is visible."""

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
        workspace.checker.changed.connect(self._refresh)
        theme().changed.connect(self._fill)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        super().showEvent(event)

    def _refresh(self) -> None:
        self.setEnabled(not self._workspace.stale)
        if not self.isVisible():
            return
        problems = group_problems(self._workspace)
        if problems != self._problems:
            self._problems = problems
            self._fill()

    def _fill(self) -> None:
        if self._problems is None:
            return
        listed: list[tuple[str, Problem]] = []
        for severity, problems in self._problems.items():
            listed += [(severity, problem) for problem in problems]
        self.clear()
        for severity, problem in listed[:_MAX_ROWS]:
            item = QListWidgetItem(icon(*ICONS_BY_SEVERITY[severity]), problem.message, self)
            item.setData(Qt.ItemDataRole.UserRole, problem.part)
            item.setToolTip(escape_rich_text(f"Click to select {problem.part}" if problem.part else problem.message))
        if len(listed) > _MAX_ROWS:
            self.addItem(f"and {len(listed) - _MAX_ROWS:,} more")
        if not listed:
            QListWidgetItem(icon(*ALL_PASS_ICON), ALL_PASS, self).setFlags(Qt.ItemFlag.ItemIsEnabled)

    def _reveal(self, item: QListWidgetItem) -> None:
        if part := item.data(Qt.ItemDataRole.UserRole):
            self._workspace.reveal(part)
