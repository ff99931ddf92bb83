from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, channel_table, check, load, solve, sweep
from tests.measured import build_in, write_data

LONG_FEEDER = Path(__file__).parents[1] / "files" / "analyser" / "typed" / "long-feeder.plant"
C = 299_792_458


def reflect(mhz, feeder_m, connector):
    """A tuned antenna behind an air line, with a connector 2 m from the analyser."""
    antenna = 0.06 + 0.002j * (mhz - 98)
    return antenna * np.exp(-4j * np.pi * mhz * 1e6 * feeder_m / C) + connector * np.exp(-8j * np.pi * mhz * 1e6 / C)


def measure(folder, feeder_m, connector, points=41, **values):
    mhz = np.linspace(88, 108, points)
    write_data(folder / "a.s1p", reflect(mhz, feeder_m, connector)[:, None, None], mhz)
    antenna = ("touchstone", {"file": "a.s1p", "symbol": "antenna", **values})
    return build_in(folder, {"A": ("transmitter", {"power": 1, "frequency": "98.2 MHz"}), "M": antenna}, "A.1 M.1")


@pytest.mark.parametrize("feeder_m", [90, 140, 200, 270, 420])
def test_a_coarse_sweep_is_warned_of_and_the_feeders_length_mends_it(tmp_path, feeder_m):
    plant = measure(tmp_path, feeder_m, 0.03)
    (warning,) = solve(plant).warnings
    assert "more points" in warning
    state = solve(plant.with_value("M.feeder_length", f"{0.8 * feeder_m + 1} m").with_value("M.velocity_factor", 0.8))
    truth = abs(reflect(98.2, feeder_m, 0.03))
    assert state.parts["A"].vswr == pytest.approx((1 + truth) / (1 - truth), abs=0.003)
    assert not state.warnings


@pytest.mark.parametrize("feeder_m", [145, 200, 285])
def test_a_lone_reflection_that_turns_too_fast_is_warned_of(tmp_path, feeder_m):
    assert solve(measure(tmp_path, feeder_m, 0)).warnings


@pytest.mark.parametrize(
    ("feeder_m", "connector", "points"), [(300, 0.03, 801), (20, 0.03, 41), (0, 0, 11), (60, 0, 41)]
)
def test_a_fine_sweep_is_not_warned_of(tmp_path, feeder_m, connector, points):
    assert not solve(measure(tmp_path, feeder_m, connector, points)).warnings


def test_a_feeder_that_the_step_hides_is_not_passed():
    plant = load(LONG_FEEDER)
    assert "would hide one of about 300 m" in solve(plant).warnings[0]
    assert "pass" not in {verdict.state for verdict in check(plant).verdicts}
    # The file is the sum of 0.0596 after 2007.4 ns and 0.03 after 20 ns. They come into phase within the channel.
    gamma = abs(0.05958 + 0.03 * np.exp(2j * np.pi * 105.7e6 * 1987.407e-9))
    for length in ("300 m", "301 m"):
        known = plant.with_value("ANT.feeder_length", length)
        assert solve(known).parts["TX"].vswr == pytest.approx((1 + gamma) / (1 - gamma), abs=1e-4)
        assert channel_table(known).channels[0].vswr == pytest.approx(1.196, abs=1e-3)
    assert not solve(plant.with_value("ANT.feeder_length", "0 m")).warnings


def test_a_line_keeps_its_phase_through_whole_turns(tmp_path):
    mhz = np.arange(90, 101)
    through = np.exp(-2j * np.pi * mhz * 1e6 * 400 / C)
    write_data(tmp_path / "x.s2p", through[:, None, None] * [[0, 1], [1, 0]], mhz)
    parts = {"P1": "port", "M": ("touchstone", {"file": "x.s2p", "feeder_length": "398 m"}), "P2": "port"}
    plant = build_in(tmp_path, parts, "P1.1 M.1, M.2 P2.1")
    network = sweep(plant)
    np.testing.assert_allclose(network.s[:, 1, 0], np.exp(-2j * np.pi * network.f * 400 / C), atol=1e-9)
    with pytest.raises(InputError, match="metres or feet"):
        plant.with_value("M.feeder_length", "90 deg")
