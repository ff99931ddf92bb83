import random
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from combiner_designer.drawing.layout import build_sheet
from combiner_designer.drawing.routing.routes import route_fits
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.gui.canvas import drag_tools
from combiner_designer.gui.feature import Feature
from combiner_designer.model.geometry import Note
from combiner_designer.model.plant import Plant
from tests.drawing.checks import check_drawing
from tests.drawn import drawn

SHIFT = Qt.KeyboardModifier.ShiftModifier


def test_a_drag_is_one_step_and_undo_keeps_the_view(combiner):
    before = combiner.plant
    view = combiner.canvas.get_visible_rect()
    combiner.drag("HY", (1, 3), (2, 5), (3, 8))
    assert combiner.origin("HY") == (3, 8) and combiner.steps == 1 and combiner.plant.wires == before.wires
    check_drawing(combiner.plant)
    combiner.keys("Ctrl+Z")
    assert combiner.plant == before and combiner.canvas.get_visible_rect() == view


def test_wires_sketched_in_a_slow_drag_are_routed_when_it_rests_and_ends(combiner, monkeypatch, qtbot):
    monkeypatch.setattr(drag_tools, "_ROUTING_BUDGET_S", 0)
    combiner.press("HY")
    combiner.move((0, 3))
    combiner.move((34, 8))
    drawn = combiner.canvas.shown_sheet
    assert all(route_fits(route, drawn.list_pin_points(key)) for key, route in drawn.routes.items())
    qtbot.waitUntil(lambda: combiner.canvas.shown_sheet is not drawn)
    combiner.move((36, -9))
    combiner.release()
    check_drawing(combiner.plant)


def test_a_large_selection_is_dragged_as_outlines_and_moves_when_dropped(combiner, monkeypatch):
    monkeypatch.setattr(drag_tools, "_MAX_REDRAWN_PARTS", 2)
    combiner.keys("Ctrl+A")
    combiner.press("HY")
    combiner.move((3, 4))
    assert combiner.canvas.shown_sheet is combiner.canvas.sheet
    combiner.release()
    assert combiner.origin("HY") == (3, 4) and combiner.origin("ANT") == (27, 2) and combiner.steps == 1
    check_drawing(combiner.plant)


def test_a_part_one_step_out_of_line_snaps_into_it(combiner):
    combiner.drag("B", (-18, 3))
    assert combiner.origin("B") == (-18, 2)


@pytest.mark.parametrize(("key", "times"), [("R", 4), ("Shift+R", 4), ("M", 2), ("Shift+M", 2)])
def test_wires_follow_turning_and_mirroring(combiner, key, times):
    before = combiner.plant
    seen = set()
    combiner.click("HY")
    for _ in range(times):
        combiner.keys(key)
        seen.add(combiner.canvas.sheet.get_pin("HY.1"))
        check_drawing(combiner.plant)
    assert len(seen) == times and combiner.plant.wires == before.wires
    assert combiner.plant.circuit.geometry.placements == before.circuit.geometry.placements


def test_a_band_selects_and_the_selection_moves_as_one(combiner):
    combiner.drag((-33, -10), (1, 12))
    assert set(combiner.workspace.selection) == {"A", "B", "HY"}
    combiner.click("B", SHIFT)
    combiner.drag("A", (-18, -6))
    assert [combiner.origin(name) for name in ("A", "HY", "B")] == [(-18, -6), (0, -4), (-18, 8)]
    check_drawing(combiner.plant)


def test_copy_and_paste_keep_inner_wires_under_fresh_names(combiner):
    combiner.click("A")
    combiner.click("HY", SHIFT)
    combiner.keys("Ctrl+C", "Ctrl+V")
    assert combiner.workspace.selection == ("A1", "HY1") and "A1.1 HY1.1" in combiner.nodes
    assert combiner.plant.parts["A1"] == combiner.plant.parts["A"]
    check_drawing(combiner.plant)


def test_parts_are_cut_from_one_window_and_pasted_in_another(combiner, settle, qtbot):
    wires = combiner.nodes
    combiner.keys("Ctrl+A", "Ctrl+X")
    assert not combiner.plant.parts
    other = type(combiner)(combiner.window.new_window(), settle)
    other.window.activateWindow()
    qtbot.waitUntil(other.canvas.hasFocus)
    other.keys("Ctrl+V")
    assert other.nodes == wires and "400 W" in other.words("ANT")


def test_parts_pasted_into_an_empty_plant_bring_their_frequency(combiner, qtbot):
    at_98_mhz = combiner.plant
    combiner.open(replace(at_98_mhz, frequency="600 MHz"))
    combiner.keys("Ctrl+A", "Ctrl+C")
    combiner.open(Plant())
    combiner.keys("Ctrl+V")
    assert combiner.plant.frequency_hz == 600e6
    combiner.open(at_98_mhz)
    with qtbot.waitSignal(combiner.workspace.notified, check_params_cb=lambda text: "600 MHz" in text):
        combiner.keys("Ctrl+V")
    assert combiner.plant.frequency_hz == 98e6


def test_pasting_other_text_says_so(combiner, qtbot):
    QApplication.clipboard().setText("Dear Sir")
    with qtbot.waitSignal(combiner.workspace.refused, check_params_cb=lambda text: "no parts" in text):
        combiner.keys("Ctrl+V")
    assert combiner.steps == 0


def test_a_duplicate_lands_in_free_room(combiner):
    combiner.click("A")
    combiner.keys("Ctrl+D")
    assert combiner.origin("A1")[0] == -18 and combiner.origin("A1")[1] > combiner.origin("B")[1]


def test_deleting_a_part_takes_its_wires(combiner):
    combiner.click("HY")
    combiner.keys("Del")
    assert "HY" not in combiner.plant.parts and not combiner.nodes and not combiner.plant.circuit.geometry.routes


def test_align_lines_up_but_never_stacks(combiner, qtbot):
    combiner.click("A")
    combiner.click("REJ", SHIFT)
    combiner.window.action("align_middle").trigger()
    assert combiner.origin("REJ") == (12, -2)
    check_drawing(combiner.plant)
    with qtbot.waitSignal(combiner.workspace.refused):
        combiner.window.action("align_left").trigger()
    assert combiner.steps == 1


def test_arrows_nudge(combiner):
    combiner.click("B")
    combiner.keys("Left", "Shift+Down")
    assert combiner.origin("B") == (-19, 13)
    check_drawing(combiner.plant)


def test_a_held_arrow_is_one_step(combiner):
    combiner.click("B")
    for _ in range(3):
        QTest.keyPress(combiner.canvas, Qt.Key.Key_Down)
    QTest.keyRelease(combiner.canvas, Qt.Key.Key_Down)
    assert combiner.origin("B") == (-18, 11) and combiner.steps == 1


def test_a_nudge_stops_short_of_another_part(hand):
    hand.open(drawn({"L": ("line", 0, 0), "R": ("load", 10, 0)}))
    hand.click("L")
    hand.keys("Shift+Right", "Right")
    assert hand.origin("L") == (3, 0) and not hand.nodes and hand.steps == 1


@pytest.mark.parametrize("names", [["REJ"], ["A", "B"]])
def test_parts_dragged_onto_another_land_beside_it(combiner, names):
    nodes = combiner.nodes
    for name in names:
        combiner.click(name, SHIFT)
    combiner.drag(names[0], (1, 0))
    assert max(map(abs, combiner.origin(names[0]))) < 9 and combiner.nodes == nodes
    check_drawing(combiner.plant)


def test_a_new_part_dropped_on_another_lands_beside_it(combiner):
    nodes = combiner.nodes
    combiner.drop("hybrid", "HY")
    assert "HY1" in combiner.plant.parts and combiner.nodes == nodes
    check_drawing(combiner.plant)


@pytest.mark.parametrize("kind", ["ground", "antenna", "load"])
def test_any_terminal_can_be_dropped_on_a_pin_and_steps_off_it_when_disconnected(hand, kind):
    hand.open(drawn({"HY": ("hybrid", 0, 0), "T": (kind, 20, 0)}))
    x, y = hand.canvas.sheet.get_pin("T.1").point
    hand.drag("T", (4 + 20 - x, -2 - y))
    assert hand.nodes == {"HY.2 T.1"}
    hand.pick("HY.2", "Disconnect")
    assert not hand.nodes
    check_drawing(hand.plant)


def test_a_part_turned_into_its_neighbour_steps_aside(hand):
    hand.open(drawn({"L": ("line", 0, 0), "M": ("line", 0, 3)}))
    hand.click("L")
    hand.keys("R")
    assert hand.canvas.sheet.parts["L"].placement.rotation == 90 and hand.origin("M") == (0, 3)
    check_drawing(hand.plant)


def test_rename_refuses_a_taken_name_and_keeps_the_wires(combiner):
    combiner.click("REJ")
    combiner.keys("F2")
    combiner.type("ANT")
    assert combiner.steps == 0
    combiner.keys("Ctrl+A")
    combiner.type("Reject <1>")
    assert "HY.2 Reject <1>.1" in combiner.nodes and combiner.workspace.selection == ("Reject <1>",)
    assert combiner.canvas.hasFocus()


def test_a_note_is_written_moved_edited_and_deleted(combiner):
    def notes():
        return combiner.plant.circuit.geometry.notes

    combiner.move((0, 10))
    combiner.keys("N")
    combiner.type("Trim <b>B</b>")
    assert notes() == (Note(0, 10, "Trim <b>B</b>"),)
    combiner.drag((2, 11), (5, 12))
    combiner.double_click((5, 12))
    combiner.keys("Shift+Return")
    combiner.type("first")
    assert notes() == (Note(3, 11, "Trim <b>B</b>\nfirst"),)
    combiner.double_click((5, 12))
    combiner.keys("X", "Esc")
    combiner.click((5, 12))
    combiner.keys("Del")
    assert notes() == () and combiner.steps == 4


def test_find_goes_to_a_part(combiner):
    combiner.canvas.pan(QPoint(5000, 0).toPointF())
    combiner.keys("Ctrl+F")
    combiner.type("rej")
    assert combiner.workspace.selection == ("REJ",) and combiner.canvas.rect().contains(combiner.at("REJ"))


def test_tidy_is_one_step(combiner):
    combiner.drag("ANT", (-30, 12))
    combiner.keys("Ctrl+Shift+L")
    assert combiner.origin("ANT")[0] > combiner.origin("HY")[0] and combiner.steps == 2
    check_drawing(combiner.plant)


def test_a_double_click_shows_the_properties(combiner, monkeypatch):
    shown = []
    monkeypatch.setattr(combiner.window.workbench, "show_panel", shown.append)
    combiner.double_click("B")
    assert shown == ["properties"] and combiner.workspace.selection == ("B",)


def test_clicking_a_pin_or_a_wire_picks_it_for_the_instruments(combiner):
    combiner.click("HY.2")
    assert combiner.workspace.pin == "HY.2"
    combiner.click((21, 2))
    assert combiner.workspace.pin == "ANT.1"


def test_menus_gather_from_every_feature(combiner):
    def fill(host, menu, path):
        menu.addAction(f"Probe {path}", lambda: picked.append(path))

    picked = []
    combiner.window.features += (Feature(part_menu=fill, pin_menu=fill),)
    for target, path in (("HY", "HY"), ("HY.4", "HY.4"), ((7, 2), "HY.3")):
        combiner.pick(target, f"Probe {path}")
    assert picked == ["HY", "HY.4", "HY.3"]


def test_drops_go_to_the_feature_that_takes_them(combiner, tmp_path):
    taken = []
    file_drops = {"*.cal": lambda *given: taken.append(given[1:])}
    palette_drops = {"port": lambda _, at: taken.append(at)}
    combiner.window.features += (Feature(file_drops=file_drops, palette_drops=palette_drops),)
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "KIT.CAL"))])
    combiner.drop(data, (3, 9))
    combiner.drop("port", (8, 10))
    assert taken == [(tmp_path / "KIT.CAL", (3, 9)), (8, 10)] and combiner.steps == 0


def test_a_random_session_keeps_the_drawing_true_and_undoes_to_its_start(combiner):
    rng = random.Random(4)
    start = combiner.plant

    def anything():
        sheet = combiner.canvas.sheet
        pins = [pin.point for part in sheet.parts.values() for pin in part.pins.values()]
        corners = [point for route in sheet.routes.values() for line in route for point in line]
        empty = [(rng.randint(-40, 40), rng.randint(-20, 20))]
        return rng.choice(rng.choice([list(sheet.parts) or empty, pins or empty, corners or empty, empty]))

    for _ in range(70):
        choice = rng.random()
        if choice < 0.5:
            combiner.drag(anything(), anything(), anything(), keys=rng.choice([SHIFT, *[SHIFT & ~SHIFT] * 3]))
        elif choice < 0.65:
            combiner.drop(rng.choice(["line", "hybrid", "load", "ground"]), anything())
        else:
            combiner.click(anything())
            combiner.keys(rng.choice(["R", "M", "Del", "Ctrl+D", "Left", "Shift+Up"]))
        check_drawing(combiner.plant)
        assert combiner.canvas.shown_sheet.to_geometry() == combiner.plant.circuit.geometry
    saved = parse_plant(format_plant(combiner.plant), None)
    assert saved == combiner.plant
    assert build_sheet(saved).labels == combiner.canvas.sheet.labels
    assert combiner.steps > 30
    combiner.keys(*["Ctrl+Z"] * combiner.steps)
    assert combiner.plant == start
