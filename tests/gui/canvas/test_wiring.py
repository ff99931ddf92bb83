import pytest
from PySide6.QtCore import Qt

from tests.drawing.checks import check_drawing
from tests.drawn import drawn

COMBINER = {"A.1 HY.1", "B.1 HY.4", "HY.2 REJ.1", "ANT.1 HY.3"}


@pytest.fixture
def loose(hand):
    parts = {"A": ("transmitter", -15, 0), "R1": ("load", 15, 0), "R2": ("load", 15, 8), "HY": ("hybrid", 0, -10)}
    hand.open(drawn({**parts, "A": (*parts["A"], {"power": "100 W"})}))
    return hand


def test_a_combiner_is_built_from_nothing(hand):
    assert hand.editor.hint.isVisible()
    for kind, at in (("transmitter", (-18, -2)), ("transmitter", (-18, 8)), ("hybrid", (0, 0)), ("antenna", (20, -4))):
        hand.drop(kind, at)
    first, second, hybrid, antenna = hand.plant.parts
    assert not hand.editor.hint.isVisible()
    hand.drag(f"{first}.1", (-10, 0), f"{hybrid}.1")
    hand.drag(f"{hybrid}.4", second)
    hand.drag(f"{hybrid}.3", f"{antenna}.1")
    hand.keys("Esc", "T")
    assert hand.steps == 8
    plant = hand.plant.with_value(f"{first}.power", "200 W").with_value(f"{second}.power", "200 W")
    hand.workspace.commit("Values", plant.with_value(f"{second}.phase", "-90 deg"))
    assert "400 W" in hand.words(antenna) and "0 W" in hand.words("RL1")
    check_drawing(hand.plant)


def test_a_wire_goes_round_a_symbol_in_its_way(loose):
    loose.drag("HY", (0, 0))
    loose.drag("A.1", "R1.1")
    assert loose.nodes == {"A.1 R1.1"}
    assert len(loose.canvas.sheet.routes["A.1"][0]) > 2
    check_drawing(loose.plant)


def test_a_wire_released_on_nothing_leaves_no_stub(loose):
    before = loose.plant
    loose.drag("A.1", (0, 5))
    assert loose.plant is before and loose.steps == 0


def test_open_pins_are_marked_until_wired(loose):
    assert loose.canvas.scene.get_item("open", "A.1")
    loose.drag("A.1", "R1.1")
    assert not loose.canvas.scene.get_item("open", "A.1") and loose.canvas.scene.get_item("open", "R2.1")


def test_a_junction_dot_comes_and_goes_with_its_branch(loose):
    loose.drag("A.1", "R1.1")
    loose.drag("R2.1", (5, 0))
    assert loose.nodes == {"A.1 R1.1 R2.1"}
    assert loose.canvas.sheet.list_junctions(loose.canvas.sheet.get_net_key("A.1")) == [(5, 0)]
    loose.click((5, 4))
    loose.keys("Del")
    assert loose.nodes == {"A.1 R1.1"}
    assert list(loose.canvas.sheet.routes.values()) == [(((-12, 0), (12, 0)),)]


def test_crossing_wires_do_not_connect(loose):
    loose.drag("A.1", "R1.1")
    loose.drag("HY.3", "R2.1")
    assert loose.nodes == {"A.1 R1.1", "HY.3 R2.1"}
    check_drawing(loose.plant)


def test_a_moved_part_catches_on_no_wire(loose):
    loose.drag("A.1", "R1.1")
    loose.drag("HY", (0, -2), (0, 0), (0, 2))
    assert loose.origin("HY") == (0, 2) and loose.nodes == {"A.1 R1.1"}
    check_drawing(loose.plant)


def test_a_wire_that_was_passed_over_is_as_it_was(loose):
    loose.drag("A.1", "R1.1")
    routes = loose.plant.circuit.geometry.routes
    loose.drag("HY", (0, 0), (-2, 14))
    assert loose.plant.circuit.geometry.routes == routes


def test_a_segment_is_dragged(combiner):
    combiner.drag((14, 2), (14, 5), (14, 9))
    (line,) = combiner.canvas.sheet.routes["HY.3"]
    assert {(5, 9), (24, 9)} <= set(line)
    assert combiner.nodes == COMBINER and combiner.steps == 1
    check_drawing(combiner.plant)


def test_a_bus_is_dragged_whole(hand):
    hand.open(drawn({f"R{n}": ("load", 10, 8 * n) for n in range(4)}, "R0.1 R1.1 R2.1 R3.1"))
    bus_x = min(x for line in hand.canvas.sheet.routes["R0.1"] for x, _ in line)
    hand.drag((bus_x, 12), (0, 12))
    assert sorted(hand.canvas.sheet.list_junctions("R0.1")) == [(0, 8), (0, 16)]
    check_drawing(hand.plant)


def test_a_segment_stops_short_of_a_symbol(combiner):
    combiner.drag((14, 2), (14, 4), (14, -8))
    assert (24, 4) in combiner.canvas.sheet.routes["HY.3"][0]
    check_drawing(combiner.plant)


@pytest.mark.parametrize("by_handle", [True, False])
def test_an_end_is_replugged(loose, by_handle):
    loose.drag("A.1", "R1.1")
    if by_handle:
        loose.click((0, 0))
    loose.drag("R1.1", "R2.1", keys=Qt.KeyboardModifier.NoModifier if by_handle else Qt.KeyboardModifier.ShiftModifier)
    assert loose.nodes == {"A.1 R2.1"} and loose.steps == 2
    check_drawing(loose.plant)


def test_dragging_from_a_wired_pin_adds_a_branch(loose):
    loose.drag("A.1", "R1.1")
    loose.drag("R1.1", "R2.1")
    assert loose.nodes == {"A.1 R1.1 R2.1"}
    check_drawing(loose.plant)


def test_a_two_pin_part_dropped_on_a_wire_goes_into_it(combiner):
    combiner.drop("line", (14, 3))
    (line,) = combiner.workspace.selection
    assert combiner.origin(line) == (14, 2) and combiner.steps == 1
    assert combiner.nodes - COMBINER == {f"HY.3 {line}.1", f"ANT.1 {line}.2"}
    check_drawing(combiner.plant)


def test_a_short_wire_makes_room_for_the_part(hand):
    hand.open(drawn({"P": ("attenuator", 0, 0, {"loss": 3}), "R": ("load", 9, 0)}, "P.2 R.1"))
    hand.drop("line", (5, 0))
    (line,) = hand.workspace.selection
    assert hand.nodes == {" ".join(sorted(pair)) for pair in (("P.2", f"{line}.1"), ("R.1", f"{line}.2"))}
    assert [hand.origin(name) for name in ("P", line, "R")] == [(0, 0), (8, 0), (16, 0)]
    check_drawing(hand.plant)


def test_a_part_already_on_the_canvas_is_dragged_into_a_wire(combiner):
    combiner.drop("attenuator", (10, 12))
    (pad,) = combiner.workspace.selection
    combiner.drag(pad, (-10, -2))
    assert combiner.plant.circuit.node_of[f"{pad}.1"] == ("A.1", f"{pad}.1") and combiner.steps == 2
    check_drawing(combiner.plant)


def test_pin_on_pin_connects_and_pulling_apart_draws_the_wire(loose):
    loose.drag("R1", (-9, 0))
    assert loose.nodes == {"A.1 R1.1"} and loose.steps == 1
    loose.drag("R1", (3, 0))
    assert list(loose.canvas.sheet.routes.values()) == [(((-12, 0), (0, 0)),)]


def test_one_key_terminates_the_open_pins_of_the_selection(loose):
    loose.click("HY")
    loose.keys("T")
    assert loose.nodes == {f"HY.{n} RL{n}.1" for n in (1, 2, 3, 4)} and loose.steps == 1
    check_drawing(loose.plant)


def test_a_pin_is_disconnected_from_its_menu(combiner):
    combiner.pick("HY.2", "Disconnect")
    assert combiner.nodes == COMBINER - {"HY.2 REJ.1"}
    check_drawing(combiner.plant)


@pytest.mark.parametrize(
    ("start", "end"), [("HY", (3, 9)), ("HY.2", "ANT.1"), ((14, 2), (14, 8)), ((-25, -12), (25, 12))]
)
def test_escape_cancels_any_gesture(combiner, start, end):
    before = combiner.plant
    combiner.press(start)
    combiner.move(end)
    assert combiner.canvas.tool
    combiner.keys("Esc")
    combiner.move((4, 10))
    combiner.release()
    assert combiner.plant is before and combiner.steps == 0 and len(combiner.workspace.selection) < 2
    assert combiner.canvas.shown_sheet is combiner.canvas.sheet


def test_a_ground_flag_is_removed_from_its_pin(hand):
    hand.open(drawn({"L": ("line", 0, 0)}, "L.2 GND"))
    assert hand.canvas.sheet.list_open_pins() == ["L.1"]
    hand.pick("L.2", "Disconnect")
    assert hand.canvas.sheet.list_open_pins() == ["L.1", "L.2"] and not hand.plant.wires


def test_a_new_ground_flag_moves_the_wire_that_it_stands_on(hand):
    parts = {"L": ("line", 0, 0, 90), "M": ("line", 20, -6), "P": ("load", -15, 4, 180), "Q": ("load", 15, 4)}
    hand.open(drawn(parts, "M.1 GND, P.1 Q.1"))
    hand.drag("L.2", "M.1")
    assert "GND L.2 M.1" in hand.nodes
    check_drawing(hand.plant)


def test_click_to_place_turns_repeats_and_cancels(hand):
    hand.editor.begin_placing("load")
    hand.keys("R")
    hand.click((0, 0), Qt.KeyboardModifier.ShiftModifier)
    hand.click((12, 0), Qt.KeyboardModifier.ShiftModifier)
    hand.keys("Esc")
    hand.click((24, 0))
    placements = hand.plant.circuit.geometry.placements
    assert {name: (at.x, at.rotation) for name, at in placements.items()} == {"RL1": (0, 90), "RL2": (12, 90)}
