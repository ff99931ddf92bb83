"""The dialog that adds a station to a chain, and shows what it costs the others."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from combiner_designer.gui.dialogs.design.design_dialog import DesignDialog, OptionsForm
from combiner_designer.gui.panels.properties.rows import make_heading, make_wrapped_label
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.signals import SIGNALS
from combiner_designer.model.stations import Station
from combiner_designer.model.units import FREQUENCY, POWER
from combiner_designer.synthesis.designs import Design
from combiner_designer.synthesis.extension import ADD_OPTIONS, add_station
from combiner_designer.synthesis.generator import Options

_SIGNALS_WITH_MASKS = tuple(name for name, signal in SIGNALS.items() if signal.service)
_STATION_KEYS = (
    Key("name", None, "The station's name, which its transmitter takes."),
    Key("frequency", FREQUENCY, "Its carrier, or the centre of its digital channel.", positive=True, required=True),
    Key("power", POWER, "Its transmitter's average power.", default="10 kW", positive=True),
    Key("signal", None, "What it sends.", choices=_SIGNALS_WITH_MASKS),
)


class AddStationDialog(DesignDialog):
    """Asks for one more station, and previews `plant` with a module added for it."""

    def __init__(self, parent: QWidget, plant: Plant) -> None:
        super().__init__(parent, "Add a Station", "Add")
        self._plant = plant
        self.station = OptionsForm(_STATION_KEYS, self.schedule_update)
        self.options = OptionsForm(ADD_OPTIONS, self.schedule_update)
        hint = make_wrapped_label(
            "The table shows each station's figures before and after. Adding is one step to undo."
        )
        for widget in (make_heading("Station"), self.station, make_heading("Its module"), self.options, hint):
            self.inputs.addWidget(widget)
        self.inputs.addStretch(1)
        self.station.rows["name"].field.setFocus()
        self.schedule_update()
        self.prompt_for_input("Give the new station's frequency.")

    def make_job(self) -> Callable[[Progress], Design]:
        """Return the work of adding the station. Raises InputError if it has no frequency."""
        given = Options(_STATION_KEYS, self.station.typed())
        plant = self._plant
        options = self.options.typed()
        if given["frequency"] is None:
            raise InputError("give the new station's frequency")
        station = Station(
            name=given["name"] or "", frequency_hz=given["frequency"], power_w=given["power"], signal=given["signal"]
        )
        return lambda progress: add_station(plant, station, progress=progress, **options)
