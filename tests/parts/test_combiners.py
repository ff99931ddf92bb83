import numpy as np
import pytest

from combiner_designer import solve, sweep
from combiner_designer.model.instances import find_instance
from tests.parts.bench import matrix
from tests.support import build, case


@pytest.mark.parametrize("kind", ["wilkinson", "gysel"])
@pytest.mark.parametrize("ways", [2, 3, 7, 64])
def test_inputs_are_matched_isolated_and_in_phase(kind, ways):
    wanted = np.zeros((ways + 1, ways + 1), complex)
    wanted[-1, :-1] = wanted[:-1, -1] = -1j / np.sqrt(ways)
    assert abs(matrix(kind, 40e6, ways=ways, z0=75, frequency="40 MHz")[0] - wanted).max() < 1e-12


@pytest.mark.parametrize(("block", "drawn"), [("wilkinson-block", "wilkinson-4"), ("gysel-block", "gysel-4")])
def test_the_one_part_is_the_drawn_circuit_across_the_band(block, drawn):
    ports = ["A1", "A2", "A3", "A4", "ANT"]
    assert sweep(case(block), ports).s == pytest.approx(sweep(case(drawn), ports).s, abs=1e-9)


def test_the_rat_race_gives_sum_and_difference():
    s = matrix("rat_race", 98e6)[0]
    assert s[2:, :2] * np.sqrt(2) == pytest.approx(np.array([[-1j, -1j], [1j, -1j]]))
    assert abs(s[:2, :2]).max() < 1e-12


@pytest.mark.parametrize("name", ["wilkinson-block", "gysel-block"])
def test_inner_loads_are_readable_and_rateable(name):
    plant = case(name).with_value("C.load_rating", "80 W").with_value("C/R2.rating", "1 kW")
    assert [find_instance(plant, f"C/R{n}").values["rating"] for n in range(1, 5)] == [80, 1000, 80, 80]
    parts = solve(plant.with_fault("A4", "off")).parts
    assert [parts[f"C/R{n}"].power_w for n in range(1, 5)] == pytest.approx([6.25, 6.25, 6.25, 56.25])


def test_an_open_inner_resistor_costs_the_isolation():
    parts = {"A": ("transmitter", {"power": 100}), "B": "load", "C": "wilkinson", "ANT": "antenna"}
    plant = build(parts, "A.1 C.1, B.1 C.2, C.sum ANT.1")
    assert solve(plant).parts["B"].power_w == pytest.approx(0)
    assert solve(plant.with_fault("C/R1", "open")).parts["B"].power_w == pytest.approx(25)


def test_line_loss_is_that_of_each_quarter_wave():
    output_w = solve(case("wilkinson-block").with_value("C.line_loss", "0.1 dB")).output_w
    # The standing wave on a 100 ohm line between 50 and 200 ohm raises its loss by (1 + 1/9) / (1 - 1/9).
    assert 10 * np.log10(400 / output_w) == pytest.approx(0.125, rel=0.01)
