"""The fields of one part, or those that several parts share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QMenu, QToolButton, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.properties.rows import (
    COLUMN_COUNT,
    FormRow,
    add_spanning_widget,
    format_key_name,
    make_grid,
    make_wrapped_label,
)
from combiner_designer.gui.panels.properties.values import (
    format_default,
    format_value_in_effect,
    list_shared_keys,
    with_values,
)
from combiner_designer.gui.text import escape_rich_text, make_plain_label
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import get_block_name, get_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.keys import Key, format_raw_value
from combiner_designer.model.kinds import Kind, list_block_keys
from combiner_designer.model.plant import Plant

_NAME_KEY = Key("name", None, "The name that wires, sliders and readings know the part by.")
_MAX_PATHS_IN_TOOLTIP = 40
_EVERY_INSTANCE = "Every instance"


class FormShape(NamedTuple):
    """All that decides which rows a form has. Selections of equal shape can share one form."""

    kinds: set[Kind]
    has_several_parts: bool
    enclosing_blocks: set[str | None]
    defined_blocks: tuple[str, ...]


def describe_form(plant: Plant, instances: Sequence[Instance]) -> FormShape:
    """Return the shape of the form that these parts need."""
    return FormShape(
        kinds={instance.kind for instance in instances},
        has_several_parts=len(instances) > 1,
        enclosing_blocks=_find_enclosing_blocks(plant, instances),
        defined_blocks=tuple(plant.blocks),
    )


def _find_enclosing_blocks(plant: Plant, instances: Sequence[Instance]) -> set[str | None]:
    """Return the names of the blocks that the parts are in, with None for the plant itself."""
    scopes = {instance.path.rpartition("/")[0] for instance in instances}
    return {get_block_name(plant, scope) for scope in scopes}


class PartForm(QWidget):
    """A row for each key that the selected parts share. An edit applies to all of them, as one undo step."""

    def __init__(self, host: Host, instances: Sequence[Instance]) -> None:
        super().__init__()
        self._host = host
        self._workspace = host.workspace
        self._instances = instances
        self.rows: dict[str, FormRow] = {}
        grid = make_grid(self)
        self.title = make_wrapped_label(tone="")
        self.title.setProperty("heading", True)
        add_spanning_widget(grid, self.title)
        self.name = FormRow(grid, _NAME_KEY, self._rename) if len(instances) == 1 else None
        """The row of the part's name. None if several parts are selected."""
        self.apply_to_box = self._add_apply_to_box(grid)
        keys = list_shared_keys(instances)
        self._add_rows(grid, [key for key in keys if not key.advanced])
        self.presets = self._add_presets(grid)
        self.advanced_button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.advanced_button.setCheckable(True)
        self.advanced_button.setObjectName("fold")
        self.advanced_button.setText("Advanced")
        self.advanced_button.setToolTip("Show the values that are rarely needed")
        self.advanced_button.toggled.connect(self._update_advanced_rows)
        grid.addWidget(self.advanced_button, grid.rowCount(), 0, 1, COLUMN_COUNT, Qt.AlignmentFlag.AlignLeft)
        self._add_rows(grid, [key for key in keys if key.advanced])

    def show_parts(self, instances: Sequence[Instance], *, discard_typing: bool) -> None:
        """Show the values of parts of this form's shape. `discard_typing` drops uncommitted text."""
        self._instances = instances
        self._show_title()
        if self.name:
            self.name.show_value(instances[0].path.rpartition("/")[2], discard_typing=discard_typing)
        for row in self.rows.values():
            self._show_row(row, discard_typing=discard_typing)
        self._update_advanced_rows()

    def _show_title(self) -> None:
        kind = self._instances[0].kind
        if self.name:
            self.title.setText(kind.title)
            self.title.setToolTip(escape_rich_text(kind.summary))
            return
        is_one_kind = all(instance.kind.title == kind.title for instance in self._instances)
        what = f"× {kind.title}" if is_one_kind else "parts of several kinds"
        self.title.setText(f"{len(self._instances)} {what}")
        self.title.setToolTip(escape_rich_text(", ".join(self._paths[:_MAX_PATHS_IN_TOOLTIP])))

    def _show_row(self, row: FormRow, *, discard_typing: bool) -> None:
        name = row.key.name
        if isinstance(row.field, ValueField) and not self.name:
            # Parts that differ show no value, and 250 typed over 200 W and 300 W must not become 250 kW.
            first = self._instances[0]
            row.field.unit_example = format_raw_value(row.key, first.part.values.get(name)) or format_value_in_effect(
                first, name
            )
        raw_values = {instance.part.values.get(name) for instance in self._instances}
        if len(raw_values) > 1:
            row.show_value(None, "mixed", discard_typing=discard_typing)
            return
        raw_value = raw_values.pop()
        if raw_value is None:
            in_effect = {format_value_in_effect(instance, name) for instance in self._instances}
            placeholder = in_effect.pop() if len(in_effect) == 1 else "mixed"
        else:
            placeholder = format_default(row.key)
        row.show_value(raw_value, placeholder, self._describe_override(name), discard_typing=discard_typing)

    def _is_given(self, key_name: str) -> bool:
        """Return whether any of the parts has its own value for this key."""
        return any(key_name in instance.part.values for instance in self._instances)

    @property
    def _paths(self) -> list[str]:
        return [instance.path for instance in self._instances]

    def _add_rows(self, grid: QGridLayout, keys: Sequence[Key]) -> None:
        for key in keys:
            shown = replace(key, choices=tuple(self._workspace.plant.blocks)) if key.name in list_block_keys() else key
            row = FormRow(grid, shown, partial(self._set_value, key))
            self.rows[key.name] = row
            row.add_menu(partial(self._fill_menu, row))

    def _add_combo_box(self, grid: QGridLayout, title: str, tip: str, entries: Sequence[str]) -> QComboBox:
        box = QComboBox()
        line = grid.rowCount()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setToolTip(escape_rich_text(tip))
        box.addItems(entries)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        grid.addWidget(make_plain_label(title), line, 0)
        grid.addWidget(box, line, 1)
        return box

    def _add_apply_to_box(self, grid: QGridLayout) -> QComboBox | None:
        """Add the choice between one instance and the block's definition, if every part is inside a block."""
        if None in _find_enclosing_blocks(self._workspace.plant, self._instances):
            return None
        tip = "Change a value in this one instance of the block, or in the definition that every instance shares"
        return self._add_combo_box(grid, "Apply to", tip, ("This instance", _EVERY_INSTANCE))

    def _add_presets(self, grid: QGridLayout) -> QComboBox | None:
        """Add a list of the presets that all the parts have, if there are any."""
        names = list(self._instances[0].kind.presets or {})
        for instance in self._instances[1:]:
            presets = instance.kind.presets or {}
            names = [name for name in names if name in presets]
        if not names:
            return None
        box = self._add_combo_box(
            grid, "Preset", "Fill in typical values, which you can then edit", ("Choose…", *names)
        )
        box.activated.connect(partial(self._use_preset, box))
        return box

    def _update_advanced_rows(self) -> None:
        """Show the advanced rows if they are unfolded, and in any case those that have a value."""
        unfolded = self.advanced_button.isChecked()
        set_icon(self.advanced_button, "chevron-down" if unfolded else "chevron-right", "muted")
        for name, row in self.rows.items():
            if row.key.advanced:
                row.set_visible(unfolded or self._is_given(name))

    def _describe_override(self, key: str) -> str:
        """Say why the value that counts is not simply the one in the design, or return "" if it is."""
        path = self._instances[0].path
        trial = self._workspace.overlay.values.get(f"{path}.{key}")
        if trial is not None:
            return f"The scenario on show makes this {format_raw_value(self.rows[key].key, trial)}."
        scope, _, name = path.rpartition("/")
        if scope and self.name:
            defined = get_circuit(self._workspace.plant, scope).parts[name].values.get(key)
            if defined != self._instances[0].part.values.get(key):
                return (
                    f"Set for {scope} alone; the block has {format_raw_value(self.rows[key].key, defined) or 'none'}."
                )
        return ""

    def _fill_menu(self, row: FormRow, menu: QMenu) -> None:
        for feature in self._host.features:
            if feature.value_menu:
                feature.value_menu(self._host, menu, f"{self._paths[0]}.{row.key.name}")
        menu.addSeparator()
        inherits = "/" in self._paths[0] and not self._in_definition
        reset = menu.addAction("Use the Block's Value" if inherits else "Reset to Default", partial(row.submit, ""))
        reset.setEnabled(self._is_given(row.key.name))

    @property
    def _in_definition(self) -> bool:
        return self.apply_to_box is not None and self.apply_to_box.currentText() == _EVERY_INSTANCE

    def _set_value(self, key: Key, text: str) -> None:
        raw_value: RawValue | None
        if not text:
            raw_value = None
        elif key.is_list:
            raw_value = tuple(item.strip() for item in text.split(";"))
        else:
            raw_value = text
        self._commit_values(f"Set {format_key_name(key.name)}", lambda instance: {key.name: raw_value})

    def _use_preset(self, box: QComboBox, index: int) -> None:
        if index == 0:  # "Choose…"
            return
        name = box.itemText(index)
        box.setCurrentIndex(0)

        def make_values(instance: Instance) -> Mapping[str, RawValue | None]:
            presets = instance.kind.presets or {}
            return presets[name](instance.values)

        try:
            self._commit_values("Use Preset", make_values)
        except InputError as error:
            self._workspace.refused.emit(str(error))

    def _commit_values(self, description: str, values_for: Callable[[Instance], Mapping[str, RawValue | None]]) -> None:
        """Set the values that `values_for` gives for each part, as one undo step. Raises InputError."""
        plant = self._workspace.committed
        for path in self._paths:
            values = values_for(find_instance(plant, path))
            plant = with_values(plant, path, values, in_definition=self._in_definition)
        self._workspace.commit(description, plant)
        # An edit that changes nothing, such as clearing an inherited value, sends no signal.
        self.show_parts([find_instance(plant, path) for path in self._paths], discard_typing=False)

    def _rename(self, name: str) -> None:
        self._workspace.rename(self._paths[0], name)
