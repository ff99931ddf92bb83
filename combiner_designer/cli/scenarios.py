"""Compare the scenarios saved in a plant, side by side."""

import argparse
from dataclasses import asdict

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.ratings import margin_json
from combiner_designer.cli.rows import add_csv_argument, by_carrier, plain, print_rows, write_rows
from combiner_designer.studies.scenario_rows import scenario_rows
from combiner_designer.studies.scenarios import compare_scenarios


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--only", action="append", metavar="NAME", help="compare this scenario; default: all")
    add_csv_argument(parser, "the table")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        states = compare_scenarios(plant, arguments.only)
    table = scenario_rows(plant, states)
    write_rows(arguments.csv, table)
    if arguments.json:
        scenarios = [
            asdict(state)
            | {"carrier_output_w": by_carrier(state.carrier_output_w), "margins": list(map(margin_json, state.margins))}
            for state in states
        ]
        print_json(plain({"scenarios": scenarios}))
        return
    print_rows(table)
    if not plant.scenarios:
        print("This plant has no saved scenarios.")
    print_warnings(warning for state in states for warning in state.warnings)
