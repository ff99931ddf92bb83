"""Readings inside a part, which its kind works out from the waves at its pins: a cavity's heat, a coil's current."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import StressModel
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.solver.waves import Waves

_READINGS: WeakKeyDictionary[Waves, dict[tuple[str, RatedQuantity], FloatArray]] = WeakKeyDictionary()
"""The canvas, the checks and the panels all ask for the same readings of one solution."""


def read_inside(waves: Waves, part: str, what: RatedQuantity) -> FloatArray:
    """Return one of a kind's `inner_ratings` at each place in a part, with all carriers, shaped (places, trials)."""
    readings = _READINGS.setdefault(waves, {})
    if (part, what) not in readings:
        readings[part, what] = _add_carriers(waves, part, what)
    return readings[part, what]


def _add_carriers(waves: Waves, part: str, what: RatedQuantity) -> FloatArray:
    mean_square = waves.netlist.get_instance(part).kind.inner_ratings[what].mean_square
    adds_as = RATED_QUANTITIES[what].adds_as
    if adds_as == "peak":
        peak: FloatArray = waves.find_peaks_inside(part, partial(_compute_rms, mean_square)).sum(axis=-1)
        return peak
    total: FloatArray = waves.average_inside(part, mean_square).sum(axis=-1)
    return np.sqrt(total) if adds_as == "rms" else total


def _compute_rms(
    mean_square: StressModel, values: Values, frequency_hz: FloatArray, incident: ComplexArray, outgoing: ComplexArray
) -> FloatArray:
    return np.sqrt(mean_square(values, frequency_hz, incident, outgoing))
