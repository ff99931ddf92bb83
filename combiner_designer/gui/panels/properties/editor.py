"""The panel: a form that suits the selection, over the selected part's readings."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.panels.properties.part_form import PartForm, form_shape
from combiner_designer.gui.panels.properties.plant_form import PlantForm
from combiner_designer.gui.panels.properties.readings import Line, Readings, reading_lines
from combiner_designer.gui.panels.properties.rows import heading, title_of
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.instances import find_instance


class PropertyEditor(QWidget):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self._workspace = host, host.workspace
        self.plant_form = PlantForm(host.workspace)
        self.part_form: PartForm | None = None
        self.readings = Readings()
        self._readings_title = heading("Readings")
        self._shape: object = None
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
        host.workspace.opened.connect(self._start_afresh)
        host.workspace.solved.connect(self._show_readings)
        host.workspace.display_changed.connect(self._show_readings)
        self._refresh()

    def field(self, key: str) -> ValueField | QComboBox:
        """The field of a key of the selected parts, or with no selection of the plant."""
        form = self.part_form if self._workspace.selection else self.plant_form
        assert form
        return form.name.field if key == "name" and isinstance(form, PartForm) and form.name else form.rows[key].field

    def showEvent(self, event: QShowEvent) -> None:
        self._show_readings()
        super().showEvent(event)

    def _start_afresh(self) -> None:
        self._selection = None
        self._refresh()

    def _refresh(self) -> None:
        workspace, plant = self._workspace, self._workspace.plant
        values = plant.parts, plant.blocks, plant.title, plant.frequency, plant.z0, plant.sweep, workspace.overlay
        afresh = workspace.selection != self._selection
        if values == self._values and not afresh:
            return
        if afresh and self._selection is not None:
            self._tell_of_refused_text()
        self._selection, self._values = workspace.selection, values
        if workspace.selection:
            self._show_parts(afresh)
        else:
            self.plant_form.show_plant(afresh=afresh)
        if afresh:
            self.plant_form.setVisible(not workspace.selection)
            if self.part_form:
                self.part_form.setVisible(bool(workspace.selection))
            self._show_readings()

    def _tell_of_refused_text(self) -> None:
        """It is about to go, and the click that moved the selection may be the one that had it refused."""
        form = self.part_form if self._selection else self.plant_form
        for field in form.findChildren(ValueField) if form else ():
            if field.error:
                self._workspace.refused.emit(f"{title_of(field.key.name)} was not changed: {field.error}")

    def _show_parts(self, afresh: bool) -> None:
        plant = self._workspace.plant
        instances = [find_instance(plant, path) for path in self._workspace.selection]
        shape = form_shape(plant, instances)
        if self.part_form and shape == self._shape:
            self.part_form.show_parts(instances, afresh=afresh)
            return
        if self.part_form:
            # Losing the keyboard would otherwise commit half-typed text, in the middle of another change.
            for field in self.part_form.findChildren(ValueField):
                field.blockSignals(True)
            self.part_form.hide()
            self.part_form.deleteLater()
        self._shape, self.part_form = shape, PartForm(self._host, instances)
        self.part_form.show_parts(instances, afresh=True)
        self._layout.insertWidget(0, self.part_form)
        self.part_form.show()

    def _show_readings(self) -> None:
        workspace = self._workspace
        one = len(workspace.selection) == 1
        self._readings_title.setVisible(one)
        self.readings.setVisible(one)
        if not self.isVisible():
            return
        if not workspace.selection and workspace.plant.sweep is None:
            self.plant_form.show_plant(afresh=False)
        if one:
            waves, path = workspace.solution.waves, workspace.selection[0]
            if workspace.stale:
                lines = [Line(line.what, "…", "muted") for line in self.readings.lines]
            elif waves and path in waves.netlist.instances:
                lines = list(reading_lines(waves, path, dbm=workspace.display.dbm))
            else:
                lines = [Line("", "None: see the problems" if workspace.settled else "…", "muted")]
            self.readings.show_lines(lines)
