"""Generate a plant, check it by solving it, and say where it misses a target."""

import argparse
from dataclasses import replace
from pathlib import Path

from combiner_designer.cli.arguments import STATION_FORM, add_json_argument
from combiner_designer.cli.design_output import add_option_flags, get_options, print_design, printed_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.cli.terminal import report_progress
from combiner_designer.files.plant_file import save
from combiner_designer.files.stations import parse_station, read_stations
from combiner_designer.model.errors import InputError
from combiner_designer.synthesis.designs import GENERATORS, generate


def configure(parser: argparse.ArgumentParser) -> None:
    """Add a subcommand for each generator."""
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    for generator in GENERATORS.values():
        kind = kinds.add_parser(
            generator.name, help=generator.summary, description=generator.summary, allow_abbrev=False
        )
        kind.set_defaults(station=[], stations=[])
        kind.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.plant", help="the file to write")
        if generator.takes_stations:
            kind.add_argument(
                "--station", action="append", metavar=STATION_FORM, help="a station, such as '98.1 MHz:20 kW'"
            )
            kind.add_argument("--stations", action="append", type=Path, metavar="FILE", help="a CSV or text list")
        kind.add_argument("--title", help="the plant's title")
        add_option_flags(kind, generator.options)
        add_json_argument(kind)
        add_strict_argument(kind)


def run(arguments: argparse.Namespace) -> int:
    """Generate the plant, save it and print its channel table and verdicts. Returns the exit status."""
    if any(path.resolve() == arguments.output.resolve() for path in arguments.stations):
        raise InputError(f"{arguments.output} is the list of stations; write the plant to another file")
    stations = []
    with printed_warnings():
        for path in arguments.stations:
            stations += read_stations(path)
        stations += map(parse_station, arguments.station)
    options = get_options(arguments, GENERATORS[arguments.kind].options)
    design = generate(arguments.kind, stations=stations, progress=report_progress, **options)
    if arguments.title:
        design = replace(design, plant=replace(design.plant, title=arguments.title))
    save(design.plant, arguments.output)
    print_design(design, arguments)
    return choose_exit_status(arguments.strict, design.verdicts)
