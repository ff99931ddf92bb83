from pathlib import Path
from threading import Event

import pytest

from combiner_designer import check, load
from combiner_designer.gui.canvas import feature as canvas
from combiner_designer.gui.shell import editing
from combiner_designer.model.progress import Cancelled
from combiner_designer.studies.channels.limits import with_limits
from combiner_designer.studies.check import checks
from tests.gui.gestures import click, click_item
from tests.support import build

FEATURES = (canvas.FEATURE, editing.FEATURE)
PLANTS = Path(__file__).parents[2] / "studies" / "site_plants"


def make_sound_plant():
    transmitter = {"power": 100, "vswr_limit": 1.5, "protection": "trip"}
    parts = {"A": ("transmitter", transmitter), "ANT": ("antenna", {"rating": 200, "vswr": 1.1, "reflection_phase": 0})}
    return build(parts, "A.1 ANT.1", limits={"loss": "1 dB", "ripple": "1 dB", "delay": "1 us", "vswr": "1.2"})


@pytest.fixture
def reach(window, qtbot, settle):
    """`reach(stage)` returns the status bar's text once that much has been checked."""

    def wait(stage):
        checker = window.workspace.checker
        settle(window)
        qtbot.waitUntil(lambda: checker.stage != "nothing", timeout=30_000)
        if stage == "everything" and checker._start_timer.isActive():
            checker._start_timer.start(0)
        qtbot.waitUntil(lambda: checker.stage == stage, timeout=30_000)
        return window.status.problems.text()

    return wait


def test_the_count_opens_the_list_and_a_click_selects_the_part(window, reach):
    assert window.status.problems.text() == "Nothing to check"
    window.open_plant(build({"A": ("transmitter", {"power": 100}), "TL": "line"}, "A.1 TL.1"))
    assert reach("normal running") == "1 warning; 4 not checked; faults not checked yet"
    click(window.status.problems)
    problems = window.workbench.docks["problems"].built
    assert problems.isVisible()
    assert "TL" in problems.item(0).text()
    click_item(problems, problems.item(0))
    assert window.workspace.selection == ("TL",)


def test_an_overload_is_a_problem(window, reach):
    window.open_plant(build({"A": ("transmitter", {"power": 100}), "RL": ("load", {"rating": 50})}, "A.1 RL.1"))
    problems = window.show_panel("problems")
    assert reach("normal running").startswith("1 overload; ")
    assert problems.item(0).text() == "RL is overloaded. Average power: 100 W, against a limit of 50 W."
    assert "Exceeded" not in problems.item(1).text()
    assert window.status.totals.text().endswith("No antenna or port")


def test_the_status_is_green_only_once_everything_is_checked_and_until_the_next_edit(window, reach):
    window.open_plant(make_sound_plant())
    problems = window.show_panel("problems")
    assert reach("normal running") == "Normal running passes; faults not checked yet"
    assert window.status._problem_icon.colour != "good"
    assert reach("everything") == problems.item(0).text() == "All checks pass"
    assert window.status._problem_icon.colour == "good"
    assert window.workspace.checker.verdicts == check(window.workspace.plant).verdicts
    window.workspace.edit("Tighten", lambda plant: with_limits(plant, {"vswr": "1.05"}))
    assert window.status.problems.text() == "Not checked yet"
    assert window.status._problem_icon.colour != "good"
    assert reach("normal running") == "FAIL: VSWR; faults not checked yet"


def test_a_detuned_filter_shows_in_the_status_bar_the_list_and_the_canvas(window, reach):
    window.open_plant(load(PLANTS / "six-stations.plant").with_value("FA4.detune", "60 kHz"))
    problems = window.show_panel("problems")
    assert "FAIL: " in reach("normal running")
    failed = [verdict for verdict in window.workspace.checker.verdicts if verdict.state == "fail"]
    rows = [problems.item(row).text() for row in range(problems.count())]
    readings = window.findChild(canvas.InteractiveCanvas).readings
    for verdict in failed:
        assert f"FAIL  {verdict}." in rows
        for part in verdict.parts:
            assert readings.annotate(readings.waves.netlist.instances[part]).badges[0].tone == "danger"


def test_an_edit_cancels_the_slow_checks(window, reach, qtbot, monkeypatch):
    started = Event()
    cancelled = Event()

    def judge_for_ever(evidence):
        started.set()
        try:
            while not cancelled.wait(0.001):
                evidence.progress(0)
        except Cancelled:
            cancelled.set()
            raise

    monkeypatch.setattr(checks, "CHECKS", (checks.Check("Endless", judge_for_ever),))
    with monkeypatch.context() as patch:
        patch.setattr("combiner_designer.gui.checker._IDLE_MS", 1)
        window.open_plant(make_sound_plant())
        qtbot.waitUntil(started.is_set, timeout=30_000)
    window.workspace.edit("Raise", lambda plant: plant.with_value("A.power", 300))
    qtbot.waitUntil(cancelled.is_set)
    assert reach("normal running") == "1 overload; faults not checked yet"


def test_a_drag_is_not_checked_for_faults_until_it_ends(window, reach):
    window.open_plant(make_sound_plant())
    workspace = window.workspace
    workspace.preview(workspace.committed.with_value("A.power", 110))
    reach("normal running")
    assert not workspace.checker._start_timer.isActive()
    workspace.commit("Raise", workspace.plant)
    assert reach("everything") == "All checks pass"
