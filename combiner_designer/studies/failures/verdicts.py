"""The verdicts on a plant under faults.

A part that is left past a rating after protection fails. Where no source sets protection, a fault that VSWR trips would
catch is not checked, and one that they would not catch fails.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from combiner_designer.model.formatting import format_power
from combiner_designer.model.kinds import Role
from combiner_designer.model.wording import capitalise_message, join_truncated, pluralise
from combiner_designer.parts.measured import MEASURED
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.check.doubts import find_doubts, withhold_passes
from combiner_designer.studies.failures.protections import USUAL_TRIP_VSWR, has_combining_sources
from combiner_designer.studies.failures.table import FailureTable, Overload
from combiner_designer.studies.ratings.margins import collect_ratings
from combiner_designer.studies.ratings.unrated_voltages import judge_unrated_voltages, list_implied_voltages

LARGEST_BRIEF_OVERLOAD = 10
"""A part is taken to survive this many times its rating until protection acts, as a power resistor typically does."""
_MOST_NAMES = 6
_MOST_OVERLOADS = 3
_SYMBOLS_WITHOUT_FAULTS = ("circulator", "coupler", "equaliser")
"""The models of these parts have no faults either."""


def judge_failures(table: FailureTable) -> list[Verdict]:
    """Judge the loads and the other parts against their ratings, and say what could not be judged."""
    table = replace(table, gaps=(*table.gaps, *_list_measured_gaps(table.waves.netlist)))
    rated = {part for part, _ in collect_ratings(table.waves.netlist)}
    loads = rated & set(table.waves.netlist.list_paths_with_role(Role.LOAD))
    verdicts = [
        *_judge_parts(table, "Loads under a single fault", loads),
        *_judge_parts(table, "Other parts under those faults", rated - loads),
        *_list_unchecked_faults(table),
        *_list_unchecked_parts(table),
        *_judge_voltages(table),
    ]
    return withhold_passes(verdicts, find_doubts(table.waves))


def list_damaged_parts(table: FailureTable) -> dict[str, str]:
    """Return a sentence for each part that some fault leaves past a rating, on its largest overload."""
    return {overload.part: _describe(overload) for overload in reversed(table.damage)}


def list_assumptions(table: FailureTable) -> list[str]:
    """Return what the verdicts take for granted, as whole sentences."""
    sentences = []
    if table.surges:
        sentences.append(
            "Protection is taken to act before a part is harmed; ask the makers what each survives, and for how long. "
            f"Until it acts: {_describe_several(_drop_vswr(table.surges) or table.surges)}."
        )
    if table.assumes_trips:
        sentences.append(
            "No transmitter or amplifier sets protection. To tell which faults a trip would catch, and to size the "
            f"parts other than loads, each is taken to trip at its VSWR limit, or else at about {USUAL_TRIP_VSWR}."
        )
    return sentences


def _judge_parts(table: FailureTable, subject: str, parts: set[str]) -> Iterator[Verdict]:
    """Yield the verdict on some rated parts. There is none if it rests on trips that the plant does not set."""
    damage = [overload for overload in table.damage if overload.part in parts]
    if damage:
        if table.assumes_trips:
            finding = "Past a rating, and no VSWR trip would catch it"
        else:
            finding = "Left past a rating after protection has acted"
        yield Verdict(subject, "fail", f"{finding}: {_describe_several(damage)}", _list_parts(damage))
        return
    if not parts or any(overload.part in parts for overload in table.awaiting_trips):
        return
    detail = f"{len(parts):,} checked against {pluralise(len(table.cases), 'fault')}, and none is left past a rating"
    surges = _drop_vswr([overload for overload in table.surges if overload.part in parts])
    if surges:
        detail += f". Until protection acts, the most is {_describe(surges[0])}"
    phase_errors = [size for size in table.assumed_sizes if size.startswith("phase ")]
    if phase_errors and has_combining_sources(table.waves.netlist):
        detail += f". The needed ratings allow for a phase error of up to {phase_errors[0].removeprefix('phase ')}"
    if table.gaps or table.defence_counts["unknown"]:
        yield Verdict(subject, "unchecked", f"{detail}. Not every fault could be judged")
    else:
        yield Verdict(subject, "pass", detail)


def _list_unchecked_faults(table: FailureTable) -> Iterator[Verdict]:
    if table.defence_counts["needs trip"]:
        faults = pluralise(table.defence_counts["needs trip"], "fault")
        detail = (
            f"No transmitter or amplifier sets protection, and VSWR trips would have to catch {faults}: "
            f"{_describe_several(table.awaiting_trips)}"
        )
        yield Verdict("Faults that need a VSWR trip", "unchecked", detail, _list_parts(table.awaiting_trips))
    if table.defence_counts["unknown"]:
        faults = pluralise(table.defence_counts["unknown"], "fault")
        detail = f"After {faults} the plant, its heat or its protection may not settle, or it may oscillate"
        yield Verdict("Faults without a steady state", "unchecked", detail)
    if table.gaps:
        yield Verdict("Faults left out", "unchecked", capitalise_message("; ".join(table.gaps)))


def _list_unchecked_parts(table: FailureTable) -> Iterator[Verdict]:
    unrated = [need for need in table.needed_ratings.values() if need.rating_w is None]
    if unrated:
        needs = join_truncated((f"{need.part} needs {format_power(need.power_w)}" for need in unrated), _MOST_NAMES)
        yield Verdict("Loads without a rating", "unchecked", needs, tuple(need.part for need in unrated))

    unlimited = []
    for (part, what), worst in table.worst_unprotected.items():
        has_limit = "vswr" in table.waves.netlist.instances[part].ratings
        if what == "vswr" and worst.value > USUAL_TRIP_VSWR and not has_limit:
            unlimited.append(part)
    if unlimited:
        detail = f"Faults take {join_truncated(unlimited, _MOST_NAMES)} past a VSWR of {USUAL_TRIP_VSWR}"
        yield Verdict("Sources without a VSWR limit", "unchecked", detail, tuple(unlimited))

    gross = [each for each in table.surges if each.what == "power" and each.used > LARGEST_BRIEF_OVERLOAD]
    for noun, is_load in (("load", True), ("part", False)):
        alike = [overload for overload in gross if (overload.part in table.needed_ratings) == is_load]
        if alike:
            finding = f"More than {LARGEST_BRIEF_OVERLOAD} times the rating may burn a {noun} first"
            subject = f"{noun.capitalize()}s until protection acts"
            yield Verdict(subject, "unchecked", f"{finding}: {_describe_several(alike)}", _list_parts(alike))


def _list_measured_gaps(netlist: Netlist) -> list[str]:
    """Return a clause on the measured parts that lack faults which the real part can have, if there are any."""
    lacking = []
    for path, element in netlist.elements.items():
        symbol = element.values.get("symbol")
        if element.instance.kind.name != MEASURED.name or element.fault:
            continue
        if element.instance.kind.role is Role.AMPLIFIER:
            is_lacking = has_combining_sources(netlist)
        else:
            is_lacking = not element.instance.faults and symbol not in _SYMBOLS_WITHOUT_FAULTS
        if is_lacking:
            lacking.append(path)
    if not lacking:
        return []
    return [f"a measurement does not tell how {join_truncated(lacking)} can fail; check a model in its place too"]


def _judge_voltages(table: FailureTable) -> list[Verdict]:
    """Name the parts, other than loads, that only a fault takes past the voltage that they are taken to stand."""
    implied_v = list_implied_voltages(table.waves.netlist)
    peaks_v = {}
    for path, peak_v in implied_v.items():
        worst = table.worst_sustained.get((path, "voltage"))
        if worst and path not in table.needed_ratings and table.waves.rated_peak_v(path)[0] <= peak_v:
            peaks_v[path] = worst.value
    return judge_unrated_voltages("Unrated peak voltage under faults", peaks_v, implied_v)


def _drop_vswr(overloads: Sequence[Overload]) -> list[Overload]:
    return [overload for overload in overloads if overload.what != "vswr"]


def _list_parts(overloads: Sequence[Overload]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(overload.part for overload in overloads))


def _describe(overload: Overload) -> str:
    return f"{overload} ({overload.label})"


def _describe_several(overloads: Sequence[Overload]) -> str:
    named = "; ".join(map(_describe, overloads[:_MOST_OVERLOADS]))
    more = len(overloads) - _MOST_OVERLOADS
    return f"{named}; and {more:,} more" if more > 0 else named
