"""Making a block of some parts, and opening one out again. Neither changes any reading."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from combiner_designer.model.circuit import GROUND, Block, Circuit, check_name, get_part_path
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
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.kinds import make_block_part
from combiner_designer.model.plant import Plant


def group_into_block(plant: Plant, scope: str, names: Collection[str], name: str) -> tuple[Plant, str]:
    """The parts replaced by an instance of a new block, and that instance's name.

    The block gets a pin for each node that leaves it and for each unwired pin, numbered from the left and the top.
    """
    name = name.strip()
    check_name(name, "block")
    if name in plant.blocks:
        raise InputError(f"there is already a block named {quote(name)}")
    if not names:
        raise InputError("select the parts to group first")
    circuit, inside = get_circuit(plant, scope), set(names)
    outer_pins = _outer_pins(plant, scope)
    placed = circuit.geometry.placements
    centre = _centre(placed[each] for each in inside if each in placed)
    ends: dict[tuple[str, ...], str] = {}
    for part in sorted((each for each in circuit.parts if each in inside), key=lambda n: _side(placed.get(n), centre)):
        for pin in (f"{part}.{number}" for number in find_instance(plant, join_path(scope, part)).pins):
            node = circuit.node_of.get(pin, (pin,))
            leaves = len(node) == 1 or any(get_part_path(each) not in inside for each in node)
            if (leaves and GROUND not in node) or not set(node).isdisjoint(outer_pins.values()):
                ends.setdefault(node, pin)
    pins = {str(number): pin for number, pin in enumerate(ends.values(), 1)}
    instance = make_unique_name(circuit, "X")
    rest = add_part(circuit, instance, make_block_part(name), centre and Placement(*centre))
    for (number, pin), node in zip(pins.items(), ends, strict=True):
        rest = connect(rest, pin, f"{instance}.{number}")
        outer_pins |= {outer: f"{instance}.{number}" for outer, inner in outer_pins.items() if inner in node}
    plant = replace(plant, blocks={**plant.blocks, name: Block(pins, keep_parts(circuit, inside))})

    def repath(path: str) -> str:
        return f"{instance}/{path}" if path.partition("/")[0] in inside else path

    return replace_scope(plant, scope, remove_parts(rest, inside), outer_pins, repath), instance


def ungroup_block(plant: Plant, path: str) -> tuple[Plant, list[str]]:
    """A block instance, or a built-in combiner, replaced by its parts, and their names."""
    scope, _, name = path.rpartition("/")
    circuit = get_circuit(plant, scope)
    # As the definition has it: the overrides of outer instances follow their parts, and stay overrides.
    instance = find_instance(replace(plant, circuit=circuit), name)
    if instance.block is None:
        raise InputError(f"part {path} is not a block", part=path)
    piece = _with_inherited_frequency(instance)
    here, centre = circuit.geometry.placements.get(name), _centre(piece.geometry.placements.values())
    offset = (here.x - centre[0], here.y - centre[1]) if here and centre else (0, 0)
    opened, names = merge_circuits(circuit, piece, offset)
    outer_pins = _outer_pins(plant, scope)
    for number, inner in instance.block.pins.items():
        outer, inner = f"{name}.{number}", rename_pin(inner, names)
        opened = disconnect(connect(opened, outer, inner), outer)
        outer_pins |= {each: inner for each, pin in outer_pins.items() if pin == outer}

    def repath(each: str) -> str | None:
        first, _, rest = each.partition("/")
        part, slash, deeper = rest.partition("/")
        return each if first != name else f"{names[part]}{slash}{deeper}" if part in names else None

    return replace_scope(plant, scope, remove_parts(opened, [name]), outer_pins, repath), list(names.values())


def _outer_pins(plant: Plant, scope: str) -> dict[str, str]:
    name = get_block_name(plant, scope)
    return dict(plant.blocks[name].pins) if name else {}


def _with_inherited_frequency(instance: Instance) -> Circuit:
    assert instance.block is not None
    circuit = instance.block.circuit
    if "frequency" not in instance.part.values:
        return circuit
    default = {"frequency": instance.part.values["frequency"]}
    return replace(circuit, parts={n: replace(p, values={**default, **p.values}) for n, p in circuit.parts.items()})


def _centre(placements: Iterable[Placement]) -> Point | None:
    points = [(each.x, each.y) for each in placements]
    if not points:
        return None
    xs, ys = zip(*points, strict=True)
    return (min(xs) + max(xs)) // 2, (min(ys) + max(ys)) // 2


def _side(placement: Placement | None, centre: Point | None) -> tuple[bool, int]:
    return (placement.x > centre[0], placement.y) if placement and centre else (False, 0)
