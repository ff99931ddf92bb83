"""The arguments that the commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

from combiner_designer.files.linked_files import get_folder_source, list_used_files
from combiner_designer.files.plant_file import load
from combiner_designer.files.write_guard import is_same_file, note_read
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.plant import Plant

STATION_FORM = "[NAME:]FREQUENCY:POWER[:SIGNAL]"


def add_plant_arguments(parser: argparse.ArgumentParser, file_help: str = "the plant file") -> None:
    """Add the plant file, the flags that change it, and --json."""
    parser.add_argument("file", type=Path, metavar="FILE", help=file_help)
    parser.add_argument("--scenario", metavar="NAME", help="start from a scenario saved in the plant")
    parser.add_argument("--set", action="append", default=[], metavar="PART.key=VALUE", help="change a value")
    parser.add_argument(
        "--fail", action="append", default=[], metavar="PART=MODE", help="fail a part: off, open, short, weak:3dB, ..."
    )
    parser.add_argument(
        "--carrier-only", action="store_true", help="solve each transmitter as one tone, not over its signal's spectrum"
    )
    add_json_argument(parser)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


@contextmanager
def open_plant(arguments: argparse.Namespace) -> Iterator[Plant]:
    """Load the plant, with its flags applied. An InputError raised while it is in use gains the file's name."""
    _check_outputs_differ(arguments)
    plant = load(arguments.file)
    note_read(arguments.file, is_plant=True)
    _note_linked_files(plant)
    try:
        if arguments.scenario:
            plant = plant.with_scenario(arguments.scenario)
        for setting in arguments.set:
            plant = plant.with_value(*_split_assignment(setting, "--set", "PART.key=VALUE"))
        for failure in arguments.fail:
            plant = plant.with_fault(*_split_assignment(failure, "--fail", "PART=MODE"))
        _note_linked_files(plant)
        yield plant.with_carrier_only(arguments.carrier_only)
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}", part=error.part) from None


def _check_outputs_differ(arguments: argparse.Namespace) -> None:
    """Refuse one file named twice, before any work is done. Only `-o` may name the plant, to save it over itself."""
    paths = {name: value for name, value in vars(arguments).items() if isinstance(value, Path)}
    for first, second in combinations(paths, 2):
        if {first, second} != {"file", "output"} and is_same_file(paths[first], paths[second]):
            raise InputError(f"{paths[second]} is named twice; an output needs a file of its own")


def _note_linked_files(plant: Plant) -> None:
    """Guard the plant's measured files, even those that this command has no need to read."""
    source = get_folder_source(plant)
    for file in list_used_files(plant):
        note_read(source.path(file))


def _split_assignment(text: str, flag: str, form: str) -> tuple[str, str]:
    """Split NAME=VALUE. `flag` and `form` are for the error message."""
    name, _, value = text.rpartition("=")
    if not name.strip() or not value.strip():
        raise InputError(f"{flag} {quote(text)} should be written {form}")
    return name.strip(), value.strip()
