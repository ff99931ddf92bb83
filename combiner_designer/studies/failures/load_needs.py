"""The single faults that loads are rated for, alike when a plant is generated and when it is reported on."""

from dataclasses import replace

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.failures.study import failures
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.site.signals import carriers_of

_FAR_OFF = ("detuned:500 %", "detuned:-500 %")
_MOST_CARRIERS_SEARCHED = 12


def searches_worst(netlist: Netlist) -> bool:
    """Whether unknown phases and places are searched for their worst. With many carriers that takes minutes."""
    return len(carriers_of(netlist)) <= _MOST_CARRIERS_SEARCHED


def single_faults(plant: Plant, progress: Progress) -> FailureTable:
    """The failure table, with needed ratings that also cover a filter or cavity that has failed outright.

    The table detunes one by a single bandwidth, at which a wide filter still passes its carrier. Far off, it reflects
    everything, and a module's reject load takes a quarter of its station's power.
    """
    netlist = Netlist(plant)
    modes = [mode for instance in netlist.instances.values() for mode in instance.faults]
    # Naming the modes turns off the search along broken lines.
    named = None if searches_worst(netlist) else sorted({mode.name for mode in modes if mode.unknown != "phase"})
    table = failures(plant, modes=named, progress=progress)
    needs = dict(table.needed_ratings)
    if any(mode.name == "detuned" for mode in modes):
        far_off = failures(plant, modes=_FAR_OFF, progress=lambda fraction: progress(1.0)).needed_ratings
        needs = {part: max(need, far_off[part], key=lambda each: each.power_w) for part, need in needs.items()}
    return replace(table, needed_ratings=needs)
