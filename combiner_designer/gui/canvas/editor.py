"""The window's central widget: the canvas with its bars, and what is dropped on it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDragLeaveEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from combiner_designer.drawing.editing.adding import free_point
from combiner_designer.gui.canvas import actions, tools
from combiner_designer.gui.canvas import drag_tools as carrying
from combiner_designer.gui.canvas.bars import Breadcrumb, OverlayBanner
from combiner_designer.gui.canvas.carrier_selector import CarrierButton
from combiner_designer.gui.canvas.hits import NoteHit, PartHit
from combiner_designer.gui.canvas.input import Surface
from combiner_designer.gui.canvas.menus import context_menu
from combiner_designer.gui.canvas.mime import PART_MIME
from combiner_designer.gui.dialogs.messages import show_error
from combiner_designer.gui.feature import Host, file_taker
from combiner_designer.gui.text import plain_label
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Point
from combiner_designer.model.kinds import get_kind

_HINT = """Drag parts here from the palette.

Drag from one pin to another to wire them.
Readings appear by themselves as soon as power flows."""

_Take = Callable[[Point], object]


class Editor(QWidget):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self._workspace = host, host.workspace
        self.canvas = Surface(host)
        self.breadcrumb, self.banner = Breadcrumb(self._workspace, self), OverlayBanner(self.canvas)
        self.carrier_button = CarrierButton(self.canvas)
        self.hint = plain_label(_HINT)
        self.hint.setProperty("tone", "muted")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        QVBoxLayout(self.canvas).addWidget(self.hint)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.breadcrumb)
        column.addWidget(self.canvas, 1)
        self.canvas.setMinimumSize(240, 140)
        self.setFocusProxy(self.canvas)
        self.setAcceptDrops(True)
        self.canvas.activated.connect(self._activate)
        self._workspace.changed.connect(self._show_hint)
        self._workspace.scope_changed.connect(self._show_hint)
        self._show_hint()

    def begin_placing(self, what: str) -> None:
        """Put a kind, or "block:NAME", in the hand until the next click."""
        canvas = self.canvas
        canvas.use(None)
        if not canvas.may_edit():
            return
        takers = (each.palette_drops[what] for each in self._host.features if what in each.palette_drops)
        name, _, block = what.partition(":")
        if take := next(takers, None):
            canvas.use(carrying.Handover(canvas, partial(self._later, partial(take, self._host))))
            return
        try:
            kind = get_kind(name)
            part = Part(kind.name, {kind.block_key: block}) if kind.block_key and block else kind.new_part()
            canvas.use(carrying.Place(canvas, part))
        except InputError as error:
            self._workspace.refused.emit(str(error))

    def free_point(self) -> Point:
        """Room for a new part, near the middle of the view."""
        centre = self.canvas.visible().center()
        return free_point(self.canvas.sheet, tools.on_grid((centre.x(), centre.y())))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        canvas, position = self.canvas, self._on_canvas(QPointF(event.pos()))
        held = canvas.tool
        canvas.use(None)
        if held:
            return
        if event.reason() == QContextMenuEvent.Reason.Keyboard and canvas.selected_parts:
            position = canvas.to_widget(QPointF(*canvas.sheet.parts[canvas.selected_parts[0]].body.centre))
        context_menu(canvas, position).popup(canvas.mapToGlobal(position.toPoint()))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Files that no feature takes are left to the window."""
        data = event.mimeData()
        if data.hasFormat(PART_MIME):
            self.begin_placing(bytes(data.data(PART_MIME).data()).decode(errors="replace"))
        elif takers := self._file_takers(data):
            self.canvas.use(carrying.Handover(self.canvas, partial(self._take_files, takers)))
        else:
            return
        if self.canvas.tool:
            self._workspace.notified.emit("")
            event.acceptProposedAction()

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self._carry(event)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.canvas.use(None)

    def dropEvent(self, event: QDropEvent) -> None:
        self._carry(event)
        self.canvas.setFocus()
        self.canvas.finish_tool()

    def _carry(self, event: QDropEvent) -> None:
        if self.canvas.tool:
            self.canvas.tool.move(self.canvas.sheet_xy(self._on_canvas(event.position())))
            self.canvas.update()
            event.acceptProposedAction()

    def _on_canvas(self, position: QPointF) -> QPointF:
        return position - QPointF(self.canvas.pos())

    def _file_takers(self, data: QMimeData) -> list[_Take]:
        takers: list[_Take] = []
        for path in (Path(url.toLocalFile()) for url in data.urls()):
            take = file_taker(self._host.features, path)
            if take is None:
                return []
            takers.append(partial(take, self._host, path))
        return takers

    def _take_files(self, takers: list[_Take], point: Point) -> None:
        def take_all(first: Point) -> None:
            for number, take in enumerate(takers):
                take(free_point(self.canvas.sheet, first) if number else first)

        self._later(take_all, point)

    def _later(self, take: _Take, point: Point) -> None:
        """A dialog opened during a drop would hold up the program that the drag came from."""

        def run() -> None:
            try:
                take(point)
            except InputError as error:
                show_error(self, str(error))

        QTimer.singleShot(0, self, run)

    def _activate(self, hit: PartHit | NoteHit) -> None:
        canvas = self.canvas
        if isinstance(hit, NoteHit):
            actions.write_note(canvas, hit.number, canvas.notes[hit.number])
        elif canvas.sheet.parts[hit.name].instance.block and not hit.on_label:
            self._workspace.set_scope(canvas.path_of(hit.name))
        else:
            canvas.select([hit.name])
            self._host.show_panel("properties")

    def _show_hint(self) -> None:
        self.hint.setVisible(not self.canvas.sheet.parts and not self.canvas.notes)
