"""Symbols that are generated from their pins: N-way combiners, blocks and measured parts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from combiner_designer.drawing.symbols.artwork import (
    ARTWORK,
    EMBLEMS,
    LEFT,
    NO_DIRECTION,
    RIGHT,
    Artwork,
    Pin,
    draw_rectangle,
)
from combiner_designer.drawing.symbols.shapes import (
    Stroke,
    Text,
    elide_text,
    estimate_text_width,
    measure_extent,
    orient,
    transform,
)
from combiner_designer.model.circuit import Block, get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import get_kind

PIN_TEXT_SIZE = 0.85
_OUTPUT_PREFIXES = ("sum", "out", "ant", "rej")
_MAX_PIN_CHARACTERS = 12
_MIN_EMBLEM_HALF_WIDTH = 1.2
_MIN_HALF_HEIGHT = 1.6
_CENTRE_PIN = Pin((0, 0), NO_DIRECTION)


class Sides(NamedTuple):
    """The pins on each side of a box, from the top."""

    left: tuple[str, ...]
    right: tuple[str, ...]


def choose_sides_by_name(pins: Sequence[str]) -> Sides:
    """Put pins named as outputs on the right. Without any, the pins run round the box as a hybrid's do."""
    right = tuple(pin for pin in pins if pin.lower().startswith(_OUTPUT_PREFIXES))
    if right:
        return Sides(tuple(pin for pin in pins if pin not in right), right)
    right_count = math.ceil(len(pins) / 2)
    left = (*pins[:1], *reversed(pins[1 + right_count :]))
    return Sides(left, tuple(pins[1 : 1 + right_count]))


def find_block_sides(block: Block) -> Sides:
    """Return the sides as the block states them, with the pins that it leaves out added below."""
    as_drawn = _choose_sides_as_drawn(block)
    if not block.sides:
        return as_drawn
    is_right: dict[str, bool] = {}
    for right, pins in zip((False, True), block.sides, strict=True):
        is_right |= {pin: right for pin in pins if pin in block.pins}
    for right, pins in zip((False, True), as_drawn, strict=True):
        for pin in pins:
            is_right.setdefault(pin, right)
    return _split_sides(is_right)


def _split_sides(is_right: dict[str, bool]) -> Sides:
    left = tuple(pin for pin in is_right if not is_right[pin])
    right = tuple(pin for pin in is_right if is_right[pin])
    return Sides(left, right)


def _choose_sides_as_drawn(block: Block) -> Sides:
    """Put numbered pins where they are in the block's own drawing, since a number says nothing about a pin."""
    placements = block.circuit.geometry.placements
    numbered_and_placed = (name.isdigit() and get_part_path(pin) in placements for name, pin in block.pins.items())
    if not block.pins or not all(numbered_and_placed):
        return choose_sides_by_name(tuple(block.pins))
    xs = [placement.x for placement in placements.values()]
    middle = (min(xs) + max(xs)) / 2
    places = []
    for name, pin in block.pins.items():
        placement = placements[get_part_path(pin)]
        point, direction = _get_inner_pin(block, pin)
        x, y = transform(placement, point)
        dx, _ = orient(placement, direction)
        is_right = dx > 0 if dx else x > middle
        places.append((y, x, is_right, name))
    return _split_sides({name: is_right for _, _, is_right, name in sorted(places)})


def _get_inner_pin(block: Block, pin: str) -> Pin:
    """Return a pin as its part's fixed artwork has it, or else at the part's centre."""
    name, _, number = pin.rpartition(".")
    try:
        kind = get_kind(block.circuit.parts[name].kind)
    except (InputError, KeyError):
        return _CENTRE_PIN
    artwork = ARTWORK.get(kind.symbol if isinstance(kind.symbol, str) else kind.name)
    if not artwork or not isinstance(kind.pins, tuple):
        return _CENTRE_PIN
    return dict(zip(kind.pins, artwork.pins, strict=False)).get(number, _CENTRE_PIN)


def draw_box(name: str, pins: Sequence[str], sides: Sides) -> Artwork:
    """Draw a box with the emblem of this name, if there is one, and with the pins' names inside it."""
    shown = {pin: elide_text(pin, _MAX_PIN_CHARACTERS) for pin in pins}
    emblem = EMBLEMS.get(name, ())
    widest_name = max((estimate_text_width(text, PIN_TEXT_SIZE) for text in shown.values()), default=0)
    emblem_half_width = measure_extent([*emblem, Stroke(((_MIN_EMBLEM_HALF_WIDTH, 0),))]).right if emblem else 0.5
    half_width = math.ceil(widest_name + 0.4 + emblem_half_width)
    row_count = max(len(sides.left), len(sides.right), 1)
    # Two pins match a hybrid's. More are far enough apart for a labelled amplifier on each.
    pitch = 4 if row_count <= 2 else 8
    placed = {}
    names = []
    for side, direction in zip(sides, (LEFT, RIGHT), strict=True):
        for row, pin in enumerate(side):
            y = (2 * row + 1 - len(side)) * pitch // 2
            placed[pin] = Pin((direction[0] * (half_width + 1), y), direction)
            text_x = direction[0] * (half_width - 0.35 - estimate_text_width(shown[pin], PIN_TEXT_SIZE) / 2)
            names.append(Text(text_x, y, shown[pin], PIN_TEXT_SIZE, turns_with_part=len(pin) > 2))
    outline = draw_rectangle(half_width, max(_MIN_HALF_HEIGHT, (row_count - 1) * pitch / 2 + 1))
    return Artwork((outline, *emblem, *names), tuple(placed[pin] for pin in pins), (1,) * len(pins))
