"""The canvas with the panels docked around it."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from combiner_designer.gui.feature import Host, Panel
from combiner_designer.gui.settings import settings
from combiner_designer.gui.shell import dock_layout
from combiner_designer.gui.shell.dock import Dock

_LAYOUT_VERSION = 2
_SEPARATOR_CURSORS = (Qt.CursorShape.SplitHCursor, Qt.CursorShape.SplitVCursor)


class Workbench(QMainWindow):
    """An inner main window, with the canvas as its central widget and a dock widget for each panel."""

    _sized_by_hand = False
    """Until the user drags a separator or a dock, the docks' sizes follow the window's and their contents."""

    def __init__(self, host: Host, build_canvas: Callable[[], QWidget], parent: QWidget) -> None:
        super().__init__(parent)
        panels: list[Panel] = []
        for feature in host.features:
            panels += feature.panels
        panels.sort(key=dock_layout.tab_order)
        self.setObjectName("workbench")
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks | QMainWindow.DockOption.AllowNestedDocks)
        self.setCorner(Qt.Corner.BottomRightCorner, dock_layout.AREAS["right"])
        self.docks = {panel.name: Dock(host, panel, self) for panel in panels}
        self._build_canvas = build_canvas
        self._canvas: QWidget | None = None
        self._has_been_shown = False
        self._state_before_canvas_only: QByteArray | None = None
        """The layout to restore, while only the canvas is shown."""
        self._docks_to_show: list[Dock] = []
        """To be shown when the workbench is."""
        self._study: Dock | None = None
        """The study that is in view under the canvas."""
        self._hidden_charts: list[Dock] = []
        """Charts that are hidden for as long as that study needs their room."""
        # The widths of the bottom row and of those charts, before they were hidden.
        self._row_width = 0
        self._chart_width = 0
        self._fit_timer = QTimer(self, singleShot=True, interval=0)
        self._fit_timer.timeout.connect(self._fit_docks)
        self.reset_layout()
        for dock in self.docks.values():
            dock.resize_requested.connect(self._fit_height)
            dock.topLevelChanged.connect(self._on_top_level_changed)
            for signal in (dock.visibilityChanged, dock.dockLocationChanged, dock.topLevelChanged):
                signal.connect(self._update_tab_groups)
        self._update_tab_groups()

    def canvas(self) -> QWidget:
        """Return the schematic editor, building it if need be."""
        if self._canvas is None:
            self._canvas = self._build_canvas()
            self.setCentralWidget(self._canvas)
        return self._canvas

    def show_panel(self, name: str) -> QWidget:
        """Open and raise a panel's dock, and return the panel."""
        dock = self.docks[name]
        content = dock.content()
        if self.canvas_only:
            self.toggle_canvas_only()
        self._docks_to_show.append(dock)
        self._hidden_charts = [other for other in self._hidden_charts if other is not dock]
        if self.isVisible():
            self._show_pending_docks()
            content.show()
        return content

    def toggle_panel(self, name: str) -> None:
        """Close a panel if it is in view, or else bring it into view."""
        if self.docks[name].on_top:
            self.docks[name].close()
        else:
            self.show_panel(name)

    @property
    def canvas_only(self) -> bool:
        """Whether every dock has been hidden by `toggle_canvas_only`."""
        return self._state_before_canvas_only is not None

    def toggle_canvas_only(self) -> None:
        """Hide every dock, or bring them back as they were."""
        state = self._state_before_canvas_only
        if state is None:
            self._state_before_canvas_only = self.saveState(_LAYOUT_VERSION)
            for dock in self.docks.values():
                dock.hide()
        else:
            self._state_before_canvas_only = None
            self.restoreState(state, _LAYOUT_VERSION)

    def reset_layout(self) -> None:
        """Put the docks in the default layout."""
        self._state_before_canvas_only = None
        self._sized_by_hand = False
        self._study = None
        self._hidden_charts = []
        if self._has_been_shown:
            for dock in self.docks.values():
                dock.setFloating(False)
                self.removeDockWidget(dock)
        dock_layout.add_docks(self, list(self.docks.values()))
        self._fit_timer.start()

    def remember_layout(self) -> None:
        """Save the layout in the user's settings, with any docks that are only hidden for the moment."""
        if self._has_been_shown:
            self._show_pending_docks()
            if self.canvas_only:
                self.toggle_canvas_only()
            self._restore_charts()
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
        if not self._has_been_shown:
            # Not sooner: a layout restored before there is room for it stays squeezed.
            self._has_been_shown = True
            state = settings().value("docks")
            if isinstance(state, QByteArray) and self.restoreState(state, _LAYOUT_VERSION):
                self._sized_by_hand = bool(settings().value("docks_sized_by_hand", False, bool))
        self._show_pending_docks()
        self._fit_docks()
        # A floating panel that appears before its window does is left behind it.
        self._hide_floating()
        QTimer.singleShot(0, self, self._show_pending_docks)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        # Floating panels are windows of their own, and would stay over the start page.
        if not event.spontaneous():
            self._hide_floating()

    def _hide_floating(self) -> None:
        for dock in self.docks.values():
            if dock.isFloating() and not dock.isHidden():
                self._docks_to_show.append(dock)
                dock.hide()

    def _show_pending_docks(self) -> None:
        while self._docks_to_show:
            dock = self._docks_to_show.pop(0)
            dock.show()
            dock.raise_()

    def _update_tab_groups(self) -> None:
        """Tell each open dock which docks it is tabbed with."""
        opened = [dock for dock in self.docks.values() if not dock.isHidden()]
        for dock in opened:
            others = [] if dock.isFloating() else self.tabifiedDockWidgets(dock)
            dock.set_tab_group([each for each in opened if each is dock or each in others])
        self._fit_timer.start()

    def _fit_height(self, dock: Dock) -> None:
        if not self._sized_by_hand or dock.height() < dock.height_without_scrolling():
            dock_layout.fit_height(self, list(self.docks.values()), dock)

    def _on_top_level_changed(self) -> None:
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._sized_by_hand = True

    def _fit_docks(self) -> None:
        """Hide or restore the round charts to suit the study in view, and size the docks unless the user has."""
        if not self.isVisible() or self.canvas_only:
            return
        docks = list(self.docks.values())
        study = dock_layout.find_study_on_top(self, docks)
        if study is None:
            self._restore_charts()
        elif self._study is None:
            # Only as a study comes forward, so that a chart opened beside it stays.
            charts = dock_layout.list_crowding_charts(self, docks, study)
            self._hidden_charts = sorted(charts, key=lambda chart: chart.on_top)
            for chart in self._hidden_charts:
                self._row_width = study.width() + chart.width()
                self._chart_width = chart.width()
                chart.hide()
        self._study = study
        if not self._sized_by_hand:
            dock_layout.size_docks(self, docks)

    def _restore_charts(self) -> None:
        if self._hidden_charts:
            self._docks_to_show += self._hidden_charts
            self._hidden_charts = []
            self._show_pending_docks()
            self._activate_layout()
            dock_layout.split_bottom_row(self, list(self.docks.values()), self._row_width, self._chart_width)
            self._activate_layout()

    def _activate_layout(self) -> None:
        if layout := self.layout():
            layout.activate()
