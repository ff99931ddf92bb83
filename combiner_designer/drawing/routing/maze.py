"""The cheapest wire within a window, by A* over the grid lines that pass its ends and the obstacles."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush

import numpy as np

from combiner_designer.drawing.routing.occupancy import Occupant, OccupantKind
from combiner_designer.drawing.routing.routes import Segment, straighten
from combiner_designer.drawing.symbols.artwork import NO_DIRECTION, Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Point, Polyline

# Costs, in steps of plain wire.
_BEND_COST = 4.0
_SIDEWAYS_AT_PIN_COST = 7.0
_CROSSING_COST = 12.0
_PASSING_PIN_COST = 12.0
# Further costs, for each step.
_THROUGH_LABEL_RATE = 3.0
_CROWDING_RATE = 0.6
_OFF_CENTRE_RATE = 0.02
_OFF_CENTRE_SCALE = 20
"""Grid steps from the middle over which the off-centre rate levels out."""

_MAX_FULL_GRID_SPAN = 48
"""A window narrower than this is searched on every grid line."""
_MAX_POINTS = 50_000
_MAX_STATES = 6000
_HEURISTIC_WEIGHTS = {250: 1.6, 600: 3.0, 1500: 6.0}
"""After so many states, the weight of the heuristic: a good wire soon is better than the best one late."""
_NO_STATE = -1

_EdgeSlice = tuple[slice, slice, int]
"""An index into an array of edges shaped (rows, columns, axis)."""


class Maze:
    """The search grid for one wire.

    Axis 0 is x. A point's index is row * width + column, and a state is 2 * index + the axis of travel.
    """

    def __init__(self, window: Box, obstacles: list[Occupant], ends: Segment, goals: Sequence[Segment]) -> None:
        """`ends` are the start and the nearest point of the `goals`, which are the segments that may be joined."""
        self.obstacles = obstacles
        self.goals = [(min(a, b), max(a, b)) for a, b in goals if window.grow(1).overlaps(Box.around((a, b)))]
        self.middle = Box.around(ends).centre
        self.xs = self._choose_grid_lines(0, window, ends)
        self.ys = self._choose_grid_lines(1, window, ends)
        self.work = len(obstacles)
        """Roughly in proportion to the time taken."""

    def search(self, start: Pin, goal_pins: Mapping[Point, Point]) -> Polyline | None:
        """Return the cheapest wire to a goal, or None. `goal_pins` gives the direction of each pin on the goals."""
        width = len(self.xs)
        point_count = width * len(self.ys)
        if point_count > _MAX_POINTS:
            return None
        self.work += 4 * len(self.obstacles) + point_count // 20
        edge_costs = self._compute_edge_costs()
        heuristic = self._compute_heuristic()
        origin = 2 * (bisect_left(self.ys, start.point[1]) * width + bisect_left(self.xs, start.point[0]))
        moves = ((0, 2), (0, -2), (1, 2 * width), (1, -2 * width))
        # An entry is (estimated total, minus the cost so far, state, previous state).
        queue = []
        for axis in (0, 1):
            queue.append((0.0, -_SIDEWAYS_AT_PIN_COST * abs(start.direction[1 - axis]), origin + axis, _NO_STATE))
        queue.sort()
        came_from: dict[int, int] = {}
        weight = 1.0
        while queue and len(came_from) < _MAX_STATES:
            _, minus_cost, state, previous = heappop(queue)
            if state in came_from:
                continue
            came_from[state] = previous
            self.work += 1
            if not heuristic[state]:
                return self._trace_back(state, came_from)
            if len(came_from) in _HEURISTIC_WEIGHTS:
                weight = _HEURISTIC_WEIGHTS[len(came_from)]
                queue = sorted((weight * heuristic[at] - minus, minus, at, before) for _, minus, at, before in queue)
            travel_axis = state % 2
            for axis, stride in moves:
                here = state - travel_axis + axis
                there = here + stride
                if there < 0 or there in came_from or (previous == _NO_STATE and axis != travel_axis):
                    continue
                cost = edge_costs[here if stride > 0 else there]
                if cost == math.inf:
                    continue
                if axis != travel_axis:
                    cost += _BEND_COST
                cost -= minus_cost
                remaining = heuristic[there]
                if not remaining and goal_pins.get(self._get_point(there), NO_DIRECTION)[1 - axis]:
                    cost += _SIDEWAYS_AT_PIN_COST
                heappush(queue, (cost + weight * remaining, -cost, there, state))
        return None

    def _get_point(self, state: int) -> Point:
        row, column = divmod(state // 2, len(self.xs))
        return self.xs[column], self.ys[row]

    def _trace_back(self, state: int, came_from: Mapping[int, int]) -> Polyline:
        """Return the wire from the start to this state."""
        path = []
        while state != _NO_STATE:
            path.append(self._get_point(state))
            state = came_from[state]
        return straighten(reversed(path))

    def _choose_grid_lines(self, axis: int, window: Box, ends: Segment) -> list[int]:
        """List the coordinates to search on. In a large window, only those near an end, a goal or an obstacle."""
        low = int(window[axis])
        high = int(window[axis + 2])
        if high - low < _MAX_FULL_GRID_SPAN:
            return list(range(low, high + 1))
        wanted = {low, high, math.floor(self.middle[axis])}
        for point in ends:
            wanted.update(range(point[axis] - 2, point[axis] + 3))
        for a, b in self.goals:
            wanted.update((a[axis], b[axis]))
        for box, use, _, _ in self.obstacles:
            before = math.ceil(box[axis]) - 1
            after = math.floor(box[axis + 2]) + 1
            wanted.update((before, after) if use is OccupantKind.LABEL else (before - 1, before, after, after + 1))
        return sorted(line for line in wanted if low <= line <= high)

    def _slice_edges(self, left: float, top: float, right: float, bottom: float) -> tuple[_EdgeSlice, _EdgeSlice]:
        """Return the horizontal and the vertical edges that touch a box."""
        first_column = bisect_left(self.xs, left)
        stop_column = bisect_right(self.xs, right)
        first_row = bisect_left(self.ys, top)
        stop_row = bisect_right(self.ys, bottom)
        return (
            (slice(first_row, stop_row), slice(first_column - 1 if first_column else 0, stop_column), 0),
            (slice(first_row - 1 if first_row else 0, stop_row), slice(first_column, stop_column), 1),
        )

    def _compute_edge_costs(self) -> list[float]:
        """Return, by state, the cost of the edge to the next point along the axis; infinite where it is blocked."""
        shape = (len(self.ys), len(self.xs), 2)
        rate = np.ones(shape)
        cost = np.zeros(shape)
        rate[..., 0] += _OFF_CENTRE_RATE * np.tanh(abs(np.array(self.ys) - self.middle[1]) / _OFF_CENTRE_SCALE)[:, None]
        rate[..., 1] += _OFF_CENTRE_RATE * np.tanh(abs(np.array(self.xs) - self.middle[0]) / _OFF_CENTRE_SCALE)
        for (left, top, right, bottom), use, _, (dx, dy) in self.obstacles:
            touching = self._slice_edges(left, top, right, bottom)
            if use is OccupantKind.LABEL:
                rate[touching[0]] += _THROUGH_LABEL_RATE
                rate[touching[1]] += _THROUGH_LABEL_RATE
            elif use is OccupantKind.WIRE:
                along = 0 if right > left else 1
                cost[touching[along]] = math.inf
                # A wire that crosses takes two of these edges.
                cost[touching[1 - along]] += _CROSSING_COST / 2
                rate[self._slice_edges(left - 1, top - 1, right + 1, bottom + 1)[along]] += _CROWDING_RATE
            else:
                cost[touching[0]] = math.inf
                cost[touching[1]] = math.inf
                if use is OccupantKind.PIN:
                    across_lead = self._slice_edges(left + dx, top + dy, left + dx, top + dy)[abs(dx)]
                    cost[across_lead] += _PASSING_PIN_COST / 2
                else:
                    for beside in self._slice_edges(left - 1, top - 1, right + 1, bottom + 1):
                        rate[beside] += _CROWDING_RATE
        # The edges that leave the window are infinitely long.
        cost[..., 0] += rate[..., 0] * np.diff(np.array([*self.xs, math.inf]))
        cost[..., 1] += rate[..., 1] * np.diff(np.array([*self.ys, math.inf]))[:, None]
        return cost.ravel().tolist()

    def _compute_heuristic(self) -> list[float]:
        """Return, by state, the least that the rest of the way can cost. It is zero on a goal."""
        xs = np.array(self.xs)
        ys = np.array(self.ys)[:, None]
        least = np.full((len(ys), len(xs), 2), math.inf)
        for (left, top), (right, bottom) in self.goals:
            dx = np.maximum(np.maximum(left - xs, xs - right), 0)
            dy = np.maximum(np.maximum(top - ys, ys - bottom), 0)
            np.minimum(least[..., 0], dx + (dy + _BEND_COST * (dy > 0)), out=least[..., 0])
            np.minimum(least[..., 1], dy + (dx + _BEND_COST * (dx > 0)), out=least[..., 1])
        heuristic: list[float] = least.ravel().tolist()
        return heuristic
