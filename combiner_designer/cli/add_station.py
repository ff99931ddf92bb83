"""Add a station to a chain of constant-impedance modules, and show what it costs the others."""

import argparse
from pathlib import Path

from combiner_designer.cli.arguments import STATION_FORM, add_plant_arguments, open_plant
from combiner_designer.cli.design_output import add_option_flags, get_options, print_design, printed_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.cli.terminal import report_progress
from combiner_designer.files.plant_file import save
from combiner_designer.files.stations import parse_station
from combiner_designer.model.errors import InputError
from combiner_designer.synthesis.extension import ADD_OPTIONS, add_station


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    add_strict_argument(parser)
    parser.add_argument(
        "--station", required=True, metavar=STATION_FORM, help="the new station, such as '101.1 MHz:10 kW'"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.plant", help="the file to write")
    add_option_flags(parser, ADD_OPTIONS)


def run(arguments: argparse.Namespace) -> int:
    """Add the station, save the plant and print the comparison. Returns the exit status."""
    with printed_warnings():
        station = parse_station(arguments.station)
    with open_plant(arguments) as plant:
        if plant.faults:
            raise InputError("a station is added to the healthy plant, so leave out the faults")
        design = add_station(plant, station, progress=report_progress, **get_options(arguments, ADD_OPTIONS))
    save(design.plant, arguments.output)
    print_design(design, arguments)
    return choose_exit_status(arguments.strict, design.verdicts)
