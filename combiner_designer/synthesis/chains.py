"""Generators of chains of constant-impedance modules: the FM, TV and DAB combiners, and the mask filter."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant
from combiner_designer.model.stations import Station
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.synthesis.chain_modules import LINK_X, MODULE_PITCH, add_link, add_module, trim_links
from combiner_designer.synthesis.chain_plan import plan_chain
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, choose_sweep, make_hybrid_values
from combiner_designer.synthesis.equalisers import add_equalisers
from combiner_designer.synthesis.filter_choice import list_filter_choices
from combiner_designer.synthesis.filter_refinement import Filters, refine_filters
from combiner_designer.synthesis.filter_response import describe_filter
from combiner_designer.synthesis.filter_spec import FilterSpec
from combiner_designer.synthesis.generator import (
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
from combiner_designer.synthesis.signal_options import (
    DAB_UNLOADED_QS,
    MASK_OPTIONS,
    ONE_STATION_OPTIONS,
    SHOULDER,
    SIGNAL_OPTIONS,
    TV_UNLOADED_QS,
    apply_signal_options,
    choose_loss_limit,
    fill_in_limits,
    find_station_mask,
    list_unloaded_qs,
    make_automatic_limits,
    make_one_station,
    read_user_masks,
)
from combiner_designer.synthesis.sizing import LOADS_NOTE, assign_ratings, size_lines
from combiner_designer.synthesis.stations import (
    describe_close_spacings,
    format_exact_frequency,
    is_wide,
)

_SERVICE_REFLECTION = 0.05
"""An antenna of VSWR 1.1: isolation is designed to hold with one, however good the antenna that is drawn."""
_MIN_REJECTION_DB = 23.0
"""What a filter lets by of another station is lost in the reject load: at this figure, 0.02 dB."""
_MAX_RETRIES = 2
_RETRY_MARGIN_DB = 1
_LINK_LOSS_DB = 0.01
"""About what a link of rigid line loses."""
_FM_HYBRID_BAND_HZ = (88e6, 108e6)
"""An FM chain's hybrids cover the whole band, so that any station can be added later."""


class _Chain(NamedTuple):
    """A chain that is built and solved, but not yet rated."""

    plant: Plant
    filters: Filters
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
    stations = apply_signal_options(job, job.stations, "fm")
    job.notes.extend(describe_close_spacings(stations))
    return _design_chain(job, stations, f"{len(stations)}-station FM combiner")


def _build_tv_combiner(job: Job) -> Plant:
    """Build a chain of mask filters, each optimised for the least loss that meets its mask and the isolation."""
    stations = apply_signal_options(job, job.stations, "dtv", any_signal=True)
    return _design_chain(job, stations, f"{len(stations)}-channel TV combiner")


def _build_dab_combiner(job: Job) -> Plant:
    """Build a chain of mask filters, one for each DAB block."""
    stations = apply_signal_options(job, job.stations, "dab")
    return _design_chain(job, stations, f"{len(stations)}-block DAB combiner")


def _build_tv_mask_filter(job: Job) -> Plant:
    """Build one constant-impedance module, with the filters of least loss that bring a channel within its mask."""
    stations = apply_signal_options(job, [make_one_station(job)], "dtv", any_signal=True)
    channel = re.fullmatch(r"(?:CH|DAB)([0-9]+[A-N]?)", stations[0].name)
    place = f"Channel {channel[1]}" if channel else format_frequency(stations[0].frequency_hz)
    plant = _design_chain(job, stations, f"{place} mask filter")
    job.notes.append("BALLAST terminates the wide-band input, where another channel can be added.")
    return plant


def compute_needed_rejection_db(
    isolation_db: float, stray_reflection: float = 0.0, least_db: float = _MIN_REJECTION_DB
) -> float:
    """Return the rejection that a module's filters need, for this isolation between transmitters.

    A foreign carrier that gets through the filters goes to the reject load. Only what the antenna or the hybrids turn
    round reaches the transmitter, and that is credited here. `stray_reflection` is its size, as a voltage ratio.
    """
    reflection = max(stray_reflection, _SERVICE_REFLECTION)
    return max(isolation_db + 20 * math.log10(reflection), least_db)


def _estimate_stray_reflection(options: Options) -> float:
    """Return the antenna's reflection plus the leak and the reflection of two hybrids, all added in phase."""
    isolation_db = options["hybrid_isolation"]
    return_loss_db = options["hybrid_return_loss"] or isolation_db
    hybrid = 10 ** (-isolation_db / 20) + 10 ** (-return_loss_db / 20)
    antenna = (options["antenna_vswr"] - 1) / (options["antenna_vswr"] + 1)
    return float(antenna + 2 * hybrid)


def _design_chain(job: Job, stations: Sequence[Station], title: str) -> Plant:
    """Design and rate a chain."""
    fill_in_limits(job.options, max_loss=choose_loss_limit(stations))
    design = _design_wide_chain if any(map(is_wide, stations)) else _design_narrow_chain
    plant, filters = design(job, stations, title)
    job.notes.extend(_describe_chain(filters))
    lines = _list_lines(plant)
    plant = assign_ratings(plant, job, rigid_lines=lines)
    job.notes.extend((f"The feeder is {plant.parts[lines[-1]].values['size']} inch rigid line.", LOADS_NOTE))
    return plant


def _list_lines(plant: Plant) -> list[str]:
    """Return a new chain's links, and last its feeder."""
    return [name for name, part in plant.parts.items() if part.kind == "line"]


def _design_wide_chain(job: Job, stations: Sequence[Station], title: str) -> tuple[Plant, Filters]:
    """Return a chain with television or DAB in it, the most powerful station nearest the antenna, and its filters."""
    options = job.options
    by_power = sorted(stations, key=lambda station: station.power_w)
    unloaded_qs = list_unloaded_qs(options, stations)
    user_masks = read_user_masks(options)
    specs = []
    for place, spec in enumerate(_specify_filters(by_power, options, FM_UNLOADED_QS[0])):
        mask = find_station_mask(spec.station, user_masks)
        spec = replace(spec, mask=mask, other_loss_db=(len(stations) - place) * _estimate_module_loss_db(options))
        if spec.is_wide:
            # What a filter lets by of a neighbour is counted in that one's loss, so there is no least rejection.
            rejection_db = compute_needed_rejection_db(
                spec.limits.get("isolation", 0), _estimate_stray_reflection(options), 0
            )
            spec = replace(spec, rejection_db=rejection_db)
        specs.append(spec)

    def build(filters: Filters) -> Plant:
        plant = _build_chain(job, stations, filters, title)
        return size_lines(plant, job, _list_lines(plant))

    return refine_filters(job, specs, unloaded_qs, build, chained=True)


def _estimate_module_loss_db(options: Options) -> float:
    """Return what a module's hybrids and its link take from any station."""
    return float(2 * options["hybrid_loss"] + _LINK_LOSS_DB)


def _design_narrow_chain(job: Job, stations: Sequence[Station], title: str) -> tuple[Plant, Filters]:
    """Return a chain and its filters, trying again with more rejection where it falls short of its isolation."""
    unloaded_qs = job.options.list_unloaded_qs(FM_UNLOADED_QS)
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
    if all(channel.limits_met.get("delay") is not False for channel in chain.table.channels):
        return chain.plant, chain.filters
    chain, notes = _equalise_chain(job, chain, unloaded_qs)
    delays_missed = sum(channel.limits_met.get("delay") is False for channel in chain.table.channels)
    if 0 < delays_missed == chain.count_missed_limits() and len(unloaded_qs) > 1:
        # The largest cavities may leave room for an equaliser's loss.
        largest = [replace(spec, unloaded_q=unloaded_qs[-1]) for spec in specs]
        larger, its_notes = _equalise_chain(job, _plan_and_build(job, largest, unloaded_qs[-1:], title), unloaded_qs)
        if not larger.count_missed_limits():
            chain = larger
            notes = its_notes
    job.notes.extend(notes)
    return chain.plant, chain.filters


def _equalise_chain(job: Job, chain: _Chain, unloaded_qs: Sequence[float]) -> tuple[_Chain, list[str]]:
    """Return the chain with the equalisers that help it, and the notes on them."""
    # An equaliser is chosen within the limit on loss, of which the lines take a part.
    sized = size_lines(chain.plant, job, _list_lines(chain.plant))
    notes: list[str] = []
    plant = add_equalisers(sized, replace(job, notes=notes), unloaded_qs)
    return chain._replace(plant=plant, table=channel_table(plant, progress=job.progress)), notes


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
    module_loss_db = _estimate_module_loss_db(job.options)
    plan = plan_chain(stations, choices, specs[0].limits, module_loss_db, job.progress)
    filters = {stations[index]: choices[index][plan.filter_indices[index]] for index in plan.order}
    plant = _build_chain(job, stations, filters, title)
    return _Chain(plant, filters, channel_table(plant, progress=job.progress))


def _build_chain(job: Job, stations: Sequence[Station], filters: Filters, title: str) -> Plant:
    """Draw the modules in the order of `filters`, link them and trim the links."""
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
    draft.add_output(modules[-1].output_pin, LINK_X + 6, (len(modules) - 1) * MODULE_PITCH + 12, options)

    frequency = format_exact_frequency(centre_hz)
    plant = Plant(title, frequency, sweep=sweep, circuit=draft.to_circuit(), limits=options.limits)
    return trim_links(replace(plant, masks=read_user_masks(options)), links, modules, job.progress)


def _describe_chain(filters: Filters) -> Iterator[str]:
    """Yield sentences that give the order of the modules, the reason for it, and each station's filters."""
    order = list(filters)
    if len(order) > 1:
        reason = "so that the least power passes through other modules"
        if any(first.power_w > second.power_w for first, second in pairwise(order)):
            reason = "which is not the order of power, so that closely spaced stations have a shorter way"
        yield f"From the ballast to the antenna: {', '.join(station.name for station in order)}, {reason}."
    for station, band_pass in filters.items():
        yield f"{station}: two filters of {describe_filter(band_pass)}."


_BUILD_OPTIONS = (*OUTPUT_OPTIONS, *make_hybrid_options("42 dB"), HEADROOM)
_FLATNESS_LIMITS = make_automatic_limits(max_ripple="no limit", max_delay="no limit")
_COMBINER_LIMITS = (
    *make_limit_options(isolation="40 dB"),
    *make_automatic_limits(max_loss="1 dB, or 1.5 dB if two channels are adjacent"),
    *make_limit_options(max_vswr="1.1"),
    *_FLATNESS_LIMITS,
)
_WIDE_REMEDIES = {
    "Delay": "A steep filter delays the edges of its band. That is usually corrected in the exciter.",
    "Loss": "For less loss, use a higher unloaded Q, lower shoulders or a wider spacing; or allow more at the edges.",
    "VSWR": "One hybrid cannot cover channels far apart. Give VHF and UHF a combiner each, or use better hybrids.",
}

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
        *MASK_OPTIONS,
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
    summary="A constant-impedance filter that brings one digital channel within its emission mask.",
    options=(
        *ONE_STATION_OPTIONS,
        *SIGNAL_OPTIONS,
        *make_limit_options(max_loss="1 dB", max_vswr="1.1"),
        *_FLATNESS_LIMITS,
        make_unloaded_q_option(TV_UNLOADED_QS),
        *_BUILD_OPTIONS,
    ),
    build=_build_tv_mask_filter,
    remedies={subject: _WIDE_REMEDIES[subject] for subject in ("Loss", "Delay")},
    takes_one_station=True,
)
TV_COMBINER = Generator(
    name="tv-combiner",
    title="TV channel combiner",
    summary="A chain of constant-impedance mask filters, one for each digital channel.",
    options=(*SIGNAL_OPTIONS, *_COMBINER_LIMITS, make_unloaded_q_option(TV_UNLOADED_QS), *_BUILD_OPTIONS, TURNAROUND),
    build=_build_tv_combiner,
    example_stations="KAAA-TV, ch 24, 10 kW, 8VSB\nKBBB-TV, ch 27, 15 kW, 8VSB\nKCCC-TV, ch 31, 8 kW, OFDM",
    remedies=_WIDE_REMEDIES,
)
DAB_COMBINER = Generator(
    name="dab-combiner",
    title="DAB combiner",
    summary="A chain of constant-impedance mask filters, one for each DAB block.",
    options=(
        *MASK_OPTIONS,
        SHOULDER,
        *_COMBINER_LIMITS,
        make_unloaded_q_option(DAB_UNLOADED_QS),
        *_BUILD_OPTIONS,
        TURNAROUND,
    ),
    build=_build_dab_combiner,
    example_stations="National, 11D, 2.5 kW\nRegional, 12B, 2.5 kW\nLocal, 10B, 1 kW",
    remedies=_WIDE_REMEDIES,
)
