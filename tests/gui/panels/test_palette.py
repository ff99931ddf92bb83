import pytest

from combiner_designer.gui.shell import editing
from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.kinds import list_kinds
from tests.gui.gestures import click, click_item, press, type_into
from tests.support import build

FEATURES = (editing.FEATURE,)


@pytest.fixture
def palette(window):
    return window.show_panel("palette")


def listed(palette):
    return [entry.token for row, entry in palette.parts.entries.items() if not palette.parts.isRowHidden(row)]


def placed(window):
    return [part.kind for part in window.workspace.committed.parts.values()]


def test_it_lists_every_kind(palette):
    assert set(listed(palette)) == {kind.name for kind in list_kinds()} - {"block"}


@pytest.mark.parametrize(("words", "found"), [("DUMMY", ["load"]), ("trombone", ["stretcher"]), ("zzz", [])])
def test_search_knows_the_trades_words(palette, words, found):
    type_into(palette.search, words, enter=False)
    assert listed(palette) == found


def test_click_then_click_places_a_part(window, palette):
    click_item(palette.parts, palette.item("hybrid"))
    click(window.show_panel("canvas").canvas)
    assert placed(window) == ["hybrid"]


def test_search_and_enter_picks_up_the_best_match(window, palette, qtbot):
    press(window, "Ctrl+L")
    assert palette.search.hasFocus()
    qtbot.keyClicks(palette.search, "line\r")
    click(window.show_panel("canvas").canvas)
    assert placed(window) == ["line"]


def test_the_plants_own_blocks_can_be_placed(window, palette):
    pad = Block({"1": "AT.1", "2": "AT.2"}, Circuit({"AT": Part("attenuator", {"loss": "3 dB"})}))
    window.open_plant(build({}, blocks={"Pad": pad}))
    click_item(palette.parts, palette.item("block:Pad"))
    click(window.show_panel("canvas").canvas)
    assert list(window.workspace.committed.parts.values()) == [Part("block", {"block": "Pad"})]
