"""The Smith chart of the transmitters' matches or of any pin, with a spot at each carrier."""

import cmath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QMenu

from combiner_designer.drawing.smith import ZOOM_RADII, impedance_from_gamma
from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.comparisons import Comparisons
from combiner_designer.gui.panels.instruments.controls import ChoiceBox, make_status_label
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.panels.instruments.scales import phase_deg, vswr
from combiner_designer.gui.widgets.smith_chart import Locus, SmithChart, Spot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_fixed, format_number, format_vswr
from combiner_designer.results.table import Cell, Column, Table, tabulate_numbers
from combiner_designer.solver.traces import ActiveMatch, PassiveMatch
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.value_sweep.places import (
    MOST_TRACES,
)

_TRANSMITTERS = 0
_SELECTED = 1
_AUTOMATIC_PINS = (("Transmitters", _TRANSMITTERS), ("Selected pin", _SELECTED))
_LEAST_GAMMA_WITH_ANGLE = 5e-5
_OPEN_OHM = 1e7
_COLUMNS = (Column("Match"), Column("VSWR", ""), Column("Z"), Column("Γ"), Column("Carrier", "Hz"))
_MODE_TIP = (
    "Running: the match with all transmitters on a carrier driving together, as a reflectometer reads it. "
    "Passive: as an analyser reads it, with every transmitter off."
)


class _ShownMatch(NamedTuple):
    """A locus on the chart, with the indices of the carriers that get a spot on it."""

    label: str
    trace: PassiveMatch | ActiveMatch
    carriers: list[int]


class SmithPanel(Instrument):
    """Shows a locus over the sweep and a spot at the carrier for each match."""

    plot: SmithChart

    def __init__(self, host: Host) -> None:
        super().__init__(host, SmithChart(), DataTable("Matches"), table_share=0.46, columns_kept=2)
        self._reversed = False
        self._shown: list[_ShownMatch] = []
        self._requested_pin: str | None = None
        self.comparisons = Comparisons(self, self.refresh, self.workspace.notified.emit, needs_phase=True)
        self.where: ChoiceBox[int | str] = ChoiceBox("The pin to look at", self._choose_matches_again, 9)
        self.where.set_choices(_AUTOMATIC_PINS)
        self.mode: ChoiceBox[bool] = ChoiceBox(_MODE_TIP, self._choose_matches_again, 6)
        self.mode.set_choices([("Running", True), ("Passive", False)])
        self.zoom: ChoiceBox[float] = ChoiceBox(
            "The VSWR at the rim. The wheel zooms too.", lambda: self.plot.zoom_to(self.zoom.value), 5
        )
        self.zoom.set_choices([(_label_zoom(radius), radius) for radius in reversed(ZOOM_RADII)])
        self.bar.addWidget(self.where, 1)
        for widget in (self.mode, self.zoom, self.more_button):
            self.bar.addWidget(widget)
        self.readout = make_status_label("The point under the mouse, or else the row that is selected")
        self.table_layout.addWidget(self.readout)
        self.plot.numbers = self._tabulate_loci
        self.plot.zoomed.connect(lambda: self.zoom.select(self.plot.radius))
        self.plot.pointed.connect(self._update_readout)
        self.plot.menu_opening.connect(self.fill_menu)
        self.table.row_clicked.connect(self._update_readout)
        self.workspace.selection_changed.connect(self._follow_selection)

    def show_pin(self, pin: str) -> None:
        """Show the match at "PART.pin", looking the way that the power flows."""
        self._requested_pin = pin
        self._reversed = False
        self._choose_matches_again()

    def reset(self) -> None:
        self._shown = []
        self._reversed = False
        self.where.select(_TRANSMITTERS)
        self.plot.zoom_to(1.0)

    def fill_menu(self, menu: QMenu) -> None:
        for text, checked, run in (
            ("Look the Other Way", self._reversed, self._reverse),
            ("Freeze as Reference", self.comparisons.frozen is not None, self._freeze),
        ):
            action = menu.addAction(text, run)
            action.setCheckable(True)
            action.setChecked(checked)
        self.comparisons.fill_menu(menu, reflections_only=True)

    def update_readings(self, waves: Waves) -> None:
        solution = self.workspace.solution
        known = all(shown.trace.pin in waves.netlist.pin_numbers for shown in self._shown)
        if not (self.mid_gesture and self._shown and known):
            self.where.set_choices([*_AUTOMATIC_PINS, *probes.list_pin_choices(waves.netlist)], self._requested_pin)
            self._requested_pin = None
            self._shown = []
            for match in self._list_matches(waves):
                self._shown += _split_by_carrier(waves, match, self.mode.value)
        traces = [shown.trace for shown in self._shown]
        if not self.request_traces(traces):
            return
        loci = []
        spots = []
        for colour, shown in enumerate(self._shown):
            gamma = np.asarray(solution.traces[shown.trace], complex)
            loci.append(Locus(shown.label, solution.frequency_hz, gamma, colour))
            spots += _make_spots(shown, waves.frequency_hz[0], solution.at_carriers[shown.trace], colour)
        if self.comparisons.frozen:
            frozen_hz, frozen = self.comparisons.frozen.request_curves(traces)
            for colour, shown in enumerate(self._shown):
                if shown.trace in frozen:
                    gamma = np.asarray(frozen[shown.trace], complex)
                    loci.append(Locus(f"{shown.label}, frozen", frozen_hz, gamma, colour, "dashed"))
        loci += self._make_measured_loci()
        self.plot.set_points(loci, spots, waves.netlist.plant.z0_ohm, moving=self.mid_gesture)
        self.update_table(self._fill_table)

    def _fill_table(self) -> None:
        spots = self.plot.spots
        rows = [[Cell(f"● {spot.label}", colour=spot.colour), *self._make_cells(spot)] for spot in spots]
        spotless = [locus for locus in self.plot.loci if locus.style == "dotted" or not spots]
        rows += [[Cell(f"━ {locus.label}", colour=locus.colour), *[Cell("")] * 4] for locus in spotless]
        self.table.show_table(Table(_COLUMNS, rows))
        self._update_readout()

    def mark_stale(self) -> None:
        super().mark_stale()
        self.readout.setText("\n\n\n")

    def measure_table_width(self) -> int:
        return max(super().measure_table_width(), self.fontMetrics().horizontalAdvance("Z  100.00 − j100.00 Ω") + 8)

    def _list_matches(self, waves: Waves) -> list[PassiveMatch]:
        pin = self.workspace.pin if self.where.value == _SELECTED else self.where.value
        if pin == _TRANSMITTERS:
            matches = probes.choose_default_matches(waves)
            if not matches:
                raise InputError("Add a transmitter to see its match, or choose a pin above.")
        elif isinstance(pin, str) and pin in waves.netlist.pin_numbers:
            matches = [probes.make_match(waves, pin)]
        else:
            raise InputError("Click a pin or a wire on the schematic.")
        return [PassiveMatch(match.pin, match.into != self._reversed) for match in matches]

    def _make_measured_loci(self) -> list[Locus]:
        """Return each overlay over the band of the sweep, or whole if it lies outside that."""
        loci = []
        band = self.workspace.solution.frequency_hz
        for colour, overlay in enumerate(self.comparisons.overlays, len(self._shown)):
            frequency_hz, gamma = overlay.get_curve(self.workspace.plant.z0_ohm)
            within = (frequency_hz >= band[0]) & (frequency_hz <= band[-1])
            kept = within if within.sum() > 1 else slice(None)
            loci.append(Locus(overlay.label, frequency_hz[kept], gamma[kept], colour, "dotted"))
        return loci

    def _make_cells(self, spot: Spot) -> list[Cell]:
        ratio = float(vswr_from_powers(1.0, abs(spot.gamma) ** 2))
        angle = ""
        if abs(spot.gamma) >= _LEAST_GAMMA_WITH_ANGLE:
            angle = " ∠ " + format_fixed(float(phase_deg(np.array(spot.gamma))), 1, "°")
        return [
            Cell(format_vswr(ratio), ratio),
            Cell(_format_impedance(impedance_from_gamma(spot.gamma, self.plot.z0_ohm))),
            Cell(f"{abs(spot.gamma):.4f}{angle}"),
            Cell(probes.format_carrier(spot.frequency_hz) if spot.frequency_hz else "", spot.frequency_hz),
        ]

    def _update_readout(self) -> None:
        if self.plot.stale:
            return
        row = next(iter(self.table.selected_rows()), 0)
        spot = self.plot.pointed_at or next(iter(self.plot.spots[row:]), None)
        if spot is None:
            self.readout.setText("Point at the chart\nto read it.\n\n")
            return
        ratio, impedance, gamma, frequency = (cell.text for cell in self._make_cells(spot))
        heading = ", ".join(dict.fromkeys(filter(None, (frequency, spot.label))))
        self.readout.setText(f"{heading}\nZ  {impedance}\nΓ  {gamma}\nVSWR  {ratio}")

    def _tabulate_loci(self) -> Table:
        headings = "Trace", "Frequency (Hz)", "Γ real", "Γ imaginary", "R (ohm)", "X (ohm)", "VSWR"
        rows: list[list[str | float]] = []
        for label, frequency_hz, gamma, _, _ in self.plot.loci:
            ratios = np.asarray(vswr_from_powers(1.0, np.abs(gamma) ** 2))
            for frequency, point, ratio in zip(frequency_hz, gamma, ratios, strict=True):
                if np.isfinite(point):
                    z = impedance_from_gamma(point, self.plot.z0_ohm)
                    rows.append([label, frequency, point.real, point.imag, z.real, z.imag, ratio])
        return tabulate_numbers(headings, rows)

    def _choose_matches_again(self) -> None:
        self._shown = []
        self.refresh()

    def _follow_selection(self) -> None:
        if self.where.value == _SELECTED:
            self._choose_matches_again()

    def _reverse(self) -> None:
        self._reversed = not self._reversed
        self._choose_matches_again()

    def _freeze(self) -> None:
        self.comparisons.freeze(None if self.comparisons.frozen else self.workspace.solution)


def _split_by_carrier(waves: Waves, match: PassiveMatch, running: bool) -> list[_ShownMatch]:
    """Return an active match for each carrier that runs this way through the pin; with none, the passive match."""
    name = probes.label_probe(waves.netlist, match)
    carriers_hz = waves.frequency_hz[0]
    own = None if match.into else waves.own_carrier.get(get_part_path(match.pin))
    if own is not None and own.any():
        forward = np.flatnonzero(own[0]).tolist()
        spotted = forward
    else:
        is_amplifier = not match.into and own is None and probes.is_driver_output(waves.netlist, match.pin)
        forward = _list_forward_carriers(waves, match, is_amplifier)
        spotted = list(range(len(carriers_hz)))
    if not (running and forward):
        return [_ShownMatch(f"{name}, passive" if running else name, match, spotted)]
    sources = probes.name_carriers(waves)
    shown = []
    for carrier in forward:
        label = name if len(forward) == 1 else probes.format_carrier(carriers_hz[carrier])
        shown.append(_ShownMatch(label, ActiveMatch(match.pin, sources[carrier], match.into), [carrier]))
    return shown


def _list_forward_carriers(waves: Waves, match: PassiveMatch, is_amplifier: bool) -> list[int]:
    """Return the indices of the strongest carriers that flow the way the match looks. All of an amplifier's do."""
    incident_w = waves.incident_w(match.pin)[0]
    outgoing_w = waves.outgoing_w(match.pin)[0]
    forward_w = incident_w if match.into else outgoing_w
    backward_w = outgoing_w if match.into else incident_w
    flows_forward = (forward_w > 0) & (is_amplifier | (forward_w > 0.999 * backward_w))
    strongest_first = sorted(np.flatnonzero(flows_forward).tolist(), key=lambda carrier: -forward_w[carrier])
    return sorted(strongest_first[:MOST_TRACES])


def _make_spots(shown: _ShownMatch, carriers_hz: FloatArray, gammas: NDArray[np.inexact], colour: int) -> list[Spot]:
    """Return a spot at each of the match's carriers. Both arrays have shape (carriers,)."""
    spots = []
    for carrier in shown.carriers:
        if carrier < len(gammas) and cmath.isfinite(gammas[carrier]):
            frequency_hz = float(carriers_hz[carrier])
            label = shown.label if len(shown.carriers) == 1 else probes.format_carrier(frequency_hz)
            spots.append(Spot(label, frequency_hz, complex(gammas[carrier]), colour))
    return spots


def _label_zoom(radius: float) -> str:
    return "Whole" if radius == 1 else f"{format_number(float(vswr(np.array(radius))))}:1"


def _format_impedance(z: complex) -> str:
    if abs(z) > _OPEN_OHM:
        return "open"
    decimals = 2 if abs(z) < 1000 else 0
    reactance = round(z.imag, decimals)
    return f"{format_fixed(z.real, decimals, '')} {'−' if reactance < 0 else '+'} j{abs(reactance):.{decimals}f} Ω"
