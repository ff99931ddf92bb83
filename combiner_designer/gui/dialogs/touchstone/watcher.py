"""Keeping the readings true to measured files that change on disk."""

from PySide6.QtCore import QTimer

from combiner_designer.files.linked_files import base_name, source_of, used_files
from combiner_designer.files.measurements import file_version, forget_files
from combiner_designer.gui.workspace import Workspace

_LOOK_EVERY_MS = 1500


class FileWatcher(QTimer):
    """It polls, because notification misses network shares, and files that are replaced or do not exist yet."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, interval=_LOOK_EVERY_MS)
        self._workspace = workspace
        self._versions: dict[object, object] = {}
        self.timeout.connect(self.look)
        workspace.opened.connect(self.look)
        workspace.undo_stack.indexChanged.connect(self.look)
        self.start()

    def look(self) -> None:
        plant, before = self._workspace.committed, self._versions
        paths = {source_of(plant).path(file) for file in used_files(plant) if file not in plant.embedded}
        self._versions = {path: file_version(path) for path in paths}
        changed = [path for path, version in self._versions.items() if before.get(path, version) != version]
        if changed:
            forget_files()
            self._workspace.refresh()
            self._workspace.notified.emit(f"Changed on disk: {', '.join(base_name(str(each)) for each in changed)}")
