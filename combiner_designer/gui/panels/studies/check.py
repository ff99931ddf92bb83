"""The check panel."""

from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.workspace import make_verdict_key


class CheckPanel(StudyPanel):
    """Its result is also out of date once a saved study or scenario changes, as those have verdicts too."""

    def question(self) -> object:
        return make_verdict_key(self.workspace.plant), self.overlay.base
