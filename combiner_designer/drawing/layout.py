"""Whole drawings: what a plant's geometry leaves out is placed and routed, and what it holds is kept."""

from collections.abc import Mapping
from dataclasses import replace

from combiner_designer.drawing.occupancy import Use
from combiner_designer.drawing.placement import place_missing
from combiner_designer.drawing.shapes import Box
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.model.circuit import Circuit
from combiner_designer.model.edits import circuit_at, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry, Point
from combiner_designer.model.instances import Instance, children, find, resolve
from combiner_designer.model.plant import Plant

_SLACKS = (0, 2, 5)
_MOST_PARTS_TO_RETRY = 150


def sheet_of(plant: Plant, scope: str = "", previous: Sheet | None = None) -> Sheet:
    """The complete drawing of the plant, or of the block at `scope`. With `previous`, new values cost little."""
    circuit, instances, outer_pins = _contents(plant, scope)
    if previous and _same_drawing(previous, circuit, outer_pins):
        for name, instance in instances.items():
            old = previous.instances[name]
            if (old.path, old.part, old.pins) == (instance.path, instance.part, instance.pins) and (
                old.values is instance.values
            ):
                instances[name] = old
        if sheet := previous.revalued(circuit, instances):
            return sheet
    return _completed(Sheet(circuit, instances, outer_pins))


def laid_out(plant: Plant) -> Plant:
    """The plant with every part placed and every node routed, in its blocks too. A complete plant is returned as is."""
    circuit = _laid_out(plant, plant.circuit, {})
    blocks = dict(plant.blocks)
    for name, block in plant.blocks.items():
        try:
            inner = _laid_out(plant, block.circuit, block.pins)
        except (InputError, KeyError):
            # A block that is used nowhere has not been checked, and nothing draws it.
            continue
        blocks[name] = block if inner is block.circuit else replace(block, circuit=inner)
    if circuit is plant.circuit and all(blocks[name] is block for name, block in plant.blocks.items()):
        return plant
    return replace(plant, circuit=circuit, blocks=blocks)


def tidied(plant: Plant, scope: str = "") -> Plant:
    """The plant with one circuit laid out afresh. Its notes are gathered under the drawing."""
    circuit, instances, outer_pins = _contents(plant, scope)
    sheet = _completed(Sheet(replace(circuit, geometry=Geometry()), instances, outer_pins))
    bounds = sheet.bounds()
    notes, y = [], round(bounds.bottom) + 3
    for note in circuit.geometry.notes:
        notes.append(replace(note, x=round(bounds.left), y=y))
        y += 2 * note.text.count("\n") + 3
    geometry = replace(sheet.geometry(), notes=tuple(notes))
    return with_circuit(plant, scope, replace(circuit_at(plant, scope), geometry=geometry))


def _contents(plant: Plant, scope: str) -> tuple[Circuit, dict[str, Instance], Mapping[str, str]]:
    parent = find(plant, scope) if scope else None
    if parent and not parent.block:
        raise InputError(f"part {scope} has no parts inside it", part=scope)
    instances = {each.path.rpartition("/")[2]: each for each in children(plant, parent)}
    return (
        (parent.block.circuit, instances, parent.block.pins)
        if parent and parent.block
        else (plant.circuit, instances, {})
    )


def _same_drawing(sheet: Sheet, circuit: Circuit, outer_pins: Mapping[str, str]) -> bool:
    old = sheet.circuit
    if (old.parts.keys(), old.wires, old.geometry, sheet.outer_pins) != (
        circuit.parts.keys(),
        circuit.wires,
        circuit.geometry,
        outer_pins,
    ):
        return False
    return not sheet.edited


def _laid_out(plant: Plant, circuit: Circuit, outer_pins: Mapping[str, str]) -> Circuit:
    instances = {name: resolve(plant, name, part, plant.frequency_hz) for name, part in circuit.parts.items()}
    sheet = Sheet(circuit, instances, outer_pins)
    kept = {id(route) for route in sheet.routes.values()}
    stray = any(id(route) not in kept for route in circuit.geometry.routes.values())
    if not stray and circuit.geometry.placements.keys() == instances.keys() and not _unrouted(sheet):
        return circuit
    return replace(circuit, geometry=_completed(sheet).geometry())


def _unrouted(sheet: Sheet) -> list[str]:
    """Pins that lie on one another need no wire."""
    return [key for key in sheet.nodes if key not in sheet.routes and len(set(sheet.pin_points(key))) > 1]


def _completed(start: Sheet) -> Sheet:
    """Placed, routed and labelled. A tangle that does not come out clean is tried again with more room."""
    fresh = [name for name in start.instances if name not in start.parts]
    tries: list[tuple[int, Sheet]] = []
    for slack in _SLACKS if 0 < len(fresh) <= _MOST_PARTS_TO_RETRY else _SLACKS[:1]:
        sheet = start.copy()
        rails = place_missing(sheet, slack)
        # Short wires have the least choice, so they go first.
        keys = sorted(_unrouted(sheet), key=lambda key: _span(sheet.pin_points(key)))
        for key in keys:
            sheet.reroute(key, rails.get(key))
        sheet.relabel()
        if crossing := _wires_through_labels(sheet, keys):
            for key in crossing:
                sheet.reroute(key, rails.get(key))
            sheet.relabel()
        flaws = sum(not sheet.is_clear(key) for key in keys) + len(sheet.crowded(fresh))
        tries.append((flaws, sheet))
        if not flaws:
            break
    _, sheet = min(tries, key=lambda each: each[0])
    sheet.routes = dict.fromkeys(sheet.nodes, ()) | sheet.routes
    sheet.edited = False
    return sheet


def _span(points: list[Point]) -> float:
    box = Box.around(points)
    return box.width + box.height


def _wires_through_labels(sheet: Sheet, keys: list[str]) -> list[str]:
    if not keys:
        return []
    boxes = (sheet.labels[name].box.grown(0.3) for name in sheet.crowded(sheet.parts))
    found = {item.owner for box in boxes for item in sheet.occupancy.near(box) if item.use is Use.WIRE}
    return [key for key in keys if key in found]
