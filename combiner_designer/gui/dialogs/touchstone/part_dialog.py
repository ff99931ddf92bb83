"""The dialog that makes a part of a Touchstone file: its symbol, which port is which pin, and a look at the data."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from combiner_designer.drawing.symbols.lookup import Symbol, symbol_for
from combiner_designer.files.linked_files import base_name, source_of
from combiner_designer.files.measured_parts import measured_part
from combiner_designer.gui.dialogs.touchstone.common import Dialog, combo, decibels, plot_levels
from combiner_designer.gui.styling import restyle
from combiner_designer.gui.text import plain_label
from combiner_designer.gui.theme import theme
from combiner_designer.gui.widgets.plot import Plot
from combiner_designer.model.carriers import list_carriers_hz
from combiner_designer.model.circuit import Part
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import find_instance, resolve_part, walk_instances
from combiner_designer.model.kinds import Role, get_kind
from combiner_designer.model.limits import MAX_MEASURED_PINS
from combiner_designer.model.plant import Plant
from combiner_designer.parts.interpolation import format_band, interpolate_measurement
from combiner_designer.parts.measured import BOX_SYMBOL, find_data_warnings, list_default_pins, list_symbols, sort_pins
from combiner_designer.render.schematic.painter_paths import Figure, symbol_figure
from combiner_designer.render.schematic.scene import paint_figures
from combiner_designer.results.chart import Curve
from combiner_designer.studies.port_mapping import likely_symbol, modelled, pins_for_symbol, pins_like, unlikeness

_LARGEST_STEP_PX = 17
_MOST_CURVES = 8
_MODEL_POINTS = 801


class PartDialog(Dialog):
    """`take` gets the part and whether to embed its data. `target` is the path of a part that it replaces."""

    def __init__(
        self, parent: QWidget, plant: Plant, file: str, target: str | None, take: Callable[[Part, bool], None]
    ) -> None:
        # Whatever can be refused comes before there is a widget to leave behind.
        measurement = source_of(plant).read(file, plant.embedded)
        response, ports = interpolate_measurement(measurement, plant.z0_ohm), measurement.s.shape[-1]
        old = find_instance(plant, target) if target else None
        if ports > MAX_MEASURED_PINS:
            raise InputError(f"{base_name(file)} has {ports} ports; a measured part may have {MAX_MEASURED_PINS}")
        if old and len(old.pins) != ports:
            raise InputError(f"{base_name(file)} has {ports} ports, but {target} has {len(old.pins)} pins")
        remapping = old is not None and old.file == file
        title = f"Measured Data for {target}" if target else "Import Touchstone"
        super().__init__(parent, title, "Apply" if remapping else "Replace" if target else "Add Part")
        self._plant, self._file, self._old, self._take = plant, file, old, take
        self._measurement, self._response = measurement, response
        # Past twice its frequency a model repeats itself, in a comb that would hide the data.
        first_hz, last_hz = response.band[0], min(response.band[1], 2 * old.values["frequency"] if old else 0)
        self._model_hz = np.linspace(max(first_hz, last_hz * 1e-6), last_hz, _MODEL_POINTS)
        compared = old and not remapping and first_hz <= last_hz
        self._model = modelled(plant, target, self._model_hz) if target and compared else None
        self.pins: Sequence[str] = ()
        """The pin of each of the file's ports."""
        self._make_widgets(ports)
        self._lay_out()
        worn = old and old.symbol_name
        self.symbol.setCurrentIndex(self.symbol.findData(worn if old else likely_symbol(base_name(file), ports)))
        if self.symbol.currentIndex() < 0:
            self.symbol.setCurrentIndex(self.symbol.findData(BOX_SYMBOL))
        if old is None:
            self._suggest_pins()
        else:
            self._set_pins(
                old.kind.port_pins(old.values, plant) if old.kind.port_pins else pins_like(response, plant, old.path)
            )
        self.symbol.currentIndexChanged.connect(self._show if old else self._suggest_pins)

    def part(self) -> Part:
        return measured_part(self._file, self.symbol.currentData(), self.pins)

    def accept(self) -> None:
        try:
            self._take(self.part(), self.embed.isChecked())
        except InputError as error:
            self.remark([str(error)], "danger")
        else:
            super().accept()

    def _make_widgets(self, ports: int) -> None:
        fitting = [
            symbol
            for symbol in list_symbols(ports)
            if symbol == BOX_SYMBOL or self._old is None or set(list_default_pins(symbol, ports)) == set(self._old.pins)
        ]
        self.symbol = combo(
            "Its symbol. An antenna counts as useful output; a load's rating limits its heat.",
            (("Plain box" if symbol == BOX_SYMBOL else get_kind(symbol).title, symbol) for symbol in fitting),
        )
        tip = "The pin that port {} of the file is. The port that had this pin takes the other's place."
        self.pin_boxes = [combo(tip.format(port), ()) for port in range(1, ports + 1)]
        for port, box in enumerate(self.pin_boxes):
            box.activated.connect(partial(self._swap, port))
        self.driven = combo("The pin that the curves are driven from", ())
        self.driven.activated.connect(self._show)
        self.embed = QCheckBox("Embed the data in the plant")
        self.embed.setToolTip("The plant then needs no other file, and no longer follows changes to this one")
        self.embed.setChecked(self._file in self._plant.embedded)
        self.embed.setEnabled(not self.embed.isChecked())
        self.figure = _Figure()
        self.plot = Plot(base_name(self._file))
        self.plot.plotItem.legend.setOffset((-8, -8))  # Curves in decibels crowd the top.
        self.spot = plain_label(wrap=True)
        restyle(self.spot, tone="reading")

    def _lay_out(self) -> None:
        heading = plain_label(base_name(self._file))
        restyle(heading, heading=True)
        count, points = len(self.pin_boxes), len(self._response.s)
        facts = plain_label(
            f"{count}-port, {format_band(*self._response.band)}, {points:,} point{'s' * (points > 1)}, "
            f"shown at {self._plant.z0_ohm:g} ohm"
        )
        restyle(facts, tone="muted")
        form = QFormLayout(rows := QWidget())
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Drawn as", self.symbol)
        for port, box in enumerate(self.pin_boxes):
            names = self._measurement.port_names
            named = f" ({names[port][:14]})" if names and names[port] not in (str(port + 1), f"Port{port + 1}") else ""
            form.addRow(plain_label(f"File port {port + 1}{named}"), box)
        mapping = QScrollArea(widgetResizable=True)
        mapping.setWidget(rows)
        mapping.setFrameShape(QScrollArea.Shape.NoFrame)
        left = QVBoxLayout()
        left.addWidget(self.figure)
        left.addWidget(mapping, 1)
        left.addWidget(self.embed)
        drive = QHBoxLayout()
        drive.addWidget(plain_label("Drive"))
        drive.addWidget(self.driven)
        drive.addStretch()
        if self._model is not None and self._old:
            drive.addWidget(key := plain_label(f"Dashed: {self._old.path} as it is now"))
            restyle(key, tone="muted")
        right = QVBoxLayout()
        right.addLayout(drive)
        right.addWidget(self.plot, 1)
        right.addWidget(self.spot)
        grid = QGridLayout(self)
        grid.setSpacing(8)
        grid.addWidget(heading, 0, 0, 1, 2)
        grid.addWidget(facts, 1, 0, 1, 2)
        grid.addLayout(left, 2, 0)
        grid.addLayout(right, 2, 1)
        grid.addWidget(self.remarks_area, 3, 0, 1, 2)
        grid.addWidget(self.buttons, 4, 0, 1, 2)
        grid.setColumnMinimumWidth(0, 260)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(2, 1)
        self.resize(900, 590)

    def _suggest_pins(self) -> None:
        self._set_pins(pins_for_symbol(self._response, self.symbol.currentData(), self._plant))

    def _swap(self, port: int, choice: int) -> None:
        pins = list(self.pins)
        other = pins.index(self.pin_boxes[port].itemData(choice))
        pins[port], pins[other] = pins[other], pins[port]
        self._set_pins(pins)

    def _set_pins(self, pins: Sequence[str]) -> None:
        self.pins, driven = pins, self.driven.currentData()
        for box, pin in ((self.driven, driven if driven in pins else pins[0]), *zip(self.pin_boxes, pins, strict=True)):
            box.clear()
            for each in sort_pins(pins):
                box.addItem(f"Pin {each}", each)
            box.setCurrentIndex(box.findData(pin))
        self._show()

    def _show(self) -> None:
        self.figure.show_symbol(symbol_for(resolve_part(self._plant, "", self.part(), self._plant.frequency_hz)))
        driven, response = self.driven.currentData(), self._response
        shown = sort_pins(self.pins)[:_MOST_CURVES]
        labels = [f"{driven} reflected" if pin == driven else f"{driven} → {pin}" for pin in shown]
        places = [(..., self.pins.index(pin), self.pins.index(driven)) for pin in shown]
        curves = [Curve(labels[n], response.frequency_hz, response.s[place], n) for n, place in enumerate(places)]
        if self._model is not None and self._old:
            column = self._model[:, :, self._old.pins.index(driven)]
            rows = (self._old.pins.index(pin) for pin in shown)
            # A model's nulls have no bottom, and would squeeze the data into the top of the plot.
            floor = min(abs(curve.y).min() for curve in curves) / 3
            levels = np.where(abs(column) < floor, np.nan, column)
            curves += [Curve("", self._model_hz, levels[:, row], n, "dashed") for n, row in enumerate(rows)]
        plot_levels(self.plot, curves)
        if len(response.s) == 1:
            self.plot.set_message("The file has one frequency only.")
        first, last = response.band
        spot_hz = self._plant.frequency_hz if first <= self._plant.frequency_hz <= last else (first + last) / 2
        values = (response.at(spot_hz)[place] for place in places)
        readings = (
            f"{label}: {decibels(value):.2f} dB ∠ {np.angle(value, deg=True):.1f}°" if value else f"{label}: nothing"
            for label, value in zip(labels, values, strict=True)
        )
        kept_whole = (each.replace(" ", "\N{NO-BREAK SPACE}") for each in readings)
        self.spot.setText(f"At {format_frequency(spot_hz)}:   " + ";   ".join(kept_whole))
        replaced = self._old if self._model is not None else None
        unlike = unlikeness(response, self.pins, self._plant, replaced.path) if replaced else []
        doubts = find_data_warnings(self._measurement, response, self.symbol.currentData())
        self.remark([*self._uncovered(), *unlike, *doubts])

    def _uncovered(self) -> list[str]:
        first, last = self._response.band
        carriers = list_carriers_hz(
            each.values["frequency"] for each in walk_instances(self._plant) if each.kind.role is Role.SOURCE
        )
        outside = ", ".join(format_frequency(each) for each in carriers if not first <= each <= last)
        return [f"it has no data at {outside}, where the plant transmits, so it cannot be solved there"] * bool(outside)


class _Figure(QWidget):
    """The part as the canvas will draw it, for its pin numbers."""

    def __init__(self) -> None:
        super().__init__()
        self._figure: Figure | None = None
        self.setToolTip("The symbol and its pins")
        self.setFixedHeight(170)

    def show_symbol(self, symbol: Symbol) -> None:
        self._figure = symbol_figure(symbol, Placement(0, 0), "ink")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._figure is None:
            return
        box, colours = self._figure.box, theme().colours
        step_px = min(_LARGEST_STEP_PX, self.width() / box.width, self.height() / box.height)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.rect().center())
            painter.scale(step_px, step_px)
            painter.translate(-box.centre[0], -box.centre[1])
            paint_figures(painter, [self._figure], colours, step_px)
