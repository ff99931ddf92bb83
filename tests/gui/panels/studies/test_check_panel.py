from dataclasses import replace

from combiner_designer.model.plant import SavedStudy
from tests.gui.gestures import click
from tests.support import build


def test_the_check_panel_lists_the_verdicts_until_a_saved_study_could_change_them(window, settle):
    window.open_plant(build({"A": ("transmitter", {"power": 100}), "RL": ("load", {"rating": 50})}, "A.1 RL.1"))
    panel = window.show_panel("check")
    click(panel.run_button)
    settle(window)
    assert list(panel.tabs.views) == ["Verdicts", "Needed ratings"]
    assert panel.tabs.views["Verdicts"].cell(0, 2).text == "Exceeded: RL 100 W of 50 W"
    assert panel.summary.text().startswith("FAIL")
    window.workspace.edit("Save a study", lambda plant: replace(plant, studies={"Modes": SavedStudy("scenarios", {})}))
    assert not panel.current
