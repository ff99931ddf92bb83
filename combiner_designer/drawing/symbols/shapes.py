"""Vector primitives, in grid steps with y down."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

from combiner_designer.model.geometry import Placement

_Number = TypeVar("_Number", int, float)
XY = tuple[float, float]
"""A point that need not be on the grid."""
Fill = Literal["body", "ink"] | None
"""A shape is filled with the colour of a symbol's body, with that of its lines, or not at all."""


class Box(NamedTuple):
    """An upright rectangle."""

    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def at(point: XY) -> Box:
        """Return the box of no size at a point."""
        x, y = point
        return Box(x, y, x, y)

    @staticmethod
    def around(points: Iterable[XY]) -> Box:
        """Return the smallest box that holds these points, of which there must be one."""
        xs, ys = zip(*points, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    @staticmethod
    def union(boxes: Iterable[Box]) -> Box:
        """Return the box around them all; around none, the point at the origin."""
        lefts, tops, rights, bottoms = zip(*(list(boxes) or [Box(0, 0, 0, 0)]), strict=True)
        return Box(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def width(self) -> float:
        """Its size in x."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """Its size in y."""
        return self.bottom - self.top

    @property
    def centre(self) -> XY:
        """Its middle point."""
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def grow(self, margin: float) -> Box:
        """Return the box with this margin added on every side."""
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def shift(self, dx: float, dy: float) -> Box:
        """Return the box moved by (dx, dy)."""
        return Box(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def overlaps(self, other: Box) -> bool:
        """Return whether they share more than a border. A box of no width or height overlaps what it cuts through."""
        return self[0] < other[2] and other[0] < self[2] and self[1] < other[3] and other[1] < self[3]

    def contains(self, point: XY) -> bool:
        """Return whether a point is inside the box or on its border."""
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom


@dataclass(frozen=True)
class Stroke:
    """A polyline, or if `closed`, a polygon."""

    points: tuple[XY, ...]
    closed: bool = False
    fill: Fill = None
    thin: bool = False


@dataclass(frozen=True)
class Circle:
    """A circle about (x, y)."""

    x: float
    y: float
    radius: float
    fill: Fill = None
    thin: bool = False


@dataclass(frozen=True)
class Text:
    """Text that is centred on (x, y) and never mirrored. `size` is the font's pixel size."""

    x: float
    y: float
    text: str
    size: float
    turns_with_part: bool = False
    """On a part turned by 90° or 270° it reads upward. Other text stays upright."""


Shape = Stroke | Circle | Text


def transform(placement: Placement, point: tuple[_Number, _Number]) -> tuple[_Number, _Number]:
    """Convert a point of a symbol to a point of the sheet."""
    x, y = orient(placement, point)
    return x + placement.x, y + placement.y


def orient(placement: Placement, point: tuple[_Number, _Number]) -> tuple[_Number, _Number]:
    """Mirror and turn a point or a direction as a placement does, without moving it."""
    x, y = point
    if placement.mirrored:
        x = -x
    for _ in range(placement.rotation // 90 % 4):
        x, y = -y, x
    return x, y


def measure_extent(shapes: Iterable[Shape]) -> Box:
    """Return the box around the lines and circles, leaving out text."""
    points: list[XY] = []
    for shape in shapes:
        if isinstance(shape, Stroke):
            points += shape.points
        elif isinstance(shape, Circle):
            points += [(shape.x + side * shape.radius, shape.y + side * shape.radius) for side in (-1, 1)]
    return Box.around(points)


def elide_text(text: str, length: int) -> str:
    """Return the text on one line, cut to this many characters with an ellipsis."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length - 1]}…"


@lru_cache(maxsize=16384)
def estimate_text_width(text: str, size: float) -> float:
    """Estimate a text's width in the widest of the usual interface fonts, since layout runs without any font."""
    return size * sum(map(_estimate_ems, text))


def _estimate_ems(character: str) -> float:
    """Return a character's width as a fraction of the font size."""
    if character in " .,:;'|!iljI/ftr-()":
        return 0.38
    if character in "MWmw@%&" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.74 if character.isupper() else 0.64
