"""The ways to couple cavities for one response: a folded chain, or a chain of triplets.

Any orthogonal change of basis among the cavities keeps the response, but not the heat and voltage in each cavity. A
matrix M is shaped (N + 2, N + 2), with its nodes numbered as in `coupling_matrix`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.parts.coupling_matrix import Couplings


def fold(matrix: FloatArray) -> FloatArray:
    """Return M for the same response from a chain of cavities folded in two and coupled across the fold.

    The unwanted couplings are cleared by plane rotations, from the outside in. The argument is overwritten.
    """
    output = len(matrix) - 1

    def clear(row: int, node: int, into: int) -> None:
        """Rotate the coupling between `row` and `node` into that between `row` and `into`."""
        angle = np.arctan2(matrix[row, node], matrix[row, into])
        rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        matrix[[into, node]] = rotation @ matrix[[into, node]]
        matrix[:, [into, node]] = matrix[:, [into, node]] @ rotation.T

    for ring in range(output // 2):
        for node in range(output - ring - 1, ring + 1, -1):
            clear(ring, node, node - 1)
        for node in range(ring + 2, output - ring - 1):
            clear(output - ring, node, node + 1)
    make_chain_positive(matrix)
    return matrix


def pick_folded_couplings(matrix: FloatArray, zero_count: int) -> Couplings:
    """Return the entries of a folded M that are real couplings.

    The rest are rounding: a coupling that skips more cavities than there are zeros would make another zero.
    """
    output = len(matrix) - 1
    couplings = {}
    for row in range(output):
        for column in range(max(row, 1), output + 1):
            skipped = column - row - 1
            crosses_fold = row + column in (output, output + 1)
            if skipped <= 0 or (crosses_fold and skipped <= zero_count):
                couplings[row, column] = float(matrix[row, column])
    return couplings


def arrange_triplets(matrix: FloatArray, zeros: Sequence[complex]) -> Couplings:
    """Return the couplings for the same response from a chain in which each zero has a section of its own.

    `zeros` are the matrix's own, as low-pass frequencies Ω, in order from the input. A real one takes a triplet of
    cavities. A complex one stands for itself and its conjugate, and takes a quadruplet. Neighbouring sections share a
    cavity unless there are cavities to spare. Raises InputError if there are too few.
    """
    poles = len(matrix) - 2
    sections = _place_sections(poles, zeros)
    matrix = cascade_sections(matrix, {node: [zero] for node, zero in sections.items()})
    places = [(node, node + 1) for node in range(poles + 1)] + [(node, node) for node in range(1, poles + 1)]
    places += list_section_couplings(sections)
    return {place: float(matrix[place]) for place in places}


def list_section_couplings(sections: Mapping[int, complex]) -> list[tuple[int, int]]:
    """Return the cross couplings of triplets and quadruplets, given each one's zero by its first cavity."""
    places = []
    for node, zero in sections.items():
        places += [(node, node + 3), (node + 1, node + 3)] if zero.imag else [(node, node + 2)]
    return places


def cascade_sections(matrix: FloatArray, sections: Mapping[int, Sequence[complex]]) -> FloatArray:
    """Return M for the same response, with its zeros made by the sections that start at the given cavities.

    One real zero takes a triplet. Two real zeros, or a complex one with its conjugate, take a quadruplet.
    """
    matrix = matrix.copy()
    poles = len(matrix) - 2
    node = 0
    while node < poles:
        later = slice(node + 1, poles + 1)
        onward = matrix[later, node]
        if node not in sections:
            _change_basis(matrix, later, [onward])
            node += 1
            continue
        # At its zero, nothing passes a section, so the later cavities' response lies wholly in its middle ones.
        middle: list[NDArray[np.floating]] = []
        for zero in sections[node]:
            response = np.linalg.solve(matrix[later, later] + zero * np.eye(poles - node), onward)
            middle += [response.real, response.imag] if zero.imag else [response.real]
        if len(middle) == 2:
            plane, _ = np.linalg.qr(np.column_stack(middle))
            along, across = onward @ plane
            middle = [plane @ [along, across], plane @ [-across, along]]
        _change_basis(matrix, later, [*middle, onward])
        node += len(middle) + 1
    make_chain_positive(matrix)
    return matrix


def _place_sections(poles: int, zeros: Sequence[complex]) -> dict[int, complex]:
    """Return each zero by the first cavity of its section. Spare cavities part the sections, then go to the ends."""
    spans = [3 if zero.imag else 2 for zero in zeros]
    spare = poles - 1 - sum(spans)
    if spare < 0:
        raise InputError(f"as triplets its zeros need {poles - spare} poles, and it has {poles}; use the folded form")
    gaps = min(spare, len(zeros) - 1)
    cavity = 1 + (spare - gaps) // 2
    sections = {}
    for number, (zero, span) in enumerate(zip(zeros, spans, strict=True)):
        sections[cavity] = zero
        cavity += span + (number < gaps)
    return sections


def _change_basis(matrix: FloatArray, nodes: slice, leading: Sequence[NDArray[np.floating]]) -> None:
    """Replace these cavities in place by an orthonormal set whose first members span the vectors `leading` in turn."""
    basis, _ = np.linalg.qr(np.column_stack(leading), mode="complete")
    matrix[nodes] = basis.T @ matrix[nodes]
    matrix[:, nodes] = matrix[:, nodes] @ basis


def make_chain_positive(matrix: FloatArray) -> None:
    """Flip nodes in place until the couplings along the chain are positive. Each is then a quarter wave, -90°."""
    signs = np.cumprod([1.0, *np.where(np.diag(matrix, 1) < 0, -1.0, 1.0)])
    matrix *= np.outer(signs, signs)
