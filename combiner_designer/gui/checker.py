"""Checking the plant in the background: normal running after every edit, and the faults once the user pauses."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from threading import Event, Thread
from typing import TYPE_CHECKING, Literal, NamedTuple

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Cancelled, Progress
from combiner_designer.model.wording import capitalise_message
from combiner_designer.results.verdict import Verdict

if TYPE_CHECKING:
    from combiner_designer.studies.check.evidence import Evidence

Stage = Literal["nothing", "normal running", "everything"]
"""How much has been checked."""

_AFTER_EDIT_MS = 10
_AFTER_START_MS = 500
"""The panels are built after the first paint, and go first."""
_DRAG_PAUSE_MS = 300
"""A drag must rest this long before it is checked, so that checking never slows it."""
_IDLE_MS = 1000
_POLL_INTERVAL_MS = 10


class _Outcome(NamedTuple):
    """What one stage of checking found."""

    stage: Stage
    verdicts: tuple[Verdict, ...]
    evidence: "Evidence | None" = None
    """For the next stage to build on."""


class Checker(QObject):
    """Holds the verdicts on the plant that a window shows. They are dropped the moment that it changes."""

    changed = Signal()
    """`stage` and `verdicts` are new."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._outcome = _Outcome("nothing", ())
        self._plant = Plant()
        self._key: object = None
        self._mid_gesture = False
        self._enabled = False
        self._job: _Job | None = None
        self._start_timer = QTimer(self, singleShot=True)
        self._start_timer.timeout.connect(self._start_next_stage)
        self._poll_timer = QTimer(self, interval=_POLL_INTERVAL_MS)
        self._poll_timer.timeout.connect(self._poll)

    @property
    def stage(self) -> Stage:
        """How much of the present plant has been checked."""
        return self._outcome.stage

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Those of the checks that have been made."""
        return self._outcome.verdicts

    def enable(self) -> None:
        """Begin to check. Until then nothing is imported or run, so that the window opens first."""
        if not self._enabled:
            self._enabled = True
            self._schedule(_AFTER_START_MS)

    def close(self) -> None:
        """Stop checking."""
        self._enabled = False
        self._start_timer.stop()
        self._cancel()

    def follow(self, plant: Plant, key: object, mid_gesture: bool) -> None:
        """Take note of the plant that is shown. It is checked afresh if `key` differs from the last."""
        self._plant = plant
        self._mid_gesture = mid_gesture
        if key != self._key:
            self._key = key
            self._cancel()
            if self.stage != "nothing":
                self._outcome = _Outcome("nothing", ())
                self.changed.emit()
        self._schedule()

    def _schedule(self, delay_ms: int = _AFTER_EDIT_MS) -> None:
        self._start_timer.stop()
        if not self._enabled or self._job or not self._plant.parts:
            return
        if self.stage == "nothing":
            self._start_timer.start(_DRAG_PAUSE_MS if self._mid_gesture else delay_ms)
        elif self.stage == "normal running" and not self._mid_gesture:
            self._start_timer.start(_IDLE_MS)

    def _start_next_stage(self) -> None:
        self._job = _Job(partial(_check_next_stage, self._plant, self._outcome.evidence))
        self._poll_timer.start()

    def _cancel(self) -> None:
        self._poll_timer.stop()
        if self._job:
            self._job.cancel()
            self._job = None

    def _poll(self) -> None:
        job = self._job
        if job is None:
            return
        if not job.future.done():
            # Python runs one thread at a time, so the slow checks stand aside while anything is dragged.
            is_dragging = self._mid_gesture or QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton
            job.set_paused(is_dragging and self.stage != "nothing")
            return
        self._cancel()
        error = job.future.exception()
        if error:
            verdict = Verdict("Checks", "unchecked", f"They stopped unexpectedly: {error!r}")
            self._outcome = _Outcome("everything", (*self.verdicts, verdict))
        else:
            self._outcome = job.future.result()
        self.changed.emit()
        self._schedule()
        if error:
            raise error


class _Job:
    """A stage of checking on a thread of its own, which can be paused or cancelled whenever it reports progress."""

    def __init__(self, work: Callable[[Progress], _Outcome]) -> None:
        self.future: Future[_Outcome] = Future()
        self._cancelled = False
        self._may_run = Event()
        self._may_run.set()
        Thread(target=self._run, args=(work,), name="checker", daemon=True).start()

    def set_paused(self, paused: bool) -> None:
        """Hold the work at its next report of progress, or let it go on."""
        if paused:
            self._may_run.clear()
        else:
            self._may_run.set()

    def cancel(self) -> None:
        """End the work at its next report of progress."""
        self._cancelled = True
        self._may_run.set()

    def _run(self, work: Callable[[Progress], _Outcome]) -> None:
        try:
            self.future.set_result(work(self._report_progress))
        except Cancelled:
            return
        except Exception as error:
            self.future.set_exception(error)

    def _report_progress(self, fraction_done: float) -> None:
        self._may_run.wait()
        if self._cancelled:
            raise Cancelled


def _check_next_stage(plant: Plant, evidence: "Evidence | None", progress: Progress) -> _Outcome:
    """Run the quick checks, or given their evidence, all the checks."""
    from combiner_designer.studies.check.checks import CHECKS, QUICK_CHECKS, run_checks
    from combiner_designer.studies.check.evidence import Evidence

    if evidence:
        return _Outcome("everything", tuple(run_checks(evidence, CHECKS, progress)))
    try:
        evidence = Evidence(plant)
    except InputError as error:
        return _Outcome("everything", (Verdict("The plant", "unchecked", capitalise_message(str(error))),))
    return _Outcome("normal running", tuple(run_checks(evidence, QUICK_CHECKS, progress)), evidence)
