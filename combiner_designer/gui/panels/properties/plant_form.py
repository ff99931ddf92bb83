"""The plant's own settings, shown while nothing is selected."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from combiner_designer.gui.panels.properties.rows import Row, add_wide, heading, new_grid, remark
from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import FREQUENCY_KEY, POINTS_KEY, START_KEY, STOP_KEY, Z0_KEY, Plant, Sweep
from combiner_designer.model.validation import validate
from combiner_designer.solver.bands import choose_sweep_band

_TITLE_KEY = Key("title", None, "The plant's name in drawings and reports.")
_SWEEP_KEYS = (START_KEY, STOP_KEY, POINTS_KEY)


class PlantForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        grid = new_grid(self)
        title = remark("Plant", tone="")
        title.setProperty("heading", True)
        add_wide(grid, title)
        self.rows = {
            key.name: Row(grid, key, partial(self._set, key.name), "Impedance" if key is Z0_KEY else "")
            for key in (_TITLE_KEY, FREQUENCY_KEY, Z0_KEY)
        }
        add_wide(grid, heading("Sweep"))
        self.rows |= {key.name: Row(grid, key, partial(self._set_sweep, key)) for key in _SWEEP_KEYS}
        self.automatic = QPushButton("Automatic")
        self.automatic.setToolTip("Let the sweep follow the carriers and the cavities")
        self.automatic.clicked.connect(lambda: self._commit("Set Sweep", sweep=None))
        grid.addWidget(self.automatic, grid.rowCount(), 1)

    def show_plant(self, *, afresh: bool) -> None:
        plant = self._workspace.plant
        self.rows["title"].show_value(plant.title, "Untitled", afresh=afresh)
        self.rows["frequency"].show_value(plant.frequency, afresh=afresh)
        self.rows["z0"].show_value(plant.z0, "50 ohm", afresh=afresh)
        for key, automatic in zip(_SWEEP_KEYS, self._automatic_sweep(plant), strict=True):
            self.rows[key.name].show_value(getattr(plant.sweep, key.name, None), automatic, afresh=afresh)
        self.automatic.setEnabled(plant.sweep is not None)

    def _automatic_sweep(self, plant: Plant) -> tuple[str, str, str]:
        waves = self._workspace.solution.waves
        if waves and plant.sweep is None:
            with suppress(InputError):
                start_hz, stop_hz, points = choose_sweep_band(waves.netlist)
                return format_frequency(start_hz), format_frequency(stop_hz), str(points)
        return "", "", str(Sweep.points)

    def _set(self, name: str, text: str) -> None:
        if name == "frequency" and not text:
            raise InputError("the plant needs a design frequency")
        self._commit(f"Set Plant {name.title()}", **{name: text or ("" if name == "title" else None)})

    def _set_sweep(self, edited: Key, text: str) -> None:
        """All three fields count, so that a start refused for being above the stop is taken once the stop is raised."""
        if not text and (edited is not POINTS_KEY or self._workspace.committed.sweep is None):
            self._commit("Set Sweep", sweep=None)
            return
        sweep, values = self._workspace.committed.sweep, {}
        for key in _SWEEP_KEYS:
            field = self.rows[key.name].field
            assert isinstance(field, ValueField)
            typed = field.typed() or field.placeholderText() or text
            kept = sweep and key is not edited and not field.pending
            values[key.name] = getattr(sweep, key.name) if kept else key.parse(typed) if key is POINTS_KEY else typed
        self._commit("Set Sweep", sweep=Sweep(**values))

    def _commit(self, description: str, **settings: Any) -> None:
        plant = replace(self._workspace.committed, **settings)
        validate(plant)
        self._workspace.commit(description, plant)
