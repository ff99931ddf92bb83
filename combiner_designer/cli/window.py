"""Opening the window."""

import gc
from pathlib import Path

from combiner_designer.model.errors import InputError, unknown


def open_window(path: Path | None, example: str | None) -> int:
    """Runs until the last window closes, and returns the exit status."""
    if example is not None:
        path = _example_path(example)
    # Start-up makes next to no garbage, and the window then collects it on its own thread.
    gc.disable()
    try:
        from combiner_designer.gui.shell.application import run
    except ImportError as error:
        raise InputError(f"the window cannot open, as a library is missing: {error}") from None
    return run(path, as_copy=example is not None)


def _example_path(name: str) -> Path:
    from combiner_designer.files.examples import examples

    paths = {each.name: each.path for each in examples()}
    if path := paths.get(name.removesuffix(".plant")):
        return path
    raise InputError(unknown("example", name, paths))
