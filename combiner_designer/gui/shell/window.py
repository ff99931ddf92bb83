"""The main window: it joins a workspace, its file and the features' menus and panels."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QStackedWidget, QWidget

from combiner_designer.files.plant_file import load
from combiner_designer.gui.dialogs.messages import ask, show_error
from combiner_designer.gui.feature import Command, Feature, file_taker
from combiner_designer.gui.settings import settings
from combiner_designer.gui.shell.commands import WITHOUT_PLANT, shell_commands
from combiner_designer.gui.shell.document import Document
from combiner_designer.gui.shell.features import FEATURES
from combiner_designer.gui.shell.menus import Menus
from combiner_designer.gui.shell.recovery import Autosave, orphans
from combiner_designer.gui.shell.status import Refusal, StatusBar
from combiner_designer.gui.shell.workbench import Workbench
from combiner_designer.gui.text import menu_text
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.resources import NAME

open_windows: list["MainWindow"] = []


class MainWindow(QMainWindow):
    def __init__(self, features: tuple[Feature, ...] = FEATURES) -> None:
        super().__init__()
        self.features = features
        self.workspace = Workspace(parent=self)
        self.document = Document(self.workspace, self)
        self.autosave = Autosave(self.workspace, self.document)
        # Each gets its parent at once: a widget that is adopted later is styled again, with all that it holds.
        self._pages = QStackedWidget(self)
        self.workbench = Workbench(self, self._build_canvas, self._pages)
        self.start_page: QWidget | None = None
        self._pages.addWidget(self.workbench)
        self.setCentralWidget(self._pages)
        self.refusal = Refusal(self._pages)
        self.status = StatusBar(self.workspace, partial(self.show_panel, "problems"))
        self.setStatusBar(self.status)
        commands = [*shell_commands(self), *(command for each in self.features for command in each.commands)]
        self.menus = Menus(self, commands, self._run)
        self.menus.add_recent_files(self.open_file)
        self.setAcceptDrops(True)
        self._restore_geometry()
        self._connect()
        open_windows.append(self)
        for feature in self.features:
            if feature.start:
                feature.start(self)
        self._refresh()

    @property
    def widget(self) -> QWidget:
        return self

    @property
    def on_start_page(self) -> bool:
        return self._pages.currentWidget() is not self.workbench

    def action(self, name: str) -> QAction:
        """The menu entry of the command with this name."""
        return self.menus.actions[name]

    def show_panel(self, name: str) -> QWidget:
        if name == "canvas":
            return self.workbench.canvas()
        self._show_workbench()
        return self.workbench.show_panel(name)

    def open_plant(self, plant: Plant, path: Path | None = None, *, unsaved: bool | None = None) -> bool:
        """A plant with parts and no file counts as unsaved work, unless `unsaved` says otherwise."""
        if unsaved is None:
            unsaved = path is None and bool(plant.parts)
        if not self.document.open(plant, path and path.absolute(), unsaved=unsaved):
            return False
        self._show_workbench()
        return True

    def open_file(self, path: Path) -> None:
        self.attempt(lambda: self.open_plant(load(path), path))

    def new_window(self) -> "MainWindow":
        window = MainWindow(self.features)
        window.move(self.x() + 32, self.y() + 32)
        window.show()
        return window

    @staticmethod
    def close_all() -> None:
        """Until one is kept open. Qt's own way would close floating panels first, and they would be forgotten."""
        all(window.close() for window in open_windows[::-1])

    def show_start_page(self) -> None:
        if self.start_page is None:
            from combiner_designer.gui.shell.start_page import StartPage

            self.start_page = StartPage(self)
            self._pages.addWidget(self.start_page)
        self._pages.setCurrentWidget(self.start_page)

    def toggle_start_page(self) -> None:
        if self.on_start_page:
            self._show_workbench()
        else:
            self.show_start_page()

    def offer_recovery(self) -> None:
        """Ask about each plant that was unsaved when a program ended without warning."""
        for orphan in orphans():
            situation = f"{orphan.name} had unsaved changes when {NAME} last stopped."
            question = f"Recover the copy made on {orphan.written:%d %B %Y at %H:%M}?"
            answer = ask(self, situation, question, ("Recover", "Discard"), no="Later")
            if answer == "Recover":
                try:
                    plant = orphan.plant()
                except InputError as error:
                    show_error(self, str(error))
                    continue
                free = not self.document.modified and self.workspace.path in (None, orphan.path)
                window = self if free else self.new_window()
                window.open_plant(plant, orphan.path, unsaved=True)
                window.document.fingerprint = orphan.fingerprint
                if not window.autosave.flush():
                    continue
            if answer:
                orphan.discard()

    def attempt(self, work: Callable[[], object]) -> None:
        """Do something that the user asked for, and show why if it cannot be done."""
        try:
            work()
        except InputError as error:
            show_error(self, str(error))

    def setVisible(self, visible: bool) -> None:
        if visible and not self.on_start_page:
            self.workbench.canvas().setFocus()
        super().setVisible(visible)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self not in open_windows:
            return
        _finish_typing()
        if not self.document.may_close():
            event.ignore()
            return
        settings().setValue("geometry", self.saveGeometry())
        self.workbench.remember_layout()
        self.autosave.close()
        self.workspace.close()
        self.workspace.undo_stack.blockSignals(True)
        open_windows.remove(self)
        self.deleteLater()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        # A dialog opened during the drop would hold up the file manager.
        QTimer.singleShot(0, self, partial(self._take_files, _dropped_files(event.mimeData())))

    def _take_files(self, paths: list[Path]) -> None:
        opened = False
        for path in paths:
            if take := file_taker(self.features, path):
                self._show_workbench()
                self.attempt(partial(take, self, path, None))
            else:
                (self.new_window() if opened else self).open_file(path)
                opened = True

    def _build_canvas(self) -> QWidget:
        from combiner_designer.gui.canvas.editor import Editor

        canvas = Editor(self)
        canvas.addActions([self.action(name) for name, command in self.menus.commands.items() if command.on_canvas])
        return canvas

    def _show_workbench(self) -> None:
        if self.on_start_page:
            self.workbench.canvas()
            self._pages.setCurrentWidget(self.workbench)
            self.workbench.canvas().setFocus()

    def _restore_geometry(self) -> None:
        geometry = settings().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            wanted, room = QSize(1440, 900), self.screen().availableSize()
            self.resize(wanted.boundedTo(room))
            if self.size() != wanted:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _connect(self) -> None:
        workspace = self.workspace
        workspace.refused.connect(self.refusal.say)
        workspace.undo_stack.indexChanged.connect(self.refusal.hide)
        for signal in (
            workspace.changed,
            workspace.solved,
            workspace.selection_changed,
            workspace.scope_changed,
            workspace.display_changed,
            workspace.path_changed,
            workspace.undo_stack.indexChanged,
            workspace.undo_stack.cleanChanged,
            self._pages.currentChanged,
            QApplication.clipboard().dataChanged,
            *(menu.aboutToShow for menu in self.menus.menus.values()),
        ):
            signal.connect(self._refresh)

    def _run(self, command: Command) -> None:
        _finish_typing()
        self.attempt(partial(command.run, self))
        self._refresh()

    def _refresh(self) -> None:
        if self.workspace.plant is not self.workspace.committed or self not in open_windows:
            return
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] — {NAME}")
        self.setWindowModified(self.document.modified)
        self.status.totals.setVisible(not self.on_start_page)
        self.status.problems.setVisible(not self.on_start_page)
        for name, command in self.menus.commands.items():
            anywhere = name in WITHOUT_PLANT or command.menu in ("Help", "View/Theme")
            usable = anywhere or not self.on_start_page
            self.action(name).setEnabled(usable and (command.enabled is None or command.enabled(self)))
            if usable and command.checked:
                self.action(name).setChecked(command.checked(self))
        history = self.workspace.undo_stack
        self.action("undo").setText(f"&Undo {menu_text(history.undoText())}".strip())
        self.action("redo").setText(f"&Redo {menu_text(history.redoText())}".strip())


def _finish_typing() -> None:
    """A shortcut or a toolbar button takes no focus, so a field would not know that the user has moved on."""
    field = QApplication.focusWidget()
    if isinstance(field, QLineEdit) and field.isModified():
        field.editingFinished.emit()


def _dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
