"""The phasor diagram of the selected pin."""

import math

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.controls import Choice
from combiner_designer.gui.panels.instruments.scales import phase_deg
from combiner_designer.gui.panels.instruments.study_instrument import StudyInstrument
from combiner_designer.gui.widgets.phasor_plot import PhasorPlot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import NO_READING, format_fixed, format_voltage
from combiner_designer.model.kinds import Role
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.solver.contributions import contributions

_COLUMNS = Column("From"), Column("RMS", "V", "Its share of the voltage at the pin"), Column("Phase", "°")
_CANCELLED = 1e-9


class PhasorPanel(StudyInstrument):
    plot: PhasorPlot
    table_share = 0.55
    columns_kept = 3

    def __init__(self, host: Host) -> None:
        super().__init__(host, PhasorPlot(), DataTable("Phasors"))
        self._picked = self._selected_pin()
        self._carrier_chosen = False
        self.pin = Choice("The pin to look at. It follows the selection on the schematic.", self._repin, 8)
        self.carrier = Choice("Only sources on one frequency add as phasors", self._pick_carrier, 10)
        for widget in (self.pin, self.carrier):
            self.bar.addWidget(widget, 1)
        self.bar.addWidget(self.more)
        self.table.setSortingEnabled(False)
        self.plot.numbers = self.table.exports.numbers
        self.workspace.selection_changed.connect(self._follow_selection)

    def look_at(self, pin: str) -> None:
        self._picked = pin
        self._repin()

    def reset(self) -> None:
        self.pin.offer([])
        self._picked, self._carrier_chosen = None, False

    def read(self) -> None:
        waves = self.waves()
        netlist = waves.netlist
        ends = probes.one_pin_parts(netlist, Role.OUTPUT, Role.PORT, Role.LOAD)
        usual = probes.last_pin(netlist, ends[0]) if ends else None
        self.pin.offer(probes.pin_choices(netlist), self._picked, self.pin.value, usual)
        self._picked, pin = None, self.pin.value
        if not waves.frequency_hz.size:
            raise InputError("No transmitter is running, so there are no phasors.")
        self.study((waves, pin), lambda progress: (pin, waves, contributions(waves, pin)))

    def show_result(self) -> None:
        pin, waves, by_carrier = self.result
        names = probes.carrier_names(waves)
        strongest = max(range(len(names)), key=lambda n: float(f"{sum(map(abs, by_carrier[n].values())):.6g}"))
        keep = self._carrier_chosen or self.mid_gesture
        choices = list(zip(map(probes.short_frequency, waves.frequency_hz[0]), names, strict=True))
        self.carrier.offer(choices, self.carrier.value if keep else None, names[strongest])
        shares = by_carrier[self.carrier.currentIndex()]
        if not shares:
            raise InputError(f"Nothing puts a voltage on {pin} at {self.carrier.currentText()}.")
        reach_v = sum(map(abs, shares.values()))
        self.plot.set_phasors(list(shares.items()), hold=self.mid_gesture)
        total = sum(shares.values())
        rows = [_row("Sum", total if abs(total) > _CANCELLED * reach_v else 0j, None)]
        rows += [_row(name, volts, n) for n, (name, volts) in enumerate(shares.items())]
        self.tabulate(lambda: self.table.show_table(Table(_COLUMNS, rows)))

    def _selected_pin(self) -> str | None:
        """The pin last picked, unless a one-pin part has been selected since."""
        selection, pin, waves = self.workspace.selection, self.workspace.pin, self.workspace.solution.waves
        if waves and len(selection) == 1 and len(waves.netlist.pins_of.get(selection[0], ())) == 1:
            return probes.last_pin(waves.netlist, selection[0])
        return pin if pin and (not selection or get_part_path(pin) in selection) else None

    def _follow_selection(self) -> None:
        if pin := self._selected_pin():
            self.look_at(pin)

    def _repin(self) -> None:
        self.plot.fit()
        self.refresh()

    def _pick_carrier(self) -> None:
        self._carrier_chosen = True
        self._repin()


def _row(name: str, volts: complex, colour: int | None) -> Row:
    degrees = float(phase_deg(volts))
    phase = Cell(format_fixed(degrees, 1, "°"), degrees) if volts else Cell(NO_READING, math.nan)
    return [Cell(name, colour=colour), Cell(format_voltage(abs(volts)), abs(volts)), phase]
