"""While a command runs, keeping its outputs off the files that it reads and off each other.

The readers say what they read, and `write_atomically` asks before it writes. Outside `guard_writes` both do nothing.
"""

import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from combiner_designer.model.errors import InputError


@dataclass
class WriteGuard:
    """The files that one command has touched."""

    plants_read: list[Path] = field(default_factory=list)
    files_read: list[Path] = field(default_factory=list)
    """The plants among them."""
    files_written: list[Path] = field(default_factory=list)
    backups: dict[Path, Path] = field(default_factory=dict)
    """From each plant that was replaced to the copy that was kept of it."""


_GUARD: ContextVar[WriteGuard | None] = ContextVar("write_guard", default=None)


@contextmanager
def guard_writes() -> Iterator[WriteGuard]:
    """Guard every write that is made inside this block."""
    guard = WriteGuard()
    token = _GUARD.set(guard)
    try:
        yield guard
    finally:
        _GUARD.reset(token)


def note_read(path: str | os.PathLike[str], *, is_plant: bool = False) -> None:
    """Record a file that the command depends on."""
    guard = _GUARD.get()
    if guard:
        guard.files_read.append(Path(path))
        if is_plant:
            guard.plants_read.append(Path(path))


def prepare_write(target: Path, data: bytes, *, is_plant: bool) -> None:
    """Raise InputError if `target` must not be written. If it holds another plant, keep a copy of that."""
    guard = _GUARD.get()
    if guard is None:
        return
    if any(is_same_file(target, path) for path in guard.files_written):
        raise InputError("the command has just written another of its outputs there")
    saved_over_itself = is_plant and any(is_same_file(target, path) for path in guard.plants_read)
    if not saved_over_itself:
        if any(is_same_file(target, path) for path in guard.files_read):
            raise InputError("the command reads that file; write to another")
        holds_a_plant = is_plant or target.suffix.lower() == ".plant"
        if holds_a_plant and target.is_file() and target.read_bytes() not in (data, b""):
            guard.backups[target] = _keep_backup(target)
    guard.files_written.append(target)


def is_same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file, through links or letter case too. Neither need exist."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(os.path.abspath(first)) == os.path.normcase(os.path.abspath(second))  # noqa: PTH100


def _keep_backup(path: Path) -> Path:
    """Copy a file to NAME.bak, or else to the first free one of NAME.2.bak, NAME.3.bak and so on."""
    backup = path.with_name(f"{path.name}.bak")
    numbers = itertools.count(2)
    while os.path.lexists(backup):
        backup = path.with_name(f"{path.name}.{next(numbers)}.bak")
    try:
        shutil.copy2(path, backup)
    except BaseException:
        backup.unlink(missing_ok=True)
        raise
    return backup
