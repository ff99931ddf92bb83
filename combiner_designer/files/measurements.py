"""Finding and reading the Touchstone files that measured parts name.

Each reading is cached until its file changes. So is each refusal, as its message, so that a large broken file is not
parsed again at every edit.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from combiner_designer.files.touchstone.data_warnings import find_gain_warnings, find_one_way_warnings
from combiner_designer.files.touchstone.reader import (
    DEFAULT_REFERENCE_OHM,
    parse_touchstone,
    read_touchstone_text,
)
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.parts.renormalisation import renormalise

TOUCHSTONE_FILTER = "Touchstone files (*.s?p *.s??p *.ts *.S?P *.S??P *.TS);;All files (*)"
_CACHED_FILES = 256


@dataclass(frozen=True)
class FolderSource:
    """Reads the measured files beside a plant file, or with None those in the current folder."""

    folder: Path | None

    def path(self, file: str) -> Path:
        """Return where a part's `file` is, even if it was written with Windows' backslashes."""
        return (self.folder or Path()) / file.replace("\\", "/")

    def read(self, file: str, embedded: Mapping[str, str]) -> MeasuredData:
        """Return the embedded data of this name, or else the file's. Raises InputError, naming the file."""
        if file in embedded:
            return _raise_if_refused(_parse_cached(embedded[file], file), f"{file} (embedded)")
        path = self.path(file)
        if read_file_version(path) is None:
            raise InputError(f"{file}: {_read_current(path)}; put it back, or relink the part")
        return _raise_if_refused(_read_current(path), file)


def read_measurement(path: str | os.PathLike[str]) -> MeasuredData:
    """Return a Touchstone file's data at one real reference. Raises InputError, naming the file."""
    return _raise_if_refused(_read_current(Path(path)), str(path))


def read_file_version(path: Path) -> object:
    """Return a value that changes whenever the file is written, or None if it cannot be found."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def clear_file_cache() -> None:
    """Have every file read afresh, in case one has changed without a new size or time."""
    _read_cached.cache_clear()


def _raise_if_refused(outcome: MeasuredData | str, name: str) -> MeasuredData:
    if isinstance(outcome, str):
        raise InputError(f"{name}: {outcome}")
    return outcome


def _read_current(path: Path) -> MeasuredData | str:
    return _read_cached(path.absolute(), read_file_version(path))


@lru_cache(_CACHED_FILES)
def _read_cached(path: Path, version: object) -> MeasuredData | str:
    if version is None:
        return f"the file is missing from {path.parent}"
    try:
        return _parse_measurement(read_touchstone_text(path), path.name)
    except InputError as error:
        return str(error)


@lru_cache(_CACHED_FILES)
def _parse_cached(text: str, name: str) -> MeasuredData | str:
    try:
        return _parse_measurement(text, name)
    except InputError as error:
        return str(error)


def _parse_measurement(text: str, name: str) -> MeasuredData:
    """Parse a file, and refer it to its own impedance if that is one real number, or else to 50 ohm."""
    data = parse_touchstone(text, name)
    first_ohm = data.reference_ohm[0, 0]
    has_one_real_reference = not first_ohm.imag and (data.reference_ohm == first_ohm).all()
    z0_ohm = float(first_ohm.real) if has_one_real_reference else DEFAULT_REFERENCE_OHM
    s = renormalise(data.s, data.reference_ohm, z0_ohm, data.waves)
    warnings = (*data.warnings, *find_one_way_warnings(data.s), *find_gain_warnings(data.frequency_hz, s))
    return MeasuredData(data.frequency_hz, s, z0_ohm, warnings, data.port_names)
