"""Tuning across a band, within the limits, and by the fewest moves."""

import json
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import InputError, channel_table, mask_checks, ratings, save, solve, tune
from combiner_designer.cli import main
from combiner_designer.model.controls import get_control
from combiner_designer.studies.channels.limits import with_limits
from tests.studies.sites import load_site
from tests.support import build, case


def moved(tuning):
    paths = [change.path for change in tuning.changes if change.after != change.before]
    return {path: get_control(tuning.plant, path).value for path in paths}


def meets_limits(plant):
    return all(all(channel.limits_met.values()) for channel in channel_table(plant).channels)


@pytest.mark.parametrize("site", ["four-stations", "six-stations"])
def test_null_this_load_puts_the_detuned_filter_back_and_leaves_the_rest(site):
    healthy = load_site(site)
    tuning = tune(healthy.with_value("FA4.detune", "60 kHz"), null="BALLAST")
    assert moved(tuning) == {"FA4.detune": pytest.approx(0, abs=500)}
    assert tuning.goals[0].after == pytest.approx(solve(healthy).parts["BALLAST"].power_w, rel=0.03)
    assert meets_limits(tuning.plant)
    assert not [verdict for verdict in tuning.verdicts if verdict.state == "fail"]


@pytest.mark.parametrize(
    ("drift", "expected"),
    [
        ({}, {}),
        ({"FB3.detune": "-8 kHz"}, {"FB3.detune": 0}),
        ({"FB1.detune": "-150 kHz", "FA3.detune": "40 kHz"}, {"FB1.detune": 0, "FA3.detune": 0}),
        ({"FB4.frequency": "97.36 MHz"}, {"FB4.detune": -60e3}),
        ({"FA4.temperature_rise": "10 °C"}, {"FA4.detune": 17e-6 * 10 * 97.3e6}),
        ({"FA4.detune_2": "90 kHz"}, {"FA4.detune_2": 0}),
    ],
)
def test_only_what_has_drifted_is_moved(drift, expected):
    plant = load_site("four-stations")
    for path, value in drift.items():
        plant = plant.with_value(path, value)
    assert moved(tune(plant, null="BALLAST")) == pytest.approx(expected, abs=2500)


def test_twins_are_told_apart_in_a_plant_without_limits():
    plant = replace(load_site("four-stations"), limits={}).with_value("FB2.detune", "50 kHz")
    assert list(moved(tune(plant, null="BALLAST"))) == ["FB2.detune"]


def out_of_phase(rating):
    return case("combiner").with_value("B.phase", "0 deg").with_value("ANT.rating", rating)


@pytest.mark.parametrize("goal", [{"minimize": "REJ"}, {"null": "REJ"}])
def test_a_null_stops_at_a_rating_that_held(goal):
    tuning = tune(out_of_phase("300 W"), "B.phase", **goal)
    # The antenna takes 200 (1 - sin φ) W, which is 300 W at -30°.
    assert moved(tuning) == {"B.phase": pytest.approx(-30, abs=0.3)}
    assert ratings(tuning.plant)[0].state != "over"
    assert "would break ANT's average power rating" in tuning.warnings[0]


def test_a_rating_that_was_already_exceeded_holds_nothing_back():
    assert moved(tune(out_of_phase("150 W"), "B.phase", minimize="REJ")) == {"B.phase": -90}


def one_filter(detune="0 kHz", poles=1, **limits):
    parts = {
        "TX": ("transmitter", {"power": 100, "frequency": "100 MHz", "signal": "fm"}),
        "F": ("filter", {"frequency": "100 MHz", "bandwidth": "200 kHz", "poles": poles, "detune": detune}),
        "ANT": "antenna",
    }
    return with_limits(build(parts, "TX.1 F.1, F.2 ANT.1"), limits)


@pytest.mark.parametrize("aim", ["loss", "ripple", "delay", "band_vswr"])
def test_each_band_goal_centres_one_cavity_on_its_channel(aim):
    tuning = tune(one_filter("120 kHz"), "F.detune=-400..400 kHz", **{aim: "TX"})
    # The delay of a cavity peaks below its resonance by B²/8f, with B the 3.99 MHz between its half-power points.
    best_hz = 3.99e6**2 / (8 * 100e6) if aim == "delay" else 0
    assert moved(tuning) == {"F.detune": pytest.approx(best_hz, abs=1500)}
    assert tuning.goals[0].after < tuning.goals[0].before


def test_the_isolation_goal_matches_the_twins():
    plant = load_site("four-stations").with_value("FA4.detune", "20 kHz")
    tuning = tune(plant, "FA4.detune", isolation="KBBB", break_limits=True)
    scan = [channel_table(plant.with_value("FA4.detune", each)).channels[1] for each in np.linspace(-5e3, 5e3, 11)]
    assert tuning.goals[0].after >= max(min(channel.isolation_db.values()) for channel in scan) - 0.02


def test_a_goal_is_held_back_by_a_limit_on_another_figure():
    plant = one_filter(loss="0.1 dB")
    free = tune(plant, "F.detune", minimize="ANT", break_limits=True)
    kept = tune(plant, "F.detune", minimize="ANT")
    assert not meets_limits(free.plant)
    assert "breaks TX's loss limit" in " ".join(free.warnings)
    assert 0.0995 < channel_table(kept.plant).channels[0].loss_db <= 0.1


def test_meeting_the_limits_finds_the_greatest_least_margin():
    plant = load_site("four-stations").with_value("FA4.detune", "60 kHz")
    tuning = tune(plant, ["FA4.detune", "FB4.detune"], meet_limits=True)
    (goal,) = tuning.goals
    as_designed = (
        1 - max(each.delay_variation_s for each in channel_table(load_site("four-stations")).channels) / 300e-9
    )
    assert goal.before < 0 < as_designed <= goal.after + 1e-3
    assert meets_limits(tuning.plant)


def test_a_mask_that_held_is_not_broken():
    design = {"frequency": "600 MHz", "bandwidth": "6 MHz", "poles": 8}
    parts = {"TX": ("transmitter", {"power": 100, "frequency": "600 MHz", "signal": "8vsb"}), "ANT": "antenna"}
    plant = build(parts | {"F": ("filter", design)}, "TX.1 F.1, F.2 ANT.1")
    free, kept = (tune(plant, "F.bandwidth=6..9 MHz", delay="TX", break_limits=allow) for allow in (True, False))
    assert mask_checks(free.plant)[0].margin_db < 0 <= mask_checks(kept.plant)[0].margin_db < 0.5
    assert kept.goals[0].after < kept.goals[0].before
    assert "would break the check 'DTV mask" in " ".join(kept.warnings)


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        ({"meet_limits": True}, "no limits to meet"),
        ({"loss": "ANT"}, "only a running transmitter"),
        ({"isolation": "TX"}, "another carrier"),
    ],
)
def test_a_band_goal_without_a_figure_is_refused(goals, message):
    with pytest.raises(InputError, match=message):
        tune(one_filter(), "F.detune", **goals)


def test_the_command_meets_the_limits_and_is_strict_about_those_it_cannot(tmp_path, capsys):
    words = ["tune", str(tmp_path / "one.plant"), "--vary", "F.detune", "--meet-limits", "--strict", "--json"]
    for limit, status in (("0.1 dB", 0), ("0.001 dB", 1)):
        save(one_filter("500 kHz", loss=limit), words[1])
        assert main(words) == status
        (goal,) = json.loads(capsys.readouterr().out)["goals"]
        assert (goal["aim"], goal["after"] > 0) == ("meet_limits", status == 0)
