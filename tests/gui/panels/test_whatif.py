import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMenu, QToolButton

from combiner_designer.gui.panels.whatif.feature import FEATURE
from combiner_designer.model.faults import Fault, Scenario
from tests.gui.gestures import choose, click, type_into
from tests.support import case


@pytest.fixture
def opened(window, settle):
    def open_case(name, values=None):
        window.open_plant(case(name).with_scenario(Scenario(values=values or {})))
        settle(window)
        return window.workspace

    return open_case


def pick(menu, *texts):
    """Walk down a menu's submenus and click the last entry."""
    menu.popup(QPoint(200, 100))
    for text in texts:
        action = next(each for each in menu.actions() if each.text() == text)
        if inner := QMenu.menuInAction(action):
            menu.setActiveAction(action)
            QTest.keyClick(menu, Qt.Key.Key_Right)
            menu = inner
        else:
            click(menu, menu.actionGeometry(action).center())


def from_part_menu(window, path, *texts):
    menu = QMenu(window)
    FEATURE.part_menu(window, menu, path)
    pick(menu, *texts)


def add(panel, what, *texts):
    pick(next(each for each in panel.findChildren(QToolButton) if each.text() == what).menu(), *texts)


def click_cell(view, row, column=0):
    index = view.model().index(row, column)
    view.scrollTo(index)
    click(view.viewport(), view.visualRect(index).center())


def type_cell(rows, row, text, column=1):
    if rows.state() != rows.State.EditingState:
        click_cell(rows, row, column)
    editor = rows.indexWidget(rows.model().index(row, column))
    editor.selectAll()
    QTest.keyClicks(editor, text)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    QApplication.processEvents()


def column(table, n=0):
    return [table.cell(row, n).text for row in range(table.row_count)]


def power_w(workspace, part):
    return workspace.solution.waves.power_w(part)[0]


def dialog_of(window):
    return next(each for each in window.findChildren(QDialog) if each.isVisible())


def test_a_part_fails_from_its_menu_and_the_design_stays(window, opened, settle):
    workspace = opened("combiner")
    design = workspace.plant
    from_part_menu(window, "B", "Fail", "Off")
    settle(window)
    assert power_w(workspace, "REJ") == pytest.approx(100)
    assert (workspace.plant, workspace.undo_stack.count()) == (design, 0)
    from_part_menu(window, "B", "Repair")
    assert not workspace.overlay


def test_a_fault_with_a_size_asks_for_it(window, opened, settle):
    workspace = opened("combiner")
    from_part_menu(window, "ANT", "Fail", "Iced…")
    dialog = dialog_of(window)
    type_into(dialog.size_field, "0.5")
    assert dialog.isVisible()
    assert "at least 1" in dialog.error.text()
    type_into(dialog.size_field, "2", enter=False)
    type_into(dialog.phase_field, "40")
    settle(window)
    assert workspace.overlay.faults == {"ANT": Fault("iced", "2", "40 deg")}
    assert power_w(workspace, "ANT") == pytest.approx(400 * 8 / 9)
    window.action("clear_faults").trigger()
    assert not workspace.overlay


def test_a_part_inside_a_block_fails_from_the_blocks_menu(window, opened):
    workspace = opened("gysel-block")
    from_part_menu(window, "C", "Fail", "R2", "Shorted")
    assert workspace.overlay.faults == {"C/R2": Fault("short")}


def test_the_ratings_table_follows_a_fault_and_finds_the_part(window, opened, settle):
    workspace = opened("combiner", {"REJ.rating": "80 W", "ANT.rating": "450 W"})
    table = window.show_panel("ratings").table
    assert [(table.cell(row, 0).text, table.cell(row, 0).colour) for row in (0, 1)] == [
        ("ANT", "warning"),
        ("REJ", None),
    ]
    from_part_menu(window, "B", "Fail", "Off")
    settle(window)
    assert (table.cell(0, 0).text, table.cell(0, 0).colour, table.cell(0, 4).text) == ("REJ", "danger", "125 %")
    click_cell(table, 0)
    assert workspace.selection == ("REJ",)


def test_scenarios_are_saved_compared_edited_and_deleted(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("scenarios")
    from_part_menu(window, "B", "Fail", "Off")
    click(panel.new_button)
    dialog = dialog_of(window)
    add(dialog, "Change", "A", "Set voltage")
    type_cell(dialog.rows, 1, "-5")
    type_into(dialog.name, "Night")
    assert "at least 0" in dialog.error.text()
    QTest.keyClick(dialog.rows, Qt.Key.Key_F2)
    type_cell(dialog.rows, 1, "50")
    type_into(dialog.name, "Night")
    settle(window)
    assert workspace.plant.scenarios == {"Night": Scenario({"B": Fault("off")}, {"A.voltage": "50 V"})}
    assert [panel.table.cell(0, n).text for n in (1, 2)] == ["400 W", "25 W"]
    click_cell(panel.table, 0, 1)
    assert not workspace.overlay
    choose(panel.choice, "Night")
    click(panel.edit_button)
    type_into(dialog_of(window).name, "Day")
    settle(window)
    assert [each.title for each in panel.table.columns] == ["Reading", "Normal", "Day"]
    click(panel.delete_button)
    assert (workspace.plant.scenarios, workspace.overlay) == ({}, Scenario())
    workspace.undo_stack.undo()
    assert list(workspace.plant.scenarios) == ["Day"]


def test_a_scenario_that_an_edit_has_outdated_can_be_mended(window, opened, settle):
    workspace = opened("combiner")
    outdated = Scenario({"B": Fault("off")}, {"GONE.loss": "1 dB"})
    workspace.edit("Add", lambda plant: replace(plant, scenarios={"Old": outdated}))
    panel = window.show_panel("scenarios")
    settle(window)
    assert "GONE" in panel.summary.text()
    choose(panel.choice, "Old")
    assert panel.choice.currentText() == "Old"
    click(panel.edit_button)
    dialog = dialog_of(window)
    click_cell(dialog.rows, 1)
    QTest.keyClick(dialog.rows, Qt.Key.Key_Delete)
    type_into(dialog.name, "Old")
    assert workspace.plant.scenarios == {"Old": Scenario({"B": Fault("off")})}


def test_the_failure_table_shows_a_case_and_goes_out_of_date(window, opened, settle, tmp_path):
    workspace = opened("gysel-4")
    window.action("show_failures").trigger()
    settle(window)
    panel = window.show_panel("failures")
    assert panel.cases.row_count > 60
    type_into(panel.parts, "A?", enter=False)
    assert panel.cases.stale
    click(panel.pairs, QPoint(6, panel.pairs.height() // 2))
    type_into(panel.modes, "off")
    settle(window)
    assert column(panel.cases, 1) == ["100 W"] * 6 + ["225 W"] * 4
    for row, output_w in ((0, 100), (7, 225)):
        click_cell(panel.cases, row)
        settle(window)
        assert (power_w(workspace, "ANT"), panel.cases.stale) == (pytest.approx(output_w), False)
    click(panel.tabs.tabBar(), panel.tabs.tabBar().tabRect(1).center())
    click_cell(panel.needed, 2)
    assert (panel.needed.cell(2, 1).number, workspace.overlay.faults) == (pytest.approx(56.25), {"A3": Fault("off")})
    click(panel.run_button)
    settle(window)
    assert panel.cases.row_count == 10
    panel.cases.exports.save_csv(tmp_path / "cases.csv")
    assert "A1 off + A2 off,100," in (tmp_path / "cases.csv").read_text(encoding="utf-8")
    workspace.edit("Change", lambda plant: plant.with_value("A1.power", "90 W"))
    assert panel.cases.stale
    workspace.undo_stack.undo()
    assert not panel.cases.stale


def test_a_long_study_can_be_cancelled_and_a_huge_one_is_refused(window, opened, settle):
    opened("fm-chain-3")
    panel = window.show_panel("failures")
    panel.pairs.setChecked(True)
    click(panel.run_button)
    assert panel.tasks.isVisible()
    click(panel.tasks.cancel_button)
    assert (panel.tasks.running, panel.cases.message) == (False, "Stopped.")
    tolerance = window.show_panel("tolerance")
    tolerance.spreads.add("L1.length", "1 deg")
    type_into(tolerance.trials, "2000000")
    settle(window)
    assert "2,000,000 trials" in tolerance.summary.text()


def test_null_this_load_previews_and_applies_as_one_undo_step(window, opened, settle):
    workspace = opened("parallel-amplifiers", {"B.phase": "25 deg", "B.gain": "27.0206 dB"})
    design = workspace.plant
    from_part_menu(window, "REJ2", "Null This Load")
    settle(window)
    panel = window.show_panel("tune")
    assert column(panel.table)[:3] == ["AT1.loss", "AT2.loss", "LS.length"]
    assert (power_w(workspace, "REJ2"), workspace.plant) == (pytest.approx(0, abs=1e-8), design)
    click(panel.apply_button)
    settle(window)
    assert (workspace.plant.parts["LS"].values["length"], workspace.overlay) == ("385 deg", Scenario())
    assert (panel.apply_button.isEnabled(), panel.table.stale) == (False, False)
    assert power_w(workspace, "REJ2") == pytest.approx(0, abs=1e-8)
    window.action("undo").trigger()
    assert workspace.plant == design


def test_trial_values_leave_the_canvas_when_the_plant_changes(window, opened, settle, qtbot):
    workspace = opened("combiner", {"B.phase": "-40 deg"})
    from_part_menu(window, "REJ", "Null This Load")
    settle(window)
    panel = window.show_panel("tune")
    assert workspace.overlay.values
    assert (panel.apply_button.property("primary"), panel.run_button.property("primary")) == (True, False)
    workspace.edit("Change", lambda plant: plant.with_value("A.voltage", "90 V"))
    qtbot.waitUntil(lambda: not workspace.overlay)
    assert (panel.apply_button.isEnabled(), panel.table.stale) == (False, True)


def test_controls_ranges_and_goals_are_chosen_from_menus(window, opened, settle):
    opened("combiner", {"B.phase": "-40 deg"})
    panel = window.show_panel("tune")
    click(panel.run_button)
    settle(window)
    assert "at least one" in panel.summary.text()
    add(panel, "Control", "B", "phase")
    add(panel, "Goal", "Most power", "ANT")
    add(panel, "Goal", "Lowest VSWR", "A")
    type_cell(panel.controls, 0, "-60..-20")
    click_cell(panel.goals, 1)
    QTest.keyClick(panel.goals, Qt.Key.Key_Delete)
    click(panel.run_button)
    settle(window)
    assert column(panel.table, 2) == ["-60 deg", "373 W", "373 W"]
    assert "end of its range" in panel.summary.text()


def test_tolerance_draws_a_histogram_and_ranks_the_values(window, opened, settle):
    opened("gysel-4", {"R1.rating": "5 W"})
    panel = window.show_panel("tolerance")
    add(panel, "Spread", "Every transmitter", "phase")
    type_cell(panel.spreads, 0, "20")
    assert panel.spreads.pairs() == [("A*.phase", "20 deg")]
    click(panel.run_button)
    settle(window)
    efficiency = panel.percentiles.cell(1, 2).number / 100
    assert efficiency == pytest.approx(0.25 + 0.75 * math.exp(-(math.radians(20) ** 2)), abs=0.01)
    assert "Yield" in panel.summary.text()
    choose(panel.reading, "Power in R3")
    headings, rows = panel.histogram.numbers()
    assert (headings[0], sum(row[2] for row in rows)) == ("Power in R3 (W) from", 1000)
    assert column(panel.ranking)[0] == "A3.phase"


def test_typed_readings_are_diagnosed_and_a_candidate_is_shown(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("diagnose")
    assert [name for name, _ in panel.readings.pairs()][:2] == ["REJ", "ANT.forward"]
    type_cell(panel.readings, 0, "27")
    type_cell(panel.readings, 1, "373")
    click(panel.run_button)
    settle(window)
    assert "measure the phase" in panel.summary.text()
    click_cell(panel.table, 3)
    settle(window)
    assert (list(workspace.overlay.faults), power_w(workspace, "REJ")) == (["B"], pytest.approx(27, abs=0.1))
    type_cell(panel.readings, 0, "0")
    type_cell(panel.readings, 1, "398")
    click(panel.run_button)
    settle(window)
    assert panel.summary.text().startswith("The plant reads healthy")
    assert not workspace.overlay


@pytest.mark.parametrize("name", ["failures", "tune", "tolerance", "diagnose"])
def test_a_study_of_an_empty_plant_says_what_is_missing(window, settle, name):
    panel = window.show_panel(name)
    click(panel.run_button)
    settle(window)
    assert (panel.result, panel.summary.property("tone")) == (None, "danger")
