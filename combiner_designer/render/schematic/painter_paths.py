"""The items of a scene: parts, wires and text as painter paths that are ready to paint. The unit is the grid step."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF, QPainterPath, QPolygonF, QTransform

from combiner_designer.drawing.editing.branches import get_direction
from combiner_designer.drawing.labels import NOTE_PITCH, TEXT_SIZE, Align, Label, wrap_note
from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.routing.routes import Route, find_junctions, iter_segments, manhattan_distance
from combiner_designer.drawing.symbols.lookup import Symbol
from combiner_designer.drawing.symbols.shapes import XY, Box, Circle, Shape, Stroke, Text, transform
from combiner_designer.drawing.terminals import Terminal
from combiner_designer.model.geometry import Note, Placement, Point, Polyline
from combiner_designer.render.schematic.flow import Flow, Tap, list_branches
from combiner_designer.render.schematic.readings import ColouredText

Tone = str | int
"""A colour of the theme: the name of a field of `Colours`, or an index into its series."""

FONT_PX_PER_STEP = 40
"""Qt's font sizes are whole pixels, so text is set this large and scaled down."""
MIXED_CARRIERS_TONE = "ink"
"""The tone of a wire with several carriers on it."""
TINT_SUFFIX = " tint"
"""After the name of a colour, it asks for a faint tint of that colour."""

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LINE_WIDTH = 0.15
_THIN_WIDTH = 0.09
_MAX_FLOW_WIDTH = 0.42
_JUNCTION_RADIUS = 0.42
_OPEN_PIN_RADIUS = 0.34
_NOTE_TEXT_SIZE = 1.2
_SHRINK_STEPS = 20
"""A label that is too wide shrinks in steps of one part in this many, so that few fonts are needed."""
_BASELINE_DROP = 0.36
"""How far the baseline lies below the middle of a line of text, as a share of the text's size."""
_ALIGNMENT_SHARES = {"left": 0, "centre": 0.5, "right": 1}
_LABEL_TONES = {"name": "ink", "caption": "muted"}


class StyledPath(NamedTuple):
    """A painter path with the tone and width of its pen and the tone of its fill. None leaves either out."""

    path: QPainterPath
    pen: Tone | None
    width: float = _LINE_WIDTH
    fill: Tone | None = None


class StyledText(NamedTuple):
    """One line of text, with its place and style."""

    start: QPointF
    """The left end of its baseline, in font pixels. For upward text, in axes turned with it."""
    text: str
    size: float
    bold: bool
    tone: Tone
    upward: bool = False


class SceneItem(NamedTuple):
    """One thing in the scene, such as a part, a wire or a label. `box` bounds all that it paints."""

    box: Box
    outlines: Sequence[StyledPath] = ()
    letterings: Sequence[StyledText] = ()


def to_qrect(box: Box) -> QRectF:
    """Return a box as Qt's rectangle."""
    return QRectF(box.left, box.top, box.width, box.height)


def make_path(polylines: Iterable[Iterable[XY]]) -> QPainterPath:
    """Return a painter path with one subpath for each polyline."""
    path = QPainterPath()
    for polyline in polylines:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in polyline]))
    return path


@lru_cache(maxsize=256)
def get_font(size: float, bold: bool) -> QFont:
    """Return the font for text `size` grid steps high. It is unhinted, so that it scales evenly."""
    font = QFont()
    font.setPixelSize(max(1, round(size * FONT_PX_PER_STEP)))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


@lru_cache(maxsize=8192)
def measure_text(text: str, size: float, bold: bool) -> float:
    """Return the width of a line of text, in grid steps."""
    return QFontMetricsF(get_font(size, bold)).horizontalAdvance(text) / FONT_PX_PER_STEP


def place_text(box: Box, align: Align, text: str, size: float, bold: bool, tone: Tone) -> StyledText:
    """Return a line of text that is aligned across a box and centred on its height."""
    # A control character has no glyph, and would make an SVG file unreadable.
    text = _CONTROL_CHARACTERS.sub(" ", text)
    spare_width = box.width - measure_text(text, size, bold)
    left = box.left + spare_width * _ALIGNMENT_SHARES[align]
    baseline = box.centre[1] + _BASELINE_DROP * size
    return StyledText(QPointF(left, baseline) * FONT_PX_PER_STEP, text, size, bold, tone)


def make_symbol_item(symbol: Symbol, placement: Placement, tone: Tone) -> SceneItem:
    """Return the item for a bare symbol, moved, turned and mirrored as `placement` says."""
    to_scene = _make_transform(placement)
    paths = [each._replace(path=to_scene.map(each.path)) for each in _convert_shapes(symbol.shapes, tone)]
    sideways = placement.rotation % 180 == 90
    texts = []
    for shape in symbol.shapes:
        if isinstance(shape, Text):
            centre = transform(placement, (shape.x, shape.y))
            texts.append(_centre_text(centre, shape, tone, upward=shape.turns_with_part and sideways))
    left, top, right, bottom = symbol.body.grow(1.5)
    corners = [transform(placement, corner) for corner in ((left, top), (right, bottom))]
    return SceneItem(Box.around(corners), paths, texts)


def make_part_item(part: PlacedPart, tone: Tone, highlighted: bool = False) -> SceneItem:
    """Return the item for a part with its ground symbols. A highlighted part stands on a tint of its colour."""
    symbol = make_symbol_item(part.symbol, part.placement, tone)
    paths = [*symbol.outlines, *_convert_shapes(part.ground_shapes, "ink")]
    if highlighted:
        background = QPainterPath()
        background.addRoundedRect(to_qrect(part.body.grow(0.6)), 0.6, 0.6)
        paths.insert(0, StyledPath(background, None, fill=f"{tone}{TINT_SUFFIX}"))
    return SceneItem(part.bounds.grow(1), paths, symbol.letterings)


def make_terminal_item(terminal: Terminal) -> SceneItem:
    """Return the item for a pin of the open block, as it is seen from inside."""
    texts = [_centre_text((each.x, each.y), each, "accent") for each in terminal.shapes if isinstance(each, Text)]
    return SceneItem(terminal.box.grow(1.5), _convert_shapes(terminal.shapes, "accent"), texts)


def make_wire_item(route: Route, taps: tuple[Tap, ...], flows: tuple[Flow | None, ...]) -> SceneItem:
    """Return the item for a node's wires. `flows` has an entry for each branch, or is empty if flow is not shown."""
    idle_tone = "muted" if flows else "ink"
    paths = []
    for branch, flow in zip_longest(list_branches(route, taps), flows):
        line = make_path([branch.points])
        if flow is None:
            paths.append(StyledPath(line, idle_tone))
            continue
        tone = MIXED_CARRIERS_TONE if flow.carrier is None else flow.carrier
        width = _THIN_WIDTH + (_MAX_FLOW_WIDTH - _THIN_WIDTH) * flow.strength
        paths.append(StyledPath(line, tone, width))
        if manhattan_distance(branch.points[0], branch.points[-1]) > 1:
            paths.append(StyledPath(_make_arrowheads(branch.points, flow.direction, width), None, fill=tone))
    points = [tap.point for tap in taps]
    dots = QPainterPath()
    for x, y in find_junctions(route, points):
        dots.addEllipse(QPointF(x, y), _JUNCTION_RADIUS, _JUNCTION_RADIUS)
    if not dots.isEmpty():
        paths.append(StyledPath(dots, None, fill="ink"))
    return SceneItem(Box.around(chain(points, *route)).grow(0.8), paths)


def make_open_pin_item(point: Point) -> SceneItem:
    """Return the red ring that marks a pin with no wire."""
    ring = QPainterPath()
    ring.addEllipse(QPointF(*point), _OPEN_PIN_RADIUS, _OPEN_PIN_RADIUS)
    return SceneItem(Box(*point, *point).grow(0.5), [StyledPath(ring, "danger", 0.13, "paper")])


def make_label_item(label: Label, readings: tuple[ColouredText, ...]) -> SceneItem:
    """Return the item for a part's name, captions and readings. A row that is too wide is set smaller."""
    first_reading_row = len(label.lines)
    texts = []
    for row, (text, style, box) in enumerate(label.lay_out_lines([each.text for each in readings])):
        tone = _LABEL_TONES[style] if style in _LABEL_TONES else readings[row - first_reading_row].tone
        bold = style == "name" or row == first_reading_row
        full_width = max(measure_text(text, TEXT_SIZE, bold), 1)
        fitting_share = int(_SHRINK_STEPS * (box.width + 0.5) / full_width) / _SHRINK_STEPS
        texts.append(place_text(box, label.align, text, TEXT_SIZE * min(1.0, fitting_share), bold, tone))
    return SceneItem(label.box.grow(0.6), (), texts)


def make_note_item(note: Note) -> SceneItem:
    """Return the item for a note: its lines of text, with a rule down their left side."""
    lines = wrap_note(note.text)
    right = note.x + 1.2 + max(measure_text(line, _NOTE_TEXT_SIZE, False) for line in lines)
    bottom = note.y + len(lines) * NOTE_PITCH
    texts = []
    for n, line in enumerate(lines):
        row = Box(note.x + 0.8, note.y + n * NOTE_PITCH, right, note.y + (n + 1) * NOTE_PITCH)
        texts.append(place_text(row, "left", line, _NOTE_TEXT_SIZE, False, "ink"))
    rule = make_path([[(note.x, note.y + 0.2), (note.x, bottom - 0.2)]])
    return SceneItem(Box(note.x, note.y, right, bottom).grow(0.3), [StyledPath(rule, "border", 0.22)], texts)


def _make_transform(placement: Placement) -> QTransform:
    """Return the transform from a symbol's own coordinates to the scene's."""
    moved = QTransform.fromTranslate(placement.x, placement.y).rotate(placement.rotation)
    return moved.scale(-1, 1) if placement.mirrored else moved


@lru_cache(maxsize=2048)
def _convert_shapes(shapes: tuple[Shape, ...], tone: Tone) -> tuple[StyledPath, ...]:
    """Return the paths of the shapes that are not text. Unfilled neighbours of one style share a path."""
    paths: list[StyledPath] = []
    for shape in shapes:
        if isinstance(shape, Text):
            continue
        path = make_path([shape.points] if isinstance(shape, Stroke) else [])
        if isinstance(shape, Circle):
            path.addEllipse(QPointF(shape.x, shape.y), shape.radius, shape.radius)
        elif shape.closed:
            path.closeSubpath()
        width = _THIN_WIDTH if shape.thin else _LINE_WIDTH
        fill = tone if shape.fill == "ink" else shape.fill
        if paths and fill is None and paths[-1].fill is None and paths[-1].width == width:
            paths[-1].path.addPath(path)
        else:
            paths.append(StyledPath(path, tone, width, fill))
    return tuple(paths)


def _make_arrowheads(line: Polyline, direction: int, wire_width: float) -> QPainterPath:
    """Return an arrowhead in the middle of the longest segment, or for direction 0, two heads back to back."""
    start, end = max(iter_segments((line,)), key=lambda ends: manhattan_distance(*ends))
    dx, dy = get_direction(start, end)
    middle_x = (start[0] + end[0]) / 2
    middle_y = (start[1] + end[1]) / 2
    length = min(0.8 + 1.1 * wire_width, manhattan_distance(start, end) * 0.8)
    half_width = 0.28 + 0.75 * wire_width
    # Each head's base and tip lie this many lengths along the segment from its middle.
    heads = [(-0.4 * direction, 0.6 * direction)] if direction else [(0.12, 0.8), (-0.12, -0.8)]
    triangles = []
    for base, tip in heads:
        corners = []
        for along, across in ((base, half_width), (tip, 0), (base, -half_width), (base, half_width)):
            corners.append((middle_x + dx * along * length + dy * across, middle_y + dy * along * length + dx * across))
        triangles.append(corners)
    return make_path(triangles)


def _centre_text(centre: XY, text: Text, tone: Tone, upward: bool = False) -> StyledText:
    """Return a symbol's text centred on a point of the scene."""
    x, y = (-centre[1], centre[0]) if upward else centre
    return place_text(Box(x, y, x, y), "centre", text.text, text.size, False, tone)._replace(upward=upward)
