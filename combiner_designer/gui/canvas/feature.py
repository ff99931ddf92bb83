"""The canvas's commands, with their menus, shortcuts and icons."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, get_args

from combiner_designer.drawing.editing.moving import Alignment
from combiner_designer.gui.canvas import actions
from combiner_designer.gui.canvas.carrier_selector import has_several_carriers, show_carrier, show_next_carrier
from combiner_designer.gui.canvas.editor import show_editor
from combiner_designer.gui.canvas.input import InteractiveCanvas
from combiner_designer.gui.canvas.view import ACTUAL_SIZE_SCALE, ZOOM_STEP
from combiner_designer.gui.feature import Command, Feature, Host

_CanvasFunction = Callable[[InteractiveCanvas], object]
_CLIPBOARD_COMMANDS = ("cut", "copy", "paste", "select_all")


def _make_command(
    name: str,
    place: tuple[str, int],
    text: str,
    tip: str,
    run: _CanvasFunction,
    keys: str = "",
    *,
    icon: str | None = None,
    enabled: _CanvasFunction = lambda canvas: True,
    keeps_tool: bool = False,
) -> Command:
    """Return a command that acts on the canvas.

    `place` is its menu and its order there, and `keys` is its shortcuts with spaces between them. Unless it
    `keeps_tool`, it cancels the active tool first.
    """

    def run_on_canvas(host: Host) -> None:
        canvas = show_editor(host).canvas
        if not keeps_tool:
            canvas.cancel_tool()
        run(canvas)

    def is_enabled(host: Host) -> bool:
        return bool(enabled(show_editor(host).canvas))

    menu, order = place
    shortcuts = tuple(keys.split())
    # A plain key or a clipboard key means something else in a field or a table.
    on_canvas = not keys.startswith(("Ctrl+", "F2")) or name in _CLIPBOARD_COMMANDS
    return Command(name, menu, text, tip, run_on_canvas, order, shortcuts, icon, is_enabled, on_canvas=on_canvas)


def _make_reorient_command(
    name: str,
    order: int,
    text: str,
    keys: str,
    *,
    quarter_turns: int = 0,
    mirrored: bool = False,
    icon: str | None = None,
) -> Command:
    description = text.replace("&", "")
    run = partial(actions.reorient, description=description, quarter_turns=quarter_turns, mirrored=mirrored)
    tip = "The wires stay attached. It also works on a part that is being dragged or placed"
    return _make_command(name, ("Edit", order), text, tip, run, keys, icon=icon, keeps_tool=True)


def _make_align_command(edge: Alignment) -> Command:
    return _make_command(
        f"align_{edge}",
        ("Edit/Align", 34),
        f"&{edge.title()}",
        "Line the selected parts up",
        partial(actions.align, edge=edge),
        enabled=lambda canvas: len(canvas.selected_parts) > 1,
    )


def _make_display_toggle(
    field: Literal["dbm", "flow", "unprotected"], order: int, text: str, tip: str, key: str, icon: str | None = None
) -> Command:
    """Return a checkable command that switches a field of `Display` on and off."""

    def is_on(host: Host) -> bool:
        return bool(getattr(host.workspace.display, field))

    def toggle(host: Host) -> None:
        host.workspace.set_display(replace(host.workspace.display, **{field: not is_on(host)}))

    return Command(f"show_{field}", "View", text, tip, toggle, order, (key,), icon, checked=is_on, on_canvas=True)


def _import_lazily(name: str) -> _CanvasFunction:
    """Return a function of `export_actions`, which is imported on first use to keep start-up quick."""

    def run(canvas: InteractiveCanvas) -> None:
        from combiner_designer.gui.canvas import export_actions

        getattr(export_actions, name)(canvas)

    return run


def _has_content(canvas: InteractiveCanvas) -> bool:
    return bool(canvas.sheet.parts or canvas.notes)


def _can_copy(canvas: InteractiveCanvas) -> bool:
    return bool(canvas.selected_parts or canvas.selected_notes)


def _can_delete(canvas: InteractiveCanvas) -> bool:
    return _can_copy(canvas) or bool(canvas.selected_runs)


_EDIT = (
    _make_command(
        "cut", ("Edit", 10), "Cu&t", "Move the selection to the clipboard", actions.cut, "Ctrl+X", enabled=_can_copy
    ),
    _make_command(
        "copy",
        ("Edit", 11),
        "&Copy",
        "Copy the selection, with the wires within it",
        actions.copy,
        "Ctrl+C",
        enabled=_can_copy,
    ),
    _make_command(
        "paste", ("Edit", 12), "&Paste", "Add the parts on the clipboard, under fresh names", actions.paste, "Ctrl+V"
    ),
    _make_command(
        "duplicate",
        ("Edit", 13),
        "D&uplicate",
        "Add a copy of the selection below it",
        actions.duplicate,
        "Ctrl+D",
        enabled=_can_copy,
    ),
    _make_command(
        "delete",
        ("Edit", 14),
        "&Delete",
        "Remove the selected parts, wires and notes",
        actions.delete,
        "Del Backspace",
        enabled=_can_delete,
    ),
    _make_command(
        "copy_picture",
        ("Edit", 15),
        "Copy as P&icture",
        "Copy the whole schematic, with its readings",
        _import_lazily("copy_picture"),
        "Ctrl+Shift+C",
        enabled=_has_content,
    ),
    _make_command(
        "select_all", ("Edit", 20), "Select &All", "Select every part and note", actions.select_all, "Ctrl+A"
    ),
    _make_command(
        "find_part",
        ("Edit", 21),
        "&Find Part…",
        "Go to a part by its name, inside blocks too",
        actions.find_part,
        "Ctrl+F",
        enabled=lambda canvas: canvas.workspace.plant.parts,
    ),
    _make_command(
        "rename",
        ("Edit", 22),
        "Re&name…",
        "Give the selected part another name",
        actions.rename,
        "F2",
        enabled=lambda canvas: len(canvas.selected_parts) == 1,
    ),
    _make_reorient_command("rotate", 30, "Rotate Ri&ght", "R Ctrl+R", quarter_turns=1, icon="rotate"),
    _make_reorient_command("rotate_left", 31, "Rotate &Left", "Shift+R", quarter_turns=3),
    _make_reorient_command("mirror", 32, "&Mirror Left to Right", "M", mirrored=True, icon="mirror"),
    _make_reorient_command("flip", 33, "Mirror Top to &Bottom", "Shift+M", quarter_turns=2, mirrored=True),
    *map(_make_align_command, get_args(Alignment)),
)
_PLANT = (
    _make_command(
        "terminate",
        ("Plant", 20),
        "&Terminate Open Pins",
        "Put a matched load on every open pin of the selection, or of the whole schematic",
        actions.terminate,
        "T",
        icon="terminate",
        enabled=actions.list_open_pins,
    ),
    _make_command(
        "add_note", ("Plant", 21), "Add &Note", "Write text on the canvas", actions.add_note, "N", icon="note"
    ),
    _make_command(
        "tidy",
        ("Plant", 22),
        "Tidy &Layout",
        "Lay the schematic out afresh",
        actions.tidy,
        "Ctrl+Shift+L",
        icon="tidy",
        enabled=_has_content,
    ),
    _make_command(
        "group",
        ("Plant", 30),
        "&Group into Block…",
        "Make the selection a block that can be placed many times",
        actions.group,
        "Ctrl+G",
        enabled=lambda canvas: canvas.selected_parts,
    ),
    _make_command(
        "ungroup",
        ("Plant", 31),
        "&Ungroup",
        "Replace the selected block or combiner with its parts",
        actions.ungroup,
        "Ctrl+Shift+G",
        enabled=actions.list_selected_blocks,
    ),
    _make_command(
        "open_block",
        ("Plant", 32),
        "&Open Block",
        "See the parts and readings inside the selected block",
        actions.open_block,
        "Return Enter",
        enabled=actions.list_selected_blocks,
    ),
    _make_command(
        "close_block",
        ("Plant", 33),
        "&Close Block",
        "Go back out of the open block",
        actions.close_block,
        "Alt+Up",
        enabled=lambda canvas: canvas.scope,
    ),
)
_VIEW = (
    _make_command(
        "zoom_in",
        ("View", 10),
        "Zoom &In",
        "Enlarge the schematic",
        lambda canvas: canvas.zoom(ZOOM_STEP),
        "Ctrl++ Ctrl+=",
        icon="zoom-in",
        keeps_tool=True,
    ),
    _make_command(
        "zoom_out",
        ("View", 11),
        "Zoom &Out",
        "Shrink the schematic",
        lambda canvas: canvas.zoom(1 / ZOOM_STEP),
        "Ctrl+-",
        icon="zoom-out",
        keeps_tool=True,
    ),
    _make_command(
        "zoom_fit",
        ("View", 12),
        "&Fit",
        "Show the whole schematic",
        InteractiveCanvas.fit,
        "F Ctrl+0 Home",
        icon="fit",
        keeps_tool=True,
    ),
    _make_command(
        "zoom_actual",
        ("View", 13),
        "&Actual Size",
        "Zoom to 100 %",
        lambda canvas: canvas.zoom(ACTUAL_SIZE_SCALE / canvas.scale),
        "Ctrl+1",
        keeps_tool=True,
    ),
    _make_display_toggle("dbm", 20, "Powers in &dBm", "Show powers in dBm instead of watts", "D"),
    _make_display_toggle(
        "flow", 21, "Power Flo&w", "Draw each wire as wide as the power in it, with an arrow", "W", icon="flow"
    ),
    _make_display_toggle(
        "unprotected",
        23,
        "&Before Protection",
        "Show the readings before fold-back, trips and interlocks act",
        "Shift+P",
    ),
    _make_command(
        "next_carrier",
        ("View", 22),
        "Flow of the Next &Carrier",
        "Show the flow of one carrier at a time",
        show_next_carrier,
        "C",
        enabled=has_several_carriers,
        keeps_tool=True,
    ),
    _make_command(
        "all_carriers",
        ("View", 23),
        "Flow of A&ll Carriers",
        "Show the flow of all carriers together",
        show_carrier,
        "Shift+C",
        enabled=lambda canvas: canvas.workspace.display.carrier_hz,
        keeps_tool=True,
    ),
)
_FILE = (
    _make_command(
        "export_schematic",
        ("File/Export", 32),
        "&Schematic…",
        "Write the schematic as PNG, SVG or PDF",
        _import_lazily("ask_and_export"),
        enabled=_has_content,
    ),
    _make_command(
        "print",
        ("File", 40),
        "&Print…",
        "Print the schematic with its readings",
        _import_lazily("ask_and_print"),
        "Ctrl+P",
        enabled=_has_content,
    ),
)

_CARRIER_ONLY = Command(
    "carrier_only",
    "View",
    "Carrier &Only",
    "Solve each transmitter as one tone, not over its signal's spectrum",
    lambda host: host.workspace.set_carrier_only(not host.workspace.carrier_only),
    order=29,
    checked=lambda host: host.workspace.carrier_only,
)

FEATURE = Feature(commands=(*_EDIT, *_PLANT, *_VIEW, _CARRIER_ONLY, *_FILE))
