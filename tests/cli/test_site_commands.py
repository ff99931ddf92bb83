import json

import pytest

from combiner_designer import load, solve
from combiner_designer.cli import main
from combiner_designer.studies.channels.limits import parse_limits
from combiner_designer.synthesis.designs import GENERATORS
from tests.support import CASES


def run(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("kind", GENERATORS)
def test_new_makes_each_kind_and_misses_nothing(capsys, tmp_path, kind):
    stations = []
    if example := GENERATORS[kind].example_stations:
        (tmp_path / "list.csv").write_text(example)
        stations = ["--stations", tmp_path / "list.csv"]
    small = ["--ways", 2] if kind == "gysel" else []
    status, _, errors = run(capsys, "new", kind, *stations, *small, "-o", tmp_path / "a.plant")
    plant = load(tmp_path / "a.plant")
    state = solve(plant)
    assert (status, errors, state.warnings) == (0, "", ())
    # Isolators, and the steep filters of DAB, cost more than a tenth of the power, so these have their own limits.
    is_lossy = kind in ("cavity-combiner", "dab-combiner")
    least_share = 10 ** (-parse_limits(plant)["loss"] / 10) if is_lossy else 0.9
    assert state.output_w > least_share * state.input_w


def test_a_site_from_flags_to_its_tables(capsys, tmp_path):
    plant, stations = tmp_path / "a.plant", ("--station", "98.1 MHz:20 kW", "--station", "KB:107.1 MHz:5 kW")
    status, text, errors = run(capsys, "new", "fm-chain", *stations, "--max-loss", "0.01 dB", "-o", plant)
    assert (status, "FAIL" in text, "a target is missed" in errors) == (0, True, True)
    assert run(capsys, "add-station", plant, "--station", "KC:90.1 MHz:1 kW", "-o", plant)[1].count("→") >= 2
    table = json.loads(run(capsys, "channels", plant, "--limit", "loss=1 dB", "--json", "--csv", tmp_path / "t.csv")[1])
    assert [(each["transmitter"], each["limits_met"]["loss"]) for each in table["channels"]] == [
        ("KC", True),
        ("TX1", True),
        ("KB", True),
    ]
    assert len((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()) == 4
    products = json.loads(run(capsys, "intermod", plant, "--json")[1])["products"]
    assert {each["frequency_hz"] for each in products if each["aviation"]} == {116.1e6, 124.1e6, 115.1e6}
    assert "estimates" in run(capsys, "intermod", plant)[1]


def test_bad_stations_write_nothing(capsys, tmp_path):
    status, _, errors = run(capsys, "new", "fm-chain", "--station", "98.1 MHz", "-o", tmp_path / "a.plant")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert "station '98.1 MHz': expected a frequency and a power" in errors


@pytest.mark.parametrize("command", ["channels", "intermod"])
def test_perfect_isolation_and_total_reflection_give_valid_json(capsys, command):
    status, text, _ = run(capsys, command, CASES / "hybrid-diplexer.plant", "--fail", "NS=open", "--json")
    assert status == 0
    assert "pass" not in [verdict["state"] for verdict in json.loads(text)["verdicts"]]


@pytest.mark.parametrize(("encoding", "warned"), [("cp1251", True), ("utf-8", False)])
def test_a_name_that_a_code_page_may_have_garbled_is_pointed_out(capsys, tmp_path, encoding, warned):
    (tmp_path / "list.csv").write_text("Юность;98,1 MHz;1 kW", encoding=encoding)
    status, _, errors = run(capsys, "new", "fm-chain", "--stations", tmp_path / "list.csv", "-o", tmp_path / "a.plant")
    assert (status, "read as Windows-1251" in errors) == (0, warned)
