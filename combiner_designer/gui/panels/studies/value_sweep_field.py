"""The row of controls that says what the value plot shows."""

from PySide6.QtWidgets import QHBoxLayout, QSplitter

from combiner_designer.gui.panels.instruments.controls import ChoiceBox
from combiner_designer.gui.panels.instruments.probes import list_pin_choices
from combiner_designer.gui.panels.instruments.range_fields import RangeFields
from combiner_designer.gui.panels.studies.fields import Field
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.workspace import Workspace
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.controls import get_control, list_controls
from combiner_designer.model.errors import InputError
from combiner_designer.model.plant import Setting
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.declaration import Settings
from combiner_designer.studies.options import as_strings
from combiner_designer.studies.value_sweep.places import (
    WHOLE_PLANT,
    choose_default_places,
    list_place_groups,
    resolve_places,
)
from combiner_designer.studies.value_sweep.ranges import (
    choose_default_paths,
    find_slider,
    list_usable_sliders,
    resolve_range,
    suggest_range,
)
from combiner_designer.studies.value_sweep.readings import READINGS, get_reading

Paths = tuple[str, ...]

_OPTION_NAMES = ("reading", "at", "vary", "start", "stop", "spacing")


class SweepField(Field):
    """Lists of the readings, places and values that the solved netlist has, and the ends of the range."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._requested: dict[str, Setting] = {}
        """Settings from a saved study or a context menu, which wait for a netlist to be checked against."""
        self._settings: dict[str, Setting] = {}
        self._saved_spacing: dict[Paths, str] = {}
        """The spacing that a saved study gave, by the values that it varies."""
        self.present_value = 0.0
        """Where the varied value stands, in its base unit."""
        reading_tip = "The reading to plot. Loss is from all the transmitters to the part."
        self.reading: ChoiceBox[str] = ChoiceBox(reading_tip, self._commit, 7)
        self.reading.set_choices([(reading.title, name) for name, reading in READINGS.items()])
        self.where: ChoiceBox[Paths] = ChoiceBox("Where it is read", self._commit, 7)
        part_tip = "The part, or the ganged slider, whose value is varied"
        self.part: ChoiceBox[str | Paths] = ChoiceBox(part_tip, self._commit, 4)
        self.key: ChoiceBox[Paths] = ChoiceBox("The value that is varied", self._commit, 5)
        self.range = RangeFields(self._commit)

    def place(self, bar: QHBoxLayout, body: QSplitter) -> None:
        bar.addWidget(self.reading, 100)
        bar.addWidget(self.where, 100)
        bar.addWidget(make_plain_label("against"))
        bar.addWidget(self.part, 100)
        bar.addWidget(self.key, 100)
        bar.addWidget(self.range)

    def settings(self) -> Settings:
        return self._settings | self._requested

    def show_settings(self, settings: Settings) -> None:
        self._requested = {name: settings[name] for name in _OPTION_NAMES if name in settings}
        self._settings = {}
        self._saved_spacing = {}
        self.reading.setCurrentIndex(0)
        for box in (self.where, self.part, self.key):
            box.set_choices([])
        self.range.forget()

    def request(self, settings: Settings) -> None:
        """Change these settings and keep the others."""
        self._requested = dict(settings)
        self.committed.emit()

    def follow_netlist(self, netlist: Netlist) -> None:
        """Bring the lists and `settings` up to date. Raises InputError if they cannot be used."""
        mid_gesture = self._workspace.plant is not self._workspace.committed
        if self._requested or not (mid_gesture and self.key.values):
            self._fill_places(netlist)
            self._fill_values(netlist)
            self._apply_request(netlist)
        self._read_range(netlist)

    def _commit(self) -> None:
        self._requested = {}
        self.committed.emit()

    def _apply_request(self, netlist: Netlist) -> None:
        """Select what was requested, apart from the range. Raises InputError if the plant lacks it."""
        if "reading" in self._requested:
            name = str(self._requested["reading"])
            get_reading(name)
            self.reading.select(name)
            self._fill_places(netlist)
        if "at" in self._requested:
            reading = READINGS[self.reading.value]
            self._fill_places(netlist, resolve_places(netlist, reading, as_strings(self._requested["at"])))
        paths = tuple(get_control(netlist.plant, path).path for path in as_strings(self._requested.get("vary")))
        if paths:
            self._fill_values(netlist, paths)
            if self.key.value != paths:
                raise InputError(f"{', '.join(paths)} is not in the part of the plant that can be solved")
        if "spacing" in self._requested:
            self._saved_spacing = {self.key.value: str(self._requested["spacing"])}

    def _fill_places(self, netlist: Netlist, wanted: Paths = ()) -> None:
        """List the places for the chosen reading. Select `wanted`, or else keep the choice."""
        reading = READINGS[self.reading.value]
        if reading.taken_at == "plant":
            self.where.set_choices([("Whole plant", (WHOLE_PLANT,))])
            return
        if reading.taken_at == "pin":
            singles = list_pin_choices(netlist)
        else:
            singles = [(path, path) for path in netlist.instances]
        choices = list(list_place_groups(netlist, reading).items())
        choices += [(title, (place,)) for title, place in singles]
        # A saved study may have a set of places of its own, which is called by their names.
        own = wanted or tuple(self.where.currentText().split(", "))
        if set(own) <= {place for _, place in singles} and own not in dict(choices).values():
            choices.insert(0, (", ".join(own), own))
        same_title = dict(choices).get(self.where.currentText())
        self.where.set_choices(choices, wanted, same_title, choose_default_places(netlist, reading))

    def _fill_values(self, netlist: Netlist, wanted: Paths = ()) -> None:
        """List the parts and gangs, and the chosen one's values. Select `wanted`, or else keep the choice."""
        plant = self._workspace.committed
        sliders = list_usable_sliders(plant, netlist)
        choices: list[tuple[str, str | Paths]] = [(each.name, each.paths) for each in sliders if len(each.paths) > 1]
        choices += [(path, path) for path in netlist.instances]
        offered = [value for _, value in choices]
        # A saved study may gang values that no slider does.
        gang = wanted or (self.key.value if self.key.values else ())
        if len(gang) > 1 and gang not in offered and set(map(get_part_path, gang)) <= netlist.instances.keys():
            choices.insert(0, (", ".join(gang), gang))
            offered.append(gang)
        if not wanted and not (self.part.values and self.part.value in offered):
            wanted = choose_default_paths(plant, netlist)
        owner = get_part_path(wanted[0]) if len(wanted) == 1 else wanted
        self.part.set_choices(choices, owner)
        chosen = self.part.value
        if isinstance(chosen, tuple):
            self.key.set_choices([("ganged", chosen)])
        else:
            controls = list_controls(netlist.instances[chosen])
            self.key.set_choices([(each.key.name.replace("_", " "), (each.path,)) for each in controls], wanted)

    def _read_range(self, netlist: Netlist) -> None:
        """Update the range's fields, and then the settings from all the widgets."""
        plant = self._workspace.committed
        paths = self.key.value
        control = get_control(netlist.plant, paths[0])
        self.present_value = control.value
        # A range that is only a guess round the present value would slide away whenever that is changed.
        has_slider = find_slider(plant, control.path) is not None
        suggested = suggest_range(plant, control).format_ends()
        self.range.suggest((paths, control.physical), control.key, suggested, follow=has_slider)
        if self._requested.keys() & {"start", "stop"}:
            typed = [self._requested.get(name, end) for name, end in zip(("start", "stop"), suggested, strict=True)]
            self.range.set_ends(*(control.to_text(control.from_text(str(end))) for end in typed))
        self._requested = {}
        start, stop = self.range.read_ends()
        value_range = resolve_range(plant, control, start, stop, self._saved_spacing.get(paths))
        spacing = "log" if value_range.logarithmic else "linear"
        self._settings = {
            "reading": self.reading.value,
            "vary": paths,
            "start": start,
            "stop": stop,
            "spacing": spacing,
        }
        if READINGS[self.reading.value].taken_at != "plant":
            self._settings["at"] = self.where.value
