"""The canvas with the panels docked around it."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from combiner_designer.gui.feature import Host, Panel
from combiner_designer.gui.settings import settings
from combiner_designer.gui.shell.dock import Dock

_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_LAYOUT_VERSION = 1
_SIDE_WIDTHS_EM = {"left": 12.8, "right": 19}
_BOTTOM_SHARE = 0.35
_ROUND_CHARTS = ("smith", "phasors")
"""These need little width, so they sit beside the other instruments."""


class Workbench(QMainWindow):
    def __init__(self, host: Host, build_canvas: Callable[[], QWidget], parent: QWidget) -> None:
        super().__init__(parent)
        panels = (panel for feature in host.features for panel in feature.panels)
        self.setObjectName("workbench")
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks | QMainWindow.DockOption.AllowNestedDocks)
        self.setCorner(Qt.Corner.BottomRightCorner, _AREAS["right"])
        self.docks = {panel.name: Dock(host, panel, self) for panel in sorted(panels, key=_tab_order)}
        self._build_canvas = build_canvas
        self._canvas: QWidget | None = None
        self._seen = False
        self._put_away: QByteArray | None = None
        self._waiting: list[Dock] = []
        """To be shown when the workbench is."""
        self.reset_layout()
        for dock in self.docks.values():
            for signal in (dock.visibilityChanged, dock.dockLocationChanged, dock.topLevelChanged):
                signal.connect(self._show_stacks)
        self._show_stacks()

    def canvas(self) -> QWidget:
        if self._canvas is None:
            self._canvas = self._build_canvas()
            self.setCentralWidget(self._canvas)
        return self._canvas

    def show_panel(self, name: str) -> QWidget:
        dock = self.docks[name]
        content = dock.content()
        if self.canvas_only:
            self.toggle_canvas_only()
        self._waiting.append(dock)
        if self.isVisible():
            self._show_waiting()
            content.show()
        return content

    def toggle_panel(self, name: str) -> None:
        if self.docks[name].on_top:
            self.docks[name].close()
        else:
            self.show_panel(name)

    @property
    def canvas_only(self) -> bool:
        return self._put_away is not None

    def toggle_canvas_only(self) -> None:
        state, self._put_away = self._put_away, None if self.canvas_only else self.saveState(_LAYOUT_VERSION)
        if state is not None:
            self.restoreState(state, _LAYOUT_VERSION)
            return
        for dock in self.docks.values():
            dock.hide()

    def reset_layout(self) -> None:
        self._put_away = None
        for dock in self.docks.values() if self._seen else ():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        for area in _AREAS:
            for stack in self._stacks(area):
                for dock in stack:
                    self.addDockWidget(_AREAS[area], dock)
                    if dock is not stack[0]:
                        self.tabifyDockWidget(stack[0], dock)
                for dock in reversed(stack):
                    dock.setVisible(dock.panel.shown)
                for dock in [dock for dock in stack if dock.panel.shown][:1]:
                    dock.raise_()
        if self.isVisible():
            self._size_docks()

    def remember_layout(self) -> None:
        if self._seen:
            self._show_waiting()
            settings().setValue("docks", self._put_away or self.saveState(_LAYOUT_VERSION))

    def showEvent(self, event: QShowEvent) -> None:
        if not self._seen:
            # Not sooner: a layout restored before there is room for it stays squeezed.
            self._seen, state = True, settings().value("docks")
            if not (isinstance(state, QByteArray) and self.restoreState(state, _LAYOUT_VERSION)):
                self._size_docks()
        self._show_waiting()
        # A floating panel that appears before its window does is left behind it.
        self._hide_floating()
        QTimer.singleShot(0, self, self._show_waiting)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        # Floating panels are windows of their own, and would stay over the start page.
        if not event.spontaneous():
            self._hide_floating()

    def _hide_floating(self) -> None:
        for dock in self.docks.values():
            if dock.isFloating() and not dock.isHidden():
                self._waiting.append(dock)
                dock.hide()

    def _show_waiting(self) -> None:
        while self._waiting:
            dock = self._waiting.pop(0)
            dock.show()
            dock.raise_()

    def _show_stacks(self) -> None:
        opened = [dock for dock in self.docks.values() if not dock.isHidden()]
        for dock in opened:
            others = [] if dock.isFloating() else self.tabifiedDockWidgets(dock)
            dock.show_stack([each for each in opened if each is dock or each in others])

    def _size_docks(self) -> None:
        em = max(self.fontMetrics().height(), 15)
        for area, width_em in _SIDE_WIDTHS_EM.items():
            for stack in self._stacks(area):
                self.resizeDocks(stack[:1], [round(width_em * em)], Qt.Orientation.Horizontal)
        height = round(self.height() * _BOTTOM_SHARE)
        firsts = [stack[0] for stack in self._stacks("bottom")]
        self.resizeDocks(firsts, [height] * len(firsts), Qt.Orientation.Vertical)
        if len(firsts) == 2:
            width, chart = self.width() - round(_SIDE_WIDTHS_EM["right"] * em), round(1.5 * height)
            self.resizeDocks(firsts, [width - chart, chart], Qt.Orientation.Horizontal)

    def _stacks(self, area: str) -> list[list[Dock]]:
        """The stacks of tabs in an area, as first laid out. A side's first panel stays in view above the rest."""
        docks = [dock for dock in self.docks.values() if dock.panel.area == area]
        apart = [dock for dock in docks if dock.panel.name in _ROUND_CHARTS] if area == "bottom" else docks[1:]
        return [stack for stack in ([dock for dock in docks if dock not in apart], apart) if stack]


def _tab_order(panel: Panel) -> tuple[bool, bool]:
    return not panel.shown, panel.name == "problems"
