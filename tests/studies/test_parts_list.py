"""The parts list, held to closed forms and to `check`."""

import csv

import pytest

from combiner_designer import InputError, check, save
from combiner_designer.cli import main
from combiner_designer.model.progress import no_progress
from combiner_designer.studies.parts_list.study import run, to_json
from tests.support import build


@pytest.fixture
def pair():
    source = {"power": "1 kW", "protection": "trip"}
    parts = {
        "A": ("transmitter", source),
        "B": ("transmitter", {**source, "phase": "90 deg"}),
        "HY": "hybrid",
        "=REJ": ("load", {"rating": "100 W"}),
        "ANT": ("antenna", {"rating": "5 kW"}),
    }
    return build(parts, "A.1 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 =REJ.1")


def test_the_csv_has_each_parts_needs_as_check_finds_them(pair, tmp_path):
    save(pair, tmp_path / "pair.plant")
    assert main(["parts-list", str(tmp_path / "pair.plant"), "--csv", str(tmp_path / "parts.csv")]) == 0
    with (tmp_path / "parts.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["Part"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["A", "B", "HY", "'=REJ", "ANT"]
    for row, need in zip(rows.values(), check(pair).needed_ratings.values(), strict=True):
        assert float(row["Average power needed (W)"]) == pytest.approx(need.power_w)
        assert float(row["Peak voltage needed (V)"]) == pytest.approx(need.peak_v)
        assert row["Average power set by"] == need.set_by["power"]
    # It takes nothing in normal running, and half of one transmitter's power when the other is off.
    assert float(rows["'=REJ"]["Average power needed (W)"]) >= 499.9
    assert rows["'=REJ"]["Average power rated (W)"] == "100"
    assert [name for name, row in rows.items() if "below its need" in row["Remarks"]] == ["'=REJ"]


def test_a_row_says_when_its_need_rests_on_trips_that_are_not_set():
    plant = build({"TX": ("transmitter", {"power": "1 kW"}), "TL": "line", "ANT": "antenna"}, "TX.1 TL.1, TL.2 ANT.1")
    assert "Assumes VSWR trips" in " ".join(to_json(run(plant, no_progress))["parts"]["TL"]["remarks"])


def test_no_list_of_zeros_is_made_for_a_plant_that_is_off():
    with pytest.raises(InputError, match="no transmitter is running"):
        run(build({"TL": "line", "ANT": "antenna"}, "TL.2 ANT.1"), no_progress)
