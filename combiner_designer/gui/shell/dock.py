"""A dock widget whose panel is built when first seen, and scrolls if it is given too little space."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QWidget

from combiner_designer.gui.feature import Host, Panel
from combiner_designer.gui.shell.dock_title import DockTitle
from combiner_designer.gui.theme import theme


class Dock(QDockWidget):
    """The dock widget of one `Panel`."""

    resize_requested = Signal(QDockWidget)

    def __init__(self, host: Host, panel: Panel, parent: QWidget) -> None:
        super().__init__(panel.title, parent)
        self.panel = panel
        self.built: QWidget | None = None
        """The panel's widget, once it has been built."""
        self.title: DockTitle | None = None
        self._host = host
        self._scroll_area = _PanelScrollArea(self)
        self.setObjectName(panel.name)
        self.setWidget(self._scroll_area)
        self._scroll_area.painted_empty.connect(self._build, Qt.ConnectionType.QueuedConnection)
        self._scroll_area.content_height_changed.connect(self._request_resize, Qt.ConnectionType.QueuedConnection)
        self.visibilityChanged.connect(self._on_visibility_changed)

    def content(self) -> QWidget:
        """Return the panel's widget, building it if need be."""
        if self.built is None:
            self.built = self.panel.build(self._host)
            self._scroll_area.set_content(self.built)
        return self.built

    @property
    def on_top(self) -> bool:
        """Whether the dock is open, and not behind another tab."""
        return self.isVisible() and (self.isFloating() or self.geometry().right() >= 0)

    def height_without_scrolling(self) -> int:
        """Return the smallest height of the dock, in pixels, at which its panel need not scroll."""
        title_height = self.height() - self._scroll_area.height()
        return title_height + max(self._scroll_area.content_height, self._scroll_area.minimumSizeHint().height())

    def set_tab_group(self, group: Sequence[QDockWidget]) -> None:
        """Show a tab in the title bar for each of the open docks that are tabbed together, this one among them."""
        if self.title is None:
            self.title = DockTitle(self)
            self.setTitleBarWidget(self.title)
        self.title.set_tab_group(group)
        border = 1 if self.isFloating() else 0
        self.setContentsMargins(border, border, border, border)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw a border if floating: with a title bar of its own, a dock gets none from the system."""
        if self.isFloating():
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), QColor(theme().colours.muted))
                painter.fillRect(self.rect().adjusted(1, 1, -1, -1), QColor(theme().colours.window))

    def _request_resize(self) -> None:
        self.resize_requested.emit(self)

    def _on_visibility_changed(self, visible: bool) -> None:
        # Qt only moves a dock behind another tab out of sight. Hiding its content tells the panel to stop working.
        if self.built:
            self.built.setVisible(visible and self.on_top)
        elif visible and self.panel.area != "bottom":
            self._build()

    def _build(self) -> None:
        """Build and show the panel if it is in view.

        Panels at the bottom wait until the window has been painted, as their plotting library is slow to load.
        """
        if self.on_top:
            self.content().show()


class _PanelScrollArea(QScrollArea):
    """Scrolls a panel that cannot shrink any further, so that no panel sets the window's minimum size."""

    painted_empty = Signal()
    content_height_changed = Signal()
    content_height = 0

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def set_content(self, content: QWidget) -> None:
        """Make `content` the widget that scrolls."""
        self.setWidget(content)
        self._resize_content()

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 60)

    def sizeHint(self) -> QSize:
        return QSize(280, 220)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._resize_content()
        super().resizeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.widget() is None:
            self.painted_empty.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._resize_content()
        return super().eventFilter(watched, event)

    def _resize_content(self) -> None:
        # Qt's own `widgetResizable` gives a panel with wrapped text its preferred height, not its minimum.
        content = self.widget()
        if content is None:
            return
        minimum = content.minimumSizeHint().expandedTo(content.minimumSize())
        available = self.viewport().size()
        layout = content.layout()
        if layout and layout.hasHeightForWidth():
            width = max(minimum.width(), available.width())
            minimum.setHeight(layout.minimumHeightForWidth(width))
        content.resize(available.expandedTo(minimum))
        if minimum.height() != self.content_height:
            self.content_height = minimum.height()
            self.content_height_changed.emit()
