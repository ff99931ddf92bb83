import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMenu

from tests.support import case


class Bench:
    """A window driven as a user would drive it."""

    def __init__(self, window, qtbot, settle):
        self.window, self.workspace, self.qtbot, self._settle = window, window.workspace, qtbot, settle

    def settle(self):
        self._settle(self.window)

    def open(self, plant, panel):
        self.window.open_plant(case(plant) if isinstance(plant, str) else plant)
        return self.show(panel)

    def show(self, panel):
        shown = self.window.show_panel(panel)
        self.settle()
        return shown

    def set(self, path, value):
        self.workspace.edit("Set", lambda plant: plant.with_value(path, value))
        self.settle()

    def click(self, widget):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.settle()

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def choose(self, combo, text):
        wanted = combo.findText(text)
        assert wanted >= 0, text
        while combo.currentIndex() != wanted:
            self.qtbot.keyClick(combo, Qt.Key.Key_Down if combo.currentIndex() < wanted else Qt.Key.Key_Up)
        self.settle()

    def pick(self, menu, *texts):
        """Click through a menu, or a button's, and its submenus."""
        menu = menu if isinstance(menu, QMenu) else menu.menu()
        for text in texts:
            menu.popup(self.window.pos())
            action = next(action for action in menu.actions() if action.text() == text)
            if submenu := next((sub for sub in menu.findChildren(QMenu) if sub.menuAction() is action), None):
                menu.hide()
                menu = submenu
            else:
                assert action.isEnabled()
                self.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
        self.settle()

    def context(self, hook, path, *texts):
        menu = QMenu(self.window)
        for feature in self.window.features:
            if fill := getattr(feature, hook):
                fill(self.window, menu, path)
        self.pick(menu, *texts)

    def pick_in_dialog(self, *names):
        """One name in each of the dialog's lists."""
        dialog = QApplication.activeModalWidget()
        for items, name in zip(dialog.lists, names, strict=True):
            (item,) = items.findItems(name, Qt.MatchFlag.MatchExactly)
            items.scrollToItem(item)
            self.qtbot.mouseClick(items.viewport(), Qt.MouseButton.LeftButton, pos=items.visualItemRect(item).center())
        self.qtbot.keyClick(dialog, Qt.Key.Key_Return)
        self.settle()

    @staticmethod
    def rows(panel):
        """The table's text by its first column, without any colour swatch."""
        table = panel.table
        cells = ([table.cell(r, c).text for c in range(len(table.columns))] for r in range(table.row_count))
        return {row[0].lstrip("●━╍┅ "): row[1:] for row in cells}


@pytest.fixture
def bench(window, qtbot, settle):
    return Bench(window, qtbot, settle)
