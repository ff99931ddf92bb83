"""Adjust values for the least power in loads, the most at the antenna or the lowest VSWR, and save the plant."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.rows import add_csv_argument, plain, print_rows, write_rows
from combiner_designer.files.plant_file import save
from combiner_designer.model.errors import InputError
from combiner_designer.studies.tuning.adjustments import controls_affecting
from combiner_designer.studies.tuning.rows import tuning_rows
from combiner_designer.studies.tuning.study import tune


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    lists: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    vary = "a value, pattern, gang (A.key+B.key) or slider, with =LOW..HIGH if wanted"
    parser.add_argument("--vary", metavar="PART.key", help=vary, **lists)
    parser.add_argument(
        "--minimize", "--minimise", metavar="PART", help="least power in it; PART:2 weighs double", **lists
    )
    parser.add_argument("--maximize", "--maximise", metavar="PART", help="most power in it", **lists)
    parser.add_argument("--vswr", metavar="PART", help="lowest VSWR at this transmitter or amplifier", **lists)
    parser.add_argument("--keep-output", action="store_true", help="let no carrier's share of the output fall")
    parser.add_argument("--null", metavar="LOAD", help="minimize it with the controls that affect it; keeps the output")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.plant", help="where to save the tuned plant")
    add_csv_argument(parser, "the values before and after")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        vary, minimize = arguments.vary, arguments.minimize
        if arguments.null:
            vary, minimize = vary or controls_affecting(plant, arguments.null), [*minimize, arguments.null]
        if not vary:
            raise InputError("say what to adjust with --vary PART.key, or let --null LOAD choose")
        keep = arguments.keep_output or bool(arguments.null)
        tuning = tune(
            plant, vary, minimize=minimize, maximize=arguments.maximize, vswr=arguments.vswr, keep_output=keep
        )
    warnings = list(tuning.warnings)
    if arguments.output:
        save(tuning.plant, arguments.output)
        if plant.faults:
            warnings.append(f"it is tuned with {', '.join(plant.faults)} failed, and faults are not saved")
    write_rows(arguments.csv, tuning_rows(tuning))
    if arguments.json:
        result = {
            "changes": list(map(asdict, tuning.changes)),
            "goals": list(map(asdict, tuning.goals)),
            "output_before_w": tuning.output_before_w,
            "output_after_w": tuning.output_after_w,
            "warnings": warnings,
        }
        print_json(plain(result))
        return
    print_rows(tuning_rows(tuning))
    print(f"Wrote {arguments.output}" if arguments.output else "Nothing was saved; -o OUT.plant saves the tuned plant.")
    print_warnings(warnings)
