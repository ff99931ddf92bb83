"""Ratings in a plant whose protection has acted."""

from collections.abc import Iterable

from combiner_designer.results.table import Cell, Column, Table
from combiner_designer.solver.protection.events import Event
from combiner_designer.solver.protection.settling import Settled
from combiner_designer.solver.protection.wording import describe_action, list_protection_problems


def list_protection_warnings(settled: Settled) -> list[str]:
    """Return the warning that protection has acted, if it has, and the doubts about where it settles."""
    return describe_action(settled) + [problem.message for problem in list_protection_problems(settled)]


def tabulate_events(events: Iterable[Event]) -> Table:
    """Return a row for each thing that protection did, in order."""
    rows = [[Cell(str(event.step), event.step), Cell(str(event))] for event in events]
    return Table([Column("Step", "", "Events of the same step happen together"), Column("Event")], rows, "Protection")
