"""What the product must say where a stated signal, or one case of many, makes a reading doubtful."""

import math

import pytest

import combiner_designer as cd
from combiner_designer.model.progress import no_progress
from combiner_designer.solver import integration
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.ratings.insides import describe_inside
from combiner_designer.studies.value_sweep.study import sweep_netlist

TRAP = """frequency = "1 MHz"
wires = [["TX.1", "L.1", "C.1"], ["L.2", "C.2", "ANT.1"]]
parts.TX = {type = "transmitter", power = "10 kW"}
parts.L = {type = "inductor", reactance = "10 ohm", rating = "15 kW"}
parts.C = {type = "capacitor", reactance = "20 ohm"}
parts.ANT = {type = "antenna"}
"""
EDGES = """frequency = "551 MHz"
wires = [["TX.1", "CIR.1"], ["CIR.2", "F.1"], ["F.2", "ANT.1"], ["CIR.3", "REJ.1"]]
parts.TX = {type = "transmitter", power = "10 kW", signal = "8vsb", peak_to_average = "7 dB"}
parts.CIR = {type = "circulator"}
parts.F = {type = "filter", poles = 6, bandwidth = "5 MHz"}
parts.REJ = {type = "load"}
parts.ANT = {type = "antenna"}
"""
CAVITY = """frequency = "100 MHz"
wires = [["TX.1", "C.1"], ["C.2", "ANT.1"]]
parts.TX = {type = "transmitter", power = "100 W", signal = "fm"}
parts.C = {type = "cavity", frequency = "100.25 MHz", loaded_q = 500, unloaded_q = 10000}
parts.ANT = {type = "antenna"}
"""
FEEDER = """frequency = "551 MHz"
wires = [["TX.1", "L.1"], ["L.2", "ANT.1"]]
parts.TX = {type = "transmitter", power = "1 kW", signal = "ofdm", peak_to_average = "11 dB", vswr = 3}
parts.L = {type = "line", length = "30 m", rating = "1000 kW"}
parts.ANT = {type = "antenna"}
"""


@pytest.fixture
def make(tmp_path):
    def load(text):
        path = tmp_path / "test.plant"
        path.write_text("format = 1\n" + text, encoding="utf-8")
        return cd.load(path)

    return load


def list_unchecked(plant):
    return {verdict.subject: verdict for verdict in cd.compare_scenarios(plant)[0].verdicts if verdict.state != "pass"}


def test_a_trap_coil_is_not_held_to_power_that_only_circulates(make):
    # The trap is +j20 ohm in series, and its coil carries twice the line's current.
    (margin,) = cd.ratings(make(TRAP))
    assert margin.value == pytest.approx(1e4 * 100**2 / (100**2 + 20**2))
    assert margin.state == "ok"


def test_full_modulation_is_flagged_only_for_am_given_by_its_carrier(make):
    current_a = 2 * 2 * math.sqrt(1e4 * 50) / abs(100 + 20j)
    plant = make(TRAP).with_value("TX.signal", "am").with_value("TX.peak_to_average", "6 dB")
    tight = plant.with_value("L.current_rating", 1.2 * current_a)
    assert list_unchecked(tight)["Full AM modulation"].parts == ("L",)
    assert "Full AM modulation" not in list_unchecked(plant.with_value("L.current_rating", 1.25 * current_a))
    assert "Full AM modulation" not in list_unchecked(tight.with_value("TX.peak_to_average", "4.3 dB"))


def test_band_edges_in_a_reject_load_may_peak_like_noise(make):
    plant = make(EDGES)
    noise_v = math.sqrt(2 * 50 * cd.solve(plant).parts["REJ"].power_w * 10**1.1)
    subject = "Peaks of filtered signals"
    assert list_unchecked(plant.with_value("REJ.voltage_rating", 0.99 * noise_v))[subject].parts == ("REJ",)
    assert subject not in list_unchecked(plant.with_value("REJ.voltage_rating", 1.01 * noise_v))
    waves = solve_waves(Netlist(plant))
    assert "Peak if like noise" in describe_inside(waves, "REJ")
    assert not describe_inside(waves, "TX")


def sweep_power(plant):
    return sweep_netlist(Netlist(plant), no_progress, vary=["TX.power"], start="100 W", stop="10 kW").warnings


def test_a_value_plot_tells_of_a_runaway_or_protection_in_part_of_its_range(make):
    plant = make(CAVITY)
    assert not sweep_power(plant)
    (warning,) = sweep_power(plant.with_value("C.thermal_resistance", "0.2 K/W"))
    assert "part C has a thermal runaway" in warning
    (warning,) = sweep_power(plant.with_value("ANT.rating", "500 W").with_value("ANT.interlock", "all"))
    assert "protection would act" in warning


def test_a_sum_that_is_inaccurate_only_under_a_fault_withholds_the_pass(make, monkeypatch):
    monkeypatch.setattr(integration, "_MAX_ROUNDS", 1)
    plant = make(FEEDER)
    assert not cd.solve(plant).warnings
    verdicts = {verdict.subject: verdict for verdict in cd.check(plant).verdicts}
    assert verdicts["Other parts under those faults"].state == "unchecked"
    assert any(integration.TOO_FAST in verdict.detail for verdict in verdicts.values())
