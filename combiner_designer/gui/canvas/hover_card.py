"""The card that shows the waves on the wire or pin under the pointer, or the state of a part."""

import cmath
import math
import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from combiner_designer.gui.canvas.canvas import Canvas
from combiner_designer.gui.canvas.hit_test import Hit, PartHit, PinHit, WireHit
from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.formatting import NO_READING, format_fixed, format_frequency, format_voltage, format_vswr
from combiner_designer.model.kinds import Role
from combiner_designer.render.colours import Colours
from combiner_designer.render.schematic.flow import BranchLevels, Tap, compute_branch_levels, list_taps
from combiner_designer.render.schematic.readings import ColouredText, Readings
from combiner_designer.solver.waves import Waves, vswr_from_powers
from combiner_designer.studies.ratings.insides import describe_inside

_HEADINGS = ("Carrier", "Forward", "Reflected", "VSWR", "RMS", "Peak", "Phase")
_MAX_PIN_NAMES = 3
_WRAP_CHARACTERS = 80
_POINTER_OFFSET = QPoint(16, 20)
_TIE_RATIO = 1 + 1e-9
"""Powers this close are equal, so that rounding does not decide which way a standing wave goes."""


class _Levels(NamedTuple):
    """The powers and voltages on a wire, for one carrier or for all of them."""

    forward_w: float
    reflected_w: float
    rms_v: float
    peak_v: float


class HoverCard(QLabel):
    """A tooltip window that stays up, and up to date, while the pointer is on one thing."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas, Qt.WindowType.ToolTip | Qt.WindowType.WindowTransparentForInput)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self._canvas = canvas

    def show_hit(self, hit: Hit, pointer: QPoint) -> None:
        """Describe a hit beside `pointer`, which is in screen coordinates. With nothing to say, the card hides."""
        colours = self._canvas.scene.colours
        style = f"color: {colours.ink}; background: {colours.paper}; border: 1px solid {colours.border}; padding: 6px"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        html = _describe_hit(self._canvas, hit)
        self.setText(html)
        self.adjustSize()
        self._move_beside(pointer)
        self.setVisible(bool(html))

    def _move_beside(self, pointer: QPoint) -> None:
        """Move below and to the right of the pointer, or wherever keeps the card on the screen."""
        screen = self._canvas.screen().availableGeometry()
        corner = pointer + _POINTER_OFFSET
        left = max(screen.left(), min(corner.x(), screen.right() - self.width()))
        top = corner.y()
        if top + self.height() > screen.bottom():
            top = max(screen.top(), pointer.y() - _POINTER_OFFSET.y() - self.height())
        self.move(left, top)


def _describe_hit(canvas: Canvas, hit: Hit) -> str:
    """Return the card's HTML, or "" for no card."""
    match hit:
        case PartHit(name):
            return _describe_part(canvas, name)
        case PinHit(pin):
            path = canvas.get_path(pin)
            return _describe_waves(canvas, path, far=[Tap(canvas.sheet.get_pin(pin).point, path)], near=[])
        case WireHit((key, branch)):
            taps = list_taps(canvas.sheet, key)
            far = [tap for tap in taps if tap.point in branch.pins_beyond]
            near = [tap for tap in taps if tap.point not in branch.pins_beyond]
            return _describe_waves(canvas, "Wire", far, near) if far else ""
    return ""


def _describe_part(canvas: Canvas, name: str) -> str:
    """Return HTML for a part's power, faults, problems and margins."""
    instance = canvas.sheet.parts[name].instance
    colours = canvas.scene.colours
    lines = [ColouredText(text, "ink") for text in _iter_part_readings(canvas.readings, instance.path)]
    lines += canvas.readings.iter_details(instance.path)
    if instance.block:
        lines.append(ColouredText("Double-click to look inside", "muted"))
    body = "".join(_format_line(line, colours) for line in lines)
    return _format_heading(instance.path, instance.kind.title, colours) + body


def _iter_part_readings(readings: Readings, path: str) -> Iterator[str]:
    waves = readings.get_waves(path)
    if waves is None:
        return
    power_w = float(waves.power_w(path)[0])
    verb = "Supplies" if power_w < 0 else "Absorbs"
    yield f"{verb} {readings.format_power(abs(power_w))}, peak {format_voltage(waves.rated_peak_v(path)[0])}"
    for name, text in describe_inside(waves, path).items():
        yield f"{name}: {text}"
    if waves.netlist.instances[path].kind.role is Role.SOURCE:
        yield f"VSWR {format_vswr(waves.vswr(path)[0])} on its own carrier"
        yield f"VSWR {format_vswr(waves.broadband_vswr(path)[0])} on a broadband reflectometer"


def _describe_waves(canvas: Canvas, title: str, far: Sequence[Tap], near: Sequence[Tap]) -> str:
    """Return HTML for the waves on the wire between two groups of taps. For a lone pin, `near` is empty."""
    readings = canvas.readings
    colours = canvas.scene.colours
    waves = readings.waves
    if waves is None or not all(tap.pin in waves.netlist.pin_numbers for tap in (*far, *near)):
        return _format_heading(title, "solving…" if readings.pending else "no readings: see Problems", colours)
    if not waves.frequency_hz.size:
        return _format_heading(title, "no transmitter is running", colours)
    branch = compute_branch_levels(waves, far)
    if _is_forward_to_near(waves, far, near, branch):
        direction = f"towards {_join_pin_names(near)}" if near else "out of the pin"
        branch = branch._replace(towards_w=branch.away_w, away_w=branch.towards_w)
    else:
        direction = f"towards {_join_pin_names(far)}" if near else "into the pin"
    table = _format_table(readings, waves, branch, colours)
    return _format_heading(title, f"forward is {direction}", colours) + table


def _is_forward_to_near(waves: Waves, far: Sequence[Tap], near: Sequence[Tap], to_far: BranchLevels) -> bool:
    """Return whether the wave towards `near` is the forward one.

    Forward is out of a transmitter, as its own meter has it, and elsewhere the way that most power goes.
    """
    if _is_lone_source(waves, far):
        return True
    if _is_lone_source(waves, near):
        return False
    return float(to_far.away_w.sum()) > float(to_far.towards_w.sum()) * _TIE_RATIO


def _is_lone_source(waves: Waves, taps: Sequence[Tap]) -> bool:
    return len(taps) == 1 and waves.netlist.instances[get_part_path(taps[0].pin)].kind.role is Role.SOURCE


def _format_table(readings: Readings, waves: Waves, branch: BranchLevels, colours: Colours) -> str:
    """Return an HTML table with a row for each carrier, and their total. Forward is towards the branch's taps."""
    rows = [_format_row(_HEADINGS, f"color: {colours.muted}")]
    carriers = []
    for n, voltage_v in enumerate(branch.phasor_v):
        levels = _Levels(branch.towards_w[n], branch.away_w[n], branch.rms_v[n], branch.peak_v[n])
        carriers.append(levels)
        phase = format_fixed(math.degrees(cmath.phase(voltage_v)), 1, "°") if voltage_v else NO_READING
        swatch = f'<span style="color: {colours.series[n % len(colours.series)]}">●</span>'
        carrier = f"{swatch} {format_frequency(waves.frequency_hz[0, n])}"
        rows.append(_format_row((carrier, *_format_levels(readings, levels), phase)))
    if len(carriers) > 1:
        total = _format_levels(readings, _add_carriers(carriers))
        rows.append(_format_row(("All carriers", *total, ""), "font-weight: 600"))
    return f'<table cellspacing="0">{"".join(rows)}</table>'


def _add_carriers(carriers: Sequence[_Levels]) -> _Levels:
    """Return the total of several carriers: powers and peak voltages add, and RMS voltages add as squares."""
    return _Levels(
        forward_w=sum(each.forward_w for each in carriers),
        reflected_w=sum(each.reflected_w for each in carriers),
        rms_v=sum(each.rms_v**2 for each in carriers) ** 0.5,
        peak_v=sum(each.peak_v for each in carriers),
    )


def _format_levels(readings: Readings, levels: _Levels) -> list[str]:
    """Return the cells from Forward to Peak."""
    return [
        readings.format_power(levels.forward_w),
        readings.format_power(levels.reflected_w),
        format_vswr(float(vswr_from_powers(levels.forward_w, levels.reflected_w))),
        format_voltage(levels.rms_v),
        format_voltage(levels.peak_v),
    ]


def _format_row(cells: Sequence[str], style: str = "") -> str:
    """Return a row of a table from cells that are HTML already."""
    first, *rest = cells
    others = "".join(f'<td align="right" style="padding-left: 12px; {style}"><nobr>{cell}</nobr></td>' for cell in rest)
    return f'<tr><td style="{style}"><nobr>{first}</nobr></td>{others}</tr>'


def _join_pin_names(taps: Sequence[Tap]) -> str:
    names = [tap.pin.rpartition("/")[2] for tap in taps]
    return ", ".join(names) if len(names) <= _MAX_PIN_NAMES else f"{names[0]} and {len(names) - 1} other pins"


def _format_heading(title: str, subtitle: str, colours: Colours) -> str:
    return f'<div><b>{escape(title)}</b>&nbsp; <span style="color: {colours.muted}">{escape(subtitle)}</span></div>'


def _format_line(line: ColouredText, colours: Colours) -> str:
    text = "<br>".join(map(escape, textwrap.wrap(line.text, _WRAP_CHARACTERS)))
    return f'<div style="color: {getattr(colours, line.tone)}">{text}</div>'
