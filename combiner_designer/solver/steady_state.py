"""The steady state of a netlist: all carriers, and any number of trials, in one elimination.

Every part obeys b = S a + c, where c is the wave that a source generates, and the wiring says which b arrives as each
a. The waves c are one input of the flow graph. Eliminating and then substituting back gives the wave at every pin.
"""

import math

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.errors import InputError, Problem
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import (
    OVERFLOW_MESSAGE,
    Assembly,
    evaluate_s_matrices,
    evaluate_s_matrix,
    guarded_arithmetic,
)
from combiner_designer.solver.carriers import Carriers, collect_carriers
from combiner_designer.solver.flowgraph import Elimination, back_substitute
from combiner_designer.solver.loops import (
    describe_feedback,
    describe_resonances,
    remove_circulation,
)
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import Overrides, Waves

_WAVE_ROUNDING = 1e-11
"""A wave this far below its carrier's strongest (220 dB) is rounding."""
_OVERFLOWED_WAVE = 1e60
_WORKING_COPIES = 3
"""How many arrays the size of the solution are held at once."""


def solve_waves(netlist: Netlist) -> Waves:
    """Solve one steady state. Raises InputError if there is none."""
    waves = solve_batch(netlist, 1, {})
    if not waves.solved[0]:
        error = next(problem for problem in waves.problems if problem.severity == "error")
        raise InputError(error.message, part=error.part)
    return waves


def solve_batch(netlist: Netlist, trials: int, overrides: Overrides) -> Waves:
    """Solve `trials` steady states, in which the elements differ from the netlist's as `overrides` say."""
    with guarded_arithmetic():
        carriers = collect_carriers(netlist, trials, overrides)
        shape = (netlist.wiring.unknowns, *carriers.crest_factor.shape)
        check_result_size(_WORKING_COPIES * math.prod(shape), "the steady state", "use fewer parts or carriers")
        if not carriers.crest_factor.size:
            return make_waves(netlist, carriers, Elimination(), np.zeros(shape, complex), overrides)
        graph = Assembly(netlist).build_graph(_evaluate_batch(netlist, carriers, overrides))
        source = graph.add_input(carriers.drives)
        elimination = graph.eliminate(record=True)
        solution = back_substitute(elimination, {source: 1.0}, shape)
        return make_waves(netlist, carriers, elimination, solution, overrides)


def make_waves(
    netlist: Netlist, carriers: Carriers, elimination: Elimination, solution: ComplexArray, overrides: Overrides
) -> Waves:
    """Turn a solution (unknowns, trials, carriers) into the waves at the pins, with any warnings about them.

    `solution` is changed in place: circulation, rounding and unsolved trials become zero.
    """
    resonances = []
    if elimination.undetermined:
        driven_pins = [netlist.pins_of[path].start for path, mask in carriers.own_carrier.items() if mask.any()]
        resonances = remove_circulation(netlist, elimination, solution, driven_pins)
    sizes = abs(solution)
    strongest = sizes.max(axis=0, initial=0)
    overflowed = ~(strongest < _OVERFLOWED_WAVE)  # So written that NaN counts.
    solved = ~np.any(overflowed | elimination.find_unsolved(), axis=-1)
    solution[(sizes < _WAVE_ROUNDING * strongest) | ~solved[:, None]] = 0

    frequency_hz = np.broadcast_to(carriers.frequency_hz, carriers.crest_factor.shape)
    problems = describe_feedback(netlist, elimination) + describe_resonances(netlist, resonances, frequency_hz)
    if not (solved.all() or elimination.unbounded):
        problems.append(Problem(OVERFLOW_MESSAGE, severity="error"))
    regenerative = np.zeros(frequency_hz.shape, bool)
    for _, mask in elimination.regenerative:
        regenerative |= mask

    incident = solution.take(netlist.wiring.arriving, axis=0)
    incident[list(netlist.grounded)] *= -1
    return Waves(
        netlist=netlist,
        frequency_hz=frequency_hz,
        incident=incident,
        outgoing=solution[: len(netlist.owners)],
        crest_factor=carriers.crest_factor,
        own_carrier=carriers.own_carrier,
        solved=solved,
        regenerative=np.asarray(regenerative.any(axis=-1)),
        problems=problems,
        overrides=overrides,
    )


def _evaluate_batch(netlist: Netlist, carriers: Carriers, overrides: Overrides) -> dict[str, SparseSMatrix]:
    """Return every element's S-matrix. The entries of an overridden one are shaped (trials, carriers)."""
    matrices = evaluate_s_matrices(netlist.elements.values(), carriers.frequency_hz)
    frequency_varies = len(carriers.frequency_hz) > 1
    for path, part_overrides in overrides.items():
        usual = matrices[path]
        changed = []
        for override in part_overrides:
            frequency_hz = carriers.frequency_hz[override.rows] if frequency_varies else carriers.frequency_hz
            changed.append(evaluate_s_matrix(override.element, frequency_hz))
        merged = {}
        for place in set(usual).union(*changed):
            entry = np.full(carriers.crest_factor.shape, usual.get(place, 0), complex)
            for override, entries in zip(part_overrides, changed, strict=True):
                entry[override.rows] = entries.get(place, 0)
            merged[place] = entry
        matrices[path] = merged
    return matrices
