"""The study that fits a plant to a measurement."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.formatting import NO_READING, format_number, format_value
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import FREQUENCY, NUMBER, TIME
from combiner_designer.results.chart import Chart, Curve
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Cell, Column, Link, Row, Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.fit.fitter import fit
from combiner_designer.studies.fit.result import FittedEntry, FittedValue, PlantFit, name_cable
from combiner_designer.studies.options import MeasuredFile, Measurement, Suggestion, Switch, Value, Words
from combiner_designer.studies.suggestions import list_instances
from combiner_designer.studies.tune.study import STUDY as TUNE

_MOST_CHARTED = 6
_LOWEST_SIZE = 1e-6
_NOT_FIXED = Cell("not fixed by the data", colour="warning")


def run(
    plant: Plant,
    progress: Progress,
    measured_file: MeasuredFile | None,
    ports: list[str],
    vary: list[str],
    cables: bool,
    start: float | None,
    stop: float | None,
    limit: float | None,
) -> PlantFit:
    """Fit the plant to the file."""
    if measured_file is None:
        raise InputError("choose the measurement to fit (--measured FILE)")
    names = ",".join(ports).split(",") if ports else None
    return fit(
        plant,
        measured_file.data,
        vary,
        ports=names,
        cables=cables,
        start_hz=start,
        stop_hz=stop,
        limit=limit,
        progress=progress,
    )


def present(result: PlantFit) -> Presentation:
    """Show the values, and the fit over the measurement. Only a good fit proposes its values."""
    charted = _choose_charted(result)
    views: list[Table | Chart] = [
        _tabulate_values(result),
        _chart_entries(result, charted, "Magnitude", "dB", _to_db),
        _chart_entries(result, charted, "Phase", "deg", lambda s: np.degrees(np.angle(s))),
        _chart_errors(result, charted),
        _tabulate_errors(result),
    ]
    shown = Presentation(views, verdicts=[_judge(result)], assumptions=result.assumptions, warnings=result.warnings)
    values = {change.path: change.after for change in result.changes if change.after != change.before}
    if result.verdict == "good":
        return replace(shown, new_values=values)

    def mark_as_poor(plant: Plant) -> Plant:
        title = f"{plant.title} (a poor fit, with an RMS error of {_format_error(result.rms_error)})".strip()
        return replace(plant.with_scenario(Scenario(values=values)), title=title)

    return replace(shown, change_plant=mark_as_poor, distrust="the fit is poor, so these are not the plant's values")


def to_json(result: PlantFit) -> dict[str, object]:
    """Return the fields of `--json`."""
    return {
        "verdict": result.verdict,
        "reason": result.reason,
        "rms_error": result.rms_error,
        "rms_error_before": result.rms_error_before,
        "noise": result.noise,
        "changes": [asdict(change) for change in result.changes],
        "indistinguishable": result.indistinguishable,
        "unseen": result.unseen,
        "cable_delays_s": result.cable_delays_s,
        "entry_errors": {entry.name: entry.rms_error for entry in result.entries},
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def _judge(result: PlantFit) -> Verdict:
    error = _format_error(result.rms_error)
    if result.verdict == "good":
        before = _format_error(result.rms_error_before)
        return Verdict("Fit", "pass", f"Good. The RMS error is {error}, against {before} as drawn")
    remedy = "vary other values" if result.cable_delays_s else "vary other values or allow for test cables"
    detail = f"Poor. The RMS error is {error}; {result.reason}. These are not the plant's values: {remedy}"
    return Verdict("Fit", "fail", detail)


def _format_error(rms: float) -> str:
    return format_number(round(rms, 6), 2)


def _tabulate_values(result: PlantFit) -> Table:
    is_good = result.verdict == "good"
    rows: list[Row] = []
    for change in result.changes:
        name = Cell(change.path, links=[Link(part=get_part_path(change.path))])
        after = Cell(change.after, colour=None if is_good else "muted")
        spread = _make_uncertainty_cell(change) if is_good else Cell(NO_READING)
        rows.append([name, Cell(change.before), after, spread])
    for port, delay_s in result.cable_delays_s.items():
        delay = Cell(format_value(delay_s, TIME, 4, "ns"), colour=None if is_good else "muted")
        is_free = is_good and any(name_cable(port) in group for group in result.indistinguishable)
        spread = _NOT_FIXED if is_free else Cell(NO_READING)
        rows.append([Cell(f"Test cable at {port}"), Cell(NO_READING), delay, spread])
    columns = [
        Column("Value"),
        Column("As drawn"),
        Column("As built" if is_good else "Closest found"),
        Column("Uncertainty", tip="Two standard deviations, if the rest of the plant is as drawn"),
    ]
    return Table(columns, rows, "Values")


def _make_uncertainty_cell(change: FittedValue) -> Cell:
    if change.uncertainty is None:
        return _NOT_FIXED
    return Cell(f"± {format_number(change.uncertainty, 2)} {change.unit}".strip())


def _tabulate_errors(result: PlantFit) -> Table:
    rows = [[Cell(entry.name), Cell(_format_error(entry.rms_error), entry.rms_error)] for entry in result.entries]
    heading = f"The error that remains; the ports are {', '.join(result.ports)}"
    return Table([Column("S-parameter"), Column("RMS error", "")], rows, "By parameter", heading=heading)


def _choose_charted(result: PlantFit) -> list[FittedEntry]:
    """Return the entries to draw: all of a few, or else those that fit worst."""
    worst = sorted(result.entries, key=lambda entry: -entry.rms_error)[:_MOST_CHARTED]
    return sorted(worst, key=lambda entry: entry.name)


def _to_db(s: ComplexArray) -> FloatArray:
    return 20 * np.log10(np.maximum(abs(s), _LOWEST_SIZE))


def _chart_entries(
    result: PlantFit, entries: list[FittedEntry], title: str, unit: str, convert: Callable[[ComplexArray], FloatArray]
) -> Chart:
    frequency_mhz = result.frequency_hz / 1e6
    curves = []
    if len(entries) == 1:
        curves.append(Curve("As drawn", frequency_mhz, convert(entries[0].before), "muted", "dotted"))
    for number, entry in enumerate(entries):
        fit_colour = 1 if len(entries) == 1 else number
        curves.append(Curve(entry.name, frequency_mhz, convert(entry.measured), number))
        curves.append(Curve(f"{entry.name} fit", frequency_mhz, convert(entry.fitted), fit_colour, "dashed"))
    return Chart(title, "Frequency (MHz)", f"{title} ({unit})", curves)


def _chart_errors(result: PlantFit, entries: list[FittedEntry]) -> Chart:
    frequency_mhz = result.frequency_hz / 1e6
    curves = [Curve(each.name, frequency_mhz, np.abs(each.fitted - each.measured), n) for n, each in enumerate(entries)]
    return Chart("Error", "Frequency (MHz)", "Size of the difference", curves)


def _suggest_ports(plant: Plant) -> Iterator[Suggestion]:
    for instance in list_instances(plant):
        if len(instance.pins) == 1:
            yield Suggestion(instance.path, {instance.path: ""})


_VARY = next(option for option in TUNE.options if option.name == "vary")

STUDY = Study(
    name="fit",
    options=(
        Measurement("measured_file", "Measured", "The measurement, in any format."),
        Words(
            "ports",
            "Ports",
            "The one-pin parts in whose place the analyser was, in the file's order. Default: as for export.",
            _suggest_ports,
            metavar="A,B",
        ),
        replace(_VARY, label="Value"),
        Switch("cables", "Test cables", "Allow for a test cable of unknown delay on each port."),
        Value("start", "From", "The lowest frequency to fit.", FREQUENCY, positive=True),
        Value("stop", "To", "The highest frequency to fit.", FREQUENCY, positive=True),
        Value(
            "limit",
            "Limit",
            "The RMS error beyond noise that is still good. Default: 0.02, and a tenth of the measurement's size.",
            NUMBER,
            positive=True,
        ),
    ),
    run=run,
    present=present,
    to_json=to_json,
    proposes_values=True,
    verb="Fit",
    invitation="Choose a measurement, name the ports where the analyser was, add the values to vary, and press Fit.",
)
