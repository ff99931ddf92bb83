"""The star-point combiner: a filter for each station, joined at one junction by lines of critical length."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from combiner_designer.model.circuit import Part
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.studies.channels.limits import limits_of
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, sweep_for
from combiner_designer.synthesis.filter_choice import FilterNeed, describe_filter, filter_response, fm_filter, strain
from combiner_designer.synthesis.generator import (
    FILTER_REMEDIES,
    FM_QS,
    HEADROOM,
    TURNAROUND,
    Generator,
    Job,
    Options,
    limit_options,
    unloaded_q_option,
)
from combiner_designer.synthesis.sizing import rated
from combiner_designer.synthesis.stations import band_hz, checked, exact_frequency, spacing_notes, transmitter_for

_PITCH = 14
_RETURN_LOSS_DB = 32.0
"""Better than a module's filters need, as no hybrid hides this one's reflection."""
_OWN_SHARE = 0.85
_POINTS = 15
_STARTS = 8


def _star_point(job: Job) -> Plant:
    given = checked(job.stations, "fm", fewest=2)
    stations = sorted(given, key=lambda station: station.frequency_hz)
    options = job.options
    filters = [_filter(station, stations, options) for station in stations]
    lengths_m = _best_lengths_m(stations, filters, job.progress)
    draft, lines = Draft([station.name for station in given]), []
    for n, (station, band_pass, length_m) in enumerate(zip(stations, filters, lengths_m, strict=True)):
        transmitter = transmitter_for(station, turnaround_loss=options.typed["turnaround_loss"])
        draft.put(station.name, transmitter, Placement(0, n * _PITCH))
        name = draft.add(f"F{n + 1}", "filter", Placement(14, n * _PITCH), band_pass.values)
        lines.append(draft.add(f"L{n + 1}", "line", Placement(28, n * _PITCH), {"length": f"{length_m:.4f} m"}))
        draft.wire(f"{station.name}.1", f"{name}.1")
        draft.wire(f"{name}.2", f"{lines[-1]}.1")
        job.notes.append(f"{station}: {describe_filter(band_pass)}, {length_m:.3f} m from the star point.")
    draft.wire(*(f"{line}.2" for line in lines))
    feeder = draft.add_output(f"{lines[0]}.2", 44, (len(stations) - 1) * _PITCH // 2, options)
    centre_hz = (stations[0].frequency_hz + stations[-1].frequency_hz) / 2
    title = f"{len(stations)}-station star-point combiner"
    plant = Plant(
        title, exact_frequency(centre_hz), sweep=sweep_for(stations), circuit=draft.circuit(), limits=options.limits
    )
    job.notes.extend(spacing_notes(stations))
    return rated(plant, job, rigid=[*lines, feeder])


def _filter(station: Station, stations: Sequence[Station], options: Options) -> Part:
    """Of the smallest cavities that keep within the limits."""
    limits, others = limits_of(Plant(limits=options.limits)), [other for other in stations if other is not station]
    # The junction sees an open circuit, not z0, which can raise what gets through by up to 6 dB.
    needs = [
        FilterNeed(station, others, limits["isolation"] + 3, unloaded_q, limits, _RETURN_LOSS_DB)
        for unloaded_q in options.unloaded_qs(FM_QS)
    ]
    return min(map(fm_filter, needs), key=lambda part: max(round(strain(needs[0], part), 1), _OWN_SHARE))


def _best_lengths_m(stations: Sequence[Station], filters: Sequence[Part], progress: Progress) -> list[float]:
    """The lengths with the least reflection at the transmitters, over all their occupied bands."""
    from scipy.optimize import least_squares

    count, own = len(stations), np.arange(len(stations))
    frequency_hz = np.array([np.linspace(*band_hz(station), _POINTS) for station in stations])
    # Each is (filter, channel, point). The filters look the same from both ends.
    reflected, passed = np.moveaxis(np.array([filter_response(part, frequency_hz) for part in filters]), 1, 0)
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz.mean()

    def residuals(lengths_m: Any) -> Any:
        echo = np.exp(-4j * np.pi * lengths_m[:, None, None] * frequency_hz / SPEED_OF_LIGHT_M_S)
        branches = (1 - reflected * echo) / (1 + reflected * echo)
        beyond = 1 + branches.sum(axis=0) - branches[own, own]
        load = (1 - beyond) / (1 + beyond) * echo[own, own]
        match = reflected[own, own] + passed[own, own] ** 2 * load / (1 - reflected[own, own] * load)
        # A high power makes least squares work on the worst point.
        return (abs(match).ravel() / 0.05) ** 3

    # Far from its band a filter is a short, which a quarter wave turns into an open at the junction. Three quarters
    # do too, and their steeper slope sometimes suits neighbours on both sides.
    random, best = np.random.default_rng(0), None
    for start in range(_STARTS):
        progress(start / _STARTS)
        quarters = random.choice([1, 3], count) if start else np.ones(count)
        found = least_squares(residuals, quarters * wavelength_m / 4, bounds=(0.05, wavelength_m), max_nfev=40)
        if best is None or found.cost < 0.9 * best.cost:
            best = found
    assert best is not None
    return [float(length_m) for length_m in best.x]


STAR_POINT = Generator(
    "star-point",
    "FM star point",
    "A filter for each station, joined at one junction. It needs less hardware than a chain, and wider spacings.",
    (
        *limit_options(isolation="50 dB", max_loss="0.6 dB", max_vswr="1.1", max_ripple="0.2 dB", max_delay="300 ns"),
        unloaded_q_option(FM_QS),
        *OUTPUT_OPTIONS,
        TURNAROUND,
        HEADROOM,
    ),
    _star_point,
    "KAAA, 90.1 MHz, 5 kW\nKBBB, 96.5 MHz, 10 kW\nKCCC, 103.7 MHz, 5 kW",
    FILTER_REMEDIES | {"VSWR": "At a star point, close stations load each other. An FM chain suits such spacings."},
)
