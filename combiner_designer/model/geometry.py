"""Where things are drawn. Nothing here has any electrical meaning.

Coordinates are whole grid steps, x to the right and y down.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

Point = tuple[int, int]
Polyline = tuple[Point, ...]


@dataclass(frozen=True)
class Placement:
    """A symbol's origin. The symbol is mirrored left to right first, then turned clockwise by `rotation` degrees."""

    x: int
    y: int
    rotation: int = 0
    mirrored: bool = False


@dataclass(frozen=True)
class Note:
    """Plain text on the canvas, by its top left corner."""

    x: int
    y: int
    text: str


@dataclass(frozen=True)
class Geometry:
    """Where one circuit's parts, wires and notes are drawn."""

    placements: Mapping[str, Placement] = field(default_factory=dict)
    """By part name. A part without one is placed automatically."""
    routes: Mapping[str, tuple[Polyline, ...]] = field(default_factory=dict)
    """The lines that draw a node, under any one pin of that node. A route that misses its pins is routed afresh."""
    notes: tuple[Note, ...] = ()
