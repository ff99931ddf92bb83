"""Moving parts on a sheet. Nothing here changes what is connected.

Each function returns a new sheet and redraws only what it must, so that it can run on every step of a drag.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from combiner_designer.drawing.editing.branches import shift_point
from combiner_designer.drawing.editing.collision import find_obstacle, nearest_free_offset
from combiner_designer.drawing.editing.reroute import reroute_around, reroute_net, stretch_route
from combiner_designer.drawing.placed_part import PlacedPart, mirror_placement, rotate_placement
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.routing.routes import (
    Route,
    Segment,
    clean_route,
    find_nearest_point,
    manhattan_distance,
    route_fits,
)
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box, transform
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Note, Placement, Point, Polyline

Alignment = Literal["left", "centre", "right", "top", "middle", "bottom"]
"""The side, or the axis, by which parts are lined up."""

_SNAP_RANGE = 40
"""How many grid steps ahead a pin looks for one to line up with."""


class _Snap(NamedTuple):
    """A move that lines two pins up. The least is the best."""

    leaves_gap: bool
    needs_move: bool
    length: int
    offset: Point
    own_point: Point
    other_point: Point


def translate_parts(sheet: Sheet, names: Iterable[str], by: Point) -> Sheet:
    """Move these parts by (dx, dy), with their wires."""
    placements = {name: _shift_placement(sheet.parts[name].placement, by) for name in names}
    return _move_with_wires(sheet, placements, lambda point: shift_point(point, by))


def translate_parts_roughly(before: Sheet, names: Collection[str], by: Point) -> Sheet:
    """Move these parts quickly and roughly, for a drag in a dense drawing. The wires ignore obstacles."""
    sheet = place_without_wires(before, {name: _shift_placement(before.parts[name].placement, by) for name in names})
    for name in names:
        sheet.labels[name] = replace(before.labels[name], box=before.labels[name].box.shift(*by))
    moved_pins = _collect_pins(sheet, names)
    for key in sheet.nets.keys() & set(map(sheet.get_net_key, moved_pins)):
        sheet.routes[key] = _sketch_route(before, sheet, key, moved_pins, by)
    sheet.relabel(())
    return sheet


def _sketch_route(before: Sheet, sheet: Sheet, key: str, moved_pins: set[str], by: Point) -> Route:
    """Shift a net's route whole, or stretch it, or else join its moved pins to what is left with simple wires."""
    held_points = [sheet.get_pin(pin).point for pin in sheet.nets[key] if pin not in moved_pins]
    if not held_points:
        return _map_route(before.routes[key], lambda point: shift_point(point, by))
    stretched = stretch_route(before, sheet, key)
    if stretched:
        return stretched
    kept = clean_route(before.routes[key], held_points)
    wires = []
    for pin in map(sheet.get_pin, moved_pins.intersection(sheet.nets[key])):
        goal = find_nearest_point(kept, pin.point) if kept else held_points[0]
        wires.append(_make_simple_wire(pin, goal))
    return clean_route((*kept, *wires), sheet.list_pin_points(key))


def nudge_parts(sheet: Sheet, names: Collection[str], way: Point, steps: int) -> tuple[Sheet, Point]:
    """Move these parts so many unit steps of `way`, or until a part is in the way. Return the sheet and the move.

    Parts that already overlap others move freely.
    """
    moving = set(names)

    def is_free(step_count: int) -> bool:
        offset = shift_point((0, 0), way, step_count)
        return not any(find_obstacle(sheet, sheet.parts[name], moving, offset) for name in names)

    if is_free(0):
        steps = next((step - 1 for step in range(1, steps + 1) if not is_free(step)), steps)
    offset = shift_point((0, 0), way, steps)
    if steps:
        sheet = translate_parts(sheet, names, offset)
    return sheet, offset


def move_clear_of_others(sheet: Sheet, names: Collection[str]) -> Sheet:
    """Move these parts aside together, if they stand on others."""
    offset = nearest_free_offset(sheet, [sheet.parts[name] for name in names])
    return translate_parts(sheet, names, offset) if any(offset) else sheet


def reorient_parts(sheet: Sheet, names: Collection[str], quarter_turns: int, mirrored: bool = False) -> Sheet:
    """Mirror these parts left to right if asked, then turn them clockwise, together about their middle part."""
    origins = {name: sheet.parts[name].origin for name in sorted(names)}
    pivot_x, pivot_y = _find_most_central(list(origins.values()))
    motion = Placement(pivot_x, pivot_y, 90 * quarter_turns % 360, mirrored)

    def move_point(point: Point) -> Point:
        return transform(motion, (point[0] - pivot_x, point[1] - pivot_y))

    placements = {}
    for name, origin in origins.items():
        placement = sheet.parts[name].placement
        if mirrored:
            placement = mirror_placement(placement)
        x, y = move_point(origin)
        placements[name] = replace(rotate_placement(placement, quarter_turns), x=x, y=y)
    return _move_with_wires(sheet, placements, move_point)


def _find_most_central(points: list[Point]) -> Point:
    """Return the point nearest to the mean of them all. It is worked in whole numbers, so that ties are exact."""
    count = len(points)
    sum_x = sum(x for x, _ in points)
    sum_y = sum(y for _, y in points)
    return min(points, key=lambda point: (count * point[0] - sum_x) ** 2 + (count * point[1] - sum_y) ** 2)


def align_parts(sheet: Sheet, names: Collection[str], edge: Alignment) -> Sheet:
    """Line these parts up on the outermost one's side, or on the first one's centre or middle.

    Centres and middles are the symbols' own axes, so that their pins line up. Raise InputError if two would overlap.
    """
    axis = 0 if edge in ("left", "centre", "right") else 1
    parts = [sheet.parts[name] for name in names]
    if edge in ("centre", "middle"):
        levels = [part.origin[axis] for part in parts]
        goal = levels[0]
    else:
        levels = [round(getattr(part.bounds, edge)) for part in parts]
        goal = max(levels) if edge in ("right", "bottom") else min(levels)
    placements = {}
    for part, level in zip(parts, levels, strict=True):
        if level != goal:
            offset = (0, goal - level) if axis else (goal - level, 0)
            placements[part.name] = _shift_placement(part.placement, offset)
    trial = place_without_wires(sheet, placements)
    for name in placements:
        other = find_obstacle(trial, trial.parts[name], [name])
        if other:
            raise InputError(f"aligning them that way would put {name} on top of {other}", part=name)
    return _move_with_wires(sheet, placements)


def move_notes(notes: Iterable[Note], chosen: Collection[int], by: Point) -> list[Note]:
    """Return all the notes, with those at the `chosen` indices moved by (dx, dy)."""
    moved = []
    for index, note in enumerate(notes):
        moved.append(Note(note.x + by[0], note.y + by[1], note.text) if index in chosen else note)
    return moved


def _move_with_wires(
    before: Sheet, placements: Mapping[str, Placement], move_point: Callable[[Point], Point] | None = None
) -> Sheet:
    """Put parts in new places, with their wires. If they move as one, `move_point` moves the wires among them."""
    sheet = place_without_wires(before, placements)
    moved_pins = _collect_pins(sheet, placements)
    keys = [key for key in dict.fromkeys(map(sheet.get_net_key, sorted(moved_pins))) if key in sheet.nets]
    for key in keys:
        if move_point and moved_pins.issuperset(sheet.nets[key]):
            sheet.set_route(key, _map_route(before.routes[key], move_point))
        else:
            sheet.set_route(key, ())
    for key in keys:
        if not sheet.routes[key]:
            sheet.set_route(key, stretch_route(before, sheet, key))
        if not (route_fits(sheet.routes[key], sheet.list_pin_points(key)) and sheet.is_clear(key)):
            reroute_net(sheet, key, before.routes[key], moved_pins)
    reroute_around(sheet, placements)
    covered_labels = []
    for name in placements:
        near = sheet.occupancy.find_touching(sheet.parts[name].bounds)
        covered_labels += [each.owner for each in near if each.use is OccupantKind.LABEL]
    sheet.relabel({*placements, *covered_labels} & sheet.parts.keys())
    return sheet


def place_without_wires(before: Sheet, placements: Mapping[str, Placement]) -> Sheet:
    """Put parts in new places, and leave every wire where it was."""
    sheet = before.copy()
    for name, placement in placements.items():
        sheet.place(name, placement)
    return sheet


def find_touching_pins(sheet: Sheet, parts: Collection[PlacedPart]) -> list[tuple[str, str]]:
    """List each pin of these parts that lies on a pin of another part without being wired to it, with that pin."""
    pairs = []
    names = {part.name for part in parts}
    for part in parts:
        for pin, (point, _) in part.pins.items():
            for occupant in sheet.occupancy.find_touching(Box.at(point)):
                is_other_pin = occupant.use is OccupantKind.PIN and get_part_path(occupant.owner) not in names
                if is_other_pin and occupant.owner not in sheet.circuit.node_of.get(pin, ()):
                    pairs.append((pin, occupant.owner))
    return pairs


def snap_to_pins(sheet: Sheet, part: PlacedPart) -> tuple[PlacedPart, Segment | None]:
    """Move a part a step if that lines a pin up with one that faces it. Return it, and the line between the pins."""
    best = min(_iter_snaps(sheet, part), default=None)
    if best is None:
        return part, None
    return shift_part(part, best.offset), (shift_point(best.own_point, best.offset), best.other_point)


def _iter_snaps(sheet: Sheet, part: PlacedPart) -> Iterator[_Snap]:
    """Yield a snap for each pin that faces one of the part's, if the two are on one net or both are unwired."""
    for name, (point, direction) in part.pins.items():
        net = sheet.circuit.node_of.get(name)
        ahead = Box.around((point, shift_point(point, direction, _SNAP_RANGE))).grow(1)
        opposite = (-direction[0], -direction[1])
        for other in sheet.occupancy.find_touching(ahead):
            if other.use is not OccupantKind.PIN or other.owner in part.pins or other.direction != opposite:
                continue
            is_partner = other.owner in net if net else other.owner not in sheet.circuit.node_of
            if not is_partner:
                continue
            other_point = (int(other.box.left), int(other.box.top))
            dx, dy = shift_point(other_point, point, -1)
            offset = (dx, dy)
            if max(abs(dx), abs(dy)) > 1:
                offset = (0, dy) if direction[0] else (dx, 0)
            leaves_gap = shift_point(point, offset) != other_point
            yield _Snap(leaves_gap, any(offset), manhattan_distance(point, other_point), offset, point, other_point)


def shift_part(part: PlacedPart, by: Point) -> PlacedPart:
    """Return the part moved by (dx, dy)."""
    return replace(part, placement=_shift_placement(part.placement, by)) if any(by) else part


def _shift_placement(placement: Placement, by: Point) -> Placement:
    return replace(placement, x=placement.x + by[0], y=placement.y + by[1])


def _collect_pins(sheet: Sheet, names: Iterable[str]) -> set[str]:
    pins: set[str] = set()
    for name in names:
        pins.update(sheet.parts[name].pins)
    return pins


def _map_route(route: Route, move_point: Callable[[Point], Point]) -> Route:
    return tuple(tuple(map(move_point, polyline)) for polyline in route)


def _make_simple_wire(start: Pin, goal: Point) -> Polyline:
    """Make a wire that runs out along the pin, halfway if the goal is ahead, then across and in."""
    dx, dy = start.direction
    distance_ahead = (goal[0] - start.point[0]) * dx + (goal[1] - start.point[1]) * dy
    x, y = shift_point(start.point, start.direction, max(1, distance_ahead // 2))
    corner = (x, goal[1]) if dx else (goal[0], y)
    return start.point, (x, y), corner, goal
