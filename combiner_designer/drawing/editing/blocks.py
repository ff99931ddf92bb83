"""Grouping and ungrouping, with the drawing made to suit, and the outer pins of an open block."""

from collections.abc import Collection

from combiner_designer.drawing.editing.drafts import opened, redrawn, with_sheet
from combiner_designer.drawing.editing.moving import moved_by, rearranged
from combiner_designer.drawing.layout import sheet_of
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model import grouping
from combiner_designer.model.edits import fresh_name, path_in, restructured
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant

_CLEARANCE = 4


def grouped(plant: Plant, scope: str, names: Collection[str], block: str) -> tuple[Plant, list[str]]:
    """The parts as an instance of a new block, and the names of the new parts: that one."""
    plant, name = grouping.group(redrawn(plant, scope), scope, names, block)
    return redrawn(redrawn(plant, path_in(scope, name)), scope, [name]), [name]


def ungrouped(plant: Plant, path: str) -> tuple[Plant, list[str]]:
    """The block's parts in its place, as they are drawn inside it. The parts around it make room if they must."""
    scope, _, name = path.rpartition("/")
    inside, (around, _) = sheet_of(plant, path), opened(plant, scope)
    here = around.parts[name].placement
    plant, names = grouping.ungroup(with_sheet(plant, scope, around), path)
    origins = Box.around([(each.placement.x, each.placement.y) for each in inside.parts.values()] or [(0, 0)])
    dx, dy = here.x - int(origins.centre[0] // 1), here.y - int(origins.centre[1] // 1)
    placements = {
        new: moved_by(inside.parts[old].placement, (dx, dy)) for old, new in zip(inside.instances, names, strict=True)
    }
    room = inside.bounds().shifted(dx, dy)
    others = [each for each in around.parts.values() if each.name != name]
    pushes = [0, 0]
    for each in others:
        if each.bounds.overlaps(room):
            right = each.placement.x > here.x
            depth = room.right - each.bounds.left if right else each.bounds.right - room.left
            pushes[right] = max(pushes[right], round(depth) + _CLEARANCE)
    for each in others:
        placements[each.name] = moved_by(each.placement, (pushes[1] if each.placement.x > here.x else -pushes[0], 0))
    sheet = sheet_of(plant, scope)
    moves = {each: at for each, at in placements.items() if at != sheet.parts[each].placement}
    sheet = rearranged(sheet, moves)
    for key in sheet.nodes if moves else ():
        if any(pin.rpartition(".")[0] in names for pin in sheet.nodes[key]):
            sheet.reroute(key)
    return redrawn(with_sheet(plant, scope, sheet), scope, names), names


def with_outer_pin(plant: Plant, scope: str, pin: str, exposed: bool) -> Plant:
    """The open block with the node of an inner pin brought out to a new pin, or no longer brought out."""
    sheet, circuit = opened(plant, scope)
    node = circuit.node_of.get(pin, (pin,))
    pins = {outer: inner for outer, inner in sheet.outer_pins.items() if exposed or inner not in node}
    if exposed:
        pins[fresh_name(pins, "")] = pin
    elif not pins:
        raise InputError("a block needs at least one pin", part=scope)
    return restructured(plant, scope, circuit, pins, lambda path: path)
