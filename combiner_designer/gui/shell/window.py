"""The main window: it joins a workspace, its file and the features' menus and panels."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QStackedWidget, QWidget

from combiner_designer.files.examples import Example
from combiner_designer.files.plant_file import load
from combiner_designer.gui.dialogs.files import ask_open_path
from combiner_designer.gui.dialogs.messages import ask, show_error
from combiner_designer.gui.feature import Command, Feature, find_file_handler
from combiner_designer.gui.settings import settings
from combiner_designer.gui.shell.commands import make_shell_commands, works_on_start_page
from combiner_designer.gui.shell.document import PLANT_FILTERS, Document
from combiner_designer.gui.shell.features import FEATURES
from combiner_designer.gui.shell.menus import Menus
from combiner_designer.gui.shell.recovery import Autosave, RecoveryCopy, iter_abandoned_copies
from combiner_designer.gui.shell.status import RefusalBanner, StatusBar
from combiner_designer.gui.shell.workbench import Workbench
from combiner_designer.gui.text import escape_mnemonics
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant
from combiner_designer.model.resources import PROGRAM_NAME

_DEFAULT_SIZE = QSize(1440, 900)
_CASCADE_OFFSET_PX = 32

open_windows: list["MainWindow"] = []
"""Every main window, the oldest first. This also keeps them from being collected."""


class MainWindow(QMainWindow):
    """A window on one plant. It shows either the start page or the workbench, and is its features' `Host`."""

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
        self.refusal = RefusalBanner(self._pages)
        self.status = StatusBar(self.workspace, partial(self.show_panel, "problems"))
        self.setStatusBar(self.status)
        commands = make_shell_commands(self)
        for feature in self.features:
            commands += feature.commands
        self.menus = Menus(self, commands, self._run_command)
        self.menus.add_recent_files(self.open_file)
        self.setAcceptDrops(True)
        self._restore_geometry()
        self._connect_signals()
        open_windows.append(self)
        for feature in self.features:
            if feature.start:
                feature.start(self)

    @property
    def widget(self) -> QWidget:
        """The parent for dialogs."""
        return self

    @property
    def on_start_page(self) -> bool:
        """Whether the start page is shown in place of the plant."""
        return self._pages.currentWidget() is not self.workbench

    def action(self, name: str) -> QAction:
        """Return the action of the command with this name."""
        return self.menus.actions[name]

    def show_panel(self, name: str) -> QWidget:
        """Open, raise and return a panel, building it if need be. "canvas" is the schematic editor."""
        if name == "canvas":
            return self.workbench.canvas()
        self._show_workbench()
        return self.workbench.show_panel(name)

    def open_plant(self, plant: Plant, path: Path | None = None, *, unsaved: bool | None = None) -> bool:
        """Make `plant` the document. Return False if the user keeps unsaved work instead.

        A plant with parts and no file counts as unsaved work, unless `unsaved` says otherwise.
        """
        if unsaved is None:
            unsaved = path is None and bool(plant.parts)
        if not self.document.open(plant, path.absolute() if path else None, unsaved=unsaved):
            return False
        self._show_workbench()
        return True

    def open_file(self, path: Path) -> None:
        """Open a plant file, or show why it cannot be opened."""
        self.attempt(lambda: self.open_plant(load(path), path))

    def ask_and_open(self) -> None:
        """Ask for a plant file, and open it."""
        if path := ask_open_path(self, "Open Plant", PLANT_FILTERS):
            self.open_file(path)

    def new_window(self) -> "MainWindow":
        """Show and return another window, on an empty plant."""
        window = MainWindow(self.features)
        window.move(self.x() + _CASCADE_OFFSET_PX, self.y() + _CASCADE_OFFSET_PX)
        window.show()
        return window

    @staticmethod
    def close_all() -> None:
        """Close the windows, the newest first, until the user keeps one open.

        Qt's `closeAllWindows` would close floating panels first, and they would be missing from the saved layout.
        """
        for window in open_windows[::-1]:
            if not window.close():
                break

    def show_start_page(self) -> None:
        """Show the start page in place of the plant, building it if need be."""
        if self.start_page is None:
            from combiner_designer.gui.shell.start_page import StartPage

            page = StartPage(self.workspace, self.document, self.menus.actions)
            page.file_chosen.connect(self.open_file)
            page.gallery.chosen.connect(self._open_example)
            self.start_page = page
            self._pages.addWidget(self.start_page)
        self._pages.setCurrentWidget(self.start_page)

    def toggle_start_page(self) -> None:
        """Switch between the start page and the plant."""
        if self.on_start_page:
            self._show_workbench()
        else:
            self.show_start_page()

    def offer_recovery(self) -> None:
        """Ask about each plant that was unsaved when a program ended without warning."""
        for copy in iter_abandoned_copies():
            situation = f"{copy.name} had unsaved changes when {PROGRAM_NAME} last stopped."
            question = f"Recover the copy made on {copy.written:%d %B %Y at %H:%M}?"
            answer = ask(self, situation, question, ("Recover", "Discard"), no="Later")
            if answer == "Recover":
                self._recover(copy)
            elif answer == "Discard":
                copy.discard()

    def _recover(self, copy: RecoveryCopy) -> None:
        """Open a recovery copy, here if this window is free, and delete it once its window has a copy of its own."""
        try:
            plant = copy.load_plant()
        except InputError as error:
            show_error(self, str(error))
            return
        is_free = not self.document.modified and self.workspace.path in (None, copy.path)
        window = self if is_free else self.new_window()
        window.open_plant(plant, copy.path, unsaved=True)
        window.document.fingerprint = copy.fingerprint
        if window.autosave.flush():
            copy.discard()

    def _open_example(self, example: Example) -> None:
        self.attempt(lambda: self.open_plant(example.load_untitled(), unsaved=False))

    def attempt(self, work: Callable[[], object]) -> None:
        """Do something that the user asked for, and show why if it cannot be done."""
        try:
            work()
        except InputError as error:
            show_error(self, str(error))

    def setVisible(self, visible: bool) -> None:
        if visible:
            if not self.on_start_page:
                self.workbench.canvas().setFocus()
            self._update_title()
            self._update_actions()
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
        if _list_local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        # A dialog opened during the drop would hold up the file manager.
        QTimer.singleShot(0, self, partial(self._open_dropped_files, _list_local_files(event.mimeData())))

    def _open_dropped_files(self, paths: list[Path]) -> None:
        """Give each file to the feature that takes it. Of the rest, the first opens here and others in new windows."""
        opened_here = False
        for path in paths:
            if handler := find_file_handler(self.features, path):
                self._show_workbench()
                self.attempt(partial(handler, self, path, None))
            else:
                window = self.new_window() if opened_here else self
                window.open_file(path)
                opened_here = True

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
            self.resize(_DEFAULT_SIZE.boundedTo(self.screen().availableSize()))
            if self.size() != _DEFAULT_SIZE:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _connect_signals(self) -> None:
        workspace = self.workspace
        workspace.refused.connect(self.refusal.show_message)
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

    def _run_command(self, command: Command) -> None:
        _finish_typing()
        self.attempt(partial(command.run, self))
        self._refresh()

    def _refresh(self) -> None:
        """Update the title and the actions. For speed, this waits for a gesture to end or the window to be shown."""
        is_previewing = self.workspace.plant is not self.workspace.committed
        if self.isVisible() and self in open_windows and not is_previewing:
            self._update_title()
            self._update_actions()

    def _update_title(self) -> None:
        # Qt shows its modified mark at "[*]", which is escaped by doubling it.
        escaped_name = self.document.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{escaped_name}[*] — {PROGRAM_NAME}")
        self.setWindowModified(self.document.modified)

    def _update_actions(self) -> None:
        has_plant = not self.on_start_page
        self.status.totals.setVisible(has_plant)
        self.status.problems.setVisible(has_plant)
        for name, command in self.menus.commands.items():
            action = self.action(name)
            usable = has_plant or works_on_start_page(command)
            action.setEnabled(usable and (command.enabled is None or command.enabled(self)))
            if usable and command.checked:
                action.setChecked(command.checked(self))
        undo_stack = self.workspace.undo_stack
        self.action("undo").setText(f"&Undo {escape_mnemonics(undo_stack.undoText())}".strip())
        self.action("redo").setText(f"&Redo {escape_mnemonics(undo_stack.redoText())}".strip())


def _finish_typing() -> None:
    """Commit the field being typed in. A shortcut or a toolbar button takes no focus, so the field would not know."""
    field = QApplication.focusWidget()
    if isinstance(field, QLineEdit) and field.isModified():
        field.editingFinished.emit()


def _list_local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
