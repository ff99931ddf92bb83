"""Places for the parts that have none: each connected piece is arranged, then put where there is room."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from combiner_designer.drawing.autolayout import Figure, Piece, arranged
from combiner_designer.drawing.autolayout.folding import ASPECT, folded
from combiner_designer.drawing.autolayout.piece import EAST, WEST
from combiner_designer.drawing.routing.occupancy import Item, Use
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import GROUND, Wire, get_part_path
from combiner_designer.model.geometry import Placement, Polyline

_APART = 5
_NUDGES = sorted(((x, y) for x in range(-24, 25, 4) for y in range(-24, 25, 4)), key=lambda step: math.hypot(*step))


def place_missing(sheet: Sheet, slack: int, inputs: Collection[str]) -> dict[str, Polyline]:
    """Returns the rails to route from, by node. The labels' places are held, so that wires keep out of them.

    Inside a block, `inputs` names the outer pins that belong on the left.
    """
    if len(sheet.parts) == len(sheet.instances):
        return {}
    sheet.relabel()
    figures = []
    for piece in _pieces(sheet, inputs):
        placed = [name for name in piece.instances if name in sheet.parts]
        if not placed:
            figures.append(folded(piece, arranged(piece, slack)))
        elif len(placed) < len(piece.instances):
            _fill_in(sheet, piece, placed, slack)
    return _shelve(sheet, figures, _APART + slack)


def _pieces(sheet: Sheet, inputs: Collection[str]) -> Iterator[Piece]:
    flags = {pin: WEST if name in inputs else EAST for name, pin in sheet.outer_pins.items() if pin != GROUND}
    grounded = frozenset(sheet.circuit.node_of.get(GROUND, ()))
    nodes_at: dict[str, list[Wire]] = {name: [] for name in sheet.instances}
    for node in (*sheet.nodes.values(), *((pin,) for pin in flags if pin not in sheet.circuit.node_of)):
        for pin in node:
            nodes_at[get_part_path(pin)].append(node)
    rank = {name: rank for rank, name in enumerate(sheet.instances)}
    seen: set[str] = set()
    for first in (name for name in sheet.instances if name not in seen):
        names = [first]
        nodes: dict[str, Wire] = {}
        seen.add(first)
        for name in names:
            for node in (node for node in nodes_at[name] if node[0] not in nodes):
                nodes[node[0]] = node
                names += [other for other in dict.fromkeys(map(get_part_path, node)) if other not in seen]
                seen.update(map(get_part_path, node))
        instances = {name: sheet.instances[name] for name in sorted(names, key=rank.__getitem__)}
        yield Piece(instances, tuple(nodes.values()), grounded, flags)


def _shelve(sheet: Sheet, figures: list[Figure], apart: int) -> dict[str, Polyline]:
    """In rows under what is already there, the largest first."""
    bounds = [Box.union(figure.boxes) for figure in figures]
    area = sum((box.width + apart) * (box.height + apart) for box in bounds)
    width = max([math.sqrt(ASPECT * area), *(box.width for box in bounds)])
    taken = sheet.bounds()
    left = x = round(taken.left)
    y = bottom = math.ceil(taken.bottom) + apart if sheet.parts else 0
    shelved = Figure()
    for figure, box in sorted(zip(figures, bounds, strict=True), key=lambda each: -len(each[0].placements)):
        if x > left and x + box.width > left + width:
            x, y = left, bottom + apart
        shelved.include(figure, x - math.floor(box.left), y - math.floor(box.top))
        x, bottom = x + math.ceil(box.width) + apart, max(bottom, y + math.ceil(box.height))
    for name, placement in shelved.placements.items():
        _put(sheet, name, placement, shelved.labels.get(name))
    return {sheet.key_of(pin): rail for pin, rail in shelved.rails.items()}


def _put(sheet: Sheet, name: str, placement: Placement, label: Box | None) -> None:
    sheet.place(name, placement)
    sheet.occupancy.put(Use.LABEL, name, [Item(label, Use.LABEL, name)] if label else ())


def _fill_in(sheet: Sheet, piece: Piece, placed: list[str], slack: int) -> None:
    """Each missing part stands to a placed neighbour as it would in a fresh arrangement, or as near as it can."""
    ideal = arranged(piece, 0)
    visited: set[str] = set()
    for host in placed:
        here, there = sheet.parts[host].placement, ideal.placements[host]
        for node in (piece.node_of[pin] for pin in piece.pins[host] if pin not in visited):
            visited.update(node)
            for name in (name for name in map(get_part_path, node) if name not in sheet.parts):
                _put_near(sheet, name, ideal, here.x - there.x, here.y - there.y, slack)
                placed.append(name)


def _put_near(sheet: Sheet, name: str, ideal: Figure, x: int, y: int, slack: int) -> None:
    at, label = ideal.placements[name], ideal.labels.get(name)
    bounds = sheet.placed(name, at).bounds

    def is_free(dx: int, dy: int) -> bool:
        exact = (dx, dy) == (x, y) and not slack
        boxes = [bounds.grown(0.3 if exact else 2 + slack), *([label] if label else ())]
        near = (item for box in boxes for item in sheet.occupancy.near(box.shifted(dx, dy)))
        return all(exact and item.use is Use.LABEL for item in near)

    spot = next(((x + dx, y + dy) for dx, dy in _NUDGES if is_free(x + dx, y + dy)), None)
    x, y = spot or (x, math.ceil(sheet.bounds().bottom - bounds.top) + 3 * _APART)
    _put(sheet, name, replace(at, x=at.x + x, y=at.y + y), label.shifted(x, y) if label else None)
