import json
import os
import shutil
from pathlib import Path

import pytest

from combiner_designer import InputError, load, save
from combiner_designer.cli import main
from tests.support import CASES

SWEEP = "# MHz S RI R 50\n80 0.1 0\n120 0.1 0\n"
MEASURED = """format = 1
frequency = "98 MHz"
wires = [["TX.1", "ANT.1"]]
[parts.TX]
type = "transmitter"
power = "1 kW"
[parts.ANT]
type = "touchstone"
file = "ant.s1p"
"""
TUNE = ["tune", "a.plant", "--set", "B.phase=-60 deg", "--vary", "B.phase", "--minimize", "REJ"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "combiner.plant", "a.plant")
    Path("m.plant").write_text(MEASURED)
    Path("ant.s1p").write_text(SWEEP)
    Path("list.csv").write_text("KAAA, 98.1 MHz, 1 kW\n")
    os.link("a.plant", "hard.csv")


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "words",
    [
        ["ratings", "a.plant", "--csv", "a.plant"],
        ["ratings", "a.plant", "--csv", "./../{folder}/a.plant"],
        ["ratings", "a.plant", "--csv", "hard.csv"],
        ["ratings", "m.plant", "--csv", "ant.s1p"],
        ["export", "m.plant", "--ports", "TX", "-o", "ant.s1p"],
        ["export", "m.plant", "--ports", "ANT", "-o", "ant.s1p"],
        ["tune", "m.plant", "--vary", "TX.power", "--vswr", "TX", "-o", "ant.s1p"],
        ["failures", "a.plant", "--csv", "x.csv", "--ratings-csv", "x.csv"],
        [*TUNE, "-o", "b.plant", "--csv", "b.plant"],
        [*TUNE, "-o", "a.plant", "--csv", "a.plant"],
        ["new", "fm-chain", "--stations", "list.csv", "-o", "list.csv"],
    ],
    ids=" ".join,
)
def test_no_output_lands_on_an_input_or_on_another_output(words, capsys):
    before = snapshot()
    assert main([word.format(folder=Path.cwd().name) for word in words]) == 2
    assert words[-1].rpartition("/")[2] in capsys.readouterr().err
    assert snapshot() == before


def test_a_plant_may_be_saved_over_itself():
    assert main([*TUNE, "--set", "A.phase=10 deg", "-o", "a.plant"]) == 0
    assert load("a.plant").parts["B"].values["phase"] == "-80 deg"
    assert not list(Path().glob("*.bak"))


@pytest.mark.usefixtures("as_if_large")
def test_another_plant_is_replaced_but_kept_and_no_backup_is_lost(capsys):
    assert main([*TUNE, "-o", "m.plant", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["changes"]
    assert "m.plant.bak" in printed.err
    tuned = Path("m.plant").read_bytes()
    for _ in range(2):
        assert main(["new", "wilkinson", "-o", "m.plant"]) == 0
    assert Path("m.plant.bak").read_text() == MEASURED
    assert Path("m.plant.2.bak").read_bytes() == tuned
    assert len(list(Path().glob("*.bak"))) == 2


def test_a_script_saves_without_a_backup():
    save(load("a.plant"), "m.plant")
    assert not list(Path().glob("*.bak"))


def test_a_save_clears_the_drafts_of_a_killed_one_and_nothing_else():
    others = [".b.plant.0123abcd.tmp", ".a.plant.notes.tmp"]
    for name in (".a.plant.0123abcd.tmp", *others):
        Path(name).write_text("half")
        os.utime(name, (1e9, 1e9))
    save(load("a.plant"), "a.plant")
    assert sorted(path.name for path in Path().glob(".*")) == sorted(others)


def test_a_file_that_windows_says_is_in_use_is_explained(monkeypatch):
    def refuse(self, target):
        error = PermissionError(13, "Access is denied")
        error.winerror = 5
        raise error

    before = snapshot()
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="open in another program, such as Excel"):
        save(load("a.plant"), "a.plant")
    assert snapshot() == before
