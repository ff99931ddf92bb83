"""What lies under the pointer."""

import math
from typing import NamedTuple

from combiner_designer.drawing.editing.branches import runs
from combiner_designer.drawing.editing.wiring import Run
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.routes import Segment, segments
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import XY, Box

_PIN_REACH_PX = 8
_WIRE_REACH_PX = 5
_LEAST_SCALE_FOR_PINS = 2.5


class PinHit(NamedTuple):
    pin: str


class PartHit(NamedTuple):
    name: str
    on_label: bool = False


class WireHit(NamedTuple):
    run: Run
    segment: Segment


class NoteHit(NamedTuple):
    number: int


Hit = PinHit | PartHit | WireHit | NoteHit | None


def hit_on(sheet: Sheet, at: XY, scale: float) -> Hit:
    """`scale` is in pixels for each step, since the hand is as unsteady at any zoom."""
    pin_reach = min(max(_PIN_REACH_PX / scale, 0.5), 1.3) if scale >= _LEAST_SCALE_FOR_PINS else 0
    wire_reach = max(_WIRE_REACH_PX / scale, 0.3)
    near = sorted(
        ((_gap(item.box, at), item) for item in sheet.occupancy.near(Box(*at, *at).grown(max(pin_reach, wire_reach)))),
        # Of two pins on one point, the open one is the one to wire.
        key=lambda each: (each[0], each[1].owner in sheet.circuit.node_of, each[1].owner),
    )
    for use, reach in (
        (Use.PIN, pin_reach),
        (Use.SOLID, 0),
        (Use.WIRE, wire_reach),
        (Use.SOLID, wire_reach),
        (Use.LABEL, 0),
    ):
        owner = next((item.owner for gap, item in near if item.use is use and gap <= reach), None)
        if owner is None:
            continue
        if use is Use.PIN:
            return PinHit(owner)
        if use is Use.WIRE:
            found = (WireHit(Run(owner, run), ends) for run in runs(sheet, owner) for ends in segments((run.points,)))
            return min(found, key=lambda hit: _gap(Box.around(hit.segment), at), default=None)
        if owner in sheet.parts:
            return PartHit(owner, use is Use.LABEL)
        return PinHit(sheet.outer_pins[owner.removeprefix("/")])
    return None


def pin_beside(sheet: Sheet, hit: WireHit, at: XY) -> str:
    """The pin that stands for a wire: one that the run ends on if there is one, and otherwise the nearest."""
    ends = hit.run.branch.points[0], hit.run.branch.points[-1]
    points = {pin: sheet.pin(pin).point for pin in sheet.nodes[hit.run.key]}
    return min(points, key=lambda pin: (points[pin] not in ends, math.dist(points[pin], at)))


def _gap(box: Box, at: XY) -> float:
    return math.hypot(max(box.left - at[0], 0, at[0] - box.right), max(box.top - at[1], 0, at[1] - box.bottom))
