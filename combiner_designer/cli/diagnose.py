"""Rank the single faults that explain what the site's meters read."""

import argparse
from dataclasses import asdict

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.rows import add_csv_argument, print_rows, write_rows
from combiner_designer.studies.diagnosis.rows import diagnosis_rows
from combiner_designer.studies.diagnosis.study import diagnose


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument(
        "--reading",
        action="extend",
        nargs="+",
        required=True,
        metavar="METER=VALUE",
        help="such as 'REJ=27 W', 'A.reflected=2 W', 'HY.3.forward=370 W +- 5 %%' or 'A.vswr=1.3'",
    )
    parser.add_argument("--accuracy", default="2 %", metavar="SHARE", help="of each reading; default: 2 %%")
    add_csv_argument(parser, "the candidates")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        diagnosis = diagnose(plant, arguments.reading, accuracy=arguments.accuracy)
    table = diagnosis_rows(diagnosis)
    write_rows(arguments.csv, table)
    if arguments.json:
        result = asdict(diagnosis)
        for candidate in result["candidates"]:
            if candidate["value"] is None:
                del candidate["value"]
        print_json(result)
        return
    print_rows(table)
    print(diagnosis.summary)
    print_warnings(diagnosis.warnings)
