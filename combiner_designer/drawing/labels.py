"""The text beside a part: what it says, how much room it takes and where it may go. Sizes are in grid steps."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from combiner_designer.drawing.placed_part import PlacedPart
from combiner_designer.drawing.symbols.artwork import LEFT, RIGHT
from combiner_designer.drawing.symbols.shapes import Box, elide_text, estimate_text_width
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import Role
from combiner_designer.model.units import COUNT, FREQUENCY, LENGTH, NUMBER, VSWR

TEXT_SIZE = 1.15
LINE_HEIGHT = 1.35
NOTE_PITCH = 1.65
_MAX_NOTE_CHARACTERS = 110
_MAX_LINE_CHARACTERS = 28
_BOLD_WIDTH_FACTOR = 1.12
_MAX_JOINED_CAPTION_WIDTH = 11.0
_GAP = 0.45
_PIN_NUMBER_REACH = 0.95
_READING_ROOM = {
    Role.SOURCE: (2, 10),
    Role.OUTPUT: (2, 7),
    Role.PORT: (2, 7),
    Role.LOAD: (2, 7),
    Role.AMPLIFIER: (1, 7),
}
"""The number of lines kept free for live readings, and their width."""

Align = Literal["left", "centre", "right"]
Side = Literal["above", "below", "left", "right"]
Style = Literal["name", "caption", "reading"]


class LabelText(NamedTuple):
    """What a label says, and its size, before it has a place."""

    lines: tuple[str, ...]
    """The name, then the `label` and the captions."""
    reading_lines: int
    width: float

    @property
    def height(self) -> float:
        """The height of the lines, with those kept for readings."""
        return LINE_HEIGHT * (len(self.lines) + self.reading_lines)


class LabelLine(NamedTuple):
    """One line of a label, ready to paint."""

    text: str
    style: Style
    box: Box


@dataclass(frozen=True)
class Label:
    """A part's text at its place on the sheet."""

    box: Box
    lines: tuple[str, ...]
    reading_lines: int
    align: Align
    side: Side
    """The side of its part that it is on."""

    def lay_out_lines(self, readings: Sequence[str] = ()) -> list[LabelLine]:
        """Lay out the lines and these readings. Room that they leave unused falls on the side away from the part."""
        texts: list[tuple[str, Style]] = [(text, "name") for text in self.lines[:1]]
        texts += [(text, "caption") for text in self.lines[1:]]
        texts += [(text, "reading") for text in readings[: self.reading_lines]]
        spare = self.box.height - LINE_HEIGHT * len(texts)
        share_on_top = {"above": 1, "below": 0}.get(self.side, 0.5)
        top = self.box.top + spare * share_on_top
        lines = []
        for index, (text, style) in enumerate(texts):
            box = Box(self.box.left, top + LINE_HEIGHT * index, self.box.right, top + LINE_HEIGHT * (index + 1))
            lines.append(LabelLine(text, style, box))
        return lines


def compose_label_text(name: str, instance: Instance) -> LabelText:
    """Return the text of a part's label. A ground has none."""
    role = instance.kind.role
    if role is Role.GROUND:
        return LabelText((), 0, 0)
    texts = (name, instance.values["label"], *_list_captions(instance))
    lines = tuple(elide_text(text, _MAX_LINE_CHARACTERS) for text in texts if text)
    widths = [estimate_text_width(text, TEXT_SIZE * _BOLD_WIDTH_FACTOR) for text in lines[:1]]
    widths += [estimate_text_width(text, TEXT_SIZE) for text in lines[1:]]
    reading_lines, reading_width = _READING_ROOM.get(role, (0, 0))
    if role is Role.LOAD and len(instance.pins) > 1:
        # Its reading says that it is heat, and not the power that passes.
        reading_width += 2
    # Whole steps, so that a label stays where it is while a slider changes its digits.
    return LabelText(lines, reading_lines, math.ceil(max(reading_width, *widths)))


def _list_captions(instance: Instance) -> list[str]:
    """List the lines that show a part's values. Short values share a line."""
    captions: list[str] = []
    for key_name in instance.kind.caption:
        text = _format_caption(instance, instance.kind.keys[key_name])
        if not text:
            continue
        if captions and estimate_text_width(f"{captions[-1]}, {text}", TEXT_SIZE) <= _MAX_JOINED_CAPTION_WIDTH:
            captions[-1] += f", {text}"
        else:
            captions.append(text)
    return captions


def _format_caption(instance: Instance, key: Key) -> str:
    """Format a value that was typed, or the default of the kind's first caption key where that has a unit."""
    value = instance.values[key.name]
    typed = instance.part.values.get(key.name)
    if typed is None and key.name == instance.kind.caption[0] and isinstance(key.default, str):
        typed = key.default
    if typed is None or value is None:
        return ""
    noun = key.name.replace("_", " ")
    if key.is_list:
        return f"{len(value)} {noun}" if value else ""
    if key.choices:
        return f"{value} in" if key.in_inches and value[-1].isdigit() else str(value)
    if key.quantity is None:
        # Of a file's path, only the name is shown.
        return str(value).replace("\\", "/").rpartition("/")[2]
    if key.quantity is LENGTH and value.physical:
        return str(typed)
    digits = 7 if key.quantity is FREQUENCY else 4
    text = format_value(value, key.quantity, digits)
    if key.quantity is VSWR:
        return f"VSWR {text}"
    if key.caption_prefix:
        return f"{key.caption_prefix} {text}"
    if key.quantity in (COUNT, NUMBER):
        return f"{text} {noun}"
    return text.replace(" deg", "°").replace("ohm", "Ω").replace("-", "−")


def wrap_note(text: str) -> list[str]:
    """Wrap a note into the lines that are drawn. Blank lines are kept, and there is always one line."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        lines += textwrap.wrap(paragraph, _MAX_NOTE_CHARACTERS) or [""]
    return lines or [""]


def list_label_sides(part: PlacedPart) -> tuple[Side, ...]:
    """List the sides for a part's label, best first: beyond the end of a one-port, or else across from the wires."""
    directions = [pin.direction for pin in part.pins.values()]
    if directions == [RIGHT]:
        return "left", "above", "below", "right"
    if directions == [LEFT]:
        return "right", "above", "below", "left"
    if all(dy for _, dy in directions):
        return "right", "left", "above", "below"
    return "above", "below", "right", "left"


def place_label(part: PlacedPart, text: LabelText, side: Side, slide: float = 0, away: float = 0) -> Label:
    """Put a label on one side of its part, `away` grid steps further out than usual.

    `slide` moves it along the side: at -1 its far edge is level with the body's, and at 1 its near edge.
    """
    body = part.body
    width = text.width
    height = text.height
    x, y = body.centre
    bounds = Box.union((part.bounds, Box.at((x, y)).grow(_PIN_NUMBER_REACH)))
    align: Align
    if side in ("above", "below"):
        left = x - width / 2 + slide * max(width - body.width, 1) / 2
        top = bounds.top - _GAP - away - height if side == "above" else bounds.bottom + _GAP + away
        align = "centre"
        if slide:
            align = "left" if slide > 0 else "right"
    else:
        top = y - height / 2 + slide * max(height - body.height, 1) / 2
        left = bounds.left - 1.5 * _GAP - away - width if side == "left" else bounds.right + 1.5 * _GAP + away
        align = "right" if side == "left" else "left"
    return Label(Box(left, top, left + width, top + height), text.lines, text.reading_lines, align, side)


@lru_cache(maxsize=2048)
def place_preferred_label(part: PlacedPart, side: Side | None) -> Label:
    """Return a part's label at its best place, on this side if one is given."""
    return next(iter_label_places(part, compose_label_text(part.name, part.instance), side))


def iter_label_places(part: PlacedPart, text: LabelText, first_side: Side | None = None) -> Iterator[Label]:
    """Yield a part's label at each place that it may take, best first."""
    sides = sorted(list_label_sides(part), key=lambda side: side != first_side)
    for side in sides[:3]:
        yield place_label(part, text, side)
    for side, slide in product(sides[:3], (1, -1)):
        yield place_label(part, text, side, slide)
    for away, side, slide in product((0, 1, 2, 4), sides, (0, 1, -1, 2, -2)):
        yield place_label(part, text, side, slide, away)
