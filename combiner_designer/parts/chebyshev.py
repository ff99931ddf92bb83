"""Coupling matrices of Chebyshev filters, and the response of any coupling matrix.

Nodes are numbered from the input (0), through the cavities (1 to N), to the output (N + 1). With Ω the low-pass
frequency, the nodal admittance is Y = j(Ω + M) at the cavities, with a unit conductance at each end.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import SparseSMatrix
from combiner_designer.parts.common import amplitude, symmetric

Couplings = Mapping[tuple[int, int], Any]
"""The non-zero entries of M on and above its diagonal."""


def _ripple(return_loss_db: Any) -> Any:
    """ε in |S21|² = 1 / (1 + ε² C²)."""
    return np.expm1(return_loss_db * np.log(10) / 10) ** -0.5


def in_line(poles: int, return_loss_db: Any) -> Couplings:
    """A filter without transmission zeros, in closed form. The return loss may be an array."""
    spread = np.sinh(np.arcsinh(1 / _ripple(return_loss_db)) / poles)
    sines = [np.sin((2 * k + 1) * np.pi / (2 * poles)) for k in range(poles)]
    end = np.sqrt(spread / (2 * sines[0]))
    couplings = {(0, 1): end, (poles, poles + 1): end}
    for k in range(1, poles):
        couplings[k, k + 1] = np.sqrt((spread**2 + np.sin(k * np.pi / poles) ** 2) / (4 * sines[k - 1] * sines[k]))
    return couplings


@lru_cache(maxsize=1024)
def cross_coupled(poles: int, return_loss_db: float, zeros: tuple[float, ...]) -> Couplings:
    """A generalised Chebyshev filter in folded form, with zeros at these low-pass frequencies, each beyond ±1."""
    numerator, denominator = _characteristic([1 / zero for zero in zeros] + [0.0] * (poles - len(zeros)))
    matrix = _folded(_transversal(np.polyadd(_ripple(return_loss_db) * numerator, 1j * denominator)))
    last = poles + 1
    # Everything else is rounding: a coupling that skips more cavities than there are zeros would make another zero.
    couplings = {
        (i, j): float(matrix[i, j])
        for i in range(last)
        for j in range(max(i, 1), last + 1)
        if j - i <= 1 or (i + j in (last, last + 1) and j - i - 1 <= len(zeros))
    }
    at_edges = abs(response(couplings, [np.array([-1j, 1j])] * poles)[0, 0])
    if not np.allclose(at_edges, amplitude(return_loss_db), rtol=1e-3, atol=0):
        raise InputError("its zeros crowd the edge of the pass band too closely to be realised; move some further out")
    return couplings


def response(couplings: Couplings, cavities: Sequence[Any]) -> SparseSMatrix:
    """The S-matrix, from each cavity's own admittance: jΩ and its loss.

    Nodes are eliminated from the input on. Every pivot is then loaded by the input, so that none vanishes, and S21 is
    a product, which stays exact however deep the stop band.
    """
    own = [1.0, *cavities, 1.0]
    links: list[dict[int, Any]] = [{} for _ in own]
    for (i, j), coupling in couplings.items():
        if i == j:
            own[i] = own[i] + 1j * coupling
        else:
            links[i][j] = 1j * coupling
    driven: list[Any] = [1.0] + [0.0] * (len(own) - 1)
    input_impedance: Any = 0.0
    for node, onward in enumerate(links):
        impedance = 1 / own[node]
        voltage = driven[node] * impedance
        input_impedance = input_impedance + driven[node] * voltage
        for near, link in onward.items():
            driven[near] = driven[near] - link * voltage
            own[near] = own[near] - link * link * impedance
            for far, other in onward.items():
                if far > near:
                    links[near][far] = links[near].get(far, 0.0) - link * other * impedance
    # S = 1 - 2Z, not 2Z - 1: the pins are at the end cavities, a quarter wave inside the nodes at the ends.
    through = -2 * voltage
    return {(0, 0): 1 - 2 * input_impedance, (1, 1): 1 - 2 * impedance, (0, 1): through, (1, 0): through}


def chain_response(couplings: Couplings, cavities: Sequence[Any]) -> SparseSMatrix:
    """`response` for a filter without zeros, in half the time: its tridiagonal determinant needs no division."""
    links = [couplings[node, node + 1] for node in range(len(cavities) + 1)]

    def from_input(cavities: Sequence[Any]) -> tuple[Any, Any]:
        before, determinant = 1.0, 1.0
        for admittance, link in zip((*cavities, 1.0), links, strict=True):
            before, determinant = determinant, admittance * determinant + link**2 * before
        inverse = -2 / determinant
        return 1 + before * inverse, inverse

    # The couplings are the same from either end, so that the far pin sees the same chain with its cavities reversed.
    output, inverse = from_input(cavities)
    alike = all(each is cavities[0] for each in cavities)
    through = math.prod(-1j * link for link in links) * inverse
    return {**symmetric(output, through), (0, 0): output if alike else from_input(cavities[::-1])[0]}


def _characteristic(inverse_zeros: Sequence[float]) -> tuple[Any, Any]:
    """U and P in C(Ω) = U / P = cosh Σ acosh((Ω - 1/z) / (1 - Ω/z)), by the addition theorem of cosh."""
    u, v, p = np.ones(1), np.zeros(1), np.ones(1)
    for inverse in inverse_zeros:
        cosh, sinh = [1.0, -inverse], np.sqrt(1 - inverse**2)
        u, v = (
            np.polyadd(np.convolve(u, cosh), sinh * np.convolve(v, [1.0, 0.0, -1.0]))[-len(u) - 1 :],
            np.polyadd(np.convolve(v, cosh), sinh * u),
        )
        p = np.convolve(p, [-inverse, 1.0])
    return u, p


def _transversal(polynomial: Any) -> Any:
    """M with every cavity coupled straight to both ends, from εU + jP.

    Its roots above the real axis are the poles of the even mode, and those below, mirrored, of the odd mode. Taking
    the modes apart keeps their nearly equal resonances from being confused in a filter of many poles.
    """
    roots, size = np.roots(polynomial), len(polynomial) + 1
    matrix, cavity = np.zeros((size, size)), 1
    half_turn = np.angle(polynomial[0]) / 2
    matrix[0, -1] = np.tan(half_turn)
    for sign, poles in ((1, roots[roots.imag > 0]), (-1, roots[roots.imag <= 0].conj())):
        # The mode's admittance is j Im(e) / Re(e); its residues are the squared couplings.
        e = np.atleast_1d(np.poly(poles)) * np.exp(1j * sign * half_turn)
        for resonance in np.roots(e.real).real:
            residue = -np.polyval(e.imag, resonance) / np.polyval(np.polyder(e.real), resonance)
            coupling = np.sqrt(abs(residue) / 2)
            matrix[0, cavity], matrix[cavity, -1], matrix[cavity, cavity] = coupling, sign * coupling, -resonance
            cavity += 1
    return matrix + np.triu(matrix, 1).T


def _folded(matrix: Any) -> Any:
    """The same response from a chain of cavities folded in two and coupled across the fold, by plane rotations."""
    last = len(matrix) - 1

    def clear(line: int, node: int, into: int) -> None:
        angle = np.arctan2(matrix[line, node], matrix[line, into])
        rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        matrix[[into, node]] = rotation @ matrix[[into, node]]
        matrix[:, [into, node]] = matrix[:, [into, node]] @ rotation.T

    for ring in range(last // 2):
        for node in range(last - ring - 1, ring + 1, -1):
            clear(ring, node, node - 1)
        for node in range(ring + 2, last - ring - 1):
            clear(last - ring, node, node + 1)
    # Positive couplings along the chain: each is then a quarter wave, -90°.
    signs = np.cumprod([1.0, *np.where(np.diag(matrix, 1) < 0, -1.0, 1.0)])
    return matrix * np.outer(signs, signs)
