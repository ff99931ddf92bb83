"""The canvas's context menus."""

from collections.abc import Iterable
from functools import partial
from typing import get_args

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from combiner_designer.drawing.editing import blocks, wiring
from combiner_designer.drawing.editing.moving import Edge
from combiner_designer.gui.canvas import actions
from combiner_designer.gui.canvas.hits import NoteHit, PartHit, PinHit, WireHit, pin_beside
from combiner_designer.gui.canvas.input import Surface
from combiner_designer.gui.canvas.tools import on_grid
from combiner_designer.gui.feature import MenuFiller


def context_menu(canvas: Surface, position: QPointF) -> QMenu:
    """For what is at this position, which is selected first."""
    at, menu, features = canvas.sheet_xy(position), QMenu(canvas), canvas.host.features
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    hit = canvas.hit(at)
    if not canvas.is_selected(hit):
        canvas.choose(hit, position)
    commands = partial(_add_commands, canvas, menu)
    match hit:
        case PartHit(name):
            menu.addAction("Properties", partial(canvas.host.show_panel, "properties"))
            commands("open_block")
            _gather(canvas, menu, (each.part_menu for each in features), name)
            if canvas.editable:
                commands("rotate", "mirror", "flip", "rename", "terminate")
                if len(canvas.selected_parts) > 1:
                    _add_commands(canvas, menu.addMenu("Align"), *(f"align_{edge}" for edge in get_args(Edge)))
                commands("group", "ungroup")
            commands(*(("cut", "copy", "duplicate", "delete") if canvas.editable else ("copy",)))
        case PinHit(pin):
            _gather(canvas, menu, (each.pin_menu for each in features), pin)
            if canvas.editable:
                _add_pin_edits(canvas, menu, pin)
        case WireHit():
            _gather(canvas, menu, (each.pin_menu for each in features), pin_beside(canvas.sheet, hit, at))
            if canvas.editable:
                commands("delete")
        case NoteHit(number):
            menu.addAction("Edit Note", partial(actions.write_note, canvas, number, canvas.notes[number]))
            commands("cut", "copy", "duplicate", "delete")
        case _:
            if canvas.editable:
                menu.addAction("Paste Here", partial(actions.paste, canvas, on_grid(at)))
                menu.addAction("Add Note Here", partial(actions.add_note, canvas, on_grid(at)))
                commands("terminate", "tidy")
            commands("close_block", "select_all", "find_part", "zoom_fit")
            commands("show_dbm", "show_flow")
            commands("copy_picture", "print")
    return menu


def _add_commands(canvas: Surface, menu: QMenu, *names: str) -> None:
    """Those of the window's own commands that can be used now, as one group."""
    found = (canvas.host.widget.findChild(QAction, name) for name in names)
    menu.addSeparator()
    menu.addActions([action for action in found if action and action.isEnabled()])


def _gather(canvas: Surface, menu: QMenu, fillers: Iterable[MenuFiller | None], name: str) -> None:
    menu.addSeparator()
    for fill in filter(None, fillers):
        fill(canvas.host, menu, canvas.path_of(name))


def _add_pin_edits(canvas: Surface, menu: QMenu, pin: str) -> None:
    menu.addSeparator()
    node = canvas.sheet.circuit.node_of.get(pin)
    exposed = not set(node or (pin,)).isdisjoint(canvas.sheet.outer_pins.values())
    if node:
        menu.addAction("Disconnect", partial(canvas.edit, f"Disconnect {pin}", partial(wiring.unplugged, pin=pin)))
    elif not exposed:
        menu.addAction("Terminate with a Load", partial(actions.terminate, canvas, [pin]))
    if canvas.scope:
        text = "Remove the Block's Pin" if exposed else "Make a Pin of the Block"
        menu.addAction(text, partial(canvas.edit, text, partial(blocks.with_outer_pin, pin=pin, exposed=not exposed)))
