"""Qt for the commands that draw without a display."""

import os
import sys
from functools import cache

from PySide6.QtCore import QCoreApplication
from PySide6.QtWidgets import QApplication


@cache
def ensure_application() -> QCoreApplication:
    """Return the running application, or else one that needs no display. Fonts and painting need one."""
    # The offscreen platform finds no fonts on Windows or macOS, whose own platforms work without a screen.
    platform = [] if os.name == "nt" or sys.platform == "darwin" else ["-platform", "offscreen"]
    return QCoreApplication.instance() or QApplication(["combiner-designer", *platform])
