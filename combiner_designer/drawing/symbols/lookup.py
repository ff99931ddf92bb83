"""The symbol of any part: fixed artwork where there is some, otherwise a box made from its pins."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from combiner_designer.drawing.symbols.artwork import ARTWORK, Pin, draw_line
from combiner_designer.drawing.symbols.boxes import (
    PIN_TEXT_SIZE,
    Sides,
    choose_sides_by_name,
    draw_box,
    find_block_sides,
)
from combiner_designer.drawing.symbols.shapes import Box, Shape, Stroke, Text, measure_extent
from combiner_designer.model.instances import Instance


@dataclass(frozen=True, eq=False)
class Symbol:
    """A part's picture and its named pins, in grid steps about its origin."""

    name: str
    shapes: tuple[Shape, ...]
    """The artwork, with the leads and the pin numbers."""
    body: Box
    """No wire may enter it. It leaves out the last step of each lead."""
    pins: Mapping[str, Pin]

    def has_same_outline(self, other: Symbol) -> bool:
        """Return whether the other could stand in its place without a wire or a neighbour moving."""
        return self.pins == other.pins and self.body == other.body


def get_symbol(instance: Instance) -> Symbol:
    """Return the symbol that a part is drawn with."""
    sides = find_block_sides(instance.block) if instance.block else None
    return make_symbol(instance.symbol_name, instance.pins, sides)


@lru_cache(maxsize=1024)
def make_symbol(name: str, pins: tuple[str, ...], sides: Sides | None = None) -> Symbol:
    """Make the named artwork's symbol, with these pins in order. An unknown name or a wrong pin count gives a box."""
    artwork = ARTWORK.get(name)
    numbers = []
    if artwork is None or len(artwork.pins) != len(pins):
        artwork = draw_box(name, pins, sides or choose_sides_by_name(pins))
    elif len(pins) > 1:
        numbers = [_draw_pin_number(text, pin) for text, pin in zip(pins, artwork.pins, strict=True) if len(text) < 3]
    leads = [_draw_lead(pin, length) for pin, length in zip(artwork.pins, artwork.lead_lengths, strict=True)]
    one_step_in = [_draw_lead(pin, 1).points[1] for pin in artwork.pins]
    body = measure_extent([*artwork.shapes, draw_line(*one_step_in)])
    return Symbol(name, (*leads, *artwork.shapes, *numbers), body, dict(zip(pins, artwork.pins, strict=True)))


def _draw_lead(pin: Pin, length: float) -> Stroke:
    (x, y), (dx, dy) = pin
    return draw_line((x, y), (x - dx * length, y - dy * length))


def _draw_pin_number(text: str, pin: Pin) -> Text:
    """Put a pin's number beside its lead, on the side away from the symbol's middle."""
    (x, y), (dx, dy) = pin
    if dy:
        return Text(x + 0.6, y - 0.4 * dy, text, PIN_TEXT_SIZE)
    return Text(x - 0.45 * dx, y + (0.7 if y > 0 else -0.7), text, PIN_TEXT_SIZE)
