import numpy as np
import pytest

from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.parts.bench import matrix
from tests.support import build

OMEGA = 2 * np.pi * 49e6


@pytest.mark.parametrize(
    ("kind", "values", "impedance_ohm"),
    [
        ("resistor", {"resistance": "1 kohm"}, 1000),
        ("inductor", {"inductance": "4.7 µH"}, 4.7e-6j * OMEGA),
        ("inductor", {"reactance": 80, "q": 100}, 0.4 + 40j),
        ("capacitor", {"capacitance": "60 pF"}, -1j / (60e-12 * OMEGA)),
        ("capacitor", {"reactance": 80, "q": 1000}, 0.16 - 160j),
        ("pin_diode", {"current": "4 mA", "resistance_at_1ma": 60, "min_resistance": 2}, 17),
        ("varactor", {"capacitance": "60 pF", "bias": "2.1 V"}, -1j / (30e-12 * OMEGA)),
        (
            "varactor",
            {"capacitance": "60 pF", "bias": 2, "junction_voltage": 1, "grading": 1, "resistance": 3},
            3 - 1j / (20e-12 * OMEGA),
        ),
    ],
)
def test_the_impedance_at_half_the_design_frequency(kind, values, impedance_ohm):
    s = matrix(kind, 49e6, z0=75, **values)[0]
    assert 150 * s[0, 0] / s[1, 0] == pytest.approx(impedance_ohm)


@pytest.mark.parametrize(
    ("kind", "values", "passes"),
    [
        ("pin_diode", {"current": 0}, False),
        ("capacitor", {"capacitance": 0}, False),
        ("inductor", {"inductance": 0}, True),
        ("pin_diode", {"current": "1 mA", "fault": "short"}, True),
        ("varactor", {"capacitance": "9 pF", "fault": "open"}, False),
        ("resistor", {"resistance": 9, "fault": "open"}, False),
        ("resistor", {"resistance": 9, "fault": "short"}, True),
    ],
)
def test_opens_and_shorts(kind, values, passes):
    assert matrix(kind, 98e6, **values)[0] == pytest.approx(np.eye(2)[::-1] if passes else np.eye(2))


def test_a_series_tuned_circuit_carries_the_real_power_at_q_times_the_voltage():
    parts = {"TX": ("transmitter", {"power": 200}), "ANT": "antenna"}
    parts |= {"L": ("inductor", {"reactance": 500}), "C": ("capacitor", {"reactance": 500})}
    waves = solve_waves(Netlist(build(parts, "TX.1 L.1, L.2 C.1, C.2 ANT.1")))
    assert waves.rated_power_w("L")[0] == pytest.approx(200)
    assert waves.rated_peak_v("C")[0] == pytest.approx(np.hypot(1000, 100) * np.sqrt(2))


def test_a_floating_resistor_is_stressed_by_the_voltage_across_it():
    parts = {"A": ("transmitter", {"voltage": 100}), "B": ("transmitter", {"voltage": 100, "phase": 180})}
    waves = solve_waves(Netlist(build(parts | {"R": ("resistor", {"resistance": 100})}, "A.1 R.1, R.2 B.1")))
    assert waves.rated_peak_v("R")[0] == pytest.approx(200 * np.sqrt(2))


@pytest.mark.parametrize(("current", "passed"), [(0, 0), ("1 mA", 1)])
def test_an_ideal_pin_diode_is_a_switch(current, passed):
    assert matrix("pin_diode", 1e8, current=current, resistance_at_1ma=0, min_resistance=0)[0, 1, 0] == passed
