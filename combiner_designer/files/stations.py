"""Station lists, as people type them, paste them from a spreadsheet or save them as CSV.

Each delimiter is tried in turn for a line of headings. Without one, each line is divided by itself, and its cells are
told apart by their units. This module finds the cells, and `station_cells` reads them.
"""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from combiner_designer.files.station_cells import (
    LEAST_EVIDENT_WATTS,
    StationCells,
    find_decimal_marks,
    identify_cells,
    make_station,
    names_signal,
)
from combiner_designer.files.station_channels import is_plain_channel
from combiner_designer.files.station_headings import CHANNEL, ERP_ADVICE, mentions_erp, names_output, parse_heading
from combiner_designer.files.text import (
    detect_encoding,
    normalise_line_ends,
    read_text,
)
from combiner_designer.model.code_pages import CODE_PAGES, name_code_page
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.parsing import extract_unit
from combiner_designer.model.stations import Station

MAX_STATION_LIST_BYTES = 2**20

_ZIP_SIGNATURE = "PK\x03\x04"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u00ad"))
_DECLARED_DELIMITER = re.compile(r'^"?sep=(.)"?\s*$', re.IGNORECASE | re.MULTILINE)
_VALUE = re.compile(
    r"(?<!\S)((?:(?:ch(?:annel)?\.?|US|EU|AU|JP|BR) ?)?[0-9][0-9.,]*(?:[A-FN]| ?(?:[kmg]?hz|[km]?w|dB[mkw]))?)(?!\S)",
    re.I,
)
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=:+| _]*|```.*")
_UNIT = re.compile(r"[(\[]?([kmg]?Hz|[km]?W|dB[mkw])[)\]]?", re.IGNORECASE)
_MAX_WORDS_IN_NAME = 3
_FCC_RECORD = re.compile(r"^\|(?:[^|\n]*\|){3,12} *(?:LIC|CP|CP MOD|APP|STA) *\|(?:[^|\n]*\|){10}", re.MULTILINE)
"""A line from the FCC's FM or TV query, known by its many bars and its licence status."""


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Column(NamedTuple):
    """A column that could hold some field. The best sorts first."""

    rank: int
    position: int
    unit: str
    may_be_erp: bool = False


_Record = tuple[int, StationCells]
"""A line number, and the station on that line."""


def read_stations(path: str | os.PathLike[str]) -> list[Station]:
    """Return the stations in a CSV or text file. Raises InputError, naming the file, the line and the cause.

    Gives a UnicodeWarning if a name could have been misread, because the file is in some code page.
    """
    try:
        stations = parse_stations(read_text(path, MAX_STATION_LIST_BYTES))
        if not stations:
            raise InputError("there are no stations in it")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    non_ascii_names = [quote(station.name) for station in stations if not station.name.isascii()]
    encoding = detect_encoding(Path(path).read_bytes())
    if non_ascii_names and encoding in CODE_PAGES:
        advice = f"if {', '.join(non_ascii_names)} should read otherwise, save it as CSV UTF-8"
        message = f"{path} is not Unicode and was read as {name_code_page(encoding)}; {advice}"
        warnings.warn(message, UnicodeWarning, stacklevel=2)
    return stations


def parse_stations(text: str) -> list[Station]:
    """Read one station a line: name, frequency, power and signal, of which the name and signal may be left out."""
    if "\0" in text or text.startswith(_ZIP_SIGNATURE):
        raise InputError("this is not text; save a workbook as CSV, or copy its cells and paste them")
    if len(text) > MAX_STATION_LIST_BYTES:
        raise InputError("this is too long to be a list of stations")
    text = unicodedata.normalize("NFKC", normalise_line_ends(text).translate(_INVISIBLE))
    if _FCC_RECORD.search(text):
        raise InputError(f"this is the output of an FCC query, which gives only ERP. {ERP_ADVICE}")
    records = _read_with_headings(text)
    if records is None:
        _refuse_erp(enumerate(text.split("\n"), 1))
        records = _read_without_headings(text)
    decimal_marks = find_decimal_marks(cells for _, cells in records)
    stations = []
    for line, cells in records:
        try:
            stations.append(make_station(cells, decimal_marks))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return stations


def parse_station(text: str) -> Station:
    """Read one station from a flag, such as "98.1 MHz:20 kW" or "KAAA:98.1 MHz:20 kW:fm-hd"."""
    try:
        if mentions_erp(text):
            raise InputError(ERP_ADVICE.partition(",")[0])
        cells = identify_cells(_split_line(text))
        if is_plain_channel(cells.frequency, cells.signal):
            warnings.warn(f"station {quote(text)}: its channel is taken as North American", stacklevel=2)
            cells = cells._replace(frequency=re.sub(r"^\D*", "US ", cells.frequency))
        station = make_station(cells._replace(power_unit="W"), find_decimal_marks([cells]))
    except InputError as error:
        raise InputError(f"station {quote(text)}: {error}") from None
    if not extract_unit(cells.power) and station.power_w < LEAST_EVIDENT_WATTS:
        warnings.warn(f"station {quote(text)}: its power has no unit, and is taken as watts", stacklevel=2)
    return station


def _read_with_headings(text: str) -> list[_Record] | None:
    """Return the stations under the first line of headings, or None if there is no such line."""
    declared = _DECLARED_DELIMITER.search(text)
    delimiters = (declared[1] if declared else "") + "\t;|, "
    for delimiter in delimiters:
        rows = _split_rows(text, delimiter)
        for n, row in enumerate(rows):
            columns = _find_columns(row)
            if columns is None:
                continue
            _add_signal_column(columns, rows[n + 1 :])
            records = list(_iter_records(rows[n + 1 :], row.cells, columns))
            if not records:
                raise InputError(f"there are no stations under the headings on line {row.line}")
            _check_power_is_output(row, columns, [each for each in rows if each is not row], records)
            return records
    return None


def _add_signal_column(columns: dict[str, _Column], rows: Sequence[_Row]) -> None:
    """If no heading names the signal, take the first unused column that holds one."""
    used = {column.position for column in columns.values()}
    for row in rows:
        for position, cell in enumerate(row.cells):
            if position not in used and names_signal(cell):
                columns.setdefault("signal", _Column(0, position, ""))


def _check_power_is_output(
    headings: _Row, columns: dict[str, _Column], rows: Sequence[_Row], records: Sequence[_Record]
) -> None:
    """Refuse a plain column of power if it is beside HAAT, or if a title, a remark or a footnote speaks of ERP."""
    if "erp" in columns or names_output(headings.cells[columns["power"].position]):
        return
    if any(re.search(r"\bE?HAAT\b", cell, re.IGNORECASE) for cell in headings.cells):
        raise InputError(f"line {headings.line}: a power listed with HAAT is usually ERP. {ERP_ADVICE}")
    names = {line: record.name for line, record in records}
    for line, cells in rows:
        # A remark such as "50 kW ERP" gives a figure of its own.
        remarks = [cell for cell in cells if line not in names or not (cell == names[line] or _VALUE.search(cell))]
        _refuse_erp([(line, " ".join(remarks))])


def _refuse_erp(lines: Iterable[tuple[int, str]]) -> None:
    for number, line in lines:
        if mentions_erp(line):
            raise InputError(f"line {number}: {ERP_ADVICE}")


def _split_rows(text: str, delimiter: str) -> list[_Row]:
    """Split text into cells. A delimiter of one space stands for columns lined up with spaces."""
    if delimiter == " ":
        return [_Row(n, re.split(r"\s{2,}", line.strip())) for n, line in enumerate(text.split("\n"), 1)]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [_Row(reader.line_num, list(map(_trim_cell, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _trim_cell(cell: str) -> str:
    """Remove spare spaces, and the wrappings that make a spreadsheet keep a cell as text."""
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def _find_columns(row: _Row) -> dict[str, _Column] | None:
    """Return the column of each field, or None if this is not a row of headings."""
    line, cells = row
    candidates: dict[str, list[_Column]] = {}
    for position, cell in enumerate(cells):
        heading = parse_heading(cell)
        if heading:
            candidates.setdefault(heading.field, []).append(
                _Column(heading.rank, position, heading.unit, heading.may_be_erp)
            )
    if "frequency" not in candidates or not {"power", "erp"} & candidates.keys():
        return None
    if "power" not in candidates:
        raise InputError(f"line {line}: {ERP_ADVICE}")
    columns = {}
    for field, choices in candidates.items():
        best, *others = sorted(choices)
        if field in ("frequency", "power") and others and others[0].rank == best.rank:
            rivals = f"{quote(cells[best.position])} and {quote(cells[others[0].position])}"
            raise InputError(f"line {line}: both {rivals} could be the {field}; rename or remove one of them")
        if best.may_be_erp:
            raise InputError(
                f"line {line}: {quote(cells[best.position])} could be ERP, which includes the antenna's gain; if it "
                "is the transmitter's output power, change its heading to TPO"
            )
        columns[field] = best
    beside = [column for column in candidates["frequency"] if column.unit == CHANNEL and column != columns["frequency"]]
    if beside:
        columns["channel"] = beside[0]
    # A first column with any other heading holds the names, unless it only numbers the rows.
    first_is_unused = all(column.position > 0 for column in columns.values())
    if "name" not in columns and first_is_unused and cells[0].strip("# "):
        columns["name"] = _Column(0, 0, "")
    return columns


def _iter_records(rows: Sequence[_Row], headings: list[str], columns: dict[str, _Column]) -> Iterator[_Record]:
    """Yield the stations under the headings. Blank rows, repeated headings, rows of units and totals are not ones."""
    units = {field: column.unit for field, column in columns.items()}
    for line, cells in rows:
        if _is_blank("".join(cells)) or cells == headings:
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"line {line} has more cells than there are headings; put quotes around any cell that holds a comma"
            )
        by_field = {field: cells[column.position] for field, column in columns.items() if column.position < len(cells)}
        record = StationCells(
            name=by_field.get("name", ""),
            frequency=by_field.get("frequency", ""),
            power=by_field.get("power", ""),
            signal=by_field.get("signal", ""),
            frequency_unit=units["frequency"],
            power_unit=units["power"],
            signal_unit=units.get("signal", ""),
            channel=by_field.get("channel", ""),
            width=by_field.get("width", ""),
            width_unit=units.get("width", ""),
        )
        if not record.frequency and record.channel:
            record = record._replace(frequency=record.channel, frequency_unit=CHANNEL)
        stated_units = _read_unit_row(record)
        if stated_units:
            units |= stated_units
        elif not _is_summary(cells, record.frequency):
            yield line, record


def _read_unit_row(cells: StationCells) -> dict[str, str]:
    """Return the units by field, if this row holds units in place of numbers."""
    if re.search("[0-9]", cells.frequency + cells.power):
        return {}
    matches = {"frequency": _UNIT.fullmatch(cells.frequency), "power": _UNIT.fullmatch(cells.power)}
    return {field: match[1] for field, match in matches.items() if match}


def _is_blank(text: str) -> bool:
    """Tell whether a line is empty, ruled or a comment. A comment's hash has a space, so a station may be "#1"."""
    return bool(_RULED_LINE.fullmatch(text)) or text.startswith(("# ", "##", "//"))


def _is_summary(cells: Sequence[str], frequency: str) -> bool:
    """Tell whether a row is a total, or a sentence under the table. A name alone is a station left unfinished."""
    first, *others = [cell for cell in cells if cell]
    if _TOTAL.match(first) and (frequency in ("", first) or _TOTAL.fullmatch(first.strip(":"))):
        return True
    return not others and len(first.split()) > _MAX_WORDS_IN_NAME and not _VALUE.search(first)


def _read_without_headings(text: str) -> list[_Record]:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _DECLARED_DELIMITER.match(line)]
    records: list[_Record] = []
    for number, line in lines:
        cells = _split_line(line)
        if _is_blank(line.strip()) or not cells or _TOTAL.fullmatch(cells[0].strip(":")):
            continue
        is_title = not records and len(cells) == 1 and number < len(lines) and not _VALUE.fullmatch(cells[0])
        if is_title:
            continue
        try:
            records.append((number, identify_cells(cells)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return records


def _split_line(line: str) -> list[str]:
    """Return the filled cells of a line, whatever divides them."""
    only_colons = False
    # A comma between digits is a decimal mark if spaces, or commas with spaces, divide the other cells.
    if re.search(r"[0-9],[0-9]", line) and not re.search(r'["\t;|]', line):
        if ", " in line:
            line = re.sub(r"(?<![0-9]),|,(?![0-9])", "\t", line)
        else:
            only_colons = len(re.findall(r"(?:^|\s)[0-9]", line)) > 1
    if only_colons:
        delimiters = ":"
    elif line.count(",") > line.count(":") + 1:
        delimiters = "\t;|,:"
    else:
        delimiters = "\t;|:,"
    for delimiter in delimiters:
        cells: list[str] = []
        for row in _split_rows(line, delimiter):
            cells += filter(None, row.cells)
        if len(cells) > 1:
            return cells
    pieces = map(_trim_cell, _VALUE.split(line.strip("\t;|, ")))
    return [piece for piece in pieces if piece]
