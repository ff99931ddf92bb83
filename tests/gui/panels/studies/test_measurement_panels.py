import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

from tests.measured import write_data
from tests.studies.written_plants import build

PLANT = build({"TX": "transmitter power=1kW", "T": "line length=40m", "ANT": "antenna vswr=1.5"}, "TX.1 T.1, T.2 ANT.1")


def write_feeder(path, length_m):
    mhz = np.linspace(88, 108, 101)
    gamma = 0.2 * np.exp(-4j * np.pi * mhz * length_m / 299.792458)
    return str(write_data(path, gamma[:, None, None], mhz))


def test_distance_to_fault_follows_the_plant_and_reads_a_file(window, settle, tmp_path):
    window.workspace.open(PLANT)
    menu = QMenu()
    for feature in window.features:
        if feature.pin_menu:
            feature.pin_menu(window, menu, "T.1")
    next(action for action in menu.actions() if "Distance to Fault" in action.text()).trigger()
    panel = window.show_panel("locate")
    assert panel.settings()["pin"] == "T.1"
    settle(window)
    assert panel.result.reflections[0].distance_m == pytest.approx(40)
    window.workspace.edit("Lengthen", lambda plant: plant.with_value("T.length", "55 m"))
    settle(window)
    assert panel.result.reflections[0].distance_m == pytest.approx(55)
    panel.run_with({"file": write_feeder(tmp_path / "feeder.s1p", 100), "velocity_factor": "0.8", "axis": "ft"})
    settle(window)
    assert panel.presentation.tables[0].rows[0][0].number == pytest.approx(80 / 0.3048)


def test_a_good_fit_is_applied_in_one_undo_step_and_a_poor_one_is_not_offered(window, settle, tmp_path):
    workspace = window.workspace
    workspace.open(PLANT)
    panel = window.show_panel("fit")
    settings = {"measured_file": write_feeder(tmp_path / "feeder.s1p", 47.5), "ports": ("TX",)}
    panel.run_with(settings | {"vary": ("ANT.vswr",)})
    settle(window)
    assert panel.result.verdict == "poor"
    assert not panel.apply_button.isEnabled()
    assert not panel.overlay.is_shown

    panel.run_with(settings | {"vary": ("T.length", "ANT.vswr")})
    settle(window)
    panel.apply_button.click()
    assert workspace.committed.parts["T"].values["length"] == "47.5 m"
    assert workspace.undo_stack.count() == 1
    workspace.undo_stack.undo()
    assert workspace.committed.parts["T"].values["length"] == "40m"
