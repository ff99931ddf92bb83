"""A spatial hash of what stands where on a sheet, so that the router and the labels look only at their surroundings."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

from combiner_designer.drawing.symbols.artwork import NO_DIRECTION
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.model.geometry import Point

_BUCKET_SIZE = 16
_MAX_BUCKETS_ACROSS = 32
_BUCKET_CAPACITY = 200
"""More occupants in a bucket than any readable drawing has. Beyond it, only the latest are kept."""

_Bucket = tuple[int, int, int, int]
"""A rectangle of the sheet, as its width, height, column and row."""


class OccupantKind(StrEnum):
    """What a piece of the sheet is taken by."""

    SOLID = "solid"
    PIN = "pin"
    WIRE = "wire"
    LABEL = "label"


class Occupant(NamedTuple):
    """A symbol's body, a pin, a segment of wire or a label."""

    box: Box
    use: OccupantKind
    owner: str
    """A part's name for a solid or a label, the pin for a pin, and the net's key for a wire."""
    direction: Point = NO_DIRECTION
    """For a pin, the unit step in which its wire leaves."""


class Occupancy:
    """The occupants of a sheet. They are put in, and replaced, in groups that have a use and a name."""

    def __init__(self) -> None:
        self._groups: dict[tuple[OccupantKind, str], tuple[list[Occupant], list[_Bucket]]] = {}
        self._buckets: dict[_Bucket, tuple[Occupant, ...]] = {}
        self._bucket_sizes: set[tuple[int, int]] = set()

    def copy(self) -> Occupancy:
        """Return a copy that can be changed without changing this one."""
        duplicate = Occupancy()
        duplicate._groups = dict(self._groups)
        duplicate._buckets = dict(self._buckets)
        duplicate._bucket_sizes = set(self._bucket_sizes)
        return duplicate

    def copy_only(self, kept: Mapping[OccupantKind, Container[str]]) -> Occupancy:
        """Return a copy with just the groups that have these uses and names."""
        duplicate = self.copy()
        dropped: list[Occupant] = []
        their_buckets: list[_Bucket] = []
        for use, name in self._groups:
            if name not in kept.get(use, ()):
                occupants, buckets = duplicate._groups.pop((use, name))
                dropped += occupants
                their_buckets += buckets
        duplicate._remove(dropped, their_buckets)
        return duplicate

    def put(self, use: OccupantKind, name: str, occupants: Iterable[Occupant]) -> None:
        """Replace the group with this use and name."""
        old_group = self._groups.pop((use, name), None)
        if old_group:
            self._remove(*old_group)
        occupants = list(occupants)
        taken = []
        for occupant in occupants:
            for bucket in self._choose_buckets(occupant.box):
                self._buckets[bucket] = (*self._buckets.get(bucket, ())[-_BUCKET_CAPACITY:], occupant)
                taken.append(bucket)
        if occupants:
            self._groups[use, name] = (occupants, taken)

    def is_overcrowded(self, at: XY) -> bool:
        """Return whether so much lies around a point that no search for room could succeed."""
        bucket = (_BUCKET_SIZE, _BUCKET_SIZE, int(at[0] // _BUCKET_SIZE), int(at[1] // _BUCKET_SIZE))
        return len(self._buckets.get(bucket, ())) >= _BUCKET_CAPACITY

    def find_touching(self, box: Box) -> list[Occupant]:
        """List the occupants that overlap or touch the box."""
        left, top, right, bottom = box
        candidates: list[Occupant] = []
        area = (right - left + _BUCKET_SIZE) * (bottom - top + _BUCKET_SIZE)
        if area > _BUCKET_SIZE**2 * 2 * len(self._groups):
            # The box covers so many buckets that it is quicker to look at everything.
            for occupants, _ in self._groups.values():
                candidates += occupants
        else:
            for width, height in self._bucket_sizes:
                for bucket in _list_buckets(box, width, height):
                    candidates += self._buckets.get(bucket, ())
        touching: dict[Occupant, None] = {}
        for occupant in candidates:
            # Indexing is quicker than the field names, and this is the router's hottest loop.
            other = occupant[0]
            if other[0] <= right and left <= other[2] and other[1] <= bottom and top <= other[3]:
                touching[occupant] = None
        return list(touching)

    def _remove(self, occupants: list[Occupant], buckets: Iterable[_Bucket]) -> None:
        removed_ids = set(map(id, occupants))
        for bucket in set(buckets):
            self._buckets[bucket] = tuple([each for each in self._buckets[bucket] if id(each) not in removed_ids])

    def _choose_buckets(self, box: Box) -> list[_Bucket]:
        """List the buckets to store a box in. Long things go into long buckets, so that nothing takes many."""
        width = height = _BUCKET_SIZE
        while box.width > width * _MAX_BUCKETS_ACROSS:
            width *= _MAX_BUCKETS_ACROSS
        while box.height > height * _MAX_BUCKETS_ACROSS:
            height *= _MAX_BUCKETS_ACROSS
        self._bucket_sizes.add((width, height))
        return _list_buckets(box, width, height)


def _list_buckets(box: Box, width: int, height: int) -> list[_Bucket]:
    """List the buckets of this size that cover a box."""
    left, top, right, bottom = box
    rows = range(int(top // height), int(bottom // height) + 1)
    buckets = []
    for column in range(int(left // width), int(right // width) + 1):
        for row in rows:
            buckets.append((width, height, column, row))
    return buckets
