"""Whole drawings: what a plant's geometry leaves out is placed and routed, and what it holds is kept."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from combiner_designer.drawing.labels import NOTE_PITCH, note_lines
from combiner_designer.drawing.placement import place_missing
from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.routing.router import Allowance
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.boxes import sides_of
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import Block
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.instances import Instance, find_instance, iter_children, resolve_part, walk_instances
from combiner_designer.model.plant import Plant

_SLACKS = (0, 2, 5)
# The work allowed on one drawing: several times what an orderly plant takes, so that only a tangle runs out.
_WORK = 400_000
_WORK_PER_PART = 400

_latest: list[Sheet] = []
"""The last sheet that was made. One edit asks for several in turn, each much like the one before."""


def sheet_of(plant: Plant, scope: str = "", previous: Sheet | None = None) -> Sheet:
    """The complete drawing of the plant, or of the block at `scope`. With `previous`, new values cost little."""
    block, instances = _contents(plant, scope)
    if previous and _same_drawing(previous, block) and (sheet := previous.revalued(block.circuit, instances)):
        return sheet
    like = previous or next(iter(_latest), None)
    sheet = _completed(Sheet(block.circuit, instances, block.pins, like), sides_of(block).left)
    _latest[:] = [sheet.copy()]
    return sheet


def laid_out(plant: Plant) -> Plant:
    """The plant with every part placed and every node routed, in its blocks too. A complete plant is returned as is."""
    for name, frequency_hz in _blocks_in_use(plant):
        block = _laid_out(plant, plant.blocks[name], frequency_hz)
        if block is not plant.blocks[name]:
            plant = replace(plant, blocks={**plant.blocks, name: block})
    circuit = _laid_out(plant, Block({}, plant.circuit), plant.frequency_hz).circuit
    return plant if circuit is plant.circuit else replace(plant, circuit=circuit)


def tidied(plant: Plant, scope: str = "") -> Plant:
    """The plant with one circuit laid out afresh. Its notes are gathered under the drawing."""
    block, instances = _contents(plant, scope)
    bare = replace(block.circuit, geometry=Geometry())
    sheet = _completed(Sheet(bare, instances, block.pins), sides_of(block).left)
    bounds = sheet.bounds()
    notes, y = [], round(bounds.bottom) + 3
    for note in block.circuit.geometry.notes:
        notes.append(replace(note, x=round(bounds.left), y=y))
        y += math.ceil(NOTE_PITCH * len(note_lines(note.text))) + 1
    geometry = replace(sheet.geometry(), notes=tuple(notes))
    return with_circuit(plant, scope, replace(get_circuit(plant, scope), geometry=geometry))


def _contents(plant: Plant, scope: str) -> tuple[Block, dict[str, Instance]]:
    parent = find_instance(plant, scope) if scope else None
    block = parent.block if parent else Block({}, plant.circuit)
    if block is None:
        raise InputError(f"part {scope} has no parts inside it", part=scope)
    return block, {each.path.rpartition("/")[2]: each for each in iter_children(plant, parent)}


def _blocks_in_use(plant: Plant) -> Iterator[tuple[str, float]]:
    """Each with the frequency of an instance. Inner blocks come first, as a block's symbol follows its drawing."""
    instances = [each for each in walk_instances(plant) if each.block_name] if plant.blocks else []
    instances.sort(key=lambda each: -each.path.count("/"))
    yield from {str(each.block_name): each.values["frequency"] for each in instances}.items()


def _same_drawing(sheet: Sheet, block: Block) -> bool:
    old, new = sheet.circuit, block.circuit
    same = old.parts.keys() == new.parts.keys() and old.wires == new.wires and old.geometry == new.geometry
    return same and sheet.outer_pins == block.pins and not sheet.edited


def _laid_out(plant: Plant, block: Block, frequency_hz: float) -> Block:
    circuit = block.circuit
    instances = {name: resolve_part(plant, name, part, frequency_hz) for name, part in circuit.parts.items()}
    sheet = Sheet(circuit, instances, block.pins)
    all_fit = len(sheet.routes) == len(circuit.geometry.routes)
    if all_fit and circuit.geometry.placements.keys() == instances.keys() and not _unrouted(sheet):
        return block
    return replace(block, circuit=replace(circuit, geometry=_completed(sheet, sides_of(block).left).geometry()))


def _unrouted(sheet: Sheet) -> list[str]:
    """Shortest first, as short wires have the least choice. Pins that lie on one another need no wire."""
    boxes = {key: Box.around(sheet.pin_points(key)) for key in sheet.nodes if key not in sheet.routes}
    spans = {key: box.width + box.height for key, box in boxes.items()}
    return sorted(filter(spans.__getitem__, spans), key=spans.__getitem__)


def _completed(start: Sheet, inputs: Collection[str]) -> Sheet:
    """Placed, routed and labelled. What does not come out clean is tried again with more room."""
    fresh = [name for name in start.instances if name not in start.parts]
    allowance = Allowance(_WORK + _WORK_PER_PART * len(start.instances))
    tries: list[tuple[int, Sheet]] = []
    for slack in _SLACKS:
        sheet = start.copy()
        rails = place_missing(sheet, slack, inputs)
        keys = _unrouted(sheet)
        for key in keys:
            sheet.reroute(key, rails.get(key), allowance)
        sheet.relabel()
        if allowance.left > 0 and (crossing := _wires_through_labels(sheet, keys)):
            for key in crossing:
                if allowance.left > 0:
                    sheet.reroute(key, rails.get(key), allowance)
            sheet.relabel()
        if not fresh or allowance.left <= 0:
            tries.append((len(keys), sheet))
            break
        tries.append((sum(not sheet.is_clear(key) for key in keys) + len(sheet.crowded(fresh)), sheet))
        if not tries[-1][0]:
            break
    _, sheet = min(tries, key=lambda each: each[0])
    sheet.routes = dict.fromkeys(sheet.nodes, ()) | sheet.routes
    sheet.edited = False
    return sheet


def _wires_through_labels(sheet: Sheet, keys: list[str]) -> list[str]:
    boxes = (sheet.labels[name].box.grown(0.3) for name in (sheet.crowded(sheet.parts) if keys else ()))
    found = {item.owner for box in boxes for item in sheet.occupancy.near(box) if item.use is Use.WIRE}
    return [key for key in keys if key in found]
