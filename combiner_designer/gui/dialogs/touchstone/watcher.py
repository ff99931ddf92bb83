"""Keeping the readings true to measured files that change on disk."""

from pathlib import Path

from PySide6.QtCore import QTimer

from combiner_designer.files.linked_files import get_base_name, get_folder_source, list_used_files
from combiner_designer.files.measurements import clear_file_cache, read_file_version
from combiner_designer.gui.workspace import Workspace

_POLL_INTERVAL_MS = 1500


class FileWatcher(QTimer):
    """A timer that has the plant solved again when a linked file changes.

    It polls, because notification misses network shares, and files that are replaced or do not exist yet.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, interval=_POLL_INTERVAL_MS)
        self._workspace = workspace
        self._versions: dict[Path, object] = {}
        self.timeout.connect(self._poll)
        workspace.opened.connect(self._poll)
        workspace.undo_stack.indexChanged.connect(self._poll)
        self.start()

    def _poll(self) -> None:
        """Compare each linked file with the last poll. One that is seen for the first time has not changed."""
        plant = self._workspace.committed
        before = self._versions
        paths = {get_folder_source(plant).path(file) for file in list_used_files(plant) if file not in plant.embedded}
        self._versions = {path: read_file_version(path) for path in paths}
        changed = [path for path, version in self._versions.items() if before.get(path, version) != version]
        if changed:
            clear_file_cache()
            self._workspace.refresh()
            self._workspace.notified.emit(f"Changed on disk: {', '.join(get_base_name(str(each)) for each in changed)}")
