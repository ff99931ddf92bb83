"""The generator of the AM diplexer: traps and a matching network for each station that shares a tower."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from combiner_designer.files.linked_files import with_folder_source
from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency, format_value
from combiner_designer.model.geometry import Note, Placement
from combiner_designer.model.interlocks import ALL
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant, Sweep
from combiner_designer.model.stations import Station
from combiner_designer.model.units import CAPACITANCE, CURRENT, IMPEDANCE, INDUCTANCE, NUMBER, VOLTAGE
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.ratings.margins import read_stress
from combiner_designer.synthesis.am_networks import Network, design_networks
from combiner_designer.synthesis.drafting import Draft
from combiner_designer.synthesis.generator import HEADROOM, TURNAROUND, Generator, Job, Options, make_limit_options
from combiner_designer.synthesis.sizing import assign_ratings
from combiner_designer.synthesis.stations import (
    check_stations,
    fill_in_stations,
    format_exact_frequency,
    make_transmitter,
    sample_band_hz,
)
from combiner_designer.synthesis.tower import Tower

_BAND_HZ = (140e3, 30e6)
_MOST_STATIONS = 4
_MATCHED_OHM = 50
_USUAL_SPACING = 0.1
"""Carriers closer than this share of the lower one are seldom diplexed."""
_FULL_MODULATION = 1.5
"""The power at 100 % modulation for each watt of carrier. The peak power is 4 W."""
_RATINGS_NOTE = "The ratings are for 100 % modulation, where each current is 1.22 times its reading."
_TOWER_FILE = "assumed-tower.s1p"
_ROW_PITCH = 26
_COLUMN_PITCH = 14
_SWEEP_MARGIN = 0.1
_SWEEP_POINTS = 1201


def _build_am_diplexer(job: Job) -> Plant:
    """Build the diplexer, and rate its parts for every station at full modulation."""
    options = job.options
    stations = _prepare_stations(job.stations)
    impedances_ohm = options["antenna_impedance"]
    assumption = (
        f"The tower is known only at the carriers. Its sidebands assume a Q of {options['antenna_q']:g}, "
        "so the sideband VSWR is an estimate."
    )
    if not impedances_ohm:
        impedances_ohm = [_MATCHED_OHM] * len(stations)
        assumption += f" No impedance was given, so it is taken as {_MATCHED_OHM} ohm, which few towers are."
    if len(impedances_ohm) != len(stations):
        raise InputError(
            f"antenna impedance: give one for each of the {len(stations)} stations, in the same order, "
            f"not {len(impedances_ohm)}"
        )
    tower = Tower([station.frequency_hz for station in stations], impedances_ohm, options["antenna_q"])
    plant = _draw_diplexer(options, stations, design_networks(job, stations, tower), assumption)
    plant = with_folder_source(replace(plant, embedded={_TOWER_FILE: tower.write_touchstone()}))
    job.notes.append(f"{assumption} Give the antenna a measured file before you buy.")
    job.notes.extend(_describe_close_spacings(stations))
    job.notes.extend(_describe_narrow_tower(stations, tower, options["max_vswr"]))

    modulated = assign_ratings(_modulate_fully(plant, stations), job)
    job.notes.append(
        "Each part is rated, with every station at 100 % modulation, for the worst that a single fault and the "
        "transmitters' VSWR trips leave it with. An interlock at the tower's base switches every station off."
    )
    job.notes.extend(_describe_stresses(modulated))
    return _copy_ratings(plant, modulated)


def _copy_ratings(plant: Plant, rated: Plant) -> Plant:
    """Return the plant with the other's ratings, but no power rating for a coil or a capacitor, which has none."""
    parts = dict(plant.parts)
    for name, part in rated.parts.items():
        if part.kind in ("inductor", "capacitor"):
            parts[name] = Part(part.kind, {key: value for key, value in part.values.items() if key != "rating"})
        elif part.kind != "transmitter":
            parts[name] = part
    return replace(plant, circuit=replace(plant.circuit, parts=parts))


def _prepare_stations(given: Sequence[Station]) -> list[Station]:
    """Return the stations with names and signals. Raises InputError unless they can share a tower."""
    stations = fill_in_stations(given, "am")
    for station in stations:
        if not _BAND_HZ[0] <= station.frequency_hz <= _BAND_HZ[1]:
            band = " to ".join(map(format_frequency, _BAND_HZ))
            raise InputError(f"{station} is outside the bands used for AM, {band}")
        if station.signal != "am":
            raise InputError(f"{station} is {station.signal}, but this combiner is for am")
    if len(stations) > _MOST_STATIONS:
        raise InputError(f"there are {len(stations)} stations, and the limit for one tower is {_MOST_STATIONS}")
    check_stations(stations, 2)
    return stations


def _describe_close_spacings(stations: Sequence[Station]) -> list[str]:
    """Return a sentence for each two stations that are closer than is usual on one tower."""
    sentences = []
    for low, high in pairwise(sorted(stations, key=lambda station: station.frequency_hz)):
        spacing = high.frequency_hz / low.frequency_hz - 1
        if spacing < _USUAL_SPACING:
            sentences.append(
                f"{low} and {high} are only {100 * spacing:.1f} % apart. So close, a trap for one is nearly resonant "
                "at the other, which costs loss, sideband VSWR and isolation."
            )
    return sentences


def _describe_narrow_tower(stations: Sequence[Station], tower: Tower, max_vswr: float) -> list[str]:
    """Return a sentence for each station whose sidebands the tower itself would not pass within the limit."""
    sentences = []
    for station in stations:
        vswr = tower.compute_resonated_vswr(station.frequency_hz, sample_band_hz(station, 2))
        if vswr > max_vswr:
            sentences.append(
                f"The tower itself is too narrow for {station}: resonated, and with no traps, its sideband VSWR is "
                f"{vswr:.2f}. It needs top loading or a broadbanding network, which this design does not have."
            )
    return sentences


def _modulate_fully(plant: Plant, stations: Sequence[Station]) -> Plant:
    """Return the plant with each transmitter's sidebands added to its carrier power, and the same peaks."""
    for station in stations:
        plant = plant.with_value(f"{station.name}.power", _FULL_MODULATION * station.power_w)
        plant = plant.with_value(f"{station.name}.peak_to_average", 10 * math.log10(4 / _FULL_MODULATION))
    return plant


def _describe_stresses(modulated: Plant) -> list[str]:
    """Return a sentence that gives each coil's current, and one that gives each capacitor's voltage."""
    waves = solve_waves(Netlist(modulated))
    currents = []
    voltages = []
    for name, part in modulated.parts.items():
        if part.kind == "inductor":
            currents.append(f"{name} {format_value(float(read_stress(waves, name, 'current')[0]), CURRENT, 3)}")
        elif part.kind == "capacitor":
            voltages.append(f"{name} {format_value(float(read_stress(waves, name, 'voltage')[0]), VOLTAGE, 3)}")
    return [
        f"The coils' RMS currents at full modulation: {', '.join(currents)}.",
        f"The capacitors' peak voltages at full modulation: {', '.join(voltages)}.",
    ]


def _draw_diplexer(options: Options, stations: Sequence[Station], networks: Sequence[Network], note: str) -> Plant:
    """Draw a row for each station, the tower on their right, and the note below them."""
    draft = Draft([station.name for station in stations])
    ends = []
    for row, (station, network) in enumerate(zip(stations, networks, strict=True)):
        ends += _Row(draft, options, row).draw(station, network)
    tower_x = (2 * len(stations) + 2) * _COLUMN_PITCH
    tower_values = {"file": _TOWER_FILE, "symbol": "antenna", "interlock": ALL}
    tower = draft.add("ANT", "touchstone", Placement(tower_x, -4), tower_values)
    draft.wire(*ends, f"{tower}.1")
    circuit = draft.to_circuit()
    notes = (Note(-4, len(stations) * _ROW_PITCH - 4, f"{note} {_RATINGS_NOTE}".replace(". ", ".\n")),)
    carriers_hz = [station.frequency_hz for station in stations]
    start = format_exact_frequency(round(min(carriers_hz) * (1 - _SWEEP_MARGIN), -3))
    stop = format_exact_frequency(round(max(carriers_hz) * (1 + _SWEEP_MARGIN), -3))
    return Plant(
        f"{len(stations)}-station AM diplexer",
        format_exact_frequency(carriers_hz[0]),
        sweep=Sweep(start, stop, _SWEEP_POINTS),
        circuit=replace(circuit, geometry=replace(circuit.geometry, notes=notes)),
        limits=options.limits,
    )


class _Row:
    """Draws one station's branch from left to right. Its parts are numbered L11, C12 and so on for the first row."""

    def __init__(self, draft: Draft, options: Options, row: int) -> None:
        self._draft = draft
        self._options = options
        self._y = row * _ROW_PITCH
        self._x = 0
        self._number = 10 * (row + 1)

    def draw(self, station: Station, network: Network) -> list[str]:
        """Add the transmitter and its network, and return the pins that join the tower."""
        draft = self._draft
        carrier_hz = station.frequency_hz
        transmitter = make_transmitter(station, turnaround_loss=self._options.raw["turnaround_loss"])
        draft.put(station.name, transmitter, Placement(0, self._y))
        self._advance()
        input_arm = self._add(network.input_ohm.item(), carrier_hz)
        draft.wire(f"{station.name}.1", f"{input_arm}.1")

        self._advance()
        shunt_arm = self._add(network.shunt_ohm.item(), carrier_hz, 4, 90)
        draft.wire(f"{shunt_arm}.2", "GND")
        middle = [f"{input_arm}.2", f"{shunt_arm}.1"]
        for trap in network.shunt_traps:
            self._advance()
            coil = self._add(trap.reactance_ohm.item(), trap.frequency_hz, 4, 90)
            capacitor = self._add(-trap.reactance_ohm.item(), trap.frequency_hz, 12, 90)
            draft.wire(f"{coil}.2", f"{capacitor}.1")
            draft.wire(f"{capacitor}.2", "GND")
            middle.append(f"{coil}.1")

        self._advance()
        output_arm = self._add(network.output_ohm.item(), carrier_hz)
        draft.wire(*middle, f"{output_arm}.1")
        ends = [f"{output_arm}.2"]
        for trap in network.series_traps:
            self._advance()
            coil = self._add(trap.reactance_ohm.item(), trap.frequency_hz)
            capacitor = self._add(-trap.reactance_ohm.item(), trap.frequency_hz, 9)
            draft.wire(*ends, f"{coil}.1", f"{capacitor}.1")
            ends = [f"{coil}.2", f"{capacitor}.2"]
        return ends

    def _advance(self) -> None:
        self._x += _COLUMN_PITCH
        self._number += 1

    def _add(self, reactance_ohm: float, frequency_hz: float, below: int = 0, rotation: int = 0) -> str:
        """Add the coil, or for a negative reactance the capacitor, that has it at this frequency. Return its name."""
        placement = Placement(self._x, self._y + below, rotation)
        omega = 2 * math.pi * frequency_hz
        values: dict[str, RawValue] = {"frequency": format_exact_frequency(frequency_hz)}
        if reactance_ohm > 0:
            values["inductance"] = format_value(reactance_ohm / omega, INDUCTANCE, 5)
            values["q"] = self._options.raw["coil_q"]
            return self._draft.add(f"L{self._number}", "inductor", placement, values)
        values["capacitance"] = format_value(-1 / (reactance_ohm * omega), CAPACITANCE, 5)
        values["q"] = self._options.raw["capacitor_q"]
        return self._draft.add(f"C{self._number}", "capacitor", placement, values)


_TOO_CLOSE = (
    "The traps that separate close carriers, and the match to a short or very reactive tower, store much energy. "
)
AM_DIPLEXER = Generator(
    name="am-diplexer",
    title="AM diplexer",
    summary="Traps and a matching network for each of two to four AM stations that share one tower.",
    options=(
        Key(
            "antenna_impedance",
            IMPEDANCE,
            "The tower's impedance at each station's carrier, in the stations' order, such as 45+j30; 120+j180.",
            is_list=True,
            minimum=0.5,
            maximum=5000,
        ),
        Key("antenna_q", NUMBER, "How fast the tower's reactance changes round a carrier.", 3, minimum=0, maximum=100),
        *make_limit_options(isolation="50 dB", max_loss="1 dB", max_vswr="1.4"),
        Key("coil_q", NUMBER, "Each coil's Q.", default=500, minimum=20, maximum=1e5),
        Key("capacitor_q", NUMBER, "Each capacitor's Q.", default=5000, minimum=20, maximum=1e6, advanced=True),
        TURNAROUND,
        HEADROOM,
    ),
    build=_build_am_diplexer,
    example_stations="WAAA, 1000 kHz, 10 kW\nWBBB, 1400 kHz, 10 kW",
    remedies={
        "Loss": f"{_TOO_CLOSE}That heats the coils: ask for a higher coil Q, or use a second tower.",
        "VSWR": f"{_TOO_CLOSE}That narrows the band: ask for less isolation, or use a second tower.",
        "Isolation": "Traps deep enough over the other station's sidebands would spoil the loss or the VSWR.",
    },
)
