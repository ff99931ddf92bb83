"""Editing the plant's list of protected frequencies."""

from dataclasses import astuple, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from combiner_designer.gui.feature import Host
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.keys import format_raw_value
from combiner_designer.model.protected import PROTECTED_KEYS, ProtectedFrequency

_HINT = "Each row is a band that emissions must stay out of, such as: Tower, 121.5 MHz, 25 kHz, -100 dBm, 60 dB."


class ProtectedDialog(QDialog):
    """Accepting it saves the list as one undo step. There is always an empty row to type in."""

    def __init__(self, host: Host) -> None:
        super().__init__(host.widget)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Protected Frequencies")
        self.resize(620, 300)
        self._workspace = host.workspace
        protected = self._workspace.committed.protected
        self.table = QTableWidget(len(protected) + 1, 1 + len(PROTECTED_KEYS))
        self.table.setHorizontalHeaderItem(0, QTableWidgetItem("Name"))
        for column, key in enumerate(PROTECTED_KEYS, 1):
            heading = QTableWidgetItem(key.name.capitalize())
            heading.setToolTip(key.help)
            self.table.setHorizontalHeaderItem(column, heading)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        for row, (name, band) in enumerate(protected.items()):
            texts = map(format_raw_value, PROTECTED_KEYS, astuple(band))
            for column, text in enumerate((name, *texts)):
                self.table.setItem(row, column, QTableWidgetItem(text))
        self.table.setCurrentCell(len(protected), 0)
        self.table.itemChanged.connect(self._keep_empty_row)

        self.error = make_plain_label(wrap=True)
        set_style_properties(self.error, tone="danger")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        self.remove_button = buttons.addButton("Remove Row", QDialogButtonBox.ButtonRole.ResetRole)
        self.remove_button.clicked.connect(self._remove_row)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (make_plain_label(_HINT, wrap=True), self.table, self.error, buttons):
            layout.addWidget(widget)

    def accept(self) -> None:
        self.table.setCurrentCell(-1, -1)  # This commits a cell that is still being typed in.
        try:
            protected = self._read_table()
        except InputError as error:
            self.error.setText(str(error))
            return
        self._workspace.edit("Change protected frequencies", lambda plant: replace(plant, protected=protected))
        super().accept()

    def _read_row(self, row: int) -> list[str]:
        items = [self.table.item(row, column) for column in range(self.table.columnCount())]
        return [item.text().strip() if item else "" for item in items]

    def _read_table(self) -> dict[str, ProtectedFrequency]:
        protected = {}
        for texts in filter(any, map(self._read_row, range(self.table.rowCount()))):
            name, frequency, width, limit, isolation = texts
            name = name or frequency
            if not (frequency and width and limit):
                raise InputError(f"Give {quote(name)} a frequency, a width and a limit, or remove its row.")
            if name in protected:
                raise InputError(f"{quote(name)} is listed twice.")
            protected[name] = ProtectedFrequency(frequency, width, limit, isolation or None)
            protected[name].check(name)
        return protected

    def _keep_empty_row(self) -> None:
        rows = self.table.rowCount()
        if not rows or any(self._read_row(rows - 1)):
            self.table.insertRow(rows)

    def _remove_row(self) -> None:
        self.table.removeRow(self.table.currentRow())
        self._keep_empty_row()
