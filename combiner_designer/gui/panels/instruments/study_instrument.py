"""An instrument that has solving of its own to do, which it does off the GUI thread."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress

_LATE_AFTER_MS = 200


class StudyInstrument(Instrument):
    """A subclass asks for work with `study` in `read`, and shows `result` in `show_result`."""

    def __init__(self, host: Host, plot: Plot, table: DataTable) -> None:
        super().__init__(host, plot, table)
        self.result: Any = None
        self._asked: object = None
        self._next: Callable[[Progress], Any] | None = None
        self._failure = ""
        self.tasks = TaskBar()
        self.tasks.failed.connect(self._fail)
        self.tasks.cancel_button.clicked.connect(self._give_up)
        # Most work is over in an instant, and a bar that flashed at each step of a drag would shake the plot.
        self._progress = QWidget(visible=False)
        QHBoxLayout(self._progress).addWidget(self.tasks)
        self.column.addWidget(self._progress)
        self._late = QTimer(self, singleShot=True, interval=_LATE_AFTER_MS)
        self._late.timeout.connect(self._run_late)

    def show_result(self) -> None:
        raise NotImplementedError

    def study(self, question: object, work: Callable[[Progress], Any]) -> None:
        """Show the result of `work`, which is run only if `question` differs from the last."""
        if question != self._asked:
            self._asked, self._next = question, work
            if not self._late.isActive():
                self._late.start()
            # A drag waits for each answer, or it would never see one.
            if not (self.tasks.running and self.mid_gesture):
                self._start()
        elif not self.tasks.running:
            self._show()

    def say(self, message: str) -> None:
        if message != self._failure:
            self._stop()
        super().say(message)

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop()
        self.veil()

    def _start(self) -> None:
        work, self._next = self._next, None
        if work:
            self.tasks.run(work, self._take)

    def _take(self, result: object, failure: str = "") -> None:
        self.result, self._failure = result, failure
        self._late.stop()
        self._progress.hide()
        self.attempt(self._show)
        if self._next:
            self._late.start()
            self._start()
        if self.workspace.stale:
            self.veil()

    def _show(self) -> None:
        if self._failure:
            raise InputError(self._failure)
        self.show_result()

    def _fail(self, message: str) -> None:
        self._take(None, message)

    def _run_late(self) -> None:
        self.veil()
        self._progress.show()

    def _stop(self) -> None:
        self.tasks.cancel()
        self._late.stop()
        self._progress.hide()
        self._asked = self._next = None
        self._failure = ""

    def _give_up(self) -> None:
        self.say("Stopped. Change anything to start again.")
