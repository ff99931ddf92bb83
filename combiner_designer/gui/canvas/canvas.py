"""The view that follows the workspace: its plant, readings, open block and selection."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.editing.branches import list_net_branches
from combiner_designer.drawing.editing.refitting import refit_changed_symbols
from combiner_designer.drawing.editing.wiring import NetBranch
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import XY, Box
from combiner_designer.gui.canvas.hit_test import Hit, NoteHit, hit_test_sheet
from combiner_designer.gui.canvas.view import ACTUAL_SIZE_SCALE, SceneView
from combiner_designer.gui.feature import Host
from combiner_designer.gui.theme import theme
from combiner_designer.model.edits import get_block_name, get_circuit, join_path, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Note, Point, Polyline
from combiner_designer.model.plant import Plant
from combiner_designer.render.schematic.flow import Flows
from combiner_designer.render.schematic.painter_paths import SceneItem, make_path, to_qrect
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import paint_items
from combiner_designer.render.schematic.tags import Overview

SELECTION_MARGIN = 0.35
"""Grid steps between a selected item and its frame."""
_LEGIBLE_SCALE = 6.0
_MARKER_PEN_PX = 1.6
_HANDLE_HALF_WIDTH_PX = 4.5


class _SavedView(NamedTuple):
    """What a view showed, to return to."""

    top_left: QPointF
    scale: float


class Canvas(SceneView):
    """A view of the workspace's plant. The workspace holds the selected parts; this holds selected wires and notes."""

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.host = host
        self.workspace = host.workspace
        self.scope = self.workspace.scope
        """The path of the open block, or "" for the plant itself."""
        self.sheet = build_sheet(self.workspace.shown, self.scope)
        self.shown_sheet = self.sheet
        """What is on screen, which is `sheet` unless a gesture is being previewed."""
        self.selected_runs: tuple[NetBranch, ...] = ()
        self.selected_notes: tuple[int, ...] = ()
        self.flows: Flows | None = None
        self._last_selection = self.workspace.selection
        self._shown_notes = self.notes
        self._overview = Overview()
        self._overview_items: list[SceneItem] = []
        self._overview_scale: float | None = None
        """The scale that `_overview_items` were made for, or None if they are out of date."""
        self._saved_views: dict[str, _SavedView | None] = {}
        """The view of each scope around the open one. None stands for a fitted view."""
        self.scene.colours = theme().colours
        self._update_readings()
        self.workspace.changed.connect(self._update_sheet)
        self.workspace.solved.connect(self._update_readings)
        self.workspace.checker.changed.connect(self._update_marks)
        self.workspace.display_changed.connect(self._update_readings)
        self.workspace.scope_changed.connect(self._update_scope)
        self.workspace.selection_changed.connect(self._update_selection)
        self.workspace.opened.connect(self._reset)
        self.workspace.reveal_requested.connect(self._reveal)
        theme().changed.connect(self._update_theme)

    @property
    def notes(self) -> Sequence[Note]:
        """The notes of the open scope."""
        return self.sheet.circuit.geometry.notes

    @property
    def selected_parts(self) -> list[str]:
        """The names of the selected parts of the open scope, in the order chosen."""
        paths = (path.rpartition("/") for path in self.workspace.selection)
        return [name for scope, _, name in paths if scope == self.scope and name in self.sheet.parts]

    @property
    def editable(self) -> bool:
        """Whether the open scope can be rewired, which the inside of a built-in combiner cannot."""
        return not self.scope or get_block_name(self.workspace.plant, self.scope) is not None

    def get_path(self, name: str) -> str:
        """Return the whole path of a part or a pin of the open scope."""
        return join_path(self.scope, name)

    def select(
        self,
        parts: Iterable[str] = (),
        runs: Iterable[NetBranch] = (),
        notes: Iterable[int] = (),
        pin: str | None = None,
    ) -> None:
        """Replace the selection. `pin` is the one that the instruments are to look at."""
        self.workspace.select(map(self.get_path, parts), self.get_path(pin) if pin else None)
        self.selected_runs = tuple(runs)
        self.selected_notes = tuple(notes)
        # Menus enable their entries on this signal, and wires and notes count for them too.
        if self.selected_runs or self.selected_notes:
            self.workspace.selection_changed.emit()
        self.update()

    def edit(self, description: str, change: Callable[[Plant, str], Plant]) -> bool:
        """Commit `change(plant, scope)` as one undo step, and return False if it is refused."""
        self.preview(self.sheet)
        scope = self.scope
        pins_before = self.sheet.outer_pins

        def apply(plant: Plant) -> Plant:
            changed = change(plant, scope)
            return refit_changed_symbols(plant, changed) if scope else changed

        done = self.workspace.edit(description, apply)
        lost = [name for name in pins_before if name not in self.sheet.outer_pins]
        if lost:
            self.workspace.notified.emit(f"The block no longer has pin {', '.join(lost)}, or any wire to it outside.")
        return done

    def check_editable(self) -> bool:
        """Return whether the open scope can be edited, and tell the user why if it cannot."""
        try:
            with_circuit(self.workspace.plant, self.scope, get_circuit(self.workspace.plant, self.scope))
        except InputError as error:
            self.workspace.refused.emit(str(error))
            return False
        return True

    def preview(self, sheet: Sheet, notes: Sequence[Note] | None = None) -> None:
        """Show a step of a gesture. The plant is the same, so nothing else in the window has to hear of it."""
        self.shown_sheet = sheet
        self._shown_notes = self.notes if notes is None else notes
        self._overview_scale = None
        self.invalidate(self.scene.update_items(sheet, self._shown_notes, self.readings, self.flows))

    def hit_test(self, point: XY) -> Hit:
        """Return what is at a point of the scene. Notes lie under everything else."""
        hit = hit_test_sheet(self.sheet, point, self.scale)
        if hit:
            return hit
        for number in reversed(range(len(self.notes))):
            if self.scene.get_note_box(number).contains(point):
                return NoteHit(number)
        return None

    def ensure_visible(self, box: Box, min_scale: float = 0) -> None:
        """Move the view no further than it must to show a box. From below `min_scale`, it zooms to 100 %."""
        visible = self.get_visible_rect()
        wanted = to_qrect(box.grow(1))
        if self.scale < min_scale:
            self.look_at(wanted.center(), ACTUAL_SIZE_SCALE)
        elif wanted.width() > visible.width() or wanted.height() > visible.height():
            factor = min(visible.width() / wanted.width(), visible.height() / wanted.height())
            self.look_at(wanted.center(), self.scale * factor)
        elif not visible.contains(wanted):
            dx = max(visible.left() - wanted.left(), 0) + min(visible.right() - wanted.right(), 0)
            dy = max(visible.top() - wanted.top(), 0) + min(visible.bottom() - wanted.bottom(), 0)
            self.pan(QPointF(dx, dy) * self.scale)

    def list_handle_pins(self) -> list[str]:
        """Return the pins at the ends of the one selected run. Each has a handle, which drags the wire off it."""
        if len(self.selected_runs) != 1 or not self.editable:
            return []
        key, branch = self.selected_runs[0]
        ends = (branch.points[0], branch.points[-1])
        return [pin for pin in self.sheet.nets[key] if self.sheet.get_pin(pin).point in ends]

    def get_overview_items(self) -> list[SceneItem]:
        """Return the readings that stand in for the labels when the view is zoomed far out, and otherwise none."""
        if not self.is_overview:
            return []
        if self._overview_scale != self.scale:
            self._overview_items = self._overview.make_items(self.shown_sheet, self.readings, self.scale)
            self._overview_scale = self.scale
        return self._overview_items

    def get_accent(self, alpha: int = 255) -> QColor:
        """Return the theme's accent colour, with an opacity from 0 to 255."""
        colour = QColor(self.scene.colours.accent)
        colour.setAlpha(alpha)
        return colour

    def paint_frames(self, painter: QPainter, frames: Sequence[QRectF]) -> None:
        """Paint selection frames, and leave their pen and brush in the painter."""
        painter.setPen(QPen(self.get_accent(), 0))
        painter.setBrush(self.get_accent(28))
        for frame in frames:
            painter.drawRoundedRect(frame, 0.4, 0.4)

    def paint_halo(self, painter: QPainter, lines: Iterable[Polyline], alpha: int = 80) -> None:
        """Paint a wide, translucent highlight along some wires."""
        width = max(0.95, 6 / self.scale)
        pen = QPen(self.get_accent(alpha), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.strokePath(make_path(lines), pen)

    def paint_ring(self, painter: QPainter, point: Point, *, filled: bool = False) -> None:
        """Paint a ring around a pin. A filled one marks a connection that is about to be made."""
        radius = max(0.55, 5 / self.scale)
        painter.setPen(QPen(self.get_accent(), _MARKER_PEN_PX / self.scale))
        painter.setBrush(self.get_accent(255 if filled else 50))
        painter.drawEllipse(QPointF(*point), radius, radius)

    def paint_foreground(self, painter: QPainter) -> None:
        """Paint the overview's readings and the selection."""
        paint_items(painter, self.get_overview_items(), self.scene.colours, self.scale)
        boxes = [self.shown_sheet.parts[name].bounds.grow(SELECTION_MARGIN) for name in self.selected_parts]
        boxes += [self.scene.get_note_box(number) for number in self.selected_notes]
        self.paint_frames(painter, [to_qrect(box) for box in boxes])
        if self.shown_sheet is self.sheet:
            self.paint_halo(painter, (run.branch.points for run in self.selected_runs))
            self._paint_handles(painter)

    def cancel_tool(self) -> None:
        """Override to abandon any gesture. It is called before the sheet is replaced."""

    def _paint_handles(self, painter: QPainter) -> None:
        painter.setPen(QPen(self.get_accent(), _MARKER_PEN_PX / self.scale))
        painter.setBrush(QColor(self.scene.colours.paper))
        for pin in self.list_handle_pins():
            point = self.sheet.get_pin(pin).point
            painter.drawRect(to_qrect(Box(*point, *point).grow(_HANDLE_HALF_WIDTH_PX / self.scale)))

    def _update_sheet(self) -> None:
        """Make the sheet of the workspace's plant, and drop from the selection what is not on it."""
        self.cancel_tool()
        workspace = self.workspace
        before = self.sheet
        same_scope = self.scope == workspace.scope
        self.scope = workspace.scope
        self.sheet = build_sheet(workspace.shown, self.scope, before if same_scope else None)
        if self.sheet.circuit.geometry != before.circuit.geometry:
            self.fitted = False
        if not same_scope or len(self.notes) != len(before.circuit.geometry.notes):
            self.selected_notes = ()
        self.selected_runs = tuple(filter(self._has_run, self.selected_runs))
        is_slider_step = workspace.plant is not workspace.committed and not (workspace.settled or workspace.stale)
        if is_slider_step and self.sheet.circuit.geometry is before.circuit.geometry:
            # A slider's step is painted once, when its readings come.
            self.shown_sheet = self.sheet
        else:
            self.preview(self.sheet)

    def _has_run(self, run: NetBranch) -> bool:
        return run.key in self.sheet.nets and run.branch in list_net_branches(self.sheet, run.key)

    def _update_readings(self) -> None:
        """Show the workspace's solution, or no readings while that is stale."""
        workspace = self.workspace
        solution = workspace.solution
        display = workspace.display
        trial_values = workspace.overlay.values
        if workspace.stale:
            readings = Readings(workspace.shown, trial_values=trial_values, display=display, pending=True)
        else:
            readings = Readings(
                workspace.shown,
                solution.waves,
                solution.normal,
                solution.problems,
                trial_values,
                display,
                verdicts=workspace.checker.verdicts,
                settled=solution.settled,
            )
        self.readings: Readings = readings
        self.flows = Flows(readings.waves, display) if readings.waves and display.flow else None
        self.preview(self.shown_sheet, self._shown_notes)

    def _update_marks(self) -> None:
        """Show the verdicts that have come or gone, unless new readings are about to bring them anyway."""
        if self.workspace.settled:
            self._update_readings()

    def _update_scope(self) -> None:
        """Show the open block. Going back out of a block returns to the view that it was opened from."""
        left_view = None if self.fitted else _SavedView(self.get_visible_rect().topLeft(), self.scale)
        self._saved_views[self.scope] = left_view
        self._update_sheet()
        for scope in list(self._saved_views):
            if scope and not f"{self.scope}/".startswith(f"{scope}/"):
                del self._saved_views[scope]
        view = self._saved_views.pop(self.scope, None)
        if view:
            self.look_at(view.top_left, view.scale, QPointF())
        else:
            self.fit()
        # The menus may have heard of the new scope before this did.
        self.workspace.selection_changed.emit()

    def _update_selection(self) -> None:
        """Deselect wires and notes when other parts are selected."""
        if self.workspace.selection != self._last_selection:
            self._last_selection = self.workspace.selection
            self.selected_runs = ()
            self.selected_notes = ()
        self.update()

    def _reset(self) -> None:
        """Forget the views and the selection of the plant that was open before."""
        self._saved_views = {}
        self.selected_runs = ()
        self.selected_notes = ()
        self.fit()

    def _reveal(self, path: str) -> None:
        """Bring a part and its label into view, large enough to read."""
        name = path.rpartition("/")[2]
        if name in self.sheet.parts:
            box = Box.union((self.sheet.parts[name].bounds, self.sheet.labels[name].box))
            self.ensure_visible(box.grow(2), _LEGIBLE_SCALE)

    def _update_theme(self) -> None:
        self.scene.colours = theme().colours
        self.invalidate()
