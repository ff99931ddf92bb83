"""Changes to a plant's structure. Each returns a new value.

A scope is the path of a block instance, or "" for the plant itself. A change within one changes the block's
definition, and so every instance of it.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from combiner_designer.model.circuit import GROUND, Block, Circuit, Part, Wire, check_name, get_part_path
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.faults import Scenario
from combiner_designer.model.geometry import Placement, Polyline
from combiner_designer.model.instances import find_instance, walk_instances
from combiner_designer.model.kinds import get_block_used
from combiner_designer.model.plant import Plant
from combiner_designer.model.wire_checks import check_wires

_Value = TypeVar("_Value")
Repath = Callable[[str], str | None]
"""Gives a part's new path, or None if it is gone."""


def join_path(scope: str, name: str) -> str:
    return f"{scope}/{name}" if scope else name


def get_circuit(plant: Plant, scope: str) -> Circuit:
    """The circuit as defined, without any one instance's overrides."""
    if not scope:
        return plant.circuit
    instance = find_instance(plant, scope)
    if instance.kind.build_block is None:
        raise InputError(f"part {scope} is not a block", part=scope)
    return instance.kind.build_block(instance.values, plant).circuit


def get_block_name(plant: Plant, scope: str) -> str | None:
    """The name of the user's block that a path is an instance of, if it is one."""
    return find_instance(plant, scope).block_name if scope else None


def with_circuit(plant: Plant, scope: str, circuit: Circuit) -> Plant:
    """Sliders, scenario entries and overrides that lose their part are dropped."""
    before = get_circuit(plant, scope)
    gone = before.parts.keys() - circuit.parts.keys()
    pins = {}
    for outer, inner in _definition(plant, scope).pins.items() if scope else ():
        # A block's pin outlives the inner part that named it, if anything is left on its node.
        left = [pin for pin in (inner, *before.node_of.get(inner, ())) if get_part_path(pin) not in gone]
        if left:
            pins[outer] = left[0]
    return replace_scope(plant, scope, circuit, pins, lambda path: None if path.partition("/")[0] in gone else path)


def map_parts(plant: Plant, change: Callable[[Part], Part]) -> Plant:
    """Each part changed, in the plant and in the definitions of its blocks."""

    def in_circuit(circuit: Circuit) -> Circuit:
        parts = {name: change(part) for name, part in circuit.parts.items()}
        return circuit if parts == circuit.parts else replace(circuit, parts=parts)

    return _in_every_circuit(plant, in_circuit)


def rename_part(plant: Plant, path: str, new_name: str) -> Plant:
    scope, _, name = path.rpartition("/")
    circuit, new_name = get_circuit(plant, scope), new_name.strip()
    find_instance(plant, path)
    check_name(new_name)
    if new_name != name and new_name in circuit.parts:
        raise InputError(f"there is already a part named {quote(new_name)}", part=path)
    names = {name: new_name}
    pins = _definition(plant, scope).pins if scope else {}
    pins = {outer: rename_pin(inner, names) for outer, inner in pins.items()}
    return replace_scope(plant, scope, rename_parts(circuit, names), pins, lambda each: _renamed_path(each, names))


def replace_scope(plant: Plant, scope: str, circuit: Circuit, pins: Mapping[str, str], repath: Repath) -> Plant:
    """The plant with a scope's circuit and outer pins replaced. `repath` works on paths within the scope."""
    before = get_circuit(plant, scope)
    if not scope:
        changed = replace(plant, circuit=circuit)
    else:
        lost = _definition(plant, scope).pins.keys() - pins.keys()
        name = str(get_block_name(plant, scope))
        changed = replace(plant, blocks={**plant.blocks, name: replace(plant.blocks[name], pins=pins, circuit=circuit)})
        if lost:
            changed = _in_every_circuit(changed, lambda each: _unplugged(each, name, lost))
    if not before.parts.keys() <= circuit.parts.keys():
        changed = _following(plant, changed, scope, repath)
    if before.parts != circuit.parts:
        check_wires(changed, walk_instances(changed))
    return changed


def make_unique_name(circuit: Circuit | Collection[str], like: str) -> str:
    """An unused name: "HY" and "HY1" both give the first free one of HY1, HY2 and so on."""
    taken = circuit.parts if isinstance(circuit, Circuit) else circuit
    stem = re.sub(r"(?<![\d.])\d{1,4}$", "", like)[:90] or like
    stem += "-" if stem[-1:].isdigit() else ""
    return next(name for n in range(1, len(taken) + 2) if (name := f"{stem}{n}") not in taken)


def add_part(circuit: Circuit, name: str, part: Part, placement: Placement | None = None) -> Circuit:
    check_name(name)
    if name in circuit.parts:
        raise InputError(f"there is already a part named {quote(name)}")
    placements = {**circuit.geometry.placements, name: placement} if placement else circuit.geometry.placements
    return Circuit({**circuit.parts, name: part}, circuit.wires, replace(circuit.geometry, placements=placements))


def remove_parts(circuit: Circuit, names: Collection[str]) -> Circuit:
    """The other pins on their nodes stay joined."""
    gone = set(names)
    rest = _without_pins(circuit, {pin for wire in circuit.wires for pin in wire if get_part_path(pin) in gone})
    placements = {name: at for name, at in circuit.geometry.placements.items() if name not in gone}
    parts = {name: part for name, part in circuit.parts.items() if name not in gone}
    return Circuit(parts, rest.wires, replace(rest.geometry, placements=placements))


def connect(circuit: Circuit, *pins: str) -> Circuit:
    """Join the nodes of these pins. Their routes are pooled, as they stand."""
    nodes = list(dict.fromkeys(circuit.node_of.get(pin, (pin,)) for pin in pins))
    if len(nodes) < 2:
        return circuit
    joined = tuple(pin for node in nodes for pin in node)
    lines = tuple(line for node in nodes for line in get_route(circuit, node))
    return _rewired(circuit, set(joined), [joined], lines)


def split_node(circuit: Circuit, groups: Iterable[Iterable[str]]) -> Circuit:
    """Make each group of one node's pins a node of its own, without a route. A pin in no group is left unwired."""
    nodes = [tuple(group) for group in groups]
    old = {member for node in nodes for pin in node for member in circuit.node_of.get(pin, ())}
    return _rewired(circuit, old, nodes, ())


def disconnect(circuit: Circuit, pin: str) -> Circuit:
    return _without_pins(circuit, {pin})


def get_route(circuit: Circuit, node: Wire) -> tuple[Polyline, ...]:
    return tuple(line for pin in node for line in circuit.geometry.routes.get(pin, ()))


def rename_parts(circuit: Circuit, names: Mapping[str, str]) -> Circuit:
    geometry = replace(
        circuit.geometry,
        placements={names.get(name, name): at for name, at in circuit.geometry.placements.items()},
        routes={rename_pin(pin, names): lines for pin, lines in circuit.geometry.routes.items()},
    )
    wires = tuple(tuple(rename_pin(pin, names) for pin in wire) for wire in circuit.wires)
    return Circuit({names.get(name, name): part for name, part in circuit.parts.items()}, wires, geometry)


def rename_pin(pin: str, names: Mapping[str, str]) -> str:
    name, dot, number = pin.rpartition(".")
    return f"{names.get(name, name)}{dot}{number}"


def _renamed_path(path: str, names: Mapping[str, str]) -> str:
    name, slash, deeper = path.partition("/")
    return f"{names.get(name, name)}{slash}{deeper}"


def _definition(plant: Plant, scope: str) -> Block:
    name = get_block_name(plant, scope)
    if name is None:
        raise InputError(
            f"{scope} is a built-in part: its values can be changed, but to rewire it, ungroup it", part=scope
        )
    return plant.blocks[name]


def _rewired(circuit: Circuit, old: Collection[str], nodes: list[Wire], lines: tuple[Polyline, ...]) -> Circuit:
    """The wires on the pins `old` replaced by `nodes`, where the first stood, so that a file changes little."""
    nodes = [node for node in nodes if len(node) > 1]
    wires: list[Wire] = []
    pending = nodes
    for wire in circuit.wires:
        if any(pin in old for pin in wire):
            wires, pending = wires + pending, []
        else:
            wires.append(wire)
    routes = {pin: route for pin, route in circuit.geometry.routes.items() if pin not in old}
    if lines and nodes and GROUND not in nodes[0]:
        routes[nodes[0][0]] = lines
    return Circuit(circuit.parts, (*wires, *pending), replace(circuit.geometry, routes=routes))


def _without_pins(circuit: Circuit, pins: Collection[str]) -> Circuit:
    for node in [node for node in circuit.nodes if any(pin in pins for pin in node)]:
        circuit = _rewired(circuit, set(node), [tuple(p for p in node if p not in pins)], get_route(circuit, node))
    return replace(circuit, wires=tuple(wire for wire in circuit.wires if not any(pin in pins for pin in wire)))


def _unplugged(circuit: Circuit, block: str, pins: Collection[str]) -> Circuit:
    instances = [name for name, part in circuit.parts.items() if get_block_used(part) == block]
    return _without_pins(circuit, {f"{name}.{pin}" for name in instances for pin in pins})


def _in_every_circuit(plant: Plant, change: Callable[[Circuit], Circuit]) -> Plant:
    blocks = {name: replace(block, circuit=change(block.circuit)) for name, block in plant.blocks.items()}
    return replace(plant, circuit=change(plant.circuit), blocks=blocks)


def _following(before: Plant, plant: Plant, scope: str, repath: Repath) -> Plant:
    """Everything that names a part of the scope by path, brought up to date."""
    edited = get_block_name(before, scope)

    def follow(path: str, block: str | None) -> str | None:
        """`path` starts inside the user's block of this name, or with None in the plant."""
        if block == edited:
            return repath(path)
        name, slash, deeper = path.partition("/")
        part = (before.circuit if block is None else before.blocks[block].circuit).parts.get(name)
        inner = get_block_used(part) if part else None
        if not slash or inner is None or inner not in before.blocks:
            return path
        return (moved := follow(deeper, inner)) and f"{name}/{moved}"

    def value_path(path: str, block: str | None = None) -> str | None:
        name, dot, key = path.rpartition(".")
        return (moved := follow(name, block)) and f"{moved}.{key}" if dot else path

    def keyed(entries: Mapping[str, _Value], move: Repath) -> dict[str, _Value]:
        return {moved: value for path, value in entries.items() if (moved := move(path))}

    def overrides(part: Part) -> Part:
        block = get_block_used(part)
        if not scope or block is None or block not in before.blocks:
            return part
        return replace(part, values=keyed(part.values, lambda path: value_path(path, block)))

    def part_path(path: str) -> str | None:
        return follow(path, None)

    plant = map_parts(plant, overrides)
    sliders = (replace(each, paths=tuple(filter(None, map(value_path, each.paths)))) for each in plant.sliders)
    return replace(
        plant,
        sliders=tuple(slider for slider in sliders if slider.paths),
        scenarios={
            name: Scenario(keyed(each.faults, part_path), keyed(each.values, value_path))
            for name, each in plant.scenarios.items()
        },
        faults=keyed(plant.faults, part_path),
    )
