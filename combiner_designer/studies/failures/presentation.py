"""A failure study as tables and a summary."""

from collections.abc import Sequence

from combiner_designer.model.formatting import format_frequency, format_power
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.results.cells import power_cell, vswr_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, LazySequence, Link, Row, Table
from combiner_designer.studies.failures.table import FailureCase, FailureTable
from combiner_designer.studies.ratings.margins import MARGIN_TONES, STRESS_NAMES, Margin

NEEDED_RATINGS = "Ratings the loads need"

_MATCHED_VSWR = 1.0005
"""Up to this, a VSWR reads 1.000 and no part is named for it."""


def present(table: FailureTable, top: int | None) -> Presentation:
    """Show the cases and the ratings that the loads need. A shell prints only the `top` worst cases."""
    views = [_tabulate_cases(table, top), _tabulate_needed_ratings(table)]
    return Presentation(views, _summarise(table), warnings=table.warnings)


def _tabulate_cases(table: FailureTable, top: int | None) -> Table:
    carriers_hz = list(table.normal.carrier_output_w)
    if len(carriers_hz) == 1:
        carriers_hz = []
    overload_tip = "Each part over a rating, at the phase or size that is worst for it; click to see it"
    columns = (
        Column("Fault"),
        Column("Output", "W", "Useful output over all carriers, at the worst phase or size"),
        Column("Worst VSWR", "", "Among the transmitters and amplifiers that still emit, at its own worst"),
        Column("Overloaded", tip=overload_tip, wide=True),
        *(Column(format_frequency(hz), "W", "This carrier's output, at its own worst") for hz in carriers_hz),
    )
    rows = LazySequence(len(table.cases), lambda n: _case_row(table.cases[n], carriers_hz))
    return Table(columns, rows, "Cases, worst first", printed_rows=top)


def _case_row(case: FailureCase, carriers_hz: Sequence[float]) -> Row:
    vswr = vswr_cell(case.worst_vswr)
    if case.worst_vswr and case.worst_vswr > _MATCHED_VSWR:
        vswr = vswr._replace(text=f"{vswr.text} ({case.worst_vswr_part})")
    overloads = _overloads_cell(case)
    return (
        Cell(case.label, colour="danger" if overloads.text else None, links=[Link(faults=case.faults)]),
        power_cell(case.output_w),
        vswr,
        overloads,
        *(power_cell(case.carrier_output_w.get(hz)) for hz in carriers_hz),
    )


def _overloads_cell(case: FailureCase) -> Cell:
    if not case.solved:
        return Cell("no steady state", colour="danger")
    texts = ["may oscillate"] if case.may_oscillate else []
    links = []
    for overload in case.overloads:
        texts.append(str(overload))
        label = f"Show the Worst Case for {overload.part}: {STRESS_NAMES[overload.what]}"
        links.append(Link(faults=overload.faults, label="" if overload.faults == case.faults else label))
    return Cell("; ".join(texts), colour="danger", links=links)


def _tabulate_needed_ratings(table: FailureTable) -> Table:
    columns = (
        Column("Load"),
        Column("Needs", "W", "The most heat that it takes in any of these cases, with no allowance added"),
        Column("Rated", "W"),
        Column("Set by"),
    )
    rows = []
    for need in table.needed_ratings.values():
        tone = None
        if need.rating_w:
            tone = MARGIN_TONES[Margin(need.part, "power", need.power_w, need.rating_w).state]
        load = Cell(need.part, colour=tone, links=[Link(faults=need.faults)])
        rows.append((load, power_cell(need.power_w, tone), power_cell(need.rating_w), Cell(need.label)))
    return Table(columns, rows, NEEDED_RATINGS, "This plant has no loads.")


def _summarise(table: FailureTable) -> str:
    clauses = [pluralise(len(table.cases), "case")]
    if not table.ratings_checked:
        clauses.append("no rating set to check them against")
    elif table.overloaded_cases:
        clauses.append(f"{table.overloaded_cases:,} with an overload")
    else:
        clauses.append("none with an overload")
    if table.unsolved_cases:
        clauses.append(f"{table.unsolved_cases:,} with no steady state")
    summary = f"{', '.join(clauses)}. Normal output is {format_power(table.normal.output_w or 0.0)}."
    if table.assumed_sizes:
        summary += f" Sizes assumed: {join_truncated(table.assumed_sizes)}."
    return summary
