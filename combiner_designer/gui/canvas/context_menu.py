"""The canvas's context menu, which depends on what is under the pointer."""

from collections.abc import Iterable
from functools import partial
from typing import get_args

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from combiner_designer.drawing.editing import blocks, wiring
from combiner_designer.drawing.editing.moving import Alignment
from combiner_designer.gui.canvas import actions
from combiner_designer.gui.canvas.hit_test import NoteHit, PartHit, PinHit, WireHit, find_pin_for_wire
from combiner_designer.gui.canvas.input import InteractiveCanvas
from combiner_designer.gui.canvas.tools import snap_to_grid
from combiner_designer.gui.feature import MenuFiller
from combiner_designer.model.geometry import Point


def build_context_menu(canvas: InteractiveCanvas, position: QPointF) -> QMenu:
    """Select what is at a position in the widget, and return its menu."""
    point = canvas.map_to_scene_xy(position)
    hit = canvas.hit_test(point)
    if not canvas.is_selected(hit):
        canvas.select_hit(hit, position)
    menu = QMenu(canvas)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    pin_fillers = [feature.pin_menu for feature in canvas.host.features]
    match hit:
        case PartHit(name):
            _add_part_entries(canvas, menu, name)
        case PinHit(pin):
            _add_feature_entries(canvas, menu, pin_fillers, pin)
            if canvas.editable:
                _add_pin_edits(canvas, menu, pin)
        case WireHit():
            _add_feature_entries(canvas, menu, pin_fillers, find_pin_for_wire(canvas.sheet, hit, point))
            if canvas.editable:
                _add_commands(canvas, menu, "delete")
        case NoteHit(number):
            menu.addAction("Edit Note", partial(actions.edit_note, canvas, number, canvas.notes[number]))
            _add_commands(canvas, menu, "cut", "copy", "duplicate", "delete")
        case _:
            _add_background_entries(canvas, menu, snap_to_grid(point))
    return menu


def _add_part_entries(canvas: InteractiveCanvas, menu: QMenu, name: str) -> None:
    menu.addAction("Properties", partial(canvas.host.show_panel, "properties"))
    _add_commands(canvas, menu, "open_block")
    _add_feature_entries(canvas, menu, [feature.part_menu for feature in canvas.host.features], name)
    if not canvas.editable:
        _add_commands(canvas, menu, "copy")
        return
    _add_commands(canvas, menu, "rotate", "mirror", "flip", "rename", "terminate")
    if len(canvas.selected_parts) > 1:
        _add_commands(canvas, menu.addMenu("Align"), *(f"align_{edge}" for edge in get_args(Alignment)))
    _add_commands(canvas, menu, "group", "ungroup")
    _add_commands(canvas, menu, "cut", "copy", "duplicate", "delete")


def _add_pin_edits(canvas: InteractiveCanvas, menu: QMenu, pin: str) -> None:
    """Add the entries that disconnect or terminate a pin, and that make it a pin of the open block or not."""
    menu.addSeparator()
    node_of = canvas.sheet.circuit.node_of
    is_exposed = not set(node_of.get(pin, (pin,))).isdisjoint(canvas.sheet.outer_pins.values())
    if pin in node_of:
        menu.addAction("Disconnect", partial(canvas.edit, f"Disconnect {pin}", partial(wiring.disconnect_pin, pin=pin)))
    elif not is_exposed:
        menu.addAction("Terminate with a Load", partial(actions.terminate, canvas, pin))
    if canvas.scope:
        text = "Remove the Block's Pin" if is_exposed else "Make a Pin of the Block"
        change = partial(blocks.set_pin_exposed, pin=pin, exposed=not is_exposed)
        menu.addAction(text, partial(canvas.edit, text, change))


def _add_background_entries(canvas: InteractiveCanvas, menu: QMenu, point: Point) -> None:
    if canvas.editable:
        menu.addAction("Paste Here", partial(actions.paste, canvas, point))
        menu.addAction("Add Note Here", partial(actions.add_note, canvas, point))
        _add_commands(canvas, menu, "terminate", "tidy")
    _add_commands(canvas, menu, "close_block", "select_all", "find_part", "zoom_fit")
    _add_commands(canvas, menu, "show_dbm", "show_flow")
    _add_commands(canvas, menu, "copy_picture", "print")


def _add_commands(canvas: InteractiveCanvas, menu: QMenu, *names: str) -> None:
    """Add, as one group, those of the window's commands with these names that are enabled."""
    found = (canvas.host.widget.findChild(QAction, name) for name in names)
    menu.addSeparator()
    menu.addActions([action for action in found if action and action.isEnabled()])


def _add_feature_entries(
    canvas: InteractiveCanvas, menu: QMenu, fillers: Iterable[MenuFiller | None], name: str
) -> None:
    """Let the window's features add their entries for the part or pin of this name."""
    menu.addSeparator()
    for fill in fillers:
        if fill:
            fill(canvas.host, menu, canvas.get_path(name))
