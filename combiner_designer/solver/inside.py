"""Readings inside a part, which its kind works out from the waves at its pins: a cavity's heat, a coil's current."""

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.kinds import StressModel
from combiner_designer.model.ratings import RATED_QUANTITIES, RatedQuantity
from combiner_designer.solver.waves import ElementOverride, Waves


def read_inside(waves: Waves, part: str, what: RatedQuantity) -> FloatArray:
    """Return one of a kind's `inner_ratings` at each place in a part, with all carriers, shaped (places, trials)."""
    rating = waves.netlist.get_instance(part).kind.inner_ratings[what]
    mean_square = read_each_carrier(waves, part, rating.mean_square)
    adds_as = RATED_QUANTITIES[what].adds_as
    if adds_as == "peak":
        peak: FloatArray = (np.sqrt(mean_square) * waves.crest_factor).sum(axis=-1)
        return peak
    total: FloatArray = mean_square.sum(axis=-1)
    return np.sqrt(total) if adds_as == "rms" else total


def read_each_carrier(waves: Waves, part: str, model: StressModel) -> FloatArray:
    """Return a power or a mean square from the part as it is in each trial, shaped (places, trials, carriers)."""
    usual = waves.netlist.elements[part]
    pins = slice(usual.pins.start, usual.pins.stop)

    def read(override: ElementOverride) -> FloatArray:
        rows = override.rows
        return model(
            override.element.values, waves.frequency_hz[rows], waves.incident[pins, rows], waves.outgoing[pins, rows]
        )

    readings = read(ElementOverride(slice(None), usual))
    for override in waves.overrides.get(part, ()):
        readings[:, override.rows] = read(override)
    return readings
