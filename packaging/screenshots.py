"""Redraw the pictures in docs/images from the real window, with no display and none of the user's settings."""

import os
import tempfile
import time

from bootstrap import ROOT
from PySide6.QtWidgets import QApplication

from combiner_designer import load
from combiner_designer.gui import settings
from combiner_designer.gui.shell.application import configure_application
from combiner_designer.gui.shell.window import MainWindow
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.theme import theme
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.render.colours import DARK, LIGHT, Colours

IMAGES = ROOT / "docs" / "images"
_POLL_INTERVAL_S = 0.02
_IDLE_POLLS = 30
"""The window counts as finished once it has been idle this many times running."""


def take_screenshot(name: str, example: str, colours: Colours, overlay: Scenario, *panels: str) -> None:
    """Save docs/images/NAME.png: the window on an example, with an overlay applied and these panels open."""
    with tempfile.TemporaryDirectory() as home:
        os.environ[settings.HOME_VARIABLE] = home
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        configure_application(application)
        theme().use(colours)
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 768)
        path = ROOT / "resources" / "examples" / f"{example}.plant"
        window.open_plant(load(path), path)
        window.workspace.set_overlay(overlay)
        for panel in panels:
            window.show_panel(panel)
        _wait_until_idle(window)
        window.grab().save(str(IMAGES / f"{name}.png"))
        window.close()


def _wait_until_idle(window: MainWindow) -> None:
    idle_polls = 0
    while idle_polls < _IDLE_POLLS:
        QApplication.processEvents()
        time.sleep(_POLL_INTERVAL_S)
        busy = not window.workspace.settled or any(bar.running for bar in window.findChildren(TaskBar))
        idle_polls = 0 if busy else idle_polls + 1


def main() -> None:
    """Take every screenshot."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    IMAGES.mkdir(exist_ok=True)
    QApplication([])
    take_screenshot("window", "fm-chain", LIGHT, Scenario())
    take_screenshot("first-plant", "combiner", LIGHT, Scenario())
    take_screenshot("failure", "gysel", DARK, Scenario({"A4": Fault("off")}), "ratings")


if __name__ == "__main__":
    main()
