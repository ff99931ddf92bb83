import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from combiner_designer.drawing.layout import build_sheet
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.render.schematic.flow import list_branches, list_taps
from tests.drawing.checks import check_drawing
from tests.drawn import drawn
from tests.support import case


def change(hand, **values):
    plant = hand.plant
    for path, value in values.items():
        plant = plant.with_value(path.replace("_", ".", 1), value)
    hand.workspace.commit("Change", plant)


def hover(hand, qtbot, target):
    hand.settle()
    hand.move(target)
    qtbot.waitUntil(hand.canvas.card.isVisible)
    return re.sub(r"[\s\ufdd0\ufdd1]+", " ", QTextDocumentFragment.fromHtml(hand.canvas.card.text()).toPlainText())


def flows(hand, pin):
    """By the point that each live run of a node flows to."""
    hand.settle()
    sheet = hand.canvas.sheet
    route = sheet.routes[sheet.get_net_key(pin)]
    taps = list_taps(sheet, sheet.get_net_key(pin))
    along = zip(list_branches(route, taps), hand.canvas.flows.compute([(route, taps)])[0], strict=True)
    return {run.points[-1 if flow.direction > 0 else 0]: flow for run, flow in along if flow}


def test_watts_and_vswr_follow_a_value_and_switch_to_dbm(combiner):
    assert "400 W" in combiner.words("ANT") and "0 W" in combiner.words("REJ") and "VSWR 1.000" in combiner.words("A")
    change(combiner, B_phase="-60 deg")
    assert "373 W" in combiner.words("ANT") and "26.8 W" in combiner.words("REJ")
    combiner.keys("D")
    assert "55.7 dBm" in combiner.words("ANT")


def test_captions_and_readings_follow_a_slider_before_it_is_released(combiner):
    combiner.workspace.preview(combiner.plant.with_value("B.phase", "0 deg"))
    assert "200 W" in combiner.words("REJ") and not any("90" in text for text in combiner.words("B"))
    combiner.workspace.cancel_preview()
    assert "0 W" in combiner.words("REJ") and any("90" in text for text in combiner.words("B"))


def test_wires_show_how_much_flows_and_which_way(combiner):
    pin = combiner.canvas.sheet.get_pin
    assert flows(combiner, "ANT.1")[pin("ANT.1").point].strength == 1
    assert flows(combiner, "A.1")[pin("HY.1").point].strength == pytest.approx(0.5**0.5, abs=0.05)
    assert not flows(combiner, "REJ.1")
    combiner.keys("W")
    assert combiner.canvas.flows is None


def test_a_standing_wave_has_no_direction(combiner):
    combiner.workspace.set_overlay(Scenario({"ANT": Fault("short")}))
    assert [(flow.strength, flow.direction) for flow in flows(combiner, "ANT.1").values()] == [(0, 0)]


def test_flow_is_shown_for_one_carrier_at_a_time(combiner):
    change(combiner, B_frequency="99 MHz")
    assert [flow.carrier for flow in flows(combiner, "ANT.1").values()] == [None]
    assert combiner.editor.carrier_button.isVisible()
    combiner.keys("C")
    assert flows(combiner, "A.1") and not flows(combiner, "B.1") and "98 MHz" in combiner.editor.carrier_button.text()
    combiner.keys("C")
    assert flows(combiner, "B.1") and not flows(combiner, "A.1")
    combiner.keys("C")
    assert combiner.workspace.display.carrier_hz is None


def test_hovering_gives_the_waves_of_a_wire_and_a_pin(combiner, qtbot):
    # Γ = 1/3: 44.4 W of 400 W comes back, and V = √(400 · 50) · 4/3.
    change(combiner, ANT_vswr=2)
    row = "98 MHz 400 W 44.4 W 2.00 188.6 V 266.7 V -90.0°"
    assert row in (text := hover(combiner, qtbot, (14, 2))) and "towards ANT.1" in text
    assert row in (text := hover(combiner, qtbot, "HY.3")) and "out of the pin" in text


def test_a_wire_between_two_junctions_reads_the_load_beyond_it(hand, qtbot):
    # Two 50 Ω loads in parallel are a VSWR of 2 to the wire that feeds both.
    parts = {"A": ("transmitter", -20, 0, {"power": "90 W"}), "P": ("load", -4, 8), "Q": ("load", 20, 0)}
    hand.open(drawn({**parts, "R": ("load", 20, -8)}, "A.1 Q.1"))
    hand.drag("P.1", (-10, 0))
    hand.drag("R.1", (10, 0))
    # At the node V = √(90 · 50) / 2, so each load takes 22.5 W, and 45 W = forward · (1 - 1/9).
    assert "50.6 W 5.62 W 2.00" in hover(hand, qtbot, (2, 0)).replace("5.63", "5.62")


def test_a_transmitter_shows_its_own_and_the_broadband_vswr(combiner):
    # Half of each carrier reaches the antenna and a ninth of that returns. Each transmitter gets 1/36 of each:
    # Γ = 1/6 on its own carrier, and √2/6 with the other's.
    change(combiner, B_frequency="99 MHz", ANT_vswr=2, HY_model="flat")
    assert {"VSWR 1.40", "broadband 1.62"} <= combiner.words("A").keys()


@pytest.mark.parametrize(("rating", "badge", "tone"), [("440 W", "91 %", "warning"), ("320 W", "125 %", "danger")])
def test_margins_are_amber_and_red(combiner, rating, badge, tone):
    change(combiner, ANT_rating=rating, HY_rating=rating)
    assert combiner.words("ANT")["400 W"] == tone and badge in combiner.words("HY")
    assert {path.pen for path in combiner.canvas.scene.get_item("part", "HY").outlines} == {tone, None}


def test_a_fault_is_marked_with_the_change_and_clears_with_one_click(combiner):
    combiner.canvas.fit()
    on_screen = combiner.canvas.mapToGlobal(combiner.at("ANT"))
    combiner.workspace.set_overlay(Scenario({"B": Fault("off")}))
    assert "No output" in combiner.words("B") and combiner.canvas.mapToGlobal(combiner.at("ANT")) == on_screen
    assert "Off" in combiner.words("B") and {"100 W", "−300 W"} <= combiner.words("ANT").keys()
    assert "+100 W" in combiner.words("REJ") and "B off" in combiner.editor.banner.label.text()
    QTest.mouseClick(combiner.editor.banner.button, Qt.MouseButton.LeftButton)
    assert "400 W" in combiner.words("ANT") and not combiner.editor.banner.isVisible() and combiner.steps == 0


def test_an_amplifier_shows_its_change_on_its_one_line(hand):
    hand.open(case("parallel-amplifiers"))
    hand.workspace.set_overlay(Scenario({"B": Fault("weak", "10 dB")}))
    assert "20 W (−180 W)" in hand.words("B") and "200 W out" in hand.words("A")


def test_a_part_in_error_is_marked_and_its_island_has_no_readings(hand, qtbot):
    parts = {"A": ("transmitter", -10, 0, {"power": "1 W"}), "R": ("load", 10, 0)}
    hand.open(drawn({**parts, "M": ("touchstone", 0, 0, {"file": "lost.s2p", "ports": 2})}, "A.1 M.1, M.2 R.1"))
    assert "Error" in hand.words("M") and "—" in hand.words("R")
    assert "lost.s2p" in hover(hand, qtbot, "M")


def test_the_chief_readings_stay_legible_when_zoomed_out(combiner):
    combiner.workspace.set_overlay(Scenario({"B": Fault("off")}))
    combiner.settle()
    combiner.canvas.zoom(2 / 7)
    tags = combiner.canvas.get_overview_items()
    assert [tag.letterings[0].text for tag in tags] == ["B: Off", "100 W", "100 W", "A: VSWR 1.000"]
    assert all(tag.letterings[0].size * combiner.canvas.scale >= 10 for tag in tags)
    assert not any(one.box.overlaps(other.box) for n, one in enumerate(tags) for other in tags[:n])


def test_stale_readings_are_not_shown(combiner):
    combiner.workspace.stale = True
    combiner.workspace.solved.emit()
    assert "400 W" not in combiner.words("ANT") and combiner.canvas.flows is None


def test_a_block_is_grouped_opened_and_ungrouped(combiner):
    nodes = combiner.nodes
    combiner.click("HY")
    combiner.click("REJ", Qt.KeyboardModifier.ShiftModifier)
    combiner.keys("Ctrl+G")
    combiner.type("Pair")
    assert list(combiner.plant.blocks) == ["Pair"] and "400 W" in combiner.words("ANT") and combiner.steps == 1
    check_drawing(combiner.plant)
    view = combiner.canvas.get_visible_rect()
    combiner.double_click("X1")
    assert combiner.workspace.scope == "X1" and combiner.editor.breadcrumb.isVisible()
    assert combiner.window.action("close_block").isEnabled()
    combiner.workspace.set_overlay(Scenario({"B": Fault("off")}))
    assert "100 W" in combiner.words("REJ")
    combiner.workspace.set_overlay(Scenario())
    combiner.keys("Alt+Up")
    combiner.settle()
    assert combiner.workspace.selection == ("X1",) and combiner.canvas.get_visible_rect() == view
    combiner.keys("Ctrl+Shift+G")
    assert combiner.nodes == nodes and "400 W" in combiner.words("ANT")
    check_drawing(combiner.plant)


def test_a_block_gains_a_pin_from_inside_and_refuses_itself(combiner, qtbot):
    combiner.click("HY")
    combiner.click("REJ", Qt.KeyboardModifier.ShiftModifier)
    combiner.keys("Ctrl+G")
    combiner.type("Pair")
    combiner.keys("Return")
    combiner.pick("REJ.1", "Make a Pin of the Block")
    assert combiner.plant.blocks["Pair"].pins["4"] == "REJ.1"
    check_drawing(combiner.plant)
    with qtbot.waitSignal(combiner.workspace.refused, check_params_cb=lambda text: "contains itself" in text):
        combiner.drop("block:Pair", (0, 12))
    assert combiner.steps == 2


def test_editing_inside_a_block_leaves_its_symbol_and_the_wires_outside_alone(combiner):
    combiner.click("HY")
    combiner.click("REJ", Qt.KeyboardModifier.ShiftModifier)
    combiner.keys("Ctrl+G")
    combiner.type("Pair")
    outside = combiner.canvas.sheet
    combiner.keys("Return")
    combiner.click("HY")
    combiner.keys("M", "R", "Ctrl+Shift+L")
    for plant in (combiner.plant, parse_plant(format_plant(combiner.plant), None)):
        assert build_sheet(plant).parts["X1"].pins == outside.parts["X1"].pins
        assert plant.circuit == outside.circuit


def test_a_built_in_combiner_opens_with_readings_but_cannot_be_rewired(hand, qtbot):
    hand.open(case("gysel-block"))
    (name,) = (name for name, part in hand.canvas.sheet.parts.items() if part.instance.block)
    hand.double_click(name)
    load = next(name for name, part in hand.canvas.sheet.parts.items() if part.instance.kind.name == "load")
    expected = hand.canvas.readings.format_power(hand.workspace.solution.waves.power_w(f"{name}/{load}")[0])
    assert expected in hand.words(load)
    with qtbot.waitSignal(hand.workspace.refused):
        hand.drag(load, (100, 100))
    assert hand.steps == 0
    QTest.mouseClick(hand.editor.breadcrumb.findChildren(QToolButton)[-1], Qt.MouseButton.LeftButton)
    assert hand.workspace.scope == ""
    hand.click(name)
    before = hand.workspace.solution.waves.output_w[0]
    hand.keys("Ctrl+Shift+G")
    hand.settle()
    assert load in hand.plant.parts and hand.workspace.solution.waves.output_w[0] == pytest.approx(before)
    check_drawing(hand.plant)
