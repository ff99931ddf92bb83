import csv

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from combiner_designer import load
from tests.support import build

LEFT, NONE, PLAIN = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


def number(text):
    return float(text.replace("−", "-").rstrip("°").split()[0])


def test_every_scale_reads_the_chebyshev_figures_at_the_carrier(bench):
    panel = bench.open("filter", "response")
    assert bench.rows(panel)["TX → ANT"] == ["-0.200 dB"]
    assert [(mark.x, mark.label) for mark in panel.plot.marks] == [(98, "TX")]
    bench.choose(panel.scale, "Phase")
    assert bench.rows(panel)["TX → ANT"] == ["180.00°"]
    bench.choose(panel.scale, "Group delay")
    assert number(bench.rows(panel)["TX → ANT"][0]) == pytest.approx(899, abs=0.6)
    bench.set("ANT.vswr", 1.5)
    bench.set("F.unloaded_q", None)
    bench.choose(panel.scale, "Return loss")
    assert bench.rows(panel)["TX"] == ["13.98 dB"]
    bench.choose(panel.scale, "VSWR")
    assert bench.rows(panel)["TX"] == ["1.50"]


def test_the_cursor_and_a_dragged_marker_read_the_curve(bench, qtbot):
    panel = bench.open("filter", "response")
    plot, viewport = panel.plot, panel.plot.viewport()
    bench.click(panel.marker_button)
    assert plot.markers == [98]
    plot.view.setXRange(97.9, 98.9)
    qtbot.mousePress(viewport, LEFT, pos=plot.pixel_at(98, -20).toPoint())
    qtbot.mouseMove(viewport, plot.pixel_at(98.8, -20).toPoint())
    qtbot.mouseRelease(viewport, LEFT)
    assert bench.rows(panel) == {"At (MHz)": ["carrier", "98.8"], "TX → ANT": ["-0.200 dB", "-21.72 dB"]}
    qtbot.mouseMove(viewport, plot.pixel_at(98.4, -20).toPoint())
    assert bench.rows(panel)["At (MHz)"] == ["98.4", "98.8"]


def test_any_path_can_be_added_and_only_what_is_shown_is_computed(bench):
    panel = bench.open("fm-chain-3", "response")
    bench.show("phasors")
    assert list(bench.rows(panel))[1:] == ["TX1 → ANT", "TX2 → ANT", "TX3 → ANT"]
    bench.pick(panel.traces_button, "Add…")
    bench.pick_in_dialog("TX1", "TX2")
    panel.table.selectRow(4)
    bench.pick(panel.traces_button, "Show Only These")
    assert [(trace.source, trace.pin) for trace in bench.workspace.solution.traces] == [("TX1", "TX2.1")]
    bench.show("powers")
    assert not bench.workspace.solution.traces


def test_a_frozen_reference_stays_and_follows_the_scale(bench):
    panel = bench.open("filter", "response")
    bench.click(panel.freeze_button)
    bench.set("F.poles", 4)
    assert (bench.rows(panel)["TX → ANT"], bench.rows(panel)["frozen"]) == (["-0.358 dB"], ["-0.200 dB"])
    bench.choose(panel.scale, "Group delay")
    assert [number(row[0]) for row in list(bench.rows(panel).values())[1:]] == pytest.approx([1557, 899], abs=0.6)
    bench.click(panel.freeze_button)
    assert len(panel.plot.curves) == 1


def test_a_measurement_is_overlaid(bench, dialogs, tmp_path):
    # 10 ns of delay and 6 dB of loss.
    rows = (f"{f} -40 0 -6 {-3.6 * f} -9 0 -40 0" for f in np.arange(95, 101.1, 0.5))
    (tmp_path / "site.s2p").write_text("# MHz S DB R 50\n" + "\n".join(rows))
    (tmp_path / "bad.s2p").write_text("nonsense")
    panel = bench.open("filter", "response")
    dialogs.paths += [tmp_path / "bad.s2p", tmp_path / "site.s2p"]
    bench.pick(panel.traces_button, "Overlay a Measured File…")
    assert "bad.s2p" in dialogs.errors[0]
    bench.pick(panel.traces_button, "Overlay a Measured File…")
    bench.pick_in_dialog("S21")
    assert bench.rows(panel)["S21 site.s2p"] == ["-6.000 dB"]
    bench.choose(panel.scale, "Group delay")
    assert bench.rows(panel)["S21 site.s2p"] == ["10 ns"]
    bench.pick(panel.traces_button, "Remove S21 site.s2p")
    assert len(panel.plot.curves) == 1


def test_a_pin_offers_the_response_to_it(bench):
    panel = bench.open("notch-diplexer", "response")
    bench.context("pin_menu", "HY1.2", "Response to Here")
    assert bench.rows(panel)["VIS → CAV1.1"][0].startswith("-3.01")
    bench.context("part_menu", "AUR", "Instruments", "Return Loss Here")
    assert (panel.scale.currentText(), list(bench.rows(panel))[1:]) == ("Return loss", ["AUR"])


def test_the_curves_export_as_csv(bench, dialogs, tmp_path):
    panel = bench.open("filter", "response")
    dialogs.paths.append(tmp_path / "out.csv")
    bench.pick(panel.more_button, "Export CSV…")
    headings, *rows = csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert headings == ["Frequency (MHz)", "TX → ANT: Magnitude (dB)"]
    assert float(dict(rows)["98.8"]) == pytest.approx(-21.72, abs=0.005)


def test_a_plant_of_ports_alone_is_swept(bench):
    plant = build({"P1": "port", "AT": ("attenuator", {"loss": 3}), "P2": "port"}, "P1.1 AT.1, AT.2 P2.1")
    (curve,) = bench.open(plant, "response").plot.curves
    assert (curve.label, curve.y) == ("P1 → P2", pytest.approx(-3))


def test_a_change_of_range_repaints_the_labels_above_the_plot(bench, qtbot):
    plot, painted = bench.open("fm-chain-3", "response").plot, []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint:
                painted.append(event.rect())
            return False

    qtbot.wait(50)
    plot.viewport().installEventFilter(Watcher(plot))
    plot.view.setXRange(96, 100)
    qtbot.waitUntil(lambda: bool(painted))
    assert painted[0] == plot.viewport().rect()


def test_zooming_sweeps_the_view_afresh_and_a_typed_marker_is_exact(bench, qtbot):
    parts = {"TX": ("transmitter", {"power": 1}), "C": ("cavity", {"loaded_q": 200}), "ANT": "antenna"}
    panel = bench.open(build(parts, "TX.1 C.1, C.2 ANT.1", frequency=98e6), "response")
    plot = panel.plot
    bench.click(panel.freeze_button)
    place = plot.pixel_at(98.1, -5)
    places = place, plot.viewport().mapToGlobal(place)
    for _ in range(3):
        turn = QWheelEvent(*places, QPoint(), QPoint(0, 600), NONE, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(plot.viewport(), turn)
    low, high = plot.view.viewRange()[0]
    assert high - low < 0.1
    qtbot.waitUntil(lambda: all(((low < curve.x) & (curve.x < high)).sum() >= 399 for curve in plot.curves))
    bottom, top = plot.view.viewRange()[1]
    assert -1.5 < bottom < -0.67 < top < 0, "the level axis closes in on what is in view"
    bench.click(panel.marker_button)
    bench.type(panel.marker_field.field, "98.7654")
    exact_db = pytest.approx(-10 * np.log10(1 + (200 * (98.7654 / 98 - 98 / 98.7654)) ** 2), abs=1e-9)
    assert [panel.table.cell(row, 2).number for row in range(3)] == [pytest.approx(98.7654), exact_db, exact_db]
    bench.type(panel.marker_field.field, "200")
    assert "the sweep runs from" in panel.marker_field.field.error
    bench.choose(panel.scale, "Phase")
    assert plot.view.viewRange()[0] == [low, high]


def test_a_coarsely_measured_cable_reads_true_between_its_points(bench, dialogs, tmp_path):
    # 625 ns turns 225° in a step, and passes through -180° between 97.5 and 98.5 MHz.
    rows = (f"{f} 0.1 0 0.9 {-225 * (f - 98) + 170} 0 0 0.1 0" for f in np.arange(94.5, 102))
    (tmp_path / "cable.s2p").write_text("# MHz S MA R 50\n" + "\n".join(rows))
    (tmp_path / "short.s2p").write_text("# MHz S MA R 50\n97 0 0 1 -170 0 0 0 0\n99 0 0 1 160 0 0 0 0")
    panel = bench.open("filter", "response")
    for name, measured in (("cable.s2p", 3), ("short.s2p", 2)):
        dialogs.paths.append(tmp_path / name)
        bench.pick(panel.traces_button, "Overlay a Measured File…")
        assert QApplication.activeModalWidget().lists[0].count() == measured, "blanks are not offered"
        bench.pick_in_dialog("S21")
    bench.choose(panel.scale, "Phase")
    assert (bench.rows(panel)["S21 cable.s2p"], bench.rows(panel)["S21 short.s2p"]) == (["170.00°"], ["175.00°"])
    bench.choose(panel.scale, "Group delay")
    assert bench.rows(panel)["S21 cable.s2p"] == ["625 ns"]


def test_the_delay_axis_is_not_set_by_nulls_in_the_stop_band(bench):
    panel = bench.open("fm-chain-3", "response")
    bench.choose(panel.scale, "Group delay")
    low, high = panel.plot.view.viewRange()[1]
    assert -0.2 * high < low < number(bench.rows(panel)["TX1 → ANT"][0]) < high


def test_a_measured_part_cuts_the_sweep_to_its_data(bench, tmp_path):
    (tmp_path / "ant.s1p").write_text("# MHz S RI R 50\n97 0.2 0\n99 0.2 0\n")
    (tmp_path / "site.plant").write_text(
        'format = 1\nfrequency = "98 MHz"\nwires = [["TX.1", "ANT.1"]]\n[sweep]\nstart = "88 MHz"\nstop = "108 MHz"\n'
        '[parts.TX]\ntype = "transmitter"\npower = 100\n[parts.ANT]\ntype = "touchstone"\nfile = "ant.s1p"\n'
    )
    panel = bench.open(load(tmp_path / "site.plant"), "response")
    bench.choose(panel.scale, "VSWR")
    (curve,) = panel.plot.curves
    assert (curve.x[0], curve.x[-1], curve.y) == (97, 99, pytest.approx(1.5))
