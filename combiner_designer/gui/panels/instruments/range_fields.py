"""Two fields for the ends of a range, which follow a suggestion until the user types in them."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QHBoxLayout, QWidget

from combiner_designer.gui.panels.instruments.controls import make_compact_field
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key

_FIELD_WIDTH_EM = 6.6


class RangeFields(QWidget):
    """Calls `on_change` when the user has typed an end, even one that is refused."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        super().__init__()
        self.fields: list[ValueField] = []
        self._on_change = on_change
        self._subject: object = None
        self._suggested: tuple[str, str] | None = None
        self._ends = ("", "")
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)
        self._row.addWidget(make_plain_label("to"))

    def suggest(self, subject: object, key: Key, ends: tuple[str, str], *, follow: bool) -> None:
        """Show these ends if `subject` is new. With `follow`, they also replace any that were not typed."""
        is_new = subject != self._subject
        if is_new:
            self._subject = subject
            self._make_fields(key)
        if is_new or (follow and self._suggested == self._ends != ends):
            self.set_ends(*ends)
            self._suggested = ends

    def set_ends(self, start: str, stop: str) -> None:
        """Show these ends as if they had been typed, but without calling `on_change`."""
        self._ends = (start, stop)
        self._suggested = None
        for field, typed in zip(self.fields, self._ends, strict=True):
            with QSignalBlocker(field):
                field.set_typed(typed)

    def read_ends(self) -> tuple[str, str]:
        """Return the ends as typed, or raise InputError if one is refused."""
        for field in self.fields:
            if field.error:
                raise InputError(f"{field.key.name.capitalize()}: {field.error}")
        return self._ends

    def forget(self) -> None:
        """Let the next suggestion replace whatever was typed."""
        self._subject = None

    def _make_fields(self, key: Key) -> None:
        for field in self.fields:
            field.blockSignals(True)
            field.hide()
            field.deleteLater()
        self.fields = []
        for name in ("start", "end"):
            field = make_compact_field(replace(key, name=name, help=f"The {name} of the range."), _FIELD_WIDTH_EM)
            field.committed.connect(self._take_typed_ends)
            field.error_changed.connect(self._take_typed_ends)
            self.fields.append(field)
        self._row.insertWidget(0, self.fields[0])
        self._row.addWidget(self.fields[1])

    def _take_typed_ends(self) -> None:
        if not any(field.error for field in self.fields):
            self._ends = (self.fields[0].typed(), self.fields[1].typed())
        self._on_change()
