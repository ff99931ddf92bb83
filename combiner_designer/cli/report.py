"""Check the whole plant and write the design report as a PDF."""

import argparse
from dataclasses import asdict
from pathlib import Path

from combiner_designer.cli.arguments import add_plant_arguments, opened_plant
from combiner_designer.cli.output import print_json, print_verdicts, print_warnings
from combiner_designer.model.errors import InputError
from combiner_designer.results.verdict import sum_up
from combiner_designer.studies.report.review import review


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pdf", help="the file to write")
    parser.add_argument(
        "--paper", type=str.lower, choices=("a4", "letter"), help="default: the usual size where you are"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.output.suffix.lower() != ".pdf":
        raise InputError(f"{arguments.output}: the report is a PDF, so its name should end in .pdf")
    with opened_plant(arguments) as plant:
        found = review(plant)
    # Only now, so that bad input is refused without waiting for Qt.
    from combiner_designer.render.report.document import write_report

    changes = [*([f"it is in the scenario {arguments.scenario}"] if arguments.scenario else []), *arguments.set]
    pages = write_report(found, arguments.output, source=arguments.file.name, changes=changes, paper=arguments.paper)
    word, tally, _ = sum_up(found.verdicts)
    if arguments.json:
        verdicts = [asdict(verdict) for verdict in found.verdicts]
        result = {"file": str(arguments.output), "pages": pages, "result": word, "verdicts": verdicts}
        print_json(result | {"warnings": found.warnings})
        return
    print(f"Wrote {arguments.output}, {pages} pages. {word}: {tally}\n")
    print_verdicts(found.verdicts)
    print_warnings(found.warnings)
