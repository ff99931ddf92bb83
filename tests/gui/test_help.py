from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QMessageBox

from combiner_designer.gui.dialogs.help import Manual, list_manual_pages
from combiner_designer.gui.settings import log_file
from combiner_designer.gui.shell import editing
from tests.gui.gestures import click_item, press, type_into

FEATURES = (editing.FEATURE,)


def test_f1_shows_every_page_of_the_manual(window):
    press(window, "F1")
    manual = window.findChild(Manual)
    assert manual.isVisible()
    assert manual.page.toPlainText().startswith("A first plant")
    for row, page in enumerate(list_manual_pages()):
        click_item(manual.contents, manual.contents.item(row))
        assert manual.page.source().fileName() == page.name
        assert manual.page.toPlainText().startswith(manual.contents.item(row).text().replace("`", ""))


def test_links_and_search_turn_the_page(window):
    press(window, "F1")
    manual = window.findChild(Manual)
    manual.page.setSource(QUrl("window.md#recovery"))
    assert manual.contents.currentItem().text() == "The window"
    assert manual.page.textCursor().block().text() == "Recovery"
    manual.contents.setCurrentRow(0)
    type_into(manual.search, "errors.log")
    assert manual.contents.isRowHidden(0)
    assert manual.page.textCursor().selectedText() == "errors.log"


def test_about_says_where_the_log_is(window):
    window.action("about").trigger()
    assert str(log_file()) in window.findChild(QMessageBox).text()
