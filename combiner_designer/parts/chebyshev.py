"""Coupling matrices of Chebyshev filters, and the response of any coupling matrix.

Nodes are numbered from the input (0), through the cavities (1 to N), to the output (N + 1). With Ω the low-pass
frequency, the nodal admittance is Y = j(Ω + M) at the cavities, with a unit conductance at each end.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.parts.common import loss_to_amplitude

Couplings = Mapping[tuple[int, int], FloatOrArray]
"""The non-zero entries of the coupling matrix M on and above its diagonal, by (row, column)."""

_EDGE_TOLERANCE = 1e-3
"""How far, as a fraction, a design's |S11| at the band edges may be from what was asked for."""


def _ripple_factor(return_loss_db: FloatOrArray) -> FloatOrArray:
    """Return ε = 1 / √(10^(RL/10) - 1), as in |S21|² = 1 / (1 + ε² C²) with C the characteristic function."""
    ripple: FloatOrArray = np.expm1(return_loss_db * np.log(10) / 10) ** -0.5
    return ripple


def design_in_line(poles: int, return_loss_db: FloatOrArray) -> Couplings:
    """Return the couplings of a filter without transmission zeros, in closed form.

    With N poles, η = sinh(asinh(1/ε) / N) and a(k) = sin((2k + 1) π / 2N):

        M(0, 1)² = M(N, N+1)² = η / 2a(0)
        M(k, k+1)² = (η² + sin²(kπ/N)) / (4 a(k-1) a(k))
    """
    eta = np.sinh(np.arcsinh(1 / _ripple_factor(return_loss_db)) / poles)
    sines = [np.sin((2 * k + 1) * np.pi / (2 * poles)) for k in range(poles)]
    end_coupling = np.sqrt(eta / (2 * sines[0]))
    couplings = {(0, 1): end_coupling, (poles, poles + 1): end_coupling}
    for k in range(1, poles):
        couplings[k, k + 1] = np.sqrt((eta**2 + np.sin(k * np.pi / poles) ** 2) / (4 * sines[k - 1] * sines[k]))
    return couplings


@lru_cache(maxsize=1024)
def design_cross_coupled(poles: int, return_loss_db: float, zeros: tuple[float, ...]) -> Couplings:
    """Return the couplings of a generalised Chebyshev filter in folded form.

    `zeros` are low-pass frequencies Ω, each beyond ±1. Raises InputError if rounding spoils the design.
    """
    zeros_at_infinity = [0.0] * (poles - len(zeros))
    inverse_zeros = [1 / zero for zero in zeros] + zeros_at_infinity
    numerator, denominator = _expand_characteristic(inverse_zeros)
    pole_polynomial = np.polyadd(_ripple_factor(return_loss_db) * numerator, 1j * denominator)
    matrix = _fold(_make_transversal(pole_polynomial))
    couplings = _pick_couplings(matrix, len(zeros))
    band_edges = np.array([-1j, 1j])
    edge_reflections = np.abs(solve_coupling_matrix(couplings, [band_edges] * poles)[0, 0])
    if not np.allclose(edge_reflections, loss_to_amplitude(return_loss_db), rtol=_EDGE_TOLERANCE, atol=0):
        raise InputError("its zeros crowd the edge of the pass band too closely to be realised; move some further out")
    return couplings


def solve_coupling_matrix(couplings: Couplings, cavities: Sequence[ComplexOrArray]) -> SparseSMatrix:
    """Return the filter's S-matrix, given each cavity's own normalised admittance: jΩ plus its loss.

    This is Gaussian elimination of Y, from the input on. Every pivot is then loaded by the input, so that none
    vanishes, and S21 is a product, which stays exact however deep the stop band.
    """
    diagonal: list[ComplexOrArray] = [1.0, *cavities, 1.0]
    upper_rows: list[dict[int, ComplexOrArray]] = [{} for _ in diagonal]
    for (row, column), coupling in couplings.items():
        if row == column:
            diagonal[row] = diagonal[row] + 1j * coupling
        else:
            upper_rows[row][column] = 1j * coupling
    currents: list[ComplexOrArray] = [0.0] * len(diagonal)
    currents[0] = 1.0
    input_impedance: ComplexOrArray = 0.0
    for node, links in enumerate(upper_rows):
        impedance = 1 / diagonal[node]
        voltage = currents[node] * impedance
        input_impedance = input_impedance + currents[node] * voltage
        for near, near_link in links.items():
            currents[near] = currents[near] - near_link * voltage
            diagonal[near] = diagonal[near] - near_link * near_link * impedance
            for far, far_link in links.items():
                if far > near:
                    upper_rows[near][far] = upper_rows[near].get(far, 0.0) - near_link * far_link * impedance
    # The last node is the output, so `impedance` and `voltage` are left as its own.
    # S = 1 - 2Z, not 2Z - 1: the pins are at the end cavities, a quarter wave inside the nodes at the ends.
    through = -2 * voltage
    return {(0, 0): 1 - 2 * input_impedance, (1, 1): 1 - 2 * impedance, (0, 1): through, (1, 0): through}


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


def _expand_characteristic(inverse_zeros: Sequence[float]) -> tuple[FloatArray, FloatArray]:
    """Return the polynomials U and P, highest power first, in C(Ω) = U / P = cosh Σ acosh((Ω - 1/z) / (1 - Ω/z)).

    Each zero z is taken in by the addition theorems. The sinh of the same sum is V √(Ω² - 1) / P.
    """
    omega_squared_less_one = [1.0, 0.0, -1.0]
    u: FloatArray = np.ones(1)
    v: FloatArray = np.zeros(1)
    p: FloatArray = np.ones(1)
    for inverse in inverse_zeros:
        cosh = [1.0, -inverse]
        sinh = np.sqrt(1 - inverse**2)
        next_u = np.polyadd(np.convolve(u, cosh), sinh * np.convolve(v, omega_squared_less_one))
        v = np.polyadd(np.convolve(v, cosh), sinh * u)
        u = next_u[-len(u) - 1 :]
        p = np.convolve(p, [-inverse, 1.0])
    return u, p


def _make_transversal(polynomial: NDArray[np.complexfloating]) -> FloatArray:
    """Return M, shaped (N + 2, N + 2), with every cavity coupled straight to both ends, from the polynomial εU + jP.

    Its roots above the real axis are the poles of the even mode, and those below, mirrored, of the odd mode. Taking
    the modes apart keeps their nearly equal resonances from being confused in a filter of many poles.
    """
    roots = np.roots(polynomial)
    even_poles = roots[roots.imag > 0]
    odd_poles = roots[roots.imag <= 0].conj()
    node_count = len(polynomial) + 1
    matrix = np.zeros((node_count, node_count))
    half_angle = np.angle(polynomial[0]) / 2
    matrix[0, -1] = np.tan(half_angle)
    cavity = 1
    for sign, poles in ((1, even_poles), (-1, odd_poles)):
        # The mode's admittance is j Im(E) / Re(E); its residues are the squared couplings.
        e = np.atleast_1d(np.poly(poles)) * np.exp(1j * sign * half_angle)
        for resonance in np.roots(e.real).real:
            residue = -np.polyval(e.imag, resonance) / np.polyval(np.polyder(e.real), resonance)
            coupling = np.sqrt(abs(residue) / 2)
            matrix[0, cavity] = coupling
            matrix[cavity, -1] = sign * coupling
            matrix[cavity, cavity] = -resonance
            cavity += 1
    return matrix + np.triu(matrix, 1).T


def _fold(matrix: FloatArray) -> FloatArray:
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
    # Positive couplings along the chain: each is then a quarter wave, -90°.
    signs = np.cumprod([1.0, *np.where(np.diag(matrix, 1) < 0, -1.0, 1.0)])
    matrix *= np.outer(signs, signs)
    return matrix


def _pick_couplings(matrix: FloatArray, zero_count: int) -> Couplings:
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
