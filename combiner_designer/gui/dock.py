"""One dock: a panel that is built when first seen, under a title bar that doubles as its stack's tabs."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QHBoxLayout, QScrollArea, QTabBar, QToolButton, QWidget

from combiner_designer.gui.feature import Host, Panel
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.text import menu_text


class Dock(QDockWidget):
    def __init__(self, host: Host, panel: Panel) -> None:
        super().__init__(panel.title)
        self.panel = panel
        self.built: QWidget | None = None
        self.tabs = _Tabs()
        self._host = host
        self._frame = _Frame()
        self._stack: Sequence[Dock] = ()
        self.setObjectName(panel.name)
        self.setWidget(self._frame)
        self._frame.painted_empty.connect(self._build, Qt.ConnectionType.QueuedConnection)
        self.tabs.picked.connect(self._raise_tab)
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

    def show_stack(self, stack: Sequence["Dock"]) -> None:
        """The open docks that share its place, itself among them."""
        if not self._stack:
            self.setTitleBarWidget(self._title_bar())
        if stack != self._stack:
            self._stack = stack
            while self.tabs.count():
                self.tabs.removeTab(0)
            for dock in stack:
                self.tabs.addTab(menu_text(dock.panel.title))
            self.tabs.setCurrentIndex(stack.index(self))

    def _raise_tab(self, index: int) -> None:
        self._stack[index].raise_()

    def _title_bar(self) -> QWidget:
        bar = QFrame()
        bar.setObjectName("dock-title")
        layout = QHBoxLayout(bar)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tabs)
        layout.addStretch()
        for name, tip, act in (
            ("float", "Float this panel, or dock it again. Drag its tab to move it.", self._toggle_floating),
            ("close", "Close this panel. The Window menu opens it again.", self.close),
        ):
            button = QToolButton()
            button.setIconSize(QSize(14, 14))
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setToolTip(tip)
            button.clicked.connect(act)
            set_icon(button, name, "muted")
            layout.addWidget(button)
        return bar

    def _toggle_floating(self) -> None:
        self.setFloating(not self.isFloating())

    def _follow(self, seen: bool) -> None:
        # Qt only moves a dock behind another tab out of sight. Hiding its content tells the panel to stop working.
        if self.built:
            self.built.setVisible(seen and self.on_top)
        elif seen and self.panel.area != "bottom":
            self._build()

    def _build(self) -> None:
        """The instruments wait until the window has been painted, as their plotting library is slow to load."""
        if self.on_top:
            self.content().show()


class _Tabs(QTabBar):
    """Its current tab is always its own dock's, and the mouse passes through that one to drag the dock."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setExpanding(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setElideMode(Qt.TextElideMode.ElideRight)

    def minimumSizeHint(self) -> QSize:
        return QSize(60, self.sizeHint().height())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent):
            index = self.tabAt(event.position().toPoint())
            other = event.type() == QEvent.Type.MouseButtonPress and index not in (-1, self.currentIndex())
            if other:
                self.picked.emit(index)
            event.setAccepted(other)
            return other
        return event.type() == QEvent.Type.Wheel or super().event(event)


class _Frame(QScrollArea):
    """Scrolls a panel that cannot shrink any further, so that no panel sets the window's least size."""

    painted_empty = Signal()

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

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.widget() is None:
            self.painted_empty.emit()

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
