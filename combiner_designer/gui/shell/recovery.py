"""Copies of unsaved plants, kept so that a crash loses next to nothing.

A copy is a plant file whose first line, a comment, says where it came from. Its window holds a lock beside it; a lock
that can be taken belonged to a process that has died.
"""

import json
import secrets
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.plant_file import parse_plant, plant_text
from combiner_designer.files.text import read_text
from combiner_designer.gui.settings import state_folder
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_PLANT_FILE_BYTES
from combiner_designer.model.plant import Plant

_DELAY_MS = 2000
_MARK = "# unsaved copy "


class Autosave(QObject):
    """Writes on a thread of its own, since keeping a large file's comments takes a moment."""

    def __init__(self, workspace: Workspace, document: Document) -> None:
        super().__init__(workspace)
        self.file = state_folder() / "recovery" / f"{secrets.token_hex(8)}.plant"
        self._workspace, self._document = workspace, document
        self._lock = _lock_of(self.file)
        self._pool = ThreadPoolExecutor(1, "autosave")
        self._writing: Future[None] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._tick)
        for signal in (workspace.undo_stack.indexChanged, workspace.undo_stack.cleanChanged):
            signal.connect(self._follow)

    def flush(self) -> bool:
        """Bring the copy up to date before returning. False if it could not be written."""
        self._update()
        return self._writing is None or self._writing.exception() is None

    def close(self) -> None:
        for signal in (self._workspace.undo_stack.indexChanged, self._workspace.undo_stack.cleanChanged):
            signal.disconnect(self._follow)
        self._timer.stop()
        self._pool.shutdown()
        _remove(self.file)
        self._lock.unlock()

    def _follow(self) -> None:
        if not self._document.modified:
            self._update()
        elif not self._timer.isActive():
            self._timer.start()

    def _tick(self) -> None:
        busy = self._writing and not self._writing.done()
        if busy or self._workspace.plant is not self._workspace.committed:
            self._timer.start()
            return
        if self._writing and (error := self._writing.exception()):
            self._workspace.notified.emit(f"No recovery copy is being kept: {error}")
        self._update()

    def _update(self) -> None:
        self._timer.stop()
        if not self._document.modified:
            if self._lock.isLocked():
                self._writing = self._pool.submit(_remove, self.file)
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
        self._writing = self._pool.submit(_write, self.file, origin, plant)


@dataclass(frozen=True)
class Orphan:
    """A copy whose window is gone."""

    file: Path
    name: str
    written: datetime
    path: Path | None
    folder: Path | None
    fingerprint: str | None
    text: str

    def plant(self) -> Plant:
        try:
            return parse_plant(self.text, self.folder)
        except InputError as error:
            raise InputError(f"{self.name} cannot be recovered: {error}. Its copy is {self.file}") from None

    def discard(self) -> None:
        _remove(self.file)


def orphans() -> Iterator[Orphan]:
    """Each is locked until the next is asked for, so that two programs never offer the same one."""
    for file in sorted((state_folder() / "recovery").glob("*.plant")):
        lock = _lock_of(file)
        if lock.tryLock(0):
            try:
                if orphan := _read(file):
                    yield orphan
            finally:
                lock.unlock()


def _read(file: Path) -> Orphan | None:
    try:
        head, _, text = read_text(file, 2 * MAX_PLANT_FILE_BYTES, keep_line_ends=True).partition("\n")
        origin = json.loads(head.removeprefix(_MARK))
        path, folder = (Path(origin[key]) if origin[key] else None for key in ("path", "folder"))
        written = datetime.fromtimestamp(file.stat().st_mtime)
        return Orphan(file, str(origin["name"]), written, path, folder, origin["fingerprint"] or None, text)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _lock_of(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    # Age says nothing: a window may stay open for weeks.
    lock.setStaleLockTime(0)
    return lock


def _write(file: Path, origin: dict[str, str], plant: Plant) -> None:
    write_atomically(file, f"{_MARK}{json.dumps(origin)}\n{plant_text(plant)}")


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
