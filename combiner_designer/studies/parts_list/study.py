"""The parts list study. Its needs are those of `check` and the report, and its first table can be sent as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.cells import frequency_cell, part_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.state import collect_problems
from combiner_designer.studies.check.checks import CHECKS, run_checks
from combiner_designer.studies.check.doubts import find_doubts
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.failures.required_ratings import RequiredRating
from combiner_designer.studies.failures.verdicts import list_assumptions
from combiner_designer.studies.ratings.margins import format_stress
from combiner_designer.studies.report.hardware import describe_part

_MOST_NAMED = 3
_NO_HEADROOM = "The needs have no headroom. Only passive parts are studied under faults."


class Item(NamedTuple):
    """One part to buy."""

    path: str
    description: str
    frequency_hz: float
    need: RequiredRating
    ratings: Mapping[RatedQuantity, float]
    """Those that the plant gives it."""
    remarks: Sequence[str]
    """What whoever reads its row alone must know, as sentences."""


class PartsList(NamedTuple):
    """Every part, with the verdicts on their ratings."""

    items: Sequence[Item]
    verdicts: Sequence[Verdict]
    assumptions: Sequence[str]
    warnings: Sequence[str]


def run(plant: Plant, progress: Progress) -> PartsList:
    """Solve normal running and every single fault, and list what each part needs."""
    evidence = Evidence(plant)
    if plant.parts and not evidence.is_running:
        raise InputError("no transmitter is running, so the ratings that the parts need cannot be found")
    verdicts = run_checks(evidence, [check for check in CHECKS if check.reads_peaks], progress)
    assumptions = [_NO_HEADROOM]
    cautions = []
    try:
        table = evidence.failures
    except InputError:
        table = None
        cautions.append("For normal running only: the faults could not be studied.")
    if table:
        assumptions += list_assumptions(table)
        if table.assumes_trips:
            cautions.append("Assumes VSWR trips, which the plant does not set.")
        if table.gaps:
            cautions.append("Some faults were not fully studied.")
    doubts = find_doubts(evidence.waves)
    if doubts:
        doubted = join_truncated(list(dict.fromkeys(doubt.part for doubt in doubts if doubt.part)), _MOST_NAMED)
        cautions.append(f"In doubt because of {doubted or 'a warning'}.")

    items = []
    for path, instance in evidence.waves.netlist.instances.items():
        need = evidence.needs[path]
        remarks = []
        if instance.block:
            remarks.append("An assembly: its parts are listed too.")
        if any(value > instance.ratings.get(what, value) for what, value in need.values.items()):
            remarks.append("Rated below its need.")
        description = describe_part(evidence.waves, instance).replace("\N{NO-BREAK SPACE}", " ")
        items.append(Item(path, description, instance.values["frequency"], need, instance.ratings, remarks + cautions))
    warnings = [problem.message for problem in collect_problems(evidence.waves)]
    return PartsList(items, verdicts, assumptions, warnings)


def present(parts: PartsList) -> Presentation:
    """Show a row for each part, with three columns for each quantity that any part is bought for."""
    quantities = [what for what in RATED_QUANTITIES if any(what in item.need.values for item in parts.items)]
    columns = [Column("Part"), Column("Description", wide=True), Column("Frequency", "Hz")]
    for what in quantities:
        terms = RATED_QUANTITIES[what]
        columns += [Column(f"{terms.title} {role}", terms.quantity.base) for role in ("needed", "rated")]
    brief = range(len(columns))
    columns += [Column(f"{RATED_QUANTITIES[what].title} set by", wide=True) for what in quantities]
    columns.append(Column("Remarks", wide=True))
    rows = [_make_row(item, quantities) for item in parts.items]
    whole = Table(columns, rows, "Parts list", "The plant has no parts.", printed_rows=0)
    short = Table(columns, rows, "Ratings alone", "The plant has no parts.")
    views = [whole, short.with_columns([index for index in brief if not columns[index].wide])]
    summary = f"Parts: {len(parts.items):,}. Save the parts list as CSV to send it for quotes."
    return Presentation(views, summary, None, parts.verdicts, parts.assumptions, parts.warnings)


def _make_row(item: Item, quantities: Sequence[RatedQuantity]) -> Row:
    row = [part_cell(item.path), Cell(item.description), frequency_cell(item.frequency_hz)]
    for what in quantities:
        for value in (item.need.values.get(what), item.ratings.get(what)):
            row.append(Cell("") if value is None else Cell(format_stress(what, value), value))
    row += [Cell(item.need.set_by.get(what, "")) for what in quantities]
    return [*row, Cell(" ".join(item.remarks))]


def to_json(parts: PartsList) -> dict[str, object]:
    """Return the fields of `--json`."""
    by_path = {}
    for item in parts.items:
        by_path[item.path] = {
            "description": item.description,
            "frequency_hz": item.frequency_hz,
            "needed": item.need.to_json(),
            "rated": {RATED_QUANTITIES[what].json_key: value for what, value in item.ratings.items()},
            "remarks": item.remarks,
        }
    return {
        "parts": by_path,
        "verdicts": list(map(asdict, parts.verdicts)),
        "assumptions": parts.assumptions,
        "warnings": parts.warnings,
    }


STUDY = Study(
    name="parts-list",
    run=run,
    present=present,
    to_json=to_json,
    verb="List",
    invitation="Press List to find what each part needs, in normal running and under every single fault.",
)
