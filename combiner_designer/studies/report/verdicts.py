"""The verdicts on ratings: in normal running, and under single faults."""

from collections.abc import Iterable, Mapping, Sequence

from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import join_truncated
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.required_ratings import PASSIVE, Need
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.ratings.margins import OVER, Margin, limits, margins


def listed(items: Iterable[str], most: int = 6) -> str:
    return join_truncated(list(items), most)


def rating_verdicts(waves: Waves) -> list[Verdict]:
    subject, found = "Ratings in normal running", margins(waves)
    if not waves.frequency_hz.size:
        return [Verdict(subject, "unchecked", "No transmitter is running")]
    if not found:
        return [Verdict(subject, "unchecked", "No part has a rating")]
    verdicts = [_margin_verdict(subject, found)]
    rated = {margin.part for margin in found if margin.what == "power"}
    passive = waves.netlist.list_paths_with_role(*PASSIVE)
    if unrated := [path for path in passive if path not in rated and path.rpartition("/")[0] not in rated]:
        verdicts.append(Verdict("Parts without a power rating", "unchecked", listed(unrated)))
    return verdicts


def failure_verdicts(table: FailureTable) -> list[Verdict]:
    subject, needs = "Loads under a single fault", table.needed_ratings.values()
    rated = [(need, need.rating_w) for need in needs if need.rating_w is not None]
    verdicts = []
    if over := [(need, limit_w) for need, limit_w in rated if need.power_w > OVER * limit_w]:
        texts = (f"{need.part} {format_power(need.power_w)} of {format_power(w)} ({need.label})" for need, w in over)
        verdicts.append(Verdict(subject, "fail", f"Exceeded: {listed(texts, 4)}"))
    elif rated:
        detail = f"{len(rated)} checked against {len(table.cases):,} faults and none exceeded"
        if table.overloaded_cases:
            detail += f". {table.overloaded_cases:,} of the faults take another part past a limit, and need a trip"
        verdicts.append(Verdict(subject, "pass", detail))
    if unrated := [need.part for need in needs if need.rating_w is None]:
        verdicts.append(Verdict(subject, "unchecked", f"No rating is given for {listed(unrated)}"))
    if table.unsolved_cases:
        verdicts.append(Verdict(subject, "unchecked", f"{table.unsolved_cases:,} faults leave no steady state"))
    return verdicts


def need_verdicts(waves: Waves, needs: Mapping[str, Need]) -> list[Verdict]:
    """For the passive parts that are not loads."""
    subject, instances = "Other parts under those faults", waves.netlist.instances
    found = [
        Margin(path, what, needs[path].power_w if what == "power" else needs[path].peak_v, limit)
        for (path, what), limit in limits(waves.netlist).items()
        if what != "vswr" and instances[path].kind.role in (Role.PATH, Role.OUTPUT)
    ]
    return [_margin_verdict(subject, sorted(found, key=lambda margin: -margin.used))] if found else []


def _margin_verdict(subject: str, tightest_first: Sequence[Margin]) -> Verdict:
    if over := [str(margin) for margin in tightest_first if margin.state == "over"]:
        return Verdict(subject, "fail", f"Exceeded: {listed(over)}")
    detail = f"{len(tightest_first)} checked and none exceeded; the tightest is {tightest_first[0]}"
    return Verdict(subject, "pass", detail)
