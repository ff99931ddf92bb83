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
Fill = Literal["body", "ink"] | None


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(points: Iterable[XY]) -> Box:
        xs, ys = zip(*points, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    @staticmethod
    def union(boxes: Iterable[Box]) -> Box:
        """The box around them all; around none, the point at the origin."""
        lefts, tops, rights, bottoms = zip(*(list(boxes) or [Box(0, 0, 0, 0)]), strict=True)
        return Box(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> XY:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def grown(self, margin: float) -> Box:
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def shifted(self, dx: float, dy: float) -> Box:
        return Box(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def overlaps(self, other: Box) -> bool:
        """Boxes that only touch do not overlap. A box of no width or height overlaps what it cuts through."""
        return self[0] < other[2] and other[0] < self[2] and self[1] < other[3] and other[1] < self[3]

    def contains(self, point: XY) -> bool:
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom


@dataclass(frozen=True)
class Stroke:
    points: tuple[XY, ...]
    closed: bool = False
    fill: Fill = None
    thin: bool = False


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius: float
    fill: Fill = None
    thin: bool = False


@dataclass(frozen=True)
class Text:
    """Centred on (x, y) and never mirrored. `size` is the font's pixel size."""

    x: float
    y: float
    text: str
    size: float
    turns: bool = False
    """On a part turned by 90° or 270° it reads upward. Other text stays upright."""


Shape = Stroke | Circle | Text


def transform(placement: Placement, point: tuple[_Number, _Number]) -> tuple[_Number, _Number]:
    """A point of a symbol as a point of the sheet."""
    x, y = oriented(placement, point)
    return x + placement.x, y + placement.y


def oriented(placement: Placement, point: tuple[_Number, _Number]) -> tuple[_Number, _Number]:
    x, y = point
    if placement.mirrored:
        x = -x
    for _ in range(placement.rotation // 90 % 4):
        x, y = -y, x
    return x, y


def extent(shapes: Iterable[Shape]) -> Box:
    """The box around the lines and circles."""
    points: list[XY] = []
    for shape in shapes:
        if isinstance(shape, Stroke):
            points += shape.points
        elif isinstance(shape, Circle):
            points += [(shape.x + side * shape.radius, shape.y + side * shape.radius) for side in (-1, 1)]
    return Box.around(points)


def shortened(text: str, length: int) -> str:
    """On one line, and with an ellipsis for what is past this many characters."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length - 1]}…"


@lru_cache(maxsize=16384)
def text_width(text: str, size: float) -> float:
    """An estimate that holds for the widest of the usual interface fonts, since layout runs without any font."""
    return size * sum(map(_ems, text))


def _ems(character: str) -> float:
    if character in " .,:;'|!iljI/ftr-()":
        return 0.38
    if character in "MWmw@%&" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.74 if character.isupper() else 0.64
