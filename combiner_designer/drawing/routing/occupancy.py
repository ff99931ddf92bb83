"""What stands where on a sheet, so that the router and the labels look only at their surroundings."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.model.geometry import Point

_CELL = 16
_MOST_CELLS = 32
_HEAP = 200
"""More items in a cell than any readable drawing has. Of such a heap only the top is kept."""

_Cell = tuple[int, int, int, int]
"""Its width, height, column and row."""


class Use(StrEnum):
    SOLID = "solid"
    PIN = "pin"
    WIRE = "wire"
    LABEL = "label"


class Item(NamedTuple):
    box: Box
    use: Use
    owner: str
    """A part's name for a solid or a label, the pin for a pin, and the node's key for a wire."""
    direction: Point = (0, 0)


class Occupancy:
    def __init__(self) -> None:
        self._groups: dict[tuple[Use, str], tuple[list[Item], list[_Cell]]] = {}
        self._cells: dict[_Cell, tuple[Item, ...]] = {}
        self._scales: set[tuple[int, int]] = set()

    def copy(self) -> Occupancy:
        twin = Occupancy()
        twin._groups, twin._cells, twin._scales = dict(self._groups), dict(self._cells), set(self._scales)
        return twin

    def only(self, kept: Mapping[Use, Container[str]]) -> Occupancy:
        """A copy with just what was put under these uses and names."""
        twin = self.copy()
        gone = [twin._groups.pop(key) for key in self._groups if key[1] not in kept.get(key[0], ())]
        twin._drop([item for items, _ in gone for item in items], (cell for _, cells in gone for cell in cells))
        return twin

    def put(self, use: Use, name: str, items: Iterable[Item]) -> None:
        """Replace the items that were last put under this use and name."""
        if old := self._groups.pop((use, name), None):
            self._drop(*old)
        items, cells, taken = list(items), self._cells, []
        for item in items:
            for cell in self._cells_of(item.box):
                cells[cell] = (*cells.get(cell, ())[-_HEAP:], item)
                taken.append(cell)
        if items:
            self._groups[use, name] = items, taken

    def is_heaped(self, at: XY) -> bool:
        """So much lies there that no search for room could succeed."""
        return len(self._cells.get((_CELL, _CELL, int(at[0] // _CELL), int(at[1] // _CELL)), ())) >= _HEAP

    def near(self, box: Box) -> list[Item]:
        """The items that overlap or touch the box."""
        left, top, right, bottom = box
        found: list[Item] = []
        if (right - left + _CELL) * (bottom - top + _CELL) > _CELL**2 * 2 * len(self._groups):
            found = [item for items, _ in self._groups.values() for item in items]
        else:
            for scale in self._scales:
                for cell in _covering(box, *scale):
                    found += self._cells.get(cell, ())
        touching = [
            it for it in found if (at := it[0])[0] <= right and left <= at[2] and at[1] <= bottom and top <= at[3]
        ]
        return list(dict.fromkeys(touching))

    def _drop(self, items: list[Item], cells: Iterable[_Cell]) -> None:
        gone = set(map(id, items))
        for cell in set(cells):
            self._cells[cell] = tuple([item for item in self._cells[cell] if id(item) not in gone])

    def _cells_of(self, box: Box) -> list[_Cell]:
        """Long things go into long cells, so that nothing takes many."""
        width = height = _CELL
        while box.width > width * _MOST_CELLS:
            width *= _MOST_CELLS
        while box.height > height * _MOST_CELLS:
            height *= _MOST_CELLS
        self._scales.add((width, height))
        return _covering(box, width, height)


def _covering(box: Box, width: int, height: int) -> list[_Cell]:
    rows = range(int(box[1] // height), int(box[3] // height) + 1)
    return [(width, height, x, y) for x in range(int(box[0] // width), int(box[2] // width) + 1) for y in rows]
