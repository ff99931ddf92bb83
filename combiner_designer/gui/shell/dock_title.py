"""A dock widget's title bar, which doubles as the tab bar of its group and so spares a small screen a row."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QHBoxLayout, QMenu, QTabBar, QToolButton

from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.text import escape_mnemonics

_TAB_PADDING_PX = 18
_BUTTON_COUNT = 3
_FLOATING_SHARE = 0.62
"""The smallest size of a newly floated dock, as a fraction of the window's."""


class DockTitle(QFrame):
    """A tab for each dock of a group, a menu of those that do not fit, and buttons to float and close."""

    def __init__(self, dock: QDockWidget) -> None:
        super().__init__(dock)
        self._dock = dock
        self._group: Sequence[QDockWidget] = ()
        self._tabbed: list[QDockWidget] = []
        self.setObjectName("dock-title")
        self.tabs = _TabBar()
        self.tabs.picked.connect(lambda index: self._tabbed[index].raise_())
        self.more = _make_button("chevron-down", "The panels whose tabs do not fit", self._show_overflow_menu)
        float_tip = "Float this panel larger, or dock it again. Drag its tab to move it."
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tabs)
        layout.addWidget(self.more)
        layout.addStretch()
        layout.addWidget(_make_button("float", float_tip, self._toggle_floating))
        layout.addWidget(_make_button("close", "Close this panel. The Window menu opens it again.", dock.close))

    def set_tab_group(self, group: Sequence[QDockWidget]) -> None:
        """Show tabs for these docks, which include the title bar's own."""
        if group != self._group:
            self._group = group
            self._fit_tabs()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_tabs()

    def _fit_tabs(self) -> None:
        """Show as many whole titles as fit. The last tabs give way, but never the dock's own."""
        tabbed = list(self._group)
        available_width = self.width() - _BUTTON_COUNT * self.more.sizeHint().width()
        while len(tabbed) > 1 and self._measure_tabs(tabbed) > available_width:
            tabbed.pop(-2 if tabbed[-1] is self._dock else -1)
        self.more.setVisible(len(tabbed) < len(self._group))
        if tabbed != self._tabbed:
            self._tabbed = tabbed
            while self.tabs.count():
                self.tabs.removeTab(0)
            for dock in tabbed:
                self.tabs.addTab(escape_mnemonics(dock.windowTitle()))
            self.tabs.setCurrentIndex(tabbed.index(self._dock))

    def _measure_tabs(self, docks: Sequence[QDockWidget]) -> int:
        metrics = self.fontMetrics()
        return sum(metrics.horizontalAdvance(dock.windowTitle()) + _TAB_PADDING_PX for dock in docks)

    def _toggle_floating(self) -> None:
        """Dock the panel, or float it, enlarged, over the middle of the window."""
        window = self._dock.window().geometry()
        self._dock.setFloating(not self._dock.isFloating())
        if self._dock.isFloating():
            self._dock.resize(self._dock.size().expandedTo(window.size() * _FLOATING_SHARE))
            self._dock.move(window.center() - self._dock.rect().center())

    def _show_overflow_menu(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for dock in self._group:
            if dock not in self._tabbed:
                menu.addAction(escape_mnemonics(dock.windowTitle())).triggered.connect(dock.raise_)
        menu.popup(self.more.mapToGlobal(self.more.rect().bottomLeft()))


def _make_button(icon: str, tip: str, on_click: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setIconSize(QSize(14, 14))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setToolTip(tip)
    button.clicked.connect(on_click)
    set_icon(button, icon, "muted")
    return button


class _TabBar(QTabBar):
    """A tab bar whose current tab is always its own dock's. The mouse passes through that tab to drag the dock."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setExpanding(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setUsesScrollButtons(False)

    def minimumSizeHint(self) -> QSize:
        return QSize(60, self.sizeHint().height())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            return True
        if not isinstance(event, QMouseEvent):
            return super().event(event)
        index = self.tabAt(event.position().toPoint())
        on_other_tab = index not in (-1, self.currentIndex())
        picked = on_other_tab and event.type() == QEvent.Type.MouseButtonPress
        if picked:
            self.picked.emit(index)
        event.setAccepted(picked)
        return picked
