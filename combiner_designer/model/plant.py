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
from combiner_designer.model.interlocks import find_part_or_group
from combiner_designer.model.keys import Key
from combiner_designer.model.limits import MAX_SWEEP_POINTS
from combiner_designer.model.masks import UserMask
from combiner_designer.model.measurement import MeasurementSource
from combiner_designer.model.protected import ProtectedFrequency
from combiner_designer.model.standard_masks import check_user_masks
from combiner_designer.model.units import COUNT, FREQUENCY, RESISTANCE
from combiner_designer.model.wire_checks import check_wires

FREQUENCY_KEY = Key("frequency", FREQUENCY, "The design frequency, and every part's default.", positive=True)
Z0_KEY = Key("z0", RESISTANCE, "The system impedance that matches and waves refer to.", minimum=0.01, maximum=1e5)
START_KEY = Key("start", FREQUENCY, "The lowest frequency of the sweep.", positive=True)
STOP_KEY = Key("stop", FREQUENCY, "The highest frequency of the sweep.", positive=True)
POINTS_KEY = Key("points", COUNT, "How many evenly spaced frequencies.", minimum=1, maximum=MAX_SWEEP_POINTS)

_DEFAULT_Z0_OHM = 50.0
_FINEST_STEP = 1e-13
"""The least step of a sweep, as a fraction of its frequency, that rounding leaves distinct."""


def _parse_setting(key: Key, typed: Scalar, where: str = "") -> float:
    """Parse one of the plant's own numbers. Any InputError names the key, after `where`."""
    try:
        return float(key.parse(typed))
    except InputError as error:
        raise InputError(f"{where}{key.name}: {error}") from None


@dataclass(frozen=True)
class Sweep:
    """The plant's frequency sweep, as typed."""

    start: Scalar
    stop: Scalar
    points: Scalar = 401

    def band(self) -> tuple[float, float, int]:
        """Return the start and stop in Hz, and the number of points. Raises InputError if they make no sweep."""
        start_hz = _parse_setting(START_KEY, self.start, "sweep ")
        stop_hz = _parse_setting(STOP_KEY, self.stop, "sweep ")
        points = int(_parse_setting(POINTS_KEY, self.points, "sweep "))
        is_too_narrow = points > 1 and stop_hz - start_hz < points * stop_hz * _FINEST_STEP
        if stop_hz < start_hz or is_too_narrow:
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
    protected: Mapping[str, ProtectedFrequency] = field(default_factory=dict)
    """The frequencies that emissions must stay out of, by name."""
    carrier_only: bool = False
    """Every transmitter is solved as one tone, whatever its signal. Like the faults, this is not saved."""
    guessed_code_page: str | None = field(default=None, compare=False, repr=False)
    """What its file was read as, if that is not Unicode and names no code page."""
    masks: Mapping[str, UserMask] = field(default_factory=dict)
    """The user's own emission masks, by the name that a transmitter's `mask` gives."""

    @property
    def parts(self) -> Mapping[str, Part]:
        """The top-level parts, by name."""
        return self.circuit.parts

    @property
    def wires(self) -> tuple[Wire, ...]:
        """The top-level wires, each a tuple of the pins that it joins."""
        return self.circuit.wires

    @cached_property
    def frequency_hz(self) -> float:
        """The design frequency, which is every part's default."""
        return _parse_setting(FREQUENCY_KEY, self.frequency)

    @cached_property
    def z0_ohm(self) -> float:
        """The system impedance."""
        return _DEFAULT_Z0_OHM if self.z0 is None else _parse_setting(Z0_KEY, self.z0)

    def with_value(self, path: str, value: str | complex | Sequence[Scalar] | None) -> Plant:
        """Return the plant with "PART.key" set, or with None back at its default.

        "BLOCK/PART.key" changes one instance of a block. Raises InputError if the part cannot take the value.
        """
        part_path, key_name = split_path(path)
        target = find_instance(self, part_path)
        try:
            key = target.kind.key(key_name)
            typed = _convert_to_raw(value)
        except InputError as error:
            raise InputError(f"part {part_path}: {error}", part=part_path) from None
        name, _, inner_path = part_path.partition("/")
        part = self.parts[name]
        if inner_path and typed is not None:
            for replaced in key.replaces:
                part = with_raw_value(part, f"{inner_path}.{replaced}", None)
        key_path = f"{inner_path}.{key.name}" if inner_path else key.name
        part = with_raw_value(part, key_path, typed)
        changed = replace(self, circuit=replace(self.circuit, parts={**self.parts, name: part}))
        top = find_instance(changed, name)
        may_have_changed_pins = top.block is not None or not isinstance(top.kind.pins, tuple)
        if may_have_changed_pins:
            check_wires(changed, walk_instances(changed))
        return changed

    def with_fault(self, path: str, fault: str | Fault | None) -> Plant:
        """Return the plant with a part or a group failed, such as `with_fault("B", "off")`, or with None repaired."""
        faults = dict(self.faults)
        for instance in find_part_or_group(self, path.strip()):
            faults.pop(instance.path, None)
            if fault is not None:
                faults[instance.path] = Fault.parse(fault) if isinstance(fault, str) else fault
                resolve_fault(instance, faults[instance.path])  # It raises if the part cannot fail that way.
        return replace(self, faults=faults)

    def with_protected(
        self, name: str, frequency: Scalar, width: Scalar, limit: Scalar, isolation: Scalar | None = None
    ) -> Plant:
        """Return the plant with a band protected, as `with_protected("Tower", "121.5 MHz", "25 kHz", "-90 dBm")`."""
        protected = ProtectedFrequency(frequency, width, limit, isolation)
        protected.check(name)
        return replace(self, protected={**self.protected, name: protected})

    def with_mask(
        self,
        name: str,
        offsets: str | Sequence[Scalar],
        levels: str | Sequence[Scalar],
        bandwidth: Scalar | None = None,
        reference: str | None = None,
        source: str | None = None,
    ) -> Plant:
        """Return the plant with a mask added, as `with_mask("Licence", "3.9 MHz; 6 MHz", "33 dB; 90 dB", "4 kHz")`."""
        corners = (_convert_to_raw(offsets) or (), _convert_to_raw(levels) or ())
        masks = {**self.masks, name: UserMask(*corners, _convert_to_raw(bandwidth), reference, source)}
        check_user_masks(masks)
        return replace(self, masks=masks)

    def with_carrier_only(self, carrier_only: bool = True) -> Plant:
        """Return the plant with every transmitter solved as one tone, or with False over its signal's spectrum."""
        return replace(self, carrier_only=carrier_only)

    def with_scenario(self, scenario: str | Scenario) -> Plant:
        """Return the plant with a scenario's values and faults. One that is saved in the plant may be named."""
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


def _convert_to_raw(value: object) -> RawValue | None:
    """Return a caller's value, or list of values, in the form that a part keeps."""
    if value is None:
        return None
    return tuple(map(_convert_to_scalar, value)) if isinstance(value, list | tuple) else _convert_to_scalar(value)


def _convert_to_scalar(value: object) -> Scalar:
    """Return text or a Python number, so that any plant can be saved. A complex number becomes text."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Complex):
        raise InputError(f"{quote(value)} is neither text nor a number")
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(complex(value)).strip("()")
