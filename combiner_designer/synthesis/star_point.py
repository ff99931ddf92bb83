"""The generator of the star-point combiner: a filter for each station, and lines of critical length to one junction."""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.circuit import Part
from combiner_designer.model.controls import get_control
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.stations import Station
from combiner_designer.model.units import SPEED_OF_LIGHT_M_S
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft, choose_sweep
from combiner_designer.synthesis.filter_choice import choose_narrow_filter
from combiner_designer.synthesis.filter_refinement import Filters, refine_filters
from combiner_designer.synthesis.filter_response import compute_filter_response, describe_filter
from combiner_designer.synthesis.filter_spec import FilterSpec
from combiner_designer.synthesis.generator import (
    FILTER_REMEDIES,
    FM_UNLOADED_QS,
    HEADROOM,
    TURNAROUND,
    Generator,
    Job,
    Options,
    make_unloaded_q_option,
)
from combiner_designer.synthesis.signal_options import (
    SIGNAL_OPTIONS,
    apply_signal_options,
    choose_loss_limit,
    fill_in_limits,
    find_adjacent_channels,
    find_station_mask,
    list_unloaded_qs,
    make_automatic_limits,
    read_user_masks,
)
from combiner_designer.synthesis.sizing import assign_ratings, size_lines
from combiner_designer.synthesis.stations import (
    describe_close_spacings,
    format_exact_frequency,
    get_signal,
    is_wide,
    make_transmitter,
    sample_band_hz,
)

_ROW_PITCH = 14
_RETURN_LOSS_DB = 32.0
"""Better than a module's filters need, as no hybrid hides this one's reflection."""
_JUNCTION_MARGIN_DB = 3
"""The junction sees an open circuit, not z0, which can raise what gets through a filter by up to 6 dB."""
_FILTER_REFLECTION_SHARE = 0.6
"""How much of the reflection allowed a wide signal's filter may make. The rest is for the junction."""
_LEAST_MISMATCH = 0.01
_BAND_POINTS = 15
_SEARCH_STARTS = 8
_WORTHWHILE_COST_RATIO = 0.9
"""A later start of the search replaces an earlier one only if it cuts the cost to this share."""
_GOOD_REFLECTION = 0.05
_MIN_LENGTH_M = 0.05


def _build_star_point(job: Job) -> Plant:
    """Build a band-pass filter for each station, with a line from each to one junction that feeds the antenna.

    Each line is cut so that its filter looks like an open circuit at the junction to all the other stations.
    """
    options = job.options
    as_given = apply_signal_options(job, job.stations, "fm", min_count=2, any_signal=True)
    stations = sorted(as_given, key=lambda station: station.frequency_hz)
    unloaded_qs = list_unloaded_qs(options, stations)

    def build(filters: Filters) -> Plant:
        plant = _draw_star_point(job, as_given, filters)
        return size_lines(plant, job, _list_lines(plant))

    if any(map(is_wide, stations)):
        fill_in_limits(options, isolation="40 dB", max_loss=choose_loss_limit(stations), max_vswr="1.15")
        plant, filters = refine_filters(job, _specify_filters(stations, options), unloaded_qs, build, chained=False)
    else:
        fill_in_limits(options, isolation="50 dB", max_loss="0.6 dB", max_vswr="1.1")
        if any(get_signal(station).service == "fm" for station in stations):
            fill_in_limits(options, max_ripple="0.2 dB", max_delay="300 ns")
        specs = _specify_filters(stations, options)
        filters = {spec.station: choose_narrow_filter(spec, unloaded_qs[spec.station]) for spec in specs}
        plant = _draw_star_point(job, as_given, filters)
    lines = _list_lines(plant)
    for (station, band_pass), line in zip(filters.items(), lines, strict=False):
        length_m = get_control(plant, f"{line}.length").value
        job.notes.append(f"{station}: {describe_filter(band_pass)}, {length_m:.3f} m from the star point.")
    job.notes.extend(describe_close_spacings(stations))
    adjacent = find_adjacent_channels(stations)
    if adjacent:
        job.notes.append(
            f"{adjacent[0]} and {adjacent[1]} are adjacent. A filter's reflection turns too fast beside its own band "
            "for a line to make it an open circuit across the other's. Use a chain: tv-combiner or dab-combiner."
        )
    return assign_ratings(plant, job, rigid_lines=lines)


def _list_lines(plant: Plant) -> list[str]:
    """Return a new star point's branches by rising frequency, and last its feeder."""
    return [name for name, part in plant.parts.items() if part.kind == "line"]


def _specify_filters(stations: Sequence[Station], options: Options) -> list[FilterSpec]:
    """Return what each station's filter must do."""
    limits = options.parse_limits()
    user_masks = read_user_masks(options)
    allowed_reflection = max(limits["vswr"] - 1, _LEAST_MISMATCH) / (limits["vswr"] + 1)
    specs = []
    for station in stations:
        spec = FilterSpec(
            station,
            [other for other in stations if other is not station],
            limits["isolation"] + _JUNCTION_MARGIN_DB,
            FM_UNLOADED_QS[0],
            limits,
            _RETURN_LOSS_DB,
            options["shoulder"],
            find_station_mask(station, user_masks),
            max_reflection=_FILTER_REFLECTION_SHARE * allowed_reflection,
        )
        specs.append(spec)
    return specs


def _draw_star_point(job: Job, as_given: Sequence[Station], filters: Filters) -> Plant:
    """Draw the branches in the order of `filters`, which is that of frequency, on lines of the best lengths."""
    options = job.options
    stations = list(filters)
    lengths_m = _optimise_lengths_m(stations, list(filters.values()), job.progress)
    draft = Draft([station.name for station in as_given])
    lines = []
    for row, (station, length_m) in enumerate(zip(stations, lengths_m, strict=True)):
        y = row * _ROW_PITCH
        estimates = {"turnaround_loss": options.raw["turnaround_loss"]}
        if is_wide(station):
            estimates["shoulder"] = options.raw["shoulder"]
        draft.put(station.name, make_transmitter(station, **estimates), Placement(0, y))
        filter_name = draft.add(f"F{row + 1}", "filter", Placement(14, y), filters[station].values)
        line = draft.add(f"L{row + 1}", "line", Placement(28, y), {"length": f"{length_m:.4f} m"})
        draft.wire(f"{station.name}.1", f"{filter_name}.1")
        draft.wire(f"{filter_name}.2", f"{line}.1")
        lines.append(line)
    draft.wire(*(f"{line}.2" for line in lines))
    draft.add_output(f"{lines[0]}.2", 44, (len(stations) - 1) * _ROW_PITCH // 2, options)
    return Plant(
        f"{len(stations)}-station star-point combiner",
        format_exact_frequency((stations[0].frequency_hz + stations[-1].frequency_hz) / 2),
        sweep=choose_sweep(stations),
        circuit=draft.to_circuit(),
        limits=options.limits,
        masks=read_user_masks(options),
    )


def compute_input_reflections(
    s11: ComplexArray, s21: ComplexArray, lengths_m: FloatArray, frequency_hz: FloatArray
) -> ComplexArray:
    """Return the reflection that each transmitter sees, with lossless lines and a matched antenna.

    `frequency_hz` and the result are shaped (station, point). `s11` and `s21` are those of the filters, which look the
    same from both ends, shaped (filter, station, point).
    """
    own = np.arange(len(lengths_m))
    round_trip = np.exp(-4j * np.pi * lengths_m[:, None, None] * frequency_hz / SPEED_OF_LIGHT_M_S)
    branch_admittance = (1 - s11 * round_trip) / (1 + s11 * round_trip)
    # At the junction a station sees the antenna, whose admittance is 1, in parallel with the other branches.
    load_admittance = 1 + branch_admittance.sum(axis=0) - branch_admittance[own, own]
    load_reflection = (1 - load_admittance) / (1 + load_admittance) * round_trip[own, own]
    through_filter = s21[own, own] ** 2 * load_reflection / (1 - s11[own, own] * load_reflection)
    reflection: ComplexArray = s11[own, own] + through_filter
    return reflection


def _optimise_lengths_m(stations: Sequence[Station], filters: Sequence[Part], progress: Progress) -> list[float]:
    """Return the line lengths that give the least reflection at the transmitters, over all their occupied bands."""
    from scipy.optimize import least_squares

    count = len(stations)
    frequency_hz = np.array([sample_band_hz(station, _BAND_POINTS) for station in stations])
    responses = [compute_filter_response(band_pass, frequency_hz) for band_pass in filters]
    s11 = np.array([response.s11 for response in responses])
    s21 = np.array([response.s21 for response in responses])
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz.mean()

    def compute_residuals(lengths_m: FloatArray) -> FloatArray:
        """Return a measure of the reflection at each transmitter, at each point of its band."""
        reflection = compute_input_reflections(s11, s21, lengths_m, frequency_hz)
        # A high power makes least squares work on the worst point.
        residuals: FloatArray = (np.abs(reflection).ravel() / _GOOD_REFLECTION) ** 3
        return residuals

    # Far from its band a filter is a short, which a quarter wave turns into an open at the junction. Three quarters
    # do too, and their steeper slope sometimes suits neighbours on both sides.
    random = np.random.default_rng(0)
    shortest_m = min(_MIN_LENGTH_M, wavelength_m / 8)
    best = None
    for start in range(_SEARCH_STARTS):
        progress(start / _SEARCH_STARTS)
        quarters = random.choice([1, 3], count) if start else np.ones(count)
        start_m = quarters * wavelength_m / 4
        found = least_squares(compute_residuals, start_m, bounds=(shortest_m, wavelength_m), max_nfev=40)
        if best is None or found.cost < _WORTHWHILE_COST_RATIO * best.cost:
            best = found
    assert best is not None
    return [float(length_m) for length_m in best.x]


STAR_POINT = Generator(
    name="star-point",
    title="Star point",
    summary=(
        "A filter for each station, joined at one junction. It needs less hardware than a chain, and wider spacings."
    ),
    options=(
        *make_automatic_limits(
            isolation="50 dB, or 40 dB for TV and DAB",
            max_loss="0.6 dB, or 1 dB for TV and DAB",
            max_vswr="1.1, or 1.15 for TV and DAB",
            max_ripple="0.2 dB for FM",
            max_delay="300 ns for FM",
        ),
        *SIGNAL_OPTIONS,
        make_unloaded_q_option(FM_UNLOADED_QS),
        *OUTPUT_OPTIONS,
        TURNAROUND,
        HEADROOM,
    ),
    build=_build_star_point,
    example_stations="KAAA, 90.1 MHz, 5 kW\nKBBB, 96.5 MHz, 10 kW\nKCCC, 103.7 MHz, 5 kW",
    remedies={
        **FILTER_REMEDIES,
        "VSWR": "At a star point, close stations load each other. A chain suits such spacings.",
    },
)
