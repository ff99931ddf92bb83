"""Write a plant's S-parameters over its sweep as a Touchstone file."""

import argparse
from pathlib import Path

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_table, print_warnings
from combiner_designer.files.touchstone.export import Export, ExportOptions
from combiner_designer.files.touchstone.header import FORMATS
from combiner_designer.parts.interpolation import format_band
from combiner_designer.results.table import Cell, Column, Table


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT.sNp", help="N is the number of ports; or OUT.ts")
    add(
        "--ports",
        metavar="A,B,ANT",
        help="the one-pin parts to replace by ports, in order (default: the ports, or else transmitters and antennas)",
    )
    add("--start", metavar="FREQUENCY", help="the lowest frequency (default: the plant's sweep)")
    add("--stop", metavar="FREQUENCY", help="the highest frequency")
    add("--points", metavar="N", help="how many evenly spaced frequencies")
    add("--version", type=int, choices=(1, 2), help="the Touchstone version (default: 1, or 2 for OUT.ts)")
    add("--format", type=str.upper, choices=FORMATS, default="RI", help="how numbers are written (default: RI)")
    add("--z0", metavar="OHMS", help="the reference impedance (default: the plant's)")


def run(arguments: argparse.Namespace) -> None:
    """Write the file, and print which part each port is."""
    changes = list(arguments.set)
    if arguments.scenario:
        changes.insert(0, f"scenario {arguments.scenario}")
    ports = None
    if arguments.ports is not None:
        ports = [name for name in arguments.ports.split(",") if name.strip()]
    choices = ExportOptions(
        ports=ports,
        start=arguments.start,
        stop=arguments.stop,
        points=arguments.points,
        version=arguments.version,
        format=arguments.format,
        z0=arguments.z0,
        condition=", ".join(changes),
    )
    with open_plant(arguments) as plant:
        export = Export(plant, arguments.output, choices)
        export.write()
    if arguments.json:
        fields = ("ports", "start_hz", "stop_hz", "points", "version", "format", "z0_ohm", "warnings")
        print_json({"file": str(export.path)} | {name: getattr(export, name) for name in fields})
    else:
        print(
            f"Wrote {export.path}: {format_band(export.start_hz, export.stop_hz)} in {export.points:,} points, "
            f"version {export.version}, {export.format}, {export.z0_ohm:g} ohm\n"
        )
        rows = [(Cell(str(number)), Cell(name)) for number, name in enumerate(export.ports, 1)]
        print_table(Table((Column("Port"), Column("Part")), rows))
    print_warnings(export.warnings)
