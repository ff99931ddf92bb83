"""Keeping symbols off one another, since a wire under a symbol, or a pin on a pin, would look connected."""

import math
from collections.abc import Collection, Iterator
from itertools import count, product

from combiner_designer.drawing.editing.branches import shift_point
from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.geometry import Point

_SEARCH_RADIUS = 6
_SEARCH_STEPS = range(-_SEARCH_RADIUS, _SEARCH_RADIUS + 1)
_NEAR_OFFSETS = sorted(product(_SEARCH_STEPS, _SEARCH_STEPS), key=lambda offset: math.hypot(*offset))
_CLEARANCE = 0.2
_JOINED_OVERLAP = 0.6
"""The corners of a body's box are mostly empty, and two that meet pin to pin at right angles share them."""


def find_obstacle(
    sheet: Sheet, part: PlacedPart, ignored: Collection[str] = (), offset: Point = (0, 0), *, joining: bool = False
) -> str | None:
    """Return the name of a part, not among `ignored`, that is in the way of this one moved by `offset`.

    With `joining`, pins may lie on pins that they are not wired to yet.
    """
    nearby: dict[str, None] = {}
    for occupant in sheet.occupancy.find_touching(part.bounds.shift(*offset).grow(1)):
        if occupant.use is OccupantKind.PIN:
            nearby[get_part_path(occupant.owner)] = None
        elif occupant.use is OccupantKind.SOLID:
            nearby[occupant.owner] = None
    for name in nearby:
        if name not in ignored and _collides(sheet, part, offset, sheet.parts[name], joining):
            return name
    return None


def nearest_free_offset(sheet: Sheet, parts: Collection[PlacedPart], *, joining: bool = False) -> Point:
    """Return the least move of these parts together that leaves them clear of the rest.

    With `joining`, their pins may lie on others where they stand. A move never joins pins.
    """
    to_check = list(parts)
    names = {part.name for part in parts}

    def is_free(offset: Point) -> bool:
        for index, part in enumerate(to_check):
            if find_obstacle(sheet, part, names, offset, joining=joining and not any(offset)):
                # What is in the way here is likely to be so a step further on.
                to_check.insert(0, to_check.pop(index))
                return False
        return True

    return next(filter(is_free, _iter_offsets()))


def _iter_offsets() -> Iterator[Point]:
    """Yield offsets without end: the short ones first, then rings of them in ever longer strides."""
    yield from _NEAR_OFFSETS
    for power in count(1):
        stride = 2**power
        for x, y in _NEAR_OFFSETS:
            if 2 * max(abs(x), abs(y)) > _SEARCH_RADIUS:
                yield x * stride, y * stride


def _collides(sheet: Sheet, part: PlacedPart, offset: Point, other: PlacedPart, joining: bool) -> bool:
    """Return whether a part moved by `offset` and another overlap, seem to be joined, or block each other's pins."""
    solids = [box.shift(*offset) for box in part.solids]
    own_pins = {shift_point(pin.point, offset): name for name, pin in part.pins.items()}
    other_pins = {pin.point: name for name, pin in other.pins.items()}
    shared = own_pins.keys() & other_pins.keys()
    margin = -_JOINED_OVERLAP if shared else _CLEARANCE
    if any(own.grow(margin).overlaps(box) for own, box in product(solids, other.solids)):
        return True
    if not joining and any(
        sheet.get_net_key(own_pins[point]) != sheet.get_net_key(other_pins[point]) for point in shared
    ):
        return True
    return _has_blocked_pin(part, own_pins, shared, other.solids) or _has_blocked_pin(other, other_pins, shared, solids)


def _has_blocked_pin(
    part: PlacedPart, pins: dict[Point, str], joined: Collection[Point], solids: Collection[Box]
) -> bool:
    """Return whether a pin that is not `joined`, or the first step of a wire from it, is on one of the solids."""
    for point, pin in pins.items():
        if point not in joined:
            lead = Box.around((point, shift_point(point, part.pins[pin].direction))).grow(_CLEARANCE)
            if any(map(lead.overlaps, solids)):
                return True
    return False
