"""The response of any coupling matrix, and the voltages in its cavities.

Nodes are numbered from the input (0), through the cavities (1 to N), to the output (N + 1). With Ω the low-pass
frequency, the nodal admittance is Y = j(Ω + M) at the cavities, with a unit conductance at each end. A wave a into a
pin is a current 2a into the node at that end, and the wave that leaves is a - V.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.kinds import SparseSMatrix

Couplings = Mapping[tuple[int, int], FloatOrArray]
"""The non-zero entries of the coupling matrix M on and above its diagonal, by (row, column)."""


class _Pivot(NamedTuple):
    """One node, once all those before it have been eliminated."""

    impedance: ComplexOrArray
    links: Mapping[int, ComplexOrArray]
    """Its admittance to each later node."""


def to_array(couplings: Couplings, poles: int) -> FloatArray:
    """Return the whole symmetric matrix M, shaped (N + 2, N + 2). Each coupling must be a single number."""
    matrix = np.zeros((poles + 2, poles + 2))
    for (row, column), coupling in couplings.items():
        matrix[row, column] = coupling
        matrix[column, row] = coupling
    return matrix


def solve_coupling_matrix(couplings: Couplings, cavities: Sequence[ComplexOrArray]) -> SparseSMatrix:
    """Return the filter's S-matrix, given each cavity's own normalised admittance: jΩ plus its loss.

    S21 is a product, which stays exact however deep the stop band.
    """
    pivots = _eliminate(couplings, cavities)
    currents = _carry_forward(pivots, 1.0)
    input_impedance = sum(current * current * pivot.impedance for current, pivot in zip(currents, pivots, strict=True))
    output_impedance = pivots[-1].impedance
    # S = 1 - 2Z, not 2Z - 1: the pins are at the end cavities, a quarter wave inside the nodes at the ends.
    through = -2 * currents[-1] * output_impedance
    return {(0, 0): 1 - 2 * input_impedance, (1, 1): 1 - 2 * output_impedance, (0, 1): through, (1, 0): through}


def solve_cavity_voltages(
    couplings: Couplings, cavities: Sequence[ComplexOrArray], into_input: ComplexOrArray, into_output: ComplexOrArray
) -> list[ComplexOrArray]:
    """Return each cavity's normalised voltage V, in √W, with these waves into the two pins at once.

    A cavity's heat is |V|² times its normalised conductance.
    """
    pivots = _eliminate(couplings, cavities)
    currents = _carry_forward(pivots, 2 * into_input)
    currents[-1] = currents[-1] + 2 * into_output
    voltages: list[ComplexOrArray] = [0.0] * len(pivots)
    for node in range(len(pivots) - 1, 0, -1):
        drawn = sum(link * voltages[later] for later, link in pivots[node].links.items())
        voltages[node] = (currents[node] - drawn) * pivots[node].impedance
    return voltages[1:-1]


def _eliminate(couplings: Couplings, cavities: Sequence[ComplexOrArray]) -> list[_Pivot]:
    """Do Gaussian elimination of Y from the input on. Every pivot is then loaded by the input, and none vanishes."""
    diagonal: list[ComplexOrArray] = [1.0, *cavities, 1.0]
    upper_rows: list[dict[int, ComplexOrArray]] = [{} for _ in diagonal]
    for (row, column), coupling in couplings.items():
        if row == column:
            diagonal[row] = diagonal[row] + 1j * coupling
        else:
            upper_rows[row][column] = 1j * coupling
    pivots = []
    for node, links in enumerate(upper_rows):
        impedance = 1 / diagonal[node]
        for near, near_link in links.items():
            diagonal[near] = diagonal[near] - near_link * near_link * impedance
            for far, far_link in links.items():
                if far > near:
                    upper_rows[near][far] = upper_rows[near].get(far, 0.0) - near_link * far_link * impedance
        pivots.append(_Pivot(impedance, links))
    return pivots


def _carry_forward(pivots: Sequence[_Pivot], input_current: ComplexOrArray) -> list[ComplexOrArray]:
    """Return the current that drives each node once those before it are eliminated, for a current into the input."""
    currents: list[ComplexOrArray] = [0.0] * len(pivots)
    currents[0] = input_current
    for node, pivot in enumerate(pivots):
        voltage = currents[node] * pivot.impedance
        for later, link in pivot.links.items():
            currents[later] = currents[later] - link * voltage
    return currents


def solve_in_line(couplings: Couplings, cavities: Sequence[ComplexOrArray]) -> SparseSMatrix:
    """Do `solve_coupling_matrix` for a filter without zeros, in half the time.

    Y is tridiagonal, so its leading determinants need no division: D(k) = Y(k, k) D(k-1) + M(k-1, k)² D(k-2).
    Then S22 = 1 - 2 D(N) / D(N+1), and S21 = -2 Π(-jM) / D(N+1).
    """
    links = [couplings[node, node + 1] for node in range(len(cavities) + 1)]

    def solve_far_end(chain: Sequence[ComplexOrArray]) -> tuple[ComplexOrArray, ComplexOrArray]:
        """Return the reflection at the end of this chain of cavities, and -2 / D(N+1)."""
        previous: ComplexOrArray = 1.0
        determinant: ComplexOrArray = 1.0
        for admittance, link in zip((*chain, 1.0), links, strict=True):
            following = admittance * determinant + link**2 * previous
            previous = determinant
            determinant = following
        scale = -2 / determinant
        return 1 + previous * scale, scale

    output_reflection, scale = solve_far_end(cavities)
    if all(cavity is cavities[0] for cavity in cavities):
        input_reflection = output_reflection
    else:
        # The couplings are the same from either end, so the other pin sees the same chain with its cavities reversed.
        input_reflection, _ = solve_far_end(cavities[::-1])
    through = math.prod(-1j * link for link in links) * scale
    return {(0, 0): input_reflection, (1, 1): output_reflection, (0, 1): through, (1, 0): through}
