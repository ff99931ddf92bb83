"""Rerouting the wires of a sheet, in as nearly the shape they had as will do. No connection changes."""

from collections.abc import Collection, Iterable
from itertools import chain, pairwise

from combiner_designer.drawing.editing.branches import get_direction, list_net_branches, shift_point, untangle_route
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.routing.routes import (
    Route,
    Segment,
    clean_route,
    iter_segments,
    manhattan_distance,
    route_fits,
    straighten,
)
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import NO_DIRECTION, Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import Circuit
from combiner_designer.model.edits import get_route
from combiner_designer.model.geometry import Point, Polyline

_RIP_UP_RADIUS = 4
"""Grid steps around a blocked pin within which other wires are taken up."""


def reroute_around(sheet: Sheet, names: Iterable[str]) -> None:
    """Reroute any wire that passes under these parts."""
    for name in names:
        bounds = sheet.parts[name].bounds
        for key in dict.fromkeys(
            each.owner for each in sheet.occupancy.find_touching(bounds) if each.use is OccupantKind.WIRE
        ):
            if not sheet.is_clear(key):
                reroute_net(sheet, key, sheet.routes[key], _find_cut_off_pins(sheet, key, bounds.grow(0.1)))


def _find_cut_off_pins(sheet: Sheet, key: str, box: Box) -> set[str]:
    """Return the pins on the smaller side of each branch of a net that passes through a box."""
    points = frozenset(sheet.list_pin_points(key))
    cut_off: set[Point] = set()
    for branch in list_net_branches(sheet, key):
        if any(box.overlaps(Box.around(ends)) for ends in iter_segments((branch.points,))):
            cut_off |= min(branch.pins_beyond, points - branch.pins_beyond, key=len)
    return {pin for pin in sheet.nets[key] if sheet.get_pin(pin).point in cut_off}


def restore_routes(sheet: Sheet, circuit: Circuit) -> None:
    """Where a route of the circuit does not fit its net, keep it between the pins that are still on it."""
    for key, net in sheet.nets.items():
        route = get_route(circuit, net)
        if route and route != sheet.routes[key]:
            corners = set(chain.from_iterable(route))
            loose_pins = [pin for pin in net if sheet.get_pin(pin).point not in corners]
            if len(net) - len(loose_pins) > 1:
                reroute_net(sheet, key, route, loose_pins)


def stretch_route(before: Sheet, sheet: Sheet, key: str) -> Route:
    """Return a net's route in the shape it had `before`, stretched to its moved pins; empty if it cannot keep it."""
    moves = {before.get_pin(pin).point: (before.get_pin(pin), sheet.get_pin(pin)) for pin in sheet.nets[key]}
    polylines = []
    for branch in list_net_branches(before, key):
        polyline = branch.points
        # Each pass moves the last point and then reverses the line, so two passes do both ends.
        for end in (branch.points[-1], branch.points[0]):
            if end in moves:
                polyline = _move_last_point(polyline, *moves[end])
            if not polyline:
                return ()
            polyline = polyline[::-1]
        polylines.append(polyline)
    return untangle_route(tuple(polylines), sheet.list_pin_points(key))


def _move_last_point(polyline: Polyline, old: Pin, new: Pin) -> Polyline:
    """Move a wire's end with its pin by sliding the last corner. Return () if a segment would have to turn."""
    if old == new:
        return polyline
    x, y = new.point
    old_corner = polyline[-2]
    direction = get_direction(old_corner, polyline[-1])
    corner = old_corner
    if len(polyline) > 2:
        corner = (old_corner[0], y) if direction[0] else (x, old_corner[1])
        if get_direction(polyline[-3], corner) not in (get_direction(polyline[-3], old_corner), NO_DIRECTION):
            return ()
    if old.direction != new.direction or get_direction(corner, new.point) != direction:
        return ()
    return straighten((*polyline[:-2], corner, new.point))


def reroute_net(sheet: Sheet, key: str, route: Route, loose_pins: Collection[str]) -> None:
    """Keep what `route` has between the other pins, and join the loose ones to it. Failing that, route it afresh."""
    held_pins = [pin for pin in sheet.nets[key] if pin not in loose_pins]
    if len(held_pins) > 1:
        points = [sheet.get_pin(pin).point for pin in held_pins]
        route = clean_route(route, points)
        sheet.set_route(key, route)
        for pin in sheet.nets[key]:
            if pin in loose_pins:
                points.append(sheet.get_pin(pin).point)
                wire = sheet.find_wire(pin, route if route else held_pins[0])
                route = untangle_route((*route, wire), points)
        sheet.set_route(key, route)
        if route_fits(route, points) and sheet.is_clear(key):
            return
    sheet.reroute(key)
    rip_up_and_reroute(sheet, key)


def rip_up_and_reroute(sheet: Sheet, key: str) -> None:
    """Where other wires shut a pin in, take them up and route them after this net, if all then come out clear."""
    if key not in sheet.nets or sheet.is_clear(key):
        return
    nearby_keys = set()
    for point in sheet.list_pin_points(key):
        near = sheet.occupancy.find_touching(Box.at(point).grow(_RIP_UP_RADIUS))
        nearby_keys |= {each.owner for each in near if each.use is OccupantKind.WIRE}
    old_routes = {each: sheet.routes[each] for each in (key, *sorted(nearby_keys))}
    for each in old_routes:
        sheet.set_route(each, ())
    for each in old_routes:
        sheet.reroute(each)
        if not sheet.is_clear(each):
            for old_key, route in old_routes.items():
                sheet.set_route(old_key, route)
            return


def move_segment(before: Sheet, key: str, segment: Segment, by: int) -> Sheet | None:
    """Move a straight stretch of wire, through any junctions on it, `by` grid steps at right angles to itself.

    Return None if it would land on a symbol, a pin or another net's wire.
    """
    pins = before.list_pin_points(key)
    polylines = tuple(branch.points for branch in list_net_branches(before, key))
    net_segments = {(min(ends), max(ends)) for ends in iter_segments(polylines)}
    stops = _extend_through_junctions(segment, net_segments, pins)
    direction = get_direction(stops[0], stops[1])
    # A wire leaves its pin straight for a step before it turns.
    bases = list(stops)
    if stops[0] in pins and manhattan_distance(stops[0], stops[1]) > 2:
        bases[0] = shift_point(stops[0], direction)
    if stops[-1] in pins and manhattan_distance(stops[-1], stops[-2]) > 2:
        bases[-1] = shift_point(stops[-1], direction, -1)
    offset = (0, by) if direction[0] else (by, 0)
    moved = [shift_point(base, offset) for base in bases]
    detour = ((stops[0], bases[0]), *zip(bases, moved, strict=True), (moved[0], moved[-1]), (bases[-1], stops[-1]))
    sheet = before.copy()
    sheet.set_route(key, untangle_route((*net_segments.difference(pairwise(stops)), *detour), pins))
    if not sheet.is_clear(key) and before.is_clear(key):
        return None
    sheet.relabel(())
    return sheet


def _extend_through_junctions(segment: Segment, net_segments: set[Segment], pins: list[Point]) -> list[Point]:
    """List, in order, the ends and junctions of the straight stretch that holds a segment. It stops at a pin."""
    stops = sorted(segment)
    direction = get_direction(stops[0], stops[1])
    parallel = [ends for ends in sorted(net_segments) if get_direction(*ends) == direction]
    for start, end in (*parallel, *reversed(parallel)):
        if start == stops[-1] and start not in pins:
            stops.append(end)
        elif end == stops[0] and end not in pins:
            stops.insert(0, start)
    return stops
