import csv
import json
import subprocess
import sys

import pytest

from combiner_designer import load, solve
from combiner_designer.cli import main
from tests.support import CASES

COMBINER, GYSEL, AMPLIFIERS = (str(CASES / f"{name}.plant") for name in ("combiner", "gysel-4", "parallel-amplifiers"))


@pytest.fixture
def printed(capsys):
    def run(*words):
        assert main([str(word) for word in words]) == 0
        out = capsys.readouterr().out
        return json.loads(out, parse_constant=pytest.fail) if "--json" in words else out

    return run


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_failures_lists_every_combination_worst_first(printed):
    flags = "--depth", 2, "--parts", "A1,A2, A3", "--modes", "off,short", "--set", "R1.rating=60 W"
    cases = printed("failures", GYSEL, *flags, "--json")["cases"]
    assert len(cases) == 6 + 12
    for case in cases:
        fails = [word for fault in case["faults"].items() for word in ("--fail", "=".join(fault))]
        state = printed("solve", GYSEL, *fails, "--json")
        assert case["output_w"] == pytest.approx(state["output_w"])
        assert case["power_w"]["R1"] == pytest.approx(state["parts"]["R1"]["power_w"])
        over = [("R1", case["power_w"]["R1"], 60)] if case["power_w"]["R1"] > 60 else []
        assert [(each["part"], each["value"], each["limit"]) for each in case["overloads"]] == over
    assert [case["output_w"] for case in cases] == pytest.approx([100] * 12 + [225] * 6)


def test_failures_writes_both_tables_and_no_infinity(printed, tmp_path):
    cases, loads = tmp_path / "cases.csv", tmp_path / "loads.csv"
    flags = "--set", "A.vswr_limit=1.5", "--csv", cases, "--ratings-csv", loads
    first = printed("failures", COMBINER, *flags, "--json")["cases"][0]
    assert (first["faults"], first["worst_vswr"], first["overloads"][0]["value"]) == ({"ANT": "open"}, None, None)
    # 21 modes of the parts, 3 shifts of the exciter, 2 lags, and the largest of 2 mismatches and 2 weaknesses.
    assert (rows_of(cases)[0]["Worst VSWR"], len(rows_of(cases))) == ("infinite", 30)
    assert rows_of(loads) == [{"Load": "REJ", "Needs (W)": "100", "Rated (W)": "", "Set by": "A off"}]
    text = printed("failures", COMBINER, "--modes", "weak:1,5 dB,off", "--top", 3)
    assert "A weak 1.5 dB" in text
    assert "B weak" not in text


def test_tune_saves_the_tuned_plant(printed, tmp_path):
    out = tmp_path / "tuned.plant"
    drift = "--set", "B.phase=25 deg", "--set", "B.gain=27 dB"
    text = printed(
        "tune",
        AMPLIFIERS,
        *drift,
        "--vary",
        "LS.length",
        "AT1.loss",
        "--vary",
        "AT2.loss",
        "--minimize",
        "REJ2",
        "-o",
        out,
    )
    state = solve(load(out))
    assert state.parts["REJ2"].power_w < 1e-9 * state.input_w
    assert state.output_w == pytest.approx(400, rel=1e-3)
    assert "385 deg" in text
    result = printed("tune", COMBINER, "--fail", "B=phase:20", "--null", "REJ", "-o", out, "--json")
    assert result["goals"][0]["after"] < 1e-9
    assert "not saved" in result["warnings"][0]


def test_tolerance_is_seeded(printed, tmp_path):
    words = "tolerance", GYSEL, "--spread", "A*.phase=10 deg", "--spread", "A*.power=0.5 dB", "--trials", 500
    first, again, other = (printed(*words, "--seed", seed, "--json")["power_w"] for seed in (1, 1, 2))
    assert first == again != other
    assert first["ANT"]["p01"] < first["ANT"]["p50"] < first["ANT"]["p99"]
    assert "the power in R1 most" in printed(*words, "--seed", 1, "--rank", "R1", "--csv", tmp_path / "t.csv")
    assert float(rows_of(tmp_path / "t.csv")[0]["Mean"]) == pytest.approx(first["ANT"]["mean"])


def test_diagnose_gives_a_value_only_for_a_key(printed, tmp_path):
    found = printed("diagnose", COMBINER, "--reading", "REJ=26.8 W", "--reading", "ANT=373 W", "--json")["candidates"]
    assert ("B", "phase", -60) in [(each["part"], each["fault"], round(each["value"])) for each in found]
    words = "diagnose", COMBINER, "--reading", "REJ=100 W", "ANT=100 W", "B.forward=0 W"
    first = printed(*words, "--json")["candidates"][0]
    assert (first["part"], first["fault"], "value" in first) == ("B", "off", False)
    assert "cannot tell" in printed(*words, "--csv", tmp_path / "d.csv")
    assert rows_of(tmp_path / "d.csv")[0]["Fault"] == "B off"


def test_ratings_and_scenarios(printed, tmp_path):
    (margin,) = printed("ratings", COMBINER, "--set", "REJ.rating=80 W", "--fail", "B=off", "--json")["ratings"]
    assert (margin["state"], margin["used"]) == ("over", pytest.approx(1.25))
    assert "No part has a rating" in printed("ratings", COMBINER)
    file = tmp_path / "with.plant"
    file.write_text((CASES / "combiner.plant").read_text() + '\n[scenarios."=B off".faults]\nB = "off"\n')
    states = printed("scenarios", file, "--json", "--csv", tmp_path / "s.csv")["scenarios"]
    assert [(each["name"], round(each["output_w"])) for each in states] == [(None, 400), ("=B off", 100)]
    assert rows_of(tmp_path / "s.csv")[0] == {"Reading": "Useful output (W)", "Normal": "400", "'=B off": "100"}


@pytest.mark.parametrize(
    "words",
    [
        ["failures", "--modes", "melted"],
        ["failures", "--parts", ","],
        ["failures", "--top", "0"],
        ["tune", "--minimize", "REJ"],
        ["tolerance", "--spread", "A.phase=1", "--rank", "NONE"],
        ["diagnose", "--reading", "REJ=1 W", "--accuracy", "2"],
        ["scenarios", "--only", "none"],
    ],
    ids=lambda words: words[0],
)
def test_bad_input_names_the_file(words, capsys):
    assert main([words[0], COMBINER, *words[1:]]) == 2
    assert "combiner.plant: " in capsys.readouterr().err


def test_the_commands_leave_qt_unimported():
    code = (
        "import sys, combiner_designer.cli.study, combiner_designer.studies.catalogue as catalogue;"
        "list(map(combiner_designer.cli.study.load_study, catalogue.list_study_names()));"
        "assert not {'PySide6', 'scipy', 'skrf'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_plant_without_ratings_is_not_said_to_have_no_overload(capsys):
    words = ["failures", str(CASES / "combiner.plant"), "--modes", "off"]
    assert main(words) == 0 and "no rating set" in capsys.readouterr().out
    assert main([*words, "--set", "REJ.rating=1 kW"]) == 0 and "none with an overload" in capsys.readouterr().out
