"""Writing Touchstone files, versions 1 and 2, with every digit kept.

The writer is written by hand because scikit-rf's can destroy the file that it is replacing when a port's name is not
ASCII, and in decibels writes a zero as -inf, which is not a number to other readers.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.touchstone.comments import WARNING_PREFIX, make_one_line
from combiner_designer.files.touchstone.header import FORMATS
from combiner_designer.files.touchstone.reader import DEFAULT_REFERENCE_OHM, Touchstone
from combiner_designer.model.arrays import ComplexArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.limits import MAX_EXPORT_BYTES
from combiner_designer.model.plant import Z0_KEY
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import escape_non_ascii, spell_in_ascii
from combiner_designer.parts.measured import parse_port_count
from combiner_designer.parts.renormalisation import renormalise

if TYPE_CHECKING:
    import skrf

_PAIRS_PER_LINE = 4
_BYTES_PER_PAIR = 42
_MIN_MAGNITUDE = 1e-20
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
        version = choose_version(Path(path).name, network.nports, version)
        check_size(network.nports, len(network.f))
        reference_ohm = _choose_reference(network.z0, version) if z0_ohm is None else Z0_KEY.parse(z0_ohm)
        comments = [network.name or ""]
        warnings = []
        for line in (network.comments or "").splitlines():
            if line.startswith(WARNING_PREFIX):
                warnings.append(line.removeprefix(WARNING_PREFIX))
            elif line.strip():
                comments.append(line)
        data = Touchstone(
            network.f,
            renormalise(network.s, network.z0, reference_ohm, network.s_def),
            np.broadcast_to(reference_ohm, network.z0.shape),
            port_names=tuple(map(str, network.port_names or ())),
            warnings=tuple(warnings),
        )
        text = format_touchstone(data, version, format, comments)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_atomically(path, text)


def _choose_reference(own_ohm: ComplexArray, version: int) -> FloatOrArray:
    """Return a network's references (frequency, port) as one for each port, or 50 ohm if the version cannot state them.

    Both versions need them real and the same at every frequency, and version 1 the same at every port.
    """
    if not len(own_ohm) or own_ohm.imag.any():
        return DEFAULT_REFERENCE_OHM
    statable_ohm = own_ohm[0] if version == 2 else own_ohm[0, 0]
    return own_ohm[0].real if np.all(own_ohm == statable_ohm) else DEFAULT_REFERENCE_OHM


def choose_version(name: str, ports: int, version: int | None) -> int:
    """Return the version to write under this name. Other programs count the ports by the suffix, so it must agree."""
    if version not in (None, 1, 2):
        raise InputError(f"the version should be 1 or 2, not {quote(version)}")
    suffix = Path(name).suffix
    if suffix.lower() == ".ts":
        if version == 1:
            raise InputError(f"the suffix .ts is for version 2; a version 1 file should end in .s{ports}p")
        return 2
    ports_in_name = parse_port_count(name)
    if ports_in_name == ports and suffix[1:2] in "sS":
        return 1 if version is None else version
    if ports_in_name in (None, ports):
        cause = "it is not named as Touchstone"
    else:
        cause = f"the suffix {suffix} is for a {ports_in_name}-port"
    noun = "port" if ports == 1 else "ports"
    raise InputError(f"{cause}; with {ports} {noun} the name should end in .s{ports}p")


def check_size(ports: int, points: int) -> None:
    """Raise InputError if the file would be too large."""
    size = ports**2 * points * _BYTES_PER_PAIR
    if size > MAX_EXPORT_BYTES:
        raise InputError(
            f"{ports} ports at {points:,} frequencies would make a file of {size / 2**20:,.0f} MB and the limit is "
            f"{MAX_EXPORT_BYTES / 2**20:g} MB; choose fewer ports or points"
        )


def format_touchstone(
    data: Touchstone, version: int, format: str, comments: Iterable[str] = (), progress: Progress = no_progress
) -> str:
    """Return a file's text. The references must be real and constant over frequency; for version 1, over ports too."""
    if format.upper() not in FORMATS:
        raise InputError(describe_unknown("format", format, FORMATS))
    format = format.upper()
    frequency_hz = data.frequency_hz
    if not (len(frequency_hz) and np.isfinite(data.s).all() and np.isfinite(frequency_hz).all()):
        raise InputError("the network is empty, or holds a value that is not finite")
    if frequency_hz[0] < 0 or np.any(np.diff(frequency_hz) <= 0):
        raise InputError("the frequencies should rise, from zero or above")
    lines = [*_iter_comment_lines(data, comments), *_iter_header_lines(data, version, format)]
    template = _make_row_template(data.s.shape[-1])
    for n, values in enumerate(_convert_to_pairs(data.s, format)):
        progress(n / len(frequency_hz))
        lines.append(template % (_format_number(frequency_hz[n]), *values.tolist()))
    if version == 2:
        lines.append("[End]")
    return "\n".join(lines) + "\n"


def _iter_comment_lines(data: Touchstone, comments: Iterable[str]) -> Iterator[str]:
    """Yield the comments, in ASCII as the format demands. A port's name is escaped, so that it can be read back."""
    # Readers act on how a comment starts ("Gamma", "Port Impedance"), so a user's words never come first.
    yield "! Written by Combiner Designer"
    yield from (f"! Note: {make_one_line(spell_in_ascii(comment))}" for comment in comments if comment)
    yield from (f"! {WARNING_PREFIX}{make_one_line(spell_in_ascii(warning))}" for warning in data.warnings)
    yield from (
        f"! Port[{port}] = {escape_non_ascii(make_one_line(name))}" for port, name in enumerate(data.port_names, 1)
    )


def _iter_header_lines(data: Touchstone, version: int, format: str) -> Iterator[str]:
    references = [_format_number(ohms) for ohms in data.reference_ohm[0]]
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


def _convert_to_pairs(s: ComplexArray, format: str) -> FloatArray:
    """Turn S (frequency, out, in) into (frequency, numbers) in the file's order: by rows, but a two-port by columns."""
    in_file_order = s.mT if s.shape[-1] == 2 else s
    values = in_file_order.reshape(len(s), -1)
    # Adding zero turns -0.0 into 0.0.
    if format == "RI":
        pair = (values.real, values.imag)
    else:
        magnitude = np.abs(values)
        if format == "DB":
            magnitude = 20 * np.log10(np.maximum(magnitude, _MIN_MAGNITUDE))
        pair = (magnitude, np.angle(values + 0.0, deg=True))
    return np.stack(pair, axis=-1).reshape(len(s), -1) + 0.0


def _make_row_template(ports: int) -> str:
    """Return the %-format of one frequency. From three ports on, each row of the matrix starts a line."""
    pair = " %r %r"
    if ports <= 2:
        return "%s" + pair * ports**2
    matrix_row = [pair * min(_PAIRS_PER_LINE, remaining) for remaining in range(ports, 0, -_PAIRS_PER_LINE)]
    return "%s" + "\n ".join(matrix_row * ports)


def _format_number(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
