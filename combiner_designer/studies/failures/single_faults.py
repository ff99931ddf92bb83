"""The single faults that loads are rated for, alike when a plant is generated and when it is reported on."""

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.cases import WORST
from combiner_designer.studies.failures.table import FailureTable

_MOST_CARRIERS_SEARCHED = 12


def can_search_worst(netlist: Netlist) -> bool:
    """Return whether unknown phases and places are searched for their worst. With many carriers that takes minutes."""
    return len(list_carriers(netlist)) <= _MOST_CARRIERS_SEARCHED


def solve_single_faults(plant: Plant, progress: Progress) -> FailureTable:
    """Solve every single fault. With many carriers only whole parts' detuning is searched, as that sets the loads."""
    netlist = Netlist(plant)
    if can_search_worst(netlist):
        return failures(plant, progress=progress)
    modes: set[str] = set()
    for instance in netlist.instances.values():
        modes.update(mode.name for mode in instance.faults if mode.unknown_parameter != "phase")
    named = [f"{name}:{WORST}" if name == "detuned" else name for name in sorted(modes)]
    return failures(plant, modes=named, progress=progress)
