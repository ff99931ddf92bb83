"""Starting the program, and the look and habits that all its windows share."""

import gc
import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from combiner_designer.files.plant_file import load
from combiner_designer.gui.dialogs.messages import show_error
from combiner_designer.gui.icons import icon_file
from combiner_designer.gui.settings import PROGRAM
from combiner_designer.gui.shell.safety import Collector, ErrorReporter
from combiner_designer.gui.shell.wheel import WheelSafeStyle
from combiner_designer.gui.shell.window import MainWindow, open_windows
from combiner_designer.gui.styling import dress, use_chosen_theme
from combiner_designer.gui.theme import theme
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.resources import NAME


def run(path: Path | None, untitled: Plant | None = None) -> int:
    """Show a window on this file, or on an untitled plant, or else on the start page, until the last window closes."""
    try:
        plant, refusal = load(path) if path else untitled, None
    except InputError as error:
        # Started from a file manager there is no terminal to read, so then the window gives the message.
        if not _launched_by_desktop():
            raise
        plant, refusal = None, str(error)
    application = _start_qt()
    Collector(application)
    prepare(application)
    reporter = ErrorReporter(application)
    reporter.install()
    reporter.about_to_report.connect(_keep_copies)
    window = MainWindow()
    if plant is None:
        window.show_start_page()
    else:
        window.open_plant(plant, path, unsaved=False)
    window.show()
    if refusal:
        show_error(window, refusal)
    QTimer.singleShot(0, window, window.offer_recovery)
    # What start-up made is here to stay, and need not be searched for garbage again.
    gc.freeze()
    status = application.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return status


def prepare(application: QApplication) -> None:
    """Give the application its name, icon, style and theme."""
    application.setApplicationName(NAME)
    application.setDesktopFileName(PROGRAM)
    application.setWindowIcon(QIcon(icon_file(PROGRAM)))
    application.setStyle(WheelSafeStyle())
    use_chosen_theme()
    dress(application)
    theme().changed.connect(lambda: dress(application))
    application.styleHints().colorSchemeChanged.connect(use_chosen_theme)


def _launched_by_desktop() -> bool:
    if sys.stderr is None:
        return True
    return not sys.stderr.isatty() and ("DESKTOP_STARTUP_ID" in os.environ or "GIO_LAUNCHED_DESKTOP_FILE" in os.environ)


def _keep_copies() -> None:
    for window in open_windows:
        window.autosave.flush()


def _start_qt() -> QApplication:
    """Qt aborts the process when it cannot reach a display, so say why and leave before it does."""
    remarks: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            remarks.append(message)
            return
        print(f"{PROGRAM}: error: the window cannot open: {_why_not(remarks)}", file=sys.stderr, flush=True)
        os._exit(2)

    qInstallMessageHandler(listen)
    application = QApplication([PROGRAM])
    qInstallMessageHandler(None)
    return application


def _why_not(remarks: list[str]) -> str:
    others = f"The commands listed by '{PROGRAM} --help' need no display."
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return f"there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set). {others}"
    if unreachable := [remark for remark in remarks if "could not connect to display" in remark]:
        return f"{unreachable[0].strip()}. {others}"
    return "\n".join(["Qt could not start. It says:", *remarks, others])
