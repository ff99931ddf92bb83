"""Long work off the GUI thread, with a progress bar and a Cancel button."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Event, Thread
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Cancelled, Progress

_Result = TypeVar("_Result")
_PROGRESS_STEPS = 1000
_POLL_INTERVAL_MS = 20


class _Job(Generic[_Result]):
    """Work on a thread of its own. The bar polls it, so the thread never touches a Qt object."""

    def __init__(self, work: Callable[[Progress], _Result]) -> None:
        self.fraction_done = 0.0
        self.cancelled = Event()
        self.future: Future[_Result] = Future()
        Thread(target=self._run, args=(work,), name="task", daemon=True).start()

    def _run(self, work: Callable[[Progress], _Result]) -> None:
        try:
            self.future.set_result(work(self._report_progress))
        except Exception as error:
            self.future.set_exception(error)

    def _report_progress(self, fraction_done: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        self.fraction_done = fraction_done


class TaskBar(QWidget):
    """Runs one job at a time and is hidden between jobs. Starting a job cancels the one before."""

    failed = Signal(str)
    """The job raised InputError with this message."""
    running_changed = Signal(bool)

    def __init__(self, parent: QWidget | None = None, *, always_hidden: bool = False) -> None:
        """An `always_hidden` bar never shows, for work too brief to need one."""
        super().__init__(parent)
        self._always_hidden = always_hidden
        self._job: _Job[Any] | None = None
        self._done: Callable[[Any], object] | None = None
        self.bar = QProgressBar(maximum=_PROGRESS_STEPS)
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.setToolTip("Stop this work")
        self.cancel_button.clicked.connect(self.cancel)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.bar, 1)
        layout.addWidget(self.cancel_button)
        self._timer = QTimer(self, interval=_POLL_INTERVAL_MS)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def running(self) -> bool:
        """Whether a job is under way."""
        return self._job is not None

    def run(self, work: Callable[[Progress], _Result], done: Callable[[_Result], object]) -> None:
        """Call `work` on another thread, then `done` with its result on this one. `work` must hold no Qt object."""
        self.cancel()
        self._job = _Job(work)
        self._done = done
        cancelled = self._job.cancelled
        self._on_destroyed = self.destroyed.connect(lambda: cancelled.set())
        self.bar.setValue(0)
        self.setVisible(not self._always_hidden)
        self._timer.start()
        self.running_changed.emit(True)

    def cancel(self) -> None:
        """Drop the current job, if any. Its thread ends when it next reports progress."""
        if self._job:
            self._job.cancelled.set()
            self.destroyed.disconnect(self._on_destroyed)
            self._job = self._done = None
            self._timer.stop()
            self.hide()
            self.running_changed.emit(False)

    def _poll(self) -> None:
        job = self._job
        done = self._done
        if job is None or done is None:
            return
        self.bar.setValue(round(job.fraction_done * _PROGRESS_STEPS))
        if job.future.done():
            self.cancel()
            try:
                result = job.future.result()
            except InputError as error:
                self.failed.emit(str(error))
            else:
                done(result)
