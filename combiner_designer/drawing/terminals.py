"""Inside a block, the flags that show where its outer pins join."""

from collections.abc import Iterator
from dataclasses import dataclass

from combiner_designer.drawing.artwork import DOWN, LEFT, RIGHT, UP, Pin, line
from combiner_designer.drawing.labels import TEXT_SIZE
from combiner_designer.drawing.routes import Route, segments
from combiner_designer.drawing.shapes import Box, Shape, Stroke, Text, text_width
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
    text = name if len(name) <= 16 else f"{name[:15]}…"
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


def flag_places(pin: Pin, route: Route) -> Iterator[Pin]:
    """Best first: in line with the pin, at each corner of its node from the nearest on, and last beside the pin."""
    (x, y), _ = pin
    ends = {end for segment in segments(route) for end in segment}
    if not ends:
        yield pin
    for point in sorted(ends - {pin.point}, key=lambda end: (abs(end[1] - y), abs(end[0] - x)))[:8]:
        if not any(point in (a, b) and _leaves(point, a, b) == pin.direction for a, b in segments(route)):
            yield Pin(point, pin.direction)
    for point in (*sorted(ends)[:8], pin.point):
        for direction in (UP, DOWN, LEFT, RIGHT):
            yield Pin(point, direction)


def _leaves(point: Point, a: Point, b: Point) -> Point:
    x, y = b if point == a else a
    return (x > point[0]) - (x < point[0]), (y > point[1]) - (y < point[1])
