"""The list of checks. The status bar, `check`, the report, the generators, tolerance and tuning all go through it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import capitalise_message, join_truncated
from combiner_designer.results.verdict import RATINGS_SUBJECT, Verdict, merge_by_subject
from combiner_designer.solver.thermal import find_runaways
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import list_unstated_phases, with_unknown_phases
from combiner_designer.studies.channels.margins import measure_channel_margins
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.check.assumed_data import judge_assumed_data
from combiner_designer.studies.check.doubts import find_doubts, judge_doubts, withhold_passes
from combiner_designer.studies.check.evidence import Evidence, scale_progress
from combiner_designer.studies.check.margins import Margins, measure_rating_margins
from combiner_designer.studies.check.omissions import judge_idle_transmitters
from combiner_designer.studies.check.protection import PROTECTION_SUBJECT, judge_protection
from combiner_designer.studies.check.ratings import judge_ratings
from combiner_designer.studies.failures.verdicts import judge_failures
from combiner_designer.studies.intermod.protected import judge_protected
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products


@dataclass(frozen=True)
class Check:
    """One question that every plant is asked."""

    subject: str
    """What is said to be unchecked if `judge` raises InputError."""
    judge: Callable[[Evidence], Sequence[Verdict]]
    """Gives no verdict if the question does not apply to the plant."""
    measure: Callable[[Waves], Margins] | None = None
    """Gives the margins to the same limits for a whole batch of trials."""
    reads_peaks: bool = False
    """It rests on peak voltages, so a doubt about those alone is enough to withhold its pass."""
    effort: float = 1
    """Its share of a progress bar, in proportion to the others'."""


def _judge_faults(evidence: Evidence) -> list[Verdict]:
    return judge_failures(evidence.failures) if evidence.failures else []


def _judge_saved_studies(evidence: Evidence) -> list[Verdict]:
    verdicts: list[Verdict] = []
    for run in evidence.study_runs:
        verdicts += run.verdicts
    return verdicts


def _judge_unstated_phase(evidence: Evidence) -> list[Verdict]:
    """Say so if an antenna that is given only by its VSWR would fail at another phase than the 0° that was taken."""
    netlist = evidence.waves.netlist
    antennas = list_unstated_phases(netlist)
    if not antennas:
        return []
    at_worst = Evidence(with_unknown_phases(netlist, antennas))
    failing = {verdict.subject for verdict in run_checks(evidence, QUICK_CHECKS) if verdict.state == "fail"}
    at_risk = []
    for verdict in run_checks(at_worst, QUICK_CHECKS, evidence.progress):
        if verdict.state == "fail" and verdict.subject not in failing:
            at_risk.append(str(verdict))
    if not at_risk:
        return []
    detail = (
        f"No phase is given for the VSWR of {join_truncated(antennas)}, so 0° was taken. Give its reflection_phase, "
        f"or set phase_known to no. At the worst phase these would fail. {'. '.join(at_risk)}"
    )
    return [Verdict("Antenna's phase", "unchecked", detail, tuple(antennas))]


def _judge_carrier_only(evidence: Evidence) -> list[Verdict]:
    """Say so if signals were taken as single tones, since their edges are what heats filters and reject loads."""
    netlist = evidence.waves.netlist
    spread = [path for path in evidence.waves.own_carrier if netlist.elements[path].signal.name not in (None, "cw")]
    if not (evidence.plant.carrier_only and spread):
        return []
    detail = f"Only the carriers of {join_truncated(spread)} were solved. Over their spectra, heat may be far greater"
    return [Verdict("Whole signals", "unchecked", detail)]


POWER_CHECKS = (
    Check(
        RATINGS_SUBJECT,
        lambda found: judge_ratings(found.waves, found.margins),
        measure=measure_rating_margins,
        reads_peaks=True,
    ),
    Check(PROTECTION_SUBJECT, lambda found: judge_protection(found.waves, found.margins), reads_peaks=True),
)
"""The checks that need only the steady state."""
QUICK_CHECKS = (
    *POWER_CHECKS,
    Check("Transmitters that are off", lambda found: judge_idle_transmitters(found.waves)),
    Check("Whole signals", _judge_carrier_only, effort=0),
    Check("Assumed data", lambda found: judge_assumed_data(found.waves.netlist), effort=0),
    Check("Channel limits", lambda found: judge_channels(found.channels), measure=measure_channel_margins, effort=2),
    Check("Intermodulation", lambda found: judge_products(found.intermodulation)),
    Check("Emission masks", lambda found: judge_masks(found.masks)),
    Check("Protected frequencies", lambda found: judge_protected(found.protected)),
)
"""The checks of normal running, which are quick enough to follow every edit."""
CHECKS = (
    *QUICK_CHECKS,
    Check("Antenna's phase", _judge_unstated_phase),
    Check("Single faults", _judge_faults, reads_peaks=True, effort=12),
    Check("Saved studies", _judge_saved_studies, effort=3),
)


def run_checks(evidence: Evidence, checks: Sequence[Check], progress: Progress = no_progress) -> list[Verdict]:
    """Return the verdicts of these checks, one for each subject. Nothing passes that rests on doubtful data."""
    doubts = {reads_peaks: find_doubts(evidence.waves, reads_peaks=reads_peaks) for reads_peaks in (False, True)}
    verdicts = judge_doubts(doubts[True])
    total_effort = sum(check.effort for check in checks)
    done = 0.0
    outer_progress = evidence.progress
    for check in checks:
        evidence.progress = scale_progress(progress, done / total_effort, check.effort / total_effort)
        evidence.progress(0)
        verdicts += withhold_passes(_attempt(check, evidence), doubts[check.reads_peaks])
        done += check.effort
    evidence.progress = outer_progress
    return merge_by_subject(verdicts)


def _attempt(check: Check, evidence: Evidence) -> Sequence[Verdict]:
    """Return a check's verdicts, or else one that says why it could not be made."""
    try:
        return check.judge(evidence)
    except InputError as error:
        parts = (error.part,) if error.part else ()
        return [Verdict(check.subject, "unchecked", capitalise_message(str(error)), parts)]


def measure_margins(waves: Waves, checks: Sequence[Check] = CHECKS) -> Margins:
    """Return the margin to every limit that a batch of trials can be held to. An unsolved or runaway one misses all."""
    margins: Margins = {}
    for check in checks:
        if check.measure:
            margins |= check.measure(waves)
    trusted = waves.solved & ~waves.regenerative & ~find_runaways(waves)
    return {limit: np.where(trusted, margin, -np.inf) for limit, margin in margins.items()}
