"""The cavities study, and the verdicts on what is inside parts."""

from pathlib import Path

import pytest

import combiner_designer as cd
from combiner_designer.results.chart import Chart
from combiner_designer.studies.cavities.study import STUDY
from combiner_designer.studies.check.checks import POWER_CHECKS, run_checks
from combiner_designer.studies.check.evidence import Evidence
from tests.support import build

RELEASED = Path(__file__).parents[1] / "files" / "released" / "format-1-cavities.plant"


@pytest.fixture
def plant():
    return cd.load(RELEASED)


def test_a_released_file_keeps_every_key(plant, tmp_path):
    cd.save(plant, tmp_path / "again.plant")
    assert cd.load(tmp_path / "again.plant").parts == plant.parts
    assert plant.parts["F"].values["couplings"] == ("S-2: 0.01", "3-3: -0.02")
    assert {margin.what for margin in cd.ratings(plant)} == {"cavity_heat", "cavity_voltage", "current"}
    assert not cd.solve(plant).warnings


def test_the_bars_and_the_json_are_the_solved_cavities(plant):
    solved = cd.solve(plant).as_dict()["parts"]["F"]["cavities"]
    result = STUDY.compute(plant, {"part": "F"})
    heat, voltage = (view for view in STUDY.present(result).views if isinstance(view, Chart))
    assert list(heat.bars.heights) == pytest.approx([cavity["heat_w"] for cavity in solved])
    assert list(1e3 * voltage.bars.heights) == pytest.approx([cavity["peak_v"] for cavity in solved])
    found = STUDY.to_json(result)["parts"]["F"]
    assert found["cavities"] == solved
    assert found["coupling_matrix"][0][2] == 0.01


def test_the_study_passes_only_what_is_rated_and_holds(plant):
    def judge(plant, **settings):
        return {verdict.subject: verdict.state for verdict in STUDY.compute(plant, settings).verdicts}["Cavity heat"]

    assert judge(plant, part="F") == "pass"
    assert judge(plant) == "unchecked"
    assert judge(plant.with_value("F.heat_rating", "1 W")) == "fail"


def test_an_unrated_cavity_is_not_checked(plant):
    def list_unchecked(plant):
        verdicts = run_checks(Evidence(plant), POWER_CHECKS)
        return [verdict.subject for verdict in verdicts if verdict.state == "unchecked" and "cavity" in verdict.subject]

    assert list_unchecked(plant) == ["Unrated cavity heat", "Unrated cavity voltage"]
    rated = plant.with_value("CAV.heat_rating", "1 kW").with_value("CAV.cavity_voltage_rating", "20 kV")
    assert list_unchecked(rated) == []


def test_a_filter_between_ports_shows_its_matrix():
    plant = build({"A": "port", "F": ("filter", {"poles": 3, "bandwidth": 1e6}), "B": "port"}, "A.1 F.1, F.2 B.1")
    presentation = STUDY.present(STUDY.compute(plant, {}))
    assert len(presentation.tables[-1].rows) == 5
    assert not presentation.verdicts


def test_a_part_without_cavities_is_refused(plant):
    with pytest.raises(cd.InputError, match="no cavities"):
        STUDY.compute(plant, {"part": "TL"})
