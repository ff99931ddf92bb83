"""Any reading plotted against any value of a part."""

import math
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QMenu

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes, slider_edits
from combiner_designer.gui.panels.instruments.controls import Choice
from combiner_designer.gui.panels.instruments.range_fields import RangeFields
from combiner_designer.gui.panels.instruments.scales import VSWR_SCALE, titled
from combiner_designer.gui.panels.instruments.slider_edits import Scale, with_values
from combiner_designer.gui.panels.instruments.study_instrument import StudyInstrument
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.cursor_plot import CursorPlot, Mark
from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import electrical
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control, get_control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import (
    FLOOR_DB,
    format_fixed,
    format_power,
    format_voltage,
    format_vswr,
    natural_unit,
)
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import POWER, VOLTAGE
from combiner_designer.results.chart import Curve
from combiner_designer.results.table import Cell, Column, Row, Table, tabulate_numbers
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.value_sweep.sweep import READINGS, Reading, sweep_finely

_POINTS = 361


class _Result(NamedTuple):
    scale: Scale
    paths: tuple[str, ...]
    reading: Reading
    names: list[str]
    numbers: Any
    values: Any


class ValuePlotPanel(StudyInstrument):
    plot: CursorPlot
    result: _Result
    table_share = 0.4

    def __init__(self, host: Host) -> None:
        super().__init__(host, CursorPlot("Reading against a value"), DataTable("Readings"))
        self._asked_value: str | None = None
        self._asked_place: str | None = None
        self._now = 0.0
        self.reading = Choice("The reading to plot. Loss is from all the transmitters to the part.", self._rechoose, 7)
        self.reading.offer([(reading.title, reading) for reading in READINGS.values()])
        self.place = Choice("Where it is read", self._rechoose, 7)
        self.part = Choice("The part, or the ganged slider, whose value is varied", self._rechoose, 4)
        self.key = Choice("The value that is varied", self._rechoose, 5)
        self.range = RangeFields(self._rechoose)
        for widget in (self.reading, self.place, plain_label("against"), self.part, self.key, self.range, self.more):
            self.bar.addWidget(widget, isinstance(widget, Choice))
        self.table.setSortingEnabled(False)
        self.plot.readout_moved.connect(lambda: self.tabulate(self._read_out))
        self.plot.menu_opening.connect(self._offer_value)

    def vary(self, path: str) -> None:
        self._asked_value = path
        self._rechoose()

    def measure(self, reading: str, place: str) -> None:
        self.reading.choose(READINGS[reading])
        self._asked_place = place
        self._rechoose()

    def reset(self) -> None:
        for choice in (self.place, self.part, self.key):
            choice.offer([])
        self.range.forget()
        self.plot.set_markers([])

    def read(self) -> None:
        netlist, reading = self.waves().netlist, self.reading.value
        plant = netlist.plant
        if not (self.mid_gesture and self.key.values) or self._asked_value:
            self._offer_places(netlist, reading)
            self._offer_values(netlist)
        paths, places = self.key.value, self.place.value
        controls = [get_control(plant, path) for path in paths]
        control, self._now = controls[0], controls[0].value
        scale = self._scale(control)
        # The curve does not depend on where the varied value stands, so dragging its slider moves only the mark.
        fixed = with_values(plant, paths, control.to_text(scale.low))
        numbers = (np.geomspace if scale.logarithmic else np.linspace)(scale.low, scale.high, _POINTS)
        names = [probes.pin_name(netlist, place) if reading.taken_at == "pin" else place for place in places]

        def work(progress: Progress) -> _Result:
            swept = sweep_finely(netlist, controls, numbers, reading, places, progress)
            return _Result(scale, paths, reading, names, *swept)

        # A measured file can change on disk while the plant stays the same.
        measured = [element.values for element in netlist.elements.values() if element.instance.kind.load_data]
        self.study(
            (electrical(fixed), measured, paths, scale.low, scale.high, scale.logarithmic, reading, places), work
        )

    def show_result(self) -> None:
        scale, paths, reading, names, numbers, values = self.result
        plot, control = self.plot, scale.control
        y, y_unit = _for_axis(values, reading, self.workspace.display.dbm)
        finite = y[np.isfinite(y)]
        plot.caption = "" if finite.size else "There is no such reading here."
        finite = finite if finite.size else np.ones(1)
        plot.stops = self._x(numbers)
        plot.marks = [Mark(self._x(self._now), "now")] if scale.low <= self._now <= scale.high else []
        plot.getAxis("bottom").set_logarithmic((plot.stops[0], plot.stops[-1]) if scale.logarithmic else None)
        varied = " ".join(paths[0].rsplit(".", 1)).replace("_", " ") + (", ganged" if len(paths) > 1 else "")
        plot.set_titles(titled(varied, self._x_unit()), titled(reading.title, y_unit))
        low, high = float(finite.min()), float(finite.max())
        y_span = round_range(max(low, high - 100) if y_unit == "dBm" else low, high, 0.01 * max(abs(high), 1))
        y_span = VSWR_SCALE.span(finite, np.empty(0)) if reading is READINGS["vswr"] else y_span
        plot.set_frame((plot.stops[0], plot.stops[-1]), y_span, hold=self.mid_gesture)
        plot.set_curves([Curve(name, plot.stops, row, n) for n, (name, row) in enumerate(zip(names, y, strict=True))])
        plot.numbers = lambda: tabulate_numbers(
            [titled(varied, self._x_unit()), *(titled(f"{name} {reading.title}", reading.unit) for name in names)],
            zip(numbers / control.quantity.unit(self._x_unit()).scale, *values, strict=True),
        )
        plot.redraw()
        self.tabulate(self._read_out)

    def _x_unit(self) -> str:
        control = self.result.scale.control
        in_decibels = control.quantity.unit(control.unit).decibels
        return natural_unit(self.result.scale.high, control.quantity) if in_decibels else control.unit

    def _x(self, number: Any) -> Any:
        x = number / self.result.scale.control.quantity.unit(self._x_unit()).scale
        return np.log10(x) if self.result.scale.logarithmic else x

    def _step_at(self, x: float) -> int:
        return int(np.argmin(abs(self.plot.stops - x)))

    def _scale(self, control: Control) -> Scale:
        plant = self.workspace.committed
        slider = next((slider for slider in plant.sliders if control.path in slider.paths), None)
        usual = slider_edits.usual_scale(control)
        with suppress(InputError):  # An edit can outdate a slider's range; the slider itself says so.
            usual = slider_edits.scale_of(plant, slider) if slider else usual
        suggested = control.to_text(usual.low, 6), control.to_text(usual.high, 6)
        # A range that is only a guess round the present value would slide away whenever that is changed.
        ends = self.range.ends((self.key.value, control.physical), control.key, suggested, follow=bool(slider))
        low, high = map(control.from_text, ends)
        return slider_edits.scale_between(control, *ends, usual.logarithmic and 0 < 2 * low < high)

    def _offer_places(self, netlist: Netlist, reading: Reading) -> None:
        ends = probes.one_pin_parts(netlist, Role.OUTPUT, Role.PORT, Role.LOAD)
        groups = {
            "All ends": ends,
            "Outputs": probes.one_pin_parts(netlist, Role.OUTPUT, Role.PORT),
            "Loads": netlist.list_paths_with_role(Role.LOAD),
            "Sources": netlist.list_paths_with_role(*DRIVING_ROLES),
        }
        singles = [(path, path) for path in netlist.instances]
        if reading.taken_at == "pin":
            groups = {title: [probes.last_pin(netlist, part) for part in parts] for title, parts in groups.items()}
            singles = probes.pin_choices(netlist)
        choices = [(title, tuple(each)) for title, each in groups.items() if 1 < len(each) <= probes.MOST_TRACES]
        choices += [(title, (place,)) for title, place in singles]
        choices = [("Whole plant", ("Plant",))] if reading.taken_at == "plant" else choices
        same = (places for title, places in choices if title == self.place.currentText())
        usual = tuple(groups["All ends"]), tuple(groups["All ends"][:1])
        self.place.offer(choices, (self._asked_place,), *same, *usual)
        self._asked_place = None

    def _offer_values(self, netlist: Netlist) -> None:
        plant = netlist.plant
        sliders = [each for each in plant.sliders if all(get_part_path(p) in netlist.instances for p in each.paths)]
        gangs = [slider for slider in sliders if len(slider.paths) > 1]
        wanted, self._asked_value = self._asked_value, None
        if wanted is None and self.part.value not in (*netlist.instances, *(gang.paths for gang in gangs)):
            wanted = sliders[0].paths[0] if sliders else _usual_value(netlist)
        owner = next((gang.paths for gang in gangs if wanted in gang.paths), wanted and get_part_path(wanted))
        self.part.offer([(gang.name, gang.paths) for gang in gangs] + [(p, p) for p in netlist.instances], owner)
        if isinstance(self.part.value, tuple):
            self.key.offer([("ganged", self.part.value)])
        else:
            controls = list_controls(netlist.instances[self.part.value])
            self.key.offer([(each.key.name.replace("_", " "), (each.path,)) for each in controls], (wanted,))

    def _read_out(self) -> None:
        plot = self.plot
        if plot.message or plot.stale or not len(plot.stops):
            return
        scale, _, reading, names, numbers, values = self.result
        spots = [("Cursor", plot.pointer_x)] if plot.pointer_x is not None else []
        spots = spots or [("Near now", mark.x) for mark in plot.marks] or [("Start", plot.stops[0])]
        spots += [(f"M{n}", x) for n, x in enumerate(plot.markers, 1)]
        steps = [self._step_at(x) for _, x in spots]
        dbm = self.workspace.display.dbm
        at = (Cell(scale.control.to_text(numbers[n], 6), colour="muted") for n in steps)
        rows: list[Row] = [[Cell("At", colour="muted"), *at]]
        for colour, (name, row) in enumerate(zip(names, values, strict=True)):
            cells = (Cell(_text(row[n], reading, dbm), row[n]) for n in steps)
            rows.append([Cell(f"━ {name}", colour=colour), *cells])
        tip = "At the cursor; with the mouse away, at the plotted point nearest the present value"
        markers = (Column(title, reading.unit) for title, _ in spots[1:])
        self.table.show_table(Table([Column("Trace"), Column("Reading", reading.unit, tip), *markers], rows))

    def _offer_value(self, menu: QMenu) -> None:
        if self.plot.menu_x is not None and not self.plot.exports.blocked():
            scale, paths, _, _, numbers, _ = self.result
            typed = scale.control.to_text(numbers[self._step_at(self.plot.menu_x)], 8)
            change = partial(with_values, paths=paths, typed=typed)
            menu.addAction(f"Set the Value to {typed}", partial(self.workspace.edit, f"Set {paths[0]}", change))

    def _rechoose(self) -> None:
        self.plot.set_markers([])
        self.plot.fit()
        self.refresh()


def _usual_value(netlist: Netlist) -> str:
    """What is there to be adjusted: a stretcher's length, else the phase of the last source, else anything."""
    for path, instance in netlist.instances.items():
        for key in instance.kind.keys.values():
            if key.travel and key.continuous:
                return f"{path}.{key.name}"
    sources = netlist.list_paths_with_role(Role.AMPLIFIER) or netlist.list_paths_with_role(Role.SOURCE)
    if not sources:
        raise InputError("Add a transmitter, and any reading can be plotted against any value.")
    last = netlist.instances[sources[-1]]
    share_a_carrier = len(netlist.group_by_carrier(sources)) < len(sources)
    if share_a_carrier and last.kind.phase_key:
        return f"{last.path}.{last.kind.phase_key}"
    return f"{last.path}.frequency"


def _for_axis(values: Any, reading: Reading, dbm: bool) -> tuple[Any, str]:
    quantity = {"W": POWER, "V": VOLTAGE}.get(reading.unit)
    if quantity is POWER and dbm:
        return 10 * np.log10(np.maximum(values * 1e3, 10 ** (-FLOOR_DB / 10))), "dBm"
    if quantity is None:
        return values, reading.unit
    unit = natural_unit(float(abs(values[np.isfinite(values)]).max(initial=0)), quantity)
    return values / quantity.unit(unit).scale, unit


def _text(value: float, reading: Reading, dbm: bool) -> str:
    if reading.unit == "W":
        return format_power(value, dbm=dbm)
    if reading.unit in ("V", ""):
        return format_voltage(value) if reading.unit else format_vswr(value)
    unit = reading.unit if reading.unit == "°" else f" {reading.unit}"
    return f"∞{unit}" if value == math.inf else format_fixed(value, 2, unit)
