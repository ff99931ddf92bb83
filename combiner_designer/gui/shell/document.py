"""A window's plant as a file: opening, saving, and asking before anything is lost."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.layout import laid_out
from combiner_designer.files.plant_file import load, save
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.gui.dialogs.messages import ask, show_error
from combiner_designer.gui.settings import remember_file
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.circuit import Circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant

PLANT_FILTERS = "Plants (*.plant);;All files (*)"


class Document:
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        self.fingerprint: str | None = None
        """Of the file as this window last read or wrote it."""
        self._workspace, self._parent = workspace, parent
        self._as_read = self._as_opened = workspace.committed

    @property
    def name(self) -> str:
        path = self._workspace.path
        return path.name if path else " ".join(self._workspace.committed.title.split())[:60] or "Untitled"

    @property
    def modified(self) -> bool:
        return not self._workspace.undo_stack.isClean()

    def open(self, plant: Plant, path: Path | None, *, unsaved: bool = False) -> bool:
        """False if the user would rather keep the present plant."""
        drawn = laid_out(plant)
        fingerprint = _fingerprint(path) if path else None
        if not self.may_close():
            return False
        # Answering "Save" may have rewritten the very file being opened.
        if path and path == self._workspace.path and not unsaved and fingerprint != _fingerprint(path):
            return self.open(load(path), path)
        self._as_read, self._as_opened, self.fingerprint = plant, drawn, fingerprint
        self._workspace.open(drawn, path)
        if unsaved:
            self._workspace.undo_stack.resetClean()
        if path:
            remember_file(path)
        return True

    def may_close(self) -> bool:
        if not self.modified:
            return True
        answer = ask(self._parent, f"{self.name} has unsaved changes.", "Save them?", ("Save", "Discard"))
        return answer == "Discard" or (answer == "Save" and self.save())

    def save(self) -> bool:
        path = self._workspace.path
        if path is None:
            return self.save_as()
        if _fingerprint(path) in (self.fingerprint, None):
            return self._write(path)
        situation = f"{path.name} has changed on disk since this window opened or saved it."
        answer = ask(self._parent, situation, "Keep both by saving under another name?", ("Save As…", "Overwrite"))
        return self._write(path) if answer == "Overwrite" else answer is not None and self.save_as()

    def save_as(self) -> bool:
        suggestion = self._workspace.path or re.sub(r"[^\w-]+", "-", self.name.lower()).strip("-") + ".plant"
        path = ask_save_path(self._parent, "Save Plant", suggestion, PLANT_FILTERS)
        return path is not None and self._write(path.absolute())

    def plant_to_write(self) -> Plant:
        """The plant less any automatic layout that is still untouched, which opening the file will make again."""
        plant, read, opened = self._workspace.committed, self._as_read, self._as_opened

        def as_typed(now: Circuit, drawn: Circuit, typed: Circuit) -> Circuit:
            return replace(now, geometry=typed.geometry) if now.geometry == drawn.geometry else now

        blocks = dict(plant.blocks)
        for name in blocks.keys() & read.blocks.keys():
            circuit = as_typed(blocks[name].circuit, opened.blocks[name].circuit, read.blocks[name].circuit)
            blocks[name] = replace(blocks[name], circuit=circuit)
        return replace(plant, circuit=as_typed(plant.circuit, opened.circuit, read.circuit), blocks=blocks)

    def _write(self, path: Path) -> bool:
        try:
            save(self.plant_to_write(), path)
        except InputError as error:
            show_error(self._parent, f"{error}\n\nThe plant is still open, with its changes. Try File > Save As.")
            return False
        self.fingerprint = _fingerprint(path)
        self._workspace.undo_stack.setClean()
        self._workspace.set_path(path)
        left_out = ", without the faults and trial values on show" if self._workspace.overlay else ""
        self._workspace.notified.emit(f"Saved {path.name}{left_out}")
        remember_file(path)
        return True


def _fingerprint(path: Path) -> str | None:
    """By content: times are too coarse on some file systems, and change for no reason on others."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
