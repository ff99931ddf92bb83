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
from combiner_designer.gui.text import escape_mnemonics, escape_rich_text

_TITLES = ("&File", "&Edit", "&View", "&Plant", "&Analyse", "&Window", "&Help")


class Menus(QObject):
    """Makes a QAction of each command, and puts it in the window's menu bar and, if it has an icon, its toolbar."""

    def __init__(self, window: QMainWindow, commands: Iterable[Command], run: Callable[[Command], object]) -> None:
        super().__init__(window)
        in_order = sorted(commands, key=lambda command: command.order)
        self.commands = {command.name: command for command in in_order}
        self.actions = {name: self._make_action(command, run) for name, command in self.commands.items()}
        self.menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in _TITLES}
        """By path, such as "File/Export"."""
        self._last_section: dict[str, int] = {}
        """By menu path, the tens of its last entry's `Command.order`."""
        for command in self.commands.values():
            self._prepare_menu(command.menu, command.order).addAction(self.actions[command.name])
        self._fill_toolbar(window)

    def add_recent_files(self, open_file: Callable[[Path], object]) -> None:
        """Add the Open Recent submenu after Open. It is filled each time that it is shown."""
        file_menu = self.menus["File"]
        menu = QMenu("Open &Recent", file_menu)
        self.menus["File/Open Recent"] = menu
        file_actions = file_menu.actions()
        after_open = file_actions[file_actions.index(self.actions["open"]) + 1]
        file_menu.insertMenu(after_open, menu)

        def fill() -> None:
            menu.clear()
            for path in recent_files():
                menu.addAction(escape_mnemonics(f"{path.name}  —  {path.parent}"), partial(open_file, path))
            menu.addSeparator()
            clear = menu.addAction("Clear the List", partial(set_recent_files, []))
            clear.setEnabled(bool(recent_files()))

        menu.aboutToShow.connect(fill)

    def _make_action(self, command: Command, run: Callable[[Command], object]) -> QAction:
        action = QAction(command.text, self, checkable=command.checked is not None)
        action.setObjectName(command.name)
        action.setShortcuts(list(dict.fromkeys(map(QKeySequence, command.shortcuts))))
        if command.on_canvas:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        title = action.iconText().rstrip("…")
        if keys:
            title += f" ({keys})"
        action.setToolTip(escape_rich_text(f"{title}\n{command.tip}"))
        action.setStatusTip(command.tip)
        if command.icon:
            set_icon(action, command.icon)
        action.triggered.connect(lambda: run(command))
        return action

    def _prepare_menu(self, path: str, order: int) -> QMenu:
        """Return a menu, ready for an entry of this order. A new submenu takes the place of its first command."""
        if path not in self.menus:
            parent_path, _, title = path.rpartition("/")
            self.menus[path] = self._prepare_menu(parent_path, order).addMenu(title)
        section = order // 10
        if self._last_section.get(path, section) != section:
            self.menus[path].addSeparator()
        self._last_section[path] = section
        return self.menus[path]

    def _fill_toolbar(self, window: QMainWindow) -> None:
        toolbar = window.addToolBar("Commands")
        toolbar.setObjectName("commands")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(20, 20))
        toolbar.toggleViewAction().setVisible(False)

        def get_menu_index(command: Command) -> int:
            return list(self.menus).index(command.menu.partition("/")[0])

        with_icons = [command for command in self.commands.values() if command.icon]
        with_icons.sort(key=get_menu_index)
        for _, group in groupby(with_icons, get_menu_index):
            if toolbar.actions():
                toolbar.addSeparator()
            toolbar.addActions([self.actions[command.name] for command in group])
