"""The faults that a diagnosis considers, and the state that meters show under each: after protection has acted.

They are each part's own modes, each transmitter off frequency, and each group switched off.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import IntArray
from combiner_designer.model.interlocks import list_groups
from combiner_designer.model.kinds import FaultMode, Role
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.cases import PossibleFault, list_possible_faults

_FARTHEST_SHIFT = 0.05
"""How far off frequency a transmitter is looked for, as a share of its carrier."""


def list_faults(netlist: Netlist) -> list[PossibleFault]:
    """List every fault to be fitted. That of a group has the group's name in place of a part's."""
    possible = list_possible_faults(netlist)
    for path in netlist.list_paths_with_role(Role.SOURCE):
        if path in netlist.plant.faults:
            continue
        element = netlist.elements[path]
        reach_hz = _FARTHEST_SHIFT * element.frequency_hz
        for mode in filter(moves_carrier, element.instance.all_faults):
            possible.append(PossibleFault(NumericFault(path, replace(mode, span=(-reach_hz, reach_hz))), "size"))
    for name, members in list_groups(netlist.instances.values()).items():
        if sum(path not in netlist.plant.faults for path in members) > 1:
            possible.append(PossibleFault(NumericFault(name, netlist.instances[members[0]].fault("off")), None))
    return possible


def moves_carrier(mode: FaultMode) -> bool:
    """Return whether this is the fault that takes a transmitter off frequency."""
    return mode.on_request and mode.key == "frequency"


def list_part_faults(netlist: Netlist, failure: NumericFault | None) -> list[NumericFault]:
    """Return the faults of single parts that a fault stands for: itself, one for each of a group, or none."""
    if failure is None:
        return []
    if failure.part in netlist.elements:
        return [failure]
    members = list_groups(netlist.instances.values())[failure.part]
    return [failure._replace(part=path) for path in members if path not in netlist.plant.faults]


def solve_settled(netlist: Netlist, failures: Sequence[NumericFault | None]) -> Settled:
    """Solve one trial for each fault, None being no fault, and let the protection act."""
    return settle(solve_failures(netlist, [list_part_faults(netlist, failure) for failure in failures]))


def split_faults(netlist: Netlist, failures: Sequence[NumericFault], trials_each: int = 1) -> Iterator[IntArray]:
    """Yield the indices of the faults, a batch at a time.

    Those that move a carrier are kept apart, as one of them makes every part's model be evaluated for every trial.
    """
    moves = np.array([moves_carrier(failure.mode) for failure in failures], bool)
    size = max(1, choose_batch_size(netlist) // trials_each)
    for indices in (np.flatnonzero(~moves), np.flatnonzero(moves)):
        for batch in split_into_batches(len(indices), size):
            yield indices[batch]
