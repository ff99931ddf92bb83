from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.gui.panels.instruments.slider_edits import pin_values
from combiner_designer.gui.panels.instruments.slider_scale import SliderScale
from combiner_designer.model.controls import get_control
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Slider
from tests.support import case

LEFT = Qt.MouseButton.LeftButton


def phase_plant():
    return replace(case("combiner"), sliders=(Slider("B phase", ("B.phase",), "-180 deg", "0 deg"),))


def value(bench, path):
    return get_control(bench.workspace.plant, path).value


def drag(qtbot, handle, *shares):
    """Press in the middle and move, without letting go."""
    handle.setFocus()
    qtbot.mousePress(handle, LEFT, pos=handle.rect().center())
    for share in shares:
        qtbot.mouseMove(handle, QPoint(round(share * handle.width()), 8))


def test_a_drag_is_followed_live_and_is_one_undo_step(bench, qtbot):
    (row,) = bench.open(phase_plant(), "sliders").rows
    powers = bench.show("powers")
    drag(qtbot, row.handle, 0.7, 0.9, 1.1)
    bench.settle()
    assert (value(bench, "B.phase"), row.field.text(), bench.workspace.undo_stack.count()) == (0, "0 deg", 0)
    assert {bar.name: bar.text for bar in powers.plot.bars}["REJ"] == "200 W"
    qtbot.waitUntil(lambda: bench.rows(powers)["REJ"][0] == "200 W")
    qtbot.mouseRelease(row.handle, LEFT)
    assert bench.workspace.undo_stack.count() == 1
    bench.workspace.undo_stack.undo()
    assert (row.field.text(), row.handle.value()) == ("-90 deg", row.handle.maximum() // 2)


def test_the_panel_appears_with_a_plant_that_has_sliders(bench):
    def shown():
        return [each for each in QApplication.allWidgets() if type(each).__name__ == "SliderRow" and each.isVisible()]

    assert not shown()
    bench.window.open_plant(phase_plant())
    bench.settle()
    assert len(shown()) == 1


def test_escape_cancels_a_drag(bench, qtbot):
    (row,) = bench.open(phase_plant(), "sliders").rows
    drag(qtbot, row.handle, 0.8)
    assert value(bench, "B.phase") > -60
    qtbot.keyClick(row.handle, Qt.Key.Key_Escape)
    qtbot.mouseMove(row.handle, QPoint(5, 8))
    qtbot.mouseRelease(row.handle, LEFT)
    assert (value(bench, "B.phase"), row.field.text(), bench.workspace.undo_stack.count()) == (-90, "-90 deg", 0)
    assert row.handle.value() == row.handle.maximum() // 2


def test_keys_step_by_round_amounts_and_the_field_moves_the_handle(bench, qtbot):
    (row,) = bench.open(phase_plant(), "sliders").rows
    qtbot.keyClick(row.handle, Qt.Key.Key_Right)
    qtbot.keyClick(row.handle, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    assert row.field.text() == "-89.89 deg"
    bench.type(row.field, "-45")
    assert (value(bench, "B.phase"), row.handle.value()) == (-45, row.handle.maximum() * 3 // 4)
    bench.type(row.field, "30")
    assert (value(bench, "B.phase"), row.handle.value()) == (30, row.handle.maximum())
    bench.type(row.field, "3 W")
    assert value(bench, "B.phase") == 30
    assert "not a unit of angle" in row.warning.text()


def test_values_are_pinned_ganged_saved_and_released(bench, qtbot):
    bench.open("notch-diplexer", "powers")
    bench.context("value_menu", "CAV1.frequency", "Pin as Slider")
    bench.context("value_menu", "CAV2.frequency", "Gang with CAV1 frequency")
    panel = bench.show("sliders")
    drag(qtbot, panel.rows[0].handle, 0.7)
    qtbot.mouseRelease(panel.rows[0].handle, LEFT)
    assert value(bench, "CAV1.frequency") == value(bench, "CAV2.frequency") > 180e6
    (saved,) = parse_plant(format_plant(bench.workspace.plant), None).sliders
    assert saved.paths == ("CAV1.frequency", "CAV2.frequency")
    bench.set("CAV2.frequency", "179 MHz")
    assert "CAV2.frequency has another value" in panel.rows[0].warning.text()
    bench.pick(panel.rows[0].more_button, "Release CAV2.frequency")
    bench.pick(panel.rows[0].more_button, "Remove Slider")
    assert (panel.rows, bench.workspace.plant.sliders) == ([], ())


def test_selected_parts_are_ganged_from_the_part_menu(bench):
    bench.open("pin-attenuator-1", "powers")
    diodes = [name for name, part in bench.workspace.plant.parts.items() if part.kind == "pin_diode"]
    bench.workspace.select([*diodes, "HY"])
    bench.context("part_menu", diodes[0], "Slider", "Current")
    (slider,) = bench.workspace.plant.sliders
    assert (slider.paths, slider.logarithmic) == (tuple(f"{name}.current" for name in diodes), True)


def test_the_range_is_edited_and_a_bad_one_refused(bench, qtbot):
    (row,) = bench.open(phase_plant(), "sliders").rows
    bench.pick(row.more_button, "Name and Range…")
    dialog = QApplication.activeModalWidget()
    bench.type(dialog.maximum, "-200")
    assert "above its start" in dialog.error.text()
    bench.type(dialog.maximum, "90")
    assert bench.workspace.plant.sliders[0].maximum == "90 deg"
    qtbot.keyClick(row.handle, Qt.Key.Key_End)
    assert value(bench, "B.phase") == 90


def test_it_says_when_a_scenario_holds_its_value(bench):
    (row,) = bench.open(phase_plant(), "sliders").rows
    bench.workspace.set_overlay(Scenario(values={"B.phase": "0 deg"}))
    assert "scenario" in row.warning.text()


@pytest.mark.parametrize(
    ("low", "high", "logarithmic"), [(0.3, 7.77, False), (97.03e6, 98.97e6, False), (1e-5, 0.1, True), (90, 110, True)]
)
def test_a_scale_rises_from_end_to_end_and_inverts(low, high, logarithmic):
    scale = SliderScale(get_control(case("combiner"), "B.phase"), low, high, logarithmic)
    numbers = [scale.to_number(position) for position in range(scale.steps + 1)]
    assert (numbers[0], numbers[-1]) == (low, high)
    assert numbers == sorted(numbers)
    assert max(abs(scale.to_position(number) - position) for position, number in enumerate(numbers)) <= 10
    middle = (low * high) ** 0.5 if logarithmic else (low + high) / 2
    assert numbers[scale.steps // 2] == pytest.approx(middle, rel=0.005)


def test_a_stretcher_slides_over_its_travel():
    (slider,) = pin_values(case("parallel-amplifiers"), ["LS.length"]).sliders
    assert (slider.minimum, slider.maximum) == ("270 deg", "450 deg")
