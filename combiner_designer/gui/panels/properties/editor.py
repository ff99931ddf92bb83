"""The panel: a form that suits the selection, over the selected part's readings."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.properties.part_form import FormShape, PartForm, describe_form
from combiner_designer.gui.panels.properties.plant_form import PlantForm
from combiner_designer.gui.panels.properties.readings import ReadingLine, ReadingList, iter_readings
from combiner_designer.gui.panels.properties.rows import Field, format_key_name, make_heading
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.instances import find_instance


class PropertyEditor(QWidget):
    """The Properties panel. It shows the selected parts' values, or with no selection the plant's."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._workspace = host.workspace
        self.plant_form = PlantForm(host.workspace)
        self.part_form: PartForm | None = None
        self.readings = ReadingList()
        self._readings_title = make_heading("Readings")
        # What the forms were last built for and filled from, to tell when they need not be again.
        self._shape: FormShape | None = None
        self._selection: tuple[str, ...] | None = None
        self._values: object = None
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(8, 4, 4, 6)
        self._layout.setSpacing(3)
        for widget in (self.plant_form, self._readings_title, self.readings):
            self._layout.addWidget(widget)
        self._layout.addStretch()
        host.workspace.changed.connect(self._refresh)
        host.workspace.selection_changed.connect(self._refresh)
        host.workspace.opened.connect(self._on_opened)
        host.workspace.solved.connect(self._show_readings)
        host.workspace.display_changed.connect(self._show_readings)
        self._refresh()

    def field(self, key: str) -> Field:
        """Return the field of a key of the selected parts, or with no selection of the plant."""
        if not self._workspace.selection:
            return self.plant_form.rows[key].field
        assert self.part_form
        if key == "name" and self.part_form.name:
            return self.part_form.name.field
        return self.part_form.rows[key].field

    def showEvent(self, event: QShowEvent) -> None:
        self._show_readings()
        super().showEvent(event)

    def _on_opened(self) -> None:
        self._selection = None
        self._refresh()

    def _refresh(self) -> None:
        workspace = self._workspace
        plant = workspace.plant
        values = plant.parts, plant.blocks, plant.title, plant.frequency, plant.z0, plant.sweep, workspace.overlay
        is_new_selection = workspace.selection != self._selection
        if values == self._values and not is_new_selection:
            return
        if is_new_selection and self._selection is not None:
            self._report_refused_text()
        self._selection = workspace.selection
        self._values = values
        if workspace.selection:
            self._show_parts(is_new_selection)
        else:
            self.plant_form.show_plant(discard_typing=is_new_selection)
        if is_new_selection:
            self.plant_form.setVisible(not workspace.selection)
            if self.part_form:
                self.part_form.setVisible(bool(workspace.selection))
            self._show_readings()

    def _report_refused_text(self) -> None:
        """Say which fields hold refused text, before a new selection clears them.

        The click that moved the selection may be the one that had the text refused, so its reason is always_hidden.
        """
        form = self.part_form if self._selection else self.plant_form
        if form is None:
            return
        for field in form.findChildren(ValueField):
            if field.error:
                label = format_key_name(field.key.name)
                self._workspace.refused.emit(f"{label} was not changed: {field.error}")

    def _show_parts(self, discard_typing: bool) -> None:
        plant = self._workspace.plant
        instances = [find_instance(plant, path) for path in self._workspace.selection]
        shape = describe_form(plant, instances)
        if self.part_form and shape == self._shape:
            self.part_form.show_parts(instances, discard_typing=discard_typing)
            return
        if self.part_form:
            # Losing the keyboard would otherwise commit half-typed text, in the middle of another change.
            for field in self.part_form.findChildren(ValueField):
                field.blockSignals(True)
            self.part_form.hide()
            self.part_form.deleteLater()
        self._shape = shape
        self.part_form = PartForm(self._host, instances)
        self.part_form.show_parts(instances, discard_typing=True)
        self._layout.insertWidget(0, self.part_form)
        self.part_form.show()

    def _show_readings(self) -> None:
        workspace = self._workspace
        is_one_part = len(workspace.selection) == 1
        self._readings_title.setVisible(is_one_part)
        self.readings.setVisible(is_one_part)
        if not self.isVisible():
            return
        if not workspace.selection and workspace.plant.sweep is None:
            self.plant_form.show_plant(discard_typing=False)
        if is_one_part:
            self.readings.show_lines(self._list_readings(workspace.selection[0]))

    def _list_readings(self, path: str) -> list[ReadingLine]:
        workspace = self._workspace
        waves = workspace.solution.waves
        if workspace.stale:
            return [ReadingLine(line.name, "…", "muted") for line in self.readings.lines]
        if waves and path in waves.netlist.instances:
            return list(iter_readings(waves, path, dbm=workspace.display.dbm))
        return [ReadingLine("", "None: see the problems" if workspace.settled else "…", "muted")]
