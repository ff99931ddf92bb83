"""List each part's margin to its ratings, the tightest first."""

import argparse
from dataclasses import asdict
from typing import Any

from combiner_designer.cli.common import add_plant_arguments, opened_plant, print_json, print_warnings
from combiner_designer.cli.rows import add_csv_argument, plain, print_rows, write_rows
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import State
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.rating_rows import margin_rows, margin_summary
from combiner_designer.studies.ratings import Margin, margins


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    add_csv_argument(parser, "the table")


def run(arguments: argparse.Namespace) -> None:
    with opened_plant(arguments) as plant:
        waves = solve_waves(Netlist(plant))
    found, warnings = margins(waves), State(waves).warnings
    write_rows(arguments.csv, margin_rows(found))
    if arguments.json:
        print_json(plain({"ratings": list(map(margin_json, found)), "warnings": warnings}))
        return
    print_rows(margin_rows(found))
    print(margin_summary(found))
    print_warnings(warnings)


def margin_json(margin: Margin) -> dict[str, Any]:
    return asdict(margin) | {"used": margin.used, "margin_db": margin.margin_db, "state": margin.state}
