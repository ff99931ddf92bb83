"""The tuning study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict

from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.parsing import extract_unit
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.results.cells import USEFUL_OUTPUT, power_cell, vswr_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Pairs, Suggestion, Switch, Value
from combiner_designer.studies.suggestions import list_variable_controls, suggest_by_part
from combiner_designer.studies.tune.adjustments import find_controls_affecting
from combiner_designer.studies.tune.goals import AIM_NAMES
from combiner_designer.studies.tune.tuner import Tuning, tune
from combiner_designer.studies.tune.variables import parse_variables


def run(
    plant: Plant,
    progress: Progress,
    vary: list[str],
    minimize: list[str],
    maximize: list[str],
    vswr: list[str],
    keep_output: bool,
    null: str | None,
) -> Tuning:
    """Tune the plant. `null` names a load to minimise, by default with the controls that affect it."""
    if null:
        vary = vary or find_controls_affecting(plant, null, progress)
        minimize = [*minimize, null]
        keep_output = True
    if not vary:
        raise InputError("say what to adjust with --vary PART.key, or let --null LOAD choose")
    return tune(
        plant, vary, minimize=minimize, maximize=maximize, vswr=vswr, keep_output=keep_output, progress=progress
    )


def present(tuning: Tuning) -> Presentation:
    """Show each value and goal before and after, and propose the values that moved."""
    rows = [(Cell(change.path), Cell(change.before), Cell(change.after)) for change in tuning.changes]
    for goal in tuning.goals:
        make_cell = vswr_cell if goal.aim == "vswr" else power_cell
        rows.append((Cell(f"{AIM_NAMES[goal.aim]}: {goal.part}"), make_cell(goal.before), make_cell(goal.after)))
    rows.append((Cell(USEFUL_OUTPUT), power_cell(tuning.output_before_w), power_cell(tuning.output_after_w)))
    table = Table((Column("Value"), Column("Before"), Column("After")), rows, "Tuning")
    new_values = {change.path: change.after for change in tuning.changes if change.after != change.before}
    summary = "" if new_values else "The present setting is already the best."
    return Presentation([table], summary, warnings=tuning.warnings, new_values=new_values)


def to_json(tuning: Tuning) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "changes": [asdict(change) for change in tuning.changes],
        "goals": [asdict(goal) for goal in tuning.goals],
        "output_before_w": tuning.output_before_w,
        "output_after_w": tuning.output_after_w,
        "warnings": tuning.warnings,
    }


def _suggest_controls(plant: Plant) -> Iterator[Suggestion]:
    def suggest_keys(instance: Instance) -> list[Suggestion]:
        return [Suggestion(control.key.name, {control.path: ""}) for control in list_variable_controls(instance)]

    for slider in plant.sliders:
        yield Suggestion(f"Slider: {slider.name}", {slider.name: ""})
    yield from suggest_by_part(plant, suggest_keys)


def _describe_ranges(plant: Plant, names: Sequence[str]) -> dict[str, str]:
    """Return the range that each control is varied over when none is given, such as "270..450 deg"."""
    ranges = {}
    for name in names:
        with suppress(InputError):
            variable = parse_variables(plant, [name])[0]
            low = variable.controls[0].to_text(variable.low, 6)
            high = variable.controls[0].to_text(variable.high, 6)
            ranges[name] = f"{low.removesuffix(extract_unit(high)).strip()}..{high}"
    return ranges


STUDY = Study(
    name="tune",
    options=(
        Pairs(
            "vary",
            "Control",
            "A value, pattern, gang (A.key+B.key) or slider, with =LOW..HIGH if wanted.",
            metavar="PART.key",
            columns=("Control", "Range"),
            column_tips=(
                "PART.key, a pattern, a gang A.key+B.key, or a slider's name",
                "LOW..HIGH; if empty, the control's own",
            ),
            suggest=_suggest_controls,
            hints=_describe_ranges,
        ),
        Pairs("minimize", "", "Least power in it; PART:2 weighs double.", metavar="PART", aliases=("--minimise",)),
        Pairs("maximize", "", "Most power in it.", metavar="PART", aliases=("--maximise",)),
        Pairs("vswr", "", "Lowest VSWR at this transmitter or amplifier.", metavar="PART"),
        Switch("keep_output", "Keep the output", "Let no carrier's share of the output fall."),
        Value("null", "", "Minimize it with the controls that affect it, and keep the output.", metavar="LOAD"),
    ),
    run=run,
    present=present,
    to_json=to_json,
    proposes_values=True,
    verb="Tune",
    invitation="Add controls and goals, and press Tune. Or right-click a load and choose Null This Load.",
)
