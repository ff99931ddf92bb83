"""Telling the format of measured data by its content, and parsing it. No InputError here names the file."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from combiner_designer.files.analyser.citi import read_citi
from combiner_designer.files.analyser.columns import Column, Form, Meaning, rename_columns
from combiner_designer.files.analyser.mdif import read_mdif
from combiner_designer.files.analyser.tables import read_tables
from combiner_designer.files.analyser.traces import Trace, make_matrix, make_traces
from combiner_designer.files.text import normalise_line_ends
from combiner_designer.files.touchstone.comments import find_transmission
from combiner_designer.files.touchstone.header import parse_options
from combiner_designer.files.touchstone.reader import Touchstone, parse_touchstone
from combiner_designer.files.touchstone.sections import split_sections
from combiner_designer.model.errors import InputError
from combiner_designer.model.limits import MAX_TOUCHSTONE_LINES
from combiner_designer.parts.measured import parse_port_count

_FLAGS = re.IGNORECASE | re.MULTILINE
_ANTSCOPE_MEANINGS = {
    "fq": Meaning(Form.FREQUENCY, unit="MHz"),
    "r": Meaning(Form.RESISTANCE, (0, 0)),
    "x": Meaning(Form.REACTANCE, (0, 0)),
}


def parse_network(text: str, name: str, column_names: Sequence[str] = (), phase_text: str | None = None) -> Touchstone:
    """Return the network in a file of any format. `phase_text` is that of a second file, which holds the phase."""
    columns = list_columns(text, name, phase_text)
    if columns is None:
        if column_names:
            raise InputError("it is a Touchstone file, which needs no names for its columns")
        return parse_touchstone(text, name)
    return make_matrix(make_traces(rename_columns(columns, column_names) if column_names else columns))


def parse_traces(text: str, name: str, column_names: Sequence[str] = (), phase_text: str | None = None) -> list[Trace]:
    """Return the S-parameters in a file of any format, whether or not they have phase or make a network."""
    columns = list_columns(text, name, phase_text)
    if columns is not None:
        return make_traces(rename_columns(columns, column_names) if column_names else columns)
    data = parse_touchstone(text, name, any_trace=True)
    reference_ohm = data.reference_ohm.astype(complex)
    port_count = data.s.shape[-1]
    if port_count == 1:
        entry = find_transmission(split_sections(normalise_line_ends(text)).comments) or (0, 0)
        return [Trace(entry, data.frequency_hz, data.s[:, 0, 0], True, reference_ohm[:, 0], data.warnings)]
    return [
        Trace((out, into), data.frequency_hz, data.s[:, out, into], True, reference_ohm[:, out], data.warnings)
        for into, out in product(range(port_count), repeat=2)
    ]


def list_columns(text: str, name: str, phase_text: str | None = None) -> list[Column] | None:
    """Return the columns of a file, then those of its phase file; or None if it is Touchstone."""
    columns = _read_columns(normalise_line_ends(text), name)
    if phase_text is None:
        return columns
    try:
        phase_columns = _read_columns(normalise_line_ends(phase_text), "")
    except InputError as error:
        raise InputError(f"its phase_file: {error}") from None
    if columns is None or phase_columns is None:
        raise InputError("a Touchstone file holds its own phase, so it neither needs a phase_file nor can be one")
    return columns + phase_columns


def _read_columns(text: str, name: str) -> list[Column] | None:
    if text.count("\n") > MAX_TOUCHSTONE_LINES:
        raise InputError(f"it has more than {MAX_TOUCHSTONE_LINES:,} lines, the limit")
    if re.search(r"^[ \t]*CITIFILE\b", text, _FLAGS):
        return read_citi(text)
    if re.search(r"^[ \t]*BEGIN\b", text, _FLAGS) and re.search(r"^[ \t]*%", text, _FLAGS):
        return read_mdif(text)
    if text.lstrip().startswith("{"):
        return _read_antscope(text)
    if _has_touchstone_header(text):
        return None
    if parse_port_count(name) is None and not name.lower().endswith(".ts"):
        return _read_required_tables(text)
    # Under a Touchstone file's name, only headings that explain every column show that it is a table.
    with suppress(InputError):
        columns = read_tables(text)
        if columns and all(column.heading and column.meaning.is_known for column in columns):
            return columns if any(column.meaning.entry for column in columns) else None
    return None


def _read_required_tables(text: str) -> list[Column] | None:
    if "\0" in text:
        raise InputError("it is not a text file; save the sweep as Touchstone or CSV")
    columns = read_tables(text)
    if not columns:
        raise InputError("it holds no network data: it is not Touchstone, CITIfile, MDIF or a table of numbers")
    has_bare_option_line = re.search(r"^[ \t]*#[ \t]*$", text, _FLAGS)
    return None if has_bare_option_line and not columns[0].heading else columns


def _has_touchstone_header(text: str) -> bool:
    """Tell whether a text has a keyword of version 2, or an option line that says something."""
    if re.search(r"^[ \t]*(\[(version|number of ports)\]|#[ \t]*[kmg]?hz[ \t,;]+[syzhg]\b)", text, _FLAGS):
        return True
    for line in re.finditer(r"^[ \t]*#[ \t,;]*(\w[^!\n]*)", text, _FLAGS):
        with suppress(InputError):
            parse_options(line[1])
            return True
    return False


def _read_antscope(text: str) -> list[Column]:
    """Read the JSON of RigExpert's AntScope, which has megahertz and ohms."""
    try:
        points = json.loads(text)["Measurements"]
        values = {key: np.array([float(point[key]) for point in points]) for key in _ANTSCOPE_MEANINGS}
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
        raise InputError("it is not a whole AntScope file, whose Measurements each have fq, r and x") from None
    if not points:
        raise InputError("it holds no network data")
    return [Column(key, meaning, values[key]) for key, meaning in _ANTSCOPE_MEANINGS.items()]
