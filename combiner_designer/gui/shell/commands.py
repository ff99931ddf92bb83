"""The window's own commands: files, history, themes, panels and help."""

from typing import Protocol

from PySide6.QtGui import QUndoStack

from combiner_designer.gui.feature import Command, Host, Panel
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.shell.workbench import Workbench
from combiner_designer.gui.styling import THEMES, choose_theme, chosen_theme
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.plant import Plant

_START_PAGE_COMMANDS = frozenset(("new", "new_plant", "new_window", "open", "start_page", "close", "quit"))
_START_PAGE_MENUS = ("Help", "View/Theme")


class Shell(Protocol):
    """What these commands need of the main window, beyond what a `Host` gives to every feature."""

    workspace: Workspace
    document: Document
    workbench: Workbench

    def ask_and_open(self) -> None:
        """Ask for a plant file, and open it."""

    def toggle_start_page(self) -> None:
        """Switch between the start page and the plant."""

    def new_window(self) -> object:
        """Show another window, on an empty plant."""

    def close(self) -> bool:
        """Close this window, unless the user keeps it open."""

    def close_all(self) -> None:
        """Close every window."""


def works_on_start_page(command: Command) -> bool:
    """Return whether a command can be used while no plant is shown."""
    return command.name in _START_PAGE_COMMANDS or command.menu in _START_PAGE_MENUS


def make_shell_commands(shell: Shell) -> list[Command]:
    """Return the commands that belong to the window itself and to no feature."""
    return [
        *_make_file_commands(shell),
        *_make_undo_commands(shell.workspace.undo_stack),
        *(_make_theme_command(name) for name in THEMES),
        *(_make_panel_command(shell.workbench, dock.panel) for dock in shell.workbench.docks.values()),
        *_make_layout_commands(shell.workbench),
        Command("help", "Help", "&Manual", "Read the manual", _show_help, order=0, shortcuts=("F1",)),
        Command("about", "Help", "&About", "The version, and where the log is", _show_about, order=90),
    ]


def _make_file_commands(shell: Shell) -> list[Command]:
    return [
        Command(
            "start_page",
            "File",
            "Start Pa&ge",
            "The gallery of examples, and recent plants",
            lambda host: shell.toggle_start_page(),
            order=0,
            shortcuts=("Ctrl+Shift+H",),
            icon="home",
        ),
        Command(
            "new",
            "File",
            "&New",
            "Start on an empty canvas",
            lambda host: host.open_plant(Plant()),
            order=1,
            shortcuts=("Ctrl+N",),
            icon="new",
        ),
        Command(
            "new_window",
            "File",
            "New &Window",
            "Work on a second plant beside this one",
            lambda host: shell.new_window(),
            order=8,
        ),
        Command(
            "open",
            "File",
            "&Open…",
            "Open a plant file",
            lambda host: shell.ask_and_open(),
            order=10,
            shortcuts=("Ctrl+O",),
            icon="open",
        ),
        Command(
            "save",
            "File",
            "&Save",
            "Write the plant to its file",
            lambda host: shell.document.save(),
            order=20,
            shortcuts=("Ctrl+S",),
            icon="save",
        ),
        Command(
            "save_as",
            "File",
            "Save &As…",
            "Write the plant to another file",
            lambda host: shell.document.save_as(),
            order=21,
            shortcuts=("Ctrl+Shift+S",),
        ),
        Command(
            "close",
            "File",
            "&Close Window",
            "Close this window",
            lambda host: shell.close(),
            order=98,
            shortcuts=("Ctrl+W",),
        ),
        Command(
            "quit",
            "File",
            "&Quit",
            "Close every window",
            lambda host: shell.close_all(),
            order=99,
            shortcuts=("Ctrl+Q",),
        ),
    ]


def _make_undo_commands(undo_stack: QUndoStack) -> list[Command]:
    return [
        Command(
            "undo",
            "Edit",
            "&Undo",
            "Take back the last edit",
            lambda host: undo_stack.undo(),
            order=0,
            shortcuts=("Ctrl+Z",),
            icon="undo",
            enabled=lambda host: undo_stack.canUndo(),
        ),
        Command(
            "redo",
            "Edit",
            "&Redo",
            "Make it again",
            lambda host: undo_stack.redo(),
            order=1,
            shortcuts=("Ctrl+Shift+Z", "Ctrl+Y"),
            icon="redo",
            enabled=lambda host: undo_stack.canRedo(),
        ),
    ]


def _make_layout_commands(workbench: Workbench) -> list[Command]:
    return [
        Command(
            "canvas_only",
            "Window",
            "&Canvas Only",
            "Put every panel away, or bring them back",
            lambda host: workbench.toggle_canvas_only(),
            order=90,
            shortcuts=("F11",),
            checked=lambda host: workbench.canvas_only,
        ),
        Command(
            "reset_layout",
            "Window",
            "&Reset Layout",
            "Put the panels back as they first were",
            lambda host: workbench.reset_layout(),
            order=90,
        ),
    ]


def _make_theme_command(name: str) -> Command:
    return Command(
        f"theme_{name}",
        "View/Theme",
        "Follow the System" if name == "system" else name.title(),
        f"Use the {name} theme",
        lambda host: choose_theme(name),
        order=90,
        checked=lambda host: chosen_theme() == name,
    )


def _make_panel_command(workbench: Workbench, panel: Panel) -> Command:
    return Command(
        f"panel_{panel.name}",
        "Window",
        panel.title,
        f"Show or hide the {panel.title} panel",
        lambda host: workbench.toggle_panel(panel.name),
        order=10 if panel.area == "bottom" else 0,
        checked=lambda host: not workbench.docks[panel.name].isHidden(),
    )


def _show_help(host: Host) -> None:
    from combiner_designer.gui.dialogs.help import show_manual

    show_manual(host.widget)


def _show_about(host: Host) -> None:
    from combiner_designer.gui.dialogs.help import show_about

    show_about(host.widget)
