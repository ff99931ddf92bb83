"""The text beside a part: what it says, how much room it takes and where it may go."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from combiner_designer.drawing.placed import PlacedPart
from combiner_designer.drawing.symbols.shapes import Box, shortened, text_width
from combiner_designer.model.formatting import format_value
from combiner_designer.model.instances import Instance
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import Role
from combiner_designer.model.units import COUNT, FREQUENCY, LENGTH, NUMBER, VSWR

TEXT_SIZE = 1.15
LINE_HEIGHT = 1.35
NOTE_PITCH = 1.65
_NOTE_COLUMNS = 110
_BOLD = 1.12
_LONGEST_LINE = 28
_CAPTION_WIDTH = 11.0
_GAP = 0.45
_PIN_NUMBER_REACH = 0.95
_READINGS = {Role.SOURCE: (2, 10), Role.OUTPUT: (2, 7), Role.PORT: (2, 7), Role.LOAD: (2, 7), Role.AMPLIFIER: (1, 7)}
"""The lines kept free for live readings, and their width."""

Align = Literal["left", "centre", "right"]
Side = Literal["above", "below", "left", "right"]
Style = Literal["name", "caption", "reading"]


class Wording(NamedTuple):
    lines: tuple[str, ...]
    """The name, then the `label` and the captions."""
    reading_lines: int
    width: float

    @property
    def height(self) -> float:
        return LINE_HEIGHT * (len(self.lines) + self.reading_lines)


@dataclass(frozen=True)
class Label:
    box: Box
    lines: tuple[str, ...]
    reading_lines: int
    align: Align
    side: Side
    """Of its part."""

    def rows(self, readings: Sequence[str] = ()) -> list[tuple[str, Style, Box]]:
        """Each line with its box. Room that the readings leave unused falls on the side away from the part."""
        rows: list[tuple[str, Style]] = [(text, "caption" if row else "name") for row, text in enumerate(self.lines)]
        rows += [(text, "reading") for text in readings[: self.reading_lines]]
        spare = self.box.height - LINE_HEIGHT * len(rows)
        top = self.box.top + spare * {"above": 1, "below": 0}.get(self.side, 0.5)
        return [
            (text, style, Box(self.box.left, top + LINE_HEIGHT * row, self.box.right, top + LINE_HEIGHT * (row + 1)))
            for row, (text, style) in enumerate(rows)
        ]


def wording(name: str, instance: Instance) -> Wording:
    role = instance.kind.role
    if role is Role.GROUND:
        return Wording((), 0, 0)
    captions: list[str] = []
    for text in filter(None, (_caption(instance, instance.kind.keys[key]) for key in instance.kind.caption)):
        if captions and text_width(f"{captions[-1]}, {text}", TEXT_SIZE) <= _CAPTION_WIDTH:
            captions[-1] += f", {text}"
        else:
            captions.append(text)
    lines = tuple(shortened(text, _LONGEST_LINE) for text in (name, instance.values["label"], *captions) if text)
    widths = [text_width(text, TEXT_SIZE * (1 if row else _BOLD)) for row, text in enumerate(lines)]
    reading_lines, reading_width = _READINGS.get(role, (0, 0))
    if role is Role.LOAD and len(instance.pins) > 1:
        # Its reading says that it is heat, and not the power that passes.
        reading_width += 2
    # Whole steps, so that a label stays where it is while a slider changes its digits.
    return Wording(lines, reading_lines, math.ceil(max(reading_width, *widths)))


def _caption(instance: Instance, key: Key) -> str:
    """A value that was typed, or the default of the kind's chief key where that has a unit."""
    value, typed = instance.values[key.name], instance.part.values.get(key.name)
    if typed is None and key.name == instance.kind.caption[0] and isinstance(key.default, str):
        typed = key.default
    if typed is None or value is None:
        return ""
    if key.is_list:
        return f"{len(value)} {key.name.replace('_', ' ')}" if value else ""
    if key.choices:
        return f"{value} in" if key.in_inches and value[-1].isdigit() else str(value)
    if key.quantity is None:
        return str(value).replace("\\", "/").rpartition("/")[2]
    if key.quantity is LENGTH and value.physical:
        return str(typed)
    text = format_value(value, key.quantity, 7 if key.quantity is FREQUENCY else 4)
    if key.quantity is VSWR:
        return f"VSWR {text}"
    if key.caption_prefix:
        return f"{key.caption_prefix} {text}"
    if key.quantity in (COUNT, NUMBER):
        return f"{text} {key.name.replace('_', ' ')}"
    return text.replace(" deg", "°").replace("ohm", "Ω").replace("-", "−")


def note_lines(text: str) -> list[str]:
    return [part for line in text.splitlines() for part in textwrap.wrap(line, _NOTE_COLUMNS) or [""]] or [""]


def sides_for(part: PlacedPart) -> tuple[Side, ...]:
    """Where its label looks best, best first: beyond the end of a terminal, and otherwise across from the wires."""
    directions = [pin.direction for pin in part.pins.values()]
    if directions == [(1, 0)]:
        return "left", "above", "below", "right"
    if directions == [(-1, 0)]:
        return "right", "above", "below", "left"
    if all(dy for _, dy in directions):
        return "right", "left", "above", "below"
    return "above", "below", "right", "left"


def label_beside(part: PlacedPart, words: Wording, side: Side, slide: float = 0, away: float = 0) -> Label:
    """`slide` moves it along the side: at -1 its far edge is level with the body's, and at 1 its near edge."""
    body, width, height = part.body, words.width, words.height
    x, y = body.centre
    bounds = Box.union((part.bounds, Box(x, y, x, y).grown(_PIN_NUMBER_REACH)))
    align: Align
    if side in ("above", "below"):
        left = x - width / 2 + slide * max(width - body.width, 1) / 2
        top = bounds.top - _GAP - away - height if side == "above" else bounds.bottom + _GAP + away
        align = "left" if slide > 0 else "right" if slide else "centre"
    else:
        top = y - height / 2 + slide * max(height - body.height, 1) / 2
        left = bounds.left - 1.5 * _GAP - away - width if side == "left" else bounds.right + 1.5 * _GAP + away
        align = "right" if side == "left" else "left"
    return Label(Box(left, top, left + width, top + height), words.lines, words.reading_lines, align, side)


@lru_cache(maxsize=2048)
def first_choice(part: PlacedPart, side: Side | None) -> Label:
    return next(candidates(part, wording(part.name, part.instance), side))


def candidates(part: PlacedPart, words: Wording, first: Side | None = None) -> Iterator[Label]:
    """The places for its label, best first."""
    sides = sorted(sides_for(part), key=lambda side: side != first)
    for slides in ((0,), (1, -1)):
        for side in sides[:3]:
            for slide in slides:
                yield label_beside(part, words, side, slide)
    for away in (0, 1, 2, 4):
        for side in sides:
            for slide in (0, 1, -1, 2, -2):
                yield label_beside(part, words, side, slide, away)
