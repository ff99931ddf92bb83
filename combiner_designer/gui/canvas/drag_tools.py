"""The tools that move, nudge and place parts. Points are in scene coordinates."""

import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from combiner_designer.drawing.editing import adding, collision, moving, wiring
from combiner_designer.drawing.editing.branches import shift_point
from combiner_designer.drawing.editing.transaction import store_notes, store_sheet
from combiner_designer.drawing.placed_part import PlacedPart, mirror_placement, rotate_placement
from combiner_designer.drawing.routing.routes import Segment
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.tools import Tool, snap_to_grid
from combiner_designer.model.circuit import Part
from combiner_designer.model.geometry import Placement, Point
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.painter_paths import make_part_item, make_path, to_qrect
from combiner_designer.render.schematic.scene import paint_items

_ROUTING_BUDGET_S = 0.008
"""Once routing has taken longer than this, wires are only sketched until the pointer pauses."""
_MAX_REDRAWN_PARTS = 30
"""More parts than this are dragged as outlines."""


class _PartDragTool(Tool):
    """A tool that drags parts, which go into a wire or onto a pin when they are dropped there."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._gap: adding.Insertion | None = None
        """The place in a wire that the part would be inserted into."""
        self._guide: Segment | None = None
        """The line to the pin that the part has been aligned with."""
        self._contacts: list[Point] = []
        """The points where a dragged pin touches another, and would be joined to it."""

    def paint(self, painter: QPainter) -> None:
        """Highlight the wire, guide and pins that a drop would use."""
        if self._gap:
            self.canvas.paint_halo(painter, [self._gap.run.branch.points])
        if self._guide:
            painter.strokePath(make_path([self._guide]), QPen(self.canvas.get_accent(150), 0, Qt.PenStyle.DashLine))
        for point in self._contacts:
            self.canvas.paint_ring(painter, point, filled=True)

    def _snap(self, part: PlacedPart) -> PlacedPart:
        """Return one part where a drop would put it: in a wire, or else aligned and clear of other parts."""
        self._gap = adding.find_insertion(self.canvas.sheet, part)
        self._guide = None
        if self._gap:
            return replace(part, placement=self._gap.placement)
        part, guide = moving.snap_to_pins(self.canvas.sheet, part)
        clearance = collision.nearest_free_offset(self.canvas.sheet, [part], joining=True)
        if not any(clearance):
            self._guide = guide
        return moving.shift_part(part, clearance)

    def _update_contacts(self, parts: list[PlacedPart]) -> None:
        sheet = self.canvas.sheet
        self._contacts = (
            [] if self._gap else [sheet.get_pin(other).point for _, other in moving.find_touching_pins(sheet, parts)]
        )


class MoveTool(_PartDragTool):
    """Drags the selected parts and notes, with their wires."""

    cursor = Qt.CursorShape.ClosedHandCursor
    hint = "R turns, M mirrors, Esc puts it back."

    def __init__(self, canvas: Canvas, start: XY) -> None:
        super().__init__(canvas)
        self._start = start
        self._offset = (0, 0)
        self._names = canvas.selected_parts
        self._base_sheet = canvas.sheet
        """The sheet with any turns made during the drag, before the offset."""
        self._sheet = canvas.sheet
        self._notes = canvas.notes
        self._outlines_only = len(self._names) > _MAX_REDRAWN_PARTS
        self._routing_is_slow = False
        self._wires_are_sketched = False

    def move(self, point: XY) -> None:
        """Preview the selection at its new offset."""
        offset = snap_to_grid((point[0] - self._start[0], point[1] - self._start[1]))
        if offset != self._offset:
            self._offset = offset
            if not self._outlines_only:
                self._preview(sketch=self._routing_is_slow)

    def pause(self) -> None:
        """Route the wires that were only sketched."""
        if self._wires_are_sketched:
            self._preview()

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        """Turn or mirror the dragged parts."""
        if self._names:
            self._base_sheet = moving.reorient_parts(self._base_sheet, self._names, quarter_turns, mirrored)
            if not self._outlines_only:
                self._preview()

    def paint(self, painter: QPainter) -> None:
        """Paint what a drop would connect, and the outlines of a large selection."""
        super().paint(painter)
        if self._outlines_only:
            boxes = (self._base_sheet.parts[name].bounds.shift(*self._offset) for name in self._names)
            self.canvas.paint_frames(painter, [to_qrect(box) for box in boxes])

    def finish(self) -> None:
        """Commit the move, with its wires routed in full."""
        if self._wires_are_sketched or self._outlines_only:
            self._preview()
        self.canvas.edit(f"Move {self._names[0]}" if len(self._names) == 1 else "Move", self._apply)

    def _apply(self, plant: Plant, scope: str) -> Plant:
        """Return the plant with the previewed move, and with the connections that the drop makes."""
        plant = store_notes(store_sheet(plant, scope, self._sheet), scope, self._notes)
        if self._gap:
            return adding.insert_into_wire(plant, scope, self._names[0], self._gap)
        if self._contacts:
            return wiring.connect_touching_pins(plant, scope, self._names)
        return plant

    def _snap_offset(self) -> Point:
        """Return the pointer's offset, adjusted to where the parts would be dropped."""
        parts = [self._base_sheet.parts[name] for name in self._names]
        moved = [moving.shift_part(part, self._offset) for part in parts]
        if len(parts) != 1:
            return shift_point(self._offset, collision.nearest_free_offset(self.canvas.sheet, moved, joining=True))
        start = parts[0].placement
        end = self._snap(moved[0]).placement
        return end.x - start.x, end.y - start.y

    def _preview(self, *, sketch: bool = False) -> None:
        """Show the move. With `sketch`, the wires are drawn quickly instead of being routed."""
        self._wires_are_sketched = sketch
        base = self._base_sheet
        offset = self._snap_offset()
        if self._gap:
            self._sheet = moving.place_without_wires(base, {self._names[0]: self._gap.placement})
            self._sheet.relabel(self._names)
        elif sketch:
            self._sheet = moving.translate_parts_roughly(base, self._names, offset)
        else:
            started_s = time.perf_counter()
            self._sheet = moving.translate_parts(base, self._names, offset) if any(offset) else base
            self._routing_is_slow = time.perf_counter() - started_s > _ROUTING_BUDGET_S
        self._update_contacts([self._sheet.parts[name] for name in self._names])
        self._notes = moving.move_notes(self.canvas.notes, self.canvas.selected_notes, offset)
        self.canvas.preview(self._sheet, self._notes)


class NudgeTool(Tool):
    """Moves the selection for as long as an arrow key is held, as one undo step."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._sheet = canvas.sheet
        self._notes = canvas.notes

    def step(self, direction: Point, steps: int) -> None:
        """Preview the selection some grid steps further along a unit vector."""
        self._sheet, offset = moving.nudge_parts(self._sheet, self.canvas.selected_parts, direction, steps)
        self._notes = moving.move_notes(self._notes, self.canvas.selected_notes, offset)
        self.canvas.preview(self._sheet, self._notes)

    def finish(self) -> None:
        """Commit all the steps."""
        self.canvas.edit("Nudge", self._apply)

    def _apply(self, plant: Plant, scope: str) -> Plant:
        return store_notes(store_sheet(plant, scope, self._sheet), scope, self._notes)


class PlaceTool(_PartDragTool):
    """Adds a new part, which follows the pointer until a click."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Click to place it; hold Shift to place several. R turns, M mirrors, Esc cancels."

    def __init__(self, canvas: Canvas, part: Part) -> None:
        super().__init__(canvas)
        self._at_pointer = adding.make_new_part(canvas.workspace.plant, canvas.scope, part, Placement(0, 0))
        self._snapped = self._at_pointer
        self._visible = False

    def move(self, point: XY) -> None:
        """Bring the part to the grid point nearest this one."""
        x, y = snap_to_grid(point)
        self._set_placement(replace(self._at_pointer.placement, x=x, y=y))

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        """Turn or mirror the new part."""
        placement = self._at_pointer.placement
        if mirrored:
            placement = mirror_placement(placement)
        self._set_placement(rotate_placement(placement, quarter_turns))

    def finish(self) -> None:
        """Add the part under a free name, and select it."""
        canvas = self.canvas
        part = self._snapped.instance.part
        new = adding.make_new_part(canvas.workspace.plant, canvas.scope, part, self._snapped.placement)
        if canvas.edit(f"Add {new.name}", lambda plant, scope: adding.add_placed_part(plant, scope, new, self._gap)):
            canvas.select([new.name])

    def paint(self, painter: QPainter) -> None:
        """Paint the new part where it would go."""
        if self._visible:
            super().paint(painter)
            item = make_part_item(self._snapped, "accent")
            paint_items(painter, [item], self.canvas.scene.colours, self.canvas.scale)

    def _set_placement(self, placement: Placement) -> None:
        # It goes under no name, since the last one placed may have taken the one it had.
        self._at_pointer = replace(self._at_pointer, name="", placement=placement)
        self._visible = True
        self._snapped = self._snap(self._at_pointer)
        self._update_contacts([self._snapped])


class PickPointTool(Tool):
    """Asks for a grid point and passes it to a callback, for a feature that adds its own parts."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Click where it should go. Esc cancels."

    def __init__(self, canvas: Canvas, on_picked: Callable[[Point], object]) -> None:
        super().__init__(canvas)
        self._on_picked = on_picked
        self._point: Point | None = None

    def move(self, point: XY) -> None:
        """Follow the pointer from grid point to grid point."""
        self._point = snap_to_grid(point)

    def finish(self) -> None:
        """Pass on the point, if the pointer has been over the canvas."""
        if self._point:
            self._on_picked(self._point)

    def paint(self, painter: QPainter) -> None:
        """Paint a frame around the point."""
        if self._point:
            self.canvas.paint_frames(painter, [to_qrect(Box(*self._point, *self._point).grow(2))])
