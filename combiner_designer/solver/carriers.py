"""Which sources share a carrier, and what they drive into the plant."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from combiner_designer.model.carriers import assign_carriers
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.waves import ElementOverride


class Carriers(NamedTuple):
    frequency_hz: Any
    """(1, carriers), or (trials, carriers) if any frequency varies."""
    drives: dict[int, Any]
    """The wave driven out of each source's pin."""
    own: dict[str, Any]
    """For each source, a (trials, carriers) mask of the carrier it emits."""
    crest_factor: Any
    """(trials, carriers): peak volts for each RMS volt."""


def collect_carriers(netlist: Netlist, trials: int, variants: Mapping[str, Sequence[ElementOverride]]) -> Carriers:
    sources = netlist.list_paths_with_role(Role.SOURCE)
    frequency_hz, crest_db = np.empty((2, len(sources), trials, 1))
    emitted = np.empty((len(sources), trials, 1), complex)
    for n, path in enumerate(sources):
        for variant in (ElementOverride(slice(None), netlist.elements[path]), *variants.get(path, ())):
            frequency_hz[n, variant.rows] = variant.element.values["frequency"]
            crest_db[n, variant.rows] = variant.element.signal.peak_to_average_db
            emitted[n, variant.rows] = variant.element.source_wave()
    if np.all(frequency_hz == frequency_hz[:, :1]):
        frequency_hz = frequency_hz[:, :1]
    running = (emitted != 0).any(axis=1, keepdims=True)
    leaders, carrier_of = assign_carriers(frequency_hz, np.asarray(running))
    own = (carrier_of == np.arange(len(leaders))) & (emitted != 0)
    crest = np.sqrt(2) * 10 ** ((own * crest_db).max(axis=0, initial=0) / 20)
    driven = own * emitted
    drives = {}
    for n, path in enumerate(sources):
        wave = driven[n] if path in variants or frequency_hz.shape[1] > 1 else driven[n, :1]
        drives[netlist.pins_of[path].start] = wave.item() if wave.size == 1 else wave
    return Carriers(frequency_hz[leaders, :, 0].T, drives, dict(zip(sources, own, strict=True)), crest)
