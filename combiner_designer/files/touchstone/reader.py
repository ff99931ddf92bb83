"""Reading Touchstone files, versions 1.x and 2.x, as instruments and people really write them.

The reader is written by hand, and scikit-rf is handed only the finished numbers, for three reasons:

- Safety. Given a path, `skrf.Network` first tries it as a pickle, which lets a file from a stranger run code.
- Wrong numbers. Version 2.3 gives a wrong matrix, without complaint, for Y- and H-parameters in a version 1 file, for
  a two-port stored as a Lower or Upper triangle, and for a two-port whose frequencies are out of order.
- Errors. It lets NaN and empty files through, yet rejects an option line whose words are in another order. Here a file
  with one evident meaning is read, and any other is refused with its line and cause.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from combiner_designer.files.text import normalise_line_ends, read_text
from combiner_designer.files.touchstone import comments
from combiner_designer.files.touchstone.data_lines import DataLines
from combiner_designer.files.touchstone.header import Options, check_port_count
from combiner_designer.files.touchstone.sections import Sections, split_sections
from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.limits import MAX_TOUCHSTONE_FILE_BYTES
from combiner_designer.model.measurement import Entry
from combiner_designer.parts.measured import parse_port_count
from combiner_designer.parts.renormalisation import WaveDefinition, convert_vi_to_s

if TYPE_CHECKING:
    import skrf

DEFAULT_REFERENCE_OHM = 50.0
_MAX_VALUE = 1e30
_HIGHEST_LIKELY_HZ = 2e12
_OTHER_UNIT = re.compile(r"(freq|stimulus)\w* ?[(\[][km]?hz", re.IGNORECASE)
_GIVES_VOLTAGE = {"Z": [True], "Y": [False], "H": [True, False], "G": [False, True]}
"""Whether a kind of parameter gives each port's voltage for a current driven, or its current for a voltage."""


@dataclass(frozen=True, eq=False)
class Touchstone:
    """The contents of a Touchstone file, as S-parameters."""

    frequency_hz: FloatArray
    """Rising, shaped (frequency,)."""
    s: ComplexArray
    """Shaped (frequency, out, in)."""
    reference_ohm: FloatArray | ComplexArray
    """Shaped (frequency, port), or (1, port) if it is only to be written."""
    waves: WaveDefinition = "power"
    port_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What had to be guessed in reading it, and the warnings that it carries in comments."""
    unmeasured: frozenset[Entry] = frozenset()
    """The entries that a table of traces lacks. They are zero."""


def read_touchstone(path: str | os.PathLike[str]) -> skrf.Network:
    """Return the network in a Touchstone file, at the file's own reference impedances.

    Anything that had to be assumed is listed in the network's `comments`. Raises InputError, naming the file, the
    line and the cause, if the file has no one evident meaning.
    """
    try:
        data = parse_touchstone(read_touchstone_text(path), Path(path).name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return make_network(data, Path(path).stem)


def make_network(data: Touchstone, name: str) -> skrf.Network:
    """Return the data as a scikit-rf network, with its warnings as comments."""
    import skrf

    frequency = skrf.Frequency.from_f(data.frequency_hz, unit="Hz")
    network = skrf.Network(frequency=frequency, s=data.s, z0=data.reference_ohm, s_def=data.waves, name=name)
    network.port_names = list(data.port_names) if data.port_names else None
    network.comments = "\n".join(comments.WARNING_PREFIX + warning for warning in data.warnings)
    return network


def read_touchstone_text(path: str | os.PathLike[str], limit_bytes: int = MAX_TOUCHSTONE_FILE_BYTES) -> str:
    """Return a file's text. Comments come in every code page, but the data is ASCII, so no byte is refused."""
    return read_text(path, limit_bytes, lenient=True)


def parse_touchstone(text: str, name: str, *, any_trace: bool = False) -> Touchstone:
    """Parse a file's text. `name` gives a version 1 file its port count. An InputError does not name the file.

    A one-port that is said to hold a transmission is refused, unless `any_trace` will do.
    """
    ports_in_name = parse_port_count(name)
    if ports_in_name is not None:
        check_port_count(ports_in_name)
    sections = split_sections(normalise_line_ends(text))
    if not sections.data:
        raise InputError("it holds no network data")
    data_lines = DataLines(sections.data)
    ports = sections.keywords.ports or ports_in_name or data_lines.infer_port_count()
    if ports is None:
        raise InputError("the number of ports is unknown: end its name in .sNp, or give [Number of Ports]")
    check_port_count(ports)

    comments.check_single_ended(sections.comments, ports)
    if ports == 1 and sections.has_option_line and data_lines.drop_second_pair():
        sections.warnings["pico"] = "its rows have five values, as a PicoVNA's do, and the first pair is taken as S11"
    elif ports == 1 and not any_trace:
        comments.check_holds_reflection(sections.comments)

    table, row_lines = _read_table(sections, data_lines, ports)
    frequency_hz, values = _convert_to_complex(table, row_lines, sections.options)
    if not sections.has_option_line:
        _check_could_be_gigahertz(frequency_hz, sections)
    matrices = _arrange_matrices(values, ports, sections)
    reference_ohm, waves = _find_references(sections, row_lines, ports)
    s = _convert_to_s(matrices, reference_ohm, sections)
    order = _sort_rows(frequency_hz, s, row_lines)

    warnings = list(sections.warnings.values())
    if not sections.has_option_line:
        warnings.append("it has no option line, so GHz, S-parameters, magnitude and angle and 50 ohm are assumed")
    warnings += comments.read_warnings(sections.comments)
    port_names = comments.read_port_names(sections.comments, ports)
    return Touchstone(frequency_hz[order], s[order], reference_ohm[order], waves, port_names, tuple(warnings))


def _check_could_be_gigahertz(frequency_hz: FloatArray, sections: Sections) -> None:
    """Refuse a file without an option line whose numbers or headings show that the default unit is not meant."""
    names_other_unit = any(_OTHER_UNIT.search(text) for _, text in sections.comments)
    if names_other_unit or frequency_hz.max() > _HIGHEST_LIKELY_HZ:
        raise InputError(
            "it has no option line, and its frequencies are not in GHz; add one like '# Hz S RI R 50', or if it is an "
            "analyser's table, end its name in .csv and use it as a measured part or with read_measurement"
        )


def _read_table(sections: Sections, data_lines: DataLines, ports: int) -> tuple[FloatArray, IntArray]:
    """Return the network data as `DataLines.make_table` does, without any noise data."""
    keywords = sections.keywords
    if ports == 2 and "noisedata" not in keywords.seen:
        warning = data_lines.drop_noise()
        if warning:
            sections.warnings["noise"] = warning
    pairs = ports**2 if keywords.matrix_format == "full" else ports * (ports + 1) // 2
    in_decibels = sections.options.format == "DB"
    table, row_lines = data_lines.make_table(ports, pairs, whole_pairs=keywords.points is None, decibels=in_decibels)
    if keywords.points not in (None, len(table)):
        raise InputError(f"[Number of Frequencies] is {keywords.points:,}, but the data has {len(table):,}")
    return table, row_lines


def _convert_to_complex(table: FloatArray, row_lines: IntArray, options: Options) -> tuple[FloatArray, ComplexArray]:
    """Return the frequencies in Hz (frequency,) and the values (frequency, pairs), refusing any that cannot be."""
    first = table[:, 1::2]
    second = table[:, 2::2]
    with np.errstate(all="ignore"):
        frequency_hz = table[:, 0] * options.unit_hz
        if options.format == "RI":
            values = first + 1j * second
        else:
            magnitude = 10 ** (first / 20) if options.format == "DB" else first
            values = magnitude * np.exp(1j * np.radians(second))
        bad_rows = {
            "the frequency is negative": frequency_hz < 0,
            "a value is absurdly large": ~(np.maximum(abs(values).max(axis=1), frequency_hz) < _MAX_VALUE),
        }
    if options.format == "MA":
        cause = "a magnitude is negative; if these are decibels or real parts, the option line should say DB or RI"
        bad_rows[cause] = np.any(first < 0, axis=1)
    for cause, is_bad in bad_rows.items():
        if is_bad.any():
            raise InputError(f"line {row_lines[is_bad.argmax()]}: {cause}")
    return frequency_hz, values


def _arrange_matrices(values: ComplexArray, ports: int, sections: Sections) -> ComplexArray:
    """Turn values in the file's order (frequency, pairs) into matrices (frequency, out, in)."""
    keywords = sections.keywords
    if keywords.matrix_format != "full":
        rows, columns = np.tril_indices(ports) if keywords.matrix_format == "lower" else np.triu_indices(ports)
        symmetric = np.empty((len(values), ports, ports), complex)
        symmetric[:, rows, columns] = values
        symmetric[:, columns, rows] = values
        return symmetric
    matrices = values.reshape(-1, ports, ports)
    if ports != 2 or keywords.two_port_order == "12_21":
        return matrices
    if keywords.version == 2 and keywords.two_port_order is None:
        sections.warnings["order"] = "it has no [Two-Port Data Order], so S21 is assumed to come before S12"
    # Two-port rows alone go down the columns: 11, 21, 12, 22.
    return matrices.mT


def _find_references(
    sections: Sections, row_lines: IntArray, ports: int
) -> tuple[FloatArray | ComplexArray, WaveDefinition]:
    """Return the reference ohms (frequency, port) and the waves' definition. Port impedances in comments prevail."""
    stated_ohm = _get_stated_references(sections, ports)
    nominal_ohm = np.broadcast_to(stated_ohm or DEFAULT_REFERENCE_OHM, (len(row_lines), ports))
    if sections.options.parameter != "S":
        return nominal_ohm, "power"
    commented_ohm = comments.read_port_impedances(sections.comments, row_lines, ports)
    not_renormalised = comments.says_not_renormalised(sections.comments)
    if commented_ohm is None and not_renormalised:
        sections.warnings["hfss"] = (
            f"it is not renormalised and lists no port impedances, so {nominal_ohm[0, 0]:g} ohm is assumed"
        )
    if commented_ohm is None or np.allclose(commented_ohm, nominal_ohm, rtol=1e-9):
        return nominal_ohm, "power"
    if stated_ohm and not not_renormalised and not np.allclose(commented_ohm, nominal_ohm, rtol=1e-3):
        sections.warnings["hfss"] = "the port impedances in its comments differ from its option line, and are used"
    return commented_ohm, comments.read_wave_definition(sections.comments)


def _get_stated_references(sections: Sections, ports: int) -> tuple[float, ...]:
    """Return the ohms of [Reference], or else of the option line: one for each port, one for all, or none."""
    keyword_ohm = sections.keywords.reference_ohm
    if keyword_ohm is not None:
        if len(keyword_ohm) != ports:
            raise InputError(f"[Reference] gives {len(keyword_ohm)} values for {ports} ports")
        return tuple(keyword_ohm)
    option_ohm = sections.options.reference_ohm
    if len(option_ohm) not in (0, 1, ports):
        raise InputError(f"the option line gives {len(option_ohm)} reference resistances for {ports} ports")
    return option_ohm


def _convert_to_s(matrices: ComplexArray, reference_ohm: FloatArray | ComplexArray, sections: Sections) -> ComplexArray:
    """Convert the file's matrices (frequency, out, in) to S. Only a file of S can have complex references."""
    parameter = sections.options.parameter
    keywords = sections.keywords
    if parameter == "S":
        return matrices
    if keywords.seen and keywords.version is None:
        raise InputError(f"without [Version] it is unknown whether its {parameter}-parameters are normalised")
    ports = matrices.shape[-1]
    if parameter in "HG" and ports != 2:
        raise InputError(f"{parameter}-parameters describe only two-ports, and it has {ports} ports")
    gives_voltage = np.array(_GIVES_VOLTAGE[parameter])[:, None]
    unit_drives = np.eye(ports)
    voltage = np.where(gives_voltage, matrices, unit_drives)
    current = np.where(gives_voltage, unit_drives, matrices)
    # Version 1 values are normalised to the reference already.
    s: ComplexArray = convert_vi_to_s(voltage, current, reference_ohm.real if keywords.version == 2 else 1.0)
    if abs(s).max() > _MAX_VALUE:
        raise InputError(f"its {parameter}-parameters make absurdly large S-parameters")
    return s


def _sort_rows(frequency_hz: FloatArray, s: ComplexArray, row_lines: IntArray) -> IntArray:
    """Return the rows' indices by rising frequency, each frequency once. One that is repeated must agree."""
    _, order, rank = np.unique(frequency_hz, return_index=True, return_inverse=True)
    first_rows = order[rank]
    differs = np.any(s != s[first_rows], axis=(1, 2))
    if differs.any():
        row = differs.argmax()
        lines = f"lines {row_lines[first_rows[row]]} and {row_lines[row]}"
        raise InputError(f"{lines} give different values for {format_frequency(frequency_hz[row])}")
    return order
