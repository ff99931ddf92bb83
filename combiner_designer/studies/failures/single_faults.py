"""The single faults that loads are rated for, alike when a plant is generated and when it is reported on."""

from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import carriers_of
from combiner_designer.studies.failures.analysis import failures
from combiner_designer.studies.failures.cases import WORST
from combiner_designer.studies.failures.table import FailureTable

_MOST_CARRIERS_SEARCHED = 12


def searches_worst(netlist: Netlist) -> bool:
    """Whether unknown phases and places are searched for their worst. With many carriers that takes minutes."""
    return len(carriers_of(netlist)) <= _MOST_CARRIERS_SEARCHED


def single_faults(plant: Plant, progress: Progress) -> FailureTable:
    """The failure table. With many carriers, only the detuning of whole parts is searched, as that sets the loads."""
    netlist = Netlist(plant)
    if searches_worst(netlist):
        return failures(plant, progress=progress)
    modes = {
        mode.name for each in netlist.instances.values() for mode in each.faults if mode.unknown_parameter != "phase"
    }
    named = [f"{name}:{WORST}" if name == "detuned" else name for name in sorted(modes)]
    return failures(plant, modes=named, progress=progress)
