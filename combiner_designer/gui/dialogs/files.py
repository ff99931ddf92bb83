"""Asking for a file. `filters` is like "Plants (*.plant);;All files (*)"."""

import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from combiner_designer.gui.dialogs.messages import ask
from combiner_designer.gui.settings import last_folder, remember_folder


def ask_open_path(parent: QWidget | None, title: str, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder("open")), filters)
    if not name:
        return None
    remember_folder("open", Path(name).parent)
    return Path(name)


def ask_save_path(parent: QWidget | None, title: str, suggestion: str | Path, filters: str) -> Path | None:
    """A name typed without any of the filters' suffixes gains the chosen filter's."""
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(last_folder("save") / suggestion), filters)
    if not name:
        return None
    path = Path(name)
    suffix = re.search(r"\*(\.\w+)[ )]", chosen or filters)
    # "Site 98.1" has no suffix, though it has a dot.
    if suffix and not re.fullmatch(r"\.[A-Za-z]\w*", path.suffix):
        path = path.with_name(path.name + suffix[1])
        # The dialog asked about overwriting the name as typed, not this one.
        if path.exists() and ask(parent, f"{path.name} already exists.", "Replace it?", ("Replace",)) is None:
            return None
    remember_folder("save", path.parent)
    return path
