"""The flag that turns a failed verdict into an exit status."""

import argparse
from collections.abc import Iterable

from combiner_designer.results.verdict import Verdict, has_failure


def add_strict_argument(parser: argparse.ArgumentParser) -> None:
    """Add --strict."""
    parser.add_argument("--strict", action="store_true", help="end with status 1 if a verdict fails")


def choose_exit_status(strict: bool, verdicts: Iterable[Verdict]) -> int:
    """Return 1 if the command is strict and a verdict fails, or else 0."""
    return int(strict and has_failure(verdicts))
