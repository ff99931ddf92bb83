"""Solve every combination of faults, worst first, and give the rating that each load needs."""

import argparse
from dataclasses import asdict
from typing import Any

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.rows import add_csv_argument, by_carrier, plain, print_rows, write_rows
from combiner_designer.model.errors import InputError
from combiner_designer.studies.cells import OVERLOADED, Table
from combiner_designer.studies.failures.cases import split_modes, split_parts
from combiner_designer.studies.failures.rows import failure_rows, failure_summary, needed_rows
from combiner_designer.studies.failures.study import failures
from combiner_designer.studies.failures.table import FailureCase


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--depth", type=int, default=1, metavar="N", help="the most faults at once; default: 1")
    lists: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--parts", metavar="A,B", help="parts, blocks or patterns such as 'PA*'; default: all", **lists)
    parser.add_argument(
        "--modes",
        metavar="off,short",
        help="modes, with sizes such as weak:1dB or detuned:worst; default: all",
        **lists,
    )
    parser.add_argument("--top", type=int, metavar="N", help="print only the N worst cases")
    add_csv_argument(parser, "every case")
    add_csv_argument(parser, "the ratings that the loads need", "--ratings-csv")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        parts = [part for text in arguments.parts for part in split_parts(plant, text)]
        modes = [mode for text in arguments.modes for mode in split_modes(text)]
        for flag, found in (("parts", parts), ("modes", modes)):
            if getattr(arguments, flag) and not found:
                raise InputError(f"--{flag} names nothing; leave it out to take all")
        if arguments.top is not None and arguments.top < 1:
            raise InputError(f"--top must be at least 1, not {arguments.top}")
        table = failures(plant, depth=arguments.depth, parts=parts, modes=modes)
    rows, shown = failure_rows(table), slice(arguments.top)
    write_rows(arguments.csv, rows)
    write_rows(arguments.ratings_csv, needed_rows(table))
    if arguments.json:
        result = {
            "cases": list(map(_case_json, table.cases[shown])),
            "normal": _case_json(table.normal),
            "needed_ratings": {part: asdict(need) for part, need in table.needed_ratings.items()},
            "assumed_sizes": table.assumed_sizes,
            "warnings": table.warnings,
        }
        print_json(result)
        return
    # The list of overloads can be long, so in a terminal it goes last.
    order = sorted(range(len(rows.headings)), key=lambda n: rows.headings[n].title == OVERLOADED)
    print_rows(Table([rows.headings[n] for n in order], [[row[n] for n in order] for row in rows.rows[shown]]))
    print_rows(needed_rows(table))
    print(failure_summary(table))
    print_warnings(table.warnings)


def _case_json(case: FailureCase) -> dict[str, Any]:
    return vars(case) | {
        "solved": case.solved,
        "power_w": dict(case.power_w),
        "carrier_output_w": by_carrier(case.carrier_output_w),
        "worst_vswr": plain(case.worst_vswr),
        "overloads": [plain(vars(overload)) for overload in case.overloads],
    }
