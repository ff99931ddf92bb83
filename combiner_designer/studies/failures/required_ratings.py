"""The ratings that a plant's parts need, alike when it is generated and when it is reported on.

A load must take the worst single fault. Every other passive part must hold through the faults that set those ratings,
or a small hybrid in front of a large ballast load would burn first. Which of several like filters sets one is a matter
of chance, so they hold through a scan of every filter's detuning too.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import resolve_fault
from combiner_designer.model.kinds import Role
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import slices
from combiner_designer.studies.failures.table import FailureTable

PASSIVE = (Role.LOAD, Role.PATH, Role.OUTPUT)
_DETUNINGS = 24
Faults = Mapping[str, str]


@dataclass(frozen=True)
class Need:
    power_w: float
    peak_v: float


def part_needs(
    normal: Waves, table: FailureTable | None, more: Iterable[Faults] = (), progress: Progress = no_progress
) -> dict[str, Need]:
    """For every part. The passive ones also hold through each case in `more`; without a table, only normal running."""
    netlist, loads = normal.netlist, table.needed_ratings if table else {}
    worst = {path: _stresses(normal, path)[:, 0] for path in netlist.instances}
    distinct = {tuple(faults.items()): faults for faults in (*(need.faults for need in loads.values()), *more)}
    cases = [_failures(netlist, faults) for faults in distinct.values() if faults]
    cases += _detunings(netlist) if loads else []
    passive = [path for path, instance in netlist.instances.items() if instance.kind.role in PASSIVE]
    for batch in slices(len(cases), choose_batch_size(netlist)):
        progress(batch.start / len(cases))
        waves, failed = solve_failures(netlist, cases[batch]), [{each.part for each in case} for case in cases[batch]]
        for path in passive:
            # A part that has failed is past saving.
            counted = waves.solved & np.array([path not in parts for parts in failed])
            worst[path] = np.maximum(worst[path], _stresses(waves, path)[:, counted].max(axis=1, initial=0))
    return {path: Need(*stresses.tolist()) for path, stresses in worst.items()}


def _detunings(netlist: Netlist) -> Iterator[list[NumericFault]]:
    for path in netlist.elements.keys() - netlist.plant.faults.keys():
        for mode in netlist.instances[path].faults:
            if mode.name == "detuned" and mode.span:
                yield from ([NumericFault(path, mode, size)] for size in np.linspace(*mode.span, _DETUNINGS).tolist())


def _stresses(waves: Waves, path: str) -> np.ndarray:
    return np.array([waves.rated_power_w(path), waves.rated_peak_v(path)])


def _failures(netlist: Netlist, faults: Faults) -> list[NumericFault]:
    found = {path: resolve_fault(netlist.instances[path], Fault.parse(text)) for path, text in faults.items()}
    return [
        NumericFault(path, mode, sizes["fault_size"], sizes["fault_phase"]) for path, (mode, sizes) in found.items()
    ]
