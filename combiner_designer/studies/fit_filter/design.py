"""The Chebyshev design that a filter's couplings belong to.

Detuning a cavity changes no coupling, so the couplings alone show the design's return loss and zeros. The design then
says where each cavity should be, which is off the centre wherever the zeros are not symmetric.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.errors import InputError
from combiner_designer.parts.chebyshev import design_cross_coupled, design_in_line
from combiner_designer.parts.coupling_matrix import to_array
from combiner_designer.studies.fit_filter.least_squares import minimise
from combiner_designer.studies.fit_filter.topology import Topology, arrange, count_zeros, find_zeros

_USUAL_RETURN_LOSS_DB = 26.0
_RETURN_LOSS_RANGE_DB = (6.0, 50.0)
_DB_A_UNIT = 20.0
"""The return loss is varied in this unit, which makes it of like effect to the other unknowns."""
_NEAREST_ZERO = 1.03
_STEP = 1e-5
_USUAL_PULL = 1e-4
"""A slight pull towards the usual return loss settles a filter of one or two cavities, whose bandwidth is unknown."""


class Wanted(NamedTuple):
    """What the user has said about the design. None is found from the couplings."""

    return_loss_db: float | None = None
    zeros: tuple[complex, ...] | None = None
    """As low-pass frequencies Ω."""


class Design(NamedTuple):
    """A generalised Chebyshev response."""

    return_loss_db: float
    zeros: tuple[complex, ...]
    """As low-pass frequencies Ω. A complex one stands for a pair."""
    width: float = 1.0
    """Its bandwidth, as a multiple of the one that the matrix is normalised to."""

    def make_matrix(self, poles: int) -> FloatArray:
        """Return its folded matrix. Raises InputError if it cannot be realised."""
        if any(not zero.imag and abs(zero) <= 1 for zero in self.zeros):
            raise InputError("a zero is in the pass band")
        if self.zeros:
            couplings = design_cross_coupled(poles, self.return_loss_db, self.zeros)
        else:
            couplings = design_in_line(poles, self.return_loss_db)
        scales = np.pad(np.full(poles, self.width**0.5), 1, constant_values=1)
        return np.asarray(to_array(couplings, poles) * np.outer(scales, scales))


def subtract_couplings(matrix: FloatArray, other: FloatArray) -> FloatArray:
    """Return the differences of all that lies above the diagonal."""
    return np.asarray((matrix - other)[np.triu_indices(len(matrix), 1)])


def infer_design(
    matrix: FloatArray, topology: Topology, wanted: Wanted, *, start: Design | None = None, any_width: bool = False
) -> Design:
    """Return the design whose couplings, in this topology, are nearest the matrix's."""
    poles = len(matrix) - 2
    zero_count = count_zeros(topology, poles) if wanted.zeros is None else 0

    def unpack(unknowns: FloatArray) -> Design:
        return_loss_db = wanted.return_loss_db or float(np.clip(unknowns[0] * _DB_A_UNIT, *_RETURN_LOSS_RANGE_DB))
        zeros = _solve_for_zeros(unknowns[2:]) if wanted.zeros is None else wanted.zeros
        return Design(return_loss_db, zeros, float(np.exp(unknowns[1])) if any_width else 1.0)

    def compute_errors(unknowns: FloatArray) -> FloatArray:
        forms = arrange(unpack(unknowns).make_matrix(poles), topology, thorough=False)
        errors = min((subtract_couplings(form, matrix) for form in forms), key=lambda each: float(each @ each))
        unusualness = unknowns[0] - _USUAL_RETURN_LOSS_DB / _DB_A_UNIT
        if any_width and wanted.return_loss_db is None:
            # Where no design matches, an odd return loss must not be bought with an odd bandwidth.
            errors = errors * (1 + (2 * unusualness) ** 2)
        return np.append(errors, _USUAL_PULL * unusualness)

    def compute_slopes(unknowns: FloatArray) -> FloatArray:
        errors = compute_errors(unknowns)
        slopes = np.zeros((len(unknowns), len(errors)))
        for index, step in enumerate(_STEP * np.eye(len(unknowns))):
            with suppress(InputError, np.linalg.LinAlgError):
                if any_width or index != 1:
                    slopes[index] = (compute_errors(unknowns + step) - errors) / _STEP
        return slopes

    firsts: list[tuple[float, FloatArray]] = []
    for design in _list_starts(matrix, zero_count, start):
        unknowns = np.array([design.return_loss_db / _DB_A_UNIT, 0, *_expand_zeros(design.zeros, zero_count)])
        with suppress(InputError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            firsts.append((float(np.nan_to_num(np.linalg.norm(compute_errors(unknowns)), nan=np.inf)), unknowns))
    if not firsts:
        raise InputError("no Chebyshev design has these zeros; move them further from the pass band")
    _, first = min(firsts, key=lambda each: each[0])
    return unpack(minimise(first, compute_errors, compute_slopes, np.add, most_steps=12, tolerance=0.01))


def _list_starts(matrix: FloatArray, zero_count: int, start: Design | None) -> list[Design]:
    """Return designs to start from: with the zeros as they are, as they are with every cavity centred, and distant."""
    starts = [start] if start else []
    for each in (matrix, matrix - np.diag(np.diag(matrix))):
        zeros = [zero if zero.imag else _push_out_of_band(zero.real) for zero in find_zeros(each, zero_count)]
        starts.append(Design(_USUAL_RETURN_LOSS_DB, tuple(zeros)))
    distant = tuple((-1) ** number * (3.0 + number) for number in range(zero_count))
    return [*starts, Design(_USUAL_RETURN_LOSS_DB, distant)]


def _push_out_of_band(zero: float) -> complex:
    return complex(np.copysign(max(abs(zero), _NEAREST_ZERO), zero))


def _expand_zeros(zeros: tuple[complex, ...], count: int) -> FloatArray:
    """Return the `count` coefficients of Π (1 - Ω/zero) after the first. They vary smoothly where zeros do not."""
    inverses = [1 / zero for zero in zeros] + [1 / zero.conjugate() for zero in zeros if zero.imag]
    coefficients = np.atleast_1d(np.poly(inverses)).real[1 : count + 1]
    return np.pad(coefficients, (0, count - len(coefficients)))


def _solve_for_zeros(coefficients: FloatArray) -> tuple[complex, ...]:
    """Undo `_expand_zeros`."""
    zeros = [1 / complex(inverse) for inverse in np.roots([1, *coefficients]) if abs(inverse) > 1e-9]
    return tuple(zero if zero.imag else zero.real for zero in zeros if zero.imag >= 0)
