"""What `new` and `add-station` share: a generator's flags, and printing the design."""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict

from combiner_designer.cli.output import print_json, print_table, print_verdicts, print_warnings
from combiner_designer.model.keys import Key
from combiner_designer.studies.channels.study import channels_to_json
from combiner_designer.studies.channels.tables import tabulate_change, tabulate_channels
from combiner_designer.synthesis.designs import Design


def add_options(parser: argparse.ArgumentParser, keys: Iterable[Key]) -> None:
    for key in keys:
        text = key.help + (f" One of: {', '.join(key.choices)}." if key.choices else "")
        text += "" if key.default is None else f" Default: {key.default}."
        parser.add_argument(f"--{key.name.replace('_', '-')}", metavar="VALUE", help=text.replace("%", "%%"))


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Python's warnings, in the form of the command's own."""
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        yield
    print_warnings(str(doubt.message) for doubt in doubts)


def print_design(design: Design, arguments: argparse.Namespace) -> None:
    if arguments.json:
        result = {
            "file": str(arguments.output),
            "notes": design.notes,
            "verdicts": [asdict(verdict) for verdict in design.verdicts],
            "channels": channels_to_json(design.table),
        }
        print_json(result | ({"channels_before": channels_to_json(design.before)} if design.before else {}))
    else:
        print(f"Wrote {arguments.output}: {design.plant.title or 'untitled'}, {len(design.plant.parts)} parts\n")
        print(*design.notes, sep="\n", end="\n\n")
        print_table(tabulate_change(design.before, design.table) if design.before else tabulate_channels(design.table))
        print()
        print_verdicts(design.verdicts)
    print_warnings(f"a target is missed. {verdict}" for verdict in design.missed)
