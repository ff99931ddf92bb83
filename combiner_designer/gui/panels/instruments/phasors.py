"""The phasor diagram of the selected pin."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.controls import ChoiceBox
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.panels.instruments.scales import phase_deg
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.widgets.phasor_plot import PhasorPlot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import NO_READING, format_fixed, format_voltage
from combiner_designer.model.progress import Progress
from combiner_designer.results.table import Cell, Column, Row, Table
from combiner_designer.solver.contributions import compute_contributions
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.value_sweep.places import get_last_pin, list_terminations

_COLUMNS = (Column("From"), Column("RMS", "V", "Its share of the voltage at the pin"), Column("Phase", "°"))
_CANCELLED = 1e-9
"""A sum that is this small a fraction of its terms is rounding."""
_STALE_AFTER_MS = 200


class _Phasors(NamedTuple):
    """The RMS voltage that each source puts on a pin, for each carrier; or why that is not defined."""

    waves: Waves
    pin: str
    by_carrier: Sequence[dict[str, complex]]
    error: str = ""


class PhasorPanel(Instrument):
    """Splitting a voltage by source takes a solve of its own, which is done off the GUI thread."""

    plot: PhasorPlot

    def __init__(self, host: Host) -> None:
        super().__init__(host, PhasorPlot(), DataTable("Phasors"), table_share=0.55, columns_kept=3)
        self._requested_pin = self._find_selected_pin()
        self._carrier_chosen = False
        self._phasors: _Phasors | None = None
        self._just_arrived = False
        self._tasks = TaskBar(self, always_hidden=True)
        self._stale_timer = QTimer(self, singleShot=True, interval=_STALE_AFTER_MS)
        self._stale_timer.timeout.connect(self.mark_stale)
        pin_tip = "The pin to look at. It follows the selection on the schematic."
        self.pin: ChoiceBox[str] = ChoiceBox(pin_tip, self._refit, 8)
        self.carrier: ChoiceBox[str] = ChoiceBox("Only sources on one frequency add as phasors", self._pick_carrier, 10)
        self.bar.addWidget(self.pin, 1)
        self.bar.addWidget(self.carrier, 1)
        self.bar.addWidget(self.more_button)
        self.table.setSortingEnabled(False)
        self.plot.numbers = self.table.exports.numbers
        self.workspace.selection_changed.connect(self._follow_selection)

    def show_pin(self, pin: str) -> None:
        """Show the phasors at "PART.pin"."""
        self._requested_pin = pin
        self._refit()

    def reset(self) -> None:
        self.pin.set_choices([])
        self._requested_pin = None
        self._carrier_chosen = False

    def update_readings(self, waves: Waves) -> None:
        pin = self._choose_pin(waves)
        if not waves.frequency_hz.size:
            raise InputError("No transmitter is running, so there are no phasors.")
        phasors = self._phasors
        is_current = phasors is not None and phasors.waves is waves and phasors.pin == pin
        # A drag waits for each answer and shows it, or it would never see one.
        must_wait = self.mid_gesture and self._tasks.running
        is_drag_step = self.mid_gesture and self._just_arrived
        self._just_arrived = False
        if is_current:
            self._stop_work()
        elif not must_wait:
            self._tasks.run(partial(_solve_phasors, waves, pin), self._take_phasors)
            if not self._stale_timer.isActive():
                self._stale_timer.start()
        if phasors and (is_current or is_drag_step):
            self._draw(phasors)

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop_work()
        self.mark_stale()

    def _stop_work(self) -> None:
        self._tasks.cancel()
        self._stale_timer.stop()

    def _choose_pin(self, waves: Waves) -> str:
        """List the pins, and return the one asked for, or else the one shown, or else the first output."""
        netlist = waves.netlist
        shown = self.pin.value if self.pin.values else None
        if self.mid_gesture and not self._requested_pin and shown in netlist.pin_numbers:
            return self.pin.value
        first_output = [get_last_pin(netlist, part) for part in list_terminations(netlist)[:1]]
        self.pin.set_choices(probes.list_pin_choices(netlist), self._requested_pin, shown, *first_output)
        self._requested_pin = None
        return self.pin.value

    def _take_phasors(self, phasors: _Phasors) -> None:
        self._phasors = phasors
        self._just_arrived = True
        self._stale_timer.stop()
        self.refresh()

    def _draw(self, phasors: _Phasors) -> None:
        if phasors.error:
            raise InputError(phasors.error)
        shares = phasors.by_carrier[self._choose_carrier(phasors)]
        if not shares:
            raise InputError(f"Nothing puts a voltage on {phasors.pin} at {self.carrier.currentText()}.")
        self.plot.set_phasors(list(shares.items()), hold=self.mid_gesture)
        total = sum(shares.values())
        if abs(total) <= _CANCELLED * _sum_magnitudes(shares):
            total = 0j
        rows = [_make_row("Sum", total, None)]
        rows += [_make_row(name, volts, number) for number, (name, volts) in enumerate(shares.items())]
        self.update_table(lambda: self.table.show_table(Table(_COLUMNS, rows)))

    def _choose_carrier(self, phasors: _Phasors) -> int:
        """List the carriers, and return the index of the user's choice, or else of the strongest."""
        names = probes.name_carriers(phasors.waves)
        labels = map(probes.format_carrier, phasors.waves.frequency_hz[0])
        # Rounded, so that the first of equals wins.
        strengths = [float(f"{_sum_magnitudes(shares):.6g}") for shares in phasors.by_carrier]
        strongest = names[strengths.index(max(strengths))]
        keep = self.carrier.values and (self._carrier_chosen or self.mid_gesture)
        self.carrier.set_choices(list(zip(labels, names, strict=True)), self.carrier.value if keep else None, strongest)
        return self.carrier.currentIndex()

    def _find_selected_pin(self) -> str | None:
        """Return the pin last picked, unless a one-pin part has been selected since."""
        selection = self.workspace.selection
        waves = self.workspace.solution.waves
        if waves and len(selection) == 1 and len(waves.netlist.pins_of.get(selection[0], ())) == 1:
            return get_last_pin(waves.netlist, selection[0])
        pin = self.workspace.pin
        if pin and (not selection or get_part_path(pin) in selection):
            return pin
        return None

    def _follow_selection(self) -> None:
        pin = self._find_selected_pin()
        if pin:
            self.show_pin(pin)

    def _refit(self) -> None:
        self.plot.fit()
        self.refresh()

    def _pick_carrier(self) -> None:
        self._carrier_chosen = True
        self._refit()


def _solve_phasors(waves: Waves, pin: str, progress: Progress) -> _Phasors:
    try:
        return _Phasors(waves, pin, compute_contributions(waves, pin))
    except InputError as error:
        return _Phasors(waves, pin, [], str(error))


def _sum_magnitudes(shares: dict[str, complex]) -> float:
    return sum(abs(volts) for volts in shares.values())


def _make_row(name: str, volts: complex, colour: int | None) -> Row:
    degrees = float(phase_deg(np.array(volts)))
    phase = Cell(format_fixed(degrees, 1, "°"), degrees) if volts else Cell(NO_READING, math.nan)
    return [Cell(name, colour=colour), Cell(format_voltage(abs(volts)), abs(volts)), phase]
