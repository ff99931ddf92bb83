"""The frequency of the marker last touched, which can be typed over as on an analyser."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from combiner_designer.gui.panels.instruments.range_fields import compact_field
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.cursor_plot import CursorPlot
from combiner_designer.model.formatting import format_value
from combiner_designer.model.plant import START_KEY
from combiner_designer.model.units import FREQUENCY

_KEY = replace(START_KEY, name="marker", help="The frequency of this marker. Click another marker to set that one.")


class MarkerField(QWidget):
    def __init__(self, plot: CursorPlot, unit: Callable[[], str], moved: Callable[[], object]) -> None:
        super().__init__(visible=False)
        self._plot, self._unit, self._moved = plot, unit, moved
        self._shown: object = None
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.name, self.field = plain_label(), compact_field(_KEY, lambda: None, 7.5)
        self.field.committed.connect(self._take)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        row.addWidget(self.name)
        row.addWidget(self.field)
        plot.readout_moved.connect(self._follow)

    def _text(self, x: float) -> str:
        return format_value(x * FREQUENCY.unit(self._unit()).scale, FREQUENCY, 9, self._unit())

    def _follow(self) -> None:
        plot = self._plot
        self.setVisible(bool(plot.markers))
        if plot.markers and (shown := (plot.active, plot.markers[plot.active])) != self._shown:
            self._shown = shown
            self.name.setText(f"M{plot.active + 1}")
            self.field.set_typed(self._text(plot.markers[plot.active]))

    def _take(self, typed: str) -> None:
        plot = self._plot
        if not plot.markers:
            return
        x, low, high = _KEY.parse(typed) / FREQUENCY.unit(self._unit()).scale, plot.stops.min(), plot.stops.max()
        if low <= x <= high:
            plot.move_marker(plot.active, x)
            self._moved()
        else:
            self.field.show_error(f"the sweep runs from {self._text(low)} to {self._text(high)}")
