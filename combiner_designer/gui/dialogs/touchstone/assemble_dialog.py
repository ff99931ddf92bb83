"""The dialog that makes one three- or four-port file from an analyser's two-port files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.files.atomic import write_atomically
from combiner_designer.files.measurements import TOUCHSTONE_FILTER, read_measurement
from combiner_designer.files.touchstone.assembling import Assembled, Pair, PairFile, assemble, pair_text
from combiner_designer.files.touchstone.pair_names import pair_in_name, series_name, series_of
from combiner_designer.files.touchstone.writer import checked_version
from combiner_designer.gui.dialogs.files import ask_open_path, ask_save_path
from combiner_designer.gui.dialogs.touchstone.common import Dialog, button, combo, tipped
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_label, plain_tip
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.results.table import Cell, Column, Table

_ALL_PAIRS: list[Pair] = list(permutations(range(1, 5), 2))
_SYMMETRY = {
    3: "Assume that ports 2 and 3 are alike, for pairs that were not measured",
    4: "Assume the symmetry of a hybrid or coupler, for pairs that were not measured",
}


class AssembleDialog(Dialog):
    saved = Signal(Path)

    def __init__(self, parent: QWidget, ports: int | None = None) -> None:
        """With `ports`, the count cannot be changed."""
        super().__init__(parent, "Assemble from Two-Port Measurements", "Save and Use…")
        self.files: dict[Path, PairFile] = {}
        self.assembled: Assembled | None = None
        self.ports = combo("How many ports the part has", (("Three-port", 3), ("Four-port", 4)))
        self.ports.setCurrentIndex(self.ports.findData(ports or 4))
        self.ports.setEnabled(ports is None)
        self.add_button = button(
            "Add Files…", "Choose one file; others named like it, such as P1P3 beside P1P2, follow"
        )
        self.remove_button = button("Remove", "Leave the selected files out")
        self.symmetric = tipped(QCheckBox(), "Such pairs are marked as assumed, in the file and wherever it is used")
        self.table = tipped(QTableWidget(0, 2), "Each file, and the ports of the part that the analyser was on")
        self.table.setHorizontalHeaderLabels(["Two-port file", "Analyser's ports 1 and 2 on"])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().hide()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.coverage = DataTable("Pairs")
        self._lay_out()
        self.setAcceptDrops(True)
        self.ports.currentIndexChanged.connect(self._assemble)
        self.symmetric.toggled.connect(self._assemble)
        self.add_button.clicked.connect(self._ask_for_files)
        self.remove_button.clicked.connect(self._remove_selected)
        self.table.itemSelectionChanged.connect(self._enable_remove)
        self._list_files()

    def add_files(self, paths: Sequence[Path]) -> None:
        refusals = []
        for path in (each for each in paths if each not in self.files):
            taken = {tuple(sorted(file.ports)) for file in self.files.values()}
            free = (pair for pair in combinations(range(1, self.ports.currentData() + 1), 2) if pair not in taken)
            try:
                self.files[path] = PairFile(
                    path.name, pair_in_name(path.name) or next(free, (1, 2)), read_measurement(path)
                )
            except InputError as error:
                refusals.append(str(error))
        named = [pair_in_name(path.name) for path in self.files]
        if self.ports.isEnabled() and len(named) > 2 and all(named):
            self.ports.setCurrentIndex(self.ports.findData(max(3, *(max(pair) for pair in named if pair))))
        self._list_files()
        if refusals:
            self.remark(refusals, "danger")

    def accept(self) -> None:
        if self.assembled is None:
            return
        first, ports = next(iter(self.files)), self.ports.currentData()
        suggestion = first.with_name(f"{series_name(first.name) or 'assembled'}.s{ports}p")
        path = ask_save_path(self, "Save the Assembled File", suggestion, f"Touchstone (*.s{ports}p)")
        if path is None:
            return
        try:
            write_atomically(path, self.assembled.text(checked_version(path.name, ports, None)))
        except InputError as error:
            self.remark([str(error)], "danger")
            return
        super().accept()
        self.saved.emit(path)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.add_files([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _lay_out(self) -> None:
        hint = plain_label("Each file is one pair of ports, measured with the other ports in matched loads.")
        restyle(hint, tone="muted")
        row = QHBoxLayout()
        for widget in (self.ports, self.add_button, self.remove_button):
            row.addWidget(widget)
        row.addStretch()
        tables = QGridLayout()
        for column, table in enumerate((self.table, self.coverage)):
            tables.addWidget(table, 0, column)
            tables.setColumnStretch(column, 4 - column)
        layout = QVBoxLayout(self)
        layout.addWidget(hint)
        layout.addLayout(row)
        layout.addLayout(tables, 1)
        for each in (self.symmetric, self.remarks_area, self.buttons):
            layout.addWidget(each)
        self.resize(820, 440)

    def _ask_for_files(self) -> None:
        if path := ask_open_path(self, "Add a Two-Port Measurement", TOUCHSTONE_FILTER):
            self.add_files([path] if self.files else series_of(path))

    def _remove_selected(self) -> None:
        rows = {index.row() for index in self.table.selectedIndexes()}
        self.files = {path: file for row, (path, file) in enumerate(self.files.items()) if row not in rows}
        self._list_files()

    def _enable_remove(self) -> None:
        self.remove_button.setEnabled(bool(self.table.selectedIndexes()))

    def _list_files(self) -> None:
        self.table.setRowCount(0)
        self.table.setRowCount(len(self.files))
        for row, (path, file) in enumerate(self.files.items()):
            item = QTableWidgetItem(file.name)
            item.setToolTip(plain_tip(str(path)))
            self.table.setItem(row, 0, item)
            choices = ((f"Ports {first} and {second}", None) for first, second in _ALL_PAIRS)
            box = combo("The part's ports that the analyser's ports 1 and 2 were on, in that order", choices)
            box.setCurrentIndex(_ALL_PAIRS.index(file.ports))
            box.currentIndexChanged.connect(partial(self._move, path))
            self.table.setCellWidget(row, 1, box)
        self._enable_remove()
        self._assemble()

    def _move(self, path: Path, choice: int) -> None:
        self.files[path] = replace(self.files[path], ports=_ALL_PAIRS[choice])
        self._assemble()

    def _assemble(self) -> None:
        ports = self.ports.currentData()
        self.symmetric.setText(_SYMMETRY[ports])
        try:
            self.assembled = assemble(list(self.files.values()), ports, symmetric=self.symmetric.isChecked())
        except InputError as error:
            self.assembled = None
            self.remark([str(error)], "danger" if self.files else "muted")
        else:
            warnings = self.assembled.data.warnings
            self.remark(warnings or ["every pair was measured"], "warning" if warnings else "good")
        self.ok_button.setEnabled(self.assembled is not None)
        pairs = combinations(range(1, ports + 1), 2)
        rows = [(Cell(pair_text(pair)), self._state(pair)) for pair in pairs]
        self.coverage.show_table(Table((Column("Ports"), Column("Data")), rows))

    def _state(self, pair: Pair) -> Cell:
        if self.assembled is None:
            return Cell("—", colour="muted")
        if pair in self.assembled.origins:
            return Cell("Measured", colour="good", tip=self.assembled.origins[pair])
        if pair in self.assembled.assumed:
            return Cell(f"Assumed to equal {pair_text(self.assembled.assumed[pair])}", colour="warning")
        return Cell("Missing: passes nothing", colour="danger")
