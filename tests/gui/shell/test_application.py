import gc
import os
import subprocess
import sys
import threading
from unittest.mock import Mock

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QFileOpenEvent, QPalette
from PySide6.QtWidgets import QApplication, QComboBox, QDoubleSpinBox, QSlider, QSpinBox

from combiner_designer.cli import main
from combiner_designer.gui.icons import icon
from combiner_designer.gui.settings import log_file
from combiner_designer.gui.shell import application
from combiner_designer.gui.shell.error_reporter import ErrorReporter
from combiner_designer.gui.shell.garbage_collector import GarbageCollector
from combiner_designer.gui.shell.window import open_windows
from combiner_designer.gui.styling import chosen_theme
from combiner_designer.model.resources import get_resource_path
from combiner_designer.render.colours import DARK, LIGHT
from tests.gui.gestures import turn_wheel
from tests.support import CASES, case


def test_an_unexpected_exception_is_shown_once_and_logged(window, dialogs, qtbot):
    window.open_plant(case("combiner"))
    reporter = ErrorReporter(window)
    try:
        raise KeyError("<b>lost</b>")
    except KeyError:
        reporter.report(*sys.exc_info())
        reporter.report(*sys.exc_info())
    qtbot.waitUntil(lambda: bool(dialogs.errors))
    [message] = dialogs.errors
    assert "<b>lost</b>" in message
    assert str(log_file()) in message
    assert "Traceback" in log_file().read_text()
    assert window.isVisible()
    assert "HY" in window.workspace.plant.parts


def test_garbage_made_on_another_thread_is_collected_on_this_one(qtbot):
    collected_on, owner = set(), QObject()

    class Cycle:
        def __init__(self):
            self.itself = self

        def __del__(self):
            collected_on.add(threading.current_thread())

    gc.enable()
    GarbageCollector(owner)
    worker = threading.Thread(target=lambda: all(Cycle() for _ in range(10_000)))
    worker.start()
    worker.join()
    qtbot.waitUntil(lambda: bool(collected_on))
    assert collected_on == {threading.main_thread()}


@pytest.mark.parametrize("control", [QComboBox, QSpinBox, QDoubleSpinBox, QSlider])
def test_the_wheel_changes_no_value(qtbot, control):
    widget = control()
    qtbot.addWidget(widget)
    if control is QComboBox:
        widget.addItems(["first", "second"])
    else:
        widget.setValue(50)
    widget.show()
    widget.setFocus()
    turn_wheel(widget)
    assert widget.currentText() == "first" if control is QComboBox else widget.value() == 50


def test_the_theme_changes_the_whole_application_and_is_remembered(window):
    def icon_lightness():
        image = window.action("save").icon().pixmap(20).toImage()
        pixels = (image.pixelColor(x, y) for x in range(20) for y in range(20))
        return max(pixels, key=lambda pixel: pixel.alpha()).lightness()

    assert window.action("theme_system").isChecked()
    assert icon_lightness() < 80
    window.action("theme_dark").trigger()
    assert chosen_theme() == "dark"
    assert not window.action("theme_system").isChecked()
    assert QApplication.palette().color(QPalette.ColorRole.Base).name() == DARK.paper
    assert window.status.grab().toImage().pixelColor(5, 10).name() == DARK.window
    assert icon_lightness() > 180
    window.action("theme_light").trigger()
    assert window.status.grab().toImage().pixelColor(5, 10).name() == LIGHT.window


def test_every_icon_draws_at_double_scale():
    for file in get_resource_path("icons").glob("*.svg"):
        image = icon(file.stem).pixmap(40).toImage()
        assert image.width() == 40
        assert any(image.pixelColor(x, y).alpha() for x in range(40) for y in range(16, 24)), file.stem


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_there_is_a_message_and_no_abort(tmp_path):
    dropped = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE")
    environment = {name: value for name, value in os.environ.items() if name not in dropped}
    command = [sys.executable, "-m", "combiner_designer"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert "there is no display" in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_an_example_opens_as_an_untitled_copy(prepared, monkeypatch, capsys):
    monkeypatch.setattr(application, "_start_qt", lambda: prepared)
    for name in ("GarbageCollector", "configure_application", "ErrorReporter", "gc"):
        monkeypatch.setattr(application, name, Mock())
    monkeypatch.setattr(QApplication, "exec", lambda self: 0)
    assert main(["--example", "gisel"]) == 2
    assert "gysel" in capsys.readouterr().err
    assert main(["--example", "combiner"]) == 0
    [window] = open_windows
    assert "HY" in window.workspace.plant.parts
    assert window.workspace.path is None
    assert not window.isWindowModified()


def test_a_file_that_finder_hands_over_is_opened(window):
    opener = application.FinderOpener()
    assert opener.eventFilter(window, QFileOpenEvent(str(CASES / "combiner.plant")))
    assert window.workspace.path == CASES / "combiner.plant"
    assert not opener.eventFilter(window, QEvent(QEvent.Type.Show))
