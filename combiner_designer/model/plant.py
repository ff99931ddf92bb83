"""The plant: everything that a plant file holds, as one immutable value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Complex, Integral, Real

from combiner_designer.model.circuit import Block, Circuit, Part, RawValue, Scalar, Wire, split_path
from combiner_designer.model.errors import InputError, describe_unknown, quote
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import find_instance, resolve_fault, walk_instances, with_raw_value
from combiner_designer.model.keys import Key
from combiner_designer.model.limits import MAX_SWEEP_POINTS
from combiner_designer.model.measurement import MeasurementSource
from combiner_designer.model.units import COUNT, FREQUENCY, RESISTANCE
from combiner_designer.model.wire_checks import check_wires

FREQUENCY_KEY = Key("frequency", FREQUENCY, "The design frequency, and every part's default.", positive=True)
Z0_KEY = Key("z0", RESISTANCE, "The system impedance that matches and waves refer to.", minimum=0.01, maximum=1e5)
START_KEY = Key("start", FREQUENCY, "The lowest frequency of the sweep.", positive=True)
STOP_KEY = Key("stop", FREQUENCY, "The highest frequency of the sweep.", positive=True)
POINTS_KEY = Key("points", COUNT, "How many evenly spaced frequencies.", minimum=1, maximum=MAX_SWEEP_POINTS)


def _setting(key: Key, typed: Scalar, where: str = "") -> float:
    try:
        return float(key.parse(typed))
    except InputError as error:
        raise InputError(f"{where}{key.name}: {error}") from None


@dataclass(frozen=True)
class Sweep:
    start: Scalar
    stop: Scalar
    points: Scalar = 401

    def band(self) -> tuple[float, float, int]:
        """Start and stop in Hz, and the number of points."""
        start_hz, stop_hz = _setting(START_KEY, self.start, "sweep "), _setting(STOP_KEY, self.stop, "sweep ")
        points = int(_setting(POINTS_KEY, self.points, "sweep "))
        if stop_hz < start_hz or (points > 1 and stop_hz - start_hz < points * stop_hz * 1e-13):
            raise InputError(f"sweep: stop ({quote(self.stop)}) must be above start ({quote(self.start)})")
        if points == 1 and stop_hz != start_hz:
            raise InputError("sweep: one point cannot cover a band; give more points, or make start and stop equal")
        return start_hz, stop_hz, points


@dataclass(frozen=True)
class Slider:
    """A control pinned in the window. It sets every one of `paths` ("PART.key") to the same value."""

    name: str
    paths: tuple[str, ...]
    minimum: Scalar
    maximum: Scalar
    logarithmic: bool = False


Setting = RawValue | bool
"""One option of a study, as it was typed."""


@dataclass(frozen=True)
class SavedStudy:
    """A study's options, kept in the plant. They are checked when the study is run, as an edit may outdate them."""

    type: str
    """The study's name in the catalogue."""
    settings: Mapping[str, Setting]


@dataclass(frozen=True)
class Plant:
    """A combining plant. It never changes: each `with_` method returns a new one."""

    title: str = ""
    frequency: Scalar = "98 MHz"
    z0: Scalar | None = None
    sweep: Sweep | None = None
    circuit: Circuit = field(default_factory=Circuit)
    blocks: Mapping[str, Block] = field(default_factory=dict)
    sliders: tuple[Slider, ...] = ()
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    limits: Mapping[str, Scalar] = field(default_factory=dict)
    """What the channel table is held to, as typed."""
    embedded: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The text of Touchstone files carried inside the plant, by the `file` that parts name."""
    faults: Mapping[str, Fault] = field(default_factory=dict)
    """The faults in force, by part path. They overlay the design and are not saved."""
    measurements: MeasurementSource | None = field(default=None, compare=False, repr=False)
    source_text: str | None = field(default=None, compare=False, repr=False)
    """The file it was read from, so that saving can keep the comments and the order."""
    studies: Mapping[str, SavedStudy] = field(default_factory=dict)
    """By the name that the user gave each."""

    @property
    def parts(self) -> Mapping[str, Part]:
        return self.circuit.parts

    @property
    def wires(self) -> tuple[Wire, ...]:
        return self.circuit.wires

    @cached_property
    def frequency_hz(self) -> float:
        return _setting(FREQUENCY_KEY, self.frequency)

    @cached_property
    def z0_ohm(self) -> float:
        return 50.0 if self.z0 is None else _setting(Z0_KEY, self.z0)

    def with_value(self, path: str, value: str | complex | Sequence[Scalar] | None) -> Plant:
        """The plant with "PART.key" set, or with None back at its default. "BLOCK/PART.key" changes one instance."""
        part_path, key_name = split_path(path)
        target = find_instance(self, part_path)
        try:
            key, typed = target.kind.key(key_name), _as_typed(value)
        except InputError as error:
            raise InputError(f"part {part_path}: {error}", part=part_path) from None
        name, _, inner = part_path.partition("/")
        part = self.parts[name]
        for rival in key.replaces if inner and typed is not None else ():
            part = with_raw_value(part, f"{inner}.{rival}", None)
        part = with_raw_value(part, f"{inner}.{key.name}" if inner else key.name, typed)
        changed = replace(self, circuit=replace(self.circuit, parts={**self.parts, name: part}))
        top = find_instance(changed, name)
        if top.block or not isinstance(top.kind.pins, tuple):
            check_wires(changed, walk_instances(changed))
        return changed

    def with_fault(self, path: str, fault: str | Fault | None) -> Plant:
        """The plant with a part failed, such as `with_fault("B", "off")`, or with None repaired."""
        instance = find_instance(self, path.strip())
        faults = {name: each for name, each in self.faults.items() if name != instance.path}
        if fault is not None:
            faults[instance.path] = Fault.parse(fault) if isinstance(fault, str) else fault
            resolve_fault(instance, faults[instance.path])
        return replace(self, faults=faults)

    def with_scenario(self, scenario: str | Scenario) -> Plant:
        """The plant with the values and faults of a scenario, which may be named if it is saved in the plant."""
        if isinstance(scenario, str):
            if scenario not in self.scenarios:
                raise InputError(describe_unknown("scenario", scenario, self.scenarios))
            scenario = self.scenarios[scenario]
        plant = self
        for path, value in scenario.values.items():
            plant = plant.with_value(path, value)
        for path, fault in scenario.faults.items():
            plant = plant.with_fault(path, fault)
        return plant


def _as_typed(value: object) -> RawValue | None:
    if value is None:
        return None
    return tuple(map(_as_scalar, value)) if isinstance(value, list | tuple) else _as_scalar(value)


def _as_scalar(value: object) -> Scalar:
    """NumPy's numbers become Python's, so that any plant can be saved."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Complex):
        raise InputError(f"{quote(value)} is neither text nor a number")
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(complex(value)).strip("()")
