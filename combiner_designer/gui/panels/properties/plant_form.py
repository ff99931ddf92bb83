"""The plant's own settings, shown while nothing is selected."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from combiner_designer.gui.panels.properties.rows import (
    FormRow,
    add_spanning_widget,
    make_grid,
    make_heading,
    make_wrapped_label,
)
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
    """Rows for the plant's title, design frequency, reference impedance and sweep."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        grid = make_grid(self)
        title = make_wrapped_label("Plant", tone="")
        title.setProperty("heading", True)
        add_spanning_widget(grid, title)
        self.rows = {
            "title": FormRow(grid, _TITLE_KEY, self._set_title),
            "frequency": FormRow(grid, FREQUENCY_KEY, self._set_frequency),
            "z0": FormRow(grid, Z0_KEY, self._set_z0, "Impedance"),
        }
        add_spanning_widget(grid, make_heading("Sweep"))
        self.rows |= {key.name: FormRow(grid, key, partial(self._set_sweep, key)) for key in _SWEEP_KEYS}
        self.automatic = QPushButton("Automatic")
        self.automatic.setToolTip("Let the sweep follow the carriers and the cavities")
        self.automatic.clicked.connect(self._use_automatic_sweep)
        grid.addWidget(self.automatic, grid.rowCount(), 1)

    def show_plant(self, *, discard_typing: bool) -> None:
        """Show the plant's settings. `discard_typing` drops uncommitted text."""
        plant = self._workspace.plant
        self.rows["title"].show_value(plant.title, "Untitled", discard_typing=discard_typing)
        self.rows["frequency"].show_value(plant.frequency, discard_typing=discard_typing)
        self.rows["z0"].show_value(plant.z0, "50 ohm", discard_typing=discard_typing)
        for key, automatic in zip(_SWEEP_KEYS, self._format_automatic_sweep(plant), strict=True):
            self.rows[key.name].show_value(
                getattr(plant.sweep, key.name, None), automatic, discard_typing=discard_typing
            )
        self.automatic.setEnabled(plant.sweep is not None)

    def _format_automatic_sweep(self, plant: Plant) -> tuple[str, str, str]:
        """Return the automatic sweep's start, stop and number of points, as placeholder text."""
        waves = self._workspace.solution.waves
        if waves and plant.sweep is None:
            with suppress(InputError):
                start_hz, stop_hz, points = choose_sweep_band(waves.netlist)
                return format_frequency(start_hz), format_frequency(stop_hz), str(points)
        return "", "", str(Sweep.points)

    def _set_title(self, text: str) -> None:
        self._commit("Set Plant Title", replace(self._workspace.committed, title=text))

    def _set_frequency(self, text: str) -> None:
        if not text:
            raise InputError("the plant needs a design frequency")
        self._commit("Set Plant Frequency", replace(self._workspace.committed, frequency=text))

    def _set_z0(self, text: str) -> None:
        self._commit("Set Plant Z0", replace(self._workspace.committed, z0=text or None))

    def _use_automatic_sweep(self) -> None:
        self._commit("Set Sweep", replace(self._workspace.committed, sweep=None))

    def _set_sweep(self, edited: Key, text: str) -> None:
        """Set the sweep from all three fields, so that a refused start is taken once the stop is raised above it."""
        sweep = self._workspace.committed.sweep
        if not text and (edited is not POINTS_KEY or sweep is None):
            self._use_automatic_sweep()
            return
        values = {}
        for key in _SWEEP_KEYS:
            field = self.rows[key.name].field
            assert isinstance(field, ValueField)
            typed = field.typed() or field.placeholderText() or text
            if sweep and key is not edited and not field.pending:
                values[key.name] = getattr(sweep, key.name)
            elif key is POINTS_KEY:
                values[key.name] = key.parse(typed)
            else:
                values[key.name] = typed
        self._commit("Set Sweep", replace(self._workspace.committed, sweep=Sweep(**values)))

    def _commit(self, description: str, plant: Plant) -> None:
        validate(plant)
        self._workspace.commit(description, plant)
