"""The `hybrid-test` command."""

import json
import math

import pytest

from combiner_designer.cli import main
from tests.support import CASES


def run(capsys, *words):
    main(["hybrid-test", str(CASES / "combiner.plant"), *words])
    return capsys.readouterr().out


def test_it_tests_the_hybrid_five_per_cent_either_side(capsys):
    found = json.loads(run(capsys, "--json"))
    assert (found["part"], found["start_hz"], found["stop_hz"]) == ("HY", pytest.approx(93.1e6), pytest.approx(102.9e6))
    split_db = -20 * math.log10(math.sin(0.95 * math.pi / 2))
    assert [each["split_db"] for each in found["inputs"]] == pytest.approx([split_db] * 4)
    assert [(each["isolated"], each["passes"]) for each in found["inputs"]] == [(pin, True) for pin in "4321"]
    assert [verdict["state"] for verdict in found["verdicts"]] == ["pass"]


def test_the_limits_and_the_band_are_flags(capsys):
    assert "FAIL" in run(capsys, "--start", "88 MHz")
    assert "PASS" in run(capsys, "--start", "88 MHz", "--split", "0.12 dB")
    assert "FAIL" in run(capsys, "--set", "HY.isolation=25 dB")
    assert "PASS" in run(capsys, "--set", "HY.isolation=25 dB", "--isolation", "24 dB")
