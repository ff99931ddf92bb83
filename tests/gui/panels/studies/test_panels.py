import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMenu, QToolButton

from combiner_designer import generate, load
from combiner_designer.gui.panels.studies.summary_line import SummaryLine
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.plant import SavedStudy
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.verdict import Verdict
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
    for feature in window.features:
        if feature.part_menu:
            feature.part_menu(window, menu, path)
    pick(menu, *texts)


def add(panel, what, *texts):
    pick(next(each for each in panel.findChildren(QToolButton) if each.text() == what).menu(), *texts)


def view(panel, title=None):
    """A table or chart by its title, brought to the front; or else the first."""
    found = panel.tabs.views[title] if title else panel.tabs.widget(0)
    if not found.isVisible():
        click(panel.tabs.tabBar(), panel.tabs.tabBar().tabRect(panel.tabs.indexOf(found)).center())
    return found


def field(panel, name):
    return panel.fields[name].widget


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
    panel = window.show_panel("ratings")
    settle(window)
    table = view(panel)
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
    click(panel.chooser.new_button)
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
    assert [view(panel).cell(0, n).text for n in (1, 2)] == ["400 W", "25 W"]
    click_cell(view(panel), 0, 1)
    assert not workspace.overlay
    choose(panel.chooser.widget, "Night")
    click(panel.chooser.edit_button)
    type_into(dialog_of(window).name, "Day")
    settle(window)
    assert [each.title for each in view(panel).columns] == ["Reading", "Normal", "Day"]
    click(panel.chooser.delete_button)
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
    choose(panel.chooser.widget, "Old")
    assert panel.chooser.widget.currentText() == "Old"
    click(panel.chooser.edit_button)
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
    assert view(panel).row_count > 60
    type_into(field(panel, "parts"), "A?", enter=False)
    assert view(panel).stale
    type_into(field(panel, "depth"), "2", enter=False)
    type_into(field(panel, "modes"), "off")
    settle(window)
    assert column(view(panel), 1) == ["100 W"] * 6 + ["225 W"] * 4
    for row, output_w in ((0, 100), (7, 225)):
        click_cell(view(panel), row)
        settle(window)
        assert (power_w(workspace, "ANT"), view(panel).stale) == (pytest.approx(output_w), False)
    click_cell(view(panel, "Ratings the loads need"), 2)
    assert (view(panel, "Ratings the loads need").cell(2, 1).number, workspace.overlay.faults) == (
        pytest.approx(56.25),
        {"A3": Fault("off")},
    )
    click(panel.run_button)
    settle(window)
    assert view(panel).row_count == 10
    view(panel).exports.save_csv(tmp_path / "cases.csv")
    assert "A1 off + A2 off,100," in (tmp_path / "cases.csv").read_text(encoding="utf-8")
    workspace.edit("Change", lambda plant: plant.with_value("A1.power", "90 W"))
    assert view(panel).stale
    workspace.undo_stack.undo()
    assert not view(panel).stale


def test_a_long_study_can_be_cancelled_and_a_huge_one_is_refused(window, opened, settle):
    opened("fm-chain-3")
    panel = window.show_panel("failures")
    type_into(field(panel, "depth"), "2", enter=False)
    click(panel.run_button)
    assert panel.tasks.isVisible()
    click(panel.tasks.cancel_button)
    assert (panel.tasks.running, panel.tabs.message) == (False, "Stopped.")
    tolerance = window.show_panel("tolerance")
    field(tolerance, "spread").add("L1.length", "1 deg")
    type_into(field(tolerance, "trials"), "2000000")
    settle(window)
    assert "2,000,000 trials" in tolerance.summary.text()


def test_null_this_load_previews_and_applies_as_one_undo_step(window, opened, settle):
    workspace = opened("parallel-amplifiers", {"B.phase": "25 deg", "B.gain": "27.0206 dB"})
    design = workspace.plant
    from_part_menu(window, "REJ2", "Null This Load")
    settle(window)
    panel = window.show_panel("tune")
    assert column(view(panel))[:3] == ["AT1.loss", "AT2.loss", "LS.length"]
    assert (power_w(workspace, "REJ2"), workspace.plant) == (pytest.approx(0, abs=1e-8), design)
    click(panel.apply_button)
    settle(window)
    assert (workspace.plant.parts["LS"].values["length"], workspace.overlay) == ("385 deg", Scenario())
    assert (panel.apply_button.isEnabled(), view(panel).stale) == (False, False)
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
    assert (panel.apply_button.isEnabled(), view(panel).stale) == (False, True)


def test_controls_ranges_and_goals_are_chosen_from_menus(window, opened, settle):
    opened("combiner", {"B.phase": "-40 deg"})
    panel = window.show_panel("tune")
    click(panel.run_button)
    settle(window)
    assert "at least one" in panel.summary.text()
    add(panel, "Control", "B", "phase")
    add(panel, "Goal", "Most power", "ANT")
    add(panel, "Goal", "Lowest VSWR", "A")
    type_cell(field(panel, "vary"), 0, "-60..-20")
    click_cell(field(panel, "goals"), 1)
    QTest.keyClick(field(panel, "goals"), Qt.Key.Key_Delete)
    click(panel.run_button)
    settle(window)
    assert column(view(panel), 2) == ["-60 deg", "373 W", "373 W"]
    assert "end of its range" in panel.summary.text()


def test_tolerance_draws_a_histogram_and_ranks_the_values(window, opened, settle):
    opened("gysel-4", {"R1.rating": "5 W"})
    panel = window.show_panel("tolerance")
    add(panel, "Spread", "Every transmitter", "phase")
    type_cell(field(panel, "spread"), 0, "20")
    assert field(panel, "spread").pairs() == [("A*.phase", "20 deg")]
    click(panel.run_button)
    settle(window)
    efficiency = view(panel, "Percentiles").cell(1, 2).number / 100
    assert efficiency == pytest.approx(0.25 + 0.75 * math.exp(-(math.radians(20) ** 2)), abs=0.01)
    assert "Yield" in panel.summary.text()
    choose(field(panel, "rank"), "R3")
    numbers = view(panel, "Histogram").numbers()
    assert numbers.columns[0].title == "Power in R3 (W) from"
    assert sum(row[2].number for row in numbers.rows) == 1000
    assert column(view(panel, "What matters most"))[0] == "A3.phase"


def test_typed_readings_are_diagnosed_and_a_candidate_is_shown(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("diagnose")
    assert [name for name, _ in field(panel, "reading").pairs()][:2] == ["REJ", "ANT.forward"]
    type_cell(field(panel, "reading"), 0, "27")
    type_cell(field(panel, "reading"), 1, "373")
    click(panel.run_button)
    settle(window)
    assert "measure the phase" in panel.summary.text()
    click_cell(view(panel), 3)
    settle(window)
    assert (list(workspace.overlay.faults), power_w(workspace, "REJ")) == (["B"], pytest.approx(27, abs=0.1))
    type_cell(field(panel, "reading"), 0, "0")
    type_cell(field(panel, "reading"), 1, "398")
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


def test_the_channel_table_follows_limits_and_edits(window, opened, settle):
    workspace = opened("fm-chain-3")
    panel = window.show_panel("channels")
    settle(window)
    assert column(view(panel), 7) == ["Not checked"] * 3
    assert panel.summary.text().startswith("NOT CHECKED")
    loss = panel.fields["limits"].inputs["loss"]
    type_into(loss, "1")
    settle(window)
    assert (workspace.plant.limits, column(view(panel), 7)) == ({"loss": "1 dB"}, ["Pass"] * 3)
    assert panel.summary.property("tone") == "warning"
    workspace.edit("Detune", lambda plant: plant.with_value("FA1.detune", "2 MHz"))
    settle(window)
    assert column(view(panel), 7) == ["Fail", "Pass", "Pass"]
    assert panel.summary.text().startswith("FAIL Loss: TX1")
    assert [curve.label for curve in view(panel, "Delay plot").curves] == ["TX1", "TX2", "TX3"]
    workspace.undo_stack.setIndex(0)
    assert loss.text() == ""


@pytest.mark.usefixtures("as_if_large")
def test_products_the_spectrum_and_the_mask_are_shown(window, opened, settle):
    opened("fm-chain-3")
    panel = window.show_panel("intermod")
    settle(window)
    assert view(panel).row_count == 9
    assert "(estimate)" in panel.summary.text()
    assert view(panel, "Spectrum").curves[0].label == "Carriers"
    window.workspace.open(generate("tv-mask-filter").plant)
    settle(window)
    assert view(panel).curves[-1].label == "Mask"
    assert "inside the mask" in panel.summary.text()


def first_row(panel):
    return [view(panel).cell(0, n).text for n in range(5)]


def test_the_hybrid_test_takes_a_band_and_limits(window, opened, settle):
    opened("combiner")
    from_part_menu(window, "HY", "Test This Hybrid")
    panel = window.show_panel("hybrid-test")
    settle(window)
    assert panel.summary.text() == "PASS HY, 93.1 MHz to 102.9 MHz: All inputs are alike."
    type_into(field(panel, "start"), "88")
    settle(window)
    assert first_row(panel)[:4] == ["1 → 2, 3", "Fails", "1.000", "0.112 dB"]
    type_into(field(panel, "split"), "0.15")
    assert first_row(panel)[1] == "Passes"
    type_into(field(panel, "vswr"), "0.9")
    assert ("at least" in panel.summary.text(), view(panel).row_count) == (True, 0)
    type_into(field(panel, "vswr"), "1.2")
    assert first_row(panel)[1] == "Passes"


def test_the_hybrid_test_sees_a_spike_at_one_measured_point(window, settle, tmp_path):
    lines = ["# MHz S RI R 50"]
    for n in range(1601):
        leak = "0.1 0" if n == 803 else "0.001 0"
        even, late, back = "0.7 0", "0 -0.7", "0.001 0"
        rows = (back, even, late, leak), (even, back, leak, late), (late, leak, back, even), (leak, late, even, back)
        lines.append(f"{94 + n / 200} " + "\n".join(map(" ".join, rows)))
    (tmp_path / "hybrid.s4p").write_text("\n".join(lines))
    (tmp_path / "bench.plant").write_text(
        'format = 1\nfrequency = "98 MHz"\n[parts.HY]\ntype = "touchstone"\nfile = "hybrid.s4p"\n'
    )
    window.open_plant(load(tmp_path / "bench.plant"))
    panel = window.show_panel("hybrid-test")
    settle(window)
    assert first_row(panel)[1:] == ["Fails", "1.002", "0.000 dB", "20.00 dB"]


def test_options_are_saved_in_the_plant_and_run_again(window, opened, settle):
    workspace = opened("gysel-4")
    panel = window.show_panel("tolerance")
    field(panel, "spread").add("A*.phase", "20 deg")
    type_into(field(panel, "trials"), "50", enter=False)
    add(panel, "Saved", "Save These Options…")
    dialog = dialog_of(window)
    dialog.setTextValue("Phases")
    dialog.accept()
    settings = {"spread": ("A*.phase=20 deg",), "trials": "50", "seed": "0"}
    assert workspace.plant.studies == {"Phases": SavedStudy("tolerance", settings)}
    window.open_plant(workspace.plant)
    assert field(panel, "spread").pairs() == []
    add(panel, "Saved", "Phases")
    settle(window)
    assert panel.summary.text().startswith("50 trials")
    add(panel, "Saved", "Remove", "Phases")
    assert not workspace.plant.studies


@pytest.mark.parametrize("name", ["ratings", "channels", "intermod", "hybrid-test"])
def test_a_live_study_does_no_work_while_hidden_and_catches_up(window, opened, settle, name):
    workspace = opened("fm-chain-3")
    panel = window.show_panel(name)
    settle(window)
    before = panel.result
    window.show_panel("powers")
    workspace.edit("Change", lambda plant: plant.with_value("TX1.power", "1 kW"))
    settle(window)
    assert (panel.result is before, panel.tabs.stale) == (True, True)
    window.show_panel(name)
    settle(window)
    assert (panel.result is before, panel.tabs.stale, panel.current) == (False, False, True)


def test_a_live_study_recovers_from_a_bad_limit_that_an_edit_ran_into(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("hybrid-test")
    settle(window)
    type_into(field(panel, "vswr"), "0.9")
    workspace.edit("Change", lambda plant: plant.with_value("A.voltage", "90 V"))
    settle(window)
    type_into(field(panel, "vswr"), "1.2")
    settle(window)
    assert panel.summary.text().startswith("PASS")


def test_escape_in_a_field_takes_back_the_result_too(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("hybrid-test")
    type_into(field(panel, "split"), "0.001", enter=False)
    workspace.refresh()
    settle(window)
    assert panel.summary.text().startswith("FAIL")
    QTest.keyClick(field(panel, "split"), Qt.Key.Key_Escape)
    settle(window)
    assert panel.summary.text().startswith("PASS")


def test_a_display_option_chosen_while_stale_holds_after_undo(window, opened, settle):
    workspace = opened("gysel-4")
    panel = window.show_panel("tolerance")
    panel.run_with({"spread": ("A*.phase=20 deg",), "trials": "50"})
    settle(window)
    workspace.edit("Change", lambda plant: plant.with_value("A1.power", "90 W"))
    choose(field(panel, "rank"), "R3")
    assert panel.tabs.stale
    workspace.undo_stack.undo()
    assert not panel.tabs.stale
    assert view(panel, "Histogram").chart.x_title.startswith("Power in R3")


def test_saved_options_without_a_field_are_named_and_stay_until_dropped(window, opened, settle):
    opened("combiner", {"B.phase": "-40 deg"})
    panel = window.show_panel("tune")
    panel.run_with({"null": "REJ", "vary": ("B.phase",)})
    settle(window)
    assert panel.extra_options.isVisible()
    assert "null = REJ" in panel.extra_options.toolTip()
    field(panel, "vary").edited.emit()
    assert panel.current
    click(panel.extra_options)
    assert (panel.settings(), panel.tabs.stale) == ({"vary": ("B.phase",)}, True)


def test_a_saved_null_runs_and_says_when_its_trial_has_left_the_canvas(window, opened, settle):
    workspace = opened("combiner", {"B.phase": "-40 deg"})
    panel = window.show_panel("tune")
    panel.run_with({"null": "REJ"})
    settle(window)
    assert "trial on the canvas" in panel.summary.text()
    window.action("clear_faults").trigger()
    assert not workspace.overlay
    assert "trial on the canvas" not in panel.summary.text()


def test_a_live_run_that_crashes_leaves_no_old_verdict(window, opened, settle, qtbot, monkeypatch):
    workspace = opened("combiner")
    panel = window.show_panel("hybrid-test")
    settle(window)
    monkeypatch.setattr(panel, "make_job", lambda: lambda progress: 1 / 0)
    with qtbot.captureExceptions():
        workspace.edit("Change", lambda plant: plant.with_value("A.voltage", "90 V"))
        qtbot.waitUntil(lambda: not panel.summary.text())
    assert view(panel).exports.is_blocked()


def test_testing_another_hybrid_keeps_the_limits_that_were_typed(window, opened, settle):
    opened("parallel-amplifiers")
    panel = window.show_panel("hybrid-test")
    type_into(field(panel, "split"), "0.001")
    from_part_menu(window, "HY2", "Test This Hybrid")
    settle(window)
    assert panel.summary.text().startswith("FAIL HY2")


def test_every_study_notices_a_measured_file_that_changes_on_disk(window, settle, tmp_path):
    def write_antenna(gamma):
        (tmp_path / "antenna.s1p").write_text(f"# MHz S RI R 50\n80 {gamma} 0\n120 {gamma} 0\n")

    write_antenna(0)
    (tmp_path / "site.plant").write_text(
        'format = 1\nfrequency = "98 MHz"\nwires = [["TX.1", "ANT.1"]]\n'
        '[parts.TX]\ntype = "transmitter"\npower = "100 W"\n'
        '[parts.ANT]\ntype = "touchstone"\nfile = "antenna.s1p"\n'
    )
    window.open_plant(load(tmp_path / "site.plant"))
    failures = window.show_panel("failures")
    click(failures.run_button)
    sweep = window.show_panel("value-sweep")
    sweep.plot_reading("vswr", "TX")
    settle(window)
    assert (failures.current, sweep.result.readings.max()) == (True, pytest.approx(1))
    write_antenna(0.5)
    window.workspace.refresh()
    settle(window)
    assert (failures.tabs.stale, sweep.result.readings.max()) == (True, pytest.approx(3))


def test_the_value_plot_stays_veiled_while_the_solution_is_out_of_date(window, opened, settle):
    workspace = opened("combiner")
    panel = window.show_panel("value-sweep")
    settle(window)
    workspace.stale = True
    choose(panel.form.reading, "Loss")
    assert panel.view.plot.stale
    workspace.stale = False
    workspace.solved.emit()
    settle(window)
    assert (panel.view.plot.stale, panel.result.reading.title) == (False, "Loss")


@pytest.mark.parametrize("name", ["gysel-block", "notch-diplexer"])
def test_the_value_plot_takes_every_part_and_reading(window, opened, settle, name):
    opened(name)
    panel = window.show_panel("value-sweep")
    for box in (panel.form.part, panel.form.reading):
        for text in [box.itemText(index) for index in range(box.count())]:
            choose(box, text)
            settle(window)
            assert (panel.view.plot.message, panel.current) == ("", True), text


def test_the_summary_does_not_pass_a_subject_that_is_partly_unchecked():
    states = [("Ripple", "pass"), ("Ripple", "unchecked"), ("Loss", "pass")]
    line = SummaryLine()
    line.show_presentation(Presentation([], verdicts=[Verdict(*each, "Detail") for each in states]), [])
    assert line.text() == "NOT CHECKED Ripple: Detail. PASS Loss."
