"""The Smith chart of the transmitters' matches or of any pin, with a spot at each carrier."""

import cmath
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QMenu

from combiner_designer.drawing.smith import ZOOM_RADII, impedance_of
from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.instruments import probes
from combiner_designer.gui.panels.instruments.comparisons import Comparisons
from combiner_designer.gui.panels.instruments.controls import Choice, status_label
from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.panels.instruments.scales import phase_deg, vswr
from combiner_designer.gui.widgets.smith_chart import Locus, SmithChart, Spot
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_fixed, format_number, format_vswr
from combiner_designer.results.table import Cell, Column, Table, tabulate_numbers
from combiner_designer.solver.traces import ActiveMatch, PassiveMatch
from combiner_designer.solver.waves import Waves, vswr_from_powers

_TRANSMITTERS, _SELECTED = 0, 1
_FOLLOWING = ("Transmitters", _TRANSMITTERS), ("Selected pin", _SELECTED)
_COLUMNS = (Column("Match"), Column("VSWR", ""), Column("Z"), Column("Γ"), Column("Carrier", "Hz"))
_MODE_TIP = (
    "Running: the match with all transmitters on a carrier driving together, as a reflectometer reads it. "
    "Passive: as an analyser reads it, with every transmitter off."
)


class _View(NamedTuple):
    label: str
    trace: PassiveMatch | ActiveMatch
    carriers: list[int]


class SmithPanel(Instrument):
    plot: SmithChart
    table_share = 0.46
    columns_kept = 2

    def __init__(self, host: Host) -> None:
        super().__init__(host, SmithChart(), DataTable("Matches"))
        self._turned = False
        self._views: list[_View] = []
        self._asked_pin: str | None = None
        self.comparisons = Comparisons(self, self.refresh, self.workspace.notified.emit)
        self.where = Choice("The pin to look at", self._look_again, 9)
        self.where.offer(_FOLLOWING)
        self.mode = Choice(_MODE_TIP, self._look_again, 6)
        self.mode.offer([("Running", True), ("Passive", False)])
        self.zoom = Choice("The VSWR at the rim. The wheel zooms too.", lambda: self.plot.zoom_to(self.zoom.value), 5)
        self.zoom.offer([("Whole" if r == 1 else f"{format_number(vswr(r))}:1", r) for r in reversed(ZOOM_RADII)])
        self.bar.addWidget(self.where, 1)
        for widget in (self.mode, self.zoom, self.more):
            self.bar.addWidget(widget)
        self.readout = status_label("The point under the mouse, or else the row that is selected")
        self.side.addWidget(self.readout)
        self.plot.numbers = self._numbers
        self.plot.zoomed.connect(lambda: self.zoom.choose(self.plot.radius))
        self.plot.pointed.connect(self._read_out)
        self.plot.menu_opening.connect(self.fill_menu)
        self.table.row_clicked.connect(self._read_out)
        self.workspace.selection_changed.connect(self._follow_selection)

    def look_at(self, pin: str) -> None:
        self._asked_pin, self._turned = pin, False
        self._look_again()

    def reset(self) -> None:
        self._views, self._turned = [], False
        self.where.choose(_TRANSMITTERS)
        self.plot.zoom_to(1.0)

    def fill_menu(self, menu: QMenu) -> None:
        for text, checked, run in (
            ("Look the Other Way", self._turned, self._turn),
            ("Freeze as Reference", self.comparisons.frozen is not None, self._freeze),
        ):
            action = menu.addAction(text, run)
            action.setCheckable(True)
            action.setChecked(checked)
        self.comparisons.fill_menu(menu, reflections_only=True)

    def read(self) -> None:
        waves, solution = self.waves(), self.workspace.solution
        known = all(view.trace.pin in waves.netlist.pin_numbers for view in self._views)
        if not (self.mid_gesture and self._views and known):
            self.where.offer([*_FOLLOWING, *probes.pin_choices(waves.netlist)], self._asked_pin)
            self._asked_pin, self._views = None, []
            self._views = [view for match in self._matches(waves) for view in _views(waves, match, self.mode.value)]
        traces = [view.trace for view in self._views]
        if not self.swept(traces):
            return
        loci, spots, frozen = [], [], self.comparisons.frozen
        for n, (label, trace, carriers) in enumerate(self._views):
            loci.append(Locus(label, solution.frequency_hz, solution.traces[trace], n))
            at_carriers = list(zip(waves.frequency_hz[0].tolist(), solution.at_carriers[trace].tolist(), strict=True))
            for carrier in carriers:
                if carrier < len(at_carriers) and cmath.isfinite(at_carriers[carrier][1]):
                    frequency_hz, gamma = at_carriers[carrier]
                    name = label if len(carriers) == 1 else probes.short_frequency(frequency_hz)
                    spots.append(Spot(name, frequency_hz, gamma, n))
        if frozen:
            frozen_hz, before = frozen.curves(traces)
            kept = ((n, view) for n, view in enumerate(self._views) if view.trace in before)
            loci += [Locus(f"{view.label}, frozen", frozen_hz, before[view.trace], n, "dashed") for n, view in kept]
        self.plot.set_points(loci + self._measured(), spots, waves.netlist.plant.z0_ohm, moving=self.mid_gesture)
        self.tabulate(self._fill)

    def _fill(self) -> None:
        spots = self.plot.spots
        rows = [[Cell(f"● {spot.label}", colour=spot.colour), *self._cells(spot)] for spot in spots]
        spotless = [locus for locus in self.plot.loci if locus.style == "dotted" or not spots]
        rows += [[Cell(f"━ {locus.label}", colour=locus.colour), *[Cell("")] * 4] for locus in spotless]
        self.table.show_table(Table(_COLUMNS, rows))
        self._read_out()

    def veil(self) -> None:
        super().veil()
        self.readout.setText("\n\n\n")

    def table_width(self) -> int:
        return max(super().table_width(), self.fontMetrics().horizontalAdvance("Z  100.00 − j100.00 Ω") + 8)

    def _matches(self, waves: Waves) -> list[PassiveMatch]:
        pin = self.workspace.pin if self.where.value == _SELECTED else self.where.value
        if pin == _TRANSMITTERS:
            matches = probes.usual_matches(waves)
            if not matches:
                raise InputError("Add a transmitter to see its match, or choose a pin above.")
        elif pin in waves.netlist.pin_numbers:
            matches = [probes.match_at(waves, pin)]
        else:
            raise InputError("Click a pin or a wire on the schematic.")
        return [PassiveMatch(match.pin, match.into != self._turned) for match in matches]

    def _measured(self) -> list[Locus]:
        """Each overlay over the band of the sweep, or whole if it has none of it."""
        loci, band = [], self.workspace.solution.frequency_hz
        for n, overlay in enumerate(self.comparisons.overlays, len(self._views)):
            frequency_hz, gamma = overlay.curve(self.workspace.plant.z0_ohm)
            within = (frequency_hz >= band[0]) & (frequency_hz <= band[-1])
            kept = within if within.sum() > 1 else slice(None)
            loci.append(Locus(overlay.label, frequency_hz[kept], gamma[kept], n, "dotted"))
        return loci

    def _cells(self, spot: Spot) -> list[Cell]:
        ratio = float(vswr_from_powers(1.0, abs(spot.gamma) ** 2))
        angle = f" ∠ {format_fixed(phase_deg(spot.gamma), 1, '°')}" if abs(spot.gamma) >= 5e-5 else ""
        return [
            Cell(format_vswr(ratio), ratio),
            Cell(_impedance_text(impedance_of(spot.gamma, self.plot.z0_ohm))),
            Cell(f"{abs(spot.gamma):.4f}{angle}"),
            Cell(probes.short_frequency(spot.frequency_hz) if spot.frequency_hz else "", spot.frequency_hz),
        ]

    def _read_out(self) -> None:
        if self.plot.stale:
            return
        row = next(iter(self.table.selected_rows()), 0)
        spot = self.plot.pointed_at or next(iter(self.plot.spots[row:]), None)
        if spot is None:
            self.readout.setText("Point at the chart\nto read it.\n\n")
            return
        ratio, impedance, gamma, frequency = (cell.text for cell in self._cells(spot))
        heading = ", ".join(dict.fromkeys(filter(None, (frequency, spot.label))))
        self.readout.setText(f"{heading}\nZ  {impedance}\nΓ  {gamma}\nVSWR  {ratio}")

    def _numbers(self) -> Table:
        headings = "Trace", "Frequency (Hz)", "Γ real", "Γ imaginary", "R (ohm)", "X (ohm)", "VSWR"
        rows: list[list[str | float]] = []
        for label, frequency_hz, gamma, _, _ in self.plot.loci:
            for frequency, point, ratio in zip(
                frequency_hz, gamma, vswr_from_powers(1.0, abs(gamma) ** 2), strict=True
            ):
                if np.isfinite(point):
                    z = impedance_of(point, self.plot.z0_ohm)
                    rows.append([label, frequency, point.real, point.imag, z.real, z.imag, ratio])
        return tabulate_numbers(headings, rows)

    def _look_again(self) -> None:
        self._views = []
        self.refresh()

    def _follow_selection(self) -> None:
        if self.where.value == _SELECTED:
            self._look_again()

    def _turn(self) -> None:
        self._turned = not self._turned
        self._look_again()

    def _freeze(self) -> None:
        self.comparisons.freeze(None if self.comparisons.frozen else self.workspace.solution)


def _views(waves: Waves, match: PassiveMatch, running: bool) -> list[_View]:
    """A locus for each carrier that runs this way through the pin; with none, the passive match."""
    name, pin = probes.probe_name(waves.netlist, match), match.pin
    own = None if match.into else waves.own_carrier.get(get_part_path(pin))
    if own is not None and own.any():
        carriers = forward = np.flatnonzero(own[0]).tolist()
    else:
        ahead_w, back_w = (waves.incident_w(pin)[0], waves.outgoing_w(pin)[0])[:: 1 if match.into else -1]
        driven = not match.into and probes.is_driver(waves.netlist, pin) and own is None
        forward = np.flatnonzero((ahead_w > 0) & (driven | (ahead_w > 0.999 * back_w))).tolist()
        forward = sorted(sorted(forward, key=lambda n: -ahead_w[n])[: probes.MOST_TRACES])
        carriers = list(range(len(ahead_w)))
    if not (running and forward):
        return [_View(f"{name}, passive" if running else name, match, carriers)]
    sources, carriers_hz = probes.carrier_names(waves), waves.frequency_hz[0]
    labels = [name] if len(forward) == 1 else [probes.short_frequency(carriers_hz[n]) for n in forward]
    return [
        _View(label, ActiveMatch(pin, sources[n], match.into), [n]) for label, n in zip(labels, forward, strict=True)
    ]


def _impedance_text(z: complex) -> str:
    if abs(z) > 1e7:
        return "open"
    decimals = 2 if abs(z) < 1000 else 0
    reactance = round(z.imag, decimals)
    return f"{format_fixed(z.real, decimals, '')} {'−' if reactance < 0 else '+'} j{abs(reactance):.{decimals}f} Ω"
