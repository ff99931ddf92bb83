"""Grouping and ungrouping, with the drawing made to suit, and the outer pins of an open block."""

from collections.abc import Collection
from dataclasses import replace

from combiner_designer.drawing.editing.drafts import finished, opened, redrawn, with_sheet
from combiner_designer.drawing.editing.moving import translated
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model import block_edits
from combiner_designer.model.circuit import Circuit, get_part_path
from combiner_designer.model.edits import get_circuit, join_path, make_unique_name, rename_parts, replace_scope
from combiner_designer.model.errors import InputError
from combiner_designer.model.fragments import merge_circuits
from combiner_designer.model.plant import Plant

_CLEARANCE = 4


def grouped(plant: Plant, scope: str, names: Collection[str], block: str) -> tuple[Plant, list[str]]:
    """The parts as an instance of a new block, and the names of the new parts: that one."""
    plant, name = block_edits.group_into_block(redrawn(plant, scope), scope, names, block)
    return redrawn(redrawn(plant, join_path(scope, name)), scope, [name]), [name]


def ungrouped(plant: Plant, path: str) -> tuple[Plant, list[str]]:
    """The block's parts in its place, as they are drawn inside it. The parts around it make room if they must."""
    scope, _, name = path.rpartition("/")
    inside, (around, _) = sheet_of(plant, path), opened(plant, scope)
    here = around.parts[name].placement
    plant, names = block_edits.ungroup_block(with_sheet(plant, scope, around), path)
    # The whole drawing is shifted as one, so the wires among its parts keep their shapes.
    origins = Box.around([(each.placement.x, each.placement.y) for each in inside.parts.values()] or [(0, 0)])
    by = here.x - int(origins.centre[0] // 1), here.y - int(origins.centre[1] // 1)
    drawn = replace(inside.circuit, geometry=inside.geometry())
    piece = merge_circuits(Circuit(), rename_parts(drawn, dict(zip(inside.instances, names, strict=True))), by)[
        0
    ].geometry
    circuit = get_circuit(plant, scope)
    outside = _pushed_apart(around, name, inside.bounds().shifted(*by)).geometry()
    placements = {each: at for each, at in outside.placements.items() if each != name} | dict(piece.placements)
    routes = {_pin_left(around, pin, name): route for pin, route in outside.routes.items()} | dict(piece.routes)
    routes = {pin: route for pin, route in routes.items() if pin in circuit.node_of}
    geometry = replace(circuit.geometry, placements=placements, routes=routes)
    return finished(plant, scope, replace(circuit, geometry=geometry), names), names


def _pushed_apart(sheet: Sheet, name: str, room: Box) -> Sheet:
    """The parts to the left and to the right of one moved outwards until they leave it this room."""
    others = [each for each in sheet.parts.values() if each.name != name]
    for right in (False, True):
        side = [each for each in others if (each.placement.x > sheet.parts[name].placement.x) == right]
        inside = (each.bounds for each in side if each.bounds.overlaps(room))
        if depths := [room.right - box.left if right else box.right - room.left for box in inside]:
            push = round(max(depths)) + _CLEARANCE
            sheet = translated(sheet, [each.name for each in side], (push if right else -push, 0))
    return sheet


def _pin_left(sheet: Sheet, key: str, gone: str) -> str:
    """A pin of the node that is not on the part that goes."""
    return next((pin for pin in sheet.nodes[key] if get_part_path(pin) != gone), "")


def with_outer_pin(plant: Plant, scope: str, pin: str, exposed: bool) -> Plant:
    """The open block with the node of an inner pin brought out to a new pin, or no longer brought out."""
    sheet, circuit = opened(plant, scope)
    node = circuit.node_of.get(pin, (pin,))
    pins = {outer: inner for outer, inner in sheet.outer_pins.items() if exposed or inner not in node}
    if exposed:
        pins[make_unique_name(pins, "")] = pin
    elif not pins:
        raise InputError("a block needs at least one pin", part=scope)
    return replace_scope(plant, scope, circuit, pins, lambda path: path)
