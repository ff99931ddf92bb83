import numpy as np
import pytest

from combiner_designer.model.plant import Sweep
from combiner_designer.solver.adaptive_sweep import Analyser, is_too_coarse
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.traces import PassiveMatch, Transmission
from tests.support import build

THROUGH = Transmission("TX", "ANT.1")
CARRIER = np.array([98e6])


def plant_with(part, antenna="antenna"):
    parts = {"TX": ("transmitter", {"power": 1}), "X": part, "ANT": antenna}
    return build(parts, "TX.1 X.1, X.2 ANT.1", frequency=98e6, sweep=Sweep(88e6, 108e6, 101))


def swept(plant, trace=THROUGH, analyser=None, **options):
    frequency_hz, (curve,), _ = (analyser or Analyser()).sweep(Netlist(plant), [trace], CARRIER, **options)
    return frequency_hz, curve


@pytest.mark.parametrize("turns_a_step", [0.3, 0.5, 1, 2.02])
def test_the_phase_of_a_long_line_does_not_alias(turns_a_step):
    delay_s = turns_a_step / 200e3
    f, s21 = swept(plant_with(("line", {"length": 360 * 98e6 * delay_s})))
    phase = np.unwrap(np.angle(s21))
    assert phase - phase[0] == pytest.approx(-2 * np.pi * (f - f[0]) * delay_s, abs=1e-6)
    assert not is_too_coarse(THROUGH, s21)


def test_a_locus_behind_a_long_line_is_a_circle_and_not_a_star():
    plant = plant_with(("line", {"length": 360 * 98e6 * 2.5e-6}), ("antenna", {"vswr": 1.1}))
    _, gamma = swept(plant, PassiveMatch("TX.1"))
    assert abs(gamma[1:] + gamma[:-1]) / 2 == pytest.approx(0.1 / 2.1, rel=0.02)
    assert np.ptp(np.unwrap(np.angle(gamma))) == pytest.approx(2 * np.pi * 100)


def test_a_trap_of_lumped_parts_is_shown_to_its_depth():
    parts = {
        "TX": ("transmitter", {"power": 1}),
        "L": ("inductor", {"reactance": 5000, "frequency": 97.31e6}),
        "C": ("capacitor", {"reactance": 5000, "frequency": 97.31e6}),
        "R": ("resistor", {"resistance": 0.25}),
        "ANT": "antenna",
    }
    plant = build(parts, "TX.1 L.1 ANT.1, L.2 C.1, C.2 R.1, R.2 GND", frequency=98e6, sweep=Sweep(88e6, 108e6, 101))
    assert 20 * np.log10(abs(swept(plant)[1]).min()) == pytest.approx(20 * np.log10(0.25 / 25.25), abs=0.15)


def test_a_smooth_sweep_keeps_its_points_and_takes_extra_ones_in_its_band():
    f, _ = swept(plant_with("line"), extra_hz=[98.123e6, 200e6])
    assert f.tolist() == sorted([*np.linspace(88e6, 108e6, 101), 98.123e6])


def test_a_sharp_cavity_is_not_lost_during_a_drag():
    analyser, plant = Analyser(), plant_with(("cavity", {"loaded_q": 20_000}))
    swept(plant, analyser=analyser)
    f, s21 = swept(plant.with_value("X.frequency", 99.1e6), analyser=analyser, hold=True)
    assert (f[abs(s21).argmax()], abs(s21).max()) == pytest.approx((99.1e6, 1))


def test_what_cannot_be_resolved_is_known_to_be_too_coarse():
    f, s21 = swept(plant_with(("line", {"length": 360 * 98e6 * 3e-3})))
    assert is_too_coarse(THROUGH, s21)
    assert len(f) < 21_000
