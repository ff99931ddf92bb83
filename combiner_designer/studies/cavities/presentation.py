"""A part's cavities as bars, as a table and as a coupling matrix."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import format_fixed, round_step
from combiner_designer.results.cells import part_cell, power_cell, voltage_cell
from combiner_designer.results.chart import Bars, Chart, limit_line
from combiner_designer.results.table import Cell, Column, Row, Table, Tone
from combiner_designer.solver.cavities import CavityReading
from combiner_designer.studies.ratings.margins import MARGIN_TONES, Margin, Stress

_BAR_CHARACTERS = 20
_BAR_GAP = 0.25
_COUPLING_DECIMALS = 4
_COLUMNS = (
    Column("Part"),
    Column("Cavity", "", "Counted from pin 1"),
    Column("Heat", "W"),
    Column("Peak", "V", "The sum of the carriers' peaks at the resonator's open end"),
    Column("Rise", "°C", "The part's temperature rise, and the cavity's own for its heat"),
    Column("Heat along the part"),
)


class CavityPart(NamedTuple):
    """One part that has cavities."""

    path: str
    cavities: Sequence[CavityReading]
    ratings: Mapping[Stress, float]
    matrix: FloatArray | None
    """Its coupling matrix, shaped (cavities + 2, cavities + 2), if it has one."""

    @property
    def heat_w(self) -> float:
        """The heat in its hottest cavity."""
        return max(cavity.heat_w for cavity in self.cavities)

    @property
    def peak_v(self) -> float:
        """The highest peak voltage in any of its cavities."""
        return max(cavity.peak_v for cavity in self.cavities)

    def choose_tone(self, what: Stress, value: float) -> Tone | None:
        """Return the colour of a reading, which is amber near its rating and red over it."""
        if what not in self.ratings:
            return None
        return MARGIN_TONES[Margin(self.path, what, value, self.ratings[what]).state]


def tabulate_cavities(parts: Sequence[CavityPart]) -> Table:
    """Return a row for each cavity, with its heat as a bar. All the bars are to one scale."""
    hottest_w = max((part.heat_w for part in parts), default=0.0)
    rows: list[Row] = []
    for part in parts:
        for number, cavity in enumerate(part.cavities, 1):
            heat_tone = part.choose_tone("cavity_heat", cavity.heat_w)
            length = round(_BAR_CHARACTERS * cavity.heat_w / hottest_w) if hottest_w else 0
            row = (
                part_cell(part.path),
                Cell(str(number), number),
                power_cell(cavity.heat_w, heat_tone),
                voltage_cell(cavity.peak_v, part.choose_tone("cavity_voltage", cavity.peak_v)),
                Cell(format_fixed(cavity.temperature_rise_c, 1, " °C"), cavity.temperature_rise_c),
                Cell("#" * length, colour=heat_tone),
            )
            rows.append(row)
    return Table(_COLUMNS, rows, "Cavities", "The plant has no cavity, notch or filter.")


def chart_cavities(part: CavityPart) -> list[Chart]:
    """Return bars of the heat and of the peak voltage along a part, each under its rating."""
    heat_w = np.array([cavity.heat_w for cavity in part.cavities])
    peak_v = np.array([cavity.peak_v for cavity in part.cavities])
    return [
        _chart_bars(part, "Heat", "Heat (W)", heat_w, part.ratings.get("cavity_heat"), 1),
        _chart_bars(part, "Voltage", "Peak voltage (kV)", peak_v, part.ratings.get("cavity_voltage"), 1e3),
    ]


def tabulate_matrix(part: CavityPart) -> Table:
    """Return a part's coupling matrix, with its zeros left blank."""
    if part.matrix is None:
        return Table([Column("Node")], [], "Coupling matrix", f"{part.path} is a single resonator.")
    nodes = ["S", *(str(number) for number in range(1, len(part.cavities) + 1)), "L"]
    rows = []
    for node, couplings in zip(nodes, part.matrix.tolist(), strict=True):
        rows.append([Cell(node), *map(_coupling_cell, couplings)])
    return Table([Column(part.path), *(Column(node, "") for node in nodes)], rows, "Coupling matrix")


def _coupling_cell(coupling: float) -> Cell:
    is_shown = round(coupling, _COUPLING_DECIMALS) != 0
    return Cell(format_fixed(coupling, _COUPLING_DECIMALS) if is_shown else "", coupling)


def _chart_bars(
    part: CavityPart, title: str, y_title: str, readings: FloatArray, rating: float | None, unit: float
) -> Chart:
    """Return one bar a cavity, in multiples of `unit`. The scale moves in steps, so that a drag moves the bars."""
    edges = np.arange(len(readings) + 1, dtype=float) + 0.5
    x_range = (0.5, len(readings) + 0.5)
    curves = [] if rating is None else [limit_line("Rating", x_range, rating / unit)]
    highest = max(float(readings.max()), rating or 0.0) / unit
    y_range = (0.0, round_step(highest, up=True) if highest else 1.0)
    bars = Bars(edges, readings / unit, _BAR_GAP)
    return Chart(title, f"Cavity of {part.path}, from pin 1", y_title, curves, x_range, y_range, bars=bars)
