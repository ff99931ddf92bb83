"""Tables as CSV, or as tab-separated text for the clipboard."""

import csv
import io
import math
import os

from combiner_designer.files.atomic import write_atomically
from combiner_designer.model.formatting import NO_READING
from combiner_designer.results.table import Cell, Table


def format_csv(table: Table, delimiter: str = ",") -> str:
    """Return the whole table as text. Numbers keep their precision, and their unit goes in the heading."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    headings = [f"{column.title} ({column.unit})" if column.unit else column.title for column in table.columns]
    writer.writerow(map(_guard_text, headings))
    for row in table.rows:
        writer.writerow(map(_format_cell, row))
    return text.getvalue()


def write_csv(path: str | os.PathLike[str], table: Table) -> None:
    """Write the table as a CSV file. Raises InputError, naming the file and the cause."""
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    write_atomically(path, "\ufeff" + format_csv(table))


def _format_cell(cell: Cell) -> str:
    if cell.number is None:
        return "" if cell.text == NO_READING else _guard_text(cell.text)
    if math.isnan(cell.number):
        return ""
    if math.isinf(cell.number):
        return "infinite" if cell.number > 0 else "minus infinite"
    return f"{cell.number:.12g}"


def _guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text
