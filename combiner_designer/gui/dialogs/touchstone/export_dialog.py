"""The dialog that writes a plant as a Touchstone file."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QGridLayout, QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from combiner_designer.files.touchstone.export import Export, ExportOptions
from combiner_designer.gui.dialogs.files import ask_save_path
from combiner_designer.gui.dialogs.touchstone.base_dialog import (
    TouchstoneDialog,
    add_tooltip,
    make_button,
    make_combo_box,
)
from combiner_designer.gui.tasks import TaskBar
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.faults import Scenario
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import POINTS_KEY, START_KEY, STOP_KEY, Z0_KEY, Plant
from combiner_designer.solver.bands import choose_sweep_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import resolve_ports

_PATH_ROLE = Qt.ItemDataRole.UserRole
_FORMATS = (("Real and imaginary (RI)", "RI"), ("Magnitude and angle (MA)", "MA"), ("Decibels and angle (DB)", "DB"))
_NO_PORTS = "nothing can become a port: add a port, a transmitter, an antenna or a load"


class _Condition(NamedTuple):
    """A state of the plant that can be exported."""

    title: str
    scenario: Scenario
    comment: str
    """What the file's comments say of it."""


class ExportDialog(TouchstoneDialog):
    """Asks for the ports, the band and the format, and writes the file in the background."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        # Whatever can be refused comes before there is a widget to leave behind.
        netlist = Netlist(workspace.committed)
        super().__init__(parent, "Export Touchstone", "Export…")
        self._workspace = workspace
        self._plant = netlist.plant
        self._conditions = _list_conditions(netlist.plant, workspace.overlay)
        self.ports = add_tooltip(
            QListWidget(), "Each ticked part is replaced by a port. Drag them into the order you want."
        )
        self.ports.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.ports.setSpacing(2)
        self.up_button = make_button("Move Up", "Give the selected part an earlier port")
        self.down_button = make_button("Move Down", "Give the selected part a later port")
        self.condition = make_combo_box(
            "The state of the plant to export", [(each.title, None) for each in self._conditions]
        )
        self.condition.setCurrentIndex(1 if workspace.overlay else 0)
        self.condition.setSizeAdjustPolicy(self.condition.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.start = ValueField(replace(START_KEY, required=True))
        self.stop = ValueField(replace(STOP_KEY, required=True))
        self.points = ValueField(replace(POINTS_KEY, required=True))
        self.z0 = ValueField(
            replace(Z0_KEY, required=True, help="The impedance that the file's S-parameters refer to.")
        )
        self._fields = (self.start, self.stop, self.points, self.z0)
        self.version = make_combo_box("Nearly every program reads version 1", (("1 (.sNp)", 1), ("2 (.sNp or .ts)", 2)))
        self.format = make_combo_box("How each complex number is written. No digits are lost in any of them.", _FORMATS)
        self.task = TaskBar()
        self._fill_defaults(netlist)
        self._lay_out()
        self._connect_signals()
        self._validate()

    def list_chosen_ports(self) -> list[str]:
        """Return the paths of the ticked parts, in the order of their ports."""
        return [item.data(_PATH_ROLE) for item in self._list_items() if item.checkState() == Qt.CheckState.Checked]

    def accept(self) -> None:
        """Ask for a file name, and start writing. The dialog closes when the file is written."""
        if not self._validate() or self.task.running:
            return
        suffix = f".s{len(self.list_chosen_ports())}p"
        plant_path = self._workspace.path
        suggestion = plant_path.with_suffix(suffix) if plant_path else f"plant{suffix}"
        patterns = f"*{suffix} *.ts" if self.version.currentData() == 2 else f"*{suffix}"
        path = ask_save_path(self, "Export Touchstone", suggestion, f"Touchstone ({patterns})")
        if path is None:
            return
        try:
            export = self._make_export(path)
        except InputError as error:
            self.show_error(str(error))
        else:
            self.task.run(export.write, lambda _: self._finish(path))

    def reject(self) -> None:
        """Cancel any writing, and close."""
        self.task.cancel()
        super().reject()

    def _finish(self, path: Path) -> None:
        self._workspace.notified.emit(f"Exported {path}")
        super().accept()

    def _fill_defaults(self, netlist: Netlist) -> None:
        """List the parts that can become ports, tick the default ones, and fill in the plant's band."""
        default_ports: list[str] = []
        with suppress(InputError):
            default_ports = resolve_ports(netlist)
        one_ports = [path for path, each in netlist.elements.items() if len(each.pins) == 1]
        candidates = [path for path in one_ports if netlist.get_instance(path).kind.role is not Role.GROUND]
        others = [path for path in candidates if path not in default_ports]
        for path in (*default_ports, *others):
            item = QListWidgetItem(path, self.ports)
            item.setData(_PATH_ROLE, path)
            item.setCheckState(Qt.CheckState.Checked if path in default_ports else Qt.CheckState.Unchecked)
        with suppress(InputError):
            for field, value in zip((self.start, self.stop, self.points), choose_sweep_band(netlist), strict=True):
                field.set_typed(value)
        self.z0.set_typed(netlist.plant.z0_ohm)

    def _lay_out(self) -> None:
        move_buttons = QHBoxLayout()
        move_buttons.addWidget(self.up_button)
        move_buttons.addWidget(self.down_button)
        left = QVBoxLayout()
        left.addWidget(make_plain_label("Ports, in order"))
        left.addWidget(self.ports, 1)
        left.addLayout(move_buttons)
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
        for row, widget in enumerate((self.message_area, self.task, self.buttons), 1):
            grid.addWidget(widget, row, 0, 1, 2)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 4)
        self.resize(640, 380)

    def _connect_signals(self) -> None:
        for field in self._fields:
            field.committed.connect(self._validate)
            field.error_changed.connect(self._validate)
        for signal in (self.condition.activated, self.ports.itemChanged, self.ports.model().rowsMoved):
            signal.connect(self._validate)
        self.up_button.clicked.connect(partial(self._move_port, -1))
        self.down_button.clicked.connect(partial(self._move_port, 1))
        self.task.failed.connect(self.show_error)

    def _list_items(self) -> list[QListWidgetItem]:
        return [self.ports.item(row) for row in range(self.ports.count())]

    def _move_port(self, step: int) -> None:
        """Move the selected part this many rows down the list."""
        row = self.ports.currentRow()
        if row >= 0 and 0 <= row + step < self.ports.count():
            self.ports.insertItem(row + step, self.ports.takeItem(row))
            self.ports.setCurrentRow(row + step)
            self._validate()

    def _make_export(self, path: Path) -> Export:
        """Return the export of what is chosen, or raise InputError with what is wrong."""
        if not self.list_chosen_ports():
            raise InputError("tick the parts that become ports" if self.ports.count() else _NO_PORTS)
        for field in self._fields:
            if not field.typed():
                raise InputError(f"{field.key.name}: a value is needed")
        condition = self._conditions[self.condition.currentIndex()]
        choices = ExportOptions(
            ports=self.list_chosen_ports(),
            start=self.start.typed(),
            stop=self.stop.typed(),
            points=self.points.typed(),
            version=self.version.currentData(),
            format=self.format.currentData(),
            z0=self.z0.typed(),
            condition=condition.comment,
        )
        return Export(self._plant.with_scenario(condition.scenario), path, choices)

    def _validate(self) -> bool:
        """Number the ports, say what would be written or why nothing can be, and return whether it can."""
        chosen = self.list_chosen_ports()
        numbers = {path: n for n, path in enumerate(chosen, 1)}
        self.ports.blockSignals(True)
        for item in self._list_items():
            path = item.data(_PATH_ROLE)
            item.setText(f"Port {numbers[path]}:  {path}" if path in numbers else path)
        self.ports.blockSignals(False)
        try:
            export = self._make_export(Path(f"file.s{len(chosen)}p"))
        except InputError as error:
            self.show_error(str(error))
            return False
        summary = f"a {len(chosen)}-port file (.s{len(chosen)}p) with the ports' names in its comments"
        if export.warnings:
            self.show_messages(export.warnings)
        else:
            self.show_messages([summary], "muted")
        return True


def _list_conditions(plant: Plant, overlay: Scenario) -> list[_Condition]:
    """Return the states on offer: normal, as shown if there is an overlay, and each saved scenario."""
    conditions = [_Condition("Normal", Scenario(), "")]
    if overlay:
        changes = ", ".join(f"{path}={value}" for path, value in overlay.values.items())
        conditions.append(_Condition("As shown, with its faults and trial values", overlay, changes))
    for name, scenario in plant.scenarios.items():
        conditions.append(_Condition(f"Scenario: {name}", scenario, f"scenario {name}"))
    return conditions
