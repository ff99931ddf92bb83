"""The study that the architecture page shows, added as the page says, gets all that the page promises."""

import json
import re
import sys
from pathlib import Path

import pytest

from combiner_designer import load, save, studies
from combiner_designer.cli import main
from combiner_designer.gui.panels.studies.feature import make_feature
from combiner_designer.model.plant import SavedStudy
from combiner_designer.studies.catalogue import CATALOGUE, Entry, list_study_names
from combiner_designer.studies.declaration import load_study
from combiner_designer.studies.report.compose import compose_report
from combiner_designer.studies.report.content import Introduction, Subheading, VerdictTable
from combiner_designer.studies.report.review import review_plant
from combiner_designer.studies.saved import save_study
from tests.gui.gestures import type_into
from tests.support import build

PAGE = Path(__file__).parents[4] / "docs" / "architecture.md"
# A VSWR of 3 reflects a quarter of the power.
PLANT = build({"TX": ("transmitter", {"power": "100 W"}), "ANT": ("antenna", {"vswr": 3})}, "TX.1 ANT.1")


@pytest.fixture(autouse=True)
def added(tmp_path, monkeypatch):
    section = PAGE.read_text(encoding="utf-8").partition("## Adding a study")[2]
    (tmp_path / "reflected").mkdir()
    (tmp_path / "reflected" / "__init__.py").touch()
    (tmp_path / "reflected" / "study.py").write_text(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(tmp_path)])
    monkeypatch.chdir(tmp_path)
    CATALOGUE.append(eval(re.search(r"`(Entry\(.*\)),`", section)[1], {"Entry": Entry}))
    yield
    CATALOGUE.pop()
    for module in ("reflected", "reflected.study"):
        sys.modules.pop(f"{studies.__name__}.{module}", None)


@pytest.fixture
def features(added):
    return (make_feature(),)


def test_each_study_has_the_name_that_it_is_listed_under():
    assert [load_study(name).name for name in list_study_names()] == list_study_names()


def test_it_is_a_command_with_text_json_and_csv(capsys):
    save(PLANT, "a.plant")
    assert main(["reflected", "a.plant", "--csv", "a.csv"]) == 0
    assert "FAIL         Reflected power: The most is 25 W; the limit is 10 W" in capsys.readouterr().out
    assert Path("a.csv").read_text(encoding="utf-8-sig").splitlines() == ["Transmitter,Reflected (W)", "TX,25"]
    assert main(["reflected", "a.plant", "--set", "TX.power=20 W", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["reflected_w"], printed["verdicts"][0]["state"]) == ({"TX": pytest.approx(5)}, "pass")
    assert main(["reflected", "a.plant", "--limit", "3 MHz"]) == 2
    assert "a.plant: limit: " in capsys.readouterr().err


def test_it_is_saved_in_the_plant_and_a_flag_overrides_what_is_saved(capsys):
    saved = SavedStudy("reflected", {"limit": "30 W"})
    save(save_study(PLANT, "Lenient", saved), "a.plant")
    assert load("a.plant").studies == {"Lenient": saved}
    assert main(["reflected", "a.plant", "--saved", "Lenient"]) == 0
    assert "PASS" in capsys.readouterr().out
    assert main(["reflected", "a.plant", "--saved", "Lenient", "--limit", "1 W"]) == 0
    assert "FAIL" in capsys.readouterr().out
    assert main(["ratings", "a.plant", "--saved", "Lenient"]) == 2


def test_saved_it_has_a_section_in_the_report_and_counts_in_the_result(capsys):
    assert not review_plant(PLANT).study_runs
    plant = save_study(PLANT, "Strict", SavedStudy("reflected", {"limit": "20 W"}))
    section = compose_report(review_plant(plant)).sections[-2]
    options, verdicts, heading, table = section.blocks
    assert section.title == "Reflected Power: Strict"
    assert (options, heading) == (Introduction("Options: limit: 20 W."), Subheading("Reflected power"))
    assert [verdict.state for verdict in verdicts.verdicts] == ["fail"]
    assert [cell.text for cell in table.rows[0]] == ["TX", "25 W"]

    save(plant, "a.plant")
    assert main(["report", "a.plant", "-o", "a.pdf", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["result"] == "FAIL"
    detail = "The most is 25 W; the limit is 20 W"
    assert printed["verdicts"][-1] == {
        "subject": "Strict: Reflected power",
        "state": "fail",
        "detail": detail,
        "parts": [],
    }


def test_declared_in_report_it_is_run_with_its_defaults_for_every_plant():
    CATALOGUE[-1] = CATALOGUE[-1]._replace(in_report=True)
    sections = compose_report(review_plant(PLANT)).sections
    assert [section.title for section in sections[-2:]] == ["Reflected Power", "Assumptions"]
    assert sections[-2].blocks[0] == Introduction("Options: the defaults.")
    (first_page,) = [block for block in sections[0].blocks if isinstance(block, VerdictTable)]
    assert str(first_page.verdicts[-1]) == "Reflected Power: Reflected power: The most is 25 W; the limit is 10 W"


def test_it_has_a_menu_entry_and_a_panel_that_follows_edits(window, settle):
    window.open_plant(PLANT)
    window.action("show_reflected").trigger()
    panel = window.show_panel("reflected")
    settle(window)
    assert panel.tabs.views["Reflected power"].cell(0, 1).text == "25 W"
    assert panel.summary.property("tone") == "danger"
    type_into(panel.fields["limit"].widget, "30")
    assert panel.summary.property("tone") == "good"
    window.workspace.edit("Raise", lambda plant: plant.with_value("TX.power", "200 W"))
    settle(window)
    assert panel.summary.text().startswith("FAIL Reflected power: The most is 50 W")
