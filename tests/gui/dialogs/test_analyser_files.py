import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QInputDialog

from combiner_designer.gui.dialogs.touchstone.part_dialog import PartDialog
from tests.files.analyser.test_formats import ENA, FIELDFOX
from tests.files.test_code_pages import POLISH
from tests.gui.dialogs.test_touchstone import drop, hand, output_w, showing
from tests.gui.gestures import click
from tests.measured import write_data

__all__ = ["hand"]


def test_a_dropped_file_that_does_not_name_its_columns_is_asked_about(hand, tmp_path):
    (tmp_path / "ena.csv").write_text(ENA.replace("9.7E", "9.8E"))
    refusals = []

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(5, answer)
            return
        dialog.accept()
        refusals.append(dialog.messages.text())
        dialog.boxes[1].setCurrentText("S11 re")
        dialog.boxes[2].setCurrentText("S11 im")
        dialog.accept()

    QTimer.singleShot(5, answer)
    drop(hand, "ANT", tmp_path / "ena.csv")
    click(showing(hand, PartDialog).ok_button)
    assert refusals == ["Say what column 2 is, or choose skip."]
    assert hand.plant.parts["ANT"].values["columns"] == ("Hz", "S11 re", "S11 im")
    assert output_w(hand) == pytest.approx(400 * 0.96)
    hand.pick("ANT", "Show Data and Map Ports…")
    click(showing(hand, PartDialog).ok_button)
    assert output_w(hand) == pytest.approx(400 * 0.96)


def test_a_file_without_phase_is_overlaid_or_joined_to_its_phase(hand, dialogs, tmp_path):
    (tmp_path / "db.csv").write_text(FIELDFOX.replace("97", "98").format("dB", -20, -13.9794))
    (tmp_path / "deg.csv").write_text(FIELDFOX.format("Degrees", 90, 180).replace("97", "98"))
    dialogs.answers.append("Overlay")
    drop(hand, "ANT", tmp_path / "db.csv")
    assert showing(hand, PartDialog) is None
    panel = hand.window.show_panel("response")
    hand.settle()
    (curve,) = [each for each in panel.plot.curves if each.style == "dotted"]
    np.testing.assert_allclose(curve.y, [-20, -13.9794])
    panel.scale.setCurrentText("Phase")
    panel.refresh()
    hand.settle()
    assert "dotted" not in {each.style for each in panel.plot.curves}

    dialogs.answers.append("Choose Its Phase File…")
    dialogs.paths.append(tmp_path / "deg.csv")
    drop(hand, "ANT", tmp_path / "db.csv")
    click(showing(hand, PartDialog).ok_button)
    assert output_w(hand) == pytest.approx(400 * 0.96)


def test_a_reversed_sweep_is_added_from_the_parts_menu(hand, dialogs, tmp_path):
    dialogs.paths.append(write_data(tmp_path / "there.s2p", [[0.1, 0], [0.8, 0]]))
    hand.window.action("import_touchstone").trigger()
    dialog = showing(hand, PartDialog)
    assert "reciprocal" in dialog.messages.text()
    click(dialog.ok_button)
    hand.settle()
    dialogs.paths.append(write_data(tmp_path / "back.s2p", [[-0.1, 0], [0.8, 0]]))
    name = list(hand.plant.parts)[-1]
    hand.pick(name, "Add Reversed Sweep…")
    assert hand.plant.parts[name].values["reverse_file"] == "back.s2p"


def test_a_plant_is_reopened_in_the_chosen_code_page(window, settle, tmp_path, monkeypatch):
    (tmp_path / "a.plant").write_bytes(POLISH.encode("cp1250"))
    window.open_file(tmp_path / "a.plant")
    settle(window)
    monkeypatch.setattr(QInputDialog, "getItem", lambda *arguments: ("Windows-1250 (Central European)", True))
    window.action("reopen_with_encoding").trigger()
    assert (window.workspace.committed.title, window.workspace.committed.guessed_code_page) == ("Łódź", None)
