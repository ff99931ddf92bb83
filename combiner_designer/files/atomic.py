"""Writing a file so that it is either wholly replaced or left as it was."""

import glob
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from combiner_designer.files.text import describe_os_error
from combiner_designer.files.write_guard import prepare_write
from combiner_designer.model.errors import InputError

_WRITE_PERMISSIONS = 0o222
_MAX_NAME_IN_DRAFT = 40


def write_atomically(path: str | os.PathLike[str], content: str | bytes, *, is_plant: bool = False) -> None:
    """Write a file; text as UTF-8 with its line ends as given. Raises InputError, naming the file and the cause."""
    try:
        data = content.encode() if isinstance(content, str) else content
        # Through any link, so that the link stays one.
        target = Path(os.path.realpath(path))
        if target.exists():
            _check_replaceable(target)
        prepare_write(target, data, is_plant=is_plant)
        _remove_old_drafts(target)
        _write_and_rename(target, data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {describe_os_error(error)}") from None


def _check_replaceable(target: Path) -> None:
    if not target.is_file():
        raise InputError("it is a folder" if target.is_dir() else "it is not an ordinary file")
    # Renaming over a read-only file would succeed, against its owner's wish.
    if not (os.access(target, os.W_OK) and target.stat().st_mode & _WRITE_PERMISSIONS):
        raise InputError("it is read-only")


def _remove_old_drafts(target: Path) -> None:
    """Remove the drafts that saves of this file left behind when they were killed."""
    pattern = f".{glob.escape(target.name[:_MAX_NAME_IN_DRAFT])}.{'[0-9a-f]' * 8}.tmp"
    with suppress(OSError):
        for draft in target.parent.glob(pattern):
            draft.unlink()


def _write_and_rename(target: Path, data: bytes) -> None:
    """Write a draft beside the target, and rename it over the target once it is all on the disk."""
    draft = target.with_name(f".{target.name[:_MAX_NAME_IN_DRAFT]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
