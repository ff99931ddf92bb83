"""Which sources share a carrier, and the waves that they drive into the plant.

The plant is linear, so each carrier is solved by itself, as one column of every array. A source drives its own
carrier's column and is a passive termination in the others.
"""

from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexOrArray, FloatArray
from combiner_designer.model.carriers import assign_carriers
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import ElementOverride, Overrides


class Carriers(NamedTuple):
    """The carriers of a batch of trials."""

    frequency_hz: FloatArray
    """Shaped (1, carriers), or (trials, carriers) if any frequency varies."""
    drives: dict[int, ComplexOrArray]
    """The wave in √W generated at each source's pin, by pin number. Each broadcasts to (trials, carriers)."""
    own_carrier: dict[str, BoolArray]
    """For each source, a mask of the carrier that it emits, shaped (trials, carriers)."""
    crest_factor: FloatArray
    """Peak volts for each RMS volt, shaped (trials, carriers)."""


def collect_carriers(netlist: Netlist, trials: int, overrides: Overrides) -> Carriers:
    """Group the running sources into carriers. One that is off in every trial makes none."""
    sources = netlist.list_paths_with_role(Role.SOURCE)
    shape = (len(sources), trials, 1)
    frequency_hz: FloatArray = np.empty(shape)
    peak_to_average_db = np.empty(shape)
    generated = np.empty(shape, complex)
    for n, path in enumerate(sources):
        unchanged = ElementOverride(slice(None), netlist.elements[path])
        for override in (unchanged, *overrides.get(path, ())):
            frequency_hz[n, override.rows] = override.element.values["frequency"]
            peak_to_average_db[n, override.rows] = override.element.signal.peak_to_average_db
            generated[n, override.rows] = override.element.source_wave()
    if np.all(frequency_hz == frequency_hz[:, :1]):
        frequency_hz = frequency_hz[:, :1]

    is_running = generated != 0
    leaders, carrier_numbers = assign_carriers(frequency_hz, np.asarray(is_running.any(axis=1, keepdims=True)))
    # From here on, arrays are shaped (sources, trials, carriers).
    own_carrier = (carrier_numbers == np.arange(len(leaders))) & is_running
    highest_peak_db = (own_carrier * peak_to_average_db).max(axis=0, initial=0)
    crest_factor = np.sqrt(2) * 10 ** (highest_peak_db / 20)
    waves = own_carrier * generated
    drives = {}
    for n, path in enumerate(sources):
        varies = path in overrides or frequency_hz.shape[1] > 1
        wave = waves[n] if varies else waves[n, :1]
        drives[netlist.pins_of[path].start] = wave.item() if wave.size == 1 else wave
    return Carriers(frequency_hz[leaders, :, 0].T, drives, dict(zip(sources, own_carrier, strict=True)), crest_factor)
