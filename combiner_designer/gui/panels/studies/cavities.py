"""The cavities panel."""

from collections.abc import Callable
from typing import Any

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.model.progress import Progress
from combiner_designer.solver.cavities import list_cavity_parts
from combiner_designer.studies.cavities.study import read_result
from combiner_designer.studies.declaration import Study


class CavitiesPanel(StudyPanel):
    """Reads the window's own solution, and so keeps up with a drag. With no part chosen, it follows the selection."""

    def __init__(self, host: Host, study: Study[Any]) -> None:
        super().__init__(host, study)
        self.workspace.solved.connect(self.refresh)
        self.workspace.selection_changed.connect(self.refresh)

    def question(self) -> object:
        return self.workspace.solution.waves, self._choose_part()

    def make_job(self) -> Callable[[Progress], object]:
        solution = self.workspace.solution
        waves = solution.settled.before if solution.settled else solution.waves
        if waves is None:
            return super().make_job()
        part = self._choose_part()
        return lambda progress: read_result(waves, part)

    def _choose_part(self) -> str | None:
        """Return the part that is chosen in the panel, or else the first selected one that has cavities."""
        chosen = self.settings().get("part")
        if chosen:
            return str(chosen)
        waves = self.workspace.solution.waves
        with_cavities = list_cavity_parts(waves) if waves else []
        return next((path for path in self.workspace.selection if path in with_cavities), None)
