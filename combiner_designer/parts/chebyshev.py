"""Coupling matrices of Chebyshev filters. `coupling_matrix` says how their nodes are numbered."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.parts.common import loss_to_amplitude
from combiner_designer.parts.coupling_matrix import Couplings, solve_coupling_matrix
from combiner_designer.parts.topologies import arrange_triplets, fold, pick_folded_couplings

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
def design_cross_coupled(
    poles: int, return_loss_db: float, zeros: tuple[complex, ...], *, as_triplets: bool = False
) -> Couplings:
    """Return the couplings of a generalised Chebyshev filter, folded or as triplets.

    `zeros` are low-pass frequencies Ω, real ones beyond ±1, and complex ones that each stand for a conjugate pair.
    Raises InputError if rounding spoils the design.
    """
    all_zeros = [*zeros, *(zero.conjugate() for zero in zeros if zero.imag)]
    zeros_at_infinity = [0.0] * (poles - len(all_zeros))
    inverse_zeros = [1 / zero for zero in all_zeros] + zeros_at_infinity
    numerator, denominator = _expand_characteristic(inverse_zeros)
    pole_polynomial = np.polyadd(_ripple_factor(return_loss_db) * numerator, 1j * denominator)
    matrix = fold(_make_transversal(pole_polynomial))
    couplings = arrange_triplets(matrix, zeros) if as_triplets else pick_folded_couplings(matrix, len(all_zeros))
    band_edges = np.array([-1j, 1j])
    edge_reflections = np.abs(solve_coupling_matrix(couplings, [band_edges] * poles)[0, 0])
    if not np.allclose(edge_reflections, loss_to_amplitude(return_loss_db), rtol=_EDGE_TOLERANCE, atol=0):
        raise InputError("its zeros crowd the edge of the pass band too closely to be realised; move some further out")
    return couplings


def _expand_characteristic(inverse_zeros: Sequence[complex]) -> tuple[FloatArray, FloatArray]:
    """Return the polynomials U and P, highest power first, in C(Ω) = U / P = cosh Σ acosh((Ω - 1/z) / (1 - Ω/z)).

    Each zero z is taken in by the addition theorems. The sinh of the same sum is V √(Ω² - 1) / P.
    """
    omega_squared_less_one = [1.0, 0.0, -1.0]
    u: NDArray[np.inexact] = np.ones(1)
    v: NDArray[np.inexact] = np.zeros(1)
    p: NDArray[np.inexact] = np.ones(1)
    for inverse in inverse_zeros:
        cosh = [1.0, -inverse]
        sinh = np.sqrt(1 - inverse**2)
        next_u = np.polyadd(np.convolve(u, cosh), sinh * np.convolve(v, omega_squared_less_one))
        v = np.polyadd(np.convolve(v, cosh), sinh * u)
        u = next_u[-len(u) - 1 :]
        p = np.convolve(p, [-inverse, 1.0])
    return np.asarray(u.real, float), np.asarray(p.real, float)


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
