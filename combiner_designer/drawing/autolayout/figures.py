"""The shape of each cell: its parts, their labels, and what hangs from it."""

import math
from collections.abc import Callable

from combiner_designer.drawing.autolayout.cells import Cell, Figure
from combiner_designer.drawing.autolayout.flow import Chain
from combiner_designer.drawing.autolayout.piece import EAST, WEST, Piece
from combiner_designer.drawing.labels import Side, label_beside, sides_for, wording
from combiner_designer.drawing.placed import PlacedPart, facing
from combiner_designer.drawing.symbols.artwork import DOWN, Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.drawing.terminals import flag
from combiner_designer.model.geometry import Placement
from combiner_designer.model.kinds import Role

_CLOSE_PITCH = 4
_DROP = 2
"""From a node's wire to the pin of what hangs from it."""


def wire_box(left: float, right: float, y: float) -> Box:
    return Box(left, y - 0.2, right, y + 0.2)


def draw_cells(piece: Piece, cells: list[Cell]) -> None:
    """Give each cell its `figure` and `reach`."""
    outward = _outward_sides(cells)
    for cell in sorted(cells, key=lambda cell: not cell.rung):
        if cell.rung:
            draw_rung(piece, cell, lambda node: node.rank)
        elif cell.part:
            _draw_part(piece, cell, cell.part, outward.get(cell))
        else:
            _draw_node(piece, cell)
        bounds = Box.union([*cell.figure.boxes, Box(0, 0, 0, 0)])
        cell.reach = {WEST: math.floor(bounds.left), EAST: math.ceil(bounds.right)}


def _outward_sides(cells: list[Cell]) -> dict[Cell, Side]:
    """Two branches that leave a part close together are labelled on their outer sides."""
    sides: dict[Cell, Side] = {}
    for cell in (cell for cell in cells if cell.part):
        for heading, links in cell.links.items():
            if len(links) == 2 and links[1].heights[-heading] - links[0].heights[-heading] <= _CLOSE_PITCH:
                for link, side in zip(links, ("above", "below"), strict=True):
                    other = link.other(cell)
                    while other.in_series and other not in sides:
                        sides[other] = "above" if side == "above" else "below"
                        other = other.links[heading][0].other(other) if other.links[heading] else other
    return sides


def _add(figure: Figure, part: PlacedPart, side: Side | None = None) -> None:
    figure.placements[part.name] = part.placement
    figure.boxes.append(part.bounds)
    words = wording(part.name, part.instance)
    if words.lines:
        figure.labels[part.name] = box = label_beside(part, words, side or sides_for(part)[0]).box
        figure.boxes.append(box._replace(left=box.left - 0.3, right=box.right + 0.3))


def _draw_part(piece: Piece, cell: Cell, name: str, side: Side | None) -> None:
    mirrored = cell.facing == WEST and any(pin.direction[0] for pin in piece.symbol(name).pins.values())
    part = piece.placed(name, Placement(0, 0, 180 * cell.upside_down, mirrored != cell.upside_down))
    upright = all(pin.direction[1] for pin in part.pins.values())
    if upright and cell.links[EAST]:
        side = "left"
    elif upright or len(part.pins) > 2:
        side = "below" if cell.upside_down and cell.hanging else None
    _add(cell.figure, part, side)
    for heading, links in cell.links.items():
        for link in links:
            (x, _), (_, dy) = part.pins[link.pin]
            if dy:
                cell.figure.boxes.append(wire_box(x + heading - 1, x + heading + 1, link.heights[-heading]))
    for pin, chains in cell.hanging.items():
        (x, y), (_, dy) = part.pins[pin]
        cell.figure.include(_stack(piece, chains[0], dy)[0], x, y + _DROP * dy)


def _stack(piece: Piece, chain: Chain, heading: int = 1) -> tuple[Figure, int]:
    """Parts in series going down (or up) from a pin at the origin, and the y of their last pin."""
    figure, y = Figure(), -_DROP * heading
    for pin in chain:
        name, _, number = pin.rpartition(".")
        part = piece.placed(name, facing(piece.symbol(name), number, Pin((0, y + _DROP * heading), (0, -heading))))
        _add(figure, part, "right")
        y = max((each.point[1] for each in part.pins.values()), key=lambda each: each * heading)
    return figure, y


def draw_rung(piece: Piece, cell: Cell, level: Callable[[Cell], int]) -> None:
    """Downward from the node whose `level` is less."""
    if level(cell.uprights[0].other(cell)) > level(cell.uprights[1].other(cell)):
        cell.rung = tuple(piece.onward(pin) or pin for pin in reversed(cell.rung))
        cell.uprights.reverse()
    cell.figure, length = _stack(piece, cell.rung)
    cell.uprights[1].heights[EAST] = length


def _hanger(piece: Piece, chain: Chain) -> Figure:
    """A dead end that joins a wire at the origin. A source lies on its side, and an antenna stands up."""
    figure = Figure()
    name, _, number = chain[0].rpartition(".")
    symbol = piece.symbol(name)
    if piece.role(chain[0]) is Role.SOURCE:
        _add(figure, piece.placed(name, facing(symbol, number, Pin((-1, 5), (1, 0)))))
    else:
        heading = -1 if symbol.pins[number].direction == DOWN else 1
        figure.include(_stack(piece, chain, heading)[0], 0, _DROP * heading)
    return figure


def _draw_node(piece: Piece, cell: Cell) -> None:
    """A length of wire with a place along it for each thing that hangs from it, each rung and each flag."""
    width = 0

    def place_for(figure: Figure) -> int:
        nonlocal width
        bounds = Box.union(figure.boxes)
        x = width - math.floor(bounds.left)
        width = x + math.ceil(bounds.right + 0.5)
        return x

    for link in cell.uprights:
        link.span = place_for(link.other(cell).figure)
    hangers = [_hanger(piece, chain) for chain in cell.hanging[cell.node[0]]]
    for pin in (pin for pin in cell.node if pin in piece.flags):
        free = [side for side in (piece.flags[pin], -piece.flags[pin]) if not cell.links[side]]
        hangers.append(Figure(boxes=[flag("outer", pin, Pin((0, 0), (free[0], 0) if free else DOWN)).box.grown(0.5)]))
    for hanger in hangers:
        cell.figure.include(hanger, place_for(hanger), 0)
    cell.figure.boxes.append(wire_box(0, width, 0))
    if cell.hanging[cell.node[0]]:
        cell.figure.rails[cell.node[0]] = (-1, 0), (width + 1, 0)
