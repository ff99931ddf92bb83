"""Chains of constant-impedance modules: the FM multiplexer, and the TV mask filter and channel combiner."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station, tv_channel_hz
from combiner_designer.model.units import DECIBELS, POWER
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.channels.limits import limits_of
from combiner_designer.studies.intermod.masks import TYPICAL_SHOULDER_DB
from combiner_designer.synthesis.chain_plan import plan_chain
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, hybrid_values, sweep_for
from combiner_designer.synthesis.filter_choice import FilterNeed, describe_filter, filter_choices
from combiner_designer.synthesis.generator import (
    CHANNEL,
    FILTER_REMEDIES,
    FM_QS,
    HEADROOM,
    TURNAROUND,
    Generator,
    Job,
    Options,
    hybrid_options,
    limit_options,
    unloaded_q_option,
)
from combiner_designer.synthesis.modules import LINK_X, PITCH, add_link, add_module, with_links_trimmed
from combiner_designer.synthesis.sizing import LOADS_NOTE, rated
from combiner_designer.synthesis.stations import checked, exact_frequency, spacing_notes

_SERVICE_REFLECTION = 0.05
"""An antenna of VSWR 1.1: isolation is designed to hold with one, however good the antenna that is drawn."""
_LEAST_REJECTION_DB = 23.0
"""What a filter lets by of another station is lost in the reject load: at this figure, 0.02 dB."""
_TV_QS = (15000, 25000, 40000)
"""Coaxial cavities, and then waveguide ones."""
_UNBALANCING = ("detuned:worst", "dead")
"""Only unlike filters send much to a load. What a line or the antenna reflects goes back to its transmitter."""
_RETRIES = 2
_LINE_LOSS_DB = 0.01
"""About what a link of rigid line loses."""

_SHOULDER = Key(
    "shoulder",
    DECIBELS,
    "How far a transmitter's shoulders are below its channel.",
    default=f"{TYPICAL_SHOULDER_DB:g} dB",
    minimum=10,
    maximum=80,
)


def needed_rejection_db(isolation_db: float, stray_reflection: float = 0.0) -> float:
    """A foreign carrier that gets through a module's filters goes to its reject load, not to its transmitter.

    Only what the antenna or the hybrids turn round reaches the transmitter, and that is credited here.
    """
    return max(isolation_db + 20 * math.log10(max(stray_reflection, _SERVICE_REFLECTION)), _LEAST_REJECTION_DB)


def _design(job: Job, stations: Sequence[Station], title: str, unloaded_qs: Sequence[float]) -> Plant:
    options, limits = job.options, limits_of(Plant(limits=job.options.limits))
    unloaded_qs = options.unloaded_qs(unloaded_qs)
    strays = sum(
        10 ** (-(options[name] or options["hybrid_isolation"]) / 20)
        for name in ("hybrid_isolation", "hybrid_return_loss")
    )
    antenna = (options["antenna_vswr"] - 1) / (options["antenna_vswr"] + 1)
    rejection_db = needed_rejection_db(limits.get("isolation", 0), antenna + 2 * strays)
    needs = [
        FilterNeed(
            station,
            [other for other in stations if other is not station],
            rejection_db,
            unloaded_qs[0],
            limits,
            shoulder_db=options.get("shoulder", 0),
        )
        for station in stations
    ]
    chain = _planned(job, needs, unloaded_qs, title)
    for _ in range(_RETRIES):
        if (stricter := [_stricter(need, chain.table) for need in needs]) == needs:
            break
        try:
            retried = _planned(job, stricter, unloaded_qs, title)
        except InputError:
            break
        if retried.misses > chain.misses:
            break
        chain, needs = retried, stricter
    job.notes.extend(_explained(chain))
    plant = rated(chain.plant, job, rigid=chain.lines, worst_modes=_UNBALANCING)
    job.notes.extend((f"The feeder is {plant.parts[chain.lines[-1]].values['size']} inch rigid line.", LOADS_NOTE))
    return plant


class _Chain(NamedTuple):
    plant: Plant
    lines: list[str]
    filters: dict[Station, Part]
    """From the ballast to the antenna."""
    table: ChannelTable

    @property
    def misses(self) -> int:
        return sum(not met for channel in self.table.channels for met in channel.limits_met.values())


def _planned(job: Job, needs: Sequence[FilterNeed], unloaded_qs: Sequence[float], title: str) -> _Chain:
    stations, choices = [need.station for need in needs], [filter_choices(need, unloaded_qs) for need in needs]
    module_loss_db = 2 * job.options["hybrid_loss"] + _LINE_LOSS_DB
    plan = plan_chain(stations, choices, needs[0].limits, module_loss_db, job.progress)
    filters = {stations[n]: choices[n][plan.picks[n]] for n in plan.order}
    plant, lines = _chain(stations, filters, job.options, title, job.progress)
    return _Chain(plant, lines, filters, channel_table(plant, progress=job.progress))


def _stricter(need: FilterNeed, table: ChannelTable) -> FilterNeed:
    """With more rejection, if the solved chain lets another station reach this one too strongly."""
    reaching_db = min(channel.isolation_db.get(need.station.name, math.inf) for channel in table.channels)
    lacking_db = table.limits.get("isolation", 0) - reaching_db
    return replace(need, rejection_db=need.rejection_db + lacking_db + 1) if lacking_db > 0 else need


def _explained(chain: _Chain) -> Iterator[str]:
    if len(order := list(chain.filters)) > 1:
        reason = "so that the least power passes through other modules"
        if any(first.power_w > second.power_w for first, second in pairwise(order)):
            reason = "which is not the order of power, so that closely spaced stations have a shorter way"
        yield f"From the ballast to the antenna: {', '.join(each.name for each in order)}, {reason}."
    yield from (f"{station}: two filters of {describe_filter(part)}." for station, part in chain.filters.items())


def _chain(
    stations: Sequence[Station], filters: Mapping[Station, Part], options: Options, title: str, progress: Progress
) -> tuple[Plant, list[str]]:
    """The plant and its lines, the feeder last. `filters` is in the order of the modules."""
    order = list(filters)
    low_hz, high_hz = (pick(station.frequency_hz for station in order) for pick in (min, max))
    if sweep_for(order):
        # Hybrids for the whole FM band, so that any station can be added later.
        low_hz, high_hz = 88e6, 108e6
    centre_hz, hybrid = (low_hz + high_hz) / 2, hybrid_values(options, low_hz, high_hz)
    draft = Draft([station.name for station in stations])
    more = {name: options.typed[name] for name in ("turnaround_loss", "shoulder") if name in options}
    modules = [
        add_module(draft, n + 1, station, filters[station], hybrid, 0, n * PITCH, **more)
        for n, station in enumerate(order)
    ]
    ballast = draft.add("BALLAST", "load", Placement(LINK_X + 4, -8))
    draft.wire(f"{ballast}.1", modules[0].wide_pin)
    links = [
        add_link(draft, n + 1, module.output_pin, following.wide_pin, 0, n * PITCH, centre_hz)
        for n, (module, following) in enumerate(pairwise(modules))
    ]
    feeder = draft.add_output(modules[-1].output_pin, LINK_X + 6, (len(order) - 1) * PITCH + 12, options)
    plant = Plant(
        title, exact_frequency(centre_hz), sweep=sweep_for(order), circuit=draft.circuit(), limits=options.limits
    )
    return with_links_trimmed(plant, links, modules, progress), [*links, feeder]


def _fm_chain(job: Job) -> Plant:
    stations = checked(job.stations, "fm")
    job.notes.extend(spacing_notes(stations))
    return _design(job, stations, f"{len(stations)}-station FM combiner", FM_QS)


def _tv_combiner(job: Job) -> Plant:
    stations = checked(job.stations, "dtv")
    return _design(job, stations, f"{len(stations)}-channel TV combiner", _TV_QS)


def _tv_mask_filter(job: Job) -> Plant:
    channel, power_w, signal = (job.options[name] for name in ("channel", "power", "signal"))
    station = Station(name=f"CH{channel}", frequency_hz=tv_channel_hz(channel), power_w=power_w, signal=signal)
    plant = _design(job, [station], f"Channel {channel} mask filter", _TV_QS)
    job.notes.append("BALLAST terminates the wide-band input, where another channel can be added.")
    return plant


_TV_OPTIONS = (_SHOULDER, unloaded_q_option(_TV_QS), *OUTPUT_OPTIONS, *hybrid_options("42 dB"), HEADROOM)

FM_CHAIN = Generator(
    "fm-chain",
    "FM chain",
    "A constant-impedance module for each station, chained to one antenna. It suits close spacings, and can grow.",
    (
        *limit_options(isolation="55 dB", max_loss="0.6 dB", max_vswr="1.1", max_ripple="0.2 dB", max_delay="300 ns"),
        unloaded_q_option(FM_QS),
        *OUTPUT_OPTIONS,
        *hybrid_options("40 dB"),
        TURNAROUND,
        HEADROOM,
    ),
    _fm_chain,
    "KAAA, 88.9 MHz, 10 kW, FM\nKBBB, 97.3 MHz, 20 kW, FM\nKCCC, 98.1 MHz, 20 kW, FM\nKDDD, 104.5 MHz, 15 kW, FM+HD",
    FILTER_REMEDIES,
)
TV_MASK_FILTER = Generator(
    "tv-mask-filter",
    "TV mask filter",
    "A constant-impedance filter that brings one digital channel within the full-service mask.",
    (
        CHANNEL,
        Key("power", POWER, "The transmitter's average power.", default="10 kW", positive=True),
        Key("signal", None, "ATSC 1.0 is 8vsb, and ATSC 3.0 is ofdm.", default="8vsb", choices=("8vsb", "ofdm")),
        *limit_options(max_loss="1 dB", max_vswr="1.1"),
        *_TV_OPTIONS,
    ),
    _tv_mask_filter,
)
TV_COMBINER = Generator(
    "tv-combiner",
    "TV channel combiner",
    "A chain of constant-impedance mask filters, one for each digital channel.",
    (*limit_options(isolation="40 dB", max_loss="1 dB", max_vswr="1.1"), *_TV_OPTIONS, TURNAROUND),
    _tv_combiner,
    "KAAA-TV, ch 24, 10 kW, 8VSB\nKBBB-TV, ch 27, 15 kW, 8VSB\nKCCC-TV, ch 31, 8 kW, OFDM",
    FILTER_REMEDIES | {"VSWR": "One hybrid cannot cover channels far apart. Give VHF and UHF a combiner each."},
)
