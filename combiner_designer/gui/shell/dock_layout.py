"""Where the docks first go, and how they share the room."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow

from combiner_designer.gui.feature import Panel
from combiner_designer.gui.shell.dock import Dock

AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_SIDE_WIDTHS_EM = {"left": 12.8, "right": 19}
_ROOMY_EM = 108
"""A window this wide has room for a chart beside a study."""
_BOTTOM_SHARE, _STUDY_SHARE, _LOWER_SIDE_SHARE = 0.35, 0.45, 0.55
"""Of the height: for the instruments, for those and a study, and at most for the lower panel at a side."""
_ROUND_CHARTS = ("smith", "phasors")
"""These need little width, so they sit beside the other instruments."""


def tab_order(panel: Panel) -> tuple[bool, bool]:
    return not panel.shown, panel.name == "problems"


def stack_docks(window: QMainWindow, docks: Sequence[Dock]) -> None:
    """The first layout. A side's first panel stays in view above the rest."""
    for name, area in AREAS.items():
        here = [dock for dock in docks if dock.panel.area == name]
        apart = [dock for dock in here if dock.panel.name in _ROUND_CHARTS] if name == "bottom" else here[1:]
        for stack in ([dock for dock in here if dock not in apart], apart):
            for dock in stack:
                window.addDockWidget(area, dock)
                if dock is not stack[0]:
                    window.tabifyDockWidget(stack[0], dock)
            for dock in reversed(stack):
                dock.setVisible(dock.panel.shown)
            for dock in [dock for dock in stack if dock.panel.shown][:1]:
                dock.raise_()


def size_docks(window: QMainWindow, docks: Sequence[Dock]) -> None:
    """Only the docks that are still in their own areas are sized."""
    across, down, em = Qt.Orientation.Horizontal, Qt.Orientation.Vertical, _em(window)
    width, height = window.width(), window.height()
    for name, width_em in _SIDE_WIDTHS_EM.items():
        column = [dock for dock in _docked(window, docks, name) if dock.on_top]
        window.resizeDocks(column, [round(width_em * em)] * len(column), across)
        if len(column) == 2:
            lower = min(column[1].height_wanted(), round(_LOWER_SIDE_SHARE * height))
            window.resizeDocks(column, [column[0].height() + column[1].height() - lower, lower], down)
        if column and name == "right":
            width -= round(width_em * em)
    bottom = _docked(window, docks, "bottom")
    row = [dock for dock in bottom if dock.on_top]
    # A study behind another tab counts too, or the tabs would jump away from the mouse.
    row_height = round(height * (_STUDY_SHARE if any(map(_is_study, bottom)) else _BOTTOM_SHARE))
    window.resizeDocks(row, [row_height] * len(row), down)
    if len(row) == 2:
        chart = round(1.5 * _BOTTOM_SHARE * height)
        window.resizeDocks(row, [chart if dock.panel.name in _ROUND_CHARTS else width - chart for dock in row], across)


def charts_in_the_way(window: QMainWindow, docks: Sequence[Dock]) -> tuple[Dock | None, list[Dock]]:
    """The study on show under the canvas, and the round charts beside it if they leave it too narrow."""
    row = _docked(window, docks, "bottom")
    study = next((dock for dock in row if dock.on_top and _is_study(dock)), None)
    if study is None or window.width() >= _ROOMY_EM * _em(window):
        return study, []
    behind = window.tabifiedDockWidgets(study)
    return study, [dock for dock in row if dock.panel.name in _ROUND_CHARTS and dock not in behind]


def _docked(window: QMainWindow, docks: Sequence[Dock], area: str) -> list[Dock]:
    opened = (dock for dock in docks if dock.panel.area == area and not (dock.isHidden() or dock.isFloating()))
    return [dock for dock in opened if window.dockWidgetArea(dock) == AREAS[area]]


def _is_study(dock: Dock) -> bool:
    return not dock.panel.shown and dock.panel.name not in _ROUND_CHARTS


def _em(window: QMainWindow) -> int:
    return max(window.fontMetrics().height(), 15)
