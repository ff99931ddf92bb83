"""Parts as they stand in a plant: values parsed and checked, blocks opened, overrides applied."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from combiner_designer.model.circuit import Block, Part, RawValue, split_path
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import DRIVING_ROLES, FaultMode, Kind, RatedQuantity, get_kind
from combiner_designer.model.limits import MAX_BLOCK_DEPTH, MAX_EXPANDED_PARTS
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.units import ANGLE


@dataclass(eq=False, slots=True)
class Instance:
    """Never changed, but freezing it would cost time on every solve."""

    path: str
    """Its name, after those of the blocks around it: "HY", "C/R1"."""
    part: Part
    """As typed, with the overrides of the blocks around it."""
    kind: Kind
    values: Values
    """Shared between equal parts: never changed."""
    pins: tuple[str, ...]
    block: Block | None
    """What it is made of, with its overrides applied."""

    @property
    def block_name(self) -> str | None:
        """The name of the user's block that it is an instance of, if it is one."""
        return self.values[self.kind.block_key] if self.kind.block_key else None

    @property
    def file(self) -> str | None:
        """The name of the Touchstone file that it reads, if it reads one."""
        return self.values[self.kind.file_key] if self.kind.file_key else None

    @property
    def symbol_name(self) -> str:
        """The name of the symbol that it is drawn with."""
        declared = self.kind.symbol or self.kind.name
        return declared if isinstance(declared, str) else declared(self.values)

    @property
    def ratings(self) -> dict[RatedQuantity, float]:
        """The ratings that are set, in watts, peak volts or VSWR."""
        ratings = {what: self.values[key] for what, key in self.kind.rating_keys.items()}
        if self.kind.role not in DRIVING_ROLES:
            # A measured part has the key whatever it is, but only what drives a load works into a VSWR.
            ratings.pop("vswr", None)
        return {what: limit for what, limit in ratings.items() if limit is not None}

    @property
    def faults(self) -> tuple[FaultMode, ...]:
        """The ways in which this part can fail."""
        return tuple(mode for mode in self.kind.faults if mode.applies is None or mode.applies(self.values))

    def fault(self, name: str) -> FaultMode:
        modes = {mode.name: mode for mode in self.faults}
        if not modes:
            raise InputError(f"a part of type {self.kind.name} has no fault modes")
        if name not in modes:
            raise InputError(describe_unknown(f"{self.kind.name} fault", name, modes))
        return modes[name]


def resolve_part(plant: PlantContext, path: str, part: Part, frequency_hz: float) -> Instance:
    """One part, whose `frequency` defaults to `frequency_hz`."""
    try:
        kind = get_kind(part.kind)
        values, overrides = _parsed(kind, tuple(part.values.items()), frequency_hz, plant.z0_ohm)
        kind = kind.kind_for_values(values) if kind.kind_for_values else kind
        pins = kind.pins if isinstance(kind.pins, tuple) else kind.pins(values, plant)
        block = _overridden(kind.build_block(values, plant), overrides) if kind.build_block else None
    except InputError as error:
        raise InputError(f"part {path}: {error}", part=path) from None
    return Instance(path, part, kind, values, pins, block)


def iter_children(plant: PlantContext, parent: Instance | None = None) -> Iterator[Instance]:
    """The parts directly inside a block, or the plant's own."""
    if parent is None:
        for name, part in plant.circuit.parts.items():
            yield resolve_part(plant, name, part, plant.frequency_hz)
    elif parent.block:
        for name, part in parent.block.circuit.parts.items():
            yield resolve_part(plant, f"{parent.path}/{name}", part, parent.values["frequency"])


def walk_instances(plant: PlantContext, top: Instance | None = None) -> Iterator[Instance]:
    """Every part inside `top`, or in the plant, at any depth; a block comes before its contents."""
    stack = [(top, iter_children(plant, top))]
    count = 0
    while stack:
        instance = next(stack[-1][1], None)
        if instance is None:
            stack.pop()
            continue
        count += 1
        if count > MAX_EXPANDED_PARTS:
            raise InputError(f"with its blocks opened the plant has more than {MAX_EXPANDED_PARTS:,} parts, the limit")
        yield instance
        if instance.block:
            _check_nesting(instance, [outer for outer, _ in stack if outer])
            stack.append((instance, iter_children(plant, instance)))


def find_instance(plant: PlantContext, path: str) -> Instance:
    parts, frequency_hz, reached = plant.circuit.parts, plant.frequency_hz, ""
    for name in path.split("/"):
        if name not in parts:
            raise InputError(describe_unknown("part", reached + name, (reached + each for each in parts)))
        instance = resolve_part(plant, reached + name, parts[name], frequency_hz)
        parts = instance.block.circuit.parts if instance.block else {}
        frequency_hz, reached = instance.values["frequency"], f"{instance.path}/"
    return instance


def with_raw_value(part: Part, key_path: str, typed: RawValue | None) -> Part:
    """The part with a key or an inner override set, or with None removed. Keys that it replaces are dropped."""
    dropped: tuple[str, ...] = ()
    if "." not in key_path:
        key = get_kind(part.kind).key(key_path)
        key_path, dropped = key.name, key.replaces
    if typed is None:
        return Part(part.kind, {name: value for name, value in part.values.items() if name != key_path})
    return Part(
        part.kind, {name: value for name, value in part.values.items() if name not in dropped} | {key_path: typed}
    )


def resolve_fault(instance: Instance, fault: Fault) -> tuple[FaultMode, Values]:
    """A fault's declaration, and its "fault_size" and "fault_phase" in base units."""
    try:
        mode = instance.fault(fault.mode)
        if fault.size and not mode.size:
            raise InputError(f"the fault {mode.name!r} takes no size")
        if fault.phase and mode.unknown_parameter != "phase":
            raise InputError(f"the fault {mode.name!r} takes no phase")
        typed = fault.size or (mode.size.default if mode.size else None)
        size = mode.size.parse(typed) if mode.size and typed is not None else None
        return mode, {"fault_size": size, "fault_phase": parse_real(fault.phase or 0, ANGLE)}
    except InputError as error:
        raise InputError(f"part {instance.path}: {error}", part=instance.path) from None


def _check_nesting(instance: Instance, around: list[Instance]) -> None:
    top = around[0].path if around else instance.path
    name = instance.block_name
    if name is not None and any(outer.block_name == name for outer in around):
        raise InputError(f"part {top}: the block {name!r} contains itself, at {instance.path}", part=top)
    if len(around) >= MAX_BLOCK_DEPTH:
        raise InputError(f"part {top}: blocks are nested more than {MAX_BLOCK_DEPTH} deep, the limit", part=top)


@lru_cache(maxsize=16384)
def _parsed(
    kind: Kind, typed: tuple[tuple[str, RawValue], ...], frequency_hz: float, z0_ohm: float
) -> tuple[Values, Mapping[str, RawValue]]:
    given: dict[str, Any] = {}
    overrides: dict[str, RawValue] = {}
    for name, value in typed:
        if kind.build_block and "." in name:
            overrides[name] = value
            continue
        key = kind.key(name)
        if key.name in given:
            raise InputError(f"{key.name} is given twice")
        try:
            given[key.name] = key.parse(value)
        except InputError as error:
            raise InputError(f"{key.name}: {error}") from None
    values: dict[str, Any] = {"z0": z0_ohm}
    for key in kind.keys.values():
        rivals = [name for name in key.replaces if name in given]
        if rivals and key.name in given:
            raise InputError(f"give {key.name} or {rivals[0]}, not both")
        if key.required and key.name not in given and not rivals:
            raise InputError(f"needs {' or '.join((key.name, *key.replaces))}")
        values[key.name] = given.get(key.name, None if key.default is None else key.parse(key.default))
    values["frequency"] = given.get("frequency", frequency_hz)
    if kind.check:
        kind.check(values)
    return values, overrides


def _overridden(block: Block, overrides: Mapping[str, RawValue]) -> Block:
    if not overrides:
        return block
    parts = dict(block.circuit.parts)
    for path, typed in overrides.items():
        inner, key = split_path(path)
        name, _, deeper = inner.partition("/")
        if name not in parts:
            raise InputError(f"{path}: {describe_unknown('inner part', name, parts)}")
        parts[name] = with_raw_value(parts[name], f"{deeper}.{key}" if deeper else key, typed)
    return replace(block, circuit=replace(block.circuit, parts=parts))
