"""The canvas's commands."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from combiner_designer.drawing.editing.moving import Edge
from combiner_designer.gui.canvas import actions
from combiner_designer.gui.canvas import carrier_selector as carriers
from combiner_designer.gui.canvas.editor import Editor
from combiner_designer.gui.canvas.input import Surface
from combiner_designer.gui.canvas.viewport import ACTUAL_SIZE, ZOOM_STEP
from combiner_designer.gui.feature import Command, Feature, Host

_Test = Callable[[Surface], object]


def _command(
    name: str,
    place: tuple[str, int],
    text: str,
    tip: str,
    run: Callable[[Surface], object],
    keys: str = "",
    *,
    icon: str | None = None,
    needs: _Test = lambda canvas: True,
    in_gesture: bool = False,
) -> Command:
    """Unless it is `in_gesture`, it cancels any gesture first."""

    def start(host: Host) -> None:
        canvas = _canvas(host)
        if not in_gesture:
            canvas.use(None)
        run(canvas)

    def enabled(host: Host) -> bool:
        return bool(needs(_canvas(host)))

    # A plain key or a clipboard key means something else in a field or a table.
    on_canvas = not keys.startswith(("Ctrl+", "F2")) or name in ("cut", "copy", "paste", "select_all")
    return Command(name, place[0], text, tip, start, place[1], tuple(keys.split()), icon, enabled, on_canvas=on_canvas)


def _canvas(host: Host) -> Surface:
    editor = host.show_panel("canvas")
    assert isinstance(editor, Editor)
    return editor.canvas


def _output(name: str) -> Callable[[Surface], None]:
    def run(canvas: Surface) -> None:
        from combiner_designer.gui.canvas import outputs

        getattr(outputs, name)(canvas)

    return run


def _switch(name: str, order: int, text: str, tip: str, key: str, icon: str | None) -> Command:
    """For a field of `Display`."""

    def is_on(host: Host) -> bool:
        return bool(getattr(host.workspace.display, name))

    def run(host: Host) -> None:
        change: dict[str, Any] = {name: not is_on(host)}
        host.workspace.set_display(replace(host.workspace.display, **change))

    return Command(f"show_{name}", "View", text, tip, run, order, (key,), icon, checked=is_on, on_canvas=True)


def _drawn(canvas: Surface) -> object:
    return canvas.sheet.parts or canvas.notes


def _copyable(canvas: Surface) -> object:
    return canvas.selected_parts or canvas.selected_notes


def _turn(name: str, order: int, text: str, keys: str, turns: int, mirrored: bool, icon: str | None = None) -> Command:
    description = text.replace("&", "")
    run = partial(actions.reorient, description=description, quarter_turns=turns, mirrored=mirrored)
    tip = "The wires stay attached. It also works on a part that is being dragged or placed"
    return _command(name, ("Edit", order), text, tip, run, keys, icon=icon, in_gesture=True)


# fmt: off
_EDIT = (
    _command("cut", ("Edit", 10), "Cu&t", "Move the selection to the clipboard", actions.cut, "Ctrl+X",
             needs=_copyable),
    _command("copy", ("Edit", 11), "&Copy", "Copy the selection, with the wires within it", actions.copy, "Ctrl+C",
             needs=_copyable),
    _command("paste", ("Edit", 12), "&Paste", "Add the parts on the clipboard, under fresh names", actions.paste,
             "Ctrl+V"),
    _command("duplicate", ("Edit", 13), "D&uplicate", "Add a copy of the selection below it", actions.duplicate,
             "Ctrl+D", needs=_copyable),
    _command("delete", ("Edit", 14), "&Delete", "Remove the selected parts, wires and notes", actions.delete,
             "Del Backspace", needs=lambda canvas: _copyable(canvas) or canvas.selected_runs),
    _command("copy_picture", ("Edit", 15), "Copy as P&icture", "Copy the whole schematic, with its readings",
             _output("copy_picture"), "Ctrl+Shift+C", needs=_drawn),
    _command("select_all", ("Edit", 20), "Select &All", "Select every part and note", actions.select_all, "Ctrl+A"),
    _command("find_part", ("Edit", 21), "&Find Part…", "Go to a part by its name, inside blocks too", actions.find_part,
             "Ctrl+F", needs=lambda canvas: canvas.workspace.plant.parts),
    _command("rename", ("Edit", 22), "Re&name…", "Give the selected part another name", actions.rename, "F2",
             needs=lambda canvas: len(canvas.selected_parts) == 1),
    _turn("rotate", 30, "Rotate Ri&ght", "R Ctrl+R", 1, False, "rotate"),
    _turn("rotate_left", 31, "Rotate &Left", "Shift+R", 3, False),
    _turn("mirror", 32, "&Mirror Left to Right", "M", 0, True, "mirror"),
    _turn("flip", 33, "Mirror Top to &Bottom", "Shift+M", 2, True),
    *(
        _command(f"align_{edge}", ("Edit/Align", 34), f"&{edge.title()}", "Line the selected parts up",
                 partial(actions.align, edge=edge), needs=lambda canvas: len(canvas.selected_parts) > 1)
        for edge in get_args(Edge)
    ),
)
_PLANT = (
    _command("terminate", ("Plant", 20), "&Terminate Open Pins",
             "Put a matched load on every open pin of the selection, or of the whole schematic", actions.terminate, "T",
             icon="terminate", needs=actions.open_pins),
    _command("add_note", ("Plant", 21), "Add &Note", "Write text on the canvas", actions.add_note, "N", icon="note"),
    _command("tidy", ("Plant", 22), "Tidy &Layout", "Lay the schematic out afresh", actions.tidy, "Ctrl+Shift+L",
             icon="tidy", needs=_drawn),
    _command("group", ("Plant", 30), "&Group into Block…", "Make the selection a block that can be placed many times",
             actions.group, "Ctrl+G", needs=lambda canvas: canvas.selected_parts),
    _command("ungroup", ("Plant", 31), "&Ungroup", "Replace the selected block or combiner with its parts",
             actions.ungroup, "Ctrl+Shift+G", needs=actions.selected_blocks),
    _command("open_block", ("Plant", 32), "&Open Block", "See the parts and readings inside the selected block",
             actions.open_block, "Return Enter", needs=actions.selected_blocks),
    _command("close_block", ("Plant", 33), "&Close Block", "Go back out of the open block", actions.close_block,
             "Alt+Up", needs=lambda canvas: canvas.scope),
)
_VIEW = (
    _command("zoom_in", ("View", 10), "Zoom &In", "Enlarge the schematic", lambda canvas: canvas.zoom(ZOOM_STEP),
             "Ctrl++ Ctrl+=", icon="zoom-in", in_gesture=True),
    _command("zoom_out", ("View", 11), "Zoom &Out", "Shrink the schematic", lambda canvas: canvas.zoom(1 / ZOOM_STEP),
             "Ctrl+-", icon="zoom-out", in_gesture=True),
    _command("zoom_fit", ("View", 12), "&Fit", "Show the whole schematic", Surface.fit, "F Ctrl+0 Home", icon="fit",
             in_gesture=True),
    _command("zoom_actual", ("View", 13), "&Actual Size", "Zoom to 100 %",
             lambda canvas: canvas.zoom(ACTUAL_SIZE / canvas.scale), "Ctrl+1", in_gesture=True),
    _switch("dbm", 20, "Powers in &dBm", "Show powers in dBm instead of watts", "D", None),
    _switch("flow", 21, "Power Flo&w", "Draw each wire as wide as the power in it, with an arrow", "W", "flow"),
    _command("next_carrier", ("View", 22), "Flow of the Next &Carrier", "Show the flow of one carrier at a time",
             carriers.show_next, "C", needs=lambda canvas: len(carriers.carriers_hz(canvas)) > 1, in_gesture=True),
    _command("all_carriers", ("View", 23), "Flow of A&ll Carriers", "Show the flow of all carriers together",
             carriers.show, "Shift+C", needs=lambda canvas: canvas.workspace.display.carrier_hz, in_gesture=True),
)
_FILE = (
    _command("export_schematic", ("File/Export", 32), "&Schematic…", "Write the schematic as PNG, SVG or PDF",
             _output("export"), needs=_drawn),
    _command("print", ("File", 40), "&Print…", "Print the schematic with its readings", _output("print_out"), "Ctrl+P",
             needs=_drawn),
)
# fmt: on

FEATURE = Feature(commands=(*_EDIT, *_PLANT, *_VIEW, *_FILE))
