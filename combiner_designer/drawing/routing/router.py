"""Orthogonal wires that keep out of symbols, off foreign pins, and meet foreign wires only by crossing them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from itertools import pairwise

from combiner_designer.drawing.routing.maze import Maze
from combiner_designer.drawing.routing.occupancy import Item, Occupancy, Use
from combiner_designer.drawing.routing.routes import Route, Segment, cleaned, closest, distance, segments, straightened
from combiner_designer.drawing.symbols.artwork import Pin
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Point, Polyline

_NEAREST_GOALS = 12
_MARGINS = (7, 30)


@dataclass
class Allowance:
    """The work left for a whole drawing, in the units of `Maze.work`. Once it is spent, wires are drawn blindly."""

    left: float = math.inf


@dataclass(frozen=True)
class Router:
    """For the wires of one node."""

    occupancy: Occupancy
    is_own: Callable[[str], bool]
    """Whether a pin, or a node's key, belongs to the node."""
    allowance: Allowance

    def tree(self, pins: Iterable[Pin], rail: Polyline | None = None) -> Route:
        """Pins that stand in a row make a bus first; then the tree grows to the nearest pin each time."""
        rows: dict[tuple[Point, int], list[Pin]] = defaultdict(list)
        for pin in sorted(pins):
            rows[pin.direction, pin.point[bool(pin.direction[1])]].append(pin)
        bus = max(rows.values(), key=len)
        gaps = {pin: distance(pin.point, bus[0].point) for row in rows.values() if row is not bus for pin in row}
        tree = list(segments((rail,))) if rail and not self.offences(rail) else [(bus[0].point, bus[0].point)]
        reached: dict[Point, Point] = {}
        while bus or gaps:
            pin = bus.pop(0) if bus else min(gaps, key=gaps.__getitem__)
            gaps.pop(pin, None)
            # The pins of a long bus come in order, so the latest lines are the near ones.
            lines = tree[:1] + tree[1:][-_NEAREST_GOALS:] if bus else tree
            goals = nsmallest(
                _NEAREST_GOALS, lines, key=lambda ends: distance(closest(ends[0], ends[1], pin.point), pin.point)
            )
            tree += segments((self.wire(pin, goals, reached),))
            reached[pin.point] = pin.direction
            gaps = {other: min(gap, distance(other.point, pin.point)) for other, gap in gaps.items()}
        return cleaned(tuple(tree), reached)

    def wire(self, start: Pin, goals: Sequence[Segment], goal_pins: Mapping[Point, Point]) -> Polyline:
        """From `start`, whose direction may be (0, 0), to any point of `goals`. `goal_pins` gives pins' directions.

        Where no lawful wire is found, the plain one that offends least is returned.
        """
        end = min((closest(a, b, start.point) for a, b in goals), key=lambda point: distance(point, start.point))
        if end == start.point:
            return (end,)
        end_direction = goal_pins.get(end, (0, 0))
        if self.allowance.left <= 0:
            return _plain_wires(start, end, end_direction)[0]
        if _in_line(start, end, end_direction):
            near = self._obstacles(Box.around((start.point, end)))
            if all(item.use is Use.LABEL for item in near):
                return start.point, end
        # What lies on an end, as it does while a part is dragged over another, cannot be avoided.
        fixed = [start.point, *([end] if all(a == b for a, b in goals) else [])]
        excused = {item for point in fixed for item in self._obstacles(Box(*point, *point))}
        for margin in _MARGINS:
            window = Box.around((start.point, end)).grown(margin)
            obstacles = [item for item in self._obstacles(window.grown(1)) if item not in excused]
            maze = Maze(window, obstacles, (start.point, end), goals)
            wire = maze.search(start, goal_pins)
            self.allowance.left -= maze.work
            if wire:
                return wire
        return min(_plain_wires(start, end, end_direction), key=self.offences)

    def offences(self, wire: Polyline) -> int:
        boxes = map(Box.around, pairwise(wire))
        return sum(
            item.use is not Use.WIRE or not item.box.overlaps(box)
            for box in boxes
            for item in self._obstacles(box)
            if item.use is not Use.LABEL
        )

    def _obstacles(self, box: Box) -> list[Item]:
        near = self.occupancy.near(box)
        self.allowance.left -= len(near) / 4 + min((box.width + box.height) / 16, 300)
        return [item for item in near if item.use in (Use.SOLID, Use.LABEL) or not self.is_own(item.owner)]


def _in_line(start: Pin, end: Point, end_direction: Point) -> bool:
    (x, y), (dx, dy) = start
    length = distance(start.point, end)
    return end == (x + dx * length, y + dy * length) and end_direction in ((0, 0), (-dx, -dy))


def _plain_wires(start: Pin, end: Point, end_direction: Point) -> list[Polyline]:
    """Those of few bends, fewest first, but last those that leave a pin backwards."""
    wires = []
    for reach in (1, 2, 3):
        ax, ay = (start.point[axis] + reach * start.direction[axis] for axis in (0, 1))
        bx, by = (end[axis] + reach * end_direction[axis] for axis in (0, 1))
        middles = [((x, ay), (x, by)) for x in ((ax + bx) // 2, ax, bx)]
        middles += [((ax, y), (bx, y)) for y in ((ay + by) // 2, min(ay, by) - 4 * reach, max(ay, by) + 4 * reach)]
        wires += [straightened((start.point, (ax, ay), *middle, (bx, by), end)) for middle in middles]

    def backwards(wire: Polyline, direction: Point) -> bool:
        return sum((wire[1][axis] - wire[0][axis]) * direction[axis] for axis in (0, 1)) < 0

    return sorted(
        dict.fromkeys(wires),
        key=lambda wire: (backwards(wire, start.direction) or backwards(wire[::-1], end_direction), len(wire)),
    )
