"""The cavities panel, and the readings inside a part in Properties."""

import pytest

import combiner_designer as cd
from combiner_designer.gui.panels.properties.readings import iter_readings
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.support import build, case


def test_the_bars_follow_the_selection_and_a_drag(window, settle):
    workspace = window.workspace
    window.open_plant(case("fm-chain-3"))
    panel = window.show_panel("cavities")
    workspace.select(["FB1"])
    settle(window)
    for detune_hz in (2e4, 6e4):
        dragged = workspace.committed.with_value("FB1.detune_2", detune_hz)
        workspace.preview(dragged)
        settle(window)
        expected_w = [cavity.heat_w for cavity in cd.solve(dragged).parts["FB1"].cavities]
        assert list(panel.tabs.views["Heat"].chart.bars.heights) == pytest.approx(expected_w, rel=1e-3)


def test_a_coil_reads_its_current_and_not_a_power_carried():
    parts = {"TX": ("transmitter", {"power": 1e4}), "L": ("inductor", {"reactance": 100}), "ANT": "antenna"}
    waves = solve_waves(Netlist(build(parts, "TX.1 L.1, L.2 ANT.1")))
    readings = {line.name: line.text for line in iter_readings(waves, "L", dbm=False)}
    assert (readings["Current"], readings["Reactive power"]) == ("10 A RMS", "10 kVAr")
    assert "Carries" not in readings
