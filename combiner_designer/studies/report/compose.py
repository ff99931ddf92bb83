"""The order of the report's sections, and its opening summary."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from combiner_designer.model.formatting import format_power
from combiner_designer.model.wording import pluralise
from combiner_designer.results.verdict import Verdict, VerdictState, sum_up
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.report import faults, hardware, performance
from combiner_designer.studies.report.assumptions import list_assumptions
from combiner_designer.studies.report.content import Block, Bullet, Paragraph, Report, Section, Subheading, VerdictTable
from combiner_designer.studies.report.review import Review
from combiner_designer.studies.report.study_sections import describe_study

_MOST_WARNINGS = 12
_MOST_CHECKS_NAMED = 6


def compose_report(review: Review, source: str = "", changes: Sequence[str] = ()) -> Report:
    """Return the report's content. `source` names the plant's file, and `changes` how the plant differs from it."""
    contents: list[tuple[str, Iterable[Block]]] = [
        ("Summary", _summarise(review, changes)),
        ("Schematic", hardware.describe_schematic(review)),
        ("Parts and the ratings needed", hardware.describe_parts(review)),
        ("Power budget", hardware.describe_power_budget(review)),
        ("Channel table", performance.describe_channels(review)),
        ("Plots", performance.describe_plots(review)),
        ("Smith charts", performance.describe_smith_charts(review)),
        ("Worst failures, and protection", faults.describe_failures(review)),
        ("Intermodulation and emission masks", performance.describe_emissions(review)),
        *((run.heading, describe_study(run)) for run in review.study_runs),
        ("Assumptions", map(Bullet, list_assumptions(review))),
    ]
    sections = [Section(title, list(blocks)) for title, blocks in contents]

    plant_title = " ".join(review.waves.netlist.plant.title.split())
    today = date.today()
    subtitle = f"Design report  ·  {today.day} {today:%B %Y}"
    if source:
        subtitle += f"  ·  {source}"
    return Report(plant_title or source or "Combining plant", subtitle, sections)


def _summarise(review: Review, changes: Sequence[str]) -> Iterator[Block]:
    """Yield the first page: the overall result, every verdict, the transmitters and the warnings."""
    yield sum_up(review.verdicts)
    in_force = review.waves.netlist.plant.faults
    departures = [*changes, *(f"{part} has the fault '{fault}'" for part, fault in in_force.items())]
    if departures:
        yield Paragraph(f"This report is not of the design as it stands: {'; '.join(departures)}.", "danger")
    yield Paragraph(_explain_result(review.verdicts))
    if review.carrier_count:
        yield Paragraph(_describe_plant(review.waves, review.carrier_count))
    yield VerdictTable(review.verdicts)
    yield from performance.describe_transmitters(review)
    if review.warnings:
        yield Subheading("Warnings")
        yield from map(Bullet, review.warnings[:_MOST_WARNINGS])
    if len(review.warnings) > _MOST_WARNINGS:
        yield Bullet(f"There are {len(review.warnings) - _MOST_WARNINGS} more.")


def _explain_result(verdicts: Sequence[Verdict]) -> str:
    """Say in plain words what the overall result means for someone who is asked to sign the design."""
    failed = _name_checks(verdicts, "fail")
    unchecked = _name_checks(verdicts, "unchecked")
    if failed:
        sentence = f"The plant does not meet its requirements. It fails on: {failed}."
        return f"{sentence} Not checked: {unchecked}." if unchecked else sentence
    if not _name_checks(verdicts, "pass"):
        return "Nothing could be checked, so this report does not show that the plant is sound. The table says why."
    if unchecked:
        return f"Nothing that was checked fails, but this is not a pass. Not checked: {unchecked}."
    return "The plant passes every check below. That holds under the assumptions in the last section."


def _name_checks(verdicts: Sequence[Verdict], state: VerdictState) -> str:
    subjects = [verdict.subject for verdict in verdicts if verdict.state == state]
    if len(subjects) > _MOST_CHECKS_NAMED:
        subjects[_MOST_CHECKS_NAMED:] = [f"and {len(subjects) - _MOST_CHECKS_NAMED} more"]
    return "; ".join(subjects)


def _describe_plant(waves: Waves, carrier_count: int) -> str:
    input_w = float(waves.input_w[0])
    output_w = float(waves.output_w[0])
    share = f" ({100 * output_w / input_w:.1f} %)" if input_w > 0 else ""
    return (
        f"The plant has {len(waves.netlist.plant.parts):,} parts and carries {pluralise(carrier_count, 'carrier')}. "
        f"Of the {format_power(input_w)} put in, {format_power(output_w)}{share} is useful output."
    )
