"""A window's plant as a file: opening, saving, and asking before anything is lost."""

import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.files.plant_file import load, save
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.gui.dialogs.messages import ask, show_error
from combiner_designer.gui.settings import remember_file
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.circuit import Circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant

PLANT_FILTERS = "Plants (*.plant);;All files (*)"


_MAX_NAME_LENGTH = 60


class Document:
    """Opens a workspace's plant and saves it, asking the user whenever work could be lost."""

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        self.fingerprint: str | None = None
        """The hash of the file as this window last read or wrote it."""
        self._workspace = workspace
        self._parent = parent
        self._as_read = workspace.committed
        self._as_laid_out = workspace.committed

    @property
    def name(self) -> str:
        """The name for the title bar: the file's name, or else the plant's title."""
        if self._workspace.path:
            return self._workspace.path.name
        title = " ".join(self._workspace.committed.title.split())
        return title[:_MAX_NAME_LENGTH] or "Untitled"

    @property
    def modified(self) -> bool:
        """Whether there are unsaved changes."""
        return not self._workspace.undo_stack.isClean()

    def open(self, plant: Plant, path: Path | None, *, unsaved: bool = False) -> bool:
        """Lay `plant` out and make it the document. Return False if the user would rather keep the present one."""
        drawn = complete_layout(plant)
        fingerprint = _hash_file(path) if path else None
        if not self.may_close():
            return False
        # Answering "Save" may have rewritten the very file being opened.
        if path and path == self._workspace.path and not unsaved and fingerprint != _hash_file(path):
            return self.open(load(path), path)
        self._as_read = plant
        self._as_laid_out = drawn
        self.fingerprint = fingerprint
        self._workspace.open(drawn, path)
        if unsaved:
            self._workspace.undo_stack.resetClean()
        if path:
            remember_file(path)
        return True

    def may_close(self) -> bool:
        """Offer to save any changes, or a plant whose file is gone. Return whether it may then be closed."""
        path = self._workspace.path
        if path and not os.path.exists(path):  # noqa: PTH110  (Path.exists raises for a drive that has gone)
            situation = f"{self.name} is no longer on the disk, so this window has the only copy."
            answer = ask(self._parent, situation, "Save it again?", ("Save", "Discard"))
        elif self.modified:
            answer = ask(self._parent, f"{self.name} has unsaved changes.", "Save them?", ("Save", "Discard"))
        else:
            return True
        if answer == "Save":
            return self.save()
        return answer == "Discard"

    def save(self) -> bool:
        """Write the plant to its file, asking first if that has changed on disk. Return whether it was saved."""
        path = self._workspace.path
        if path is None:
            return self.save_as()
        if _hash_file(path) in (self.fingerprint, None):
            return self._write(path)
        situation = f"{path.name} has changed on disk since this window opened or saved it."
        answer = ask(self._parent, situation, "Keep both by saving under another name?", ("Save As…", "Overwrite"))
        if answer is None:
            return False
        return self._write(path) if answer == "Overwrite" else self.save_as()

    def save_as(self) -> bool:
        """Ask for a file and write the plant to it. Return whether it was saved."""
        stem = re.sub(r"[^\w-]+", "-", self.name.lower()).strip("-")
        suggestion = self._workspace.path or f"{stem}.plant"
        path = ask_save_path(self._parent, "Save Plant", suggestion, PLANT_FILTERS)
        if path is None:
            return False
        return self._write(path.absolute())

    def plant_to_write(self) -> Plant:
        """Return the plant less any automatic layout that is still untouched, which opening it will make again."""
        plant = self._workspace.committed
        blocks = dict(plant.blocks)
        for name in blocks.keys() & self._as_read.blocks.keys():
            circuit = _drop_untouched_layout(
                blocks[name].circuit, self._as_laid_out.blocks[name].circuit, self._as_read.blocks[name].circuit
            )
            blocks[name] = replace(blocks[name], circuit=circuit)
        circuit = _drop_untouched_layout(plant.circuit, self._as_laid_out.circuit, self._as_read.circuit)
        return replace(plant, circuit=circuit, blocks=blocks)

    def _write(self, path: Path) -> bool:
        try:
            save(self.plant_to_write(), path)
        except InputError as error:
            show_error(self._parent, f"{error}\n\nThe plant is still open, with its changes. Try File > Save As.")
            return False
        self.fingerprint = _hash_file(path)
        self._workspace.undo_stack.setClean()
        self._workspace.set_path(path)
        left_out = ", without the faults and trial values on show" if self._workspace.overlay else ""
        self._workspace.notified.emit(f"Saved {path.name}{left_out}")
        remember_file(path)
        return True


def _drop_untouched_layout(circuit: Circuit, as_laid_out: Circuit, as_read: Circuit) -> Circuit:
    if circuit.geometry == as_laid_out.geometry:
        return replace(circuit, geometry=as_read.geometry)
    return circuit


def _hash_file(path: Path) -> str | None:
    """Return a hash of a file's content, or None if it cannot be read.

    Modification times are too coarse on some file systems, and change for no reason on others.
    """
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
