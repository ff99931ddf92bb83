"""The frequency of the marker last touched, which can be typed over as on an analyser."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from combiner_designer.gui.panels.instruments.controls import make_compact_field
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.cursor_plot import CursorPlot
from combiner_designer.model.formatting import format_value
from combiner_designer.model.plant import START_KEY
from combiner_designer.model.units import FREQUENCY

_KEY = replace(START_KEY, name="marker", help="The frequency of this marker. Click another marker to set that one.")


class MarkerField(QWidget):
    """`get_unit` returns the unit of the plot's x axis. `on_move` is called after a frequency has been typed."""

    def __init__(self, plot: CursorPlot, get_unit: Callable[[], str], on_move: Callable[[], object]) -> None:
        super().__init__(visible=False)
        self._plot = plot
        self._get_unit = get_unit
        self._on_move = on_move
        self._shown: tuple[int, float] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.name = make_plain_label()
        self.field = make_compact_field(_KEY, 7.5)
        self.field.committed.connect(self._move_marker)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        row.addWidget(self.name)
        row.addWidget(self.field)
        plot.readout_moved.connect(self._follow_plot)

    def _format_x(self, x: float) -> str:
        return format_value(x * FREQUENCY.unit(self._get_unit()).scale, FREQUENCY, 9, self._get_unit())

    def _follow_plot(self) -> None:
        plot = self._plot
        self.setVisible(bool(plot.markers))
        if not plot.markers:
            return
        shown = (plot.active_marker, plot.markers[plot.active_marker])
        if shown != self._shown:
            self._shown = shown
            self.name.setText(f"M{plot.active_marker + 1}")
            self.field.set_typed(self._format_x(plot.markers[plot.active_marker]))

    def _move_marker(self, typed: str) -> None:
        plot = self._plot
        if not plot.markers:
            return
        x = _KEY.parse(typed) / FREQUENCY.unit(self._get_unit()).scale
        low = plot.stops.min()
        high = plot.stops.max()
        if low <= x <= high:
            plot.move_marker(plot.active_marker, x)
            self._on_move()
        else:
            self.field.show_error(f"the sweep runs from {self._format_x(low)} to {self._format_x(high)}")
