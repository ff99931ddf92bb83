"""The generator of the land-mobile combiner: isolators and a cavity for each channel, and lines to one junction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.model.stations import Station
from combiner_designer.model.units import COUNT, DECIBELS, FREQUENCY, POWER
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import solve_s_matrix
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.synthesis.cavity_tuning import Branch, tune_branches
from combiner_designer.synthesis.drafting import OUTPUT_OPTIONS, Draft
from combiner_designer.synthesis.generator import (
    HEADROOM,
    TURNAROUND,
    Generator,
    Job,
    Options,
    make_limit_options,
    make_unloaded_q_option,
)
from combiner_designer.synthesis.sizing import LOADS_NOTE, assign_ratings
from combiner_designer.synthesis.stations import (
    check_stations,
    fill_in_stations,
    format_exact_frequency,
    make_transmitter,
)

_UNLOADED_QS = (10000, 15000, 20000)
_SIGNALS = ("nbfm", "cw")
_LOWEST_HZ = 25e6
_WIDEST_RATIO = 1.3
"""Over a wider span the cavities' higher resonances count, and they are not modelled."""
_SMALLEST_LINE = "7/8"
"""The size that loses most, which stands in until the lines are rated."""
_CAVITY_ISOLATION_DB = 10
"""What the cavities must add to the isolators' isolation, unless a limit is given."""
_ROW_PITCH = 20
_COLUMN_PITCH = 14
_SWEEP_MARGIN_HZ = 1e6
_SWEEP_POINTS = 2001


def _build_cavity_combiner(job: Job) -> Plant:
    """Build the combiner with the smallest cavities that meet the limits, and protect the receive frequencies."""
    options = job.options
    as_given = _prepare_stations(job.stations)
    stations = sorted(as_given, key=lambda station: station.frequency_hz)
    if options["isolation"] is None:
        isolation_db = options["isolators"] * options["isolator_isolation"] + _CAVITY_ISOLATION_DB
        options.raw["isolation"] = f"{isolation_db:g} dB"
    isolator = _solve_isolators(options)
    for unloaded_q in options.list_unloaded_qs(_UNLOADED_QS):
        branches = dict(zip(stations, tune_branches(job, stations, isolator, unloaded_q), strict=True))
        plant = _draw_combiner(options, as_given, branches, unloaded_q)
        lines = [name for name, part in plant.parts.items() if part.kind == "line"]
        for line in lines:
            plant = plant.with_value(f"{line}.size", _SMALLEST_LINE)
        if all(verdict.state != "fail" for verdict in judge_channels(Evidence(plant).channels)):
            break
    job.notes.append(f"Each channel has a cavity with an unloaded Q of {unloaded_q:,.0f}.")
    for station, branch in branches.items():
        offset_khz = (branch.resonance_hz - station.frequency_hz) / 1e3
        job.notes.append(
            f"{station}: loaded Q {branch.loaded_q:,.0f}, tuned {offset_khz:+.1f} kHz from the carrier, "
            f"{branch.length_m:.3f} m of air line from the junction."
        )
    job.notes.append(
        "The lengths include the cavities' loops. The isolators' harmonics are not estimated; "
        "the cavities' higher resonances may pass them, so allow for a low-pass filter."
    )
    job.notes.append(LOADS_NOTE)
    return _protect_receivers(assign_ratings(plant, job, rigid_lines=lines), job)


def _prepare_stations(given: Sequence[Station]) -> list[Station]:
    """Return the stations with names and signals. Raises InputError unless cavities can combine them."""
    stations = fill_in_stations(given, _SIGNALS[0])
    for station in stations:
        if station.signal not in _SIGNALS:
            raise InputError(f"{station} is {station.signal}, but this combiner is for {' and '.join(_SIGNALS)}")
        if station.frequency_hz < _LOWEST_HZ:
            raise InputError(f"{station} is too low for a cavity, which needs {format_frequency(_LOWEST_HZ)} or more")
    check_stations(stations, 2)
    lowest, *_, highest = sorted(stations, key=lambda station: station.frequency_hz)
    if highest.frequency_hz > _WIDEST_RATIO * lowest.frequency_hz:
        raise InputError(f"{lowest} and {highest} are in different bands; give each band a combiner of its own")
    return stations


def _add_isolators(draft: Draft, pin: str, row: int, options: Options) -> str:
    """Add a row's circulators and their loads after this pin, and return the last one's output pin."""
    values: dict[str, RawValue] = {
        "loss": options.raw["isolator_loss"],
        "isolation": options.raw["isolator_isolation"],
        "return_loss": options.raw["isolator_return_loss"],
    }
    y = row * _ROW_PITCH
    for stage in range(options["isolators"]):
        x = (stage + 1) * _COLUMN_PITCH
        suffix = f"{row + 1}{'ABC'[stage]}"
        circulator = draft.add(f"I{suffix}", "circulator", Placement(x, y), values)
        load = draft.add(f"R{suffix}", "load", Placement(x, y + 7, 90))
        draft.wire(pin, f"{circulator}.1")
        draft.wire(f"{circulator}.3", f"{load}.1")
        pin = f"{circulator}.2"
    return pin


def _solve_isolators(options: Options) -> ComplexArray:
    """Return the S-matrix, shaped (2, 2), of one channel's isolators. It is the same at every frequency."""
    draft = Draft()
    draft.put("IN", Part("port", {}), Placement(0, 0))
    draft.put("OUT", Part("port", {}), Placement(0, 0))
    draft.wire(_add_isolators(draft, "IN.1", 0, options), "OUT.1")
    netlist = Netlist(Plant(circuit=draft.to_circuit()))
    s_matrix: ComplexArray = solve_s_matrix(netlist, ["IN", "OUT"], np.array([_LOWEST_HZ]))[0]
    return s_matrix


def _draw_combiner(
    options: Options, as_given: Sequence[Station], branches: dict[Station, Branch], unloaded_q: float
) -> Plant:
    """Draw a row for each channel, in the order of `branches`, which is that of frequency."""
    draft = Draft([station.name for station in as_given])
    cavity_x = (options["isolators"] + 1) * _COLUMN_PITCH
    ends = []
    for row, (station, branch) in enumerate(branches.items()):
        y = row * _ROW_PITCH
        transmitter = make_transmitter(station, turnaround_loss=options.raw["turnaround_loss"])
        draft.put(station.name, transmitter, Placement(0, y))
        isolated = _add_isolators(draft, f"{station.name}.1", row, options)
        tuning: dict[str, RawValue] = {
            "frequency": format_exact_frequency(round(branch.resonance_hz, -1)),
            "loaded_q": round(branch.loaded_q),
            "unloaded_q": unloaded_q,
        }
        cavity = draft.add(f"C{row + 1}", "cavity", Placement(cavity_x, y), tuning)
        length = {"length": f"{branch.length_m:.4f} m"}
        line = draft.add(f"L{row + 1}", "line", Placement(cavity_x + _COLUMN_PITCH, y), length)
        draft.wire(isolated, f"{cavity}.1")
        draft.wire(f"{cavity}.2", f"{line}.1")
        ends.append(f"{line}.2")
    draft.wire(*ends)
    draft.add_output(ends[0], cavity_x + 2 * _COLUMN_PITCH + 2, (len(ends) - 1) * _ROW_PITCH // 2, options)
    carriers_hz = [station.frequency_hz for station in branches]
    edges_hz = (carriers_hz[0] - _SWEEP_MARGIN_HZ, carriers_hz[-1] + _SWEEP_MARGIN_HZ)
    return Plant(
        f"{len(ends)}-channel cavity combiner",
        format_exact_frequency(sum(edges_hz) / 2),
        sweep=Sweep(format_exact_frequency(edges_hz[0]), format_exact_frequency(edges_hz[1]), _SWEEP_POINTS),
        circuit=draft.to_circuit(),
        limits=options.limits,
    )


def _protect_receivers(plant: Plant, job: Job) -> Plant:
    """Return the plant with each receive frequency protected, and add a note of what that assumes."""
    options = job.options
    if not options["receive"]:
        job.notes.append("No receive frequency was given, so none is checked for intermodulation.")
        return plant
    band = (options.raw["receive_width"], options.raw["receive_limit"], options.raw["receive_isolation"])
    for number, frequency_hz in enumerate(dict.fromkeys(options["receive"]), 1):
        plant = plant.with_protected(f"RX{number}", format_exact_frequency(frequency_hz), *band)
    job.notes.append(
        "The receive frequencies are checked for products of the third and fifth order, with "
        f"{options['receive_isolation']:g} dB assumed from this antenna to the receivers. Measure that on the site."
    )
    return plant


def _make_isolator_option(name: str, help_text: str, default: str, minimum: float, maximum: float) -> Key:
    return Key(f"isolator_{name}", DECIBELS, help_text, default, minimum=minimum, maximum=maximum, advanced=True)


(_ISOLATION,) = make_limit_options(isolation="70 dB")
CAVITY_COMBINER = Generator(
    name="cavity-combiner",
    title="Land-mobile cavity combiner",
    summary="Isolators and a cavity for each two-way radio channel, with lines of critical length to one junction.",
    options=(
        Key(
            "receive",
            FREQUENCY,
            "The site's receive frequencies, with semicolons between them. Each is checked for intermodulation.",
            is_list=True,
            minimum=1e6,
            maximum=1e10,
        ),
        replace(_ISOLATION, default=None, help=f"{_ISOLATION.help} When empty: 10 dB more than the isolators give."),
        *make_limit_options(max_loss="4 dB", max_vswr="1.25"),
        Key("isolators", COUNT, "How many isolators each channel has.", default=2, minimum=1, maximum=3),
        make_unloaded_q_option(_UNLOADED_QS),
        Key(
            "receive_isolation",
            DECIBELS,
            "The loss from this antenna to the receivers, at their frequencies.",
            default="45 dB",
            minimum=0,
            maximum=200,
        ),
        Key("receive_limit", POWER, "The most that may reach a receiver.", "-120 dBm", positive=True, advanced=True),
        Key("receive_width", FREQUENCY, "Each receiver's bandwidth.", "12.5 kHz", positive=True, advanced=True),
        _make_isolator_option("isolation", "Each isolator's reverse loss.", "30 dB", 15, 60),
        _make_isolator_option("return_loss", "Each isolator's return loss.", "26 dB", 15, 60),
        _make_isolator_option("loss", "Each isolator's insertion loss.", "0.25 dB", 0, 3),
        *OUTPUT_OPTIONS,
        TURNAROUND,
        HEADROOM,
    ),
    build=_build_cavity_combiner,
    example_stations="CH1, 451.1 MHz, 100 W\nCH2, 451.35 MHz, 100 W\nCH3, 451.8 MHz, 100 W\nCH4, 452.4 MHz, 100 W",
    remedies={
        "Loss": (
            "Channels that are close for these cavities load each other, and sharper tuning burns more. "
            "Use a higher unloaded Q, ask for less isolation, or put alternate channels on a second antenna."
        ),
        "Isolation": "For more isolation, add an isolator to each channel, or space the channels further apart.",
        "VSWR": "A transmitter sees its first isolator, so ask for one with a higher return loss.",
        "Protected frequency": (
            "Too much falls on a receive frequency. Move a channel that makes it, add an isolator to each channel, "
            "or get more isolation between the antennas."
        ),
    },
)
