"""The power at every transmitter, output and load, as bars and as a table."""

import math

import numpy as np

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.controls import Choice, status_label
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.widgets.bar_plot import Bar, BarPlot
from combiner_designer.gui.widgets.plot import round_range
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.carriers import is_same_carrier
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_fixed, format_power, format_vswr, natural_unit
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.model.units import POWER
from combiner_designer.results.table import Cell, Column, LazySequence, Row, Table
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.value_sweep.sweep import working_power_w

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
_DBM_DEPTH = 70


class PowersPanel(Instrument):
    plot: BarPlot
    table_share = 0.54
    columns_kept = 2

    def __init__(self, host: Host) -> None:
        super().__init__(host, BarPlot("Port powers"), DataTable("Port powers"))
        self.parts: list[str] = []
        self._unit = ""
        self.group = Choice("Which parts to show", self.refresh, 13)
        self.group.offer(_GROUPS)
        self.order = Choice("The order of the bars", self.refresh, 10)
        self.order.offer([("By kind", False), ("Largest first", True)])
        self.totals = status_label("All the power supplied, and what reaches the antennas and ports")
        for widget in (self.group, self.order):
            self.bar.addWidget(widget)
        self.bar.addWidget(self.totals, 1)
        self.bar.addWidget(self.more)
        self.body.insertWidget(1, self.plot.scroller)
        self.plot.scroller.hide()
        self.plot.numbers = self.table.exports.numbers
        self.plot.picked.connect(self._reveal)
        self.table.row_clicked.connect(self._reveal)

    def read(self) -> None:
        waves, normal, display = self.waves(), self.workspace.solution.normal, self.workspace.display
        netlist = waves.netlist
        parts = [path for role in self.group.value for path in netlist.list_paths_with_role(role)]
        if not parts:
            raise InputError("There are no such parts yet. Add a transmitter, an antenna or a load.")
        carrier_hz = display.carrier_hz if _counted(waves, display.carrier_hz).any() else None
        power_w = _powers_w(waves, parts, carrier_hz)
        if self.order.value:
            same = self.mid_gesture and set(parts) == set(self.parts)
            parts = self.parts if same else sorted(parts, key=lambda part: -float(f"{power_w[part]:.6g}"))
        self.parts = parts
        normal_w = _powers_w(normal, parts, carrier_hz) if normal else {}
        top_w = max(map(abs, (*power_w.values(), *normal_w.values()))) or 1.0
        hold = self.mid_gesture and (self._unit == "dBm") == display.dbm and bool(self._unit)
        self._unit = self._unit if hold else "dBm" if display.dbm else natural_unit(top_w, POWER)
        scaled = POWER.unit(self._unit).from_base
        low = 10 * math.floor((scaled(top_w) - _DBM_DEPTH) / 10) if display.dbm else 0.0
        moved = [part for part, watts in normal_w.items() if self._text(watts) != self._text(power_w[part])]
        self.plot.set_titles(f"Power ({self._unit})", "")
        self.plot.set_frame((low, round_range(low, scaled(top_w))[1]), (0, 1), hold=hold)
        self.plot.set_bars(
            [
                Bar(
                    part,
                    max(scaled(abs(power_w[part])), low),
                    self._text(power_w[part]),
                    "danger" if power_w[part] < 0 else _COLOURS[netlist.instances[part].kind.role],
                    max(scaled(abs(normal_w[part])), low) if part in moved else None,
                )
                for part in parts
            ]
        )
        self.tabulate(lambda: self._fill(waves, _counted(waves, carrier_hz), power_w, normal_w))

    def say(self, message: str) -> None:
        super().say(message)
        self.totals.clear()
        self.plot.scroller.hide()

    def veil(self) -> None:
        super().veil()
        self.totals.clear()

    def _fill(self, waves: Waves, counted: np.ndarray, power_w: dict[str, float], normal_w: dict[str, float]) -> None:
        parts, netlist = self.parts, waves.netlist
        output_w, input_w = float(waves.carrier_output_w[0, counted].sum()), float(waves.input_w[0])
        if not counted.all():
            input_w = sum(max(-waves.carrier_power_w(path)[0, counted].sum(), 0) for path in netlist.elements)

        def share(watts: float) -> Cell:
            percent = 100 * watts / input_w if input_w else math.nan
            return Cell(format_fixed(percent, 1, " %"), percent)

        def row(n: int) -> Row:
            part = parts[n]
            pin = probes.last_pin(netlist, part)
            into_w, out_w = (float(each(pin)[0, counted].sum()) for each in (waves.incident_w, waves.outgoing_w))
            if probes.is_driver(netlist, pin):
                back_w, ratio = into_w, float(waves.vswr(part)[0])
            elif len(netlist.pins_of[part]) == 1:
                back_w, ratio = out_w, float(vswr_from_powers(np.float64(into_w), out_w))
            else:
                back_w = ratio = math.nan
            usual_w = [normal_w.get(part, math.nan)] if normal_w else []
            return [
                Cell(part, colour="fault" if part in netlist.plant.faults else None),
                *(Cell(self._text(watts), watts) for watts in (power_w[part], *usual_w)),
                Cell(format_vswr(ratio), ratio),
                Cell(self._text(back_w), back_w),
                share(power_w[part]),
            ]

        columns = [
            Column("Part"),
            Column("Power", "W", "What a transmitter or amplifier supplies, or an output or load absorbs"),
            *([Column("Normal", "W", "Without the faults and the scenario")] if normal_w else []),
            Column("VSWR", "", "At a transmitter, of its own carrier with all the others running"),
            Column("Reflected", "W", "At a transmitter, all that comes back, other carriers included"),
            Column("Share", "%", "Of all the power supplied"),
        ]
        self.table.show_table(Table(columns, LazySequence(len(parts), row)))
        only = "" if counted.all() else f"{probes.short_frequency(waves.frequency_hz[0, counted][0])}: "
        out = f"{self._text(output_w)} out ({share(output_w).text})"
        out = out if netlist.list_paths_with_role(Role.OUTPUT, Role.PORT) else "no antenna or port"
        totals = f"{only}{self._text(input_w)} in, {out}"
        self.totals.setText(totals if input_w else "No power is supplied")

    def _text(self, power_w: float) -> str:
        """What flows the wrong way, as into a transmitter that is off, has no negative level in dBm."""
        return ("absorbs " if power_w < 0 else "") + format_power(abs(power_w), dbm=self.workspace.display.dbm)

    def _reveal(self, row: int) -> None:
        self.workspace.reveal(self.parts[row])


def _counted(waves: Waves, carrier_hz: float | None) -> np.ndarray:
    """A mask of the one carrier chosen, or of all."""
    carriers_hz: FloatArray = waves.frequency_hz[0]
    if carrier_hz is None:
        return np.ones(carriers_hz.shape, bool)
    return is_same_carrier(carriers_hz, carrier_hz)


def _powers_w(waves: Waves, parts: list[str], carrier_hz: float | None) -> dict[str, float]:
    counted = _counted(waves, carrier_hz)
    known = (part for part in parts if part in waves.netlist.elements)
    return {part: round(float(working_power_w(waves, part)[0] @ counted), 15) for part in known}
