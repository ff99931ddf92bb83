"""Whole drawings: what a plant's geometry leaves out is placed and routed, and what it holds is kept."""

import math
from collections.abc import Collection
from dataclasses import replace

from combiner_designer.drawing.labels import NOTE_PITCH, wrap_note
from combiner_designer.drawing.placement import place_missing
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.routing.router import WorkBudget
from combiner_designer.drawing.sheet import LABEL_CLEARANCE, Sheet
from combiner_designer.drawing.symbols.boxes import find_block_sides
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.circuit import Block
from combiner_designer.model.edits import get_circuit, with_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.instances import Instance, find_instance, iter_children, resolve_part, walk_instances
from combiner_designer.model.plant import Plant

_SLACKS = (0, 2, 5)
"""The extra room for wires in each attempt at a layout, in grid steps."""
_GAP_ABOVE_NOTES = 3
# The work allowed on one drawing: several times what an orderly plant takes, so that only a tangle runs out.
_BASE_WORK = 400_000
_WORK_PER_PART = 400

_last_sheet: list[Sheet] = []
"""The last sheet that was made. One edit asks for several in turn, each much like the one before."""


def build_sheet(plant: Plant, scope: str = "", previous: Sheet | None = None) -> Sheet:
    """Return the complete drawing of the plant, or of the block at `scope`. With `previous`, new values cost little."""
    block, instances = _get_contents(plant, scope)
    if previous and _has_same_drawing(previous, block):
        updated = previous.copy_with_values(block.circuit, instances)
        if updated:
            return updated
    similar = previous or next(iter(_last_sheet), None)
    sheet = _complete(Sheet(block.circuit, instances, block.pins, similar), find_block_sides(block).left)
    _last_sheet[:] = [sheet.copy()]
    return sheet


def complete_layout(plant: Plant) -> Plant:
    """Place every part and route every net, in the plant's blocks too. A complete plant is returned as it is."""
    for name, frequency_hz in _find_blocks_in_use(plant).items():
        block = _lay_out_block(plant, plant.blocks[name], frequency_hz)
        if block is not plant.blocks[name]:
            plant = replace(plant, blocks={**plant.blocks, name: block})
    circuit = _lay_out_block(plant, Block({}, plant.circuit), plant.frequency_hz).circuit
    return plant if circuit is plant.circuit else replace(plant, circuit=circuit)


def tidy_layout(plant: Plant, scope: str = "") -> Plant:
    """Return the plant with one circuit laid out afresh. Its notes are gathered under the drawing."""
    block, instances = _get_contents(plant, scope)
    bare = replace(block.circuit, geometry=Geometry())
    sheet = _complete(Sheet(bare, instances, block.pins), find_block_sides(block).left)
    bounds = sheet.compute_bounds()
    notes = []
    y = round(bounds.bottom) + _GAP_ABOVE_NOTES
    for note in block.circuit.geometry.notes:
        notes.append(replace(note, x=round(bounds.left), y=y))
        y += math.ceil(NOTE_PITCH * len(wrap_note(note.text))) + 1
    geometry = replace(sheet.to_geometry(), notes=tuple(notes))
    return with_circuit(plant, scope, replace(get_circuit(plant, scope), geometry=geometry))


def _get_contents(plant: Plant, scope: str) -> tuple[Block, dict[str, Instance]]:
    """Return the block at `scope`, or the top level as a block without pins, and its instances by name."""
    parent = find_instance(plant, scope) if scope else None
    block = parent.block if parent else Block({}, plant.circuit)
    if block is None:
        raise InputError(f"part {scope} has no parts inside it", part=scope)
    return block, {each.path.rpartition("/")[2]: each for each in iter_children(plant, parent)}


def _find_blocks_in_use(plant: Plant) -> dict[str, float]:
    """Map each block's name to an instance's frequency in Hz. Inner blocks come first: a symbol follows its drawing."""
    if not plant.blocks:
        return {}
    instances = [each for each in walk_instances(plant) if each.block_name]
    instances.sort(key=lambda each: -each.path.count("/"))
    return {str(each.block_name): each.values["frequency"] for each in instances}


def _has_same_drawing(sheet: Sheet, block: Block) -> bool:
    """Return whether the sheet is still the block's drawing, but for the parts' values."""
    old = sheet.circuit
    new = block.circuit
    is_same = old.parts.keys() == new.parts.keys() and old.wires == new.wires and old.geometry == new.geometry
    return is_same and sheet.outer_pins == block.pins and not sheet.edited


def _lay_out_block(plant: Plant, block: Block, frequency_hz: float) -> Block:
    """Return the block with its geometry completed, or the same object if that is complete."""
    circuit = block.circuit
    instances = {name: resolve_part(plant, name, part, frequency_hz) for name, part in circuit.parts.items()}
    sheet = Sheet(circuit, instances, block.pins)
    all_routes_fit = len(sheet.routes) == len(circuit.geometry.routes)
    if all_routes_fit and circuit.geometry.placements.keys() == instances.keys() and not _list_unrouted(sheet):
        return block
    geometry = _complete(sheet, find_block_sides(block).left).to_geometry()
    return replace(block, circuit=replace(circuit, geometry=geometry))


def _list_unrouted(sheet: Sheet) -> list[str]:
    """List the nets to route, shortest first, as short wires have the least choice. Pins on one point need no wire."""
    boxes = {key: Box.around(sheet.list_pin_points(key)) for key in sheet.nets if key not in sheet.routes}
    spans = {key: box.width + box.height for key, box in boxes.items()}
    return sorted((key for key, span in spans.items() if span), key=spans.__getitem__)


def _complete(start: Sheet, input_pins: Collection[str]) -> Sheet:
    """Return a copy that is placed, routed and labelled. What does not come out clean is tried again with more room."""
    unplaced = [name for name in start.instances if name not in start.parts]
    budget = WorkBudget(_BASE_WORK + _WORK_PER_PART * len(start.instances))
    defect_counts: dict[Sheet, int] = {}
    for slack in _SLACKS:
        sheet = start.copy()
        routed = _place_and_route(sheet, slack, input_pins, budget)
        if not unplaced or budget.remaining <= 0:
            # There is no further attempt, so nothing is checked, and every new route counts against this one.
            defect_counts[sheet] = len(routed)
            break
        blocked_count = sum(not sheet.is_clear(key) for key in routed)
        defect_counts[sheet] = blocked_count + len(sheet.list_crowded_labels(unplaced))
        if not defect_counts[sheet]:
            break
    best = min(defect_counts, key=defect_counts.__getitem__)
    best.routes = dict.fromkeys(best.nets, ()) | best.routes
    best.edited = False
    return best


def _place_and_route(sheet: Sheet, slack: int, input_pins: Collection[str], budget: WorkBudget) -> list[str]:
    """Make one attempt at completing the sheet, and return the keys of the nets that it routed."""
    trunks = place_missing(sheet, slack, input_pins)
    keys = _list_unrouted(sheet)
    for key in keys:
        sheet.reroute(key, trunks.get(key), budget)
    sheet.relabel()
    through_labels = _find_nets_through_labels(sheet, keys) if keys and budget.remaining > 0 else []
    for key in through_labels:
        if budget.remaining > 0:
            sheet.reroute(key, trunks.get(key), budget)
    if through_labels:
        sheet.relabel()
    return keys


def _find_nets_through_labels(sheet: Sheet, keys: list[str]) -> list[str]:
    """List those of these nets whose wires run through a label."""
    found = set()
    for name in sheet.list_crowded_labels(sheet.parts):
        near = sheet.occupancy.find_touching(sheet.labels[name].box.grow(LABEL_CLEARANCE))
        found |= {each.owner for each in near if each.use is OccupantKind.WIRE}
    return [key for key in keys if key in found]
