"""A part whose S-parameters come from a Touchstone file."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode, Kind, Role, SparseSMatrix, get_kind, register
from combiner_designer.model.limits import MAX_MEASURED_PINS
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.units import COUNT, FREQUENCY, VSWR
from combiner_designer.parts.interpolation import InterpolatedSMatrix, interpolate_measurement
from combiner_designer.parts.matching import total_reflections

BOX_SYMBOL = "box"
NOT_PASSIVE = "it is not passive"
"""How the one warning starts that an amplifier is spared."""
_ONE_PORTS = ("antenna", "load")
_TWO_PORTS = (
    *("line", "filter", "cavity", "notch", "attenuator", "amplifier", "equaliser", "phase_shifter"),
    *("stretcher", "resistor", "inductor", "capacitor", "pin_diode", "varactor"),
)
_SPLITTERS = ("wilkinson", "gysel")
_SYMBOLS_BY_PORTS = {1: _ONE_PORTS, 2: _TWO_PORTS, 3: ("circulator",), 4: ("hybrid", "coupler", "rat_race")}
_COARSE_DEG = 150
_INVENTED_DB = 0.05


def parse_port_count(file: str) -> int | None:
    """The N of a name that ends in .sNp."""
    suffix = re.search(r"\.[syzhg]([0-9]{1,30})p$", file.strip(), re.IGNORECASE)
    return int(suffix[1]) if suffix else None


def list_symbols(ports: int) -> tuple[str, ...]:
    """What a part with this many ports may be drawn as."""
    return (*_SYMBOLS_BY_PORTS.get(ports, ()), *(_SPLITTERS if ports > 2 else ()), BOX_SYMBOL)


def list_default_pins(symbol: str, ports: int) -> tuple[str, ...]:
    """The pins of the modelled part that has this symbol."""
    named = ("sum",) if symbol in _SPLITTERS else ("sum", "reject") if symbol == "rat_race" else ()
    return (*map(str, range(1, ports + 1 - len(named))), *named)


def get_port_pins(values: Values, plant: PlantContext) -> tuple[str, ...]:
    """The pin of each of the file's ports, in the file's order."""
    ports = len(values["pins"] or ()) or int(values["ports"] or 0) or _port_count(values, plant)
    if not 0 < ports <= MAX_MEASURED_PINS:
        raise InputError(f"{values['file']} has {ports:,} ports; a measured part may have 1 to {MAX_MEASURED_PINS}")
    if values["symbol"] not in list_symbols(ports):
        raise InputError(f"symbol: a {ports}-port can be {', '.join(list_symbols(ports))}, but not {values['symbol']}")
    return tuple(pin.strip() for pin in values["pins"] or ()) or list_default_pins(values["symbol"], ports)


def _port_count(values: Values, plant: PlantContext) -> int:
    if (named := parse_port_count(values["file"])) is not None:
        return named
    with suppress(InputError):
        return int(_measurement(values, plant).s.shape[-1])
    # The file is missing and its name says nothing, yet the plant must open: give it the pins that are wired.
    for ports, symbols in _SYMBOLS_BY_PORTS.items():
        if values["symbol"] in symbols:
            return ports
    numbers = [int(pin) for pin in _wired_pins(values["file"], plant) if re.fullmatch("[0-9]{1,3}", pin)]
    return max([2, *numbers]) + 1 if values["symbol"] in _SPLITTERS else max([1, *numbers])


def _wired_pins(file: str, plant: PlantContext) -> Iterator[str]:
    circuits = [(plant.circuit, ()), *((block.circuit, tuple(block.pins.values())) for block in plant.blocks.values())]
    for circuit, outer in circuits:
        for pin in (*circuit.node_of, *outer):
            name, _, number = pin.rpartition(".")
            if name in circuit.parts and circuit.parts[name].values.get("file") == file:
                yield number


def sort_pins(pins: Iterable[str]) -> tuple[str, ...]:
    """By number, then "sum", then the other names."""
    return tuple(sorted(pins, key=lambda pin: (0, int(pin), "") if pin.isdecimal() else (1, pin != "sum", pin)))


def _check(values: Values) -> None:
    pins = [pin.strip() for pin in values["pins"] or ()]
    if not values["file"].strip():
        raise InputError("file: name a Touchstone file")
    for pin in pins:
        if not re.fullmatch(r"[^./]{1,100}", pin) or not pin.isprintable():
            raise InputError(f"pins: {quote(pin)} cannot be a pin's name")
    if len(set(pins)) < len(pins):
        raise InputError("pins: two ports are on the same pin")
    if pins and values["ports"] not in (None, len(pins)):
        raise InputError(f"pins lists {len(pins)} pins for {values['ports']:g} ports")


def _measurement(values: Values, plant: PlantContext) -> MeasuredData:
    if plant.measurements is None:
        raise InputError(f"{values['file']}: the plant has no folder to look for it in; save the plant first")
    return plant.measurements.read(values["file"], plant.embedded)


def _attach(values: Values, plant: PlantContext) -> Values:
    measurement, pins = _measurement(values, plant), get_port_pins(values, plant)
    try:
        if (ports := measurement.s.shape[-1]) != len(pins):
            raise InputError(f"it has {ports} ports, but the part has {len(pins)} pins")
        response = interpolate_measurement(measurement, plant.z0_ohm)
    except InputError as error:
        raise InputError(f"{values['file']}: {error}") from None
    port_of_pin = tuple(map(pins.index, sort_pins(pins)))
    return {
        "response": response,
        "port_of_pin": port_of_pin,
        "doubts": find_data_warnings(measurement, response, values["symbol"]),
    }


def _scatter(values: Values, frequency_hz: Any) -> SparseSMatrix:
    try:
        s = values["response"].at(frequency_hz)
    except InputError as error:
        raise InputError(f"{values['file']}: {error}") from None
    ports = list(enumerate(values["port_of_pin"]))
    entries = {(out, into): s[..., row, column] for out, row in ports for into, column in ports}
    return {place: np.ascontiguousarray(entry) for place, entry in entries.items() if entry.any()}


def find_data_warnings(measurement: MeasuredData, response: InterpolatedSMatrix, symbol: str) -> list[str]:
    expected = (NOT_PASSIVE,) if symbol == "amplifier" else ()
    doubts = [doubt for doubt in measurement.warnings if not doubt.startswith(expected)]
    if response.coarsest_turn_deg > _COARSE_DEG:
        doubts.append(
            f"its phase turns {response.coarsest_turn_deg:.0f}° from one point to the next, so between the points "
            "its loss holds but its phase is uncertain; measure it with more points"
        )
    invented_db, where_hz = response.invented_gain
    if invented_db > _INVENTED_DB:
        doubts.append(
            f"its points are too far apart near {format_frequency(where_hz)}: between them it can give out "
            f"{invented_db:.2f} dB more than it takes in; measure it with more points"
        )
    return doubts


@cache
def _acting_as(symbol: str) -> Kind:
    """The declaration with the role and the faults of the part that it is drawn as."""
    if symbol == BOX_SYMBOL:
        return MEASURED
    modelled = get_kind(symbol)
    if symbol in _ONE_PORTS:
        return replace(
            MEASURED, role=modelled.role, faults=tuple(_in_place_of_data(modelled, each) for each in modelled.faults)
        )
    if modelled.role is Role.AMPLIFIER:
        faults = (FaultMode("off", "Off", s_matrix=lambda values, f: {}, stops_output=True), *total_reflections(1))
        return replace(MEASURED, role=modelled.role, faults=faults, through_power=modelled.through_power)
    return replace(MEASURED, role=modelled.role, faults=_BREAKS if symbol in ("line", "stretcher") else ())


def _in_place_of_data(modelled: Kind, mode: FaultMode) -> FaultMode:
    """A fault that alters a modelled part's values becomes that altered model."""
    alter, scatter = mode.changed_values, modelled.s_matrix
    if alter is None or scatter is None:
        return mode
    return replace(
        mode, changed_values=None, key=None, s_matrix=lambda values, f: scatter({**values, **alter(values)}, f)
    )


_BREAKS = (
    FaultMode("open", "Open", s_matrix=lambda values, f: {(0, 0): 1.0, (1, 1): 1.0}),
    FaultMode("short", "Shorted", s_matrix=lambda values, f: {(0, 0): -1.0, (1, 1): -1.0}),
)

MEASURED = register(
    Kind(
        "touchstone",
        "Measured part",
        "Measured",
        "Any part, from its Touchstone file.",
        "M",
        lambda values, plant: sort_pins(get_port_pins(values, plant)),
        (
            Key("file", None, "The Touchstone file, relative to the plant file.", required=True),
            Key(
                "symbol",
                None,
                "What it is drawn as. An antenna counts as useful output, and a load's rating limits its heat.",
                default=BOX_SYMBOL,
                choices=(BOX_SYMBOL, *(name for names in _SYMBOLS_BY_PORTS.values() for name in names), *_SPLITTERS),
            ),
            Key("pins", None, "The pin that each of the file's ports is, from port 1 on.", is_list=True),
            Key(
                "ports",
                COUNT,
                "How many ports the file has, where its name does not say.",
                minimum=1,
                maximum=MAX_MEASURED_PINS,
                advanced=True,
            ),
            Key(
                "frequency",
                FREQUENCY,
                "The middle of its band, for tests. It does not change the data.",
                positive=True,
                advanced=True,
            ),
            Key("vswr_limit", VSWR, "For an amplifier: the highest load VSWR it can bear.", minimum=1, advanced=True),
        ),
        s_matrix=_scatter,
        symbol=lambda values: "touchstone" if values["symbol"] == BOX_SYMBOL else values["symbol"],
        caption=("file",),
        keywords="touchstone s-parameters snp s2p vna file data import",
        check=_check,
        file_key="file",
        port_pins=get_port_pins,
        port_mapping_keys=("file", "pins", "symbol"),
        vswr_limit_key="vswr_limit",
        assumptions=lambda values: (Assumption.INTERPOLATED_DATA,),
        load_data=_attach,
        find_warnings=lambda values: (f"{values['file']}: {doubt}" for doubt in values["doubts"]),
        data_frequencies=lambda values: values["response"].frequency_hz,
        valid_band=lambda values: values["response"].band,
        kind_for_values=lambda values: _acting_as(values["symbol"]),
    )
)
