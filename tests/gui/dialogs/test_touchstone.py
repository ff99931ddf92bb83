from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QComboBox, QLineEdit

from combiner_designer import load, read_touchstone, save
from combiner_designer.gui.dialogs.touchstone.assemble_dialog import AssembleDialog
from combiner_designer.gui.dialogs.touchstone.export_dialog import ExportDialog
from combiner_designer.gui.dialogs.touchstone.part_dialog import PartDialog
from combiner_designer.gui.dialogs.touchstone.previews import format_s_parameter
from combiner_designer.gui.dialogs.touchstone.watcher import FileWatcher
from combiner_designer.model.faults import Fault, Scenario
from tests.gui.canvas.conftest import Hand
from tests.gui.gestures import choose, click, click_item, type_into
from tests.measured import HYBRID, WILKINSON, build_in, reordered, write_data
from tests.support import case


@pytest.fixture
def hand(window, settle, tmp_path):
    """On the combiner, saved in `tmp_path`."""
    hand = Hand(window, settle)
    hand.open(save(case("combiner"), tmp_path / "site.plant"))
    window.workspace.set_path(tmp_path / "site.plant")
    return hand


def showing(hand, kind):
    hand.settle()
    dialogs = [each for each in hand.window.findChildren(kind) if each.isVisible()]
    for field in (
        field for each in dialogs for kind in (QCheckBox, QComboBox, QLineEdit) for field in each.findChildren(kind)
    ):
        assert field.toolTip()
    return dialogs[-1] if dialogs else None


def drop(hand, target, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    hand.drop(data, target)


def tick(box):
    click(box, QPoint(6, box.height() // 2))


def output_w(hand):
    hand.settle()
    return hand.workspace.solution.waves.output_w[0]


def test_a_hybrid_numbered_another_way_replaces_the_model_without_rewiring(hand, dialogs, tmp_path):
    dialogs.paths.append(write_data(tmp_path / "data" / "unit 7.s4p", 0.9 * reordered(HYBRID, (1, 3, 4, 2))))
    before = hand.plant
    hand.pick("HY", "Replace with Measured Data…")
    dialog = showing(hand, PartDialog)
    assert [box.currentText() for box in dialog.pin_boxes] == ["Pin 1", "Pin 3", "Pin 4", "Pin 2"]
    measured, model = ([each for each in dialog.plot.curves if each.style == style] for style in ("solid", "dashed"))
    assert measured[0].y[0] == pytest.approx(10 * np.log10(0.405))
    assert model[0].y.max() == pytest.approx(-3.0103, abs=1e-3)
    click(dialog.ok_button)
    assert output_w(hand) == pytest.approx(324)
    assert hand.plant.parts["HY"].values == {"file": "data/unit 7.s4p", "symbol": "hybrid", "pins": tuple("1342")}
    assert (hand.plant.wires, hand.plant.circuit.geometry, hand.steps) == (before.wires, before.circuit.geometry, 1)

    hand.pick("HY", "Show Data and Map Ports…")
    dialog = showing(hand, PartDialog)
    choose(dialog.pin_boxes[1], "Pin 2")
    assert dialog.pin_boxes[3].currentText() == "Pin 3"
    click(dialog.ok_button)
    assert output_w(hand) == pytest.approx(0)


def test_a_file_dropped_on_a_part_replaces_it_and_elsewhere_becomes_a_part(hand, tmp_path):
    path = write_data(tmp_path / "tower.s1p", [[0.5]])
    drop(hand, "ANT", path)
    click(showing(hand, PartDialog).ok_button)
    assert output_w(hand) == pytest.approx(300)
    drop(hand, (4, 16), path, write_data(tmp_path / "cable.s2p", [[0, 1], [1, 0]], mhz=(1, 2)))
    dialog = showing(hand, PartDialog)
    assert "no data at 98 MHz" in dialog.messages.text()
    click(dialog.ok_button)
    click(showing(hand, PartDialog).ok_button)
    assert [hand.plant.parts[name].values["symbol"] for name in ("M1", "M2")] == ["line", "antenna"]
    assert not hand.canvas.sheet.parts["M1"].body.overlaps(hand.canvas.sheet.parts["M2"].body)


def test_the_palette_s_part_asks_for_a_file_and_an_untitled_plant_can_be_saved_with_it(
    window, settle, dialogs, tmp_path
):
    hand = Hand(window, settle)
    dialogs.paths.append(write_data(tmp_path / "splitter.s3p", WILKINSON))
    hand.drop("touchstone", (2, 2))
    click(showing(hand, PartDialog).ok_button)
    hand.settle()
    assert hand.origin("M1") == (2, 2)
    assert all(problem.severity == "warning" for problem in hand.workspace.solution.problems)
    dialogs.paths.append(tmp_path / "new.plant")
    window.action("save").trigger()
    saved = load(tmp_path / "new.plant").parts["M1"]
    assert saved.values == {"file": "splitter.s3p", "symbol": "wilkinson", "pins": ("sum", "1", "2")}


def test_a_file_that_does_not_fit_changes_nothing(hand, dialogs, tmp_path):
    (tmp_path / "cut.s4p").write_text("# MHz\n98 0 0")
    dialogs.paths += [write_data(tmp_path / "x.s3p", WILKINSON), tmp_path / "cut.s4p"]
    for cause in ("has 3 ports, but HY has 4 pins", "line 2"):
        hand.pick("HY", "Replace with Measured Data…")
        assert cause in dialogs.errors.pop()
    assert (showing(hand, PartDialog), hand.steps) == (None, 0)


def test_two_port_files_dropped_on_a_hybrid_are_assembled_with_their_gaps_named(hand, dialogs, tmp_path):
    paths = [write_data(tmp_path / f"hy_P1P{n}.s2p", reordered(HYBRID, (1, n))) for n in (2, 3, 4)]
    dialogs.answers.append("Assemble…")
    drop(hand, "HY", *paths)
    dialog = showing(hand, AssembleDialog)

    def states():
        return [dialog.coverage.cell(row, 1).text.split()[0].strip(":") for row in range(6)]

    assert (len(dialogs.questions), states()) == (1, ["Measured"] * 3 + ["Missing"] * 3)
    assert "between ports 2-3, 2-4, 3-4" in dialog.messages.text()
    choose(dialog.table.cellWidget(2, 1), "Ports 1 and 2")
    assert not dialog.ok_button.isEnabled()
    choose(dialog.table.cellWidget(2, 1), "Ports 1 and 4")
    tick(dialog.symmetric)
    assert states() == ["Measured"] * 3 + ["Assumed"] * 3
    dialogs.paths.append(tmp_path / "hy.s4p")
    click(dialog.ok_button)
    click(showing(hand, PartDialog).ok_button)
    assert output_w(hand) == pytest.approx(400)
    (problem,) = hand.workspace.solution.problems
    assert "part HY: hy.s4p: not measured, but assumed by symmetry" in problem.message


def test_choosing_one_file_of_a_series_brings_the_rest(hand, dialogs, tmp_path):
    for pair in ((1, 2), (1, 3), (2, 3)):
        path = write_data(tmp_path / "w {}-{}.s2p".format(*pair), reordered(WILKINSON, pair))
    hand.window.action("assemble_touchstone").trigger()
    dialog = showing(hand, AssembleDialog)
    dialogs.paths.append(path)
    click(dialog.add_button)
    assert (dialog.port_count.currentData(), dialog.messages.text()) == (3, "Every pair was measured.")
    click_item(dialog.table, dialog.table.item(2, 0))
    click(dialog.remove_button)
    assert dialog.assembled.missing == ((2, 3),)
    dialog.reject()


def test_data_follows_its_file_until_embedded_and_can_be_moved_out_again(hand, dialogs, tmp_path):
    path = write_data(tmp_path / "tower.s1p", [[0]])
    drop(hand, "ANT", path)
    click(showing(hand, PartDialog).ok_button)
    assert output_w(hand) == pytest.approx(400)
    text = write_data(path, [[0.5]]).read_text()
    hand.workspace.findChild(FileWatcher).timeout.emit()
    assert output_w(hand) == pytest.approx(300)
    hand.window.action("embed_measurements").trigger()
    assert not hand.window.action("reload_measurements").isEnabled()
    write_data(path, [[0.9]])
    dialogs.paths.append(tmp_path / "old.s1p")
    hand.pick("ANT", "Move Data out to a File…")
    assert ((tmp_path / "old.s1p").read_text(), hand.plant.embedded) == (text, {})
    assert output_w(hand) == pytest.approx(300)
    write_data(tmp_path / "old.s1p", [[0]])
    hand.pick("ANT", "Reload File")
    assert output_w(hand) == pytest.approx(400)


def test_relinking_one_missing_file_finds_its_neighbours(hand, dialogs, tmp_path):
    parts = {
        "A": ("transmitter", {"power": 100}),
        "L": ("touchstone", {"file": "old/feeder.s2p"}),
        "ANT": ("touchstone", {"file": "old/tower.s1p", "symbol": "antenna"}),
    }
    hand.open(build_in(tmp_path, parts, "A.1 L.1, L.2 ANT.1"))
    assert "old/feeder.s2p: the file is missing" in hand.workspace.solution.problems[0].message
    dialogs.paths.append(write_data(tmp_path / "new" / "tower.s1p", [[0]]))
    hand.pick("L", "Relink Missing File…")
    assert "but L has 2 pins" in dialogs.errors.pop()
    dialogs.paths.append(write_data(tmp_path / "new" / "feeder.s2p", [[0, 0.5], [0.5, 0]]))
    hand.window.action("relink_measurements").trigger()
    assert (output_w(hand), hand.steps) == (pytest.approx(25), 1)


def test_export_with_list_chosen_ports_band_form_and_scenario(hand, dialogs, tmp_path):
    hand.workspace.commit("", replace(hand.plant, scenarios={"burnt": Scenario({"REJ": Fault("open")})}))
    hand.keys("Ctrl+E")
    dialog = showing(hand, ExportDialog)
    assert dialog.list_chosen_ports() == ["A", "B", "ANT"]
    assert dialog.ports.dragDropMode() == QAbstractItemView.DragDropMode.InternalMove
    click(dialog.ports.viewport(), dialog.ports.visualItemRect(dialog.ports.item(2)).topLeft() + QPoint(9, 8))
    click_item(dialog.ports, dialog.ports.item(1))
    click(dialog.up_button)
    assert [dialog.ports.item(row).text() for row in range(3)] == ["Port 1:  B", "Port 2:  A", "ANT"]
    choose(dialog.condition, "Scenario: burnt")
    choose(dialog.version, "2")
    choose(dialog.format, "Decibels")
    for field, text in ((dialog.start, "99"), (dialog.stop, "98"), (dialog.points, "3")):
        type_into(field, text, enter=False)
    click(dialog.ok_button)
    assert "must be above start" in dialog.messages.text()
    type_into(dialog.stop, "100", enter=False)
    type_into(dialog.start, "98", enter=False)
    dialogs.paths += [tmp_path / "out.s3p", tmp_path / "out"]
    click(dialog.ok_button)
    assert "should end in .s2p" in dialog.messages.text()
    click(dialog.ok_button)
    assert showing(hand, ExportDialog) is None
    network = read_touchstone(tmp_path / "out.s2p")
    assert (network.port_names, network.f.tolist()) == (["B", "A"], [98e6, 99e6, 100e6])
    assert abs(network.s[0, 1, 0]) == pytest.approx(0.5)
    assert "[Version] 2.0\n# Hz S DB R 50\n" in (tmp_path / "out.s2p").read_text()


def test_export_starts_from_the_faults_on_show_and_keeps_a_failed_write_in_view(hand, dialogs, tmp_path):
    hand.workspace.set_overlay(Scenario({"ANT": Fault("short")}))
    hand.window.action("export_touchstone").trigger()
    dialog = showing(hand, ExportDialog)
    assert dialog.condition.currentText().startswith("As shown")
    assert "its fault (short) is not in the exported data" in dialog.messages.text()
    dialogs.paths.append(tmp_path / "absent" / "x.s3p")
    type_into(dialog.points, "11")
    assert "Cannot write" in showing(hand, ExportDialog).messages.text()
    for row in range(3):
        dialog.ports.item(row).setCheckState(Qt.CheckState.Unchecked)
    assert dialog.messages.text() == "Tick the parts that become ports."
    dialog.reject()


def test_data_for_another_band_is_said_to_be_unlike_the_part(hand, dialogs, tmp_path):
    straight = np.eye(4)[[2, 3, 0, 1]]
    dialogs.paths.append(write_data(tmp_path / "uhf.s4p", [straight, straight, HYBRID], mhz=(50, 150, 600)))
    hand.pick("HY", "Replace with Measured Data…")
    dialog = showing(hand, PartDialog)
    assert dialog.messages.text() == "At 98 MHz it is far from the part it replaces; it is most like it near 600 MHz."
    assert {each.x[-1] for each in dialog.plot.curves if each.style == "dashed"} == {196}
    click(dialog.ok_button)

    hand.window.action("export_touchstone").trigger()
    dialog = showing(hand, ExportDialog)
    type_into(dialog.start, "40", enter=False)
    click(dialog.ok_button)
    assert "40 MHz is outside its measured band" in dialog.messages.text()
    dialog.reject()


def test_the_readout_gives_decibels_and_degrees_and_no_minus_zero_level():
    assert format_s_parameter(-0.5j) == "-6.02 dB ∠ -90.0°"
    assert format_s_parameter(0.99999) == "0.00 dB ∠ 0.0°"
    assert format_s_parameter(0) == "nothing"
