"""A plant flattened for solving: blocks opened, pins numbered, faults applied.

Pins are numbered from 0, part by part in file order. Each pin of a block is a line of no length between an outer pin
and an inner one, so that the waves at the block's edge can be read like any others.
"""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

from combiner_designer.model.arrays import ComplexOrArray
from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.circuit import GROUND, Circuit, split_path
from combiner_designer.model.code_pages import describe_guess
from combiner_designer.model.errors import InputError, Problem, describe_unknown
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import Instance, resolve_fault, resolve_part, walk_instances
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import FaultMode, Role, SMatrixModel
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SourceSignal
from combiner_designer.model.wire_checks import check_wires
from combiner_designer.solver.wiring import Node, Wiring, build_wiring

_GROUND_PIN = -1
_LOWEST_LIKELY_HZ = 10e3


@dataclass(eq=False, slots=True)
class Element:
    """A part with a model of its own, in the condition it is in. Never changed, but freezing it would cost time."""

    instance: Instance
    pins: range
    healthy_values: Values
    """The values before the fault alters them. They include the fault's size and phase."""
    fault: FaultMode | None = None
    values: Values = field(init=False)
    """The values that its model is given."""

    def __post_init__(self) -> None:
        self.values = self.healthy_values
        if self.fault and self.fault.changed_values:
            self.values = {**self.healthy_values, **self.fault.changed_values(self.healthy_values)}

    @property
    def s_matrix(self) -> SMatrixModel:
        """The fault's model if it has one, or else the kind's."""
        if self.fault and self.fault.s_matrix:
            return self.fault.s_matrix
        model = self.instance.kind.s_matrix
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

    @property
    def is_stopped(self) -> bool:
        """Whether a fault has stopped its output."""
        return self.fault is not None and self.fault.stops_output

    def source_wave(self) -> ComplexOrArray:
        """Return the wave in √W that it generates: zero unless it is a running source. In a batch, (trials, 1)."""
        compute_wave = self.instance.kind.source_wave
        if compute_wave is None or self.is_stopped:
            return 0.0
        return compute_wave(self.values)


class Netlist:
    """A plant's parts and numbered pins. Making one raises InputError if the plant cannot be solved."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.instances = {instance.path: instance for instance in walk_instances(plant)}
        """Every part by its path: blocks, and the parts inside them."""
        self.elements: dict[str, Element] = {}
        """The parts that are not blocks."""
        self.pins_of: dict[str, range] = {}
        """Each part's pin numbers. For a block they are the outer ones, and the inner ones follow."""
        self.pin_numbers: dict[str, int] = {}
        """By "PART.PIN"."""
        self.pin_owners: list[str] = []
        """The path of each pin's part."""
        self.passages: list[tuple[int, int]] = []
        """The outer and the inner number of each pin of a block."""
        self.owners = self._number_pins()
        """The position in `instances` of each pin's part."""
        try:
            nodes = [tuple(node) for node in self._iter_nodes()]
        except KeyError:
            check_wires(plant, self.instances.values())
            raise
        self.nodes: tuple[Node, ...] = tuple(node for node in nodes if _GROUND_PIN not in node)
        grounded: list[int] = []
        for node in nodes:
            if _GROUND_PIN in node:
                grounded += [pin for pin in node if pin != _GROUND_PIN]
        self.grounded = tuple(grounded)

    def with_plant(self, plant: Plant) -> "Netlist":
        """Return `Netlist(plant)`, but quickly if only the values of plain parts differ from this one's."""
        if _get_structure(plant) != _get_structure(self.plant):
            return Netlist(plant)
        netlist = copy(self)
        netlist.plant = plant
        netlist.instances = dict(self.instances)
        netlist.elements = dict(self.elements)
        old_parts = self.plant.parts
        for name, part in plant.parts.items():
            if part is old_parts[name]:
                continue
            old = self.instances[name]
            new = resolve_part(plant, name, part, plant.frequency_hz)
            if old.block or new.block or new.pins != old.pins:
                return Netlist(plant)
            netlist.instances[name] = new
            netlist.elements[name] = netlist._make_element(new, self.pins_of[name])
        for path, instance in netlist.instances.items():
            if instance.kind.load_data:  # Its file may have changed.
                netlist.elements[path] = netlist._make_element(instance, self.pins_of[path])
        return netlist

    @cached_property
    def wiring(self) -> Wiring:
        """Which unknown arrives at each pin, with every junction a tree."""
        return build_wiring(self.owners, self.nodes, self.grounded)

    def get_instance(self, path: str) -> Instance:
        """Return the part at this path, or raise InputError."""
        if path not in self.instances:
            raise InputError(describe_unknown("part", path, self.instances))
        return self.instances[path]

    def get_pin_number(self, name: str) -> int:
        """Return the number of the pin "PART.PIN", or raise InputError."""
        if name not in self.pin_numbers:
            part, pin = split_path(name)
            raise InputError(f"part {part}: {describe_unknown('pin', pin, self.get_instance(part).pins)}", part=part)
        return self.pin_numbers[name]

    def list_paths_with_role(self, *roles: Role) -> list[str]:
        """Return the paths of the parts in any of these roles, in file order, inside blocks too."""
        return [path for path, element in self.elements.items() if element.instance.kind.role in roles]

    def group_by_carrier(self, paths: Iterable[str]) -> list[list[str]]:
        """Group these elements' paths by their frequency, rising, whether or not they are running."""
        return group_by_carrier(paths, lambda path: self.elements[path].frequency_hz)

    def count_carriers(self) -> int:
        """Count the carriers that there would be with every source running."""
        return len(self.group_by_carrier(self.list_paths_with_role(Role.SOURCE)))

    def find_warnings(self) -> list[Problem]:
        """Return the warnings that can be given before anything is solved."""
        problems = list(self._unwired_warnings)
        for path, instance in self.instances.items():
            if instance.kind.find_warnings:
                values = self.elements[path].healthy_values if path in self.elements else instance.values
                problems += [Problem(f"part {path}: {text}", path) for text in instance.kind.find_warnings(values)]
            if "frequency" in instance.part.values and instance.values["frequency"] < _LOWEST_LIKELY_HZ:
                problems.append(Problem(f"part {path}: {_describe_low_frequency(instance.values['frequency'])}", path))
        if self.plant.guessed_code_page:
            problems.append(Problem(describe_guess(self.plant.guessed_code_page)))
        if self.plant.frequency_hz < _LOWEST_LIKELY_HZ:
            problems.append(Problem(f"the plant's {_describe_low_frequency(self.plant.frequency_hz)}"))
        return problems

    @cached_property
    def _unwired_warnings(self) -> list[Problem]:
        wired = set(self.grounded).union(*(node for node in self.nodes if len(node) > 1))
        warnings = []
        for name, pin in self.pin_numbers.items():
            if pin not in wired:
                warnings.append(Problem(f"{name} is not wired, so it is an open circuit", self.pin_owners[pin]))
        return warnings

    def _number_pins(self) -> tuple[int, ...]:
        """Fill the tables of pins and elements, and return `owners`."""
        owners: list[int] = []
        for position, (path, instance) in enumerate(self.instances.items()):
            count = len(instance.pins)
            pins = range(len(owners), len(owners) + count)
            self.pins_of[path] = pins
            for name, pin in zip(instance.pins, pins, strict=True):
                self.pin_numbers[f"{path}.{name}"] = pin
            if instance.block:
                self.passages += [(pin, pin + count) for pin in pins]
                count *= 2
            else:
                self.elements[path] = self._make_element(instance, pins)
            owners += [position] * count
            self.pin_owners += [path] * count
        return tuple(owners)

    def _make_element(self, instance: Instance, pins: range) -> Element:
        """Load a part's measured data, and apply any fault that the plant has on it."""
        values = instance.values
        if instance.kind.load_data:
            try:
                values = {**values, **instance.kind.load_data(values, self.plant)}
            except InputError as error:
                raise InputError(f"part {instance.path}: {error}", part=instance.path) from None
        fault = self.plant.faults.get(instance.path)
        if fault is None:
            return Element(instance, pins, values)
        mode, fault_values = resolve_fault(instance, fault)
        return Element(instance, pins, {**values, **fault_values}, mode)

    def _iter_nodes(self) -> Iterator[list[int]]:
        """Yield the pin numbers of every node: at the top level, and then inside each block."""
        yield from self._iter_circuit_nodes(self.plant.circuit, "", {})
        for path, instance in self.instances.items():
            block = instance.block
            if block:
                inner_ends: dict[str, list[int]] = {}
                for outer, pin in zip(self.pins_of[path], block.pins.values(), strict=True):
                    inner_ends.setdefault(pin, []).append(outer + len(block.pins))
                yield from self._iter_circuit_nodes(block.circuit, f"{path}/", inner_ends)

    def _iter_circuit_nodes(
        self, circuit: Circuit, prefix: str, inner_ends: Mapping[str, list[int]]
    ) -> Iterator[list[int]]:
        """Yield one circuit's nodes. `inner_ends` gives the block's own pins that reach each pin inside it."""
        unwired = [(pin,) for pin in inner_ends if pin not in circuit.node_of]
        for node in (*circuit.nodes, *unwired):
            numbers = [_GROUND_PIN if pin == GROUND else self.pin_numbers[prefix + pin] for pin in node]
            if inner_ends:
                for pin in node:
                    numbers += inner_ends.get(pin, ())
            yield numbers


def _get_structure(plant: Plant) -> object:
    """Return all that a netlist depends on, apart from the parts' own values."""
    return list(plant.parts), plant.wires, plant.blocks, plant.faults, plant.frequency, plant.z0


def _describe_low_frequency(frequency_hz: float) -> str:
    return f"frequency is only {format_frequency(frequency_hz)}; a number without a unit is in Hz"
