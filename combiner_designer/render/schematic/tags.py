"""Text that is set over the drawing wherever there is space: badges, and the readings of a view zoomed far out."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtGui import QPainterPath

from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.routing.occupancy import OccupantKind
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box, elide_text
from combiner_designer.model.kinds import Role
from combiner_designer.render.schematic.painter_paths import SceneItem, StyledPath, measure_text, place_text, to_qrect
from combiner_designer.render.schematic.readings import ColouredText, Readings

_BADGE_TEXT_SIZE = 0.95
_BADGE_PITCH = 1.5
_MAX_BADGE_CHARACTERS = 22
_MAX_NAME_CHARACTERS = 12
_GAP = 0.2
_OVERVIEW_TEXT_PX = 10
_OVERVIEW_ROLES = (Role.OUTPUT, Role.PORT, Role.LOAD, Role.SOURCE)
"""The roles whose readings the overview shows, the most important first."""
_BADGE_RANK = -1
"""A part with a badge comes before all of those."""


class _Tag(NamedTuple):
    """A reading that the overview would like to show. The lower its rank, the sooner it gets a place."""

    rank: int
    part: str
    reading: ColouredText


class _TagSpace(NamedTuple):
    """The space that a tag needs."""

    part: str
    width: float
    may_cover_symbol: bool


def place_badges(sheet: Sheet, name: str, badges: tuple[ColouredText, ...]) -> Box:
    """Return the box for a part's badges: beside the symbol where least is in the way, or else on it."""
    part = sheet.parts[name]
    label = sheet.labels[name].box
    x, y = part.body.centre
    half_width = max(_measure_badge(each.text) for each in badges) / 2
    half_height = _BADGE_PITCH * len(badges) / 2
    centres = [
        (x, part.body.bottom + _GAP + half_height),
        (x, part.body.top - _GAP - half_height),
        (part.bounds.left - _GAP - half_width, y),
        (part.bounds.right + _GAP + half_width, y),
        (x, label.top - half_height),
        (x, label.bottom + half_height),
        (x, y),
    ]

    def count_collisions(box: Box) -> int:
        """Count what a box would cover. Anything but a wire counts double."""
        return sum(1 if item.use is OccupantKind.WIRE else 2 for item in sheet.occupancy.find_touching(box.grow(-0.05)))

    boxes = [Box(cx - half_width, cy - half_height, cx + half_width, cy + half_height) for cx, cy in centres]
    return min(boxes, key=count_collisions)


def make_badge_item(area: Box, badges: tuple[ColouredText, ...]) -> SceneItem:
    """Return the item for a part's badges, stacked in the box that `place_badges` chose."""
    x = area.centre[0]
    paths = []
    texts = []
    for n, (text, tone) in enumerate(badges):
        half_width = _measure_badge(text) / 2
        top = area.top + n * _BADGE_PITCH
        box = Box(x - half_width, top + 0.05, x + half_width, top + _BADGE_PITCH - 0.05)
        paths.append(StyledPath(_make_rounded_path(box), None, fill=tone))
        texts.append(place_text(box, "centre", _elide(text), _BADGE_TEXT_SIZE, True, "paper"))
    return SceneItem(area.grow(0.2), paths, texts)


class Overview:
    """The chief readings at a size that can be read, as many as fit: parts in trouble first, then outputs."""

    def __init__(self) -> None:
        self._layout_key: object = None
        self._boxes: dict[str, Box] = {}

    def make_items(self, sheet: Sheet, readings: Readings, step_px: float) -> list[SceneItem]:
        """Return the tags for a view with `step_px` pixels to a grid step."""
        size = round(_OVERVIEW_TEXT_PX / step_px, 2)
        tags = {tag.part: tag for tag in _list_tags(sheet, readings)}
        spaces = []
        for tag in tags.values():
            width = measure_text(tag.reading.text, size, True) + 0.4 * size
            spaces.append(_TagSpace(tag.part, width, may_cover_symbol=tag.rank == _BADGE_RANK))
        # New digits are as wide as the old, so the steps of a slider seldom need a new layout.
        layout_key = (size, spaces, [part.bounds for part in sheet.parts.values()])
        if layout_key != self._layout_key:
            self._layout_key = layout_key
            self._boxes = _place_tags(sheet, spaces, 1.2 * size)
        return [_make_tag_item(box, tags[name].reading, size) for name, box in self._boxes.items()]


def _list_tags(sheet: Sheet, readings: Readings) -> list[_Tag]:
    """Return each part's first badge or first reading, the most important first. Cold loads are left out."""
    no_power = readings.format_power(0)
    tags = []
    for name, part in sheet.parts.items():
        lines, badges = readings.annotate(part.instance)
        role = part.instance.kind.role
        if badges:
            text, tone = badges[0]
            tags.append(_Tag(_BADGE_RANK, name, ColouredText(f"{name}: {_elide(text)}", tone)))
        elif lines and role in _OVERVIEW_ROLES:
            text, tone = lines[0]
            if role is Role.LOAD and text.startswith(no_power):
                continue
            if role is Role.SOURCE:
                text = f"{elide_text(name, _MAX_NAME_CHARACTERS)}: {text}"
            tags.append(_Tag(_OVERVIEW_ROLES.index(role), name, ColouredText(text, tone)))
    return sorted(tags, key=lambda tag: tag.rank)


def _place_tags(sheet: Sheet, spaces: list[_TagSpace], height: float) -> dict[str, Box]:
    """Return a box for each tag that fits, by its part's name: clear of other tags, and of wires if possible."""
    boxes: dict[str, Box] = {}
    for name, width, may_cover_symbol in spaces:
        best = None
        for left, top in _list_tag_corners(sheet.parts[name], width, height):
            box = Box(left, top, left + width, top + height)
            if any(map(box.overlaps, boxes.values())):
                continue
            covered = {item.use for item in sheet.occupancy.find_touching(box)}
            if OccupantKind.SOLID not in covered and OccupantKind.WIRE not in covered:
                best = box
                break
            if best is None and (may_cover_symbol or OccupantKind.SOLID not in covered):
                best = box
        if best:
            boxes[name] = best
    return boxes


def _list_tag_corners(part: PlacedPart, width: float, height: float) -> list[tuple[float, float]]:
    """Return the top left corners to try for a tag: beside the part and away from its pins, then above or below."""
    bounds = part.bounds
    x, y = bounds.centre
    pins_face_right = all(pin.direction[0] > 0 for pin in part.pins.values())
    beside = bounds.left - _GAP - width if pins_face_right else bounds.right + _GAP
    above = bounds.top - _GAP - height
    below = bounds.bottom + _GAP
    centred = x - width / 2
    return [(beside, y - height / 2), (centred, above), (centred, below), (bounds.left, above), (bounds.left, below)]


@lru_cache(maxsize=512)
def _make_tag_item(box: Box, reading: ColouredText, size: float) -> SceneItem:
    text = place_text(box, "centre", reading.text, size, True, reading.tone)
    return SceneItem(box, [StyledPath(_make_rounded_path(box), None, fill="paper")], [text])


def _make_rounded_path(box: Box) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(to_qrect(box), box.height / 3, box.height / 3)
    return path


def _measure_badge(text: str) -> float:
    """Return a badge's width with its padding, in grid steps."""
    return measure_text(_elide(text), _BADGE_TEXT_SIZE, True) + 0.9


def _elide(text: str) -> str:
    return elide_text(text, _MAX_BADGE_CHARACTERS)
