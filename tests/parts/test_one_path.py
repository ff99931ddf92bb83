from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, check, load, read_measurement, solve
from tests.measured import build_in, random_s, write_data

TYPED = Path(__file__).parents[1] / "files" / "analyser" / "typed"


def write_one_path(path, s):
    return write_data(path, np.asarray(s) * [1, 0])


@pytest.mark.parametrize("form", ["ri", "db"])
def test_a_line_measured_one_way_shows_the_antenna_and_does_not_pass(form):
    plant = load(TYPED / f"one_path_{form}.plant")
    state = solve(plant)
    gamma = 0.2 * 0.95**2
    assert state.parts["TX"].vswr == pytest.approx((1 + gamma) / (1 - gamma))
    assert state.parts["ANT"].power_w == pytest.approx(10e3 * 0.95**2 * 0.96)
    (warning,) = state.warnings
    assert "reciprocal, with S12 = S21, and as symmetric, with S22 = S11" in warning
    assert "pass" not in {verdict.state for verdict in check(plant.with_value("ANT.vswr", 1.01)).verdicts}


def test_a_symmetric_part_and_a_lossless_one_are_both_recovered(tmp_path):
    pad = np.array([[0.1j, 0.5], [0.5, 0.1j]])
    cables = np.diag(np.exp([0.3j, 1.2j]))
    lossless = cables @ np.array([[0.6, 0.8j], [0.8j, 0.6]]) @ cables
    for s, assumed in ((pad, "symmetric"), (lossless, "lossless")):
        network = read_measurement(write_one_path(tmp_path / f"{assumed}.s2p", s))
        np.testing.assert_allclose(network.s[0], s, atol=1e-12)
        assert assumed in network.comments


@pytest.mark.parametrize(
    ("s21", "values"), [(0.9, {"symbol": "amplifier"}), (0.9, {"reverse_path": "blocked"}), (10, {})]
)
def test_an_amplifier_or_isolator_is_not_made_reciprocal(tmp_path, s21, values):
    write_data(tmp_path / "x.s2p", [[0, 0], [s21, 0]])
    parts = {"A": "transmitter", "M": ("touchstone", {"file": "x.s2p", **values}), "ANT": ("antenna", {"vswr": 1.5})}
    parts["A"] = ("transmitter", {"power": 1})
    state = solve(build_in(tmp_path, parts, "A.1 M.1, M.2 ANT.1"))
    assert state.parts["A"].vswr == pytest.approx(1)
    assert "zero is assumed for S12 and S22" in state.warnings[0]


def test_the_reversed_sweep_leaves_nothing_assumed(tmp_path):
    s = random_s(3, 1, 2)[0]
    forward = write_one_path(tmp_path / "f.s2p", s)
    network = read_measurement(forward, reverse_file=write_one_path(tmp_path / "r.s2p", s[::-1, ::-1]))
    np.testing.assert_allclose(network.s[0], s, atol=1e-12)
    assert not network.comments
    network = read_measurement(forward, reverse_file=write_data(tmp_path / "r.s1p", s[1:, 1:]))
    np.testing.assert_allclose(network.s[0], [[s[0, 0], s[1, 0]], [s[1, 0], s[1, 1]]], atol=1e-12)
    with pytest.raises(InputError, match="the same sweep"):
        read_measurement(forward, reverse_file=forward)
