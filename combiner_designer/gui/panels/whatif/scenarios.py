"""The plant's saved scenarios side by side, kept up to date while the panel is seen."""

from dataclasses import replace

from PySide6.QtGui import QShowEvent

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.whatif.panel import WhatIfPanel, show_rows
from combiner_designer.gui.panels.whatif.scenario_dialog import ScenarioDialog
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.exports import export_button
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import electrical
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Plant
from combiner_designer.studies.scenario_rows import scenario_rows
from combiner_designer.studies.scenarios import ScenarioState, compare_scenarios

_UNSAVED = "(not saved)"
_NONE_YET = "No scenarios yet. Fail a part from its right-click menu and press New, or press New and list the changes."


class ScenariosPanel(WhatIfPanel):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._scenarios: dict[str, Scenario] = {}
        """The saved ones, and the overlay if it is none of them."""
        self._picked: tuple[str, Scenario] | None = None
        """The scenario last chosen, and as much of it as still fits the plant."""
        self._question: object = None
        self.bar.addWidget(plain_label("Show"))
        self.choice = self.add_choice("The scenario to show on the canvas", self._show)
        self.new_button = self.add_button("New…", "Save the faults and values now shown as a scenario", self._new)
        self.edit_button = self.add_button("Edit…", "Rename or change the scenario shown", self._edit)
        self.delete_button = self.add_button("Delete", "Remove the scenario shown from the plant", self._delete)
        self.table = DataTable("Scenarios")
        self.table.setSortingEnabled(False)
        self.table.setSelectionBehavior(self.table.SelectionBehavior.SelectColumns)
        self.table.setToolTip("Click a column to show that scenario on the canvas")
        self.table.horizontalHeader().setStretchLastSection(False)
        self.table.horizontalHeader().setSectionsClickable(True)
        self.table.horizontalHeader().sectionClicked.connect(lambda column: self._show(column - 1))
        self.table.clicked.connect(lambda index: self._show(index.column() - 1))
        self.bar.addWidget(export_button(self.table.exports))
        self.body.addWidget(self.table)
        self.tasks.failed.connect(lambda message: self.table.set_message(f"The plant cannot be solved: {message}"))
        self.tasks.cancel_button.clicked.connect(self._give_up)
        self.workspace.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        plant, overlay, before = self.workspace.plant, self.workspace.overlay, self.choice.currentText()
        shown = [name for name, each in plant.scenarios.items() if each == overlay or (name, overlay) == self._picked]
        unsaved = {_UNSAVED: overlay} if overlay and not shown else {}
        self._scenarios = {**plant.scenarios, **unsaved}
        name = before if before in shown else next(iter([*shown, *unsaved]), None)
        self.choice.clear()
        self.choice.addItems(["Normal", *self._scenarios])
        self.choice.setCurrentIndex([None, *self._scenarios].index(name))
        for button in (self.edit_button, self.delete_button):
            button.setEnabled(name in plant.scenarios)
        question = electrical(plant), list(self._scenarios.items())
        if question == self._question:
            return
        self._question = None
        self.tasks.cancel()
        self.table.set_stale(True)
        self.say("")
        if not self._scenarios:
            self.table.set_message(_NONE_YET)
        elif plant is self.workspace.committed:
            self._question, subject = question, replace(plant, scenarios=self._scenarios)
            self.tasks.run(
                lambda progress: compare_scenarios(subject, progress=progress), lambda found: self._take(subject, found)
            )

    def _take(self, plant: Plant, states: tuple[ScenarioState, ...]) -> None:
        show_rows(self.table, scenario_rows(plant, states))
        self.say(
            "Click a column to show it on the canvas.", "", [each for state in states[1:] for each in state.warnings]
        )

    def _give_up(self) -> None:
        self._question = None
        self.table.set_message("Stopped. It starts again at the next change.")

    def _show(self, index: int) -> None:
        if index >= 0:
            name, scenario = [("", Scenario()), *self._scenarios.items()][index]
            self.choice.setCurrentIndex(index)
            self.workspace.set_overlay(scenario)
            self._picked = name, self.workspace.overlay
            self._refresh()

    def _new(self) -> None:
        overlay = self.workspace.overlay
        suggestion = " + ".join(f"{part} {fault.mode}" for part, fault in overlay.faults.items())
        ScenarioDialog(self.host, overlay, suggestion=suggestion).open()

    def _edit(self) -> None:
        name = self.choice.currentText()
        ScenarioDialog(self.host, self._scenarios[name], name).open()

    def _delete(self) -> None:
        plant, name = self.workspace.committed, self.choice.currentText()
        self.workspace.set_overlay(Scenario())
        kept = {each: scenario for each, scenario in plant.scenarios.items() if each != name}
        self.workspace.commit(f"Delete scenario {name}", replace(plant, scenarios=kept))


PANEL = ScenariosPanel
