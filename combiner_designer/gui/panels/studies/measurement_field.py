"""The field that names a measured file, and watches it on disk."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSplitter, QToolButton

from combiner_designer.files.linked_files import get_folder_source, is_file_setting
from combiner_designer.files.measurements import MEASUREMENT_FILTER, read_file_version
from combiner_designer.gui.dialogs.files import ask_open_path
from combiner_designer.gui.dialogs.touchstone.columns_dialog import read_asking
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Setting
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import Measurement

_POLL_MS = 150


class MeasurementField(Field):
    """A path with a Browse button. A file that changes on disk is a change, once it has stopped being written."""

    def __init__(self, option: Measurement, workspace: Workspace) -> None:
        super().__init__()
        self._option = option
        self._workspace = workspace
        self._settings: dict[str, Setting] = {}
        self._versions: list[object] = []
        """Of the files, as the panel knows them."""
        self._last_seen: list[object] = []
        self.widget = QLineEdit(placeholderText="none")
        self.widget.setToolTip(escape_rich_text(option.help))
        self.widget.setAccessibleName(option.label)
        self.widget.setMinimumWidth(3 * self.widget.fontMetrics().height())
        self.widget.editingFinished.connect(self._take_typed)
        self.widget.returnPressed.connect(self._enter)
        self.browse_button = QToolButton(autoRaise=True)
        self.browse_button.setText("Browse…")
        self.browse_button.setToolTip(f"Browse for the {option.label.lower()} file")
        set_icon(self.browse_button, "open")
        self.browse_button.clicked.connect(self._browse)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.poll)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(make_plain_label(self._option.label))
        bar.addWidget(self.widget, 100)
        bar.addWidget(self.browse_button)

    def settings(self) -> Settings:
        return self._settings

    def show_settings(self, settings: Settings) -> None:
        self._settings = {}
        for name in self._option.setting_names:
            setting = settings.get(name)
            if setting and is_file_setting(name):
                self._settings[name] = self._make_absolute(str(setting))
            elif setting:
                self._settings[name] = setting
        self.widget.setText(str(self._settings.get(self._option.name, "")))
        self._versions = self._read_versions()
        self._last_seen = self._versions
        if self._settings:
            self._timer.start()
        else:
            self._timer.stop()

    def read_outside_state(self) -> object:
        return self._versions

    def choose(self, path: Path) -> None:
        """Take this file, and ask what its columns are if it does not say."""
        file, columns, _, _ = self._option.setting_names
        settings: dict[str, Setting] = {file: str(path)}
        # The study says what is wrong with a file that cannot be read.
        with suppress(InputError):
            reading = read_asking(self.widget, path)
            if reading is None:
                self.show_settings(self._settings)
                return
            settings[columns] = reading.columns
        self.show_settings(settings)
        self.committed.emit()

    def poll(self) -> None:
        """Look at the files, and report a change that two looks in a row agree on."""
        versions = self._read_versions()
        is_at_rest = versions == self._last_seen
        self._last_seen = versions
        if is_at_rest and versions != self._versions:
            self._versions = versions
            self.committed.emit()

    def _make_absolute(self, file: str) -> str:
        """Return a path that stays true if the plant is saved elsewhere. Embedded data keeps its name."""
        plant = self._workspace.committed
        return file if file in plant.embedded else str(get_folder_source(plant).path(file).absolute())

    def _read_versions(self) -> list[object]:
        files = [str(file) for name, file in self._settings.items() if is_file_setting(name)]
        return [read_file_version(Path(file)) for file in files]

    def _take_typed(self) -> None:
        if not self.widget.isModified():
            return
        self.widget.setModified(False)
        file = self.widget.text().strip()
        if file and file not in self._workspace.committed.embedded:
            self.choose(Path(self._make_absolute(file)))
        else:
            self.show_settings({self._option.name: file})
            self.committed.emit()

    def _enter(self) -> None:
        self._take_typed()
        self.entered.emit()

    def _browse(self) -> None:
        path = ask_open_path(self.widget, f"Choose the {self._option.label} File", MEASUREMENT_FILTER)
        if path:
            self.choose(path)
