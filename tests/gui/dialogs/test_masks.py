from pathlib import Path

from PySide6.QtWidgets import QTableWidgetItem

from combiner_designer import load
from combiner_designer.gui.dialogs.masks import MasksDialog


def test_a_mask_is_added_and_chosen_in_one_undo_step(window, settle):
    plant = load(Path(__file__).parents[2] / "files/released/format-1-masks.plant")
    window.workspace.open(plant)
    panel = window.show_panel("intermod")
    settle(window)
    assert panel.result.masks[0].margin_db > 0
    dialog = MasksDialog(window)
    for column, text in enumerate(["Strict", "4 MHz; 6 MHz", "-90 dB", "4 kHz"]):
        dialog.table.setItem(1, column, QTableWidgetItem(text))
    dialog.accept()
    assert "a level for each offset" in dialog.error.text()
    dialog.table.item(1, 2).setText("-90 dB; -100 dB")
    box = dialog.choices["TX"]
    assert box.findText("dvb-t2-critical") > 0
    assert box.findText("dab-critical") < 0
    box.setCurrentText("Strict")
    dialog.accept()
    settle(window)
    assert panel.result.masks[0].mask.name == "Strict"
    assert panel.result.masks[0].margin_db < 0
    window.workspace.undo_stack.undo()
    assert window.workspace.committed.masks == plant.masks
