"""A part whose S-parameters come from a Touchstone file, or from another that an analyser saves."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import chain

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import Block
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Assumption, FaultMode, Kind, Role, SparseSMatrix, get_kind, register
from combiner_designer.model.limits import MAX_MEASURED_PINS
from combiner_designer.model.measurement import MeasuredData, ReadOptions
from combiner_designer.model.units import COUNT, FREQUENCY, LENGTH, NUMBER, SPEED_OF_LIGHT_M_S, VSWR
from combiner_designer.parts.arcing import describe_ideal_lines, make_arcing_fault
from combiner_designer.parts.common import OFF, PROTECTION_KEYS
from combiner_designer.parts.data_warnings import NOT_PASSIVE, find_hidden_feeder_warnings, find_step_warnings
from combiner_designer.parts.feeder import FeederSMatrix, interpolate_through_feeder
from combiner_designer.parts.icing import ICED, make_icing_fault
from combiner_designer.parts.interpolation import InterpolatedSMatrix, interpolate_measurement
from combiner_designer.parts.matching import make_reflection_faults
from combiner_designer.parts.one_path import fill_unmeasured

BOX_SYMBOL = "box"
_ONE_PORTS = ("antenna", "load")
_TWO_PORTS = (
    *("line", "filter", "cavity", "notch", "attenuator", "amplifier", "equaliser", "phase_shifter"),
    *("stretcher", "resistor", "inductor", "capacitor", "pin_diode", "varactor"),
)
_SPLITTERS = ("wilkinson", "gysel")
_SYMBOLS_BY_PORTS = {1: _ONE_PORTS, 2: _TWO_PORTS, 3: ("circulator",), 4: ("hybrid", "coupler", "rat_race")}
_NAMED_PINS = {"wilkinson": ("sum",), "gysel": ("sum",), "rat_race": ("sum", "reject")}
"""The pins that follow the numbered ones, by symbol."""
_ONE_WAY_SYMBOLS = ("amplifier", "circulator")
_CACHED_WARNINGS = 256


def parse_port_count(file: str) -> int | None:
    """Return the N of a file name that ends in .sNp, or the like for Y, Z, H or G; None for any other name."""
    suffix = re.search(r"\.[syzhg]([0-9]{1,30})p$", file.strip(), re.IGNORECASE)
    return int(suffix[1]) if suffix else None


def list_symbols(ports: int) -> tuple[str, ...]:
    """Return the symbols that a part with this many ports may be drawn as."""
    splitters = _SPLITTERS if ports > 2 else ()
    return (*_SYMBOLS_BY_PORTS.get(ports, ()), *splitters, BOX_SYMBOL)


def list_default_pins(symbol: str, ports: int) -> tuple[str, ...]:
    """Return the pins of the modelled part that has this symbol."""
    named = _NAMED_PINS.get(symbol, ())
    numbered = map(str, range(1, ports + 1 - len(named)))
    return (*numbered, *named)


def get_port_pins(values: Values, plant: PlantContext) -> tuple[str, ...]:
    """Return the pin of each of the file's ports, in the file's order."""
    ports = _count_ports(values, plant)
    if not 0 < ports <= MAX_MEASURED_PINS:
        raise InputError(f"{values['file']} has {ports:,} ports; a measured part may have 1 to {MAX_MEASURED_PINS}")
    if values["symbol"] not in list_symbols(ports):
        raise InputError(f"symbol: a {ports}-port can be {', '.join(list_symbols(ports))}, but not {values['symbol']}")
    if values["pins"]:
        return _get_given_pins(values)
    return list_default_pins(values["symbol"], ports)


def _get_given_pins(values: Values) -> tuple[str, ...]:
    """Return the names in the `pins` key, of which there may be none."""
    return tuple(pin.strip() for pin in values["pins"] or ())


def _count_ports(values: Values, plant: PlantContext) -> int:
    """Return the number of ports from the first that tells: the keys, the file's name, its data, symbol or wires."""
    if values["pins"]:
        return len(values["pins"])
    if values["ports"]:
        return int(values["ports"])
    ports_in_name = parse_port_count(values["file"])
    if ports_in_name is not None:
        return ports_in_name
    with suppress(InputError):
        return int(_read_measurement(values, plant).s.shape[-1])
    # The file is missing and its name says nothing, yet the plant must open: give it the pins that are wired.
    for ports, symbols in _SYMBOLS_BY_PORTS.items():
        if values["symbol"] in symbols:
            return ports
    numbers = [int(pin) for pin in _iter_wired_pins(values["file"], plant) if re.fullmatch("[0-9]{1,3}", pin)]
    if values["symbol"] in _SPLITTERS:
        input_count = max([2, *numbers])
        return input_count + 1
    return max([1, *numbers])


def _iter_wired_pins(file: str, plant: PlantContext) -> Iterator[str]:
    """Yield the name of each wired pin of every part that reads this file, in the plant or in a block."""
    for block in (Block({}, plant.circuit), *plant.blocks.values()):
        parts = block.circuit.parts
        for path in (*block.circuit.node_of, *block.pins.values()):
            name, _, pin = path.rpartition(".")
            if name in parts and parts[name].values.get("file") == file:
                yield pin


def sort_pins(pins: Iterable[str]) -> tuple[str, ...]:
    """Return the pins in a symbol's order: by number, then "sum", then the other names."""

    def rank(pin: str) -> tuple[int, int, str]:
        if pin.isdecimal():
            return 0, int(pin), ""
        return 1, pin != "sum", pin

    return tuple(sorted(pins, key=rank))


def _check_file_and_pins(values: Values) -> None:
    """Refuse an empty file name, and pin names that are unusable, repeated or too few or many."""
    pins = _get_given_pins(values)
    if not values["file"].strip():
        raise InputError("file: name a Touchstone file")
    for pin in pins:
        if not re.fullmatch(r"[^./]{1,100}", pin) or not pin.isprintable():
            raise InputError(f"pins: {quote(pin)} cannot be a pin's name")
    if len(set(pins)) < len(pins):
        raise InputError("pins: two ports are on the same pin")
    if pins and values["ports"] not in (None, len(pins)):
        raise InputError(f"pins lists {len(pins)} pins for {values['ports']:g} ports")
    if values["feeder_length"] is not None and values["feeder_length"].amount and not values["feeder_length"].physical:
        raise InputError("feeder_length: give it in metres or feet, such as '300 m'")


def get_read_options(values: Values) -> ReadOptions:
    """Return what a measured part's values say about reading its file."""
    return ReadOptions(tuple(values["columns"] or ()), values["phase_file"], values["reverse_file"])


def _read_measurement(values: Values, plant: PlantContext) -> MeasuredData:
    """Return the data in the part's file. Raises InputError if it cannot be read."""
    if plant.measurements is None:
        raise InputError(f"{values['file']}: the plant has no folder to look for it in; save the plant first")
    return plant.measurements.read(values["file"], plant.embedded, get_read_options(values))


def prepare_data(values: Values, plant: PlantContext) -> tuple[MeasuredData, InterpolatedSMatrix]:
    """Return the part's data with its blanks filled in, and its response at the plant's impedance."""
    reciprocal = values["reverse_path"] == "reciprocal" and values["symbol"] not in _ONE_WAY_SYMBOLS
    measurement = fill_unmeasured(_read_measurement(values, plant), reciprocal=reciprocal)
    try:
        if values["feeder_length"] is None:
            return measurement, interpolate_measurement(measurement, plant.z0_ohm)
        one_way_s = values["feeder_length"].amount / (SPEED_OF_LIGHT_M_S * values["velocity_factor"])
        return measurement, interpolate_through_feeder(measurement, plant.z0_ohm, float(one_way_s))
    except InputError as error:
        raise InputError(f"{values['file']}: {error}") from None


def _load_data(values: Values, plant: PlantContext) -> Values:
    """Read the file, and return the further values that the model needs.

    They are "response", an `InterpolatedSMatrix`; "port_of_pin", each pin's index in the file; and "warnings".
    """
    measurement, response = prepare_data(values, plant)
    pins = get_port_pins(values, plant)
    ports = measurement.s.shape[-1]
    if ports != len(pins):
        raise InputError(f"{values['file']}: it has {ports} ports, but the part has {len(pins)} pins")
    return {
        "response": response,
        "port_of_pin": tuple(pins.index(pin) for pin in sort_pins(pins)),
        "warnings": find_data_warnings(measurement, response, values["symbol"]),
    }


def _measured_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return the interpolated data in the order of the pins, without the entries that are zero throughout."""
    try:
        s = values["response"].at(frequency_hz)
    except InputError as error:
        raise InputError(f"{values['file']}: {error}") from None
    entries = {}
    for out_pin, out_port in enumerate(values["port_of_pin"]):
        for in_pin, in_port in enumerate(values["port_of_pin"]):
            entry = s[..., out_port, in_port]
            if entry.any():
                entries[out_pin, in_pin] = np.ascontiguousarray(entry)
    return entries


def find_data_warnings(measurement: MeasuredData, response: InterpolatedSMatrix, symbol: str) -> list[str]:
    """Return the file's own warnings, except an amplifier's gain, and any about points that are too far apart."""
    expected = (NOT_PASSIVE,) if symbol == "amplifier" else ()
    warnings = [warning for warning in measurement.warnings if not warning.startswith(expected)]
    return warnings + _find_sweep_warnings(response, symbol == "antenna")


@lru_cache(_CACHED_WARNINGS)
def _find_sweep_warnings(response: InterpolatedSMatrix, is_antenna: bool) -> list[str]:
    if isinstance(response, FeederSMatrix):
        return response.find_warnings()
    warnings = find_step_warnings(response)
    if is_antenna and not warnings:
        return find_hidden_feeder_warnings(response)
    return warnings


def _list_assumptions(values: Values) -> Iterator[Assumption]:
    yield Assumption.INTERPOLATED_DATA
    if values["symbol"] == "antenna" and values["feeder_length"] is None:
        yield Assumption.FINE_SWEEP


@cache
def _make_kind_for_symbol(symbol: str) -> Kind:
    """Return the measured kind with the role and the faults of the part that it is drawn as."""
    if symbol == BOX_SYMBOL:
        return MEASURED
    modelled = get_kind(symbol)
    if symbol in _ONE_PORTS:
        faults = tuple(_adapt_fault(modelled, mode) for mode in modelled.faults)
        return replace(MEASURED, role=modelled.role, faults=faults)
    if modelled.role is Role.AMPLIFIER:
        faults = (OFF, *make_reflection_faults(1))
        return replace(MEASURED, role=modelled.role, faults=faults, through_power=modelled.through_power)
    if symbol == "hybrid":
        return replace(MEASURED, faults=(make_arcing_fault(describe_ideal_lines),))
    faults = _BREAKS if symbol in ("line", "stretcher") else ()
    return replace(MEASURED, role=modelled.role, faults=faults)


def _adapt_fault(modelled: Kind, mode: FaultMode) -> FaultMode:
    """Turn a fault that changes a modelled part's values into one that puts that changed model in place of the data."""
    if mode is ICED:
        return make_icing_fault(_measured_s_matrix)
    change = mode.changed_values
    model = modelled.s_matrix
    if change is None or model is None:
        return mode

    def faulty_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
        return model({**values, **change(values)}, frequency_hz)

    return replace(mode, changed_values=None, key=None, s_matrix=faulty_s_matrix)


_BREAKS = (
    FaultMode("open", "Open", s_matrix=lambda values, frequency_hz: {(0, 0): 1.0, (1, 1): 1.0}),
    FaultMode("short", "Shorted", s_matrix=lambda values, frequency_hz: {(0, 0): -1.0, (1, 1): -1.0}),
)

MEASURED = register(
    Kind(
        name="touchstone",
        title="Measured part",
        family="Measured",
        summary="Any part, from its Touchstone or analyser file.",
        prefix="M",
        pins=lambda values, plant: sort_pins(get_port_pins(values, plant)),
        own_keys=(
            Key(
                "file",
                None,
                "The Touchstone, CSV, CITIfile, MDIF or AntScope file, relative to the plant file.",
                required=True,
            ),
            Key(
                "symbol",
                None,
                "What it is drawn as. An antenna counts as useful output, and a load's rating limits its heat.",
                default=BOX_SYMBOL,
                choices=(BOX_SYMBOL, *chain(*_SYMBOLS_BY_PORTS.values()), *_SPLITTERS),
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
            Key(
                "feeder_length",
                LENGTH,
                "The line that it was measured through. Its delay is taken out to interpolate, and put back.",
                minimum=0,
                maximum=1e5,
                broadcasts=False,
            ),
            Key(
                "velocity_factor",
                NUMBER,
                "That of the feeder.",
                default=1,
                minimum=0.01,
                maximum=1,
                broadcasts=False,
                advanced=True,
            ),
            Key(
                "columns",
                None,
                "What each column is, where the file does not say: MHz; S11 dB; S11 deg.",
                is_list=True,
                advanced=True,
            ),
            Key("phase_file", None, "A second file, which holds the phase.", advanced=True),
            Key("reverse_file", None, "For a two-port measured one way: a sweep of it turned round.", advanced=True),
            Key(
                "reverse_path",
                None,
                "What a path that was not measured passes: the same as the other way, or nothing, as in an isolator.",
                default="reciprocal",
                choices=("reciprocal", "blocked"),
                advanced=True,
            ),
            Key("vswr_limit", VSWR, "For an amplifier: the highest load VSWR it can bear.", minimum=1, advanced=True),
            *(replace(key, advanced=True) for key in PROTECTION_KEYS),
        ),
        s_matrix=_measured_s_matrix,
        symbol=lambda values: "touchstone" if values["symbol"] == BOX_SYMBOL else values["symbol"],
        caption=("file",),
        keywords="touchstone s-parameters snp s2p vna csv citi mdif file data import",
        check=_check_file_and_pins,
        file_key="file",
        extra_file_keys=("phase_file", "reverse_file"),
        port_pins=get_port_pins,
        port_mapping_keys=("file", "pins", "symbol"),
        vswr_limit_key="vswr_limit",
        assumptions=_list_assumptions,
        load_data=_load_data,
        find_warnings=lambda values: (f"{values['file']}: {warning}" for warning in values["warnings"]),
        data_frequencies=lambda values: values["response"].frequency_hz,
        valid_band=lambda values: values["response"].band,
        kind_for_values=lambda values: _make_kind_for_symbol(values["symbol"]),
    )
)
