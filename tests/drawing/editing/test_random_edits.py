"""Whatever is done to a drawing, it shows the connections that the netlist has, and no others."""

import random
from itertools import pairwise

import pytest

from combiner_designer import InputError, solve
from combiner_designer.drawing.editing import adding, blocks, branches, collision, moving, reroute, wiring
from combiner_designer.drawing.editing.drafts import locate_pins, with_sheet
from combiner_designer.drawing.layout import laid_out, sheet_of
from combiner_designer.drawing.routing.routes import nearest_point, segments
from combiner_designer.files.plant_file import parse_plant, plant_text
from combiner_designer.model import fragments
from combiner_designer.model.geometry import Placement
from combiner_designer.model.kinds import get_kind
from tests.drawing.checks import check_drawing
from tests.support import case


def pick_some(rng, names):
    return rng.sample(list(names), rng.randint(1, min(3, len(names))))


def pick_segment(rng, sheet):
    choices = []
    for key in sheet.nodes:
        for branch in branches.runs(sheet, key):
            choices += [(wiring.Run(key, branch), ends) for ends in segments((branch.points,))]
    return rng.choice(choices)


def pick_pin(rng, sheet):
    return rng.choice(list(locate_pins(sheet)))


def move(rng, plant, sheet):
    by = rng.randint(-12, 12), rng.randint(-12, 12)
    names = pick_some(rng, sheet.parts)
    aside = collision.way_out(sheet, [moving.part_moved(sheet.parts[name], by) for name in names])
    return with_sheet(plant, "", moving.translated(sheet, names, (by[0] + aside[0], by[1] + aside[1])))


def turn(rng, plant, sheet):
    names = pick_some(rng, sheet.parts)
    turned = moving.reoriented(sheet, names, rng.randrange(4), rng.random() < 0.5)
    return with_sheet(plant, "", moving.made_room(turned, names))


def align(rng, plant, sheet):
    return with_sheet(plant, "", moving.aligned(sheet, pick_some(rng, sheet.parts), rng.choice(["left", "middle"])))


def slide(rng, plant, sheet):
    run, ends = pick_segment(rng, sheet)
    return with_sheet(plant, "", reroute.with_segment_moved(sheet, run.key, ends, rng.randint(-6, 6)) or sheet)


def group(rng, plant, sheet):
    return blocks.grouped(plant, "", pick_some(rng, sheet.parts), f"B{len(plant.blocks)}")[0]


def ungroup(rng, plant, sheet):
    names = [name for name, part in sheet.parts.items() if part.instance.block]
    return blocks.ungrouped(plant, rng.choice(names))[0] if names else plant


def place(rng, plant, sheet):
    part = get_kind(rng.choice(["hybrid", "line", "antenna", "wilkinson"])).new_part()
    at = Placement(*adding.free_point(sheet, (rng.randint(0, 60), rng.randint(-20, 20))))
    return adding.added(plant, "", adding.new_part(plant, "", part, at))


def insert(rng, plant, sheet):
    _, ends = pick_segment(rng, sheet)
    new = adding.new_part(plant, "", get_kind("line").new_part(), Placement(*rng.choice(ends)))
    changed = adding.added(plant, "", new, adding.gap_for(sheet, new))
    assert len(changed.circuit.nodes) == len(plant.circuit.nodes) + 1
    return changed


def wire(rng, plant, sheet):
    pin = pick_pin(rng, sheet)
    run, ends = pick_segment(rng, sheet)
    on_wire = wiring.End(run.key, nearest_point((ends,), [(a + b) / 2 for a, b in zip(*ends, strict=True)]))
    end = rng.choice([wiring.End(pick_pin(rng, sheet)), on_wire])
    changed = wiring.wired(plant, "", pin, end)
    assert end.pin in changed.circuit.node_of.get(pin, (pin,))
    return changed


def replug(rng, plant, sheet):
    return wiring.replugged(plant, "", pick_pin(rng, sheet), wiring.End(pick_pin(rng, sheet)))


def cut(rng, plant, sheet):
    return wiring.deleted(plant, "", cuts=[pick_segment(rng, sheet)[0]])


def remove(rng, plant, sheet):
    return wiring.deleted(plant, "", [rng.choice(list(sheet.parts))])


def terminate(rng, plant, sheet):
    return adding.terminated(plant, "", sheet.open_pins()[:2])[0]


def paste(rng, plant, sheet):
    return adding.pasted(plant, "", fragments.extract_fragment(plant, "", pick_some(rng, sheet.parts)))[0]


KEEP_THE_WIRES = move, turn, align, slide
EDITS = (*KEEP_THE_WIRES, move, group, ungroup, place, insert, wire, wire, replug, cut, remove, terminate, paste)


@pytest.mark.parametrize(("name", "seed"), [("notch-diplexer", 16), ("gysel-4", 2), ("pin-attenuator-2", 3)])
def test_drawing_and_netlist_agree_after_every_edit(name, seed):
    rng = random.Random(seed)
    history = [laid_out(case(name))]
    for _ in range(60):
        plant = history[-1]
        edit = rng.choice(EDITS)
        try:
            changed = edit(rng, plant, sheet_of(plant))
        except InputError:
            continue
        check_drawing(changed)
        if edit in KEEP_THE_WIRES:
            assert changed.wires == plant.wires
        if edit in (group, ungroup):
            assert solve(changed).output_w == pytest.approx(solve(plant).output_w, abs=1e-6)
        history.append(changed)
    assert sum(one != other for one, other in pairwise(history)) > 20
    assert parse_plant(plant_text(history[-1]), None) == history[-1]
