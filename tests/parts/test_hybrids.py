import re

import numpy as np
import pytest

from combiner_designer import InputError, solve
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.parts.bench import instance, largest_gain, loss_db, matrix
from tests.support import build, case

F0 = 98e6
BAND = F0 * np.linspace(0.01, 4.2, 211)


def assert_meets(kind, figures, within_db):
    s = matrix(kind, [F0, *BAND], **figures)
    assert largest_gain(s) <= 1 + 1e-12
    assert s == pytest.approx(s.transpose(0, 2, 1))
    reflected, coupled, through, leaked = s[0, :, 0]
    assert loss_db(reflected) == pytest.approx(figures.get("return_loss", loss_db(0)))
    assert loss_db(leaked) == pytest.approx(figures.get("isolation", loss_db(0)))
    assert loss_db(np.hypot(abs(coupled), abs(through))) == pytest.approx(figures.get("loss", 0), abs=within_db)
    share = 10 ** (-figures.get("coupling", 30 if kind == "coupler" else 10 * np.log10(2)) / 10)
    balance_db = 10 * np.log10(share / (1 - share)) + figures.get("amplitude_balance", 0)
    assert loss_db(through / coupled) == pytest.approx(balance_db, abs=1e-9)
    assert np.angle(coupled / through, deg=True) == pytest.approx(90 + figures.get("phase_error", 0))


@pytest.mark.parametrize(
    ("kind", "figures"),
    [
        ("hybrid", {"isolation": 30}),
        ("hybrid", {"return_loss": 26}),
        ("hybrid", {"phase_error": 3}),
        ("hybrid", {"amplitude_balance": -0.3}),
        ("hybrid", {"isolation": 35, "return_loss": 30, "loss": 0.05}),
        ("hybrid", {"isolation": 25, "return_loss": 35, "loss": 3, "phase_error": -5, "amplitude_balance": 0.5}),
        ("coupler", {"isolation": 60}),
        ("coupler", {"coupling": 10, "isolation": 40, "return_loss": 30, "loss": 0.02, "model": "flat"}),
    ],
)
def test_ordinary_data_sheets_are_met_with_no_hidden_loss(kind, figures):
    assert_meets(kind, figures, within_db=0.012)


def test_any_figures_are_met_or_refused_with_a_remedy_that_works():
    random = np.random.default_rng(3)
    refused = 0
    ranges = {"coupling": (0.5, 40), "isolation": (1, 50), "return_loss": (1, 50), "loss": (0, 1)}
    ranges |= {"amplitude_balance": (-2, 2), "phase_error": (-20, 20)}
    for _ in range(150):
        figures = {name: random.uniform(*span) for name, span in ranges.items() if random.random() < 0.6}
        try:
            assert_meets("hybrid", figures, within_db=0.5)
        except InputError as error:
            refused += 1
            more_db = float(re.search(r"by ([\d.]+) dB", str(error))[1])
            raised = {name: figures[name] + more_db for name in ("isolation", "return_loss") if name in figures}
            assert_meets("hybrid", figures | raised, within_db=0.5)
            loss = re.search(r"set loss to ([\d.]+) dB", str(error))
            if loss:
                assert_meets("hybrid", figures | {"loss": float(loss[1])}, within_db=1e-9)
    assert refused > 10


@pytest.mark.parametrize(("kind", "isolation_db"), [("hybrid", 35), ("coupler", 55)])
def test_usual_figures_hold_at_every_pin(kind, isolation_db):
    s = matrix(kind, F0, isolation=isolation_db, return_loss=30, loss=0.05)[0]
    assert loss_db(np.diag(s)) == pytest.approx([30] * 4)
    assert loss_db(np.diag(s[::-1])) == pytest.approx([isolation_db] * 4)


def test_directivity_is_isolation_less_coupling():
    assert matrix("coupler", BAND, directivity=28) == pytest.approx(matrix("coupler", BAND, isolation=58))
    assert "no directivity" in " ".join(solve(build({"DC": ("coupler", {"isolation": 30})})).warnings)


def test_phase_error_shows_in_a_combiners_reject_load():
    state = solve(case("combiner").with_value("HY.phase_error", "10 deg"))
    assert state.parts["REJ"].power_w == pytest.approx(400 * np.sin(np.radians(5)) ** 2)


def test_a_refusal_names_the_figures():
    with pytest.raises(InputError, match="return_loss 6 dB and isolation 8 dB cannot go with loss 0 dB"):
        instance("hybrid", isolation=8, return_loss=6)


def test_the_circulator_turns_one_way():
    assert matrix("circulator", F0, loss="20 dB")[0] == pytest.approx(0.1 * np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]]))


@pytest.mark.parametrize(
    ("kind", "figures"),
    [
        ("hybrid", {"isolation": 30}),
        ("hybrid", {"isolation": 25, "return_loss": 32, "loss": 0.1}),
        ("coupler", {"coupling": 6, "directivity": 28}),
    ],
)
def test_an_isolation_that_misses_pins_2_and_3_is_reported_with_a_remedy_that_works(kind, figures):
    def list_warnings(values):
        return " ".join(solve(build({"X": (kind, values)})).warnings)

    mended = figures | {"return_loss": float(re.search(r"set return_loss to ([\d.]+) dB", list_warnings(figures))[1])}
    s = matrix(kind, F0, **mended)[0]
    assert abs(s[1, 2]) == pytest.approx(abs(s[0, 3]))
    assert "isolation" not in list_warnings(mended)


def test_power_that_is_reflected_back_through_a_hybrid_counts_once_against_its_rating():
    parts = {"A": ("transmitter", {"power": 100}), "HY": "hybrid", "ANT": "antenna"}
    waves = solve_waves(Netlist(build(parts, "A.1 HY.1, HY.2 GND, HY.3 GND, HY.4 ANT.1")))
    assert [waves.output_w[0], waves.rated_power_w("HY")[0]] == pytest.approx([100, 100])
    in_phase = solve_waves(Netlist(case("combiner").with_value("B.phase", "0 deg")))
    assert in_phase.rated_power_w("HY")[0] == pytest.approx(400)
