"""Symbols that are generated from their pins: N-way combiners, blocks and measured parts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from combiner_designer.drawing.symbols.artwork import ARTWORK, EMBLEMS, LEFT, RIGHT, Artwork, Pin, line, rectangle
from combiner_designer.drawing.symbols.shapes import Text, extent, shortened, text_width, transform
from combiner_designer.model.circuit import Block, get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import get_kind

PIN_TEXT_SIZE = 0.85
_OUTPUT_WORDS = ("sum", "out", "ant", "rej")


class Sides(NamedTuple):
    """The pins on each side of a box, from the top."""

    left: tuple[str, ...]
    right: tuple[str, ...]


def sides_by_name(pins: Sequence[str]) -> Sides:
    """Pins named as outputs go on the right. Without any, the pins run round the box as a hybrid's do."""
    right = tuple(pin for pin in pins if pin.lower().startswith(_OUTPUT_WORDS))
    if right:
        return Sides(tuple(pin for pin in pins if pin not in right), right)
    count = math.ceil(len(pins) / 2)
    return Sides((*pins[:1], *reversed(pins[1 + count :])), tuple(pins[1 : 1 + count]))


def sides_of(block: Block) -> Sides:
    """As the block states them, and then the pins that it leaves out."""
    if not block.sides:
        return _sides_as_drawn(block)
    stated = {pin: side for side, pins in enumerate(block.sides) for pin in pins if pin in block.pins}
    others = {pin: side for side, pins in enumerate(_sides_as_drawn(block)) for pin in pins if pin not in stated}
    return Sides(*(tuple(pin for pin, at in (stated | others).items() if at == side) for side in (0, 1)))


def _sides_as_drawn(block: Block) -> Sides:
    """Numbers say nothing about a pin, so numbered pins go where they are in the block's own drawing."""
    placements = block.circuit.geometry.placements
    if not block.pins or not all(
        name.isdigit() and get_part_path(pin) in placements for name, pin in block.pins.items()
    ):
        return sides_by_name(tuple(block.pins))
    middle = (min(at.x for at in placements.values()) + max(at.x for at in placements.values())) / 2
    places = []
    for name, pin in block.pins.items():
        at, (point, direction) = placements[get_part_path(pin)], _inner_pin(block, pin)
        (x, y), dx = transform(at, point), transform(at, direction)[0] - at.x
        places.append((y, x, dx > 0 if dx else x > middle, name))
    return Sides(*(tuple(name for *_, right, name in sorted(places) if right == side) for side in (False, True)))


def _inner_pin(block: Block, pin: str) -> Pin:
    """As the part's fixed artwork has it, or else at the part's centre."""
    name, _, number = pin.rpartition(".")
    try:
        kind = get_kind(block.circuit.parts[name].kind)
    except (InputError, KeyError):
        return Pin((0, 0), (0, 0))
    artwork = ARTWORK.get(kind.symbol if isinstance(kind.symbol, str) else kind.name)
    pins = dict(zip(kind.pins, artwork.pins, strict=False)) if artwork and isinstance(kind.pins, tuple) else {}
    return pins.get(number, Pin((0, 0), (0, 0)))


def box_artwork(name: str, pins: Sequence[str], sides: Sides) -> Artwork:
    """A box with the emblem of this name, if there is one, and with the pins' names inside it."""
    shown = {pin: shortened(pin, 12) for pin in pins}
    emblem = EMBLEMS.get(name, ())
    widest = max((text_width(text, PIN_TEXT_SIZE) for text in shown.values()), default=0)
    half_width = math.ceil(widest + 0.4 + (extent([*emblem, line((1.2, 0))]).right if emblem else 0.5))
    rows = max(len(sides.left), len(sides.right), 1)
    # Two pins match a hybrid's. More are far enough apart for a labelled amplifier on each.
    pitch = 4 if rows <= 2 else 8
    placed, names = {}, []
    for side, direction in zip(sides, (LEFT, RIGHT), strict=True):
        for row, pin in enumerate(side):
            y = (2 * row + 1 - len(side)) * pitch // 2
            placed[pin] = Pin((direction[0] * (half_width + 1), y), direction)
            x = direction[0] * (half_width - 0.35 - text_width(shown[pin], PIN_TEXT_SIZE) / 2)
            names.append(Text(x, y, shown[pin], PIN_TEXT_SIZE, turns=len(pin) > 2))
    outline = rectangle(half_width, max(1.6, (rows - 1) * pitch / 2 + 1))
    return Artwork((outline, *emblem, *names), tuple(placed[pin] for pin in pins), (1,) * len(pins))
