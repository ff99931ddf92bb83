"""Parts, wires and text as paths that are ready to paint. The unit is the grid step."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF, QPainterPath, QPolygonF, QTransform

from combiner_designer.drawing.editing.branches import heading
from combiner_designer.drawing.labels import NOTE_PITCH, TEXT_SIZE, Align, Label, note_lines
from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.routing.routes import Route, distance, junctions, segments
from combiner_designer.drawing.symbols.lookup import Symbol
from combiner_designer.drawing.symbols.shapes import XY, Box, Circle, Shape, Stroke, Text, transform
from combiner_designer.drawing.terminals import Terminal
from combiner_designer.model.geometry import Note, Placement, Point, Polyline
from combiner_designer.render.schematic.flow import Flow, Tap, runs_of
from combiner_designer.render.schematic.readings import Phrase

FONT_UNITS = 40
"""Font pixels to a grid step. Qt's font sizes are whole, so text is set large and scaled down."""
MIXED = "ink"
"""The tone of a wire with several carriers on it."""
WASH = " wash"
"""After the name of a colour, a faint tint of it."""
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LINE = 0.15
_THIN = 0.09
_WIDEST_FLOW = 0.42
_NOTE_SIZE = 1.2

Tone = str | int
"""The name of a field of `Colours`, or a place in its series."""


class Outline(NamedTuple):
    path: QPainterPath
    pen: Tone | None
    width: float = _LINE
    fill: Tone | None = None


class Lettering(NamedTuple):
    start: QPointF
    """The left end of its baseline, in font units. For upward text, in axes turned with it."""
    text: str
    size: float
    bold: bool
    tone: Tone
    upward: bool = False


class Figure(NamedTuple):
    box: Box
    outlines: Sequence[Outline] = ()
    letterings: Sequence[Lettering] = ()


def rect_of(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


def path_through(lines: Iterable[Iterable[XY]]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in line]))
    return path


@lru_cache(maxsize=256)
def font_of(size: float, bold: bool) -> QFont:
    font = QFont()
    font.setPixelSize(max(1, round(size * FONT_UNITS)))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


def symbol_figure(symbol: Symbol, placement: Placement, tone: Tone) -> Figure:
    to_sheet = _transform(placement)
    outlines = [each._replace(path=to_sheet.map(each.path)) for each in _outlines(symbol.shapes, tone)]
    letterings = [
        _centred(transform(placement, (text.x, text.y)), text, tone, text.turns and placement.rotation % 180 == 90)
        for text in symbol.shapes
        if isinstance(text, Text)
    ]
    left, top, right, bottom = symbol.body.grown(1.5)
    return Figure(Box.around(transform(placement, at) for at in ((left, top), (right, bottom))), outlines, letterings)


def part_figure(part: PlacedPart, tone: Tone, alarm: bool = False) -> Figure:
    _, outlines, letterings = symbol_figure(part.symbol, part.placement, tone)
    wash = QPainterPath()
    wash.addRoundedRect(rect_of(part.body.grown(0.6)), 0.6, 0.6)
    behind = [Outline(wash, None, fill=f"{tone}{WASH}")] if alarm else []
    return Figure(part.bounds.grown(1), [*behind, *outlines, *_outlines(part.ground_shapes, "ink")], letterings)


def terminal_figure(terminal: Terminal) -> Figure:
    texts = [_centred((each.x, each.y), each, "accent") for each in terminal.shapes if isinstance(each, Text)]
    return Figure(terminal.box.grown(1.5), _outlines(terminal.shapes, "accent"), texts)


def wire_figure(route: Route, taps: tuple[Tap, ...], flows: tuple[Flow | None, ...]) -> Figure:
    points = [tap.point for tap in taps]
    outlines = []
    for run, flow in zip_longest(runs_of(route, taps), flows):
        tone: Tone = "muted" if flows else "ink"
        if flow:
            tone = MIXED if flow.carrier is None else flow.carrier
        width = _LINE if flow is None else _THIN + (_WIDEST_FLOW - _THIN) * flow.strength
        outlines.append(Outline(path_through([run.points]), tone, width))
        if flow and distance(run.points[0], run.points[-1]) > 1:
            outlines.append(Outline(_arrows(run.points, flow.direction, width), None, fill=tone))
    dots = QPainterPath()
    for x, y in junctions(route, points):
        dots.addEllipse(QPointF(x, y), 0.42, 0.42)
    if not dots.isEmpty():
        outlines.append(Outline(dots, None, fill="ink"))
    return Figure(Box.around([*points, *(point for line in route for point in line)]).grown(0.8), outlines)


def open_pin_figure(point: Point) -> Figure:
    ring = QPainterPath()
    ring.addEllipse(QPointF(*point), 0.34, 0.34)
    return Figure(Box(*point, *point).grown(0.5), [Outline(ring, "danger", 0.13, "paper")])


def label_figure(label: Label, readings: tuple[Phrase, ...]) -> Figure:
    letterings = []
    for row, (text, style, box) in enumerate(label.rows([each.text for each in readings])):
        tone = {"name": "ink", "caption": "muted"}.get(style) or readings[row - len(label.lines)].tone
        bold = style == "name" or row == len(label.lines)
        size = TEXT_SIZE * min(1.0, int(20 * (box.width + 0.5) / max(width_of(text, TEXT_SIZE, bold), 1)) / 20)
        letterings.append(lettering(box, label.align, text, size, bold, tone))
    return Figure(label.box.grown(0.6), (), letterings)


def note_figure(note: Note) -> Figure:
    lines = note_lines(note.text)
    right = note.x + 1.2 + max(width_of(line, _NOTE_SIZE, False) for line in lines)
    rows = [Box(note.x + 0.8, note.y + n * NOTE_PITCH, right, note.y + (n + 1) * NOTE_PITCH) for n in range(len(lines))]
    rule = Outline(path_through([[(note.x, note.y + 0.2), (note.x, rows[-1].bottom - 0.2)]]), "border", 0.22)
    letterings = [lettering(row, "left", line, _NOTE_SIZE, False, "ink") for row, line in zip(rows, lines, strict=True)]
    return Figure(Box(note.x, note.y, right, rows[-1].bottom).grown(0.3), [rule], letterings)


def _transform(placement: Placement) -> QTransform:
    moved = QTransform.fromTranslate(placement.x, placement.y).rotate(placement.rotation)
    return moved.scale(-1, 1) if placement.mirrored else moved


@lru_cache(maxsize=2048)
def _outlines(shapes: tuple[Shape, ...], tone: Tone) -> tuple[Outline, ...]:
    outlines: list[Outline] = []
    for shape in shapes:
        if isinstance(shape, Text):
            continue
        path = path_through([shape.points] if isinstance(shape, Stroke) else [])
        if isinstance(shape, Circle):
            path.addEllipse(QPointF(shape.x, shape.y), shape.radius, shape.radius)
        elif shape.closed:
            path.closeSubpath()
        outline = Outline(path, tone, _THIN if shape.thin else _LINE, tone if shape.fill == "ink" else shape.fill)
        if outlines and outline.fill is None and outlines[-1][1:] == outline[1:]:
            outlines[-1].path.addPath(path)
        else:
            outlines.append(outline)
    return tuple(outlines)


def _arrows(line: Polyline, direction: int, width: float) -> QPainterPath:
    """A head in the middle of the longest segment, or without a direction, two heads back to back."""
    start, end = max(segments((line,)), key=lambda ends: distance(*ends))
    (dx, dy), x, y = heading(start, end), (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    length, half = min(0.8 + 1.1 * width, distance(start, end) * 0.8), 0.28 + 0.75 * width
    tails_and_tips = [(-0.4 * direction, 0.6 * direction)] if direction else [(0.12, 0.8), (-0.12, -0.8)]
    return path_through(
        [
            (x + dx * along * length + dy * aside, y + dy * along * length + dx * aside)
            for along, aside in ((tail, half), (tip, 0), (tail, -half), (tail, half))
        ]
        for tail, tip in tails_and_tips
    )


@lru_cache(maxsize=8192)
def width_of(text: str, size: float, bold: bool) -> float:
    return QFontMetricsF(font_of(size, bold)).horizontalAdvance(text) / FONT_UNITS


def lettering(box: Box, align: Align, text: str, size: float, bold: bool, tone: Tone) -> Lettering:
    # A control character has no glyph, and would make an SVG file unreadable.
    text = _UNWRITABLE.sub(" ", text)
    left = box.left + (box.width - width_of(text, size, bold)) * {"left": 0, "centre": 0.5, "right": 1}[align]
    return Lettering(QPointF(left, box.centre[1] + 0.36 * size) * FONT_UNITS, text, size, bold, tone)


def _centred(at: XY, text: Text, tone: Tone, upward: bool = False) -> Lettering:
    x, y = (-at[1], at[0]) if upward else at
    return lettering(Box(x, y, x, y), "centre", text.text, text.size, False, tone)._replace(upward=upward)
