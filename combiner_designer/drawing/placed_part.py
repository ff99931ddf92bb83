"""A symbol where it stands on the sheet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from combiner_designer.drawing.symbols.artwork import DOWN, Pin, draw_ground, draw_line
from combiner_designer.drawing.symbols.lookup import Symbol
from combiner_designer.drawing.symbols.shapes import Box, Shape, measure_extent, orient, transform
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import Instance

_ORIENTATIONS = (
    Placement(0, 0),
    Placement(0, 0, mirrored=True),
    Placement(0, 0, 90),
    Placement(0, 0, 270),
    Placement(0, 0, 180),
)
"""The ways that a symbol is stood automatically, least turned first."""


def rotate_placement(placement: Placement, quarter_turns: int = 1) -> Placement:
    """Return the placement turned clockwise about its own origin."""
    return replace(placement, rotation=(placement.rotation + 90 * quarter_turns) % 360)


def mirror_placement(placement: Placement) -> Placement:
    """Return the placement mirrored left to right as it is seen, whatever its rotation."""
    return replace(placement, rotation=-placement.rotation % 360, mirrored=not placement.mirrored)


def place_facing(symbol: Symbol, pin: str, wanted: Pin) -> Placement:
    """Return the least turned placement that gives one of a symbol's pins the wanted point and direction."""
    point, direction = symbol.pins[pin]
    placement = next(each for each in _ORIENTATIONS if orient(each, direction) == wanted.direction)
    x, y = orient(placement, point)
    return replace(placement, x=wanted.point[0] - x, y=wanted.point[1] - y)


@dataclass(frozen=True, eq=False)
class PlacedPart:
    """A part with its symbol and placement. Its points and boxes are in the sheet's coordinates."""

    name: str
    instance: Instance
    symbol: Symbol
    placement: Placement
    grounded: tuple[str, ...] = ()
    """Its pins ("D1.2") that are on the ground net. Each is drawn with a ground of its own."""

    @property
    def origin(self) -> tuple[int, int]:
        """The point that the symbol is drawn about."""
        return self.placement.x, self.placement.y

    @cached_property
    def pins(self) -> Mapping[str, Pin]:
        """Its pins, by "PART.PIN"."""
        pins = {}
        for name, (point, direction) in self.symbol.pins.items():
            pins[f"{self.name}.{name}"] = Pin(transform(self.placement, point), orient(self.placement, direction))
        return pins

    @cached_property
    def body(self) -> Box:
        """The box around the symbol, without the last step of each lead."""
        left, top, right, bottom = self.symbol.body
        return Box.around((transform(self.placement, (left, top)), transform(self.placement, (right, bottom))))

    @cached_property
    def solids(self) -> tuple[Box, ...]:
        """The body and the bars of the grounds: what wires and labels keep out of."""
        return self.body, *(measure_extent(_draw_pin_ground(self.pins[pin])[1:]) for pin in self.grounded)

    @cached_property
    def bounds(self) -> Box:
        """The box around the body, the pins and the grounds."""
        return Box.union((*self.solids, *(Box.at(pin.point) for pin in self.pins.values())))

    @cached_property
    def ground_shapes(self) -> tuple[Shape, ...]:
        """The ground symbols on its grounded pins."""
        shapes: list[Shape] = []
        for pin in self.grounded:
            shapes += _draw_pin_ground(self.pins[pin])
        return tuple(shapes)


def _draw_pin_ground(pin: Pin) -> tuple[Shape, ...]:
    """Return the lead, then the bars, of a ground on this pin. From a sideways pin it turns down."""
    (x, y), (dx, dy) = pin
    if dy:
        return draw_line((x, y), (x, y + 0.3 * dy)), *draw_ground(x, y + 0.3 * dy, pin.direction)
    return draw_line((x, y), (x + dx, y), (x + dx, y + 0.8)), *draw_ground(x + dx, y + 0.8, DOWN)
