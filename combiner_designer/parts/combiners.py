"""Wilkinson, Gysel and rat-race combiners: blocks of lines, resistors and loads that are built on demand."""

import math
from collections.abc import Callable
from functools import lru_cache

from combiner_designer.model.circuit import Block, Circuit, Part, Wire
from combiner_designer.model.context import PlantContext
from combiner_designer.model.formatting import format_value
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import Kind, register
from combiner_designer.model.units import COUNT, DECIBELS, POWER, RESISTANCE
from combiner_designer.parts.hybrids import FAMILY

MAX_WAYS = 64


def _ohms(resistance_ohm: float) -> str:
    return format_value(resistance_ohm, RESISTANCE, 15)


def _line(loss_db: float, impedance_ohm: float | None = None, quarter_waves: int = 1) -> Part:
    values = {"length": f"{90 * quarter_waves} deg"}
    if impedance_ohm:
        values["impedance"] = _ohms(impedance_ohm)
    if loss_db:
        values["loss"] = format_value(loss_db * quarter_waves, DECIBELS, 15)
    return Part("line", values)


def _absorber(kind: str, rating_w: float | None, **values: str) -> Part:
    return Part(kind, values | ({"rating": format_value(rating_w, POWER, 15)} if rating_w else {}))


def _star(ways: int, z0_ohm: float, loss_db: float, parts: dict[str, Part], wires: list[Wire]) -> Block:
    """The quarter waves TL1 to TLN from the inputs to the sum, with the given network to isolate the inputs."""
    names = [f"TL{n + 1}" for n in range(ways)]
    lines = dict.fromkeys(names, _line(loss_db, z0_ohm * math.sqrt(ways)))
    pins = {str(n + 1): f"{name}.1" for n, name in enumerate(names)} | {"sum": "TL1.2"}
    return Block(pins, Circuit(lines | parts, (tuple(f"{name}.2" for name in names), *wires)))


@lru_cache(maxsize=256)
def _wilkinson(ways: int, z0_ohm: float, loss_db: float, rating_w: float | None) -> Block:
    if ways == 2:
        resistor = _absorber("resistor", rating_w, resistance=_ohms(2 * z0_ohm))
        return _star(ways, z0_ohm, loss_db, {"R1": resistor}, [("TL1.1", "R1.1"), ("TL2.1", "R1.2")])
    numbers = range(1, ways + 1)
    parts = {f"R{n}": _absorber("resistor", rating_w, resistance=_ohms(z0_ohm)) for n in numbers}
    wires = [*((f"TL{n}.1", f"R{n}.1") for n in numbers), tuple(f"R{n}.2" for n in numbers)]
    return _star(ways, z0_ohm, loss_db, parts, wires)


@lru_cache(maxsize=256)
def _gysel(ways: int, z0_ohm: float, loss_db: float, rating_w: float | None) -> Block:
    numbers = range(1, ways + 1)
    parts: dict[str, Part] = {}
    wires: list[Wire] = [tuple(f"TS{n}.2" for n in numbers)]
    for n in numbers:
        parts |= {f"TR{n}": _line(loss_db), f"R{n}": _absorber("load", rating_w), f"TS{n}": _line(loss_db)}
        wires += [(f"TL{n}.1", f"TR{n}.1"), (f"TR{n}.2", f"R{n}.1", f"TS{n}.1")]
    return _star(ways, z0_ohm, loss_db, parts, wires)


@lru_cache(maxsize=256)
def _rat_race(z0_ohm: float, loss_db: float) -> Block:
    ring_ohm = z0_ohm * math.sqrt(2)
    parts = {"TL3": _line(loss_db, ring_ohm, 3), "TL4": _line(loss_db, ring_ohm)}
    ring = _star(2, z0_ohm, loss_db, parts, [("TL1.1", "TL3.1"), ("TL2.1", "TL4.1"), ("TL3.2", "TL4.2")])
    return Block({**ring.pins, "reject": "TL3.2"}, ring.circuit)


def _pins(values: Values, plant: PlantContext) -> tuple[str, ...]:
    return (*map(str, range(1, values["ways"] + 1)), "sum")


_LINE_LOSS = Key("line_loss", DECIBELS, "The loss of each quarter wave of line.", default="0 dB", minimum=0, maximum=10)


def _register_n_way(name: str, summary: str, absorber: str, build: Callable[..., Block]) -> None:
    register(
        Kind(
            name,
            f"{name.capitalize()} combiner",
            FAMILY,
            summary,
            "CMB",
            _pins,
            (
                Key("ways", COUNT, "How many inputs.", default=2, minimum=2, maximum=MAX_WAYS),
                Key("load_rating", POWER, f"The heat that each {absorber} inside can take.", positive=True),
                _LINE_LOSS,
            ),
            build_block=lambda values, plant: build(
                values["ways"], values["z0"], values["line_loss"], values["load_rating"]
            ),
            input_count_key="ways",
            keywords="n-way in-phase splitter divider",
        )
    )


_register_n_way("wilkinson", "Combines inputs in phase, isolated by floating resistors.", "resistor", _wilkinson)
_register_n_way("gysel", "Combines inputs in phase, with a grounded reject load for each.", "reject load", _gysel)
register(
    Kind(
        "rat_race",
        "Rat race",
        FAMILY,
        "A ring that sends the sum of two inputs to one pin and their difference to another.",
        "RR",
        ("1", "2", "sum", "reject"),
        (_LINE_LOSS,),
        build_block=lambda values, plant: _rat_race(values["z0"], values["line_loss"]),
        keywords="ring 180 hybrid in-phase combiner splitter",
    )
)
