"""How a part of the program declares its menu commands, docks and context-menu entries to the window."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal, Protocol

from PySide6.QtWidgets import QMenu, QWidget

from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.geometry import Point
from combiner_designer.model.plant import Plant


class Host(Protocol):
    """The main window, as its features see it."""

    @property
    def workspace(self) -> Workspace:
        """The plant being edited, with its history, selection and readings."""

    @property
    def widget(self) -> QWidget:
        """The parent for dialogs."""

    @property
    def features(self) -> tuple["Feature", ...]:
        """Every feature of the window."""

    def show_panel(self, name: str) -> QWidget:
        """Open, raise and return a `Panel`, building it if need be. "canvas" is the schematic editor."""

    def open_plant(self, plant: Plant, path: Path | None = None) -> bool:
        """Lay a plant out and make it the document. Return False if the user keeps unsaved work instead."""


@dataclass(frozen=True)
class Command:
    """A menu entry, from which the window makes a QAction. An InputError raised by `run` is shown to the user."""

    name: str
    menu: str
    """ "File", "Edit", "View", "Plant", "Analyse" or "Help"; "File/Export" is a submenu."""
    text: str
    tip: str
    run: Callable[[Host], object]
    order: int = 50
    """Its place in the menu. A separator falls wherever the tens change."""
    shortcuts: tuple[str, ...] = ()
    icon: str | None = None
    """The name of an icon; a command that has one is on the toolbar too."""
    enabled: Callable[[Host], bool] | None = None
    checked: Callable[[Host], bool] | None = None
    on_canvas: bool = False
    """Its shortcuts work only while the canvas has the keyboard."""


def make_panel_command(order: int, panel: str, text: str, tip: str, icon: str | None = None) -> Command:
    """Return an entry for the Analyse menu that opens the panel named `panel`."""
    return Command(f"show_{panel}", "Analyse", text, tip, lambda host: host.show_panel(panel), order, icon=icon)


@dataclass(frozen=True)
class Panel:
    """The contents of a dock widget. It is built when first seen, so `build` should import what it needs."""

    name: str
    title: str
    build: Callable[[Host], QWidget]
    area: Literal["left", "right", "bottom"] = "bottom"
    shown: bool = False
    """Open in the default layout."""


MenuFiller = Callable[[Host, QMenu, str], None]
"""Adds actions to a context menu, given the path of what was clicked."""
FileDropHandler = Callable[[Host, Path, Point | None], object]
"""Takes a dropped file, given its grid point if it was dropped on the canvas."""


@dataclass(frozen=True)
class Feature:
    """Everything that one part of the program adds to the window."""

    commands: tuple[Command, ...] = ()
    panels: tuple[Panel, ...] = ()
    part_menu: MenuFiller | None = None
    """Adds to the context menu of the part with this path."""
    pin_menu: MenuFiller | None = None
    """Adds to the context menu of a pin, or of a wire next to it: "PART.pin"."""
    value_menu: MenuFiller | None = None
    """Adds to the menu of a property field: "PART.key"."""
    file_drops: Mapping[str, FileDropHandler] = field(default_factory=dict)
    """By a pattern for the lower-case file name, what to do with a file dropped on the window or at a grid point."""
    palette_drops: Mapping[str, Callable[[Host, Point], object]] = field(default_factory=dict)
    """By kind, what placing it does if it cannot simply appear, such as asking for a file."""
    start: Callable[[Host], object] | None = None
    """Called once when the window is built."""


def find_file_handler(features: Iterable[Feature], path: Path) -> FileDropHandler | None:
    """Return the first handler for a dropped file, or None if the file is to be opened as a plant."""
    if path.suffix.lower() == ".plant":
        return None
    for feature in features:
        for pattern, handler in feature.file_drops.items():
            if fnmatchcase(path.name.lower(), pattern):
                return handler
    return None
