"""Antennas whose phase is unknown. In every case that leaves one healthy, its phase is one more unknown."""

from combiner_designer.model.arrays import FloatOrArray
from combiner_designer.model.wording import join_truncated
from combiner_designer.parts.icing import ICED
from combiner_designer.solver.batch import NumericFault
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.antenna_phase import list_unknown_phases
from combiner_designer.studies.failures.peak_search import Axis

ANTENNA_AXIS = Axis(6, periodic=True)
"""A healthy antenna reflects little, so each reading is close to a sine wave in its phase."""
_MOST_TURNED = 2


def turn_antennas(netlist: Netlist, phase_deg: FloatOrArray = 0.0) -> list[NumericFault]:
    """Return faults that put the antennas at this phase. Ice of VSWR 1 does that and nothing else."""
    return [NumericFault(path, ICED, 1.0, phase_deg) for path in list_unknown_phases(netlist)[:_MOST_TURNED]]


def list_antenna_gaps(netlist: Netlist) -> list[str]:
    """Return a clause if there are more such antennas than a study can turn."""
    left = list_unknown_phases(netlist)[_MOST_TURNED:]
    return [f"faults were studied at only one phase of {join_truncated(left)}"] if left else []
