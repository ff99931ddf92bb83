"""The menus and the toolbar, built from the features' commands."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from combiner_designer.gui.feature import Command
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.settings import recent_files, set_recent_files
from combiner_designer.gui.text import menu_text, plain_tip

_TITLES = ("&File", "&Edit", "&View", "&Plant", "&Analyse", "&Window", "&Help")


class Menus(QObject):
    def __init__(self, window: QMainWindow, commands: Iterable[Command], run: Callable[[Command], object]) -> None:
        super().__init__(window)
        self.commands = {command.name: command for command in sorted(commands, key=lambda command: command.order)}
        self.actions = {name: self._action(command, run) for name, command in self.commands.items()}
        self.menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in _TITLES}
        """By path, such as "File/Export"."""
        self._tens: dict[str, int] = {}
        for command in self.commands.values():
            self._menu(command.menu, command.order).addAction(self.actions[command.name])
        self._fill_toolbar(window)

    def add_recent_files(self, open_file: Callable[[Path], object]) -> None:
        file_menu = self.menus["File"]
        menu = self.menus["File/Open Recent"] = QMenu("Open &Recent", file_menu)
        file_menu.insertMenu(file_menu.actions()[file_menu.actions().index(self.actions["open"]) + 1], menu)

        def fill() -> None:
            menu.clear()
            for path in recent_files():
                menu.addAction(menu_text(f"{path.name}  —  {path.parent}"), partial(open_file, path))
            menu.addSeparator()
            menu.addAction("Clear the List", partial(set_recent_files, [])).setEnabled(bool(recent_files()))

        menu.aboutToShow.connect(fill)

    def _action(self, command: Command, run: Callable[[Command], object]) -> QAction:
        action = QAction(command.text, self, checkable=command.checked is not None)
        action.setObjectName(command.name)
        action.setShortcuts(list(dict.fromkeys(map(QKeySequence, command.shortcuts))))
        if command.on_canvas:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(plain_tip(f"{action.iconText().rstrip('…')}{f' ({keys})' if keys else ''}\n{command.tip}"))
        action.setStatusTip(command.tip)
        if command.icon:
            set_icon(action, command.icon)
        action.triggered.connect(lambda: run(command))
        return action

    def _menu(self, path: str, order: int) -> QMenu:
        """The menu, ready for an entry of this order. A submenu takes the place of its first command."""
        if path not in self.menus:
            above, _, title = path.rpartition("/")
            self.menus[path] = self._menu(above, order).addMenu(title)
        if self._tens.setdefault(path, order // 10) != order // 10:
            self._tens[path] = order // 10
            self.menus[path].addSeparator()
        return self.menus[path]

    def _fill_toolbar(self, window: QMainWindow) -> None:
        toolbar = window.addToolBar("Commands")
        toolbar.setObjectName("commands")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(20, 20))
        toolbar.toggleViewAction().setVisible(False)

        def place(command: Command) -> int:
            return list(self.menus).index(command.menu.partition("/")[0])

        pictured = sorted((command for command in self.commands.values() if command.icon), key=place)
        for _, group in groupby(pictured, place):
            if toolbar.actions():
                toolbar.addSeparator()
            toolbar.addActions([self.actions[command.name] for command in group])
