"""Inside a block, the tags that show where its outer pins join. Sizes are in grid steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from combiner_designer.drawing.labels import TEXT_SIZE
from combiner_designer.drawing.routing.routes import Route, find_nearest_point, iter_segments, manhattan_distance
from combiner_designer.drawing.symbols.artwork import DOWN, LEFT, RIGHT, UP, Pin, draw_line
from combiner_designer.drawing.symbols.shapes import XY, Box, Shape, Stroke, Text, elide_text, estimate_text_width
from combiner_designer.model.geometry import Point

_HALF_HEIGHT = 0.85
_TIP_LENGTH = 0.6
_STEM_LENGTH = 1.2
_TEXT_MARGIN = 0.35
_MAX_NAME_CHARACTERS = 16
_MAX_SEGMENTS_TRIED = 8


@dataclass(frozen=True)
class Terminal:
    """The tag that stands for one outer pin of a block."""

    name: str
    pin: str
    """The inner pin that it stands for."""
    point: Point
    """Where it joins the net."""
    box: Box
    shapes: tuple[Shape, ...]


def make_terminal(name: str, pin: str, at: Pin) -> Terminal:
    """Make a tag on a short stem, which starts at the point of `at` and runs in its direction."""
    (x, y), (dx, dy) = at
    text = elide_text(name, _MAX_NAME_CHARACTERS)
    half_width = max(estimate_text_width(text, TEXT_SIZE) / 2 + _TEXT_MARGIN, _HALF_HEIGHT)
    half_along = half_width if dx else _HALF_HEIGHT
    half_across = _HALF_HEIGHT if dx else half_width
    tip = (x + dx * _STEM_LENGTH, y + dy * _STEM_LENGTH)

    def locate(along: float, across: float) -> XY:
        return tip[0] + dx * along + dy * across, tip[1] + dy * along + dx * across

    far_end = _TIP_LENGTH + 2 * half_along
    outline = (
        tip,
        locate(_TIP_LENGTH, half_across),
        locate(far_end, half_across),
        locate(far_end, -half_across),
        locate(_TIP_LENGTH, -half_across),
    )
    shapes = (
        draw_line((x, y), tip),
        Stroke(outline, closed=True, fill="body"),
        Text(*locate(_TIP_LENGTH + half_along, 0), text, TEXT_SIZE),
    )
    return Terminal(name, pin, (x, y), Box.around(outline), shapes)


def iter_terminal_places(pins: Sequence[Pin], route: Route) -> Iterator[Pin]:
    """Yield places for a net's terminal, best first: straight on from a bus, across from a wire, and beside the pin."""
    longest_first = sorted(iter_segments(route), key=lambda ends: -manhattan_distance(*ends))
    directions = {pin.direction for pin in pins}
    if not longest_first:
        yield pins[0]
    elif len(directions) == 1:
        dx, dy = directions.pop()
        box = Box.around(chain.from_iterable(longest_first))
        far_ahead = (box.centre[0] + dx * box.width, box.centre[1] + dy * box.height)
        yield Pin(find_nearest_point(route, far_ahead), (dx, dy))
    for fraction in (0.5, 0.25, 0.75):
        for (ax, ay), (bx, by) in longest_first[:_MAX_SEGMENTS_TRIED]:
            point = (ax + round((bx - ax) * fraction), ay + round((by - ay) * fraction))
            for direction in (DOWN, UP) if ay == by else (LEFT, RIGHT):
                yield Pin(point, direction)
    for direction in (DOWN, UP, LEFT, RIGHT):
        yield Pin(pins[0].point, direction)
