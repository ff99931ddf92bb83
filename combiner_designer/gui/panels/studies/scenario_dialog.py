"""Naming a scenario and listing its faults, switch positions and values."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QLineEdit, QMenu, QVBoxLayout

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.studies.suggestion_menus import add_suggestions
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.pair_list import PairList
from combiner_designer.model.circuit import RawValue, split_path
from combiner_designer.model.controls import get_control
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.keys import format_raw_value
from combiner_designer.model.limits import MAX_NAME_LENGTH
from combiner_designer.studies.options import Suggestion
from combiner_designer.studies.suggestions import list_instances, list_variable_controls, suggest_by_part


class ScenarioDialog(QDialog):
    """Accepting it saves the scenario as one undo step, in the place of the one `named`, and shows it."""

    def __init__(self, host: Host, scenario: Scenario, named: str | None = None, suggestion: str = "") -> None:
        super().__init__(host.widget)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Edit Scenario" if named else "New Scenario")
        self.resize(460, 320)
        self._workspace = host.workspace
        self._named = named
        plant = self._workspace.committed
        self.name = QLineEdit(named or suggestion, maxLength=MAX_NAME_LENGTH)
        self.name.setToolTip("What this scenario is called")
        self.rows = PairList(
            ("Part or value", "Fault or setting"),
            ("A part to fail, or PART.key to set", "Such as off, weak:3 dB or iced:1.5@40 deg; or the key's value"),
        )
        for part, fault in scenario.faults.items():
            self.rows.add(part, str(fault))
        self._as_given: dict[tuple[str, str], RawValue] = {}
        for path, typed in scenario.values.items():
            text = str(typed)
            with suppress(InputError):  # An edit has outdated it; saving says how.
                part, key = split_path(path)
                text = format_raw_value(find_instance(plant, part).kind.key(key), typed)
            self._as_given[path, text] = typed
            self.rows.add(path, text)
        self.error = make_plain_label(wrap=True)
        set_style_properties(self.error, tone="danger")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        top = QHBoxLayout()
        top.addWidget(make_plain_label("Name"))
        top.addWidget(self.name, 1)
        for button in self.rows.make_buttons("change", self._fill_changes):
            top.addWidget(button)
        column = QVBoxLayout(self)
        column.addLayout(top)
        for widget in (self.rows, self.error, buttons):
            column.addWidget(widget)
        self.name.selectAll()

    def accept(self) -> None:
        plant = self._workspace.committed
        name = self.name.text().strip()
        try:
            if not name:
                raise InputError("Give the scenario a name.")
            if name != self._named and name in plant.scenarios:
                raise InputError(f"There is a scenario called {quote(name)} already.")
            scenario = self._scenario()
            plant.with_scenario(scenario)
        except InputError as error:
            self.error.setText(str(error))
            return
        scenarios = {name if each == self._named else each: saved for each, saved in plant.scenarios.items()}
        self._workspace.commit(f"Save scenario {name}", replace(plant, scenarios=scenarios | {name: scenario}))
        self._workspace.set_overlay(scenario)
        super().accept()

    def _scenario(self) -> Scenario:
        parts = {instance.path for instance in list_instances(self._workspace.committed)}
        faults = {}
        values = {}
        for target, text in self.rows.pairs():
            if not text:
                raise InputError(f"Give {target} a fault or a value, or remove its row.")
            if target in parts or "." not in target:
                faults[target] = Fault.parse(text)
            else:
                values[target] = self._as_given.get((target, text), text)
        if not faults and not values:
            raise InputError("Add at least one change: a fault, a switch position or a value.")
        return Scenario(faults, values)

    def _fill_changes(self, menu: QMenu) -> None:
        add_suggestions(menu, suggest_by_part(self._workspace.committed, _suggest_changes), self._add_changes)

    def _add_changes(self, changes: Mapping[str, str]) -> None:
        """Add rows. A value is opened for typing, and keeps any text that it has."""
        for target, text in changes.items():
            try:
                get_control(self._workspace.committed, target)
            except InputError:
                self.rows.put(target, text)
            else:
                self.rows.add(target, text, edit=True)


def _suggest_changes(instance: Instance) -> Iterator[Suggestion]:
    for mode in instance.faults:
        size = str(mode.size.default) if mode.size else None
        phase = "0 deg" if mode.unknown_parameter == "phase" else None
        yield Suggestion(f"Fail: {mode.label.lower()}", {instance.path: str(Fault(mode.name, size, phase))})
    for key in instance.kind.keys.values():
        if key.name in instance.kind.caption or len(key.choices) == 2:
            for choice in key.choices:
                yield Suggestion(f"Set {key.name} to {choice}", {f"{instance.path}.{key.name}": choice})
    for control in list_variable_controls(instance):
        if not control.key.advanced:
            yield Suggestion(f"Set {control.key.name}", {control.path: control.to_text(control.value)})
