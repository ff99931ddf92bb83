"""Writing a file so that it is either wholly replaced or left as it was."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from combiner_designer.model.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8 with its line ends as given. Raises InputError, naming the file and the cause."""
    try:
        data = content.encode() if isinstance(content, str) else content
        # Through any link, so that the link stays one.
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        # Renaming over a read-only file would succeed, against its owner's wish.
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise InputError("it is read-only")
        _replace(target, data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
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
