"""A plant flattened for solving: blocks opened, pins numbered, faults applied."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.circuit import GROUND, Circuit, split_path
from combiner_designer.model.errors import InputError, Problem, describe_unknown
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import Instance, resolve_fault, resolve_part, walk_instances
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import FaultMode, Role, SMatrixModel
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SourceSignal
from combiner_designer.model.wire_checks import check_wires
from combiner_designer.solver.wiring import Wiring, wire_up

_GROUND = -1
_LOWEST_LIKELY_HZ = 10e3


@dataclass(eq=False, slots=True)
class Element:
    """A part with a model of its own, in the condition it is in. Never changed, but freezing it would cost time."""

    instance: Instance
    pins: range
    healthy_values: Values
    """Before the fault alters them. They include the fault's size and phase."""
    fault: FaultMode | None = None
    values: Values = field(init=False)

    def __post_init__(self) -> None:
        alter = self.fault and self.fault.changed_values
        self.values = {**self.healthy_values, **alter(self.healthy_values)} if alter else self.healthy_values

    @property
    def s_matrix(self) -> SMatrixModel:
        model = (self.fault and self.fault.s_matrix) or self.instance.kind.s_matrix
        assert model is not None
        return model

    @property
    def frequency_hz(self) -> float:
        """The frequency that it is built for, which for a source is its carrier."""
        return float(self.values["frequency"])

    @property
    def signal(self) -> SourceSignal:
        """What it sends, if it is a source."""
        return self.instance.kind.signal(self.values)

    def source_wave(self) -> Any:
        emit = self.instance.kind.source_wave
        return emit(self.values) if emit and not (self.fault and self.fault.stops_output) else 0.0


class Netlist:
    """Raises InputError, with the part's path where there is one, if the plant cannot be solved."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.instances = {instance.path: instance for instance in walk_instances(plant)}
        self.elements: dict[str, Element] = {}
        self.pins_of: dict[str, range] = {}
        self.pin_numbers: dict[str, int] = {}
        self.pin_owners: list[str] = []
        self.passages: list[tuple[int, int]] = []
        """Each pin of a block is a line of no length, from an outer pin here to an inner one."""
        owners: list[int] = []
        for number, (path, instance) in enumerate(self.instances.items()):
            pins = self.pins_of[path] = range(len(owners), len(owners) + len(instance.pins))
            for name, pin in zip(instance.pins, pins, strict=True):
                self.pin_numbers[f"{path}.{name}"] = pin
            if instance.block:
                self.passages += [(pin, pin + len(pins)) for pin in pins]
            else:
                self.elements[path] = self._element(instance, pins)
            count = len(pins) * (2 if instance.block else 1)
            owners += [number] * count
            self.pin_owners += [path] * count
        self.owners = tuple(owners)
        try:
            nodes = [tuple(node) for node in self._nodes()]
        except KeyError:
            check_wires(plant, self.instances.values())
            raise
        self.nodes = tuple(node for node in nodes if _GROUND not in node)
        self.grounded = tuple(pin for node in nodes if _GROUND in node for pin in node if pin != _GROUND)

    def updated(self, plant: Plant) -> "Netlist":
        """`Netlist(plant)`, but quickly if only the values of plain parts differ from this one's."""
        last = self.plant
        if _setting_of(plant) != _setting_of(last):
            return Netlist(plant)
        twin = copy(self)
        twin.plant, twin.instances, twin.elements = plant, dict(self.instances), dict(self.elements)
        for name, part in plant.parts.items():
            if part is not last.parts[name]:
                before, now = self.instances[name], resolve_part(plant, name, part, plant.frequency_hz)
                if before.block or now.block or now.pins != before.pins:
                    return Netlist(plant)
                twin.instances[name], twin.elements[name] = now, twin._element(now, self.pins_of[name])
        for path, instance in twin.instances.items():
            if instance.kind.load_data:  # Its file may have changed.
                twin.elements[path] = twin._element(instance, self.pins_of[path])
        return twin

    @cached_property
    def _unwired(self) -> list[Problem]:
        wired = {pin for node in self.nodes if len(node) > 1 for pin in node}.union(self.grounded)
        return [
            Problem(f"{name} is not wired, so it is an open circuit", self.pin_owners[pin])
            for name, pin in self.pin_numbers.items()
            if pin not in wired
        ]

    @cached_property
    def wiring(self) -> Wiring:
        return wire_up(self.owners, self.nodes, self.grounded)

    def instance(self, path: str) -> Instance:
        if path not in self.instances:
            raise InputError(describe_unknown("part", path, self.instances))
        return self.instances[path]

    def pin(self, name: str) -> int:
        if name not in self.pin_numbers:
            part, pin = split_path(name)
            raise InputError(f"part {part}: {describe_unknown('pin', pin, self.instance(part).pins)}", part=part)
        return self.pin_numbers[name]

    def list_paths_with_role(self, *roles: Role) -> list[str]:
        """The paths of the parts in any of these roles, in file order, inside blocks too."""
        return [path for path, element in self.elements.items() if element.instance.kind.role in roles]

    def group_by_carrier(self, paths: Iterable[str]) -> list[list[str]]:
        """Group these elements' paths by their frequency, rising, whether or not they are running."""
        return group_by_carrier(paths, lambda path: self.elements[path].frequency_hz)

    def count_carriers(self) -> int:
        """Count the carriers that there would be with every source running."""
        return len(self.group_by_carrier(self.list_paths_with_role(Role.SOURCE)))

    def problems(self) -> list[Problem]:
        """What deserves a warning before anything is solved."""
        found = list(self._unwired)
        for path, instance in self.instances.items():
            if instance.kind.find_warnings:
                values = self.elements[path].healthy_values if path in self.elements else instance.values
                found += [Problem(f"part {path}: {doubt}", path) for doubt in instance.kind.find_warnings(values)]
            if "frequency" in instance.part.values and instance.values["frequency"] < _LOWEST_LIKELY_HZ:
                found.append(Problem(f"part {path}: {_unit_doubt(instance.values['frequency'])}", path))
        if self.plant.frequency_hz < _LOWEST_LIKELY_HZ:
            found.append(Problem(f"the plant's {_unit_doubt(self.plant.frequency_hz)}"))
        return found

    def _element(self, instance: Instance, pins: range) -> Element:
        values, mode = instance.values, None
        if instance.kind.load_data:
            try:
                values = {**values, **instance.kind.load_data(values, self.plant)}
            except InputError as error:
                raise InputError(f"part {instance.path}: {error}", part=instance.path) from None
        if fault := self.plant.faults.get(instance.path):
            mode, amounts = resolve_fault(instance, fault)
            values = {**values, **amounts}
        return Element(instance, pins, values, mode)

    def _nodes(self) -> Iterator[list[int]]:
        yield from self._numbered(self.plant.circuit, "", {})
        for path, instance in self.instances.items():
            if block := instance.block:
                inner_ends: dict[str, list[int]] = {}
                for outer, pin in zip(self.pins_of[path], block.pins.values(), strict=True):
                    inner_ends.setdefault(pin, []).append(outer + len(block.pins))
                yield from self._numbered(block.circuit, f"{path}/", inner_ends)

    def _numbered(self, circuit: Circuit, prefix: str, inner_ends: Mapping[str, list[int]]) -> Iterator[list[int]]:
        alone = [(pin,) for pin in inner_ends if pin not in circuit.node_of]
        for node in (*circuit.nodes, *alone):
            numbers = [_GROUND if pin == GROUND else self.pin_numbers[prefix + pin] for pin in node]
            yield numbers + [end for pin in node for end in inner_ends.get(pin, ())] if inner_ends else numbers


def _setting_of(plant: Plant) -> object:
    """All that a netlist depends on, apart from the parts' own values."""
    return list(plant.parts), plant.wires, plant.blocks, plant.faults, plant.frequency, plant.z0


def _unit_doubt(frequency_hz: float) -> str:
    return f"frequency is only {format_frequency(frequency_hz)}; a number without a unit is in Hz"
