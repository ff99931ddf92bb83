import pytest

from combiner_designer import solve
from combiner_designer.model.instances import find_instance
from tests.parts.bench import matrix
from tests.support import build


def test_a_mismatched_transmitter_is_a_thevenin_source():
    # 100 V into 50 ohm from 25 ohm is 150 V open circuit.
    parts = {"TX": ("transmitter", {"voltage": 100, "impedance": 25}), "ANT": ("antenna", {"impedance": 125})}
    assert solve(build(parts, "TX.1 ANT.1")).output_w == pytest.approx(125**2 / 125)


def test_an_amplifier_is_one_way_with_its_mismatch_at_the_output():
    s = matrix("amplifier", 98e6, gain=20, phase=90, vswr=1.5, reflection_phase=180)[0]
    assert s.ravel() == pytest.approx([0, 0, 10j, -0.2])


def test_a_signal_without_its_peaks_gets_a_warning_that_the_preset_clears():
    plant = build({"TX": ("transmitter", {"power": 100, "signal": "8VSB"}), "ANT": "antenna"}, "TX.1 ANT.1")
    assert "7 dB is typical" in solve(plant).warnings[0]
    source = find_instance(plant, "TX")
    for key, typed in source.kind.presets["8VSB television (typical peaks)"](source.values).items():
        plant = plant.with_value(f"TX.{key}", typed)
    assert solve(plant).warnings == ()
    assert solve(plant).parts["ANT"].pins["1"].peak_v == pytest.approx(100 * 10**0.35)


@pytest.mark.parametrize("level", [{"power": "200 W"}, {"voltage": "100 V"}])
@pytest.mark.parametrize(("drop", "left_w"), [("3 dB", 100.2374), ("10 dB", 20)])
def test_a_weak_transmitter_loses_that_many_decibels_of_power(level, drop, left_w):
    plant = build({"TX": ("transmitter", level), "ANT": "antenna"}, "TX.1 ANT.1")
    assert solve(plant.with_fault("TX", f"weak:{drop}")).output_w == pytest.approx(left_w)


def test_a_weak_amplifier_loses_that_many_decibels_of_gain():
    parts = {"TX": ("transmitter", {"power": "2 W"}), "PA": ("amplifier", {"gain": "20 dB"}), "ANT": "antenna"}
    plant = build(parts, "TX.1 PA.1, PA.2 ANT.1")
    assert solve(plant.with_fault("PA", "weak:10 dB")).output_w == pytest.approx(20)
