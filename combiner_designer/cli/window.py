"""Opening the window."""

import gc
from pathlib import Path

from combiner_designer.model.errors import InputError


def open_window(path: Path | None) -> int:
    """Runs until the last window closes, and returns the exit status."""
    # Start-up makes next to no garbage, and the window then collects it on its own thread.
    gc.disable()
    try:
        from combiner_designer.gui.shell.application import run
    except ImportError as error:
        raise InputError(f"the window cannot open, as a library is missing: {error}") from None
    return run(path)
