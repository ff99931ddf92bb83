"""Running every study that the design report draws on, and gathering their verdicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.chart import Chart
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.failures.required_ratings import RequiredRating, find_required_ratings
from combiner_designer.studies.failures.single_faults import solve_single_faults
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.intermod.masks import MaskCheck, mask_checks
from combiner_designer.studies.intermod.products import Intermodulation, intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from combiner_designer.studies.report.response import chart_response
from combiner_designer.studies.report.study_runs import StudyRun, list_report_studies, run_study
from combiner_designer.studies.report.verdicts import judge_loads, judge_other_parts, judge_ratings

_Result = TypeVar("_Result")
_STUDY_RUN_WEIGHT = 0.5
"""How much of the progress bar a declared study takes, where the fixed studies together take 1."""


@dataclass(frozen=True)
class Review:
    """The results behind a report. One is None if its study could not be made, and then a verdict says why."""

    waves: Waves
    verdicts: tuple[Verdict, ...]
    warnings: tuple[str, ...]
    channels: ChannelTable | None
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
    """Run the report's studies. Raises InputError only if the plant has no steady state, or unreadable limits."""
    parse_limits(plant)
    waves = solve_waves(Netlist(plant))
    verdicts = judge_ratings(waves)
    declared = list_report_studies(plant)
    total_weight = 1 + _STUDY_RUN_WEIGHT * len(declared)

    def attempt(subject: str, run: Callable[[], _Result], judge: Callable[[_Result], list[Verdict]]) -> _Result | None:
        """Run a study and add its verdicts, or else a verdict that says why it went unchecked."""
        try:
            result = run()
        except InputError as error:
            verdicts.append(Verdict(subject, "unchecked", str(error)))
            return None
        verdicts.extend(judge(result))
        return result

    def stage(start: float, weight: float) -> Progress:
        """Return the progress callback of one stretch of the whole."""
        return lambda fraction: progress((start + weight * fraction) / total_weight)

    channels = attempt("Channel limits", lambda: channel_table(plant, progress=stage(0, 0.2)), judge_channels)
    products = attempt("Intermodulation", lambda: intermodulation(plant, progress=stage(0.2, 0.1)), judge_products)
    masks = attempt("DTV mask", lambda: mask_checks(plant), judge_masks)
    failures = None
    if waves.frequency_hz.size:
        failures = attempt("Single faults", lambda: solve_single_faults(plant, stage(0.3, 0.5)), judge_loads)
    needs = find_required_ratings(waves, failures, progress=stage(0.8, 0.15))
    if failures and failures.needed_ratings:
        verdicts += judge_other_parts(waves, needs)
    response = attempt("Frequency response", lambda: chart_response(waves.netlist), lambda chart: [])

    runs = []
    for number, (name, saved) in enumerate(declared):
        run = run_study(plant, name, saved, stage(1 + number * _STUDY_RUN_WEIGHT, _STUDY_RUN_WEIGHT))
        runs.append(run)
        verdicts += run.verdicts

    warnings = tuple(problem.message for problem in collect_problems(waves))
    return Review(waves, tuple(verdicts), warnings, channels, response, failures, needs, products, masks, tuple(runs))
