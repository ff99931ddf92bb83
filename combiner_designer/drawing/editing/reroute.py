"""Redrawing the wires of a sheet, in as nearly the shape they had as will do. No connection changes."""

from collections.abc import Collection, Iterable
from itertools import pairwise

from combiner_designer.drawing.editing.branches import heading, runs, shifted, untangled
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.routes import (
    Route,
    Segment,
    cleaned,
    distance,
    route_fits,
    segments,
    straightened,
)
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import Circuit
from combiner_designer.model.edits import get_route
from combiner_designer.model.geometry import Point, Polyline

_PIN_SURROUNDS = 4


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
            regrow(sheet, key, sheet.routes[key], {pin for pin in sheet.nodes[key] if sheet.pin(pin).point in cut_off})


def restore_shapes(sheet: Sheet, circuit: Circuit) -> None:
    """Where a route of the circuit no longer fits its node, keep it between the pins that are still on it."""
    for key, node in sheet.nodes.items():
        if (route := get_route(circuit, node)) and route != sheet.routes[key]:
            corners = {point for line in route for point in line}
            loose = [pin for pin in node if sheet.pin(pin).point not in corners]
            if len(node) - len(loose) > 1:
                regrow(sheet, key, route, loose)


def stretched(before: Sheet, sheet: Sheet, key: str) -> Route:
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


def regrow(sheet: Sheet, key: str, route: Route, loose: Collection[str]) -> None:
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
    untrap(sheet, key)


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


def _with_end_at(line: Polyline, old: Pin, new: Pin) -> Polyline:
    if old == new:
        return line
    (x, y), way = new.point, heading(line[-2], line[-1])
    corner = line[-2] if len(line) == 2 else (line[-2][0], y) if way[0] else (x, line[-2][1])
    turned_back = len(line) > 2 and heading(line[-3], corner) not in (heading(line[-3], line[-2]), (0, 0))
    if old.direction != new.direction or heading(corner, new.point) != way or turned_back:
        return ()
    return straightened((*line[:-2], corner, new.point))


def untrap(sheet: Sheet, key: str) -> None:
    """Where other wires shut a pin in, lift them and route them after this node, if all then come out clear."""
    if key not in sheet.nodes or sheet.is_clear(key):
        return
    boxes = (Box(*point, *point).grown(_PIN_SURROUNDS) for point in sheet.pin_points(key))
    near = {item.owner for box in boxes for item in sheet.occupancy.near(box) if item.use is Use.WIRE}
    before = {each: sheet.routes[each] for each in (key, *sorted(near))}
    for each in before:
        sheet.set_route(each, ())
    for each in before:
        sheet.reroute(each)
        if not sheet.is_clear(each):
            for lifted, route in before.items():
                sheet.set_route(lifted, route)
            return
