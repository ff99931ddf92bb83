"""The ratings that a plant's parts need, alike when it is generated and when it is reported on.

A load must take the worst single fault. Every other passive part must hold through the faults that set those ratings,
or a small hybrid in front of a large ballast load would burn first. Which of several like filters sets one is a matter
of chance, so they hold through a scan of every filter's detuning too.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import resolve_fault
from combiner_designer.model.kinds import Role
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.batch import NumericFault, choose_batch_size, solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.batches import split_into_batches
from combiner_designer.studies.failures.table import FailureTable

PASSIVE_ROLES = (Role.LOAD, Role.PATH, Role.OUTPUT)
_DETUNING_POINTS = 24

Faults = Mapping[str, str]
"""One case: faults by part, as `Plant.with_fault` takes them."""


@dataclass(frozen=True)
class RequiredRating:
    """The most average power and peak voltage that a part is put to."""

    power_w: float
    peak_v: float


def find_required_ratings(
    normal: Waves, table: FailureTable | None, more: Iterable[Faults] = (), progress: Progress = no_progress
) -> dict[str, RequiredRating]:
    """Return what every part needs in normal running, and the passive ones also in `table` and the cases in `more`."""
    netlist = normal.netlist
    load_cases = [rating.faults for rating in table.needed_ratings.values()] if table else []
    distinct = {tuple(faults.items()): faults for faults in (*load_cases, *more)}
    cases = [_resolve_case(netlist, faults) for faults in distinct.values() if faults]
    if load_cases:
        cases += _scan_detunings(netlist)

    worst = {path: _read_stresses(normal, path)[:, 0] for path in netlist.instances}
    passive = [path for path, instance in netlist.instances.items() if instance.kind.role in PASSIVE_ROLES]
    for batch in split_into_batches(len(cases), choose_batch_size(netlist)):
        progress(batch.start / len(cases))
        waves = solve_failures(netlist, cases[batch])
        failed_parts = [{failure.part for failure in case} for case in cases[batch]]
        for path in passive:
            # A part that has failed is past saving.
            counted = waves.solved & np.array([path not in parts for parts in failed_parts])
            worst[path] = np.maximum(worst[path], _read_stresses(waves, path)[:, counted].max(axis=1, initial=0))
    return {path: RequiredRating(*stresses.tolist()) for path, stresses in worst.items()}


def _scan_detunings(netlist: Netlist) -> Iterator[list[NumericFault]]:
    """Yield cases that detune each healthy part, one at a time, across its span."""
    for path in netlist.elements.keys() - netlist.plant.faults.keys():
        for mode in netlist.instances[path].faults:
            if mode.name == "detuned" and mode.span:
                for size in np.linspace(*mode.span, _DETUNING_POINTS).tolist():
                    yield [NumericFault(path, mode, size)]


def _read_stresses(waves: Waves, path: str) -> FloatArray:
    """Return a part's average power and peak voltage: (2, trials)."""
    return np.array([waves.rated_power_w(path), waves.rated_peak_v(path)])


def _resolve_case(netlist: Netlist, faults: Faults) -> list[NumericFault]:
    case = []
    for path, text in faults.items():
        mode, amounts = resolve_fault(netlist.instances[path], Fault.parse(text))
        case.append(NumericFault(path, mode, amounts["fault_size"], amounts["fault_phase"]))
    return case
