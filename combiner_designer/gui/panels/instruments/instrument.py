"""The base of every instrument: a row of controls over a plot and its table, which follow the window's solution."""

from collections.abc import Iterable, Sequence

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.instruments.plot_with_table import PlotWithTable
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.solver.traces import Trace
from combiner_designer.solver.waves import Waves


def require_waves(workspace: Workspace) -> Waves:
    """Return the waves of the window's solution, or raise InputError to say why there are none."""
    solution = workspace.solution
    if solution.waves and solution.waves.netlist.elements:
        return solution.waves
    if not workspace.plant.parts:
        raise InputError("The plant is empty. Drag a transmitter and a load from the palette, and wire them.")
    errors = [problem.message for problem in solution.problems if problem.severity == "error"]
    raise InputError(f"The plant cannot be solved: {errors[0]}" if errors else "Solving…")


class Instrument(PlotWithTable):
    """A subclass implements `update_readings`, which is never called while the instrument is hidden."""

    def __init__(
        self, host: Host, plot: Plot, table: DataTable, table_share: float = 0.5, columns_kept: int | None = None
    ) -> None:
        super().__init__(host.workspace, plot, table, table_share, columns_kept)
        self._requested: tuple[tuple[Trace, ...], tuple[float, ...]] = ((), ())
        self.bar = QHBoxLayout()
        self.bar.setContentsMargins(4, 3, 2, 3)
        self.bar.setSpacing(4)
        self.column.insertLayout(0, self.bar)
        self.more_button = make_menu_button("More", "Copy, export and more", self._fill_more_menu)
        set_icon(self.more_button, "more")
        self.workspace.solved.connect(self.refresh)
        self.workspace.display_changed.connect(self.refresh)
        self.workspace.opened.connect(self._start_afresh)

    def update_readings(self, waves: Waves) -> None:
        """Fill the plot and the table, or raise InputError to say why there is nothing to show."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget every choice that was about the last plant."""

    def fill_menu(self, menu: QMenu) -> None:
        """Add the actions that are too seldom needed for a button."""

    def refresh(self) -> None:
        """Show the window's solution, or why it cannot be shown."""
        if not self.isVisible():
            return
        if self.workspace.stale:
            self.mark_stale()
            return
        try:
            self.update_readings(require_waves(self.workspace))
        except InputError as error:
            self.show_message(str(error))

    def request_traces(self, traces: Sequence[Trace], extra_hz: Iterable[float] = ()) -> bool:
        """Ask for these traces, and return whether the solution has them. Until it does, the last ones are veiled."""
        self._send_request(traces, extra_hz)
        solution = self.workspace.solution
        if solution.sweep_error and traces:
            raise InputError(f"The sweep cannot be shown: {solution.sweep_error}")
        ready = all(trace in solution.traces for trace in traces)
        if not ready:
            self.mark_stale()
        return ready

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._send_request((), ())

    def _send_request(self, traces: Iterable[Trace], extra_hz: Iterable[float]) -> None:
        request = (tuple(traces), tuple(extra_hz))
        if request != self._requested:
            self._requested = request
            self.workspace.request_traces(self.plot.exports.name, *request)

    def _start_afresh(self) -> None:
        self.plot.fit()
        self.reset()
        self.refresh()

    def _fill_more_menu(self, menu: QMenu) -> None:
        self.fill_menu(menu)
        menu.addSeparator()
        self.fill_export_menu(menu)
