"""The live readings of the selected part."""

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from combiner_designer.gui.theme import theme
from combiner_designer.model.formatting import format_power, format_voltage, format_vswr
from combiner_designer.model.kinds import DRIVING_ROLES, Role
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.ratings.margins import STRESS_NAMES, Margin, stress

_MOST_PINS = 6
_STATE_COLOURS = {"ok": "good", "near": "warning", "over": "danger"}


class Line(NamedTuple):
    what: str
    text: str
    colour: str = "reading"


def reading_lines(waves: Waves, path: str, *, dbm: bool) -> Iterator[Line]:
    instance = waves.netlist.instances[path]
    role, power_w = instance.kind.role, float(waves.power_w(path)[0])

    def watts(value: float) -> str:
        return format_power(float(value), dbm=dbm)

    if fault := waves.netlist.plant.faults.get(path):
        yield Line("Fault", str(fault), "fault")
    passes = role is Role.PATH
    gives = "Adds" if role is Role.AMPLIFIER else "Delivers"
    yield Line(gives if power_w < 0 else "Heat" if passes else "Absorbs", watts(abs(power_w)))
    if role in DRIVING_ROLES:
        yield Line("VSWR", format_vswr(float(waves.vswr(path)[0])))
    if role is Role.SOURCE and waves.frequency_hz.shape[-1] > 1:
        yield Line("VSWR, all carriers", format_vswr(float(waves.broadband_vswr(path)[0])))
    if passes:
        yield Line("Carries", watts(waves.rated_power_w(path)[0]))
    yield Line("Peak voltage", format_voltage(float(waves.rated_peak_v(path)[0])))
    for what, limit in instance.ratings.items():
        margin = Margin(path, what, float(stress(waves, path, what)[0]), limit)
        share = "over 999 %" if margin.used > 9.99 else f"{100 * margin.used:.0f} %"
        yield Line(STRESS_NAMES[what], f"{share} of limit", _STATE_COLOURS[margin.state])
    for pin in instance.pins if len(instance.pins) <= _MOST_PINS else ():
        into, out = waves.incident_w(f"{path}.{pin}")[0].sum(), waves.outgoing_w(f"{path}.{pin}")[0].sum()
        yield Line(f"Pin {pin}", f"{watts(into)} in, {watts(out)} out")


class Readings(QWidget):
    """Painted rather than made of labels, so that a slider's steps cause no new layout."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self.setToolTip("Summed over all carriers. Hover over a pin on the canvas to see each carrier.")

    def show_lines(self, lines: list[Line]) -> None:
        self.lines = lines
        self.setFixedHeight(len(lines) * self._pitch)
        self.update()

    @property
    def _pitch(self) -> int:
        return self.fontMetrics().height() + 4

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, metrics = theme().colours, self.fontMetrics()
        with QPainter(self) as painter:
            for row, line in enumerate(self.lines):
                box = QRect(0, row * self._pitch, self.width() - 4, self._pitch)
                room = box.width() - metrics.horizontalAdvance(line.text) - 6
                painter.setPen(QColor(colours.ink))
                what = metrics.elidedText(line.what, Qt.TextElideMode.ElideRight, room)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, what)
                painter.setPen(QColor(getattr(colours, line.colour)))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, line.text)
