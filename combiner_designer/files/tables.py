"""Tables as CSV, or as tab-separated text for the clipboard."""

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence

from combiner_designer.files.atomic import write_atomically

Cell = str | float | None


def table_text(headings: Sequence[str], rows: Iterable[Sequence[Cell]], delimiter: str = ",") -> str:
    """Numbers keep their precision. Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([_cell(cell) for cell in row] for row in (headings, *rows))
    return text.getvalue()


def write_csv(path: str | os.PathLike[str], headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    write_atomically(path, "\ufeff" + table_text(headings, rows))


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
    if cell is None or math.isnan(cell):
        return ""
    return f"{cell:.12g}" if math.isfinite(cell) else "infinite" if cell > 0 else "minus infinite"
