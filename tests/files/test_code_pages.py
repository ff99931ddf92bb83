from dataclasses import replace
from pathlib import Path

import pytest

from combiner_designer import InputError, check, load, save, solve

CYRILLIC = Path(__file__).parent / "analyser" / "typed" / "cp1251.plant"
POLISH = CYRILLIC.read_text("cp1251").partition("\n")[2].replace("Мост сложения", "Łódź")


def test_a_guessed_code_page_is_warned_of_but_doubts_no_figure(tmp_path):
    plant = load(CYRILLIC)
    assert plant.title == "Мост сложения"
    assert "guessed to be Windows-1251" in solve(plant).warnings[0]
    assert check(plant).verdicts == check(load(CYRILLIC, encoding="cp1251")).verdicts


def test_a_wrong_guess_is_saved_in_the_same_bytes(tmp_path):
    path = tmp_path / "a.plant"
    path.write_bytes(POLISH.encode("cp1250"))
    plant = load(path)
    assert "Windows-1252" in solve(plant).warnings[0]
    save(plant.with_value("A.label", "5 Ω"), path)
    reread = load(path, encoding="cp1250")
    assert (reread.title, reread.parts["A"].values["label"]) == ("Łódź", "5 Ω")


def test_a_stated_code_page_is_read_and_saved_as_unicode(tmp_path):
    path = tmp_path / "a.plant"
    path.write_bytes(f"# encoding: cp1250\n{POLISH}".encode("cp1250"))
    assert not solve(load(path)).warnings
    save(replace(load(path), frequency="99 MHz"), path)
    assert "Łódź" in path.read_text("utf-8")
    assert load(path).title == "Łódź"


@pytest.mark.parametrize("name", ["klingon", "zip"])
def test_an_unknown_code_page_is_refused(name):
    with pytest.raises(InputError, match="not a text encoding"):
        load(CYRILLIC, encoding=name)
