"""Spacing the sizes of a fault so that a scan misses nothing.

Equal steps in size can skip a filter's whole passband. So sizes are parametrised by arc length: by how far the failed
part's S-parameters have moved in the complex plane.
"""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.solver.assembly import evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.batch import NumericFault, apply_fault
from combiner_designer.solver.netlist import Netlist

_SPAN_SHARES = np.linspace(0, 1, 257)
_DERIVATIVE_STEP = 1e-7
_LEAST_CYCLES_PER_SPAN = 0.25


class SizeScale(NamedTuple):
    """A table from the share of the arc length to the size of a fault."""

    sizes: FloatArray
    """(samples,), in the base unit."""
    arc_shares: FloatArray
    """(samples,): from 0 to 1, how much of the arc lies before each size."""
    cycles: float
    """The arc length, in circuits of the unit circle. A long line has many, and a detuned filter a few."""

    def size_at(self, arc_share: FloatOrArray) -> FloatOrArray:
        """Return the size at this share of the arc length."""
        return np.interp(arc_share, self.arc_shares, self.sizes)


def make_size_scale(netlist: Netlist, failure: NumericFault, frequency_hz: FloatOrArray) -> SizeScale:
    """Measure the arc across the mode's span, by whichever S-parameter changes fastest at any of these frequencies."""
    assert failure.mode.span
    low, high = failure.mode.span
    # Slopes, unlike the steps between samples, are not fooled by a line many wavelengths long.
    starts = _SPAN_SHARES * (1 - _DERIVATIVE_STEP)
    shares = np.concatenate([starts, starts + _DERIVATIVE_STEP])
    element = apply_fault(netlist, failure._replace(size=(low + (high - low) * shares)[:, None]))
    speed = np.full(len(_SPAN_SHARES), _LEAST_CYCLES_PER_SPAN)
    with guarded_arithmetic():
        for entry in evaluate_s_matrix(element, np.reshape(frequency_hz, (1, -1))).values():
            before, after = np.split(np.broadcast_to(entry, (len(shares), np.size(frequency_hz))), 2)
            speed = np.fmax(speed, abs(after - before).max(axis=1, initial=0) / (2 * np.pi * _DERIVATIVE_STEP))
    trapezoid_sums = np.cumsum(speed[1:] + speed[:-1]) / (2 * (len(speed) - 1))
    arc = np.concatenate([[0], trapezoid_sums])
    return SizeScale(low + (high - low) * _SPAN_SHARES, arc / arc[-1], float(arc[-1]))
