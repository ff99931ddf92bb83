"""The panel of pinned values. A drag previews each step and commits once."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QMenu,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.gui.feature import Host
from combiner_designer.gui.icons import set_icon
from combiner_designer.gui.panels.instruments import slider_edits
from combiner_designer.gui.panels.instruments.menus import plot_against
from combiner_designer.gui.panels.instruments.slider_dialog import RangeDialog
from combiner_designer.gui.panels.instruments.slider_edits import replace_slider
from combiner_designer.gui.panels.instruments.slider_scale import SliderScale
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_mnemonics, escape_rich_text, make_plain_label
from combiner_designer.gui.widgets.exports import make_menu_button
from combiner_designer.gui.widgets.gesture_slider import GestureSlider
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import Control, get_control
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.studies.value_sweep.ranges import (
    ValueRange,
    get_slider_range,
    with_values,
)

_EMPTY = "No sliders yet. Right-click a part and choose Slider, or pin any number from its field in the properties."


class SlidersPanel(QWidget):
    """Shows a row for each of the plant's sliders."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self.rows: list[SliderRow] = []
        self._row_paths: object = None
        self._empty_label = make_plain_label(_EMPTY, wrap=True)
        set_style_properties(self._empty_label, tone="muted")
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(8, 6, 6, 4)
        self._layout.setSpacing(4)
        self._layout.addWidget(self._empty_label)
        self._layout.addStretch()
        host.workspace.changed.connect(self._follow_plant)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_plant()

    def _follow_plant(self) -> None:
        if not self.isVisible():
            return
        plant = self._host.workspace.plant
        paths = [slider.paths for slider in plant.sliders]
        if paths != self._row_paths:
            self._row_paths = paths
            for row in self.rows:
                row.hide()
                row.deleteLater()
            self.rows = [SliderRow(self._host, index) for index in range(len(paths))]
            for index, row in enumerate(self.rows):
                self._layout.insertWidget(index, row)
            self._empty_label.setVisible(not paths)
        for row in self.rows:
            row.follow_plant()


class SliderRow(QWidget):
    """The name, field and handle of the plant's slider at `index`."""

    def __init__(self, host: Host, index: int) -> None:
        super().__init__()
        self._host = host
        self._workspace = host.workspace
        self._index = index
        self._scale: SliderScale | None = None
        self.name = make_plain_label()
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.field: ValueField | None = None
        self.handle = GestureSlider()
        self.handle.moved.connect(self._preview)
        self.handle.finished.connect(lambda: self._workspace.commit(self._undo_text, self._workspace.plant))
        self.handle.cancelled.connect(self._workspace.cancel_preview)
        self.more_button = make_menu_button("…", "Range, ganging and removal", self._fill_menu)
        set_icon(self.more_button, "more")
        self.warning = make_plain_label(wrap=True)
        set_style_properties(self.warning, tone="warning")
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self._grid.addWidget(self.name, 0, 0)
        self._grid.addWidget(self.more_button, 0, 2)
        self._grid.addWidget(self.handle, 1, 0, 1, 3)
        self._grid.addWidget(self.warning, 2, 0, 1, 3)
        self._grid.setColumnStretch(0, 1)

    @property
    def _slider(self) -> Slider:
        return self._workspace.committed.sliders[self._index]

    @property
    def _undo_text(self) -> str:
        return f"Set {self._slider.name}"

    def follow_plant(self) -> None:
        """Show the plant's value, whoever changed it."""
        plant = self._workspace.plant
        slider = plant.sliders[self._index]
        self.name.setText(slider.name + (f"  (×{len(slider.paths)})" if len(slider.paths) > 1 else ""))
        try:
            controls = [get_control(plant, path) for path in slider.paths]
            if not self.handle.moving:
                self._set_range(get_slider_range(plant, slider))
        except InputError as error:
            self._scale = None
            self._show_warning(str(error))
        else:
            if self.field and self._scale:
                self.field.set_typed(self._scale.control.to_text(controls[0].value, 10))
            self._show_warning(self._find_warning(controls))
        for widget in filter(None, (self.handle, self.field)):
            widget.setEnabled(self._scale is not None)

    def _find_warning(self, controls: list[Control]) -> str:
        """Return why a value is not what the slider shows, or else an empty string."""
        for path in self._workspace.plant.sliders[self._index].paths:
            if path in self._workspace.overlay.values:
                return f"{path} is held at another value by the scenario in force."
        shown = controls[0].value
        for control in controls:
            if abs(control.value - shown) > 1e-9 * abs(shown):
                return f"{control.path} has another value until this is moved."
        return ""

    def _set_range(self, value_range: ValueRange) -> None:
        control = value_range.control
        scale = SliderScale(control, value_range.low, value_range.high, value_range.logarithmic)
        self._scale = scale
        if self.field is None or self.field.key.quantity is not control.quantity:
            if self.field:
                self.field.deleteLater()
            self.field = ValueField(replace(control.key, required=True, default=None))
            self.field.setFixedWidth(7 * self.fontMetrics().height())
            self.field.committed.connect(self._commit_typed)
            self.field.error_changed.connect(self._show_warning)
            self._grid.addWidget(self.field, 0, 1)
        self.handle.setRange(0, scale.steps)
        self.handle.setPageStep(scale.steps // 200 * 10)
        self.handle.setValue(scale.to_position(control.value))
        ends = " to ".join(scale.format_ends())
        tip = escape_rich_text(
            f"{', '.join(self._slider.paths)}: {ends}.\nHold Shift to move finely; Escape cancels a drag."
        )
        self.handle.setToolTip(tip)
        self.name.setToolTip(tip)
        self.handle.setAccessibleName(self._slider.name)

    def _show_warning(self, warning: str) -> None:
        self.warning.setText(warning)
        self.warning.setVisible(bool(warning))

    def _preview(self, position: int) -> None:
        scale = self._scale
        if scale:
            in_decibels = scale.control.quantity.unit(scale.control.unit).decibels
            typed = scale.control.to_text(scale.to_number(position), 5 if in_decibels else 12)
            try:
                self._workspace.preview(with_values(self._workspace.committed, self._slider.paths, typed))
            except InputError as error:
                self._show_warning(str(error))
                self.handle.setValue(scale.to_position(get_control(self._workspace.plant, scale.control.path).value))

    def _commit_typed(self, typed: str) -> None:
        assert self.field is not None
        try:
            self._workspace.commit(self._undo_text, with_values(self._workspace.committed, self._slider.paths, typed))
        except InputError as error:
            self.field.show_error(str(error))

    def _fill_menu(self, menu: QMenu) -> None:
        plant = self._workspace.committed
        slider = self._slider
        leader = slider.paths[0]
        menu.addAction("Name and Range…", self._ask_range)
        menu.addAction("Plot a Reading Against It", partial(plot_against, self._host, leader))
        menu.addAction("Show the Part", partial(self._workspace.reveal, get_part_path(leader)))
        menu.addSeparator()
        for other in slider_edits.list_gangable_sliders(plant, leader):
            gang = partial(slider_edits.gang_values, leader=leader, paths=other.paths)
            self._add_edit_action(menu, f"Gang with {other.name}", "Gang sliders", gang)
        ganged_paths = slider.paths if len(slider.paths) > 1 else ()
        for path in ganged_paths:
            self._add_edit_action(
                menu, f"Release {path}", f"Release {path}", partial(slider_edits.unpin_value, path=path)
            )
        self._add_edit_action(
            menu, "Remove Slider", "Remove slider", partial(replace_slider, index=self._index, slider=None)
        )

    def _add_edit_action(self, menu: QMenu, text: str, description: str, change: Callable[[Plant], Plant]) -> None:
        menu.addAction(escape_mnemonics(text), partial(self._workspace.edit, description, change))

    def _ask_range(self) -> None:
        try:
            dialog = RangeDialog(self._workspace.committed, self._slider, self)
        except InputError as error:
            self._workspace.refused.emit(str(error))
            return
        dialog.accepted.connect(
            lambda: self._workspace.edit("Edit slider", lambda plant: replace_slider(plant, self._index, dialog.slider))
        )
        dialog.open()
