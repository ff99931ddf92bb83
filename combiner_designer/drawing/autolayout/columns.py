"""The x of each cell: as far west as what feeds it allows, with sources drawn up to what they feed."""

from collections import deque
from itertools import takewhile

from combiner_designer.drawing.autolayout.cells import Cell, Link
from combiner_designer.drawing.autolayout.figures import wire_box
from combiner_designer.drawing.autolayout.piece import EAST, WEST

_LONGEST_RESERVED_WIRE = 400
_LONGEST_BRANCH = 32
_TALLEST_SLIM = 5.5


def _branch(link: Link, heading: int) -> list[Cell]:
    """The cells in single file beyond a link."""
    cells: list[Cell] = []
    while link.ends[heading].in_series and len(cells) < _LONGEST_BRANCH:
        cells.append(link.ends[heading])
        if not cells[-1].links[heading]:
            break
        link = cells[-1].links[heading][0]
    return cells


def leads_to_terminal(link: Link, heading: int) -> bool:
    """Beyond it are just a plain node and one part."""
    cells = _branch(link, heading)
    return len(cells) == 2 and not cells[1].links[heading] and cells[0].reach[WEST] == cells[0].reach[EAST]


def assign_columns(cells: list[Cell], slack: int) -> None:
    links = [link for cell in cells for link in cell.links[EAST]]
    for cell in cells:
        for heading, fork in cell.links.items():
            _line_up([_branch(link, heading) for link in fork], of_part=bool(cell.part))
    for link in links:
        west, east = link.ends[WEST], link.ends[EAST]
        # A bus needs one track for its turn, and the wires that fan out from a part need one for each pair.
        pins = len(west.links[EAST] if west.part else east.links[WEST])
        tracks = max(len(west.links[EAST]), len(east.links[WEST])) > 1
        gap = 1 + tracks + (pins // 2 if pins > 2 else 0) + bool(west.figure.rails or east.figure.rails)
        link.span = west.reach[EAST] - east.reach[WEST] + gap + slack
    for cell in cells:
        for heading, fork in cell.links.items():
            (_pass_terminals if cell.part else _pass_side_branches)(fork, heading)
    order = _west_to_east(cells)
    place = {cell: index for index, cell in enumerate(order)}
    forward = {
        side: {
            cell: [link for link in _links(cell, side) if place[link.ends[WEST]] < place[link.ends[EAST]]]
            for cell in cells
        }
        for side in (WEST, EAST)
    }
    for side in (WEST, EAST, WEST):
        for cell in order if side == WEST else reversed(order):
            limits = [link.ends[side].x - side * link.span for link in forward[side][cell]]
            cell.x = (max if side == WEST else min)(limits, default=cell.x)
    for link in links:
        _reserve_wire(link)


def _line_up(branches: list[list[Cell]], of_part: bool) -> None:
    """Parallel branches of as many cells get cells of the same widths, so that their parts stand in columns."""
    lengths = set(map(len, branches))
    if len(branches) > 1 and len(lengths) == 1 and not (of_part and len(branches) == 2 and lengths == {2}):
        for column in zip(*branches, strict=True):
            reach = {WEST: min(cell.reach[WEST] for cell in column), EAST: max(cell.reach[EAST] for cell in column)}
            for cell in column:
                cell.reach = reach


def _links(cell: Cell, side: int) -> list[Link]:
    return cell.links[side] + [link for link in cell.uprights if link.ends[-side] is cell]


def _width(cells: list[Cell]) -> int:
    return sum(cell.reach[EAST] - cell.reach[WEST] + 1 for cell in cells)


def _bulky(cell: Cell) -> bool:
    return any(cell.hanging.values()) or bool(cell.part and cell.figure.boxes[0].height > _TALLEST_SLIM)


def _pass_terminals(links: list[Link], heading: int) -> None:
    """A wire beside a terminal runs past it before it turns, or meets anything that would not fit beside it."""
    for link, beside in (links, links[::-1]) if len(links) == 2 else ():
        if not leads_to_terminal(beside, heading) or link.ends[heading].uprights:
            continue
        branch = _branch(link, heading)
        slim = list(takewhile(lambda cell: cell.links[heading] and not _bulky(cell), branch))
        if slim != branch and branch[len(slim)].part and not _bulky(branch[len(slim)]):
            rises = branch[-1].links[-heading][0].heights[heading] > 0
            if not (rises and link is links[1] and heading == EAST):
                continue
        link.span += max(0, _width(_branch(beside, heading)) - _width(slim))


def _pass_side_branches(links: list[Link], heading: int) -> None:
    """A main line runs past its side branches, so that their bus crosses nothing but wire."""
    if links and links[0].main:
        links[0].span += max(_width(_branch(link, heading)) for link in links[1:]) + 3


def _west_to_east(cells: list[Cell]) -> list[Cell]:
    """A topological order. A loop is opened at its first cell that something has already led to."""
    waiting = {cell: len(_links(cell, WEST)) for cell in cells}
    ready = deque(cell for cell in cells if not waiting[cell])
    touched, untouched = deque[Cell](), deque(cells)
    order: dict[Cell, None] = {}
    while len(order) < len(cells):
        cell = (ready or touched or untouched).popleft()
        if cell not in order:
            order[cell] = None
            for link in _links(cell, EAST):
                other = link.ends[EAST]
                waiting[other] -= 1
                (touched if waiting[other] else ready).append(other)
    return list(order)


def _reserve_wire(link: Link) -> None:
    """A wire keeps the height of its plain end, and turns close to the end where it has siblings."""
    west, east = link.ends[WEST], link.ends[EAST]
    left, right = west.x + west.reach[EAST], east.x + east.reach[WEST]
    side = EAST if len(west.links[EAST]) > 1 else WEST
    if 0 < right - left < _LONGEST_RESERVED_WIRE:
        cell = link.ends[side]
        cell.figure.boxes.append(wire_box(left - cell.x, right - cell.x, link.heights[side]))
