"""A symbol where it stands on the sheet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from combiner_designer.drawing.symbols.artwork import DOWN, Pin, earth, line
from combiner_designer.drawing.symbols.lookup import Symbol
from combiner_designer.drawing.symbols.shapes import Box, Shape, extent, oriented, transform
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import Instance


def turned(placement: Placement, quarter_turns: int = 1) -> Placement:
    """Turned clockwise about its own origin."""
    return replace(placement, rotation=(placement.rotation + 90 * quarter_turns) % 360)


def flipped(placement: Placement) -> Placement:
    """Mirrored left to right as it is seen, whatever its rotation."""
    return replace(placement, rotation=-placement.rotation % 360, mirrored=not placement.mirrored)


def facing(symbol: Symbol, pin: str, wanted: Pin) -> Placement:
    """The placement that puts a pin at a point, facing a direction, with the symbol turned as little as it can be."""
    point, direction = symbol.pins[pin]
    poses = Placement(0, 0), Placement(0, 0, mirrored=True), *(Placement(0, 0, angle) for angle in (90, 270, 180))
    pose = next(pose for pose in poses if oriented(pose, direction) == wanted.direction)
    x, y = oriented(pose, point)
    return replace(pose, x=wanted.point[0] - x, y=wanted.point[1] - y)


@dataclass(frozen=True, eq=False)
class PlacedPart:
    name: str
    instance: Instance
    symbol: Symbol
    placement: Placement
    grounded: tuple[str, ...] = ()
    """Its pins ("D1.2") that are on the ground node. Each is drawn with a ground of its own."""

    @cached_property
    def pins(self) -> Mapping[str, Pin]:
        """By "PART.PIN"."""
        return {
            f"{self.name}.{name}": Pin(transform(self.placement, pin.point), oriented(self.placement, pin.direction))
            for name, pin in self.symbol.pins.items()
        }

    @cached_property
    def body(self) -> Box:
        left, top, right, bottom = self.symbol.body
        return Box.around((transform(self.placement, (left, top)), transform(self.placement, (right, bottom))))

    @cached_property
    def solids(self) -> tuple[Box, ...]:
        """The body and the grounds: what wires and labels keep out of."""
        return self.body, *(extent(_ground(self.pins[pin])[1:]) for pin in self.grounded)

    @cached_property
    def bounds(self) -> Box:
        """Around the body, the pins and the grounds."""
        return Box.union((*self.solids, *(Box(*pin.point, *pin.point) for pin in self.pins.values())))

    @cached_property
    def ground_shapes(self) -> tuple[Shape, ...]:
        return tuple(shape for pin in self.grounded for shape in _ground(self.pins[pin]))


def _ground(pin: Pin) -> tuple[Shape, ...]:
    (x, y), (dx, dy) = pin
    if dy:
        return line((x, y), (x, y + 0.3 * dy)), *earth(x, y + 0.3 * dy, pin.direction)
    return line((x, y), (x + dx, y), (x + dx, y + 0.8)), *earth(x + dx, y + 0.8, DOWN)
