"""The dialog for a slider's name, range and scale."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.controls import get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.studies.value_sweep.ranges import (
    parse_range,
    with_values,
)


class RangeDialog(QDialog):
    """Once accepted, `slider` is the edited slider. Raises InputError if the slider's value is gone."""

    def __init__(self, plant: Plant, slider: Slider, parent: QWidget) -> None:
        self._control = get_control(plant, slider.paths[0])
        super().__init__(parent)
        self._plant = plant
        self.slider = slider
        self.setWindowTitle("Slider")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.name = QLineEdit(slider.name)
        self.name.setToolTip("What the slider is called")
        key = replace(self._control.key, required=True, default=None)
        self.minimum = ValueField(replace(key, help="The value at the left end."))
        self.maximum = ValueField(replace(key, help="The value at the right end."))
        self.minimum.set_typed(slider.minimum)
        self.maximum.set_typed(slider.maximum)
        self.logarithmic = QCheckBox("Logarithmic")
        self.logarithmic.setToolTip("Equal movements multiply the value by equal factors")
        self.logarithmic.setChecked(slider.logarithmic)
        self.error = make_plain_label(wrap=True)
        set_style_properties(self.error, tone="danger")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("Name", self.name)
        form.addRow("From", self.minimum)
        form.addRow("To", self.maximum)
        form.addRow("", self.logarithmic)
        form.addRow(self.error)
        form.addRow(buttons)

    def accept(self) -> None:
        ends = (self.minimum.typed(), self.maximum.typed())
        logarithmic = self.logarithmic.isChecked()
        try:
            parse_range(self._control, *ends, logarithmic)
            for typed in ends:
                with_values(self._plant, self.slider.paths, typed)
        except InputError as error:
            self.error.setText(str(error))
            return
        self.slider = Slider(self.name.text().strip() or self.slider.name, self.slider.paths, *ends, logarithmic)
        super().accept()
