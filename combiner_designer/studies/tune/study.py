"""The tuning study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance
from combiner_designer.model.parsing import extract_unit
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import pluralise
from combiner_designer.results.cells import USEFUL_OUTPUT, percent_cell, power_cell, vswr_cell
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.studies.channels.limits import format_figure
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Pairs, Suggestion, Switch, Value
from combiner_designer.studies.suggestions import list_variable_controls, suggest_by_part
from combiner_designer.studies.tune.band_goals import BAND_AIM_NAMES
from combiner_designer.studies.tune.goals import AIM_NAMES
from combiner_designer.studies.tune.tuner import Outcome, Tuning, tune
from combiner_designer.studies.tune.variables import parse_variables

GOAL_NAMES: dict[str, str] = {str(aim): title for aim, title in (*AIM_NAMES.items(), *BAND_AIM_NAMES.items())}
"""The title of each kind of goal, by the name of its option."""
_MOST_ROWS = 6
"""With more values than this, those that stay as they are get no row."""


def run(plant: Plant, progress: Progress, vary: list[str], **goals: Any) -> Tuning:
    """Tune the plant. The other options are the keywords of `tune`."""
    if not (vary or goals["null"]):
        raise InputError("say what to adjust with --vary PART.key, or let --null LOAD choose")
    return tune(plant, vary, progress=progress, **goals)


def present(tuning: Tuning) -> Presentation:
    """Show each value and goal before and after, and propose the values that moved."""
    new_values = {change.path: change.after for change in tuning.changes if change.after != change.before}
    shown = list(tuning.changes)
    summary = "" if new_values else "The present setting is already the best."
    if len(shown) > _MOST_ROWS and len(new_values) < len(shown):
        shown = [change for change in shown if change.path in new_values]
        if new_values:
            summary = f"It moves {len(new_values):,} of {pluralise(len(tuning.changes), 'value')}, and leaves the rest."
    rows: list[Row] = [(Cell(change.path), Cell(change.before), Cell(change.after)) for change in shown]
    rows += map(_make_goal_row, tuning.goals)
    rows.append((Cell(USEFUL_OUTPUT), power_cell(tuning.output_before_w), power_cell(tuning.output_after_w)))
    table = Table((Column("Value"), Column("Before"), Column("After")), rows, "Tuning")
    return Presentation(
        [table],
        summary,
        verdicts=tuning.verdicts,
        assumptions=tuning.assumptions,
        warnings=tuning.warnings,
        new_values=new_values,
    )


def _make_goal_row(goal: Outcome) -> Row:
    readings = (goal.before, goal.after)
    if goal.aim == "meet_limits":
        return (
            Cell("Least margin to a limit"),
            *(percent_cell(each, "danger" if each < 0 else None) for each in readings),
        )
    title = Cell(f"{GOAL_NAMES[goal.aim]}: {goal.part}")
    if goal.aim in BAND_AIM_NAMES:
        figure = goal.aim.removeprefix("band_")
        return (title, *(Cell(format_figure(figure, each), each) for each in readings))
    make_cell = vswr_cell if goal.aim == "vswr" else power_cell
    return (title, *map(make_cell, readings))


def to_json(tuning: Tuning) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "changes": [asdict(change) for change in tuning.changes],
        "goals": [asdict(goal) for goal in tuning.goals],
        "output_before_w": tuning.output_before_w,
        "output_after_w": tuning.output_after_w,
        "verdicts": [asdict(verdict) for verdict in tuning.verdicts],
        "assumptions": tuning.assumptions,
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
        Pairs("loss", "", "Least loss across this transmitter's band.", metavar="TX"),
        Pairs("ripple", "", "Least ripple across its band.", metavar="TX"),
        Pairs("delay", "", "Least delay variation across its band.", metavar="TX"),
        Pairs("band_vswr", "", "Lowest VSWR across its band.", metavar="TX"),
        Pairs("isolation", "", "Most isolation from it to the other carriers, across its band.", metavar="TX"),
        Switch("meet_limits", "Meet limits", "Seek the greatest margin to the plant's own limits, across each band."),
        Switch("fewest_moves", "Fewest moves", "Move only the controls that are worth moving, and by the least."),
        Switch("break_limits", "May break limits", "Allow a result that breaks a limit or a rating that held."),
        Switch("keep_output", "Keep the output", "Let no carrier's share of the output fall."),
        Value(
            "null",
            "",
            "Minimize it with the fewest moves of the controls that affect it, and keep the output.",
            metavar="LOAD",
        ),
    ),
    run=run,
    present=present,
    to_json=to_json,
    proposes_values=True,
    verb="Tune",
    invitation="Add controls and goals, and press Tune. Or right-click a load and choose Null This Load.",
)
