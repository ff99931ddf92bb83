"""The tolerance study."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial

from combiner_designer.model.controls import Control
from combiner_designer.model.instances import Instance
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import ANGLE, COUNT, DECIBELS, FREQUENCY, LENGTH, POWER, TEMPERATURE_CHANGE, VSWR
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Choice, Pairs, Suggestion, Value
from combiner_designer.studies.part_lists import list_outputs_and_loads
from combiner_designer.studies.suggestions import group_by_kind, list_instances, list_variable_controls, suggest_by_part
from combiner_designer.studies.tolerance.monte_carlo import Distribution, tolerance
from combiner_designer.studies.tolerance.presentation import (
    EFFICIENCY,
    WORST_VSWR,
    ToleranceResult,
    find_reading,
    present,
)

_USUAL_SPREADS = {
    ANGLE: "5 deg",
    DECIBELS: "0.1 dB",
    FREQUENCY: "10 kHz",
    LENGTH: "2 deg",
    POWER: "0.25 dB",
    TEMPERATURE_CHANGE: "5 °C",
    VSWR: "0.02",
}


def run(plant: Plant, progress: Progress, spread: list[str], trials: int, seed: int) -> ToleranceResult:
    """`spread` holds texts such as "A*.phase=10 deg"."""
    return ToleranceResult(
        tolerance(plant, spread, trials=trials, seed=seed, progress=progress), list_outputs_and_loads(plant)
    )


def to_json(result: ToleranceResult, rank: str | None) -> dict[str, object]:
    """Return the fields of `--json`. The influences are those on the reading named `rank`."""
    found = result.tolerance
    ranked = find_reading(found, rank)
    return {
        "trials": found.trials,
        "seed": found.seed,
        "output_w": _statistics(found.output_w),
        "efficiency": _statistics(found.efficiency),
        "worst_vswr": _statistics(found.worst_vswr),
        "power_w": {part: _statistics(distribution) for part, distribution in found.power_w.items()},
        "yield_fraction": found.yield_fraction,
        "risks": [asdict(risk) for risk in found.risks],
        "limit_risks": [asdict(risk) for risk in found.limit_risks],
        "verdicts": [asdict(verdict) for verdict in found.verdicts],
        "assumptions": found.assumptions,
        "influences_w" if ranked.unit == "W" else "influences": ranked.distribution.influences,
        "warnings": found.warnings,
    }


def _statistics(distribution: Distribution) -> dict[str, float]:
    return {name: getattr(distribution, name) for name in ("nominal", "mean", "p01", "p50", "p99")}


def usual_spread(control: Control) -> str:
    """Return a standard deviation to start from, as text."""
    return "1 %" if control.physical else _USUAL_SPREADS.get(control.quantity, "1 %")


def _suggest_spreads(plant: Plant) -> Iterator[Suggestion]:
    instances = list_instances(plant)
    for kind, alike in group_by_kind(instances).items():
        if len(alike) > 1:
            yield Suggestion(f"Every {kind}", submenu=partial(_suggest_for_all, alike, instances))
    yield from suggest_by_part(plant, _suggest_for_one)


def _suggest_for_one(instance: Instance) -> Iterator[Suggestion]:
    for control in list_variable_controls(instance):
        yield Suggestion(control.key.name, {control.path: usual_spread(control)})


def _suggest_for_all(alike: Sequence[Instance], instances: Sequence[Instance]) -> Iterator[Suggestion]:
    """Suggest each key of these like parts: as one pattern if that names just them, or else part by part."""
    stem = alike[0].path
    while not all(instance.path.startswith(stem) for instance in alike):
        stem = stem[:-1]
    controls_by_key: dict[str, list[Control]] = {}
    for instance in alike:
        for control in list_variable_controls(instance):
            controls_by_key.setdefault(control.key.name, []).append(control)
    for key, controls in controls_by_key.items():
        matched = [each for each in instances if each.path.startswith(stem) and key in each.kind.keys]
        if len(matched) == len(controls) and not set(stem) & set("*?["):
            yield Suggestion(key, {f"{stem}*.{key}": usual_spread(controls[0])})
        else:
            yield Suggestion(key, {control.path: usual_spread(control) for control in controls})


STUDY = Study(
    name="tolerance",
    options=(
        Pairs(
            "spread",
            "Spread",
            "A standard deviation, such as 'A*.phase=10 deg', 'A*.power=0.5 dB' or 'TL*.length=2 %'.",
            metavar="PATTERN.key=SIZE",
            columns=("Value", "Spread (σ)"),
            column_tips=(
                "PART.key, or a pattern such as A*.phase",
                "The standard deviation: 10 deg, 0.5 dB, 2 % or 5 kHz",
            ),
            suggest=_suggest_spreads,
        ),
        Value("trials", "Trials", "How many random plants to solve.", COUNT, "1000", metavar="N"),
        Value("seed", "Seed", "The same seed draws the same trials.", COUNT, "0", metavar="S"),
        Choice(
            "rank",
            "Reading",
            f"Rank the values by this part's power, or by '{EFFICIENCY}' or '{WORST_VSWR}'. Default: useful output.",
            lambda plant: [EFFICIENCY, WORST_VSWR, *list_outputs_and_loads(plant)],
            default_label="Useful output",
            metavar="PART",
            display=True,
        ),
    ),
    run=run,
    present=present,
    to_json=to_json,
    invitation="Add a spread on one or more values, and press Run.",
)
