"""Opening the window."""

from pathlib import Path

from combiner_designer.model.errors import InputError


def open_window(path: Path | None) -> int:
    """Runs until the last window closes, and returns the exit status."""
    try:
        from combiner_designer.gui.application import run
    except ImportError as error:
        raise InputError(f"the window cannot open, as a library is missing: {error}") from None
    return run(path)
