"""The frequency response of any paths, with a table that is both its legend and its read-out."""

from functools import partial
from itertools import product

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes, response_curves
from combiner_designer.gui.panels.instruments.comparisons import Comparisons, MeasuredTrace
from combiner_designer.gui.panels.instruments.controls import ChoiceBox, PickDialog, make_tool_button
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.panels.instruments.marker_field import MarkerField
from combiner_designer.gui.panels.instruments.response_curves import (
    Probe,
    ResponseCurve,
    get_trace,
    list_zoom_frequencies,
)
from combiner_designer.gui.panels.instruments.scales import SCALES, ResponseScale
from combiner_designer.gui.widgets.cursor_plot import CursorPlot, Mark
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import FLOOR_DB, choose_unit, format_number
from combiner_designer.model.units import FREQUENCY
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.solver.adaptive_sweep import is_too_coarse
from combiner_designer.solver.traces import PassiveMatch, Transmission, can_trace
from combiner_designer.solver.waves import Waves

_SWATCHES = {"solid": "━", "dashed": "╍", "dotted": "┅"}
_RESWEEP_AFTER_MS = 60


class ResponsePanel(Instrument):
    """Plots paths or matches against frequency, with any frozen reference and measured overlays."""

    plot: CursorPlot

    def __init__(self, host: Host) -> None:
        super().__init__(host, CursorPlot("Frequency response"), DataTable("Response read-out"))
        self._chosen: dict[bool, list[Probe]] = {}
        """The user's own paths (False) and matches (True). Without them, the usual ones follow the plant."""
        self._probes: list[Probe] = []
        self._curves: list[ResponseCurve] = []
        self._unit = "MHz"
        self._resweep_timer = QTimer(self, singleShot=True, interval=_RESWEEP_AFTER_MS)
        self._resweep_timer.timeout.connect(self.refresh)
        self.plot.ranges_changed.connect(self._resweep_timer.start)
        self.comparisons = Comparisons(self, self.refresh, self.workspace.notified.emit)
        self.scale: ChoiceBox[ResponseScale] = ChoiceBox("What to plot against frequency", self._change_traces, 10)
        self.scale.set_choices([(scale.title, scale) for scale in SCALES])
        self.traces_button = make_menu_button(
            "Traces", "Choose the paths, or overlay a measurement", self._fill_traces_menu
        )
        self.marker_button = make_tool_button("Marker", "Add a marker, which can be dragged", self.plot.add_marker)
        self.freeze_button = make_tool_button(
            "Freeze", "Keep the present response as a dashed reference", self._freeze, checkable=True
        )
        self.marker_field = MarkerField(self.plot, lambda: self._unit, self.refresh)
        for widget in (self.scale, self.traces_button, self.freeze_button, self.marker_button, self.marker_field):
            self.bar.addWidget(widget)
        self.bar.addStretch()
        self.bar.addWidget(self.more_button)
        self.table.setSortingEnabled(False)
        self.table.menu_opening.connect(self._fill_row_menu)
        self.plot.readout_moved.connect(lambda: self.update_table(self._update_readout))

    def show_probes(self, wanted: list[Probe]) -> None:
        """Show just these paths, or just these matches, on a scale that suits them."""
        shows_matches = isinstance(wanted[0], PassiveMatch)
        if self.scale.value.shows_matches != shows_matches:
            self.scale.select(next(scale for scale in SCALES if scale.shows_matches == shows_matches))
        self._set_probes(wanted)

    def reset(self) -> None:
        self._chosen = {}
        self.plot.set_markers([])

    def update_readings(self, waves: Waves) -> None:
        self.freeze_button.setChecked(self.comparisons.frozen is not None)
        scale = self.scale.value
        solution = self.workspace.solution
        if not (self.mid_gesture and self._probes):
            self._probes = self._list_probes(waves, scale)
        live = [probe for probe in self._probes if can_trace(waves.netlist, probe)]
        extra_hz = self._list_extra_hz()
        traces = [get_trace(probe, scale) for probe in live]
        if not self.request_traces(list(dict.fromkeys([*traces, *live])), extra_hz):
            return
        self._curves = []
        frozen = self.comparisons.frozen
        if live:
            self._set_unit(choose_unit(solution.frequency_hz[-1], FREQUENCY))
            self._curves = response_curves.make_live_curves(solution, waves, live, scale, self._unit_hz)
        if live and frozen:
            self._curves = response_curves.add_frozen_curves(self._curves, frozen, extra_hz, scale, self._unit_hz)
        overlays = self.comparisons.overlays
        self._curves += response_curves.make_measured_curves(overlays, waves, len(self._probes), scale, self._unit_hz)
        if not self._curves:
            hint = "Choose Traces, then Add." if scale.shows_matches in self._chosen else "Add a transmitter or a port."
            raise InputError(f"There is nothing to sweep. {hint}")
        self._draw(waves, scale)
        if live and not self.mid_gesture and self.workspace.settled and self._is_too_coarse(live):
            self.plot.caption = "This changes too fast to draw here. Zoom in."

    def _list_probes(self, waves: Waves, scale: ResponseScale) -> list[Probe]:
        """Return the user's own probes for this scale, or else the plant's default ones."""
        if scale.shows_matches in self._chosen:
            return self._chosen[scale.shows_matches]
        if scale.shows_matches:
            return list(probes.choose_default_matches(waves))
        return list(probes.choose_default_paths(waves.netlist, with_loads=not scale.shows_delay))

    @property
    def _unit_hz(self) -> float:
        return FREQUENCY.unit(self._unit).scale

    def _set_unit(self, unit: str) -> None:
        if unit != self._unit:
            before_hz = self._unit_hz
            self._unit = unit
            self.plot.markers = [x * before_hz / self._unit_hz for x in self.plot.markers]
            self.plot.fit()

    def _list_extra_hz(self) -> list[float]:
        """Return the frequencies to add to the sweep: those of a zoomed view, and each marker's."""
        low, high = self.plot.view.viewRange()[0]
        zoomed = list_zoom_frequencies(low * self._unit_hz, high * self._unit_hz) if self.plot.zoomed_by_user[0] else []
        return [*zoomed, *(round(x * self._unit_hz, 3) for x in self.plot.markers)]

    def _is_too_coarse(self, live: list[Probe]) -> bool:
        solution = self.workspace.solution
        seen = slice(*np.searchsorted(solution.frequency_hz / self._unit_hz, self.plot.view.viewRange()[0]))
        return any(is_too_coarse(probe, solution.traces[probe][seen]) for probe in live)

    def _draw(self, waves: Waves, scale: ResponseScale) -> None:
        plot = self.plot
        curves = [each.curve for each in self._curves]
        swept_x = curves[0].x
        # The sweep sets the axis, unless a measurement lies wholly outside it.
        outside = [curve.x for curve in curves if curve.x[0] > swept_x[-1] or curve.x[-1] < swept_x[0]]
        plot.stops = np.concatenate([swept_x, *outside])
        low = float(plot.stops.min())
        high = float(plot.stops.max())
        carriers_x = (waves.frequency_hz[0] / self._unit_hz).tolist()
        plot.marks = list(map(Mark, carriers_x, probes.name_carriers(waves)))
        left, right = plot.view.viewRange()[0] if plot.zoomed_by_user[0] else (low, high)
        y_range, plot.caption = self._fit_y_axis(scale, left, right)
        plot.view.invertY(scale.shows_matches and scale.unit == "dB")
        plot.set_titles(f"Frequency ({self._unit})", scale.axis_title)
        x_range = (low, high) if high > low else (0.99 * low, 1.01 * low)
        plot.set_ranges(x_range, y_range, hold=self.mid_gesture)
        plot.set_curves(curves, moving=self.mid_gesture)
        self.update_table(self._update_readout)

    def _fit_y_axis(self, scale: ResponseScale, left: float, right: float) -> tuple[tuple[float, float], str]:
        """Return the y range for what lies between two x values, and a caption if there is nothing to see there."""
        in_view = [(each, (each.curve.x >= left) & (each.curve.x <= right)) for each in self._curves]
        values = np.concatenate([each.curve.y[mask & each.in_frame] for each, mask in in_view])
        if not values.size:
            values = np.concatenate([each.curve.y[mask] for each, mask in in_view])
        values = values[np.isfinite(values)]
        with_carrier = [each for each in self._curves if each.own_x and left <= each.own_x <= right]
        at_carriers = np.array([each.read_at(each.own_x, scale) for each in with_carrier])
        caption = ""
        if not values.size:
            swept = any(mask.any() for _, mask in in_view)
            caption = "No wave arrives, so this is undefined." if swept else "The sweep does not reach here."
            values = np.ones(1)
        elif scale.unit == "dB" and abs(values).min() >= FLOOR_DB:
            caption = "The match is perfect." if scale.shows_matches else "No wave arrives at any frequency."
        return scale.choose_range(values, at_carriers[np.isfinite(at_carriers)]), caption

    def _update_readout(self) -> None:
        """Fill the table with each curve's value at the cursor and at the markers."""
        plot = self.plot
        scale = self.scale.value
        if plot.message or plot.stale or not self._curves:
            return
        positions = [plot.pointer_x, *map(plot.find_nearest_stop, plot.markers)]

        def make_position_cell(x: float | None) -> Cell:
            return Cell("carrier", colour="muted") if x is None else Cell(format_number(x, 9), x, "muted")

        def make_reading_cell(source: ResponseCurve, x: float | None) -> Cell:
            value = source.read_at(source.own_x if x is None else x, scale)
            return Cell(scale.format(value), value)

        rows: list[Row] = [[Cell(f"At ({self._unit})", colour="muted"), *map(make_position_cell, positions)]]
        for each in self._curves:
            curve = each.curve
            label = curve.label if each.origin else "frozen"
            name = Cell(f"{_SWATCHES[curve.style]} {label}", colour=curve.colour, tip=curve.label)
            rows.append([name, *(make_reading_cell(each, x) for x in positions)])
        tip = "At the cursor; with the mouse away, at each transmitter's own carrier"
        marker_columns = [Column(f"M{number}", scale.unit) for number in range(1, len(positions))]
        self.table.show_table(Table([Column("Trace"), Column("Reading", scale.unit, tip), *marker_columns], rows))

    def _change_traces(self) -> None:
        self._probes = []
        self.refresh()
        self.plot.fit_y()

    def _set_probes(self, chosen: list[Probe] | None) -> None:
        """Show these probes, or with None the default ones."""
        self._chosen.pop(self.scale.value.shows_matches, None)
        if chosen is not None:
            self._chosen[self.scale.value.shows_matches] = list(dict.fromkeys(chosen))
        self._change_traces()

    def _freeze(self) -> None:
        self.comparisons.freeze(self.workspace.solution if self.freeze_button.isChecked() else None)

    def _fill_traces_menu(self, menu: QMenu) -> None:
        menu.addAction("Add…", self._ask_probes).setEnabled(self.workspace.solution.waves is not None)
        self._add_removal_actions(menu, self.table.selected_rows())
        menu.addAction("Back to the Usual Traces", partial(self._set_probes, None))
        menu.addSeparator()
        self.comparisons.fill_menu(menu, reflections_only=self.scale.value.shows_matches)

    def _fill_row_menu(self, menu: QMenu, row: int) -> None:
        selected = self.table.selected_rows()
        self._add_removal_actions(menu, selected if row in selected else [row])

    def _add_removal_actions(self, menu: QMenu, rows: list[int]) -> None:
        origins = [self._curves[row - 1].origin for row in rows if row > 0]
        picked = [probe for probe in self._probes if probe in origins]
        menu.addAction("Show Only These", partial(self._set_probes, picked)).setEnabled(bool(picked))
        menu.addAction("Remove These", partial(self._remove, origins)).setEnabled(any(origins))

    def _remove(self, origins: list[Probe | MeasuredTrace | None]) -> None:
        self.comparisons.overlays = [overlay for overlay in self.comparisons.overlays if overlay not in origins]
        self._set_probes([probe for probe in self._probes if probe not in origins])

    def _ask_probes(self) -> None:
        waves = self.workspace.solution.waves
        assert waves is not None
        netlist = waves.netlist
        ends = {name: pin for name, pin in probes.list_pin_choices(netlist) if name != pin}
        inner = [pin for name, pin in probes.list_pin_choices(netlist) if name == pin]
        if self.scale.value.shows_matches:
            matches = [probes.make_match(waves, pin) for pin in ends.values()]
            matches += [PassiveMatch(pin, into) for pin, into in product(inner, (True, False))]
            named = {probes.label_probe(netlist, match): match for match in matches}
            PickDialog(self, "Add Traces", {"The match looking": named}, self._add).open()
        else:
            lists = {"From": {name: name for name in ends}, "To": ends | {f"into {pin}": pin for pin in inner}}
            PickDialog(self, "Add Traces", lists, self._add_paths).open()

    def _add_paths(self, sources: list[str], pins: list[str]) -> None:
        self._add([Transmission(source, pin) for source, pin in product(sources, pins)])

    def _add(self, added: list[Probe]) -> None:
        self._set_probes([*self._probes, *added])
