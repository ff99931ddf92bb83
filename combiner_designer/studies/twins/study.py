"""The study of twin filters."""

from dataclasses import asdict

from combiner_designer.model.formatting import NO_READING, format_number, format_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import FREQUENCY
from combiner_designer.results.cells import db_cell, part_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.twins.margins import WARMING_C, TwinMargin, TwinMargins, twin_margins


def run(plant: Plant, progress: Progress) -> TwinMargins:
    """Find the margins of every pair."""
    return twin_margins(plant, progress=progress)


def tabulate_twins(result: TwinMargins) -> Table:
    """Return a row for each pair of twin filters."""
    columns = (
        Column("Filter"),
        Column("Twin"),
        Column("May differ by", "Hz", "How far either may move from the other before a limit goes"),
        Column("Or by", "°C", "The difference in temperature that drifts them so far apart"),
        Column("First to go"),
        Column("Isolation now", "dB", "The least between any two carriers"),
        Column(f"At {WARMING_C:g} °C apart", "dB", "The least isolation with one twin that much warmer or colder"),
    )
    rows = [_make_row(pair, result.isolation_db) for pair in result.pairs]
    return Table(columns, rows, "Twin filters", "No two like filters lie between the same hybrids.")


def _make_row(pair: TwinMargin, isolation_db: float | None) -> Row:
    shift = Cell(f"over {_format_shift(pair.searched_hz)}")
    if pair.difference_hz is not None:
        shift = Cell(_format_shift(pair.difference_hz), pair.difference_hz)
    warming = Cell(NO_READING)
    if pair.difference_c is not None:
        warming = Cell(f"{format_number(pair.difference_c, 3)} °C", pair.difference_c)
    limit = Cell(pair.limit or "Nothing that is checked")
    return [
        *map(part_cell, pair.filters),
        shift,
        warming,
        limit,
        db_cell(isolation_db),
        db_cell(pair.warm_isolation_db),
    ]


def _format_shift(shift_hz: float) -> str:
    return format_value(shift_hz, FREQUENCY, 3)


def summarise(result: TwinMargins) -> str:
    """Say which pair is the tightest, or nothing if no limit goes."""
    bounded = [pair for pair in result.pairs if pair.difference_hz is not None]
    if not bounded:
        return ""
    tightest = min(bounded, key=lambda pair: pair.difference_hz or 0)
    difference = _format_shift(tightest.difference_hz or 0)
    if tightest.difference_c is not None:
        difference += f", or {format_number(tightest.difference_c, 3)} °C,"
    return f"The tightest pair is {' and '.join(tightest.filters)}: at {difference} apart, {tightest.limit} goes."


def present(result: TwinMargins) -> Presentation:
    """Show the table, and name the tightest pair."""
    return Presentation(
        [tabulate_twins(result)],
        summarise(result),
        verdicts=result.verdicts,
        assumptions=result.assumptions,
        warnings=result.warnings,
    )


def to_json(result: TwinMargins) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "pairs": [asdict(pair) for pair in result.pairs],
        "isolation_db": result.isolation_db,
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


STUDY = Study(
    name="twins",
    run=run,
    present=present,
    to_json=to_json,
    invitation="Press Run to find how far the two filters of each module may differ before a limit goes.",
)
