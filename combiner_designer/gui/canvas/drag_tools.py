"""The gestures that carry parts: moving, nudging and placing."""

import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from combiner_designer.drawing.editing import adding, moving, wiring
from combiner_designer.drawing.editing import collision as room
from combiner_designer.drawing.editing.branches import shifted
from combiner_designer.drawing.editing.drafts import with_notes, with_sheet
from combiner_designer.drawing.placed import PlacedPart, flipped, turned
from combiner_designer.drawing.routing.routes import Segment
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.tools import Tool, on_grid
from combiner_designer.model.circuit import Part
from combiner_designer.model.geometry import Placement, Point
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.painter_paths import part_figure, path_through, rect_of
from combiner_designer.render.schematic.scene import paint_figures

_ROUTING_BUDGET_S = 0.008
_MOST_REDRAWN = 30
"""More parts than this are dragged as outlines."""


class _Carry(Tool):
    """Parts in the hand, which go into a wire or onto a pin when they are put down there."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.gap: adding.Gap | None = None
        self.guide: Segment | None = None
        self.contacts: list[Point] = []

    def settled(self, part: PlacedPart) -> PlacedPart:
        """Where one part would come to rest."""
        self.gap, self.guide = adding.gap_for(self.canvas.sheet, part), None
        if self.gap:
            return replace(part, placement=self.gap.placement)
        part, guide = moving.snapped(self.canvas.sheet, part)
        aside = room.way_out(self.canvas.sheet, [part], joining=True)
        self.guide = None if any(aside) else guide
        return moving.part_moved(part, aside)

    def find_contacts(self, parts: list[PlacedPart]) -> None:
        sheet = self.canvas.sheet
        self.contacts = [] if self.gap else [sheet.pin(other).point for _, other in moving.touching(sheet, parts)]

    def paint(self, painter: QPainter) -> None:
        if self.gap:
            self.canvas.paint_halo(painter, [self.gap.run.branch.points])
        if self.guide:
            painter.strokePath(path_through([self.guide]), QPen(self.canvas.tint(150), 0, Qt.PenStyle.DashLine))
        for point in self.contacts:
            self.canvas.paint_ring(painter, point, filled=True)


class Move(_Carry):
    cursor = Qt.CursorShape.ClosedHandCursor
    hint = "R turns, M mirrors, Esc puts it back."

    def __init__(self, canvas: Canvas, start: XY) -> None:
        super().__init__(canvas)
        self._start, self._by = start, (0, 0)
        self._names, self._base = canvas.selected_parts, canvas.sheet
        self._sheet, self._notes = canvas.sheet, canvas.notes
        self._outlined = len(self._names) > _MOST_REDRAWN
        self._hurried = self._sketched = False
        """Once routing has taken longer than a frame, wires are only sketched until the pointer rests."""

    def move(self, at: XY) -> None:
        by = on_grid((at[0] - self._start[0], at[1] - self._start[1]))
        if by != self._by:
            self._by = by
            if not self._outlined:
                self._show(sketch=self._hurried)

    def rest(self) -> None:
        if self._sketched:
            self._show()

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        if self._names:
            self._base = moving.reoriented(self._base, self._names, quarter_turns, mirrored)
            if not self._outlined:
                self._show()

    def paint(self, painter: QPainter) -> None:
        super().paint(painter)
        if self._outlined:
            boxes = (self._base.parts[name].bounds.shifted(*self._by) for name in self._names)
            self.canvas.paint_frames(painter, list(map(rect_of, boxes)))

    def finish(self) -> None:
        def change(plant: Plant, scope: str) -> Plant:
            plant = with_notes(with_sheet(plant, scope, self._sheet), scope, self._notes)
            if self.gap:
                return adding.inserted(plant, scope, self._names[0], self.gap)
            return wiring.joined_where_touching(plant, scope, self._names) if self.contacts else plant

        if self._sketched or self._outlined:
            self._show()
        self.canvas.edit(f"Move {self._names[0]}" if len(self._names) == 1 else "Move", change)

    def _show(self, *, sketch: bool = False) -> None:
        by, base, self._sketched = self._by, self._base, sketch
        if len(self._names) == 1:
            part = base.parts[self._names[0]]
            rest = self.settled(moving.part_moved(part, by)).placement
            by = rest.x - part.placement.x, rest.y - part.placement.y
        else:
            parts = [moving.part_moved(base.parts[name], by) for name in self._names]
            by = shifted(by, room.way_out(self.canvas.sheet, parts, joining=True))
        if self.gap:
            self._sheet = moving.placed(base, {self._names[0]: self.gap.placement})
            self._sheet.relabel(self._names)
        elif sketch:
            self._sheet = moving.sketched(base, self._names, by)
        else:
            started_s = time.perf_counter()
            self._sheet = moving.translated(base, self._names, by) if any(by) else base
            self._hurried = time.perf_counter() - started_s > _ROUTING_BUDGET_S
        self.find_contacts([self._sheet.parts[name] for name in self._names])
        self._notes = moving.notes_moved(self.canvas.notes, self.canvas.selected_notes, by)
        self.canvas.preview(self._sheet, self._notes)


class Nudge(Tool):
    """For as long as an arrow key is held."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._sheet, self._notes = canvas.sheet, canvas.notes

    def step(self, way: Point, steps: int) -> None:
        self._sheet, by = moving.nudged(self._sheet, self.canvas.selected_parts, way, steps)
        self._notes = moving.notes_moved(self._notes, self.canvas.selected_notes, by)
        self.canvas.preview(self._sheet, self._notes)

    def finish(self) -> None:
        self.canvas.edit(
            "Nudge", lambda plant, scope: with_notes(with_sheet(plant, scope, self._sheet), scope, self._notes)
        )


class Place(_Carry):
    """A new part follows the pointer."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Click to place it; hold Shift to place several. R turns, M mirrors, Esc cancels."

    def __init__(self, canvas: Canvas, part: Part) -> None:
        super().__init__(canvas)
        self._held = self._part = adding.new_part(canvas.workspace.plant, canvas.scope, part, Placement(0, 0))
        self._seen = False

    def move(self, at: XY) -> None:
        x, y = on_grid(at)
        self._hold(replace(self._held.placement, x=x, y=y))

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        self._hold(turned(flipped(self._held.placement) if mirrored else self._held.placement, quarter_turns))

    def finish(self) -> None:
        canvas = self.canvas
        new = adding.new_part(canvas.workspace.plant, canvas.scope, self._part.instance.part, self._part.placement)
        if canvas.edit(f"Add {new.name}", lambda plant, scope: adding.added(plant, scope, new, self.gap)):
            canvas.select([new.name])

    def paint(self, painter: QPainter) -> None:
        if self._seen:
            super().paint(painter)
            paint_figures(painter, [part_figure(self._part, "accent")], self.canvas.scene.colours, self.canvas.scale)

    def _hold(self, placement: Placement) -> None:
        # Under no name, since the last one placed may have taken the one it had.
        self._held, self._seen = replace(self._held, name="", placement=placement), True
        self._part = self.settled(self._held)
        self.find_contacts([self._part])


class Handover(Tool):
    """Placing a kind whose feature takes over once the point is known."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Click where it should go. Esc cancels."

    def __init__(self, canvas: Canvas, take: Callable[[Point], object]) -> None:
        super().__init__(canvas)
        self._take = take
        self._point: Point | None = None

    def move(self, at: XY) -> None:
        self._point = on_grid(at)

    def finish(self) -> None:
        if self._point:
            self._take(self._point)

    def paint(self, painter: QPainter) -> None:
        if self._point:
            self.canvas.paint_frames(painter, [rect_of(Box(*self._point, *self._point).grown(2))])
