"""Inside a block, the flags that show where its outer pins join."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from combiner_designer.drawing.labels import TEXT_SIZE
from combiner_designer.drawing.routing.routes import Route, distance, nearest_point, segments
from combiner_designer.drawing.symbols.artwork import DOWN, LEFT, RIGHT, UP, Pin, line
from combiner_designer.drawing.symbols.shapes import Box, Shape, Stroke, Text, shortened, text_width
from combiner_designer.model.geometry import Point

_HALF_HEIGHT = 0.85
_TIP = 0.6
_STEM = 1.2


@dataclass(frozen=True)
class Terminal:
    name: str
    pin: str
    """The inner pin that it stands for."""
    point: Point
    """Where it joins the node."""
    box: Box
    shapes: tuple[Shape, ...]


def flag(name: str, pin: str, at: Pin) -> Terminal:
    """A tag on a short stem, pointing at the node."""
    (x, y), (dx, dy) = at
    text = shortened(name, 16)
    half = max(text_width(text, TEXT_SIZE) / 2 + 0.35, _HALF_HEIGHT)
    tip = x + dx * _STEM, y + dy * _STEM
    depth, across = (half, _HALF_HEIGHT) if dx else (_HALF_HEIGHT, half)

    def point(out: float, side: float) -> tuple[float, float]:
        return tip[0] + dx * out + dy * side, tip[1] + dy * out + dx * side

    far = _TIP + 2 * depth
    outline = (tip, point(_TIP, across), point(far, across), point(far, -across), point(_TIP, -across))
    shapes = (
        line((x, y), tip),
        Stroke(outline, closed=True, fill="body"),
        Text(*point(_TIP + depth, 0), text, TEXT_SIZE),
    )
    return Terminal(name, pin, (x, y), Box.around(outline), shapes)


def flag_places(pins: Sequence[Pin], route: Route) -> Iterator[Pin]:
    """For a node with these pins, best first: straight on from a bus, across from a wire, and last beside the pin."""
    lines = sorted(segments(route), key=lambda ends: -distance(*ends))
    if not lines:
        yield pins[0]
    elif len(directions := {pin.direction for pin in pins}) == 1:
        (dx, dy), box = directions.pop(), Box.around(end for ends in lines for end in ends)
        yield Pin(nearest_point(route, (box.centre[0] + dx * box.width, box.centre[1] + dy * box.height)), (dx, dy))
    for share in (0.5, 0.25, 0.75):
        for a, b in lines[:8]:
            point = a[0] + round((b[0] - a[0]) * share), a[1] + round((b[1] - a[1]) * share)
            yield from (Pin(point, direction) for direction in ((DOWN, UP) if a[1] == b[1] else (LEFT, RIGHT)))
    yield from (Pin(pins[0].point, direction) for direction in (DOWN, UP, LEFT, RIGHT))
