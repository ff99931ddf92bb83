"""The distance-to-fault study."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT, DECIBELS, FREQUENCY, LENGTH, NUMBER, Quantity, Unit
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.locate.cables import CABLES
from combiner_designer.studies.locate.location import DEFAULT_FLOOR_DB, Location, locate
from combiner_designer.studies.locate.presentation import (
    AXES,
    Axis,
    chart_profile,
    summarise,
    tabulate_bounces,
    tabulate_reflections,
)
from combiner_designer.studies.locate.reflections import Reflection
from combiner_designer.studies.locate.transform import WINDOWS
from combiner_designer.studies.options import Choice, MeasuredFile, Measurement, Switch, Value
from combiner_designer.studies.suggestions import list_instances

_DISTANCE = Quantity(
    "distance", "m", "120 m", {name: Unit(unit.scale) for name, unit in LENGTH.units.items() if unit.physical}
)
_LOSS_UNITS = {"dB": Unit(1.0), "dB/100m": Unit(1.0), "dB/100ft": Unit(1 / 0.3048), "dB/m": Unit(100.0)}
_LOSS = Quantity("loss along a line", "dB/100m", "1.2 dB/100m", _LOSS_UNITS)


def run(
    plant: Plant,
    progress: Progress,
    file: MeasuredFile | None,
    baseline_file: MeasuredFile | None,
    loss: float | None,
    length: float | None,
    start: float | None,
    stop: float | None,
    floor: float,
    **options: Any,
) -> Location:
    """Study the file, or without one the plant. The other options are keywords of `locate`."""
    if file is None and not plant.parts:
        raise InputError("choose a measured sweep, or draw a plant and choose a pin")
    return locate(
        file.data if file else plant,
        baseline=baseline_file.data if baseline_file else None,
        loss_db_per_100m=loss,
        length_m=length,
        start_hz=start,
        stop_hz=stop,
        floor_db=floor,
        progress=progress,
        **options,
    )


def present(found: Location, window: str | None, axis: str | None) -> Presentation:
    """Show the profile, the reflections, and any bounces."""
    _check_display(window, axis)
    places = Axis(found, axis or "m")
    views: list[Table | Chart] = [chart_profile(found, places, window or "normal"), tabulate_reflections(found, places)]
    if found.bounces:
        views.append(tabulate_bounces(found, places))
    return Presentation(views, summarise(found, places), assumptions=found.assumptions, warnings=found.warnings)


def to_json(found: Location, window: str | None, axis: str | None) -> dict[str, object]:
    """Return the fields of `--json`, which are in metres and seconds whatever the axis."""
    _check_display(window, axis)
    return {
        "reflections": [_list_fields(each) for each in found.reflections],
        "bounces": [_list_fields(each) for each in found.bounces],
        "gone": [_list_fields(each) for each in found.gone],
        "range_m": found.range_m,
        "range_s": found.sweep.range_s,
        "resolution_m": found.resolution_m,
        "resolution_s": found.sweep.resolution_s,
        "floor": found.floor,
        "velocity_factor": found.cable.velocity_factor,
        "loss_db_per_100m": found.cable.loss_db_per_100m,
        "assumptions": found.assumptions,
        "warnings": found.warnings,
    }


def _list_fields(reflection: Reflection) -> dict[str, object]:
    return asdict(reflection) | {"vswr": reflection.vswr, "corrected_vswr": reflection.corrected_vswr}


def _check_display(window: str | None, axis: str | None) -> None:
    if window is not None and window not in WINDOWS:
        raise InputError(describe_unknown("window", window, WINDOWS))
    if axis is not None and axis not in AXES:
        raise InputError(describe_unknown("axis", axis, AXES))


def _list_pins(plant: Plant) -> Iterator[str]:
    for instance in list_instances(plant):
        yield from (f"{instance.path}.{pin}" for pin in instance.pins)


STUDY = Study(
    name="locate",
    options=(
        Measurement("file", "Sweep", "The measured sweep. Without one, the model is swept."),
        Value("port", "Port", "The port of a file that has several.", COUNT, "1"),
        Measurement("baseline_file", "Healthy", "A healthy sweep of the same line, to compare with.", main=False),
        Choice(
            "pin",
            "Or pin",
            "The pin of the model to look from, the way the power goes. Default: the first transmitter's.",
            _list_pins,
            metavar="PART.PIN",
        ),
        Switch("reverse", "Reverse", "Look the other way from the pin."),
        Choice(
            "line",
            "Line",
            f"A typical line, for its velocity factor and loss: {', '.join(CABLES)}.",
            lambda plant: CABLES,
            "Other",
            metavar="NAME",
        ),
        Value("velocity_factor", "Velocity", "The line's velocity factor. Default: the line's, or 1.", NUMBER),
        Value("loss", "Loss", "The line's one-way loss in the middle of the sweep, in dB/100m or dB/100ft.", _LOSS),
        Value("length", "Length", "The line's length, to check that the sweep reaches.", _DISTANCE, positive=True),
        Value("start", "From", "The lowest frequency to use.", FREQUENCY, positive=True),
        Value("stop", "To", "The highest frequency to use.", FREQUENCY, positive=True),
        Value(
            "floor", "Floor", "The return loss of the least reflection listed.", DECIBELS, f"{DEFAULT_FLOOR_DB:g} dB"
        ),
        Choice(
            "window",
            "Window",
            "The chart's window: rectangular, low, normal or high. A higher one has lower sidelobes and wider peaks.",
            lambda plant: [name for name in WINDOWS if name != "normal"],
            "normal",
            metavar="NAME",
            display=True,
        ),
        Choice("axis", "In", "m, ft, or ns of round trip.", lambda plant: AXES[1:], "m", metavar="UNIT", display=True),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
    needs_plant=False,
)
