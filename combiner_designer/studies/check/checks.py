"""The list of checks. The status bar, `check`, the report, the generators, tolerance and tuning all go through it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.margins import measure_channel_margins
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.margins import Margins, measure_rating_margins
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from combiner_designer.studies.report.verdicts import judge_loads, judge_other_parts, judge_ratings


@dataclass(frozen=True)
class Check:
    """One question that every plant is asked."""

    subject: str
    """What is said to be unchecked if `judge` raises InputError."""
    judge: Callable[[Evidence], Sequence[Verdict]]
    """Gives no verdict if the question does not apply to the plant."""
    quick: bool = True
    """It is about normal running, and quick enough to follow every edit."""
    measure: Callable[[Waves], Margins] | None = None
    """Gives the margins to the same limits for a whole batch of trials."""
    effort: float = 1
    """Its share of a progress bar, in proportion to the others'."""


def _judge_faults(evidence: Evidence) -> list[Verdict]:
    if evidence.failures is None:
        return []
    verdicts = judge_loads(evidence.failures)
    if evidence.failures.needed_ratings:
        verdicts += judge_other_parts(evidence.waves, evidence.needs)
    return verdicts


def _judge_saved_studies(evidence: Evidence) -> list[Verdict]:
    verdicts: list[Verdict] = []
    for run in evidence.study_runs:
        verdicts += run.verdicts
    return verdicts


CHECKS = (
    Check("Ratings in normal running", lambda found: judge_ratings(found.waves), measure=measure_rating_margins),
    Check("Channel limits", lambda found: judge_channels(found.channels), measure=measure_channel_margins, effort=2),
    Check("Intermodulation", lambda found: judge_products(found.intermodulation)),
    Check("Emission masks", lambda found: judge_masks(found.masks)),
    Check("Single faults", _judge_faults, quick=False, effort=12),
    Check("Saved studies", _judge_saved_studies, quick=False, effort=3),
)


def measure_margins(waves: Waves) -> Margins:
    """Return the margin to every limit that a batch of trials can be held to. An unsolved trial misses them all."""
    margins: Margins = {}
    for check in CHECKS:
        if check.measure:
            margins |= check.measure(waves)
    trusted = waves.solved & ~waves.regenerative
    return {limit: np.where(trusted, margin, -np.inf) for limit, margin in margins.items()}
