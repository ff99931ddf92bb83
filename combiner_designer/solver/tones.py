"""The waves that single tones drive through a plant, any number of them in one elimination.

Every part obeys b = S a + c, where c is the wave that a source generates, and the wiring says which b arrives as each
a. The waves c are one input of the flow graph. Eliminating and then substituting back gives the wave at every pin.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray, ComplexOrArray, FloatArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.kinds import SparseSMatrix, StressModel
from combiner_designer.model.limits import check_result_size
from combiner_designer.solver.assembly import OVERFLOW_MESSAGE, Assembly, evaluate_s_matrices, evaluate_s_matrix
from combiner_designer.solver.flowgraph import Elimination, back_substitute
from combiner_designer.solver.loops import describe_feedback, describe_resonances, remove_circulation
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.overrides import Overrides, TrialRows
from combiner_designer.solver.wiring import Wiring

_WAVE_ROUNDING = 1e-11
"""A wave this far below its tone's strongest (220 dB) is rounding."""
_OVERFLOWED_WAVE = 1e60
_WORKING_COPIES = 3
"""How many arrays the size of the solution are held at once."""


class Excitation(NamedTuple):
    """A table of tones, each solved by itself. The rows are those of a batch's overrides."""

    shape: tuple[int, int]
    """(rows, tones)."""
    frequency_hz: FloatArray
    """Shaped (1, tones), or (rows, tones) if any frequency varies."""
    drives: dict[int, ComplexOrArray]
    """The wave in √W generated at each source's pin, by pin number. Each broadcasts to `shape`."""


@dataclass(frozen=True, eq=False)
class Tones:
    """The solution of an `Excitation`."""

    frequency_hz: FloatArray
    """Shaped (rows, tones)."""
    wiring: Wiring
    solution: ComplexArray
    """Every unknown wave in √W RMS at z0, shaped (unknowns, rows, tones). The first are those that leave the pins."""
    power_w: FloatArray
    """The power of each wave of `solution`."""
    solved: BoolArray
    """Shaped (rows,)."""
    regenerative: BoolArray
    """Shaped (rows,)."""
    problems: Sequence[Problem]
    overrides: Overrides

    @property
    def outgoing(self) -> ComplexArray:
        """The waves out of the parts, shaped (pins, rows, tones)."""
        return self.solution[: len(self.wiring.arriving)]

    @cached_property
    def incident(self) -> ComplexArray:
        """The waves into the parts, shaped (pins, rows, tones)."""
        return self.get_incident(slice(None))

    def get_incident(self, pins: slice) -> ComplexArray:
        """Return the waves into some pins, without gathering those of all the others."""
        incident = self.solution.take(self.wiring.arriving[pins], axis=0)
        incident[np.less(self.wiring.signs[pins], 0)] *= -1
        return incident

    def read_inside(self, element: Element, model: StressModel) -> FloatArray:
        """Return what a model gives for each tone, (..., rows, tones), with the element as it is in each row."""
        pins = slice(element.pins.start, element.pins.stop)
        incident = self.get_incident(pins)

        def read(present: Element, rows: TrialRows) -> FloatArray:
            return model(present.values, self.frequency_hz[rows], incident[:, rows], self.outgoing[pins, rows])

        result = read(element, slice(None))
        overrides = self.overrides.get(element.instance.path, ())
        if overrides:
            result = result.copy()
        for override in overrides:
            result[..., override.rows, :] = read(override.element, override.rows)
        return result


def solve_tones(netlist: Netlist, excitation: Excitation, overrides: Overrides) -> Tones:
    """Solve every tone of an excitation. Call it under `guarded_arithmetic`."""
    shape = (netlist.wiring.unknowns, *excitation.shape)
    check_result_size(_WORKING_COPIES * math.prod(shape), "the steady state", "use fewer parts or carriers")
    if not math.prod(excitation.shape):
        return make_tones(netlist, excitation, Elimination(), np.zeros(shape, complex), overrides)
    graph = Assembly(netlist).build_graph(_evaluate_batch(netlist, excitation, overrides))
    source = graph.add_input(excitation.drives)
    elimination = graph.eliminate(record=True)
    solution = back_substitute(elimination, {source: 1.0}, shape)
    return make_tones(netlist, excitation, elimination, solution, overrides)


def make_tones(
    netlist: Netlist, excitation: Excitation, elimination: Elimination, solution: ComplexArray, overrides: Overrides
) -> Tones:
    """Turn a solution (unknowns, rows, tones) into the waves at the pins, with any warnings about them.

    `solution` is changed in place: circulation, rounding and unsolved rows become zero.
    """
    resonances = []
    if elimination.undetermined:
        driven_pins = [pin for pin, wave in excitation.drives.items() if np.any(wave)]
        resonances = remove_circulation(netlist, elimination, solution, driven_pins)
    sizes: FloatArray = np.abs(solution)
    strongest = sizes.max(axis=0, initial=0)
    overflowed = ~(strongest < _OVERFLOWED_WAVE)  # So written that NaN counts.
    solved = ~np.any(overflowed | elimination.find_unsolved(), axis=-1)
    is_rounding = sizes < _WAVE_ROUNDING * strongest
    is_rounding[:, ~solved] = True
    np.copyto(solution, 0, where=is_rounding)
    np.copyto(sizes, 0, where=is_rounding)
    power_w = np.square(sizes, out=sizes)

    frequency_hz = np.broadcast_to(excitation.frequency_hz, excitation.shape)
    problems = describe_feedback(netlist, elimination) + describe_resonances(netlist, resonances, frequency_hz)
    if not (solved.all() or elimination.unbounded):
        problems.append(Problem(OVERFLOW_MESSAGE, severity="error"))
    regenerative = np.zeros(frequency_hz.shape, bool)
    for _, mask in elimination.regenerative:
        regenerative |= mask
    is_regenerative = np.asarray(regenerative.any(axis=-1))
    return Tones(frequency_hz, netlist.wiring, solution, power_w, solved, is_regenerative, problems, overrides)


def _evaluate_batch(netlist: Netlist, excitation: Excitation, overrides: Overrides) -> dict[str, SparseSMatrix]:
    """Return every element's S-matrix. The entries of an overridden one are shaped (rows, tones)."""
    matrices = evaluate_s_matrices(netlist.elements.values(), excitation.frequency_hz)
    frequency_varies = len(excitation.frequency_hz) > 1
    for path, part_overrides in overrides.items():
        usual = matrices[path]
        changed = []
        for override in part_overrides:
            frequency_hz = excitation.frequency_hz[override.rows] if frequency_varies else excitation.frequency_hz
            changed.append(evaluate_s_matrix(override.element, frequency_hz))
        merged = {}
        for place in set(usual).union(*changed):
            entry = np.full(excitation.shape, usual.get(place, 0), complex)
            for override, entries in zip(part_overrides, changed, strict=True):
                entry[override.rows] = entries.get(place, 0)
            merged[place] = entry
        matrices[path] = merged
    return matrices
