"""The ratings study."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

from combiner_designer.model.formatting import format_db
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import pluralise
from combiner_designer.results.cells import part_cell, percent_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, LazySequence, Row, Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.solver.state import collect_problems
from combiner_designer.studies.check.checks import POWER_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.ratings.margins import (
    MARGIN_TONES,
    STRESS_NAMES,
    Margin,
    add_margins_after,
    format_stress,
)
from combiner_designer.studies.ratings.protected import list_protection_warnings, tabulate_events

_WIDEST_MARGIN_DB = 100
_COLUMNS = (
    Column("Part"),
    Column("Rating"),
    Column("Now", "", "In watts, peak volts or as a VSWR"),
    Column("Limit", ""),
    Column("Used", "%", "The share of the limit; for a VSWR, of the reflection coefficient"),
    Column("Margin", "dB", "How far the drive, or for a VSWR the reflection, could rise"),
    Column("State"),
)


class RatingsResult(NamedTuple):
    """Every rating against the plant's steady state."""

    margins: Sequence[Margin]
    """The tightest first."""
    warnings: Sequence[str]
    verdicts: Sequence[Verdict]
    events: Sequence[Event] = ()
    """What protection did."""

    def add_protection(self, settled: Settled) -> "RatingsResult":
        """Return the result with what protection did, and with any margin that it made tighter."""
        warnings = [*list_protection_warnings(settled), *self.warnings]
        return RatingsResult(add_margins_after(self.margins, settled), warnings, self.verdicts, settled.list_events())


def run(plant: Plant, progress: Progress) -> RatingsResult:
    """Solve the plant and compare it with its ratings."""
    evidence = Evidence(plant)
    warnings = [problem.message for problem in collect_problems(evidence.waves)]
    result = RatingsResult(evidence.margins, warnings, run_checks(evidence, POWER_CHECKS, progress))
    return result.add_protection(settle(evidence.waves))


def present(result: RatingsResult) -> Presentation:
    """Show a row for each rating, and count those that are exceeded or near."""
    found = result.margins
    rows = LazySequence(len(found), lambda n: _margin_row(found[n]))
    table = Table(
        _COLUMNS, rows, "Ratings", "No part has a rating yet. Select a part and give it one in its properties."
    )
    if not found:
        summary = "No part has a rating. Give one a rating, voltage_rating or vswr_limit."
        return Presentation([table], summary, verdicts=result.verdicts, warnings=result.warnings)
    states = [margin.state for margin in found]
    exceeded = states.count("over") or "none"
    near = states.count("near") or "none"
    summary = f"{pluralise(len(found), 'rating')}: {exceeded} exceeded, {near} near the limit."
    tone = MARGIN_TONES[states[0]] or ("warning" if result.warnings else "good")
    tables = [table]
    if result.events:
        summary += " Protection has acted, and each is shown at its worst, before or after."
        tone = "danger"
        tables.append(tabulate_events(result.events))
    return Presentation(tables, summary, tone, result.verdicts, warnings=result.warnings)


def _margin_row(margin: Margin) -> Row:
    tone = MARGIN_TONES[margin.state]
    margin_text = format_db(margin.margin_db, 1)
    if margin.margin_db >= _WIDEST_MARGIN_DB:
        margin_text = f"over {_WIDEST_MARGIN_DB} dB"
    return (
        part_cell(margin.part, tone),
        Cell(STRESS_NAMES[margin.what]),
        Cell(format_stress(margin.what, margin.value), margin.value, tone),
        Cell(format_stress(margin.what, margin.limit), margin.limit),
        percent_cell(margin.used, tone),
        Cell(margin_text, margin.margin_db, tone),
        Cell(margin.state, colour=tone or "good"),
    )


def to_json(result: RatingsResult) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "ratings": [margin_to_json(margin) for margin in result.margins],
        "events": [event.as_dict() for event in result.events],
        "warnings": result.warnings,
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
    }


def margin_to_json(margin: Margin) -> dict[str, object]:
    """Return a margin's fields, with those that are worked out from them."""
    return asdict(margin) | {"used": margin.used, "margin_db": margin.margin_db, "state": margin.state}


STUDY = Study(
    name="ratings",
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
