"""The schematic on screen. It follows the workspace, and keeps what is selected besides parts."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.editing.branches import runs
from combiner_designer.drawing.editing.refitting import refitted
from combiner_designer.drawing.editing.wiring import Run
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.hits import Hit, NoteHit, hit_on
from combiner_designer.gui.canvas.viewport import ACTUAL_SIZE, Viewport
from combiner_designer.gui.feature import Host
from combiner_designer.gui.theme import theme
from combiner_designer.model.edits import get_block_name, get_circuit, join_path, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Note, Point, Polyline
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.flow import Flows
from combiner_designer.render.schematic.painter_paths import Figure, path_through, rect_of
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import paint_figures
from combiner_designer.render.schematic.tags import Overview

_LEGIBLE_SCALE = 6.0


class Canvas(Viewport):
    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.host, self.workspace = host, host.workspace
        self.scope = self.workspace.scope
        self.sheet = self.drawn = sheet_of(self.workspace.shown, self.scope)
        """`drawn` is `sheet` unless a gesture is being previewed."""
        self.selected_runs: tuple[Run, ...] = ()
        self.selected_notes: tuple[int, ...] = ()
        self.flows: Flows | None = None
        self._selection = self.workspace.selection
        self._drawn_notes = self.notes
        self._overview: tuple[float, list[Figure]] | None = None
        self._tagger = Overview()
        self._views: dict[str, tuple[QPointF, float] | None] = {}
        self.scene.colours = theme().colours
        self._take_readings()
        self.workspace.changed.connect(self._take_plant)
        self.workspace.solved.connect(self._take_readings)
        self.workspace.display_changed.connect(self._take_readings)
        self.workspace.scope_changed.connect(self._take_scope)
        self.workspace.selection_changed.connect(self._take_selection)
        self.workspace.opened.connect(self._start_afresh)
        self.workspace.reveal_requested.connect(self._reveal)
        theme().changed.connect(self._take_theme)

    @property
    def notes(self) -> Sequence[Note]:
        return self.sheet.circuit.geometry.notes

    @property
    def selected_parts(self) -> list[str]:
        """By name, in the order chosen."""
        paths = (path.rpartition("/") for path in self.workspace.selection)
        return [name for scope, _, name in paths if scope == self.scope and name in self.sheet.parts]

    @property
    def editable(self) -> bool:
        """False inside a built-in combiner."""
        return not self.scope or get_block_name(self.workspace.plant, self.scope) is not None

    def path_of(self, name: str) -> str:
        return join_path(self.scope, name)

    def select(
        self, parts: Iterable[str] = (), runs: Iterable[Run] = (), notes: Iterable[int] = (), pin: str | None = None
    ) -> None:
        self.workspace.select(map(self.path_of, parts), pin and self.path_of(pin))
        self.selected_runs, self.selected_notes = tuple(runs), tuple(notes)
        # Menus enable their entries on this signal, and wires and notes count for them too.
        if self.selected_runs or self.selected_notes:
            self.workspace.selection_changed.emit()
        self.update()

    def edit(self, description: str, change: Callable[[Plant, str], Plant]) -> bool:
        """One undo step in the open scope."""
        self.preview(self.sheet)
        scope, pins = self.scope, self.sheet.outer_pins

        def apply(plant: Plant) -> Plant:
            return refitted(plant, change(plant, scope)) if scope else change(plant, scope)

        done = self.workspace.edit(description, apply)
        if lost := [name for name in pins if name not in self.sheet.outer_pins]:
            self.workspace.notified.emit(f"The block no longer has pin {', '.join(lost)}, or any wire to it outside.")
        return done

    def may_edit(self) -> bool:
        """If not, the user is told why."""
        try:
            with_circuit(self.workspace.plant, self.scope, get_circuit(self.workspace.plant, self.scope))
        except InputError as error:
            self.workspace.refused.emit(str(error))
            return False
        return True

    def preview(self, sheet: Sheet, notes: Sequence[Note] | None = None) -> None:
        """Show a step of a gesture. The plant is the same, so nothing else in the window has to hear of it."""
        self.drawn, self._drawn_notes = sheet, self.notes if notes is None else notes
        self._overview = None
        self.redraw(self.scene.show(sheet, self._drawn_notes, self.readings, self.flows))

    def hit(self, at: XY) -> Hit:
        on_notes = (NoteHit(n) for n in reversed(range(len(self.notes))) if self.scene.note_box(n).contains(at))
        return hit_on(self.sheet, at, self.scale) or next(on_notes, None)

    def bring_into_view(self, box: Box, least_scale: float = 0) -> None:
        """The view moves no further than it must."""
        seen, wanted = self.visible(), rect_of(box.grown(1))
        if self.scale < least_scale:
            self.look_at(wanted.center(), ACTUAL_SIZE)
        elif wanted.width() > seen.width() or wanted.height() > seen.height():
            self.look_at(
                wanted.center(), self.scale * min(seen.width() / wanted.width(), seen.height() / wanted.height())
            )
        elif not seen.contains(wanted):
            dx = max(seen.left() - wanted.left(), 0) + min(seen.right() - wanted.right(), 0)
            dy = max(seen.top() - wanted.top(), 0) + min(seen.bottom() - wanted.bottom(), 0)
            self.pan(QPointF(dx, dy) * self.scale)

    def tint(self, alpha: int = 255) -> QColor:
        colour = QColor(self.scene.colours.accent)
        colour.setAlpha(alpha)
        return colour

    def paint_frames(self, painter: QPainter, frames: Sequence[QRectF]) -> None:
        painter.setPen(QPen(self.tint(), 0))
        painter.setBrush(self.tint(28))
        for frame in frames:
            painter.drawRoundedRect(frame, 0.4, 0.4)

    def paint_halo(self, painter: QPainter, lines: Iterable[Polyline], alpha: int = 80) -> None:
        pen = QPen(self.tint(alpha), max(0.95, 6 / self.scale), c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.strokePath(path_through(lines), pen)

    def paint_ring(self, painter: QPainter, point: Point, *, filled: bool = False) -> None:
        radius = max(0.55, 5 / self.scale)
        painter.setPen(QPen(self.tint(), 1.6 / self.scale))
        painter.setBrush(self.tint(255 if filled else 50))
        painter.drawEllipse(QPointF(*point), radius, radius)

    def overview_tags(self) -> list[Figure]:
        if self.overview and not (self._overview and self._overview[0] == self.scale):
            self._overview = self.scale, self._tagger.figures(self.drawn, self.readings, self.scale)
        return self._overview[1] if self.overview and self._overview else []

    def paint_over(self, painter: QPainter) -> None:
        paint_figures(painter, self.overview_tags(), self.scene.colours, self.scale)
        boxes = [self.drawn.parts[name].bounds.grown(0.35) for name in self.selected_parts]
        self.paint_frames(painter, [rect_of(box) for box in (*boxes, *map(self.scene.note_box, self.selected_notes))])
        if self.drawn is self.sheet:
            self.paint_halo(painter, (run.branch.points for run in self.selected_runs))
            painter.setPen(QPen(self.tint(), 1.6 / self.scale))
            painter.setBrush(QColor(self.scene.colours.paper))
            for point in map(self.sheet.pin, self.plugs()):
                painter.drawRect(rect_of(Box(*point.point, *point.point).grown(4.5 / self.scale)))

    def plugs(self) -> list[str]:
        """The pins at the ends of the one selected run of wire. Dragging one pulls the wire off it."""
        if len(self.selected_runs) != 1 or not self.editable:
            return []
        ((key, branch),) = self.selected_runs
        return [
            pin for pin in self.sheet.nodes[key] if self.sheet.pin(pin).point in (branch.points[0], branch.points[-1])
        ]

    def plant_changed(self) -> None:
        """Called before the sheet is replaced."""

    def _take_plant(self) -> None:
        self.plant_changed()
        workspace, before = self.workspace, self.sheet
        same_scope, self.scope = self.scope == workspace.scope, workspace.scope
        self.sheet = sheet = sheet_of(workspace.shown, self.scope, before if same_scope else None)
        if sheet.circuit.geometry != before.circuit.geometry:
            self.fitted = False
        if not same_scope or len(self.notes) != len(before.circuit.geometry.notes):
            self.selected_notes = ()
        self.selected_runs = tuple(
            run for run in self.selected_runs if run.key in sheet.nodes and run.branch in runs(sheet, run.key)
        )
        sliding = workspace.plant is not workspace.committed and not (workspace.settled or workspace.stale)
        if sliding and sheet.circuit.geometry is before.circuit.geometry:
            # A slider's step is painted once, when its readings come.
            self.drawn = sheet
        else:
            self.preview(sheet)

    def _take_readings(self) -> None:
        workspace, solution = self.workspace, self.workspace.solution
        readings = partial(Readings, workspace.shown, trial_values=workspace.overlay.values, display=workspace.display)
        if workspace.stale:
            self.readings: Readings = readings(pending=True)
        else:
            self.readings = readings(solution.waves, solution.normal, solution.problems)
        waves = self.readings.waves
        self.flows = Flows(waves, workspace.display) if waves and workspace.display.flow else None
        self.preview(self.drawn, self._drawn_notes)

    def _take_scope(self) -> None:
        """Going back out of a block returns to the view that it was opened from."""
        self._views[self.scope] = None if self.fitted else (self.visible().topLeft(), self.scale)
        self._take_plant()
        self._views = {
            scope: view for scope, view in self._views.items() if f"{self.scope}/".startswith(scope and f"{scope}/")
        }
        if view := self._views.pop(self.scope, None):
            self.look_at(*view, QPointF())
        else:
            self.fit()
        # The menus may have heard of the new scope before this did.
        self.workspace.selection_changed.emit()

    def _take_selection(self) -> None:
        if self.workspace.selection != self._selection:
            self._selection, self.selected_runs, self.selected_notes = self.workspace.selection, (), ()
        self.update()

    def _start_afresh(self) -> None:
        self._views, self.selected_runs, self.selected_notes = {}, (), ()
        self.fit()

    def _reveal(self, path: str) -> None:
        name = path.rpartition("/")[2]
        if name in self.sheet.parts:
            box = Box.union((self.sheet.parts[name].bounds, self.sheet.labels[name].box))
            self.bring_into_view(box.grown(2), _LEGIBLE_SCALE)

    def _take_theme(self) -> None:
        self.scene.colours = theme().colours
        self.redraw()
