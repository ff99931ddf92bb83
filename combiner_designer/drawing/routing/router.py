"""Orthogonal wires that keep out of symbols, off other nets' pins, and meet other nets' wires only by crossing."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from itertools import pairwise

from combiner_designer.drawing.routing.maze import Maze
from combiner_designer.drawing.routing.occupancy import Occupancy, Occupant, OccupantKind
from combiner_designer.drawing.routing.routes import (
    Route,
    Segment,
    clean_route,
    iter_segments,
    manhattan_distance,
    project_onto_segment,
    straighten,
)
from combiner_designer.drawing.symbols.artwork import NO_DIRECTION, Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Point, Polyline

_MAX_GOALS = 12
"""A new wire looks for only so many of the nearest segments."""
_WINDOW_MARGINS = (7, 30)
"""Grid steps around a wire's ends that the first search, and then the second, may use."""


@dataclass
class WorkBudget:
    """The work left for a whole drawing, in the units of `Maze.work`. Once it is spent, wires ignore obstacles."""

    remaining: float = math.inf


@dataclass(frozen=True)
class Router:
    """Finds the wires of one net."""

    occupancy: Occupancy
    is_own: Callable[[str], bool]
    """Whether a pin, or a net's key, belongs to the net."""
    budget: WorkBudget

    def route_net(self, pins: Iterable[Pin], trunk: Polyline | None = None) -> Route:
        """Join these pins with a tree, which starts from `trunk` if nothing is in its way.

        The longest row of pins makes a bus first; then the tree grows to the nearest pin each time.
        """
        rows: dict[tuple[Point, int], list[Pin]] = defaultdict(list)
        for pin in sorted(pins):
            axis = 1 if pin.direction[1] else 0
            rows[pin.direction, pin.point[axis]].append(pin)
        bus = max(rows.values(), key=len)
        first = bus[0].point
        distances: dict[Pin, int] = {}
        for row in rows.values():
            if row is not bus:
                distances |= {pin: manhattan_distance(pin.point, first) for pin in row}
        tree = list(iter_segments((trunk,))) if trunk and not self.count_violations(trunk) else [(first, first)]
        joined: dict[Point, Point] = {}
        while bus or distances:
            pin = bus.pop(0) if bus else min(distances, key=distances.__getitem__)
            distances.pop(pin, None)
            # The pins of a long bus come in order, so the latest segments are the near ones.
            candidates = tree[:1] + tree[1:][-_MAX_GOALS:] if bus else tree
            wire = self.route_wire(pin, _pick_nearest(candidates, pin.point), joined)
            tree += iter_segments((wire,))
            joined[pin.point] = pin.direction
            distances = {
                other: min(least, manhattan_distance(other.point, pin.point)) for other, least in distances.items()
            }
        return clean_route(tuple(tree), joined)

    def route_wire(self, start: Pin, goals: Sequence[Segment], goal_pins: Mapping[Point, Point]) -> Polyline:
        """Find a wire from `start`, which may have no direction, to any point of `goals`.

        `goal_pins` gives the direction of each pin on the goals. Where every wire breaks a rule, the simple one that
        breaks fewest is returned.
        """
        nearest_points = (project_onto_segment(a, b, start.point) for a, b in goals)
        end = min(nearest_points, key=lambda point: manhattan_distance(point, start.point))
        if end == start.point:
            return (end,)
        end_direction = goal_pins.get(end, NO_DIRECTION)
        if self.budget.remaining <= 0:
            return _list_simple_wires(start, end, end_direction)[0]
        span = Box.around((start.point, end))
        if _is_straight_ahead(start, end, end_direction):
            in_the_way = self._find_obstacles(span)
            if all(each.use is OccupantKind.LABEL for each in in_the_way):
                return start.point, end
        # What lies on an end, as it does while a part is dragged over another, cannot be avoided.
        unavoidable = set(self._find_obstacles(Box.at(start.point)))
        if all(a == b for a, b in goals):
            unavoidable.update(self._find_obstacles(Box.at(end)))
        for margin in _WINDOW_MARGINS:
            window = span.grow(margin)
            obstacles = [each for each in self._find_obstacles(window.grow(1)) if each not in unavoidable]
            maze = Maze(window, obstacles, (start.point, end), goals)
            wire = maze.search(start, goal_pins)
            self.budget.remaining -= maze.work
            if wire:
                return wire
        return min(_list_simple_wires(start, end, end_direction), key=self.count_violations)

    def count_violations(self, wire: Polyline) -> int:
        """Count where a wire meets a symbol or another net's pin, or meets another net's wire without crossing it."""
        count = 0
        for box in map(Box.around, pairwise(wire)):
            for obstacle in self._find_obstacles(box):
                is_crossing = obstacle.use is OccupantKind.WIRE and obstacle.box.overlaps(box)
                if obstacle.use is not OccupantKind.LABEL and not is_crossing:
                    count += 1
        return count

    def _find_obstacles(self, box: Box) -> list[Occupant]:
        """List what touches a box, but for the net's own pins and wires, and charge the budget for the look-up."""
        near = self.occupancy.find_touching(box)
        self.budget.remaining -= len(near) / 4 + min((box.width + box.height) / 16, 300)
        return [
            each for each in near if each.use in (OccupantKind.SOLID, OccupantKind.LABEL) or not self.is_own(each.owner)
        ]


def _pick_nearest(candidates: list[Segment], point: Point) -> list[Segment]:
    def measure_distance(segment: Segment) -> int:
        return manhattan_distance(project_onto_segment(segment[0], segment[1], point), point)

    return nsmallest(_MAX_GOALS, candidates, key=measure_distance)


def _is_straight_ahead(start: Pin, end: Point, end_direction: Point) -> bool:
    """Return whether the start points at the end, and the end, if it has a direction, points back."""
    (x, y), (dx, dy) = start
    length = manhattan_distance(start.point, end)
    return end == (x + dx * length, y + dy * length) and end_direction in (NO_DIRECTION, (-dx, -dy))


def _list_simple_wires(start: Pin, end: Point, end_direction: Point) -> list[Polyline]:
    """List wires of few bends that ignore obstacles: fewest bends first, but last those that leave a pin backwards."""
    wires = []
    for lead in (1, 2, 3):
        ax, ay = (start.point[axis] + lead * start.direction[axis] for axis in (0, 1))
        bx, by = (end[axis] + lead * end_direction[axis] for axis in (0, 1))
        middles = [((x, ay), (x, by)) for x in ((ax + bx) // 2, ax, bx)]
        middles += [((ax, y), (bx, y)) for y in ((ay + by) // 2, min(ay, by) - 4 * lead, max(ay, by) + 4 * lead)]
        wires += [straighten((start.point, (ax, ay), *middle, (bx, by), end)) for middle in middles]

    def rank_wire(wire: Polyline) -> tuple[bool, int]:
        is_backwards = _leaves_backwards(wire, start.direction) or _leaves_backwards(wire[::-1], end_direction)
        return is_backwards, len(wire)

    return sorted(dict.fromkeys(wires), key=rank_wire)


def _leaves_backwards(wire: Polyline, direction: Point) -> bool:
    return sum((wire[1][axis] - wire[0][axis]) * direction[axis] for axis in (0, 1)) < 0
