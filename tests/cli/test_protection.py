"""Protection as commands and Python give it."""

import json
from pathlib import Path

import pytest

from combiner_designer import InputError, compare_scenarios, load, ratings, save, solve
from combiner_designer.cli import main
from combiner_designer.solver.contributions import compute_contributions
from combiner_designer.solver.protection.settling import solve_settled
from tests.solver.test_protection import bank, single

FILE = Path(__file__).parents[1] / "files" / "released" / "format-1-protection.plant"


def run_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_solve_gives_the_state_after_protection_and_unprotected_the_one_before(capsys):
    after = run_json(capsys, "solve", FILE, "--fail", "left=off")
    assert [after["parts"][name]["drive"] for name in "AB"] == [0, 0]
    assert "drive" not in after["parts"]["REJ"]
    (event,) = after["events"]
    assert (event["action"], event["part"], event["sources"]) == ("interlock", "REJ", ["B"])
    assert (event["value"], event["limit"], after["output_w"]) == (pytest.approx(500), 400, 0)
    before = run_json(capsys, "solve", FILE, "--fail", "left=off", "--unprotected")
    assert [before["parts"][name]["drive"] for name in "AB"] == [0, 1]
    assert (before["events"], before["parts"]["REJ"]["power_w"]) == ([], pytest.approx(500))


def test_the_text_gives_the_events_and_strict_fails_though_the_overload_is_gone(capsys):
    assert main(["solve", str(FILE), "--strict"]) == 0
    assert "protection" not in capsys.readouterr().out
    assert main(["solve", str(FILE), "--fail", "A=off", "--strict"]) == 1
    assert "An interlock switched off B: the average power of REJ was 500" in capsys.readouterr().out


def test_python_takes_the_keyword():
    assert solve(single("foldback", 3)).output_w == pytest.approx(1200)
    assert solve(single("foldback", 3), protected=False).output_w == pytest.approx(7500)


def test_a_group_fails_and_is_repaired_together():
    plant = bank("none", 1).with_value("T1.group", "psu").with_value("T3.group", "psu")
    failed = plant.with_fault("psu", "off")
    assert solve(failed).output_w == pytest.approx(1000)
    assert failed.with_fault("psu", None).faults == {}
    with pytest.raises(InputError, match="did you mean 'psu'"):
        plant.with_fault("psx", "off")


def test_a_transmitter_off_frequency_no_longer_adds_to_its_partner():
    drifted = solve(load(FILE).with_scenario("B drifts"), protected=False)
    carriers = drifted.parts["REJ"].pins["1"].carriers
    assert [carrier.frequency_hz for carrier in carriers] == [98e6, 101e6]
    assert drifted.parts["REJ"].power_w == pytest.approx(1000, rel=1e-3)
    with pytest.raises(InputError, match="0 Hz or below"):
        solve(load(FILE).with_fault("B", "off_frequency:-98 MHz"))


def test_ratings_keep_the_overload_that_opened_the_interlock(capsys):
    result = run_json(capsys, "ratings", FILE, "--scenario", "Left supply fails")
    assert [result["ratings"][0][key] for key in ("part", "state")] == ["REJ", "over"]
    assert result["warnings"][0] == "protection has acted: B off"
    assert len(result["events"]) == 1


def test_ratings_show_an_overload_that_only_another_order_of_trips_causes():
    plant = bank("trip", 2, ways=2, load_rating="100 W")
    assert (ratings(plant)[0].part, ratings(plant)[0].value) == ("C/R1", pytest.approx(500))
    assert any("leaving C/R1 past a rating" in warning for warning in solve(plant).warnings)


def test_scenarios_read_after_protection_and_keep_the_overload(capsys):
    normal, failed, _ = compare_scenarios(load(FILE))
    assert (normal.protection, failed.protection, failed.output_w) == ("", "B off", 0)
    assert failed.margins[0].state == "over"
    assert run_json(capsys, "scenarios", FILE)["scenarios"][1]["events"][0]["sources"] == ["B"]


def test_protection_that_can_never_act_is_a_warning():
    plant = single("trip", 3).with_value("TX.vswr_limit", None).with_value("ANT.interlock", "all")
    assert ["never acts" in warning for warning in solve(plant).warnings] == [True, True]


def test_the_phasors_of_a_folded_bank_add_up():
    (shares,) = compute_contributions(solve_settled(bank("foldback", 3)).waves, "ANT.1")
    assert [abs(share) for share in shares.values()] == pytest.approx([(160 * 50) ** 0.5 / 2 * 1.5] * 4)


def test_the_released_file_keeps_its_protection(tmp_path):
    save(load(FILE), tmp_path / "copy.plant")
    assert load(tmp_path / "copy.plant") == load(FILE)
    assert load(FILE).parts["REJ"].values["interlock"] == ("A", "right")
