from combiner_designer.gui.shell import editing
from tests.gui.gestures import click, click_item
from tests.support import build, case

FEATURES = (editing.FEATURE,)


def test_the_count_opens_the_list_and_a_click_selects_the_part(window, settle):
    window.open_plant(build({"A": ("transmitter", {"power": 100}), "TL": "line"}, "A.1 TL.1"))
    settle(window)
    assert window.status.problems.text() == "1 warning"
    click(window.status.problems)
    problems = window.workbench.docks["problems"].built
    assert problems.isVisible()
    assert "TL" in problems.item(0).text()
    click_item(problems, problems.item(0))
    assert window.workspace.selection == ("TL",)
    window.open_plant(case("combiner"))
    settle(window)
    assert window.status.problems.text() == problems.item(0).text() == "No problems"


def test_an_overload_is_a_problem(window, settle):
    window.open_plant(build({"A": ("transmitter", {"power": 100}), "RL": ("load", {"rating": 50})}, "A.1 RL.1"))
    problems = window.show_panel("problems")
    settle(window)
    assert window.status.problems.text() == "1 overload"
    assert problems.item(0).text() == "RL is overloaded. Average power: 100 W, against a limit of 50 W."
    assert window.status.totals.text().endswith("No antenna or port")
