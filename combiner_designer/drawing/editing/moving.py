"""Moving parts and wire segments on a sheet. Nothing here changes what is connected.

Each function returns a new sheet and redraws only what it must, so that it can run on every step of a drag.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Literal

from combiner_designer.drawing.editing.branches import Branch, branches, heading, shifted, untangled
from combiner_designer.drawing.placed import PlacedPart, flipped, transform, turned
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.routes import (
    Route,
    Segment,
    cleaned,
    distance,
    nearest_point,
    route_fits,
    segments,
    straightened,
)
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box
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
        elif route := _stretched(before, sheet, key):
            sheet.routes[key] = route
        else:
            kept = cleaned(before.routes[key], held)
            ends = (sheet.pin(pin) for pin in moved.intersection(sheet.nodes[key]))
            lines = (_plain_wire(end, nearest_point(kept, end.point) if kept else held[0]) for end in ends)
            sheet.routes[key] = cleaned((*kept, *lines), sheet.pin_points(key))
    sheet.relabel(())
    return sheet


def nudged(sheet: Sheet, names: Collection[str], by: Point) -> Sheet:
    """Moved by `by`, or a little further where a pin would stop on a pin that it is not wired to."""
    step = heading((0, 0), by)
    while touching(result := translated(sheet, names, by), [result.parts[name] for name in names]):
        by = shifted(by, step)
    return result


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
    for (one, one_by), (other, other_by) in combinations(moves.items(), 2):
        if one.body.shifted(*one_by).overlaps(other.body.shifted(*other_by)):
            raise InputError(f"aligning them that way would put {one.name} on top of {other.name}", part=one.name)
    return rearranged(sheet, {part.name: moved_by(part.placement, by) for part, by in moves.items() if any(by)})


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
            sheet.set_route(key, _stretched(before, sheet, key))
        if not (route_fits(sheet.routes[key], sheet.pin_points(key)) and sheet.is_clear(key)):
            _regrow(sheet, key, before.routes[key], moved)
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


def clear_around(sheet: Sheet, names: Iterable[str]) -> None:
    """Take the wires that these parts stand on around them."""
    for name in names:
        bounds = sheet.parts[name].bounds
        for key in dict.fromkeys(item.owner for item in sheet.occupancy.near(bounds) if item.use is Use.WIRE):
            if sheet.is_clear(key):
                continue
            points, cut_off = set(sheet.pin_points(key)), set[Point]()
            for run in runs(sheet, key):
                if any(bounds.grown(0.1).overlaps(Box.around(ends)) for ends in segments((run.points,))):
                    cut_off |= min(run.beyond, frozenset(points - run.beyond), key=len)
            _regrow(sheet, key, sheet.routes[key], {pin for pin in sheet.nodes[key] if sheet.pin(pin).point in cut_off})


def touching(sheet: Sheet, parts: Collection[PlacedPart]) -> list[tuple[str, str]]:
    """Pins of these parts that lie on a pin of another part without being wired to it, with that pin."""
    found, names = [], {part.name for part in parts}
    for part in parts:
        for pin, (point, _) in part.pins.items():
            for item in sheet.occupancy.near(Box(*point, *point)):
                foreign = item.use is Use.PIN and item.owner.rpartition(".")[0] not in names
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
    return replace(part, placement=moved_by(part.placement, by)), (shifted(point, by), other)


def runs(sheet: Sheet, key: str) -> tuple[Branch, ...]:
    return branches(sheet.routes[key], tuple(sheet.pin_points(key)))


def with_segment_moved(before: Sheet, key: str, segment: Segment, by: int) -> Sheet | None:
    """A straight stretch of wire, through any junctions on it, moved across itself.

    None if it would land on a symbol, a pin or another node's wire.
    """
    pins = before.pin_points(key)
    others = {(min(ends), max(ends)) for run in runs(before, key) for ends in segments((run.points,))}
    stops = sorted(segment)
    way = heading(stops[0], stops[1])
    in_line = [ends for ends in sorted(others) if heading(*ends) == way]
    for start, end in (*in_line, *reversed(in_line)):
        if start == stops[-1] and start not in pins:
            stops.append(end)
        elif end == stops[0] and end not in pins:
            stops.insert(0, start)
    # A wire leaves its pin straight before it turns.
    leads = [int(stops[end] in pins and distance(stops[end], stops[inner]) > 2) for end, inner in ((0, 1), (-1, -2))]
    roots = [shifted(stops[0], way, leads[0]), *stops[1:-1], shifted(stops[-1], way, -leads[1])]
    tips = [shifted(root, (0, by) if way[0] else (by, 0)) for root in roots]
    detour = (stops[0], roots[0]), *zip(roots, tips, strict=True), (tips[0], tips[-1]), (roots[-1], stops[-1])
    sheet = before.copy()
    sheet.set_route(key, untangled((*others.difference(pairwise(stops)), *detour), pins))
    if not sheet.is_clear(key) and before.is_clear(key):
        return None
    sheet.relabel(())
    return sheet


def moved_by(placement: Placement, by: Point) -> Placement:
    return replace(placement, x=placement.x + by[0], y=placement.y + by[1])


def _stretched(before: Sheet, sheet: Sheet, key: str) -> Route:
    """The route in the shape it had, with the segments next to moved pins drawn out. Empty if it cannot keep it."""
    moves = {before.pin(pin).point: (before.pin(pin), sheet.pin(pin)) for pin in sheet.nodes[key]}
    lines = []
    for run in runs(before, key):
        line = run.points
        for end in (run.points[-1], run.points[0]):
            line = (_with_end_at(line, *moves[end]) if line and end in moves else line)[::-1]
        if not line:
            return ()
        lines.append(line)
    return untangled(tuple(lines), sheet.pin_points(key))


def _with_end_at(line: Polyline, old: Pin, new: Pin) -> Polyline:
    if old == new:
        return line
    (x, y), way = new.point, heading(line[-2], line[-1])
    corner = line[-2] if len(line) == 2 else (line[-2][0], y) if way[0] else (x, line[-2][1])
    turned_back = len(line) > 2 and heading(line[-3], corner) not in (heading(line[-3], line[-2]), (0, 0))
    if old.direction != new.direction or heading(corner, new.point) != way or turned_back:
        return ()
    return straightened((*line[:-2], corner, new.point))


def _plain_wire(start: Pin, goal: Point) -> Polyline:
    """Out along the pin, halfway if the goal is ahead, then across and in."""
    (dx, dy), ahead = start.direction, shifted(goal, start.point, -1)
    x, y = shifted(start.point, start.direction, max(1, (ahead[0] * dx + ahead[1] * dy) // 2))
    return start.point, (x, y), (x, goal[1]) if dx else (goal[0], y), goal


def _regrow(sheet: Sheet, key: str, route: Route, loose: Collection[str]) -> None:
    """Keep what `route` has between the other pins, and join the loose ones to it afresh."""
    held = [pin for pin in sheet.nodes[key] if pin not in loose]
    if len(held) > 1:
        points = [sheet.pin(pin).point for pin in held]
        route = cleaned(route, points)
        sheet.set_route(key, route)
        for pin in (pin for pin in sheet.nodes[key] if pin in loose):
            points.append(sheet.pin(pin).point)
            route = untangled((*route, sheet.branch(pin, route or held[0])), points)
        sheet.set_route(key, route)
        if route_fits(route, points) and sheet.is_clear(key):
            return
    sheet.reroute(key)
