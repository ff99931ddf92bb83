"""The canvas with the panels docked around it. Each is built when it is first seen."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QByteArray, QEvent, QObject, QSize, Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QScrollArea, QWidget

from combiner_designer.gui.feature import Host, Panel

_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_LAYOUT_VERSION = 1
_SIDE_WIDTHS_EM = {"left": 13.5, "right": 19.5}
_BOTTOM_SHARE = 0.37
_ROUND_CHARTS = ("smith", "phasors")
"""These need little width, so they sit beside the other instruments."""


class Dock(QDockWidget):
    def __init__(self, host: Host, panel: Panel) -> None:
        super().__init__(panel.title)
        self.panel = panel
        self.built: QWidget | None = None
        self._host = host
        self._frame = _Frame()
        self.setObjectName(panel.name)
        self.setWidget(self._frame)
        self.visibilityChanged.connect(self._follow)

    def content(self) -> QWidget:
        if self.built is None:
            self.built = self.panel.build(self._host)
            self._frame.hold(self.built)
        return self.built

    @property
    def on_top(self) -> bool:
        """It is open, and not behind another tab."""
        return self.isVisible() and (self.isFloating() or self.geometry().right() >= 0)

    def _follow(self, seen: bool) -> None:
        # Qt only moves a dock behind another tab out of sight. Hiding its content tells the panel to stop working.
        if seen and self.on_top:
            self.content().show()
        elif self.built and not seen:
            self.built.hide()


class _Frame(QScrollArea):
    """Scrolls a panel that cannot shrink any further, so that no panel sets the window's least size."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def hold(self, content: QWidget) -> None:
        self.setWidget(content)
        self._fit()

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 60)

    def sizeHint(self) -> QSize:
        return QSize(280, 220)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        # Qt's own `widgetResizable` gives a panel with wrapped text its preferred height, not its least.
        if content := self.widget():
            size = self.viewport().size().expandedTo(content.minimumSizeHint()).expandedTo(content.minimumSize())
            if (layout := content.layout()) and layout.hasHeightForWidth():
                size.setHeight(max(self.viewport().height(), layout.minimumHeightForWidth(size.width())))
            content.resize(size)


class Workbench(QMainWindow):
    def __init__(self, host: Host, panels: Iterable[Panel], build_canvas: Callable[[], QWidget]) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks | QMainWindow.DockOption.AllowNestedDocks)
        self.setCorner(Qt.Corner.BottomRightCorner, _AREAS["right"])
        self.docks = {panel.name: Dock(host, panel) for panel in panels}
        self._build_canvas = build_canvas
        self._canvas: QWidget | None = None
        self._sized = False
        self.reset_layout()

    def canvas(self) -> QWidget:
        if self._canvas is None:
            self._canvas = self._build_canvas()
            self.setCentralWidget(self._canvas)
        return self._canvas

    def show_panel(self, name: str) -> QWidget:
        dock = self.docks[name]
        content = dock.content()
        dock.show()
        dock.raise_()
        content.show()
        return content

    def toggle_panel(self, name: str) -> None:
        if self.docks[name].on_top:
            self.docks[name].close()
        else:
            self.show_panel(name)

    def reset_layout(self) -> None:
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        for area in _AREAS:
            for stack in self._stacks(area):
                for dock in stack:
                    self.addDockWidget(_AREAS[area], dock)
                    dock.show()
                    if dock is not stack[0]:
                        self.tabifyDockWidget(stack[0], dock)
                for dock in reversed(stack):
                    dock.setVisible(dock.panel.shown)
                for dock in [dock for dock in stack if dock.panel.shown][:1]:
                    dock.raise_()
        self._sized = False
        if self.isVisible():
            self._size_docks()

    def layout_state(self) -> QByteArray | None:
        """None until the docks have been on screen."""
        return self.saveState(_LAYOUT_VERSION) if self._sized else None

    def restore_layout(self, state: object) -> None:
        self._sized = isinstance(state, QByteArray) and self.restoreState(state, _LAYOUT_VERSION)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._sized:
            self._size_docks()
        super().showEvent(event)

    def _size_docks(self) -> None:
        self._sized = True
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
        docks.sort(key=lambda dock: not dock.panel.shown)
        apart = [dock for dock in docks if dock.panel.name in _ROUND_CHARTS] if area == "bottom" else docks[1:]
        return [stack for stack in ([dock for dock in docks if dock not in apart], apart) if stack]
