"""Two fields for the ends of a range, which follow a suggestion until the user types in them."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QWidget

from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key


def compact_field(key: Key, on_change: Callable[[], object], width_em: float) -> ValueField:
    """For an instrument's row of controls. `on_change` hears of refused text too."""
    field = ValueField(replace(key, required=True, default=None))
    field.setMinimumWidth(round(0.85 * width_em * field.fontMetrics().height()))
    field.setMaximumWidth(round(width_em * field.fontMetrics().height()))
    field.committed.connect(lambda: on_change())
    field.error_changed.connect(lambda: on_change())
    return field


def accepted_text(field: ValueField) -> str:
    if field.error:
        raise InputError(f"{field.key.name.capitalize()}: {field.error}")
    return field.typed()


class RangeFields(QWidget):
    def __init__(self, on_change: Callable[[], object]) -> None:
        super().__init__()
        self.fields: list[ValueField] = []
        self._on_change = on_change
        self._subject: object = None
        self._suggested: tuple[str, str] | None = None
        self._ends = "", ""
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)
        self._row.addWidget(plain_label("to"))

    def ends(self, subject: object, key: Key, suggested: tuple[str, str], *, follow: bool = True) -> tuple[str, str]:
        """The range as typed. A new `subject` forgets what was typed for the last; `follow` takes a new suggestion."""
        if subject != self._subject:
            self._subject, self._suggested = subject, None
            for field in self.fields:
                field.blockSignals(True)
                field.hide()
                field.deleteLater()
            keys = (replace(key, name=name, help=f"The {name} of the range.") for name in ("start", "end"))
            self.fields = [compact_field(each, self._take, 6.6) for each in keys]
            self._row.insertWidget(0, self.fields[0])
            self._row.addWidget(self.fields[1])
        if self._suggested is None or (follow and self._suggested == self._ends != suggested):
            self._suggested = self._ends = suggested
            for field, typed in zip(self.fields, suggested, strict=True):
                field.set_typed(typed)
        for field in self.fields:
            accepted_text(field)
        return self._ends

    def forget(self) -> None:
        self._subject = None

    def _take(self) -> None:
        if not any(field.error for field in self.fields):
            self._ends = self.fields[0].typed(), self.fields[1].typed()
        self._on_change()
