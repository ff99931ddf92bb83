"""The symbol of any part: fixed artwork where there is some, otherwise a box made from its pins."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from combiner_designer.drawing.symbols.artwork import ARTWORK, Pin, line
from combiner_designer.drawing.symbols.boxes import PIN_TEXT_SIZE, Sides, box_artwork, sides_by_name, sides_of
from combiner_designer.drawing.symbols.shapes import Box, Shape, Stroke, Text, extent
from combiner_designer.model.instances import Instance

__all__ = ["Pin", "Symbol", "symbol_for", "symbol_named"]


@dataclass(frozen=True, eq=False)
class Symbol:
    name: str
    shapes: tuple[Shape, ...]
    """With the leads and the pin numbers."""
    body: Box
    """No wire may enter it. It leaves out the last step of each lead."""
    pins: Mapping[str, Pin]


def symbol_for(instance: Instance) -> Symbol:
    return symbol_named(instance.symbol_name, instance.pins, sides_of(instance.block) if instance.block else None)


@lru_cache(maxsize=1024)
def symbol_named(name: str, pins: tuple[str, ...], sides: Sides | None = None) -> Symbol:
    """The artwork's pins take these names in order. An unknown name, or the wrong count of pins, gives a box."""
    artwork, names = ARTWORK.get(name), []
    if artwork is None or len(artwork.pins) != len(pins):
        artwork = box_artwork(name, pins, sides or sides_by_name(pins))
    elif len(pins) > 1:
        names = [_number(number, pin) for number, pin in zip(pins, artwork.pins, strict=True) if len(number) < 3]
    leads = [_lead(*each) for each in zip(artwork.pins, artwork.leads, strict=True)]
    body = extent([*artwork.shapes, *(line(_lead(pin, 1).points[1]) for pin in artwork.pins)])
    return Symbol(name, (*leads, *artwork.shapes, *names), body, dict(zip(pins, artwork.pins, strict=True)))


def _lead(pin: Pin, length: float) -> Stroke:
    (x, y), (dx, dy) = pin
    return line((x, y), (x - dx * length, y - dy * length))


def _number(name: str, pin: Pin) -> Text:
    """Beside the lead, on the side away from the symbol's middle."""
    (x, y), (dx, dy) = pin
    if dy:
        return Text(x + 0.6, y - 0.4 * dy, name, PIN_TEXT_SIZE)
    return Text(x - 0.45 * dx, y + (0.7 if y > 0 else -0.7), name, PIN_TEXT_SIZE)
