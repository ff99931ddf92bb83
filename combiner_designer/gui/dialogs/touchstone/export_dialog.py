"""The dialog that writes a plant as a Touchstone file."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QGridLayout, QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from combiner_designer.files.touchstone.export import Choices, Export
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.gui.dialogs.touchstone.common import Dialog, button, combo, tipped
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import POINTS_KEY, START_KEY, STOP_KEY, Z0_KEY, Plant
from combiner_designer.solver.bands import choose_sweep_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import resolve_ports

_PATH = Qt.ItemDataRole.UserRole
_FORMATS = (("Real and imaginary (RI)", "RI"), ("Magnitude and angle (MA)", "MA"), ("Decibels and angle (DB)", "DB"))


class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        # Whatever can be refused comes before there is a widget to leave behind.
        netlist = Netlist(workspace.committed)
        super().__init__(parent, "Export Touchstone", "Export…")
        self._workspace, self._plant = workspace, netlist.plant
        self._conditions = _conditions(netlist.plant, workspace.overlay)
        self.ports = tipped(QListWidget(), "Each ticked part is replaced by a port. Drag them into the order you want.")
        self.ports.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.ports.setSpacing(2)
        self.up_button = button("Move Up", "Give the selected part an earlier port")
        self.down_button = button("Move Down", "Give the selected part a later port")
        self.condition = combo("The state of the plant to export", ((text, None) for text, _, _ in self._conditions))
        self.condition.setCurrentIndex(1 if workspace.overlay else 0)
        self.condition.setSizeAdjustPolicy(self.condition.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        reference_key = replace(Z0_KEY, help="The impedance that the file's S-parameters refer to.")
        self.start, self.stop, self.points, self.z0 = (
            ValueField(replace(key, required=True)) for key in (START_KEY, STOP_KEY, POINTS_KEY, reference_key)
        )
        self.version = combo("Nearly every program reads version 1", (("1 (.sNp)", 1), ("2 (.sNp or .ts)", 2)))
        self.format = combo("How each complex number is written. No digits are lost in any of them.", _FORMATS)
        self.task = TaskBar()
        self._fill(netlist)
        self._lay_out()
        self._connect()
        self._check()

    def chosen_ports(self) -> list[str]:
        return [item.data(_PATH) for item in self._items() if item.checkState() == Qt.CheckState.Checked]

    def accept(self) -> None:
        if not self._check() or self.task.running:
            return
        suffix, home = f".s{len(self.chosen_ports())}p", self._workspace.path
        filters = f"Touchstone (*{suffix}{' *.ts' * (self.version.currentData() == 2)})"
        path = ask_save_path(self, "Export Touchstone", home.with_suffix(suffix) if home else f"plant{suffix}", filters)
        if path is None:
            return
        try:
            export = self._export(path)
        except InputError as error:
            self._refuse(str(error))
        else:
            self.task.run(export.write, lambda _: self._finish(path))

    def reject(self) -> None:
        self.task.cancel()
        super().reject()

    def _finish(self, path: Path) -> None:
        self._workspace.notified.emit(f"Exported {path}")
        super().accept()

    def _fill(self, netlist: Netlist) -> None:
        usual: list[str] = []
        with suppress(InputError):
            usual = resolve_ports(netlist)
        others = [path for path, each in netlist.elements.items() if len(each.pins) == 1 and path not in usual]
        for path in (*usual, *(path for path in others if netlist.instance(path).kind.role is not Role.GROUND)):
            item = QListWidgetItem(path, self.ports)
            item.setData(_PATH, path)
            item.setCheckState(Qt.CheckState.Checked if path in usual else Qt.CheckState.Unchecked)
        with suppress(InputError):
            for field, value in zip((self.start, self.stop, self.points), choose_sweep_band(netlist), strict=True):
                field.set_typed(value)
        self.z0.set_typed(netlist.plant.z0_ohm)

    def _lay_out(self) -> None:
        moves = QHBoxLayout()
        moves.addWidget(self.up_button)
        moves.addWidget(self.down_button)
        left = QVBoxLayout()
        left.addWidget(plain_label("Ports, in order"))
        left.addWidget(self.ports, 1)
        left.addLayout(moves)
        form = QFormLayout()
        form.setContentsMargins(8, 0, 0, 0)
        form.addRow("Plant", self.condition)
        form.addRow("Start", self.start)
        form.addRow("Stop", self.stop)
        form.addRow("Points", self.points)
        form.addRow("Reference", self.z0)
        form.addRow("Version", self.version)
        form.addRow("Numbers", self.format)
        grid = QGridLayout(self)
        grid.setSpacing(8)
        grid.addLayout(left, 0, 0)
        grid.addLayout(form, 0, 1)
        for row, widget in enumerate((self.remarks_area, self.task, self.buttons), 1):
            grid.addWidget(widget, row, 0, 1, 2)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 4)
        self.resize(640, 380)

    def _connect(self) -> None:
        for field in self._fields():
            field.committed.connect(self._check)
            field.error_changed.connect(self._check)
        for signal in (self.condition.activated, self.ports.itemChanged, self.ports.model().rowsMoved):
            signal.connect(self._check)
        self.up_button.clicked.connect(partial(self._move, -1))
        self.down_button.clicked.connect(partial(self._move, 1))
        self.task.failed.connect(self._refuse)

    def _fields(self) -> tuple[ValueField, ...]:
        return self.start, self.stop, self.points, self.z0

    def _items(self) -> list[QListWidgetItem]:
        return [self.ports.item(row) for row in range(self.ports.count())]

    def _move(self, step: int) -> None:
        row = self.ports.currentRow()
        if row >= 0 and 0 <= row + step < self.ports.count():
            self.ports.insertItem(row + step, self.ports.takeItem(row))
            self.ports.setCurrentRow(row + step)
            self._check()

    def _export(self, path: Path) -> Export:
        if not self.chosen_ports():
            raise InputError("tick the parts that become ports" if self.ports.count() else _NO_PORTS)
        for field in self._fields():
            if not field.typed():
                raise InputError(f"{field.key.name}: a value is needed")
        _, scenario, description = self._conditions[self.condition.currentIndex()]
        start, stop, points, z0 = (field.typed() for field in self._fields())
        version, format = self.version.currentData(), self.format.currentData()
        choices = Choices(self.chosen_ports(), start, stop, points, version, format, z0, description)
        return Export(self._plant.with_scenario(scenario), path, choices)

    def _check(self) -> bool:
        """Number the ports, and say what would be written or why nothing can be."""
        chosen = self.chosen_ports()
        numbers = {path: n for n, path in enumerate(chosen, 1)}
        self.ports.blockSignals(True)
        for item in self._items():
            path = item.data(_PATH)
            item.setText(f"Port {numbers[path]}:  {path}" if path in numbers else path)
        self.ports.blockSignals(False)
        try:
            export = self._export(Path(f"file.s{len(chosen)}p"))
        except InputError as error:
            self._refuse(str(error))
            return False
        summary = f"a {len(chosen)}-port file (.s{len(chosen)}p) with the ports' names in its comments"
        self.remark(export.warnings or [summary], "warning" if export.warnings else "muted")
        return True

    def _refuse(self, message: str) -> None:
        self.remark([message], "danger")


_NO_PORTS = "nothing can become a port: add a port, a transmitter, an antenna or a load"


def _conditions(plant: Plant, overlay: Scenario) -> list[tuple[str, Scenario, str]]:
    """Each state of the plant on offer: its name in the list, what it changes, and its note in the file."""
    changes = ", ".join(f"{path}={value}" for path, value in overlay.values.items())
    shown = [("As shown, with its faults and trial values", overlay, changes)] if overlay else []
    saved = [(f"Scenario: {name}", scenario, f"scenario {name}") for name, scenario in plant.scenarios.items()]
    return [("Normal", Scenario(), ""), *shown, *saved]
