"""Copies of unsaved plants, kept so that a crash loses next to nothing.

A copy is a plant file whose first line, a comment, says where it came from. Its window holds a lock beside it; a lock
that can be taken belonged to a process that has died.
"""

import json
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.files.text import read_text
from combiner_designer.gui.settings import state_folder
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES
from combiner_designer.model.plant import Plant

_DELAY_MS = 2000
_HEADER_PREFIX = "# unsaved copy "


class Autosave(QObject):
    """Keeps the recovery copy of one window's plant up to date, and removes it when nothing is unsaved.

    It writes on a thread of its own, since keeping a large file's comments takes a moment.
    """

    def __init__(self, workspace: Workspace, document: Document) -> None:
        super().__init__(workspace)
        self.file = state_folder() / "recovery" / f"{os.urandom(8).hex()}.plant"
        self._workspace = workspace
        self._document = document
        self._lock = _make_lock(self.file)
        self._pool = ThreadPoolExecutor(1, "autosave")
        self._writing: Future[None] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._on_timeout)
        for signal in (workspace.undo_stack.indexChanged, workspace.undo_stack.cleanChanged):
            signal.connect(self._on_history_changed)

    def flush(self) -> bool:
        """Bring the copy up to date before returning. Return False if it could not be written."""
        self._update()
        return self._writing is None or self._writing.exception() is None

    def close(self) -> None:
        """Stop, and remove the copy and its lock."""
        for signal in (self._workspace.undo_stack.indexChanged, self._workspace.undo_stack.cleanChanged):
            signal.disconnect(self._on_history_changed)
        self._timer.stop()
        self._pool.shutdown()
        _remove_copy(self.file)
        self._lock.unlock()

    def _on_history_changed(self) -> None:
        if not self._document.modified:
            self._update()
        elif not self._timer.isActive():
            self._timer.start()

    def _on_timeout(self) -> None:
        """Write the copy, or wait again if a write or a gesture is under way."""
        is_writing = self._writing is not None and not self._writing.done()
        is_previewing = self._workspace.plant is not self._workspace.committed
        if is_writing or is_previewing:
            self._timer.start()
            return
        error = self._writing.exception() if self._writing else None
        if error:
            self._workspace.notified.emit(f"No recovery copy is being kept: {error}")
        self._update()

    def _update(self) -> None:
        """Start writing the copy, or removing it if nothing is unsaved."""
        self._timer.stop()
        if not self._document.modified:
            if self._lock.isLocked():
                self._writing = self._pool.submit(_remove_copy, self.file)
            return
        if not self._lock.isLocked():
            with suppress(OSError):
                self.file.parent.mkdir(parents=True, exist_ok=True)
            self._lock.tryLock(0)
        plant = self._document.plant_to_write()
        origin = {
            "name": self._document.name,
            "path": str(self._workspace.path or ""),
            "folder": str(getattr(plant.measurements, "folder", None) or ""),
            "fingerprint": self._document.fingerprint or "",
        }
        self._writing = self._pool.submit(_write_copy, self.file, origin, plant)


@dataclass(frozen=True)
class RecoveryCopy:
    """A recovery copy whose window is gone."""

    file: Path
    name: str
    written: datetime
    path: Path | None
    """The plant's own file, if it had one."""
    folder: Path | None
    """Where its measured files are looked for."""
    fingerprint: str | None
    """The hash of `path` as the window last saw it."""
    text: str

    def load_plant(self) -> Plant:
        """Parse the copy. Raises InputError, which says where the copy is."""
        try:
            return parse_plant(self.text, self.folder)
        except InputError as error:
            raise InputError(f"{self.name} cannot be recovered: {error}. Its copy is {self.file}") from None

    def discard(self) -> None:
        """Delete the copy."""
        _remove_copy(self.file)


def iter_abandoned_copies() -> Iterator[RecoveryCopy]:
    """Yield the copies whose windows are gone.

    Each is locked until the next is asked for, so that two programs never offer the same one.
    """
    for file in sorted((state_folder() / "recovery").glob("*.plant")):
        lock = _make_lock(file)
        if lock.tryLock(0):
            try:
                if copy := _read_copy(file):
                    yield copy
            finally:
                lock.unlock()


def _read_copy(file: Path) -> RecoveryCopy | None:
    """Read a recovery copy, or return None if it is damaged."""
    try:
        content = read_text(file, 2 * MAX_PLANT_FILE_BYTES, keep_line_ends=True)
        header, _, text = content.partition("\n")
        origin = json.loads(header.removeprefix(_HEADER_PREFIX))
        return RecoveryCopy(
            file=file,
            name=str(origin["name"]),
            written=datetime.fromtimestamp(file.stat().st_mtime),
            path=Path(origin["path"]) if origin["path"] else None,
            folder=Path(origin["folder"]) if origin["folder"] else None,
            fingerprint=origin["fingerprint"] or None,
            text=text,
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _make_lock(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    # Age says nothing: a window may stay open for weeks.
    lock.setStaleLockTime(0)
    return lock


def _write_copy(file: Path, origin: dict[str, str], plant: Plant) -> None:
    write_atomically(file, f"{_HEADER_PREFIX}{json.dumps(origin)}\n{format_plant(plant)}")


def _remove_copy(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
