"""A plot beside the table that is its legend and its read-out."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QMenu, QVBoxLayout, QWidget

from combiner_designer.gui.widgets.exports import make_blank_picture
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import Workspace

_QT_MAX_WIDTH_PX = 16_777_215
_TABLE_INTERVAL_MS = 80
_MOST_LEGEND_ROWS = 32
_TALL_ASPECT = 0.9


class PlotWithTable(QWidget):
    """Lays out a plot and a table, and empties, veils and exports them together.

    The table takes at most `table_share` of the width. With `columns_kept`, a table that has too little room hides
    the columns after that many, rather than scroll.
    """

    def __init__(
        self, workspace: Workspace, plot: Plot, table: DataTable, table_share: float, columns_kept: int | None = None
    ) -> None:
        super().__init__()
        self.workspace = workspace
        self.plot = plot
        self.table = table
        self._table_share = table_share
        self._columns_kept = columns_kept
        self._pending_fill: Callable[[], object] | None = None
        self._table_timer = QTimer(self, singleShot=True, interval=_TABLE_INTERVAL_MS)
        self._table_timer.timeout.connect(self._run_pending_fill)

        self._table_pane = QWidget()
        self.table_layout = QVBoxLayout(self._table_pane)
        self.table_layout.addWidget(table, 1)
        self.body = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self.body.addWidget(plot, 3)
        self.body.addWidget(self._table_pane, 1)
        self.column = QVBoxLayout(self)
        self.column.addLayout(self.body, 1)
        for layout in (self.table_layout, self.body, self.column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)

        plot.exports.picture = self._draw_picture
        table.setMinimumSize(60, 40)
        table.verticalScrollBar().rangeChanged.connect(self._update_layout, Qt.ConnectionType.QueuedConnection)
        if columns_kept:
            table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def mid_gesture(self) -> bool:
        """A drag is being previewed."""
        return self.workspace.plant is not self.workspace.committed

    def update_table(self, fill: Callable[[], object]) -> None:
        """Call `fill`; during a drag no faster than numbers can be read, which leaves the time to the plots."""
        self._pending_fill = fill
        if not self.mid_gesture or self.table.stale or self.table.message:
            self._run_pending_fill()
        elif not self._table_timer.isActive():
            self._table_timer.start()

    def show_message(self, message: str) -> None:
        """Show a message in place of the plot and the table."""
        self._pending_fill = None
        self.plot.set_message(message[:1].upper() + message[1:])
        self.table.set_message(" ")
        self._update_layout()

    def mark_stale(self) -> None:
        """Veil the plot and the table until each is filled again."""
        self._pending_fill = None
        self.plot.set_stale(True)
        self.table.set_stale(True)

    def measure_table_width(self) -> int:
        """Return the width in pixels that the table needs."""
        return self.table.content_width()

    def fill_export_menu(self, menu: QMenu) -> None:
        """Add the plot's exports, and the table's in a submenu."""
        self.plot.exports.fill_menu(menu)
        self.table.exports.fill_menu(menu.addMenu("Table"))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._update_layout()

    def _update_layout(self) -> None:
        """Put the table beside the plot, as wide as it needs, or below it in a tall dock."""
        tall = self.height() > _TALL_ASPECT * self.width()
        self.body.setDirection(QBoxLayout.Direction.TopToBottom if tall else QBoxLayout.Direction.LeftToRight)
        room_px = self.width() if tall else round(self._table_share * self.width())
        if self._columns_kept:
            self.table.hide_columns_to_fit(room_px, self._columns_kept)
        self._table_pane.setMaximumWidth(_QT_MAX_WIDTH_PX if tall else min(self.measure_table_width(), room_px))
        self.body.setStretchFactor(self._table_pane, 2 if tall else 100)
        self._table_pane.setVisible(not self.table.message)

    def _run_pending_fill(self) -> None:
        fill = self._pending_fill
        self._pending_fill = None
        if fill:
            fill()
            self._update_layout()

    def _draw_picture(self) -> QImage:
        plot = self.plot.picture()
        if self.table.row_count > _MOST_LEGEND_ROWS:
            return plot
        table = self.table.exports.picture()
        left = plot.deviceIndependentSize().toSize()
        right = table.deviceIndependentSize().toSize()
        image = make_blank_picture(QSize(left.width() + right.width(), max(left.height(), right.height())))
        with QPainter(image) as painter:
            painter.drawImage(0, 0, plot)
            painter.drawImage(left.width(), 0, table)
        return image
