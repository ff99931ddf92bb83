import random
from dataclasses import replace
from itertools import product

import pytest

from combiner_designer.drawing.layout import build_sheet, complete_layout, tidy_layout
from combiner_designer.drawing.routing.maze import Maze
from combiner_designer.drawing.routing.routes import route_fits
from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.model.block_edits import group_into_block
from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.geometry import Geometry, Note, Placement
from combiner_designer.model.instances import find_instance
from combiner_designer.model.plant import Plant
from tests.drawing.checks import count_bends, count_crossings, list_defects, list_wire_defects, random_plant
from tests.support import CASES, build, case

TX = ("transmitter", {"power": "1 kW"})
PA = ("amplifier", {"gain": "20 dB"})


def with_geometry(plant, placements=None, routes=None, notes=()):
    return replace(plant, circuit=replace(plant.circuit, geometry=Geometry(placements or {}, routes or {}, notes)))


def get_placement(sheet, name):
    return sheet.parts[name].placement


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.plant")))
def test_every_reference_plant_is_drawn_clean_and_without_crossings(name):
    sheet = build_sheet(complete_layout(case(name)))
    assert sheet.parts.keys() == case(name).parts.keys()
    assert list_defects(sheet) == []
    assert count_crossings(sheet) == 0
    if len(sheet.parts) < 25:
        assert sheet.compute_bounds().width <= 105 and sheet.compute_bounds().height <= 65


@pytest.mark.parametrize("seed", range(60))
def test_random_plants_are_drawn_clean(seed):
    assert list_defects(build_sheet(complete_layout(random_plant(seed, 1 + seed % 30)))) == []


@pytest.mark.parametrize("part", [("gysel", {"ways": 5}), ("wilkinson", {"ways": 4}), "wilkinson", "rat_race"])
def test_the_inside_of_a_built_in_combiner_is_drawn_with_its_terminals(part):
    plant = build({"C": part})
    sheet = build_sheet(plant, "C")
    assert list_defects(sheet) == [] and count_crossings(sheet) == 0 and sheet.list_open_pins() == []
    terminals = {terminal.name: terminal for terminal in sheet.terminals}
    assert tuple(terminals) == tuple(find_instance(plant, "C").block.pins)
    assert all(terminals["sum"].point[0] > each.point[0] for name, each in terminals.items() if name != "sum")


def test_the_rung_of_a_two_way_gysel_runs_straight_down():
    sheet = build_sheet(build({"C": "gysel"}), "C")
    assert list_defects(sheet) == [] and sum(map(count_bends, sheet.routes.values())) <= 2


@pytest.mark.parametrize(("part", "pin", "onward"), [("gysel", "sum", "1"), ("coupler", "1", "3")])
def test_a_large_part_after_a_hybrid_stands_past_its_load(part, pin, onward):
    parts = {"A": TX, "B": TX, "HY": "hybrid", "REJ": "load", "X": part, "ANT": "antenna"}
    sheet = build_sheet(build(parts, f"A.1 HY.1, B.1 HY.4, HY.2 REJ.1, HY.3 X.{pin}, X.{onward} ANT.1"))
    assert list_defects(sheet) == [] and count_crossings(sheet) == 0


def test_parallel_branches_run_straight_from_left_to_right():
    sheet = build_sheet(case("power-balance"))
    xs = [get_placement(sheet, name).x for name in ("EX", "HY1", "C1", "HY2", "C2", "A", "HY3", "REJ2", "ANT")]
    assert xs == sorted(set(xs))
    assert all(
        get_placement(sheet, a).x == get_placement(sheet, b).x for a, b in (("C1", "LS1"), ("C2", "LS2"), ("A", "B"))
    )
    assert [key for key, route in sheet.routes.items() if count_bends(route)] == [sheet.get_net_key("ANT.1")]


def test_a_hybrid_is_turned_over_rather_than_cross_its_wires():
    parts = {"TX": TX, "H1": "hybrid", "A": PA, "B": PA, "H2": "hybrid", "P": "port"}
    sheet = build_sheet(build(parts, "TX.1 H1.1, H1.2 A.1, H1.3 B.1, A.2 H2.4, B.2 H2.1, H2.2 P.1"))
    assert sum(map(count_bends, sheet.routes.values())) == 0


def test_a_long_chain_is_two_columns_of_like_modules():
    sheet = build_sheet(case("speed-fm-chain-10"))
    for prefix, first in product(("IN", "FA", "OUT"), (1, 6)):
        places = [get_placement(sheet, f"{prefix}{number}") for number in range(first, first + 5)]
        assert max(place.x for place in places) - min(place.x for place in places) <= 2
        assert [place.y for place in places] == sorted({place.y for place in places})
    assert {get_placement(sheet, f"L{number}").rotation for number in range(1, 10)} == {90}
    assert (
        get_placement(sheet, "IN1").y == get_placement(sheet, "IN6").y
        and sheet.compute_bounds().width > sheet.compute_bounds().height
    )


def test_a_gysel_is_rows_between_two_buses():
    sheet = build_sheet(case("gysel-4"))
    assert all(
        get_placement(sheet, f"S{row}").y == get_placement(sheet, f"B{row}").y == get_placement(sheet, f"O{row}").y
        for row in range(1, 5)
    )
    assert all(len({get_placement(sheet, f"{prefix}{row}").x for row in range(1, 5)}) == 1 for prefix in "SRBAO")


def test_each_hybrid_of_a_tree_stands_midway_between_its_branches():
    sheet = build_sheet(case("speed-hybrid-tree-64"))
    for name in (name for name in sheet.parts if name[0] in "SC" and f"{name}a" in sheet.parts):
        upper = get_placement(sheet, f"{name}a")
        lower = get_placement(sheet, f"{name}b")
        assert upper.x == lower.x and upper.y < lower.y
        assert abs(get_placement(sheet, name).y - (upper.y + lower.y) / 2) <= 3


def test_shunt_parts_hang_down_to_their_own_grounds():
    sheet = build_sheet(case("pin-attenuator-2"))
    assert sheet.get_pin("D1.2").direction == sheet.get_pin("D2.2").direction == (0, 1)
    assert sheet.parts["D1"].ground_shapes and "D1.2" not in sheet.routes


def test_amplifiers_between_two_wilkinsons_keep_their_lines_straight():
    rows = range(1, 4)
    stock = {
        "L": "line",
        "A": PA,
        "M": "line",
        "R": ("resistor", {"resistance": 50}),
        "S": ("resistor", {"resistance": 50}),
    }
    parts = {"EX": TX, "ANT": "antenna"}
    for row in rows:
        parts |= {f"{prefix}{row}": part for prefix, part in stock.items()}
    buses = "EX.1 L1.1 L2.1 L3.1, ANT.1 M1.2 M2.2 M3.2, R1.2 R2.2 R3.2, S1.2 S2.2 S3.2,"
    sheet = build_sheet(build(parts, buses + ",".join(f"L{n}.2 A{n}.1 R{n}.1, A{n}.2 M{n}.1 S{n}.1" for n in rows)))
    assert list_defects(sheet) == []
    assert all(
        get_placement(sheet, f"L{row}").y == get_placement(sheet, f"A{row}").y == get_placement(sheet, f"M{row}").y
        for row in rows
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_partly_placed_plant_keeps_what_it_has(seed):
    rng = random.Random(seed)
    whole = complete_layout(case(rng.choice(["fm-chain-3", "gysel-4", "parallel-amplifiers", "rat-race-lumped"])))
    geometry = whole.circuit.geometry
    kept = {name: place for name, place in geometry.placements.items() if rng.random() < 0.75}
    sheet = build_sheet(complete_layout(with_geometry(whole, kept, geometry.routes)))
    assert {name: get_placement(sheet, name) for name in kept} == kept
    assert list_defects(sheet) == []


def test_a_load_added_by_typing_goes_beside_its_hybrid():
    whole = complete_layout(case("combiner"))
    kept = {name: place for name, place in whole.circuit.geometry.placements.items() if name != "REJ"}
    sheet = build_sheet(with_geometry(whole, kept))
    assert count_bends(sheet.routes[sheet.get_net_key("REJ.1")]) == 0


def test_a_complete_plant_is_left_alone_and_survives_a_file():
    plant = complete_layout(case("fm-chain-3"))
    assert complete_layout(plant) is plant
    reread = parse_plant(format_plant(plant), None)
    assert complete_layout(reread) is reread and reread.circuit.geometry == plant.circuit.geometry
    empty = Plant()
    assert complete_layout(empty) is empty and build_sheet(empty).parts == {}


def test_only_broken_routes_are_redrawn():
    plant = build({"A": TX, "L": "line", "R": "load"}, "A.1 L.1, L.2 R.1")
    placements = {"A": Placement(0, 0), "L": Placement(20, 0), "R": Placement(40, 0)}
    detour = (((3, 0), (5, 0), (5, 9), (15, 9), (15, 0), (17, 0)),)
    for broken in ((((23, 0), (37, 1)),), (((23, 0), (30, 0)),), ((),), ()):
        routes = {"L.1": detour, "L.2": broken, "GONE.1": detour}
        geometry = complete_layout(with_geometry(plant, placements, routes)).circuit.geometry
        assert geometry.routes == {"A.1": detour, "L.2": (((23, 0), (37, 0)),)}


def test_parts_far_apart_are_routed_clean():
    plant = case("combiner")
    spots = [(-(10**6), 0), (10**6, 10**6), (0, 0), (-(10**6), -(10**6)), (5, 10**6)]
    sheet = build_sheet(
        with_geometry(plant, {name: Placement(*spot) for name, spot in zip(plant.parts, spots, strict=True)})
    )
    assert all(route_fits(sheet.routes[key], sheet.list_pin_points(key)) and sheet.is_clear(key) for key in sheet.nets)


def test_hundreds_of_parts_on_one_point_are_joined_without_a_search(monkeypatch):
    plant = build({f"L{n}": "line" for n in range(300)}, ", ".join(f"L{n}.2 L{n + 1}.1" for n in range(299)))
    monkeypatch.setattr(Maze, "search", None)
    sheet = build_sheet(with_geometry(plant, dict.fromkeys(plant.parts, Placement(0, 0))))
    assert len(sheet.labels) == 300 and all(
        route_fits(sheet.routes[key], sheet.list_pin_points(key)) for key in sheet.nets
    )


def test_parts_in_a_heap_are_still_joined():
    plant = case("parallel-amplifiers")
    rng = random.Random(1)
    heap = {name: Placement(rng.randrange(5), rng.randrange(5), 90 * rng.randrange(4)) for name in plant.parts}
    sheet = build_sheet(with_geometry(plant, heap))
    assert all(route_fits(sheet.routes[key], sheet.list_pin_points(key)) for key in sheet.nets)


@pytest.mark.parametrize("seed", range(15))
def test_scattered_and_turned_parts_are_routed_clean(seed):
    plant = random_plant(seed, 12)
    rng = random.Random(seed)
    spots = rng.sample(list(product(range(0, 100, 18), range(0, 60, 18))), 12)
    placements = {
        name: Placement(x + rng.randrange(4), y + rng.randrange(4), 90 * rng.randrange(4), rng.random() < 0.5)
        for name, (x, y) in zip(plant.parts, spots, strict=True)
    }
    assert list_wire_defects(build_sheet(with_geometry(plant, placements))) == []


def test_tidying_starts_afresh_and_keeps_the_notes_clear():
    plant = case("combiner")
    messy = with_geometry(plant, dict.fromkeys(plant.parts, Placement(0, 0)), notes=(Note(0, 0, "Try B"),))
    tidy = tidy_layout(messy)
    assert tidy.circuit.geometry.placements == complete_layout(plant).circuit.geometry.placements
    (note,) = tidy.circuit.geometry.notes
    assert note.text == "Try B" and note.y > build_sheet(tidy).compute_bounds().bottom


def test_tidied_notes_that_wrap_stay_apart():
    first, second = tidy_layout(with_geometry(Plant(), notes=(Note(0, 0, "word " * 100),) * 2)).circuit.geometry.notes
    assert second.y - first.y > 5 * 1.65


def test_blocks_are_laid_out_with_the_plant():
    inner = Block({"in": "L.1", "out": "L.2"}, Circuit({"L": Part("line")}))
    outer = Block(
        {"1": "X.in", "2": "F.2"},
        Circuit({"X": Part("block", {"block": "inner"}), "F": Part("line")}, (("X.out", "F.1"),)),
    )
    parts = {"TX": TX, "Y": ("block", {"block": "outer"}), "ANT": "antenna"}
    plant = complete_layout(build(parts, "TX.1 Y.1, Y.2 ANT.1", blocks={"outer": outer, "inner": inner}))
    assert plant.blocks["outer"].circuit.geometry.placements.keys() == {"X", "F"}
    assert complete_layout(plant) is plant
    assert [list_defects(build_sheet(plant, scope)) for scope in ("", "Y", "Y/X")] == [[], [], []]
    with pytest.raises(InputError, match="no parts inside"):
        build_sheet(plant, "TX")


def test_a_grouped_block_has_its_pins_on_the_sides_they_were_on():
    plant, name = group_into_block(complete_layout(case("combiner")), "", ["HY", "REJ"], "pair")
    for each in (plant, tidy_layout(plant, name)):
        symbol = get_symbol(find_instance(each, name))
        pins = {inner: symbol.pins[outer] for outer, inner in each.blocks["pair"].pins.items()}
        assert [pins[pin].direction[0] for pin in ("HY.1", "HY.4", "HY.3")] == [-1, -1, 1]
        assert pins["HY.1"].point[1] < pins["HY.4"].point[1]
