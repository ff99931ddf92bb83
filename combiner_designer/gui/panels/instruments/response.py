"""The frequency response of any paths, with a table that is both its legend and its read-out."""

from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes, response_curves
from combiner_designer.gui.panels.instruments.comparisons import Comparisons, Overlay
from combiner_designer.gui.panels.instruments.controls import Choice, PickDialog, tool_button
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.panels.instruments.marker_field import MarkerField
from combiner_designer.gui.panels.instruments.response_curves import Probe, Shown, trace_of, zoomed_points
from combiner_designer.gui.panels.instruments.scales import SCALES, ResponseScale
from combiner_designer.gui.widgets.cursor_plot import CursorPlot, Mark
from combiner_designer.gui.widgets.exports import menu_button
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import FLOOR_DB, format_number, natural_unit
from combiner_designer.model.units import FREQUENCY
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.solver.adaptive_sweep import too_coarse
from combiner_designer.solver.traces import PassiveMatch, Transmission, can_trace
from combiner_designer.solver.waves import Waves

_SWATCHES = {"solid": "━", "dashed": "╍", "dotted": "┅"}
_RESWEEP_AFTER_MS = 60


class ResponsePanel(Instrument):
    plot: CursorPlot

    def __init__(self, host: Host) -> None:
        super().__init__(host, CursorPlot("Frequency response"), DataTable("Response read-out"))
        self._chosen: dict[bool, list[Probe]] = {}
        """The user's own paths (False) and matches (True). Without them, the usual ones follow the plant."""
        self._probes: list[Probe] = []
        self._shown: list[Shown] = []
        self._unit = "MHz"
        self._resweep = QTimer(self, singleShot=True, interval=_RESWEEP_AFTER_MS)
        self._resweep.timeout.connect(self.refresh)
        self.plot.reframed.connect(self._resweep.start)
        self.comparisons = Comparisons(self, self.refresh, self.workspace.notified.emit)
        self.scale = Choice("What to plot against frequency", self._rescale, 10)
        self.scale.offer([(scale.title, scale) for scale in SCALES])
        self.traces_button = menu_button("Traces", "Choose the paths, or overlay a measurement", self._fill_traces)
        self.marker_button = tool_button("Marker", "Add a marker, which can be dragged", self.plot.add_marker)
        self.freeze_button = tool_button(
            "Freeze", "Keep the present response as a dashed reference", self._freeze, checkable=True
        )
        self.marker_field = MarkerField(self.plot, lambda: self._unit, self.refresh)
        for widget in (self.scale, self.traces_button, self.freeze_button, self.marker_button, self.marker_field):
            self.bar.addWidget(widget)
        self.bar.addStretch()
        self.bar.addWidget(self.more)
        self.table.setSortingEnabled(False)
        self.table.menu_opening.connect(self._fill_row_menu)
        self.plot.readout_moved.connect(lambda: self.tabulate(self._read_out))

    def show_probes(self, wanted: list[Probe]) -> None:
        """Show just these paths, or just these matches, on a scale that suits them."""
        of_matches = isinstance(wanted[0], PassiveMatch)
        if self.scale.value.of_matches != of_matches:
            self.scale.choose(next(scale for scale in SCALES if scale.of_matches == of_matches))
        self._choose(wanted)

    def reset(self) -> None:
        self._chosen = {}
        self.plot.set_markers([])

    def read(self) -> None:
        self.freeze_button.setChecked(self.comparisons.frozen is not None)
        waves, scale, solution = self.waves(), self.scale.value, self.workspace.solution
        if not (self.mid_gesture and self._probes):
            usual = (
                probes.usual_matches(waves)
                if scale.of_matches
                else probes.usual_paths(waves.netlist, with_loads=not scale.of_delays)
            )
            self._probes = self._chosen.get(scale.of_matches, [*usual])
        live = [probe for probe in self._probes if can_trace(waves.netlist, probe)]
        extra_hz = self._extra_hz()
        if not self.swept(list(dict.fromkeys([*(trace_of(probe, scale) for probe in live), *live])), extra_hz):
            return
        self._shown, frozen = [], self.comparisons.frozen
        if live:
            self._use_unit(natural_unit(solution.frequency_hz[-1], FREQUENCY))
            self._shown = response_curves.modelled(solution, waves, live, scale, self._unit_hz)
        if live and frozen:
            self._shown = response_curves.with_frozen(self._shown, frozen, extra_hz, scale, self._unit_hz)
        overlays = self.comparisons.overlays
        self._shown += response_curves.measured(overlays, waves, len(self._probes), scale, self._unit_hz)
        if not self._shown:
            hint = "Choose Traces, then Add." if scale.of_matches in self._chosen else "Add a transmitter or a port."
            raise InputError(f"There is nothing to sweep. {hint}")
        self._draw(waves, scale)
        if live and not self.mid_gesture and self.workspace.settled and self._too_coarse(live):
            self.plot.caption = "This changes too fast to draw here. Zoom in."

    @property
    def _unit_hz(self) -> float:
        return FREQUENCY.unit(self._unit).scale

    def _use_unit(self, unit: str) -> None:
        if unit != self._unit:
            before_hz, self._unit = self._unit_hz, unit
            self.plot.markers = [x * before_hz / self._unit_hz for x in self.plot.markers]
            self.plot.fit()

    def _extra_hz(self) -> list[float]:
        """A zoomed view is swept afresh, and so is each marker's frequency."""
        low, high = self.plot.view.viewRange()[0]
        zoomed = zoomed_points(low * self._unit_hz, high * self._unit_hz) if self.plot.zoomed_by_user[0] else []
        return [*zoomed, *(round(x * self._unit_hz, 3) for x in self.plot.markers)]

    def _too_coarse(self, live: list[Probe]) -> bool:
        solution = self.workspace.solution
        seen = slice(*np.searchsorted(solution.frequency_hz / self._unit_hz, self.plot.view.viewRange()[0]))
        return any(too_coarse(p, solution.traces[p][seen]) for p in live)

    def _draw(self, waves: Waves, scale: ResponseScale) -> None:
        plot, curves = self.plot, [shown.curve for shown in self._shown]
        first = curves[0].x
        # The sweep sets the axis, unless a measurement lies wholly outside it.
        spanning = [first, *(c.x for c in curves if c.x[0] > first[-1] or c.x[-1] < first[0])]
        plot.stops = np.concatenate(spanning)
        low, high = float(plot.stops.min()), float(plot.stops.max())
        plot.marks = list(map(Mark, (waves.frequency_hz[0] / self._unit_hz).tolist(), probes.carrier_names(waves)))
        left, right = plot.view.viewRange()[0] if plot.zoomed_by_user[0] else (low, high)
        in_view = [(curve.x >= left) & (curve.x <= right) for curve in curves]
        pairs = list(zip(self._shown, in_view, strict=True))
        values = np.concatenate([each.curve.y[mask & each.framed] for each, mask in pairs])
        values = values if values.size else np.concatenate([each.curve.y[mask] for each, mask in pairs])
        values = values[np.isfinite(values)]
        own = (each for each in self._shown if each.own_x and left <= each.own_x <= right)
        at_carriers = np.array([each.at(each.own_x, scale) for each in own])
        plot.caption = ""
        if not values.size:
            swept = any(mask.any() for mask in in_view)
            plot.caption = "No wave arrives, so this is undefined." if swept else "The sweep does not reach here."
            values = np.ones(1)
        elif scale.unit == "dB" and abs(values).min() >= FLOOR_DB:
            plot.caption = "The match is perfect." if scale.of_matches else "No wave arrives at any frequency."
        plot.view.invertY(scale.of_matches and scale.unit == "dB")
        plot.set_titles(f"Frequency ({self._unit})", scale.axis_title)
        x_span = (low, high) if high > low else (0.99 * low, 1.01 * low)
        plot.set_frame(x_span, scale.span(values, at_carriers[np.isfinite(at_carriers)]), hold=self.mid_gesture)
        plot.set_curves(curves, moving=self.mid_gesture)
        self.tabulate(self._read_out)

    def _read_out(self) -> None:
        plot, scale = self.plot, self.scale.value
        if plot.message or plot.stale or not self._shown:
            return
        markers = list(map(plot.nearest_stop, plot.markers))

        def place(x: float | None) -> Cell:
            return Cell("carrier", colour="muted") if x is None else Cell(format_number(x, 9), x, "muted")

        def reading(shown: Shown, x: float | None) -> Cell:
            value = shown.at(shown.own_x if x is None else x, scale)
            return Cell(scale.text(value), value)

        rows: list[Row] = [[Cell(f"At ({self._unit})", colour="muted"), *map(place, (plot.pointer_x, *markers))]]
        for shown in self._shown:
            label, _, _, colour, style = shown.curve
            name = Cell(f"{_SWATCHES[style]} {label if shown.origin else 'frozen'}", colour=colour, tip=label)
            rows.append([name, *(reading(shown, x) for x in (plot.pointer_x, *markers))])
        tip = "At the cursor; with the mouse away, at each transmitter's own carrier"
        headings = (Column(f"M{n}", scale.unit) for n in range(1, len(markers) + 1))
        self.table.show_table(Table([Column("Trace"), Column("Reading", scale.unit, tip), *headings], rows))

    def _rescale(self) -> None:
        self._probes = []
        self.refresh()
        self.plot.fit_y()

    def _choose(self, chosen: list[Probe] | None) -> None:
        self._chosen.pop(self.scale.value.of_matches, None)
        if chosen is not None:
            self._chosen[self.scale.value.of_matches] = list(dict.fromkeys(chosen))
        self._rescale()

    def _freeze(self) -> None:
        self.comparisons.freeze(self.workspace.solution if self.freeze_button.isChecked() else None)

    def _fill_traces(self, menu: QMenu) -> None:
        menu.addAction("Add…", self._ask_probes).setEnabled(self.workspace.solution.waves is not None)
        self._offer_removal(menu, self.table.selected_rows())
        menu.addAction("Back to the Usual Traces", partial(self._choose, None))
        menu.addSeparator()
        self.comparisons.fill_menu(menu, reflections_only=self.scale.value.of_matches)

    def _fill_row_menu(self, menu: QMenu, row: int) -> None:
        selected = self.table.selected_rows()
        self._offer_removal(menu, selected if row in selected else [row])

    def _offer_removal(self, menu: QMenu, rows: list[int]) -> None:
        origins = [self._shown[row - 1].origin for row in rows if row > 0]
        picked = [probe for probe in self._probes if probe in origins]
        menu.addAction("Show Only These", partial(self._choose, picked)).setEnabled(bool(picked))
        menu.addAction("Remove These", partial(self._remove, origins)).setEnabled(any(origins))

    def _remove(self, origins: list[Probe | Overlay | None]) -> None:
        self.comparisons.overlays = [overlay for overlay in self.comparisons.overlays if overlay not in origins]
        self._choose([probe for probe in self._probes if probe not in origins])

    def _ask_probes(self) -> None:
        waves = self.workspace.solution.waves
        assert waves is not None
        netlist = waves.netlist
        ends = {name: pin for name, pin in probes.pin_choices(netlist) if name != pin}
        inner = [pin for name, pin in probes.pin_choices(netlist) if name == pin]
        if self.scale.value.of_matches:
            matches = [probes.match_at(waves, pin) for pin in ends.values()]
            matches += [PassiveMatch(pin, into) for pin in inner for into in (True, False)]
            named = {probes.probe_name(netlist, match): match for match in matches}
            PickDialog(self, "Add Traces", {"The match looking": named}, self._add).open()
        else:
            lists = {"From": {name: name for name in ends}, "To": ends | {f"into {pin}": pin for pin in inner}}
            PickDialog(self, "Add Traces", lists, self._add_paths).open()

    def _add_paths(self, sources: list[str], pins: list[str]) -> None:
        self._add([Transmission(source, pin) for source in sources for pin in pins])

    def _add(self, added: list[Probe]) -> None:
        self._choose([*self._probes, *added])
