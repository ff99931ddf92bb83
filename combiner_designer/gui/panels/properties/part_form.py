"""The fields of one part, or those that several parts share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QMenu, QToolButton, QWidget

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.properties.changes import shared_keys, value_in_effect, with_values
from combiner_designer.gui.panels.properties.rows import Row, add_wide, new_grid, remark, title_of
from combiner_designer.gui.text import plain_label, plain_tip
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import RawValue
from combiner_designer.model.edits import get_block_name, get_circuit
from combiner_designer.model.errors import InputError
from combiner_designer.model.instances import Instance, find_instance
from combiner_designer.model.keys import Key, shown_text
from combiner_designer.model.kinds import list_block_keys
from combiner_designer.model.plant import Plant

_NAME_KEY = Key("name", None, "The name that wires, sliders and readings know the part by.")


def form_shape(plant: Plant, instances: Sequence[Instance]) -> tuple[object, ...]:
    """Selections of equal shape can share one form."""
    scopes = {instance.path.rpartition("/")[0] for instance in instances}
    blocks = {get_block_name(plant, scope) for scope in scopes}
    return {instance.kind for instance in instances}, len(instances) > 1, blocks, tuple(plant.blocks)


class PartForm(QWidget):
    def __init__(self, host: Host, instances: Sequence[Instance]) -> None:
        super().__init__()
        self._host, self._workspace = host, host.workspace
        self._instances = instances
        self.rows: dict[str, Row] = {}
        grid = new_grid(self)
        self.title = remark(tone="")
        self.title.setProperty("heading", True)
        add_wide(grid, self.title)
        self.name = Row(grid, _NAME_KEY, self._rename) if len(instances) == 1 else None
        self.reach = self._add_reach(grid)
        keys = shared_keys(instances)
        self._add_rows(grid, [key for key in keys if not key.advanced])
        self.presets = self._add_presets(grid)
        self.fold = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.setCheckable(True)
        self.fold.setObjectName("fold")
        self.fold.setText("Advanced")
        self.fold.setToolTip("Show the values that are rarely needed")
        self.fold.toggled.connect(self._unfold)
        grid.addWidget(self.fold, grid.rowCount(), 0, 1, 3, Qt.AlignmentFlag.AlignLeft)
        self._add_rows(grid, [key for key in keys if key.advanced])

    def show_parts(self, instances: Sequence[Instance], *, afresh: bool) -> None:
        self._instances = instances
        first = instances[0]
        kinds = {instance.kind.title for instance in instances}
        what = first.kind.title if len(kinds) == 1 else "parts of several kinds"
        self.title.setText(what if self.name else f"{len(instances)} {'× ' * (len(kinds) == 1)}{what}")
        self.title.setToolTip(plain_tip(first.kind.summary if self.name else ", ".join(self._paths[:40])))
        if self.name:
            self.name.show_value(first.path.rpartition("/")[2], afresh=afresh)
        for name, row in self.rows.items():
            typed = {instance.part.values.get(name) for instance in instances}
            if isinstance(row.field, ValueField):
                # Parts that differ show no value, and 250 typed over 200 W and 300 W must not become 250 kW.
                own = first.part.values.get(name)
                row.field.like = "" if self.name else shown_text(row.key, own) or value_in_effect(first, name)
            if len(typed) > 1:
                row.show_value(None, "mixed", afresh=afresh)
                continue
            absent = {value_in_effect(each, name) for each in instances} if None in typed else {self._default(row.key)}
            row.show_value(typed.pop(), absent.pop() if len(absent) == 1 else "mixed", self._note(name), afresh=afresh)
        self._unfold()

    @property
    def _paths(self) -> list[str]:
        return [instance.path for instance in self._instances]

    @staticmethod
    def _default(key: Key) -> str:
        return shown_text(key, key.default, digits=5)

    def _add_rows(self, grid: QGridLayout, keys: Sequence[Key]) -> None:
        for key in keys:
            shown = replace(key, choices=tuple(self._workspace.plant.blocks)) if key.name in list_block_keys() else key
            row = self.rows[key.name] = Row(grid, shown, partial(self._set, key))
            row.add_menu(partial(self._fill_menu, row))

    def _add_box(self, grid: QGridLayout, title: str, tip: str, entries: Sequence[str]) -> QComboBox:
        box, line = QComboBox(), grid.rowCount()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setToolTip(plain_tip(tip))
        box.addItems(entries)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        grid.addWidget(plain_label(title), line, 0)
        grid.addWidget(box, line, 1)
        return box

    def _add_reach(self, grid: QGridLayout) -> QComboBox | None:
        blocks = {get_block_name(self._workspace.plant, path.rpartition("/")[0]) for path in self._paths}
        if None in blocks:
            return None
        tip = "Change a value in this one instance of the block, or in the definition that every instance shares"
        return self._add_box(grid, "Apply to", tip, ("This instance", "Every instance"))

    def _add_presets(self, grid: QGridLayout) -> QComboBox | None:
        offered = [instance.kind.presets or {} for instance in self._instances]
        names = [name for name in offered[0] if all(name in presets for presets in offered)]
        if not names:
            return None
        box = self._add_box(grid, "Preset", "Fill in typical values, which you can then edit", ("Choose…", *names))
        box.activated.connect(partial(self._use_preset, box))
        return box

    def _unfold(self) -> None:
        unfolded = self.fold.isChecked()
        set_icon(self.fold, "chevron-down" if unfolded else "chevron-right", "muted")
        for name, row in self.rows.items():
            if row.key.advanced:
                row.set_visible(unfolded or any(name in instance.part.values for instance in self._instances))

    def _note(self, key: str) -> str:
        """Why the value that counts is not simply the one in the design."""
        path = self._instances[0].path
        if (trial := self._workspace.overlay.values.get(f"{path}.{key}")) is not None:
            return f"The scenario on show makes this {shown_text(self.rows[key].key, trial)}."
        scope, _, name = path.rpartition("/")
        if scope and self.name:
            defined = get_circuit(self._workspace.plant, scope).parts[name].values.get(key)
            if defined != self._instances[0].part.values.get(key):
                return f"Set for {scope} alone; the block has {shown_text(self.rows[key].key, defined) or 'none'}."
        return ""

    def _fill_menu(self, row: Row, menu: QMenu) -> None:
        for feature in self._host.features:
            if feature.value_menu:
                feature.value_menu(self._host, menu, f"{self._paths[0]}.{row.key.name}")
        menu.addSeparator()
        inherits = "/" in self._paths[0] and not self._in_definition
        reset = menu.addAction("Use the Block's Value" if inherits else "Reset to Default", partial(row.submit, ""))
        reset.setEnabled(any(row.key.name in instance.part.values for instance in self._instances))

    @property
    def _in_definition(self) -> bool:
        return self.reach is not None and self.reach.currentIndex() == 1

    def _set(self, key: Key, text: str) -> None:
        typed = tuple(item.strip() for item in text.split(";")) if key.is_list and text else text or None
        self._change(f"Set {title_of(key.name)}", lambda instance: {key.name: typed})

    def _use_preset(self, box: QComboBox, index: int) -> None:
        name = box.itemText(index)
        box.setCurrentIndex(0)
        if index:
            try:
                self._change("Use Preset", lambda instance: (instance.kind.presets or {})[name](instance.values))
            except InputError as error:
                self._workspace.refused.emit(str(error))

    def _change(self, description: str, values_for: Callable[[Instance], Mapping[str, RawValue | None]]) -> None:
        plant = self._workspace.committed
        for path in self._paths:
            plant = with_values(plant, path, values_for(find_instance(plant, path)), in_definition=self._in_definition)
        self._workspace.commit(description, plant)
        # An edit that changes nothing, such as clearing an inherited value, sends no signal.
        self.show_parts([find_instance(plant, path) for path in self._paths], afresh=False)

    def _rename(self, name: str) -> None:
        self._workspace.rename(self._paths[0], name)
