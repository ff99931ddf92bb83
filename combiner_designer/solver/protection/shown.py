"""The state that the canvas shows: with or without protection, even while the plant is unfinished."""

from typing import NamedTuple

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.plant import Plant
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.solver.protection.wording import list_protection_problems, summarise_protection
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.waves import Waves


class ShownState(NamedTuple):
    """One steady state, and what must be said about it."""

    waves: Waves | None
    """None if nothing could be solved."""
    problems: list[Problem]
    """The errors and warnings, with one for each thing that protection did."""
    settled: Settled | None = None
    """What protection did to make `waves`, if it acted."""


def solve_shown(plant: Plant, solver: IncrementalSolver | None = None, *, protected: bool = True) -> ShownState:
    """Do `solve_partially`, and let protection act. If it cannot, the waves are those before, with an error."""
    before, problems = solve_partially(plant, solver)
    if before is None:
        return ShownState(None, problems)
    try:
        settled = settle(before)
        doubts = list_protection_problems(settled) if protected else settled.scheme.warnings
        after = settled.waves
    except InputError as error:
        problem = Problem(f"the readings are without protection: {error}", error.part, "error")
        return ShownState(before, [problem, *problems])
    if not settled.acted[0]:
        return ShownState(before, problems + doubts)
    if not protected:
        notice = Problem(f"the readings are those before protection, which leaves {summarise_protection(settled)}")
        return ShownState(before, [notice, *problems, *doubts])
    events = [Problem(str(event), event.part) for event in settled.list_events()]
    arising = [problem for problem in after.problems if problem not in problems]
    return ShownState(after, events + problems + arising + doubts, settled)
