from pathlib import Path

import pytest
from PySide6.QtWidgets import QMenu, QTableWidgetItem

from combiner_designer import load
from combiner_designer.gui.panels.studies.protected_dialog import ProtectedDialog

ADJACENT = Path(__file__).parents[3] / "solver/plants/adjacent-8vsb.plant"


def test_a_pins_menu_shows_its_spectrum_and_the_dialog_protects_a_band(window, settle):
    window.workspace.open(load(ADJACENT))
    menu = QMenu()
    for feature in window.features:
        if feature.pin_menu:
            feature.pin_menu(window, menu, "REJ2.1")
    next(action for action in menu.actions() if "Spectrum" in action.text()).trigger()
    settle(window)
    panel = window.show_panel("spectrum")
    assert panel.result.seen.place == "going into REJ2.1"

    panel.protect_button.click()
    dialog = window.findChild(ProtectedDialog)
    for column, text in enumerate(["Link", "561 MHz", "200 kHz", "3 m"]):
        dialog.table.setItem(0, column, QTableWidgetItem(text))
    dialog.accept()
    assert "limit" in dialog.error.text()
    dialog.table.item(0, 3).setText("-90 dBm")
    dialog.accept()
    settle(window)
    assert [(level.name, level.state) for level in panel.result.emissions.protected] == [("Link", "fail")]
    window.workspace.undo_stack.undo()
    assert not window.workspace.committed.protected


def test_the_view_menu_shows_the_carriers_alone_without_editing_the_plant(window, settle):
    workspace = window.workspace
    workspace.open(load(ADJACENT))
    panel = window.show_panel("intermod")
    for heat_w, level_dbc in ((877, -181), (1224, -85)):
        window.menus.commands["carrier_only"].run(window)
        settle(window)
        assert workspace.solution.waves.power_w("FA2")[0] == pytest.approx(heat_w, abs=0.5)
        assert panel.result.intermodulation.products[0].level_dbc == pytest.approx(level_dbc, abs=1)
        assert not workspace.undo_stack.count()
