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


_DIGITS = 15
"""Inner values are written as text, with enough significant figures to lose nothing."""


def _format_ohms(resistance_ohm: float) -> str:
    """Return a resistance as the text of an inner part's value."""
    return format_value(resistance_ohm, RESISTANCE, _DIGITS)


def _make_line(loss_db: float, impedance_ohm: float | None = None, quarter_waves: int = 1) -> Part:
    """Return a line that loses `loss_db` in each quarter wave. Without an impedance, it has z0."""
    values = {"length": f"{90 * quarter_waves} deg"}
    if impedance_ohm:
        values["impedance"] = _format_ohms(impedance_ohm)
    if loss_db:
        values["loss"] = format_value(loss_db * quarter_waves, DECIBELS, _DIGITS)
    return Part("line", values)


def _make_absorber(kind: str, rating_w: float | None, **values: str) -> Part:
    """Return a resistor or a load, rated if a rating is given."""
    if rating_w:
        values["rating"] = format_value(rating_w, POWER, _DIGITS)
    return Part(kind, values)


def _build_star(ways: int, z0_ohm: float, loss_db: float, parts: dict[str, Part], wires: list[Wire]) -> Block:
    """Return the quarter waves TL1 to TLN, of impedance z0 √N, from the N inputs to the sum.

    `parts` and `wires` are the network that isolates the inputs from each other.
    """
    names = [f"TL{number}" for number in range(1, ways + 1)]
    lines = dict.fromkeys(names, _make_line(loss_db, z0_ohm * math.sqrt(ways)))
    pins = {str(number): f"{name}.1" for number, name in enumerate(names, 1)}
    pins["sum"] = "TL1.2"
    sum_node = tuple(f"{name}.2" for name in names)
    return Block(pins, Circuit(lines | parts, (sum_node, *wires)))


@lru_cache(maxsize=256)
def _build_wilkinson(ways: int, z0_ohm: float, loss_db: float, rating_w: float | None) -> Block:
    """Return a Wilkinson: a resistor of z0 from each input to a floating node, or one of 2 z0 between two inputs."""
    if ways == 2:
        resistor = _make_absorber("resistor", rating_w, resistance=_format_ohms(2 * z0_ohm))
        return _build_star(ways, z0_ohm, loss_db, {"R1": resistor}, [("TL1.1", "R1.1"), ("TL2.1", "R1.2")])
    numbers = range(1, ways + 1)
    parts = {f"R{n}": _make_absorber("resistor", rating_w, resistance=_format_ohms(z0_ohm)) for n in numbers}
    input_nodes = [(f"TL{n}.1", f"R{n}.1") for n in numbers]
    floating_node = tuple(f"R{n}.2" for n in numbers)
    return _build_star(ways, z0_ohm, loss_db, parts, [*input_nodes, floating_node])


@lru_cache(maxsize=256)
def _build_gysel(ways: int, z0_ohm: float, loss_db: float, rating_w: float | None) -> Block:
    """Return a Gysel: from each input, a quarter wave TRn to a load Rn, and another, TSn, on to a floating node."""
    numbers = range(1, ways + 1)
    floating_node = tuple(f"TS{n}.2" for n in numbers)
    parts: dict[str, Part] = {}
    wires: list[Wire] = [floating_node]
    for n in numbers:
        parts[f"TR{n}"] = _make_line(loss_db)
        parts[f"R{n}"] = _make_absorber("load", rating_w)
        parts[f"TS{n}"] = _make_line(loss_db)
        wires.append((f"TL{n}.1", f"TR{n}.1"))
        wires.append((f"TR{n}.2", f"R{n}.1", f"TS{n}.1"))
    return _build_star(ways, z0_ohm, loss_db, parts, wires)


@lru_cache(maxsize=256)
def _build_rat_race(z0_ohm: float, loss_db: float) -> Block:
    """Return a ring of impedance z0 √2, whose reject pin is 270° from input 1 and 90° from input 2."""
    ring_ohm = z0_ohm * math.sqrt(2)
    parts = {"TL3": _make_line(loss_db, ring_ohm, quarter_waves=3), "TL4": _make_line(loss_db, ring_ohm)}
    ring = _build_star(2, z0_ohm, loss_db, parts, [("TL1.1", "TL3.1"), ("TL2.1", "TL4.1"), ("TL3.2", "TL4.2")])
    return Block({**ring.pins, "reject": "TL3.2"}, ring.circuit)


def _list_pins(values: Values, plant: PlantContext) -> tuple[str, ...]:
    """Return an N-way combiner's pins: "1" to "N", then "sum"."""
    return (*map(str, range(1, values["ways"] + 1)), "sum")


_LINE_LOSS = Key("line_loss", DECIBELS, "The loss of each quarter wave of line.", default="0 dB", minimum=0, maximum=10)


def _register_n_way(name: str, summary: str, absorber: str, build: Callable[..., Block]) -> None:
    """Register an N-way combiner. `absorber` is what its help calls the parts that take the rejected power."""
    register(
        Kind(
            name=name,
            title=f"{name.capitalize()} combiner",
            family=FAMILY,
            summary=summary,
            prefix="CMB",
            pins=_list_pins,
            own_keys=(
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


_register_n_way("wilkinson", "Combines inputs in phase, isolated by floating resistors.", "resistor", _build_wilkinson)
_register_n_way("gysel", "Combines inputs in phase, with a grounded reject load for each.", "reject load", _build_gysel)
register(
    Kind(
        name="rat_race",
        title="Rat race",
        family=FAMILY,
        summary="A ring that sends the sum of two inputs to one pin and their difference to another.",
        prefix="RR",
        pins=("1", "2", "sum", "reject"),
        own_keys=(_LINE_LOSS,),
        build_block=lambda values, plant: _build_rat_race(values["z0"], values["line_loss"]),
        keywords="ring 180 hybrid in-phase combiner splitter",
    )
)
