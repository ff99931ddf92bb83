"""Finding and reading the files that measured parts name.

Each reading is cached until its file changes. So is each refusal, as its message, so that a large broken file is not
parsed again at every edit.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from combiner_designer.files.touchstone.reader import DEFAULT_REFERENCE_OHM, Touchstone, read_touchstone_text
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import NO_OPTIONS, MeasuredData, ReadOptions
from combiner_designer.parts.data_warnings import find_gain_warnings
from combiner_designer.parts.one_path import add_reverse_sweep, describe_unmeasured, find_undriven_ports
from combiner_designer.parts.renormalisation import renormalise

_PATTERNS = "*.s?p *.s??p *.ts *.csv *.cti *.citi *.mdf *.mdif *.asd *.dat *.prn *.txt"
MEASUREMENT_FILTER = f"Measured data ({_PATTERNS} {_PATTERNS.upper()});;All files (*)"
_CACHED_FILES = 256


class _FileOnDisk(NamedTuple):
    """A file as it is at one moment."""

    path: Path
    version: object


_Content = _FileOnDisk | str
"""A file, or its embedded text."""


@dataclass(frozen=True)
class FolderSource:
    """Reads the measured files beside a plant file, or with None those in the current folder."""

    folder: Path | None

    def path(self, file: str) -> Path:
        """Return where a part's `file` is, even if it was written with Windows' backslashes."""
        return (self.folder or Path()) / file.replace("\\", "/")

    def read(self, file: str, embedded: Mapping[str, str], options: ReadOptions = NO_OPTIONS) -> MeasuredData:
        """Return the embedded data of this name, or else the file's. Raises InputError, naming the file."""
        phase = self._find(options.phase_file, embedded) if options.phase_file else None
        outcome = _parse_cached(self._find(file, embedded), self.path(file).name, options.columns, phase)
        if isinstance(outcome, str):
            raise InputError(f"{file} (embedded): {outcome}" if file in embedded else f"{file}: {outcome}")
        if not options.reverse_file:
            return outcome
        # Both sweeps come from one analyser, so the names of the columns hold for both, unless they span two files.
        reverse = self.read(options.reverse_file, embedded, ReadOptions(() if phase else options.columns))
        try:
            return _add_reverse_cached(outcome, reverse)
        except InputError as error:
            raise InputError(f"{file} and {options.reverse_file}: {error}") from None

    def read_text(self, file: str, embedded: Mapping[str, str]) -> str:
        """Return the embedded text of this name, or else the file's. Raises InputError, naming the file."""
        content = self._find(file, embedded)
        try:
            return _read_content(content)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def _find(self, file: str, embedded: Mapping[str, str]) -> _Content:
        if file in embedded:
            return embedded[file]
        path = self.path(file).absolute()
        version = read_file_version(path)
        if version is None:
            raise InputError(f"{file}: the file is missing from {path.parent}; put it back, or relink the part")
        return _FileOnDisk(path, version)


def read_measured_data(path: str | os.PathLike[str], options: ReadOptions = NO_OPTIONS) -> MeasuredData:
    """Return a file's data at one real reference, with zeros for what was not measured.

    Raises InputError, naming the file.
    """
    for file in filter(None, (path, options.phase_file, options.reverse_file)):
        if read_file_version(Path(file)) is None:
            raise InputError(f"{file}: the file is missing from {Path(file).absolute().parent}")
    return FolderSource(None).read(os.fspath(path), {}, options)


def read_file_version(path: Path) -> object:
    """Return a value that changes whenever the file is written, or None if it cannot be found."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def clear_file_cache() -> None:
    """Have every file read afresh, in case one has changed without a new size or time."""
    _parse_cached.cache_clear()


def _read_content(content: _Content) -> str:
    return content if isinstance(content, str) else read_touchstone_text(content.path)


_add_reverse_cached = lru_cache(_CACHED_FILES)(add_reverse_sweep)


@lru_cache(_CACHED_FILES)
def _parse_cached(content: _Content, name: str, columns: tuple[str, ...], phase: _Content | None) -> MeasuredData | str:
    from combiner_designer.files.analyser.columns import split_names
    from combiner_designer.files.analyser.formats import parse_network

    try:
        phase_text = None if phase is None else _read_content(phase)
        return _make_measurement(parse_network(_read_content(content), name, split_names(columns), phase_text))
    except InputError as error:
        return str(error)


def _make_measurement(data: Touchstone) -> MeasuredData:
    """Refer a file's data to its own impedance if that is one real number, or else to 50 ohm."""
    port_count = data.s.shape[-1]
    undriven = find_undriven_ports(data.s)
    unmeasured = data.unmeasured | set(product(range(port_count), undriven))
    if undriven:
        data = replace(data, s=data.s.copy())
        data.s[:, :, undriven] = 0
    first_ohm = data.reference_ohm[0, 0]
    has_one_real_reference = not first_ohm.imag and (data.reference_ohm == first_ohm).all()
    if unmeasured and not has_one_real_reference:
        raise InputError("it was not measured in every direction, so it cannot be moved to one reference impedance")
    z0_ohm = float(first_ohm.real) if has_one_real_reference else DEFAULT_REFERENCE_OHM
    s = renormalise(data.s, data.reference_ohm, z0_ohm, data.waves)
    warnings = (*data.warnings, *describe_unmeasured(unmeasured), *find_gain_warnings(data.frequency_hz, s))
    return MeasuredData(data.frequency_hz, s, z0_ohm, warnings, data.port_names, unmeasured)
