"""The heat and voltage in each cavity, and the current in a coil."""

import numpy as np
import pytest

import combiner_designer as cd
from combiner_designer.model.controls import get_control
from combiner_designer.solver.batch import NumericFault, solve_failures, solve_trials
from combiner_designer.solver.inside import read_inside
from combiner_designer.solver.netlist import Netlist
from tests.support import build

MASK = {"frequency": 551e6, "poles": 6, "bandwidth": 5.92e6, "unloaded_q": 15000, "zeros": "542.19 MHz; 559.95 MHz"}
KINDS = [
    ("cavity", {"frequency": 551e6, "loaded_q": 300, "unloaded_q": 9000}),
    ("notch", {"frequency": 551e6, "loaded_q": 300, "unloaded_q": 9000}),
    ("filter", MASK),
    ("filter", {**MASK, "zeros": (), "detune_2": 9e5}),
    ("filter", {**MASK, "topology": "triplets", "couplings": "S-2: 0.05; 1-L: 0.02", "port_phase_2": 50}),
]


def fed(kind, values, **transmitter):
    parts = {"TX": ("transmitter", {"power": 1e4, **transmitter}), "X": (kind, values), "ANT": "antenna"}
    return build(parts, "TX.1 X.1, X.2 ANT.1", frequency=values["frequency"])


def column(plant, name):
    return np.array([getattr(cavity, name) for cavity in cd.solve(plant).parts["X"].cavities])


def test_a_cavity_has_the_closed_form_voltage_with_its_crest_factor():
    values = {"frequency": 98e6, "loaded_q": 200, "unloaded_q": 10000, "cavity_impedance": 60}
    # Each of two loads takes ωW / Qe, where Qe = 2 QL / (1 - QL/Qu), and the antenna gets P (1 - QL/Qu)².
    stored_w = 1e4 * 0.98**2 * 2 * 200 / 0.98
    plant = fed("cavity", values, peak_to_average=6)
    assert column(plant, "peak_v") == pytest.approx([np.sqrt(8 * stored_w * 60 / np.pi) * 10**0.3])
    assert column(plant, "heat_w") == pytest.approx([stored_w / 10000])


def test_at_its_centre_each_cavity_of_a_chain_stores_its_prototype_element():
    # Matthaei, Young and Jones: three poles with 0.1 dB of ripple.
    values = {"frequency": 98e6, "poles": 3, "bandwidth": 4e5, "return_loss": -10 * np.log10(1 - 10**-0.01)}
    stored_w = 1e4 * np.array([1.0316, 1.1474, 1.0316]) * 98e6 / 4e5
    assert column(fed("filter", values), "peak_v") == pytest.approx(np.sqrt(8 * stored_w * 77 / np.pi), rel=1e-4)


@pytest.mark.parametrize(("kind", "values"), KINDS)
def test_the_heats_add_up_to_the_parts_own_with_signals_from_both_sides(kind, values):
    parts = {
        "A": ("transmitter", {"power": 1e4, "signal": "8vsb"}),
        "B": ("transmitter", {"power": 4e3, "signal": "8vsb", "phase": 70, "vswr": 1.5}),
        "C": ("transmitter", {"power": 2e4, "frequency": 557e6}),
        "HY": "hybrid",
        "R": "load",
        "X": (kind, values),
    }
    plant = build(parts, "A.1 X.1, X.2 HY.3, B.1 HY.1, C.1 HY.4, R.1 HY.2", frequency=551e6)
    assert column(plant, "heat_w").sum() == pytest.approx(cd.solve(plant).parts["X"].power_w, rel=1e-6)


def test_a_carrier_that_only_reflects_heats_the_cavities_at_its_own_end():
    heat_w = column(fed("filter", {**MASK, "zeros": ()}, frequency=557e6), "heat_w")
    assert np.all(heat_w[1:] < heat_w[:-1] / 3)
    assert heat_w[0] > 10


def test_the_heats_over_a_signal_are_those_of_a_dense_integration():
    values = {**MASK, "detune": 8e5}
    plant = fed("filter", values)
    tones_hz = 551e6 + 5.8e6 * ((np.arange(1000) + 0.5) / 1000 - 0.5)
    tones = solve_trials(Netlist(plant), [get_control(plant, "TX.frequency")], tones_hz[:, None])
    expected_w = read_inside(tones, "X", "cavity_heat").mean(axis=1)
    assert column(fed("filter", values, signal="ofdm"), "heat_w") == pytest.approx(expected_w, rel=0.01)


@pytest.mark.parametrize(("kind", "values"), KINDS)
def test_a_batch_of_faults_reads_as_each_fault_alone(kind, values):
    plant = fed(kind, values)
    netlist = Netlist(plant)
    modes = netlist.instances["X"].faults
    waves = solve_failures(netlist, [[NumericFault("X", mode)] for mode in modes])
    for mode, peak_v in zip(modes, read_inside(waves, "X", "cavity_voltage").T, strict=True):
        assert peak_v == pytest.approx(column(plant.with_fault("X", mode.name), "peak_v"))
        assert peak_v.any() == (mode.name != "dead")


def test_detuning_takes_a_mask_filter_past_its_heat_rating():
    plant = fed("filter", MASK, signal="8vsb")
    plant = plant.with_value("X.heat_rating", 1.3 * column(plant, "heat_w").max())
    assert [(margin.what, margin.state) for margin in cd.ratings(plant)] == [("cavity_heat", "ok")]
    (margin,) = cd.ratings(plant.with_value("X.detune_3", "3 MHz"))
    assert margin.state == "over"
    assert "X cavity heat" in str(margin)


@pytest.mark.parametrize(("kind", "sign"), [("inductor", 1), ("capacitor", -1)])
def test_a_reactance_has_the_current_of_ohms_law(kind, sign):
    plant = fed(kind, {"frequency": 1e6, "reactance": 80, "q": 200, "current_rating": "10 A"})
    current_a = 2 * np.sqrt(1e4 * 50) / abs(100.4 + sign * 80j)
    parts = cd.solve(plant).as_dict()["parts"]
    readings = [parts["X"][name] for name in ("current_a", "reactive_var", "heat_w")]
    assert readings == pytest.approx([current_a, 80 * current_a**2, 0.4 * current_a**2])
    assert parts["ANT"].keys().isdisjoint(["current_a", "cavities"])
    (margin,) = cd.ratings(plant)
    assert margin.margin_db == pytest.approx(20 * np.log10(10 / current_a))


def test_the_currents_of_two_carriers_add_as_squares():
    parts = {"A": ("transmitter", {"power": 50}), "B": ("transmitter", {"power": 200, "frequency": 2e6})}
    plant = build({**parts, "X": ("inductor", {"reactance": 0})}, "A.1 X.1, X.2 B.1", frequency=1e6)
    assert cd.solve(plant).parts["X"].current_a == pytest.approx(np.sqrt(1 + 4))


def test_a_power_rating_on_a_coil_is_kept_and_explained():
    plant = fed("inductor", {"frequency": 1e6, "reactance": 0, "rating": "20 kW"})
    assert [margin.used for margin in cd.ratings(plant)] == [pytest.approx(0.5)]
    assert "is not its heat" in cd.solve(plant).warnings[0]
    assert not cd.solve(plant.with_value("X.current_rating", "20 A")).warnings
