"""The value sweep: any reading against any value, such as a reject load's power against a stretcher's length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.controls import get_control
from combiner_designer.model.formatting import (
    FLOOR_DB,
    choose_unit,
    format_fixed,
    format_power,
    format_voltage,
    format_vswr,
)
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import POWER, VOLTAGE
from combiner_designer.results.chart import Chart, Curve
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, LazySequence, Row, Table
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import solve
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.options import Choice, Value, Words
from combiner_designer.studies.value_sweep.doubts import SweepDoubts
from combiner_designer.studies.value_sweep.places import label_pin, resolve_places
from combiner_designer.studies.value_sweep.ranges import (
    SPACINGS,
    ValueRange,
    check_gang,
    choose_default_paths,
    label_value,
    resolve_range,
)
from combiner_designer.studies.value_sweep.readings import DEFAULT_READING, READINGS, Reading, get_reading
from combiner_designer.studies.value_sweep.sweep import sweep_finely

_POINTS = 361


@dataclass(frozen=True, eq=False)
class ValueSweep:
    """A reading at one or more places, over a range of one value or of several ganged ones."""

    paths: tuple[str, ...]
    """The values that were varied, as "PART.key"."""
    range: ValueRange
    reading: Reading
    labels: Sequence[str]
    """What each place is called."""
    numbers: FloatArray
    """The varied value in its base unit, rising. Shape (points,)."""
    readings: FloatArray
    """In the reading's unit. Shape (places, points)."""
    warnings: Sequence[str] = ()

    @property
    def x_name(self) -> str:
        """What the varied value is called."""
        return label_value(self.paths[0]) + (", ganged" if len(self.paths) > 1 else "")

    @property
    def x_unit(self) -> str:
        """The unit that the value was typed in, unless that is a level in decibels."""
        control = self.range.control
        if control.quantity.unit(control.unit).decibels:
            return choose_unit(self.range.high, control.quantity)
        return control.unit

    @property
    def x_scale(self) -> float:
        """The size of `x_unit` in the base unit."""
        return self.range.control.quantity.unit(self.x_unit).scale


def sweep_netlist(
    netlist: Netlist,
    progress: Progress,
    reading: str | None = None,
    at: Sequence[str] = (),
    vary: Sequence[str] = (),
    start: str | None = None,
    stop: str | None = None,
    spacing: str | None = None,
) -> ValueSweep:
    """Run the study on a netlist, which may be the solvable part of a plant. The keywords are its options."""
    plant = netlist.plant
    quantity = get_reading(reading or DEFAULT_READING)
    controls = [get_control(plant, path) for path in vary or choose_default_paths(plant, netlist)]
    for control in controls:
        check_gang(controls[0], control)
    places = resolve_places(netlist, quantity, at)
    value_range = resolve_range(plant, controls[0], start, stop, spacing)
    space = np.geomspace if value_range.logarithmic else np.linspace
    grid = space(value_range.low, value_range.high, _POINTS)
    doubts = SweepDoubts()
    numbers, readings = sweep_finely(netlist, controls, grid, quantity, places, progress, doubts.inspect)
    labels = [label_pin(netlist, place) if quantity.taken_at == "pin" else place for place in places]
    paths = tuple(control.path for control in controls)
    return ValueSweep(paths, value_range, quantity, labels, numbers, readings, doubts.warnings)


def run(
    plant: Plant,
    progress: Progress,
    reading: str | None,
    at: Sequence[str],
    vary: Sequence[str],
    start: str | None,
    stop: str | None,
    spacing: str | None,
) -> ValueSweep:
    """Sweep a whole plant, and pass on the warnings about its steady state."""
    warnings = solve(plant).warnings
    sweep = sweep_netlist(Netlist(plant), progress, reading, at, vary, start, stop, spacing)
    return replace(sweep, warnings=(*warnings, *sweep.warnings))


def add_unit(title: str, unit: str) -> str:
    """Return an axis title such as "Power (W)"."""
    return f"{title} ({unit})" if unit else title


def format_reading(value: float, reading: Reading, dbm: bool = False) -> str:
    """Return the text of a value in the reading's unit. `dbm` is for powers."""
    if reading.unit == "W":
        return format_power(value, dbm=dbm)
    if reading.unit == "V":
        return format_voltage(value)
    if not reading.unit:
        return format_vswr(value)
    suffix = "°" if reading.unit == "°" else f" {reading.unit}"
    return f"∞{suffix}" if value == math.inf else format_fixed(value, 2, suffix)


def scale_for_axis(sweep: ValueSweep, dbm: bool = False) -> tuple[FloatArray, str]:
    """Return the readings in a unit that suits their size, and that unit."""
    readings = sweep.readings
    quantity = {"W": POWER, "V": VOLTAGE}.get(sweep.reading.unit)
    if quantity is None:
        return readings, sweep.reading.unit
    if quantity is POWER and dbm:
        return 10 * np.log10(np.maximum(readings * 1e3, 10 ** (-FLOOR_DB / 10))), "dBm"
    largest = float(abs(readings[np.isfinite(readings)]).max(initial=0))
    unit = choose_unit(largest, quantity)
    return readings / quantity.unit(unit).scale, unit


def present(sweep: ValueSweep) -> Presentation:
    """Return a table with a row for each point, and the chart of the same."""
    reading = sweep.reading
    control = sweep.range.control
    x = sweep.numbers / sweep.x_scale

    def make_row(point: int) -> Row:
        values = sweep.readings[:, point].tolist()
        cells = [Cell(format_reading(value, reading), value) for value in values]
        return [Cell(control.to_text(sweep.numbers[point], 8), float(x[point])), *cells]

    columns = [Column(f"{label} {reading.title}", reading.unit) for label in sweep.labels]
    table = Table([Column(sweep.x_name, sweep.x_unit), *columns], LazySequence(len(x), make_row), "Readings")
    y, y_unit = scale_for_axis(sweep)
    curves = [Curve(label, x, y[number], number) for number, label in enumerate(sweep.labels)]
    chart = Chart("Plot", add_unit(sweep.x_name, sweep.x_unit), add_unit(reading.title, y_unit), curves)
    start, stop = sweep.range.format_ends()
    summary = f"{reading.title} against {sweep.x_name}, at {len(x)} points from {start} to {stop}."
    return Presentation([table, chart], summary, warnings=sweep.warnings)


def to_json(sweep: ValueSweep) -> dict[str, object]:
    """Return the JSON fields, with every number in its base unit."""
    control = sweep.range.control
    return {
        "reading": next(name for name, reading in READINGS.items() if reading is sweep.reading),
        "reading_unit": sweep.reading.unit,
        "vary": list(sweep.paths),
        "value_unit": "m" if control.physical else control.quantity.base,
        "values": sweep.numbers.tolist(),
        "readings": dict(zip(sweep.labels, sweep.readings.tolist(), strict=True)),
        "warnings": list(sweep.warnings),
    }


_READING_HELP = f"One of: {', '.join(READINGS)}. Default: {DEFAULT_READING}."
_AT_HELP = "The part or PART.pin to read at. Repeatable. Default: the outputs and loads."
_VARY_HELP = "The value to vary. Repeat it to gang several. Default: the first slider, a stretcher or a source."
_SPACING_HELP = "How the points are spaced: linear or log. Default: as on the value's slider."

STUDY = Study(
    name="value-sweep",
    options=(
        Choice("reading", "Reading", _READING_HELP, lambda plant: READINGS, metavar="READING"),
        Words("at", "At", _AT_HELP, metavar="PLACE"),
        Words("vary", "Against", _VARY_HELP, metavar="PART.key"),
        Value("start", "From", "The lowest value, with its unit. Default: that of its slider, or near the value."),
        Value("stop", "to", "The highest value, with its unit."),
        Choice("spacing", "", _SPACING_HELP, lambda plant: SPACINGS, metavar="SPACING"),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
)
