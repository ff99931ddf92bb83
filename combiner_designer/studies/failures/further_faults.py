"""Trying what lies just beyond the failure table's cases, before its verdicts are allowed to pass.

These set no needed rating, as parts are not usually bought for them: an interlock is the usual defence. One that would
leave a part past a rating becomes a gap in the table.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations

from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.progress import Progress
from combiner_designer.model.wording import join_truncated
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.cases import WORST
from combiner_designer.studies.failures.protections import has_combining_sources
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.ratings.lasting import describe_lasting_overload

_MOST_SWITCHES = 7
_STUCK = "stuck"
_BEAT_HZ = 1.0
"""A transmitter that lands on another's carrier is not locked to it. This far apart, their powers add."""


def try_further_faults(table: FailureTable, progress: Progress) -> FailureTable:
    """Return the table with a gap for each further kind of fault that does damage. One that cannot pass is spared."""
    netlist = table.waves.netlist
    if table.damage or table.awaiting_trips or table.gaps or not table.ratings_checked:
        return table

    def stay_at_end(fraction_done: float) -> None:
        progress(1.0)

    gaps = (
        *_try_any_phase(netlist, stay_at_end),
        *_try_other_channels(netlist, stay_at_end),
        *_try_switch_positions(netlist, stay_at_end),
    )
    return replace(table, gaps=gaps)


def _try_any_phase(netlist: Netlist, progress: Progress) -> Iterator[str]:
    """Turn each combining source through every phase, as one does that has lost lock with the rest."""
    if not has_combining_sources(netlist):
        return
    for overload in failures(netlist.plant, modes=f"phase:{WORST}", progress=progress).damage[:1]:
        yield (
            f"a source that loses lock or is far out of phase would leave {overload} ({overload.label}); "
            f"give {overload.part} an interlock or that rating"
        )


def _try_other_channels(netlist: Netlist, progress: Progress) -> Iterator[str]:
    """Put each station on each other's frequency, where filters pass it that are not sized for it."""
    for moved, target in permutations(list_carriers(netlist), 2):
        progress(0.0)
        plant = netlist.plant
        for path in moved.drives:
            plant = plant.with_value(f"{path}.frequency", target.frequency_hz + _BEAT_HZ)
        overload = describe_lasting_overload(plant)
        if overload:
            yield f"{moved.name} on {format_frequency(target.frequency_hz)} by mistake would leave {overload}"
            return


def _try_switch_positions(netlist: Netlist, progress: Progress) -> Iterator[str]:
    """Throw every set of two or more switches. The table has each one alone."""
    switches = []
    for path, element in netlist.elements.items():
        if element.fault is None and any(mode.name == _STUCK for mode in element.instance.faults):
            switches.append(path)
    if len(switches) > _MOST_SWITCHES:
        yield f"{len(switches)} switches are too many to try in every position"
        return
    for count in range(2, len(switches) + 1):
        for thrown in combinations(switches, count):
            progress(0.0)
            plant = netlist.plant
            for path in thrown:
                plant = plant.with_fault(path, _STUCK)
            overload = describe_lasting_overload(plant)
            if overload:
                yield f"{join_truncated(thrown)} in their other positions would leave {overload}"
                return
