"""The verdicts on ratings: in normal running, and under single faults."""

from collections.abc import Mapping, Sequence

from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.required_ratings import RequiredRating
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.ratings.margins import OVERLOAD_SHARE, Margin, collect_ratings

MOST_NAMES = 6
"""How many names a sentence of the report lists before it counts the rest."""


def judge_loads(table: FailureTable) -> list[Verdict]:
    """Judge each load's rating against the heat of its worst single fault."""
    subject = "Loads under a single fault"
    unrated = []
    exceeded = []
    for need in table.needed_ratings.values():
        if need.rating_w is None:
            unrated.append(need.part)
        elif need.power_w > OVERLOAD_SHARE * need.rating_w:
            exceeded.append(f"{need.part} {format_power(need.power_w)} of {format_power(need.rating_w)} ({need.label})")
    rated_count = len(table.needed_ratings) - len(unrated)

    verdicts = []
    if exceeded:
        verdicts.append(Verdict(subject, "fail", f"Exceeded: {join_truncated(exceeded, 4)}"))
    elif rated_count:
        detail = f"{rated_count} checked against {len(table.cases):,} faults and none exceeded"
        if table.overloaded_cases:
            detail += f". {table.overloaded_cases:,} of the faults take another part past a limit, and need a trip"
        verdicts.append(Verdict(subject, "pass", detail))
    if unrated:
        verdicts.append(Verdict(subject, "unchecked", f"No rating is given for {join_truncated(unrated, MOST_NAMES)}"))
    if table.unsolved_cases:
        verdicts.append(Verdict(subject, "unchecked", f"{table.unsolved_cases:,} faults leave no steady state"))
    return verdicts


def judge_other_parts(waves: Waves, needs: Mapping[str, RequiredRating]) -> list[Verdict]:
    """Judge the passive parts that are not loads against the ratings that they need."""
    found = []
    for (path, stress), limit in collect_ratings(waves.netlist).items():
        if stress != "vswr" and waves.netlist.instances[path].kind.role in (Role.PATH, Role.OUTPUT):
            needed = needs[path].power_w if stress == "power" else needs[path].peak_v
            found.append(Margin(path, stress, needed, limit))
    if not found:
        return []
    tightest_first = sorted(found, key=lambda margin: -margin.used)
    return [_judge_margins("Other parts under those faults", tightest_first)]


def _judge_margins(subject: str, tightest_first: Sequence[Margin]) -> Verdict:
    exceeded = [str(margin) for margin in tightest_first if margin.state == "over"]
    if exceeded:
        return Verdict(subject, "fail", f"Exceeded: {join_truncated(exceeded, MOST_NAMES)}")
    detail = f"{len(tightest_first)} checked and none exceeded; the tightest is {tightest_first[0]}"
    return Verdict(subject, "pass", detail)
