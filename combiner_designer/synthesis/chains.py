"""Chains of constant-impedance modules: the FM multiplexer, and the TV mask filter and channel combiner."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT, DECIBELS, POWER
from combiner_designer.studies.site.channel_limits import limits_of
from combiner_designer.studies.site.channels import ChannelTable, channel_table
from combiner_designer.studies.site.intermodulation import TYPICAL_TURNAROUND_DB
from combiner_designer.studies.site.masks import TYPICAL_SHOULDER_DB
from combiner_designer.studies.site.signals import SIGNALS
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, hybrid_values, sweep_for
from combiner_designer.synthesis.filter_choice import FilterNeed, describe_filter, filter_response, fm_filter, tv_filter
from combiner_designer.synthesis.generator import (
    HEADROOM,
    Generator,
    Job,
    Options,
    hybrid_options,
    limit_options,
    unloaded_q_option,
)
from combiner_designer.synthesis.modules import LINK_X, PITCH, add_link, add_module, with_links_trimmed
from combiner_designer.synthesis.sizing import LOADS_NOTE, rated
from combiner_designer.synthesis.stations import (
    Station,
    band_hz,
    check_stations,
    completed,
    exact_frequency,
    tv_channel_hz,
)

_USUAL_SPACING_HZ = 800e3
_BANDS_HZ = {"fm": (64e6, 108e6), "dtv": (47e6, 900e6)}
_SERVICE_REFLECTION = 0.05
"""An antenna of VSWR 1.1: isolation is designed to hold with one, however good the antenna that is drawn."""
_LEAST_REJECTION_DB = 23.0
"""What a filter lets by of another station is lost in the reject load: at this figure, 0.02 dB."""
_RETRIES = 2

TURNAROUND = Key(
    "turnaround_loss",
    DECIBELS,
    "How far below a foreign carrier reaching a transmitter the product that it makes is.",
    default=f"{TYPICAL_TURNAROUND_DB:g} dB",
    minimum=0,
    maximum=60,
    advanced=True,
)
CHANNEL = Key("channel", COUNT, "The North American TV channel.", default=27, minimum=2, maximum=83)
_SHOULDER = Key(
    "shoulder",
    DECIBELS,
    "How far a transmitter's shoulders are below its channel.",
    default=f"{TYPICAL_SHOULDER_DB:g} dB",
    minimum=10,
    maximum=80,
)


def checked(stations: Sequence[Station], rule: str, fewest: int = 1) -> list[Station]:
    """The stations with names and signals, refused unless all are of the service that `rule` ("fm" or "dtv") is for."""
    signals = [name for name, signal in SIGNALS.items() if signal.mask == rule]
    stations, service = completed(stations, signals[0]), "FM" if rule == "fm" else "digital TV"
    for station in stations:
        if station.signal not in signals:
            raise InputError(f"{station} is {station.signal}, but this combiner is for {service}: {', '.join(signals)}")
        if not _BANDS_HZ[rule][0] <= station.frequency_hz <= _BANDS_HZ[rule][1]:
            band = " to ".join(map(format_frequency, _BANDS_HZ[rule]))
            raise InputError(f"{station} is outside the bands used for {service}, {band}")
    check_stations(stations, fewest)
    return stations


def spacing_notes(stations: Sequence[Station]) -> Iterator[str]:
    for low, high in pairwise(sorted(stations, key=lambda station: station.frequency_hz)):
        if (spacing_hz := high.frequency_hz - low.frequency_hz) < _USUAL_SPACING_HZ - 1:
            yield (
                f"{low} and {high} are {format_frequency(spacing_hz)} apart, less than the usual "
                f"{format_frequency(_USUAL_SPACING_HZ)}; the narrow filters that this takes cost loss and delay."
            )


def needed_rejection_db(isolation_db: float, stray_reflection: float = 0.0) -> float:
    """A foreign carrier that gets through a module's filters goes to its reject load, not to its transmitter.

    Only what the antenna or the hybrids turn round reaches the transmitter, and that is credited here.
    """
    return max(isolation_db + 20 * math.log10(max(stray_reflection, _SERVICE_REFLECTION)), _LEAST_REJECTION_DB)


def module_filter(need: FilterNeed) -> Part:
    return (fm_filter if SIGNALS[str(need.station.signal)].mask == "fm" else tv_filter)(need)


def _design(job: Job, stations: Sequence[Station], title: str) -> Plant:
    options, limits = job.options, limits_of(Plant(limits=job.options.limits))
    strays = sum(10 ** (-options[name] / 20) for name in ("hybrid_isolation", "hybrid_return_loss"))
    antenna = (options["antenna_vswr"] - 1) / (options["antenna_vswr"] + 1)
    rejection_db = needed_rejection_db(limits.get("isolation", 0), antenna + 2 * strays)
    needs = {
        station.name: FilterNeed(
            station,
            [other for other in stations if other is not station],
            rejection_db,
            options["unloaded_q"],
            limits,
            shoulder_db=options.get("shoulder", 0),
        )
        for station in stations
    }
    filters = {name: module_filter(need) for name, need in needs.items()}
    chain = _best_chain(job, stations, filters, title)
    for _ in range(_RETRIES):
        revised = filters | _revised(chain.table, needs)
        if revised == filters or (retried := _best_chain(job, stations, revised, title)).misses > chain.misses:
            break
        chain, filters = retried, revised
    plant, order, lines = chain.plant, chain.order, chain.lines
    if len(order) > 1:
        job.notes.append(f"From the ballast to the antenna: {', '.join(each.name for each in order)}, {chain.reason}.")
    job.notes.extend(f"{station}: two filters of {describe_filter(filters[station.name])}." for station in order)
    plant = rated(plant, options["headroom"], job.progress, rigid=lines)
    job.notes.extend((f"The feeder is {plant.parts[lines[-1]].values['size']} inch rigid line.", LOADS_NOTE))
    return plant


class _Chain(NamedTuple):
    plant: Plant
    lines: list[str]
    order: list[Station]
    reason: str
    table: ChannelTable

    @property
    def misses(self) -> int:
        return sum(not met for channel in self.table.channels for met in channel.verdicts.values())


def _best_chain(job: Job, stations: Sequence[Station], filters: Mapping[str, Part], title: str) -> _Chain:
    """In order of power, unless that misses more of the targets than the order of filter loss does."""

    def loss(station: Station) -> float:
        return -float(abs(filter_response(filters[station.name], np.array(band_hz(station)))[1]).min())

    orders = {
        "so that the least power passes through other modules": sorted(stations, key=lambda s: (s.power_w, loss(s))),
        "so that the stations with the lossiest filters have the shortest way": sorted(stations, key=loss),
    }
    tried: list[_Chain] = []
    for reason, order in orders.items():
        if not tried or (tried[0].misses and order != tried[0].order):
            plant, lines = _chain(order, filters, job.options, title, job.progress)
            tried.append(_Chain(plant, lines, order, reason, channel_table(plant, progress=job.progress)))
    return min(tried, key=lambda chain: chain.misses)


def _revised(table: ChannelTable, needs: dict[str, FilterNeed]) -> dict[str, Part]:
    """Better filters, where there are any, for the stations that miss a limit or that others reach too strongly."""
    filters = {}
    for channel in table.channels:
        name, need = channel.transmitter, needs[channel.transmitter]
        reaching_db = min(
            (other.isolation_db[name] for other in table.channels if other is not channel), default=math.inf
        )
        lacking_db = table.limits.get("isolation", 0) - reaching_db
        # Halving a limit makes the choice favour that figure over a small number of cavities.
        halved = {limit: need.limits[limit] / 2 for limit, met in channel.verdicts.items() if not met}
        if halved or lacking_db > 0:
            rejection_db = need.rejection_db + (lacking_db + 1 if lacking_db > 0 else 0)
            needs[name] = replace(need, rejection_db=rejection_db, limits={**need.limits, **halved})
            with suppress(InputError):
                filters[name] = module_filter(needs[name])
    return filters


def _chain(
    order: Sequence[Station], filters: Mapping[str, Part], options: Options, title: str, progress: Progress
) -> tuple[Plant, list[str]]:
    """The plant and its lines, the feeder last."""
    low_hz, high_hz = (pick(station.frequency_hz for station in order) for pick in (min, max))
    if sweep_for(order):
        # Hybrids for the whole FM band, so that any station can be added later.
        low_hz, high_hz = 88e6, 108e6
    centre_hz, hybrid = (low_hz + high_hz) / 2, hybrid_values(options, low_hz, high_hz)
    draft = Draft([station.name for station in order])
    more = {name: options.typed[name] for name in ("turnaround_loss", "shoulder") if name in options}
    modules = [
        add_module(draft, n + 1, station, filters[station.name], hybrid, 0, n * PITCH, **more)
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
    return _design(job, stations, f"{len(stations)}-station FM combiner")


def _tv_combiner(job: Job) -> Plant:
    stations = checked(job.stations, "dtv")
    return _design(job, stations, f"{len(stations)}-channel TV combiner")


def _tv_mask_filter(job: Job) -> Plant:
    channel, power_w, signal = (job.options[name] for name in ("channel", "power", "signal"))
    station = Station(name=f"CH{channel}", frequency_hz=tv_channel_hz(channel), power_w=power_w, signal=signal)
    plant = _design(job, [station], f"Channel {channel} mask filter")
    job.notes.append("BALLAST terminates the wide-band input, where another channel can be added.")
    return plant


_TV_OPTIONS = (_SHOULDER, unloaded_q_option(15000), *OUTPUT_OPTIONS, *hybrid_options("42 dB"), HEADROOM)

FM_CHAIN = Generator(
    "fm-chain",
    "FM chain",
    "A constant-impedance module for each station, chained to one antenna. It suits close spacings, and can grow.",
    (
        *limit_options(isolation="55 dB", max_loss="0.6 dB", max_vswr="1.1", max_ripple="0.2 dB", max_delay="300 ns"),
        unloaded_q_option(12000),
        *OUTPUT_OPTIONS,
        *hybrid_options("40 dB"),
        TURNAROUND,
        HEADROOM,
    ),
    _fm_chain,
    "KAAA, 88.9 MHz, 10 kW, FM\nKBBB, 97.3 MHz, 20 kW, FM\nKCCC, 98.1 MHz, 20 kW, FM\nKDDD, 104.5 MHz, 15 kW, FM+HD",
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
)
