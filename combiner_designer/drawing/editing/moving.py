"""Moving parts on a sheet. Nothing here changes what is connected.

Each function returns a new sheet and redraws only what it must, so that it can run on every step of a drag.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from combiner_designer.drawing.editing.branches import shifted
from combiner_designer.drawing.editing.collision import obstacle, way_out
from combiner_designer.drawing.editing.reroute import clear_around, regrow, stretched
from combiner_designer.drawing.placed import PlacedPart, flipped, turned
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.routes import (
    Segment,
    cleaned,
    distance,
    nearest_point,
    route_fits,
)
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box, transform
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Note, Placement, Point, Polyline

Edge = Literal["left", "centre", "right", "top", "middle", "bottom"]
_SIGHT = 40
"""How many steps ahead a pin looks for one to line up with."""


def translated(sheet: Sheet, names: Iterable[str], by: Point) -> Sheet:
    placements = {name: moved_by(sheet.parts[name].placement, by) for name in names}
    return rearranged(sheet, placements, lambda point: shifted(point, by))


def sketched(before: Sheet, names: Collection[str], by: Point) -> Sheet:
    """A quick likeness of `translated`, for a drag in a dense drawing. Its wires go round nothing."""
    sheet = placed(before, {name: moved_by(before.parts[name].placement, by) for name in names})
    for name in names:
        sheet.labels[name] = replace(before.labels[name], box=before.labels[name].box.shifted(*by))
    moved = {pin for name in names for pin in sheet.parts[name].pins}
    for key in sheet.nodes.keys() & set(map(sheet.key_of, moved)):
        held = [sheet.pin(pin).point for pin in sheet.nodes[key] if pin not in moved]
        if not held:
            sheet.routes[key] = tuple(tuple(shifted(point, by) for point in line) for line in before.routes[key])
        elif route := stretched(before, sheet, key):
            sheet.routes[key] = route
        else:
            kept = cleaned(before.routes[key], held)
            ends = (sheet.pin(pin) for pin in moved.intersection(sheet.nodes[key]))
            lines = (_plain_wire(end, nearest_point(kept, end.point) if kept else held[0]) for end in ends)
            sheet.routes[key] = cleaned((*kept, *lines), sheet.pin_points(key))
    sheet.relabel(())
    return sheet


def nudged(sheet: Sheet, names: Collection[str], way: Point, steps: int) -> tuple[Sheet, Point]:
    """As far as that, or until a part is in the way, and the move that was made. Parts in a heap move freely."""
    own = set(names)

    def is_clear(count: int) -> bool:
        return not any(obstacle(sheet, sheet.parts[name], own, shifted((0, 0), way, count)) for name in names)

    reach = next((count - 1 for count in range(1, steps + 1) if not is_clear(count)), steps) if is_clear(0) else steps
    by = shifted((0, 0), way, reach)
    return translated(sheet, names, by) if reach else sheet, by


def made_room(sheet: Sheet, names: Collection[str]) -> Sheet:
    """These parts moved aside as one piece, if they stand on others."""
    by = way_out(sheet, [sheet.parts[name] for name in names])
    return translated(sheet, names, by) if any(by) else sheet


def reoriented(sheet: Sheet, names: Collection[str], quarter_turns: int, mirrored: bool = False) -> Sheet:
    """Mirrored left to right and then turned clockwise, as one piece about its middle part."""
    origins = {name: (sheet.parts[name].placement.x, sheet.parts[name].placement.y) for name in sorted(names)}
    count, (sum_x, sum_y) = len(origins), map(sum, zip(*origins.values(), strict=True))
    x, y = min(origins.values(), key=lambda at: (count * at[0] - sum_x) ** 2 + (count * at[1] - sum_y) ** 2)
    about = Placement(x, y, 90 * quarter_turns % 360, mirrored)

    def carry(point: Point) -> Point:
        return transform(about, (point[0] - x, point[1] - y))

    placements = {}
    for name, origin in origins.items():
        old, (new_x, new_y) = sheet.parts[name].placement, carry(origin)
        placements[name] = replace(turned(flipped(old) if mirrored else old, quarter_turns), x=new_x, y=new_y)
    return rearranged(sheet, placements, carry)


def aligned(sheet: Sheet, names: Collection[str], edge: Edge) -> Sheet:
    """Centres and middles are the symbols' own axes, so that their pins line up. They move to the first part's."""
    axis = 0 if edge in ("left", "centre", "right") else 1
    parts = [sheet.parts[name] for name in names]
    if edge in ("centre", "middle"):
        levels = [(part.placement.x, part.placement.y)[axis] for part in parts]
        goal = levels[0]
    else:
        far = edge in ("right", "bottom")
        levels = [round(part.bounds[axis + 2 * far]) for part in parts]
        goal = max(levels) if far else min(levels)
    moves = {part: (0, goal - level) if axis else (goal - level, 0) for part, level in zip(parts, levels, strict=True)}
    placements = {part.name: moved_by(part.placement, by) for part, by in moves.items() if any(by)}
    trial = placed(sheet, placements)
    for name in placements:
        if other := obstacle(trial, trial.parts[name], [name]):
            raise InputError(f"aligning them that way would put {name} on top of {other}", part=name)
    return rearranged(sheet, placements)


def notes_moved(notes: Iterable[Note], chosen: Collection[int], by: Point) -> list[Note]:
    return [Note(*shifted((note.x, note.y), by, n in chosen), note.text) for n, note in enumerate(notes)]


def rearranged(
    before: Sheet, placements: Mapping[str, Placement], carry: Callable[[Point], Point] | None = None
) -> Sheet:
    """The parts in new places, with their wires. Where they move as one piece, `carry` moves its points."""
    sheet = placed(before, placements)
    moved = {pin for name in placements for pin in sheet.parts[name].pins}
    keys = [key for key in dict.fromkeys(map(sheet.key_of, sorted(moved))) if key in sheet.nodes]
    for key in keys:
        whole = carry and moved.issuperset(sheet.nodes[key])
        sheet.set_route(key, tuple(tuple(map(carry, line)) for line in before.routes[key]) if carry and whole else ())
    for key in keys:
        if not sheet.routes[key]:
            sheet.set_route(key, stretched(before, sheet, key))
        if not (route_fits(sheet.routes[key], sheet.pin_points(key)) and sheet.is_clear(key)):
            regrow(sheet, key, before.routes[key], moved)
    clear_around(sheet, placements)
    covered = (item for name in placements for item in sheet.occupancy.near(sheet.parts[name].bounds))
    sheet.relabel({*placements, *(item.owner for item in covered if item.use is Use.LABEL)} & sheet.parts.keys())
    return sheet


def placed(before: Sheet, placements: Mapping[str, Placement]) -> Sheet:
    """The parts in new places, and every wire where it was."""
    sheet = before.copy()
    for name, placement in placements.items():
        sheet.place(name, placement)
    return sheet


def touching(sheet: Sheet, parts: Collection[PlacedPart]) -> list[tuple[str, str]]:
    """Pins of these parts that lie on a pin of another part without being wired to it, with that pin."""
    found, names = [], {part.name for part in parts}
    for part in parts:
        for pin, (point, _) in part.pins.items():
            for item in sheet.occupancy.near(Box(*point, *point)):
                foreign = item.use is Use.PIN and get_part_path(item.owner) not in names
                if foreign and item.owner not in sheet.circuit.node_of.get(pin, ()):
                    found.append((pin, item.owner))
    return found


def snapped(sheet: Sheet, part: PlacedPart) -> tuple[PlacedPart, Segment | None]:
    """The part moved a step, if that lines a pin up with one that faces it, and the line between those two pins."""
    options = []
    for name, (point, way) in part.pins.items():
        node = sheet.circuit.node_of.get(name)
        for box, use, owner, facing in sheet.occupancy.near(Box.around((point, shifted(point, way, _SIGHT))).grown(1)):
            if use is not Use.PIN or owner in part.pins or shifted(way, facing) != (0, 0):
                continue
            if owner in node if node else owner not in sheet.circuit.node_of:
                other = int(box.left), int(box.top)
                dx, dy = shifted(other, point, -1)
                by = (dx, dy) if max(abs(dx), abs(dy)) <= 1 else (0, dy) if way[0] else (dx, 0)
                options.append((shifted(point, by) != other, any(by), distance(point, other), by, point, other))
    if not options:
        return part, None
    *_, by, point, other = min(options)
    return part_moved(part, by), (shifted(point, by), other)


def moved_by(placement: Placement, by: Point) -> Placement:
    return replace(placement, x=placement.x + by[0], y=placement.y + by[1])


def part_moved(part: PlacedPart, by: Point) -> PlacedPart:
    return replace(part, placement=moved_by(part.placement, by)) if any(by) else part


def _plain_wire(start: Pin, goal: Point) -> Polyline:
    """Out along the pin, halfway if the goal is ahead, then across and in."""
    (dx, dy), ahead = start.direction, shifted(goal, start.point, -1)
    x, y = shifted(start.point, start.direction, max(1, (ahead[0] * dx + ahead[1] * dy) // 2))
    return start.point, (x, y), (x, goal[1]) if dx else (goal[0], y), goal
