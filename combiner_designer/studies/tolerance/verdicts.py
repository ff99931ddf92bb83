"""Random trials judged: which limits they miss, how often, and what they were not held to."""

from collections.abc import Collection, Sequence

import numpy as np

from combiner_designer.model.formatting import format_number
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.results.verdict import DOUBTS_SUBJECT, RATINGS_SUBJECT, Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.channels.amplifiers import list_hidden_limits
from combiner_designer.studies.channels.limits import LIMIT_TITLES, format_figure, parse_limits
from combiner_designer.studies.check.checks import QUICK_CHECKS, run_checks
from combiner_designer.studies.check.doubts import find_doubts, judge_doubts, withhold_passes
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.margins import Limit, Margins
from combiner_designer.studies.check.protection import PROTECTION_SUBJECT
from combiner_designer.studies.check.trial_checks import TrialChecks, describe_limit, mark_missed

LEFT_OUT = (
    "The trials are held to the ratings in normal running and to the plant's limits. "
    "Intermodulation, emission masks and faults are not checked in them, and protection does not act."
)


def judge_trials(
    normal: Waves, checks: TrialChecks, margins: Margins, trials: int, varied: Collection[str]
) -> list[Verdict]:
    """Return a verdict on the ratings, and one on each of the plant's limits. One trial that misses is a failure.

    What the trials cannot show follows. `varied` has each "PART.key" that is spread.
    """
    ratings = [limit for limit in margins if limit.group != "channel"]
    verdicts = [_judge("Ratings in the trials", "every rating", ratings, margins, trials)]
    limits = parse_limits(normal.netlist.plant)
    hidden = list_hidden_limits(normal)
    if not limits:
        verdicts.append(Verdict("Channel limits in the trials", "unchecked", "The plant sets no limits"))
    for name, value in limits.items():
        alike = [limit for limit in margins if limit.group == "channel" and limit.what == name]
        if alike:
            subject = f"{LIMIT_TITLES[name]} in the trials"
            verdict = _judge(subject, f"the limit of {format_figure(name, value)}", alike, margins, trials)
            if verdict.state == "pass" and name in hidden:
                verdict = Verdict(subject, "unchecked", f"{hidden[name]}. As calculated: {verdict.detail}")
            verdicts.append(verdict)
    doubts = find_doubts(normal)
    verdicts = [*judge_doubts(doubts), *checks.unchecked, *withhold_passes(verdicts, doubts)]
    return verdicts + _judge_nominal(normal) + _judge_unstated_phases(normal.netlist, varied)


def _judge_nominal(normal: Waves) -> list[Verdict]:
    """Return what the nominal plant fails or leaves unchecked, of all that the trials are not held to."""
    held = {RATINGS_SUBJECT, PROTECTION_SUBJECT, DOUBTS_SUBJECT, "Channel limits", *LIMIT_TITLES.values()}
    found = run_checks(Evidence(normal.netlist.plant, normal), QUICK_CHECKS)
    return [verdict for verdict in found if verdict.state != "pass" and verdict.subject not in held]


def _judge_unstated_phases(netlist: Netlist, varied: Collection[str]) -> list[Verdict]:
    """Name the mismatched antennas that are at 0° in every trial, only because no phase is given."""
    antennas = []
    for path, element in netlist.elements.items():
        keys = element.instance.kind.reflection_keys
        if keys is None or element.fault or f"{path}.{keys.phase}" in varied:
            continue
        is_mismatched = element.values[keys.vswr] > 1 or f"{path}.{keys.vswr}" in varied
        if is_mismatched and element.instance.part.values.keys().isdisjoint((keys.phase, keys.phase_known)):
            antennas.append(path)
    if not antennas:
        return []
    detail = f"Every trial has the reflection of {join_truncated(antennas)} at 0°. Set phase_known to no for the worst"
    return [Verdict("Antenna's phase", "unchecked", detail, tuple(antennas))]


def format_share(share: float) -> str:
    """Write a share of the trials in per cent."""
    return f"{format_number(100 * share, 5)} %"


def _judge(subject: str, bound: str, limits: Sequence[Limit], margins: Margins, trials: int) -> Verdict:
    if not limits:
        return Verdict(subject, "unchecked", "No part has a rating")
    if all(np.isnan(margins[limit]).all() for limit in limits):
        return Verdict(subject, "unchecked", "No transmitter has such a figure")
    missed = int(mark_missed(margins, limits, trials).sum())
    if not missed:
        return Verdict(subject, "pass", f"Within {bound} in {pluralise(trials, 'trial')}")
    shares = {limit: float(np.mean(margins[limit] < 0)) for limit in limits}
    worst_first = sorted((limit for limit in limits if shares[limit]), key=lambda limit: -shares[limit])
    named = join_truncated((f"{describe_limit(limit)} in {format_share(shares[limit])}" for limit in worst_first), 3)
    parts = tuple(dict.fromkeys(limit.part for limit in worst_first))
    return Verdict(subject, "fail", f"Not within {bound} in {missed:,} of {trials:,}: {named}", parts)
