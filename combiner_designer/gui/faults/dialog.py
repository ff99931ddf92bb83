"""The dialog that asks how bad a fault is."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.faults import Fault
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode
from combiner_designer.model.units import ANGLE

_PHASE = Key("phase", ANGLE, "The phase of its reflection. The failure table finds the worst.", default="0 deg")


class FaultDialog(QDialog):
    """Asks for the size and the phase of a fault, as far as its mode has them. `present` is the part's fault so far."""

    def __init__(self, parent: QWidget, part: str, mode: FaultMode, present: Fault | None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Fail a Part")
        self.setMinimumWidth(380)
        self._mode = mode
        self._form = QFormLayout(self)
        heading = make_plain_label(f"{part}: {mode.label.lower()}")
        set_style_properties(heading, heading=True)
        self._form.addRow(heading)
        self.error = make_plain_label(wrap=True)
        set_style_properties(self.error, tone="danger")
        initial = present if present and present.mode == mode.name else Fault(mode.name)
        self.size_field = self._add_field(mode.size, initial.size) if mode.size else None
        self.phase_field = self._add_field(_PHASE, initial.phase) if mode.unknown_parameter == "phase" else None
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._form.addRow(self.error)
        self._form.addRow(buttons)
        first = self.findChildren(ValueField)[0]
        first.selectAll()
        first.setFocus()

    def get_fault(self) -> Fault:
        """Return the fault as it is typed."""
        return Fault(self._mode.name, _read_field(self.size_field), _read_field(self.phase_field))

    def accept(self) -> None:
        """Close the dialog, unless a field holds an error."""
        fields = self.findChildren(ValueField)
        for field in fields:
            field.commit()
        if not any(field.error for field in fields):
            super().accept()

    def _add_field(self, key: Key, typed: str | None) -> ValueField:
        """Add a row for a key, with its help below it, and return its field."""
        field = ValueField(key)
        field.set_typed(typed if typed else key.default)
        field.error_changed.connect(self.error.setText)
        self._form.addRow("VSWR" if key.name == "vswr" else key.name.capitalize(), field)
        hint = make_plain_label(key.help, wrap=True)
        set_style_properties(hint, tone="muted")
        self._form.addRow(hint)
        return field


def _read_field(field: ValueField | None) -> str | None:
    """Return a field's text, or None if it is empty or absent."""
    return field.typed() if field and field.typed() else None
