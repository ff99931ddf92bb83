"""Adding a station to a chain that exists, and what that costs the stations already on it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.model.circuit import Part, Scalar
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_db
from combiner_designer.model.instances import find_instance
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import get_kind
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.stations import Station
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.channels.analysis import channel_table
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.studies.intermod.masks import TYPICAL_SHOULDER_DB
from combiner_designer.synthesis.added_protection import protect_new_station
from combiner_designer.synthesis.chain_modules import ChainModule, trim_links
from combiner_designer.synthesis.chains import FM_CHAIN, TV_COMBINER, compute_needed_rejection_db
from combiner_designer.synthesis.compensation import choose_compensation
from combiner_designer.synthesis.designs import Design, finish_design
from combiner_designer.synthesis.filter_choice import choose_filter
from combiner_designer.synthesis.filter_response import compute_rejection_db, describe_filter
from combiner_designer.synthesis.filter_spec import FilterSpec
from combiner_designer.synthesis.generator import FM_UNLOADED_QS, HEADROOM, Job, Options
from combiner_designer.synthesis.insertion import find_shared_estimates, insert_module
from combiner_designer.synthesis.recognition import find_chain
from combiner_designer.synthesis.signal_options import find_station_mask
from combiner_designer.synthesis.sizing import assign_ratings
from combiner_designer.synthesis.stations import (
    check_stations,
    describe_close_spacings,
    fill_in_stations,
    get_signal,
    is_wide,
    prepare_stations,
)

ADD_OPTIONS = (
    Key(
        "end",
        None,
        "At the antenna end, every other station passes through the new module. At the ballast end, the new station "
        "passes through all of theirs.",
        default="antenna",
        choices=("antenna", "ballast"),
    ),
    Key(
        "other_filters",
        None,
        "What to do with existing filters that are too wide to reject the new station.",
        default="replace",
        choices=("replace", "keep"),
    ),
    HEADROOM,
)
_TOLERABLE_REJECTION_DB = 20.0
"""A filter that lets by more than 1 % of the new station wastes too much of it in a reject load."""
_TRIMMING_MARGIN_DB = 3.0
"""What cutting the new link to length may still take from an isolation."""
_MAX_NAME_LENGTH = 100


def add_station(
    plant: Plant, station: Station, *, progress: Progress = no_progress, **options: Scalar | None
) -> Design:
    """Add a module for a station at one end of the plant's chain, as `combiner-designer add-station` does.

    Filters that are too wide to reject the station are replaced, and parts that it would overload are uprated. The
    result's `before` and `table` show what the other stations lose. Raises InputError unless the plant has one chain.
    """
    chosen = Options(ADD_OPTIONS, options)
    plant = complete_layout(replace(plant, faults={}))
    chain = find_chain(plant)
    others = _list_stations(plant)
    station = _prepare_new_station(plant, station, others)
    job = Job([station], chosen, progress, list(describe_close_spacings([*others, station])))

    at_antenna = chosen["end"] == "antenna"
    neighbour = chain[-1] if at_antenna else chain[0]
    band_pass = choose_filter(_specify_filter(plant, neighbour, station, others))
    job.notes.append(
        f"{station} gets a module at the {chosen['end']} end, with two filters of {describe_filter(band_pass)}."
    )
    grown, module, link = insert_module(plant, neighbour, len(chain) + 1, station, band_pass, at_antenna=at_antenna)
    grown = _review_filters(grown, job, chain, others, station)
    grown = trim_links(grown, [link], [*chain, module], progress)

    new_parts = grown.parts.keys() - plant.parts.keys()
    grown = protect_new_station(grown, station.name, new_parts, job.notes)
    grown = assign_ratings(grown, job, rigid_lines=[link], new_parts=new_parts)
    grown = choose_compensation(grown, job.notes, new_parts)
    title = re.sub(rf"\b{len(chain)}(?=-(station|channel))", str(len(chain) + 1), grown.title, count=1)
    design = finish_design(replace(grown, title=title), job, FM_CHAIN.remedies, new_parts)
    upgrades = "; ".join(_describe_upgrades(plant, design.plant))
    if upgrades:
        note = f"These would be overloaded, in normal running or a fault, and are uprated: {upgrades}."
        design = replace(design, notes=(*design.notes, note))
    return replace(design, before=channel_table(plant, progress=progress))


def _list_stations(plant: Plant) -> list[Station]:
    """Return a station for each of the plant's carriers."""
    stations = []
    netlist = Netlist(plant)
    for carrier in list_carriers(netlist):
        name = carrier.name.replace("/", "-")[:_MAX_NAME_LENGTH].strip()
        # Only its band matters here, and an exciter's power would be out of a station's range.
        station = Station(name=name, frequency_hz=carrier.frequency_hz, power_w=1.0, signal=carrier.signal.name)
        stated = netlist.elements[next(iter(carrier.drives))].signal
        stations.append(
            replace(station, channel_width_hz=stated.find_channel_width_hz(carrier.signal), mask=stated.mask)
        )
    return stations


def _prepare_new_station(plant: Plant, station: Station, others: Sequence[Station]) -> Station:
    """Return the station with a name, and its neighbour's signal, channel width and mask where it gives none.

    Raises InputError if it cannot join the others.
    """
    digital = [other for other in others if get_signal(other).channel_width_hz]
    nearest = min(digital or others, key=lambda other: abs(other.frequency_hz - station.frequency_hz), default=station)
    usual = str(nearest.signal) if digital and nearest.signal != "ofdm" else "8vsb"
    named = fill_in_stations([station], usual if digital else "fm", plant.parts)
    service = get_signal(nearest).service if digital else None
    (station,) = prepare_stations(named, service or "fm")
    if station.signal == nearest.signal:
        width_hz = station.channel_width_hz or nearest.channel_width_hz
        station = replace(station, channel_width_hz=width_hz, mask=station.mask or nearest.mask)
    if station.name in plant.parts:
        raise InputError(f"there is already a part named {station.name}; give the station another name")
    check_stations([*others, station])
    return station


def _specify_filter(plant: Plant, like: ChainModule, station: Station, neighbours: Sequence[Station]) -> FilterSpec:
    """Return a filter's spec, with the cavities of the module `like`, and the plant's limits or else the usual ones."""
    generator = TV_COMBINER if is_wide(station) else FM_CHAIN
    limits = Options(generator.options, {}).parse_limits() | parse_limits(plant)
    unloaded_q = find_instance(plant, like.filters[0]).values["unloaded_q"] or FM_UNLOADED_QS[0]
    shared_shoulder = find_shared_estimates(plant).get("shoulder", TYPICAL_SHOULDER_DB)
    own_values = plant.parts[station.name].values if station.name in plant.parts else {}
    shoulder_db = get_kind("transmitter").key("shoulder").parse(own_values.get("shoulder", shared_shoulder))
    rejection_db = compute_needed_rejection_db(limits["isolation"])
    if is_wide(station):
        rejection_db = compute_needed_rejection_db(limits["isolation"], least_db=0)
    spec = FilterSpec(station, neighbours, rejection_db, unloaded_q, limits, shoulder_db=shoulder_db)
    # The station's place in the chain is not known here, so every neighbour is taken to pass its filters.
    return replace(spec, mask=find_station_mask(station, plant.masks), passing_loss_db=dict.fromkeys(neighbours, 0.0))


def _review_filters(
    plant: Plant, job: Job, chain: Sequence[ChainModule], others: Sequence[Station], new: Station
) -> Plant:
    """Note each module whose filters let too much of the new station through, and replace them where that helps."""
    new_channel = next(channel for channel in channel_table(plant).channels if channel.transmitter == new.name)
    for module in chain:
        instance = find_instance(plant, module.filters[0])
        centre_hz = instance.values["frequency"]
        present = Part(instance.part.kind, {**instance.part.values, "frequency": centre_hz})
        owner = min(others, key=lambda other: abs(other.frequency_hz - centre_hz))
        neighbours = [other for other in (*others, new) if other is not owner]
        spec = _specify_filter(plant, module, owner, neighbours)
        rejection_db = compute_rejection_db(present, [new])
        isolation_db = new_channel.isolation_db.get(owner.name, math.inf)
        is_isolated = isolation_db >= spec.limits["isolation"] + _TRIMMING_MARGIN_DB
        enough_db = _TOLERABLE_REJECTION_DB if is_isolated else spec.rejection_db
        if rejection_db >= enough_db:
            continue
        shortfall = (
            f"{' and '.join(module.filters)} reject {new.name} by {format_db(rejection_db, 0)}, "
            f"and a new design would have {format_db(spec.rejection_db, 0)}"
        )
        passes_owner = abs(owner.frequency_hz - centre_hz) < instance.values["bandwidth"] / 2
        sharper = None
        if job.options["other_filters"] == "replace" and passes_owner and get_signal(owner).service:
            sharper = choose_filter(spec)
        if sharper is None or compute_rejection_db(sharper, [new]) <= rejection_db:
            job.notes.append(f"{shortfall}. They are kept as they are.")
            continue
        job.notes.append(
            f"{shortfall}. They are replaced by {describe_filter(sharper)}; they were {describe_filter(present)}."
        )
        plant = _replace_filters(plant, module.filters, sharper)
    return plant


def _replace_filters(plant: Plant, names: Sequence[str], band_pass: Part) -> Plant:
    """Put `band_pass` in place of each of these filters, which keep their ratings, interlocks and labels."""
    parts = dict(plant.parts)
    for name in names:
        kept_keys = (*get_kind(band_pass.kind).rating_keys.values(), "interlock", "label")
        kept = {key: value for key, value in parts[name].values.items() if key in kept_keys}
        parts[name] = Part(band_pass.kind, {**band_pass.values, **kept})
    return replace(plant, circuit=replace(plant.circuit, parts=parts))


def _describe_upgrades(before: Plant, after: Plant) -> Iterator[str]:
    """Yield a phrase for each part whose line size or ratings changed, such as "ANT from 20 kW to 50 kW"."""
    for name, part in before.parts.items():
        old = part.values
        new = after.parts[name].values
        if old.get("size") != new.get("size"):
            yield f"{name} from {old['size']} to {new['size']} inch"
            continue
        keys = [key for key in get_kind(part.kind).rating_keys.values() if key in old and old[key] != new[key]]
        changes = [f"from {old[key]} to {new[key]}" for key in keys]
        if changes:
            yield f"{name} {' and '.join(changes)}"
