"""The yield against the plant's limits, and how far twin filters may differ."""

import json
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import channel_table, ratings, tolerance, twin_margins
from combiner_designer.cli import main
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.twins.pairs import find_twins
from tests.studies.sites import FOLDER, load_site
from tests.support import build, case


def list_missed(plant):
    missed = {(margin.part, margin.what) for margin in ratings(plant) if margin.state == "over"}
    for channel in channel_table(plant).channels:
        missed |= {(channel.transmitter, name) for name, met in channel.limits_met.items() if not met}
    return missed


def test_the_yield_is_the_share_of_plants_that_pass_one_by_one():
    plant = load_site("four-stations")
    filters = [name for name in plant.parts if name.startswith(("FA", "FB"))]
    missed = []
    for draws in np.random.default_rng(3).standard_normal((30, 8)):
        trial = plant
        for name, draw in zip(filters, draws, strict=True):
            trial = trial.with_value(f"{name}.detune", 15e3 * draw)
        missed.append(list_missed(trial))
    found = tolerance(plant, "F*.detune=15 kHz", trials=30, seed=3)
    assert found.yield_fraction == np.mean([not each for each in missed])
    for risk in found.limit_risks:
        assert risk.exceeded == np.mean([(risk.part, risk.what) in each for each in missed])


def test_filters_spread_by_15_khz_mostly_miss_the_limits_and_the_command_says_which(capsys):
    words = ["tolerance", str(FOLDER / "four-stations.plant"), "--spread", "F*.detune=15 kHz", "--trials", "120"]
    assert main([*words, "--json", "--strict"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert 0.05 < result["yield_fraction"] < 0.2
    assert result["limit_risks"][0]["what"] == "isolation"
    states = {verdict["subject"]: verdict["state"] for verdict in result["verdicts"]}
    assert (states["Isolation in the trials"], states["Ratings in the trials"]) == ("fail", "pass")
    assert "Intermodulation" in result["assumptions"][0]


def test_a_plant_without_limits_has_them_unchecked_in_the_trials():
    found = tolerance(replace(load_site("four-stations"), limits={}), "F*.detune=15 kHz", trials=10)
    states = {verdict.subject: verdict.state for verdict in found.verdicts}
    assert (found.yield_fraction, states.pop("Ratings in the trials")) == (1, "pass")
    assert set(states.values()) == {states["Channel limits in the trials"]} == {"unchecked"}


@pytest.fixture(scope="module")
def four_stations():
    return twin_margins(load_site("four-stations"))


def test_ten_degrees_take_the_isolation_from_66_db_to_51(four_stations):
    plant = load_site("four-stations")
    warm = [plant.with_value(f"{name}.temperature_rise", rise) for name in ("FA4", "FB4") for rise in (10, -10)]
    least_db = min(min(each.isolation_db.values()) for one in warm for each in channel_table(one).channels)
    assert four_stations.pairs[3].warm_isolation_db == pytest.approx(least_db, abs=0.01)
    assert (four_stations.isolation_db, least_db) == pytest.approx((66, 51), abs=1)


@pytest.mark.parametrize("number", range(4))
def test_the_named_limit_holds_at_the_margin_and_goes_just_past_it(four_stations, number):
    plant = load_site("four-stations")
    pair = four_stations.pairs[number]
    assert pair.filters == (f"FA{number + 1}", f"FB{number + 1}")

    def list_missed_either_way(key, size):
        trials = [plant.with_value(f"{name}.{key}", sign * size) for name in pair.filters for sign in (1, -1)]
        return set().union(*map(list_missed, trials))

    assert not list_missed_either_way("detune", pair.difference_hz)
    assert (pair.limit_part, pair.limit_name) in list_missed_either_way("temperature_rise", 1.01 * pair.difference_c)


def test_twins_are_found_from_the_wiring_and_not_from_names():
    design = ("filter", {"poles": 2, "bandwidth": "1 MHz"})
    parts = {"TX": ("transmitter", {"power": 1}), "H1": "hybrid", "H2": "hybrid", "R1": "load", "R2": "load"}
    parts |= {"FA1": design, "NORTH": design, "FB1": design, "L": ("line", {"length": 360}), "ANT": "antenna"}
    wires = "TX.1 H1.1, H1.4 R1.1, H1.2 FA1.1, FA1.2 H2.1, H1.3 L.1, L.2 NORTH.2, NORTH.1 H2.4, H2.2 R2.1"
    assert find_twins(Netlist(build(parts, f"{wires}, H2.3 FB1.1, FB1.2 ANT.1"))) == [("FA1", "NORTH")]
    assert find_twins(Netlist(case("notch-diplexer"))) == [("CAV1", "CAV2")]
    assert twin_margins(case("combiner")).pairs == ()


def test_the_command_says_what_is_missed_already(capsys):
    words = ["twins", str(FOLDER / "four-stations.plant"), "--set", "FA4.detune=60 kHz", "--strict"]
    assert main(words) == 1
    assert "Missed already" in capsys.readouterr().out
