from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices, QGuiApplication
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit

from combiner_designer.gui.dialogs.design.add_station import AddStationDialog
from combiner_designer.gui.dialogs.design.new_plant import NewPlantDialog
from combiner_designer.gui.dialogs.report import ReportDialog
from tests.support import case

LEFT, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier
PATIENCE_MS = 60_000


def column(table, title):
    n = [each.title for each in table.columns].index(title)
    return [table.cell(row, n).text for row in range(table.row_count)]


def retype(qtbot, field, text):
    qtbot.mouseClick(field, LEFT)
    qtbot.keyClick(field, Qt.Key.Key_A, CONTROL)
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


def answered(qtbot, dialog):
    qtbot.waitUntil(lambda: dialog.status_label.full_text != "Working…", timeout=PATIENCE_MS)


@pytest.fixture
def new_plant(window):
    window.action("new_plant").trigger()
    return window.findChild(NewPlantDialog)


def test_pasted_stations_become_the_document(qtbot, window, settle, new_plant):
    QGuiApplication.clipboard().setText("Call\tFrequency (MHz)\tTPO (kW)\nKONE\t91.1\t5\nKTWO\t99.9\t10\n")
    for key in (Qt.Key.Key_A, Qt.Key.Key_V):
        qtbot.keyClick(new_plant.stations, key, CONTROL)
    retype(qtbot, new_plant.forms["fm-chain"].rows["isolation"].field, "60")
    assert new_plant.isVisible() and not new_plant.accept_button.isEnabled()
    answered(qtbot, new_plant)
    assert column(new_plant.table, "Transmitter") == ["KONE", "KTWO"]
    assert all(
        field.toolTip() for kind in (QLineEdit, QComboBox, QPlainTextEdit) for field in new_plant.findChildren(kind)
    )
    qtbot.mouseClick(new_plant.accept_button, LEFT)
    settle(window)
    assert window.workspace.plant.limits["isolation"] == "60 dB"
    assert column(window.show_panel("channels").tabs.views["Channels"], "Result") == ["Pass", "Pass"]


def test_receive_frequencies_are_typed_and_leaving_the_field_keeps_the_design(qtbot, window, settle, new_plant):
    new_plant.kind.setCurrentIndex(new_plant.kind.findData("cavity-combiner"))
    new_plant.stations.setPlainText("A, 451 MHz, 50 W\nB, 452 MHz, 50 W")
    field = new_plant.forms["cavity-combiner"].rows["receive"].field
    qtbot.keyClicks(field, "456 MHz; 457.5 MHz")
    answered(qtbot, new_plant)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    qtbot.mouseClick(new_plant.accept_button, LEFT)
    settle(window)
    assert [each.frequency for each in window.workspace.plant.protected.values()] == ["456 MHz", "457.5 MHz"]


@pytest.mark.usefixtures("as_if_large")
def test_a_duplicate_is_explained_and_another_kind_can_be_chosen(qtbot, new_plant):
    qtbot.keyClick(new_plant.stations, Qt.Key.Key_End, CONTROL)
    qtbot.keyClick(new_plant.stations, Qt.Key.Key_Return)
    qtbot.keyClicks(new_plant.stations, "KDUP 98.1 MHz 1 kW")
    answered(qtbot, new_plant)
    assert "both on 98.1 MHz" in new_plant.drawing.message
    assert not new_plant.accept_button.isEnabled()
    qtbot.keyClick(new_plant.kind, Qt.Key.Key_End)
    answered(qtbot, new_plant)
    assert "Gysel" in new_plant.design.plant.title and not new_plant.stations.isVisible()
    qtbot.keyClick(new_plant, Qt.Key.Key_Escape)


@pytest.mark.usefixtures("as_if_large")
def test_adding_a_station_shows_its_cost_and_is_one_undo_step(qtbot, window):
    window.open_plant(case("fm-chain-3"))
    before = window.workspace.plant
    window.action("add_station").trigger()
    dialog = window.findChild(AddStationDialog)
    retype(qtbot, dialog.station.rows["name"].field, "KNEW")
    retype(qtbot, dialog.station.rows["frequency"].field, "104.1")
    answered(qtbot, dialog)
    assert ["→" in text for text in column(dialog.table, "Worst loss")] == [True, True, False, True]
    qtbot.mouseClick(dialog.accept_button, LEFT)
    assert window.workspace.plant.parts["KNEW"].values["frequency"] == "104.1 MHz"
    window.workspace.undo_stack.undo()
    assert window.workspace.plant == before


def test_a_plant_without_a_chain_says_so(window, dialogs):
    window.open_plant(case("combiner"))
    window.action("add_station").trigger()
    assert "no chain to add to" in dialogs.errors.pop()


def test_the_report_is_one_action(qtbot, window, settle, dialogs, tmp_path, monkeypatch):
    window.open_plant(case("combiner"))
    dialogs.paths.append(tmp_path / "site.pdf")
    window.action("report").trigger()
    settle(window)
    assert (tmp_path / "site.pdf").read_bytes().startswith(b"%PDF")
    dialog, opened = window.findChild(ReportDialog), []
    assert dialog.verdict.text().startswith("NOT CHECKED")
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url.toLocalFile()))
    qtbot.mouseClick(dialog.open_button, LEFT)
    assert [Path(each) for each in opened] == [tmp_path.resolve() / "site.pdf"]
