"""The dialog that adds a station to a chain, and shows what it costs the others."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from combiner_designer.gui.dialogs.design.design_dialog import DesignDialog, OptionsForm
from combiner_designer.gui.panels.properties.rows import heading, remark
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

_STATION_KEYS = (
    Key("name", None, "The station's name, which its transmitter takes."),
    Key("frequency", FREQUENCY, "Its carrier, or the centre of its digital channel.", positive=True, required=True),
    Key("power", POWER, "Its transmitter's average power.", default="10 kW", positive=True),
    Key("signal", None, "What it sends.", choices=tuple(name for name, signal in SIGNALS.items() if signal.mask)),
)


class AddStationDialog(DesignDialog):
    def __init__(self, parent: QWidget, plant: Plant) -> None:
        super().__init__(parent, "Add a Station", "Add")
        self._plant = plant
        self.station, self.options = OptionsForm(_STATION_KEYS, self.schedule), OptionsForm(ADD_OPTIONS, self.schedule)
        hint = remark("The table shows each station's figures before and after. Adding is one step to undo.")
        for widget in (heading("Station"), self.station, heading("Its module"), self.options, hint):
            self.inputs.addWidget(widget)
        self.inputs.addStretch(1)
        self.station.rows["name"].field.setFocus()
        self.schedule()
        self.wait_for("Give the new station's frequency.")

    def job(self) -> Callable[[Progress], Design]:
        given, plant, options = Options(_STATION_KEYS, self.station.typed()), self._plant, self.options.typed()
        if given["frequency"] is None:
            raise InputError("give the new station's frequency")
        station = Station(
            name=given["name"] or "", frequency_hz=given["frequency"], power_w=given["power"], signal=given["signal"]
        )
        return lambda progress: add_station(plant, station, progress=progress, **options)
