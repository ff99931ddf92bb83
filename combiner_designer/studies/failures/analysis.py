"""Every fault of a plant, and every combination of them: what is lost and what burns, before protection and after."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.integration import TOO_FAST
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.cases import (
    PossibleFault,
    count_cases,
    list_assumed_sizes,
    list_coverage_warnings,
)
from combiner_designer.studies.failures.fault_set import FaultSet, choose_faults
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.protections import list_protections
from combiner_designer.studies.failures.runner import SOLVES_PER_UNKNOWN, CaseRunner, Findings
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.failures.table_builder import TableBuilder
from combiner_designer.studies.failures.unknown_antennas import ANTENNA_AXIS, turn_antennas
from combiner_designer.studies.processes import run_in_processes
from combiner_designer.studies.size_limit import check_study_size

_MAX_SOLVER_WARNINGS = 3
_SHARES = 2
_FEWEST_SETS_SHARED = 6
"""A study of fewer sets of cases would not repay starting other processes."""


class _Request(NamedTuple):
    """The arguments of a study."""

    plant: Plant
    depth: int
    parts: Sequence[str]
    modes: Sequence[str]
    every_part: bool
    is_estimate: bool = False


def failures(
    plant: Plant,
    *,
    depth: int = 1,
    parts: str | Iterable[str] | None = None,
    modes: str | Iterable[str] | None = None,
    every_part: bool = False,
    progress: Progress = no_progress,
) -> FailureTable:
    """Solve every combination of 1 to `depth` faults on different parts, on top of the faults in force.

    `parts` are names, blocks, groups or patterns such as "PA*"; `modes` are like "off", "weak:1 dB" or "iced:2".
    An unknown phase is searched for its worst. So are the place of a break in a line and the amount of a detuning, if
    no modes are named, and the size of any mode that is written like "open:worst". With no modes named, the cases
    include "any_off", the worst amplifiers of each bank to lose, and "off_frequency".

    With `every_part`, the worst of all that every passive part is put to is found, and not only the loads' heat.
    """
    if depth < 1:
        raise InputError(f"the depth is how many faults happen at once, so it must be at least 1, not {depth}")
    return _study_faults(_Request(plant, depth, as_list(parts), as_list(modes), every_part), progress)


def estimate_failures(plant: Plant, modes: Sequence[str], progress: Progress) -> FailureTable:
    """Return the single faults in these modes, or in all, with `every_part` and closely enough to choose ratings."""
    return _study_faults(_Request(plant, 1, (), modes, every_part=True, is_estimate=True), progress)


def _prepare(request: _Request, progress: Progress) -> tuple[Waves, FaultSet, CaseRunner]:
    """Return the normal state, the faults, and the runner of their cases."""
    normal = solve_waves(Netlist(request.plant))
    metrics = Metrics(normal, every_part=request.every_part)
    protections = list_protections(normal, metrics)
    faults = choose_faults(normal, request.parts, request.modes, metrics, protections, progress)
    _check_size(normal.netlist, faults, request.depth)
    cases = CaseSet(normal, faults.combined, faults.alone, request.depth)
    return normal, faults, CaseRunner(normal, cases, metrics, protections, progress, is_estimate=request.is_estimate)


def _run_share(request: _Request, share: int, progress: Progress) -> Findings:
    """Solve one share of the cases, in a process of its own."""
    _, _, runner = _prepare(request, progress)
    return runner.run(share, _SHARES)


def _study_faults(request: _Request, progress: Progress) -> FailureTable:
    normal, faults, runner = _prepare(request, progress)
    shares = None
    if len(runner.scorer.list_sets()) >= _FEWEST_SETS_SHARED:
        shares = run_in_processes([partial(_run_share, request, share) for share in range(_SHARES)], progress)
    if shares is None:
        runner.run()
    for findings in shares or ():
        runner.absorb(findings)

    warnings = [problem.message for problem in collect_problems(normal)]
    in_some_cases = [f"in some cases {warning}" for warning in runner.scorer.warnings if warning not in warnings]
    failing = set().union(*(fault.parts for fault in (*faults.combined, *faults.alone)))
    spared = [part for part in request.parts if part not in failing]
    warnings += list_coverage_warnings(normal.netlist, spared, faults.of_parts)
    warnings += sorted(in_some_cases, key=len)[:_MAX_SOLVER_WARNINGS]
    inaccurate = [warning for warning in in_some_cases if TOO_FAST in warning]
    gaps = [*faults.gaps, *inaccurate[:1]]
    return TableBuilder(normal, runner).make_table(list_assumed_sizes(faults.of_parts), warnings, gaps)


def _check_size(netlist: Netlist, faults: FaultSet, depth: int) -> None:
    combined = [PossibleFault(fault.failure, fault.unknown) for fault in faults.combined]
    count = count_cases(combined, depth) + len(faults.alone)
    solves = count_cases(combined, depth, SOLVES_PER_UNKNOWN) + SOLVES_PER_UNKNOWN * len(faults.alone)
    solves *= ANTENNA_AXIS.points ** len(turn_antennas(netlist))
    check_study_size(netlist, count, solves, "cases", "choose fewer parts or modes, or a smaller depth")
