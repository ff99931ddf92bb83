"""List the bundled example plants, or copy them into a folder."""

import argparse
from pathlib import Path

from combiner_designer.cli.arguments import add_json_argument
from combiner_designer.cli.output import print_json, print_table, print_warnings
from combiner_designer.files.examples import Example, copy_examples, list_examples
from combiner_designer.model.errors import InputError
from combiner_designer.results.table import Cell, Column, Table


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("--copy", type=Path, metavar="DIR", help="copy them into this folder, which is made if need be")
    parser.add_argument("--overwrite", action="store_true", help="with --copy, replace files that have been changed")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    """List the examples, or copy them."""
    if arguments.copy is not None:
        _copy(arguments.copy, overwrite=arguments.overwrite, as_json=arguments.json)
    elif arguments.overwrite:
        raise InputError("--overwrite goes with --copy DIR")
    elif arguments.json:
        print_json({"examples": [_describe(example, example.path) for example in list_examples()], "warnings": []})
    else:
        rows = [(Cell(example.path.name), Cell(example.summary)) for example in list_examples()]
        print_table(Table((Column("File"), Column("What it shows")), rows))


def _copy(folder: Path, *, overwrite: bool, as_json: bool) -> None:
    """Copy the examples, and print what became of them."""
    outcomes = copy_examples(folder, overwrite=overwrite)
    entries = []
    warnings = []
    for example in list_examples():
        path = folder / example.path.name
        entries.append(_describe(example, path) | {"outcome": outcomes[example.name]})
        if outcomes[example.name] == "kept":
            warnings.append(f"{path} differs from the example and was left as it is; --overwrite replaces it")
    if as_json:
        print_json({"examples": entries, "warnings": warnings})
    else:
        print(f"{len(entries) - len(warnings)} examples are in {folder.resolve()}")
        print_warnings(warnings)


def _describe(example: Example, path: Path) -> dict[str, str]:
    return {"name": example.name, "title": example.title, "summary": example.summary, "path": str(path)}
