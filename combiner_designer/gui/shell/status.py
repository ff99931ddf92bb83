"""The status bar, and the banner that says why an edit was refused."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLabel, QStatusBar, QToolButton, QWidget

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.problems import ICONS_BY_SEVERITY, NO_PROBLEMS_ICON, ProblemIcon, group_problems
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role

_MESSAGE_MS = 7000
_BANNER_TOP_PX = 36
_BANNER_PADDING_PX = 44
_BANNER_MAX_WIDTH_PX = 560


class StatusBar(QStatusBar):
    """Shows passing messages, the plant's total powers, and a button that counts its problems."""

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
        self.problems.setToolTip("Show the list of problems")
        self.problems.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.problems.clicked.connect(lambda: show_problems())
        self.addPermanentWidget(self.totals)
        self.addPermanentWidget(self.problems)
        self.setSizeGripEnabled(False)
        workspace.solved.connect(self._refresh)
        workspace.display_changed.connect(self._refresh)
        workspace.notified.connect(self._notify)
        self._refresh()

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
        groups = group_problems(self._workspace.solution)
        counts = []
        for severity, problems in groups.items():
            plural = "s" if len(problems) > 1 else ""
            counts.append(f"{len(problems)} {severity}{plural}")
        self.problems.setText(", ".join(counts) or "No problems")
        self.problems.setEnabled(not self._workspace.stale)
        gravest = next(iter(groups), None)
        problem_icon = ICONS_BY_SEVERITY[gravest] if gravest else NO_PROBLEMS_ICON
        if problem_icon != self._problem_icon:
            self._problem_icon = problem_icon
            set_icon(self.problems, problem_icon.name, problem_icon.colour)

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
