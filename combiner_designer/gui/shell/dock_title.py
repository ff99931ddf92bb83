"""A dock's title bar, which doubles as the tabs of its stack and so spares a small screen a row."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QHBoxLayout, QMenu, QTabBar, QToolButton

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.text import menu_text

_TAB_PADDING = 18


class DockTitle(QFrame):
    def __init__(self, dock: QDockWidget) -> None:
        super().__init__(dock)
        self._dock = dock
        self._stack: Sequence[QDockWidget] = ()
        self._tabbed: list[QDockWidget] = []
        self.setObjectName("dock-title")
        self.tabs = _Tabs()
        self.tabs.picked.connect(lambda index: self._tabbed[index].raise_())
        self.more = _button("chevron-down", "The panels whose tabs do not fit", self._list_the_rest)
        float_tip = "Float this panel larger, or dock it again. Drag its tab to move it."
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tabs)
        layout.addWidget(self.more)
        layout.addStretch()
        layout.addWidget(_button("float", float_tip, self._toggle_floating))
        layout.addWidget(_button("close", "Close this panel. The Window menu opens it again.", dock.close))

    def show_stack(self, stack: Sequence[QDockWidget]) -> None:
        if stack != self._stack:
            self._stack = stack
            self._fit_tabs()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_tabs()

    def _fit_tabs(self) -> None:
        """Whole titles only: the last tabs give way, but never the dock's own."""
        tabbed, room = list(self._stack), self.width() - 3 * self.more.sizeHint().width()
        width_of = self.fontMetrics().horizontalAdvance
        while len(tabbed) > 1 and sum(width_of(dock.windowTitle()) + _TAB_PADDING for dock in tabbed) > room:
            tabbed.pop(-2 if tabbed[-1] is self._dock else -1)
        self.more.setVisible(len(tabbed) < len(self._stack))
        if tabbed != self._tabbed:
            self._tabbed = tabbed
            while self.tabs.count():
                self.tabs.removeTab(0)
            for dock in tabbed:
                self.tabs.addTab(menu_text(dock.windowTitle()))
            self.tabs.setCurrentIndex(tabbed.index(self._dock))

    def _toggle_floating(self) -> None:
        """A panel is floated to give it more room."""
        window = self._dock.window().geometry()
        self._dock.setFloating(not self._dock.isFloating())
        if self._dock.isFloating():
            self._dock.resize(self._dock.size().expandedTo(window.size() * 0.62))
            self._dock.move(window.center() - self._dock.rect().center())

    def _list_the_rest(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for dock in self._stack:
            if dock not in self._tabbed:
                menu.addAction(menu_text(dock.windowTitle())).triggered.connect(dock.raise_)
        menu.popup(self.more.mapToGlobal(self.more.rect().bottomLeft()))


def _button(icon: str, tip: str, act: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setIconSize(QSize(14, 14))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setToolTip(tip)
    button.clicked.connect(act)
    set_icon(button, icon, "muted")
    return button


class _Tabs(QTabBar):
    """Its current tab is always its own dock's, and the mouse passes through that one to drag the dock."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setExpanding(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setUsesScrollButtons(False)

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
