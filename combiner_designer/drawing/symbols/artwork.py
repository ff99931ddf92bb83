"""The fixed symbols, each drawn about its centre with the signal running to the right."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from combiner_designer.drawing.symbols.shapes import XY, Circle, Shape, Stroke, Text
from combiner_designer.model.geometry import Point

LEFT = (-1, 0)
RIGHT = (1, 0)
UP = (0, -1)
DOWN = (0, 1)
NO_DIRECTION = (0, 0)

_ARC_STEP_DEG = 12


class Pin(NamedTuple):
    """Where a wire attaches, and the way that it leaves."""

    point: Point
    direction: Point
    """The unit step in which its wire leaves."""


class Artwork(NamedTuple):
    """A symbol's picture and its pins, before the pins have names."""

    shapes: tuple[Shape, ...]
    pins: tuple[Pin, ...]
    lead_lengths: tuple[float, ...]
    """For each pin, how far its lead runs in to reach the shapes."""


def draw_line(*points: XY, thin: bool = False) -> Stroke:
    """Return an open polyline through these points."""
    return Stroke(points, thin=thin)


def draw_rectangle(half_width: float, half_height: float) -> Stroke:
    """Return a filled rectangle centred on the origin."""
    corners = (
        (-half_width, -half_height),
        (half_width, -half_height),
        (half_width, half_height),
        (-half_width, half_height),
    )
    return Stroke(corners, closed=True, fill="body")


def draw_ground(x: float, y: float, direction: Point) -> tuple[Shape, ...]:
    """Return the three bars of a ground that points in this direction, the longest through (x, y)."""
    dx, dy = direction
    bars = []
    for depth, half_length in ((0, 0.9), (0.35, 0.58), (0.7, 0.24)):
        ends = (
            (x + dx * depth + side * half_length * dy, y + dy * depth + side * half_length * dx) for side in (-1, 1)
        )
        bars.append(draw_line(*ends))
    return tuple(bars)


def _trace_arc(
    x: float, y: float, radius: float, start_deg: float, end_deg: float, y_scale: float = 1
) -> tuple[XY, ...]:
    """Return points on an arc about (x, y), stretched in y by `y_scale`. Angles run clockwise from the right."""
    count = math.ceil(abs(end_deg - start_deg) / _ARC_STEP_DEG)
    angles = (math.radians(start_deg + (end_deg - start_deg) * step / count) for step in range(count + 1))
    return tuple((x + radius * math.cos(angle), y + y_scale * radius * math.sin(angle)) for angle in angles)


def _draw_arrowhead(tail: XY, tip: XY, length: float = 0.6) -> Stroke:
    scale = length / math.dist(tail, tip)
    dx = (tip[0] - tail[0]) * scale
    dy = (tip[1] - tail[1]) * scale
    barbs = ((tip[0] - dx + side * dy, tip[1] - dy - side * dx) for side in (-0.36, 0.36))
    return Stroke((tip, *barbs), closed=True, fill="ink", thin=True)


def _draw_arrow(tail: XY, tip: XY) -> tuple[Shape, ...]:
    return draw_line(tail, tip, thin=True), _draw_arrowhead(tail, tip)


def _draw_sine(y: float, half_width: float, height: float, thin: bool = True) -> Stroke:
    """Return one cycle of a sine wave, centred on (0, y)."""
    points = ((half_width * step / 12, y + height * math.sin(math.pi * step / 12)) for step in range(-12, 13))
    return draw_line(*points, thin=thin)


def _draw_zigzag(left: float, right: float, height: float = 0.62) -> Stroke:
    """Return a resistor's zigzag along the x axis."""
    teeth = ((left + (right - left) * (2 * tooth + 1) / 12, height * (-1) ** (tooth + 1)) for tooth in range(6))
    return draw_line((left, 0), *teeth, (right, 0))


def _draw_filter_mark(*struck_ys: float) -> tuple[Shape, ...]:
    """Return the IEC filter mark: high, middle and low bands, with those at these ys struck through."""
    strikes = (draw_line((-0.22, y + 0.3), (0.22, y - 0.3), thin=True) for y in struck_ys)
    return *(_draw_sine(y, 1.15, 0.22) for y in (-0.75, 0, 0.75)), *strikes


def _draw_coil() -> Stroke:
    points: list[XY] = []
    for x in (-1.5, -0.5, 0.5, 1.5):
        points += _trace_arc(x, 0, 0.5, 180, 360, y_scale=1.5)
    return draw_line(*points)


def _draw_spoke(angle_deg: float) -> Stroke:
    """Return a port of the rat-race emblem, from the ring outward."""
    angle = math.radians(angle_deg)
    return draw_line(*((radius * math.cos(angle), radius * math.sin(angle)) for radius in (1.3, 1.9)), thin=True)


def _draw_contacts(*points: XY) -> tuple[Shape, ...]:
    return tuple(Circle(x, y, 0.3, fill="body") for x, y in points)


def _make_two_pin(lead_length: float, *shapes: Shape) -> Artwork:
    return Artwork(shapes, (Pin((-3, 0), LEFT), Pin((3, 0), RIGHT)), (lead_length, lead_length))


def _make_four_pin(*shapes: Shape) -> Artwork:
    pins = Pin((-4, -2), LEFT), Pin((4, -2), RIGHT), Pin((4, 2), RIGHT), Pin((-4, 2), LEFT)
    return Artwork((draw_rectangle(3, 3), *shapes), pins, (1, 1, 1, 1))


def _make_changeover_switch(y: float) -> Artwork:
    """Make a changeover switch whose blade is on the contact at this y."""
    shapes = (
        draw_rectangle(3, 3),
        draw_line((-3, 0), (-1.6, 0), (1.6, y)),
        *(draw_line((1.6, throw), (3, throw)) for throw in (-2, 2)),
        *_draw_contacts((-1.6, 0), (1.6, -2), (1.6, 2)),
    )
    return Artwork(shapes, (Pin((-4, 0), LEFT), Pin((4, -2), RIGHT), Pin((4, 2), RIGHT)), (1, 1, 1))


def _make_transfer_switch(*blades: tuple[XY, XY]) -> Artwork:
    """Make a transfer switch whose blades join these pairs of contacts."""
    corners = [(-1.7, -2), (-1.7, 2), (1.7, -2), (1.7, 2)]
    return _make_four_pin(
        *(draw_line((x, y), (math.copysign(3, x), y)) for x, y in corners),
        *(draw_line(*blade) for blade in blades),
        *_draw_contacts(*corners),
        draw_line(*_trace_arc(0, 0, 0.8, 120, 370), thin=True),
        _draw_arrowhead((0.85, 0), (0.55, 0.7), 0.55),
    )


_COAX = (
    Stroke((*_trace_arc(1.65, 0, 0.35, -90, 90, 2), *_trace_arc(-1.65, 0, 0.35, 90, 270, 2)), closed=True, fill="body"),
    draw_line(*_trace_arc(1.65, 0, 0.35, 90, 270, 2), thin=True),
    draw_line((1.65, 0), (2, 0)),
)
_ANODE = Stroke(((-0.8, -0.9), (0.8, 0), (-0.8, 0.9)), closed=True, fill="body")
_CATHODE = draw_line((0.8, -0.9), (0.8, 0.9))
_FILTER_BODY = draw_rectangle(2, 1.4)
_CIRCULATOR_ARC = _trace_arc(0, 0, 1.15, 150, 400)

ARTWORK: Mapping[str, Artwork] = {
    "transmitter": Artwork(
        (Circle(0, 0, 1.6, "body"), _draw_sine(0, 1, 0.55, thin=False)), (Pin((3, 0), RIGHT),), (1.4,)
    ),
    "load": Artwork(
        (_draw_zigzag(-2, 1.2), draw_line((1.2, 0), (1.9, 0)), *draw_ground(1.9, 0, RIGHT)), (Pin((-3, 0), LEFT),), (1,)
    ),
    "port": Artwork((Circle(-1, 0, 0.95, "body"), Circle(-1, 0, 0.28, "ink")), (Pin((-3, 0), LEFT),), (2,)),
    "antenna": Artwork(
        (Stroke(((-1.5, -2), (1.5, -2), (0, 0.2)), closed=True, fill="body"), draw_line((0, -2), (0, 1))),
        (Pin((0, 2), DOWN),),
        (1,),
    ),
    "ground": Artwork(draw_ground(0, 0, DOWN), (Pin((0, -1), UP),), (1,)),
    "hybrid": _make_four_pin(
        draw_line((-3, -2), (-2, -2), (2, 2), (3, 2)), draw_line((-3, 2), (-2, 2), (2, -2), (3, -2))
    ),
    "coupler": _make_four_pin(
        draw_line((-3, -2), (-2, -2), (2, 2), (3, 2)),
        draw_line((-3, 2), (-2, 2), (-0.45, 0.45), thin=True),
        draw_line((0.45, -0.45), (2, -2), (3, -2), thin=True),
        draw_line(*_trace_arc(0, -2.4, 1.1, 150, 40), thin=True),
        _draw_arrowhead((0.4, -1.3), (1.15, -2.05)),
    ),
    "line": _make_two_pin(1, *_COAX),
    "stretcher": _make_two_pin(1, *_COAX, *_draw_arrow((-1.2, 1.3), (1.2, -1.45))),
    "attenuator": _make_two_pin(
        1,
        draw_rectangle(2, 1.1),
        draw_line((-2, 0), (-1.3, 0)),
        _draw_zigzag(-1.3, 1.3, 0.5),
        draw_line((1.3, 0), (2, 0)),
    ),
    "amplifier": _make_two_pin(1.3, Stroke(((-1.7, -1.5), (1.7, 0), (-1.7, 1.5)), closed=True, fill="body")),
    "cavity": _make_two_pin(
        1.5, Circle(0, 0, 1.5, "body"), draw_line((-0.95, 0.6), *_trace_arc(0, 0.6, 0.5, 180, 360, 2.8), (0.95, 0.6))
    ),
    "notch": _make_two_pin(
        1.5, Circle(0, 0, 1.5, "body"), draw_line((-1, -0.55), (-0.35, -0.55), (0, 0.85), (0.35, -0.55), (1, -0.55))
    ),
    "filter": _make_two_pin(1, _FILTER_BODY, *_draw_filter_mark(-0.75, 0.75)),
    "equaliser": _make_two_pin(1, _FILTER_BODY, Text(0, -0.05, "Δτ", 1.4)),
    "phase_shifter": _make_two_pin(1.5, Circle(0, 0, 1.5, "body"), Text(0, -0.2, "φ", 1.8)),
    "resistor": _make_two_pin(1.2, _draw_zigzag(-1.8, 1.8)),
    "inductor": _make_two_pin(1, _draw_coil()),
    "capacitor": _make_two_pin(2.65, draw_line((-0.35, -1.1), (-0.35, 1.1)), draw_line((0.35, -1.1), (0.35, 1.1))),
    "pin_diode": _make_two_pin(2.2, _ANODE, _CATHODE, draw_line((-0.25, -0.9), (-0.25, 0.9), thin=True)),
    "varactor": _make_two_pin(
        1.7, draw_line((-1.3, 0), (-0.8, 0)), _ANODE, _CATHODE, draw_line((1.3, -0.9), (1.3, 0.9))
    ),
    "circulator": Artwork(
        (
            Circle(0, 0, 2, "body"),
            draw_line(*_CIRCULATOR_ARC[:-1], thin=True),
            _draw_arrowhead(_CIRCULATOR_ARC[-4], _CIRCULATOR_ARC[-1], 0.7),
        ),
        (Pin((-3, 0), LEFT), Pin((3, 0), RIGHT), Pin((0, 3), DOWN)),
        (1, 1, 1),
    ),
    "changeover_a": _make_changeover_switch(-2),
    "changeover_b": _make_changeover_switch(2),
    "transfer_a": _make_transfer_switch(((-1.7, -2), (1.7, -2)), ((-1.7, 2), (1.7, 2))),
    "transfer_b": _make_transfer_switch(((-1.7, -2), (-1.7, 2)), ((1.7, -2), (1.7, 2))),
}
"""The fixed artwork, by the name that a kind gives as its symbol."""

EMBLEMS: Mapping[str, tuple[Shape, ...]] = {
    "wilkinson": (
        draw_line((-1.9, -1.3), (0, -1.3), (1.2, 0), (0, 1.3), (-1.9, 1.3), thin=True),
        draw_line((1.2, 0), (1.9, 0), thin=True),
        draw_line(
            (-1.1, -1.3), *((y - 1.1, x) for x, y in _draw_zigzag(-0.85, 0.85, 0.32).points), (-1.1, 1.3), thin=True
        ),
    ),
    "gysel": (Text(0, 0, "Σ", 2.6),),
    "rat_race": (
        Circle(0, 0, 1.3, thin=True),
        *map(_draw_spoke, (180, 240, 300, 0)),
    ),
    "touchstone": (Text(0, 0, "[S]", 1.5),),
    "block": (
        Stroke(draw_rectangle(0.9, 0.7).points, closed=True, thin=True),
        draw_line((-0.5, -0.7), (-0.5, -1.1), (1.3, -1.1), (1.3, 0.3), (0.9, 0.3), thin=True),
    ),
}
"""What is drawn in the middle of a box that is generated from its pins."""
