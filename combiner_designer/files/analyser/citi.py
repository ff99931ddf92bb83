"""CITIfile, as Keysight's analysers and simulators write it.

scikit-rf's reader needs a whole matrix and a list of frequencies, which an analyser's file often lacks.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from combiner_designer.files.analyser.columns import Column, Form, Meaning, find_entries, parse_number
from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.limits import MAX_TOUCHSTONE_LINES

_FORMS = {
    "RI": (Form.REAL, Form.IMAGINARY),
    "MAGANGLE": (Form.MAGNITUDE, Form.DEGREES),
    "MA": (Form.MAGNITUDE, Form.DEGREES),
    "DBANGLE": (Form.DECIBELS, Form.DEGREES),
    "MAG": (Form.MAGNITUDE,),
    "DB": (Form.DECIBELS,),
}


@dataclass
class _Package:
    """What follows one CITIFILE line. Each array is a list of (line number, text)."""

    variables: list[list[str]] = field(default_factory=list)
    """The name, format and count of each VAR."""
    declarations: list[list[str]] = field(default_factory=list)
    """The name and format of each DATA."""
    variable_arrays: list[list[tuple[int, str]]] = field(default_factory=list)
    data_arrays: list[list[tuple[int, str]]] = field(default_factory=list)


def read_citi(text: str) -> list[Column]:
    """Return the columns of every package in a CITIfile."""
    columns: list[Column] = []
    for package in _split_packages(text):
        if package.declarations:
            columns += _iter_columns(package)
    return columns


def _split_packages(text: str) -> list[_Package]:
    packages = [_Package()]
    array: list[tuple[int, str]] | None = None
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *words = line.split() or ["#"]
        keyword = keyword.upper()
        if keyword in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            array = None
        elif keyword[0] in "#!" or keyword == "COMMENT":
            continue
        elif array is not None:
            array.append((number, line.strip()))
        elif keyword == "CITIFILE":
            packages.append(_Package())
        elif keyword in ("VAR", "DATA") and len(words) < 2:
            raise InputError(f"line {number}: {keyword} needs a name and a format")
        elif keyword == "VAR":
            packages[-1].variables.append(words)
        elif keyword == "DATA":
            packages[-1].declarations.append([" ".join(words[:-1]), words[-1].upper()])
        elif keyword in ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            array = []
            packages[-1].variable_arrays.append(array)
        elif keyword == "BEGIN":
            array = []
            packages[-1].data_arrays.append(array)
    return packages


def _iter_columns(package: _Package) -> Iterator[Column]:
    frequency_hz = _read_frequencies(package)
    if len(package.data_arrays) != len(package.declarations):
        raise InputError(f"it declares {len(package.declarations)} arrays of data but holds {len(package.data_arrays)}")
    yield Column("FREQ", Meaning(Form.FREQUENCY, unit="Hz"), frequency_hz)
    for (name, form_name), array in zip(package.declarations, package.data_arrays, strict=True):
        if form_name not in _FORMS:
            raise InputError(f"the format {quote(form_name)} of {quote(name)} is not one of {', '.join(_FORMS)}")
        if len(array) != len(frequency_hz):
            raise InputError(f"{quote(name)} has {len(array):,} values for {len(frequency_hz):,} frequencies")
        forms = _FORMS[form_name]
        values = _read_array(array, len(forms))
        lines = [number for number, _ in array]
        port = re.fullmatch(r"PORTZ\[(\d{1,3})\]", name.upper())
        if port and form_name == "RI":
            index = int(port[1]) - 1
            yield Column(name, Meaning(Form.REFERENCE, (index, index)), values[0], lines, values[0] + 1j * values[1])
            continue
        entries = find_entries(name)
        is_other_data = not entries and "[" in name
        for form, column in zip(forms, values, strict=True):
            meaning = Meaning(Form.UNUSED if is_other_data else form, entries[0] if entries else None)
            yield Column(f"{name} {form.value}", meaning, column, lines)


def _read_frequencies(package: _Package) -> FloatArray:
    if len(package.variable_arrays) != len(package.variables):
        raise InputError("it does not list its frequencies; save it as Touchstone")
    frequencies_hz: list[float] = []
    for (name, *_), array in zip(package.variables, package.variable_arrays, strict=True):
        if name.lower().startswith("freq"):
            for number, line in array:
                frequencies_hz += _expand_segment(number, line, MAX_TOUCHSTONE_LINES - len(frequencies_hz))
        elif len(array) > 1 or any(line.upper().startswith("SEG") for _, line in array):
            raise InputError(f"it is swept over {quote(name)}; save one sweep over frequency alone")
    if not frequencies_hz:
        raise InputError("it has no VAR FREQ, so it is not a sweep over frequency")
    return np.array(frequencies_hz)


def _expand_segment(number: int, line: str, max_points: int) -> list[float]:
    """Return the frequencies of a line that is one frequency, or "SEG first last count"."""
    keyword, *words = line.split()
    if keyword.upper() != "SEG":
        return [parse_number(line)]
    numbers = list(map(parse_number, words))
    if len(numbers) != 3 or not np.isfinite(numbers).all() or not 1 <= numbers[2] <= max_points:
        raise InputError(f"line {number}: SEG needs the first and last frequency and the number of points")
    return list(np.linspace(numbers[0], numbers[1], int(numbers[2])))


def _read_array(array: Sequence[tuple[int, str]], width: int) -> FloatArray:
    """Return the numbers, shaped (width, rows)."""
    rows = []
    for number, line in array:
        cells = re.split(r"\s*,\s*|\s+", line)
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} values where {width} are needed")
        rows.append(list(map(parse_number, cells)))
    return np.array(rows).T
