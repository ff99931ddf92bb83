"""The panels that every plant is drawn with: the palette, the properties and the problems."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from combiner_designer.gui.feature import Command, Feature, Host, Panel
from combiner_designer.gui.panels.problems import ProblemList


def _build_palette(host: Host) -> QWidget:
    from combiner_designer.gui.panels.palette import Palette

    return Palette(host)


def _build_properties(host: Host) -> QWidget:
    from combiner_designer.gui.panels.properties.editor import PropertyEditor

    return PropertyEditor(host)


def _build_problems(host: Host) -> QWidget:
    return ProblemList(host.workspace)


def _search_parts(host: Host) -> None:
    host.show_panel("palette").setFocus(Qt.FocusReason.ShortcutFocusReason)


def _show_settings(host: Host) -> None:
    host.workspace.select([])
    host.show_panel("properties")


FEATURE = Feature(
    commands=(
        Command("plant_settings", "Plant", "Plant &Settings", "Title, frequency and sweep", _show_settings, order=0),
        Command(
            "search_parts", "Plant", "&Add a Part", "Search the palette", _search_parts, order=1, shortcuts=("Ctrl+L",)
        ),
    ),
    panels=(
        Panel("palette", "Parts", _build_palette, "left", shown=True),
        Panel("properties", "Properties", _build_properties, "right", shown=True),
        Panel("problems", "Problems", _build_problems, "bottom", shown=True),
    ),
)
