"""Keeping symbols off one another, since a wire under a symbol, or a pin on a pin, would look connected."""

import math
from collections.abc import Collection, Iterator
from itertools import count

from combiner_designer.drawing.editing.branches import shifted
from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.geometry import Point

_REACH = 6
_STEPS = sorted(
    ((x, y) for x in range(-_REACH, _REACH + 1) for y in range(-_REACH, _REACH + 1)), key=lambda by: math.hypot(*by)
)
_APART = 0.2
_JOINED_OVERLAP = 0.6
"""The corners of a body's box are mostly empty, and two that meet pin to pin at right angles share them."""


def obstacle(
    sheet: Sheet, part: PlacedPart, own: Collection[str] = (), by: Point = (0, 0), *, joining: bool = False
) -> str | None:
    """A part, other than those of `own`, in the way of this one moved by `by`.

    With `joining`, pins may lie on pins that they are not wired to yet.
    """
    near = sheet.occupancy.near(part.bounds.shifted(*by).grown(1))
    names = (
        get_part_path(owner) if use is Use.PIN else owner for _, use, owner, _ in near if use in (Use.PIN, Use.SOLID)
    )
    others = (name for name in dict.fromkeys(names) if name not in own)
    return next((name for name in others if _clash(sheet, part, by, sheet.parts[name], joining)), None)


def way_out(sheet: Sheet, parts: Collection[PlacedPart], *, joining: bool = False) -> Point:
    """The least move of these parts, as one piece, that leaves them clear of the rest. It never joins pins."""
    waiting, own = list(parts), {part.name for part in parts}

    def is_clear(by: Point) -> bool:
        for n, part in enumerate(waiting):
            if obstacle(sheet, part, own, by, joining=joining and not any(by)):
                # What is in the way here is likely to be so a step further on.
                waiting.insert(0, waiting.pop(n))
                return False
        return True

    return next(filter(is_clear, _moves()))


def _moves() -> Iterator[Point]:
    """Short ones first, and in ever longer strides."""
    yield from _STEPS
    for stride in (2**n for n in count(1)):
        yield from ((x * stride, y * stride) for x, y in _STEPS if 2 * max(abs(x), abs(y)) > _REACH)


def _clash(sheet: Sheet, part: PlacedPart, by: Point, other: PlacedPart, joining: bool) -> bool:
    solids = [box.shifted(*by) for box in part.solids]
    ours = {shifted(point, by): name for name, (point, _) in part.pins.items()}
    theirs = {point: name for name, (point, _) in other.pins.items()}
    shared = ours.keys() & theirs.keys()
    margin = -_JOINED_OVERLAP if shared else _APART
    if any(one.grown(margin).overlaps(box) for one in solids for box in other.solids):
        return True
    if not joining and any(sheet.key_of(ours[point]) != sheet.key_of(theirs[point]) for point in shared):
        return True
    return _shut_in(part, ours, shared, other.solids) or _shut_in(other, theirs, shared, solids)


def _shut_in(part: PlacedPart, pins: dict[Point, str], joined: Collection[Point], solids: Collection[Box]) -> bool:
    """A pin, or the first step of a wire from it, would be on one of the solids."""
    leads = (Box.around((at, shifted(at, part.pins[pin].direction))) for at, pin in pins.items() if at not in joined)
    return any(lead.grown(_APART).overlaps(box) for lead in leads for box in solids)
