"""A delay equaliser after each transmitter that misses the delay limit, where one all-pass section meets it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from combiner_designer.model.circuit import RawValue
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant
from combiner_designer.studies.channels.analysis import Channel, ChannelTable, channel_table
from combiner_designer.synthesis.drafting import Draft
from combiner_designer.synthesis.generator import Job
from combiner_designer.synthesis.stations import format_exact_frequency

_DELAYS_NS = np.arange(50, 2501, 25)
_OFFSETS = np.linspace(-1, 1, 41)
"""The centres that are tried, in widths of the band from its carrier."""
_MOST_SHARE = 0.98
"""Of any limit, which leaves a little for the feeder's final size."""
_WIDTH = 14
"""How many grid steps a transmitter moves to make room."""


def add_equalisers(plant: Plant, job: Job, unloaded_qs: Sequence[float]) -> Plant:
    """Return the drafted plant with an equaliser for each station that then meets the delay limit and misses no other.

    Each has the first of `unloaded_qs` that will do.
    """
    table = channel_table(plant, progress=job.progress)
    equalised = plant
    notes = []
    for channel in table.channels:
        if channel.limits_met.get("delay") is not False:
            continue
        sections = (_design_section(channel, table.limits, unloaded_q) for unloaded_q in unloaded_qs)
        values = next(filter(None, sections), None)
        if values is None:
            job.notes.append(f"No one equaliser brings {channel.transmitter} within the delay limit and the others.")
            continue
        equalised, name = _insert_equaliser(equalised, channel.transmitter, values)
        notes.append(
            f"{name} equalises the delay of {channel.transmitter}: an all-pass section of {values['delay']} at "
            f"{values['frequency']}, unloaded Q {values['unloaded_q']:,}. Its own faults are not studied."
        )
    if notes and _list_missed(channel_table(equalised, progress=job.progress)) < _list_missed(table):
        job.notes.extend(notes)
        return equalised
    return plant


def _list_missed(table: ChannelTable) -> set[tuple[str, str]]:
    """Return the transmitter and the name of each limit that is missed."""
    missed: set[tuple[str, str]] = set()
    for channel in table.channels:
        missed.update((channel.transmitter, limit) for limit, met in channel.limits_met.items() if met is False)
    return missed


def _design_section(channel: Channel, limits: Mapping[str, float], unloaded_q: float) -> dict[str, RawValue] | None:
    """Return the values of the section that leaves most of the tightest limit, or None if none keeps within them.

    A section of delay τ at f0 adds τ / (1 + (π τ (f - f0))²), and loses π f / Qu nepers for each second of that.
    """
    curves = channel.curves
    low_hz, high_hz = channel.band_hz
    centres_hz = np.round(channel.frequency_hz + _OFFSETS * (high_hz - low_hz), -3)
    peak_s = 1e-9 * _DELAYS_NS[:, None, None]
    # Shaped (delays, centres, frequencies).
    added_s = peak_s / (1 + (math.pi * peak_s * (curves.frequency_hz - centres_hz[:, None])) ** 2)
    loss_db = curves.loss_db + 20 / math.log(10) * math.pi * channel.frequency_hz / unloaded_q * added_s
    share = np.ptp(curves.delay_s + added_s, axis=-1) / limits["delay"]
    for limit, figure in (("loss", loss_db.max(axis=-1)), ("ripple", np.ptp(loss_db, axis=-1))):
        if channel.limits_met.get(limit):
            share = np.maximum(share, figure / limits[limit])
    if not share.min() <= _MOST_SHARE:
        return None
    delay, centre = np.unravel_index(share.argmin(), share.shape)
    return {
        "frequency": format_exact_frequency(float(centres_hz[centre])),
        "delay": f"{_DELAYS_NS[delay]} ns",
        "unloaded_q": round(unloaded_q),
    }


def _insert_equaliser(plant: Plant, transmitter: str, values: Mapping[str, RawValue]) -> tuple[Plant, str]:
    """Return the plant with an equaliser at the transmitter's output, and the equaliser's name."""
    draft = Draft.from_circuit(plant.circuit)
    place = draft.placements[transmitter]
    draft.placements[transmitter] = replace(place, x=place.x - _WIDTH)
    name = draft.add("EQ1", "equaliser", Placement(place.x + 2, place.y), values)
    output = f"{transmitter}.1"
    draft.wires = [tuple(f"{name}.2" if pin == output else pin for pin in wire) for wire in draft.wires]
    draft.wire(output, f"{name}.1")
    return replace(plant, circuit=draft.to_circuit()), name
