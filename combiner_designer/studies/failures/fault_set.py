"""Choosing the faults of a failure study: those of single parts, and those that strike several parts at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Fault
from combiner_designer.model.interlocks import list_groups
from combiner_designer.model.keys import normalise_keyword
from combiner_designer.model.progress import Progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.failures.banks import ANY_OFF, list_worst_subsets
from combiner_designer.studies.failures.cases import (
    WORST,
    PossibleFault,
    choose_parts,
    get_default_size,
    list_possible_faults,
)
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.off_frequency import OFF_FREQUENCY, list_shifts
from combiner_designer.studies.failures.protections import Protection, has_combining_sources
from combiner_designer.studies.failures.studied_fault import StudiedFault
from combiner_designer.studies.failures.unknown_antennas import list_antenna_gaps


@dataclass
class FaultSet:
    """The faults of one study."""

    of_parts: list[PossibleFault]
    """The parts' own modes, from which the first of `combined` are made."""
    combined: list[StudiedFault] = field(default_factory=list)
    """Those that are also taken together with each other, up to the study's depth."""
    alone: list[StudiedFault] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    """A clause for each way in which these fall short of every single fault."""


def choose_faults(
    normal: Waves,
    parts: Sequence[str],
    modes: Sequence[str],
    metrics: Metrics,
    protections: Sequence[Protection],
    progress: Progress,
) -> FaultSet:
    """Return the faults of these parts or groups in these modes. No `parts` or no `modes` means all."""
    netlist = normal.netlist
    groups = list_groups(netlist.instances.values())
    patterns = _expand_groups(netlist, parts, groups)
    chosen = set(choose_parts(netlist, patterns))
    asked = [Fault.parse(text) for text in modes]
    shift_sizes = {fault.size and WORST for fault in asked if _asks_for_shift_search(fault)}
    plain = [str(fault) for fault in asked if not _asks_for_shift_search(fault)]
    plain = ["off" if text == ANY_OFF else text for text in plain]

    faults = FaultSet(list_possible_faults(netlist, patterns, plain) if plain or not modes else [])
    extremes = _list_extremes(faults.of_parts, protections) if not modes else []
    covered = {fault.failure[:2] for fault in extremes}
    for failure, unknown in faults.of_parts:
        is_assumed = failure.mode.span is not None and failure.size is None and unknown != "size"
        faults.combined.append(StudiedFault(failure, unknown, is_graded=is_assumed and failure[:2] not in covered))
    faults.combined += _list_group_faults(faults.of_parts, groups, chosen, netlist)
    faults.alone += extremes
    if not modes and has_combining_sources(netlist):
        faults.alone += _list_phase_lags(faults.of_parts)

    if shift_sizes or not modes:
        shifts, gaps = list_shifts(netlist, chosen, by_channel=shift_sizes != {WORST})
        faults.alone += shifts
        faults.gaps += gaps
    if Fault(ANY_OFF) in asked or not modes:
        subsets, gaps = list_worst_subsets(normal, chosen, metrics, protections, progress)
        whole_groups = {fault.parts for fault in faults.combined}
        faults.alone += [fault for fault in subsets if fault.parts not in whole_groups]
        faults.gaps += gaps
    if not (faults.combined or faults.alone):
        raise InputError(f"no chosen part can fail that way: {'; '.join(faults.gaps) or ', '.join(modes)}")
    faults.gaps += list_antenna_gaps(netlist)
    if parts or modes:
        faults.gaps.append("only the parts and the faults that were asked for were studied")
    return faults


def _asks_for_shift_search(fault: Fault) -> bool:
    """Return whether this is `off_frequency` with no shift of its own."""
    return fault.mode == OFF_FREQUENCY and not fault.phase and normalise_keyword(fault.size or WORST) == WORST


def _expand_groups(netlist: Netlist, names: Sequence[str], groups: dict[str, list[str]]) -> list[str]:
    """Put each group's members in place of its name, unless a part has that name."""
    expanded = []
    for name in names:
        expanded += [name] if name in netlist.instances else groups.get(name, [name])
    return expanded


def _list_group_faults(
    of_parts: Sequence[PossibleFault], groups: dict[str, list[str]], chosen: set[str], netlist: Netlist
) -> list[StudiedFault]:
    """Return the loss of each group whose healthy members are all chosen, if `off` is among the modes."""
    going_off = {fault.failure.part: fault.failure for fault in of_parts if fault.failure.mode.name == "off"}
    faults = []
    for name, members in groups.items():
        healthy = [path for path in members if path not in netlist.plant.faults]
        if len(healthy) > 1 and all(path in chosen and path in going_off for path in healthy):
            faults.append(StudiedFault(going_off[healthy[0]], also=tuple(healthy[1:]), subject=f"group {name}"))
    return faults


def _list_phase_lags(of_parts: Sequence[PossibleFault]) -> list[StudiedFault]:
    """Return each source's phase error the other way, which is the worse one if it lags already."""
    leads = [fault.failure for fault in of_parts if fault.failure.mode.name == "phase"]
    return [StudiedFault(lead._replace(size=-get_default_size(lead.mode)), is_graded=True) for lead in leads]


def _list_extremes(of_parts: Sequence[PossibleFault], protections: Sequence[Protection]) -> list[StudiedFault]:
    """Return each mismatch at its largest, graded, and each weak source too where sources combine.

    Without protection, `reflecting` and `off` are worse than any of these. With it, the worst lies in between.
    """
    if not protections:
        return []
    extremes = []
    for failure, unknown in of_parts:
        can_unbalance = failure.mode.name == "weak" and protections[0].can_add_stress
        if failure.mode.span and (unknown == "phase" or can_unbalance):
            extremes.append(StudiedFault(failure._replace(size=failure.mode.span[1]), unknown, is_graded=True))
    return extremes
