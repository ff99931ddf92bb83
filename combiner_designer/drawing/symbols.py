"""The symbol of any part: fixed artwork where there is some, otherwise a box made from its pins."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from combiner_designer.drawing.artwork import ARTWORK, EMBLEMS, LEFT, RIGHT, Artwork, Pin, line, rectangle
from combiner_designer.drawing.shapes import Box, Shape, Stroke, Text, extent, text_width
from combiner_designer.model.instances import Instance

__all__ = ["Pin", "Symbol", "box_sides", "symbol_for", "symbol_named"]

_PIN_TEXT_SIZE = 0.85
_LONGEST_PIN_NAME = 12
_OUTPUT_WORDS = ("sum", "out", "ant", "rej")


@dataclass(frozen=True, eq=False)
class Symbol:
    name: str
    shapes: tuple[Shape, ...]
    """With the leads and the pin numbers."""
    body: Box
    """No wire may enter it. It leaves out the last step of each lead."""
    pins: Mapping[str, Pin]


def symbol_for(instance: Instance) -> Symbol:
    declared = instance.kind.symbol or instance.kind.name
    return symbol_named(declared if isinstance(declared, str) else declared(instance.values), instance.pins)


@lru_cache(maxsize=1024)
def symbol_named(name: str, pins: tuple[str, ...]) -> Symbol:
    """The artwork's pins take these names in order. An unknown name, or the wrong count of pins, gives a box."""
    artwork = ARTWORK.get(name)
    if artwork is None or len(artwork.pins) != len(pins):
        artwork, names = _box(name, pins)
    else:
        names = [_number(*each) for each in zip(pins, artwork.pins, strict=True) if len(pins) > 1 and len(each[0]) < 3]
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
        return Text(x + 0.6, y - 0.4 * dy, name, _PIN_TEXT_SIZE)
    return Text(x - 0.45 * dx, y + (0.7 if y > 0 else -0.7), name, _PIN_TEXT_SIZE)


def box_sides(pins: Sequence[str]) -> tuple[list[str], list[str]]:
    """Pins named as outputs go on the right. Without any, the pins run round the box as a hybrid's do."""
    right = [pin for pin in pins if pin.lower().startswith(_OUTPUT_WORDS)]
    if right:
        return [pin for pin in pins if pin not in right], right
    count = math.ceil(len(pins) / 2)
    return [*pins[:1], *reversed(pins[1 + count :])], list(pins[1 : 1 + count])


def _box(name: str, pins: tuple[str, ...]) -> tuple[Artwork, list[Text]]:
    left, right = box_sides(pins)
    shown = {pin: pin if len(pin) <= _LONGEST_PIN_NAME else f"{pin[: _LONGEST_PIN_NAME - 1]}…" for pin in pins}
    emblem = EMBLEMS.get(name, ())
    widest = max((text_width(text, _PIN_TEXT_SIZE) for text in shown.values()), default=0)
    half_width = math.ceil(widest + 0.4 + (extent([*emblem, line((1.2, 0))]).right if emblem else 0.5))
    rows = max(len(left), len(right), 1)
    # Two pins match a hybrid's. More are far enough apart for a labelled amplifier on each.
    pitch = 4 if rows <= 2 else 8
    placed, names = {}, []
    for side, direction in ((left, LEFT), (right, RIGHT)):
        for row, pin in enumerate(side):
            y = (2 * row + 1 - len(side)) * pitch // 2
            placed[pin] = Pin((direction[0] * (half_width + 1), y), direction)
            x = direction[0] * (half_width - 0.35 - text_width(shown[pin], _PIN_TEXT_SIZE) / 2)
            names.append(Text(x, y, shown[pin], _PIN_TEXT_SIZE, turns=len(pin) > 2))
    outline = rectangle(half_width, max(1.6, (rows - 1) * pitch / 2 + 1))
    return Artwork((outline, *emblem), tuple(placed[pin] for pin in pins), (1,) * len(pins)), names
