"""What the editing commands do to the selection."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import QMimeData, QPoint, QPointF
from PySide6.QtWidgets import QApplication

from combiner_designer.drawing.editing import adding, blocks, moving, wiring
from combiner_designer.drawing.editing.transaction import store_notes, store_sheet
from combiner_designer.drawing.layout import tidy_layout
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.files.plant_file import format_portable_plant, parse_plant
from combiner_designer.gui.canvas.inline_editors import open_line_editor, open_note_editor
from combiner_designer.gui.canvas.input import InteractiveCanvas
from combiner_designer.gui.canvas.mime import PLANT_MIME
from combiner_designer.gui.canvas.tools import snap_to_grid
from combiner_designer.model import fragments
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.edits import make_unique_name
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Note, Point
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Plant

_SEARCH_FIELD_Y_PX = 22
_NAME_FIELD_RISE_PX = 18


def select_all(canvas: InteractiveCanvas) -> None:
    """Select every part and note."""
    canvas.select(canvas.sheet.parts, notes=range(len(canvas.notes)))


def delete(canvas: InteractiveCanvas, description: str = "Delete") -> None:
    """Remove the selected parts, wires and notes, as an undo step with this description."""
    selection = (canvas.selected_parts, canvas.selected_runs, canvas.selected_notes)
    canvas.edit(description, lambda plant, scope: wiring.delete_items(plant, scope, *selection))


def copy(canvas: InteractiveCanvas) -> None:
    """Put the selection on the clipboard, as the text of a plant file."""
    text = format_portable_plant(_extract_selection(canvas))
    data = QMimeData()
    data.setData(PLANT_MIME, text.encode())
    data.setText(text)
    QApplication.clipboard().setMimeData(data)


def cut(canvas: InteractiveCanvas) -> None:
    """Move the selection to the clipboard."""
    copy(canvas)
    delete(canvas, "Cut")


def paste(canvas: InteractiveCanvas, near: Point | None = None) -> None:
    """Add the parts on the clipboard near a point, by default the pointer. Any plant file's text can be pasted."""
    workspace = canvas.workspace
    try:
        fragment = parse_plant(_read_clipboard(), workspace.path.parent if workspace.path else None)
    except InputError as error:
        workspace.refused.emit(f"there are no parts on the clipboard: {error}")
        return
    _insert_fragment(canvas, "Paste", fragment, _get_pointer_point(canvas) if near is None else near)
    theirs = _format_settings(fragment)
    ours = _format_settings(workspace.plant)
    if fragment.parts and theirs != ours:
        workspace.notified.emit(f"They were in a plant of {theirs}, and now follow this one's {ours}.")


def duplicate(canvas: InteractiveCanvas) -> None:
    """Add a copy of the selection below it."""
    _insert_fragment(canvas, "Duplicate", _extract_selection(canvas), None)


def reorient(canvas: InteractiveCanvas, description: str, quarter_turns: int, mirrored: bool = False) -> None:
    """Turn or mirror the parts that are being dragged, or else the selected ones."""
    names = canvas.selected_parts
    if canvas.tool:
        canvas.tool.reorient(quarter_turns, mirrored)
        canvas.update()
    elif names:
        turned = moving.reorient_parts(canvas.sheet, names, quarter_turns, mirrored)
        _edit_sheet(canvas, description, lambda _: moving.move_clear_of_others(turned, names))


def align(canvas: InteractiveCanvas, edge: moving.Alignment) -> None:
    """Line the selected parts up on one edge."""
    _edit_sheet(canvas, "Align", lambda sheet: moving.align_parts(sheet, canvas.selected_parts, edge))


def tidy(canvas: InteractiveCanvas) -> None:
    """Lay the open scope out afresh, and show all of it."""
    if canvas.edit("Tidy Layout", tidy_layout):
        canvas.fit()


def list_open_pins(canvas: InteractiveCanvas) -> list[str]:
    """Return the open pins of the selected parts, or with none selected, of all parts."""
    names = set(canvas.selected_parts if canvas.selected_parts else canvas.sheet.parts)
    return [pin for pin in canvas.sheet.list_open_pins() if get_part_path(pin) in names]


def terminate(canvas: InteractiveCanvas, pin: str | None = None) -> None:
    """Put a matched load on one pin, or by default on each of `list_open_pins`."""
    pins = [pin] if pin else list_open_pins(canvas)
    _add_parts(canvas, "Terminate", lambda plant, scope: adding.terminate_pins(plant, scope, pins))


def rename(canvas: InteractiveCanvas) -> None:
    """Ask for a new name for the selected part, in a field above it."""
    name = canvas.selected_parts[0]
    path = canvas.get_path(name)

    def accept(text: str) -> bool:
        try:
            canvas.workspace.rename(path, text)
        except InputError as error:
            canvas.workspace.refused.emit(str(error))
            return False
        return True

    if canvas.check_editable():
        open_line_editor(canvas, _get_position_above(canvas, [name]), name, "The part's new name", accept)


def group(canvas: InteractiveCanvas) -> None:
    """Ask for a name, and make the selected parts a block of that name."""
    names = canvas.selected_parts

    def accept(text: str) -> bool:
        done = _add_parts(canvas, "Group", lambda plant, scope: blocks.group_parts(plant, scope, names, text))
        if done:
            canvas.workspace.notified.emit("The block is in the palette now. Double-click it here to look inside.")
        return done

    if canvas.check_editable():
        canvas.workspace.notified.emit("Type a name for the block and press Enter.")
        suggestion = make_unique_name(canvas.workspace.plant.blocks, "Block")
        open_line_editor(canvas, _get_position_above(canvas, names), suggestion, "The block's name", accept)


def list_selected_blocks(canvas: InteractiveCanvas) -> list[str]:
    """Return the names of the selected parts that have parts inside them."""
    return [name for name in canvas.selected_parts if canvas.sheet.parts[name].instance.block]


def ungroup(canvas: InteractiveCanvas) -> None:
    """Replace each selected block with its parts."""

    def change(plant: Plant, scope: str) -> tuple[Plant, list[str]]:
        new_names = []
        for name in list_selected_blocks(canvas):
            plant, inner_names = blocks.ungroup_instance(plant, canvas.get_path(name))
            new_names += inner_names
        return plant, new_names

    _add_parts(canvas, "Ungroup", change)


def open_block(canvas: InteractiveCanvas) -> None:
    """Show the inside of the first selected block."""
    canvas.workspace.set_scope(canvas.get_path(list_selected_blocks(canvas)[0]))


def close_block(canvas: InteractiveCanvas) -> None:
    """Go out of the open block, and select it."""
    outer, _, name = canvas.scope.rpartition("/")
    canvas.workspace.set_scope(outer)
    canvas.select([name])


def add_note(canvas: InteractiveCanvas, point: Point | None = None) -> None:
    """Start a note at a point. The default is the pointer, or free space if the pointer is not on the canvas."""
    if point is None:
        point = _get_pointer_point(canvas)
        if canvas.pointer is None:
            point = adding.find_free_point(canvas.sheet, point)
        canvas.ensure_visible(Box(*point, *point).grow(2))
    edit_note(canvas, len(canvas.notes), Note(*point, ""))


def edit_note(canvas: InteractiveCanvas, number: int, note: Note) -> None:
    """Open an editor on the note with this index, which may be a new one. A note that is left empty is removed."""

    def accept(text: str) -> bool:
        edited = [replace(note, text=text.rstrip())] if text.strip() else []
        notes = (*canvas.notes[:number], *edited, *canvas.notes[number + 1 :])
        description = "Edit Note" if note.text else "Add Note"
        return canvas.edit(description, lambda plant, scope: store_notes(plant, scope, notes))

    if canvas.check_editable():
        open_note_editor(canvas, canvas.map_from_scene(QPointF(note.x, note.y)).toPoint(), note.text, accept)


def find_part(canvas: InteractiveCanvas) -> None:
    """Ask for some of a part's path, and go to the exact match, or else to the shortest path that has it."""
    paths = [instance.path for instance in walk_instances(canvas.workspace.shown)]

    def accept(text: str) -> bool:
        wanted = text.strip()
        matches = [path for path in paths if wanted.casefold() in path.casefold()]
        if not matches:
            canvas.workspace.refused.emit(describe_unknown("part", wanted, paths))
            return False
        if wanted:
            canvas.workspace.reveal(wanted if wanted in matches else min(matches, key=len))
        return True

    open_line_editor(canvas, QPoint(canvas.width() // 2, _SEARCH_FIELD_Y_PX), "", "Find a part by name", accept, paths)


def _get_pointer_point(canvas: InteractiveCanvas) -> Point:
    """Return the grid point under the pointer, or in the middle of the view if the pointer is elsewhere."""
    position = QPointF(canvas.rect().center()) if canvas.pointer is None else canvas.pointer
    return snap_to_grid(canvas.map_to_scene_xy(position))


def _read_clipboard() -> str:
    """Return the copied parts if there are any, and otherwise the clipboard's plain text."""
    data = QApplication.clipboard().mimeData()
    if not data:
        return ""
    parts = bytes(data.data(PLANT_MIME).data()).decode(errors="replace")
    return parts if parts else data.text()


def _format_settings(plant: Plant) -> str:
    return f"{format_frequency(plant.frequency_hz)} and {plant.z0_ohm:g} Ω"


def _extract_selection(canvas: InteractiveCanvas) -> Plant:
    """Return the selected parts and notes, with the wires between those parts, as a plant of their own."""
    names = canvas.selected_parts
    fragment = fragments.extract_fragment(canvas.workspace.plant, canvas.scope, names)
    # The inside of a built-in combiner has no geometry of its own, so the placements come from the sheet.
    placements = {name: canvas.sheet.parts[name].placement for name in names}
    notes = tuple(canvas.notes[number] for number in canvas.selected_notes)
    geometry = replace(fragment.circuit.geometry, placements=placements, notes=notes)
    return replace(fragment, circuit=replace(fragment.circuit, geometry=geometry))


def _insert_fragment(canvas: InteractiveCanvas, description: str, fragment: Plant, near: Point | None) -> None:
    """Add a fragment's parts and notes, and select them."""
    first_new_note = len(canvas.notes)
    if _add_parts(canvas, description, lambda plant, scope: adding.paste_fragment(plant, scope, fragment, near)):
        canvas.select(canvas.selected_parts, notes=range(first_new_note, len(canvas.notes)))


def _add_parts(
    canvas: InteractiveCanvas, description: str, change: Callable[[Plant, str], tuple[Plant, list[str]]]
) -> bool:
    """Commit an edit that also returns the names of new parts, then select and show those. False is a refusal."""
    names: list[str] = []

    def apply(plant: Plant, scope: str) -> Plant:
        nonlocal names
        plant, names = change(plant, scope)
        return plant

    if not canvas.edit(description, apply):
        return False
    canvas.select(names)
    if names:
        canvas.ensure_visible(Box.union(canvas.sheet.parts[name].bounds for name in names))
    return True


def _edit_sheet(canvas: InteractiveCanvas, description: str, change: Callable[[Sheet], Sheet]) -> None:
    """Commit an edit that changes only where things are drawn."""
    canvas.edit(description, lambda plant, scope: store_sheet(plant, scope, change(canvas.sheet)))


def _get_position_above(canvas: InteractiveCanvas, names: Iterable[str]) -> QPoint:
    """Return the position in the widget for a name field above some parts."""
    box = Box.union(canvas.sheet.parts[name].bounds for name in names)
    return canvas.map_from_scene(QPointF(box.centre[0], box.top)).toPoint() - QPoint(0, _NAME_FIELD_RISE_PX)
