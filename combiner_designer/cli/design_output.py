"""What `new` and `add-station` share: a generator's flags, and printing the design."""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from combiner_designer.cli.output import print_json, print_table, print_verdicts, print_warnings
from combiner_designer.model.keys import Key
from combiner_designer.studies.channels.study import channels_to_json
from combiner_designer.studies.channels.tables import tabulate_change, tabulate_channels
from combiner_designer.synthesis.designs import Design


def add_option_flags(parser: argparse.ArgumentParser, keys: Iterable[Key]) -> None:
    """Add a flag for each of a generator's options."""
    for key in keys:
        text = key.help
        if key.choices:
            text += f" One of: {', '.join(key.choices)}."
        if key.default is not None:
            text += f" Default: {key.default}."
        if key.is_list:
            text += " The flag may be repeated."
        flag = f"--{key.name.replace('_', '-')}"
        parser.add_argument(
            flag, action="append" if key.is_list else "store", metavar="VALUE", help=text.replace("%", "%%")
        )


def get_options(arguments: argparse.Namespace, keys: Iterable[Key]) -> dict[str, Any]:
    """Return the text that was given for each option, or None, as keywords for the generator."""
    options = {}
    for key in keys:
        given = getattr(arguments, key.name)
        options[key.name] = ";".join(given) if key.is_list and given else given
    return options


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Catch Python's warnings, and print them afterwards in the form of the command's own."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    print_warnings(str(warning.message) for warning in caught)


def print_design(design: Design, arguments: argparse.Namespace) -> None:
    """Print what was made, its channel table and its verdicts, as text or JSON. Missed targets are warnings."""
    if arguments.json:
        result = {
            "file": str(arguments.output),
            "notes": design.notes,
            "verdicts": [asdict(verdict) for verdict in design.verdicts],
            "channels": channels_to_json(design.table),
        }
        if design.before:
            result["channels_before"] = channels_to_json(design.before)
        print_json(result)
    else:
        print(f"Wrote {arguments.output}: {design.plant.title or 'untitled'}, {len(design.plant.parts)} parts\n")
        print(*design.notes, sep="\n", end="\n\n")
        print_table(tabulate_change(design.before, design.table) if design.before else tabulate_channels(design.table))
        print()
        print_verdicts(design.verdicts)
    print_warnings(f"a target is missed. {verdict}" for verdict in design.missed)
