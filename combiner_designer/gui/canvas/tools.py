"""The gestures of the mouse, one class each. A tool previews as it moves and commits once, when it finishes."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from combiner_designer.drawing.editing import reroute as mending
from combiner_designer.drawing.editing import wiring
from combiner_designer.drawing.editing.branches import runs
from combiner_designer.drawing.editing.drafts import with_sheet
from combiner_designer.drawing.editing.wiring import End, Run
from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.routing.routes import nearest_point
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.hits import PartHit, PinHit, WireHit, hit_on
from combiner_designer.model.geometry import Point, Polyline
from combiner_designer.render.schematic.painter_paths import path_through, rect_of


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
        surrounded = [
            Run(key, run) for key in sheet.nodes for run in runs(sheet, key) if all(map(box.contains, run.points))
        ]
        notes = [n for n in range(len(canvas.notes)) if box.contains(canvas.scene.note_box(n).centre)]
        canvas.select(
            dict.fromkeys([*canvas.selected_parts, *(part.name for part in self._parts())]),
            dict.fromkeys([*canvas.selected_runs, *surrounded]),
            dict.fromkeys([*canvas.selected_notes, *notes]),
        )

    def paint(self, painter: QPainter) -> None:
        self.canvas.paint_frames(painter, [rect_of(part.bounds.grown(0.35)) for part in self._parts()])
        painter.drawRect(rect_of(self._box))

    def _parts(self) -> list[PlacedPart]:
        return [part for part in self.canvas.sheet.parts.values() if self._box.overlaps(part.body)]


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
                mending.with_segment_moved(canvas.sheet, self._hit.run.key, self._hit.segment, by)
                if by
                else canvas.sheet
            )
            canvas.preview(sheet or canvas.drawn)

    def finish(self) -> None:
        sheet = self.canvas.drawn
        self.canvas.edit("Move Wire", lambda plant, scope: with_sheet(plant, scope, sheet))
