"""What every instrument has in common: a row of controls, a plot with its table, and no work while it is hidden."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QHideEvent, QImage, QPainter, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.widgets.exports import blank_picture, menu_button
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.solver.traces import Trace
from combiner_designer.solver.waves import Waves

_UNLIMITED = 16_777_215
_TABLE_EVERY_MS = 80
_MOST_LEGEND_ROWS = 32


class Instrument(QWidget):
    """A subclass fills the plot and the table in `read`, or raises InputError to say why there is nothing to show."""

    table_share = 0.5
    """The most of the width that the table may take."""
    columns_kept: int | None = None
    """If set, a table with too little room hides the columns after this many rather than scroll."""

    def __init__(self, host: Host, plot: Plot, table: DataTable) -> None:
        super().__init__()
        self.host, self.workspace, self.plot, self.table = host, host.workspace, plot, table
        self._wanted: tuple[tuple[Trace, ...], tuple[float, ...]] = (), ()
        self._fill_table: Callable[[], object] | None = None
        self._table_timer = QTimer(self, singleShot=True, interval=_TABLE_EVERY_MS)
        self._table_timer.timeout.connect(self._tabulate_now)
        self.bar = QHBoxLayout()
        self.bar.setContentsMargins(4, 3, 2, 3)
        self.bar.setSpacing(4)
        self.side = QVBoxLayout()
        self.side.addWidget(table, 1)
        self._beside = QWidget()
        self._beside.setLayout(self.side)
        self.body = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self.body.addWidget(plot, 3)
        self.body.addWidget(self._beside, 1)
        self.column = QVBoxLayout(self)
        self.column.addLayout(self.bar)
        self.column.addLayout(self.body, 1)
        for layout in (self.side, self.body, self.column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)
        plot.exports.picture = self._picture
        table.setMinimumSize(60, 40)
        table.verticalScrollBar().rangeChanged.connect(self.arrange, Qt.ConnectionType.QueuedConnection)
        if self.columns_kept:
            table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.more = menu_button("More", "Copy, export and more", self._fill_more)
        set_icon(self.more, "more")
        self.workspace.solved.connect(self.refresh)
        self.workspace.display_changed.connect(self.refresh)
        self.workspace.opened.connect(self._start_afresh)

    @property
    def mid_gesture(self) -> bool:
        return self.workspace.plant is not self.workspace.committed

    def read(self) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        """Forget every choice that was about the last plant."""

    def fill_menu(self, menu: QMenu) -> None:
        """Add what is too seldom needed for a button."""

    def waves(self) -> Waves:
        solution = self.workspace.solution
        if solution.waves and solution.waves.netlist.elements:
            return solution.waves
        if not self.workspace.plant.parts:
            raise InputError("The plant is empty. Drag a transmitter and a load from the palette, and wire them.")
        errors = [problem.message for problem in solution.problems if problem.severity == "error"]
        raise InputError(f"The plant cannot be solved: {errors[0]}" if errors else "Solving…")

    def want(self, traces: Iterable[Trace], extra_hz: Iterable[float] = ()) -> None:
        if (wanted := (tuple(traces), tuple(extra_hz))) != self._wanted:
            self._wanted = wanted
            self.workspace.want_traces(self.plot.exports.name, *wanted)

    def swept(self, traces: Sequence[Trace], extra_hz: Iterable[float] = ()) -> bool:
        """Ask for these traces, and say whether they have come. Until they do, the last ones are veiled."""
        self.want(traces, extra_hz)
        solution = self.workspace.solution
        if solution.sweep_error and traces:
            raise InputError(f"The sweep cannot be shown: {solution.sweep_error}")
        come = all(trace in solution.traces for trace in traces)
        if not come:
            self.veil()
        return come

    def refresh(self) -> None:
        if not self.isVisible():
            return
        if self.workspace.stale:
            self.veil()
        else:
            self.attempt(self.read)

    def attempt(self, show: Callable[[], object]) -> None:
        try:
            show()
        except InputError as error:
            self.say(str(error))

    def tabulate(self, fill: Callable[[], object]) -> None:
        """Fill the table; during a drag no faster than figures can be read, which leaves the time to the plots."""
        self._fill_table = fill
        if not self.mid_gesture or self.table.stale or self.table.message:
            self._tabulate_now()
        elif not self._table_timer.isActive():
            self._table_timer.start()

    def say(self, message: str) -> None:
        self._fill_table = None
        self.plot.set_message(message[:1].upper() + message[1:])
        self.table.set_message(" ")
        self.arrange()

    def veil(self) -> None:
        self._fill_table = None
        self.plot.set_stale(True)
        self.table.set_stale(True)

    def table_width(self) -> int:
        return self.table.content_width()

    def arrange(self) -> None:
        """The table beside the plot, as wide as it needs; or below it in a tall dock."""
        tall = self.height() > 0.9 * self.width()
        self.body.setDirection(QBoxLayout.Direction.TopToBottom if tall else QBoxLayout.Direction.LeftToRight)
        room = self.width() if tall else round(self.table_share * self.width())
        if self.columns_kept:
            self.table.shed_columns(room, self.columns_kept)
        self._beside.setMaximumWidth(_UNLIMITED if tall else min(self.table_width(), room))
        self.body.setStretchFactor(self._beside, 2 if tall else 100)
        self._beside.setVisible(not self.table.message)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.want(())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def _picture(self) -> QImage:
        """The plot with the table that is its legend."""
        plot = self.plot.picture()
        if self.table.row_count > _MOST_LEGEND_ROWS:
            return plot
        table = self.table.exports.picture()
        left, right = (each.deviceIndependentSize().toSize() for each in (plot, table))
        image = blank_picture(QSize(left.width() + right.width(), max(left.height(), right.height())))
        with QPainter(image) as painter:
            painter.drawImage(0, 0, plot)
            painter.drawImage(left.width(), 0, table)
        return image

    def _tabulate_now(self) -> None:
        fill, self._fill_table = self._fill_table, None
        if fill:
            fill()
            self.arrange()

    def _start_afresh(self) -> None:
        self.plot.fit()
        self.reset()
        self.refresh()

    def _fill_more(self, menu: QMenu) -> None:
        self.fill_menu(menu)
        menu.addSeparator()
        self.plot.exports.fill(menu)
        self.table.exports.fill(menu.addMenu("Table"))
