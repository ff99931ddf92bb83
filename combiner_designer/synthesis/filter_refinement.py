"""Designing the filters of a plant with wide signals, and correcting them by what the solved plant's checks find."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Part
from combiner_designer.model.formatting import format_db, format_frequency
from combiner_designer.model.plant import Plant
from combiner_designer.model.stations import Station
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.intermod.worst_phase import find_worst_masks
from combiner_designer.studies.paths import decibels
from combiner_designer.synthesis.filter_choice import choose_narrow_filter
from combiner_designer.synthesis.filter_optimiser import OptimisedFilter, optimise_filter
from combiner_designer.synthesis.filter_response import compute_filter_response, compute_rejection_db
from combiner_designer.synthesis.filter_spec import FilterSpec
from combiner_designer.synthesis.generator import Job
from combiner_designer.synthesis.stations import find_gap_hz, sample_band_hz

Filters = Mapping[Station, Part]

_MAX_CORRECTIONS = 3
_PASSES = 2
_CLOSE_GAP = 0.8
"""A filter's skirt costs another station little if the gap between them is more than this many occupied bands."""
_MOST_OTHER_SHARE = 0.8
_SERVICE_VSWR = 1.1
"""Isolation is designed to hold with such an antenna, at any phase, however good the one that is drawn."""
_ISOLATION_MARGIN_DB = 1.0
_LEAST_MASK_MARGIN_DB = 0.3
_MOST_MASK_CORRECTION_DB = 6.0
_REFLECTION_FACTOR = 0.6
"""What a filter's reflection is cut to, if its transmitter's VSWR is missed."""
_LEAST_REFLECTION = 0.011
_MASK_MISSES = 10
"""A missed mask counts as this many missed limits."""


class _Trial(NamedTuple):
    """A plant that is built and solved."""

    plant: Plant
    filters: Filters
    table: ChannelTable
    mask_margins_db: Mapping[str, float]
    spare_isolation_db: Mapping[str, float]
    """How far over its limit the isolation into each transmitter is, with an antenna of at least `_SERVICE_VSWR`."""

    def rank(self) -> tuple[int, bool, float]:
        """Return a key by which the better of two trials is the lower."""
        lacks_isolation = min(self.spare_isolation_db.values(), default=0) < 0
        worst_loss_db = max(channel.loss_db or 0 for channel in self.table.channels)
        return self.count_misses(), lacks_isolation, worst_loss_db

    def count_misses(self) -> int:
        """Count the limits and masks that are missed, over all the channels."""
        misses = _MASK_MISSES * sum(margin_db < 0 for margin_db in self.mask_margins_db.values())
        for channel in self.table.channels:
            misses += sum(met is False for met in channel.limits_met.values())
        return misses


def refine_filters(
    job: Job,
    specs: Sequence[FilterSpec],
    unloaded_qs: Mapping[Station, Sequence[float]],
    build: Callable[[Filters], Plant],
    *,
    chained: bool,
) -> tuple[Plant, Filters]:
    """Return the plant that misses the fewest of its checks, and its filters.

    If `chained`, the specs run from the ballast to the antenna, and each station is reflected by the later filters.
    """
    optimised: dict[Station, OptimisedFilter] = {}
    trials: list[_Trial] = []
    for _ in range(1 + _MAX_CORRECTIONS):
        filters = _choose_filters(job, specs, unloaded_qs, optimised, chained=chained)
        if any(filters == earlier.filters for earlier in trials):
            break
        trial = _solve_trial(build(filters), filters, job)
        trials.append(trial)
        misses, lacks_isolation, _ = trial.rank()
        # Between close neighbours, isolation to spare can be traded for loss.
        may_trade = len(trials) == 1 and any(map(_has_close_neighbour, specs))
        if not (misses or lacks_isolation or may_trade):
            break
        specs = [_correct_spec(spec, trial) for spec in specs]
    best = min(trials, key=_Trial.rank)
    job.notes.extend(_explain_misses(best, specs))
    return best.plant, best.filters


def _solve_trial(plant: Plant, filters: Filters, job: Job) -> _Trial:
    """Return a plant with the figures that its filters are corrected by."""
    checks = [check for check in find_worst_masks(plant) if check.margin_db is not None]
    margins_db = {check.transmitter: check.margin_db or 0 for check in checks}
    table = channel_table(plant, progress=job.progress)
    spare_db = {}
    if len(filters) > 1:
        antenna = next(name for name, part in plant.parts.items() if part.kind == "antenna")
        in_service = plant.with_value(f"{antenna}.vswr", max(job.options["antenna_vswr"], _SERVICE_VSWR))
        channels = channel_table(in_service.with_value(f"{antenna}.phase_known", "no")).channels
        for station in filters:
            isolation_db = min(channel.isolation_db.get(station.name, math.inf) for channel in channels)
            spare_db[station.name] = isolation_db - table.limits["isolation"]
    return _Trial(plant, filters, table, margins_db, spare_db)


def _has_close_neighbour(spec: FilterSpec) -> bool:
    return spec.is_wide and any(_is_close(spec, other) for other in spec.neighbours)


def _choose_filters(
    job: Job,
    specs: Sequence[FilterSpec],
    unloaded_qs: Mapping[Station, Sequence[float]],
    optimised: dict[Station, OptimisedFilter],
    *,
    chained: bool,
) -> Filters:
    """Return each station's filter. `optimised` holds where each search starts, and is brought up to date."""
    filters = {
        spec.station: choose_narrow_filter(spec, unloaded_qs[spec.station]) for spec in specs if not spec.is_wide
    }
    filters |= {station: found.part for station, found in optimised.items()}
    groups = _group_close_stations(specs) if chained else [[spec] for spec in specs if spec.is_wide]
    for done, group in enumerate(groups):
        sizes = unloaded_qs[group[0].station]
        # Close neighbours take from each other, so each is designed again once the others are known.
        passes = _PASSES if len(group) > 1 else 1
        for unloaded_q in sizes:
            for spec in group * passes:
                job.progress(done / len(groups))
                placed = _place_in_chain(spec, specs, filters) if chained else spec
                start = optimised.get(spec.station)
                sized = replace(placed, unloaded_q=unloaded_q)
                optimised[spec.station] = optimise_filter(sized, start, is_last_resort=unloaded_q == sizes[-1])
                filters[spec.station] = optimised[spec.station].part
            if all(optimised[spec.station].meets_spec for spec in group):
                break
    return {spec.station: filters[spec.station] for spec in specs}


def _group_close_stations(specs: Sequence[FilterSpec]) -> list[list[FilterSpec]]:
    """Return the wide stations in runs of close neighbours, which get one size of cavity. Each keeps its order."""
    wide = [spec for spec in specs if spec.is_wide]
    runs: list[list[Station]] = []
    for spec in sorted(wide, key=lambda spec: spec.station.frequency_hz):
        if not runs or not _is_close(spec, runs[-1][-1]):
            runs.append([])
        runs[-1].append(spec.station)
    return [[spec for spec in wide if spec.station in run] for run in runs]


def _is_close(spec: FilterSpec, other: Station) -> bool:
    return find_gap_hz(spec.station, other) < _CLOSE_GAP * spec.occupied_hz


def _place_in_chain(spec: FilterSpec, specs: Sequence[FilterSpec], filters: Filters) -> FilterSpec:
    """Return the spec with what the other filters, as far as they are known, take from it and those that pass it."""
    stations = [each.station for each in specs]

    def compute_other_loss_db(place: int) -> FloatArray:
        """Return the loss of the station in this place, in everything but the filter that is being designed."""
        band_hz = sample_band_hz(stations[place])
        loss_db = specs[place].other_loss_db + np.zeros(len(band_hz))
        for owner in stations[place:]:
            if owner != spec.station and owner in filters:
                response = compute_filter_response(filters[owner], band_hz)
                gain = response.s21 if owner == stations[place] else response.s11
                loss_db -= 20 * np.log10(abs(gain))
        return loss_db

    own_place = stations.index(spec.station)
    passing = [place for place in range(own_place) if _is_close(spec, stations[place])]
    # Where another filter takes nearly all that is allowed, that is no reason to enlarge this one.
    most_db = _MOST_OTHER_SHARE * spec.limits.get("loss", math.inf)
    passing_loss_db = {stations[place]: np.minimum(compute_other_loss_db(place), most_db) for place in passing}
    return replace(spec, other_loss_db=compute_other_loss_db(own_place), passing_loss_db=passing_loss_db)


def _correct_spec(spec: FilterSpec, trial: _Trial) -> FilterSpec:
    """Return the spec with each demand moved by what the solved plant shows that its estimate was out by."""
    name = spec.station.name
    band_pass = trial.filters[spec.station]
    channel = next(channel for channel in trial.table.channels if channel.transmitter == name)
    if name in trial.spare_isolation_db:
        lacking_db = _ISOLATION_MARGIN_DB - trial.spare_isolation_db[name]
        needed_db = compute_rejection_db(band_pass, spec.neighbours) + lacking_db
        if spec.is_wide and math.isfinite(needed_db) and (needed_db < spec.rejection_db or lacking_db > 0):
            spec = replace(spec, rejection_db=needed_db)
    margin_db = trial.mask_margins_db.get(name, math.inf)
    if margin_db < _LEAST_MASK_MARGIN_DB:
        spec = replace(
            spec,
            mask_margin_db=spec.mask_margin_db + min(2 * _LEAST_MASK_MARGIN_DB - margin_db, _MOST_MASK_CORRECTION_DB),
        )
    response = compute_filter_response(band_pass, sample_band_hz(spec.station))
    if channel.limits_met.get("vswr") is False:
        reflection = min(float(abs(response.s11).max()), spec.max_reflection)
        spec = replace(spec, max_reflection=max(_REFLECTION_FACTOR * reflection, _LEAST_REFLECTION))
    if channel.limits_met.get("loss") is False and not _has_close_neighbour(spec):
        own_loss_db = -float(decibels(abs(response.s21).min() ** 2))
        spec = replace(spec, other_loss_db=(channel.loss_db or 0) - own_loss_db)
    return spec


def _explain_misses(trial: _Trial, specs: Sequence[FilterSpec]) -> Iterator[str]:
    """Yield a sentence for each wide station whose mask or loss no filter could meet."""
    channels = {channel.transmitter: channel for channel in trial.table.channels}
    for spec in specs:
        station = spec.station
        demands = []
        if spec.mask:
            demands.append(f"brings shoulders of {format_db(spec.shoulder_db, 0)} within the mask")
        close = [other for other in spec.neighbours if _is_close(spec, other)]
        if close:
            nearest = min(close, key=lambda other: find_gap_hz(station, other))
            gap = format_frequency(round(find_gap_hz(station, nearest), -3))
            demands.append(f"parts it from {nearest.name}, whose band is {gap} from its own")
        if trial.mask_margins_db.get(station.name, 0) < 0:
            yield f"No filter was found for {station} that {demands[0]}. Check the mask, or lower the shoulders."
        elif spec.is_wide and demands and channels[station.name].limits_met.get("loss") is False:
            yield f"{station} has the least loss found with a filter that {' and '.join(demands)}."
