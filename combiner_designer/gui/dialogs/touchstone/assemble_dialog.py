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
from combiner_designer.files.measurements import MEASUREMENT_FILTER, read_measured_data
from combiner_designer.files.touchstone.assembling import AssembledNetwork, Pair, PairFile, assemble, format_pair
from combiner_designer.files.touchstone.pair_names import get_series_name, list_series_files, parse_pair
from combiner_designer.files.touchstone.writer import choose_version
from combiner_designer.gui.dialogs.files import ask_open_path, ask_save_path
from combiner_designer.gui.dialogs.touchstone.base_dialog import (
    TouchstoneDialog,
    add_tooltip,
    make_button,
    make_combo_box,
)
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.widgets.table import DataTable
from combiner_designer.model.errors import InputError
from combiner_designer.results.table import Cell, Column, Table

_ORDERED_PAIRS: list[Pair] = list(permutations(range(1, 5), 2))
_SYMMETRY_TEXTS = {
    3: "Assume that ports 2 and 3 are alike, for pairs that were not measured",
    4: "Assume the symmetry of a hybrid or coupler, for pairs that were not measured",
}


class AssembleDialog(TouchstoneDialog):
    """Assembles two-port files into one file, and saves it. A `port_count` that is given cannot be changed."""

    saved = Signal(Path)
    """Carries the path of the assembled file, once it is written."""

    def __init__(self, parent: QWidget, port_count: int | None = None) -> None:
        super().__init__(parent, "Assemble from Two-Port Measurements", "Save and Use…")
        self.files: dict[Path, PairFile] = {}
        self.assembled: AssembledNetwork | None = None
        self.port_count = make_combo_box("How many ports the part has", (("Three-port", 3), ("Four-port", 4)))
        self.port_count.setCurrentIndex(self.port_count.findData(4 if port_count is None else port_count))
        self.port_count.setEnabled(port_count is None)
        self.add_button = make_button(
            "Add Files…", "Choose one file; others named like it, such as P1P3 beside P1P2, follow"
        )
        self.remove_button = make_button("Remove", "Leave the selected files out")
        self.symmetric = add_tooltip(
            QCheckBox(), "Such pairs are marked as assumed, in the file and wherever it is used"
        )
        self.table = add_tooltip(QTableWidget(0, 2), "Each file, and the ports of the part that the analyser was on")
        self.table.setHorizontalHeaderLabels(["Two-port file", "Analyser's ports 1 and 2 on"])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().hide()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.coverage = DataTable("Pairs")
        self._lay_out()
        self.setAcceptDrops(True)
        self.port_count.currentIndexChanged.connect(self._assemble)
        self.symmetric.toggled.connect(self._assemble)
        self.add_button.clicked.connect(self._ask_for_files)
        self.remove_button.clicked.connect(self._remove_selected)
        self.table.itemSelectionChanged.connect(self._enable_remove)
        self._fill_file_table()

    def add_files(self, paths: Sequence[Path]) -> None:
        """Read these two-port files and add them to the table. Any that cannot be read are named in an error."""
        errors = []
        for path in paths:
            if path in self.files:
                continue
            try:
                self.files[path] = PairFile(path.name, self._guess_pair(path), read_measured_data(path))
            except InputError as error:
                errors.append(str(error))
        if self.port_count.isEnabled():
            self._guess_port_count()
        self._fill_file_table()
        if errors:
            self.show_messages(errors, "danger")

    def accept(self) -> None:
        """Ask where to save the assembled file, write it, and close."""
        if self.assembled is None:
            return
        first = next(iter(self.files))
        port_count = self.port_count.currentData()
        suggestion = first.with_name(f"{get_series_name(first.name) or 'assembled'}.s{port_count}p")
        path = ask_save_path(self, "Save the Assembled File", suggestion, f"Touchstone (*.s{port_count}p)")
        if path is None:
            return
        try:
            write_atomically(path, self.assembled.text(choose_version(path.name, port_count, None)))
        except InputError as error:
            self.show_error(str(error))
            return
        super().accept()
        self.saved.emit(path)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Accept a drag of local files."""
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        """Add the dropped files."""
        event.acceptProposedAction()
        self.add_files([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _lay_out(self) -> None:
        hint = make_plain_label("Each file is one pair of ports, measured with the other ports in matched loads.")
        set_style_properties(hint, tone="muted")
        row = QHBoxLayout()
        for widget in (self.port_count, self.add_button, self.remove_button):
            row.addWidget(widget)
        row.addStretch()
        tables = QGridLayout()
        tables.addWidget(self.table, 0, 0)
        tables.addWidget(self.coverage, 0, 1)
        tables.setColumnStretch(0, 4)
        tables.setColumnStretch(1, 3)
        layout = QVBoxLayout(self)
        layout.addWidget(hint)
        layout.addLayout(row)
        layout.addLayout(tables, 1)
        for each in (self.symmetric, self.message_area, self.buttons):
            layout.addWidget(each)
        self.resize(820, 440)

    def _list_pairs(self) -> list[Pair]:
        """Return each pair of the part's ports once, the lower port first."""
        return list(combinations(range(1, self.port_count.currentData() + 1), 2))

    def _guess_pair(self, path: Path) -> Pair:
        """Return the ports that a file's name gives, or else the first pair that has no file."""
        named = parse_pair(path.name)
        if named:
            return named
        taken = {tuple(sorted(file.ports)) for file in self.files.values()}
        return next((pair for pair in self._list_pairs() if pair not in taken), (1, 2))

    def _guess_port_count(self) -> None:
        """Take the number of ports from the files' names, if there are three or more and each gives its ports."""
        pairs = [parse_pair(path.name) for path in self.files]
        if len(pairs) >= 3 and all(pairs):
            highest_port = max(max(pair) for pair in pairs if pair)
            self.port_count.setCurrentIndex(self.port_count.findData(max(3, highest_port)))

    def _ask_for_files(self) -> None:
        """Ask for one file. The first brings the rest of its series with it."""
        path = ask_open_path(self, "Add a Two-Port Measurement", MEASUREMENT_FILTER)
        if path:
            self.add_files([path] if self.files else list_series_files(path))

    def _remove_selected(self) -> None:
        rows = {index.row() for index in self.table.selectedIndexes()}
        self.files = {path: file for row, (path, file) in enumerate(self.files.items()) if row not in rows}
        self._fill_file_table()

    def _enable_remove(self) -> None:
        self.remove_button.setEnabled(bool(self.table.selectedIndexes()))

    def _fill_file_table(self) -> None:
        self.table.setRowCount(0)
        self.table.setRowCount(len(self.files))
        for row, (path, file) in enumerate(self.files.items()):
            item = QTableWidgetItem(file.name)
            item.setToolTip(escape_rich_text(str(path)))
            self.table.setItem(row, 0, item)
            choices = ((f"Ports {first} and {second}", None) for first, second in _ORDERED_PAIRS)
            box = make_combo_box("The part's ports that the analyser's ports 1 and 2 were on, in that order", choices)
            box.setCurrentIndex(_ORDERED_PAIRS.index(file.ports))
            box.currentIndexChanged.connect(partial(self._set_pair, path))
            self.table.setCellWidget(row, 1, box)
        self._enable_remove()
        self._assemble()

    def _set_pair(self, path: Path, choice: int) -> None:
        """Put a file on the pair of ports that was chosen in its combo box."""
        self.files[path] = replace(self.files[path], ports=_ORDERED_PAIRS[choice])
        self._assemble()

    def _assemble(self) -> None:
        """Assemble the files as they stand, and show the warnings and which pairs are covered."""
        port_count = self.port_count.currentData()
        self.symmetric.setText(_SYMMETRY_TEXTS[port_count])
        try:
            self.assembled = assemble(list(self.files.values()), port_count, symmetric=self.symmetric.isChecked())
        except InputError as error:
            self.assembled = None
            self.show_messages([str(error)], "danger" if self.files else "muted")
        else:
            if self.assembled.data.warnings:
                self.show_messages(self.assembled.data.warnings)
            else:
                self.show_messages(["every pair was measured"], "good")
        self.ok_button.setEnabled(self.assembled is not None)
        rows = [(Cell(format_pair(pair)), self._describe_pair(pair)) for pair in self._list_pairs()]
        self.coverage.show_table(Table((Column("Ports"), Column("Data")), rows))

    def _describe_pair(self, pair: Pair) -> Cell:
        """Return the cell that says whether a pair of ports is measured, assumed or missing."""
        if self.assembled is None:
            return Cell("—", colour="muted")
        if pair in self.assembled.origins:
            return Cell("Measured", colour="good", tip=self.assembled.origins[pair])
        if pair in self.assembled.assumed:
            return Cell(f"Assumed to equal {format_pair(self.assembled.assumed[pair])}", colour="warning")
        return Cell("Missing: passes nothing", colour="danger")
