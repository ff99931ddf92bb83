"""Pieces of a circuit, cut out and put back elsewhere: what copy, paste and grouping move."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count

from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.edits import (
    get_circuit,
    get_route,
    join_path,
    make_unique_name,
    map_parts,
    remove_parts,
    rename_parts,
    with_circuit,
)
from combiner_designer.model.geometry import Geometry, Point, Polyline
from combiner_designer.model.instances import find_instance
from combiner_designer.model.interlock_edits import carry_interlocks
from combiner_designer.model.kinds import list_block_keys, list_file_keys
from combiner_designer.model.plant import Plant


def extract_fragment(plant: Plant, scope: str, names: Collection[str]) -> Plant:
    """Return the named parts as a plant of their own, with the wires among them and the blocks and data they use."""
    block = find_instance(plant, scope).block if scope else None
    circuit = keep_parts(block.circuit if block else plant.circuit, names)
    blocks: dict[str, Block] = {}
    files: set[str] = set()
    parts = list(circuit.parts.values())
    for part in parts:  # The list grows by the parts of each block that is found.
        files.update(_get_references(part, list_file_keys()).values())
        for name in _get_references(part, list_block_keys()).values():
            if name in plant.blocks and name not in blocks:
                blocks[name] = plant.blocks[name]
                parts += blocks[name].circuit.parts.values()
    return Plant(
        frequency=plant.frequency,
        z0=plant.z0,
        circuit=circuit,
        blocks=blocks,
        embedded={file: text for file, text in plant.embedded.items() if file in files},
        measurements=plant.measurements,
    )


def insert_fragment(plant: Plant, scope: str, fragment: Plant, offset: Point) -> tuple[Plant, list[str]]:
    """Add a fragment, moved by `offset`, under names that are free. Return the plant and the new parts' names."""
    file_names = _rename_clashes(fragment.embedded, plant.embedded, plant, list_file_keys(), keep_suffix=True)
    fragment = _update_references(fragment, list_file_keys(), file_names)
    block_names = _rename_clashing_blocks(plant, fragment)
    fragment = _update_references(fragment, list_block_keys(), block_names)
    blocks = {block_names.get(name, name): block for name, block in fragment.blocks.items()}
    embedded = {file_names.get(name, name): text for name, text in fragment.embedded.items()}
    plant = replace(plant, blocks={**plant.blocks, **blocks}, embedded={**plant.embedded, **embedded})
    if plant.measurements is None:
        plant = replace(plant, measurements=fragment.measurements)
    circuit, part_names = merge_circuits(get_circuit(plant, scope), fragment.circuit, offset)

    def move(path: str) -> str:
        name, slash, deeper = path.partition("/")
        return join_path(scope, f"{part_names[name]}{slash}{deeper}")

    pasted = carry_interlocks(replace(fragment, blocks=blocks), with_circuit(plant, scope, circuit), move)
    return pasted, list(part_names.values())


def keep_parts(circuit: Circuit, names: Collection[str]) -> Circuit:
    """Return only the named parts and the wires among them. A node that is cut loses its route."""
    kept = remove_parts(circuit, circuit.parts.keys() - set(names))
    routes = {}
    for node in kept.nodes:
        route = get_route(kept, node)
        is_whole = len(node) == len(circuit.node_of[node[0]])
        if route and is_whole:
            routes[node[0]] = route
    return replace(kept, geometry=Geometry(kept.geometry.placements, routes))


def merge_circuits(circuit: Circuit, piece: Circuit, offset: Point) -> tuple[Circuit, dict[str, str]]:
    """Add `piece`, moved by `offset`. Return the circuit, and the new name of each of the piece's parts."""
    taken = {*circuit.parts, *piece.parts}
    names = {}
    for name in piece.parts:
        names[name] = make_unique_name(taken, name) if name in circuit.parts else name
        taken.add(names[name])
    piece = rename_parts(piece, names)
    present = circuit.geometry
    added = _translate(piece.geometry, offset)
    geometry = Geometry(
        {**present.placements, **added.placements}, {**present.routes, **added.routes}, present.notes + added.notes
    )
    return Circuit({**circuit.parts, **piece.parts}, circuit.wires + piece.wires, geometry), names


def _translate(geometry: Geometry, offset: Point) -> Geometry:
    """Move everything by an offset in grid steps."""
    dx, dy = offset

    def translate_line(line: Polyline) -> Polyline:
        return tuple((x + dx, y + dy) for x, y in line)

    return Geometry(
        placements={name: replace(at, x=at.x + dx, y=at.y + dy) for name, at in geometry.placements.items()},
        routes={pin: tuple(map(translate_line, lines)) for pin, lines in geometry.routes.items()},
        notes=tuple(replace(note, x=note.x + dx, y=note.y + dy) for note in geometry.notes),
    )


def _get_references(part: Part, keys: Collection[str]) -> dict[str, str]:
    """Return the blocks or files that a part names in these keys, or in overrides of them, by key path."""
    return {path: str(value) for path, value in part.values.items() if path.rpartition(".")[2] in keys}


def _update_references(fragment: Plant, keys: Collection[str], names: Mapping[str, str]) -> Plant:
    """Make the fragment's parts refer to renamed blocks or files by their new names."""

    def update_part(part: Part) -> Part:
        references = _get_references(part, keys)
        renamed = {path: names[name] for path, name in references.items() if name in names}
        return replace(part, values={**part.values, **renamed})

    return map_parts(fragment, update_part)


def _rename_clashing_blocks(plant: Plant, fragment: Plant) -> dict[str, str]:
    """Return a new name for each block of the fragment that differs from its namesake in the plant."""
    keys = list_block_keys()
    names: dict[str, str] = {}
    # A block that holds a block that must be renamed differs from its namesake too, so repeat until none does.
    while True:
        blocks = _update_references(fragment, keys, names).blocks
        clashes = _rename_clashes(blocks, plant.blocks, plant, keys)
        if clashes.keys() <= names.keys():
            return names
        names |= clashes


def _rename_clashes(
    incoming: Mapping[str, object],
    present: Mapping[str, object],
    plant: Plant,
    keys: Collection[str],
    *,
    keep_suffix: bool = False,
) -> dict[str, str]:
    """Return new names, such as "NAME-2", for incoming blocks or files that would displace different ones.

    A name is in use if it is in `present`, or if any part of the plant refers to it in one of `keys`.
    """
    used = set(present)
    for circuit in (plant.circuit, *(block.circuit for block in plant.blocks.values())):
        for part in circuit.parts.values():
            used.update(_get_references(part, keys).values())
    names: dict[str, str] = {}
    for name, value in incoming.items():
        if name in used and present.get(name) != value:
            stem, dot, suffix = name.rpartition(".") if keep_suffix and "." in name else (name, "", "")
            taken = {*used, *incoming, *names.values()}
            candidates = (f"{stem}-{number}{dot}{suffix}" for number in count(2))
            names[name] = next(candidate for candidate in candidates if candidate not in taken)
    return names
