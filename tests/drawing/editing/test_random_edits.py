"""Whatever is done to a drawing, it shows the connections that the netlist has, and no others."""

import random
from itertools import pairwise

import pytest

from combiner_designer import InputError, solve
from combiner_designer.drawing.editing import adding, blocks, branches, collision, moving, reroute, wiring
from combiner_designer.drawing.editing.transaction import locate_pins, store_sheet
from combiner_designer.drawing.layout import build_sheet, complete_layout
from combiner_designer.drawing.routing.routes import find_nearest_point, iter_segments
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.model import fragments
from combiner_designer.model.geometry import Placement
from combiner_designer.model.kinds import get_kind
from tests.drawing.checks import check_drawing
from tests.support import case


def pick_some(rng, names):
    return rng.sample(list(names), rng.randint(1, min(3, len(names))))


def pick_segment(rng, sheet):
    choices = []
    for key in sheet.nets:
        for branch in branches.list_net_branches(sheet, key):
            choices += [(wiring.NetBranch(key, branch), ends) for ends in iter_segments((branch.points,))]
    return rng.choice(choices)


def pick_pin(rng, sheet):
    return rng.choice(list(locate_pins(sheet)))


def move(rng, plant, sheet):
    by = rng.randint(-12, 12), rng.randint(-12, 12)
    names = pick_some(rng, sheet.parts)
    aside = collision.nearest_free_offset(sheet, [moving.shift_part(sheet.parts[name], by) for name in names])
    return store_sheet(plant, "", moving.translate_parts(sheet, names, (by[0] + aside[0], by[1] + aside[1])))


def turn(rng, plant, sheet):
    names = pick_some(rng, sheet.parts)
    turned = moving.reorient_parts(sheet, names, rng.randrange(4), rng.random() < 0.5)
    return store_sheet(plant, "", moving.move_clear_of_others(turned, names))


def align(rng, plant, sheet):
    return store_sheet(
        plant, "", moving.align_parts(sheet, pick_some(rng, sheet.parts), rng.choice(["left", "middle"]))
    )


def slide(rng, plant, sheet):
    run, ends = pick_segment(rng, sheet)
    return store_sheet(plant, "", reroute.move_segment(sheet, run.key, ends, rng.randint(-6, 6)) or sheet)


def group(rng, plant, sheet):
    return blocks.group_parts(plant, "", pick_some(rng, sheet.parts), f"B{len(plant.blocks)}")[0]


def ungroup(rng, plant, sheet):
    names = [name for name, part in sheet.parts.items() if part.instance.block]
    return blocks.ungroup_instance(plant, rng.choice(names))[0] if names else plant


def place(rng, plant, sheet):
    part = get_kind(rng.choice(["hybrid", "line", "antenna", "wilkinson"])).make_part()
    at = Placement(*adding.find_free_point(sheet, (rng.randint(0, 60), rng.randint(-20, 20))))
    return adding.add_placed_part(plant, "", adding.make_new_part(plant, "", part, at))


def insert(rng, plant, sheet):
    _, ends = pick_segment(rng, sheet)
    new = adding.make_new_part(plant, "", get_kind("line").make_part(), Placement(*rng.choice(ends)))
    changed = adding.add_placed_part(plant, "", new, adding.find_insertion(sheet, new))
    assert len(changed.circuit.nodes) == len(plant.circuit.nodes) + 1
    return changed


def wire(rng, plant, sheet):
    pin = pick_pin(rng, sheet)
    run, ends = pick_segment(rng, sheet)
    on_wire = wiring.WireEnd(run.key, find_nearest_point((ends,), [(a + b) / 2 for a, b in zip(*ends, strict=True)]))
    end = rng.choice([wiring.WireEnd(pick_pin(rng, sheet)), on_wire])
    changed = wiring.add_wire(plant, "", pin, end)
    assert end.pin in changed.circuit.node_of.get(pin, (pin,))
    return changed


def replug(rng, plant, sheet):
    return wiring.move_wire_end(plant, "", pick_pin(rng, sheet), wiring.WireEnd(pick_pin(rng, sheet)))


def cut(rng, plant, sheet):
    return wiring.delete_items(plant, "", cuts=[pick_segment(rng, sheet)[0]])


def remove(rng, plant, sheet):
    return wiring.delete_items(plant, "", [rng.choice(list(sheet.parts))])


def terminate(rng, plant, sheet):
    return adding.terminate_pins(plant, "", sheet.list_open_pins()[:2])[0]


def paste(rng, plant, sheet):
    return adding.paste_fragment(plant, "", fragments.extract_fragment(plant, "", pick_some(rng, sheet.parts)))[0]


KEEP_THE_WIRES = move, turn, align, slide
EDITS = (*KEEP_THE_WIRES, move, group, ungroup, place, insert, wire, wire, replug, cut, remove, terminate, paste)


@pytest.mark.parametrize(("name", "seed"), [("notch-diplexer", 16), ("gysel-4", 2), ("pin-attenuator-2", 3)])
def test_drawing_and_netlist_agree_after_every_edit(name, seed):
    rng = random.Random(seed)
    history = [complete_layout(case(name))]
    for _ in range(60):
        plant = history[-1]
        edit = rng.choice(EDITS)
        try:
            changed = edit(rng, plant, build_sheet(plant))
        except InputError:
            continue
        check_drawing(changed)
        if edit in KEEP_THE_WIRES:
            assert changed.wires == plant.wires
        if edit in (group, ungroup):
            assert solve(changed).output_w == pytest.approx(solve(plant).output_w, abs=1e-6)
        history.append(changed)
    assert sum(one != other for one, other in pairwise(history)) > 20
    assert parse_plant(format_plant(history[-1]), None) == history[-1]
