from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolButton

from combiner_designer.gui.shell.window import MainWindow
from combiner_designer.model.plant import Slider
from tests.gui.gestures import click, press
from tests.support import case


def test_the_canvas_is_the_largest_thing_and_can_have_the_whole_window(window, settle):
    canvas = window.show_panel("canvas")
    size = canvas.size()
    assert size.width() > 850
    assert size.height() > 400
    press(window, "F11")
    settle(window)
    assert canvas.width() == 1366
    press(window, "F11")
    settle(window)
    assert canvas.size() == size


def test_a_tab_brings_its_panel_forward_and_the_last_one_stops(window, settle):
    docks = window.workbench.docks
    tabs = docks["powers"].title.tabs
    assert docks["powers"].on_top
    assert docks["smith"].on_top
    assert docks["problems"].built is None
    click(tabs, tabs.tabRect([tabs.tabText(n) for n in range(tabs.count())].index("Problems")).center())
    settle(window)
    assert docks["problems"].built.isVisible()
    assert not docks["powers"].built.isVisible()


def test_tabs_that_do_not_fit_are_in_a_menu(window, settle):
    docks = window.workbench.docks
    for dock in docks.values():
        if dock.panel.area == "bottom":
            dock.show()
    window.show_panel("powers")
    settle(window)
    title = docks["powers"].title
    assert title.tabs.width() >= title.tabs.sizeHint().width()
    click(title.more)
    menu = QApplication.activePopupWidget()
    wanted = menu.actions()[-1].text()
    click(menu, menu.actionGeometry(menu.actions()[-1]).center())
    settle(window)
    [dock] = (dock for dock in docks.values() if dock.panel.title == wanted)
    assert dock.built.isVisible()
    assert dock.title.tabs.tabText(dock.title.tabs.currentIndex()) == wanted


def test_docks_are_remembered_and_can_be_reset(window, settle):
    window.workbench.docks["palette"].close()
    window.workbench.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, window.workbench.docks["properties"])
    buttons = window.workbench.docks["smith"].title.findChildren(QToolButton)
    click(next(button for button in buttons if button.toolTip().startswith("Float")))
    assert window.workbench.docks["smith"].height() > 400
    window.show_start_page()
    assert not window.workbench.docks["smith"].isVisible()
    press(window, "Ctrl+Q")
    second = MainWindow()
    second.show_start_page()
    second.show()
    settle(second)
    second.action("new").trigger()
    settle(second)
    bench = second.workbench

    def layout():
        return bench.docks["palette"].isVisible(), bench.dockWidgetArea(bench.docks["properties"])

    assert layout() == (False, Qt.DockWidgetArea.LeftDockWidgetArea)
    assert bench.docks["smith"].isFloating()
    assert bench.docks["smith"].isVisible()
    second.action("reset_layout").trigger()
    settle(second)
    assert layout() == (True, Qt.DockWidgetArea.RightDockWidgetArea)
    assert bench.docks["powers"].built.isVisible()


def test_a_study_has_the_charts_room_until_another_tab_comes_forward(window, qtbot):
    docks = window.workbench.docks
    window.show_panel("ratings")
    qtbot.waitUntil(lambda: docks["ratings"].width() > 1000 and docks["ratings"].height() > 280)
    assert docks["smith"].isHidden()
    top, tabs = docks["ratings"].y(), docks["ratings"].title.tabs
    click(tabs, tabs.tabRect(0).center())
    qtbot.waitUntil(lambda: docks["smith"].on_top and 300 < docks["smith"].width() < 400)
    assert docks["powers"].y() == top
    window.show_panel("ratings")
    qtbot.waitUntil(docks["smith"].isHidden)
    window.show_panel("smith")
    qtbot.wait(20)
    assert docks["smith"].on_top
    assert docks["ratings"].on_top


def test_docks_follow_the_window_until_a_separator_is_dragged(window, qtbot):
    bench, powers = window.workbench, window.workbench.docks["powers"]
    window.resize(800, 500)
    bench.reset_layout()
    qtbot.waitUntil(lambda: powers.height() < 180)
    window.resize(1366, 740)
    qtbot.waitUntil(lambda: powers.width() > 650 and powers.height() > 210)
    separator = QPoint(400, powers.y() - 2)
    QTest.mouseMove(window.windowHandle(), bench.mapTo(window, separator))
    QTest.mousePress(bench, Qt.MouseButton.LeftButton, pos=separator)
    QTest.mouseMove(bench, separator - QPoint(0, 150))
    qtbot.waitUntil(lambda: powers.height() > 350)
    QTest.mouseRelease(bench, Qt.MouseButton.LeftButton, pos=separator - QPoint(0, 150))
    window.resize(1300, 740)
    qtbot.wait(20)
    assert powers.height() > 350
    smith = bench.docks["smith"]
    width = smith.width()
    window.show_panel("ratings")
    qtbot.waitUntil(smith.isHidden)
    press(window, "Ctrl+Q")
    second = MainWindow()
    second.resize(1300, 740)
    second.show()
    smith = second.workbench.docks["smith"]
    qtbot.waitUntil(smith.isHidden)
    second.show_panel("powers")
    qtbot.waitUntil(lambda: smith.on_top and abs(smith.width() - width) < 10)
    assert smith.height() > 350


def test_the_sliders_get_the_height_that_they_need(window, qtbot):
    paths = ("A.phase", "B.phase", "A.power", "B.power", "ANT.vswr", "REJ.vswr")
    window.open_plant(replace(case("combiner"), sliders=tuple(Slider(path, (path,), 1, 2) for path in paths)))
    panel = window.show_panel("sliders")
    qtbot.waitUntil(lambda: len(panel.rows) == 6 and 250 < panel.height() <= panel.parentWidget().height())
