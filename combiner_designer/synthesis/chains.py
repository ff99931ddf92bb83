"""Generators of chains of constant-impedance modules: the FM combiner, the TV mask filter and the TV combiner."""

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
from combiner_designer.model.stations import Station, tv_channel_hz
from combiner_designer.model.units import DECIBELS, POWER
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.intermod.masks import TYPICAL_SHOULDER_DB
from combiner_designer.synthesis.chain_modules import LINK_X, MODULE_PITCH, add_link, add_module, trim_links
from combiner_designer.synthesis.chain_plan import plan_chain
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, choose_sweep, make_hybrid_values
from combiner_designer.synthesis.filter_choice import FilterSpec, list_filter_choices
from combiner_designer.synthesis.filter_response import describe_filter
from combiner_designer.synthesis.generator import (
    CHANNEL,
    FILTER_REMEDIES,
    FM_UNLOADED_QS,
    HEADROOM,
    TURNAROUND,
    Generator,
    Job,
    Options,
    make_hybrid_options,
    make_limit_options,
    make_unloaded_q_option,
)
from combiner_designer.synthesis.sizing import LOADS_NOTE, assign_ratings
from combiner_designer.synthesis.stations import describe_close_spacings, format_exact_frequency, prepare_stations

_SERVICE_REFLECTION = 0.05
"""An antenna of VSWR 1.1: isolation is designed to hold with one, however good the antenna that is drawn."""
_MIN_REJECTION_DB = 23.0
"""What a filter lets by of another station is lost in the reject load: at this figure, 0.02 dB."""
_TV_UNLOADED_QS = (15000, 25000, 40000)
"""The unloaded Q of coaxial cavities, and then of waveguide ones."""
_MAX_RETRIES = 2
_RETRY_MARGIN_DB = 1
_LINK_LOSS_DB = 0.01
"""About what a link of rigid line loses."""
_FM_HYBRID_BAND_HZ = (88e6, 108e6)
"""An FM chain's hybrids cover the whole band, so that any station can be added later."""


class _Chain(NamedTuple):
    """A chain that is built and solved, but not yet rated."""

    plant: Plant
    lines: list[str]
    """The links, and last the feeder."""
    filters: Mapping[Station, Part]
    """From the ballast to the antenna."""
    table: ChannelTable

    def count_missed_limits(self) -> int:
        """Count the limits that are missed, over all the channels."""
        missed = 0
        for channel in self.table.channels:
            missed += sum(not met for met in channel.limits_met.values())
        return missed


def _build_fm_chain(job: Job) -> Plant:
    """Build an FM combiner: a constant-impedance module for each station, chained from a ballast load to the antenna.

    Each station gets the fewest cavities that reject its neighbours and keep within the limits on loss, ripple and
    delay. The most powerful is nearest the antenna, unless another order meets the limits better.
    """
    stations = prepare_stations(job.stations, "fm")
    job.notes.extend(describe_close_spacings(stations))
    return _design_chain(job, stations, f"{len(stations)}-station FM combiner", FM_UNLOADED_QS)


def _build_tv_combiner(job: Job) -> Plant:
    """Build a chain of mask filters, each with the fewest cavities and zeros that meet the mask and the isolation."""
    stations = prepare_stations(job.stations, "dtv")
    return _design_chain(job, stations, f"{len(stations)}-channel TV combiner", _TV_UNLOADED_QS)


def _build_tv_mask_filter(job: Job) -> Plant:
    """Build one constant-impedance module, with the fewest cavities and zeros that bring a channel within the mask."""
    channel = job.options["channel"]
    station = Station(
        name=f"CH{channel}",
        frequency_hz=tv_channel_hz(channel),
        power_w=job.options["power"],
        signal=job.options["signal"],
    )
    plant = _design_chain(job, [station], f"Channel {channel} mask filter", _TV_UNLOADED_QS)
    job.notes.append("BALLAST terminates the wide-band input, where another channel can be added.")
    return plant


def compute_needed_rejection_db(isolation_db: float, stray_reflection: float = 0.0) -> float:
    """Return the rejection that a module's filters need, for this isolation between transmitters.

    A foreign carrier that gets through the filters goes to the reject load. Only what the antenna or the hybrids turn
    round reaches the transmitter, and that is credited here. `stray_reflection` is its size, as a voltage ratio.
    """
    reflection = max(stray_reflection, _SERVICE_REFLECTION)
    return max(isolation_db + 20 * math.log10(reflection), _MIN_REJECTION_DB)


def _estimate_stray_reflection(options: Options) -> float:
    """Return the antenna's reflection plus the leak and the reflection of two hybrids, all added in phase."""
    isolation_db = options["hybrid_isolation"]
    return_loss_db = options["hybrid_return_loss"] or isolation_db
    hybrid = 10 ** (-isolation_db / 20) + 10 ** (-return_loss_db / 20)
    antenna = (options["antenna_vswr"] - 1) / (options["antenna_vswr"] + 1)
    return float(antenna + 2 * hybrid)


def _design_chain(job: Job, stations: Sequence[Station], title: str, usual_qs: Sequence[float]) -> Plant:
    """Design and rate a chain, trying again with more rejection where the solved one falls short of its isolation."""
    unloaded_qs = job.options.list_unloaded_qs(usual_qs)
    specs = _specify_filters(stations, job.options, unloaded_qs[0])
    chain = _plan_and_build(job, specs, unloaded_qs, title)
    for _ in range(_MAX_RETRIES):
        stricter = [_tighten_rejection(spec, chain.table) for spec in specs]
        if stricter == specs:
            break
        try:
            retried = _plan_and_build(job, stricter, unloaded_qs, title)
        except InputError:
            break
        if retried.count_missed_limits() > chain.count_missed_limits():
            break
        chain = retried
        specs = stricter
    job.notes.extend(_describe_chain(chain))
    plant = assign_ratings(chain.plant, job, rigid_lines=chain.lines)
    feeder = plant.parts[chain.lines[-1]]
    job.notes.extend((f"The feeder is {feeder.values['size']} inch rigid line.", LOADS_NOTE))
    return plant


def _specify_filters(stations: Sequence[Station], options: Options, unloaded_q: float) -> list[FilterSpec]:
    """Return what each station's filters must do."""
    limits = options.parse_limits()
    rejection_db = compute_needed_rejection_db(limits.get("isolation", 0), _estimate_stray_reflection(options))
    shoulder_db = options.get("shoulder", 0)
    specs = []
    for station in stations:
        neighbours = [other for other in stations if other is not station]
        specs.append(FilterSpec(station, neighbours, rejection_db, unloaded_q, limits, shoulder_db=shoulder_db))
    return specs


def _tighten_rejection(spec: FilterSpec, table: ChannelTable) -> FilterSpec:
    """Return the spec with more rejection, if the solved chain lets another station reach this one too strongly."""
    isolation_db = min(channel.isolation_db.get(spec.station.name, math.inf) for channel in table.channels)
    shortfall_db = table.limits.get("isolation", 0) - isolation_db
    if shortfall_db > 0:
        return replace(spec, rejection_db=spec.rejection_db + shortfall_db + _RETRY_MARGIN_DB)
    return spec


def _plan_and_build(job: Job, specs: Sequence[FilterSpec], unloaded_qs: Sequence[float], title: str) -> _Chain:
    """Choose the filters and their order, then build that chain and solve it."""
    stations = [spec.station for spec in specs]
    choices = [list_filter_choices(spec, unloaded_qs) for spec in specs]
    module_loss_db = 2 * job.options["hybrid_loss"] + _LINK_LOSS_DB
    plan = plan_chain(stations, choices, specs[0].limits, module_loss_db, job.progress)
    filters = {stations[index]: choices[index][plan.filter_indices[index]] for index in plan.order}
    return _build_chain(job, stations, filters, title)


def _build_chain(job: Job, stations: Sequence[Station], filters: Mapping[Station, Part], title: str) -> _Chain:
    """Draw the modules in the order of `filters`, link them, trim the links and solve the result."""
    options = job.options
    sweep = choose_sweep(stations)
    carriers_hz = [station.frequency_hz for station in stations]
    low_hz, high_hz = _FM_HYBRID_BAND_HZ if sweep else (min(carriers_hz), max(carriers_hz))
    centre_hz = (low_hz + high_hz) / 2
    hybrid = make_hybrid_values(options, low_hz, high_hz)
    estimates = {name: options.raw[name] for name in ("turnaround_loss", "shoulder") if name in options}

    draft = Draft([station.name for station in stations])
    modules = []
    for row, (station, band_pass) in enumerate(filters.items()):
        modules.append(add_module(draft, row + 1, station, band_pass, hybrid, 0, row * MODULE_PITCH, **estimates))
    ballast = draft.add("BALLAST", "load", Placement(LINK_X + 4, -8))
    draft.wire(f"{ballast}.1", modules[0].wideband_pin)
    links = []
    for row, (upper, lower) in enumerate(pairwise(modules)):
        links.append(add_link(draft, row + 1, upper, lower, 0, row * MODULE_PITCH, centre_hz))
    feeder = draft.add_output(modules[-1].output_pin, LINK_X + 6, (len(modules) - 1) * MODULE_PITCH + 12, options)

    frequency = format_exact_frequency(centre_hz)
    plant = Plant(title, frequency, sweep=sweep, circuit=draft.to_circuit(), limits=options.limits)
    plant = trim_links(plant, links, modules, job.progress)
    return _Chain(plant, [*links, feeder], filters, channel_table(plant, progress=job.progress))


def _describe_chain(chain: _Chain) -> Iterator[str]:
    """Yield sentences that give the order of the modules, the reason for it, and each station's filters."""
    order = list(chain.filters)
    if len(order) > 1:
        reason = "so that the least power passes through other modules"
        if any(first.power_w > second.power_w for first, second in pairwise(order)):
            reason = "which is not the order of power, so that closely spaced stations have a shorter way"
        yield f"From the ballast to the antenna: {', '.join(station.name for station in order)}, {reason}."
    for station, band_pass in chain.filters.items():
        yield f"{station}: two filters of {describe_filter(band_pass)}."


_SHOULDER = Key(
    "shoulder",
    DECIBELS,
    "How far a transmitter's shoulders are below its channel.",
    default=f"{TYPICAL_SHOULDER_DB:g} dB",
    minimum=10,
    maximum=80,
)
_TV_OPTIONS = (
    _SHOULDER,
    make_unloaded_q_option(_TV_UNLOADED_QS),
    *OUTPUT_OPTIONS,
    *make_hybrid_options("42 dB"),
    HEADROOM,
)

FM_CHAIN = Generator(
    name="fm-chain",
    title="FM chain",
    summary=(
        "A constant-impedance module for each station, chained to one antenna. It suits close spacings, and can grow."
    ),
    options=(
        *make_limit_options(
            isolation="55 dB", max_loss="0.6 dB", max_vswr="1.1", max_ripple="0.2 dB", max_delay="300 ns"
        ),
        make_unloaded_q_option(FM_UNLOADED_QS),
        *OUTPUT_OPTIONS,
        *make_hybrid_options("40 dB"),
        TURNAROUND,
        HEADROOM,
    ),
    build=_build_fm_chain,
    example_stations=(
        "KAAA, 88.9 MHz, 10 kW, FM\nKBBB, 97.3 MHz, 20 kW, FM\nKCCC, 98.1 MHz, 20 kW, FM\nKDDD, 104.5 MHz, 15 kW, FM+HD"
    ),
    remedies=FILTER_REMEDIES,
)
TV_MASK_FILTER = Generator(
    name="tv-mask-filter",
    title="TV mask filter",
    summary="A constant-impedance filter that brings one digital channel within the full-service mask.",
    options=(
        CHANNEL,
        Key("power", POWER, "The transmitter's average power.", default="10 kW", positive=True),
        Key("signal", None, "ATSC 1.0 is 8vsb, and ATSC 3.0 is ofdm.", default="8vsb", choices=("8vsb", "ofdm")),
        *make_limit_options(max_loss="1 dB", max_vswr="1.1"),
        *_TV_OPTIONS,
    ),
    build=_build_tv_mask_filter,
)
TV_COMBINER = Generator(
    name="tv-combiner",
    title="TV channel combiner",
    summary="A chain of constant-impedance mask filters, one for each digital channel.",
    options=(*make_limit_options(isolation="40 dB", max_loss="1 dB", max_vswr="1.1"), *_TV_OPTIONS, TURNAROUND),
    build=_build_tv_combiner,
    example_stations="KAAA-TV, ch 24, 10 kW, 8VSB\nKBBB-TV, ch 27, 15 kW, 8VSB\nKCCC-TV, ch 31, 8 kW, OFDM",
    remedies={
        **FILTER_REMEDIES,
        "VSWR": "One hybrid cannot cover channels far apart. Give VHF and UHF a combiner each.",
    },
)
