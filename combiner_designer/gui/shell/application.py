"""Starting the program, and the look and habits that all its windows share."""

import gc
import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QMessageLogContext, QObject, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from combiner_designer.files.plant_file import load
from combiner_designer.gui.dialogs.messages import show_error
from combiner_designer.gui.icons import icon_file
from combiner_designer.gui.settings import PROGRAM
from combiner_designer.gui.shell.error_reporter import ErrorReporter
from combiner_designer.gui.shell.garbage_collector import GarbageCollector
from combiner_designer.gui.shell.wheel_safe_style import WheelSafeStyle
from combiner_designer.gui.shell.window import MainWindow, open_windows
from combiner_designer.gui.styling import apply_chosen_theme, apply_style_sheet
from combiner_designer.gui.theme import theme
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.resources import PROGRAM_NAME


def run(path: Path | None, untitled: Plant | None = None) -> int:
    """Run the program until its last window closes, and return the exit status.

    The first window shows the file at `path`, or else the plant `untitled`, or else the start page.
    """
    plant = None
    load_error = ""
    try:
        plant = load(path) if path else untitled
    except InputError as error:
        # Started from a file manager there is no terminal to read, so then the window gives the message.
        if not _is_launched_by_desktop():
            raise
        load_error = str(error)
    application = _start_qt()
    GarbageCollector(application)
    if sys.platform == "darwin":
        application.installEventFilter(FinderOpener(application))
    configure_application(application)
    reporter = ErrorReporter(application)
    reporter.install()
    reporter.about_to_report.connect(_flush_autosaves)
    window = MainWindow()
    if plant is None:
        window.show_start_page()
    else:
        window.open_plant(plant, path, unsaved=False)
    window.show()
    if load_error:
        show_error(window, load_error)
    QTimer.singleShot(0, window, window.offer_recovery)
    # What start-up made is here to stay, and need not be searched for garbage again.
    gc.freeze()
    status = application.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return status


class FinderOpener(QObject):
    """Opens the files that macOS hands over as events. Finder does not put them on the command line."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not open_windows:
            return False
        active = QApplication.activeWindow()
        window = active if isinstance(active, MainWindow) else open_windows[-1]
        window.open_file(Path(event.file()))
        return True


def configure_application(application: QApplication) -> None:
    """Give the application its name, icon, style and theme."""
    application.setApplicationName(PROGRAM_NAME)
    application.setDesktopFileName(PROGRAM)
    application.setWindowIcon(QIcon(icon_file(PROGRAM)))
    application.setStyle(WheelSafeStyle())
    apply_chosen_theme()
    apply_style_sheet(application)
    theme().changed.connect(lambda: apply_style_sheet(application))
    application.styleHints().colorSchemeChanged.connect(apply_chosen_theme)


def _is_launched_by_desktop() -> bool:
    if sys.stderr is None:
        return True
    has_desktop_variable = "DESKTOP_STARTUP_ID" in os.environ or "GIO_LAUNCHED_DESKTOP_FILE" in os.environ
    return has_desktop_variable and not sys.stderr.isatty()


def _flush_autosaves() -> None:
    for window in open_windows:
        window.autosave.flush()


def _start_qt() -> QApplication:
    """Create the application. Qt aborts when it cannot reach a display, so say why and exit before it does."""
    qt_messages: list[str] = []

    def handle_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            qt_messages.append(message)
            return
        reason = _explain_start_failure(qt_messages)
        print(f"{PROGRAM}: error: the window cannot open: {reason}", file=sys.stderr, flush=True)
        os._exit(2)

    qInstallMessageHandler(handle_message)
    application = QApplication([PROGRAM])
    qInstallMessageHandler(None)
    return application


def _explain_start_failure(qt_messages: list[str]) -> str:
    from combiner_designer.render.qt_libraries import describe_missing_libraries

    advice = f"The commands listed by '{PROGRAM} --help' need no display."
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return f"there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set). {advice}"
    missing = describe_missing_libraries(for_window=True)
    if missing:
        return f"{missing}. {advice}"
    for message in qt_messages:
        if "could not connect to display" in message:
            return f"{message.strip()}. {advice}"
    # Qt names this library whenever its X11 plugin fails, for any reason.
    true_messages = [message for message in qt_messages if "xcb-cursor0" not in message]
    return "\n".join(["Qt could not start. It says:", *true_messages, advice])
