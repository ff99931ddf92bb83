"""The cheapest wire within a window, by A* over the grid lines that pass its ends and the obstacles."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush

import numpy as np

from combiner_designer.drawing.routing.occupancy import Item, Use
from combiner_designer.drawing.routing.routes import Segment, straightened
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Point, Polyline

# Costs, in steps of plain wire.
_BEND = 4.0
_SIDEWAYS_AT_PIN = 7.0
_CROSSING = 12.0
_BEFORE_PIN = 12.0
# Further costs, for each step.
_THROUGH_LABEL = 3.0
_CROWDING = 0.6
_OFF_CENTRE = 0.02

_EVERY_LINE_UP_TO = 48
_MOST_POINTS = 50_000
_GREED = {250: 1.6, 600: 3.0, 1500: 6.0}
"""After so many states, the weight of the estimate: a good wire soon is better than the best one late."""
_MOST_STATES = 6000


class Maze:
    """Axis 0 is x. A point's index is row * width + column, and a state is 2 * index + the axis of travel."""

    def __init__(self, window: Box, obstacles: list[Item], ends: Segment, goals: Sequence[Segment]) -> None:
        self.obstacles = obstacles
        self.goals = [(min(a, b), max(a, b)) for a, b in goals if window.grown(1).overlaps(Box.around((a, b)))]
        self.middle = Box.around(ends).centre
        self.xs, self.ys = (self._lines(axis, window, ends) for axis in (0, 1))
        self.work = len(obstacles)
        """Roughly in proportion to the time taken."""

    def _lines(self, axis: int, window: Box, ends: Segment) -> list[int]:
        low, high = int(window[axis]), int(window[axis + 2])
        if high - low < _EVERY_LINE_UP_TO:
            return list(range(low, high + 1))
        wanted = {low, high, math.floor(self.middle[axis])}
        wanted.update(point[axis] + step for point in ends for step in range(-2, 3))
        wanted.update(point[axis] for goal in self.goals for point in goal)
        for box, use, _, _ in self.obstacles:
            before, after = math.ceil(box[axis]) - 1, math.floor(box[axis + 2]) + 1
            wanted.update((before, after) if use is Use.LABEL else (before - 1, before, after, after + 1))
        return sorted(line for line in wanted if low <= line <= high)

    def _tolls(self) -> list[float]:
        """By state, the cost of the edge to the next point along the axis."""
        xs, ys = self.xs, self.ys
        rate, toll = np.ones((len(ys), len(xs), 2)), np.zeros((len(ys), len(xs), 2))
        rate[..., 0] += _OFF_CENTRE * np.tanh(abs(np.array(ys) - self.middle[1]) / 20)[:, None]
        rate[..., 1] += _OFF_CENTRE * np.tanh(abs(np.array(xs) - self.middle[0]) / 20)

        def edges(*box: float) -> tuple[tuple[slice, slice, int], tuple[slice, slice, int]]:
            """The horizontal and the vertical edges that touch a box."""
            left, right = bisect_left(xs, box[0]), bisect_right(xs, box[2])
            top, bottom = bisect_left(ys, box[1]), bisect_right(ys, box[3])
            return (
                (slice(top, bottom), slice(left and left - 1, right), 0),
                (slice(top and top - 1, bottom), slice(left, right), 1),
            )

        for (left, top, right, bottom), use, _, (dx, dy) in self.obstacles:
            touching = edges(left, top, right, bottom)
            if use is Use.LABEL:
                rate[touching[0]] += _THROUGH_LABEL
                rate[touching[1]] += _THROUGH_LABEL
            elif use is Use.WIRE:
                along, across = (0, 1) if right > left else (1, 0)
                toll[touching[along]] = math.inf
                toll[touching[across]] += _CROSSING / 2
                rate[edges(left - 1, top - 1, right + 1, bottom + 1)[along]] += _CROWDING
            else:
                toll[touching[0]] = toll[touching[1]] = math.inf
                if use is Use.PIN:
                    toll[edges(left + dx, top + dy, left + dx, top + dy)[abs(dx)]] += _BEFORE_PIN / 2
                else:
                    for beside in edges(left - 1, top - 1, right + 1, bottom + 1):
                        rate[beside] += _CROWDING
        toll[..., 0] += rate[..., 0] * np.diff(np.array([*xs, math.inf]))
        toll[..., 1] += rate[..., 1] * np.diff(np.array([*ys, math.inf]))[:, None]
        return toll.ravel().tolist()

    def _estimates(self) -> list[float]:
        """By state, the least that the rest of the way can cost."""
        xs, ys = np.array(self.xs), np.array(self.ys)[:, None]
        least = np.full((len(ys), len(xs), 2), math.inf)
        for a, b in self.goals:
            dx, dy = np.maximum(np.maximum(a[0] - xs, xs - b[0]), 0), np.maximum(np.maximum(a[1] - ys, ys - b[1]), 0)
            np.minimum(least[..., 0], dx + (dy + _BEND * (dy > 0)), out=least[..., 0])
            np.minimum(least[..., 1], dy + (dx + _BEND * (dx > 0)), out=least[..., 1])
        estimates: list[float] = least.ravel().tolist()
        return estimates

    def search(self, start: Pin, goal_pins: Mapping[Point, Point]) -> Polyline | None:
        xs, ys, width = self.xs, self.ys, len(self.xs)
        if width * len(ys) > _MOST_POINTS:
            return None
        self.work += 4 * len(self.obstacles) + width * len(ys) // 20
        tolls, estimates = self._tolls(), self._estimates()
        origin = 2 * (bisect_left(ys, start.point[1]) * width + bisect_left(xs, start.point[0]))
        moves = ((0, 2), (0, -2), (1, 2 * width), (1, -2 * width))
        # An entry is (estimated total, minus the cost so far, state, previous state).
        queue = sorted((0.0, -_SIDEWAYS_AT_PIN * abs(start.direction[1 - axis]), origin + axis, -1) for axis in (0, 1))
        came_from: dict[int, int] = {}
        greed = 1.0
        while queue and len(came_from) < _MOST_STATES:
            _, gain, state, previous = heappop(queue)
            if state in came_from:
                continue
            came_from[state] = previous
            self.work += 1
            if not estimates[state]:
                path = []
                while state >= 0:
                    path.append((xs[state // 2 % width], ys[state // 2 // width]))
                    state = came_from[state]
                return straightened(reversed(path))
            if len(came_from) in _GREED:
                greed = _GREED[len(came_from)]
                queue = sorted((greed * estimates[each[2]] - each[1], *each[1:]) for each in queue)
            heading = state % 2
            for axis, stride in moves:
                here = state - heading + axis
                there = here + stride
                if there < 0 or there in came_from or (previous < 0 and axis != heading):
                    continue
                cost = tolls[here if stride > 0 else there] + (_BEND if axis != heading else 0) - gain
                if cost < math.inf:
                    rest = estimates[there]
                    if not rest and goal_pins.get((xs[there // 2 % width], ys[there // 2 // width]), (0, 0))[1 - axis]:
                        cost += _SIDEWAYS_AT_PIN
                    heappush(queue, (cost + greed * rest, -cost, there, state))
        return None
