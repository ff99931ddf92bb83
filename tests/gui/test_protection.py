"""Protection in the window."""

import pytest

from combiner_designer import load
from combiner_designer.gui.canvas import feature as canvas
from combiner_designer.gui.faults import feature as faults
from combiner_designer.gui.shell import editing
from combiner_designer.model.instances import find_instance
from combiner_designer.render.schematic.display import Display
from combiner_designer.render.schematic.readings import solve_readings
from combiner_designer.solver.traces import ActiveMatch
from tests.cli.test_protection import FILE
from tests.gui.gestures import choose, type_into
from tests.gui.panels.studies.test_panels import from_part_menu
from tests.solver.test_protection import single

FEATURES = (canvas.FEATURE, editing.FEATURE, faults.FEATURE)


def test_a_group_fails_from_the_menu_and_the_view_shows_the_state_before_protection(window, settle):
    window.open_plant(load(FILE))
    from_part_menu(window, "A", "Fail", "Whole Group Off: left")
    settle(window)
    assert window.workspace.solution.waves.power_w("REJ")[0] == 0
    window.action("show_unprotected").trigger()
    settle(window)
    assert window.workspace.solution.waves.power_w("REJ")[0] == pytest.approx(500)
    assert "before protection, which leaves B off" in window.workspace.solution.problems[0].message


def test_a_saved_scenario_may_name_a_group(window, settle):
    window.open_plant(load(FILE))
    refusals = []
    window.workspace.refused.connect(refusals.append)
    window.workspace.set_overlay(window.workspace.plant.scenarios["Left supply fails"])
    assert (list(window.workspace.overlay.faults), refusals) == (["A"], [])


def test_the_keys_are_set_in_properties_and_a_bad_name_is_a_problem(window, settle):
    window.open_plant(load(FILE))
    editor = window.show_panel("properties")
    window.workspace.select(["A"])
    choose(editor.field("protection"), "trip")
    assert find_instance(window.workspace.plant, "A").protection == "trip"
    window.workspace.select(["REJ"])
    type_into(editor.field("interlock"), "left; rihgt")
    settle(window)
    problem = window.workspace.solution.problems[0]
    assert (problem.severity, problem.part) == ("error", "REJ")
    assert "did you mean 'right'" in problem.message


@pytest.mark.parametrize(
    ("plant", "part", "badge", "why"),
    [
        (single("foldback", 3), "TX", "Folded to 16 %", "allows 400"),
        (single("trip", 3), "TX", "Tripped", "its VSWR was 3"),
        (load(FILE).with_value("A.power", 1e-3), "B", "Off by REJ", "average power of REJ"),
    ],
)
def test_the_schematic_says_what_protection_did_and_why(plant, part, badge, why):
    readings = solve_readings(plant, plant, (), Display(), ())
    assert readings.annotate(find_instance(plant, part)).badges[0].text == badge
    assert sum(why in detail.text for detail in readings.iter_details(part)) == 1


def test_the_running_match_is_that_of_the_protected_state(window, settle):
    window.open_plant(load(FILE).with_value("ANT.vswr", 3).with_value("REJ.rating", "4 kW"))
    trace = ActiveMatch("A.1", "A")
    window.workspace.request_traces("test", [trace])
    # With B tripped, A sees half of the antenna's Γ; before that, all of it.
    for reflection in (0.25, 0.5, 0.25):
        settle(window)
        assert abs(window.workspace.solution.at_carriers[trace]) == pytest.approx(reflection)
        window.action("show_unprotected").trigger()
