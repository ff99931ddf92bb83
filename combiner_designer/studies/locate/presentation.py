"""The table and the chart of a distance to fault."""

import math

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import NO_READING, format_fixed, format_number, format_vswr
from combiner_designer.model.wording import pluralise
from combiner_designer.results.cells import db_cell, vswr_cell
from combiner_designer.results.chart import Chart, Curve
from combiner_designer.results.table import Cell, Colour, Column, Row, Table
from combiner_designer.studies.locate.location import Location
from combiner_designer.studies.locate.reflections import Reflection
from combiner_designer.studies.locate.transform import ReflectionSweep

AXES = ("m", "ft", "ns")
_FOOT_M = 0.3048
_SHOWN_BELOW_FLOOR_DB = 15
_CELLS_AFTER_LAST = 8
_PRINTED_BOUNCES = 5
_WORSE = ("new", "larger")


class Axis:
    """Places along the line, as a distance or as the round trip."""

    def __init__(self, found: Location, unit: str) -> None:
        self.unit = unit
        self.title = "Round trip" if unit == "ns" else "Distance"
        metres_per_s = found.cable.to_distance_m(1)
        self.per_second = {"m": metres_per_s, "ft": metres_per_s / _FOOT_M, "ns": 1e9}[unit]
        self._decimals = max(0, math.ceil(-math.log10(self.per_second * found.sweep.resolution_s / 50)))

    def format_place(self, delay_s: float) -> str:
        """Return a place to a fiftieth of the resolution."""
        return format_fixed(delay_s * self.per_second, self._decimals, f" {self.unit}")

    def format_extent(self, delay_s: float) -> str:
        """Return a range or a resolution to three figures."""
        return f"{format_number(delay_s * self.per_second, 3)} {self.unit}"


def summarise(found: Location, axis: Axis) -> str:
    """Say what is new, or else what is strongest, and what the sweep allows."""
    worse = [each for each in found.reflections if each.change in _WORSE]
    if worse:
        finding = f"{pluralise(len(worse), 'reflection')} new or larger; the strongest is {_describe(worse[0], axis)}."
    elif found.reflections:
        finding = f"The strongest reflection is {_describe(found.reflections[0], axis)}."
        if found.baseline:
            finding = f"Nothing is new or larger. {finding}"
    else:
        finding = f"Nothing reflects more than {20 * math.log10(found.floor):.0f} dB."
    reach = axis.format_extent(found.sweep.range_s)
    resolution = axis.format_extent(found.sweep.resolution_s)
    return f"{finding} From {found.place}, the range is {reach} and the resolution {resolution}."


def tabulate_reflections(found: Location, axis: Axis) -> Table:
    """Return a row for each reflection, strongest first, and then for each that has gone."""
    columns = [
        Column(axis.title, axis.unit),
        Column("Reflection", "", "The size of Γ as seen at the port"),
        Column("Return loss", "dB"),
        Column("VSWR", "", "What it alone would give at the port"),
        Column("VSWR there", "", "At the place itself, allowing for the line's loss and for nearer reflections"),
    ]
    rows: list[Row] = []
    for each in found.reflections:
        colour = "danger" if each.change in _WORSE else None
        row = [*_make_cells(each, axis, colour), vswr_cell(each.vswr), vswr_cell(each.corrected_vswr)]
        if found.baseline:
            row += [_make_size_cell(each.baseline_reflection), Cell(each.change or "", colour=colour)]
        rows.append(row)
    for each in found.gone:
        place, size, _ = _make_cells(each, axis, "muted")
        rows.append([place, *[Cell(NO_READING)] * 4, size, Cell("gone", colour="muted")])
    if found.baseline:
        columns += [Column("Healthy", "", "The size of Γ in the healthy sweep"), Column("Change")]
    return Table(columns, rows, "Reflections", if_empty="No reflection stands above the floor.")


def tabulate_bounces(found: Location, axis: Axis) -> Table:
    """Return a row for each multiple bounce."""
    columns = [Column(axis.title, axis.unit), Column("Reflection", ""), Column("Return loss", "dB")]
    rows = [_make_cells(each, axis, None) for each in found.bounces]
    return Table(
        columns, rows, "Bounces", printed_rows=_PRINTED_BOUNCES, heading="Multiple bounces, which are no faults"
    )


def chart_profile(found: Location, axis: Axis, window: str) -> Chart:
    """Return the reflection along the line, with a stem at each listed place. It opens on the part that has echoes."""
    bottom_db = 5 * math.floor((20 * math.log10(found.floor) - _SHOWN_BELOW_FLOOR_DB) / 5)

    def to_db(sizes: FloatArray) -> FloatArray:
        return 20 * np.log10(np.maximum(sizes, 10 ** (bottom_db / 20)))

    def trace(label: str, sweep: ReflectionSweep, colour: Colour) -> Curve:
        profile = sweep.transform(window)
        return Curve(label, profile.delay_s * axis.per_second, to_db(np.abs(profile.gamma)), colour)

    def mark(label: str, marked: list[Reflection], colour: Colour) -> list[Curve]:
        x = np.repeat([each.delay_s * axis.per_second for each in marked], 3)
        y = np.outer([each.reflection for each in marked], [0, 1, np.nan]).ravel()
        return [Curve(label, x, to_db(y), colour, "dashed")] if marked else []

    curves = [trace("Healthy", found.baseline, 2)] if found.baseline else []
    curves.append(trace("At the port", found.sweep, 0))
    curves += mark("Reflections", [each for each in found.reflections if each.change not in _WORSE], 1)
    curves += mark("New or larger", [each for each in found.reflections if each.change in _WORSE], "danger")
    curves += mark("Bounces", found.bounces, "muted")

    sweep = found.sweep
    last_s = sweep.first_delay_s + sweep.range_s
    if found.reflections:
        farthest_s = max(each.delay_s for each in (*found.reflections, *found.bounces, *found.gone))
        last_s = min(last_s, 1.2 * farthest_s + _CELLS_AFTER_LAST * sweep.resolution_s)
    x_range = (sweep.first_delay_s * axis.per_second, last_s * axis.per_second)
    return Chart("Along the line", f"{axis.title} ({axis.unit})", "Reflection (dB)", curves, x_range, (bottom_db, 0))


def _describe(reflection: Reflection, axis: Axis) -> str:
    return f"at {axis.format_place(reflection.delay_s)}, with a VSWR there of {format_vswr(reflection.corrected_vswr)}"


def _make_cells(reflection: Reflection, axis: Axis, colour: Colour | None) -> list[Cell]:
    """Return its place, size and return loss."""
    place = Cell(axis.format_place(reflection.delay_s), reflection.delay_s * axis.per_second, colour)
    return [place, _make_size_cell(reflection.reflection), db_cell(-20 * math.log10(reflection.reflection))]


def _make_size_cell(size: float | None) -> Cell:
    return Cell(format_fixed(size, 4) if size else NO_READING, size)
