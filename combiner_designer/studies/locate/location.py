"""Distance to fault, from a measurement or from a pin of the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_db, format_frequency, format_number
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.locate.cables import Cable, choose_cable
from combiner_designer.studies.locate.echoes import find_echoes
from combiner_designer.studies.locate.reflections import Reflection, compare_with_baseline, separate_bounces
from combiner_designer.studies.locate.sweeps import (
    aim_analyser,
    find_velocity_factors,
    pick_port,
    read_analyser,
    sweep_model,
)
from combiner_designer.studies.locate.transform import ReflectionSweep
from combiner_designer.studies.measured_input import Band, Measured, take_measurement

DEFAULT_FLOOR_DB = 54.0
_DEEPEST_FLOOR_DB = 100.0
_FAR_SHARE = 0.8
"""A reflection beyond this share of the range suggests that the line is longer than the range."""
_LONGEST_FEEDER_M = 650.0
"""A feeder up one of the tallest masts is about this long."""
_SAME_BAND = 0.9
_IMPOSSIBLE_SIZE = 1.1


@dataclass(frozen=True, eq=False)
class Location:
    """The reflections along a line, and what the sweep allows."""

    reflections: list[Reflection]
    """Strongest first."""
    bounces: list[Reflection]
    """Echoes of waves that went to and fro between reflections. Nothing is at their distance."""
    gone: list[Reflection]
    """Reflections of the healthy sweep that this one lacks."""
    floor: float
    """The smallest |Γ| at the port that would be listed."""
    cable: Cable
    sweep: ReflectionSweep
    baseline: ReflectionSweep | None
    place: str
    """Where the analyser is, such as "port 1" or "TX.1, looking into its wire"."""
    assumptions: list[str]
    warnings: list[str]

    @property
    def range_m(self) -> float:
        """The distance beyond which a reflection is aliased."""
        return self.cable.to_distance_m(self.sweep.range_s)

    @property
    def resolution_m(self) -> float:
        """The least distance at which two reflections are told apart."""
        return self.cable.to_distance_m(self.sweep.resolution_s)


@dataclass
class _Subject:
    """The sweep to study, and what comes with it."""

    sweep: ReflectionSweep
    place: str
    warnings: list[str]
    may_alias: bool = True
    healthy: ReflectionSweep | None = None
    velocity_factors: set[float] = field(default_factory=set)


def locate(
    source: "Measured | Plant",
    velocity_factor: float | None = None,
    *,
    line: str | None = None,
    loss_db_per_100m: float | None = None,
    length_m: float | None = None,
    baseline: "Measured | None" = None,
    port: int = 1,
    pin: str | None = None,
    reverse: bool = False,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    floor_db: float = DEFAULT_FLOOR_DB,
    progress: Progress = no_progress,
) -> Location:
    """Find the place and the size of each reflection along a line.

    Args:
        source: A measured file of any format, an `skrf.Network`, or a plant.
        velocity_factor: Default: that of `line`, or the one that the plant's lines share, or 1.
        line: A typical line, such as "3-1/8 rigid" or "7/8 foam", which gives the velocity factor and the loss.
        loss_db_per_100m: The line's one-way loss in the middle of the sweep.
        length_m: The line's length, to check that the sweep reaches its end.
        baseline: A healthy sweep of the same line. A plant with faults is compared with itself without them.
        port: The port of a measurement, from 1.
        pin: The pin of a plant, "PART.PIN". Default: the first transmitter's. It is seen the way the power goes.
        reverse: Look the other way from that pin.
        start_hz: The lowest frequency to use. Default: the sweep's own.
        stop_hz: The highest.
        floor_db: The return loss of the smallest reflection to list.
        progress: Called with the fraction done.
    """
    if not 0 < floor_db <= _DEEPEST_FLOOR_DB:
        raise InputError(f"the floor is a return loss above 0 and up to {_DEEPEST_FLOOR_DB:g} dB, not {floor_db:g} dB")
    floor = 10 ** (-floor_db / 20)
    band = Band(start_hz, stop_hz)
    if isinstance(source, Plant):
        subject = _sweep_plant(source, pin, reverse, band, floor)
    elif pin is not None or reverse:
        raise InputError("a pin and a direction are for a plant; a measurement has ports")
    else:
        data = take_measurement(source, band)
        subject = _Subject(pick_port(data, port), f"port {port}", list(data.warnings))
    sweep = subject.sweep
    if baseline is not None:
        subject.healthy = _read_baseline(baseline, port, subject)

    if velocity_factor is None and line is None and len(subject.velocity_factors) == 1:
        (velocity_factor,) = subject.velocity_factors
    cable = choose_cable(line, velocity_factor, loss_db_per_100m, sweep.centre_hz)
    echoes = find_echoes(sweep, floor, progress)
    reflections, bounces = separate_bounces(echoes.found, sweep, cable)
    gone: list[Reflection] = []
    if subject.healthy:
        # Its floor is lower, so that a reflection that lay just under the floor is not called new.
        healthy_echoes = find_echoes(subject.healthy, floor / 2, progress)
        healthy, _ = separate_bounces(healthy_echoes.found, subject.healthy, cable)
        reflections, gone = compare_with_baseline(reflections, healthy, sweep.resolution_s, echoes.floor)
        if healthy_echoes.floor > echoes.floor:
            subject.warnings.append(
                f"the healthy sweep shows nothing under {_format_level(healthy_echoes.floor)}, "
                "so a smaller reflection that is marked as new may be old"
            )
    reflections.sort(key=lambda each: -each.reflection)
    found = Location(reflections, bounces, gone, echoes.floor, cable, sweep, subject.healthy, subject.place, [], [])

    assumptions = list(_describe_line(cable, line, velocity_factor, subject))
    warnings = [*subject.warnings, *_find_size_warnings(found, floor)]
    if subject.may_alias:
        warnings += _find_alias_warnings(found, length_m)
        if length_m is None:
            reach = format_distance(found.range_m)
            assumptions.append(
                f"The line is shorter than {reach}: a reflection beyond that is aliased to a nearer place."
            )
    return replace(found, assumptions=assumptions, warnings=warnings)


def format_distance(distance_m: float) -> str:
    """Return a distance to three figures."""
    return f"{format_number(distance_m, 3)} m"


def _format_level(size: float) -> str:
    return format_db(20 * math.log10(size), 0)


def _sweep_plant(plant: Plant, pin: str | None, reverse: bool, band: Band, floor: float) -> _Subject:
    netlist = Netlist(plant)
    analyser = aim_analyser(netlist, pin, reverse)
    sweep, is_whole = sweep_model(netlist, analyser, band, floor)
    place = f"{analyser.pin}, looking into its {'part' if analyser.into else 'wire'}"
    warnings = [problem.message for problem in netlist.find_warnings()]
    if not is_whole:
        warnings.append("the plant rings for longer than the range, so some echoes are aliased; sweep a narrower band")
    healthy = None
    if plant.faults:
        healthy = read_analyser(Netlist(replace(plant, faults={})), analyser, sweep.frequency_hz)
    return _Subject(sweep, place, warnings, not is_whole, healthy, find_velocity_factors(netlist))


def _read_baseline(baseline: Measured, port: int, subject: _Subject) -> ReflectionSweep:
    """Return the healthy sweep over the subject's band, and add any doubts about it to the subject's."""
    sweep = subject.sweep
    margin_hz = sweep.step_hz / 2
    try:
        data = take_measurement(baseline, Band(sweep.frequency_hz[0] - margin_hz, sweep.frequency_hz[-1] + margin_hz))
        healthy = pick_port(data, port if data.s.shape[-1] > 1 else 1)
    except InputError as error:
        raise InputError(f"the healthy sweep: {error}") from None
    subject.warnings += [f"the healthy sweep: {warning}" for warning in data.warnings]
    if healthy.span_hz < _SAME_BAND * sweep.span_hz:
        first, last = map(format_frequency, healthy.frequency_hz[[0, -1]])
        subject.warnings.append(f"the healthy sweep covers only {first} to {last}; use that band to compare the two")
    if healthy.range_s < _SAME_BAND * sweep.range_s:
        subject.warnings.append("the healthy sweep has a shorter range, so a far reflection may wrongly show as new")
    return healthy


def _describe_line(cable: Cable, line: str | None, velocity_factor: float | None, subject: _Subject) -> Iterator[str]:
    if line is not None:
        loss = format_number(cable.loss_db_per_100m, 3)
        yield f"The line has a velocity factor of {cable.velocity_factor:g} and loses {loss} dB in 100 m."
    elif velocity_factor is None:
        cause = "The plant's lines differ" if subject.velocity_factors else "No velocity factor was given"
        yield f"{cause}, so distances are for air line."
    if not cable.loss_db_per_100m:
        yield "The line is taken as lossless, so a far reflection may be larger than is shown."


def _find_size_warnings(found: Location, asked_floor: float) -> Iterator[str]:
    if found.floor > 2 * asked_floor:
        yield f"noise or clutter hides any reflection under {_format_level(found.floor)}"
    impossible = [each for each in found.reflections if each.corrected_reflection > _IMPOSSIBLE_SIZE]
    if impossible:
        yield (
            f"the reflection at {format_distance(impossible[0].distance_m)} would be more than total; "
            "the line loses less than was said, or that echo is aliased, a bounce, or the ringing of a filter"
        )


def _find_alias_warnings(found: Location, length_m: float | None) -> Iterator[str]:
    reach = format_distance(found.range_m)
    if length_m is not None and length_m > found.range_m - 2 * found.resolution_m:
        points = math.ceil(length_m / _FAR_SHARE / found.range_m * len(found.sweep.gamma))
        yield (
            f"the sweep's range of {reach} does not clear the line's {format_distance(length_m)}, so it is aliased: "
            f"a reflection may lie any multiple of {reach} farther than is shown; sweep again with {points:,} points"
        )
        return
    farthest_m = max((each.distance_m for each in found.reflections), default=0)
    if found.reflections and found.reflections[0].distance_m < -found.resolution_m:
        yield "the strongest reflection lies before the port, so it is aliased or the calibration is wrong"
    elif length_m is None and farthest_m > _FAR_SHARE * found.range_m:
        yield f"a reflection lies near the end of the range of {reach}, so others may be aliased; use more points"
    elif length_m is None and found.reflections and found.range_m < _LONGEST_FEEDER_M:
        yield (
            f"the range is only {reach}, so on a longer line a reflection is aliased, and lies a multiple of {reach} "
            "farther than is shown; give the line's length, or use more points"
        )
    elif length_m is not None and farthest_m > length_m + 2 * found.resolution_m:
        yield (
            f"the reflection at {format_distance(farthest_m)} lies beyond the line's end, so it is inside the antenna "
            "or a bounce, or the velocity factor is wrong"
        )
