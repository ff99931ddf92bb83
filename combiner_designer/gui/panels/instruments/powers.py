"""The power at every transmitter, output and load, as bars and as a table."""

import math

import numpy as np

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.controls import ChoiceBox, make_status_label
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.widgets.bar_plot import Bar, BarPlot
from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.arrays import BoolArray, FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import choose_unit, format_fixed, format_power, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import POWER
from combiner_designer.results.table import Cell, Column, LazySequence, Row, Table
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.value_sweep.places import (
    get_last_pin,
)
from combiner_designer.studies.value_sweep.readings import working_power_w

_COLOURS = {
    Role.OUTPUT: "good",
    Role.PORT: "good",
    Role.SOURCE: "accent",
    Role.AMPLIFIER: "accent",
    Role.LOAD: "warning",
}
_GROUPS = (
    ("All ports", tuple(_COLOURS)),
    ("Outputs and loads", (Role.OUTPUT, Role.PORT, Role.LOAD)),
    ("Loads", (Role.LOAD,)),
    ("Transmitters", DRIVING_ROLES),
)
_AXIS_DEPTH_DB = 70


class PowersPanel(Instrument):
    """Shows a bar and a row for each part of the chosen group."""

    plot: BarPlot

    def __init__(self, host: Host) -> None:
        super().__init__(host, BarPlot("Port powers"), DataTable("Port powers"), table_share=0.54, columns_kept=2)
        self.parts: list[str] = []
        self._unit = ""
        self.group: ChoiceBox[tuple[Role, ...]] = ChoiceBox("Which parts to show", self.refresh, 13)
        self.group.set_choices(_GROUPS)
        self.order: ChoiceBox[bool] = ChoiceBox("The order of the bars", self.refresh, 10)
        self.order.set_choices([("By kind", False), ("Largest first", True)])
        self.totals = make_status_label("All the power supplied, and what reaches the antennas and ports")
        for widget in (self.group, self.order):
            self.bar.addWidget(widget)
        self.bar.addWidget(self.totals, 1)
        self.bar.addWidget(self.more_button)
        self.body.insertWidget(1, self.plot.scroll_bar)
        self.plot.scroll_bar.hide()
        self.plot.numbers = self.table.exports.numbers
        self.plot.picked.connect(self._reveal)
        self.table.row_clicked.connect(self._reveal)

    def update_readings(self, waves: Waves) -> None:
        parts: list[str] = []
        for role in self.group.value:
            parts += waves.netlist.list_paths_with_role(role)
        if not parts:
            raise InputError("There are no such parts yet. Add a transmitter, an antenna or a load.")
        carrier_hz = self.workspace.display.carrier_hz
        if not _mask_carriers(waves, carrier_hz).any():
            carrier_hz = None
        power_w = _read_powers_w(waves, parts, carrier_hz)
        largest_first = self.order.value
        if not largest_first:
            self.parts = parts
        elif not (self.mid_gesture and set(parts) == set(self.parts)):
            # Rounded, so that equal powers keep their order. A drag keeps the order that it began with.
            self.parts = sorted(parts, key=lambda part: -float(f"{power_w[part]:.6g}"))
        normal = self.workspace.solution.normal
        normal_w = _read_powers_w(normal, self.parts, carrier_hz) if normal else {}
        self._draw_bars(waves, power_w, normal_w)
        self.update_table(lambda: self._fill_table(waves, _mask_carriers(waves, carrier_hz), power_w, normal_w))

    def _draw_bars(self, waves: Waves, power_w: dict[str, float], normal_w: dict[str, float]) -> None:
        """Draw a bar for each part, with a tick at its normal power where that reads differently."""
        dbm = self.workspace.display.dbm
        top_w = max(map(abs, (*power_w.values(), *normal_w.values()))) or 1.0
        hold = self.mid_gesture and (self._unit == "dBm") == dbm and bool(self._unit)
        if not hold:
            self._unit = "dBm" if dbm else choose_unit(top_w, POWER)
        to_axis = POWER.unit(self._unit).from_base
        low = 10 * math.floor((to_axis(top_w) - _AXIS_DEPTH_DB) / 10) if dbm else 0.0
        bars = []
        for part in self.parts:
            watts = power_w[part]
            text = self._format_power(watts)
            colour = "danger" if watts < 0 else _COLOURS[waves.netlist.instances[part].kind.role]
            tick = None
            if part in normal_w and self._format_power(normal_w[part]) != text:
                tick = max(to_axis(abs(normal_w[part])), low)
            bars.append(Bar(part, max(to_axis(abs(watts)), low), text, colour, tick))
        self.plot.set_titles(f"Power ({self._unit})", "")
        self.plot.set_ranges((low, round_range(low, to_axis(top_w))[1]), (0, 1), hold=hold)
        self.plot.set_bars(bars)

    def show_message(self, message: str) -> None:
        super().show_message(message)
        self.totals.clear()
        self.plot.scroll_bar.hide()

    def mark_stale(self) -> None:
        super().mark_stale()
        self.totals.clear()

    def _fill_table(
        self, waves: Waves, counted: BoolArray, power_w: dict[str, float], normal_w: dict[str, float]
    ) -> None:
        """Fill the table and the totals for the carriers in the mask `counted`."""
        parts = self.parts
        netlist = waves.netlist
        output_w = float(waves.carrier_output_w[0, counted].sum())
        input_w = float(waves.input_w[0])
        if not counted.all():
            input_w = sum(max(-waves.carrier_power_w(path)[0, counted].sum(), 0) for path in netlist.elements)

        def make_share_cell(watts: float) -> Cell:
            percent = 100 * watts / input_w if input_w else math.nan
            return Cell(format_fixed(percent, 1, " %"), percent)

        def make_row(index: int) -> Row:
            part = parts[index]
            reflected_w, ratio = _read_reflection(waves, part, counted)
            usual_w = [normal_w.get(part, math.nan)] if normal_w else []
            return [
                Cell(part, colour="fault" if part in netlist.plant.faults else None),
                *(Cell(self._format_power(watts), watts) for watts in (power_w[part], *usual_w)),
                Cell(format_vswr(ratio), ratio),
                Cell(self._format_power(reflected_w), reflected_w),
                make_share_cell(power_w[part]),
            ]

        columns = [
            Column("Part"),
            Column("Power", "W", "What a transmitter or amplifier supplies, or an output or load absorbs"),
            *([Column("Normal", "W", "Without the faults and the scenario")] if normal_w else []),
            Column("VSWR", "", "At a transmitter, of its own carrier with all the others running"),
            Column("Reflected", "W", "At a transmitter, all that comes back, other carriers included"),
            Column("Share", "%", "Of all the power supplied"),
        ]
        self.table.show_table(Table(columns, LazySequence(len(parts), make_row)))
        only = "" if counted.all() else f"{probes.format_carrier(waves.frequency_hz[0, counted][0])}: "
        delivered = "no antenna or port"
        if netlist.list_paths_with_role(Role.OUTPUT, Role.PORT):
            delivered = f"{self._format_power(output_w)} out ({make_share_cell(output_w).text})"
        totals = f"{only}{self._format_power(input_w)} in, {delivered}"
        self.totals.setText(totals if input_w else "No power is supplied")

    def _format_power(self, power_w: float) -> str:
        """Return a power as text. A flow the wrong way is put in words, as it has no negative level in dBm."""
        return ("absorbs " if power_w < 0 else "") + format_power(abs(power_w), dbm=self.workspace.display.dbm)

    def _reveal(self, row: int) -> None:
        self.workspace.reveal(self.parts[row])


def _read_reflection(waves: Waves, part: str, counted: BoolArray) -> tuple[float, float]:
    """Return the reflected watts and the VSWR at a transmitter or a one-pin part, and NaN for any other."""
    pin = get_last_pin(waves.netlist, part)
    incident_w = float(waves.incident_w(pin)[0, counted].sum())
    outgoing_w = float(waves.outgoing_w(pin)[0, counted].sum())
    if probes.is_driver_output(waves.netlist, pin):
        return incident_w, float(waves.vswr(part)[0])
    if len(waves.netlist.pins_of[part]) == 1:
        return outgoing_w, float(vswr_from_powers(np.float64(incident_w), outgoing_w))
    return math.nan, math.nan


def _mask_carriers(waves: Waves, carrier_hz: float | None) -> BoolArray:
    """Return a mask of the carrier at this frequency, or with None of all."""
    carriers_hz: FloatArray = waves.frequency_hz[0]
    if carrier_hz is None:
        return np.ones(carriers_hz.shape, bool)
    return is_same_carrier(carriers_hz, carrier_hz)


def _read_powers_w(waves: Waves, parts: list[str], carrier_hz: float | None) -> dict[str, float]:
    counted = _mask_carriers(waves, carrier_hz)
    known = (part for part in parts if part in waves.netlist.elements)
    return {part: round(float(working_power_w(waves, part)[0] @ counted), 15) for part in known}
