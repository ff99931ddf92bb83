"""Asking what a file's columns are, where the file does not say."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QFormLayout, QScrollArea, QVBoxLayout, QWidget

from combiner_designer.files.analyser.columns import UNIT_HZ, Column, Form, UnknownColumnsError, rename_columns
from combiner_designer.files.analyser.formats import parse_traces
from combiner_designer.files.analyser.traces import Trace, make_traces
from combiner_designer.files.measurements import FolderSource
from combiner_designer.gui.dialogs.touchstone.base_dialog import TouchstoneDialog, make_combo_box
from combiner_designer.gui.text import make_plain_label
from combiner_designer.model.errors import InputError, quote

_TIP = (
    "A frequency's unit, or skip, or an S-parameter with dB, loss (dB of either sign), mag (linear), deg, re, im, "
    "VSWR, or R and X in ohms"
)
_SAMPLE_VALUES = 3
_FORMS = ("dB", "loss", "mag", "deg", "re", "im")


class Reading(NamedTuple):
    """A file's traces, and the names that the user gave its columns, if any were needed."""

    traces: list[Trace]
    columns: tuple[str, ...]


class ColumnsDialog(TouchstoneDialog):
    """Shows each column's heading and first values, beside a box for what it is."""

    def __init__(self, parent: QWidget, file_name: str, question: UnknownColumnsError) -> None:
        super().__init__(parent, "Name the Columns", "Read")
        self.reading: Reading | None = None
        self._columns = question.columns
        self.boxes = [_make_box(column) for column in question.columns]
        rows = QWidget()
        form = QFormLayout(rows)
        for number, (column, box) in enumerate(zip(question.columns, self.boxes, strict=True), 1):
            form.addRow(make_plain_label(_describe_column(number, column)), box)
        scroll_area = QScrollArea(widgetResizable=True)
        scroll_area.setWidget(rows)
        layout = QVBoxLayout(self)
        layout.addWidget(make_plain_label(f"{file_name}: {question.cause}.", wrap=True))
        layout.addWidget(scroll_area, 1)
        layout.addWidget(self.message_area)
        layout.addWidget(self.buttons)
        self.resize(640, 380)

    def accept(self) -> None:
        """Close if the columns can be read as they are named."""
        names = tuple(box.currentText().strip() for box in self.boxes)
        if not all(names):
            self.show_error(f"say what column {names.index('') + 1} is, or choose skip")
            return
        try:
            self.reading = Reading(make_traces(rename_columns(self._columns, names)), names)
        except InputError as error:
            self.show_error(error.cause if isinstance(error, UnknownColumnsError) else str(error))
        else:
            super().accept()


def _make_box(column: Column) -> QComboBox:
    box = make_combo_box(_TIP)
    box.addItems(["", *UNIT_HZ, Form.UNUSED.value])
    for name in ("S11", "S21", "S12", "S22"):
        box.addItems([f"{name} {form}" for form in _FORMS])
    box.addItems(["S11 VSWR", "S11 R", "S11 X"])
    box.setEditable(True)
    box.setCurrentText(column.meaning.describe())
    editor = box.lineEdit()
    if editor:
        editor.setToolTip(_TIP)
    return box


def _describe_column(number: int, column: Column) -> str:
    heading = f" {quote(column.heading, 30)}" if column.heading else ""
    samples = ", ".join(f"{value:.6g}" for value in column.values[:_SAMPLE_VALUES])
    return f"{number}.{heading}: {samples}…"


def read_asking(parent: QWidget, path: Path, phase_path: Path | None = None) -> Reading | None:
    """Read a file's traces, asking about its columns if need be. Returns None if the user cancels.

    Raises InputError, naming the file.
    """
    source = FolderSource(None)
    text = source.read_text(str(path), {})
    phase_text = source.read_text(str(phase_path), {}) if phase_path else None
    try:
        return Reading(parse_traces(text, path.name, (), phase_text), ())
    except UnknownColumnsError as question:
        dialog = ColumnsDialog(parent, path.name, question)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    dialog.exec()
    return dialog.reading
