"""Choosing each transmitter's emission mask, and editing the plant's own masks."""

from dataclasses import astuple, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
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
from combiner_designer.model.instances import Instance
from combiner_designer.model.keys import format_raw_value
from combiner_designer.model.kinds import Role
from combiner_designer.model.masks import USER_MASK_KEYS, UserMask
from combiner_designer.model.plant import Plant
from combiner_designer.model.signals import SIGNALS, guess_signal
from combiner_designer.model.standard_masks import MASK_NAMES, check_user_masks, choose_mask
from combiner_designer.model.wording import capitalise_message
from combiner_designer.studies.suggestions import list_instances

_CHOICE_HINT = "Each transmitter is held to its signal's usual mask, unless you choose another."
_OWN_HINT = (
    "Your own masks are saved in the plant. Offsets are from the signal's centre, as 3.9 MHz; 4.2 MHz; 12 MHz, with a "
    "level for each, as -33 dB; -78 dB; -115 dB."
)
_USUAL = "(usual)"


class MasksDialog(QDialog):
    """Accepting it saves the masks and the choices as one undo step. There is always an empty row to type in."""

    def __init__(self, host: Host) -> None:
        super().__init__(host.widget)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Emission Masks")
        self.resize(940, 520)
        self._workspace = host.workspace
        plant = self._workspace.committed
        self._sources = [instance for instance in list_instances(plant) if instance.kind.role is Role.SOURCE]
        self.choices: dict[str, QComboBox] = {}
        self.transmitters = _make_table(len(self._sources), ["Transmitter", "Mask", "Held to"])
        self.transmitters.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        for row, source in enumerate(self._sources):
            self.choices[source.path] = QComboBox()
            self.choices[source.path].addItem(_get_named_mask(source) or _USUAL)
            self.choices[source.path].activated.connect(self._refresh)
            self.transmitters.setItem(row, 0, QTableWidgetItem(source.path))
            self.transmitters.setCellWidget(row, 1, self.choices[source.path])
        self.transmitters.setColumnWidth(1, 200)

        self.table = _make_table(len(plant.masks), ["Name", *(key.name.capitalize() for key in USER_MASK_KEYS)])
        for column, key in enumerate(USER_MASK_KEYS, 1):
            heading = QTableWidgetItem(key.name.capitalize())
            heading.setToolTip(key.help)
            self.table.setHorizontalHeaderItem(column, heading)
            self.table.setColumnWidth(column, 240 if key.is_list else 90)
        for row, (name, mask) in enumerate(plant.masks.items()):
            for column, text in enumerate((name, *map(format_raw_value, USER_MASK_KEYS, astuple(mask)))):
                self.table.setItem(row, column, QTableWidgetItem(text))
        self.table.itemChanged.connect(self._refresh)

        self.error = make_plain_label(wrap=True)
        set_style_properties(self.error, tone="danger")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        self.remove_button = buttons.addButton("Remove Mask", QDialogButtonBox.ButtonRole.ResetRole)
        self.remove_button.clicked.connect(self._remove_row)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(make_plain_label(_CHOICE_HINT, wrap=True))
        for widget in (self.transmitters, make_plain_label(_OWN_HINT, wrap=True), self.table, self.error, buttons):
            layout.addWidget(widget)
        self._refresh()

    def accept(self) -> None:
        self.table.setCurrentCell(-1, -1)  # This commits a cell that is still being typed in.
        try:
            masks = self._read_masks()
        except InputError as error:
            self.error.setText(capitalise_message(str(error)))
            return

        def apply(plant: Plant) -> Plant:
            for source in self._sources:
                if self._get_choice(source) != _get_named_mask(source):
                    plant = plant.with_value(f"{source.path}.mask", self._get_choice(source))
            return replace(plant, masks=masks)

        self._workspace.edit("Change emission masks", apply)
        super().accept()

    def _get_choice(self, source: Instance) -> str | None:
        text = self.choices[source.path].currentText()
        return None if text == _USUAL else text

    def _read_row(self, row: int) -> list[str]:
        items = [self.table.item(row, column) for column in range(self.table.columnCount())]
        return [item.text().strip() if item else "" for item in items]

    def _read_masks(self) -> dict[str, UserMask]:
        masks = {}
        for name, offsets, levels, *optional in filter(any, map(self._read_row, range(self.table.rowCount()))):
            if name in masks:
                raise InputError(f"{quote(name)} is listed twice")
            masks[name] = UserMask(offsets, levels, *(text or None for text in optional))
        check_user_masks(masks)
        return masks

    def _refresh(self) -> None:
        """Keep an empty row, offer each transmitter the masks that suit it, and say what it is held to."""
        rows = self.table.rowCount()
        if not rows or any(self._read_row(rows - 1)):
            self.table.insertRow(rows)
        try:
            masks = self._read_masks()
        except InputError:
            return  # A row is still being typed.
        self.error.clear()
        for row, source in enumerate(self._sources):
            chosen = self._get_choice(source)
            suitable = [name for name in (*masks, *MASK_NAMES) if _try_mask(source, name, masks)[0]]
            box = self.choices[source.path]
            box.clear()
            box.addItems(list(dict.fromkeys([_USUAL, *suitable, chosen or _USUAL])))
            box.setCurrentText(chosen or _USUAL)
            self.transmitters.setItem(row, 2, QTableWidgetItem(_try_mask(source, chosen, masks)[1]))

    def _remove_row(self) -> None:
        self.table.removeRow(self.table.currentRow())
        self._refresh()


def _make_table(rows: int, headings: list[str]) -> QTableWidget:
    table = QTableWidget(rows, len(headings))
    table.setHorizontalHeaderLabels(headings)
    table.horizontalHeader().setSectionResizeMode(len(headings) - 1, QHeaderView.ResizeMode.Stretch)
    table.verticalHeader().hide()
    return table


def _get_named_mask(source: Instance) -> str | None:
    return source.kind.signal(source.values).mask


def _try_mask(source: Instance, name: str | None, masks: dict[str, UserMask]) -> tuple[bool, str]:
    """Return whether a source can be held to the mask of this name, and that mask's citation or else the reason."""
    stated = source.kind.signal(source.values)._replace(mask=name)
    signal = SIGNALS[stated.name or guess_signal(source.values["frequency"])]
    try:
        return True, choose_mask(signal, stated, masks).citation
    except InputError as error:
        return False, f"Nothing: {error}"
