"""The scenarios study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.cells import USEFUL_OUTPUT, power_cell, vswr_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Row, Table, Tone
from combiner_designer.results.verdict import RATINGS_SUBJECT, Verdict, sort_worst_first
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Words
from combiner_designer.studies.part_lists import list_outputs_and_loads
from combiner_designer.studies.ratings.margins import MARGIN_TONES, Stress
from combiner_designer.studies.ratings.study import margin_to_json
from combiner_designer.studies.scenarios.comparison import ScenarioState, compare_scenarios


class ScenariosResult(NamedTuple):
    """A plant, and its readings under each scenario."""

    plant: Plant
    states: Sequence[ScenarioState]
    """The plant as it stands, and then each scenario."""


def run(plant: Plant, progress: Progress, only: list[str]) -> ScenariosResult:
    """Solve the scenarios named in `only`, or all of them."""
    return ScenariosResult(plant, compare_scenarios(plant, only, progress=progress))


def present(result: ScenariosResult) -> Presentation:
    """Show a row for each reading and a column for each scenario."""
    columns = [Column("Reading"), *(Column(state.name or "Normal", "") for state in result.states)]
    warnings: list[str] = []
    for state in result.states:
        warnings += state.warnings
    summary = "" if result.plant.scenarios else "This plant has no saved scenarios."
    if any(state.protection for state in result.states):
        summary += " Readings are after protection; overloads are before or after."
    table = Table(columns, list(_make_rows(result)), "Scenarios")
    return Presentation([table], summary.strip(), verdicts=list(map(_judge, result.states)), warnings=warnings)


def _judge(state: ScenarioState) -> Verdict:
    """Sum up a scenario's verdicts as one, which gives the findings of the worst of them."""
    subject = f"Scenario {state.name}" if state.name else "Normal running"
    if state.error:
        return Verdict(subject, "unchecked", capitalise_message(state.error))
    worst_state = sort_worst_first(state.verdicts)[0].state
    findings = [str(verdict) for verdict in state.verdicts if verdict.state == worst_state]
    return Verdict(subject, worst_state, ". ".join(findings).replace(RATINGS_SUBJECT, "Ratings"))


def _make_rows(result: ScenariosResult) -> Iterator[Row]:
    """Yield a row for each reading, with a cell for each scenario."""
    states = result.states
    yield [Cell(f"{USEFUL_OUTPUT} (W)"), *(power_cell(state.output_w) for state in states)]
    yield [Cell("Overloaded"), *(_overload_cell(state) for state in states)]
    if any(state.protection for state in states):
        yield [Cell("Protection leaves"), *(Cell(state.protection, colour="danger") for state in states)]

    carriers_hz: set[float] = set()
    emitters: dict[str, float] = {}
    for state in states:
        carriers_hz.update(state.carrier_output_w)
        emitters.update(state.vswr)
    if len(carriers_hz) > 1:
        for frequency_hz in sorted(carriers_hz):
            outputs_w = [None if state.error else state.carrier_output_w.get(frequency_hz, 0.0) for state in states]
            yield [Cell(f"Output at {format_frequency(frequency_hz)} (W)"), *map(power_cell, outputs_w)]

    with_tones = [(state, _margin_tones(state)) for state in states]
    for part in emitters:
        cells = [vswr_cell(state.vswr.get(part), tones.get((part, "vswr"))) for state, tones in with_tones]
        yield [Cell(f"{part} VSWR"), *cells]
    for part in list_outputs_and_loads(result.plant):
        cells = [power_cell(state.power_w.get(part), tones.get((part, "power"))) for state, tones in with_tones]
        yield [Cell(f"{part} power (W)"), *cells]


def _margin_tones(state: ScenarioState) -> dict[tuple[str, Stress], Tone | None]:
    return {(margin.part, margin.what): MARGIN_TONES[margin.state] for margin in state.margins}


def _overload_cell(state: ScenarioState) -> Cell:
    if state.error:
        return Cell("not solved", colour="danger")
    overloaded = dict.fromkeys(margin.part for margin in state.margins if margin.state == "over")
    if overloaded:
        return Cell(join_truncated(overloaded, 2), colour="danger")
    return Cell("none", colour="good")


def to_json(result: ScenariosResult) -> dict[str, object]:
    """Return the fields of `--json`."""
    scenarios = []
    for state in result.states:
        entry = asdict(state)
        entry["carrier_output_w"] = carrier_outputs_to_json(state.carrier_output_w)
        entry["margins"] = [margin_to_json(margin) for margin in state.margins]
        entry["events"] = [event.as_dict() for event in state.events]
        scenarios.append(entry)
    return {"scenarios": scenarios, "verdicts": [asdict(_judge(state)) for state in result.states]}


def carrier_outputs_to_json(output_w: Mapping[float, float]) -> list[dict[str, float]]:
    """Turn watts by frequency into a list, since the keys of a JSON object are text."""
    return [{"frequency_hz": frequency_hz, "output_w": power_w} for frequency_hz, power_w in output_w.items()]


STUDY = Study(
    name="scenarios",
    options=(Words("only", "", "Compare this scenario. Default: all.", metavar="NAME"),),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
