"""The lines that draw one node, taken as a graph. No cost here depends on how long a line is."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

from combiner_designer.drawing.symbols.shapes import XY
from combiner_designer.model.geometry import Point, Polyline

Route = tuple[Polyline, ...]
"""Lines of one route join wherever a corner or an end of one lies on another."""

Segment = tuple[Point, Point]
_Graph = dict[Point, list[Point]]


def segments(route: Route) -> Iterator[Segment]:
    return ((a, b) for polyline in route for a, b in pairwise(polyline) if a != b)


def closest(a: Point, b: Point, point: Point) -> Point:
    """The point of the orthogonal segment from a to b that is nearest to `point`."""
    x = min(max(point[0], min(a[0], b[0])), max(a[0], b[0]))
    return x, min(max(point[1], min(a[1], b[1])), max(a[1], b[1]))


def distance(a: Point, b: Point) -> int:
    """Along the grid."""
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def nearest_point(route: Route, xy: XY) -> Point:
    """The grid point of a route, which must have a point, that is nearest to `xy`."""
    target = round(xy[0]), round(xy[1])
    points = [closest(a, b, target) for a, b in segments(route)] or [polyline[0] for polyline in route]
    return min(points, key=lambda point: (point[0] - xy[0]) ** 2 + (point[1] - xy[1]) ** 2)


def straightened(points: Iterable[Point]) -> Polyline:
    """Without repeated points, and without points that are no corner."""
    kept: list[Point] = []
    for point in points:
        if len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        if not kept or kept[-1] != point:
            kept.append(point)
    return tuple(kept)


def route_fits(route: Route, pin_points: Collection[Point]) -> bool:
    """It is orthogonal and in one piece, reaches every pin, and ends nowhere else."""
    if any(a[0] != b[0] and a[1] != b[1] for a, b in segments(route)):
        return False
    pins = set(pin_points)
    if len(route) == 1 and len(route[0]) > 1 and pins == {route[0][0], route[0][-1]}:
        return True
    graph = route_graph(route, pins)
    if any(len(neighbours) < 2 and point not in pins for point, neighbours in graph.items()):
        return False
    return sum(len(neighbours) for neighbours in _forest(graph).values()) == 2 * max(0, len(graph) - 1)


def cleaned(route: Route, pin_points: Collection[Point]) -> Route:
    """The same connections without overlaps, loops or stubs, as one polyline between each two pins or junctions."""
    pins = set(pin_points)
    graph = _forest(route_graph(route, pins))
    loose = list(graph)
    while loose:
        point = loose.pop()
        if len(graph[point]) == 1 and point not in pins:
            other = graph[point].pop()
            graph[other].remove(point)
            loose.append(other)
    stops = {point for point, neighbours in graph.items() if len(neighbours) != 2 or point in pins}
    lines = []
    for start in sorted(stops):
        while graph[start]:
            path = [start]
            while len(path) == 1 or path[-1] not in stops:
                following = graph[path[-1]].pop()
                graph[following].remove(path[-1])
                path.append(following)
            lines.append(straightened(path))
    return tuple(lines)


def junctions(route: Route, pin_points: Collection[Point]) -> list[Point]:
    """Where three or more lines and leads meet."""
    if len(pin_points) < 3:
        return []
    meeting = {point: len(neighbours) for point, neighbours in route_graph(route, pin_points).items()}
    for point in pin_points:
        meeting[point] += 1
    return [point for point, count in meeting.items() if count > 2]


def route_graph(route: Route, pins: Iterable[Point]) -> _Graph:
    """Every corner, end and pin, with its neighbours along the orthogonal segments."""
    lines = list(segments(route))
    graph: _Graph = {point: [] for point in sorted({*pins, *(end for segment in lines for end in segment)})}
    for across in (0, 1):
        stops: dict[int, list[Point]] = defaultdict(list)
        for point in graph:
            stops[point[across]].append(point)
        joined_to: dict[int, int] = {}
        for a, b in sorted(sorted(segment) for segment in lines if segment[0][across] == segment[1][across]):
            row = stops[a[across]]
            first = max(bisect_left(row, a), joined_to.get(a[across], 0))
            last = bisect_right(row, b) - 1
            for here, there in pairwise(row[first : last + 1]):
                graph[here].append(there)
                graph[there].append(here)
            joined_to[a[across]] = max(first, last)
    return graph


def _forest(graph: _Graph) -> _Graph:
    """The graph with each loop opened at its longest edge."""
    leader = {point: point for point in graph}

    def find(point: Point) -> Point:
        while leader[point] != point:
            leader[point] = leader[leader[point]]
            point = leader[point]
        return point

    forest: _Graph = {point: [] for point in graph}
    for _, a, b in sorted((distance(a, b), a, b) for a, neighbours in graph.items() for b in neighbours if a < b):
        if find(a) != find(b):
            leader[find(a)] = find(b)
            forest[a].append(b)
            forest[b].append(a)
    return forest
