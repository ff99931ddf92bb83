"""Places for the parts that have none: each connected piece is arranged, then put where there is room."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from combiner_designer.drawing.arranging import Figure, Piece, arranged
from combiner_designer.drawing.artwork import Pin
from combiner_designer.drawing.occupancy import Item, Use
from combiner_designer.drawing.placed import facing
from combiner_designer.drawing.routes import Segment
from combiner_designer.drawing.shapes import Box
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols import symbol_for
from combiner_designer.model.circuit import GROUND, Wire
from combiner_designer.model.edits import part_of

_APART = 5
_ASPECT = 2.0


def place_missing(sheet: Sheet, slack: int, inputs: Collection[str]) -> dict[str, Segment]:
    """Returns the rails to route from, by node. The labels' places are held, so that wires keep out of them.

    Inside a block, `inputs` names the outer pins that belong on the left.
    """
    rails: dict[str, Segment] = {}
    pieces = list(_pieces(sheet, inputs))
    if pieces and sheet.parts:
        sheet.relabel()
        pieces = [piece for piece in pieces if not _tuck_in(sheet, piece)]
    figures = [arranged(piece, slack) for piece in pieces]
    bounds = [Box.union(figure.boxes) for figure in figures]
    area = sum((box.width + _APART) * (box.height + _APART) for box in bounds)
    width = max([math.sqrt(_ASPECT * area), *(box.width for box in bounds)])
    taken = sheet.bounds()
    left = x = round(taken.left)
    y = bottom = math.ceil(taken.bottom) + _APART if sheet.parts else 0
    for figure, box in sorted(zip(figures, bounds, strict=True), key=lambda each: -len(each[0].placements)):
        if x > left and x + box.width > left + width:
            x, y = left, bottom + _APART + slack
        placed = Figure()
        placed.include(figure, x - math.floor(box.left), y - math.floor(box.top))
        for name, placement in placed.placements.items():
            sheet.place(name, placement)
        rails |= {sheet.key_of(pin): rail for pin, rail in placed.rails.items()}
        for name, label in placed.labels.items():
            sheet.occupancy.put(Use.LABEL, name, [Item(label, Use.LABEL, name)])
        x, bottom = x + math.ceil(box.width) + _APART + slack, max(bottom, y + math.ceil(box.height))
    return rails


def _pieces(sheet: Sheet, inputs: Collection[str]) -> Iterator[Piece]:
    """The parts without a place, in connected pieces."""
    missing = {name: rank for rank, name in enumerate(sheet.instances) if name not in sheet.parts}
    if not missing:
        return
    flags = {pin: -1 if name in inputs else 1 for name, pin in sheet.outer_pins.items() if pin != GROUND}
    grounded = frozenset(sheet.circuit.node_of.get(GROUND, ()))
    lone = [(pin,) for pin in flags if pin not in sheet.circuit.node_of]
    nodes_at: dict[str, list[Wire]] = defaultdict(list)
    for node in (*sheet.nodes.values(), *lone):
        node = tuple(pin for pin in node if part_of(pin) in missing)
        for pin in node:
            nodes_at[part_of(pin)].append(node)
    seen: set[str] = set()
    for first in (name for name in missing if name not in seen):
        names, nodes = [first], {}
        seen.add(first)
        for name in names:
            for node in (node for node in nodes_at[name] if node[0] not in nodes):
                nodes[node[0]] = node
                names += [other for other in dict.fromkeys(map(part_of, node)) if other not in seen]
                seen.update(map(part_of, node))
        instances = {name: sheet.instances[name] for name in sorted(names, key=missing.__getitem__)}
        yield Piece(instances, tuple(nodes.values()), grounded, flags)


def _tuck_in(sheet: Sheet, piece: Piece) -> bool:
    """Put a single part in front of a placed pin that it is wired to, if there is room."""
    if len(piece.instances) > 1 or not piece.nodes:
        return False
    pin = piece.nodes[0][0]
    name, _, number = pin.rpartition(".")
    host = next((each for each in sheet.nodes.get(sheet.key_of(pin), ()) if part_of(each) in sheet.parts), None)
    if host is None:
        return False
    (x, y), (dx, dy) = sheet.pin(host)
    symbol = symbol_for(piece.instances[name])
    for aside in (0, 8, -8):
        for ahead in (3, 6, 12, 18):
            at = facing(symbol, number, Pin((x + dx * ahead + dy * aside, y + dy * ahead + dx * aside), (-dx, -dy)))
            if len(symbol.pins) == 1 and symbol.pins[number].direction[1]:
                at = replace(at, y=at.y + 4 * -symbol.pins[number].direction[1], rotation=0, mirrored=False)
            if not sheet.occupancy.near(sheet.placed(name, at).bounds.grown(1.5)):
                sheet.place(name, at)
                return True
    return False
