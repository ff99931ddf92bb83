"""Long work off the GUI thread, with a progress bar and a Cancel button."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Event, Thread
from typing import Any, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Cancelled, Progress

_Result = TypeVar("_Result")
_STEPS = 1000


class _Job:
    """Plain data on a thread of its own. The bar polls it, so the thread never touches a Qt object."""

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self.fraction = 0.0
        self.stop = Event()
        self.outcome: Future[Any] = Future()
        Thread(target=self._run, args=(work,), name="task", daemon=True).start()

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.outcome.set_result(work(self._report))
        except Exception as error:
            self.outcome.set_exception(error)

    def _report(self, fraction: float) -> None:
        if self.stop.is_set():
            raise Cancelled
        self.fraction = fraction


class TaskBar(QWidget):
    """Runs one job at a time and is hidden between jobs. Starting a job cancels the one before."""

    failed = Signal(str)
    """The job raised InputError with this message."""
    running_changed = Signal(bool)

    def __init__(self, parent: QWidget | None = None, *, unseen: bool = False) -> None:
        """An `unseen` bar never shows, for work too brief to need one."""
        super().__init__(parent)
        self._unseen = unseen
        self._job: _Job | None = None
        self._done: Callable[[Any], object] | None = None
        self.bar = QProgressBar(maximum=_STEPS)
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.setToolTip("Stop this work")
        self.cancel_button.clicked.connect(self.cancel)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.bar, 1)
        layout.addWidget(self.cancel_button)
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def running(self) -> bool:
        return self._job is not None

    def run(self, work: Callable[[Progress], _Result], done: Callable[[_Result], object]) -> None:
        """`work` runs on another thread and must hold no Qt object; `done` runs on this one."""
        self.cancel()
        self._job, self._done = _Job(work), done
        stop = self._job.stop
        self.destroyed.connect(lambda: stop.set())
        self.bar.setValue(0)
        self.setVisible(not self._unseen)
        self._timer.start()
        self.running_changed.emit(True)

    def cancel(self) -> None:
        if self._job:
            self._job.stop.set()
            self._job = self._done = None
            self._timer.stop()
            self.hide()
            self.running_changed.emit(False)

    def _poll(self) -> None:
        job, done = self._job, self._done
        if job is None or done is None:
            return
        self.bar.setValue(round(job.fraction * _STEPS))
        if job.outcome.done():
            self.cancel()
            try:
                result = job.outcome.result()
            except InputError as error:
                self.failed.emit(str(error))
            else:
                done(result)
