"""The window's central widget: the canvas with its bars, and what is dropped on it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDragLeaveEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from combiner_designer.drawing.editing.adding import find_free_point
from combiner_designer.gui.canvas.actions import edit_note
from combiner_designer.gui.canvas.bars import Breadcrumb, OverlayBanner
from combiner_designer.gui.canvas.carrier_selector import CarrierButton
from combiner_designer.gui.canvas.context_menu import build_context_menu
from combiner_designer.gui.canvas.drag_tools import PickPointTool, PlaceTool
from combiner_designer.gui.canvas.hit_test import NoteHit, PartHit
from combiner_designer.gui.canvas.input import InteractiveCanvas
from combiner_designer.gui.canvas.mime import PART_MIME
from combiner_designer.gui.canvas.tools import snap_to_grid
from combiner_designer.gui.dialogs.messages import show_error
from combiner_designer.gui.feature import Host, find_file_handler
from combiner_designer.gui.text import make_plain_label
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Point
from combiner_designer.model.kinds import get_kind

_EMPTY_HINT = """Drag parts here from the palette.

Drag from one pin to another to wire them.
Readings appear by themselves as soon as power flows."""

_DropHandler = Callable[[Point], object]
"""A feature's way of adding what was dropped at a grid point."""


class Editor(QWidget):
    """The schematic editor: the canvas, the bars over it, its context menu and its drag and drop."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._workspace = host.workspace
        self.canvas = InteractiveCanvas(host)
        self.breadcrumb = Breadcrumb(self._workspace, self)
        self.banner = OverlayBanner(self.canvas)
        self.carrier_button = CarrierButton(self.canvas)
        self.hint = make_plain_label(_EMPTY_HINT)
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
        self._workspace.changed.connect(self._update_hint)
        self._workspace.scope_changed.connect(self._update_hint)
        self._update_hint()

    def begin_placing(self, token: str) -> None:
        """Have a new part follow the pointer until the next click. `token` is a kind's name, or "block:NAME"."""
        canvas = self.canvas
        canvas.cancel_tool()
        if not canvas.check_editable():
            return
        for feature in self._host.features:
            if token in feature.palette_drops:
                self._pick_drop_point([partial(feature.palette_drops[token], self._host)])
                return
        kind_name, _, block = token.partition(":")
        try:
            kind = get_kind(kind_name)
            part = Part(kind.name, {kind.block_key: block}) if kind.block_key and block else kind.make_part()
            canvas.set_tool(PlaceTool(canvas, part))
        except InputError as error:
            self._workspace.refused.emit(str(error))

    def find_free_point(self) -> Point:
        """Return a grid point near the middle of the view with space for a new part."""
        centre = self.canvas.get_visible_rect().center()
        return find_free_point(self.canvas.sheet, snap_to_grid((centre.x(), centre.y())))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Cancel the active tool if there is one, and otherwise show the context menu."""
        canvas = self.canvas
        had_tool = canvas.tool is not None
        canvas.cancel_tool()
        if had_tool:
            return
        if event.reason() == QContextMenuEvent.Reason.Keyboard and canvas.selected_parts:
            part = canvas.sheet.parts[canvas.selected_parts[0]]
            position = canvas.map_from_scene(QPointF(*part.body.centre))
        else:
            position = self._map_to_canvas(QPointF(event.pos()))
        build_context_menu(canvas, position).popup(canvas.mapToGlobal(position.toPoint()))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Start a tool for a part from the palette or for files. Files that no feature takes are left to the window."""
        data = event.mimeData()
        if data.hasFormat(PART_MIME):
            self.begin_placing(bytes(data.data(PART_MIME).data()).decode(errors="replace"))
        else:
            handlers = self._find_file_handlers(data)
            if not handlers:
                return
            self._pick_drop_point(handlers)
        if self.canvas.tool:
            self._workspace.notified.emit("")
            event.acceptProposedAction()

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        """Move the tool with the drag."""
        self._move_tool(event)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        """Abandon the tool."""
        self.canvas.cancel_tool()

    def dropEvent(self, event: QDropEvent) -> None:
        """Finish the tool where the drop is."""
        self._move_tool(event)
        self.canvas.setFocus()
        self.canvas.finish_tool()

    def _move_tool(self, event: QDropEvent) -> None:
        if self.canvas.tool:
            self.canvas.tool.move(self.canvas.map_to_scene_xy(self._map_to_canvas(event.position())))
            self.canvas.update()
            event.acceptProposedAction()

    def _map_to_canvas(self, position: QPointF) -> QPointF:
        return position - QPointF(self.canvas.pos())

    def _find_file_handlers(self, data: QMimeData) -> list[_DropHandler]:
        """Return a handler for each dragged file, or none at all if any file has none."""
        handlers: list[_DropHandler] = []
        for url in data.urls():
            path = Path(url.toLocalFile())
            handler = find_file_handler(self._host.features, path)
            if handler is None:
                return []
            handlers.append(partial(handler, self._host, path))
        return handlers

    def _pick_drop_point(self, handlers: list[_DropHandler]) -> None:
        """Let the user pick a point, and then run the handlers there."""

        def run_later(point: Point) -> None:
            # A dialog opened during a drop would hold up the program that the drag came from.
            QTimer.singleShot(0, self, lambda: self._run_drop_handlers(handlers, point))

        self.canvas.set_tool(PickPointTool(self.canvas, run_later))

    def _run_drop_handlers(self, handlers: list[_DropHandler], point: Point) -> None:
        """Run the first handler at a point, and each of the others at a free point near it."""
        first, *others = handlers
        try:
            first(point)
            for handler in others:
                handler(find_free_point(self.canvas.sheet, point))
        except InputError as error:
            show_error(self, str(error))

    def _activate(self, hit: PartHit | NoteHit) -> None:
        """Answer a double click: edit a note, open a block, or show a part's properties."""
        canvas = self.canvas
        if isinstance(hit, NoteHit):
            edit_note(canvas, hit.number, canvas.notes[hit.number])
        elif canvas.sheet.parts[hit.name].instance.block and not hit.on_label:
            self._workspace.set_scope(canvas.get_path(hit.name))
        else:
            canvas.select([hit.name])
            self._host.show_panel("properties")

    def _update_hint(self) -> None:
        self.hint.setVisible(not self.canvas.sheet.parts and not self.canvas.notes)


def show_editor(host: Host) -> Editor:
    """Bring the window's schematic editor to the front, and return it."""
    editor = host.show_panel("canvas")
    assert isinstance(editor, Editor)
    return editor
