"""Solving in the background: the latest edit wins, and old readings never pass for current ones."""

import math
import threading

import pytest

from combiner_designer import load
from combiner_designer.files.measurements import clear_file_cache
from combiner_designer.gui import live
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.solver.traces import Transmission
from tests.support import case

PATIENCE_MS = 30_000


class Gate:
    """Holds the solver's thread until the test lets each solve through."""

    def __init__(self, solve):
        self.solve, self.turns_with_part, self.plants, self.shut = solve, threading.Semaphore(0), [], False

    def __call__(self, plant, solver, **options):
        self.plants.append(plant)
        if self.shut:
            assert self.turns_with_part.acquire(timeout=PATIENCE_MS / 1000)
        return self.solve(plant, solver, **options)

    def open(self):
        self.shut = False
        self.turns_with_part.release()


@pytest.fixture
def gate(monkeypatch):
    gate = Gate(live.solve_shown)
    monkeypatch.setattr(live, "solve_shown", gate)
    return gate


@pytest.fixture
def workspace(qtbot, gate):
    workspace = Workspace(case("combiner"))
    settle(qtbot, workspace)
    gate.plants.clear()
    yield workspace
    gate.open()
    workspace.close()


def settle(qtbot, workspace):
    qtbot.waitUntil(lambda: workspace.settled, timeout=PATIENCE_MS)


def at_phase(degrees):
    return case("combiner").with_value("B.phase", degrees)


def output_w(degrees):
    return pytest.approx(400 * math.cos(math.radians(degrees + 90) / 2) ** 2)


def record(workspace):
    """Each output that is offered as current."""
    shown = []
    workspace.solved.connect(
        lambda: workspace.stale or not workspace.solution.waves or shown.append(workspace.solution.waves.output_w[0])
    )
    return shown


def test_edits_go_on_during_a_solve_and_only_the_latest_is_shown(workspace, gate, qtbot):
    shown, gate.shut = record(workspace), True
    for degrees in (-80, -70, -60, -50):
        workspace.commit("Set", at_phase(degrees))
    assert (workspace.plant, workspace.undo_stack.count(), workspace.settled) == (at_phase(-50), 4, False)
    gate.open()
    settle(qtbot, workspace)
    assert gate.plants == [at_phase(-80), at_phase(-50)]
    assert shown == [output_w(-50)]


def test_slow_readings_are_stale_until_the_latest_arrive(workspace, gate, qtbot):
    shown, gate.shut = record(workspace), True
    workspace.preview(at_phase(-80))
    workspace.preview(at_phase(-70))
    qtbot.waitUntil(lambda: workspace.stale, timeout=PATIENCE_MS)
    gate.turns_with_part.release()
    qtbot.waitUntil(lambda: workspace.solution.plant == at_phase(-80), timeout=PATIENCE_MS)
    assert (workspace.stale, workspace.settled, shown) == (True, False, [])
    gate.open()
    settle(qtbot, workspace)
    assert (workspace.stale, shown) == (False, [output_w(-70)])


def test_a_cancelled_drag_never_shows_its_last_step(workspace, gate, qtbot):
    shown, gate.shut = record(workspace), True
    workspace.preview(at_phase(0))
    workspace.cancel_preview()
    gate.open()
    settle(qtbot, workspace)
    assert (shown, workspace.undo_stack.count()) == ([output_w(-90)], 0)


def test_another_document_never_shows_the_readings_of_the_last(workspace, gate, qtbot):
    shown, gate.shut = record(workspace), True
    workspace.commit("Set", at_phase(0))
    workspace.open(at_phase(-60))
    assert workspace.solution.waves is None
    gate.open()
    settle(qtbot, workspace)
    assert shown == [output_w(-60)]


def test_asking_for_a_trace_does_not_outdate_the_readings(workspace, gate, qtbot):
    path, gate.shut = Transmission("A", "ANT.1"), True
    workspace.request_traces("plot", [path, Transmission("gone", "ANT.1")])
    qtbot.wait(200)
    assert (workspace.stale, workspace.settled) == (False, False)
    gate.open()
    settle(qtbot, workspace)
    assert list(workspace.solution.traces) == [path]
    assert abs(workspace.solution.at_carriers[path]) == pytest.approx(0.5**0.5)


def test_a_crash_of_the_solver_leaves_no_readings_and_the_next_edit_solves(workspace, gate, qtbot):
    solve, gate.solve = gate.solve, lambda plant, solver, protected: 1 / 0
    with qtbot.captureExceptions() as raised:
        workspace.commit("Set", at_phase(0))
        settle(qtbot, workspace)
    assert (raised[0][0], workspace.solution.waves) == (ZeroDivisionError, None)
    gate.solve = solve
    workspace.undo_stack.undo()
    settle(qtbot, workspace)
    assert workspace.solution.waves.output_w[0] == output_w(-90)


def test_the_normal_readings_follow_a_measured_file_that_changes(workspace, qtbot, tmp_path):
    (tmp_path / "site.plant").write_text(
        'format = 1\nfrequency = "98 MHz"\nwires = [["TX.1", "ANT.1"]]\n'
        '[parts.TX]\ntype = "transmitter"\npower = 100\n[parts.ANT]\ntype = "touchstone"\nfile = "ant.s1p"\n'
    )
    (tmp_path / "ant.s1p").write_text("# MHz S RI R 50\n90 0.1 0\n100 0.1 0\n")
    workspace.open(load(tmp_path / "site.plant"))
    workspace.set_overlay(Scenario(faults={"TX": Fault("off")}))
    settle(qtbot, workspace)
    (tmp_path / "ant.s1p").write_text("# MHz S RI R 50\n90 0.50 0\n100 0.50 0\n")
    clear_file_cache()
    workspace.refresh()
    settle(qtbot, workspace)
    assert workspace.solution.normal.power_w("ANT")[0] == pytest.approx(75)
