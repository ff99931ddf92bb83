"""The channel table: how a plant treats each transmitter over the band that it occupies."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.errors import Problem
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.antenna_phase import list_unknown_phases, list_unstated_phases
from combiner_designer.studies.carriers import Carrier
from combiner_designer.studies.channels.amplifiers import list_hidden_limits
from combiner_designer.studies.channels.figures import ChannelSweep
from combiner_designer.studies.channels.limits import meets_limit, parse_limits
from combiner_designer.studies.channels.response import BandResponse
from combiner_designer.studies.check.doubts import find_doubts
from combiner_designer.studies.paths import (
    list_outputs,
)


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
    limits_met: Mapping[str, bool | None]
    """For each limit that is set and applies, whether it is met. None if it only seems so, as on doubtful data."""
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
    doubts: tuple[Problem, ...] = ()
    """The warnings that make the figures untrustworthy."""
    hidden_limits: Mapping[str, str] = field(default_factory=dict)
    """The limits that may be missed behind an amplifier though the figures meet them, each with the reason."""


def channel_table(plant: Plant, *, unknown_phase: Sequence[str] = (), progress: Progress = no_progress) -> ChannelTable:
    """Find each running transmitter's loss, ripple, delay variation, VSWR and isolation, and check the limits.

    `unknown_phase` names antennas or loads whose reflection is taken at the worst phase for each figure, besides
    the antennas whose phase the plant says is unknown.
    """
    limits = parse_limits(plant)
    netlist = Netlist(plant)
    waves = solve_waves(netlist)
    doubts = find_doubts(waves, reads_peaks=False)
    unknown_phase = list(dict.fromkeys([*list_unknown_phases(netlist), *unknown_phase]))
    sweep = ChannelSweep(waves.netlist, unknown_phase, within_carrier=True)
    channels: list[Channel] = []
    responses = sweep.solve(1, waves.overrides) if sweep.carriers else []
    for number, response in enumerate(responses):
        progress(number / len(sweep.carriers))
        channels += _make_channels(sweep, number, response, limits)
    hidden = list_hidden_limits(waves)
    channels = [_withhold_passes(channel, limits if doubts else hidden) for channel in channels]
    lines = tuple(_read_common_line(waves, path) for path in list_outputs(netlist))
    notes = _list_assumptions(netlist, sweep.carriers) + _describe_unknown_phase(unknown_phase)
    return ChannelTable(tuple(channels), limits, lines, _read_heat_w(waves), tuple(notes), tuple(doubts), hidden)


def _make_channels(
    sweep: ChannelSweep, number: int, response: BandResponse, limits: Mapping[str, float]
) -> list[Channel]:
    """Return a channel for each transmitter on the sweep's carrier of this number."""
    carrier = sweep.carriers[number]
    others = list(compress(sweep.sources, sweep.on_other_carriers[number]))
    worst = response.find_extremes()
    band_hz = response.frequency_hz
    loss_db = response.delivery.loss_db[0]
    at_carrier = np.argmin(abs(band_hz - carrier.frequency_hz))
    channels = []
    for member, (path, wave) in enumerate(carrier.drives.items()):
        isolation_db = dict(zip(sweep.sources, worst.isolation_db[member, :, 0].tolist(), strict=True))
        del isolation_db[path]
        channel = Channel(
            transmitter=path,
            frequency_hz=carrier.frequency_hz,
            band_hz=carrier.band_hz,
            signal=carrier.signal.name,
            power_w=abs(wave) ** 2,
            carrier_loss_db=_none_if_nan(loss_db[at_carrier]),
            loss_db=_none_if_nan(worst.loss_db[0]),
            ripple_db=_none_if_nan(worst.ripple_db[0]),
            delay_variation_s=_none_if_nan(worst.delay_variation_s[0]),
            vswr=_none_if_nan(worst.vswr[member, 0]),
            isolation_db=isolation_db,
            least_isolated=min(others, key=isolation_db.__getitem__, default=None),
            limits_met={},
            curves=Curves(band_hz, loss_db, response.delivery.delay_s[0], response.active_reflection[member, 0]),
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


def _withhold_passes(channel: Channel, names: Collection[str]) -> Channel:
    withheld = {name: None for name in names if channel.limits_met.get(name)}
    return replace(channel, limits_met={**channel.limits_met, **withheld})


def _none_if_nan(value: float) -> float | None:
    """Return a plain float, with -0.0 as 0.0, or None for NaN."""
    return None if math.isnan(value) else float(value) + 0.0


def _describe_unknown_phase(parts: Sequence[str]) -> list[str]:
    if not parts:
        return []
    note = (
        f"Each figure is at its own worst phase of the reflection of {', '.join(parts)}; curves are at the stated one."
    )
    if len(parts) > 1:
        note += " The harm that each reflection can do alone is added up, which leaves out echoes between them."
    return [note]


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
    unstated = list_unstated_phases(netlist)
    if unstated:
        notes.append(
            f"The reflection of {', '.join(unstated)} is taken at 0°. Set phase_known to no to take the worst phase."
        )
    bare = [carrier.name for carrier in carriers if carrier.band_hz[0] == carrier.band_hz[1]]
    if bare:
        notes.append(
            f"Taken as a bare carrier, with no ripple or delay variation: {', '.join(bare)}. "
            "Give a transmitter a signal or a bandwidth to check a band."
        )
    return notes
