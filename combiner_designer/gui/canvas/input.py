"""The canvas's mouse and key events: which tool an event starts, and how events reach the active tool."""

from typing import NamedTuple, TypeVar

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QEnterEvent, QFocusEvent, QHideEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.drag_tools import MoveTool, NudgeTool, PickPointTool, PlaceTool
from combiner_designer.gui.canvas.hit_test import Hit, NoteHit, PartHit, PinHit, WireHit, find_pin_for_wire
from combiner_designer.gui.canvas.hover_card import HoverCard
from combiner_designer.gui.canvas.tools import RubberBandTool, SlideSegmentTool, Tool, WireTool
from combiner_designer.gui.feature import Host
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.geometry import Point

_DRAG_START_PX = 4
_HOVER_DELAY_MS = 300
_PAUSE_MS = 150
_AUTOSCROLL_INTERVAL_MS = 16
_MAX_AUTOSCROLL_PX = 24
_EXTEND_MODIFIERS = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_LONG_NUDGE_STEPS = 5
_KEY_PAN_PX = 40
_WIRE_HINT = "Drag the wire to move it, or a square handle to plug that end elsewhere."
_Member = TypeVar("_Member")


class _Press(NamedTuple):
    """A press of the left button that has not yet become a click or a drag."""

    position: QPointF
    hit: Hit


class InteractiveCanvas(Canvas):
    """A canvas that selects, hovers and runs tools in answer to the mouse and the keyboard."""

    activated = Signal(object)
    """Carries the `PartHit` or `NoteHit` that was double-clicked."""

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(host, parent)
        self.tool: Tool | None = None
        self.card = HoverCard(self)
        self.pointer: QPointF | None = None
        """The pointer's position in the widget, while it is over it."""
        self._hovered: Hit = None
        self._press: _Press | None = None
        self._panning = False
        self._space_held = False
        self._hover_timer = QTimer(self, singleShot=True, interval=_HOVER_DELAY_MS)
        self._hover_timer.timeout.connect(self._show_card)
        self._pause_timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause_timer.timeout.connect(self._pause_tool)
        self._autoscroll_timer = QTimer(self, interval=_AUTOSCROLL_INTERVAL_MS)
        self._autoscroll_timer.timeout.connect(self._autoscroll)
        self.view_changed.connect(self._follow_view)
        self.workspace.solved.connect(self._refresh_card)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Schematic")

    def set_tool(self, tool: Tool | None) -> None:
        """Make a tool the active one. None abandons the active tool, with nothing changed."""
        if self.tool and not tool:
            self.preview(self.sheet)
        if tool or self.tool:
            self.workspace.notified.emit(tool.hint if tool else "")
        self.tool = tool
        self._press = None
        self._autoscroll_timer.stop()
        self._set_hovered(None)
        self.update()

    def cancel_tool(self) -> None:
        """Abandon the active tool, with nothing changed."""
        self.set_tool(None)

    def finish_tool(self, *, keep: bool = False) -> None:
        """Have the active tool commit its edit. With `keep`, it stays active for another."""
        tool = self.tool
        if tool is None:
            return
        self.tool = None
        self.workspace.notified.emit("")
        tool.finish()
        self.preview(self.sheet)
        self.set_tool(tool if keep else None)

    def is_selected(self, hit: Hit) -> bool:
        """Return whether a hit is on a selected part or a selected note."""
        match hit:
            case PartHit(name):
                return name in self.selected_parts
            case NoteHit(number):
                return number in self.selected_notes
        return False

    def select_hit(self, hit: Hit, position: QPointF) -> None:
        """Select only what was hit. A pin or a wire also becomes what the instruments look at."""
        match hit:
            case PartHit(name):
                self.select([name])
            case PinHit(pin):
                self.select([get_part_path(pin)], pin=pin)
            case WireHit(run):
                self.select(runs=[run], pin=find_pin_for_wire(self.sheet, hit, self.map_to_scene_xy(position)))
                if self.list_handle_pins():
                    self.workspace.notified.emit(_WIRE_HINT)
            case NoteHit(number):
                self.select(notes=[number])
            case _:
                self.select()

    def paint_foreground(self, painter: QPainter) -> None:
        """Paint the active tool, or else highlight the pin or wire under the pointer."""
        super().paint_foreground(painter)
        if self.tool:
            self.tool.paint(painter)
        elif isinstance(self._hovered, PinHit):
            self.paint_ring(painter, self.sheet.get_pin(self._hovered.pin).point)
        elif isinstance(self._hovered, WireHit):
            self.paint_halo(painter, [self._hovered.run.branch.points], alpha=45)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Start a pan, or note a press that may become a click or a drag."""
        self.pointer = event.position()
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._set_hovered(None)
        if event.button() == Qt.MouseButton.MiddleButton or (is_left and self._space_held):
            self._panning = True
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
        elif is_left and not self.tool:
            hit = self.hit_test(self.map_to_scene_xy(self.pointer))
            self._press = _Press(self.pointer, hit)
            # What is selected stays so until the release, since a drag may be about to take all of it.
            if not (self.is_selected(hit) or _extends_selection(event) or isinstance(hit, PinHit)):
                self.select_hit(hit, self.pointer)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Pan, turn a press into a drag, move the active tool, or hover."""
        before = self.pointer
        self.pointer = event.position()
        if self._panning:
            if before is not None:
                self.pan(self.pointer - before)
            return
        if self._press and (self.pointer - self._press.position).manhattanLength() >= _DRAG_START_PX:
            self.set_tool(self._make_drag_tool(self._press, extend=_extends_selection(event)))
        if self.tool:
            self.tool.move(self.map_to_scene_xy(self.pointer))
            self.update()
            self._pause_timer.start()
            if event.buttons() and not self._autoscroll_timer.isActive():
                self._autoscroll_timer.start()
        elif not event.buttons():
            self._set_hovered(self.hit_test(self.map_to_scene_xy(self.pointer)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End a pan, finish the active tool, or complete a click."""
        if self._panning:
            self._panning = False
            self._set_hovered(None)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif self.tool:
            self.tool.move(self.map_to_scene_xy(event.position()))
            self.finish_tool(keep=isinstance(self.tool, PlaceTool) and _extends_selection(event))
        elif self._press:
            position, hit = self._press
            self._press = None
            if _extends_selection(event):
                self._toggle_selected(hit)
            else:
                self.select_hit(hit, position)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Activate a part or a note. Any other double click counts as a press."""
        hit = self.hit_test(self.map_to_scene_xy(event.position()))
        is_left = event.button() == Qt.MouseButton.LeftButton
        is_plain = not (self.tool or self._space_held or event.modifiers())
        if is_left and is_plain and isinstance(hit, PartHit | NoteHit):
            self._set_hovered(None)
            self.activated.emit(hit)
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Handle Escape, Space and the arrow keys. The other keys are the shortcuts of commands."""
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Escape:
            if not (self.tool or self._press):
                self.select()
            self.cancel_tool()
        elif key == Qt.Key.Key_Space:
            self._space_held = True
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        elif key in _ARROWS:
            is_long = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._nudge_or_pan(_ARROWS[key], _LONG_NUDGE_STEPS if is_long else 1)
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        """Leave the mode that Space holds, or commit a nudge."""
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Space:
            self._space_held = False
            self._set_hovered(None)
        elif event.key() in _ARROWS and isinstance(self.tool, NudgeTool):
            self.finish_tool()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Abandon any gesture but the placing of a new part."""
        self._space_held = False
        self._panning = False
        if not isinstance(self.tool, PlaceTool | PickPointTool):
            self.cancel_tool()

    def enterEvent(self, event: QEnterEvent) -> None:
        """Note where the pointer is."""
        self.pointer = event.position()

    def leaveEvent(self, event: QEvent) -> None:
        """Stop hovering."""
        self.pointer = None
        self._set_hovered(None)

    def hideEvent(self, event: QHideEvent) -> None:
        """Abandon any gesture."""
        self.cancel_tool()

    def _nudge_or_pan(self, direction: Point, steps: int) -> None:
        """Move the selection by some grid steps, or pan the view if there is nothing to move."""
        if not self.tool and (self.selected_parts or self.selected_notes) and self.check_editable():
            self.set_tool(NudgeTool(self))
        if isinstance(self.tool, NudgeTool):
            self.tool.step(direction, steps)
        else:
            self.pan(QPointF(*direction) * -_KEY_PAN_PX)

    def _toggle_selected(self, hit: Hit) -> None:
        """Add what was hit to the selection, or take it out."""
        parts = self.selected_parts
        runs = list(self.selected_runs)
        notes = list(self.selected_notes)
        match hit:
            case PartHit(name):
                _toggle_member(parts, name)
            case PinHit(pin):
                _toggle_member(parts, get_part_path(pin))
            case WireHit(run):
                _toggle_member(runs, run)
            case NoteHit(number):
                _toggle_member(notes, number)
        self.select(parts, runs, notes)

    def _make_drag_tool(self, press: _Press, *, extend: bool) -> Tool | None:
        """Return the tool for a drag from this press, or None if it would edit what cannot be edited."""
        hit = press.hit
        start = self.map_to_scene_xy(press.position)
        if hit is None:
            return RubberBandTool(self, start)
        if not self.check_editable():
            return None
        if isinstance(hit, PinHit):
            is_wired = self.sheet.get_net_key(hit.pin) in self.sheet.nets
            return WireTool(self, hit.pin, replug=is_wired and (extend or hit.pin in self.list_handle_pins()))
        if isinstance(hit, WireHit):
            return SlideSegmentTool(self, hit, start)
        if not self.is_selected(hit):
            self._toggle_selected(hit)
        return MoveTool(self, start)

    def _set_hovered(self, hit: Hit) -> None:
        """Note what the pointer is over, start the wait for its card, and set the cursor to suit."""
        if hit != self._hovered or hit is None:
            self.card.hide()
            self._hover_timer.stop()
            if hit:
                self._hover_timer.start()
            if hit or self._hovered:
                self.update()
            self._hovered = hit
        if self.tool:
            self.setCursor(self.tool.cursor)
        elif isinstance(hit, PinHit) and self.editable:
            self.setCursor(Qt.CursorShape.CrossCursor)
        else:
            self.setCursor(Qt.CursorShape.ArrowCursor)

    def _pause_tool(self) -> None:
        if self.tool:
            self.tool.pause()

    def _show_card(self) -> None:
        if self.pointer is not None:
            self.card.show_hit(self._hovered, self.mapToGlobal(self.pointer.toPoint()))

    def _refresh_card(self) -> None:
        if self.card.isVisible():
            self._show_card()

    def _follow_view(self) -> None:
        """Keep the active tool under the pointer when the scene moves beneath it."""
        if self.tool and self.pointer is not None:
            self.tool.move(self.map_to_scene_xy(self.pointer))
        elif not self._panning:
            self._set_hovered(None)

    def _autoscroll(self) -> None:
        """Pan towards the pointer while a drag is past the widget's edge."""
        if self.pointer is None or QRectF(self.rect()).contains(self.pointer):
            self._autoscroll_timer.stop()
            return
        dx = _compute_autoscroll_px(self.pointer.x(), self.width())
        dy = _compute_autoscroll_px(self.pointer.y(), self.height())
        self.pan(QPointF(dx, dy))


def _extends_selection(event: QMouseEvent) -> bool:
    return bool(event.modifiers() & _EXTEND_MODIFIERS)


def _compute_autoscroll_px(pointer_px: float, length_px: int) -> float:
    """Return one tick's pan along an axis: a third of the way from the pointer back to the widget, up to a limit."""
    nearest_inside_px = min(max(pointer_px, 0), length_px)
    pan_px = (nearest_inside_px - pointer_px) / 3
    return min(max(pan_px, -_MAX_AUTOSCROLL_PX), _MAX_AUTOSCROLL_PX)


def _toggle_member(members: list[_Member], member: _Member) -> None:
    if member in members:
        members.remove(member)
    else:
        members.append(member)
