"""A node's route as a tree: the runs of wire between its pins and junctions."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from combiner_designer.drawing.routing.routes import Route, cleaned, route_graph, segments, straightened
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.geometry import Point, Polyline


@dataclass(frozen=True)
class Branch:
    points: Polyline
    """Its ends and corners, leading away from the node's first pin."""
    beyond: frozenset[Point]
    """The pins at its last point or past it."""


@lru_cache(maxsize=8192)
def branches(route: Route, pins: tuple[Point, ...]) -> tuple[Branch, ...]:
    neighbours = route_graph(route, pins)
    stops, seen = set(pins), set(pins[:1])
    found: list[list[Point]] = []
    starts = list(pins[:1])
    for start in starts:
        for first in neighbours.get(start, ()):
            if first in seen:
                continue
            run = [start, first]
            seen.add(first)
            while run[-1] not in stops and len(onward := [p for p in neighbours[run[-1]] if p not in seen]) == 1:
                run += onward
                seen.update(onward)
            found.append(run)
            starts.append(run[-1])
    beyond = {point: frozenset(stops & {point}) for point in starts}
    for run in reversed(found):
        beyond[run[0]] |= beyond[run[-1]]
    return tuple(Branch(straightened(run), beyond[run[-1]]) for run in found)


def runs(sheet: Sheet, key: str) -> tuple[Branch, ...]:
    return branches(sheet.routes[key], tuple(sheet.pin_points(key)))


def untangled(route: Route, pins: Collection[Point]) -> Route:
    """`cleaned`, and also joined where it crosses itself, which a reader would take for two different wires."""
    lines = [sorted(ends) for ends in segments(route)]
    rows, columns = ([ends for ends in lines if ends[0][axis] == ends[1][axis]] for axis in (1, 0))
    joints = [
        ((x, y), (right, y))
        for (left, y), (right, _) in rows
        for (x, top), (_, bottom) in columns
        if left < x < right and top < y < bottom
    ]
    return cleaned((*route, *joints), pins)


def heading(start: Point, end: Point) -> Point:
    return (end[0] > start[0]) - (end[0] < start[0]), (end[1] > start[1]) - (end[1] < start[1])


def shifted(point: Point, by: Point, times: int = 1) -> Point:
    return point[0] + times * by[0], point[1] + times * by[1]
