"""Redraw the pictures in docs/images from the real window, with no display and none of the user's settings."""

import os
import tempfile
import time

from bootstrap import ROOT
from PySide6.QtWidgets import QApplication

from combiner_designer import load
from combiner_designer.gui import settings
from combiner_designer.gui.shell.application import prepare
from combiner_designer.gui.shell.window import MainWindow
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.theme import theme
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.render.colours import DARK, LIGHT

IMAGES = ROOT / "docs" / "images"


def photograph(name: str, example: str, overlay: Scenario, *panels: str) -> None:
    window = MainWindow()
    window.showNormal()
    window.resize(1366, 768)
    path = ROOT / "resources" / "examples" / f"{example}.plant"
    window.open_plant(load(path), path)
    window.workspace.set_overlay(overlay)
    for panel in panels:
        window.show_panel(panel)
    calm = 0
    while calm < 30:
        QApplication.processEvents()
        time.sleep(0.02)
        busy = not window.workspace.settled or any(bar.running for bar in window.findChildren(TaskBar))
        calm = 0 if busy else calm + 1
    window.grab().save(str(IMAGES / f"{name}.png"))
    window.close()


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    IMAGES.mkdir(exist_ok=True)
    application = QApplication([])
    for name, example, colours, overlay, panels in (
        ("window", "fm-chain", LIGHT, Scenario(), ()),
        ("first-plant", "combiner", LIGHT, Scenario(), ()),
        ("failure", "gysel", DARK, Scenario({"A4": Fault("off")}), ("ratings",)),
    ):
        with tempfile.TemporaryDirectory() as home:
            os.environ[settings.HOME_VARIABLE] = home
            prepare(application)
            theme().use(colours)
            photograph(name, example, overlay, *panels)


if __name__ == "__main__":
    main()
