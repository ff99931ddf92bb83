"""Write an analyser's file of any format as Touchstone."""

import argparse
import sys
from pathlib import Path

from combiner_designer.cli.arguments import add_json_argument
from combiner_designer.cli.output import print_json
from combiner_designer.files.networks import read_measurement
from combiner_designer.files.touchstone.writer import write_touchstone
from combiner_designer.model.errors import InputError


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a measured file: --columns, --phase-file and --reverse-file."""
    parser.add_argument(
        "--columns", default="", metavar="NAMES", help='what each column is, such as "MHz; S11 dB; S11 deg"'
    )
    parser.add_argument("--phase-file", type=Path, metavar="FILE", help="a second file, which holds the phase")
    parser.add_argument("--reverse-file", type=Path, metavar="FILE", help="a sweep of the two-port turned round")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a Touchstone, CSV, CITIfile, MDIF or AntScope file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.sNp", help="the file to write")
    add_reading_flags(parser)
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    """Read the file and write it again. What was assumed goes to standard error, and into the file's comments."""
    network = read_measurement(
        arguments.file, columns=arguments.columns, phase_file=arguments.phase_file, reverse_file=arguments.reverse_file
    )
    for path in filter(None, (arguments.file, arguments.phase_file, arguments.reverse_file)):
        if arguments.output.exists() and arguments.output.samefile(path):
            raise InputError(f"{arguments.output} is the measured data; write to another file")
    write_touchstone(network, arguments.output)
    if arguments.json:
        print_json({"file": str(arguments.output), "ports": network.nports, "warnings": network.comments.splitlines()})
        return
    for line in network.comments.splitlines():
        print(line, file=sys.stderr)
