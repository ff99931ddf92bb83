"""One orthogonal wire, by A* over the grid lines that pass its ends and the obstacles near them."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from heapq import heappop, heappush, nsmallest
from itertools import pairwise

import numpy as np

from combiner_designer.drawing.artwork import Pin
from combiner_designer.drawing.occupancy import Item, Occupancy, Use
from combiner_designer.drawing.routes import Route, Segment, cleaned, closest, distance, segments, straightened
from combiner_designer.drawing.shapes import Box
from combiner_designer.model.geometry import Point, Polyline

# Costs, in steps of plain wire.
_BEND = 4.0
_SIDEWAYS_AT_PIN = 7.0
_CROSSING = 16.0
_THROUGH_LABEL = 3.0
_CROWDING = 0.6
_BEFORE_PIN = 12.0
_FORBIDDEN = 2000.0
_OFF_CENTRE = 0.02

_NEAREST_GOALS = 12
_MARGINS = (8, 40)
_MOST_LINES = 60_000
_PATIENCE = 1500
"""After this many points the search turns greedy, and after `_MOST_POINTS` it gives up."""
_MOST_POINTS = 12_000
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))

IsOwn = Callable[[Item], bool]
"""Whether a pin or a wire belongs to the node being routed."""


def find_tree(occupancy: Occupancy, is_own: IsOwn, pins: Iterable[Pin], rail: Segment | None = None) -> Route:
    """A whole node. Pins that stand in a row make a bus first; then the tree grows to the nearest pin each time."""
    rows: dict[tuple[Point, int], list[Pin]] = defaultdict(list)
    for pin in sorted(pins):
        rows[pin.direction, pin.point[bool(pin.direction[1])]].append(pin)
    bus = max(rows.values(), key=len)
    gaps = {pin: distance(pin.point, bus[0].point) for row in rows.values() if row is not bus for pin in row}
    tree = [rail] if rail and not offences(occupancy, is_own, rail) else [(bus[0].point, bus[0].point)]
    reached: dict[Point, Point] = {}
    while bus or gaps:
        pin = bus.pop(0) if bus else min(gaps, key=gaps.__getitem__)
        gaps.pop(pin, None)
        goals = nsmallest(_NEAREST_GOALS, tree, key=lambda ends: distance(closest(*ends, pin.point), pin.point))
        tree += segments((find_wire(occupancy, is_own, pin, goals, reached),))
        reached[pin.point] = pin.direction
        gaps = {other: min(gap, distance(other.point, pin.point)) for other, gap in gaps.items()}
    return cleaned(tuple(tree), reached)


def find_wire(
    occupancy: Occupancy, is_own: IsOwn, start: Pin, goals: Sequence[Segment], goal_pins: Mapping[Point, Point]
) -> Polyline:
    """From `start` to any point of `goals`. `goal_pins` gives the direction of each pin that lies on a goal.

    A start without a direction has (0, 0). Where no lawful wire exists, the one that offends least is returned.
    """
    end = min((closest(a, b, start.point) for a, b in goals), key=lambda point: distance(point, start.point))
    if end == start.point:
        return (end,)
    if _heading(start.point, end) == start.direction != (0, 0) and _enters(start.direction, goal_pins.get(end)):
        near = occupancy.near(Box.around((start.point, end)))
        if all(item.use is Use.LABEL or (item.use is not Use.SOLID and is_own(item)) for item in near):
            return start.point, end
    for margin in _MARGINS:
        window = Box.around((start.point, end)).grown(margin)
        grid = _Grid(window, occupancy.near(window.grown(1)), is_own, start.point, end, goals)
        wire = grid.search(start, goal_pins)
        if wire is None:
            break
        if not offences(occupancy, is_own, wire):
            return wire
    guesses = _guesses(start, end, goal_pins.get(end, (0, 0)))
    return min([*([wire] if wire else []), *guesses], key=lambda each: offences(occupancy, is_own, each))


def offences(occupancy: Occupancy, is_own: IsOwn, wire: Polyline) -> int:
    """How often it passes through a symbol or over a foreign pin, or meets a foreign wire other than by crossing."""
    count = 0
    for ends in pairwise(wire):
        box = Box.around(ends)
        for item in occupancy.near(box):
            if item.use is Use.SOLID:
                count += 1
            elif item.use is not Use.LABEL and not is_own(item):
                count += item.use is Use.PIN or not item.box.overlaps(box)
    return count


def _heading(a: Point, b: Point) -> Point:
    return (b[0] > a[0]) - (b[0] < a[0]), (b[1] > a[1]) - (b[1] < a[1])


def _enters(heading: Point, pin_direction: Point | None) -> bool:
    return pin_direction is None or pin_direction == (-heading[0], -heading[1])


def _guesses(start: Pin, end: Point, end_direction: Point) -> list[Polyline]:
    """Plain wires of few bends, for ends too far apart to search between."""
    guesses = []
    for reach in (1, 2, 3):
        ax, ay = (start.point[axis] + reach * start.direction[axis] for axis in (0, 1))
        bx, by = (end[axis] + reach * end_direction[axis] for axis in (0, 1))
        middles = [((x, ay), (x, by)) for x in ((ax + bx) // 2, ax, bx)]
        middles += [((ax, y), (bx, y)) for y in ((ay + by) // 2, min(ay, by) - 4 * reach, max(ay, by) + 4 * reach)]
        guesses += [straightened((start.point, (ax, ay), *middle, (bx, by), end)) for middle in middles]
    return sorted(guesses, key=len)


class _Grid:
    """The costs of the edges between the grid lines that matter. A point's index is row * width + column."""

    def __init__(
        self, window: Box, items: list[Item], is_own: IsOwn, start: Point, end: Point, goals: Sequence[Segment]
    ) -> None:
        self.goals = [(min(a, b), max(a, b)) for a, b in goals if window.grown(1).overlaps(Box.around((a, b)))]
        self.middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        self.lines = [self._lines(axis, window, items, (start, end)) for axis in (0, 1)]
        self.width = len(self.lines[0])
        self.items = [item for item in items if item.use in (Use.SOLID, Use.LABEL) or not is_own(item)]

    def _lines(self, axis: int, window: Box, items: list[Item], ends: Segment) -> list[int]:
        low, high = int(window[axis]), int(window[axis + 2])
        if high - low < 48:
            return list(range(low, high + 1))
        wanted = {low, high, math.floor(self.middle[axis])}
        wanted.update(point[axis] + step for point in ends for step in range(-2, 3))
        wanted.update(point[axis] for goal in self.goals for point in goal)
        for item in items:
            before, after = math.ceil(item.box[axis]) - 1, math.floor(item.box[axis + 2]) + 1
            wanted.update((before - 1, before, after, after + 1))
        return sorted(line for line in wanted if low <= line <= high)

    def _tolls(self) -> list[list[float]]:
        """For each axis, the cost of the edge from each point to the next along that axis."""
        xs, ys = self.lines
        rate, toll = np.ones((2, len(ys), len(xs))), np.zeros((2, len(ys), len(xs)))
        rate[0] += _OFF_CENTRE * np.tanh(abs(np.array(ys, float) - self.middle[1]) / 20)[:, None]
        rate[1] += _OFF_CENTRE * np.tanh(abs(np.array(xs, float) - self.middle[0]) / 20)

        def edges(box: Box) -> tuple[tuple[int, slice, slice], tuple[int, slice, slice]]:
            """The horizontal and the vertical edges that touch the box."""
            left, right = bisect_left(xs, box[0]), bisect_right(xs, box[2])
            top, bottom = bisect_left(ys, box[1]), bisect_right(ys, box[3])
            return (
                (0, slice(top, bottom), slice(max(left - 1, 0), right)),
                (1, slice(max(top - 1, 0), bottom), slice(left, right)),
            )

        for box, use, _, (dx, dy) in self.items:
            horizontal, vertical = edges(box)
            if use is Use.LABEL:
                rate[horizontal] += _THROUGH_LABEL
                rate[vertical] += _THROUGH_LABEL
                continue
            if use is Use.WIRE:
                along, across = (0, 1) if box.width else (1, 0)
                toll[(horizontal, vertical)[along]] += _FORBIDDEN
                toll[(horizontal, vertical)[across]] += _CROSSING / 2
                rate[edges(box.grown(1))[along]] += _CROWDING
                for tip in (box[:2], box[2:]):
                    toll[edges(Box(*tip, *tip))[across]] += _FORBIDDEN
                continue
            toll[horizontal] += _FORBIDDEN
            toll[vertical] += _FORBIDDEN
            if use is Use.PIN:
                toll[edges(box.shifted(dx, dy))[1 if dx else 0]] += _BEFORE_PIN / 2
            else:
                for beside in edges(box.grown(1)):
                    rate[beside] += _CROWDING
        toll[0] += rate[0] * np.diff(np.array(xs, float), append=math.inf)
        toll[1] += rate[1] * np.diff(np.array(ys, float), append=math.inf)[:, None]
        return [toll[axis].ravel().tolist() for axis in (0, 1)]

    def _index(self, point: Point) -> int:
        return bisect_left(self.lines[1], point[1]) * self.width + bisect_left(self.lines[0], point[0])

    def _estimates(self) -> list[list[float]]:
        """For each axis of travel, the least that the rest of the way can cost from each point."""
        xs, ys = np.array(self.lines[0], float), np.array(self.lines[1], float)[:, None]
        least = np.full((2, len(ys), len(xs)), math.inf)
        for a, b in self.goals:
            dx, dy = abs(xs - np.clip(xs, a[0], b[0])), abs(ys - np.clip(ys, a[1], b[1]))
            np.minimum(least[0], dx + dy + _BEND * (dy > 0), out=least[0])
            np.minimum(least[1], dx + dy + _BEND * (dx > 0), out=least[1])
        return [least[axis].ravel().tolist() for axis in (0, 1)]

    def search(self, start: Pin, goal_pins: Mapping[Point, Point]) -> Polyline | None:
        (xs, ys), width = self.lines, self.width
        if width * len(ys) > _MOST_LINES:
            return None
        tolls, estimates = self._tolls(), self._estimates()
        strides = (1, width, -1, -width)
        origin = self._index(start.point)
        # An entry is (estimated total, minus the cost so far, state, previous state); a state is 4 * index + heading.
        queue = [
            (0.0, -_SIDEWAYS_AT_PIN if start.direction not in (step, (0, 0)) else 0.0, 4 * origin + heading, -1)
            for heading, step in enumerate(_STEPS)
        ]
        queue.sort()
        came_from: dict[int, int] = {}
        greed = 1.0
        while queue and len(came_from) < _MOST_POINTS:
            _, gain, state, previous = heappop(queue)
            if state in came_from:
                continue
            came_from[state] = previous
            index, heading = divmod(state, 4)
            if not estimates[0][index]:
                path = []
                while state >= 0:
                    path.append((xs[state // 4 % width], ys[state // 4 // width]))
                    state = came_from[state]
                return straightened(reversed(path))
            if len(came_from) == _PATIENCE:
                greed = 2.0
                queue = sorted((greed * (total + gain) - gain, gain, *rest) for total, gain, *rest in queue)
            for turn in (0,) if index == origin else (0, 1, 3):
                onward = (heading + turn) % 4
                there = index + strides[onward]
                if there < 0 or 4 * there + onward in came_from:
                    continue
                cost = tolls[onward % 2][min(index, there)] + (_BEND if turn else 0) - gain
                if cost == math.inf:
                    continue
                rest = estimates[onward % 2][there]
                if not rest and not _enters(_STEPS[onward], goal_pins.get((xs[there % width], ys[there // width]))):
                    cost += _SIDEWAYS_AT_PIN
                heappush(queue, (cost + greed * rest, -cost, 4 * there + onward, state))
        return None
