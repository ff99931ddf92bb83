import pytest

from combiner_designer.files.examples import list_examples
from combiner_designer.gui.shell.window import MainWindow
from tests.gui.gestures import click, click_item, press
from tests.support import CASES


@pytest.fixture
def window(qtbot):
    window = MainWindow()
    window.show_start_page()
    window.show()
    window.activateWindow()
    return window


def test_it_opens_before_any_panel_or_thumbnail_is_made(window, qtbot):
    gallery = window.start_page.gallery
    assert not any(dock.built for dock in window.workbench.docks.values())
    assert not gallery.thumbnails
    assert not window.action("save").isEnabled()
    assert gallery.count() == len(list_examples())
    qtbot.waitUntil(lambda: 0 in gallery.thumbnails)
    image = gallery.thumbnails[0]
    assert len({image.pixel(x, y) for x in range(image.width()) for y in range(0, image.height(), 4)}) > 5


def test_an_example_opens_as_an_untitled_copy(window, dialogs, tmp_path):
    gallery = window.start_page.gallery
    click_item(gallery, gallery.item(2))
    assert not window.on_start_page
    assert window.workspace.plant.title == list_examples()[2].title
    assert (window.workspace.path, window.isWindowModified()) == (None, False)
    assert window.workspace.plant.measurements.folder is None
    dialogs.paths.append(tmp_path / "mine.plant")
    window.action("save").trigger()
    assert window.workspace.path == tmp_path / "mine.plant"


def test_recent_files_and_the_way_back(window, dialogs, qtbot):
    page = window.start_page
    qtbot.waitUntil(window.isActiveWindow)
    assert not page.buttons["start_page"].isVisible()
    dialogs.paths.append(CASES / "combiner.plant")
    click(page.buttons["open"])
    press(window, "Ctrl+Shift+H")
    click(page.buttons["start_page"])
    assert (window.on_start_page, window.workspace.path) == (False, CASES / "combiner.plant")
    press(window, "Ctrl+Shift+H")
    click(page.buttons["new"])
    assert not window.workspace.plant.parts
    press(window, "Ctrl+Shift+H")
    click_item(page.recent, page.recent.item(0))
    assert window.workspace.path == CASES / "combiner.plant"


def test_the_generator_is_on_offer(window):
    assert window.start_page.buttons["new_plant"].isVisible()
    assert window.action("new_plant").isEnabled()
