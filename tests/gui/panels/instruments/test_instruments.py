from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QMenu

from combiner_designer.gui.panels.instruments.instrument import Instrument
from combiner_designer.gui.theme import theme
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.plant import Plant, SavedStudy, Slider
from combiner_designer.render.colours import DARK
from combiner_designer.render.schematic.display import Display
from tests.support import build, case

PANELS = ("powers", "response", "smith", "phasors", "value-sweep")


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
    panel = bench.open("parallel-amplifiers", "value-sweep")
    assert (panel.form.part.currentText(), panel.form.key.currentText()) == ("LS", "length")
    bench.context("part_menu", "REJ2", "Instruments", "Power Here Against a Value")
    bench.type(panel.form.range.fields[1], "420")
    (curve,) = panel.view.plot.curves
    assert (curve.x[0], curve.x[-1], curve.y[0], curve.y[-1]) == pytest.approx((270, 420, 200, 100))
    before = panel.result
    bench.set("LS.length", "420 deg")
    assert panel.result is before
    assert bench.rows(panel.view)["REJ2"] == ["100 W"]
    bench.set("EX.power", "2 W")
    assert bench.rows(panel.view)["REJ2"] == ["200 W"]
    bench.type(panel.form.range.fields[1], "200")
    assert "above its start" in panel.view.plot.message
    bench.context("value_menu", "AT1.loss", "Plot a Reading Against It")
    assert (panel.view.plot.message, panel.form.part.currentText()) == ("", "AT1")


def test_an_infinite_reading_leaves_a_gap(bench):
    panel = bench.open("combiner", "value-sweep")
    bench.choose(panel.form.reading, "Loss")
    assert bench.rows(panel.view) == {"At": ["-90 deg"], "ANT": ["0.00 dB"], "REJ": ["∞ dB"]}
    assert not panel.view.plot.exports.picture().isNull()


@pytest.mark.parametrize("name", PANELS)
def test_each_shows_something_or_says_why_not(bench, name):
    dock = bench.open(Plant(), name)
    panel = dock.view if name == "value-sweep" else dock
    assert panel.plot.message
    assert panel.plot.exports.is_blocked()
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
        assert all(field.toolTip() for field in dock.findChildren(kind) if field.isVisible())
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
    plot = bench.open(replace(case("combiner"), sliders=sliders), "value-sweep").view.plot
    assert (plot.message, plot.curves[0].y.max()) == ("", pytest.approx(400))
    for row in bench.show("sliders").rows:
        assert row.warning.text()
        assert not row.handle.isEnabled()


def test_dragging_the_varied_value_moves_only_the_mark(bench):
    panel = bench.open("parallel-amplifiers", "value-sweep")
    before = panel.result
    bench.workspace.preview(bench.workspace.committed.with_value("LS.length", "420 deg"))
    bench.settle()
    assert (panel.result, panel.view.plot.marks) == (before, [(420, "now")])
    bench.workspace.preview(bench.workspace.committed.with_value("EX.power", "2 W"))
    bench.settle()
    assert panel.result.readings.max() == pytest.approx(2 * before.readings.max())


def test_the_value_is_set_from_a_logarithmic_plot(bench):
    slider = Slider("Drive", ("A.voltage",), "1 V", "100 V", True)
    panel = bench.open(replace(case("combiner"), sliders=(slider,)), "value-sweep")
    plot = panel.view.plot
    assert (plot.stops[0], plot.stops[-1]) == pytest.approx((0, 2))
    plot.menu_x = 1.0
    menu = QMenu(bench.window)
    plot.menu_opening.emit(menu)
    bench.pick(menu, "Set the Value to 10 V")
    assert bench.rows(panel.view)["At"] == ["10 V"]


def test_a_saved_value_plot_keeps_its_own_places_gang_and_spacing(bench):
    settings = {
        "reading": "forward",
        "at": ("HY.1", "ANT.1"),
        "vary": ("A.voltage", "B.voltage"),
        "start": "10 V",
        "stop": "200 V",
        "spacing": "log",
    }
    studies = {"Drive": SavedStudy("value-sweep", settings), "Old": SavedStudy("value-sweep", {"at": "GONE"})}
    panel = bench.open(replace(case("combiner"), studies=studies), "value-sweep")
    saved_button = next(each for each in panel.findChildren(QAbstractButton) if each.text() == "Saved")
    bench.pick(saved_button, "Old")
    assert "GONE" in panel.view.plot.message
    bench.pick(saved_button, "Drive")
    bench.set("REJ.rating", "1 kW")
    assert panel.settings() == settings
    assert panel.result.readings[:, -1] == pytest.approx([800, 1600])


@pytest.mark.parametrize("name", ["phasors", "value-sweep"])
def test_background_work_catches_up_after_hiding_and_after_an_error(bench, name):
    dock = bench.open("combiner", name)
    view = dock.view if name == "value-sweep" else dock
    before = bench.rows(view)
    bench.window.workbench.docks[name].hide()
    bench.workspace.set_overlay(Scenario(faults={"A": Fault("off"), "B": Fault("off")}))
    assert view.plot.stale
    bench.show(name)
    assert "No transmitter is running" in view.plot.message
    bench.workspace.set_overlay(Scenario())
    bench.settle()
    assert (bench.rows(view), view.plot.stale, view.plot.message) == (before, False, "")
