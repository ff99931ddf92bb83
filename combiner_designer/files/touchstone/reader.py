"""Reading Touchstone files, versions 1.x and 2.x, as instruments and people really write them.

scikit-rf is given numbers only. Its own reader tries to unpickle a file, and misreads several legal forms.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from combiner_designer.files.text import read_text, with_unix_line_ends
from combiner_designer.files.touchstone import comments
from combiner_designer.files.touchstone.header import Options, checked_ports
from combiner_designer.files.touchstone.rows import Rows
from combiner_designer.files.touchstone.sections import Sections, split_sections
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.limits import MAX_TOUCHSTONE_FILE_BYTES
from combiner_designer.parts.measured import parse_port_count
from combiner_designer.parts.renormalisation import WaveDefinition, convert_vi_to_s

if TYPE_CHECKING:
    import skrf

_LARGEST_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class Touchstone:
    frequency_hz: Any
    """Rising."""
    s: Any
    """(frequency, out, in)"""
    reference_ohm: Any
    """(frequency, port)"""
    waves: WaveDefinition = "power"
    port_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What had to be assumed in reading it, and the cautions that it carries."""


def read_touchstone(path: str | os.PathLike[str]) -> skrf.Network:
    """The network in a Touchstone file, at the file's own reference impedances.

    Anything that had to be assumed is listed in the network's `comments`. Raises InputError, naming the file, the
    line and the cause, if the file has no one evident meaning.
    """
    try:
        data = parse_touchstone(file_text(path), Path(path).name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    import skrf

    frequency = skrf.Frequency.from_f(data.frequency_hz, unit="Hz")
    network = skrf.Network(frequency=frequency, s=data.s, z0=data.reference_ohm, s_def=data.waves, name=Path(path).stem)
    network.port_names = list(data.port_names) or None
    network.comments = "\n".join(comments.CAUTION + warning for warning in data.warnings)
    return network


def file_text(path: str | os.PathLike[str], limit_bytes: int = MAX_TOUCHSTONE_FILE_BYTES) -> str:
    """Comments come in every code page. The data is ASCII, so a byte that cannot be decoded does no harm."""
    return read_text(path, limit_bytes, lenient=True)


def parse_touchstone(text: str, name: str) -> Touchstone:
    """`name` gives a version 1 file its port count. An InputError leaves naming the file to the caller."""
    if (named := parse_port_count(name)) is not None:
        checked_ports(named)
    found = split_sections(with_unix_line_ends(text))
    if not found.data:
        raise InputError("it holds no network data")
    options, keywords = found.options or Options(), found.keywords
    rows = Rows(found.data)
    ports = keywords.ports or named or rows.evident_ports()
    if ports is None:
        raise InputError("the number of ports is unknown: end its name in .sNp, or give [Number of Ports]")
    if ports == 2 and "noisedata" not in keywords.seen and (doubt := rows.drop_noise()):
        found.warnings["noise"] = doubt
    pairs = checked_ports(ports) ** 2 if keywords.matrix_format == "full" else ports * (ports + 1) // 2
    table, starts = rows.table(ports, pairs, whole_pairs=keywords.points is None, decibels=options.format == "DB")
    if keywords.points not in (None, len(table)):
        raise InputError(f"[Number of Frequencies] is {keywords.points:,}, but the data has {len(table):,}")
    frequency_hz, values = _numbers(table, starts, options)
    matrices = _matrices(values, ports, found)
    reference_ohm, waves = _references(found, starts, ports)
    s = _scattering(matrices, reference_ohm, found)
    order = _rising(frequency_hz, s, starts)
    if found.options is None:
        found.warnings["absent"] = (
            "it has no option line, so GHz, S-parameters, magnitude and angle and 50 ohm are assumed"
        )
    warnings = (*found.warnings.values(), *comments.cautions(found.comments))
    names = comments.port_names(found.comments, ports)
    return Touchstone(frequency_hz[order], s[order], reference_ohm[order], waves, names, warnings)


def _numbers(table: Any, starts: Any, options: Options) -> tuple[Any, Any]:
    first, second = table[:, 1::2], table[:, 2::2]
    with np.errstate(all="ignore"):
        frequency_hz = table[:, 0] * options.unit_hz
        if options.format == "RI":
            values = first + 1j * second
        else:
            values = (10 ** (first / 20) if options.format == "DB" else first) * np.exp(1j * np.radians(second))
        faults = {
            "the frequency is negative": frequency_hz < 0,
            "a value is absurdly large": ~(np.maximum(abs(values).max(axis=1), frequency_hz) < _LARGEST_VALUE),
            "a magnitude is negative; if these are decibels or real parts, the option line should say DB or RI": (
                (options.format == "MA") & np.any(first < 0, axis=1)
            ),
        }
    for cause, rows in faults.items():
        if rows.any():
            raise InputError(f"line {starts[rows.argmax()]}: {cause}")
    return frequency_hz, values


def _matrices(values: Any, ports: int, found: Sections) -> Any:
    keywords = found.keywords
    if keywords.matrix_format != "full":
        rows, columns = (np.tril_indices if keywords.matrix_format == "lower" else np.triu_indices)(ports)
        matrices = np.empty((len(values), ports, ports), complex)
        matrices[:, rows, columns] = matrices[:, columns, rows] = values
        return matrices
    matrices = values.reshape(-1, ports, ports)
    if ports != 2 or keywords.two_port_order == "12_21":
        return matrices
    if keywords.version == 2 and keywords.two_port_order is None:
        found.warnings["order"] = "it has no [Two-Port Data Order], so S21 is assumed to come before S12"
    # Two-port rows alone go down the columns: 11, 21, 12, 22.
    return matrices.mT


def _references(found: Sections, starts: Any, ports: int) -> tuple[Any, WaveDefinition]:
    stated: Any = found.options.reference_ohm if found.options else ()
    if found.keywords.reference_ohm is not None:
        stated = found.keywords.reference_ohm
        if len(stated) != ports:
            raise InputError(f"[Reference] gives {len(stated)} values for {ports} ports")
    elif len(stated) not in (0, 1, ports):
        raise InputError(f"the option line gives {len(stated)} reference resistances for {ports} ports")
    nominal = np.broadcast_to(stated or 50.0, (len(starts), ports))
    if found.options and found.options.parameter != "S":
        return nominal, "power"
    own = comments.port_impedances(found.comments, starts, ports)
    admitted = comments.says_not_renormalised(found.comments)
    if own is None and admitted:
        found.warnings["hfss"] = (
            f"it is not renormalised and lists no port impedances, so {nominal[0, 0]:g} ohm is assumed"
        )
    if own is None or np.allclose(own, nominal, rtol=1e-9):
        return nominal, "power"
    if stated and not admitted and not np.allclose(own, nominal, rtol=1e-3):
        found.warnings["hfss"] = "the port impedances in its comments differ from its option line, and are used"
    return own, comments.wave_definition(found.comments)


def _scattering(matrices: Any, reference_ohm: Any, found: Sections) -> Any:
    parameter, keywords = found.options.parameter if found.options else "S", found.keywords
    if parameter == "S":
        return matrices
    if keywords.seen and keywords.version is None:
        raise InputError(f"without [Version] it is unknown whether its {parameter}-parameters are normalised")
    ports = matrices.shape[-1]
    if parameter in "HG" and ports != 2:
        raise InputError(f"{parameter}-parameters describe only two-ports, and it has {ports} ports")
    # Each kind of parameter gives the voltage of some ports and the current of the rest, for the other as a drive.
    gives_voltage = np.array({"Z": [True], "Y": [False], "H": [True, False], "G": [False, True]}[parameter])[:, None]
    drive = np.eye(ports)
    voltage, current = np.where(gives_voltage, matrices, drive), np.where(gives_voltage, drive, matrices)
    # Version 1 values are normalised to the reference already.
    s = convert_vi_to_s(voltage, current, reference_ohm if keywords.version == 2 else 1.0)
    if abs(s).max() > _LARGEST_VALUE:
        raise InputError(f"its {parameter}-parameters make absurdly large S-parameters")
    return s


def _rising(frequency_hz: Any, s: Any, starts: Any) -> Any:
    """The rows in order of frequency, each frequency once."""
    _, order, group = np.unique(frequency_hz, return_index=True, return_inverse=True)
    differs = np.any(s != s[order[group]], axis=(1, 2))
    if differs.any():
        row = differs.argmax()
        lines = f"lines {starts[order[group[row]]]} and {starts[row]}"
        raise InputError(f"{lines} give different values for {format_frequency(frequency_hz[row])}")
    return order
