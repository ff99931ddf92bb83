"""The CSV and text tables of analysers: one or more runs of numeric rows, each under its own lines of text.

No maker is looked for. A column is known by its heading, and by the settings above it where the heading is silent.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from combiner_designer.files.analyser.columns import (
    REFLECTION_FORMS,
    Column,
    Form,
    Meaning,
    find_entries,
    find_reference_ohm,
    find_scale,
    parse_heading,
    parse_number,
)
from combiner_designer.files.touchstone.reader import DEFAULT_REFERENCE_OHM
from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.measurement import Entry

_STARTS_WITH_NUMBER = re.compile(r"""\s*["']?[-+]?[.,]?\d""")
_DELIMITER_SAMPLE_LINES = 200
_MAX_COLUMNS = 4096
_MAX_TEXT_LENGTH = 2**16
_LEAST_EVIDENT_HZ = 10e6
"""A sweep without a unit that reaches this is in hertz. A lower one could be in kilohertz."""
_PLAIN_DATA_HEADING = re.compile(r"|((formatted|trace) )?(data|values?) ?\d*|tr(ace|c)? ?\w", re.IGNORECASE)
_ENTRY_SETTING = r"(?:meas(?:urement)?(?: ?type)?|(?:s-?)?param(?:eter)?s?)"
_FORM_SETTING = r"(?:data unit|(?:trace |display |data )?format|graph(?: type)?)"
_REFERENCE_SETTING = (
    r"(?:.*[,;] *(?=z0 ?=))?(?:(?:system|port|input|reference|ref|characteristic)[. _]*)?"
    r"(?:z[0o]|zref|imped[ae]n(?:ce|z))"
    r"(?: ?[(\[](?:ohms?|ω)[)\]])?"
)
_IMPEDANCE_SIZE = re.compile(r"(\|z\||z|z ?mag|mag ?z|impedance)( ?[(\[].*)?", re.IGNORECASE)
_ANGLE_WITHOUT_UNIT = re.compile(r"(?!.*(deg|grad|°)).*(phase|angle|arg)", re.IGNORECASE)


@dataclass
class _Table:
    """A run of numeric rows."""

    text: list[str] = field(default_factory=list)
    """The lines between it and the table before, without comment marks."""
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def find_setting(self, name_pattern: str) -> str:
        """Return the value on the nearest line above that starts with this name, or ""."""
        for line in reversed(self.text):
            match = re.fullmatch(name_pattern + r"[\s:=,;]+(.*)", line.replace('"', ""), re.IGNORECASE)
            if match:
                return match[1].strip('",; \t')
        return ""


def read_tables(text: str) -> list[Column]:
    """Return the columns of every table in a text with Unix line ends. Lists of markers and limits are passed over."""
    lines = text.split("\n")
    delimiter = _choose_delimiter(lines)
    columns: list[Column] = []
    reference_ohm = None
    tables = [(table, _find_headings(table, delimiter)) for table in _split_tables(lines, delimiter)]
    first_with_headings = next((n for n, (_, headings) in enumerate(tables) if headings), 0)
    for table, headings in tables[first_with_headings:]:
        reference_ohm = find_reference_ohm(headings) or _read_reference_ohm(table) or reference_ohm
        title = headings[0] if headings else "".join(table.text[-1:])
        if re.match("marker|mkr|limit", title, re.IGNORECASE):
            continue
        if columns and not headings:
            raise InputError(f"line {table.lines[0] - 1}: {quote(title)} is neither numbers nor headings")
        columns += _make_columns(table, headings, reference_ohm)
    markers = re.findall(r'^[ \t"]*(BEGIN|END)\b', text, re.MULTILINE)
    if markers[-1:] == ["BEGIN"]:
        raise InputError("its data has a BEGIN but no END, so the file was cut short")
    return columns


def _choose_delimiter(lines: Sequence[str]) -> str:
    """Return what divides most of the last numeric rows. A space stands for any run of spaces."""
    rows = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    votes = Counter(map(_find_delimiter, rows[-_DELIMITER_SAMPLE_LINES:]))
    return votes.most_common(1)[0][0] if votes else ","


def _find_delimiter(row: str) -> str:
    for delimiter in ";|":
        if delimiter in row:
            return delimiter
    if re.search(r",\s|\s,|\",|,\"", row) or len(row.split()) == 1:
        return ","
    return "\t" if "\t" in row.strip() else " "


def _split_cells(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without the empty ones that end it."""
    if delimiter == " ":
        return line.split()
    if '"' in line:
        cells = next(csv.reader([line[:_MAX_TEXT_LENGTH]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_tables(lines: Sequence[str], delimiter: str) -> Iterator[_Table]:
    table = _Table()
    for number, line in enumerate(lines, 1):
        if not line.strip('",;| \t'):
            continue
        cells = _split_cells(line.strip(" \t"), delimiter)
        if _is_row(cells, table):
            table.rows.append(cells)
            table.lines.append(number)
            continue
        if table.rows:
            yield table
            table = _Table()
        table.text.append(re.sub(r'^("?)\s*[!#%]+\s*', r"\1", line.strip()[:_MAX_TEXT_LENGTH]))
    if table.rows:
        yield table


def _is_row(cells: Sequence[str], table: _Table) -> bool:
    """Tell whether a line belongs to the table. Once that has begun, a spoilt row does, so that it can be refused."""
    if not cells or not _STARTS_WITH_NUMBER.match(cells[0]):
        return False
    if table.rows and len(cells) == len(table.rows[0]):
        return True
    is_number = not math.isnan(parse_number(cells[0]))
    if table.rows:
        return is_number
    return is_number and any(_STARTS_WITH_NUMBER.match(cell) or cell in ("?", "-inf") for cell in cells[1:])


def _find_headings(table: _Table, delimiter: str) -> list[str]:
    """Return the headings of a table, with any row of units under them; or none if no line names a frequency."""
    listed = table.find_setting(r"DATA(?=\s+Freq)")
    if listed:
        return [heading.strip() for heading in re.split("[,;\t]", listed)]
    rows = [_split_headings(line, delimiter) for line in table.text[-3:] if not re.match(r'"?BEGIN\b|[-=]{3}', line)]
    width = len(table.rows[0])
    if len(rows) > 1 and rows[-1] and re.fullmatch(r"[(\[]?[kmg]?hz[)\]]?", rows[-1][0], re.IGNORECASE):
        units = rows[-1] + [""] * width
        if _names_frequency(rows[-2]) and len(rows[-2]) == width:
            return [f"{name} {unit}" for name, unit in zip(rows[-2], units, strict=False)]
    return rows[-1] if rows and _names_frequency(rows[-1]) else []


def _split_headings(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.split(r"\s+(?![\s(\[])", line)
    # AntScope divides its headings with semicolons, and its numbers with commas.
    for mark in (delimiter, ";", "\t", ","):
        if mark in line:
            return _split_cells(re.sub(r"(?i)(s[\[(]\d+),(\d+[\])])", r"\1_\2", line).replace("S[", "S"), mark)
    return [line]


def _names_frequency(cells: Sequence[str]) -> bool:
    """Tell whether cells are headings, one of them a frequency's. A setting such as "Stop Frequency,1e8" is not."""
    if len(cells) < 2 or any(map(_STARTS_WITH_NUMBER.match, cells)):
        return False
    return any(parse_heading(cell).form is Form.FREQUENCY for cell in cells[:_MAX_COLUMNS])


def _read_reference_ohm(table: _Table) -> float | None:
    number = re.match(r"\+?\d+([.,]\d+)?(e[-+]?\d)?\d?", table.find_setting(_REFERENCE_SETTING), re.IGNORECASE)
    return parse_number(number[0]) if number else None


def _make_columns(table: _Table, headings: list[str], reference_ohm: float | None) -> list[Column]:
    width = len(table.rows[0])
    if width > _MAX_COLUMNS:
        raise InputError(f"line {table.lines[0]} has more than {_MAX_COLUMNS:,} columns, the limit")
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) != width:
            raise InputError(f"line {line} has {len(row)} values where line {table.lines[0]} has {width}")
    values = np.array([list(map(parse_number, row)) for row in table.rows]).T
    headings = headings + [""] * (width - len(headings))
    if len(headings) > width:
        raise InputError(f"line {table.lines[0]} has {width} values under {len(headings)} headings")
    values *= np.array([[find_scale(heading, reference_ohm or DEFAULT_REFERENCE_OHM)] for heading in headings])
    meanings = _find_meanings(table, headings, values)
    return [
        Column(heading, meaning, column, table.lines, reference_ohm)
        for heading, meaning, column in zip(headings, meanings, values, strict=True)
    ]


def _find_meanings(table: _Table, headings: list[str], values: FloatArray) -> list[Meaning]:
    """Return each column's meaning. `values` is shaped (columns, rows)."""
    meanings = [parse_heading(heading) for heading in headings]
    if not headings[0]:
        meanings[0] = Meaning(Form.FREQUENCY)
    has_values_without_headings = any(not name and column.any() for name, column in zip(headings, values, strict=True))
    open_places = []
    for place, (heading, meaning) in enumerate(zip(headings, meanings, strict=True)):
        is_plain = meaning.entry or _PLAIN_DATA_HEADING.fullmatch(heading)
        # Beside a scalar trace, many analysers write a column of zeros.
        is_filler = place > 1 and heading in ("", headings[place - 1]) and not values[place].any()
        if meaning.form is Form.FREQUENCY:
            meanings[place] = meaning._replace(unit=meaning.unit or _find_unit(table, headings, values[place]))
        elif is_filler or (meaning.form is None and not is_plain):
            meanings[place] = Meaning(Form.UNUSED)
        elif has_values_without_headings:  # As when decimal commas have split the numbers.
            meanings[place] = Meaning()
        elif meaning.form is None:
            open_places.append(place)
        elif meaning.form is Form.DEGREES:
            meanings[place] = _review_angle(table, headings, place, values[place])
    for place, stated in zip(open_places, _list_stated_forms(table, len(open_places)), strict=False):
        meanings[place] = Meaning(stated.form, meanings[place].entry or stated.entry)
    return list(_fill_in_entries(meanings, find_entries(table.find_setting(_ENTRY_SETTING))))


def _review_angle(table: _Table, headings: Sequence[str], place: int, angles: FloatArray) -> Meaning:
    """Return the meaning of a column of phase. It is unknown if it could be the impedance's, or in radians."""
    meaning = parse_heading(headings[place])
    if meaning.entry is None and _IMPEDANCE_SIZE.fullmatch(headings[place - 1]):
        has_reactance = any(parse_heading(heading).form is Form.REACTANCE for heading in headings)
        return Meaning(Form.UNUSED) if has_reactance else Meaning()
    states_degrees = "deg" in table.find_setting(_FORM_SETTING).lower()
    if _ANGLE_WITHOUT_UNIT.match(headings[place]) and not states_degrees and 0 < abs(angles).max() <= math.tau:
        return Meaning(None, meaning.entry)
    return meaning


def _find_unit(table: _Table, headings: Sequence[str], frequencies: FloatArray) -> str | None:
    """Return the unit of a frequency column whose heading gives none, if anything else shows it."""
    stated = parse_heading(table.find_setting(r"freq(?:uency)? units?")).unit
    if stated:
        return stated
    is_evident = "Formatted Data" in headings or np.any(frequencies >= _LEAST_EVIDENT_HZ)
    return "Hz" if is_evident else None


def _list_stated_forms(table: _Table, count: int) -> list[Meaning]:
    """Return what the settings say of `count` columns whose headings give no form, or nothing if that is unclear."""
    stated = [parse_heading(word) for word in re.split("[,;/\t]", table.find_setting(_FORM_SETTING))]
    if len(stated) == 1:
        return stated * count
    return stated if len(stated) == count else []


def _fill_in_entries(meanings: Sequence[Meaning], stated: list[Entry]) -> Iterator[Meaning]:
    """Give a column that names no S-parameter that of the column before it, or else the one in the settings.

    Where each trace has its own frequency column, as Anritsu's have, the settings list one for each.
    """
    trace_count = sum(meaning.form is Form.FREQUENCY for meaning in meanings)
    if len(set(stated)) == 1:
        stated = stated[:1] * trace_count
    remaining = iter(stated if len(stated) == trace_count else ())
    entry = None
    for meaning in meanings:
        if meaning.form is Form.FREQUENCY:
            entry = next(remaining, None)
        elif meaning.form is not Form.UNUSED:
            entry = meaning.entry or entry
            if entry is None and meaning.form in REFLECTION_FORMS:
                entry = (0, 0)
            meaning = meaning._replace(entry=entry)
        yield meaning
