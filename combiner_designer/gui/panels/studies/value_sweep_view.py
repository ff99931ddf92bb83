"""The value plot's chart, and the table that reads it at the cursor and the markers."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.panels.instruments.plot_with_table import PlotWithTable
from combiner_designer.gui.panels.instruments.scales import VSWR_SCALE
from combiner_designer.gui.panels.studies.result_tabs import ResultTabs
from combiner_designer.gui.widgets.cursor_plot import CursorPlot, Mark
from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.arrays import FloatArray
from combiner_designer.results.chart import Curve, Range
from combiner_designer.results.table import Cell, Column, Row, Table, tabulate_numbers
from combiner_designer.studies.value_sweep.ranges import with_values
from combiner_designer.studies.value_sweep.readings import READINGS
from combiner_designer.studies.value_sweep.study import ValueSweep, add_unit, format_reading, scale_for_axis

_TABLE_SHARE = 0.4
_AXIS_DEPTH_DB = 100


class SweepView(ResultTabs):
    """One page in place of the usual tabs. On a logarithmic axis, x is the logarithm of the value."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._sweep: ValueSweep | None = None
        self.plot = CursorPlot("Reading against a value")
        self.table = DataTable("Readings")
        self.table.setSortingEnabled(False)
        self._page = PlotWithTable(workspace, self.plot, self.table, _TABLE_SHARE)
        self.clear()
        self.addTab(self._page, "")
        self.plot.readout_moved.connect(lambda: self._page.update_table(self._fill_table))
        self.plot.menu_opening.connect(self._add_set_value_action)

    def show_sweep(self, sweep: ValueSweep, present_value: float) -> None:
        """Draw the curves, and mark the varied value's present setting, which is in its base unit."""
        self._sweep = sweep
        self.message = ""
        self.stale = False
        plot = self.plot
        x = _place_on_axis(sweep, sweep.numbers)
        x_range = (float(x[0]), float(x[-1]))
        y, y_unit = scale_for_axis(sweep, self._workspace.display.dbm)
        plot.caption = "" if np.isfinite(y).any() else "There is no such reading here."
        plot.stops = x
        plot.getAxis("bottom").set_logarithmic(x_range if sweep.range.logarithmic else None)
        plot.set_titles(add_unit(sweep.x_name, sweep.x_unit), add_unit(sweep.reading.title, y_unit))
        plot.set_ranges(x_range, _choose_y_range(sweep, y, y_unit), hold=self._page.mid_gesture)
        plot.set_curves([Curve(label, x, y[number], number) for number, label in enumerate(sweep.labels)])
        plot.numbers = partial(_tabulate_for_export, sweep)
        self.mark_present_value(present_value)

    def mark_present_value(self, number: float) -> None:
        """Move the line marked "now", and the readings that are taken there."""
        sweep = self._sweep
        self.plot.marks = []
        if sweep and sweep.range.low <= number <= sweep.range.high:
            self.plot.marks = [Mark(float(_place_on_axis(sweep, np.array(number))), "now")]
        self.plot.redraw()
        self._page.update_table(self._fill_table)

    def reset(self) -> None:
        """Drop the markers and the zoom, which belong to the last curves."""
        self.plot.set_markers([])
        self.plot.fit()

    def show_message(self, message: str) -> None:
        super().show_message(message)
        self._page.show_message(message)

    def set_stale(self, stale: bool) -> None:
        # Only drawing the curves again lifts the veil, as the table may be behind them.
        if stale:
            self.stale = True
            self._page.mark_stale()

    def fill_export_menu(self, menu: QMenu) -> None:
        self._page.fill_export_menu(menu)

    def _find_nearest_point(self, x: float) -> int:
        return int(np.argmin(abs(self.plot.stops - x)))

    def _fill_table(self) -> None:
        plot = self.plot
        sweep = self._sweep
        if sweep is None or plot.message or plot.stale:
            return
        first_x = plot.pointer_x
        if first_x is None:
            first_x = plot.marks[0].x if plot.marks else plot.stops[0]
        points = [self._find_nearest_point(x) for x in (first_x, *plot.markers)]
        positions = [Cell(sweep.range.control.to_text(number, 6), colour="muted") for number in sweep.numbers[points]]
        rows: list[Row] = [[Cell("At", colour="muted"), *positions]]
        dbm = self._workspace.display.dbm
        for number, label in enumerate(sweep.labels):
            cells = [Cell(format_reading(value, sweep.reading, dbm), value) for value in sweep.readings[number, points]]
            rows.append([Cell(f"━ {label}", colour=number), *cells])
        unit = sweep.reading.unit
        tip = "At the cursor; with the mouse away, at the plotted point nearest the present value"
        marker_columns = [Column(f"M{number}", unit) for number in range(1, len(points))]
        self.table.show_table(Table([Column("Trace"), Column("Reading", unit, tip), *marker_columns], rows))

    def _add_set_value_action(self, menu: QMenu) -> None:
        sweep = self._sweep
        if sweep is None or self.plot.menu_x is None or self.plot.exports.is_blocked():
            return
        typed = sweep.range.control.to_text(sweep.numbers[self._find_nearest_point(self.plot.menu_x)], 8)
        change = partial(with_values, paths=sweep.paths, typed=typed)
        menu.addAction(f"Set the Value to {typed}", partial(self._workspace.edit, f"Set {sweep.paths[0]}", change))


def _place_on_axis(sweep: ValueSweep, numbers: FloatArray) -> FloatArray:
    x = numbers / sweep.x_scale
    return np.log10(x) if sweep.range.logarithmic else x


def _choose_y_range(sweep: ValueSweep, y: FloatArray, y_unit: str) -> Range:
    finite = y[np.isfinite(y)]
    if not finite.size:
        finite = np.ones(1)
    if sweep.reading is READINGS["vswr"]:
        return VSWR_SCALE.choose_range(finite, np.empty(0))
    low = float(finite.min())
    high = float(finite.max())
    if y_unit == "dBm":
        low = max(low, high - _AXIS_DEPTH_DB)
    return round_range(low, high, 0.01 * max(abs(high), 1))


def _tabulate_for_export(sweep: ValueSweep) -> Table:
    headings = [add_unit(f"{label} {sweep.reading.title}", sweep.reading.unit) for label in sweep.labels]
    rows = zip(sweep.numbers / sweep.x_scale, *sweep.readings, strict=True)
    return tabulate_numbers([add_unit(sweep.x_name, sweep.x_unit), *headings], rows)
