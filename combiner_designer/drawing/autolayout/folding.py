"""A long chain of modules set in several columns, since screens are wide."""

import math
from itertools import accumulate, pairwise

from combiner_designer.drawing.autolayout.cells import Figure
from combiner_designer.drawing.autolayout.piece import Piece
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.geometry import Polyline

ASPECT = 2.0
"""Of the room that a drawing is usually seen in."""
_TALLEST_UNFOLDED = 120
_GUTTER = 10
_LEAD = 2


def folded(piece: Piece, figure: Figure) -> Figure:
    """It is cut only where a single wire joins all that is above to all that is below."""
    whole = Box.union(figure.boxes)
    count = round(math.sqrt(ASPECT * whole.height / (whole.width + _GUTTER)))
    if whole.height <= _TALLEST_UNFOLDED or count < 2:
        return figure
    names = sorted(figure.placements, key=lambda name: figure.placements[name].y)
    necks, height, cuts = _necks(piece, names), whole.height / count, set()
    for goal in (whole.top + n * height for n in range(1, count)):
        miss, cut = min(((abs(figure.placements[names[n - 1]].y - goal), n) for n in necks), default=(math.inf, 0))
        if miss > height / 4:
            return figure
        cuts.add(cut)
    result, left = Figure(), 0
    for first, last in pairwise((0, *sorted(cuts), len(names))):
        column = _only(piece, figure, names[first:last])
        box = Box.union(column.boxes)
        result.include(column, left - math.floor(box.left), -figure.placements[names[first]].y)
        if first:
            result.rails |= _crossover(piece, result, names[:first], left - _GUTTER + _LEAD)
        left += math.ceil(box.width) + _GUTTER
    return result


def _crossover(piece: Piece, figure: Figure, earlier: list[str], gutter_x: int) -> dict[str, Polyline]:
    """The wire into the latest column: up the gutter, and over the top."""
    behind = set(earlier)
    node = next(node for node in piece.nodes if len({get_part_path(pin) in behind for pin in node}) == 2)
    if not all(get_part_path(pin) in figure.placements for pin in node):
        return {}
    ends = []
    for pin in sorted(node, key=lambda pin: get_part_path(pin) not in behind):
        (x, y), (dx, dy) = piece.placed(get_part_path(pin), figure.placements[get_part_path(pin)]).pins[pin]
        ends.append((x + _LEAD * dx, y + _LEAD * dy))
    top = math.floor(Box.union(box for box in figure.boxes if box.left > gutter_x).top) - _LEAD
    return {node[0]: (ends[0], (gutter_x, ends[0][1]), (gutter_x, top), (ends[1][0], top))}


def _necks(piece: Piece, names: list[str]) -> list[int]:
    """Each n for which one plain wire is all that joins `names[:n]` to the rest."""
    rank, changes = {name: n for n, name in enumerate(names)}, [0] * (len(names) + 1)
    for node in piece.nodes:
        ranks = [rank[get_part_path(pin)] for pin in node]
        changes[min(ranks) + 1] += len(node) - 1
        changes[max(ranks) + 1] -= len(node) - 1
    return [n for n, crossing in enumerate(accumulate(changes)) if crossing == 1]


def _only(piece: Piece, figure: Figure, names: list[str]) -> Figure:
    placements = {name: figure.placements[name] for name in names}
    labels = {name: figure.labels[name] for name in names if name in figure.labels}
    rails = {
        pin: rail
        for pin, rail in figure.rails.items()
        if all(get_part_path(each) in placements for each in piece.node_of[pin])
    }
    bodies = (piece.placed(name, at).bounds for name, at in placements.items())
    return Figure(placements, labels, [*bodies, *labels.values()], rails)
