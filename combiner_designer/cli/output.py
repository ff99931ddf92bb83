"""Printing results: tables, verdicts and warnings as text, or anything as JSON."""

import json
import math
import sys
from collections.abc import Iterable, Mapping

from combiner_designer.cli.terminal import make_one_line
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import STATE_WORDS, Verdict


def print_json(result: object) -> None:
    """Print mappings, sequences and numbers as JSON. NaN and infinity become null."""
    try:
        text = json.dumps(result, indent=1, allow_nan=False, default=dict)
    except ValueError:
        text = json.dumps(to_jsonable(result), indent=1, allow_nan=False)
    print(text)


def to_jsonable(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    if isinstance(value, Mapping):
        return {name: to_jsonable(item) for name, item in value.items()}
    return value


def print_presentation(presentation: Presentation) -> None:
    """Print all but the charts. Each table after the first has its title above it."""
    for number, table in enumerate(presentation.tables):
        rows = table.rows[: table.printed_rows]
        if not rows:
            continue
        if number:
            print(f"{table.heading or table.title}:")
        print_table(table)
        if len(rows) < len(table.rows):
            print(f"These are the first {len(rows):,} of {len(table.rows):,} rows.")
        print()
    print_verdicts(presentation.verdicts)
    if presentation.summary:
        print(presentation.summary)
    for assumption in presentation.assumptions:
        print(assumption)
    print_warnings(presentation.warnings)


def print_table(table: Table) -> None:
    """Print a table in columns, with text set left and numbers right."""
    order = sorted(range(len(table.columns)), key=lambda n: table.columns[n].wide)
    table = table.with_columns(order)
    lines = [[make_one_line(column.title) for column in table.columns]]
    for row in table.rows[: table.printed_rows]:
        lines.append([make_one_line(cell.text) for cell in row])
    for n, column in enumerate(table.columns):
        width = max(len(line[n]) for line in lines)
        for line in lines:
            line[n] = line[n].ljust(width) if column.unit is None else line[n].rjust(width)
    for line in lines:
        print("  ".join(line).rstrip())


def print_verdicts(verdicts: Iterable[Verdict]) -> None:
    for verdict in verdicts:
        print(f"{STATE_WORDS[verdict.state]:<12} {make_one_line(str(verdict))}")


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {make_one_line(warning)}", file=sys.stderr)
