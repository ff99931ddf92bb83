"""List the bundled example plants, or copy them into a folder."""

import argparse
from pathlib import Path

from combiner_designer.cli.arguments import add_json_argument
from combiner_designer.cli.output import print_json, print_table, print_warnings
from combiner_designer.files.examples import copy_examples, examples
from combiner_designer.model.errors import InputError
from combiner_designer.results.table import Cell, Column, Table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--copy", type=Path, metavar="DIR", help="copy them into this folder, which is made if need be")
    parser.add_argument("--overwrite", action="store_true", help="with --copy, replace files that have been changed")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    folder, gallery = arguments.copy, examples()
    if arguments.overwrite and folder is None:
        raise InputError("--overwrite goes with --copy DIR")
    outcomes = {} if folder is None else copy_examples(folder, overwrite=arguments.overwrite)
    paths = {each.name: each.path if folder is None else folder / each.path.name for each in gallery}
    warnings = [
        f"{paths[name]} differs from the example and was left as it is; --overwrite replaces it"
        for name, outcome in outcomes.items()
        if outcome == "kept"
    ]
    if arguments.json:
        entries = [
            {"name": each.name, "title": each.title, "summary": each.summary, "path": str(paths[each.name])}
            | ({"outcome": outcomes[each.name]} if outcomes else {})
            for each in gallery
        ]
        print_json({"examples": entries, "warnings": warnings})
    elif outcomes:
        print(f"{len(gallery) - len(warnings)} examples are in {folder.resolve()}")
        print_warnings(warnings)
    else:
        rows = [(Cell(example.path.name), Cell(example.summary)) for example in gallery]
        print_table(Table((Column("File"), Column("What it shows")), rows))
