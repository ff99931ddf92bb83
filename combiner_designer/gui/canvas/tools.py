"""The gestures of the mouse, one class each. A tool previews as it moves and commits once, when it finishes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from combiner_designer.drawing.editing import adding, moving, wiring
from combiner_designer.drawing.editing.drafts import with_notes, with_sheet
from combiner_designer.drawing.editing.wiring import End, Run
from combiner_designer.drawing.placed import PlacedPart, flipped, turned
from combiner_designer.drawing.routes import Segment, nearest_point
from combiner_designer.drawing.shapes import XY, Box
from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.figures import part_figure, path_through, rect_of
from combiner_designer.gui.canvas.hits import PartHit, PinHit, WireHit, hit_on
from combiner_designer.gui.canvas.scene import paint_figures
from combiner_designer.model.circuit import Part
from combiner_designer.model.geometry import Placement, Point, Polyline
from combiner_designer.model.plant import Plant

_ROUTING_BUDGET_S = 0.008


def on_grid(at: XY) -> Point:
    return round(at[0]), round(at[1])


class Tool:
    cursor = Qt.CursorShape.ArrowCursor
    hint = ""
    """For the status bar."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas

    def move(self, at: XY) -> None:
        """The pointer is at this point of the sheet."""

    def rest(self) -> None:
        """The pointer has been still for a moment."""

    def finish(self) -> None:
        """Commit what is previewed."""

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        """Turn or mirror what is in the hand."""

    def paint(self, painter: QPainter) -> None:
        """Over the picture, in grid steps."""


class Band(Tool):
    """Selects the parts that a rectangle touches, and the wires and notes that it surrounds."""

    def __init__(self, canvas: Canvas, start: XY) -> None:
        super().__init__(canvas)
        self._start, self._box = start, Box(*start, *start)

    def move(self, at: XY) -> None:
        self._box = Box.around((self._start, at))

    def finish(self) -> None:
        canvas, box, sheet = self.canvas, self._box, self.canvas.sheet
        runs = [
            Run(key, run)
            for key in sheet.nodes
            for run in moving.runs(sheet, key)
            if all(map(box.contains, run.points))
        ]
        notes = [n for n in range(len(canvas.notes)) if box.contains(canvas.scene.note_box(n).centre)]
        canvas.select(
            dict.fromkeys([*canvas.selected_parts, *(part.name for part in self._parts())]),
            dict.fromkeys([*canvas.selected_runs, *runs]),
            dict.fromkeys([*canvas.selected_notes, *notes]),
        )

    def paint(self, painter: QPainter) -> None:
        self.canvas.paint_frames(painter, [rect_of(part.bounds.grown(0.35)) for part in self._parts()])
        painter.drawRect(rect_of(self._box))

    def _parts(self) -> list[PlacedPart]:
        return [part for part in self.canvas.sheet.parts.values() if self._box.overlaps(part.body)]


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
        part, self.guide = moving.snapped(self.canvas.sheet, part)
        return part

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
        self._hurried = self._sketched = False
        """Once routing has taken longer than a frame, wires are only sketched until the pointer rests."""

    def move(self, at: XY) -> None:
        by = on_grid((at[0] - self._start[0], at[1] - self._start[1]))
        if by != self._by:
            self._by = by
            self._show(sketch=self._hurried)

    def rest(self) -> None:
        if self._sketched:
            self._show()

    def reorient(self, quarter_turns: int, mirrored: bool) -> None:
        if self._names:
            self._base = moving.reoriented(self._base, self._names, quarter_turns, mirrored)
            self._show()

    def finish(self) -> None:
        def change(plant: Plant, scope: str) -> Plant:
            plant = with_notes(with_sheet(plant, scope, self._sheet), scope, self._notes)
            if self.gap:
                return adding.inserted(plant, scope, self._names[0], self.gap)
            return wiring.joined_where_touching(plant, scope, self._names) if self.contacts else plant

        self.rest()
        self.canvas.edit(f"Move {self._names[0]}" if len(self._names) == 1 else "Move", change)

    def _show(self, *, sketch: bool = False) -> None:
        by, base, self._sketched = self._by, self._base, sketch
        if len(self._names) == 1:
            part = base.parts[self._names[0]]
            rest = self.settled(replace(part, placement=moving.moved_by(part.placement, by))).placement
            by = rest.x - part.placement.x, rest.y - part.placement.y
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


class Connect(Tool):
    """A new wire from a pin, or with `replug` the end of the wire that is on it."""

    cursor = Qt.CursorShape.CrossCursor
    hint = "Release on a pin or a wire to connect. Esc cancels."

    def __init__(self, canvas: Canvas, pin: str, *, replug: bool) -> None:
        super().__init__(canvas)
        self._pin = self._start = pin
        self._sheet = canvas.sheet
        self._aim: End | Point | None = None
        self._line: Polyline = ()
        if replug:
            self._start = next(each for each in self._sheet.nodes[self._sheet.key_of(pin)] if each != pin)
            self._sheet = wiring.with_end_lifted(self._sheet, pin)
            canvas.preview(self._sheet)

    def move(self, at: XY) -> None:
        aim = self._aim_at(at)
        if aim != self._aim:
            self._aim, self._line = aim, wiring.wire_between(self._sheet, self._start, aim) if aim else ()

    def finish(self) -> None:
        pin, aim = self._pin, self._aim
        if not isinstance(aim, End):
            self.canvas.workspace.notified.emit("Nothing was connected: a wire must end on a pin or on another wire.")
        elif pin == self._start:
            self.canvas.edit(f"Wire {pin}", lambda plant, scope: wiring.wired(plant, scope, pin, aim))
        else:
            self.canvas.edit(f"Re-plug {pin}", lambda plant, scope: wiring.replugged(plant, scope, pin, aim))

    def paint(self, painter: QPainter) -> None:
        landing = isinstance(self._aim, End)
        style = Qt.PenStyle.SolidLine if landing else Qt.PenStyle.DashLine
        painter.strokePath(path_through([self._line]), QPen(self.canvas.tint(), 2 / self.canvas.scale, style))
        if isinstance(self._aim, End):
            self.canvas.paint_ring(painter, self._aim.point or self._sheet.pin(self._aim.pin).point, filled=True)

    def _aim_at(self, at: XY) -> End | Point | None:
        """None over what the wire is connected to already."""
        sheet, hit = self._sheet, hit_on(self._sheet, at, 0.75 * self.canvas.scale)
        ours = sheet.circuit.node_of.get(self._start, (self._start,))
        match hit:
            case PinHit(pin):
                end = End(pin)
            case WireHit(run, segment):
                end = End(run.key, nearest_point((segment,), at))
            case PartHit(name, False):
                pins = sheet.parts[name].pins
                if self._start in pins or not pins:
                    return None
                end = End(min(pins, key=lambda pin: (pin in sheet.circuit.node_of, math.dist(pins[pin].point, at))))
            case _:
                return on_grid(at)
        return None if end.pin in ours else end


class SlideSegment(Tool):
    def __init__(self, canvas: Canvas, hit: WireHit, start: XY) -> None:
        super().__init__(canvas)
        self._hit, self._start, self._by = hit, start, 0
        self._axis = int(hit.segment[0][1] == hit.segment[1][1])
        self.cursor = Qt.CursorShape.SplitVCursor if self._axis else Qt.CursorShape.SplitHCursor

    def move(self, at: XY) -> None:
        by, canvas = round(at[self._axis] - self._start[self._axis]), self.canvas
        if by != self._by:
            self._by = by
            sheet = (
                moving.with_segment_moved(canvas.sheet, self._hit.run.key, self._hit.segment, by)
                if by
                else canvas.sheet
            )
            canvas.preview(sheet or canvas.drawn)

    def finish(self) -> None:
        sheet = self.canvas.drawn
        self.canvas.edit("Move Wire", lambda plant, scope: with_sheet(plant, scope, sheet))
