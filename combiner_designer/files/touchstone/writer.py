"""Writing S-parameters as a Touchstone file, with every digit kept."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.touchstone.comments import CAUTION, one_line
from combiner_designer.files.touchstone.header import FORMATS
from combiner_designer.files.touchstone.reader import Touchstone
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.limits import MAX_EXPORT_BYTES
from combiner_designer.model.plant import Z0_KEY
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.parts.measured import parse_port_count
from combiner_designer.parts.renormalisation import renormalise

if TYPE_CHECKING:
    import skrf

_PAIRS_ON_A_LINE = 4
_BYTES_A_PAIR = 42
_SMALLEST = 1e-20
"""Zero has no value in decibels, so it is written as -400 dB."""


def write_touchstone(
    network: skrf.Network,
    path: str | os.PathLike[str],
    *,
    version: int | None = None,
    format: str = "RI",
    z0_ohm: float | None = None,
) -> None:
    """Write a network, replacing the file wholly or not at all. `format` is "RI", "MA" or "DB".

    `version` is 1 or 2; by default 2 for a name that ends in .ts. The reference impedance is `z0_ohm`, or by default
    the network's own if the version can state it, or else 50 ohm. Raises InputError, naming the file and the cause.
    """
    try:
        version = checked_version(Path(path).name, network.nports, version)
        check_size(network.nports, len(network.f))
        own = network.z0
        if z0_ohm is not None:
            reference_ohm = Z0_KEY.parse(z0_ohm)
        else:
            statable = len(own) and not own.imag.any() and np.all(own == (own[0] if version == 2 else own[0, 0]))
            reference_ohm = own[0].real if statable else 50.0
        remarks = [line for line in (network.comments or "").splitlines() if line.strip()]
        data = Touchstone(
            network.f,
            renormalise(network.s, own, reference_ohm, network.s_def),
            np.broadcast_to(reference_ohm, own.shape),
            port_names=tuple(map(str, network.port_names or ())),
            warnings=tuple(line.removeprefix(CAUTION) for line in remarks if line.startswith(CAUTION)),
        )
        notes = [network.name or "", *(line for line in remarks if not line.startswith(CAUTION))]
        text = touchstone_text(data, version, format, notes)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_atomically(path, text)


def checked_version(name: str, ports: int, version: int | None) -> int:
    """The version to write under this name. Other programs count a file's ports by its suffix, so it must agree."""
    if version not in (None, 1, 2):
        raise InputError(f"the version should be 1 or 2, not {quote(version)}")
    named, suffix = parse_port_count(name), Path(name).suffix
    if suffix.lower() == ".ts":
        if version == 1:
            raise InputError(f"the suffix .ts is for version 2; a version 1 file should end in .s{ports}p")
        return 2
    if named != ports or suffix[1:2] not in "sS":
        meaning = (
            f"the suffix {suffix} is for a {named}-port"
            if named not in (None, ports)
            else "it is not named as Touchstone"
        )
        raise InputError(f"{meaning}; with {ports} port{'s' * (ports != 1)} the name should end in .s{ports}p")
    return version or 1


def check_size(ports: int, points: int) -> None:
    if (size := ports**2 * points * _BYTES_A_PAIR) > MAX_EXPORT_BYTES:
        raise InputError(
            f"{ports} ports at {points:,} frequencies would make a file of {size / 2**20:,.0f} MB and the limit is "
            f"{MAX_EXPORT_BYTES / 2**20:g} MB; choose fewer ports or points"
        )


def touchstone_text(
    data: Touchstone, version: int, format: str, notes: Iterable[str] = (), progress: Progress = no_progress
) -> str:
    """The references are real and the same at every frequency; for version 1, at every port too."""
    if format.upper() not in FORMATS:
        raise InputError(describe_unknown("format", format, FORMATS))
    frequency_hz = data.frequency_hz
    if not (len(frequency_hz) and np.isfinite(data.s).all() and np.isfinite(frequency_hz).all()):
        raise InputError("the network is empty, or holds a value that is not finite")
    if frequency_hz[0] < 0 or np.any(np.diff(frequency_hz) <= 0):
        raise InputError("the frequencies should rise, from zero or above")
    lines = [*_comments(data, notes), *_header(data, version, format.upper())]
    row = _row_template(data.s.shape[-1])
    for n, (frequency, values) in enumerate(zip(frequency_hz, _pairs(data.s, format.upper()), strict=True)):
        progress(n / len(frequency_hz))
        lines.append(row % (_plain(frequency), *values.tolist()))
    return "\n".join([*lines, *(["[End]"] if version == 2 else []), ""])


def _comments(data: Touchstone, notes: Iterable[str]) -> Iterator[str]:
    """Readers act on how a comment starts ("Gamma", "Port Impedance"), so a user's words never come first."""
    yield "! Written by Combiner Designer"
    yield from (f"! Note: {one_line(note)}" for note in notes if note)
    yield from (f"! {CAUTION}{one_line(warning)}" for warning in data.warnings)
    yield from (f"! Port[{port}] = {one_line(name)}" for port, name in enumerate(data.port_names, 1))


def _header(data: Touchstone, version: int, format: str) -> Iterator[str]:
    references = [_plain(each) for each in data.reference_ohm[0]]
    if version == 2:
        yield "[Version] 2.0"
    yield f"# Hz S {format} R {references[0]}"
    if version == 2:
        yield f"[Number of Ports] {len(references)}"
        if len(references) == 2:
            yield "[Two-Port Data Order] 21_12"
        yield f"[Number of Frequencies] {len(data.frequency_hz)}"
        yield f"[Reference] {' '.join(references)}"
        yield "[Network Data]"


def _pairs(s: Any, format: str) -> Any:
    """Shaped (frequency, numbers), in the file's order: by rows, but for a two-port by columns."""
    values = (s.mT if s.shape[-1] == 2 else s).reshape(len(s), -1)
    if format == "RI":
        pair = values.real, values.imag
    else:
        size = abs(values) if format == "MA" else 20 * np.log10(np.maximum(abs(values), _SMALLEST))
        pair = size, np.angle(values + 0.0, deg=True)
    return np.stack(pair, axis=-1).reshape(len(s), -1) + 0.0


def _row_template(ports: int) -> str:
    """From three ports on, each row of the matrix starts a line."""
    if ports <= 2:
        return "%s" + " %r %r" * ports**2
    matrix_row = [" %r %r" * min(_PAIRS_ON_A_LINE, left) for left in range(ports, 0, -_PAIRS_ON_A_LINE)]
    return "%s" + "\n ".join(matrix_row * ports)


def _plain(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
