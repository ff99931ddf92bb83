"""Pass or fail, subject by subject. What was not checked is said to be unchecked, never to pass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from combiner_designer.model.formatting import format_frequency, format_power
from combiner_designer.model.kinds import Role
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.cells import few
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.ratings import OVER, Margin, limits, margins
from combiner_designer.studies.site.channel_limits import LIMIT_KEYS, LIMIT_TITLES, format_figure
from combiner_designer.studies.site.channels import ChannelTable, figure_of
from combiner_designer.studies.site.intermodulation import Intermodulation, Product
from combiner_designer.studies.site.masks import MaskCheck
from combiner_designer.studies.site.needs import PASSIVE, Need

State = Literal["pass", "fail", "unchecked"]
STATE_WORDS: dict[State, str] = {"pass": "PASS", "fail": "FAIL", "unchecked": "NOT CHECKED"}


@dataclass(frozen=True)
class Verdict:
    subject: str
    state: State
    detail: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.detail}"


def listed(items: Iterable[str], most: int = 6) -> str:
    return few(list(items), most)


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


def channel_verdicts(table: ChannelTable) -> list[Verdict]:
    if not table.channels:
        return [Verdict("Channel limits", "unchecked", "No transmitter is running")]
    if not table.limits:
        return [Verdict("Channel limits", "unchecked", "The plant sets no limits for loss, VSWR or isolation")]
    verdicts = [verdict for name in LIMIT_KEYS if name in table.limits for verdict in _limit_verdicts(table, name)]
    figured = (name for name in LIMIT_KEYS if any(figure_of(channel, name) is not None for channel in table.channels))
    if unset := [LIMIT_TITLES[name].lower().replace("vswr", "VSWR") for name in figured if name not in table.limits]:
        verdicts.append(Verdict("Other channel figures", "unchecked", f"No limit is set for {listed(unset)}"))
    return verdicts


def _limit_verdicts(table: ChannelTable, name: str) -> list[Verdict]:
    subject, limit = LIMIT_TITLES[name], f"the limit is {format_figure(name, table.limits[name])}"
    checked = [channel for channel in table.channels if name in channel.limits_met]
    checked.sort(key=lambda channel: figure_of(channel, name) or 0, reverse=name != "isolation")
    readings = [
        f"{channel.transmitter}{f' into {channel.least_isolated}' if name == 'isolation' else ''} "
        f"{format_figure(name, figure_of(channel, name))}"
        for channel in checked
    ]
    verdicts = []
    if missed := [text for channel, text in zip(checked, readings, strict=True) if not channel.limits_met[name]]:
        verdicts.append(Verdict(subject, "fail", f"{listed(missed)}; {limit}"))
    elif checked:
        verdicts.append(Verdict(subject, "pass", f"The worst is {readings[0]}; {limit}"))
    left = [channel.transmitter for channel in table.channels if name not in channel.limits_met]
    # A lone transmitter has nothing to be isolated from.
    if left and (name != "isolation" or table.channels[0].isolation_db):
        verdicts.append(Verdict(subject, "unchecked", f"There is no such figure for {listed(left)}"))
    return verdicts


def intermodulation_verdicts(result: Intermodulation) -> list[Verdict]:
    subject = "Intermodulation (estimate)"
    if len(result.carriers) < 2:
        return []
    checked = sorted((each for each in result.products if each.margin_db is not None), key=lambda p: p.margin_db or 0)
    if not checked:
        detail = "No product could be held to the FM limit"
        if levels := [each.level_dbc for each in result.products if each.level_dbc is not None]:
            detail = f"The FM limit applies to none of the products; the strongest is {_level(max(levels))}"
        return [Verdict(subject, "unchecked", detail)]
    if over := [_described(each) for each in checked if (each.margin_db or 0) < 0]:
        verdicts = [Verdict(subject, "fail", f"Over the FM limit: {listed(over, 3)}")]
    else:
        closest = _described(checked[0])
        verdicts = [Verdict(subject, "pass", f"{len(checked)} products are within the FM limit; closest: {closest}")]
    # The rule sets no limit on what falls in a station's own channel.
    if left := sum(each.margin_db is None and each.falls_on != each.made_in for each in result.products):
        reason = "the level is unknown, or the maker is not an FM transmitter"
        verdicts.append(Verdict("Other products", "unchecked", f"{left} not held to the FM limit: {reason}"))
    return verdicts


def _described(product: Product) -> str:
    level = _level(product.level_dbc or 0)
    return f"{format_frequency(product.frequency_hz)} at {level} (limit {product.limit_dbc:.0f} dBc)"


def _level(level_dbc: float) -> str:
    return f"{level_dbc:.0f} dBc" if level_dbc > -200 else "below -200 dBc"


def mask_verdicts(checks: Sequence[MaskCheck]) -> list[Verdict]:
    verdicts = []
    for check in checks:
        subject = f"DTV mask, {check.transmitter} (estimate)"
        if check.margin_db is None or check.worst_offset_hz is None:
            verdicts.append(Verdict(subject, "unchecked", check.note[:1].upper() + check.note[1:]))
        else:
            met, where = check.margin_db >= 0, format_frequency(check.frequency_hz + check.worst_offset_hz)
            detail = f"{abs(check.margin_db):.1f} dB {'inside' if met else 'over'} the mask at {where}"
            verdicts.append(Verdict(subject, "pass" if met else "fail", detail))
    return verdicts
