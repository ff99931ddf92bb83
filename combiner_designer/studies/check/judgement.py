"""Running the checks on a plant."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.verdict import Verdict, sum_up
from combiner_designer.solver.state import collect_problems
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.check.checks import CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.omissions import describe_unjudged_scenarios
from combiner_designer.studies.failures.required_ratings import RequiredRating
from combiner_designer.studies.failures.verdicts import list_assumptions


@dataclass(frozen=True)
class Judgement:
    """The result of `check`."""

    verdicts: tuple[Verdict, ...]
    needed_ratings: Mapping[str, RequiredRating]
    """What each part must be rated for, by its path."""
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    """What the verdicts take for granted or leave out, as whole sentences."""

    @property
    def result(self) -> str:
        """PASS, FAIL, PARTLY CHECKED or NOT CHECKED."""
        return sum_up(self.verdicts).word


def check(plant: Plant, *, progress: Progress = no_progress) -> Judgement:
    """Give every verdict of the design report. Raises InputError if there is no steady state, or a limit is bad."""
    return judge_evidence(Evidence(plant), progress)


def judge_evidence(evidence: Evidence, progress: Progress = no_progress) -> Judgement:
    """Like `check`, for a caller that goes on to use the results behind the verdicts."""
    parse_limits(evidence.plant)
    verdicts = run_checks(evidence, CHECKS, progress)
    warnings = tuple(problem.message for problem in collect_problems(evidence.waves))
    assumptions = describe_unjudged_scenarios(evidence.plant, verdicts)
    with suppress(InputError):  # A verdict says why the faults could not be studied.
        if evidence.failures:
            assumptions += list_assumptions(evidence.failures)
    return Judgement(tuple(verdicts), evidence.needs, warnings, tuple(assumptions))
