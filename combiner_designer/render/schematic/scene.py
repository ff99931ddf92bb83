"""The figures of one sheet, rebuilt only where it has changed, and painted on any device."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Note
from combiner_designer.render.colours import LIGHT, Colours
from combiner_designer.render.schematic import painter_paths as figures
from combiner_designer.render.schematic import tags
from combiner_designer.render.schematic.flow import Flows, Tap, taps_of
from combiner_designer.render.schematic.painter_paths import FONT_UNITS, WASH, Figure, Lettering, Tone, font_of, rect_of
from combiner_designer.render.schematic.readings import Readings

_SMALLEST_TEXT_PX = 3.6

_Recipe = tuple[Any, ...]
"""A function of `figures` and its arguments."""


class Scene:
    def __init__(self, colours: Colours = LIGHT) -> None:
        self.colours = colours
        self._figures: dict[tuple[str, object], tuple[_Recipe, Figure]] = {}
        self._taps: dict[str, tuple[Tap, ...]] = {}
        self._last: tuple[Sheet, Readings, Flows | None] | None = None

    def show(self, sheet: Sheet, notes: Sequence[Note], readings: Readings, flows: Flows | None) -> list[QRectF]:
        """Returns the areas that look different now."""
        last, self._last = self._last, (sheet, readings, flows)
        if last and last[0].instances is sheet.instances and last[1] is readings and last[2] is flows:
            # A step of a drag: the same figures, of which a few have moved.
            old, (names, keys) = self._figures, _moved(last[0], sheet)
        else:
            old, self._figures, names, keys = self._figures, {}, list(sheet.parts), list(sheet.routes)
        # New values and new readings move no pin, and the steps of a slider bring nothing else.
        if not (last and _unmoved(last[0], sheet)):
            self._taps = {}
        self._taps |= {key: taps_of(sheet, key) for key in keys if key not in self._taps}
        wires = {key: self._taps[key] for key in keys}
        changed: list[Figure] = []
        for key, recipe in _recipes(sheet, names, wires, notes, readings, flows):
            entry = old.get(key)
            if entry is None or entry[0] != recipe:
                make: Callable[..., Figure] = recipe[0]
                changed += [entry[1]] if entry else []
                entry = recipe, make(*recipe[1:])
                changed.append(entry[1])
            self._figures[key] = entry
        if old is not self._figures:
            changed += [old[key][1] for key in old.keys() - self._figures.keys()]
        return [rect_of(figure.box) for figure in changed]

    def bounds(self) -> QRectF:
        return rect_of(Box.union(figure.box for _, figure in self._figures.values()))

    def figure(self, layer: str, name: object) -> Figure | None:
        entry = self._figures.get((layer, name))
        return entry and entry[1]

    def note_box(self, index: int) -> Box:
        return self._figures["note", index][1].box

    def paint(self, painter: QPainter, area: QRectF, step_px: float, *, labels: bool = True) -> None:
        left, top, right, bottom = area.left(), area.top(), area.right(), area.bottom()
        seen = [
            figure
            for (layer, _), (_, figure) in self._figures.items()
            if (box := figure.box)[0] < right and left < box[2] and box[1] < bottom and top < box[3]
            if labels or layer not in ("label", "badge")
        ]
        paint_figures(painter, seen, self.colours, step_px)


def paint_figures(painter: QPainter, shown: Sequence[Figure], colours: Colours, step_px: float) -> None:
    """`step_px` is the size of a grid step on the device. Text too small to read is left out."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    pen = brush = None
    for figure in shown:
        for path, pen_tone, width, fill in figure.outlines:
            # Qt's hairline is many times quicker to draw than any other width.
            wanted = pen_tone, width if width * step_px > 1 else 0
            if wanted != pen:
                pen = wanted
                painter.setPen(_pen(_colour(colours, pen_tone), wanted[1]))
            if (fill,) != brush:
                brush = (fill,)
                painter.setBrush(_brush(_colour(colours, fill)))
            painter.drawPath(path)
    smallest = _SMALLEST_TEXT_PX / step_px
    letterings = [each for figure in shown for each in figure.letterings if each.size >= smallest]
    painter.scale(1 / FONT_UNITS, 1 / FONT_UNITS)
    _paint_text(painter, (each for each in letterings if not each.upward), colours)
    painter.rotate(-90)
    _paint_text(painter, (each for each in letterings if each.upward), colours)
    painter.restore()


def _paint_text(painter: QPainter, letterings: Iterable[Lettering], colours: Colours) -> None:
    styles: dict[tuple[float, bool, Tone], list[Lettering]] = {}
    for each in letterings:
        styles.setdefault((each.size, each.bold, each.tone), []).append(each)
    for (size, bold, tone), alike in styles.items():
        painter.setFont(font_of(size, bold))
        painter.setPen(_pen(_colour(colours, tone), 0))
        for each in alike:
            painter.drawText(each.start, each.text)


def _unmoved(before: Sheet, sheet: Sheet) -> bool:
    return before.nodes is sheet.nodes and before.terminals == sheet.terminals and not (before.edited or sheet.edited)


def _moved(before: Sheet, sheet: Sheet) -> tuple[list[str], list[str]]:
    """The parts and the nodes that may be drawn differently on two sheets of one circuit."""
    names = [
        name
        for name, part in sheet.parts.items()
        if part is not before.parts[name] or sheet.labels[name] is not before.labels[name]
    ]
    pins = [*(pin for name in names for pin in sheet.parts[name].pins), *sheet.outer_pins.values()]
    touched = set(map(sheet.key_of, pins))
    return names, [key for key, route in sheet.routes.items() if route is not before.routes[key] or key in touched]


def _recipes(
    sheet: Sheet,
    names: list[str],
    taps: dict[str, tuple[Tap, ...]],
    notes: Sequence[Note],
    readings: Readings,
    flows: Flows | None,
) -> Iterator[tuple[tuple[str, object], _Recipe]]:
    """For these parts and nodes, from the bottom layer up."""
    for index, note in enumerate(notes):
        yield ("note", index), (figures.note_figure, note)
    marks = {name: readings.marks(sheet.parts[name].instance) for name in names}
    for name, (_, badges) in marks.items():
        yield (
            ("part", name),
            (figures.part_figure, sheet.parts[name], badges[0].tone if badges else "ink", bool(badges)),
        )
    for terminal in sheet.terminals:
        yield ("terminal", terminal.name), (figures.terminal_figure, terminal)
    wires = [(sheet.routes[key], each) for key, each in taps.items()]
    for key, wire, along in zip(taps, wires, flows.along(wires) if flows else [()] * len(taps), strict=True):
        yield ("wire", key), (figures.wire_figure, *wire, along)
    for pin in sheet.open_pins():
        yield ("open", pin), (figures.open_pin_figure, sheet.pin(pin).point)
    for name, (shown, _) in marks.items():
        if sheet.labels[name].lines:
            yield ("label", name), (figures.label_figure, sheet.labels[name], shown)
    for name, (_, badges) in marks.items():
        if badges:
            yield ("badge", name), (tags.badge_figure, tags.badge_room(sheet, name, badges), badges)


def _colour(colours: Colours, tone: Tone | None) -> str | None:
    if isinstance(tone, int):
        return colours.series[tone % len(colours.series)]
    if tone and tone.endswith(WASH):
        return f"#38{getattr(colours, tone.removesuffix(WASH))[1:]}"
    return tone and str(getattr(colours, tone))


@lru_cache(maxsize=1024)
def _pen(colour: str | None, width: float) -> QPen:
    if colour is None:
        return QPen(Qt.PenStyle.NoPen)
    return QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


@lru_cache(maxsize=128)
def _brush(colour: str | None) -> QBrush:
    return QBrush(QColor(colour)) if colour else QBrush()
