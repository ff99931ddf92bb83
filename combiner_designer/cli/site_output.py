"""Printing the tables and verdicts that `new`, `add-station`, `channels`, `intermod` and `report` share."""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any

from combiner_designer.cli.common import print_json, print_warnings
from combiner_designer.cli.rows import plain, print_rows
from combiner_designer.model.keys import Key
from combiner_designer.studies.site.channels import ChannelTable
from combiner_designer.studies.site.tables import channel_rows, cost_rows
from combiner_designer.studies.site.verdicts import STATE_WORDS, Verdict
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


def print_verdicts(verdicts: Iterable[Verdict]) -> None:
    for verdict in verdicts:
        print(f"{STATE_WORDS[verdict.state]:<12} {verdict}")


def channels_json(table: ChannelTable) -> list[dict[str, Any]]:
    return [
        {field.name: getattr(channel, field.name) for field in fields(channel) if field.name != "curves"}
        for channel in table.channels
    ]


def print_design(design: Design, arguments: argparse.Namespace) -> None:
    if arguments.json:
        result = {
            "file": str(arguments.output),
            "notes": design.notes,
            "verdicts": [asdict(verdict) for verdict in design.verdicts],
            "channels": channels_json(design.table),
        }
        print_json(plain(result | ({"channels_before": channels_json(design.before)} if design.before else {})))
    else:
        print(f"Wrote {arguments.output}: {design.plant.title or 'untitled'}, {len(design.plant.parts)} parts\n")
        print(*design.notes, sep="\n", end="\n\n")
        print_rows(cost_rows(design.before, design.table) if design.before else channel_rows(design.table))
        print_verdicts(design.verdicts)
    print_warnings(f"a target is missed. {verdict}" for verdict in design.missed)
