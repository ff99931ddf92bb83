"""The channel table: how a plant treats each transmitter over the band that it occupies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.carriers import Carrier, carriers_of
from combiner_designer.studies.channels.limits import holds, limits_of
from combiner_designer.studies.paths import (
    absorbed_share,
    arriving_waves,
    decibels,
    outputs_of,
    reflections,
)

_POINTS = 121
_NUDGE = 1e-8
_NO_PHASE = 1e-8


@dataclass(frozen=True, eq=False)
class Curves:
    """Arrays across an occupied band, NaN where undefined."""

    frequency_hz: Any
    loss_db: Any
    delay_s: Any
    reflection: Any


@dataclass(frozen=True, eq=False)
class Channel:
    """One transmitter over its occupied band, with any others on its carrier running too.

    A figure is None where it is undefined, and may be infinite.
    """

    transmitter: str
    frequency_hz: float
    band_hz: tuple[float, float]
    signal: str
    power_w: float
    carrier_loss_db: float | None
    loss_db: float | None
    """The most in the band, from all the transmitters on this carrier to all the antennas and ports."""
    ripple_db: float | None
    delay_variation_s: float | None
    vswr: float | None
    isolation_db: Mapping[str, float]
    """The least in the band, from this transmitter alone to each of the others."""
    least_isolated: str | None
    """Among the transmitters on other carriers."""
    limits_met: Mapping[str, bool]
    """For each limit that is set and applies, whether it is met."""
    curves: Curves = field(repr=False)


def figure_of(channel: Channel, limit: str) -> float | None:
    """The figure that the limit of this name is about."""
    isolation_db = channel.isolation_db[channel.least_isolated] if channel.least_isolated else None
    return {
        "loss": channel.loss_db,
        "ripple": channel.ripple_db,
        "delay": channel.delay_variation_s,
        "vswr": channel.vswr,
        "isolation": isolation_db,
    }[limit]


@dataclass(frozen=True)
class CommonLine:
    """What reaches one antenna or port."""

    output: str
    average_w: float
    peak_w: float
    peak_v: float


@dataclass(frozen=True)
class ChannelTable:
    channels: tuple[Channel, ...]
    """By rising frequency."""
    limits: Mapping[str, float]
    common_lines: tuple[CommonLine, ...]
    heat_w: Mapping[str, float]
    """For each part that turns power into heat, hottest first."""
    notes: tuple[str, ...]


def channel_table(plant: Plant, *, progress: Progress = no_progress) -> ChannelTable:
    """Each running transmitter's loss, ripple, delay variation, VSWR and isolation, against the plant's limits."""
    limits, netlist = limits_of(plant), Netlist(plant)
    waves = solve_waves(netlist)
    carriers = carriers_of(netlist)
    channels: list[Channel] = []
    for done, carrier in enumerate(carriers):
        progress(done / len(carriers))
        channels += _channels(netlist, carrier, limits)
    lines = tuple(_common_line(waves, path) for path in outputs_of(netlist))
    return ChannelTable(tuple(channels), limits, lines, _heat_w(waves), tuple(_notes(netlist, carriers)))


def _channels(netlist: Netlist, carrier: Carrier, limits: Mapping[str, float]) -> list[Channel]:
    band_hz = _band(netlist, carrier)
    transmitters, outputs, members = (
        netlist.list_paths_with_role(Role.SOURCE),
        outputs_of(netlist),
        list(carrier.drives),
    )
    # Towards the middle of the band, so as never to step outside measured data.
    beside_hz = band_hz * np.where(band_hz > band_hz.mean(), 1 - _NUDGE, 1 + _NUDGE)
    alone = arriving_waves(netlist, members, transmitters + outputs, np.concatenate([band_hz, beside_hz]))
    together, beside = np.split(np.tensordot(list(carrier.drives.values()), alone, 1), 2, axis=-1)
    delivered = abs(together[len(transmitters) :]) ** 2 * absorbed_share(netlist, outputs, band_hz)
    loss_db = -decibels(delivered.sum(axis=0) / carrier.power_w)
    delay_s = np.full(len(band_hz), np.nan)
    if outputs:
        main = len(transmitters) + int(np.argmax(delivered.sum(axis=1)))
        slope = np.angle(beside[main] * together[main].conj()) / (2 * np.pi * (band_hz - beside_hz))
        delay_s = np.where(abs(together[main]) > _NO_PHASE * carrier.power_w**0.5, slope, np.nan)
    reaching = -decibels((abs(alone[:, : len(transmitters), : len(band_hz)]) ** 2).max(axis=-1))
    own_match = reflections(netlist, members, band_hz)
    has_width, channels = len(band_hz) > 1, []
    for n, (path, wave) in enumerate(carrier.drives.items()):
        returned = together[transmitters.index(path)]
        sent = wave + own_match[n] * returned
        isolation_db = {
            other: db for other, db in zip(transmitters, reaching[n].tolist(), strict=True) if other != path
        }
        strangers = [other for other in isolation_db if not _shares(netlist, other, carrier)]
        met: dict[str, bool] = {}
        channel = Channel(
            path,
            carrier.frequency_hz,
            carrier.band_hz,
            carrier.signal.name,
            abs(wave) ** 2,
            _defined(loss_db[np.argmin(abs(band_hz - carrier.frequency_hz))]) if outputs else None,
            _defined(loss_db.max()) if outputs else None,
            _spread(loss_db) if outputs and has_width else None,
            _spread(delay_s) if has_width else None,
            _defined(vswr_from_powers(abs(sent) ** 2, abs(returned) ** 2).max()),
            isolation_db,
            min(strangers, key=isolation_db.__getitem__, default=None),
            met,
            Curves(band_hz, loss_db, delay_s, _ratio(returned, sent)),
        )
        for name, limit in limits.items():
            if (figure := figure_of(channel, name)) is not None:
                met[name] = holds(name, figure, limit)
        channels.append(channel)
    return channels


def _band(netlist: Netlist, carrier: Carrier) -> Any:
    (low_hz, high_hz), (first_hz, last_hz) = carrier.band_hz, find_valid_band(netlist)
    if low_hz < first_hz or high_hz > last_hz:
        raise InputError(
            f"part {carrier.name}: it occupies {format_frequency(low_hz)} to {format_frequency(high_hz)}, but the "
            f"measured parts are known only from {format_frequency(first_hz)} to {format_frequency(last_hz)}; "
            "narrow its bandwidth, or use data that covers it",
            part=next(iter(carrier.drives)),
        )
    return np.union1d(np.linspace(low_hz, high_hz, _POINTS), [carrier.frequency_hz])


def _shares(netlist: Netlist, transmitter: str, carrier: Carrier) -> bool:
    """It is on this carrier, though it may be switched off."""
    return is_same_carrier(netlist.elements[transmitter].frequency_hz, carrier.frequency_hz)


def _ratio(returned: Any, sent: Any) -> Any:
    return np.divide(returned, sent, out=np.full(len(sent), np.nan, complex), where=sent != 0)


def _defined(value: Any) -> float | None:
    return None if math.isnan(value) else float(value) + 0.0


def _spread(values: Any) -> float | None:
    lowest = float(values.min())
    return float(values.max()) - lowest if math.isfinite(lowest) else None


def _common_line(waves: Waves, output: str) -> CommonLine:
    pin = f"{output}.{waves.netlist.instances[output].pins[0]}"
    peak_v = float(waves.peak_v(pin)[0])
    # Peak envelope power: the carriers' peak voltages add, so four equal carriers peak at sixteen times one.
    return CommonLine(output, float(waves.incident_w(pin).sum()), peak_v**2 / (2 * waves.netlist.plant.z0_ohm), peak_v)


def _heat_w(waves: Waves) -> dict[str, float]:
    passive = waves.netlist.list_paths_with_role(Role.LOAD, Role.PATH)
    heat_w = {path: float(waves.power_w(path)[0]) for path in passive}
    return {path: heat_w[path] for path in sorted(heat_w, key=heat_w.__getitem__, reverse=True) if heat_w[path] > 0}


def _notes(netlist: Netlist, carriers: list[Carrier]) -> list[str]:
    notes = []
    if not carriers:
        notes.append("No transmitter is running, so there are no channels.")
    elif not outputs_of(netlist):
        notes.append("The plant has no antenna or port, so loss, ripple and delay are not given.")
    if any(len(carrier.drives) > 1 for carrier in carriers):
        notes.append("Transmitters on one carrier are driven together, so they share their loss, ripple and delay.")
    if carriers and netlist.list_paths_with_role(Role.AMPLIFIER):
        notes.append("Loss includes the amplifiers' gain, and is negative where there is net gain.")
    if bare := [carrier.name for carrier in carriers if carrier.band_hz[0] == carrier.band_hz[1]]:
        notes.append(
            f"Taken as a bare carrier, with no ripple or delay variation: {', '.join(bare)}. "
            "Give a transmitter a signal or a bandwidth to check a band."
        )
    return notes
