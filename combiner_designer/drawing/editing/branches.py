"""A net's route as a tree, whose branches are the wires between its pins and junctions."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from combiner_designer.drawing.routing.routes import Route, build_route_graph, clean_route, iter_segments, straighten
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.geometry import Point, Polyline


@dataclass(frozen=True)
class Branch:
    """A wire between two pins or junctions, with none in between."""

    points: Polyline
    """Its ends and corners, leading away from the net's first pin."""
    pins_beyond: frozenset[Point]
    """The pins at its last point or past it."""


@lru_cache(maxsize=8192)
def split_into_branches(route: Route, pins: tuple[Point, ...]) -> tuple[Branch, ...]:
    """Split a route into its branches, breadth first from the first pin."""
    neighbours = build_route_graph(route, pins)
    pin_points = set(pins)
    seen = set(pins[:1])
    paths: list[list[Point]] = []
    starts = list(pins[:1])
    for start in starts:
        for first in neighbours.get(start, ()):
            if first in seen:
                continue
            path = [start, first]
            seen.add(first)
            while path[-1] not in pin_points:
                onward = [point for point in neighbours[path[-1]] if point not in seen]
                if len(onward) != 1:
                    break
                path += onward
                seen.update(onward)
            paths.append(path)
            starts.append(path[-1])
    beyond = {point: frozenset(pin_points & {point}) for point in starts}
    for path in reversed(paths):
        beyond[path[0]] |= beyond[path[-1]]
    return tuple(Branch(straighten(path), beyond[path[-1]]) for path in paths)


def list_net_branches(sheet: Sheet, key: str) -> tuple[Branch, ...]:
    """Return the branches of the net with this key."""
    return split_into_branches(sheet.routes[key], tuple(sheet.list_pin_points(key)))


def untangle_route(route: Route, pins: Collection[Point]) -> Route:
    """Clean a route, and join it where it crosses itself, which a reader would take for two different wires."""
    ordered = [sorted(ends) for ends in iter_segments(route)]
    horizontal = [(a, b) for a, b in ordered if a[1] == b[1]]
    vertical = [(a, b) for a, b in ordered if a[0] == b[0]]
    joints = []
    for ((left, y), (right, _)), ((x, top), (_, bottom)) in product(horizontal, vertical):
        if left < x < right and top < y < bottom:
            # Lines join only at an end or a corner, so this one starts at the crossing.
            joints.append(((x, y), (right, y)))
    return clean_route((*route, *joints), pins)


def get_direction(start: Point, end: Point) -> Point:
    """Return the signs of x and y from start to end, which for an orthogonal segment are its unit step."""
    return (end[0] > start[0]) - (end[0] < start[0]), (end[1] > start[1]) - (end[1] < start[1])


def shift_point(point: Point, by: Point, times: int = 1) -> Point:
    """Return point + times * by."""
    return point[0] + times * by[0], point[1] + times * by[1]
