"""Every window test gets its own settings, scripted dialogs, and checks on tooltips, leaked widgets and threads."""

import gc
import threading
import time
from dataclasses import dataclass, field

import pytest
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMainWindow, QMenu

from combiner_designer.gui import checker
from combiner_designer.gui.dialogs import messages
from combiner_designer.gui.settings import HOME_VARIABLE
from combiner_designer.gui.shell.application import configure_application
from combiner_designer.gui.shell.features import FEATURES
from combiner_designer.gui.shell.window import MainWindow, open_windows
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.theme import theme
from combiner_designer.render.colours import LIGHT
from tests.gui.tooltips import bare_fields

PATIENCE_S = 30


@dataclass
class Dialogs:
    """What message boxes and file dialogs are answered with, and what they said."""

    paths: list = field(default_factory=list)
    """For the next file dialogs. With none left, they are cancelled."""
    answers: list = field(default_factory=list)
    """Button texts for the next questions. With none left: "Discard" if offered, or else cancel."""
    errors: list = field(default_factory=list)
    questions: list = field(default_factory=list)

    def choose(self, *arguments):
        return (str(self.paths.pop(0)) if self.paths else ""), ""

    def answer(self, box):
        box.deleteLater()
        if box.standardButtons():
            self.errors.append(box.text())
            return ""
        self.questions.append(box.text())
        if not self.answers:
            return "Discard"
        assert self.answers[0] in [button.text() for button in box.buttons()]
        return self.answers.pop(0)


@pytest.fixture(scope="session")
def prepared(qapp, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(HOME_VARIABLE, str(tmp_path_factory.mktemp("home")))
        configure_application(qapp)
    return qapp


@pytest.fixture(autouse=True)
def dialogs(prepared, monkeypatch, tmp_path_factory):
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path_factory.mktemp("home")))
    # The faults would be solved in the background of any test that pauses.
    monkeypatch.setattr(checker, "_IDLE_MS", 1000 * PATIENCE_S)
    script = Dialogs()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", script.choose)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", script.choose)
    monkeypatch.setattr(messages, "_run", script.answer)
    threads = set(threading.enumerate())
    watchdog = Watchdog()
    gc.disable()
    yield script
    watchdog.stop()
    script.answers.clear()
    for window in list(open_windows):
        window.close()
    flush_deletions()
    if theme().colours != LIGHT:
        theme().use(LIGHT)
    gc.collect(1)
    gc.enable()
    leaked = [each for each in QApplication.topLevelWidgets() if each.isVisible() or isinstance(each, QMainWindow)]
    names = [type(widget).__name__ for widget in leaked]
    for widget in leaked:
        widget.deleteLater()
    flush_deletions()
    for thread in set(threading.enumerate()) - threads:
        thread.join(PATIENCE_S)
        assert not thread.is_alive(), f"the thread {thread.name} was left running"
    assert not names, f"left open: {names}"
    assert not watchdog.bare, f"no tooltip: {watchdog.bare}"
    assert not watchdog.closed, f"nothing answered: {watchdog.closed}"


class Watchdog(QTimer):
    """Closes a dialog or menu that a test has left blocking, so that the test fails rather than hangs.

    It also looks over each of the program's own dialogs as it takes the keyboard.
    """

    def __init__(self):
        super().__init__(interval=PATIENCE_S * 500)
        self.closed, self.bare, self._seen = [], set(), None
        self.timeout.connect(self._look)
        QApplication.instance().focusChanged.connect(self._look_over)
        self.start()

    def _look_over(self, before, now):
        if now and isinstance(now.window(), QDialog) and type(now.window()).__module__.startswith("combiner_designer"):
            self.bare.update(bare_fields(now.window()))

    def stop(self):
        QApplication.instance().focusChanged.disconnect(self._look_over)
        super().stop()

    def _look(self):
        blocking = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if blocking and blocking is self._seen:
            self.closed.append("a menu" if isinstance(blocking, QMenu) else blocking.windowTitle())
            blocking.close()
        self._seen = blocking


def flush_deletions():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def settle():
    """`settle(window)` returns once the readings are current and no study is running."""

    def wait(window):
        deadline = time.monotonic() + 4 * PATIENCE_S
        QApplication.processEvents()
        while not window.workspace.settled or any(bar.running for bar in window.findChildren(TaskBar)):
            assert time.monotonic() < deadline, "the window never settled"
            time.sleep(0.001)
            QApplication.processEvents()
        QApplication.processEvents()

    return wait


@pytest.fixture
def features(request):
    """A test module that needs only some, and is quicker without the plots, lists them as `FEATURES`."""
    return getattr(request.module, "FEATURES", FEATURES)


@pytest.fixture
def window(qtbot, dialogs, settle, features):
    """A shown, active window of 1366x740 on an empty plant."""
    window = MainWindow(features)
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 740)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    settle(window)
    return window
