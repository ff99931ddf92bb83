"""The verdicts of the design report, with the results that its sections show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.chart import Chart
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.analysis import ChannelTable
from combiner_designer.studies.check.evidence import Evidence, scale_progress
from combiner_designer.studies.check.judgement import judge_evidence
from combiner_designer.studies.check.study_runs import StudyRun
from combiner_designer.studies.failures.required_ratings import RequiredRating
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.intermod.masks import MaskCheck
from combiner_designer.studies.intermod.products import Intermodulation
from combiner_designer.studies.report.response import chart_response
from combiner_designer.studies.twins.margins import TwinMargins, twin_margins

_Result = TypeVar("_Result")
_CHECKS_SHARE = 0.85
"""How much of the progress bar the checks take."""


@dataclass(frozen=True)
class Review:
    """The results behind a report. One is None if its study could not be made, and then a verdict says why."""

    waves: Waves
    verdicts: tuple[Verdict, ...]
    warnings: tuple[str, ...]
    channels: ChannelTable | None
    twins: TwinMargins | None
    response: Chart | None
    """Also None if the plant has no path to plot."""
    failures: FailureTable | None
    needs: Mapping[str, RequiredRating]
    """The ratings that each part needs, by its path."""
    intermodulation: Intermodulation | None
    masks: tuple[MaskCheck, ...] | None
    study_runs: tuple[StudyRun, ...]
    """The studies saved in the plant, and those declared `in_report`."""

    @property
    def carrier_count(self) -> int:
        """How many carriers are running."""
        return int(self.waves.frequency_hz.shape[1])


def review_plant(plant: Plant, progress: Progress = no_progress) -> Review:
    """Check the plant for its report. Raises InputError only if it has no steady state, or unreadable limits."""
    evidence = Evidence(plant)
    judgement = judge_evidence(evidence, scale_progress(progress, 0, _CHECKS_SHARE))
    twins_progress = scale_progress(progress, _CHECKS_SHARE, 1 - _CHECKS_SHARE)
    return Review(
        waves=evidence.waves,
        verdicts=judgement.verdicts,
        warnings=judgement.warnings,
        channels=_attempt(lambda: evidence.channels),
        twins=_attempt(lambda: twin_margins(plant, progress=twins_progress)),
        response=_attempt(lambda: chart_response(evidence.waves.netlist)),
        failures=_attempt(lambda: evidence.failures),
        needs=judgement.needed_ratings,
        intermodulation=_attempt(lambda: evidence.intermodulation),
        masks=_attempt(lambda: evidence.masks),
        study_runs=evidence.study_runs,
    )


def _attempt(run: Callable[[], _Result]) -> _Result | None:
    """Return a study's result, or None if it cannot be made."""
    try:
        return run()
    except InputError:
        return None
