"""The canvas with the panels docked around it."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.settings import settings
from combiner_designer.gui.shell import dock_layout
from combiner_designer.gui.shell.dock import Dock

_LAYOUT_VERSION = 2
_SEPARATOR_CURSORS = (Qt.CursorShape.SplitHCursor, Qt.CursorShape.SplitVCursor)


class Workbench(QMainWindow):
    _sized_by_hand = False
    """Until the user drags a separator or a dock, the docks' sizes follow the window's and their contents."""

    def __init__(self, host: Host, build_canvas: Callable[[], QWidget], parent: QWidget) -> None:
        super().__init__(parent)
        panels = (panel for feature in host.features for panel in feature.panels)
        self.setObjectName("workbench")
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks | QMainWindow.DockOption.AllowNestedDocks)
        self.setCorner(Qt.Corner.BottomRightCorner, dock_layout.AREAS["right"])
        self.docks = {panel.name: Dock(host, panel, self) for panel in sorted(panels, key=dock_layout.tab_order)}
        self._build_canvas = build_canvas
        self._canvas: QWidget | None = None
        self._seen = False
        self._put_away: QByteArray | None = None
        self._waiting: list[Dock] = []
        """To be shown when the workbench is."""
        self._study: Dock | None = None
        self._aside: list[Dock] = []
        """Charts that are hidden for as long as that study needs their room."""
        self._widths = 0, 0
        """Of the whole row and of those charts, before they went."""
        self._fit_timer = QTimer(self, singleShot=True, interval=0)
        self._fit_timer.timeout.connect(self._fit)
        self.reset_layout()
        for dock in self.docks.values():
            dock.wants_new_size.connect(self._fit_height)
            dock.topLevelChanged.connect(self._notice_drag)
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
        self._aside = [other for other in self._aside if other is not dock]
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
        self._put_away, self._sized_by_hand, self._study, self._aside = None, False, None, []
        for dock in self.docks.values() if self._seen else ():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        dock_layout.stack_docks(self, list(self.docks.values()))
        self._fit_timer.start()

    def remember_layout(self) -> None:
        if self._seen:
            self._show_waiting()
            if self.canvas_only:
                self.toggle_canvas_only()
            self._bring_charts_back()
            settings().setValue("docks", self.saveState(_LAYOUT_VERSION))
            settings().setValue("docks_sized_by_hand", self._sized_by_hand)

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() == QEvent.Type.Resize:
            self._fit_timer.start()
        elif event.type() == QEvent.Type.MouseButtonPress and self.cursor().shape() in _SEPARATOR_CURSORS:
            self._sized_by_hand = True
        return handled

    def showEvent(self, event: QShowEvent) -> None:
        if not self._seen:
            # Not sooner: a layout restored before there is room for it stays squeezed.
            self._seen, state = True, settings().value("docks")
            if isinstance(state, QByteArray) and self.restoreState(state, _LAYOUT_VERSION):
                self._sized_by_hand = bool(settings().value("docks_sized_by_hand", False, bool))
        self._show_waiting()
        self._fit()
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
        self._fit_timer.start()

    def _fit_height(self, dock: Dock) -> None:
        if not self._sized_by_hand or dock.height() < dock.height_wanted():
            dock_layout.fit_height(self, list(self.docks.values()), dock)

    def _notice_drag(self) -> None:
        self._sized_by_hand |= QApplication.mouseButtons() != Qt.MouseButton.NoButton

    def _fit(self) -> None:
        if not self.isVisible() or self.canvas_only:
            return
        docks = list(self.docks.values())
        study, charts = dock_layout.charts_in_the_way(self, docks)
        if study is None:
            self._bring_charts_back()
        elif self._study is None:
            # Only as a study comes forward, so that a chart opened beside it stays.
            self._aside = sorted(charts, key=lambda chart: chart.on_top)
            for chart in self._aside:
                self._widths = study.width() + chart.width(), chart.width()
                chart.hide()
        self._study = study
        if not self._sized_by_hand:
            dock_layout.size_docks(self, docks)

    def _bring_charts_back(self) -> None:
        if self._aside:
            self._waiting, self._aside = self._waiting + self._aside, []
            self._show_waiting()
            self._lay_out()
            dock_layout.share_bottom(self, list(self.docks.values()), *self._widths)
            self._lay_out()

    def _lay_out(self) -> None:
        if layout := self.layout():
            layout.activate()
