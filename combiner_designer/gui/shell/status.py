"""The status bar, and the banner that says why an edit was refused."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLabel, QStatusBar, QToolButton, QWidget

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.problems import ALL_CLEAR, MARKS, problems_by_sort
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role

_MESSAGE_MS = 7000


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace, show_problems: Callable[[], object]) -> None:
        super().__init__()
        self._workspace = workspace
        self._mark: tuple[str, str] | None = None
        self._notice = ""
        self._notice_timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._notice_timer.timeout.connect(self.clearMessage)
        self.messageChanged.connect(self._keep_notice)
        self.totals = plain_label()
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
        """The mouse is often still on the button that caused a notice, and that button's tip would replace it."""
        if self._notice_timer.isActive() and message != self._notice:
            self.showMessage(self._notice)

    def _refresh(self) -> None:
        self.totals.setText("Solving…" if self._workspace.stale else self._totals())
        found = problems_by_sort(self._workspace.solution)
        words = [f"{len(problems)} {sort}{'s' * (len(problems) > 1)}" for sort, problems in found.items()]
        self.problems.setText(", ".join(words) or "No problems")
        self.problems.setEnabled(not self._workspace.stale)
        if (mark := next(map(MARKS.get, found), None) or ALL_CLEAR) != self._mark:
            self._mark = mark
            set_icon(self.problems, *mark)

    def _totals(self) -> str:
        waves, dbm = self._workspace.solution.waves, self._workspace.display.dbm
        if waves is None or not waves.input_w[0] > 0:
            return ""
        input_w, output_w = float(waves.input_w[0]), float(waves.output_w[0])
        if not waves.netlist.list_paths_with_role(Role.OUTPUT, Role.PORT):
            return f"In {format_power(input_w, dbm=dbm)}    No antenna or port"
        powers = f"In {format_power(input_w, dbm=dbm)}    Out {format_power(output_w, dbm=dbm)}"
        return f"{powers}    Efficiency {100 * output_w / input_w:.1f} %"


class Refusal(QLabel):
    """Lies over the top of its parent for a while, and takes no answer."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("refusal")
        self._timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def say(self, reason: str) -> None:
        parent = self.parentWidget()
        assert parent
        self.setText(reason)
        width = min(self.fontMetrics().horizontalAdvance(reason) + 44, 560, parent.width())
        self.setGeometry((parent.width() - width) // 2, 36, width, self.heightForWidth(width))
        self.show()
        self.raise_()
        self._timer.start()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
