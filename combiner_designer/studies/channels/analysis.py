"""The channel table: how a plant treats each transmitter over the band that it occupies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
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
from combiner_designer.studies.carriers import Carrier, list_carriers
from combiner_designer.studies.channels.limits import meets_limit, parse_limits
from combiner_designer.studies.paths import (
    decibels,
    evaluate_reflections,
    list_outputs,
    mismatch_factor,
    solve_arriving_waves,
)

_POINTS = 121
_DERIVATIVE_STEP = 1e-8
"""The share of the frequency over which the slope of the phase is taken."""
_WEAKEST_WAVE = 1e-8
"""A wave below this share of the carrier's has no phase, and so no delay."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Arrays across an occupied band, each (frequencies,) and NaN where undefined."""

    frequency_hz: FloatArray
    loss_db: FloatArray
    delay_s: FloatArray
    reflection: ComplexArray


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


def get_figure(channel: Channel, limit: str) -> float | None:
    """Return the figure that the limit of this name is about."""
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
    """The result of `channel_table`."""

    channels: tuple[Channel, ...]
    """By rising frequency."""
    limits: Mapping[str, float]
    common_lines: tuple[CommonLine, ...]
    heat_w: Mapping[str, float]
    """For each part that turns power into heat, hottest first."""
    notes: tuple[str, ...]


def channel_table(plant: Plant, *, progress: Progress = no_progress) -> ChannelTable:
    """Find each running transmitter's loss, ripple, delay variation, VSWR and isolation, and check the limits."""
    limits = parse_limits(plant)
    netlist = Netlist(plant)
    waves = solve_waves(netlist)
    carriers = list_carriers(netlist)
    channels: list[Channel] = []
    for done, carrier in enumerate(carriers):
        progress(done / len(carriers))
        channels += _make_channels(netlist, carrier, limits)
    lines = tuple(_read_common_line(waves, path) for path in list_outputs(netlist))
    return ChannelTable(
        tuple(channels), limits, lines, _read_heat_w(waves), tuple(_list_assumptions(netlist, carriers))
    )


class _BandResponse(NamedTuple):
    """What one carrier does across its band. The arrays' last axis is the frequency."""

    frequency_hz: FloatArray
    loss_db: FloatArray
    delay_s: FloatArray
    returned: ComplexArray
    """(all transmitters, frequencies): the wave into each, with the carrier's transmitters driven together."""
    isolation_db: FloatArray
    """(the carrier's transmitters, all transmitters): the least in the band."""


def _sweep_carrier(netlist: Netlist, carrier: Carrier, transmitters: list[str]) -> _BandResponse:
    outputs = list_outputs(netlist)
    band_hz = _sample_band(netlist, carrier)
    # Towards the middle of the band, so as never to step outside measured data.
    shifted_hz = band_hz * np.where(band_hz > band_hz.mean(), 1 - _DERIVATIVE_STEP, 1 + _DERIVATIVE_STEP)
    all_hz = np.concatenate([band_hz, shifted_hz])
    from_each = solve_arriving_waves(netlist, list(carrier.drives), transmitters + outputs, all_hz)
    from_all, shifted = np.split(np.tensordot(list(carrier.drives.values()), from_each, 1), 2, axis=-1)
    first_output = len(transmitters)

    delivered_w = abs(from_all[first_output:]) ** 2 * mismatch_factor(netlist, outputs, band_hz)
    loss_db = -decibels(delivered_w.sum(axis=0) / carrier.power_w)
    delay_s = np.full(len(band_hz), np.nan)
    if outputs:
        main = first_output + int(np.argmax(delivered_w.sum(axis=1)))
        slope = np.angle(shifted[main] * from_all[main].conj()) / (2 * np.pi * (band_hz - shifted_hz))
        delay_s = np.where(abs(from_all[main]) > _WEAKEST_WAVE * carrier.power_w**0.5, slope, np.nan)
    leakage = abs(from_each[:, :first_output, : len(band_hz)]) ** 2
    return _BandResponse(band_hz, loss_db, delay_s, from_all[:first_output], -decibels(leakage.max(axis=-1)))


def _make_channels(netlist: Netlist, carrier: Carrier, limits: Mapping[str, float]) -> list[Channel]:
    """Return a channel for each transmitter on one carrier."""
    transmitters = netlist.list_paths_with_role(Role.SOURCE)
    on_other_carriers = [path for path in transmitters if not _is_on_carrier(netlist, path, carrier)]
    response = _sweep_carrier(netlist, carrier, transmitters)
    band_hz = response.frequency_hz
    loss_db = response.loss_db
    at_carrier = np.argmin(abs(band_hz - carrier.frequency_hz))
    source_reflections = evaluate_reflections(netlist, list(carrier.drives), band_hz)
    has_output = bool(list_outputs(netlist))
    has_width = len(band_hz) > 1
    channels = []
    for member, (path, wave) in enumerate(carrier.drives.items()):
        returned = response.returned[transmitters.index(path)]
        sent = wave + source_reflections[member] * returned
        isolation_db = dict(zip(transmitters, response.isolation_db[member].tolist(), strict=True))
        del isolation_db[path]
        others = [other for other in on_other_carriers if other != path]
        channel = Channel(
            transmitter=path,
            frequency_hz=carrier.frequency_hz,
            band_hz=carrier.band_hz,
            signal=carrier.signal.name,
            power_w=abs(wave) ** 2,
            carrier_loss_db=_none_if_nan(loss_db[at_carrier]) if has_output else None,
            loss_db=_none_if_nan(loss_db.max()) if has_output else None,
            ripple_db=_peak_to_peak(loss_db) if has_output and has_width else None,
            delay_variation_s=_peak_to_peak(response.delay_s) if has_width else None,
            vswr=_none_if_nan(np.max(vswr_from_powers(abs(sent) ** 2, abs(returned) ** 2))),
            isolation_db=isolation_db,
            least_isolated=min(others, key=isolation_db.__getitem__, default=None),
            limits_met={},
            curves=Curves(band_hz, loss_db, response.delay_s, _divide_waves(returned, sent)),
        )
        channels.append(replace(channel, limits_met=_check_limits(channel, limits)))
    return channels


def _check_limits(channel: Channel, limits: Mapping[str, float]) -> dict[str, bool]:
    met = {}
    for name, limit in limits.items():
        figure = get_figure(channel, name)
        if figure is not None:
            met[name] = meets_limit(name, figure, limit)
    return met


def _sample_band(netlist: Netlist, carrier: Carrier) -> FloatArray:
    """Return frequencies across the occupied band, the carrier's own among them."""
    low_hz, high_hz = carrier.band_hz
    first_hz, last_hz = find_valid_band(netlist)
    if low_hz < first_hz or high_hz > last_hz:
        raise InputError(
            f"part {carrier.name}: it occupies {format_frequency(low_hz)} to {format_frequency(high_hz)}, but the "
            f"measured parts are known only from {format_frequency(first_hz)} to {format_frequency(last_hz)}; "
            "narrow its bandwidth, or use data that covers it",
            part=next(iter(carrier.drives)),
        )
    return np.union1d(np.linspace(low_hz, high_hz, _POINTS), [carrier.frequency_hz])


def _is_on_carrier(netlist: Netlist, transmitter: str, carrier: Carrier) -> bool:
    """Return whether a transmitter is tuned to this carrier, though it may be switched off."""
    return is_same_carrier(netlist.elements[transmitter].frequency_hz, carrier.frequency_hz)


def _divide_waves(returned: ComplexArray, sent: ComplexArray) -> ComplexArray:
    ratio = np.full(len(sent), np.nan, complex)
    np.divide(returned, sent, out=ratio, where=sent != 0)
    return ratio


def _none_if_nan(value: float) -> float | None:
    """Return a plain float, with -0.0 as 0.0, or None for NaN."""
    return None if math.isnan(value) else float(value) + 0.0


def _peak_to_peak(values: FloatArray) -> float | None:
    lowest = float(values.min())
    return float(values.max()) - lowest if math.isfinite(lowest) else None


def _read_common_line(waves: Waves, output: str) -> CommonLine:
    pin = f"{output}.{waves.netlist.instances[output].pins[0]}"
    peak_v = float(waves.peak_v(pin)[0])
    # Peak envelope power: the carriers' peak voltages add, so four equal carriers peak at sixteen times one.
    peak_w = peak_v**2 / (2 * waves.netlist.plant.z0_ohm)
    return CommonLine(output, float(waves.incident_w(pin).sum()), peak_w, peak_v)


def _read_heat_w(waves: Waves) -> dict[str, float]:
    """Return the heat in each passive part that has any, the hottest first."""
    passive = waves.netlist.list_paths_with_role(Role.LOAD, Role.PATH)
    heat_w = {path: float(waves.power_w(path)[0]) for path in passive}
    return {path: heat_w[path] for path in sorted(heat_w, key=heat_w.__getitem__, reverse=True) if heat_w[path] > 0}


def _list_assumptions(netlist: Netlist, carriers: list[Carrier]) -> list[str]:
    notes = []
    if not carriers:
        notes.append("No transmitter is running, so there are no channels.")
    elif not list_outputs(netlist):
        notes.append("The plant has no antenna or port, so loss, ripple and delay are not given.")
    if any(len(carrier.drives) > 1 for carrier in carriers):
        notes.append("Transmitters on one carrier are driven together, so they share their loss, ripple and delay.")
    if carriers and netlist.list_paths_with_role(Role.AMPLIFIER):
        notes.append("Loss includes the amplifiers' gain, and is negative where there is net gain.")
    bare = [carrier.name for carrier in carriers if carrier.band_hz[0] == carrier.band_hz[1]]
    if bare:
        notes.append(
            f"Taken as a bare carrier, with no ripple or delay variation: {', '.join(bare)}. "
            "Give a transmitter a signal or a bandwidth to check a band."
        )
    return notes
