"""The card that shows the waves on the wire or pin under the pointer, or the state of a part."""

import cmath
import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.hits import Hit, PartHit, PinHit, WireHit
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import NO_READING, format_frequency, format_voltage, format_vswr
from combiner_designer.model.kinds import Role
from combiner_designer.render.colours import Colours
from combiner_designer.render.schematic.flow import Tap, taps_of, waves_towards
from combiner_designer.render.schematic.readings import Phrase, Readings
from combiner_designer.solver.waves import Waves, vswr_from_powers

_HEADINGS = "Carrier", "Forward", "Reflected", "VSWR", "RMS", "Peak", "Phase"
_MOST_NAMES = 3
_OFFSET = QPoint(16, 20)


class HoverCard(QLabel):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas, Qt.WindowType.ToolTip | Qt.WindowType.WindowTransparentForInput)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self._canvas = canvas

    def describe(self, hit: Hit, pointer: QPoint) -> None:
        """`pointer` is on the screen."""
        colours, text = self._canvas.scene.colours, _describe(self._canvas, hit)
        style = f"color: {colours.ink}; background: {colours.paper}; border: 1px solid {colours.border}; padding: 6px"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.setText(text)
        self.adjustSize()
        room, corner = self._canvas.screen().availableGeometry(), pointer + _OFFSET
        above = corner.y() + self.height() > room.bottom()
        top = max(room.top(), pointer.y() - _OFFSET.y() - self.height()) if above else corner.y()
        self.move(max(room.left(), min(corner.x(), room.right() - self.width())), top)
        self.setVisible(bool(text))


def _describe(canvas: Canvas, hit: Hit) -> str:
    readings, colours = canvas.readings, canvas.scene.colours
    match hit:
        case PartHit(name):
            instance = canvas.sheet.parts[name].instance
            lines = [*_part_lines(readings, instance.path), *readings.remarks(instance.path)]
            if instance.block:
                lines.append(Phrase("Double-click to look inside", "muted"))
            return _heading(instance.path, instance.kind.title, colours) + "".join(
                _line(each, colours) for each in lines
            )
        case PinHit(pin):
            title, far, near = canvas.path_of(pin), [Tap(canvas.sheet.pin(pin).point, canvas.path_of(pin))], []
        case WireHit((key, branch)):
            taps = taps_of(canvas.sheet, key)
            far, near = ([tap for tap in taps if (tap.point in branch.beyond) is side] for side in (True, False))
            title = "Wire"
            if not far:
                return ""
        case _:
            return ""
    waves = readings.waves
    if waves is None or not all(tap.pin in waves.netlist.pin_numbers for tap in (*far, *near)):
        return _heading(title, "solving…" if readings.pending else "no readings: see Problems", colours)
    if not waves.frequency_hz.size:
        return _heading(title, "no transmitter is running", colours)
    forward, reflected = waves_towards(waves, far)
    if _flows_back(waves, far, near, float(sum(abs(forward) ** 2)), float(sum(abs(reflected) ** 2))):
        forward, reflected, way = reflected, forward, f"towards {_names(near)}" if near else "out of the pin"
    else:
        way = f"towards {_names(far)}" if near else "into the pin"
    return _heading(title, f"forward is {way}", colours) + _table(readings, waves, forward, reflected, colours)


def _flows_back(waves: Waves, far: Sequence[Tap], near: Sequence[Tap], towards_w: float, away_w: float) -> bool:
    """Forward is out of a transmitter, as its own meter has it, and elsewhere the way that most power goes."""
    for taps, back in ((far, True), (near, False)):
        if len(taps) == 1 and waves.netlist.instances[get_part_path(taps[0].pin)].kind.role is Role.SOURCE:
            return back
    return away_w > towards_w * (1 + 1e-9)


def _table(
    readings: Readings, waves: Waves, forward: Sequence[complex], reflected: Sequence[complex], colours: Colours
) -> str:
    rows, totals = [], [0.0, 0.0, 0.0, 0.0]
    for n, (there, back) in enumerate(zip(forward, reflected, strict=True)):
        volts = waves.netlist.plant.z0_ohm**0.5 * (there + back if abs(there + back) > 1e-11 * abs(there) else 0)
        forward_w, reflected_w, peak_v = abs(there) ** 2, abs(back) ** 2, abs(volts) * waves.crest_factor[0, n]
        totals = [a + b for a, b in zip(totals, (forward_w, reflected_w, abs(volts) ** 2, peak_v), strict=True)]
        phase = f"{round(math.degrees(cmath.phase(volts)), 1) + 0.0:.1f}°" if volts else NO_READING
        swatch = f'<span style="color: {colours.series[n % len(colours.series)]}">●</span>'
        cells = _cells(readings, forward_w, reflected_w, abs(volts), peak_v)
        rows.append(_row((f"{swatch} {format_frequency(waves.frequency_hz[0, n])}", *cells, phase)))
    if len(rows) > 1:
        cells = _cells(readings, totals[0], totals[1], totals[2] ** 0.5, totals[3])
        rows.append(_row(("All carriers", *cells, ""), "font-weight: 600"))
    return f'<table cellspacing="0">{_row(_HEADINGS, f"color: {colours.muted}")}{"".join(rows)}</table>'


def _cells(readings: Readings, forward_w: float, reflected_w: float, rms_v: float, peak_v: float) -> tuple[str, ...]:
    vswr = format_vswr(float(vswr_from_powers(forward_w, reflected_w)))
    return readings.power(forward_w), readings.power(reflected_w), vswr, format_voltage(rms_v), format_voltage(peak_v)


def _row(cells: Sequence[str], style: str = "") -> str:
    first, *rest = cells
    others = "".join(f'<td align="right" style="padding-left: 12px; {style}"><nobr>{cell}</nobr></td>' for cell in rest)
    return f'<tr><td style="{style}"><nobr>{first}</nobr></td>{others}</tr>'


def _part_lines(readings: Readings, path: str) -> Iterable[Phrase]:
    if waves := readings.waves_for(path):
        power_w = float(waves.power_w(path)[0])
        verb = "Supplies" if power_w < 0 else "Absorbs"
        yield Phrase(
            f"{verb} {readings.power(abs(power_w))}, peak {format_voltage(waves.rated_peak_v(path)[0])}", "ink"
        )
        if waves.netlist.instances[path].kind.role is Role.SOURCE:
            yield Phrase(f"VSWR {format_vswr(waves.vswr(path)[0])} on its own carrier", "ink")
            yield Phrase(f"VSWR {format_vswr(waves.broadband_vswr(path)[0])} on a broadband reflectometer", "ink")


def _names(taps: Sequence[Tap]) -> str:
    names = [tap.pin.rpartition("/")[2] for tap in taps]
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} and {len(names) - 1} other pins"


def _heading(title: str, remark: str, colours: Colours) -> str:
    return f'<div><b>{escape(title)}</b>&nbsp; <span style="color: {colours.muted}">{escape(remark)}</span></div>'


def _line(phrase: Phrase, colours: Colours) -> str:
    text = "<br>".join(map(escape, textwrap.wrap(phrase.text, 80)))
    return f'<div style="color: {getattr(colours, phrase.tone)}">{text}</div>'
