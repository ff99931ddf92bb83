"""Making a block of some parts, and opening one out again. Neither changes any reading."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from combiner_designer.model.circuit import GROUND, Block, Circuit, Part, Wire, check_name, get_part_path
from combiner_designer.model.edits import (
    add_part,
    connect,
    disconnect,
    get_block_name,
    get_circuit,
    join_path,
    make_unique_name,
    remove_parts,
    rename_pin,
    replace_scope,
)
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.fragments import keep_parts, merge_circuits
from combiner_designer.model.geometry import Placement, Point
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import make_block_part
from combiner_designer.model.plant import Plant


def group_into_block(plant: Plant, scope: str, names: Collection[str], name: str) -> tuple[Plant, str]:
    """Replace the named parts with an instance of a new block. Return the plant and that instance's name.

    The block gets a pin for each node that leaves it and for each unwired pin, numbered from the left and the top.
    """
    name = name.strip()
    check_name(name, "block")
    if name in plant.blocks:
        raise InputError(f"there is already a block named {quote(name)}")
    if not names:
        raise InputError("select the parts to group first")
    circuit = get_circuit(plant, scope)
    inside = set(names)
    placements = circuit.geometry.placements
    centre = _find_centre(placements[part] for part in inside if part in placements)
    ordered = [part for part in circuit.parts if part in inside]
    ordered.sort(key=lambda part: _rank_by_side(placements.get(part), centre))

    instance_name = make_unique_name(circuit, "X")
    placement = Placement(*centre) if centre else None
    outer_circuit = add_part(circuit, instance_name, make_block_part(name), placement)
    scope_pins = _get_scope_pins(plant, scope)
    block_pins = {}
    for number, (node, inner_pin) in enumerate(_find_exposed_nodes(plant, scope, ordered).items(), 1):
        block_pins[str(number)] = inner_pin
        instance_pin = f"{instance_name}.{number}"
        outer_circuit = connect(outer_circuit, inner_pin, instance_pin)
        scope_pins |= {scope_pin: instance_pin for scope_pin, pin in scope_pins.items() if pin in node}
    plant = replace(plant, blocks={**plant.blocks, name: Block(block_pins, keep_parts(circuit, inside))})

    def repath(path: str) -> str:
        return f"{instance_name}/{path}" if path.partition("/")[0] in inside else path

    return replace_scope(plant, scope, remove_parts(outer_circuit, inside), scope_pins, repath), instance_name


def ungroup_block(plant: Plant, path: str) -> tuple[Plant, list[str]]:
    """Replace a block instance, or a built-in combiner, with its parts. Return the plant and their names."""
    scope, _, name = path.rpartition("/")
    circuit = get_circuit(plant, scope)
    # As the definition has it: the overrides of outer instances follow their parts, and stay overrides.
    instance = find_instance(replace(plant, circuit=circuit), name)
    if instance.block is None:
        raise InputError(f"part {path} is not a block", part=path)
    contents = _inherit_frequency(instance.block.circuit, instance.part)
    placement = circuit.geometry.placements.get(name)
    centre = _find_centre(contents.geometry.placements.values())
    offset = (0, 0)
    if placement and centre:
        centre_x, centre_y = centre
        offset = (placement.x - centre_x, placement.y - centre_y)
    opened, new_names = merge_circuits(circuit, contents, offset)
    scope_pins = _get_scope_pins(plant, scope)
    for number, defined_pin in instance.block.pins.items():
        instance_pin = f"{name}.{number}"
        inner_pin = rename_pin(defined_pin, new_names)
        opened = disconnect(connect(opened, instance_pin, inner_pin), instance_pin)
        scope_pins |= {scope_pin: inner_pin for scope_pin, pin in scope_pins.items() if pin == instance_pin}

    def repath(old_path: str) -> str | None:
        first, _, rest = old_path.partition("/")
        if first != name:
            return old_path
        part, slash, deeper = rest.partition("/")
        return f"{new_names[part]}{slash}{deeper}" if part in new_names else None

    return replace_scope(plant, scope, remove_parts(opened, [name]), scope_pins, repath), list(new_names.values())


def _find_exposed_nodes(plant: Plant, scope: str, names: list[str]) -> dict[Wire, str]:
    """Return each node that a block of these parts must bring out, with the first of their pins that is on it."""
    circuit = get_circuit(plant, scope)
    inside = set(names)
    scope_pins = set(_get_scope_pins(plant, scope).values())
    exposed: dict[Wire, str] = {}
    for name in names:
        for number in find_instance(plant, join_path(scope, name)).pins:
            pin = f"{name}.{number}"
            node = circuit.node_of.get(pin, (pin,))
            is_unwired = len(node) == 1
            leaves_block = is_unwired or any(get_part_path(member) not in inside for member in node)
            leaves_scope = not scope_pins.isdisjoint(node)
            if (leaves_block and GROUND not in node) or leaves_scope:
                exposed.setdefault(node, pin)
    return exposed


def _get_scope_pins(plant: Plant, scope: str) -> dict[str, str]:
    """Return a copy of `Block.pins` for the block that is being edited. The plant itself has none."""
    name = get_block_name(plant, scope)
    return dict(plant.blocks[name].pins) if name else {}


def _inherit_frequency(circuit: Circuit, block_part: Part) -> Circuit:
    """Give a block instance's own frequency, if it has one, to each inner part that has none."""
    if "frequency" not in block_part.values:
        return circuit
    inherited = {"frequency": block_part.values["frequency"]}
    parts = {name: replace(part, values={**inherited, **part.values}) for name, part in circuit.parts.items()}
    return replace(circuit, parts=parts)


def _find_centre(placements: Iterable[Placement]) -> Point | None:
    """Return the middle of the box around these origins, or None if there are none."""
    points = [(placement.x, placement.y) for placement in placements]
    if not points:
        return None
    xs, ys = zip(*points, strict=True)
    return (min(xs) + max(xs)) // 2, (min(ys) + max(ys)) // 2


def _rank_by_side(placement: Placement | None, centre: Point | None) -> tuple[bool, int]:
    """Return a sort key that puts the parts left of the centre first, and each side from the top."""
    if placement is None or centre is None:
        return False, 0
    return placement.x > centre[0], placement.y
