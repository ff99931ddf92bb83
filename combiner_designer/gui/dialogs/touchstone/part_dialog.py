"""The dialog that makes a part of a Touchstone file: its symbol, which port is which pin, and a look at the data."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from combiner_designer.drawing.symbols.lookup import get_symbol
from combiner_designer.files.linked_files import get_base_name
from combiner_designer.files.measured_parts import make_measured_part
from combiner_designer.gui.dialogs.touchstone.base_dialog import TouchstoneDialog, make_combo_box
from combiner_designer.gui.dialogs.touchstone.previews import (
    SParameterTrace,
    SymbolPreview,
    format_s_parameter,
    plot_magnitudes,
)
from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import make_plain_label
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.model.carriers import list_carriers_hz
from combiner_designer.model.circuit import Part, RawValue
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.instances import Instance, find_instance, resolve_part, walk_instances
from combiner_designer.model.kinds import Role, get_kind
from combiner_designer.model.limits import MAX_MEASURED_PINS
from combiner_designer.model.plant import Plant
from combiner_designer.parts.interpolation import format_band
from combiner_designer.parts.measured import (
    BOX_SYMBOL,
    MEASURED,
    find_data_warnings,
    list_default_pins,
    list_symbols,
    prepare_data,
    sort_pins,
)
from combiner_designer.studies.port_mapping import (
    guess_symbol,
    list_mismatch_warnings,
    match_pins_to_part,
    match_pins_to_symbol,
    solve_part_alone,
)

_MAX_CURVES = 8
_MODEL_POINTS = 801
_MAX_PORT_NAME_CHARACTERS = 14


class _ModelSweep(NamedTuple):
    """The response of the part that is being replaced, to compare the data with."""

    instance: Instance
    frequency_hz: FloatArray
    s: ComplexArray
    """Shape (points, pins, pins)."""


class PartDialog(TouchstoneDialog):
    """Makes a measured part from a file, as a new part or in the place of the part whose path is `target`.

    `on_accept` gets the part and whether to embed its data. It may refuse them with an InputError. `reading` has
    the part's values that say how to read the file.
    """

    def __init__(
        self,
        parent: QWidget,
        plant: Plant,
        file: str,
        target: str | None,
        on_accept: Callable[[Part, bool], None],
        reading: Mapping[str, RawValue],
    ) -> None:
        # Whatever can be refused comes before there is a widget to leave behind.
        plain_box = Part(MEASURED.name, {"file": file, "ports": 1, **reading})
        measurement, response = prepare_data(resolve_part(plant, "", plain_box, plant.frequency_hz).values, plant)
        port_count = measurement.s.shape[-1]
        replaced = find_instance(plant, target) if target else None
        if port_count > MAX_MEASURED_PINS:
            raise InputError(
                f"{get_base_name(file)} has {port_count} ports; a measured part may have {MAX_MEASURED_PINS}"
            )
        if replaced and len(replaced.pins) != port_count:
            raise InputError(
                f"{get_base_name(file)} has {port_count} ports, but {target} has {len(replaced.pins)} pins"
            )
        if replaced is None:
            super().__init__(parent, "Import Touchstone", "Add Part")
        else:
            super().__init__(parent, f"Measured Data for {target}", "Apply" if replaced.file == file else "Replace")
        self._plant = plant
        self._file = file
        self._replaced = replaced
        self._on_accept = on_accept
        self._reading = reading
        self._measurement = measurement
        self._response = response
        self._model = self._sweep_model(replaced) if replaced and replaced.file != file else None
        self.pins: Sequence[str] = ()
        """The pin of each of the file's ports."""
        self._make_widgets(port_count)
        self._lay_out()
        if replaced is None:
            self._select_symbol(guess_symbol(get_base_name(file), port_count))
            self._suggest_pins()
            self.symbol.currentIndexChanged.connect(self._suggest_pins)
        else:
            self._select_symbol(replaced.symbol_name)
            self._set_pins(self._match_pins(replaced))
            self.symbol.currentIndexChanged.connect(self._refresh)

    def make_part(self) -> Part:
        """Return the part with the chosen symbol and pins."""
        return make_measured_part(self._file, self.symbol.currentData(), self.pins, self._reading)

    def accept(self) -> None:
        """Hand the part over, and close unless it is refused."""
        try:
            self._on_accept(self.make_part(), self.embed.isChecked())
        except InputError as error:
            self.show_error(str(error))
        else:
            super().accept()

    def _sweep_model(self, replaced: Instance) -> _ModelSweep | None:
        """Return the replaced part's response over the data's band, if there is one to compare."""
        first_hz, last_hz = self._response.band
        # Past twice its frequency a model repeats itself, in a comb that would hide the data.
        last_hz = min(last_hz, 2 * replaced.values["frequency"])
        if first_hz > last_hz:
            return None
        frequency_hz = np.linspace(max(first_hz, last_hz * 1e-6), last_hz, _MODEL_POINTS)
        s = solve_part_alone(self._plant, replaced.path, frequency_hz)
        return None if s is None else _ModelSweep(replaced, frequency_hz, s)

    def _make_widgets(self, port_count: int) -> None:
        self.symbol = make_combo_box("Its symbol. An antenna counts as useful output; a load's rating limits its heat.")
        for symbol in list_symbols(port_count):
            if symbol == BOX_SYMBOL:
                self.symbol.addItem("Plain box", symbol)
            elif self._replaced is None or set(list_default_pins(symbol, port_count)) == set(self._replaced.pins):
                self.symbol.addItem(get_kind(symbol).title, symbol)
        tip = "The pin that port {} of the file is. The port that had this pin takes the other's place."
        self.pin_boxes = [make_combo_box(tip.format(port + 1)) for port in range(port_count)]
        for port, box in enumerate(self.pin_boxes):
            box.activated.connect(partial(self._swap_pins, port))
        self.driven_pin = make_combo_box("The pin that the curves are driven from")
        self.driven_pin.activated.connect(self._refresh)
        self.embed = QCheckBox("Embed the data in the plant")
        self.embed.setToolTip("The plant then needs no other file, and no longer follows changes to this one")
        self.embed.setChecked(self._file in self._plant.embedded)
        self.embed.setEnabled(not self.embed.isChecked())
        self.symbol_preview = SymbolPreview()
        self.plot = Plot(get_base_name(self._file))
        self.plot.plotItem.legend.setOffset((-8, -8))  # Curves in decibels crowd the top.
        self.readout = make_plain_label(wrap=True)
        set_style_properties(self.readout, tone="reading")

    def _lay_out(self) -> None:
        heading = make_plain_label(get_base_name(self._file))
        set_style_properties(heading, heading=True)
        point_count = len(self._response.s)
        points = "1 point" if point_count == 1 else f"{point_count:,} points"
        band = format_band(*self._response.band)
        summary = make_plain_label(f"{len(self.pin_boxes)}-port, {band}, {points}, shown at {self._plant.z0_ohm:g} ohm")
        set_style_properties(summary, tone="muted")
        grid = QGridLayout(self)
        grid.setSpacing(8)
        grid.addWidget(heading, 0, 0, 1, 2)
        grid.addWidget(summary, 1, 0, 1, 2)
        grid.addLayout(self._make_mapping_column(), 2, 0)
        grid.addLayout(self._make_plot_column(), 2, 1)
        grid.addWidget(self.message_area, 3, 0, 1, 2)
        grid.addWidget(self.buttons, 4, 0, 1, 2)
        grid.setColumnMinimumWidth(0, 260)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(2, 1)
        self.resize(900, 590)

    def _make_mapping_column(self) -> QVBoxLayout:
        rows = QWidget()
        form = QFormLayout(rows)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Drawn as", self.symbol)
        names = self._measurement.port_names
        for port, box in enumerate(self.pin_boxes):
            label = f"File port {port + 1}"
            if names and names[port] not in (str(port + 1), f"Port{port + 1}"):
                label += f" ({names[port][:_MAX_PORT_NAME_CHARACTERS]})"
            form.addRow(make_plain_label(label), box)
        scroll_area = QScrollArea(widgetResizable=True)
        scroll_area.setWidget(rows)
        scroll_area.setFrameShape(QScrollArea.Shape.NoFrame)
        column = QVBoxLayout()
        column.addWidget(self.symbol_preview)
        column.addWidget(scroll_area, 1)
        column.addWidget(self.embed)
        return column

    def _make_plot_column(self) -> QVBoxLayout:
        row = QHBoxLayout()
        row.addWidget(make_plain_label("Drive"))
        row.addWidget(self.driven_pin)
        row.addStretch()
        if self._model:
            legend = make_plain_label(f"Dashed: {self._model.instance.path} as it is now")
            set_style_properties(legend, tone="muted")
            row.addWidget(legend)
        column = QVBoxLayout()
        column.addLayout(row)
        column.addWidget(self.plot, 1)
        column.addWidget(self.readout)
        return column

    def _select_symbol(self, symbol: str | None) -> None:
        """Select a symbol if it is on offer, and otherwise the plain box."""
        index = self.symbol.findData(symbol)
        self.symbol.setCurrentIndex(index if index >= 0 else self.symbol.findData(BOX_SYMBOL))

    def _match_pins(self, replaced: Instance) -> Sequence[str]:
        """Return the port mapping of a part that has one, or else the mapping that makes the data most like it."""
        if replaced.kind.port_pins:
            return replaced.kind.port_pins(replaced.values, self._plant)
        return match_pins_to_part(self._response, self._plant, replaced.path)

    def _suggest_pins(self) -> None:
        self._set_pins(match_pins_to_symbol(self._response, self.symbol.currentData(), self._plant))

    def _swap_pins(self, port: int, choice: int) -> None:
        """Give a port the pin chosen in its box, and give its old pin to the port that had the chosen one."""
        pins = list(self.pins)
        chosen = self.pin_boxes[port].itemData(choice)
        pins[pins.index(chosen)] = pins[port]
        pins[port] = chosen
        self._set_pins(pins)

    def _set_pins(self, pins: Sequence[str]) -> None:
        self.pins = pins
        driven = self.driven_pin.currentData()
        self._fill_pin_box(self.driven_pin, driven if driven in pins else pins[0])
        for box, pin in zip(self.pin_boxes, pins, strict=True):
            self._fill_pin_box(box, pin)
        self._refresh()

    def _fill_pin_box(self, box: QComboBox, selected: str) -> None:
        box.clear()
        for pin in sort_pins(self.pins):
            box.addItem(f"Pin {pin}", pin)
        box.setCurrentIndex(box.findData(selected))

    def _refresh(self) -> None:
        """Show the symbol, the curves, the readout and the warnings for what is chosen."""
        instance = resolve_part(self._plant, "", self.make_part(), self._plant.frequency_hz)
        # The symbol decides how a one-way measurement is filled in.
        self._measurement, self._response = prepare_data(instance.values, self._plant)
        self.symbol_preview.set_symbol(get_symbol(instance))
        driven = self.driven_pin.currentData()
        labels = {}
        for pin in sort_pins(self.pins)[:_MAX_CURVES]:
            labels[pin] = f"{driven} reflected" if pin == driven else f"{driven} → {pin}"
        self._update_plot(driven, labels)
        self._update_readout(driven, labels)
        self.show_messages(self._find_warnings())

    def _update_plot(self, driven: str, labels: dict[str, str]) -> None:
        """Plot the data from the driven pin to each pin in `labels`, with any replaced part's response dashed."""
        measured = self._response.s[:, :, self.pins.index(driven)]
        traces = []
        for n, (pin, label) in enumerate(labels.items()):
            traces.append(SParameterTrace(label, self._response.frequency_hz, measured[:, self.pins.index(pin)], n))
        if self._model:
            model_pins = self._model.instance.pins
            model = self._model.s[:, :, model_pins.index(driven)]
            # A model's nulls have no bottom, and would squeeze the data into the top of the plot.
            floor = min(abs(trace.s).min() for trace in traces) / 3
            model = np.where(abs(model) < floor, np.nan, model)
            for n, pin in enumerate(labels):
                traces.append(
                    SParameterTrace("", self._model.frequency_hz, model[:, model_pins.index(pin)], n, "dashed")
                )
        plot_magnitudes(self.plot, traces)
        if len(self._response.s) == 1:
            self.plot.set_message("The file has one frequency only.")

    def _update_readout(self, driven: str, labels: dict[str, str]) -> None:
        """Show the plotted values at the plant's frequency, or in the middle of a band that does not reach it."""
        first_hz, last_hz = self._response.band
        frequency_hz = self._plant.frequency_hz
        if not first_hz <= frequency_hz <= last_hz:
            frequency_hz = (first_hz + last_hz) / 2
        s = self._response.at(frequency_hz)
        readings = []
        for pin, label in labels.items():
            value = s[..., self.pins.index(pin), self.pins.index(driven)].item()
            readings.append(f"{label}: {format_s_parameter(value)}".replace(" ", "\N{NO-BREAK SPACE}"))
        self.readout.setText(f"At {format_frequency(frequency_hz)}:   " + ";   ".join(readings))

    def _find_warnings(self) -> list[str]:
        """Return warnings of carriers outside the data's band, of unlikeness to the replaced part, and of bad data."""
        first_hz, last_hz = self._response.band
        sources = [each for each in walk_instances(self._plant) if each.kind.role is Role.SOURCE]
        carriers_hz = list_carriers_hz(source.values["frequency"] for source in sources)
        outside = ", ".join(format_frequency(hz) for hz in carriers_hz if not first_hz <= hz <= last_hz)
        warnings = []
        if outside:
            warnings.append(f"it has no data at {outside}, where the plant transmits, so it cannot be solved there")
        if self._model:
            warnings += list_mismatch_warnings(self._response, self.pins, self._plant, self._model.instance.path)
        warnings += find_data_warnings(self._measurement, self._response, self.symbol.currentData())
        return warnings
