"""The default layout of the dock widgets, and how they share the window. Sizes are in pixels unless named otherwise."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow, QWidget

from combiner_designer.gui.feature import Panel
from combiner_designer.gui.shell.dock import Dock

AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_MIN_EM_PX = 15
_SIDE_WIDTHS_EM = {"left": 12.8, "right": 19}
_WIDE_WINDOW_EM = 108
"""A window this wide has room for a chart beside a study."""
_BOTTOM_SHARE = 0.35
"""The fraction of the window's height that the instruments take."""
_STUDY_SHARE = 0.45
"""The same, while a study is open among them."""
_LOWER_SIDE_SHARE = 0.55
"""The largest fraction of the height that the lower panel at a side takes."""
_ROUND_CHART_ASPECT = 1.5
"""The width of a round chart's dock over its height."""
_ROUND_CHARTS = ("smith", "phasors")
"""These need little width, so they sit beside the other instruments."""


def tab_order(panel: Panel) -> tuple[bool, bool]:
    """Return a sort key for tabs: the panels that are open by default come first, and Problems last of those."""
    return not panel.shown, panel.name == "problems"


def add_docks(window: QMainWindow, docks: Sequence[Dock]) -> None:
    """Add the docks in the default layout, as two groups of tabs in each area.

    At a side, the first panel stays in view above the rest. At the bottom, the round charts are beside the rest.
    """
    for name, area in AREAS.items():
        in_area = [dock for dock in docks if dock.panel.area == name]
        second_group = list(filter(_is_round_chart, in_area)) if name == "bottom" else in_area[1:]
        first_group = [dock for dock in in_area if dock not in second_group]
        _add_tab_group(window, area, first_group)
        _add_tab_group(window, area, second_group)


def _add_tab_group(window: QMainWindow, area: Qt.DockWidgetArea, group: Sequence[Dock]) -> None:
    for dock in group:
        window.addDockWidget(area, dock)
        if dock is not group[0]:
            window.tabifyDockWidget(group[0], dock)
    for dock in reversed(group):
        dock.setVisible(dock.panel.shown)
    shown = [dock for dock in group if dock.panel.shown]
    if shown:
        shown[0].raise_()


def size_docks(window: QMainWindow, docks: Sequence[Dock]) -> None:
    """Give their default sizes to the docks that are still in their default areas."""
    for name, width_em in _SIDE_WIDTHS_EM.items():
        column = _list_on_top(window, docks, name)
        window.resizeDocks(column, [round(width_em * em_px(window))] * len(column), Qt.Orientation.Horizontal)
        for dock in column[1:]:
            fit_height(window, docks, dock)
    row = _list_on_top(window, docks, "bottom")
    # A study behind another tab counts too, or the tabs would jump away from the mouse.
    has_study = any(_is_study(dock) for dock in _list_docked(window, docks, "bottom"))
    share = _STUDY_SHARE if has_study else _BOTTOM_SHARE
    window.resizeDocks(row, [round(share * window.height())] * len(row), Qt.Orientation.Vertical)
    right_width = round(_SIDE_WIDTHS_EM["right"] * em_px(window)) if _list_on_top(window, docks, "right") else 0
    chart_width = round(_ROUND_CHART_ASPECT * _BOTTOM_SHARE * window.height())
    split_bottom_row(window, docks, window.width() - right_width, chart_width)


def fit_height(window: QMainWindow, docks: Sequence[Dock], dock: Dock) -> None:
    """If `dock` is the lower of two at a side, give it the height that it needs, and the upper one the rest."""
    column = _list_on_top(window, docks, dock.panel.area)
    if dock.panel.area != "bottom" and column[1:] == [dock]:
        height = min(dock.height_without_scrolling(), round(_LOWER_SIDE_SHARE * window.height()))
        upper_height = column[0].height() + dock.height() - height
        window.resizeDocks(column, [upper_height, height], Qt.Orientation.Vertical)


def split_bottom_row(window: QMainWindow, docks: Sequence[Dock], width: int, chart_width: int) -> None:
    """If two docks share the bottom row, give the round chart `chart_width` and the other the rest of `width`."""
    row = _list_on_top(window, docks, "bottom")
    if len(row) == 2:
        widths = [chart_width if _is_round_chart(dock) else width - chart_width for dock in row]
        window.resizeDocks(row, widths, Qt.Orientation.Horizontal)


def find_study_on_top(window: QMainWindow, docks: Sequence[Dock]) -> Dock | None:
    """Return the dock of the study that is in view under the canvas, if any."""
    return next(filter(_is_study, _list_on_top(window, docks, "bottom")), None)


def list_crowding_charts(window: QMainWindow, docks: Sequence[Dock], study: Dock) -> list[Dock]:
    """Return the round charts beside a study, if the window is too narrow for both."""
    if window.width() >= _WIDE_WINDOW_EM * em_px(window):
        return []
    behind = window.tabifiedDockWidgets(study)
    return [dock for dock in _list_docked(window, docks, "bottom") if _is_round_chart(dock) and dock not in behind]


def _list_docked(window: QMainWindow, docks: Sequence[Dock], area: str) -> list[Dock]:
    """Return the open docks that belong in this area by default and are still there."""
    opened = (dock for dock in docks if dock.panel.area == area and not (dock.isHidden() or dock.isFloating()))
    return [dock for dock in opened if window.dockWidgetArea(dock) == AREAS[area]]


def _list_on_top(window: QMainWindow, docks: Sequence[Dock], area: str) -> list[Dock]:
    return [dock for dock in _list_docked(window, docks, area) if dock.on_top]


def _is_round_chart(dock: Dock) -> bool:
    return dock.panel.name in _ROUND_CHARTS


def _is_study(dock: Dock) -> bool:
    return not dock.panel.shown and not _is_round_chart(dock)


def em_px(widget: QWidget) -> int:
    """Return the height of the widget's font, as the unit for widths that should grow with the text."""
    return max(widget.fontMetrics().height(), _MIN_EM_PX)
