"""The lines that draw one net, taken as a graph. No cost here depends on how long a line is."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, pairwise

from combiner_designer.drawing.symbols.shapes import XY
from combiner_designer.model.geometry import Point, Polyline

Route = tuple[Polyline, ...]
"""The polylines of one net. They join wherever a corner or an end of one lies on another."""

Segment = tuple[Point, Point]
"""The two ends of a straight length of wire."""

_Graph = dict[Point, list[Point]]
"""Each point with its neighbours."""


def iter_segments(route: Route) -> Iterator[Segment]:
    """Yield every segment of a route that has some length."""
    for polyline in route:
        for a, b in pairwise(polyline):
            if a != b:
                yield a, b


def project_onto_segment(a: Point, b: Point, point: Point) -> Point:
    """Return the point of the orthogonal segment from a to b that is nearest to `point`."""
    x = min(max(point[0], min(a[0], b[0])), max(a[0], b[0]))
    y = min(max(point[1], min(a[1], b[1])), max(a[1], b[1]))
    return x, y


def manhattan_distance(a: Point, b: Point) -> int:
    """Return the Manhattan distance between two points, in grid steps."""
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def find_nearest_point(route: Route, xy: XY) -> Point:
    """Return the grid point of a route, which must have a point, that is nearest to `xy`."""
    target = (round(xy[0]), round(xy[1]))
    points = [project_onto_segment(a, b, target) for a, b in iter_segments(route)]
    if not points:
        points = [polyline[0] for polyline in route]
    return min(points, key=lambda point: (point[0] - xy[0]) ** 2 + (point[1] - xy[1]) ** 2)


def straighten(points: Iterable[Point]) -> Polyline:
    """Return the polyline without repeated points, and without points that are no corner."""
    kept: list[Point] = []
    for point in points:
        if len(kept) > 1 and (kept[-2][0] == kept[-1][0] == point[0] or kept[-2][1] == kept[-1][1] == point[1]):
            kept.pop()
        if not kept or kept[-1] != point:
            kept.append(point)
    return tuple(kept)


def route_fits(route: Route, pin_points: Collection[Point]) -> bool:
    """Return whether a route is orthogonal and in one piece, reaches every pin, and ends nowhere else."""
    if any(a[0] != b[0] and a[1] != b[1] for a, b in iter_segments(route)):
        return False
    pins = set(pin_points)
    if len(route) == 1 and len(route[0]) > 1 and pins == {route[0][0], route[0][-1]}:
        return True
    graph = build_route_graph(route, pins)
    if any(len(neighbours) < 2 and point not in pins for point, neighbours in graph.items()):
        return False
    edge_count = sum(map(len, _find_spanning_forest(graph).values())) // 2
    return edge_count == max(0, len(graph) - 1)


def clean_route(route: Route, pin_points: Collection[Point]) -> Route:
    """Return the same connections without overlaps, loops or stubs: a polyline between each two pins or junctions."""
    pins = set(pin_points)
    graph = _find_spanning_forest(build_route_graph(route, pins))
    _prune_stubs(graph, pins)
    stops = {point for point, neighbours in graph.items() if len(neighbours) != 2 or point in pins}
    polylines = []
    for start in sorted(stops):
        while graph[start]:
            path = [start]
            while len(path) == 1 or path[-1] not in stops:
                following = graph[path[-1]].pop()
                graph[following].remove(path[-1])
                path.append(following)
            polylines.append(straighten(path))
    return tuple(polylines)


def find_junctions(route: Route, pin_points: Collection[Point]) -> list[Point]:
    """List the points where three or more lines and leads meet."""
    if len(pin_points) < 3:
        return []
    degree = {point: len(neighbours) for point, neighbours in build_route_graph(route, pin_points).items()}
    for point in pin_points:
        degree[point] += 1
    return [point for point, count in degree.items() if count > 2]


def build_route_graph(route: Route, pins: Iterable[Point]) -> _Graph:
    """Return every corner, end and pin, with its neighbours along the orthogonal segments."""
    all_segments = list(iter_segments(route))
    graph: _Graph = {point: [] for point in sorted({*pins, *chain.from_iterable(all_segments)})}
    # A track is a grid line: first the vertical ones, on which x is fixed, then the horizontal ones.
    for fixed_axis in (0, 1):
        tracks: dict[int, list[Point]] = defaultdict(list)
        for point in graph:
            tracks[point[fixed_axis]].append(point)
        joined_up_to: dict[int, int] = {}
        for a, b in sorted(sorted(ends) for ends in all_segments if ends[0][fixed_axis] == ends[1][fixed_axis]):
            level = a[fixed_axis]
            track = tracks[level]
            first = max(bisect_left(track, a), joined_up_to.get(level, 0))
            last = bisect_right(track, b) - 1
            for here, there in pairwise(track[first : last + 1]):
                graph[here].append(there)
                graph[there].append(here)
            joined_up_to[level] = max(first, last)
    return graph


def _prune_stubs(graph: _Graph, pins: Collection[Point]) -> None:
    """Remove the edges that lead to no pin."""
    unchecked = list(graph)
    while unchecked:
        point = unchecked.pop()
        if len(graph[point]) == 1 and point not in pins:
            other = graph[point].pop()
            graph[other].remove(point)
            unchecked.append(other)


def _find_spanning_forest(graph: _Graph) -> _Graph:
    """Return the graph with each loop opened at its longest edge, by Kruskal's algorithm."""
    parent = {point: point for point in graph}

    def find_root(point: Point) -> Point:
        while parent[point] != point:
            parent[point] = parent[parent[point]]
            point = parent[point]
        return point

    edges = []
    for a, neighbours in graph.items():
        for b in neighbours:
            if a < b:
                edges.append((manhattan_distance(a, b), a, b))
    forest: _Graph = {point: [] for point in graph}
    for _, a, b in sorted(edges):
        root_a = find_root(a)
        root_b = find_root(b)
        if root_a != root_b:
            parent[root_a] = root_b
            forest[a].append(b)
            forest[b].append(a)
    return forest
