"""The base class of tools, and the tools that select and wire. Points are in scene coordinates."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from combiner_designer.drawing.editing import reroute, wiring
from combiner_designer.drawing.editing.branches import list_net_branches
from combiner_designer.drawing.editing.transaction import store_sheet
from combiner_designer.drawing.editing.wiring import NetBranch, WireEnd
from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.routing.routes import find_nearest_point
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.canvas import SELECTION_MARGIN, Canvas
from combiner_designer.gui.canvas.hit_test import PartHit, PinHit, WireHit, hit_test_sheet
from combiner_designer.model.geometry import Point, Polyline
from combiner_designer.render.schematic.painter_paths import make_path, to_qrect

_WIRING_SCALE_FACTOR = 0.75
"""A wire's end is hit-tested as if the view were this much smaller, which makes its targets easier to hit."""


def snap_to_grid(point: XY) -> Point:
    """Return the nearest grid point."""
    return round(point[0]), round(point[1])


class Tool:
    """One gesture. It previews as the pointer moves, and commits once, when it finishes."""

    cursor = Qt.CursorShape.ArrowCursor
    hint = ""
    """What the status bar says while the tool is active."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas

    def move(self, point: XY) -> None:
        """Follow the pointer to this point."""

    def pause(self) -> None:
        """Catch up on slow work, since the pointer has been still for a moment."""

    def finish(self) -> None:
        """Commit what is previewed."""

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        """Turn or mirror the parts that are being dragged."""

    def paint(self, painter: QPainter) -> None:
        """Paint the tool's feedback over the scene."""


class RubberBandTool(Tool):
    """Adds to the selection the parts that a rectangle touches, and the wires and notes that it surrounds."""

    def __init__(self, canvas: Canvas, start: XY) -> None:
        super().__init__(canvas)
        self._start = start
        self._box = Box(*start, *start)

    def move(self, point: XY) -> None:
        """Stretch the rectangle to this corner."""
        self._box = Box.around((self._start, point))

    def finish(self) -> None:
        """Extend the selection."""
        canvas = self.canvas
        parts = canvas.selected_parts + [part.name for part in self._list_touched_parts()]
        wires = list(canvas.selected_runs)
        for key in canvas.sheet.nets:
            for branch in list_net_branches(canvas.sheet, key):
                if all(map(self._box.contains, branch.points)):
                    wires.append(NetBranch(key, branch))
        notes = list(canvas.selected_notes)
        notes += [n for n in range(len(canvas.notes)) if self._box.contains(canvas.scene.get_note_box(n).centre)]
        canvas.select(dict.fromkeys(parts), dict.fromkeys(wires), dict.fromkeys(notes))

    def paint(self, painter: QPainter) -> None:
        """Paint the rectangle, and frame the parts that it touches."""
        frames = [to_qrect(part.bounds.grow(SELECTION_MARGIN)) for part in self._list_touched_parts()]
        self.canvas.paint_frames(painter, frames)
        painter.drawRect(to_qrect(self._box))

    def _list_touched_parts(self) -> list[PlacedPart]:
        return [part for part in self.canvas.sheet.parts.values() if self._box.overlaps(part.body)]


class WireTool(Tool):
    """Draws a new wire from a pin, or with `replug`, drags the end of the wire that is on that pin."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Release on a pin or a wire to connect. Esc cancels."

    def __init__(self, canvas: Canvas, pin: str, *, replug: bool) -> None:
        super().__init__(canvas)
        self._pressed_pin = pin
        self._anchor_pin = pin
        """The pin that the previewed wire starts from."""
        self._sheet = canvas.sheet
        self._target: WireEnd | Point | None = None
        self._line: Polyline = ()
        if replug:
            node = self._sheet.nets[self._sheet.get_net_key(pin)]
            self._anchor_pin = next(other for other in node if other != pin)
            self._sheet = wiring.lift_wire_end(self._sheet, pin)
            canvas.preview(self._sheet)

    def move(self, point: XY) -> None:
        """Route the previewed wire to what is at this point."""
        target = self._find_target(point)
        if target != self._target:
            self._target = target
            self._line = wiring.route_new_wire(self._sheet, self._anchor_pin, target) if target else ()

    def finish(self) -> None:
        """Make the connection, if the wire ends on a pin or on another wire."""
        pin = self._pressed_pin
        target = self._target
        if not isinstance(target, WireEnd):
            self.canvas.workspace.notified.emit("Nothing was connected: a wire must end on a pin or on another wire.")
        elif pin == self._anchor_pin:
            self.canvas.edit(f"Wire {pin}", lambda plant, scope: wiring.add_wire(plant, scope, pin, target))
        else:
            self.canvas.edit(f"Re-plug {pin}", lambda plant, scope: wiring.move_wire_end(plant, scope, pin, target))

    def paint(self, painter: QPainter) -> None:
        """Paint the wire: dashed while its end is loose, and solid with a ring where it would connect."""
        target = self._target
        style = Qt.PenStyle.SolidLine if isinstance(target, WireEnd) else Qt.PenStyle.DashLine
        painter.strokePath(make_path([self._line]), QPen(self.canvas.get_accent(), 2 / self.canvas.scale, style))
        if isinstance(target, WireEnd):
            point = self._sheet.get_pin(target.pin).point if target.point is None else target.point
            self.canvas.paint_ring(painter, point, filled=True)

    def _find_target(self, point: XY) -> WireEnd | Point | None:
        """Return the end to connect to, a grid point over empty space, or None over what is connected already."""
        node_of = self._sheet.circuit.node_of
        match hit_test_sheet(self._sheet, point, _WIRING_SCALE_FACTOR * self.canvas.scale):
            case PinHit(pin):
                end = WireEnd(pin)
            case WireHit(run, segment):
                end = WireEnd(run.key, find_nearest_point((segment,), point))
            case PartHit(name, on_label=False):
                pins = self._sheet.parts[name].pins
                if self._anchor_pin in pins or not pins:
                    return None
                # The nearest open pin is taken, or if none is open, the nearest.
                end = WireEnd(min(pins, key=lambda pin: (pin in node_of, math.dist(pins[pin].point, point))))
            case _:
                return snap_to_grid(point)
        connected = node_of.get(self._anchor_pin, (self._anchor_pin,))
        return None if end.pin in connected else end


class SlideSegmentTool(Tool):
    """Drags one segment of a wire at right angles to itself."""

    def __init__(self, canvas: Canvas, hit: WireHit, start: XY) -> None:
        super().__init__(canvas)
        self._hit = hit
        self._start = start
        self._offset = 0
        is_horizontal = hit.segment[0][1] == hit.segment[1][1]
        self._axis = 1 if is_horizontal else 0
        """The coordinate that the drag changes: 0 for x and 1 for y."""
        self.cursor = Qt.CursorShape.SplitVCursor if is_horizontal else Qt.CursorShape.SplitHCursor

    def move(self, point: XY) -> None:
        """Preview the segment at this point. Where it cannot go, it stays where it last could."""
        offset = round(point[self._axis] - self._start[self._axis])
        if offset == self._offset:
            return
        self._offset = offset
        canvas = self.canvas
        if offset == 0:
            canvas.preview(canvas.sheet)
            return
        moved = reroute.move_segment(canvas.sheet, self._hit.run.key, self._hit.segment, offset)
        canvas.preview(canvas.shown_sheet if moved is None else moved)

    def finish(self) -> None:
        """Commit the previewed route."""
        sheet = self.canvas.shown_sheet
        self.canvas.edit("Move Wire", lambda plant, scope: store_sheet(plant, scope, sheet))
