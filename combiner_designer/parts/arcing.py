"""An arc inside a quadrature hybrid.

The field is strongest in the gap between the two coupled lines, so the arc is a small resistance across that gap, at an
unknown place along it. The even mode has no voltage across the gap and does not see it. The odd mode is all but
shorted. Each mode is a passive two-port, so the hybrid stays passive. Its data-sheet leaks are too small to count.
"""

from collections.abc import Callable

import numpy as np

from combiner_designer.model.arrays import ComplexOrArray, FloatArray, FloatOrArray
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, SparseSMatrix
from combiner_designer.parts.lines import SHARE_OF_LENGTH

ARC_RESISTANCE_OHM = 2.0
"""Typical of an established arc in air that carries tens of amperes."""


def compute_arcing_s_matrix(
    coupled: FloatOrArray, length_rad: FloatOrArray, position: FloatOrArray, arc_resistance: float
) -> dict[tuple[int, int], ComplexOrArray]:
    """Return the S-matrix of two lossless coupled lines that are bridged by a resistance.

    Args:
        coupled: The coupled voltage ratio at the centre frequency.
        length_rad: The lines' electrical length.
        position: The place of the arc, from 0 at pins 1 and 2 to 1 at pins 3 and 4.
        arc_resistance: As a multiple of z0.
    """
    even_impedance = np.sqrt((1 + coupled) / (1 - coupled))
    even_near, even_far, even_through = _solve_shunted_line(even_impedance, length_rad, position, 0.0)
    # The odd mode has a ground halfway across the gap, so each line sees half the resistance.
    odd_near, odd_far, odd_through = _solve_shunted_line(1 / even_impedance, length_rad, position, 2 / arc_resistance)
    entries = {}
    entries[0, 0] = entries[1, 1] = (even_near + odd_near) / 2
    entries[2, 2] = entries[3, 3] = (even_far + odd_far) / 2
    entries[0, 1] = (even_near - odd_near) / 2
    entries[2, 3] = (even_far - odd_far) / 2
    entries[0, 2] = entries[1, 3] = (even_through + odd_through) / 2
    entries[0, 3] = entries[1, 2] = (even_through - odd_through) / 2
    return entries | {(column, row): entry for (row, column), entry in entries.items()}


def _solve_shunted_line(
    impedance: FloatOrArray, length_rad: FloatOrArray, position: FloatOrArray, conductance: float
) -> tuple[ComplexOrArray, ComplexOrArray, ComplexOrArray]:
    """Return S11, S22 and S21 of a line with a conductance across it, from its ABCD matrix. Both are relative to z0."""
    near = np.exp(1j * length_rad * position)
    far = np.exp(1j * length_rad * (1 - position))
    whole = near * far
    near_series = 1j * impedance * near.imag
    far_series = 1j * impedance * far.imag
    a = whole.real + conductance * near_series * far.real
    b = 1j * impedance * whole.imag + conductance * near_series * far_series
    c = 1j / impedance * whole.imag + conductance * near.real * far.real
    d = whole.real + conductance * near.real * far_series
    total = a + b + c + d
    return (a + b - c - d) / total, (d + b - c - a) / total, 2 / total


def describe_ideal_lines(values: Values, frequency_hz: FloatArray) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the lines of a 3 dB hybrid that is a quarter wave long, for a part whose inside is not known."""
    return 0.5**0.5, np.pi / 2


def make_arcing_fault(describe_lines: Callable[[Values, FloatArray], tuple[FloatOrArray, FloatOrArray]]) -> FaultMode:
    """Declare the fault. `describe_lines` gives the coupled voltage ratio and the electrical length in radians."""

    def arcing_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
        coupled, length_rad = describe_lines(values, frequency_hz)
        return compute_arcing_s_matrix(coupled, length_rad, values["fault_size"], ARC_RESISTANCE_OHM / values["z0"])

    help_text = "How far along from pins 1 and 2 the arc is."
    return FaultMode(
        "arcing",
        "Arcing",
        size=Key("position", SHARE_OF_LENGTH, help_text, default="50 %", minimum=0, maximum=1),
        span=(0.0, 1.0),
        unknown_parameter="size",
        s_matrix=arcing_s_matrix,
    )
