"""Hit tests: finding the pin, part or wire under the pointer."""

import math
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import list_net_branches
from combiner_designer.drawing.editing.wiring import NetBranch
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.routing.routes import Segment, iter_segments
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import XY, Box

_PIN_TOLERANCE_PX = 8
_MIN_PIN_TOLERANCE_STEPS = 0.5
_MAX_PIN_TOLERANCE_STEPS = 1.3
_WIRE_TOLERANCE_PX = 5
_MIN_WIRE_TOLERANCE_STEPS = 0.3
_MIN_SCALE_FOR_PINS = 2.5


class PinHit(NamedTuple):
    """The pointer is on a pin, such as "HY1.2"."""

    pin: str


class PartHit(NamedTuple):
    """The pointer is on a part's symbol or on its label."""

    name: str
    on_label: bool = False


class WireHit(NamedTuple):
    """The pointer is on one straight segment of a run of wire."""

    run: NetBranch
    segment: Segment


class NoteHit(NamedTuple):
    """The pointer is on the note with this index."""

    number: int


Hit = PinHit | PartHit | WireHit | NoteHit | None


def hit_test_sheet(sheet: Sheet, point: XY, scale: float) -> Hit:
    """Return the pin, part or wire at a point of the scene.

    `scale` is in pixels for each grid step. Tolerances are set in pixels, since the hand is as unsteady at any zoom.
    """
    pin_tolerance = 0.0
    if scale >= _MIN_SCALE_FOR_PINS:
        pin_tolerance = min(max(_PIN_TOLERANCE_PX / scale, _MIN_PIN_TOLERANCE_STEPS), _MAX_PIN_TOLERANCE_STEPS)
    wire_tolerance = max(_WIRE_TOLERANCE_PX / scale, _MIN_WIRE_TOLERANCE_STEPS)
    searched = Box(*point, *point).grow(max(pin_tolerance, wire_tolerance))
    nearby = [(_measure_distance(item.box, point), item) for item in sheet.occupancy.find_touching(searched)]
    # The nearest comes first. Of two pins on one point, the open one is the one to wire.
    nearby.sort(key=lambda pair: (pair[0], pair[1].owner in sheet.circuit.node_of, pair[1].owner))
    priorities = (
        (OccupantKind.PIN, pin_tolerance),
        (OccupantKind.SOLID, 0),
        (OccupantKind.WIRE, wire_tolerance),
        (OccupantKind.SOLID, wire_tolerance),
        (OccupantKind.LABEL, 0),
    )
    for use, tolerance in priorities:
        for distance, item in nearby:
            if item.use is use and distance <= tolerance:
                return _make_hit(sheet, use, item.owner, point)
    return None


def find_pin_for_wire(sheet: Sheet, hit: WireHit, point: XY) -> str:
    """Return the pin that stands for a wire: one that the run ends on if there is one, and otherwise the nearest."""
    ends = (hit.run.branch.points[0], hit.run.branch.points[-1])
    pin_points = {pin: sheet.get_pin(pin).point for pin in sheet.nets[hit.run.key]}
    return min(pin_points, key=lambda pin: (pin_points[pin] not in ends, math.dist(pin_points[pin], point)))


def _make_hit(sheet: Sheet, use: OccupantKind, owner: str, point: XY) -> Hit:
    """Return the hit for an entry of the occupancy index."""
    if use is OccupantKind.PIN:
        return PinHit(owner)
    if use is OccupantKind.WIRE:
        hits: list[WireHit] = []
        for branch in list_net_branches(sheet, owner):
            hits += [WireHit(NetBranch(owner, branch), segment) for segment in iter_segments((branch.points,))]
        return min(hits, key=lambda hit: _measure_distance(Box.around(hit.segment), point), default=None)
    if owner in sheet.parts:
        return PartHit(owner, on_label=use is OccupantKind.LABEL)
    # What is left is a terminal of the open block, which stands for the pin that it exposes.
    return PinHit(sheet.outer_pins[owner.removeprefix("/")])


def _measure_distance(box: Box, point: XY) -> float:
    """Return how far a point is outside a box, in grid steps."""
    x, y = point
    return math.hypot(max(box.left - x, 0, x - box.right), max(box.top - y, 0, y - box.bottom))
