"""Naming the system libraries that Qt lacks on Linux. Qt itself blames libxcb-cursor0, whichever is missing."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_NEEDED_TO_DRAW = ("lib/libQt6Gui.so.6", "lib/libQt6Widgets.so.6")
_NEEDED_FOR_X11 = ("plugins/platforms/libqxcb.so",)


def describe_missing_libraries(*, for_window: bool) -> str:
    """Return a clause that names every missing library, or "" if none is known to be missing."""
    spec = find_spec("PySide6")
    if sys.platform != "linux" or spec is None or spec.origin is None:
        return ""
    qt_folder = Path(spec.origin).parent / "Qt"
    needed = _NEEDED_TO_DRAW + _NEEDED_FOR_X11 if for_window else _NEEDED_TO_DRAW
    try:
        listing = subprocess.run(["ldd", *(qt_folder / file for file in needed)], capture_output=True, text=True).stdout
    except OSError:
        return ""
    missing = sorted(set(re.findall(r"(\S+) => not found", listing)))
    if not missing:
        return ""
    return f"these system libraries are missing: {', '.join(missing)}. Install the packages that provide them"
