from collections import Counter
from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QPushButton,
    QSlider,
    QToolBar,
    QToolButton,
)

from combiner_designer import InputError
from combiner_designer.gui.feature import Command, Feature, Panel
from combiner_designer.gui.icons import icon_file
from combiner_designer.gui.settings import recent_files
from combiner_designer.gui.shell.window import MainWindow, open_windows
from tests.gui.gestures import click, press
from tests.support import CASES, case


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window, QDragEnterEvent(QPoint(600, 10), *how))
    QApplication.sendEvent(window, QDropEvent(QPointF(600, 10), *how))
    QApplication.processEvents()


def test_a_features_declarations_become_menus_buttons_and_docks(dialogs):
    def refuse(host):
        raise InputError("no such luck")

    built = []
    feature = Feature(
        commands=(
            Command("refuse", "Analyse/Deep", "Refuse", "Tip.", refuse, icon="add"),
            Command(
                "picky", "Analyse", "Picky", "Tip.", print, 10, enabled=lambda host: bool(host.workspace.selection)
            ),
        ),
        panels=(Panel("extra", "Extra", lambda host: built.append(QLabel()) or built[-1]),),
    )
    window = MainWindow((feature,))
    window.show()
    assert [action.text() for action in window.menus.menus["Analyse"].actions()] == ["Picky", "", "Deep"]
    click(window.findChild(QToolBar).widgetForAction(window.action("refuse")))
    assert dialogs.errors == ["No such luck"]
    assert not window.action("picky").isEnabled()
    window.open_plant(case("combiner"))
    window.workspace.select(["A"])
    assert window.action("picky").isEnabled()
    assert not built
    window.action("panel_extra").trigger()
    assert [label.isVisible() for label in built] == [True]


def test_no_two_commands_share_a_name_or_a_shortcut(window):
    declared = [command for feature in window.features for command in feature.commands]
    assert all(window.menus.commands[command.name] is command for command in declared)
    keys = Counter(key.toString() for action in window.menus.actions.values() for key in action.shortcuts())
    assert [key for key, count in keys.items() if count > 1 or not key] == []


def test_every_command_has_a_tip_and_its_icon_and_the_toolbar_fits(window):
    for command in window.menus.commands.values():
        assert command.tip
        assert command.icon is None or Path(icon_file(command.icon)).exists()
    assert window.findChild(QToolBar, "commands").sizeHint().width() <= 1366


def test_with_every_panel_open_the_window_fits_a_small_screen_and_every_field_has_a_tooltip(window, settle):
    window.open_plant(case("combiner"))
    window.workspace.select(["B"])
    for name in window.workbench.docks:
        assert window.show_panel(name).isVisible()
        settle(window)
    assert window.size().toTuple() == (1366, 740)
    assert window.minimumSizeHint().width() < 1000
    assert window.minimumSizeHint().height() < 600
    bare = []
    for name, dock in window.workbench.docks.items():
        for kind in (QLineEdit, QComboBox, QAbstractSpinBox, QSlider, QCheckBox, QPushButton):
            for field in dock.built.findChildren(kind):
                inner = isinstance(field.parent(), QComboBox | QAbstractSpinBox)
                if not (field.toolTip() or inner):
                    bare.append((name, kind.__name__, field.text() if isinstance(field, QAbstractButton) else ""))
    assert bare == []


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


def test_dropped_plants_open_and_become_recent(window):
    first, second = CASES / "combiner.plant", CASES / "splitter.plant"
    drop(window, first, second)
    assert [each.workspace.path for each in open_windows] == [first, second]
    assert recent_files() == [second, first]
    menu = window.menus.menus["File/Open Recent"]
    menu.popup(QPoint())
    click(menu, menu.actionGeometry(menu.actions()[0]).center())
    assert window.workspace.path == second


def test_other_dropped_files_go_to_the_feature_that_takes_them(window, dialogs, tmp_path):
    taken = []
    window.features = (Feature(file_drops={"*.s[0-9]*p": lambda host, path, at: taken.append(path.name)}),)
    drop(window, tmp_path / "HY.S4P", tmp_path / "photo.jpg")
    assert taken == ["HY.S4P"]
    assert "photo.jpg" in dialogs.errors[0]


def test_a_refused_edit_says_why_without_a_dialog(window):
    window.open_plant(case("combiner"))
    window.workspace.edit("Set", lambda plant: plant.with_value("A.phase", "<i>"))
    assert window.refusal.isVisible()
    assert "<i>" in window.refusal.text()


def test_the_status_bar_totals_the_power(window, settle):
    window.open_plant(case("combiner").with_value("B.phase", 0))
    settle(window)
    assert " ".join(window.status.totals.text().split()) == "In 400 W Out 200 W Efficiency 50.0 %"
