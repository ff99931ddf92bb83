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
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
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
    for name, width_em in _SIDE_WIDTHS_EM.items():
        column = _on_top(window, docks, name)
        window.resizeDocks(column, [round(width_em * _em(window))] * len(column), _ACROSS)
        for dock in column[1:]:
            fit_height(window, docks, dock)
    row = _on_top(window, docks, "bottom")
    # A study behind another tab counts too, or the tabs would jump away from the mouse.
    share = _STUDY_SHARE if any(map(_is_study, _docked(window, docks, "bottom"))) else _BOTTOM_SHARE
    window.resizeDocks(row, [round(share * window.height())] * len(row), _DOWN)
    side = round(_SIDE_WIDTHS_EM["right"] * _em(window)) if _on_top(window, docks, "right") else 0
    share_bottom(window, docks, window.width() - side, round(1.5 * _BOTTOM_SHARE * window.height()))


def fit_height(window: QMainWindow, docks: Sequence[Dock], dock: Dock) -> None:
    """The lower of two panels at a side gets what it needs, and the upper one the rest."""
    column = _on_top(window, docks, dock.panel.area)
    if dock.panel.area != "bottom" and column[1:] == [dock]:
        height = min(dock.height_wanted(), round(_LOWER_SIDE_SHARE * window.height()))
        window.resizeDocks(column, [column[0].height() + dock.height() - height, height], _DOWN)


def share_bottom(window: QMainWindow, docks: Sequence[Dock], width: int, chart_width: int) -> None:
    row = _on_top(window, docks, "bottom")
    if len(row) == 2:
        widths = [chart_width if dock.panel.name in _ROUND_CHARTS else width - chart_width for dock in row]
        window.resizeDocks(row, widths, _ACROSS)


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


def _on_top(window: QMainWindow, docks: Sequence[Dock], area: str) -> list[Dock]:
    return [dock for dock in _docked(window, docks, area) if dock.on_top]


def _is_study(dock: Dock) -> bool:
    return not dock.panel.shown and dock.panel.name not in _ROUND_CHARTS


def _em(window: QMainWindow) -> int:
    return max(window.fontMetrics().height(), 15)
