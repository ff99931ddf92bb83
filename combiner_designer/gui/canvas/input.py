"""The canvas under the mouse and the keyboard: which gesture an event starts, and which tool it goes to."""

from typing import TypeVar

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QEnterEvent,
    QFocusEvent,
    QHideEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
)
from PySide6.QtWidgets import QWidget

from combiner_designer.drawing.symbols.shapes import XY
from combiner_designer.gui.canvas import drag_tools as carrying
from combiner_designer.gui.canvas import tools
from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.hits import Hit, NoteHit, PartHit, PinHit, WireHit, pin_beside
from combiner_designer.gui.canvas.hover import HoverCard
from combiner_designer.gui.feature import Host
from combiner_designer.model.circuit import get_part_path

_DRAG_START_PX = 4
_HOVER_DELAY_MS = 300
_REST_MS = 150
_FASTEST_SCROLL_PX = 24
_EXTEND = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_LONG_NUDGE = 5
_KEY_PAN_PX = 40
_Item = TypeVar("_Item")


class Surface(Canvas):
    activated = Signal(object)
    """The `Hit` that was double-clicked."""

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(host, parent)
        self.tool: tools.Tool | None = None
        self.card = HoverCard(self)
        self.pointer: QPointF | None = None
        """In the widget, while it is over it."""
        self._hovered: Hit = None
        self._press: tuple[QPointF, Hit] | None = None
        self._panning = self._space = False
        self._hover_timer = QTimer(self, singleShot=True, interval=_HOVER_DELAY_MS)
        self._hover_timer.timeout.connect(self._show_card)
        self._rest_timer = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest_timer.timeout.connect(self._rest)
        self._scroll_timer = QTimer(self, interval=16)
        self._scroll_timer.timeout.connect(self._scroll_towards_pointer)
        self.view_changed.connect(self._follow_view)
        self.workspace.solved.connect(self._refresh_card)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Schematic")

    def sheet_xy(self, position: QPointF) -> XY:
        at = self.to_sheet(position)
        return at.x(), at.y()

    def use(self, tool: tools.Tool | None) -> None:
        """Take up a tool. With None, put down the one in use, with nothing changed."""
        if self.tool and not tool:
            self.preview(self.sheet)
        if tool or self.tool:
            self.workspace.notified.emit(tool.hint if tool else "")
        self.tool, self._press = tool, None
        self._scroll_timer.stop()
        self._hover(None)
        self.update()

    def finish_tool(self, *, keep: bool = False) -> None:
        tool, self.tool = self.tool, None
        if tool:
            self.workspace.notified.emit("")
            tool.finish()
            self.preview(self.sheet)
            self.use(tool if keep else None)

    def plant_changed(self) -> None:
        self.use(None)

    def paint_over(self, painter: QPainter) -> None:
        super().paint_over(painter)
        if self.tool:
            self.tool.paint(painter)
        elif isinstance(self._hovered, PinHit):
            self.paint_ring(painter, self.sheet.pin(self._hovered.pin).point)
        elif isinstance(self._hovered, WireHit):
            self.paint_halo(painter, [self._hovered.run.branch.points], 45)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pointer, left = event.position(), event.button() == Qt.MouseButton.LeftButton
        self._hover(None)
        if event.button() == Qt.MouseButton.MiddleButton or (left and self._space):
            self._panning = True
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
        elif left and not self.tool:
            hit = self.hit(self.sheet_xy(self.pointer))
            self._press = self.pointer, hit
            # What is selected stays so until the release, since a drag may be about to take all of it.
            if not self.is_selected(hit) and not event.modifiers() & _EXTEND and not isinstance(hit, PinHit):
                self.choose(hit, self.pointer)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        before, self.pointer = self.pointer, event.position()
        if self._panning:
            self.pan(self.pointer - (before or self.pointer))
            return
        if self._press and (self.pointer - self._press[0]).manhattanLength() >= _DRAG_START_PX:
            self.use(self._tool_for(*self._press, event.modifiers()))
        if self.tool:
            self.tool.move(self.sheet_xy(self.pointer))
            self.update()
            self._rest_timer.start()
            if event.buttons() and not self._scroll_timer.isActive():
                self._scroll_timer.start()
        elif not event.buttons():
            self._hover(self.hit(self.sheet_xy(self.pointer)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._panning:
            self._panning = False
            self._hover(None)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif self.tool:
            self.tool.move(self.sheet_xy(event.position()))
            self.finish_tool(keep=isinstance(self.tool, carrying.Place) and bool(event.modifiers() & _EXTEND))
        elif self._press:
            (position, hit), self._press = self._press, None
            if event.modifiers() & _EXTEND:
                self._toggle(hit)
            else:
                self.choose(hit, position)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        hit = self.hit(self.sheet_xy(event.position()))
        plain = event.button() == Qt.MouseButton.LeftButton and not (self.tool or self._space or event.modifiers())
        if plain and isinstance(hit, PartHit | NoteHit):
            self._hover(None)
            self.activated.emit(hit)
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Escape:
            if not (self.tool or self._press):
                self.select()
            self.use(None)
        elif key == Qt.Key.Key_Space:
            self._space = True
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        elif key not in _ARROWS:
            super().keyPressEvent(event)
        else:
            if not self.tool and (self.selected_parts or self.selected_notes) and self.may_edit():
                self.use(carrying.Nudge(self))
            if isinstance(self.tool, carrying.Nudge):
                self.tool.step(
                    _ARROWS[key], _LONG_NUDGE if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
                )
            else:
                self.pan(QPointF(*_ARROWS[key]) * -_KEY_PAN_PX)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Space:
            self._space = False
            self._hover(None)
        elif event.key() in _ARROWS and isinstance(self.tool, carrying.Nudge):
            self.finish_tool()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space = self._panning = False
        if not isinstance(self.tool, carrying.Place | carrying.Handover):
            self.use(None)

    def enterEvent(self, event: QEnterEvent) -> None:
        self.pointer = event.position()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self._hover(None)

    def hideEvent(self, event: QHideEvent) -> None:
        self.use(None)

    def is_selected(self, hit: Hit) -> bool:
        match hit:
            case PartHit(name):
                return name in self.selected_parts
            case NoteHit(number):
                return number in self.selected_notes
        return False

    def choose(self, hit: Hit, position: QPointF) -> None:
        """Select this alone. A pin or a wire also becomes what the instruments look at."""
        match hit:
            case PartHit(name):
                self.select([name])
            case PinHit(pin):
                self.select([get_part_path(pin)], pin=pin)
            case WireHit(run):
                self.select(runs=[run], pin=pin_beside(self.sheet, hit, self.sheet_xy(position)))
                if self.plugs():
                    self.workspace.notified.emit(
                        "Drag the wire to move it, or a square handle to plug that end elsewhere."
                    )
            case NoteHit(number):
                self.select(notes=[number])
            case _:
                self.select()

    def _toggle(self, hit: Hit) -> None:
        parts, runs, notes = self.selected_parts, list(self.selected_runs), list(self.selected_notes)
        match hit:
            case PartHit(name):
                _flip(parts, name)
            case PinHit(pin):
                _flip(parts, get_part_path(pin))
            case WireHit(run):
                _flip(runs, run)
            case NoteHit(number):
                _flip(notes, number)
        self.select(parts, runs, notes)

    def _tool_for(self, position: QPointF, hit: Hit, keys: Qt.KeyboardModifier) -> tools.Tool | None:
        start = self.sheet_xy(position)
        if hit is None:
            return tools.Band(self, start)
        if not self.may_edit():
            return None
        if isinstance(hit, PinHit):
            wired = self.sheet.key_of(hit.pin) in self.sheet.nodes
            return tools.Connect(self, hit.pin, replug=wired and (hit.pin in self.plugs() or bool(keys & _EXTEND)))
        if isinstance(hit, WireHit):
            return tools.SlideSegment(self, hit, start)
        if not self.is_selected(hit):
            self._toggle(hit)
        return carrying.Move(self, start)

    def _hover(self, hit: Hit) -> None:
        if hit != self._hovered or hit is None:
            self.card.hide()
            self._hover_timer.stop()
            if hit:
                self._hover_timer.start()
            if hit or self._hovered:
                self.update()
            self._hovered = hit
        on_pin = isinstance(hit, PinHit) and self.editable
        self.setCursor(
            self.tool.cursor if self.tool else Qt.CursorShape.CrossCursor if on_pin else Qt.CursorShape.ArrowCursor
        )

    def _rest(self) -> None:
        if self.tool:
            self.tool.rest()

    def _show_card(self) -> None:
        if self.pointer is not None:
            self.card.describe(self._hovered, self.mapToGlobal(self.pointer.toPoint()))

    def _refresh_card(self) -> None:
        if self.card.isVisible():
            self._show_card()

    def _follow_view(self) -> None:
        if self.tool and self.pointer is not None:
            self.tool.move(self.sheet_xy(self.pointer))
        elif not self._panning:
            self._hover(None)

    def _scroll_towards_pointer(self) -> None:
        """While a drag is past the edge."""
        if self.pointer is None or QRectF(self.rect()).contains(self.pointer):
            self._scroll_timer.stop()
            return
        past = (
            min(max(at, 0), size) - at for at, size in zip(self.pointer.toTuple(), self.size().toTuple(), strict=True)
        )
        self.pan(QPointF(*(min(max(each / 3, -_FASTEST_SCROLL_PX), _FASTEST_SCROLL_PX) for each in past)))


def _flip(chosen: list[_Item], item: _Item) -> None:
    if item in chosen:
        chosen.remove(item)
    else:
        chosen.append(item)
