from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit

from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.theme import theme
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.render.colours import DARK
from combiner_designer.render.schematic.display import Display
from tests.support import build, case

PANELS = ("powers", "response", "smith", "phasors", "value_plot")


def test_bars_and_smith_chart_are_there_at_first_sight(bench):
    bench.window.open_plant(case("combiner").with_value("B.phase", "-60 deg"))
    bench.settle()
    powers, smith = sorted(
        (panel for panel in bench.window.findChildren(Instrument) if panel.isVisible()),
        key=lambda panel: type(panel).__name__,
    )
    bars = [(bar.name, bar.text) for bar in powers.plot.bars]
    assert bars == [("ANT", "373 W"), ("A", "200 W"), ("B", "200 W"), ("REJ", "26.8 W")]
    assert bench.rows(powers)["ANT"] == ["373 W", "1.000", "0 W", "93.3 %"]
    assert [spot.label for spot in smith.plot.spots] == ["A", "B"]


def test_powers_follow_faults_units_and_the_chosen_carrier(bench, qtbot):
    panel = bench.open("combiner", "powers")
    bench.workspace.set_overlay(Scenario(faults={"B": Fault("off")}))
    bench.settle()
    assert bench.rows(panel)["ANT"][:2] == ["100 W", "400 W"]
    bench.workspace.set_display(Display(dbm=True))
    assert [bar.text for bar in panel.plot.bars[:3]] == ["50.0 dBm", "53.0 dBm", "−∞ dBm"]
    qtbot.mouseClick(panel.plot.viewport(), Qt.MouseButton.LeftButton, pos=panel.plot.pixel_at(0, 0.95).toPoint())
    assert bench.workspace.selection == ("ANT",)
    bench.open("notch-diplexer", "powers")
    bench.workspace.set_display(Display(carrier_hz=179.75e6))
    assert (bench.rows(panel)["AUR"][0], bench.rows(panel)["ANT"][0]) == ("2 kW", "1.92 kW")
    assert panel.totals.text().startswith("179.75 MHz: 2 kW in")


def test_phasors_follow_the_selection(bench):
    panel = bench.open(case("combiner").with_value("B.phase", "-60 deg"), "phasors")
    assert bench.rows(panel)["Sum"] == ["136.6 V", "-75.0°"]
    bench.workspace.select(["REJ"])
    bench.settle()
    assert bench.rows(panel) == {"Sum": ["36.6 V", "-75.0°"], "A": ["70.71 V", "0.0°"], "B": ["70.71 V", "-150.0°"]}
    bench.open("notch-diplexer", "phasors")
    bench.choose(panel.carrier, "179.75 MHz")
    assert [name for name, _ in panel.plot.phasors] == ["AUR"]


def test_the_value_plot_finds_the_stretcher_and_takes_a_range(bench):
    panel = bench.open("parallel-amplifiers", "value_plot")
    assert (panel.part.currentText(), panel.key.currentText()) == ("LS", "length")
    bench.context("part_menu", "REJ2", "Instruments", "Power Here Against a Value")
    bench.type(panel.range.fields[1], "420")
    (curve,) = panel.plot.curves
    assert (curve.x[0], curve.x[-1], curve.y[0], curve.y[-1]) == pytest.approx((270, 420, 200, 100))
    before = panel.result
    bench.set("LS.length", "420 deg")
    assert panel.result is before
    assert bench.rows(panel)["REJ2"] == ["100 W"]
    bench.set("EX.power", "2 W")
    assert bench.rows(panel)["REJ2"] == ["200 W"]
    bench.type(panel.range.fields[1], "200")
    assert "above its start" in panel.plot.message
    bench.context("value_menu", "AT1.loss", "Plot a Reading Against It")
    assert (panel.plot.message, panel.part.currentText()) == ("", "AT1")


def test_an_infinite_reading_leaves_a_gap(bench):
    panel = bench.open("combiner", "value_plot")
    bench.choose(panel.reading, "Loss")
    assert bench.rows(panel) == {"At": ["-90 deg"], "ANT": ["0.00 dB"], "REJ": ["∞ dB"]}
    assert not panel.plot.exports.picture().isNull()


@pytest.mark.parametrize("name", PANELS)
def test_each_shows_something_or_says_why_not(bench, name):
    panel = bench.open(Plant(), name)
    assert panel.plot.message
    assert panel.plot.exports.blocked()
    bench.open(build({"G": "ground"}), name)
    assert panel.plot.message
    theme().use(DARK)
    for plant in ("notch-diplexer", "rat-race-block"):
        bench.open(plant, name)
        assert (panel.plot.message, panel.plot.stale, panel.table.stale) == ("", False, False)
        assert panel.table.row_count
        assert panel.plot.exports.picture().pixelColor(1, 1).name() == DARK.paper
        numbers = panel.plot.exports.numbers()
        assert {len(row) for row in numbers.rows} == {len(numbers.columns)}
    for kind in (QComboBox, QLineEdit, QAbstractButton):
        assert all(field.toolTip() for field in panel.findChildren(kind) if field.isVisible())
    bench.workspace.stale = True
    bench.workspace.solved.emit()
    assert panel.plot.stale
    assert panel.table.stale


def test_a_transmitter_that_takes_power_in_is_plain_to_see(bench):
    plant = build({"A": ("transmitter", {"power": 100}), "B": ("transmitter", {"power": 100})}, "A.1 B.1")
    panel = bench.open(plant.with_fault("B", "off"), "powers")
    bench.workspace.set_display(Display(dbm=True))
    assert [(bar.text, bar.length) for bar in panel.plot.bars] == [("50.0 dBm", 50), ("absorbs 50.0 dBm", 50)]
    assert panel.totals.text() == "50.0 dBm in, no antenna or port"


def test_a_slider_that_an_edit_has_outdated_says_why_and_leaves_the_value_plot_working(bench):
    sliders = Slider("Range", ("B.phase",), "5 W", "9 W"), Slider("Gone", ("X/Y.length",), 0, 1)
    plot = bench.open(replace(case("combiner"), sliders=sliders), "value_plot").plot
    assert (plot.message, plot.curves[0].y.max()) == ("", pytest.approx(400))
    for row in bench.show("sliders").rows:
        assert row.note.text()
        assert not row.handle.isEnabled()
