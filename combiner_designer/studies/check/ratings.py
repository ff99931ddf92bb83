"""The verdicts on ratings in normal running, and on a VSWR that nothing limits."""

from collections.abc import Sequence

from combiner_designer.model.formatting import format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.results.verdict import RATINGS_SUBJECT, Verdict
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import list_unknown_phases
from combiner_designer.studies.cavities.verdicts import judge_insides
from combiner_designer.studies.channels.limits import WILD_VSWR, parse_limits
from combiner_designer.studies.ratings.margins import Margin, Stress, list_worst_margins
from combiner_designer.studies.ratings.unrated_voltages import judge_unrated_voltages, list_implied_voltages

_PASSIVE_ROLES = (Role.LOAD, Role.PATH, Role.OUTPUT)
_MOST_NAMED = 6


def judge_ratings(waves: Waves, tightest_first: Sequence[Margin]) -> list[Verdict]:
    """Judge the ratings in normal running, and name the parts that nothing holds to a power or a sane VSWR."""
    if not waves.frequency_hz.size:
        return [Verdict(RATINGS_SUBJECT, "unchecked", "No transmitter is running")]
    verdicts = [judge_margins(RATINGS_SUBJECT, tightest_first, _describe_scope(waves, tightest_first))]
    unrated = _list_unrated(waves, tightest_first, "power")
    if tightest_first and unrated:
        verdicts.append(Verdict("Parts without a power rating", "unchecked", _name(unrated), tuple(unrated)))
    return verdicts + _judge_voltages(waves, tightest_first) + judge_insides(waves) + _judge_unlimited_vswr(waves)


def judge_margins(subject: str, tightest_first: Sequence[Margin], remark: str = "") -> Verdict:
    """Return one verdict on some margins. `remark` ends its finding."""
    if not tightest_first:
        return Verdict(subject, "unchecked", "No part has a rating")
    exceeded = [margin for margin in tightest_first if margin.state == "over"]
    if exceeded:
        parts = tuple(dict.fromkeys(margin.part for margin in exceeded))
        return Verdict(subject, "fail", f"Exceeded: {_name(list(map(str, exceeded)))}{remark}", parts)
    detail = f"{len(tightest_first)} checked and none exceeded; the tightest is {tightest_first[0]}"
    return Verdict(subject, "pass", detail + remark)


def _describe_scope(waves: Waves, margins: Sequence[Margin]) -> str:
    """Return sentences on the antenna's phase and on unrated voltages, each starting with its full stop."""
    remark = ""
    antennas = list_unknown_phases(waves.netlist)
    if antennas:
        remark += f". Each is at the worst phase of {_name(antennas)}"
    unrated = _list_unrated(waves, margins, "voltage")
    if unrated and all(margin.state != "over" for margin in margins):
        remark += f". This leaves out the peak voltage in {pluralise(len(unrated), 'part')} with no rating for it"
    return remark


def _list_unrated(waves: Waves, margins: Sequence[Margin], what: str) -> list[str]:
    """Return the passive parts that lack this rating, on themselves and on the block around them."""
    # A coil or a capacitor is bought for its current, in place of a power.
    counted = (what, "current") if what == "power" else (what,)
    rated = {margin.part for margin in margins if margin.what in counted}
    unrated = []
    for path in waves.netlist.list_paths_with_role(*_PASSIVE_ROLES):
        enclosing_block = path.rpartition("/")[0]
        # A block's power rating is of what it carries, and says nothing of the heat that a load in it can take.
        is_heated = what == "power" and waves.netlist.instances[path].kind.role is Role.LOAD
        if path not in rated and (is_heated or enclosing_block not in rated):
            unrated.append(path)
    return unrated


def _judge_voltages(waves: Waves, margins: Sequence[Margin]) -> list[Verdict]:
    """Name the parts with a high peak and no rating for it, apart from those that are overloaded anyway."""
    implied_v = list_implied_voltages(waves.netlist)
    for margin in margins:
        if margin.state == "over":
            implied_v.pop(margin.part, None)
    # A limit must be above zero for its share to be defined.
    limits: dict[tuple[str, Stress], float] = {(path, "voltage"): peak_v or 1.0 for path, peak_v in implied_v.items()}
    peaks_v = {margin.part: margin.value for margin in list_worst_margins(waves, limits)}
    return judge_unrated_voltages("Unrated peak voltage", peaks_v, implied_v)


def _judge_unlimited_vswr(waves: Waves) -> list[Verdict]:
    """Name the transmitters and amplifiers that work into a wild VSWR and have no limit to fail."""
    netlist = waves.netlist
    # The plant's own limit holds its transmitters, but not the amplifiers behind them.
    roles = (Role.AMPLIFIER,) if "vswr" in parse_limits(netlist.plant) else DRIVING_ROLES
    unlimited = [path for path in netlist.list_paths_with_role(*roles) if "vswr" not in netlist.instances[path].ratings]
    margins = list_worst_margins(waves, {(path, "vswr"): WILD_VSWR for path in unlimited})
    wild = [margin for margin in margins if margin.state == "over"]
    if not wild:
        return []
    figures = _name([f"{margin.part} {format_vswr(margin.value)}" for margin in wild])
    detail = f"{figures}. No VSWR limit is set, and few transmitters run into more than {WILD_VSWR:g}"
    return [Verdict("High VSWR", "unchecked", detail, tuple(margin.part for margin in wild))]


def _name(items: Sequence[str]) -> str:
    return join_truncated(items, _MOST_NAMED)
