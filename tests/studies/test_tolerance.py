import math

import numpy as np
import pytest
from scipy.stats import norm

from combiner_designer import InputError, solve
from combiner_designer.studies.tolerance.monte_carlo import tolerance
from tests.support import build, case


def direct(**values):
    return build({"TX": ("transmitter", {"power": "100 W"}), "ANT": ("antenna", values)}, "TX.1 ANT.1")


@pytest.mark.parametrize(
    ("name", "ways", "sigma_deg"), [("gysel-4", 4, 30), ("speed-gysel-16", 16, 10), ("combiner", 2, 45)]
)
def test_mean_efficiency_under_a_phase_spread(name, ways, sigma_deg):
    found = tolerance(case(name), f"*.phase={sigma_deg} deg", trials=10_000, seed=1).efficiency
    expected = 1 / ways + (1 - 1 / ways) * math.exp(-(math.radians(sigma_deg) ** 2))
    assert found.mean == pytest.approx(expected, abs=4 * found.samples.std() / 100)


@pytest.mark.parametrize(
    ("spread", "one_sigma_up"),
    [
        ("TX.power=5 W", 105),
        ("TX.power=± 2 %", 102),
        ("TX.power=0.5 dB", 100 * 10**0.05),
        ("TX.voltage=0.5 dB", 100 * 10**0.05),
        ("TX.voltage=2%", 100 * 1.02**2),
    ],
)
def test_a_spread_is_a_difference(spread, one_sigma_up):
    found = tolerance(direct(), spread, trials=20_000).output_w
    assert (found.nominal, found.p50) == pytest.approx((100, 100), rel=3e-3)
    assert found.percentile(100 * norm.cdf(1)) == pytest.approx(one_sigma_up, rel=4e-3)
    assert [found.p01, found.p99] == pytest.approx(np.percentile(found.samples, [1, 99]))


def test_a_trial_is_the_plain_solve_of_its_draw():
    plant = case("notch-diplexer")
    found = tolerance(plant, {"CAV*.frequency": "50 kHz"}, trials=3, seed=7).power_w["REJ"]
    for power_w, (one, two) in zip(found.samples, np.random.default_rng(7).standard_normal((3, 2)), strict=True):
        trial = plant.with_value("CAV1.frequency", 179.75e6 + 5e4 * one).with_value(
            "CAV2.frequency", 179.75e6 + 5e4 * two
        )
        assert power_w == pytest.approx(solve(trial).parts["REJ"].power_w)


def test_yield_is_the_share_within_every_rating():
    result = tolerance(direct(rating="105 W", voltage_rating="1 kV"), "TX.power=5 W", trials=20_000)
    assert result.yield_fraction == pytest.approx(norm.cdf(1), abs=0.01)
    assert [(each.what, each.exceeded) for each in result.risks] == [
        ("power", pytest.approx(1 - result.yield_fraction)),
        ("voltage", 0),
    ]
    assert tolerance(direct(), "TX.power=5 W").yield_fraction is None


def test_the_ranking_sees_values_that_matter_only_in_second_order():
    result = tolerance(case("combiner"), ["*.phase=1 deg", "B.phase=4 deg", "REJ.frequency=1 MHz"], trials=10)
    influences = result.power_w["REJ"].influences
    assert list(influences) == ["B.phase", "A.phase", "REJ.frequency"]
    assert influences["B.phase"] == pytest.approx(100 * math.radians(4) ** 2 * math.sqrt(3), rel=0.01)
    assert influences["REJ.frequency"] == 0


def test_draws_are_kept_physical_and_it_is_said():
    result = tolerance(direct(), "ANT.vswr=0.1")
    assert result.worst_vswr.samples.min() == 1
    assert "held at the limit" in result.warnings[0]
    assert tolerance(direct(vswr=2), "ANT.vswr=0.1").warnings == ()
    assert "comes to nothing" in tolerance(direct(), "TX.phase=2 %").warnings[0]


def test_an_infinite_vswr_gives_no_nan():
    found = tolerance(direct().with_fault("ANT", "open"), "TX.power=1 W", trials=10).worst_vswr
    assert (found.mean, found.p01, found.influences["TX.power"]) == (math.inf, math.inf, 0)


@pytest.mark.parametrize(
    ("spread", "options", "message"),
    [
        ("TX.power=3 dBm", {}, "is a level"),
        ("TX.phase=-3 deg", {}, "negative"),
        ("TX.phase=3 W", {}, "not a unit of angle"),
        ("TX.phase", {}, "should be written like"),
        ("Z*.phase=1", {}, "matches no part"),
        ("ANT.rating=1 W", {}, "cannot have a spread"),
        (["TX.power=1 W", "TX.voltage=1 V"], {}, "same thing two ways"),
        ([], {}, "at least one spread"),
        ("TX.phase=1", {"trials": 0}, "at least 1"),
        ("TX.phase=1", {"trials": 10**9}, "1,000,000,000 trials"),
    ],
)
def test_bad_input_is_named(spread, options, message):
    with pytest.raises(InputError, match=message):
        tolerance(direct(rating="1 kW"), spread, **options)
