"""Opening the window."""

import gc
from pathlib import Path

from combiner_designer.files.examples import list_examples
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.plant import Plant


def open_window(path: Path | None, example: str | None) -> int:
    """Open a file, a copy of an example or an empty plant. Returns the exit status once the last window closes."""
    untitled = None if example is None else _copy_example(example)
    # Start-up makes next to no garbage, and the window then collects it on its own thread.
    gc.disable()
    from combiner_designer.gui.shell.application import run

    return run(path, untitled)


def _copy_example(name: str) -> Plant:
    by_name = {example.name: example for example in list_examples()}
    example = by_name.get(name.removesuffix(".plant"))
    if example is None:
        raise InputError(describe_unknown("example", name, by_name))
    return example.load_untitled()
