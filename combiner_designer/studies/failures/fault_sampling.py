"""The way through a fault's sizes that moves its part's S-parameters at an even pace, so that a scan misses nothing."""

from typing import Any, NamedTuple

import numpy as np

from combiner_designer.solver.assembly import evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.batch import NumericFault, apply_fault
from combiner_designer.solver.netlist import Netlist

_EVEN = np.linspace(0, 1, 257)
_NUDGE = 1e-7
_SLOWEST_TURNS = 0.25


class SizePath(NamedTuple):
    sizes: Any
    travelled: Any
    """From 0 to 1: how much of the way lies before each size."""
    turns: float
    """The length of the way, in turns of a total reflection. A long line has many, and a detuned filter a few."""

    def size_at(self, share: Any) -> Any:
        return np.interp(share, self.travelled, self.sizes)


def size_path(netlist: Netlist, failure: NumericFault, frequency_hz: Any) -> SizePath:
    """Across the mode's span, at the pace of whichever entry changes fastest at any of these frequencies."""
    assert failure.mode.span
    low, high = failure.mode.span
    # Slopes, unlike the steps between samples, are not fooled by a line many wavelengths long.
    shares = np.concatenate([_EVEN * (1 - _NUDGE), _EVEN * (1 - _NUDGE) + _NUDGE])
    element = apply_fault(netlist, failure._replace(size=(low + (high - low) * shares)[:, None]))
    pace = np.full(len(_EVEN), _SLOWEST_TURNS)
    with guarded_arithmetic():
        for entry in evaluate_s_matrix(element, np.reshape(frequency_hz, (1, -1))).values():
            before, after = np.split(np.broadcast_to(entry, (len(shares), np.size(frequency_hz))), 2)
            pace = np.fmax(pace, abs(after - before).max(axis=1, initial=0) / (2 * np.pi * _NUDGE))
    travelled = np.concatenate([[0], np.cumsum(pace[1:] + pace[:-1]) / (2 * (len(pace) - 1))])
    return SizePath(low + (high - low) * _EVEN, travelled / travelled[-1], float(travelled[-1]))
