"""The fixed symbols, each drawn about its centre with the signal running to the right."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from combiner_designer.drawing.symbols.shapes import XY, Circle, Shape, Stroke, Text
from combiner_designer.model.geometry import Point

LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)


class Pin(NamedTuple):
    point: Point
    direction: Point
    """The unit step in which its wire leaves."""


class Artwork(NamedTuple):
    shapes: tuple[Shape, ...]
    pins: tuple[Pin, ...]
    leads: tuple[float, ...]
    """For each pin, how far its lead runs in to reach the shapes."""


def line(*points: XY, thin: bool = False) -> Stroke:
    return Stroke(points, thin=thin)


def rectangle(half_width: float, half_height: float) -> Stroke:
    w, h = half_width, half_height
    return Stroke(((-w, -h), (w, -h), (w, h), (-w, h)), closed=True, fill="body")


def earth(x: float, y: float, direction: Point) -> tuple[Shape, ...]:
    """The three bars of a ground, the longest through (x, y)."""
    dx, dy = direction
    return tuple(
        line(*((x + dx * depth + side * half * dy, y + dy * depth + side * half * dx) for side in (-1, 1)))
        for depth, half in ((0, 0.9), (0.35, 0.58), (0.7, 0.24))
    )


def _arc(x: float, y: float, radius: float, start_deg: float, end_deg: float, tall: float = 1) -> tuple[XY, ...]:
    """Angles run clockwise on the screen, from the right."""
    count = math.ceil(abs(end_deg - start_deg) / 12)
    angles = (math.radians(start_deg + (end_deg - start_deg) * step / count) for step in range(count + 1))
    return tuple((x + radius * math.cos(angle), y + tall * radius * math.sin(angle)) for angle in angles)


def _head(tail: XY, tip: XY, length: float = 0.6) -> Stroke:
    scale = length / math.dist(tail, tip)
    dx, dy = (tip[0] - tail[0]) * scale, (tip[1] - tail[1]) * scale
    barbs = ((tip[0] - dx + side * dy, tip[1] - dy - side * dx) for side in (-0.36, 0.36))
    return Stroke((tip, *barbs), closed=True, fill="ink", thin=True)


def _arrow(tail: XY, tip: XY) -> tuple[Shape, ...]:
    return line(tail, tip, thin=True), _head(tail, tip)


def _sine(y: float, half_width: float, height: float, thin: bool = True) -> Stroke:
    points = ((half_width * step / 12, y + height * math.sin(math.pi * step / 12)) for step in range(-12, 13))
    return line(*points, thin=thin)


def _zigzag(left: float, right: float, height: float = 0.62) -> Stroke:
    teeth = ((left + (right - left) * (2 * tooth + 1) / 12, height * (-1) ** (tooth + 1)) for tooth in range(6))
    return line((left, 0), *teeth, (right, 0))


def _waves(*struck: float) -> tuple[Shape, ...]:
    """The IEC filter mark: high, middle and low bands, with those that are stopped struck through."""
    strikes = (line((-0.22, y + 0.3), (0.22, y - 0.3), thin=True) for y in struck)
    return *(_sine(y, 1.15, 0.22) for y in (-0.75, 0, 0.75)), *strikes


def _contacts(*points: XY) -> tuple[Shape, ...]:
    return tuple(Circle(x, y, 0.3, fill="body") for x, y in points)


def _two_pin(lead: float, *shapes: Shape) -> Artwork:
    return Artwork(shapes, (Pin((-3, 0), LEFT), Pin((3, 0), RIGHT)), (lead, lead))


def _four_pin(*shapes: Shape) -> Artwork:
    pins = Pin((-4, -2), LEFT), Pin((4, -2), RIGHT), Pin((4, 2), RIGHT), Pin((-4, 2), LEFT)
    return Artwork((rectangle(3, 3), *shapes), pins, (1, 1, 1, 1))


def _changeover(y: float) -> Artwork:
    shapes = (
        rectangle(3, 3),
        line((-3, 0), (-1.6, 0), (1.6, y)),
        *(line((1.6, throw), (3, throw)) for throw in (-2, 2)),
        *_contacts((-1.6, 0), (1.6, -2), (1.6, 2)),
    )
    return Artwork(shapes, (Pin((-4, 0), LEFT), Pin((4, -2), RIGHT), Pin((4, 2), RIGHT)), (1, 1, 1))


def _transfer(*blades: tuple[XY, XY]) -> Artwork:
    corners = [(x, y) for x in (-1.7, 1.7) for y in (-2, 2)]
    return _four_pin(
        *(line((x, y), (math.copysign(3, x), y)) for x, y in corners),
        *(line(*blade) for blade in blades),
        *_contacts(*corners),
        line(*_arc(0, 0, 0.8, 120, 370), thin=True),
        _head((0.85, 0), (0.55, 0.7), 0.55),
    )


_COAX = (
    Stroke((*_arc(1.65, 0, 0.35, -90, 90, 2), *_arc(-1.65, 0, 0.35, 90, 270, 2)), closed=True, fill="body"),
    line(*_arc(1.65, 0, 0.35, 90, 270, 2), thin=True),
    line((1.65, 0), (2, 0)),
)
_ANODE = Stroke(((-0.8, -0.9), (0.8, 0), (-0.8, 0.9)), closed=True, fill="body")
_CATHODE = line((0.8, -0.9), (0.8, 0.9))
_SQUARE = rectangle(2, 1.4)
_TURN = _arc(0, 0, 1.15, 150, 400)

ARTWORK: Mapping[str, Artwork] = {
    "transmitter": Artwork((Circle(0, 0, 1.6, "body"), _sine(0, 1, 0.55, thin=False)), (Pin((3, 0), RIGHT),), (1.4,)),
    "load": Artwork((_zigzag(-2, 1.2), line((1.2, 0), (1.9, 0)), *earth(1.9, 0, RIGHT)), (Pin((-3, 0), LEFT),), (1,)),
    "port": Artwork((Circle(-1, 0, 0.95, "body"), Circle(-1, 0, 0.28, "ink")), (Pin((-3, 0), LEFT),), (2,)),
    "antenna": Artwork(
        (Stroke(((-1.5, -2), (1.5, -2), (0, 0.2)), closed=True, fill="body"), line((0, -2), (0, 1))),
        (Pin((0, 2), DOWN),),
        (1,),
    ),
    "ground": Artwork(earth(0, 0, DOWN), (Pin((0, -1), UP),), (1,)),
    "hybrid": _four_pin(line((-3, -2), (-2, -2), (2, 2), (3, 2)), line((-3, 2), (-2, 2), (2, -2), (3, -2))),
    "coupler": _four_pin(
        line((-3, -2), (-2, -2), (2, 2), (3, 2)),
        line((-3, 2), (-2, 2), (-0.45, 0.45), thin=True),
        line((0.45, -0.45), (2, -2), (3, -2), thin=True),
        line(*_arc(0, -2.4, 1.1, 150, 40), thin=True),
        _head((0.4, -1.3), (1.15, -2.05)),
    ),
    "line": _two_pin(1, *_COAX),
    "stretcher": _two_pin(1, *_COAX, *_arrow((-1.2, 1.3), (1.2, -1.45))),
    "attenuator": _two_pin(
        1, rectangle(2, 1.1), line((-2, 0), (-1.3, 0)), _zigzag(-1.3, 1.3, 0.5), line((1.3, 0), (2, 0))
    ),
    "amplifier": _two_pin(1.3, Stroke(((-1.7, -1.5), (1.7, 0), (-1.7, 1.5)), closed=True, fill="body")),
    "cavity": _two_pin(
        1.5, Circle(0, 0, 1.5, "body"), line((-0.95, 0.6), *_arc(0, 0.6, 0.5, 180, 360, 2.8), (0.95, 0.6))
    ),
    "notch": _two_pin(
        1.5, Circle(0, 0, 1.5, "body"), line((-1, -0.55), (-0.35, -0.55), (0, 0.85), (0.35, -0.55), (1, -0.55))
    ),
    "filter": _two_pin(1, _SQUARE, *_waves(-0.75, 0.75)),
    "equaliser": _two_pin(1, _SQUARE, Text(0, -0.05, "Δτ", 1.4)),
    "phase_shifter": _two_pin(1.5, Circle(0, 0, 1.5, "body"), Text(0, -0.2, "φ", 1.8)),
    "resistor": _two_pin(1.2, _zigzag(-1.8, 1.8)),
    "inductor": _two_pin(1, line(*(p for x in (-1.5, -0.5, 0.5, 1.5) for p in _arc(x, 0, 0.5, 180, 360, 1.5)))),
    "capacitor": _two_pin(2.65, line((-0.35, -1.1), (-0.35, 1.1)), line((0.35, -1.1), (0.35, 1.1))),
    "pin_diode": _two_pin(2.2, _ANODE, _CATHODE, line((-0.25, -0.9), (-0.25, 0.9), thin=True)),
    "varactor": _two_pin(1.7, line((-1.3, 0), (-0.8, 0)), _ANODE, _CATHODE, line((1.3, -0.9), (1.3, 0.9))),
    "circulator": Artwork(
        (Circle(0, 0, 2, "body"), line(*_TURN[:-1], thin=True), _head(_TURN[-4], _TURN[-1], 0.7)),
        (Pin((-3, 0), LEFT), Pin((3, 0), RIGHT), Pin((0, 3), DOWN)),
        (1, 1, 1),
    ),
    "changeover_a": _changeover(-2),
    "changeover_b": _changeover(2),
    "transfer_a": _transfer(((-1.7, -2), (1.7, -2)), ((-1.7, 2), (1.7, 2))),
    "transfer_b": _transfer(((-1.7, -2), (-1.7, 2)), ((1.7, -2), (1.7, 2))),
}

EMBLEMS: Mapping[str, tuple[Shape, ...]] = {
    "wilkinson": (
        line((-1.9, -1.3), (0, -1.3), (1.2, 0), (0, 1.3), (-1.9, 1.3), thin=True),
        line((1.2, 0), (1.9, 0), thin=True),
        line((-1.1, -1.3), *((y - 1.1, x) for x, y in _zigzag(-0.85, 0.85, 0.32).points), (-1.1, 1.3), thin=True),
    ),
    "gysel": (Text(0, 0, "Σ", 2.6),),
    "rat_race": (
        Circle(0, 0, 1.3, thin=True),
        *(line(_arc(0, 0, 1.3, a, a + 1)[0], _arc(0, 0, 1.9, a, a + 1)[0], thin=True) for a in (180, 240, 300, 0)),
    ),
    "touchstone": (Text(0, 0, "[S]", 1.5),),
    "block": (
        Stroke(rectangle(0.9, 0.7).points, True, thin=True),
        line((-0.5, -0.7), (-0.5, -1.1), (1.3, -1.1), (1.3, 0.3), (0.9, 0.3), thin=True),
    ),
}
"""What is drawn in the middle of a box that is generated from its pins."""
