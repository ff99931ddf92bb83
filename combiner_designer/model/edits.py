"""Changes to a plant's structure. Each returns a new value.

A scope is the path of a block instance, or "" for the plant itself. A change within one changes the block's
definition, and so every instance of it.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import TypeVar

from combiner_designer.model.circuit import GROUND, Circuit, Part, Wire, check_name, get_part_path
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.faults import Scenario
from combiner_designer.model.geometry import Placement, Polyline
from combiner_designer.model.instances import find_instance, walk_instances
from combiner_designer.model.interlock_edits import carry_interlocks
from combiner_designer.model.kinds import get_block_used
from combiner_designer.model.plant import Plant
from combiner_designer.model.wire_checks import check_wires

_SERIAL_NUMBER = re.compile(r"(?<![\d.])\d{1,4}$")
"""The number that ends "HY12", but not the end of a frequency such as "98.1"."""
_MAX_STEM_LENGTH = 90
"""Leaves room for a number within the longest name."""

_Value = TypeVar("_Value")
Repath = Callable[[str], str | None]
"""Gives a part's new path, or None if it is gone."""


def join_path(scope: str, name: str) -> str:
    """Return the path of the part of this name in a scope."""
    return f"{scope}/{name}" if scope else name


def get_circuit(plant: Plant, scope: str) -> Circuit:
    """Return a scope's circuit as it is defined, without any one instance's overrides."""
    if not scope:
        return plant.circuit
    instance = find_instance(plant, scope)
    if instance.kind.build_block is None:
        raise InputError(f"part {scope} is not a block", part=scope)
    return instance.kind.build_block(instance.values, plant).circuit


def get_block_name(plant: Plant, scope: str) -> str | None:
    """Return the name of the user's block that a path is an instance of, if it is one."""
    return find_instance(plant, scope).block_name if scope else None


def with_circuit(plant: Plant, scope: str, circuit: Circuit) -> Plant:
    """Replace a scope's circuit. Sliders, scenario entries and overrides that lose their part are dropped."""
    before = get_circuit(plant, scope)
    removed = before.parts.keys() - circuit.parts.keys()
    pins = {}
    for outer, inner in _get_block_pins(plant, scope).items():
        # A block's pin outlives the inner part that named it, if anything is left on its node.
        node = (inner, *before.node_of.get(inner, ()))
        remaining = [pin for pin in node if get_part_path(pin) not in removed]
        if remaining:
            pins[outer] = remaining[0]

    def repath(path: str) -> str | None:
        return None if path.partition("/")[0] in removed else path

    return replace_scope(plant, scope, circuit, pins, repath)


def map_parts(plant: Plant, change: Callable[[Part], Part]) -> Plant:
    """Apply a change to every part, in the plant and in the definitions of its blocks."""

    def change_circuit(circuit: Circuit) -> Circuit:
        parts = {name: change(part) for name, part in circuit.parts.items()}
        return circuit if parts == circuit.parts else replace(circuit, parts=parts)

    return _map_circuits(plant, change_circuit)


def rename_part(plant: Plant, path: str, new_name: str) -> Plant:
    """Rename a part, and with it every wire, interlock, slider, scenario entry, fault and override that names it."""
    scope, _, name = path.rpartition("/")
    circuit = get_circuit(plant, scope)
    find_instance(plant, path)  # It raises if there is no such part.
    new_name = new_name.strip()
    check_name(new_name)
    if new_name != name and new_name in circuit.parts:
        raise InputError(f"there is already a part named {quote(new_name)}", part=path)
    names = {name: new_name}
    pins = {outer: rename_pin(inner, names) for outer, inner in _get_block_pins(plant, scope).items()}
    return replace_scope(plant, scope, rename_parts(circuit, names), pins, lambda old: _rename_path(old, names))


def replace_scope(plant: Plant, scope: str, circuit: Circuit, pins: Mapping[str, str], repath: Repath) -> Plant:
    """Replace a scope's circuit and its outer pins. `repath` works on paths within the scope."""
    before = get_circuit(plant, scope)
    if not scope:
        changed = replace(plant, circuit=circuit)
    else:
        lost_pins = _get_block_pins(plant, scope).keys() - pins.keys()
        name = str(get_block_name(plant, scope))
        block = replace(plant.blocks[name], pins=pins, circuit=circuit)
        changed = replace(plant, blocks={**plant.blocks, name: block})
        if lost_pins:
            changed = _map_circuits(changed, lambda outer: _disconnect_block_pins(outer, name, lost_pins))
    if before.parts.keys() - circuit.parts.keys():
        changed = _PathUpdate(plant, get_block_name(plant, scope), repath).apply(changed)
    if before.parts != circuit.parts:
        check_wires(changed, walk_instances(changed))
    return changed


def make_unique_name(circuit: Circuit | Collection[str], like: str) -> str:
    """Return an unused name: "HY" and "HY1" both give the first free one of HY1, HY2 and so on."""
    taken = circuit.parts if isinstance(circuit, Circuit) else circuit
    stem = _SERIAL_NUMBER.sub("", like)[:_MAX_STEM_LENGTH]
    if not stem:
        stem = like
    if stem[-1:].isdigit():
        stem += "-"
    candidates = (f"{stem}{number}" for number in count(1))
    return next(name for name in candidates if name not in taken)


def add_part(circuit: Circuit, name: str, part: Part, placement: Placement | None = None) -> Circuit:
    """Add an unwired part. Raises InputError if the name is taken or unusable."""
    check_name(name)
    if name in circuit.parts:
        raise InputError(f"there is already a part named {quote(name)}")
    placements = circuit.geometry.placements
    if placement:
        placements = {**placements, name: placement}
    return Circuit({**circuit.parts, name: part}, circuit.wires, replace(circuit.geometry, placements=placements))


def remove_parts(circuit: Circuit, names: Collection[str]) -> Circuit:
    """Remove the named parts. The other pins on their nodes stay joined."""
    removed = set(names)
    removed_pins = {pin for pin in chain.from_iterable(circuit.wires) if get_part_path(pin) in removed}
    rest = _disconnect_pins(circuit, removed_pins)
    placements = {name: at for name, at in circuit.geometry.placements.items() if name not in removed}
    parts = {name: part for name, part in circuit.parts.items() if name not in removed}
    return Circuit(parts, rest.wires, replace(rest.geometry, placements=placements))


def connect(circuit: Circuit, *pins: str) -> Circuit:
    """Join the nodes of these pins. Their routes are pooled, as they stand."""
    nodes = dict.fromkeys(circuit.node_of.get(pin, (pin,)) for pin in pins)
    if len(nodes) < 2:
        return circuit
    joined = tuple(chain.from_iterable(nodes))
    return _replace_wires(circuit, set(joined), [joined], get_route(circuit, joined))


def split_node(circuit: Circuit, groups: Iterable[Iterable[str]]) -> Circuit:
    """Make each group of one node's pins a node of its own, without a route. A pin in no group is left unwired."""
    nodes = [tuple(group) for group in groups]
    old_pins: set[str] = set()
    for pin in chain.from_iterable(nodes):
        old_pins.update(circuit.node_of.get(pin, ()))
    return _replace_wires(circuit, old_pins, nodes, ())


def disconnect(circuit: Circuit, pin: str) -> Circuit:
    """Take one pin off its node. The other pins stay joined."""
    return _disconnect_pins(circuit, {pin})


def get_route(circuit: Circuit, node: Wire) -> tuple[Polyline, ...]:
    """Return the lines that draw a node, whichever of its pins they are kept under."""
    routes = circuit.geometry.routes
    return tuple(chain.from_iterable(routes.get(pin, ()) for pin in node))


def rename_parts(circuit: Circuit, names: Mapping[str, str]) -> Circuit:
    """Rename parts in one circuit, with their wires and geometry. `names` maps old names to new."""
    geometry = replace(
        circuit.geometry,
        placements={names.get(name, name): at for name, at in circuit.geometry.placements.items()},
        routes={rename_pin(pin, names): lines for pin, lines in circuit.geometry.routes.items()},
    )
    parts = {names.get(name, name): part for name, part in circuit.parts.items()}
    wires = []
    for wire in circuit.wires:
        wires.append(tuple(rename_pin(pin, names) for pin in wire))
    return Circuit(parts, tuple(wires), geometry)


def rename_pin(pin: str, names: Mapping[str, str]) -> str:
    """Return "PART.pin" with the part renamed, if `names` has it."""
    name, dot, number = pin.rpartition(".")
    return f"{names.get(name, name)}{dot}{number}"


def _rename_path(path: str, names: Mapping[str, str]) -> str:
    """Rename the first part in a path such as "C/R1"."""
    name, slash, deeper = path.partition("/")
    return f"{names.get(name, name)}{slash}{deeper}"


def _get_block_pins(plant: Plant, scope: str) -> Mapping[str, str]:
    """Return a scope's outer pins; the plant itself has none. Raises InputError for a scope that cannot be edited."""
    if not scope:
        return {}
    name = get_block_name(plant, scope)
    if name is None:
        raise InputError(
            f"{scope} is a built-in part: its values can be changed, but to rewire it, ungroup it", part=scope
        )
    return plant.blocks[name].pins


def _replace_wires(
    circuit: Circuit, old_pins: Collection[str], nodes: list[Wire], route: tuple[Polyline, ...]
) -> Circuit:
    """Replace the wires on `old_pins` with `nodes`, the first of which gets the route.

    They go where the first old wire stood, so that a saved file changes little.
    """
    nodes = [node for node in nodes if len(node) > 1]
    wires: list[Wire] = []
    pending = nodes
    for wire in circuit.wires:
        if any(pin in old_pins for pin in wire):
            wires += pending
            pending = []
        else:
            wires.append(wire)
    routes = {pin: lines for pin, lines in circuit.geometry.routes.items() if pin not in old_pins}
    if route and nodes and GROUND not in nodes[0]:
        routes[nodes[0][0]] = route
    return Circuit(circuit.parts, (*wires, *pending), replace(circuit.geometry, routes=routes))


def _disconnect_pins(circuit: Circuit, pins: Collection[str]) -> Circuit:
    """Take these pins off their nodes, which keep their routes."""

    def is_affected(wire: Wire) -> bool:
        return any(pin in pins for pin in wire)

    for node in filter(is_affected, circuit.nodes):
        remaining = tuple(pin for pin in node if pin not in pins)
        circuit = _replace_wires(circuit, set(node), [remaining], get_route(circuit, node))
    # A wire of one pin is in no node.
    return replace(circuit, wires=tuple(wire for wire in circuit.wires if not is_affected(wire)))


def _disconnect_block_pins(circuit: Circuit, block: str, pins: Collection[str]) -> Circuit:
    """Disconnect these pins on every instance of the named block."""
    instance_pins: set[str] = set()
    for name, part in circuit.parts.items():
        if get_block_used(part) == block:
            instance_pins.update(f"{name}.{pin}" for pin in pins)
    return _disconnect_pins(circuit, instance_pins)


def _map_circuits(plant: Plant, change: Callable[[Circuit], Circuit]) -> Plant:
    """Apply a change to the plant's own circuit and to that of each block."""
    blocks = {name: replace(block, circuit=change(block.circuit)) for name, block in plant.blocks.items()}
    return replace(plant, circuit=change(plant.circuit), blocks=blocks)


def _move_keys(entries: Mapping[str, _Value], repath: Repath) -> dict[str, _Value]:
    """Return the entries under their new paths, without those whose part is gone."""
    moved = {}
    for path, value in entries.items():
        new_path = repath(path)
        if new_path:
            moved[new_path] = value
    return moved


@dataclass(frozen=True)
class _PathUpdate:
    """Brings everything that names a part by its path up to date, after parts are renamed, moved or removed."""

    before: Plant
    edited_block: str | None
    """The name of the block whose parts changed, or None for the plant's own."""
    repath: Repath

    def apply(self, plant: Plant) -> Plant:
        """Update the overrides, interlocks, sliders, scenarios and faults of the edited plant."""
        plant = map_parts(plant, self._move_overrides)
        plant = carry_interlocks(self.before, plant, self._move_part_path)
        sliders = []
        for slider in plant.sliders:
            paths = tuple(path for path in map(self._move_value_path, slider.paths) if path)
            if paths:
                sliders.append(replace(slider, paths=paths))
        scenarios = {}
        for name, scenario in plant.scenarios.items():
            scenarios[name] = Scenario(
                _move_keys(scenario.faults, self._move_part_path), _move_keys(scenario.values, self._move_value_path)
            )
        faults = _move_keys(plant.faults, self._move_part_path)
        return replace(plant, sliders=tuple(sliders), scenarios=scenarios, faults=faults)

    def _move_part_path(self, path: str, block: str | None = None) -> str | None:
        """Return the new form of a path that starts inside the named block, or else in the plant. None if gone."""
        if block == self.edited_block:
            return self.repath(path)
        name, slash, deeper = path.partition("/")
        circuit = self.before.circuit if block is None else self.before.blocks[block].circuit
        part = circuit.parts.get(name)
        inner_block = get_block_used(part) if part else None
        if not slash or inner_block not in self.before.blocks:
            return path
        moved = self._move_part_path(deeper, inner_block)
        return f"{name}/{moved}" if moved else None

    def _move_value_path(self, path: str, block: str | None = None) -> str | None:
        """Do the same for "PART.key". A key on its own stays as it is."""
        part_path, dot, key = path.rpartition(".")
        if not dot:
            return path
        moved = self._move_part_path(part_path, block)
        return f"{moved}.{key}" if moved else None

    def _move_overrides(self, part: Part) -> Part:
        """Update the values that a block instance sets on its inner parts."""
        block = get_block_used(part)
        if self.edited_block is None or block not in self.before.blocks:
            return part
        return replace(part, values=_move_keys(part.values, lambda path: self._move_value_path(path, block)))
