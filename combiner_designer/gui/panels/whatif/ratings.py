"""The live table of each part's margin to its ratings."""

from PySide6.QtGui import QShowEvent

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.whatif.panel import WhatIfPanel, show_rows
from combiner_designer.gui.widgets.exports import export_button
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.studies.rating_rows import margin_rows, margin_summary
from combiner_designer.studies.ratings import STATE_TONES, Margin, margins


class RatingsPanel(WhatIfPanel):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._margins: list[Margin] = []
        self.table = DataTable("Ratings")
        self.table.row_clicked.connect(lambda row: self.workspace.reveal(self._margins[row].part))
        self.body.addWidget(self.table)
        self.bar.addWidget(self.summary, 1)
        self.bar.addWidget(export_button(self.table.exports))
        self.workspace.solved.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        solution = self.workspace.solution
        errors = [problem.message for problem in solution.problems if problem.severity == "error"]
        self.say("")
        if self.workspace.stale:
            self.table.set_stale(True)
        elif solution.waves is None:
            self.table.set_message(f"The plant cannot be solved: {errors[0]}" if errors else "Solving…")
        elif found := margins(solution.waves):
            self._margins = found
            show_rows(self.table, margin_rows(found))
            left_out = ["parts that cannot be solved are left out"] if errors else []
            self.say(margin_summary(found), "" if errors else STATE_TONES[found[0].state] or "good", left_out)
        else:
            self.table.set_message("No part has a rating yet. Select a part and give it one in its properties.")


PANEL = RatingsPanel
