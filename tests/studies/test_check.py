"""One judgement: `check`, the report and the strict commands agree, and nothing passes that was not checked."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from combiner_designer import channel_table, check, failures, load, save
from combiner_designer.cli import main
from combiner_designer.model.errors import Problem
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import SavedStudy
from combiner_designer.results.verdict import Verdict, merge_by_subject
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_batch
from combiner_designer.studies.channels.tables import tabulate_channels
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.check.checks import QUICK_CHECKS, measure_margins, run_checks
from combiner_designer.studies.check.doubts import judge_doubts
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.margins import Limit
from combiner_designer.studies.failures.verdicts import judge_failures
from tests.support import CASES, build

PLANTS = Path(__file__).parent / "site_plants"
LIMITS = {"loss": "1 dB", "ripple": "1 dB", "delay": "1 us", "vswr": "1.2"}


def make_plant(transmitter=(), antenna=(), limits=LIMITS):
    parts = {
        "TX": ("transmitter", {"power": 1000, **dict(transmitter)}),
        "ANT": ("antenna", {"rating": 2000, **dict(antenna)}),
    }
    return build(parts, "TX.1 ANT.1", limits=limits)


def judge_quickly(plant):
    return {verdict.subject: verdict for verdict in run_checks(Evidence(plant), QUICK_CHECKS)}


def read_result_column(plant):
    table = tabulate_channels(channel_table(plant))
    column = [column.title for column in table.columns].index("Result")
    return [row[column].text for row in table.rows]


def test_a_detuned_filter_fails_the_channel_limits_and_names_the_stations():
    plant = load(PLANTS / "six-stations.plant")
    assert {verdict.state for verdict in judge_quickly(plant).values()} <= {"pass", "unchecked"}
    detuned = plant.with_value("FA4.detune", "60 kHz")
    failed = [verdict for verdict in judge_quickly(detuned).values() if verdict.state == "fail"]
    marked = {part for verdict in failed for part in verdict.parts}
    missing = {each.transmitter for each in channel_table(detuned).channels if False in each.limits_met.values()}
    assert missing
    assert missing <= marked


def test_nothing_passes_on_data_that_shows_gain():
    plant = load(PLANTS / "gain.plant")
    judgement = check(plant)
    assert "pass" not in {verdict.state for verdict in judgement.verdicts}
    assert "not passive" in judgement.verdicts[0].detail
    assert judgement.verdicts[0].parts == ("C",)
    assert {verdict.state for verdict in judge_channels(channel_table(plant))} == {"unchecked"}
    assert read_result_column(plant) == ["Not checked"]


def test_a_failure_on_doubtful_data_still_fails():
    plant = load(PLANTS / "gain.plant").with_value("ANT.vswr", 1.3)
    assert judge_quickly(plant)["VSWR"].state == "fail"
    assert read_result_column(plant) == ["Fail"]


def test_an_open_pin_leaves_everything_unchecked():
    parts = {"TX": ("transmitter", {"power": 1}), "CP": ("coupler", {"coupling": 40, "rating": 9}), "ANT": "antenna"}
    plant = build(parts, "TX.1 CP.1, CP.3 ANT.1", limits={"loss": "99 dB"})
    assert {verdict.state for verdict in judge_quickly(plant).values()} == {"unchecked"}


def test_a_doubt_about_peaks_withholds_only_what_rests_on_peaks():
    assert judge_quickly(make_plant({"signal": "fm-hd"}))["Ratings in normal running"].state == "pass"
    verdicts = judge_quickly(make_plant({"signal": "fm-hd"}, {"voltage_rating": "9 kV"}))
    assert (verdicts["Ratings in normal running"].state, verdicts["Loss"].state) == ("unchecked", "pass")


def test_a_value_that_has_no_effect_is_no_doubt():
    plant = load(PLANTS / "four-stations.plant").with_value("FA1.detune_8", "1 kHz")
    assert judge_quickly(plant)["Loss"].state == "pass"


@pytest.mark.parametrize(("vswr", "is_wild"), [(1.49, False), (1.51, True)])
def test_a_wild_vswr_is_never_a_pass_for_want_of_a_limit(vswr, is_wild):
    plant = make_plant(antenna={"vswr": vswr}, limits={"loss": "9 dB"})
    assert ("High VSWR" in judge_quickly(plant)) == is_wild
    assert read_result_column(plant) == ["Not checked" if is_wild else "Pass"]
    assert "High VSWR" not in judge_quickly(plant.with_value("TX.vswr_limit", 2))


def test_the_plants_vswr_limit_does_not_cover_an_amplifier():
    parts = {"TX": ("transmitter", {"power": 1}), "PA": ("amplifier", {"gain": 10}), "ANT": ("antenna", {"vswr": 9})}
    verdicts = judge_quickly(build(parts, "TX.1 PA.1, PA.2 ANT.1", limits=LIMITS))
    assert (verdicts["VSWR"].state, verdicts["High VSWR"].parts) == ("unchecked", ("PA",))


def test_one_subject_has_one_state():
    verdicts = [Verdict("Loss", "pass", "A is good", ("A",)), Verdict("Loss", "unchecked", "B is unknown", ("B",))]
    assert merge_by_subject(verdicts) == [
        Verdict("Loss", "unchecked", "B is unknown. Apart from that: A is good", ("B",))
    ]


def test_a_saved_study_that_shows_an_overload_fails_the_plant():
    plant = replace(make_plant(), scenarios={"Boost": Scenario(values={"TX.power": "3 kW"})})
    assert check(plant).result != "FAIL"
    studies = {"Modes": SavedStudy("scenarios", {}), "Again": SavedStudy("check", {})}
    (failed,) = [verdict for verdict in check(replace(plant, studies=studies)).verdicts if verdict.state == "fail"]
    assert str(failed) == "Modes: Scenario Boost: Ratings: Exceeded: ANT 3 kW of 2 kW"


def test_check_gives_the_reports_verdicts_and_fails_without_being_asked(tmp_path, capsys, qapp):
    path = str(tmp_path / "a.plant")
    save(make_plant(), path)
    overload = ["--set", "TX.power=3 kW", "--json"]
    assert main(["check", path]) == 0
    capsys.readouterr()
    assert main(["check", path, *overload]) == 1
    checked = json.loads(capsys.readouterr().out)
    assert main(["report", path, "-o", str(tmp_path / "a.pdf"), *overload]) == 0
    reported = json.loads(capsys.readouterr().out)
    assert (checked["result"], checked["verdicts"]) == ("FAIL", reported["verdicts"])
    assert checked["needed_ratings"]["ANT"]["power_w"] >= 3000


@pytest.mark.parametrize(
    ("command", "change"),
    [
        ("ratings", "TX.power=3 kW"),
        ("scenarios", "TX.power=3 kW"),
        ("channels", "ANT.vswr=1.3"),
        ("report", "ANT.vswr=2"),
    ],
)
def test_only_a_strict_command_ends_with_status_1_when_it_fails(command, change, tmp_path, qapp):
    save(make_plant(), tmp_path / "a.plant")
    words = [command, str(tmp_path / "a.plant"), "--json"]
    if command == "report":
        words += ["-o", str(tmp_path / "a.pdf")]
    assert main([*words, "--strict"]) == 0
    assert main([*words, "--set", change]) == 0
    assert main([*words, "--set", change, "--strict"]) == 1


def test_a_strict_hybrid_test_fails_a_leaky_hybrid():
    words = ["hybrid-test", str(CASES / "combiner.plant"), "--strict"]
    assert main(words) == 0
    assert main([*words, "--set", "HY.isolation=20 dB"]) == 1


@pytest.mark.parametrize("protection", ["foldback", "trip"])
@pytest.mark.parametrize(("vswr", "state"), [(1.49, "pass"), (1.51, "fail")])
def test_protection_that_acts_in_normal_running_fails(protection, vswr, state):
    plant = make_plant({"protection": protection, "vswr_limit": 1.5}, {"vswr": vswr}, limits={})
    assert judge_quickly(plant)["Protection in normal running"].state == state


def test_an_interlock_that_opens_at_the_antennas_worst_phase_fails():
    # 1 kW peaks at 316 V, and a reflection of 0.2 makes that anything from 253 to 379 V.
    antenna = {"vswr": 1.5, "reflection_phase": 180, "voltage_rating": "370 V", "interlock": "all"}
    assert judge_quickly(make_plant(antenna=antenna))["Protection in normal running"].state == "pass"
    verdict = judge_quickly(make_plant(antenna=antenna | {"phase_known": "no"}))["Protection in normal running"]
    assert (verdict.state, verdict.parts) == ("fail", ("ANT",))


def test_protection_without_a_limit_is_not_checked():
    assert judge_quickly(make_plant({"protection": "trip"}))["Protection that cannot act"].state == "unchecked"


def test_a_transmitter_does_not_pass_by_being_off():
    verdicts = judge_quickly(load(PLANTS / "four-stations.plant").with_fault("KAAA", "off"))
    assert (verdicts["Transmitters that are off"].state, verdicts["Transmitters that are off"].parts) == (
        "unchecked",
        ("KAAA",),
    )


def test_a_pass_names_the_scenarios_that_it_leaves_out():
    plant = make_plant({"protection": "trip", "vswr_limit": 1.5})
    judgement = check(replace(plant, scenarios={"Boost": Scenario(values={"TX.power": 1500})}))
    assert judgement.result == "PASS"
    assert (
        judgement.assumptions[0] == "These scenarios leave no part overloaded, but faults are not tried in them: Boost."
    )


def test_faults_do_not_pass_on_data_that_shows_gain():
    plant = load(PLANTS / "gain.plant").with_value("TX.protection", "trip")
    assert {verdict.state for verdict in judge_failures(failures(plant))} == {"unchecked"}


def test_a_trip_in_normal_running_is_named_and_no_protection_has_no_verdict():
    tripped = judge_quickly(make_plant({"protection": "trip", "vswr_limit": 1.5}, {"vswr": 3}))
    assert tripped["Protection in normal running"].detail == "TX tripped: its VSWR was 3.00, and its limit is 1.50"
    assert "Protection in normal running" not in judge_quickly(make_plant())


@pytest.mark.parametrize(("count", "ending"), [(3, "Doubt 2"), (5, "Doubt 2. Further warnings: 2")])
def test_doubts_that_are_not_named_are_counted(count, ending):
    (verdict,) = judge_doubts([Problem(f"doubt {n}") for n in range(count)])
    assert verdict.detail.endswith(ending)


def test_a_trial_that_may_oscillate_misses_every_limit():
    waves = solve_batch(Netlist(make_plant()), 2, {})
    waves.regenerative[1] = True
    margins = measure_margins(waves)
    assert margins[Limit("rating", "ANT", "power")].tolist() == pytest.approx([0.5, -float("inf")])
    assert all(margin[1] < 0 for margin in margins.values())


@pytest.mark.usefixtures("as_if_large")
def test_a_strict_generator_writes_its_plant_and_fails_on_a_missed_target(tmp_path):
    first = str(tmp_path / "one.plant")
    new = ["new", "fm-chain", "--station", "98.1 MHz:1 kW", "-o", first, "--strict"]
    assert main(new) == 0
    assert main([*new, "--antenna-vswr", "1.2"]) == 1
    assert load(first).parts["ANT"].values["phase_known"] == "no"
    assert main(["add-station", first, "--station", "104.1 MHz:1 kW", "-o", first, "--strict"]) == 1
