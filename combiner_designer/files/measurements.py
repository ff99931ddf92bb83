"""Finding and reading the Touchstone files that measured parts name."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from combiner_designer.files.touchstone.doubts import gain_doubts, one_way_doubts
from combiner_designer.files.touchstone.reader import file_text, parse_touchstone
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.renormalisation import renormalise

TOUCHSTONE_FILTER = "Touchstone files (*.s?p *.s??p *.ts *.S?P *.S??P *.TS);;All files (*)"
_FILES_KEPT = 256


@dataclass(frozen=True)
class FolderSource:
    """Files beside a plant file, or with None in the current folder. An unchanged file is read only once."""

    folder: Path | None

    def path(self, file: str) -> Path:
        """Where a part's `file` is, though it was written on Windows."""
        return (self.folder or Path()) / file.replace("\\", "/")

    def read(self, file: str, embedded: Mapping[str, str]) -> MeasuredData:
        if file in embedded:
            return _or_raise(_parsed(embedded[file], file), f"{file} (embedded)")
        path = self.path(file)
        if file_version(path) is None:
            raise InputError(f"{file}: {_on_disk(path)}; put it back, or relink the part")
        return _or_raise(_on_disk(path), file)


def read_measurement(path: str | os.PathLike[str]) -> MeasuredData:
    """Raises InputError, naming the file."""
    return _or_raise(_on_disk(Path(path)), str(path))


def file_version(path: Path) -> object:
    """Differs whenever the file has been written. None if it cannot be found."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def forget_files() -> None:
    """Read every file afresh, in case one has changed without a new size or time."""
    _read.cache_clear()


def _or_raise(outcome: MeasuredData | str, name: str) -> MeasuredData:
    """Refusals are kept as text, so that a large broken file is not parsed again at every edit."""
    if isinstance(outcome, str):
        raise InputError(f"{name}: {outcome}")
    return outcome


def _on_disk(path: Path) -> MeasuredData | str:
    return _read(path.absolute(), file_version(path))


@lru_cache(_FILES_KEPT)
def _read(path: Path, version: object) -> MeasuredData | str:
    if version is None:
        return f"the file is missing from {path.parent}"
    try:
        return _measurement(file_text(path), path.name)
    except InputError as error:
        return str(error)


@lru_cache(_FILES_KEPT)
def _parsed(text: str, name: str) -> MeasuredData | str:
    try:
        return _measurement(text, name)
    except InputError as error:
        return str(error)


def _measurement(text: str, name: str) -> MeasuredData:
    data = parse_touchstone(text, name)
    first = data.reference_ohm[0, 0]
    z0_ohm = float(first.real) if not first.imag and (data.reference_ohm == first).all() else 50.0
    s = renormalise(data.s, data.reference_ohm, z0_ohm, data.waves)
    warnings = (*data.warnings, *one_way_doubts(data.s), *gain_doubts(data.frequency_hz, s))
    return MeasuredData(data.frequency_hz, s, z0_ohm, warnings, data.port_names)
