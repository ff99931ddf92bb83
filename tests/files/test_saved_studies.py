"""The [studies.NAME] tables of a plant file."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from combiner_designer import InputError, load, save
from combiner_designer.cli import main
from combiner_designer.files.plant_file import format_plant, format_portable_plant, parse_plant
from combiner_designer.model.block_edits import group_into_block, ungroup_block
from combiner_designer.model.fragments import extract_fragment, insert_fragment
from combiner_designer.model.plant import SavedStudy
from tests.support import case

FILE = Path(__file__).parent / "released" / "format-1-studies.plant"
TEXT = FILE.read_text(encoding="utf-8")
STUDIES = {
    "Phase spread": SavedStudy(
        "tolerance", {"spread": ("A.phase=5 deg", "B.power=0.5 dB"), "trials": 50, "seed": 7, "rank": "REJ"}
    ),
    "Null": SavedStudy("tune", {"vary": ("B.phase",), "minimize": "REJ", "keep_output": True}),
    "Outages": SavedStudy("failures", {"parts": ("A", "B"), "modes": ("off",), "depth": 1}),
}
SPREAD_FLAGS = ["--spread", "A.phase=5 deg", "B.power=0.5 dB", "--seed", "7", "--rank", "REJ"]


def run(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def text_with(studies, source=TEXT):
    text = format_plant(replace(parse_plant(source), studies=studies))
    assert parse_plant(text).studies == studies
    return text


def test_the_released_file_opens_whole_and_saves_unchanged(tmp_path):
    plant = load(FILE)
    assert list(plant.studies.items()) == list(STUDIES.items())
    assert plant.studies["Null"].settings["keep_output"] is True
    save(plant, tmp_path / "a.plant")
    assert (tmp_path / "a.plant").read_bytes() == FILE.read_bytes()


@pytest.mark.parametrize("name", ["Plain", "a.b", 'say "no"', "Süd ]", "x\ny"])
def test_every_form_of_option_and_name_survives_a_save(name):
    settings = {"text": 'a\n"b"', "blank": "", "zero": 0, "real": 1e-3, "off": False, "none": (), "mixed": ("A", 2)}
    studies = STUDIES | {name: SavedStudy("future", settings)}
    assert text_with(studies).startswith(TEXT)
    afresh = format_plant(replace(load(FILE), studies=studies, source_text=None))
    assert parse_plant(afresh).studies == studies


def test_an_added_study_goes_after_the_others():
    added = text_with(STUDIES | {"Pairs": SavedStudy("failures", {"depth": 2})})
    assert added == TEXT + '\n[studies.Pairs]\ntype = "failures"\ndepth = 2\n'


def test_the_first_study_leaves_the_rest_of_the_file_alone():
    bare = TEXT[: TEXT.index("\n# From the maker")]
    added = text_with({"All": SavedStudy("failures", {})}, bare)
    assert added == bare + '\n[studies.All]\ntype = "failures"\n'


@pytest.mark.parametrize(
    ("name", "changes", "old", "new"),
    [
        ("Phase spread", {"trials": 500}, "trials = 50 ", "trials = 500 "),
        ("Null", {"keep_output": False}, "keep_output = true", "keep_output = false"),
        ("Null", {"vary": ("A.phase", "B.phase")}, '["B.phase"]', '["A.phase", "B.phase"]'),
        ("Null", {"vswr": "A"}, "keep_output = true\n", 'keep_output = true\nvswr = "A"\n'),
        ("Phase spread", {"seed": None}, "seed = 7\n", ""),
    ],
)
def test_changing_one_option_changes_one_line(name, changes, old, new):
    settings = {key: value for key, value in (STUDIES[name].settings | changes).items() if value is not None}
    assert text_with(STUDIES | {name: replace(STUDIES[name], settings=settings)}) == TEXT.replace(old, new)


@pytest.mark.parametrize("gone", STUDIES)
def test_removing_a_study_leaves_the_others_under_their_comments(gone):
    kept = {name: saved for name, saved in STUDIES.items() if name != gone}
    text = text_with(kept)
    assert text.startswith(TEXT[: TEXT.index("# From the maker")])
    for name in kept:
        assert re.search(rf'#.*\n\[studies\."?{name}"?\]\n(.+\n)+', TEXT)[0] in text


def test_removing_every_study_leaves_no_table():
    text = text_with({})
    assert text.startswith(TEXT[: TEXT.index("# From the maker")])
    assert "[studies" not in text


def test_keys_and_types_may_be_spelt_in_any_case_and_keep_their_spelling():
    typed = TEXT.replace('type = "tune"', 'Type = "Tune"').replace("keep_output", "Keep-Output")
    assert parse_plant(typed).studies == STUDIES
    changed = replace(STUDIES["Null"], settings=STUDIES["Null"].settings | {"keep_output": False})
    assert text_with(STUDIES | {"Null": changed}, typed) == typed.replace("= true", "= false")


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("Phase spread", [*SPREAD_FLAGS, "--trials", "50"]),
        ("Null", ["--vary", "B.phase", "--minimize", "REJ", "--keep-output"]),
        ("Outages", ["--parts", "A,B", "--modes", "off"]),
    ],
)
def test_a_saved_study_gives_what_its_flags_give(capsys, name, flags):
    command = STUDIES[name].type
    status, saved, _ = run(capsys, command, FILE, "--saved", name, "--json")
    assert status == 0
    assert json.loads(saved) == json.loads(run(capsys, command, FILE, *flags, "--json")[1])


def test_a_flag_replaces_one_saved_option(capsys):
    changed = run(capsys, "tolerance", FILE, "--saved", "Phase spread", "--trials", "20", "--json")
    assert changed == run(capsys, "tolerance", FILE, *SPREAD_FLAGS, "--trials", "20", "--json")
    assert changed != run(capsys, "tolerance", FILE, "--saved", "Phase spread", "--json")


def test_a_saved_tuning_nulls_the_load_and_is_kept_in_the_tuned_plant(capsys, tmp_path):
    assert run(capsys, "tune", FILE, "--saved", "Null", "-o", tmp_path / "a.plant")[0] == 0
    assert load(tmp_path / "a.plant").studies == STUDIES
    state = json.loads(run(capsys, "solve", tmp_path / "a.plant", "--json")[1])
    assert state["parts"]["REJ"]["power_w"] < 0.01


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("studies = 3", "studies should be a table"),
        ('[[studies]]\ntype = "tune"', "studies should be a table"),
        ('[studies]\ntype = "tune"', "study 'type' should be a table"),
        ("[studies.S]\ntrials = 5", "study 'S' needs a type"),
        ("[studies.S]\ntype = 5", "study 'S': type should be text"),
        ('[studies.S]\ntype = "tune"\nTYPE = "failures"', "study 'S': type is given twice"),
        ('[studies.S]\ntype = "tune"\nkeep_output = true\nkeep-output = false', "keep_output is given twice"),
        ('[studies.S]\ntype = "tolerance"\nspread = { "A.phase" = 5 }', "study 'S': spread should be a number, or"),
        ('[studies.S]\ntype = "tolerance"\nspread = [["A.phase"]]', "study 'S': spread should be a number, or"),
        ('[studies.S]\ntype = "tolerance"\nseed = 2026-01-01', "study 'S': seed should be a number, or"),
        ('[studies.S]\ntype = "tolerance"\ntrials = nan', "study 'S': trials should be a finite number"),
        ('[studies.S]\ntype = "tune"\nwires = [["A.1", "B.1"]]', "`wires` belongs above the first"),
        ('[studies." "]\ntype = "tune"', "needs a name of 1 to 100 characters"),
        (f'[studies.{"x" * 101}]\ntype = "tune"', "needs a name of 1 to 100 characters"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_plant(f'frequency = "98 MHz"\n{table}\n')


@pytest.mark.parametrize(
    ("old", "new", "command", "name", "words"),
    [
        ("trials", "trails", "tolerance", "Phase spread", ["trails", "trials"]),
        ("trials = 50", "trials = true", "tolerance", "Phase spread", ["trials", "true or false"]),
        ("trials = 50", "trials = [50, 60]", "tolerance", "Phase spread", ["trials"]),
        ("= true", '= "yes"', "tune", "Null", ["keep output", "yes"]),
        ('["A", "B"]', '["GONE"]', "failures", "Outages", ["GONE"]),
        ("Outages", "Outage", "failures", "Outages", ["'Outages'", "'Outage'"]),
        ('"tune"', '"tuning"', "tune", "Null", ["saved tune study", "Null"]),
    ],
)
def test_a_bad_option_opens_but_is_refused_when_run(capsys, tmp_path, old, new, command, name, words):
    path = tmp_path / "a.plant"
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    assert run(capsys, "solve", path)[0] == 0
    status, output, errors = run(capsys, command, path, "--saved", name)
    assert (status, output) == (2, "")
    assert [word for word in words if word not in errors] == []


def test_copied_parts_carry_no_studies_and_pasting_adds_none():
    plant = load(FILE)
    fragment = extract_fragment(plant, "", ["A", "HY"])
    assert parse_plant(format_portable_plant(fragment)).studies == {}
    assert insert_fragment(plant, "", fragment, (0, 40))[0].studies == STUDIES
    assert insert_fragment(case("combiner"), "", plant, (0, 40))[0].studies == {}


def test_grouping_and_ungrouping_keep_the_studies():
    grouped, name = group_into_block(load(FILE), "", ["HY", "REJ"], "Combiner")
    assert parse_plant(format_plant(grouped)).studies == STUDIES
    assert ungroup_block(grouped, name)[0].studies == STUDIES


@pytest.mark.usefixtures("as_if_large")
def test_adding_a_station_keeps_the_studies(capsys, tmp_path):
    path = tmp_path / "a.plant"
    run(capsys, "new", "fm-chain", "--station", "KA:98.1 MHz:20 kW", "--station", "KB:107.1 MHz:5 kW", "-o", path)
    studies = {"KA off": SavedStudy("failures", {"parts": "KA", "modes": "off"})}
    save(replace(load(path), studies=studies), path)
    assert run(capsys, "add-station", path, "--station", "KC:90.1 MHz:1 kW", "-o", path)[0] == 0
    assert load(path).studies == studies
    assert run(capsys, "failures", path, "--saved", "KA off")[0] == 0
