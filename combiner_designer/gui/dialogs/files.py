"""Asking for a file. `filters` is like "Plants (*.plant);;All files (*)"."""

import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from combiner_designer.gui.dialogs.messages import ask
from combiner_designer.gui.settings import last_folder, remember_folder


def ask_open_path(parent: QWidget | None, title: str, filters: str) -> Path | None:
    """Ask for a file to open. Return None if the user cancels."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder("open")), filters)
    if not name:
        return None
    remember_folder("open", Path(name).parent)
    return Path(name)


def ask_save_path(parent: QWidget | None, title: str, suggestion: str | Path, filters: str) -> Path | None:
    """Ask for a file to write. Return None if the user cancels.

    A name typed without a suffix gains that of the chosen filter.
    """
    name, chosen_filter = QFileDialog.getSaveFileName(parent, title, str(last_folder("save") / suggestion), filters)
    if not name:
        return None
    path = Path(name)
    filter_suffix = re.search(r"\*(\.\w+)[ )]", chosen_filter or filters)
    # "Site 98.1" has no suffix, though it has a dot.
    has_suffix = re.fullmatch(r"\.[A-Za-z]\w*", path.suffix)
    if filter_suffix and not has_suffix:
        path = path.with_name(path.name + filter_suffix[1])
        # The dialog asked about overwriting the name as typed, not this one.
        if path.exists():
            answer = ask(parent, f"{path.name} already exists.", "Replace it?", ("Replace",))
            if answer is None:
                return None
    remember_folder("save", path.parent)
    return path
