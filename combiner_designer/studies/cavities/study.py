"""The cavities study."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_power, format_voltage
from combiner_designer.model.kinds import Assumption
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table, Tone
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.cavities import list_cavity_parts, read_cavities
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.cavities.presentation import (
    CavityPart,
    chart_cavities,
    tabulate_cavities,
    tabulate_matrix,
)
from combiner_designer.studies.cavities.verdicts import judge_self_heating
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Choice
from combiner_designer.studies.ratings.margins import Margin, Stress, name_stress
from combiner_designer.studies.suggestions import list_instances

_MOST_NAMED = 4


class CavitiesResult(NamedTuple):
    """The cavities of a plant, or of one part of it."""

    parts: Sequence[CavityPart]
    verdicts: Sequence[Verdict]
    assumptions: Sequence[str]
    warnings: Sequence[str]


def run(plant: Plant, progress: Progress, part: str | None) -> CavitiesResult:
    """Solve the plant, and read the cavities of one part, or for None of all."""
    return read_result(solve_waves(Netlist(plant)), part)


def read_result(waves: Waves, part: str | None) -> CavitiesResult:
    """Do `run` for a plant that is solved already."""
    paths = list_cavity_parts(waves)
    if part is not None:
        waves.netlist.get_instance(part)
        if part not in paths:
            raise InputError(f"part {part} has no cavities; choose a cavity, a notch or a filter", part=part)
        paths = [part]
    parts = []
    assumed: dict[Assumption, list[str]] = {}
    for path in paths:
        element = waves.netlist.elements[path]
        kind = element.instance.kind
        matrix = kind.coupling_matrix(element.values) if kind.coupling_matrix else None
        parts.append(CavityPart(path, read_cavities(waves, path), element.instance.ratings, matrix))
        for assumption in kind.assumptions(element.values):
            assumed.setdefault(assumption, []).append(path)
    verdicts = []
    if parts and waves.frequency_hz.size:
        verdicts += _judge("cavity_heat", [(each, each.heat_w) for each in parts])
        verdicts += _judge("cavity_voltage", [(each, each.peak_v) for each in parts])
        verdicts += judge_self_heating(waves)
    assumptions = [f"{each.value}: {join_truncated(names, _MOST_NAMED)}." for each, names in assumed.items()]
    if Scheme(waves.netlist):
        assumptions.append("The readings are those before any protection acts.")
    return CavitiesResult(parts, verdicts, assumptions, [problem.message for problem in collect_problems(waves)])


def _judge(what: Stress, readings: Sequence[tuple[CavityPart, float]]) -> list[Verdict]:
    """Hold each part's highest reading to its rating. It is a pass only if every part has one."""
    subject = name_stress(what).capitalize()
    margins = [Margin(part.path, what, value, part.ratings[what]) for part, value in readings if what in part.ratings]
    margins.sort(key=lambda margin: -margin.used)
    exceeded = [margin for margin in margins if margin.state == "over"]
    if exceeded:
        detail = f"Exceeded: {join_truncated(list(map(str, exceeded)), _MOST_NAMED)}"
        return [Verdict(subject, "fail", detail, tuple(margin.part for margin in exceeded))]
    unrated = [part.path for part, _ in readings if what not in part.ratings]
    if unrated:
        return [Verdict(subject, "unchecked", f"No rating is given for {join_truncated(unrated, _MOST_NAMED)}")]
    return [Verdict(subject, "pass", f"The tightest is {margins[0]}")]


def present(result: CavitiesResult) -> Presentation:
    """List every cavity, and show the bars and the matrix of the part with the hottest one."""
    table = tabulate_cavities(result.parts)
    if not result.parts:
        return Presentation([table], "The plant has no cavity, notch or filter.", warnings=result.warnings)
    # Twin filters are equal but for rounding, which must not choose between them.
    shown = max(result.parts, key=lambda part: (round(part.heat_w, 6), round(part.peak_v, 6)))
    views: list[Table | Chart] = [*chart_cavities(shown), table, tabulate_matrix(shown)]
    hottest = [cavity.heat_w for cavity in shown.cavities].index(shown.heat_w) + 1
    total_w = sum(cavity.heat_w for cavity in shown.cavities)
    summary = (
        f"{shown.path} has {format_power(total_w)} of heat, with {format_power(shown.heat_w)} in cavity {hottest}, "
        f"and peaks at {format_voltage(shown.peak_v)}."
    )
    has_failed = any(verdict.state == "fail" for verdict in result.verdicts)
    tone: Tone | None = "danger" if has_failed else None
    return Presentation(views, summary, tone, result.verdicts, result.assumptions, result.warnings)


def to_json(result: CavitiesResult) -> dict[str, object]:
    """Return the fields of `--json`."""
    parts = {}
    for part in result.parts:
        matrix = None if part.matrix is None else part.matrix.tolist()
        parts[part.path] = {"cavities": list(map(asdict, part.cavities)), "coupling_matrix": matrix}
    return {"parts": parts, "verdicts": list(map(asdict, result.verdicts)), "warnings": result.warnings}


def _list_choices(plant: Plant) -> list[str]:
    return [instance.path for instance in list_instances(plant) if instance.kind.warming]


STUDY = Study(
    name="cavities",
    options=(Choice("part", "Part", "The cavity, notch or filter to look inside.", _list_choices, metavar="PART"),),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
