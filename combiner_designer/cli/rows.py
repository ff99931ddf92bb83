"""A study's tables and results on the way out: to the terminal, to a CSV file, or as JSON."""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from combiner_designer.cli.common import print_table
from combiner_designer.files.tables import write_csv
from combiner_designer.model.formatting import NO_READING
from combiner_designer.studies.cells import Entry, Table


def add_csv_argument(parser: argparse.ArgumentParser, what: str, flag: str = "--csv") -> None:
    parser.add_argument(flag, type=Path, metavar="OUT.csv", help=f"also write {what}")


def print_rows(table: Table) -> None:
    """Text is set left and numbers right. A table without rows prints nothing."""
    if not table.rows:
        return
    lines = [[heading.title for heading in table.headings], *([entry.text for entry in row] for row in table.rows)]
    for n, heading in enumerate(table.headings):
        width = max(len(line[n]) for line in lines) if heading.unit is None else 0
        for line in lines:
            line[n] = line[n].ljust(width)
    print_table(lines[0], lines[1:], text_columns=0)
    print()


def write_rows(path: Path | None, table: Table) -> None:
    """Nothing is written without a path."""

    def cell(entry: Entry) -> str | float | None:
        return entry.text if entry.number is None and entry.text != NO_READING else entry.number

    if path:
        headings = [f"{each.title} ({each.unit})" if each.unit else each.title for each in table.headings]
        write_csv(path, headings, ([cell(entry) for entry in row] for row in table.rows))


def plain(value: Any) -> Any:
    """As JSON can hold it: what is infinite becomes null."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def by_carrier(output_w: Mapping[float, float]) -> list[dict[str, float]]:
    return [{"frequency_hz": frequency_hz, "output_w": power_w} for frequency_hz, power_w in output_w.items()]
