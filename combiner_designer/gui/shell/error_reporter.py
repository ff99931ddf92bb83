"""Logging and showing unexpected exceptions, so that the window outlives them."""

import platform
import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import QObject, Qt, QTimer, Signal, qVersion
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.dialogs.messages import show_error
from combiner_designer.gui.settings import log_file
from combiner_designer.model.errors import InputError

_MAX_LOG_BYTES = 2**20
_MAX_SUMMARY_LENGTH = 300
_QUIET_AFTER_FAULT_MS = 1000


class ErrorReporter(QObject):
    """Shows uncaught exceptions in a message box.

    The box waits for the event loop, since the exception may have come from a paint event or another thread.
    """

    about_to_report = Signal()
    _caught = Signal(str, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._showing = False
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        """Take the uncaught exceptions of every thread."""
        sys.excepthook = self.report
        threading.excepthook = lambda raised: self.report(raised.exc_type, raised.exc_value, raised.exc_traceback)

    def report(self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        """Show an InputError, close the windows on Ctrl+C, and log and show any other exception."""
        if isinstance(error, InputError):
            self._caught.emit(str(error), "")
        elif isinstance(error, KeyboardInterrupt):
            QTimer.singleShot(0, QApplication.closeAllWindows)
        elif not self._showing:
            details = "".join(traceback.format_exception(kind, error, trace))
            logged = f"The details are in {log_file()}" if _append_to_log(details) else "The log could not be written."
            summary = f"{kind.__name__}: {error}"[:_MAX_SUMMARY_LENGTH]
            text = (
                f"Something unexpected went wrong ({summary}).\n\nYour plant is still open and can be saved. {logged}"
            )
            self._caught.emit(text, details)

    def _show(self, text: str, details: str) -> None:
        if self._showing:
            return
        self._showing = True
        try:
            self.about_to_report.emit()
            show_error(QApplication.activeWindow(), text, details)
        finally:
            # A fault in painting recurs as the box closes, and must not trap the user in a run of boxes.
            QTimer.singleShot(_QUIET_AFTER_FAULT_MS if details else 0, self, self._allow_next_message)

    def _allow_next_message(self) -> None:
        self._showing = False


def _append_to_log(details: str) -> bool:
    """Append `details` to the log, starting a new log if it is full. Return whether that worked."""
    file = log_file()
    heading = f"{datetime.now():%Y-%m-%d %H:%M:%S}  Python {platform.python_version()}, Qt {qVersion()}, {sys.platform}"
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.exists() and file.stat().st_size > _MAX_LOG_BYTES:
            file.replace(file.with_suffix(".old.log"))
        with file.open("a", encoding="utf-8", errors="replace") as stream:
            stream.write(f"{heading}\n{details}\n")
        return True
    return False
