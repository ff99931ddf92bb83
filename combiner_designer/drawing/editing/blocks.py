"""Grouping and ungrouping, with the drawing made to suit, and the outer pins of an open block."""

import math
from collections.abc import Collection
from dataclasses import replace

from combiner_designer.drawing.editing.moving import translate_parts
from combiner_designer.drawing.editing.transaction import begin_edit, finish_edit, redraw_circuit, store_sheet
from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model import block_edits
from combiner_designer.model.circuit import Circuit, get_part_path
from combiner_designer.model.edits import get_circuit, join_path, make_unique_name, rename_parts, replace_scope
from combiner_designer.model.errors import InputError
from combiner_designer.model.fragments import merge_circuits
from combiner_designer.model.geometry import Geometry, Point
from combiner_designer.model.plant import Plant

_CLEARANCE = 4
"""Grid steps between a block's parts and those that move aside for them."""


def group_parts(plant: Plant, scope: str, names: Collection[str], block: str) -> tuple[Plant, list[str]]:
    """Replace these parts with an instance of a new block. Return the plant, and that instance's name in a list."""
    plant, name = block_edits.group_into_block(redraw_circuit(plant, scope), scope, names, block)
    plant = redraw_circuit(plant, join_path(scope, name))
    return redraw_circuit(plant, scope, [name]), [name]


def ungroup_instance(plant: Plant, path: str) -> tuple[Plant, list[str]]:
    """Replace a block instance with its parts, as they are drawn inside it. Return the plant and their names.

    The parts around it make room if they must.
    """
    scope, _, name = path.rpartition("/")
    inside = build_sheet(plant, path)
    outside, _ = begin_edit(plant, scope)
    x, y = outside.parts[name].origin
    plant, names = block_edits.ungroup_block(store_sheet(plant, scope, outside), path)
    origins = [part.origin for part in inside.parts.values()]
    centre_x, centre_y = Box.around(origins or [(0, 0)]).centre
    offset = (x - math.floor(centre_x), y - math.floor(centre_y))
    inner = _rename_and_shift(inside, names, offset)
    outer = _push_aside(outside, name, inside.compute_bounds().shift(*offset)).to_geometry()

    circuit = get_circuit(plant, scope)
    placements = {each: placement for each, placement in outer.placements.items() if each != name}
    placements.update(inner.placements)
    routes = {_find_remaining_pin(outside, key, name): route for key, route in outer.routes.items()}
    routes.update(inner.routes)
    routes = {pin: route for pin, route in routes.items() if pin in circuit.node_of}
    geometry = replace(circuit.geometry, placements=placements, routes=routes)
    return finish_edit(plant, scope, replace(circuit, geometry=geometry), names), names


def _rename_and_shift(sheet: Sheet, new_names: list[str], offset: Point) -> Geometry:
    """Return a sheet's geometry under new part names. It is shifted as one, so its wires keep their shapes."""
    circuit = replace(sheet.circuit, geometry=sheet.to_geometry())
    renamed = rename_parts(circuit, dict(zip(sheet.instances, new_names, strict=True)))
    moved, _ = merge_circuits(Circuit(), renamed, offset)
    return moved.geometry


def _push_aside(sheet: Sheet, name: str, room: Box) -> Sheet:
    """Move the parts to the left and to the right of one outwards, until they leave it this room."""
    x = sheet.parts[name].placement.x
    others = [part for part in sheet.parts.values() if part.name != name]
    for is_right in (False, True):
        side = [part for part in others if (part.placement.x > x) == is_right]
        overlapping = [part.bounds for part in side if part.bounds.overlaps(room)]
        if overlapping:
            depth = max(room.right - box.left if is_right else box.right - room.left for box in overlapping)
            push = round(depth) + _CLEARANCE
            sheet = translate_parts(sheet, [part.name for part in side], (push if is_right else -push, 0))
    return sheet


def _find_remaining_pin(sheet: Sheet, key: str, removed_part: str) -> str:
    """Return a pin of the net that is not on the part that is removed, or "" if there is none."""
    return next((pin for pin in sheet.nets[key] if get_part_path(pin) != removed_part), "")


def set_pin_exposed(plant: Plant, scope: str, pin: str, exposed: bool) -> Plant:
    """Bring the net of a pin in the open block out to a new outer pin, or if not `exposed`, remove its outer pins."""
    sheet, circuit = begin_edit(plant, scope)
    net = circuit.node_of.get(pin, (pin,))
    pins = {outer: inner for outer, inner in sheet.outer_pins.items() if exposed or inner not in net}
    if exposed:
        pins[make_unique_name(pins, "")] = pin
    elif not pins:
        raise InputError("a block needs at least one pin", part=scope)
    return replace_scope(plant, scope, circuit, pins, lambda path: path)
