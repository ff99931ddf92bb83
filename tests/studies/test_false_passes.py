"""Plants that look sound and would fail. Each is shown to fail by a plain solve or a closed form, and does not pass."""

import json
import math
from dataclasses import replace

import pytest

from combiner_designer import channel_table, check, diagnose, load, save, solve, tolerance, tune
from combiner_designer.cli import main
from combiner_designer.model.faults import Scenario
from combiner_designer.studies.diagnose.study import present as present_diagnosis
from combiner_designer.studies.tolerance.presentation import ToleranceResult, present
from tests.studies.test_check import LIMITS, PLANTS, judge_quickly
from tests.support import build

STURDY = {"rating": "900 kW", "voltage_rating": "900 kV"}
ANTENNA = ("antenna", STURDY)
TRIPS = {"vswr_limit": 1.5, "protection": "trip"}


def transmitter(**values):
    return ("transmitter", {"power": "10 kW", **TRIPS, **values})


def make_pair(**reject):
    parts = {"A": transmitter(), "B": transmitter(phase=-90), "HY": ("hybrid", STURDY), "REJ": ("load", reject)}
    return build(parts | {"ANT": ANTENNA}, "A.1 HY.1, B.1 HY.4, HY.2 REJ.1, HY.3 ANT.1", limits=LIMITS)


def make_feed(part, antenna=(), **values):
    parts = {"TX": transmitter(**values), "X": part, "ANT": ("antenna", STURDY | dict(antenna))}
    return build(parts, "TX.1 X.1, X.2 ANT.1", limits=LIMITS)


def list_unchecked(plant):
    verdicts = check(plant).verdicts
    assert "fail" not in {verdict.state for verdict in verdicts}
    return {verdict.subject: verdict.detail for verdict in verdicts if verdict.state == "unchecked"}


def read_power_w(plant, part):
    return solve(plant).parts[part].power_w


def test_a_reject_load_must_stand_a_transmitter_that_loses_lock_or_be_interlocked():
    plant = make_pair(rating="8 kW")
    assert read_power_w(plant.with_fault("A", "off_frequency:1 kHz"), "REJ") == pytest.approx(10e3, 1e-3)
    assert "would leave REJ 20 kW of 8 kW" in list_unchecked(plant)["Faults left out"]
    assert check(make_pair(rating="8 kW", interlock="all")).result == "PASS"
    assert check(make_pair(rating="20.1 kW")).result == "PASS"


def test_the_failure_table_withholds_the_same_pass(tmp_path, capsys):
    save(make_pair(rating="8 kW"), tmp_path / "a.plant")
    main(["failures", str(tmp_path / "a.plant"), "--json"])
    assert {verdict["state"] for verdict in json.loads(capsys.readouterr().out)["verdicts"]} == {"unchecked"}


@pytest.mark.parametrize("source", ["A", "B"])
def test_an_interlock_on_only_one_of_two_transmitters_fails(source):
    assert check(make_pair(rating="3 kW", interlock=source)).result == "FAIL"


def test_a_station_on_anothers_frequency_is_tried():
    cavity = ("cavity", {"loaded_q": 200, **STURDY, "heat_rating": "9 kW", "cavity_voltage_rating": "900 kV"})
    parts = {
        "TX": transmitter(),
        "WIDE": transmitter(frequency="106 MHz"),
        "IN": ("hybrid", {"model": "flat", **STURDY, "rating": "19 kW"}),
        "OUT": ("hybrid", {"model": "flat", **STURDY}),
        "FA": cavity,
        "FB": cavity,
        "REJ": ("load", STURDY),
        "ANT": ANTENNA,
    }
    wires = "TX.1 IN.1, IN.4 REJ.1, IN.2 FA.1, IN.3 FB.1, FA.2 OUT.1, FB.2 OUT.4, WIDE.1 OUT.2, OUT.3 ANT.1"
    plant = build(parts, wires, frequency="98 MHz")
    assert read_power_w(plant.with_fault("WIDE", "off_frequency:-7.999 MHz"), "REJ") == pytest.approx(10e3, 1e-3)
    assert "WIDE on 98 MHz by mistake would leave IN 20 kW of 19 kW" in list_unchecked(plant)["Faults left out"]


def test_two_switches_are_tried_in_every_position():
    switch = ("changeover_switch", STURDY)
    parts = {"TX": transmitter(), "S1": switch, "S2": switch, "DUMMY": ("load", {"rating": "2 kW"})}
    wires = "TX.1 S1.1, S1.2 ANT.1, S1.3 S2.1, S2.2 AUX.1, S2.3 DUMMY.1"
    plant = build(parts | {"ANT": ANTENNA, "AUX": ANTENNA}, wires, limits=LIMITS)
    assert "S1 and S2 in their other positions would leave DUMMY 10 kW" in list_unchecked(plant)["Faults left out"]
    assert check(plant.with_value("DUMMY.interlock", "all")).result == "PASS"


def test_an_interlock_is_not_trusted_with_fifty_times_a_parts_rating():
    parts = {"TX": transmitter(), "SW": ("changeover_switch", STURDY), "ANT": ANTENNA}
    parts["AUX"] = ("antenna", {"rating": "200 W", "interlock": "all"})
    plant = build(parts, "TX.1 SW.1, SW.2 ANT.1, SW.3 AUX.1", limits=LIMITS)
    assert "AUX 10 kW of 200 W" in list_unchecked(plant)["Parts until protection acts"]


def test_a_measured_filter_does_not_pass_for_having_no_faults(tmp_path, monkeypatch):
    (tmp_path / "f.s2p").write_text("# MHz S RI R 50\n" + "".join(f"{f} 0 0 1 0 1 0 0 0\n" for f in range(80, 121)))
    measured = ("touchstone", {"file": "f.s2p", "symbol": "filter", **STURDY})
    monkeypatch.chdir(tmp_path)
    save(replace(make_feed(measured), frequency="98 MHz"), "a.plant")
    plant = load("a.plant")
    assert "does not tell how X can fail" in list_unchecked(plant)["Faults left out"]
    assert check(plant.with_value("X.symbol", "line")).result == "PASS"


@pytest.mark.parametrize(("peak_db", "is_beyond"), [(9.9, False), (10.1, True)])
def test_a_rigid_line_without_a_voltage_rating_is_held_to_that_of_its_size(peak_db, is_beyond):
    # 4 kW peaks at 632 V, and 10 dB more is the 2 kV of 7/8 inch line.
    line = ("line", {"size": "7/8", "length": "1 cm", "rating": "5 kW"})
    plant = make_feed(line, power="4 kW", peak_to_average=peak_db)
    assert ("Unrated peak voltage" in judge_quickly(plant)) == is_beyond
    if not is_beyond:
        assert list(list_unchecked(plant)) == ["Unrated peak voltage under faults"]


def test_a_power_rating_vouches_for_one_tone_and_no_higher_peak():
    line = ("line", {"rating": "11 kW"})
    assert check(make_feed(line)).result == "PASS"
    detail = list_unchecked(make_feed(line, peak_to_average=10))["Unrated peak voltage"]
    assert f"X ({math.sqrt(2 * 50 * 1e5) / 1e3:.3f} kV)" in detail


def test_a_wilkinsons_resistor_needs_no_rating_for_the_voltage_of_the_line():
    combiner = ("wilkinson", {"rating": "90 kW", "load_rating": "6 kW"})
    plant = build(
        {"A": transmitter(), "B": transmitter(), "C": combiner, "ANT": ANTENNA}, "A.1 C.1, B.1 C.2, C.sum ANT.1"
    )
    assert "Unrated peak voltage" not in judge_quickly(plant)


def test_a_blocks_rating_does_not_cover_the_load_in_it():
    parts = {"A": transmitter(), "B": transmitter(), "C": ("wilkinson", STURDY), "ANT": ANTENNA}
    verdicts = judge_quickly(build(parts, "A.1 C.1, B.1 C.2, C.sum ANT.1"))
    assert verdicts["Parts without a power rating"].parts == ("C/R1",)


def make_amplified(antenna_vswr, limits):
    parts = {"EX": transmitter(power=10), "PA": ("amplifier", {"gain": 30, **TRIPS})}
    parts["PAD"] = ("attenuator", {"loss": 3, **STURDY})
    parts["ANT"] = ("antenna", {"vswr": antenna_vswr, "reflection_phase": 0, **STURDY})
    return build(parts, "EX.1 PA.1, PA.2 PAD.1, PAD.2 ANT.1", limits=limits)


def test_gain_does_not_hide_a_loss_nor_an_exciter_its_amplifiers_vswr():
    plant = make_amplified(2, LIMITS)
    assert set(list_unchecked(plant)) == {"Loss", "VSWR"}
    assert channel_table(plant).channels[0].limits_met["loss"] is None
    trials = tolerance(plant, "EX.power=1 %", trials=5)
    assert [each.subject for each in trials.verdicts if each.state != "pass"] == [
        "Loss in the trials",
        "VSWR in the trials",
    ]
    assert check(make_amplified(1.1, LIMITS | {"loss": "-26 dB"})).result == "PASS"


def test_isolation_between_exciters_is_not_that_between_their_amplifiers():
    amplifier = ("amplifier", {"gain": 30})
    parts = {"E1": transmitter(power=10), "E2": transmitter(power=10, frequency="104 MHz"), "P1": amplifier}
    parts |= {"P2": amplifier, "HY": ("hybrid", {"isolation": 20, "return_loss": 20}), "REJ": "load", "ANT": ANTENNA}
    wires = "E1.1 P1.1, E2.1 P2.1, P1.2 HY.1, P2.2 HY.4, HY.2 REJ.1, HY.3 ANT.1"
    assert judge_quickly(build(parts, wires, limits={"isolation": 60}))["Isolation"].state == "unchecked"


@pytest.mark.parametrize(("second", "overlaps"), [("98.15 MHz", True), ("98.4 MHz", False)])
def test_stations_that_overlap_are_named(second, overlaps):
    plant = make_pair(**STURDY).with_value("A.frequency", "98 MHz").with_value("B.frequency", second)
    plant = plant.with_value("A.signal", "fm").with_value("B.signal", "fm")
    assert ("Channels that overlap" in judge_quickly(plant)) == overlaps


@pytest.mark.parametrize(
    ("scenario", "finding"),
    [
        (Scenario(values={"A.power": "15 kW", "B.power": "15 kW"}), None),
        (Scenario(values={"ANT.vswr": 1.3}), "VSWR: "),
        (Scenario(values={"A.power": "60 kW"}, faults={"B": "off"}), "REJ 30 kW of 21 kW"),
        (Scenario(faults={"ANT": "open"}), None),
    ],
)
def test_a_saved_scenario_that_would_fail_withholds_the_pass(scenario, finding):
    unchecked = list_unchecked(replace(make_pair(rating="21 kW"), scenarios={"Night": scenario}))
    assert finding in unchecked["Saved scenarios: Scenario Night"] if finding else not unchecked


def summarise(plant, spread):
    return present(ToleranceResult(tolerance(plant, spread, trials=20), []), None).summary


def test_a_yield_of_100_per_cent_says_when_it_is_no_pass():
    sound = make_pair(**STURDY)
    assert summarise(sound, "A.power=1 %").endswith("Yield 100 %: 20 are within every rating and limit.")
    doubtful = load(PLANTS / "gain.plant")
    half_off = replace(sound.with_fault("B", "off"), limits=LIMITS | {"loss": "4 dB"})
    assert "That is not a pass" in summarise(doubtful, "TX.power=1 %")
    assert "That is not a pass" in summarise(half_off, "A.power=1 %")
    assert "That is not a pass" in summarise(sound.with_value("ANT.vswr", 1.1), "A.power=1 %")


def test_the_spread_of_a_matched_antenna_is_taken_at_its_worst_phase():
    # The line alone gives a VSWR of 1.08², so the limit of 1.2 leaves the antenna 1.029: 0.58 of a standard deviation.
    plant = make_feed(("line", {"impedance": 54, **STURDY}), {"phase_known": "no"})
    assert tolerance(plant, "ANT.vswr=0.05", trials=400).yield_fraction == pytest.approx(0.72, abs=0.06)


def test_tuning_says_when_it_meets_the_limits_at_only_one_phase():
    plant = make_feed(("stretcher", {"impedance": 54, "length": "100 deg", **STURDY}), {"vswr": 1.25})
    verdicts = tune(plant, "X.length", meet_limits=True).verdicts
    assert [verdict.subject for verdict in verdicts if verdict.state != "pass"] == ["Antenna's phase"]


def test_tuning_names_a_missed_limit_that_it_makes_worse():
    plant = load(PLANTS / "four-stations.plant").with_carrier_only().with_value("FA4.detune", "60 kHz")
    tuning = tune(plant, "FB4.detune", minimize="BALLAST", break_limits=True)
    delays_s = [channel_table(each).channels[1].delay_variation_s for each in (plant, tuning.plant)]
    assert delays_s[1] > delays_s[0] > 300e-9
    assert any("further from" in warning and "delay" in warning for warning in tuning.warnings)


def test_a_baseline_that_no_healthy_plant_gives_makes_nothing_healthy():
    half_lost = {"REJ": "5 kW", "ANT": "5 kW"}
    assert diagnose(make_pair(), half_lost, baseline=half_lost).verdict == "no fit"


def test_a_diagnosis_on_doubtful_data_says_so_first_and_is_not_green():
    found = diagnose(load(PLANTS / "gain.plant"), {"ANT": "21.4 kW"})
    assert found.summary.startswith("In doubt")
    assert present_diagnosis(found).tone == "warning"
