"""Words that are set over the drawing wherever there is room: badges, and readings when zoomed far out."""

from functools import lru_cache

from PySide6.QtGui import QPainterPath

from combiner_designer.drawing.routing.occupancy import Use
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box, shortened
from combiner_designer.model.kinds import Role
from combiner_designer.render.schematic.painter_paths import Figure, Outline, lettering, rect_of, width_of
from combiner_designer.render.schematic.readings import Phrase, Readings

_BADGE_SIZE = 0.95
_BADGE_PITCH = 1.5
_LONGEST_BADGE = 22
_LONGEST_NAME = 12
_GAP = 0.2
_OVERVIEW_PX = 10
_FIRST_IN_OVERVIEW = Role.OUTPUT, Role.PORT, Role.LOAD, Role.SOURCE


def badge_room(sheet: Sheet, name: str, badges: tuple[Phrase, ...]) -> Box:
    """Beside the symbol where least is in the way, or else on it."""
    part = sheet.parts[name]
    body, bounds, (x, y) = part.body, part.bounds, part.body.centre
    half_x, half_y = max(_badge_width(each.text) for each in badges) / 2, _BADGE_PITCH * len(badges) / 2
    centres = [
        (x, body.bottom + _GAP + half_y),
        (x, body.top - _GAP - half_y),
        (bounds.left - _GAP - half_x, y),
        (bounds.right + _GAP + half_x, y),
        (x, sheet.labels[name].box.top - half_y),
        (x, sheet.labels[name].box.bottom + half_y),
        (x, y),
    ]

    def clashes(box: Box) -> int:
        return sum(1 if item.use is Use.WIRE else 2 for item in sheet.occupancy.near(box.grown(-0.05)))

    return min((Box(cx - half_x, cy - half_y, cx + half_x, cy + half_y) for cx, cy in centres), key=clashes)


def badge_figure(room: Box, badges: tuple[Phrase, ...]) -> Figure:
    outlines, letterings = [], []
    for n, (text, tone) in enumerate(badges):
        x, half, top = room.centre[0], _badge_width(text) / 2, room.top + n * _BADGE_PITCH
        box = Box(x - half, top + 0.05, x + half, top + _BADGE_PITCH - 0.05)
        outlines.append(Outline(_pill(box), None, fill=tone))
        letterings.append(lettering(box, "centre", _shortened(text), _BADGE_SIZE, True, "paper"))
    return Figure(room.grown(0.2), outlines, letterings)


class Overview:
    """The chief readings at a size that can be read, as many as fit: parts in trouble first, then outputs."""

    def __init__(self) -> None:
        self._asked: object = None
        self._rooms: dict[str, Box] = {}

    def figures(self, sheet: Sheet, readings: Readings, scale: float) -> list[Figure]:
        size, wanted = round(_OVERVIEW_PX / scale, 2), _chief_readings(sheet, readings)
        needs = [
            (name, width_of(text, size, True) + 0.4 * size, urgent) for name, ((text, _), urgent) in wanted.items()
        ]
        # New digits are as wide as the old, so the steps of a slider seldom need new places.
        asked = size, needs, [part.bounds for part in sheet.parts.values()]
        if asked != self._asked:
            self._asked, self._rooms = asked, _rooms(sheet, needs, 1.2 * size)
        return [_tag_figure(box, wanted[name][0], size) for name, box in self._rooms.items()]


def _chief_readings(sheet: Sheet, readings: Readings) -> dict[str, tuple[Phrase, bool]]:
    """Most wanted first, each with whether its part is in trouble."""
    wanted, cold = [], readings.power(0)
    for name, part in sheet.parts.items():
        (shown, badges), role = readings.marks(part.instance), part.instance.kind.role
        if badges:
            wanted.append((-1, name, Phrase(f"{name}: {_shortened(badges[0].text)}", badges[0].tone)))
        elif shown and role in _FIRST_IN_OVERVIEW and not (role is Role.LOAD and shown[0].text.startswith(cold)):
            whose = f"{shortened(name, _LONGEST_NAME)}: " if role is Role.SOURCE else ""
            wanted.append((_FIRST_IN_OVERVIEW.index(role), name, Phrase(whose + shown[0].text, shown[0].tone)))
    return {name: (phrase, rank < 0) for rank, name, phrase in sorted(wanted, key=lambda each: each[0])}


def _rooms(sheet: Sheet, needs: list[tuple[str, float, bool]], height: float) -> dict[str, Box]:
    """Clear of wires if possible. Only an urgent one may cover a symbol."""
    rooms: dict[str, Box] = {}
    for name, width, urgent in needs:
        bounds, fallback = sheet.parts[name].bounds, None
        x, y = bounds.centre
        leftward = all(pin.direction[0] > 0 for pin in sheet.parts[name].pins.values())
        beside = (bounds.left - _GAP - width if leftward else bounds.right + _GAP), y - height / 2
        above, below = bounds.top - _GAP - height, bounds.bottom + _GAP
        corners = beside, *((left, top) for left in (x - width / 2, bounds.left) for top in (above, below))
        boxes = (Box(left, top, left + width, top + height) for left, top in corners)
        for box in (box for box in boxes if not any(map(box.overlaps, rooms.values()))):
            covered = {item.use for item in sheet.occupancy.near(box)}
            if not covered & {Use.SOLID, Use.WIRE}:
                rooms[name] = box
                break
            if urgent or Use.SOLID not in covered:
                fallback = fallback or box
        if fallback:
            rooms.setdefault(name, fallback)
    return rooms


@lru_cache(maxsize=512)
def _tag_figure(box: Box, phrase: Phrase, size: float) -> Figure:
    words = lettering(box, "centre", phrase.text, size, True, phrase.tone)
    return Figure(box, [Outline(_pill(box), None, fill="paper")], [words])


def _pill(box: Box) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(rect_of(box), box.height / 3, box.height / 3)
    return path


def _badge_width(text: str) -> float:
    return width_of(_shortened(text), _BADGE_SIZE, True) + 0.9


def _shortened(text: str) -> str:
    return shortened(text, _LONGEST_BADGE)
