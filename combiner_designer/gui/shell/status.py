"""The status bar, and the banner that says why an edit was refused."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QMouseEvent, QPaintEvent
from PySide6.QtWidgets import QLabel, QStatusBar, QToolButton, QWidget

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.problems import (
    ALL_PASS,
    ALL_PASS_ICON,
    ICONS_BY_SEVERITY,
    NOTHING_TO_CHECK,
    ProblemIcon,
    group_problems,
)
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import Problem
from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import capitalise_message, join_truncated, pluralise
from combiner_designer.results.verdict import STATE_WORDS, sort_worst_first

_MESSAGE_MS = 7000
_LONGEST_FAILURE_LIST = 48
"""In characters. Failed checks whose names take more are counted instead."""
_MOST_VERDICTS_IN_TIP = 20
_BANNER_TOP_PX = 36
_BANNER_PADDING_PX = 44
_BANNER_MAX_WIDTH_PX = 560


class StatusBar(QStatusBar):
    """Shows passing messages, the plant's total powers, and a button that sums up its verdicts."""

    def __init__(self, workspace: Workspace, show_problems: Callable[[], object]) -> None:
        super().__init__()
        self._workspace = workspace
        self._problem_icon: ProblemIcon | None = None
        self._notice = ""
        self._notice_timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._notice_timer.timeout.connect(self.clearMessage)
        self.messageChanged.connect(self._keep_notice)
        self.totals = make_plain_label()
        self.totals.setToolTip("The power supplied, the power reaching antennas and ports, and their ratio")
        # A steady width spares the window a new layout at every step of a slider.
        self.totals.setFixedSize(self.fontMetrics().size(0, "In −00.0 dBm    Out −00.0 dBm    Efficiency 100.0 % __"))
        self.totals.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.problems = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.problems.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.problems.clicked.connect(lambda: show_problems())
        self.addPermanentWidget(self.totals)
        self.addPermanentWidget(self.problems)
        self.setSizeGripEnabled(False)
        workspace.solved.connect(self._refresh)
        workspace.checker.changed.connect(self._refresh)
        workspace.display_changed.connect(self._refresh)
        workspace.notified.connect(self._notify)
        self._refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self._workspace.checker.enable()

    def _notify(self, message: str) -> None:
        self._notice = message
        self._notice_timer.start()
        self.showMessage(message)

    def _keep_notice(self, message: str) -> None:
        """Show the notice again if a status tip replaced it: the mouse is often still on the button that caused it."""
        if self._notice_timer.isActive() and message != self._notice:
            self.showMessage(self._notice)

    def _refresh(self) -> None:
        self.totals.setText("Solving…" if self._workspace.stale else self._format_totals())
        groups = group_problems(self._workspace)
        self.problems.setText(self._summarise(groups).replace("&", "&&"))
        self.problems.setToolTip(self._make_tip())
        self.problems.setEnabled(not self._workspace.stale)
        gravest = next(iter(groups), None)
        problem_icon = ICONS_BY_SEVERITY[gravest] if gravest else ALL_PASS_ICON
        if problem_icon != self._problem_icon:
            self._problem_icon = problem_icon
            set_icon(self.problems, problem_icon.name, problem_icon.colour)

    def _summarise(self, groups: Mapping[str, Sequence[Problem]]) -> str:
        """Return the button's text: what is wrong, what could not be checked, and what has not been checked yet."""
        if not self._workspace.shown.parts:
            return NOTHING_TO_CHECK
        checker = self._workspace.checker
        phrases = [pluralise(len(groups[each]), each) for each in ("error", "overload") if each in groups]
        if "fail" in groups:
            failed = [verdict.subject for verdict in checker.verdicts if verdict.state == "fail"]
            names = join_truncated(failed, len(failed))
            phrases.append(f"FAIL: {names if len(names) <= _LONGEST_FAILURE_LIST else pluralise(len(failed), 'check')}")
        if "warning" in groups:
            phrases.append(pluralise(len(groups["warning"]), "warning"))
        unchecked = sum(verdict.state == "unchecked" for verdict in checker.verdicts)
        if unchecked:
            phrases.append(f"{unchecked} not checked")
        if checker.stage == "nothing":
            phrases.append("not checked yet")
        elif checker.stage == "normal running":
            phrases = [*(phrases or ["normal running passes"]), "faults not checked yet"]
        return capitalise_message("; ".join(phrases)) or ALL_PASS

    def _make_tip(self) -> str:
        """Return the button's tooltip, which names each check that was made."""
        verdicts = sort_worst_first(self._workspace.checker.verdicts)[:_MOST_VERDICTS_IN_TIP]
        lines = [f"{STATE_WORDS[verdict.state]}: {verdict.subject}" for verdict in verdicts]
        return escape_rich_text("\n".join([*lines, "Click to show the list of problems"]))

    def _format_totals(self) -> str:
        waves = self._workspace.solution.waves
        dbm = self._workspace.display.dbm
        if waves is None or not waves.input_w[0] > 0:
            return ""
        input_w = float(waves.input_w[0])
        output_w = float(waves.output_w[0])
        if not waves.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT):
            return f"In {format_power(input_w, dbm=dbm)}    No antenna or port"
        powers = f"In {format_power(input_w, dbm=dbm)}    Out {format_power(output_w, dbm=dbm)}"
        return f"{powers}    Efficiency {100 * output_w / input_w:.1f} %"


class RefusalBanner(QLabel):
    """A message that lies over the top of its parent for a few seconds, or until it is clicked."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("refusal")
        self._timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def show_message(self, reason: str) -> None:
        """Show why an edit was refused."""
        parent = self.parentWidget()
        assert parent
        self.setText(reason)
        unwrapped_width = self.fontMetrics().horizontalAdvance(reason) + _BANNER_PADDING_PX
        width = min(unwrapped_width, _BANNER_MAX_WIDTH_PX, parent.width())
        left = (parent.width() - width) // 2
        self.setGeometry(left, _BANNER_TOP_PX, width, self.heightForWidth(width))
        self.show()
        self.raise_()
        self._timer.start()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
