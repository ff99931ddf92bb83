"""The command of any study: its flags, its run and its output, all from its declaration."""

import argparse
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_presentation, print_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.cli.terminal import report_progress
from combiner_designer.files.csv_tables import write_csv
from combiner_designer.files.plant_file import save
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.declaration import Settings, Study, load_study
from combiner_designer.studies.options import Option, Pairs, Switch, Value, Words
from combiner_designer.studies.saved import find_saved


def run_study_command(name: str, parser: argparse.ArgumentParser, words: list[str]) -> int:
    """Give `parser` the named study's flags, run it on the command line's `words`, and return the exit status."""
    study = load_study(name)
    parser.description = study.summary
    _add_arguments(study, parser)
    return _run(study, parser.parse_args(words))


def _add_arguments(study: Study[Any], parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    add_strict_argument(parser)
    for option in study.options:
        _add_flag(parser, option)
    parser.add_argument("--saved", metavar="NAME", help="start from the options of a study saved in the plant")
    if study.proposes_values:
        parser.add_argument("-o", "--output", type=Path, metavar="OUT.plant", help="save the plant with the new values")
    parser.add_argument("--csv", type=Path, metavar="OUT.csv", help="also write the first table, whole")
    for flag, title in study.more_csv.items():
        parser.add_argument(flag, dest=flag, type=Path, metavar="OUT.csv", help=f"also write the table '{title}'")


def _add_flag(parser: argparse.ArgumentParser, option: Option) -> None:
    """Add an option's flag. It gives None when it is left out, so that a saved study's setting can show through."""
    text = option.help
    details: dict[str, Any] = {"metavar": option.metavar}
    match option:
        case Switch():
            details = {"action": "store_true", "default": None}
        case Words():
            details["action"] = "append"
        case Pairs():
            details |= {"action": "extend", "nargs": "+"}
        case Value(default=str(default)):
            text += f" Default: {default}."
    flag = f"--{option.name.replace('_', '-')}"
    parser.add_argument(flag, *option.aliases, help=text.replace("%", "%%"), **details)


def _run(study: Study[Any], arguments: argparse.Namespace) -> int:
    strict: bool = arguments.strict or study.always_strict
    with open_plant(arguments) as plant:
        settings = _gather_settings(study, plant, arguments)
        result = study.compute(plant, settings, report_progress)
        # JSON alone needs no tables or charts, which can take a while to make.
        present = cache(lambda: study.presentation_of(result, settings))
        fields = dict(study.json_of(result, settings)) if arguments.json else None
        if fields is None or strict:
            present()

    output: Path | None = arguments.output if study.proposes_values else None
    warnings = _save_new_values(plant, present().new_values, output) if output else []
    if arguments.csv or any(getattr(arguments, flag) for flag in study.more_csv):
        _write_tables(study, present(), arguments)

    if fields is not None:
        if warnings:
            fields["warnings"] = [*present().warnings, *warnings]
        print_json(fields)
    else:
        print_presentation(present())
        if study.proposes_values:
            print(f"Wrote {output}" if output else "Nothing was saved; -o OUT.plant saves the tuned plant.")
        print_warnings(warnings)
    return choose_exit_status(strict, present().verdicts if strict else ())


def _gather_settings(study: Study[Any], plant: Plant, arguments: argparse.Namespace) -> Settings:
    """Return the flags that were given, over the settings of the saved study if one was named."""
    settings: dict[str, Setting] = {}
    if arguments.saved is not None:
        settings.update(find_saved(plant, study.name, arguments.saved))
    for option in study.options:
        given = getattr(arguments, option.name)
        if given is not None:
            settings[option.name] = tuple(given) if isinstance(given, list) else given
    return settings


def _save_new_values(plant: Plant, values: Mapping[str, str], path: Path) -> list[str]:
    """Save the plant with these values, and return any warning about what was saved."""
    save(plant.with_scenario(Scenario(values=values)), path)
    if plant.faults:
        return [f"it is tuned with {', '.join(plant.faults)} failed, and faults are not saved"]
    return []


def _write_tables(study: Study[Any], presentation: Presentation, arguments: argparse.Namespace) -> None:
    if arguments.csv:
        write_csv(arguments.csv, presentation.tables[0])
    by_title = {table.title: table for table in presentation.tables}
    for flag, title in study.more_csv.items():
        if getattr(arguments, flag):
            write_csv(getattr(arguments, flag), by_title[title])
