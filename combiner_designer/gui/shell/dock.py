"""One dock: a panel that is built when first seen, and scrolls if it is given too little room."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QWidget

from combiner_designer.gui.feature import Host, Panel
from combiner_designer.gui.shell.dock_title import DockTitle
from combiner_designer.gui.theme import theme


class Dock(QDockWidget):
    wants_new_size = Signal(QDockWidget)

    def __init__(self, host: Host, panel: Panel, parent: QWidget) -> None:
        super().__init__(panel.title, parent)
        self.panel = panel
        self.built: QWidget | None = None
        self.title: DockTitle | None = None
        self._host = host
        self._frame = _Frame(self)
        self.setObjectName(panel.name)
        self.setWidget(self._frame)
        self._frame.painted_empty.connect(self._build, Qt.ConnectionType.QueuedConnection)
        self._frame.least_height_changed.connect(self._tell_of_new_size, Qt.ConnectionType.QueuedConnection)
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

    def height_wanted(self) -> int:
        """The least at which it need not scroll."""
        return (
            self.height() - self._frame.height() + max(self._frame.least_height, self._frame.minimumSizeHint().height())
        )

    def show_stack(self, stack: Sequence[QDockWidget]) -> None:
        """The open docks that share its place, itself among them."""
        if self.title is None:
            self.title = DockTitle(self)
            self.setTitleBarWidget(self.title)
        self.title.show_stack(stack)
        self.setContentsMargins(*[int(self.isFloating())] * 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        """With a title bar of its own, a floating dock gets no border from the system."""
        if self.isFloating():
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), QColor(theme().colours.muted))
                painter.fillRect(self.rect().adjusted(1, 1, -1, -1), QColor(theme().colours.window))

    def _tell_of_new_size(self) -> None:
        self.wants_new_size.emit(self)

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


class _Frame(QScrollArea):
    """Scrolls a panel that cannot shrink any further, so that no panel sets the window's least size."""

    painted_empty = Signal()
    least_height_changed = Signal()
    least_height = 0

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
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
            least, room = content.minimumSizeHint().expandedTo(content.minimumSize()), self.viewport().size()
            if (layout := content.layout()) and layout.hasHeightForWidth():
                least.setHeight(layout.minimumHeightForWidth(max(least.width(), room.width())))
            content.resize(room.expandedTo(least))
            if least.height() != self.least_height:
                self.least_height = least.height()
                self.least_height_changed.emit()
