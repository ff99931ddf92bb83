"""The response of generalised Chebyshev filters in closed form, for many filters at once.

A lossless filter has |S21|² = 1 / (1 + ε² (U / P)²), where U / P = cosh Σ acosh((Ω - 1/z) / (1 - Ω/z)) over its zeros
z. So S21 = P / E and S11 = ε U / E, where E is εU + jP with its roots mirrored to the stable side. Cavities of equal
unloaded Q only move Ω off the real axis. No coupling matrix is needed, which makes this quick enough to optimise on.
"""

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.synthesis.filter_response import FilterResponse


def compute_chebyshev_response(
    poles: int, return_loss_db: FloatArray, inverse_zeros: FloatArray, omega: ComplexArray
) -> FilterResponse:
    """Return S11 and S21, each but for a constant phase, shaped like `omega`.

    Args:
        return_loss_db: Shaped (filters,).
        inverse_zeros: 1/z for each transmission zero, shaped (filters, zeros). There are fewer zeros than poles.
        omega: The low-pass frequency Ω less j f0 / (B Qu), shaped (filters, frequencies).
    """
    ripple = np.expm1(return_loss_db * np.log(10) / 10)[:, None] ** -0.5
    u, p = _expand_characteristic(poles, inverse_zeros)
    leading = ripple * u[:, -1:]
    companion = np.zeros((len(u), poles, poles), complex)
    companion[:, 1:, :-1] = np.eye(poles - 1)
    companion[:, :, -1] = -(ripple * u + 1j * p)[:, :-1] / leading
    roots = np.linalg.eigvals(companion)
    e = leading + np.zeros_like(omega)
    for root in (roots.real + 1j * abs(roots.imag)).T:
        e *= omega - root[:, None]
    reflected = _evaluate(ripple * u, omega)
    passed = _evaluate(p[:, : inverse_zeros.shape[1] + 1], omega)
    return FilterResponse(reflected / e, passed / e)


def _expand_characteristic(poles: int, inverse_zeros: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return U and P, lowest power first and shaped (filters, poles + 1), by the addition theorems."""
    times_omega = np.eye(poles + 1, k=1)
    u = np.zeros((len(inverse_zeros), poles + 1))
    u[:, 0] = 1
    p = u.copy()
    v = np.zeros_like(u)
    for number in range(poles):
        inverse = inverse_zeros[:, number, None] if number < inverse_zeros.shape[1] else 0.0
        sinh = np.sqrt(1 - inverse**2)
        omega_v = v @ times_omega
        next_u = u @ times_omega - inverse * u + sinh * (omega_v @ times_omega - v)
        v = omega_v - inverse * v + sinh * u
        u = next_u
        p = p - inverse * (p @ times_omega)
    return u, p


def _evaluate(coefficients: FloatArray, omega: ComplexArray) -> ComplexArray:
    """Return each row's polynomial at that row of `omega`, by Horner's rule."""
    value = np.zeros_like(omega)
    for coefficient in coefficients.T[::-1]:
        value *= omega
        value += coefficient[:, None]
    return value
