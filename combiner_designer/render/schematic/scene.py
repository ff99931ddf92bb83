"""The scene: the items of one sheet, rebuilt only where it has changed, and painted on any device."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Note
from combiner_designer.render.colours import LIGHT, Colours
from combiner_designer.render.schematic.flow import Flows, Tap, list_taps
from combiner_designer.render.schematic.painter_paths import (
    FONT_PX_PER_STEP,
    TINT_SUFFIX,
    SceneItem,
    StyledText,
    Tone,
    get_font,
    make_label_item,
    make_note_item,
    make_open_pin_item,
    make_part_item,
    make_terminal_item,
    make_wire_item,
    to_qrect,
)
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.tags import make_badge_item, place_badges

_MIN_TEXT_PX = 3.6
_TINT_ALPHA_HEX = "38"
_TEXT_LAYERS = ("label", "badge")

_ItemKey = tuple[str, object]
"""A layer, such as "part" or "wire", and the item's name or number in it."""
_ItemSpec = tuple[_ItemKey, Callable[..., SceneItem], tuple[object, ...]]
"""An item's key, the function that makes it, and that function's arguments."""


@dataclass(slots=True)
class _CachedItem:
    """An item, and the arguments that it was made from. It is made again only when they change."""

    arguments: tuple[object, ...]
    item: SceneItem


class Scene:
    """The items of one sheet, from the bottom layer up. Its coordinates are in grid steps."""

    def __init__(self, colours: Colours = LIGHT) -> None:
        self.colours = colours
        self._cache: dict[_ItemKey, _CachedItem] = {}
        self._taps: dict[str, tuple[Tap, ...]] = {}
        self._sheet: Sheet | None = None
        self._readings: Readings | None = None
        self._flows: Flows | None = None

    def update_items(
        self, sheet: Sheet, notes: Sequence[Note], readings: Readings, flows: Flows | None
    ) -> list[QRectF]:
        """Bring the items up to date with a sheet and its readings, and return the areas that need repainting."""
        before = self._sheet
        old_cache = self._cache
        same_readings = readings is self._readings and flows is self._flows
        if before and before.instances is sheet.instances and same_readings:
            # A step of a drag has the same items, of which a few have moved.
            part_names, node_keys = _find_moved(before, sheet)
        else:
            self._cache = {}
            part_names = list(sheet.parts)
            node_keys = list(sheet.routes)
        self._sheet = sheet
        self._readings = readings
        self._flows = flows

        # New values and new readings move no pin, and the steps of a slider bring nothing else.
        if not (before and _has_same_pins(before, sheet)):
            self._taps = {}
        self._taps |= {key: list_taps(sheet, key) for key in node_keys if key not in self._taps}
        taps = {key: self._taps[key] for key in node_keys}

        changed: list[SceneItem] = []
        for key, make_item, arguments in _iter_item_specs(sheet, part_names, taps, notes, readings, flows):
            cached = old_cache.get(key)
            if cached is None or cached.arguments != arguments:
                if cached:
                    changed.append(cached.item)
                cached = _CachedItem(arguments, make_item(*arguments))
                changed.append(cached.item)
            self._cache[key] = cached
        if old_cache is not self._cache:
            changed += [old_cache[key].item for key in old_cache.keys() - self._cache.keys()]
        return [to_qrect(item.box) for item in changed]

    def get_bounds(self) -> QRectF:
        """Return the bounding rectangle of all the items."""
        return to_qrect(Box.union(cached.item.box for cached in self._cache.values()))

    def get_item(self, layer: str, name: object) -> SceneItem | None:
        """Return the item of this name in a layer, such as the "label" of "HY1", if there is one."""
        cached = self._cache.get((layer, name))
        return cached.item if cached else None

    def get_note_box(self, index: int) -> Box:
        """Return the box around a note, whose width depends on the font."""
        return self._cache["note", index].item.box

    def paint(self, painter: QPainter, area: QRectF, step_px: float, *, labels: bool = True) -> None:
        """Paint the items that reach into `area`, on a device with `step_px` pixels to a grid step."""
        left = area.left()
        top = area.top()
        right = area.right()
        bottom = area.bottom()
        exposed = []
        for (layer, _), cached in self._cache.items():
            # The overlap test is written out, since this loop runs over every item for each repainted rectangle.
            box = cached.item.box
            in_area = box.left < right and left < box.right and box.top < bottom and top < box.bottom
            if in_area and (labels or layer not in _TEXT_LAYERS):
                exposed.append(cached.item)
        paint_items(painter, exposed, self.colours, step_px)


def paint_items(painter: QPainter, items: Sequence[SceneItem], colours: Colours, step_px: float) -> None:
    """Paint items on a device with `step_px` pixels to a grid step. Text too small to read is left out."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _paint_paths(painter, items, colours, step_px)
    min_size = _MIN_TEXT_PX / step_px
    texts = chain.from_iterable(item.letterings for item in items)
    legible = [text for text in texts if text.size >= min_size]
    painter.scale(1 / FONT_PX_PER_STEP, 1 / FONT_PX_PER_STEP)
    _paint_texts(painter, (text for text in legible if not text.upward), colours)
    painter.rotate(-90)
    _paint_texts(painter, (text for text in legible if text.upward), colours)
    painter.restore()


def _paint_paths(painter: QPainter, items: Sequence[SceneItem], colours: Colours, step_px: float) -> None:
    """Paint the items' paths in order, setting the pen and the brush only when they change."""
    current_pen: object = None
    current_fill: Tone | None = "not set"
    for item in items:
        for path, pen_tone, width, fill in item.outlines:
            # Qt's hairline, of width 0, is many times quicker to draw than any other width.
            pen_width = width if width * step_px > 1 else 0
            pen = (pen_tone, pen_width)
            if pen != current_pen:
                current_pen = pen
                painter.setPen(_get_pen(_resolve_tone(colours, pen_tone), pen_width))
            if fill != current_fill:
                current_fill = fill
                painter.setBrush(_get_brush(_resolve_tone(colours, fill)))
            painter.drawPath(path)


def _paint_texts(painter: QPainter, texts: Iterable[StyledText], colours: Colours) -> None:
    """Paint texts style by style, so that each font is set once."""
    by_style: dict[tuple[float, bool, Tone], list[StyledText]] = {}
    for text in texts:
        by_style.setdefault((text.size, text.bold, text.tone), []).append(text)
    for (size, bold, tone), alike in by_style.items():
        painter.setFont(get_font(size, bold))
        painter.setPen(_get_pen(_resolve_tone(colours, tone), 0))
        for text in alike:
            painter.drawText(text.start, text.text)


def _has_same_pins(before: Sheet, sheet: Sheet) -> bool:
    """Return whether two sheets are sure to have the same nodes, with every pin in the same place."""
    return before.nets is sheet.nets and before.terminals == sheet.terminals and not (before.edited or sheet.edited)


def _find_moved(before: Sheet, sheet: Sheet) -> tuple[list[str], list[str]]:
    """Return the names of the parts and the keys of the nodes that may differ between two sheets of one circuit."""
    names = []
    pins = list(sheet.outer_pins.values())
    for name, part in sheet.parts.items():
        if part is not before.parts[name] or sheet.labels[name] is not before.labels[name]:
            names.append(name)
            pins.extend(part.pins)
    touched = set(map(sheet.get_net_key, pins))
    keys = [key for key, route in sheet.routes.items() if route is not before.routes[key] or key in touched]
    return names, keys


def _iter_item_specs(
    sheet: Sheet,
    part_names: list[str],
    taps: dict[str, tuple[Tap, ...]],
    notes: Sequence[Note],
    readings: Readings,
    flows: Flows | None,
) -> Iterator[_ItemSpec]:
    """Yield how to make each item of these parts and of the nodes in `taps`, from the bottom layer up."""
    for index, note in enumerate(notes):
        yield ("note", index), make_note_item, (note,)
    annotations = {name: readings.annotate(sheet.parts[name].instance) for name in part_names}
    for name, annotation in annotations.items():
        tone = annotation.badges[0].tone if annotation.badges else "ink"
        yield ("part", name), make_part_item, (sheet.parts[name], tone, bool(annotation.badges))
    for terminal in sheet.terminals:
        yield ("terminal", terminal.name), make_terminal_item, (terminal,)
    wires = [(sheet.routes[key], node_taps) for key, node_taps in taps.items()]
    wire_flows = flows.compute(wires) if flows else [()] * len(wires)
    for key, (route, node_taps), branch_flows in zip(taps, wires, wire_flows, strict=True):
        yield ("wire", key), make_wire_item, (route, node_taps, branch_flows)
    for pin in sheet.list_open_pins():
        yield ("open", pin), make_open_pin_item, (sheet.get_pin(pin).point,)
    for name, annotation in annotations.items():
        if sheet.labels[name].lines:
            yield ("label", name), make_label_item, (sheet.labels[name], annotation.readings)
    for name, annotation in annotations.items():
        badges = annotation.badges
        if badges:
            yield ("badge", name), make_badge_item, (place_badges(sheet, name, badges), badges)


def _resolve_tone(colours: Colours, tone: Tone | None) -> str | None:
    """Return a tone's colour in this theme, as "#RRGGBB" or "#AARRGGBB"."""
    if tone is None:
        return None
    if isinstance(tone, int):
        return colours.series[tone % len(colours.series)]
    if tone.endswith(TINT_SUFFIX):
        opaque = getattr(colours, tone.removesuffix(TINT_SUFFIX))
        return f"#{_TINT_ALPHA_HEX}{opaque[1:]}"
    return str(getattr(colours, tone))


@lru_cache(maxsize=1024)
def _get_pen(colour: str | None, width: float) -> QPen:
    if colour is None:
        return QPen(Qt.PenStyle.NoPen)
    return QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


@lru_cache(maxsize=128)
def _get_brush(colour: str | None) -> QBrush:
    return QBrush(QColor(colour)) if colour else QBrush()
