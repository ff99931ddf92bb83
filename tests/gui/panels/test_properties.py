import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from combiner_designer.drawing.layout import complete_layout
from combiner_designer.gui.feature import Feature
from combiner_designer.gui.shell import editing
from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import list_kinds
from combiner_designer.model.plant import Plant
from tests.gui.gestures import choose, click, press, type_into
from tests.support import build, case

FEATURES = (editing.FEATURE,)


@pytest.fixture
def editor(window, settle):
    window.open_plant(case("combiner"))
    settle(window)
    return window.show_panel("properties")


def values(window, part):
    return find_instance(window.workspace.committed, part).part.values


def readings(editor):
    return {line.name: line.text for line in editor.readings.lines}


def test_an_edit_is_one_undo_step_and_the_readings_follow(window, editor, settle):
    window.workspace.select(["B"])
    type_into(editor.field("phase"), "-60")
    assert values(window, "B")["phase"] == "-60 deg"
    assert window.workspace.undo_stack.count() == 1
    press(window, "Ctrl+Z")
    assert editor.field("phase").text() == "-90 deg"
    press(window, "Ctrl+Shift+Z")
    window.workspace.select(["REJ"])
    settle(window)
    assert readings(editor)["Absorbs"] == f"{400 * math.sin(math.radians(15)) ** 2:.1f} W"


def test_absent_values_show_what_is_in_effect(window, editor):
    window.workspace.select(["A"])
    assert (editor.field("power").text(), editor.field("power").placeholderText()) == ("", "200 W")
    assert editor.field("frequency").placeholderText() == "98 MHz"
    type_into(editor.field("power"), "50")
    assert "voltage" not in values(window, "A")
    assert (editor.field("voltage").text(), editor.field("voltage").placeholderText()) == ("", "50 V")
    window.workspace.select(["ANT"])
    type_into(editor.field("impedance"), "75")
    assert editor.field("vswr").placeholderText() == "1.5"


@pytest.mark.parametrize(("typed", "cause"), [("5 mw", "not a unit of voltage"), ("", "needs")])
def test_an_error_shows_in_place_and_the_text_stays(window, editor, settle, typed, cause):
    window.workspace.select(["A"])
    before, row = window.workspace.committed, editor.part_form.rows["voltage"]
    type_into(row.field, typed)
    assert window.workspace.committed is before
    window.workspace.commit("Other", before.with_value("B.phase", 0))
    settle(window)
    assert row.field.text() == typed
    assert row.message.isVisible()
    assert cause in row.message.text()
    press(window, "Escape")
    assert (row.field.text(), row.message.isVisible()) == ("100 V", False)


def test_refused_text_does_not_follow_the_selection(window, editor):
    window.workspace.select(["A"])
    type_into(editor.field("voltage"), "lots")
    window.workspace.select(["B"])
    assert (editor.field("voltage").text(), editor.field("voltage").error) == ("100 V", "")


def test_refused_text_is_mentioned_as_it_goes(window, editor):
    window.workspace.select(["A"])
    type_into(editor.field("power"), "1,500 W")
    window.workspace.select(["B"])
    assert window.refusal.text().startswith("Power was not changed: ")


def test_a_click_selects_the_value_so_that_typing_replaces_it(window, editor):
    window.workspace.select(["B"])
    field = editor.field("phase")
    QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=field.mapTo(window, field.rect().center()))
    QTest.keyClicks(field, "-60\r")
    assert values(window, "B")["phase"] == "-60 deg"


def test_a_bare_number_over_mixed_values_takes_their_unit(window, editor):
    window.workspace.edit("Set", lambda plant: plant.with_value("A.power", "200 W").with_value("B.power", "300 W"))
    window.workspace.select(["A", "B"])
    type_into(editor.field("power"), "250")
    assert values(window, "A")["power"] == values(window, "B")["power"] == "250 W"


def test_renaming_keeps_the_wires_the_selection_and_the_keyboard(window, editor):
    window.workspace.select(["A"])
    type_into(editor.field("name"), "B")
    assert "already" in editor.field("name").error
    type_into(editor.field("name"), "Main <b>", enter=False)
    press(window, "Tab")
    assert window.workspace.selection == ("Main <b>",)
    assert ("Main <b>.1", "HY.1") in window.workspace.committed.wires
    assert editor.isAncestorOf(QApplication.focusWidget())


def test_a_temporary_fault_follows_a_renamed_part_and_its_undo(window, editor):
    window.workspace.set_overlay(Scenario({"A": Fault("off")}, {"A.phase": "5 deg"}))
    window.workspace.select(["A"])
    type_into(editor.field("name"), "Main")
    assert window.workspace.overlay == Scenario({"Main": Fault("off")}, {"Main.phase": "5 deg"})
    press(window, "Ctrl+Z")
    assert window.workspace.overlay == Scenario({"A": Fault("off")}, {"A.phase": "5 deg"})
    assert editor.field("name").text() == "A"


def test_several_parts_are_edited_at_once(window, editor):
    window.workspace.select(["A", "B"])
    assert (editor.field("voltage").text(), editor.field("phase").placeholderText()) == ("100 V", "mixed")
    type_into(editor.field("phase"), "10")
    assert values(window, "A")["phase"] == values(window, "B")["phase"] == "10 deg"
    assert window.workspace.undo_stack.count() == 1
    window.workspace.select(["A", "HY", "REJ"])
    assert "phase" not in editor.part_form.rows
    type_into(editor.field("rating"), "1 kW")
    assert [values(window, part).get("rating") for part in ("A", "B", "HY", "REJ")] == ["1 kW", None, "1 kW", "1 kW"]


def test_choices_lists_and_presets(window, editor):
    window.open_plant(build({"HY": "hybrid", "TL": "line", "F": ("filter", {"poles": 4, "bandwidth": "1 MHz"})}))
    window.workspace.select(["HY"])
    choose(editor.field("model"), "flat")
    assert values(window, "HY") == {"model": "flat"}
    window.workspace.select(["F"])
    editor.part_form.advanced_button.setChecked(True)
    type_into(editor.field("zeros"), "97; 99")
    assert values(window, "F")["zeros"] == ("97 MHz", "99 MHz")
    window.workspace.select(["TL"])
    choose(editor.part_form.presets, "3-1/8")
    assert editor.field("size").currentText() == "3-1/8"
    assert editor.field("rating").text() == values(window, "TL")["rating"]
    assert window.workspace.undo_stack.count() == 3


def test_advanced_values_are_folded_until_asked_for_or_set(window, editor):
    window.workspace.select(["A"])
    assert not editor.field("label").isVisible()
    click(editor.part_form.advanced_button)
    type_into(editor.field("label"), "North")
    click(editor.part_form.advanced_button)
    assert editor.field("label").isVisible()
    assert not editor.field("vswr").isVisible()


def test_a_value_in_a_block_changes_for_one_instance_or_for_all(window, editor):
    pad = Block({"1": "AT.1", "2": "AT.2"}, Circuit({"AT": Part("attenuator", {"loss": "3 dB"})}))
    window.open_plant(build(dict.fromkeys(("X1", "X2"), ("block", {"block": "Pad"})), blocks={"Pad": pad}))
    window.workspace.reveal("X1/AT")
    type_into(editor.field("loss"), "6")
    assert [values(window, part)["loss"] for part in ("X1/AT", "X2/AT")] == ["6 dB", "3 dB"]
    assert "X1 alone" in editor.part_form.rows["loss"].message.text()
    choose(editor.part_form.apply_to_box, "Every instance")
    type_into(editor.field("loss"), "10")
    assert [values(window, part)["loss"] for part in ("X1/AT", "X2/AT")] == ["10 dB", "10 dB"]
    assert values(window, "X1") == {"block": "Pad"}
    choose(editor.part_form.apply_to_box, "This instance")
    type_into(editor.field("loss"), "")
    assert editor.field("loss").text() == "10 dB"


def test_a_value_inside_a_built_in_combiner(window, editor):
    window.open_plant(build({"C": ("gysel", {"ways": 4})}))
    window.workspace.reveal("C/R2")
    type_into(editor.field("rating"), "2 kW")
    assert values(window, "C")["R2.rating"] == "2 kW"
    assert editor.part_form.apply_to_box is None


def test_changing_the_number_of_pins_redraws_the_wires_and_never_drops_one(window, editor):
    window.open_plant(case("gysel-block"))
    [name] = (name for name, part in window.workspace.plant.parts.items() if part.kind == "gysel")
    window.workspace.select([name])
    type_into(editor.field("ways"), "2")
    assert "pin" in editor.field("ways").error
    type_into(editor.field("ways"), "8")
    assert values(window, name)["ways"] == "8"
    assert complete_layout(window.workspace.committed) is window.workspace.committed


def test_the_field_follows_a_gesture_and_tells_of_a_scenario(window, editor):
    workspace = window.workspace
    workspace.select(["B"])
    workspace.preview(workspace.committed.with_value("B.phase", "-45 deg"))
    assert editor.field("phase").text() == "-45 deg"
    workspace.cancel_preview()
    workspace.set_overlay(Scenario(values={"B.phase": "12 deg"}))
    assert editor.field("phase").text() == "-90 deg"
    assert "12 deg" in editor.part_form.rows["phase"].message.text()


def test_the_button_beside_a_field_offers_the_features_entries_and_a_reset(window, editor):
    window.features = (Feature(value_menu=lambda host, menu, path: menu.addAction(f"Use {path}")),)
    window.workspace.select(["B"])
    click(editor.part_form.rows["phase"].button)
    menu = QApplication.activePopupWidget()
    assert menu.actions()[0].text() == "Use B.phase"
    click(menu, menu.actionGeometry(menu.actions()[-1]).center())
    assert "phase" not in values(window, "B")


def test_stale_readings_are_not_shown(window, editor):
    window.workspace.select(["ANT"])
    assert readings(editor)["Absorbs"] == "400 W"
    window.workspace.stale = True
    window.workspace.solved.emit()
    assert set(readings(editor).values()) == {"…"}


def test_every_kind_has_a_form_with_readings_and_tooltips(window, editor, settle):
    kinds = [kind for kind in list_kinds() if not {"block", "file"} & kind.keys.keys()]
    window.open_plant(Plant(circuit=Circuit({kind.name: kind.make_part() for kind in kinds})))
    settle(window)
    for kind in kinds:
        window.workspace.select([kind.name])
        assert editor.part_form.rows.keys() == kind.keys.keys()
        assert all(row.key.help and row.field.toolTip() for row in editor.part_form.rows.values())
        assert "Peak voltage" in readings(editor)
        assert "nan" not in str(readings(editor)).lower()


def test_the_plant_settings_show_while_nothing_is_selected(window, editor):
    type_into(editor.field("title"), "North site")
    type_into(editor.field("frequency"), "100")
    type_into(editor.field("z0"), "75")
    plant = window.workspace.committed
    assert (plant.title, plant.frequency_hz, plant.z0_ohm) == ("North site", 100e6, 75)
    type_into(editor.field("frequency"), "")
    assert "needs" in editor.field("frequency").error


def test_the_sweep_can_be_moved_past_its_own_stop_and_made_automatic(window, editor, settle, qtbot):
    type_into(editor.field("start"), "470")
    assert "above" in editor.field("start").error
    type_into(editor.field("stop"), "480")
    assert window.workspace.committed.sweep.band() == (470e6, 480e6, 201)
    assert editor.field("start").error == ""
    qtbot.mouseClick(editor.plant_form.automatic, Qt.MouseButton.LeftButton)
    settle(window)
    assert window.workspace.committed.sweep is None
    shown = editor.field("start").placeholderText()
    type_into(editor.field("points"), "11")
    assert (window.workspace.committed.sweep.start, window.workspace.committed.sweep.points) == (shown, 11)
