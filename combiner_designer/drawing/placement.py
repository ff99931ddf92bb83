"""Places for the parts that have none: each connected subcircuit is arranged, then put where there is room."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

from combiner_designer.drawing.autolayout import Arrangement, Subcircuit, arrange
from combiner_designer.drawing.autolayout.folding import ASPECT_RATIO, fold_into_columns
from combiner_designer.drawing.autolayout.subcircuit import EAST, WEST
from combiner_designer.drawing.routing.occupancy import Occupant, OccupantKind
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import GROUND, Wire, get_part_path
from combiner_designer.model.geometry import Placement, Point, Polyline

_SUBCIRCUIT_GAP = 5
_SEARCH_STEPS = range(-24, 25, 4)
_SEARCH_OFFSETS = sorted(product(_SEARCH_STEPS, _SEARCH_STEPS), key=lambda offset: math.hypot(*offset))
"""Where a part is tried around its ideal place, nearest first."""


def place_missing(sheet: Sheet, slack: int, input_pins: Collection[str]) -> dict[str, Polyline]:
    """Place the parts that have no placement, and return the trunks to route from, by net key.

    The labels' places are held, so that wires keep out of them. `slack` is extra room for wires, in grid steps.
    Inside a block, `input_pins` names the outer pins that belong on the left.
    """
    if len(sheet.parts) == len(sheet.instances):
        return {}
    sheet.relabel()
    arrangements = []
    for subcircuit in _iter_subcircuits(sheet, input_pins):
        placed = [name for name in subcircuit.instances if name in sheet.parts]
        if not placed:
            arrangements.append(fold_into_columns(subcircuit, arrange(subcircuit, slack)))
        elif len(placed) < len(subcircuit.instances):
            _place_beside_neighbours(sheet, subcircuit, placed, slack)
    return _pack_in_rows(sheet, arrangements, _SUBCIRCUIT_GAP + slack)


def _iter_subcircuits(sheet: Sheet, input_pins: Collection[str]) -> Iterator[Subcircuit]:
    """Yield each set of parts that are connected other than through ground."""
    terminal_sides = {}
    for name, pin in sheet.outer_pins.items():
        if pin != GROUND:
            terminal_sides[pin] = WEST if name in input_pins else EAST
    grounded_pins = frozenset(sheet.circuit.node_of.get(GROUND, ()))
    lone_terminals = [(pin,) for pin in terminal_sides if pin not in sheet.circuit.node_of]
    nets_at: dict[str, list[Wire]] = {name: [] for name in sheet.instances}
    for net in (*sheet.nets.values(), *lone_terminals):
        for pin in net:
            nets_at[get_part_path(pin)].append(net)
    index_of = {name: index for index, name in enumerate(sheet.instances)}
    seen: set[str] = set()
    for first in sheet.instances:
        if first not in seen:
            names, nets = _collect_connected(first, nets_at)
            seen.update(names)
            instances = {name: sheet.instances[name] for name in sorted(names, key=index_of.__getitem__)}
            yield Subcircuit(instances, nets, grounded_pins, terminal_sides)


def _collect_connected(first: str, nets_at: dict[str, list[Wire]]) -> tuple[list[str], tuple[Wire, ...]]:
    """Return the parts and the nets that are connected to a part, in breadth-first order."""
    names = [first]
    seen = {first}
    nets: dict[str, Wire] = {}
    for name in names:
        for net in nets_at[name]:
            if net[0] not in nets:
                nets[net[0]] = net
                unseen = [other for other in dict.fromkeys(map(get_part_path, net)) if other not in seen]
                names += unseen
                seen.update(unseen)
    return names, tuple(nets.values())


def _pack_in_rows(sheet: Sheet, arrangements: list[Arrangement], gap: int) -> dict[str, Polyline]:
    """Put the arrangements in rows under what is already there, the largest first. Return their trunks by net key."""
    boxes = [Box.union(each.boxes) for each in arrangements]
    area = sum((box.width + gap) * (box.height + gap) for box in boxes)
    row_width = max([math.sqrt(ASPECT_RATIO * area), *(box.width for box in boxes)])
    taken = sheet.compute_bounds()
    left = x = round(taken.left)
    y = bottom = math.ceil(taken.bottom) + gap if sheet.parts else 0
    packed = Arrangement()
    largest_first = sorted(zip(arrangements, boxes, strict=True), key=lambda pair: -len(pair[0].placements))
    for arrangement, box in largest_first:
        if x > left and x + box.width > left + row_width:
            x = left
            y = bottom + gap
        packed.include(arrangement, x - math.floor(box.left), y - math.floor(box.top))
        x += math.ceil(box.width) + gap
        bottom = max(bottom, y + math.ceil(box.height))
    for name, placement in packed.placements.items():
        _place_with_label(sheet, name, placement, packed.labels.get(name))
    return {sheet.get_net_key(pin): trunk for pin, trunk in packed.trunks.items()}


def _place_with_label(sheet: Sheet, name: str, placement: Placement, label: Box | None) -> None:
    sheet.place(name, placement)
    sheet.occupancy.put(OccupantKind.LABEL, name, [Occupant(label, OccupantKind.LABEL, name)] if label else ())


def _place_beside_neighbours(sheet: Sheet, subcircuit: Subcircuit, placed: list[str], slack: int) -> None:
    """Stand each missing part to a placed neighbour as it would in a fresh arrangement, or as near as it can."""
    ideal = arrange(subcircuit, 0)
    queue = list(placed)
    visited_pins: set[str] = set()
    for anchor in queue:
        x, y = sheet.parts[anchor].origin
        offset = (x - ideal.placements[anchor].x, y - ideal.placements[anchor].y)
        for pin in subcircuit.wired_pins[anchor]:
            if pin in visited_pins:
                continue
            visited_pins.update(subcircuit.net_of[pin])
            for name in map(get_part_path, subcircuit.net_of[pin]):
                if name not in sheet.parts:
                    _place_near_ideal(sheet, name, ideal, offset, slack)
                    queue.append(name)


def _place_near_ideal(sheet: Sheet, name: str, ideal: Arrangement, offset: Point, slack: int) -> None:
    """Place a part at its ideal place moved by `offset`, or in the nearest free room, or else under the drawing."""
    placement = ideal.placements[name]
    label = ideal.labels.get(name)
    bounds = sheet.make_placed_part(name, placement).bounds

    def is_free(candidate: Point) -> bool:
        # At the ideal place, a part may stand closer to others, and may push their labels aside.
        is_ideal = candidate == offset and not slack
        boxes = [bounds.grow(0.3 if is_ideal else 2 + slack)]
        if label:
            boxes.append(label)
        for box in boxes:
            if not all(
                is_ideal and each.use is OccupantKind.LABEL
                for each in sheet.occupancy.find_touching(box.shift(*candidate))
            ):
                return False
        return True

    candidates = ((offset[0] + dx, offset[1] + dy) for dx, dy in _SEARCH_OFFSETS)
    chosen = next(filter(is_free, candidates), None)
    if chosen is None:
        chosen = (offset[0], math.ceil(sheet.compute_bounds().bottom - bounds.top) + 3 * _SUBCIRCUIT_GAP)
    dx, dy = chosen
    moved = replace(placement, x=placement.x + dx, y=placement.y + dy)
    _place_with_label(sheet, name, moved, label.shift(dx, dy) if label else None)
