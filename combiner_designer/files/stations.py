"""Station lists, as people type them, paste them from a spreadsheet or save them as CSV."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from combiner_designer.files.station_cells import Fields, decimal_mark, heading_of, sorted_cells, station_from
from combiner_designer.files.text import encoding_of, read_text, with_unix_line_ends
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.parsing import extract_unit
from combiner_designer.model.stations import Station

LONGEST_LIST_BYTES = 2**20
_Row = tuple[int, list[str]]
"""A line number and that line's cells."""
_Columns = dict[str, tuple[int, str]]
"""For each field, its column and the unit in that column's heading."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u00ad"))
_DECLARED = re.compile(r'^"?sep=(.)"?\s*$', re.IGNORECASE | re.MULTILINE)
_VALUE = re.compile(r"(?<!\S)((?:ch(?:annel)?\.? ?)?[0-9][0-9.,]*(?: ?(?:[kmg]?hz|[km]?w|dB[mkw]))?)(?!\S)", re.I)
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_RULE = re.compile(r"[-=:+| _]*|```.*")
_UNIT = re.compile(r"[(\[]?([kmg]?Hz|[km]?W|dB[mkw])[)\]]?", re.IGNORECASE)


def read_stations(path: str | os.PathLike[str]) -> list[Station]:
    """The stations in a CSV or text file. Raises InputError, naming the file, the line and the cause.

    Gives a UnicodeWarning if a name could have been misread, because the file is in some code page.
    """
    try:
        if not (stations := parse_stations(read_text(path, LONGEST_LIST_BYTES))):
            raise InputError("there are no stations in it")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    doubtful = [quote(station.name) for station in stations if not station.name.isascii()]
    if doubtful and encoding_of(Path(path).read_bytes()) == "cp1252":
        advice = f"if {', '.join(doubtful)} should read otherwise, save it as CSV UTF-8"
        warnings.warn(f"{path} is not Unicode and was read as Windows-1252; {advice}", UnicodeWarning, stacklevel=2)
    return stations


def parse_stations(text: str) -> list[Station]:
    """One station a line: name, frequency, power and signal, of which the name and the signal may be left out."""
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise InputError("this is not text; save a workbook as CSV, or copy its cells and paste them")
    if len(text) > LONGEST_LIST_BYTES:
        raise InputError("this is too long to be a list of stations")
    text = unicodedata.normalize("NFKC", with_unix_line_ends(text).translate(_INVISIBLE))
    records = _under_headings(text) or list(_without_headings(text))
    mark = decimal_mark([fields for _, fields in records])
    stations = []
    for line, fields in records:
        try:
            stations.append(station_from(fields, mark))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return stations


def parse_station(text: str) -> Station:
    """One station from a flag, such as "98.1 MHz:20 kW" or "KAAA:98.1 MHz:20 kW:fm-hd"."""
    try:
        fields = sorted_cells(_loose_cells(text))
        station = station_from(fields._replace(power_unit="W"), decimal_mark([fields]))
    except InputError as error:
        raise InputError(f"station {quote(text)}: {error}") from None
    if not extract_unit(fields.power) and station.power_w < 1000:
        warnings.warn(f"station {quote(text)}: its power has no unit, and is taken as watts", stacklevel=2)
    return station


def _under_headings(text: str) -> list[tuple[int, Fields]]:
    declared = _DECLARED.search(text)
    for delimiter in (*(declared[1] if declared else ""), "\t", ";", "|", ",", " "):
        rows = _rows(text, delimiter)
        for n, (line, cells) in enumerate(rows):
            if columns := _columns(line, cells):
                if records := list(_records(rows[n + 1 :], cells, columns)):
                    return records
                raise InputError(f"there are no stations under the headings on line {line}")
    return []


def _rows(text: str, delimiter: str) -> list[_Row]:
    """A delimiter of one space stands for columns lined up with spaces."""
    if delimiter == " ":
        return [(n, re.split(r"\s{2,}", line.strip())) for n, line in enumerate(text.split("\n"), 1)]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [_trimmed(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _trimmed(cell: str) -> str:
    """Without the wrappings that make a spreadsheet keep a cell as text."""
    cell = " ".join(cell.split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def _columns(line: int, cells: Sequence[str]) -> _Columns | None:
    found: dict[str, list[tuple[int, int, str]]] = {}
    for column, cell in enumerate(cells):
        if heading := heading_of(cell):
            field, rank, unit = heading
            found.setdefault(field, []).append((rank, column, unit))
    if "frequency" not in found or not {"power", "erp"} & found.keys():
        return None
    if "power" not in found:
        raise InputError(f"line {line}: ERP includes the antenna's gain; give each transmitter's output power instead")
    columns = {}
    for field, candidates in found.items():
        (rank, column, unit), *rest = sorted(candidates)
        if field in ("frequency", "power") and rest and rest[0][0] == rank:
            rivals = f"{quote(cells[column])} and {quote(cells[rest[0][1]])}"
            raise InputError(f"line {line}: both {rivals} could be the {field}; rename or remove one of them")
        columns[field] = column, unit
    if "name" not in columns and all(column for column, _ in columns.values()) and cells[0].strip("# "):
        columns["name"] = 0, ""
    return columns


def _records(rows: Sequence[_Row], headings: Sequence[str], columns: _Columns) -> Iterator[tuple[int, Fields]]:
    units = {field: unit for field, (_, unit) in columns.items()}
    for line, cells in rows:
        if _is_blank(cells) or list(cells) == list(headings):
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"line {line} has more cells than there are headings; put quotes around any cell that holds a comma"
            )
        cell = {field: cells[column] if column < len(cells) else "" for field, (column, _) in columns.items()}
        numbers = cell["frequency"], cell["power"]
        marked = [_UNIT.fullmatch(each) for each in numbers]
        if any(marked) and not re.search("[0-9]", "".join(numbers)):
            units |= {field: unit[1] for field, unit in zip(("frequency", "power"), marked, strict=True) if unit}
        elif not _is_summary(cells, cell["frequency"]):
            given_units = (units.get(field, "") for field in ("frequency", "power", "signal"))
            yield line, Fields(cell.get("name", ""), *numbers, cell.get("signal", ""), *given_units)


def _is_blank(cells: Sequence[str]) -> bool:
    """A comment is a hash and a space, so that a station may be called "#1"."""
    text = "".join(cells)
    return bool(_RULE.fullmatch(text)) or text.startswith(("# ", "##", "//"))


def _is_summary(cells: Sequence[str], frequency: str) -> bool:
    """A total, or a sentence under the table. A name with nothing beside it is a station left unfinished."""
    filled = [cell for cell in cells if cell]
    is_total = _SUMMARY.match(filled[0]) and (frequency in ("", filled[0]) or _SUMMARY.fullmatch(filled[0].strip(":")))
    return bool(is_total) or (len(filled) == 1 and len(filled[0].split()) > 3 and not _VALUE.search(filled[0]))


def _without_headings(text: str) -> Iterator[tuple[int, Fields]]:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _DECLARED.match(line)]
    started = False
    for n, line in lines:
        cells = _loose_cells(line)
        is_title = not started and len(cells) == 1 and n < len(lines) and not _VALUE.fullmatch(cells[0])
        if _is_blank([line.strip()]) or not cells or is_title or _SUMMARY.fullmatch(cells[0].strip(":")):
            continue
        started = True
        try:
            yield n, sorted_cells(cells)
        except InputError as error:
            raise InputError(f"line {n}: {error}") from None


def _loose_cells(line: str) -> list[str]:
    """The filled cells of a line, whatever divides them."""
    delimiters = "\t;|:,"
    # A comma between digits is a decimal mark if spaces, or commas with spaces, divide the other cells.
    if re.search(r"[0-9],[0-9]", line) and not re.search(r'["\t;|]', line):
        if ", " in line:
            line = re.sub(r"(?<![0-9]),|,(?![0-9])", "\t", line)
        elif len(re.findall(r"(?:^|\s)[0-9]", line)) > 1:
            delimiters = ":"
    for delimiter in sorted(delimiters, key=lambda each: each == ":" and line.count(":") < line.count(",") - 1):
        if len(cells := [cell for _, cells in _rows(line, delimiter) for cell in cells if cell]) > 1:
            return cells
    return [cell for piece in _VALUE.split(line.strip("\t;|, ")) if (cell := _trimmed(piece))]
