"""Parts as they stand in a plant: values parsed and checked, blocks opened, overrides applied."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from combiner_designer.model.circuit import Block, Part, RawValue, split_path
from combiner_designer.model.context import PlantContext
from combiner_designer.model.errors import InputError, describe_unknown
from combiner_designer.model.faults import Fault
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import DRIVING_ROLES, FaultMode, Kind, get_kind
from combiner_designer.model.limits import MAX_BLOCK_DEPTH, MAX_EXPANDED_PARTS
from combiner_designer.model.parsing import parse_real
from combiner_designer.model.ratings import RatedQuantity
from combiner_designer.model.units import ANGLE


@dataclass(eq=False, slots=True)
class Instance:
    """A part at one place in a plant, with its values parsed and checked.

    Treat it as immutable. It is not frozen only because that would cost time on every solve.
    """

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
        declared = self.kind.symbol
        if not declared:
            return self.kind.name
        return declared if isinstance(declared, str) else declared(self.values)

    @property
    def ratings(self) -> dict[RatedQuantity, float]:
        """The ratings that are set, each in its base unit."""
        ratings = {what: self.values[key] for what, key in self.kind.rating_keys.items()}
        if self.kind.role not in DRIVING_ROLES:
            # A measured part has the key whatever it is, but only what drives a load works into a VSWR.
            ratings.pop("vswr", None)
        return {what: limit for what, limit in ratings.items() if limit is not None}

    @property
    def protection(self) -> str:
        """What a transmitter or an amplifier does at its VSWR limit: "none", "foldback" or "trip"."""
        return self.values.get("protection", "none") if self.kind.role in DRIVING_ROLES else "none"

    @property
    def group(self) -> str:
        """The name of the group that a transmitter or an amplifier fails with. It is empty if there is none."""
        name = self.values.get("group") if self.kind.role in DRIVING_ROLES else None
        return (name or "").strip()

    @property
    def interlock(self) -> tuple[str, ...]:
        """The names of what goes off when the part is past a rating, as they were typed."""
        return tuple(name.strip() for name in self.values["interlock"] or ())

    @property
    def faults(self) -> tuple[FaultMode, ...]:
        """The ways of failing that a study tries without being asked."""
        return tuple(mode for mode in self.all_faults if not mode.on_request)

    @property
    def all_faults(self) -> tuple[FaultMode, ...]:
        """Every way in which this part can fail."""
        return tuple(mode for mode in self.kind.faults if mode.applies is None or mode.applies(self.values))

    def fault(self, name: str) -> FaultMode:
        """Return the fault mode of this name. Raises InputError if this part cannot fail that way."""
        modes = {mode.name: mode for mode in self.all_faults}
        if not modes:
            raise InputError(f"a part of type {self.kind.name} has no fault modes")
        if name not in modes:
            raise InputError(describe_unknown(f"{self.kind.name} fault", name, modes))
        return modes[name]


def resolve_part(plant: PlantContext, path: str, part: Part, frequency_hz: float) -> Instance:
    """Parse and check one part, whose `frequency` defaults to `frequency_hz`. Any InputError names the part."""
    try:
        kind = get_kind(part.kind)
        values, overrides = _parse_part(kind, tuple(part.values.items()), frequency_hz, plant.z0_ohm)
        if kind.kind_for_values:
            kind = kind.kind_for_values(values)
        pins = kind.pins if isinstance(kind.pins, tuple) else kind.pins(values, plant)
        block = _apply_overrides(kind.build_block(values, plant), overrides) if kind.build_block else None
    except InputError as error:
        raise InputError(f"part {path}: {error}", part=path) from None
    return Instance(path, part, kind, values, pins, block)


def iter_children(plant: PlantContext, parent: Instance | None = None) -> Iterator[Instance]:
    """Yield the parts directly inside a block, or without one the plant's own."""
    if parent is None:
        for name, part in plant.circuit.parts.items():
            yield resolve_part(plant, name, part, plant.frequency_hz)
    elif parent.block:
        for name, part in parent.block.circuit.parts.items():
            yield resolve_part(plant, f"{parent.path}/{name}", part, parent.values["frequency"])


def walk_instances(plant: PlantContext, top: Instance | None = None) -> Iterator[Instance]:
    """Yield every part inside `top`, or in the plant, at any depth. A block comes before its contents."""

    def walk(parent: Instance | None, outer_blocks: list[Instance]) -> Iterator[Instance]:
        for instance in iter_children(plant, parent):
            yield instance
            if instance.block:
                _check_nesting(instance, outer_blocks)
                yield from walk(instance, [*outer_blocks, instance])

    for count, instance in enumerate(walk(top, [top] if top else []), 1):
        if count > MAX_EXPANDED_PARTS:
            raise InputError(f"with its blocks opened the plant has more than {MAX_EXPANDED_PARTS:,} parts, the limit")
        yield instance


def find_instance(plant: PlantContext, path: str) -> Instance:
    """Return the part at a path such as "HY" or "C/R1". Raises InputError if there is none."""
    parts = plant.circuit.parts
    frequency_hz = plant.frequency_hz
    prefix = ""
    for name in path.split("/"):
        if name not in parts:
            raise InputError(describe_unknown("part", prefix + name, (prefix + known for known in parts)))
        instance = resolve_part(plant, prefix + name, parts[name], frequency_hz)
        parts = instance.block.circuit.parts if instance.block else {}
        frequency_hz = instance.values["frequency"]
        prefix = f"{instance.path}/"
    return instance


def with_raw_value(part: Part, key_path: str, typed: RawValue | None) -> Part:
    """Return the part with a key or an inner override set, or with None removed. Keys that it replaces are dropped."""
    replaced: tuple[str, ...] = ()
    if "." not in key_path:
        key = get_kind(part.kind).key(key_path)
        key_path = key.name
        replaced = key.replaces
    if typed is None:
        return Part(part.kind, {name: value for name, value in part.values.items() if name != key_path})
    values = {name: value for name, value in part.values.items() if name not in replaced}
    values[key_path] = typed
    return Part(part.kind, values)


def resolve_fault(instance: Instance, fault: Fault) -> tuple[FaultMode, Values]:
    """Check a fault against a part. Return its declaration, and its "fault_size" and "fault_phase" in base units."""
    try:
        mode = instance.fault(fault.mode)
        if fault.size and not mode.size:
            raise InputError(f"the fault {mode.name!r} takes no size")
        if fault.phase and mode.unknown_parameter != "phase":
            raise InputError(f"the fault {mode.name!r} takes no phase")
        size = None
        if mode.size:
            size = mode.size.parse(fault.size) if fault.size else _parse_default(mode.size)
        phase_deg = parse_real(fault.phase, ANGLE) if fault.phase else 0.0
    except InputError as error:
        raise InputError(f"part {instance.path}: {error}", part=instance.path) from None
    return mode, {"fault_size": size, "fault_phase": phase_deg}


def _check_nesting(instance: Instance, outer_blocks: list[Instance]) -> None:
    """Refuse a block that is inside itself, or too deep. `outer_blocks` are those around it, outermost first."""
    top = outer_blocks[0].path if outer_blocks else instance.path
    name = instance.block_name
    if name is not None and any(outer.block_name == name for outer in outer_blocks):
        raise InputError(f"part {top}: the block {name!r} contains itself, at {instance.path}", part=top)
    if len(outer_blocks) >= MAX_BLOCK_DEPTH:
        raise InputError(f"part {top}: blocks are nested more than {MAX_BLOCK_DEPTH} deep, the limit", part=top)


@lru_cache(maxsize=16384)
def _parse_part(
    kind: Kind, typed: tuple[tuple[str, RawValue], ...], frequency_hz: float, z0_ohm: float
) -> tuple[Values, Mapping[str, RawValue]]:
    """Return a part's checked values, and its overrides of inner parts, which stay as typed."""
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
    values = {"z0": z0_ohm, **_fill_defaults(kind, given)}
    values["frequency"] = given.get("frequency", frequency_hz)
    if kind.check:
        kind.check(values)
    return values, overrides


def _fill_defaults(kind: Kind, given: Values) -> Values:
    """Return a value for every key of the kind. Refuses a missing key, and two that say the same thing."""
    values = {}
    for key in kind.keys.values():
        alternatives = [name for name in key.replaces if name in given]
        if key.name in given:
            if alternatives:
                raise InputError(f"give {key.name} or {alternatives[0]}, not both")
            values[key.name] = given[key.name]
        elif key.required and not alternatives:
            raise InputError(f"needs {' or '.join((key.name, *key.replaces))}")
        else:
            values[key.name] = _parse_default(key)
    return values


def _parse_default(key: Key) -> object:
    """Return a key's default in its base unit, or None if it has none."""
    return None if key.default is None else key.parse(key.default)


def _apply_overrides(block: Block, overrides: Mapping[str, RawValue]) -> Block:
    """Set each override on the inner part that it names. One for a deeper part is handed on to that part's block."""
    if not overrides:
        return block
    parts = dict(block.circuit.parts)
    for path, typed in overrides.items():
        inner_path, key = split_path(path)
        name, _, deeper = inner_path.partition("/")
        if name not in parts:
            raise InputError(f"{path}: {describe_unknown('inner part', name, parts)}")
        key_path = f"{deeper}.{key}" if deeper else key
        parts[name] = with_raw_value(parts[name], key_path, typed)
    return replace(block, circuit=replace(block.circuit, parts=parts))
