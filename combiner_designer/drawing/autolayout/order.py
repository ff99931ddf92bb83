"""The order of the cells from top to bottom.

A depth-first search that takes the upper branch first lists a planar drawing without crossings. It runs one way at a
time; what it leaves behind is searched in turn and goes just above or below the cell that it is joined to.
"""

from collections import defaultdict
from collections.abc import Iterator

from combiner_designer.drawing.autolayout.cells import Cell, Link
from combiner_designer.drawing.autolayout.piece import EAST, WEST


def ordered(cells: list[Cell], root: str) -> list[Cell]:
    """The cells in order, each with its `rank`. Parts are turned upside down where that uncrosses their wires."""
    first = next((cell for cell in cells if cell.part == root), cells[0])
    tree = _Tree()
    tree.search(first, None, EAST if first.links[EAST] else WEST, above=False)
    for cell in tree.found:
        for link, heading in _turnings(cell):
            if (other := link.other(cell)) not in tree.entry:
                above = tree.is_above(cell, link)
                (tree.before if above else tree.after)[cell].append(other)
                tree.search(other, link, heading, above)
    result = list(tree.flattened(first))
    for rank, cell in enumerate(result):
        cell.rank = rank
    return result


def _turnings(cell: Cell) -> Iterator[tuple[Link, int]]:
    for side, links in cell.links.items():
        yield from ((link, side) for link in links)
    yield from ((link, 0) for link in cell.uprights)


class _Tree:
    def __init__(self) -> None:
        self.found: list[Cell] = []
        self.entry: dict[Cell, Link | None] = {}
        self.above: set[Cell] = set()
        self.before: dict[Cell, list[Cell]] = defaultdict(list)
        self.children: dict[Cell, list[Cell]] = defaultdict(list)
        self.after: dict[Cell, list[Cell]] = defaultdict(list)

    def search(self, start: Cell, link: Link | None, heading: int, above: bool) -> None:
        ahead, seen = [start], {start}
        for cell in ahead:
            fresh = {each.other(cell) for each in cell.links.get(heading, ())} - seen
            ahead += [other for other in fresh if other not in self.entry]
            seen |= fresh
        reached = set(ahead)
        stack: list[tuple[Cell, Link | None, Cell | None]] = [(start, link, None)]
        while stack:
            cell, link, parent = stack.pop()
            if cell in self.entry:
                continue
            self.entry[cell] = link
            self.found.append(cell)
            if above:
                self.above.add(cell)
            if parent:
                self.children[parent].append(cell)
                arriving = [each for each in cell.links[-heading] if each.other(cell) in reached]
                if cell.part and len(arriving) > 1 and arriving[-1] is link:
                    _turn_over(cell)
            stack += [(each.other(cell), each, cell) for each in reversed(cell.links.get(heading, ()))]

    def is_above(self, cell: Cell, link: Link) -> bool:
        entry = self.entry[cell]
        if cell.part and entry and not cell.in_series:
            return link.heights[link.side_of(cell)] < entry.heights[entry.side_of(cell)]
        return cell in self.above

    def flattened(self, root: Cell) -> Iterator[Cell]:
        stack = [(root, False)]
        while stack:
            cell, opened = stack.pop()
            if opened:
                yield cell
                continue
            stack += [(each, False) for each in reversed(self.children[cell] + self.after[cell])]
            stack += [(cell, True), *((each, False) for each in reversed(self.before[cell]))]


def _turn_over(cell: Cell) -> None:
    cell.upside_down = True
    for side, links in cell.links.items():
        links.reverse()
        for link in links:
            link.heights[-side] *= -1
