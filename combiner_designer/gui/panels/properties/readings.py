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
from combiner_designer.studies.ratings.insides import describe_inside
from combiner_designer.studies.ratings.margins import STRESS_NAMES, Margin, read_stress

_MAX_PINS_LISTED = 6
_MAX_SHARE_SHOWN = 9.99
_STATE_COLOURS = {"ok": "good", "near": "warning", "over": "danger"}


class ReadingLine(NamedTuple):
    """One reading: its name, its value as text, and the field of `Colours` that the value is painted in."""

    name: str
    text: str
    colour: str = "reading"


def iter_readings(waves: Waves, path: str, *, dbm: bool) -> Iterator[ReadingLine]:
    """Yield the readings of the part at `path` in the first trial, with powers in dBm or in watts."""
    instance = waves.netlist.instances[path]
    role = instance.kind.role
    absorbed_w = float(waves.power_w(path)[0])

    def format_w(power_w: float) -> str:
        return format_power(float(power_w), dbm=dbm)

    if fault := waves.netlist.plant.faults.get(path):
        yield ReadingLine("Fault", str(fault), "fault")
    yield ReadingLine(_name_power(role, absorbed_w), format_w(abs(absorbed_w)))
    if role in DRIVING_ROLES:
        yield ReadingLine("VSWR", format_vswr(float(waves.vswr(path)[0])))
    if role is Role.SOURCE and waves.frequency_hz.shape[-1] > 1:
        yield ReadingLine("VSWR, all carriers", format_vswr(float(waves.broadband_vswr(path)[0])))
    if role is Role.PATH and not instance.kind.reactive_power:
        yield ReadingLine("Carries", format_w(waves.rated_power_w(path)[0]))
    yield ReadingLine("Peak voltage", format_voltage(float(waves.rated_peak_v(path)[0])))
    for name, text in describe_inside(waves, path).items():
        yield ReadingLine(name, text)
    for what, limit in instance.ratings.items():
        margin = Margin(path, what, float(read_stress(waves, path, what)[0]), limit)
        share = "over 999 %" if margin.used > _MAX_SHARE_SHOWN else f"{100 * margin.used:.0f} %"
        yield ReadingLine(STRESS_NAMES[what], f"{share} of limit", _STATE_COLOURS[margin.state])
    if len(instance.pins) <= _MAX_PINS_LISTED:
        for pin in instance.pins:
            incident_w = waves.incident_w(f"{path}.{pin}")[0].sum()
            outgoing_w = waves.outgoing_w(f"{path}.{pin}")[0].sum()
            yield ReadingLine(f"Pin {pin}", f"{format_w(incident_w)} in, {format_w(outgoing_w)} out")


def _name_power(role: Role, absorbed_w: float) -> str:
    """Return the word for a part's net power, which is negative if the part gives more than it takes."""
    if absorbed_w < 0:
        return "Adds" if role is Role.AMPLIFIER else "Delivers"
    return "Heat" if role is Role.PATH else "Absorbs"


class ReadingList(QWidget):
    """A list of readings. It is painted rather than made of labels, so that a slider's steps cause no new layout."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[ReadingLine] = []
        self.setToolTip("Summed over all carriers. Hover over a pin on the canvas to see each carrier.")

    def show_lines(self, lines: list[ReadingLine]) -> None:
        """Replace the readings, and take the height that they need."""
        self.lines = lines
        self.setFixedHeight(len(lines) * self._line_height)
        self.update()

    @property
    def _line_height(self) -> int:
        return self.fontMetrics().height() + 4

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme().colours
        metrics = self.fontMetrics()
        with QPainter(self) as painter:
            for row, line in enumerate(self.lines):
                box = QRect(0, row * self._line_height, self.width() - 4, self._line_height)
                name_width = box.width() - metrics.horizontalAdvance(line.text) - 6
                painter.setPen(QColor(colours.ink))
                name = metrics.elidedText(line.name, Qt.TextElideMode.ElideRight, name_width)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
                painter.setPen(QColor(getattr(colours, line.colour)))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, line.text)
