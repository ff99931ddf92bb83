"""A failure study as tables and a summary."""

from combiner_designer.model.formatting import format_frequency, format_power
from combiner_designer.studies.cells import (
    OVERLOADED,
    Entry,
    Heading,
    Lazy,
    Table,
    counted,
    few,
    vswr_entry,
    watts,
)
from combiner_designer.studies.failures.table import FailureCase, FailureTable
from combiner_designer.studies.ratings import STATE_TONES, Margin

_UNSOLVED = "no steady state"


def failure_rows(table: FailureTable) -> Table:
    carriers = list(table.normal.carrier_output_w) if len(table.normal.carrier_output_w) > 1 else []
    headings = (
        Heading("Fault"),
        Heading("Output", "W", "Useful output over all carriers, at the worst phase or size"),
        Heading("Worst VSWR", "", "Among the transmitters and amplifiers that still emit, at its own worst"),
        Heading(OVERLOADED, tip="Each part over a rating, at the phase or size that is worst for it; click to see it"),
        *(Heading(format_frequency(each), "W", "This carrier's output, at its own worst") for each in carriers),
    )

    def row(case: FailureCase) -> tuple[Entry, ...]:
        vswr = vswr_entry(case.worst_vswr)
        overloads = "; ".join(["may oscillate"] * case.may_oscillate + list(map(str, case.overloads)))
        if case.worst_vswr and case.worst_vswr > 1.0005:
            vswr = vswr._replace(text=f"{vswr.text} ({case.worst_vswr_part})")
        return (
            Entry(case.label, tone="danger" if overloads or not case.solved else None),
            watts(case.output_w),
            vswr,
            Entry(overloads if case.solved else _UNSOLVED, tone="danger"),
            *(watts(case.carrier_output_w.get(each)) for each in carriers),
        )

    return Table(headings, Lazy(len(table.cases), lambda n: row(table.cases[n])))


def needed_rows(table: FailureTable) -> Table:
    headings = (
        Heading("Load"),
        Heading("Needs", "W", "The most heat that it takes in any of these cases, with no allowance added"),
        Heading("Rated", "W"),
        Heading("Set by"),
    )
    rows = []
    for need in table.needed_ratings.values():
        tone = STATE_TONES[Margin(need.part, "power", need.power_w, need.rating_w).state] if need.rating_w else None
        rows.append((Entry(need.part, tone=tone), watts(need.power_w, tone), watts(need.rating_w), Entry(need.label)))
    return Table(headings, rows)


def failure_summary(table: FailureTable) -> str:
    unsolved = f", {table.unsolved_cases:,} with {_UNSOLVED}" if table.unsolved_cases else ""
    overloaded = f"{table.overloaded_cases:,}" if table.overloaded_cases else "none"
    checked = f"{overloaded} with an overload" if table.ratings_checked else "no rating set to check them against"
    normal = format_power(table.normal.output_w or 0.0)
    assumed = f" Sizes assumed: {few(table.assumed_sizes)}." if table.assumed_sizes else ""
    cases = counted(len(table.cases), "case")
    return f"{cases}, {checked}{unsolved}. Normal output is {normal}.{assumed}"
