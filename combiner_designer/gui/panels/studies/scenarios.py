"""The scenarios panel, which also shows, adds, edits and deletes the plant's scenarios."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QSplitter

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.panels.studies.panel import StudyPanel
from combiner_designer.gui.panels.studies.scenario_dialog import ScenarioDialog
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.gui.workspace import make_electrical_key
from combiner_designer.model.faults import Scenario
from combiner_designer.model.plant import Plant
from combiner_designer.results.presentation import Presentation
from combiner_designer.studies.declaration import Settings

_UNSAVED = "(not saved)"
_NONE_YET = "No scenarios yet. Fail a part from its right-click menu and press New, or press New and list the changes."


class ScenariosPanel(StudyPanel):
    """Compares the saved scenarios, and the overlay if it is none of them. It waits for a drag to end."""

    _table: DataTable | None = None

    def make_fields(self) -> dict[str, Field]:
        self.chooser = ScenarioChooser(self.host)
        return {"scenario": self.chooser}

    def subject(self) -> Plant:
        return replace(self.workspace.with_view(self.workspace.committed), scenarios=self.chooser.list_scenarios())

    def question(self) -> object:
        plant = self.workspace.with_view(self.workspace.committed)
        return make_electrical_key(plant), list(self.chooser.list_scenarios().items())

    def refresh(self) -> None:
        super().refresh()
        if self.isVisible() and self.presentation and not self.tasks.running:
            self.tabs.set_stale(self.mid_gesture)

    def show_views(self, presentation: Presentation) -> None:
        if not self.result.plant.scenarios:
            self.tabs.show_message(_NONE_YET)
            return
        super().show_views(presentation)
        table = self.tabs.views[presentation.views[0].title]
        if isinstance(table, DataTable) and table is not self._table:
            self._table = table
            self._make_columns_clickable(table)

    def _make_columns_clickable(self, table: DataTable) -> None:
        table.setSortingEnabled(False)
        table.setSelectionBehavior(table.SelectionBehavior.SelectColumns)
        table.setToolTip("Click a column to show that scenario on the canvas")
        table.horizontalHeader().setSectionsClickable(True)
        table.horizontalHeader().sectionClicked.connect(lambda column: self.chooser.show_scenario(column - 1))
        table.clicked.connect(lambda index: self.chooser.show_scenario(index.column() - 1))


class ScenarioChooser(Field):
    """Picks the scenario that the canvas shows, and edits the plant's list of them."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._workspace = host.workspace
        self._picked: tuple[str, Scenario] | None = None
        """The scenario last chosen, and as much of it as still fits the plant."""
        self.widget = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.widget.setToolTip("The scenario to show on the canvas")
        self.widget.activated.connect(self.show_scenario)
        self.new_button = _make_button("New…", "Save the faults and values now shown as a scenario", self._add)
        self.edit_button = _make_button("Edit…", "Rename or change the scenario shown", self._edit)
        self.delete_button = _make_button("Delete", "Remove the scenario shown from the plant", self._delete)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(make_plain_label("Show"))
        bar.addWidget(self.widget, 100)
        for button in (self.new_button, self.edit_button, self.delete_button):
            bar.addWidget(button)

    def settings(self) -> Settings:
        return {}

    def show_settings(self, settings: Settings) -> None:
        """It has no settings."""

    def list_scenarios(self) -> dict[str, Scenario]:
        """Return the saved scenarios, and the overlay if it is none of them."""
        scenarios = dict(self._workspace.committed.scenarios)
        if self._workspace.overlay and not self._names_on_show():
            scenarios[_UNSAVED] = self._workspace.overlay
        return scenarios

    def follow_plant(self, plant: Plant) -> None:
        names = list(self.list_scenarios())
        on_show = self._names_on_show()
        chosen = self.widget.currentText()
        if chosen not in on_show:
            chosen = on_show[0] if on_show else _UNSAVED
        self.widget.clear()
        self.widget.addItems(["Normal", *names])
        self.widget.setCurrentIndex(names.index(chosen) + 1 if chosen in names else 0)
        self.edit_button.setEnabled(bool(on_show))
        self.delete_button.setEnabled(bool(on_show))

    def show_scenario(self, index: int) -> None:
        """Put a scenario in force by its place in the list, where 0 is the plant as designed."""
        if index < 0:
            return
        name, scenario = [("", Scenario()), *self.list_scenarios().items()][index]
        self.widget.setCurrentIndex(index)
        self._workspace.set_overlay(scenario)
        self._picked = (name, self._workspace.overlay)
        self.follow_plant(self._workspace.committed)
        self.committed.emit()

    def _names_on_show(self) -> list[str]:
        """Return the saved scenarios that the overlay stands for."""
        overlay = self._workspace.overlay
        saved = self._workspace.committed.scenarios
        return [name for name, scenario in saved.items() if scenario == overlay or (name, overlay) == self._picked]

    def _add(self) -> None:
        overlay = self._workspace.overlay
        suggestion = " + ".join(f"{part} {fault.mode}" for part, fault in overlay.faults.items())
        ScenarioDialog(self._host, overlay, suggestion=suggestion).open()

    def _edit(self) -> None:
        name = self.widget.currentText()
        ScenarioDialog(self._host, self._workspace.committed.scenarios[name], name).open()

    def _delete(self) -> None:
        plant = self._workspace.committed
        name = self.widget.currentText()
        self._workspace.set_overlay(Scenario())
        kept = {other: scenario for other, scenario in plant.scenarios.items() if other != name}
        self._workspace.commit(f"Delete scenario {name}", replace(plant, scenarios=kept))


def _make_button(text: str, tip: str, on_click: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.clicked.connect(lambda: on_click())
    return button
