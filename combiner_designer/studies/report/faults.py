"""The report's section on faults: the worst of them, what sets the loads, and the protection that the site needs."""

from collections.abc import Iterator

from combiner_designer.model.formatting import NO_READING, format_power
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.results.cells import power_cell
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.studies.failures.presentation import (
    DEFENCE_TONES,
    DEFENCE_WORDS,
    tabulate_needed_ratings,
    tabulate_protection,
)
from combiner_designer.studies.failures.site_protection import plan_protection
from combiner_designer.studies.failures.table import Defence, FailureCase, FailureTable
from combiner_designer.studies.report.content import Block, Introduction, Paragraph, Subheading
from combiner_designer.studies.report.review import Review

_MOST_FAILURES = 12
_MOST_LOADS = 24
_DEFENCE_WORDS: dict[Defence, str] = {**DEFENCE_WORDS, "unprotected": "Unprotected"}
_DEFENCE_PHRASES: dict[Defence, str] = {
    "harmless": "No rating is exceeded in {}.",
    "protected": "The plant's protection catches {}.",
    "needs trip": "VSWR trips would catch {}, but the plant sets none, so those are not checked.",
    "unprotected": "Nothing protects against {}.",
    "unknown": "The outcome of {} is unknown.",
}


def describe_failures(review: Review) -> Iterator[Block]:
    """Yield the worst single faults, the fault that sets each load's rating, and the interlocks and trips."""
    failures = review.failures
    if failures is None:
        yield Paragraph("No fault was studied. The summary says why.")
        return
    if not failures.cases:
        yield Paragraph("No fault was studied.")
        return
    yield _introduce_failures(failures)
    yield _tabulate_worst(failures)
    if failures.needed_ratings:
        loads = tabulate_needed_ratings(failures)
        largest_first = sorted(loads.rows, key=lambda row: -(row[1].number or 0))
        cut = f" (the largest {_MOST_LOADS})" if len(largest_first) > _MOST_LOADS else ""
        yield Subheading(f"What sets each load's rating{cut}")
        yield Table(loads.columns, largest_first[:_MOST_LOADS])
    yield from _describe_protection(failures)


def _introduce_failures(failures: FailureTable) -> Introduction:
    sentences = [
        f"Each of {pluralise(len(failures.cases), 'single fault')} was solved, with any unknown phase, place of a "
        "break or detuning at its worst."
    ]
    if failures.ratings_checked:
        for defence, phrase in _DEFENCE_PHRASES.items():
            if failures.defence_counts[defence]:
                sentences.append(phrase.format(f"{failures.defence_counts[defence]:,}"))
    else:
        sentences.append("No part has a rating to hold them to.")
    sentences.append("The worst parts to lose are listed, each with its worst fault.")
    sentences.append(f"Normal output is {format_power(failures.normal.output_w or 0)}.")
    return Introduction(" ".join(sentences))


def _tabulate_worst(failures: FailureTable) -> Table:
    worst_by_part: dict[tuple[str, ...], FailureCase] = {}
    for case in failures.cases:
        worst_by_part.setdefault(tuple(case.faults), case)
        if len(worst_by_part) == _MOST_FAILURES:
            break
    columns = [
        Column("Fault"),
        Column("Exceeded at first"),
        Column("Protection"),
        Column("Stations lost"),
        Column("Output left", ""),
    ]
    return Table(columns, [_make_failure_row(case, bool(failures.ratings_checked)) for case in worst_by_part.values()])


def _make_failure_row(case: FailureCase, has_ratings: bool) -> Row:
    overloaded = [str(overload) for overload in case.overloads if overload.what != "vswr"]
    mismatched = [overload.part for overload in case.overloads if overload.what == "vswr"]
    exceeded = []
    if not case.solved:
        exceeded.append("no steady state")
    if case.may_oscillate:
        exceeded.append("may oscillate")
    if overloaded:
        exceeded.append(join_truncated(overloaded, 2))
    if mismatched:
        exceeded.append(f"VSWR limit of {join_truncated(mismatched, 3)}")
    defence = (
        Cell(_DEFENCE_WORDS[case.defence], colour=DEFENCE_TONES[case.defence]) if has_ratings else Cell(NO_READING)
    )
    lost = Cell(join_truncated(case.after.stations_lost, 3))
    return [Cell(case.label), Cell("; ".join(exceeded)), defence, lost, power_cell(case.after.output_w)]


def _describe_protection(failures: FailureTable) -> Iterator[Block]:
    """Yield the table of the interlocks and trip settings that the site needs."""
    table = tabulate_protection(plan_protection(failures))
    yield Subheading("Interlocks and trip settings that the site needs")
    if not table.rows:
        yield Paragraph(table.if_empty if failures.ratings_checked else "Without ratings, none can be given.")
        return
    yield Introduction(
        "The verdicts take credit for those that are marked Set, so the site must have them. Those that are marked "
        "Missing are proposals: put them in the plant, and check it again."
    )
    yield table
