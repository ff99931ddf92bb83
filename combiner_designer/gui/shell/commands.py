"""The window's own commands: files, history, themes, panels and help."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from combiner_designer.gui.dialogs.files import ask_open_path
from combiner_designer.gui.feature import Command, Panel
from combiner_designer.gui.shell.document import PLANT_FILTERS
from combiner_designer.gui.styling import THEMES, choose_theme, chosen_theme
from combiner_designer.model.plant import Plant

if TYPE_CHECKING:
    from combiner_designer.gui.shell.window import MainWindow

WITHOUT_PLANT = frozenset(("new", "new_plant", "new_window", "open", "start_page", "close", "quit"))
"""These, the themes and the help work on the start page too."""


def shell_commands(window: MainWindow) -> Iterator[Command]:
    yield from _file_commands(window)
    history = window.workspace.undo_stack
    yield _command(
        "undo", "Edit", "&Undo", "Take back the last edit", history.undo, 0, "Ctrl+Z", "undo", history.canUndo
    )
    keys = "Ctrl+Shift+Z Ctrl+Y"
    yield _command("redo", "Edit", "&Redo", "Make it again", history.redo, 1, keys, "redo", history.canRedo)
    yield from map(_theme_command, THEMES)
    for dock in window.workbench.docks.values():
        yield _panel_command(window, dock.panel)
    yield Command(
        "canvas_only",
        "Window",
        "&Canvas Only",
        "Put every panel away, or bring them back",
        lambda host: window.workbench.toggle_canvas_only(),
        order=90,
        shortcuts=("F11",),
        checked=lambda host: window.workbench.canvas_only,
    )
    reset = window.workbench.reset_layout
    yield _command("reset_layout", "Window", "&Reset Layout", "Put the panels back as they first were", reset, 90)
    yield _command("help", "Help", "&Manual", "Read the manual", partial(_show_help, window), 0, "F1")
    yield _command("about", "Help", "&About", "The version, and where the log is", partial(_show_about, window), 90)


def _file_commands(window: MainWindow) -> Iterator[Command]:
    def ask_and_open() -> None:
        if path := ask_open_path(window, "Open Plant", PLANT_FILTERS):
            window.open_file(path)

    document, start = window.document, window.toggle_start_page
    for name, text, tip, run, order, keys, icon in (
        ("start_page", "Start Pa&ge", "The gallery of examples, and recent plants", start, 0, "Ctrl+Shift+H", "home"),
        ("new", "&New", "Start on an empty canvas", lambda: window.open_plant(Plant()), 1, "Ctrl+N", "new"),
        ("new_window", "New &Window", "Work on a second plant beside this one", window.new_window, 8, "", None),
        ("open", "&Open…", "Open a plant file", ask_and_open, 10, "Ctrl+O", "open"),
        ("save", "&Save", "Write the plant to its file", document.save, 20, "Ctrl+S", "save"),
        ("save_as", "Save &As…", "Write the plant to another file", document.save_as, 21, "Ctrl+Shift+S", None),
        ("close", "&Close Window", "Close this window", window.close, 98, "Ctrl+W", None),
        ("quit", "&Quit", "Close every window", window.close_all, 99, "Ctrl+Q", None),
    ):
        yield _command(name, "File", text, tip, run, order, keys, icon)


def _command(
    name: str,
    menu: str,
    text: str,
    tip: str,
    run: Callable[[], object],
    order: int,
    keys: str = "",
    icon: str | None = None,
    enabled: Callable[[], bool] = lambda: True,
) -> Command:
    return Command(name, menu, text, tip, lambda host: run(), order, tuple(keys.split()), icon, lambda host: enabled())


def _theme_command(name: str) -> Command:
    return Command(
        f"theme_{name}",
        "View/Theme",
        "Follow the System" if name == "system" else name.title(),
        f"Use the {name} theme",
        lambda host: choose_theme(name),
        order=90,
        checked=lambda host: chosen_theme() == name,
    )


def _panel_command(window: MainWindow, panel: Panel) -> Command:
    return Command(
        f"panel_{panel.name}",
        "Window",
        panel.title,
        f"Show or hide the {panel.title} panel",
        lambda host: window.workbench.toggle_panel(panel.name),
        order=10 if panel.area == "bottom" else 0,
        checked=lambda host: not window.workbench.docks[panel.name].isHidden(),
    )


def _show_help(window: MainWindow) -> None:
    from combiner_designer.gui.dialogs.help import show_manual

    show_manual(window)


def _show_about(window: MainWindow) -> None:
    from combiner_designer.gui.dialogs.help import show_about

    show_about(window)
