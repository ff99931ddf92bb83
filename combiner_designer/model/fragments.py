"""Pieces of a circuit, cut out and put back elsewhere: what copy, paste and grouping move."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.edits import (
    get_circuit,
    get_route,
    make_unique_name,
    map_parts,
    remove_parts,
    rename_parts,
    with_circuit,
)
from combiner_designer.model.geometry import Geometry, Point
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import list_block_keys, list_file_keys
from combiner_designer.model.plant import Plant


def extract_fragment(plant: Plant, scope: str, names: Collection[str]) -> Plant:
    """The named parts as a plant of their own, with the wires among them and the blocks and data that they use."""
    block = find_instance(plant, scope).block if scope else None
    circuit = keep_parts(block.circuit if block else plant.circuit, names)
    blocks: dict[str, Block] = {}
    parts = list(circuit.parts.values())
    for part in parts:
        for name in _named(part, list_block_keys()):
            if name in plant.blocks and name not in blocks:
                blocks[name] = plant.blocks[name]
                parts += blocks[name].circuit.parts.values()
    files = {file for part in parts for file in _named(part, list_file_keys())}
    embedded = {file: text for file, text in plant.embedded.items() if file in files}
    return Plant(
        "", plant.frequency, plant.z0, None, circuit, blocks, embedded=embedded, measurements=plant.measurements
    )


def insert_fragment(plant: Plant, scope: str, fragment: Plant, offset: Point) -> tuple[Plant, list[str]]:
    """A fragment added under names that are free. Returns the plant and those names."""
    files = _free_names(fragment.embedded, plant.embedded, plant, list_file_keys(), keep_suffix=True)
    fragment = _repointed(fragment, list_file_keys(), files)
    # A block that holds a block that must be renamed differs from its namesake too, so repeat until none does.
    blocks: dict[str, str] = {}
    block_keys = list_block_keys()
    while (
        more := _free_names(_repointed(fragment, block_keys, blocks).blocks, plant.blocks, plant, block_keys)
    ).keys() - blocks:
        blocks |= more
    fragment = _repointed(fragment, block_keys, blocks)
    plant = replace(
        plant,
        blocks={**plant.blocks, **{blocks.get(name, name): block for name, block in fragment.blocks.items()}},
        embedded={**plant.embedded, **{files.get(name, name): text for name, text in fragment.embedded.items()}},
        measurements=plant.measurements or fragment.measurements,
    )
    circuit, names = merge_circuits(get_circuit(plant, scope), fragment.circuit, offset)
    return with_circuit(plant, scope, circuit), list(names.values())


def keep_parts(circuit: Circuit, names: Collection[str]) -> Circuit:
    """The named parts and the wires among them. A node that is cut loses its route."""
    kept = remove_parts(circuit, circuit.parts.keys() - set(names))
    whole = [node for node in kept.nodes if len(node) == len(circuit.node_of[node[0]])]
    routes = {node[0]: lines for node in whole if (lines := get_route(kept, node))}
    return replace(kept, geometry=Geometry(kept.geometry.placements, routes))


def merge_circuits(circuit: Circuit, piece: Circuit, offset: Point) -> tuple[Circuit, dict[str, str]]:
    """`piece` moved by `offset` and added, and the name that each of its parts has now."""
    taken = {*circuit.parts, *piece.parts}
    names = {}
    for name in piece.parts:
        names[name] = make_unique_name(taken, name) if name in circuit.parts else name
        taken.add(names[name])
    piece = rename_parts(piece, names)
    ours, (dx, dy) = circuit.geometry, offset
    placements = {name: replace(at, x=at.x + dx, y=at.y + dy) for name, at in piece.geometry.placements.items()}
    routes = {
        pin: tuple(tuple((x + dx, y + dy) for x, y in line) for line in lines)
        for pin, lines in piece.geometry.routes.items()
    }
    notes = tuple(replace(note, x=note.x + dx, y=note.y + dy) for note in piece.geometry.notes)
    geometry = Geometry({**ours.placements, **placements}, {**ours.routes, **routes}, ours.notes + notes)
    return Circuit({**circuit.parts, **piece.parts}, circuit.wires + piece.wires, geometry), names


def _named(part: Part, keys: Collection[str]) -> list[str]:
    """The part's own values of these keys, and its overrides of the same keys."""
    return [str(value) for name, value in part.values.items() if name.rpartition(".")[2] in keys]


def _free_names(
    incoming: Mapping[str, object],
    present: Mapping[str, object],
    plant: Plant,
    keys: Collection[str],
    *,
    keep_suffix: bool = False,
) -> dict[str, str]:
    """New names for what would otherwise take the place of something different."""
    circuits = (plant.circuit, *(block.circuit for block in plant.blocks.values()))
    used = {*present, *(name for each in circuits for part in each.parts.values() for name in _named(part, keys))}
    names: dict[str, str] = {}
    for name, value in incoming.items():
        if name in used and present.get(name) != value:
            stem, dot, suffix = name.rpartition(".") if keep_suffix and "." in name else (name, "", "")
            taken = {*used, *incoming, *names.values()}
            names[name] = next(
                new for n in range(2, len(taken) + 3) if (new := f"{stem}-{n}{dot}{suffix}") not in taken
            )
    return names


def _repointed(fragment: Plant, keys: Collection[str], names: Mapping[str, str]) -> Plant:
    def in_part(part: Part) -> Part:
        moved = {k: names[str(v)] for k, v in part.values.items() if k.rpartition(".")[2] in keys and v in names}
        return replace(part, values={**part.values, **moved})

    return map_parts(fragment, in_part)
