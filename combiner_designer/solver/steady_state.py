"""The steady state of a netlist: all carriers, and any number of trials, in one elimination."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import (
    OVERFLOW,
    Assembly,
    evaluate_s_matrices,
    evaluate_s_matrix,
    guarded_arithmetic,
)
from combiner_designer.solver.carriers import Carriers, collect_carriers
from combiner_designer.solver.flowgraph import Elimination, substitute
from combiner_designer.solver.loops import feedback_problems, resonance_problems, settle
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import ElementOverride, Waves

_DUST = 1e-11
"""A wave this far below its carrier's strongest (220 dB) is rounding."""
_ABSURD = 1e60


def solve_waves(netlist: Netlist) -> Waves:
    """One steady state. Raises InputError if there is none."""
    waves = solve_variants(netlist, 1, {})
    if not waves.solved[0]:
        failure = next(problem for problem in waves.problems if problem.severity == "error")
        raise InputError(failure.message, part=failure.part)
    return waves


def solve_variants(netlist: Netlist, trials: int, variants: Mapping[str, Sequence[ElementOverride]]) -> Waves:
    """`trials` steady states, in which the elements differ from the netlist's as `variants` say."""
    with guarded_arithmetic():
        carriers = collect_carriers(netlist, trials, variants)
        shape = (netlist.wiring.unknowns, *carriers.crest_factor.shape)
        check_result_size(3 * math.prod(shape), "the steady state", "use fewer parts or carriers")
        if not carriers.crest_factor.size:
            return waves_from(netlist, carriers, Elimination(), np.zeros(shape, complex), variants)
        graph = Assembly(netlist).graph(_matrices(netlist, carriers.frequency_hz, shape[1:], variants))
        source = graph.add_input(carriers.drives)
        found = graph.eliminate(record=True)
        return waves_from(netlist, carriers, found, substitute(found, {source: 1.0}, shape), variants)


def waves_from(
    netlist: Netlist,
    carriers: Carriers,
    found: Elimination,
    solution: Any,
    variants: Mapping[str, Sequence[ElementOverride]],
) -> Waves:
    """The solved unknowns as waves at the pins, without their dust, and with any doubts about them."""
    pins = len(netlist.owners)
    running = [netlist.pins_of[path].start for path, own in carriers.own.items() if found.free and own.any()]
    resonances = settle(netlist, found, solution, running)
    sizes = abs(solution)
    strongest = sizes.max(axis=0, initial=0)
    solved = ~np.any(~(strongest < _ABSURD) | found.unsolved(), axis=-1)
    solution[(sizes < _DUST * strongest) | ~solved[:, None]] = 0
    frequency_hz = np.broadcast_to(carriers.frequency_hz, carriers.crest_factor.shape)
    problems = [*feedback_problems(netlist, found), *resonance_problems(netlist, resonances, frequency_hz)]
    if not (solved.all() or found.unbounded):
        problems.append(Problem(OVERFLOW, severity="error"))
    incident = solution.take(netlist.wiring.arriving, axis=0)
    incident[list(netlist.grounded)] *= -1
    gaining = np.zeros(carriers.crest_factor.shape, bool)
    for _, mask in found.regenerative:
        gaining |= mask
    waves = incident, solution[:pins], carriers.crest_factor, carriers.own
    return Waves(netlist, frequency_hz, *waves, solved, gaining.any(axis=-1), problems, variants)


def _matrices(
    netlist: Netlist, frequency_hz: Any, shape: tuple[int, ...], variants: Mapping[str, Sequence[ElementOverride]]
) -> dict[str, SparseSMatrix]:
    matrices = evaluate_s_matrices(netlist.elements.values(), frequency_hz)
    for path, changes in variants.items():
        usual, merged = matrices[path], {}
        changed = [
            (
                each.rows,
                evaluate_s_matrix(each.element, frequency_hz[each.rows] if len(frequency_hz) > 1 else frequency_hz),
            )
            for each in changes
        ]
        for place in set(usual).union(*(entries for _, entries in changed)):
            merged[place] = np.full(shape, usual.get(place, 0), complex)
            for rows, entries in changed:
                merged[place][rows] = entries.get(place, 0)
        matrices[path] = merged
    return matrices
