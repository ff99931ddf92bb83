import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from tests.support import build, case


def quarter_wave():
    parts = {"TX": ("transmitter", {"power": 1}), "TL": "line", "ANT": ("antenna", {"impedance": "100 ohm"})}
    return build(parts, "TX.1 TL.1, TL.2 ANT.1")


def test_it_reads_z_gamma_and_vswr_at_any_pin(bench):
    panel = bench.open(quarter_wave(), "smith")
    assert bench.rows(panel) == {"TX": ["2.00", "25.00 + j0.00 Ω", "0.3333 ∠ 180.0°", "98 MHz"]}
    assert abs(panel.plot.loci[0].gamma) == pytest.approx(1 / 3)
    bench.context("pin_menu", "TL.2", "Smith Chart Here")
    assert bench.rows(panel)["out of TL.2"][:2] == ["2.00", "100.00 + j0.00 Ω"]
    bench.choose(panel.mode, "Passive")
    bench.pick(panel.more_button, "Look the Other Way")
    assert bench.rows(panel)["into TL.2"][:2] == ["1.000", "50.00 + j0.00 Ω"]


def test_running_and_passive_differ_where_transmitters_share_a_carrier(bench):
    # Each gets back half of the antenna's reflection of its own wave, and as much again of the other's.
    panel = bench.open(case("combiner").with_value("ANT.vswr", 1.5), "smith")
    assert [abs(spot.gamma) for spot in panel.plot.spots] == pytest.approx([0.2, 0.2])
    bench.choose(panel.mode, "Passive")
    assert [abs(spot.gamma) for spot in panel.plot.spots] == pytest.approx([0.1, 0.1])


def test_a_shared_line_has_a_spot_for_each_carrier(bench):
    panel = bench.open(case("fm-chain-3").with_value("ANT.vswr", 1.15), "smith")
    bench.context("part_menu", "ANT", "Instruments", "Smith Chart Here")
    assert len({spot.frequency_hz for spot in panel.plot.spots}) == 3
    assert [row[0] for row in bench.rows(panel).values()] == ["1.150"] * 3


def test_zooming_redraws_the_grid_and_the_cursor_reads_it(bench, qtbot):
    panel = bench.open(quarter_wave().with_value("ANT.impedance", "52 ohm"), "smith")
    chart, viewport = panel.plot, panel.plot.viewport()
    chart.set_points([], chart.spots, 50)
    corner = viewport.rect().adjusted(0, 0, 0, -viewport.height() * 3 // 4)
    whole = viewport.grab(corner).toImage()
    buttons, keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    notch = QWheelEvent(QPointF(9, 9), QPointF(), QPoint(), QPoint(0, 120), buttons, keys, Qt.ScrollPhase(0), False)
    QApplication.sendEvent(viewport, notch)
    assert panel.zoom.currentText() == "3:1"
    qtbot.mouseDClick(viewport, Qt.MouseButton.LeftButton)
    bench.settle()
    assert panel.zoom.currentText() == "1.05:1"
    assert viewport.grab(corner).toImage() != whole
    qtbot.mouseMove(viewport, chart.pixel_at(0.01, 0).toPoint())
    assert chart.pointed_at.gamma == pytest.approx(0.01, abs=5e-4)
    assert "VSWR  1.02" in panel.readout.text()
    bench.open("combiner", "smith")
    assert panel.zoom.currentText() == "Whole"


def test_a_measurement_is_referred_to_the_plants_impedance(bench, dialogs, tmp_path):
    (tmp_path / "load.s1p").write_text("# MHz S RI R 75\n90 0 0\n100 0 0\n")
    panel = bench.open(quarter_wave(), "smith")
    dialogs.paths.append(tmp_path / "load.s1p")
    bench.pick(panel.more_button, "Overlay a Measured File…")
    assert panel.plot.loci[-1].gamma == pytest.approx(0.2)
    assert [cell.text or cell.number for cell in panel.plot.numbers().rows[-1]] == [
        "S11 load.s1p",
        100e6,
        *map(pytest.approx, (0.2, 0, 75, 0, 1.5)),
    ]


def test_a_transmitter_that_is_off_shows_its_passive_match(bench):
    panel = bench.open(quarter_wave().with_fault("TX", "off"), "smith")
    assert [locus.label for locus in panel.plot.loci] == ["TX, passive"]
