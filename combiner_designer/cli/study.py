"""The command of any study: its flags, its run and its output, all from its declaration."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_presentation, print_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.cli.terminal import report_progress
from combiner_designer.files.csv_tables import write_csv
from combiner_designer.files.linked_files import is_file_setting
from combiner_designer.files.plant_file import save
from combiner_designer.files.write_guard import note_read
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Setting
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.declaration import Settings, Study, load_study
from combiner_designer.studies.options import Measurement, Option, Pairs, Switch, Value, Words
from combiner_designer.studies.saved import find_saved

_FILE_PREFIX = "measurement:"
"""It keeps a measurement's settings apart from the command's own arguments, such as `file`."""


def run_study_command(name: str, parser: argparse.ArgumentParser, words: list[str]) -> int:
    """Give `parser` the named study's flags, run it on the command line's `words`, and return the exit status."""
    study = load_study(name)
    parser.description = study.summary
    _add_arguments(study, parser)
    return _run(study, parser.parse_args(words))


def _add_arguments(study: Study[Any], parser: argparse.ArgumentParser) -> None:
    if study.needs_plant:
        add_plant_arguments(parser)
    else:
        add_plant_arguments(parser, "the measured file; or a .plant file, for a study of the plant or saved in it")
        parser.add_argument("--plant", type=Path, metavar="PLANT", help="the plant that the measurement belongs to")
    add_strict_argument(parser)
    for option in study.options:
        if isinstance(option, Measurement):
            _add_measurement_flags(parser, option, is_positional=option.main and not study.needs_plant)
        else:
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


def _add_measurement_flags(parser: argparse.ArgumentParser, option: Measurement, *, is_positional: bool) -> None:
    """Add the flag that names a measured file, unless FILE does, and those that say how to read it."""

    def add(flag: str, setting: str, metavar: str, text: str) -> None:
        parser.add_argument(f"--{flag.replace('_', '-')}", dest=_FILE_PREFIX + setting, metavar=metavar, help=text)

    file, columns, phase_file, reverse_file = option.setting_names
    if not is_positional:
        add(option.stem, file, option.metavar, option.help.replace("%", "%%"))
    add(columns, columns, "NAMES", 'what each of its columns is, such as "MHz; S11 dB; S11 deg"')
    add(phase_file, phase_file, "FILE", "a second file, which holds its phase")
    add(reverse_file, reverse_file, "FILE", "a sweep of the same two-port turned round")


def _open_subject(study: Study[Any], arguments: argparse.Namespace) -> AbstractContextManager[Plant]:
    """Open the plant to run the study on. If FILE is a measurement, that is --plant, or else an empty one."""
    if study.needs_plant:
        return open_plant(arguments)
    if arguments.file.suffix.lower() == ".plant":
        if arguments.plant:
            raise InputError(f"with --plant, FILE is the measurement, and {arguments.file} is a plant")
        return open_plant(arguments)
    main = next(option for option in study.measurements if option.main)
    setattr(arguments, _FILE_PREFIX + main.name, str(arguments.file))
    if arguments.plant:
        return open_plant(argparse.Namespace(**vars(arguments) | {"file": arguments.plant, "plant": None}))
    if arguments.set or arguments.fail or arguments.scenario or arguments.saved:
        raise InputError("--set, --fail, --scenario and --saved need a plant; name one with --plant")
    return nullcontext(Plant())


def _run(study: Study[Any], arguments: argparse.Namespace) -> int:
    strict: bool = arguments.strict or study.always_strict
    with _open_subject(study, arguments) as plant:
        settings = _gather_settings(study, plant, arguments)
        result = study.compute(plant, settings, report_progress)
        # JSON alone needs no tables or charts, which can take a while to make.
        present = cache(lambda: study.presentation_of(result, settings))
        fields = dict(study.json_of(result, settings)) if arguments.json else None
        if fields is None or strict:
            present()

    output: Path | None = arguments.output if study.proposes_values else None
    warnings = _save_proposal(plant, present(), output) if output else []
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
        if isinstance(option, Measurement):
            settings.update(_gather_files(option, arguments))
            continue
        given = getattr(arguments, option.name)
        if given is not None:
            settings[option.name] = tuple(given) if isinstance(given, list) else given
    return settings


def _gather_files(option: Measurement, arguments: argparse.Namespace) -> Settings:
    """Return the flags given for one measurement. A typed path starts from the current folder, not the plant's."""
    settings = {}
    for name in option.setting_names:
        given: str | None = getattr(arguments, _FILE_PREFIX + name, None)
        if given and is_file_setting(name):
            note_read(given)
            given = str(Path(given).absolute())
        if given:
            settings[name] = given
    return settings


def _save_proposal(plant: Plant, presentation: Presentation, path: Path) -> list[str]:
    """Save the plant with what the study proposes, and return any warning about what was saved."""
    save(presentation.apply_to(plant), path)
    warnings = [f"do not rely on {path}: {presentation.distrust}"] if presentation.distrust else []
    if plant.faults:
        warnings.append(f"it is tuned with {', '.join(plant.faults)} failed, and faults are not saved")
    return warnings


def _write_tables(study: Study[Any], presentation: Presentation, arguments: argparse.Namespace) -> None:
    if arguments.csv:
        write_csv(arguments.csv, presentation.tables[0])
    by_title = {table.title: table for table in presentation.tables}
    for flag, title in study.more_csv.items():
        if getattr(arguments, flag):
            write_csv(getattr(arguments, flag), by_title[title])
