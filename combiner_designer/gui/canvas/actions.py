"""What the editing commands do to the selection."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import QMimeData, QPoint, QPointF
from PySide6.QtWidgets import QApplication

from combiner_designer.drawing.editing import adding, blocks, moving, wiring
from combiner_designer.drawing.editing.drafts import with_notes, with_sheet
from combiner_designer.drawing.layout import tidied
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.files.plant_file import parse_plant, portable_text
from combiner_designer.gui.canvas.input import Surface
from combiner_designer.gui.canvas.mime import PLANT_MIME
from combiner_designer.gui.canvas.prompts import ask_line, ask_note
from combiner_designer.gui.canvas.tools import on_grid
from combiner_designer.model import fragments
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.edits import make_unique_name
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Note, Point
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.plant import Plant


def select_all(canvas: Surface) -> None:
    canvas.select(canvas.sheet.parts, notes=range(len(canvas.notes)))


def delete(canvas: Surface, description: str = "Delete") -> None:
    chosen = canvas.selected_parts, canvas.selected_runs, canvas.selected_notes
    canvas.edit(description, lambda plant, scope: wiring.deleted(plant, scope, *chosen))


def copy(canvas: Surface) -> None:
    text, data = portable_text(_fragment(canvas)), QMimeData()
    data.setData(PLANT_MIME, text.encode())
    data.setText(text)
    QApplication.clipboard().setMimeData(data)


def cut(canvas: Surface) -> None:
    copy(canvas)
    delete(canvas, "Cut")


def paste(canvas: Surface, near: Point | None = None) -> None:
    """At the pointer, or else in the middle of the view. The text of a plant file can be pasted too."""
    data = QApplication.clipboard().mimeData()
    text = bytes(data.data(PLANT_MIME).data()).decode(errors="replace") or data.text() if data else ""
    try:
        fragment = parse_plant(text, canvas.workspace.path and canvas.workspace.path.parent)
    except InputError as error:
        canvas.workspace.refused.emit(f"there are no parts on the clipboard: {error}")
        return
    _insert(canvas, "Paste", fragment, near or pointed_at(canvas))
    plant = canvas.workspace.plant
    if fragment.parts and (there := _settings(fragment)) != (here := _settings(plant)):
        canvas.workspace.notified.emit(f"They were in a plant of {there}, and now follow this one's {here}.")


def duplicate(canvas: Surface) -> None:
    _insert(canvas, "Duplicate", _fragment(canvas), None)


def reorient(canvas: Surface, description: str, quarter_turns: int, mirrored: bool = False) -> None:
    if canvas.tool:
        canvas.tool.reorient(quarter_turns, mirrored)
        canvas.update()
    elif names := canvas.selected_parts:
        turned = moving.reoriented(canvas.sheet, names, quarter_turns, mirrored)
        _rearrange(canvas, description, lambda _: moving.made_room(turned, names))


def align(canvas: Surface, edge: moving.Edge) -> None:
    _rearrange(canvas, "Align", lambda sheet: moving.aligned(sheet, canvas.selected_parts, edge))


def tidy(canvas: Surface) -> None:
    if canvas.edit("Tidy Layout", tidied):
        canvas.fit()


def open_pins(canvas: Surface) -> list[str]:
    """Those of the selection, or with nothing selected, all of them."""
    chosen = set(canvas.selected_parts or canvas.sheet.parts)
    return [pin for pin in canvas.sheet.open_pins() if get_part_path(pin) in chosen]


def terminate(canvas: Surface, pins: Iterable[str] = ()) -> None:
    wanted = list(pins) or open_pins(canvas)
    _add(canvas, "Terminate", lambda plant, scope: adding.terminated(plant, scope, wanted))


def rename(canvas: Surface) -> None:
    def accept(text: str) -> bool:
        try:
            canvas.workspace.rename(path, text)
        except InputError as error:
            canvas.workspace.refused.emit(str(error))
            return False
        return True

    name = canvas.selected_parts[0]
    path = canvas.path_of(name)
    if canvas.may_edit():
        ask_line(canvas, _above(canvas, [name]), name, "The part's new name", accept)


def group(canvas: Surface) -> None:
    def accept(text: str) -> bool:
        done = _add(canvas, "Group", lambda plant, scope: blocks.grouped(plant, scope, names, text))
        if done:
            canvas.workspace.notified.emit("The block is in the palette now. Double-click it here to look inside.")
        return done

    names = canvas.selected_parts
    if canvas.may_edit():
        canvas.workspace.notified.emit("Type a name for the block and press Enter.")
        ask_line(
            canvas,
            _above(canvas, names),
            make_unique_name(canvas.workspace.plant.blocks, "Block"),
            "The block's name",
            accept,
        )


def selected_blocks(canvas: Surface) -> list[str]:
    return [name for name in canvas.selected_parts if canvas.sheet.parts[name].instance.block]


def ungroup(canvas: Surface) -> None:
    def change(plant: Plant, scope: str) -> tuple[Plant, list[str]]:
        freed = []
        for name in selected_blocks(canvas):
            plant, names = blocks.ungrouped(plant, canvas.path_of(name))
            freed += names
        return plant, freed

    _add(canvas, "Ungroup", change)


def open_block(canvas: Surface) -> None:
    canvas.workspace.set_scope(canvas.path_of(selected_blocks(canvas)[0]))


def close_block(canvas: Surface) -> None:
    outer, _, name = canvas.scope.rpartition("/")
    canvas.workspace.set_scope(outer)
    canvas.select([name])


def add_note(canvas: Surface, at: Point | None = None) -> None:
    """At the pointer, or when that is not on the canvas, in free room."""
    if at is None:
        at = adding.free_point(canvas.sheet, pointed_at(canvas)) if canvas.pointer is None else pointed_at(canvas)
        canvas.bring_into_view(Box(*at, *at).grown(2))
    write_note(canvas, len(canvas.notes), Note(*at, ""))


def write_note(canvas: Surface, number: int, note: Note) -> None:
    """A note that is left empty is removed."""

    def accept(text: str) -> bool:
        written = [replace(note, text=text.rstrip())] if text.strip() else []
        notes = *canvas.notes[:number], *written, *canvas.notes[number + 1 :]
        return canvas.edit(
            "Edit Note" if note.text else "Add Note", lambda plant, scope: with_notes(plant, scope, notes)
        )

    if canvas.may_edit():
        ask_note(canvas, canvas.to_widget(QPointF(note.x, note.y)).toPoint(), note.text, accept)


def find_part(canvas: Surface) -> None:
    def accept(text: str) -> bool:
        wanted = text.strip().casefold()
        found = [path for path in paths if wanted in path.casefold()]
        if not found:
            canvas.workspace.refused.emit(describe_unknown("part", text.strip(), paths))
            return False
        if wanted:
            canvas.workspace.reveal(min(found, key=lambda path: (path != text.strip(), len(path))))
        return True

    paths = [instance.path for instance in walk_instances(canvas.workspace.shown)]
    ask_line(canvas, QPoint(canvas.width() // 2, 22), "", "Find a part by name", accept, paths)


def pointed_at(canvas: Surface) -> Point:
    return on_grid(canvas.sheet_xy(QPointF(canvas.rect().center()) if canvas.pointer is None else canvas.pointer))


def _settings(plant: Plant) -> str:
    return f"{format_frequency(plant.frequency_hz)} and {plant.z0_ohm:g} Ω"


def _fragment(canvas: Surface) -> Plant:
    names, sheet = canvas.selected_parts, canvas.sheet
    fragment = fragments.extract_fragment(canvas.workspace.plant, canvas.scope, names)
    # The inside of a built-in combiner has no geometry of its own.
    placements = {name: sheet.parts[name].placement for name in names}
    notes = tuple(canvas.notes[number] for number in canvas.selected_notes)
    geometry = replace(fragment.circuit.geometry, placements=placements, notes=notes)
    return replace(fragment, circuit=replace(fragment.circuit, geometry=geometry))


def _insert(canvas: Surface, description: str, fragment: Plant, near: Point | None) -> None:
    count = len(canvas.notes)
    if _add(canvas, description, lambda plant, scope: adding.pasted(plant, scope, fragment, near)):
        canvas.select(canvas.selected_parts, notes=range(count, len(canvas.notes)))


def _add(canvas: Surface, description: str, change: Callable[[Plant, str], tuple[Plant, list[str]]]) -> bool:
    """An edit that makes parts, which are then selected and in view."""
    names: list[str] = []

    def apply(plant: Plant, scope: str) -> Plant:
        plant, names[:] = change(plant, scope)
        return plant

    if not canvas.edit(description, apply):
        return False
    canvas.select(names)
    if names:
        canvas.bring_into_view(Box.union(canvas.sheet.parts[name].bounds for name in names))
    return True


def _rearrange(canvas: Surface, description: str, change: Callable[[Sheet], Sheet]) -> None:
    canvas.edit(description, lambda plant, scope: with_sheet(plant, scope, change(canvas.sheet)))


def _above(canvas: Surface, names: Iterable[str]) -> QPoint:
    box = Box.union(canvas.sheet.parts[name].bounds for name in names)
    return canvas.to_widget(QPointF(box.centre[0], box.top)).toPoint() - QPoint(0, 18)
