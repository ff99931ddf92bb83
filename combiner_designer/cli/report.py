"""Check the whole plant and write the design report as a PDF."""

import argparse
from dataclasses import asdict
from pathlib import Path

from combiner_designer.cli.arguments import add_plant_arguments, open_plant
from combiner_designer.cli.output import print_json, print_verdicts, print_warnings
from combiner_designer.cli.strict import add_strict_argument, choose_exit_status
from combiner_designer.cli.terminal import report_progress
from combiner_designer.model.errors import InputError
from combiner_designer.results.verdict import sum_up
from combiner_designer.studies.report.review import review_plant


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_plant_arguments(parser)
    add_strict_argument(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pdf", help="the file to write")
    parser.add_argument(
        "--paper", type=str.lower, choices=("a4", "letter"), help="default: the usual size where you are"
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the studies, write the PDF and print the verdicts. Returns the exit status."""
    if arguments.output.suffix.lower() != ".pdf":
        raise InputError(f"{arguments.output}: the report is a PDF, so its name should end in .pdf")
    with open_plant(arguments) as plant:
        findings = review_plant(plant, report_progress)
    # Only now, so that bad input is refused without waiting for Qt.
    from combiner_designer.render.report.document import write_report

    changes = list(arguments.set)
    if arguments.scenario:
        changes.insert(0, f"it is in the scenario {arguments.scenario}")
    pages = write_report(findings, arguments.output, source=arguments.file.name, changes=changes, paper=arguments.paper)
    outcome, tally, _ = sum_up(findings.verdicts)
    if arguments.json:
        verdicts = [asdict(verdict) for verdict in findings.verdicts]
        result = {"file": str(arguments.output), "pages": pages, "result": outcome, "verdicts": verdicts}
        print_json(result | {"warnings": findings.warnings})
    else:
        print(f"Wrote {arguments.output}, {pages} pages. {outcome}: {tally}\n")
        print_verdicts(findings.verdicts)
        print_warnings(findings.warnings)
    return choose_exit_status(arguments.strict, findings.verdicts)
