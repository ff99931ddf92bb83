"""Interlocks keep switching off the same sources through every edit."""

import pytest

from combiner_designer import load, save
from combiner_designer.model.block_edits import group_into_block, ungroup_block
from combiner_designer.model.edits import remove_parts, rename_part, with_circuit
from combiner_designer.model.fragments import extract_fragment, insert_fragment
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.scheme import Scheme
from tests.support import build


@pytest.fixture
def plant():
    parts = {
        "A": ("transmitter", {"power": "1 kW"}),
        "B": ("transmitter", {"power": "1 kW", "group": "psu"}),
        "HY": "hybrid",
        "REJ": ("load", {"rating": "100 W", "interlock": ("A", "psu")}),
        "ANT": ("antenna", {"rating": "5 kW", "interlock": "A, B"}),
    }
    return build(parts, "A.1 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 REJ.1")


def wiring(plant):
    return {interlock.part: list(interlock.sources) for interlock in Scheme(Netlist(plant)).interlocks}


def delete(plant, *names):
    return with_circuit(plant, "", remove_parts(plant.circuit, names))


def test_renaming_follows_the_source_and_the_watched_part(plant):
    renamed = rename_part(rename_part(plant, "A", "Main"), "REJ", "R")
    assert wiring(renamed) == {"R": ["Main", "B"], "ANT": ["Main", "B"]}
    assert renamed.parts["R"].values["interlock"] == ("Main", "psu")


def test_a_source_renamed_to_all_is_still_the_only_one(plant):
    assert wiring(rename_part(plant.with_value("REJ.interlock", "A"), "A", "all"))["REJ"] == ["all"]


def test_deleting_drops_the_source_and_an_emptied_group(plant):
    assert wiring(delete(plant, "B")) == {"REJ": ["A"], "ANT": ["A"]}
    assert "interlock" not in delete(plant, "A", "B").parts["REJ"].values


@pytest.mark.parametrize("inside", [["A"], ["REJ"], ["A", "REJ"], ["A", "B", "HY", "REJ", "ANT"]])
def test_grouping_and_ungrouping_keep_the_wiring(plant, inside, tmp_path):
    grouped, name = group_into_block(plant, "", inside, "cabinet")
    path = {part: f"{name}/{part}" if part in inside else part for part in plant.parts}
    save(grouped, tmp_path / "grouped.plant")
    expected = {path[part]: [path["A"], path["B"]] for part in ("REJ", "ANT")}
    assert wiring(load(tmp_path / "grouped.plant")) == expected
    assert wiring(ungroup_block(grouped, name)[0]) == wiring(plant)


def test_a_name_inside_a_block_does_not_capture_an_interlock_on_a_source_outside(plant):
    grouped, name = group_into_block(plant, "", ["REJ", "HY"], "cabinet")
    assert wiring(rename_part(grouped, f"{name}/HY", "A"))[f"{name}/REJ"] == ["A", "B"]


def test_a_pasted_interlock_follows_the_copies_and_keeps_the_sources_that_were_not_copied(plant):
    pasted, (source, antenna) = insert_fragment(plant, "", extract_fragment(plant, "", ["A", "ANT"]), (0, 0))
    assert wiring(pasted) == {**wiring(plant), antenna: [source, "B"]}


def test_a_pasted_block_gets_its_own_source_without_taking_the_original_s(plant):
    grouped, name = group_into_block(plant, "", ["REJ"], "cabinet")
    pasted, (source, copy) = insert_fragment(grouped, "", extract_fragment(grouped, "", ["A", name]), (0, 0))
    assert wiring(pasted)[f"{name}/REJ"] == ["A", "B"]
    assert wiring(pasted)[f"{copy}/REJ"] == [source, "B"]


def test_opening_a_combiner_hands_its_interlock_to_its_loads(plant):
    parts = {"A": ("transmitter", {"power": 1}), "C": ("gysel", {"load_rating": "1 kW", "interlock": "A"})}
    assert wiring(ungroup_block(build(parts, "A.1 C.1"), "C")[0]) == {"R1": ["A"], "R2": ["A"]}
