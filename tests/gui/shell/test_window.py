from collections import Counter
from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QToolBar,
)

from combiner_designer import InputError
from combiner_designer.gui.feature import Command, Feature, Panel
from combiner_designer.gui.icons import icon_file
from combiner_designer.gui.settings import recent_files
from combiner_designer.gui.shell.window import MainWindow, open_windows
from tests.gui.gestures import click
from tests.gui.tooltips import bare_fields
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
    assert [field for dock in window.workbench.docks.values() for field in bare_fields(dock.built)] == []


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


def test_a_notice_outlasts_the_tip_of_the_button_under_the_mouse(window):
    window.workspace.notified.emit("Saved it")
    window.action("save").showStatusText(window)
    assert window.status.currentMessage() == "Saved it"
