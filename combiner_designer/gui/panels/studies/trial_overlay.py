"""Showing a study's finding on the canvas, without making that study out of date."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from PySide6.QtCore import QTimer

from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.faults import Fault, Scenario


class TrialOverlay:
    """Keeps one panel's own faults and trial values apart from the overlay that the study was run under."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._base = Scenario()
        self._shown = Scenario()
        """The base with the panel's finding on top."""

    @property
    def base(self) -> Scenario:
        """The workspace's overlay without this panel's finding."""
        return self._base if self._workspace.overlay == self._shown else self._workspace.overlay

    @property
    def is_shown(self) -> bool:
        """This panel's finding is on the canvas."""
        return self._workspace.overlay == self._shown != self._base

    def forget(self) -> None:
        """Start again for another document."""
        self._base = Scenario()
        self._shown = Scenario()

    def withdraw(self, applied: Collection[str] = ()) -> None:
        """Take the finding off the canvas, and with it any trial value for the paths in `applied`."""
        base = self.base
        values = {path: value for path, value in base.values.items() if path not in applied}
        self._base = replace(base, values=values)
        self._shown = self._base
        if self._workspace.overlay != self._base:
            self._workspace.set_overlay(self._base)

    def show(self, faults: Mapping[str, str], values: Mapping[str, str]) -> None:
        """Put faults, by part, and trial values, by "PART.key", on top of the base."""
        self._base = self.base
        parsed = {part: Fault.parse(text) for part, text in faults.items()}
        self._shown = Scenario({**self._base.faults, **parsed}, {**self._base.values, **values})
        self._workspace.set_overlay(self._shown)

    def withdraw_values_soon(self) -> None:
        """Take away trial values that were worked out for another plant. A fault is a fault of any plant, and stays."""
        if self._workspace.overlay == self._shown and self._shown.values != self._base.values:
            # Not from inside the signal that told of the change, whose other listeners have yet to hear of it.
            QTimer.singleShot(0, self._workspace, self.withdraw)
