"""Flowing text and figures onto pages. The unit is a tenth of a point.

QTextDocument does not do this job as well. It splits a table's row between pages, which parts a rating from half of
its part's description; it breaks words in narrow columns; and it can print a repeated table heading over the next
section's. It has no "keep with next", no second page size and no place for a vector figure, and working round those
takes nearly as much code as this module and `tables`, at two to three times the run time.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from combiner_designer.render.colours import LIGHT
from combiner_designer.render.text import elide
from combiner_designer.results.table import Colour

UNITS_PER_INCH = 720
MARGIN = 480.0
FIGURE_GAP = 110.0
_FOOTER_HEIGHT = 160.0
_BODY_SIZE = 90
_PARAGRAPH_GAP = 70.0
_BULLET_INDENT = 130.0
_LONGEST_TITLE = 300
_LONGEST_TEXT = 1500

PaintInArea = Callable[[QPainter, QRectF], object]


def make_font(size: int, *, bold: bool = False) -> QFont:
    """Return the report's font, unhinted so that it measures the same on screen and on paper."""
    font = QFont()
    font.setPixelSize(size)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def draw_text(painter: QPainter, box: QRectF, text: str, font: QFont, colour: Colour = "ink", flags: int = 0) -> None:
    """Draw plain text. `flags` are Qt's alignment and text flags."""
    painter.setFont(font)
    painter.setPen(QColor(LIGHT.look_up(colour)))
    painter.drawText(box, flags | Qt.TextFlag.TextDontClip, text)


class WrappedText:
    """Plain text measured for a column. A word too long for a line, or a text too long for a page, is cut short."""

    def __init__(self, text: str, font: QFont, width: float, colour: Colour = "ink", alignment: int = 0) -> None:
        if len(text) > _LONGEST_TEXT:
            text = text[:_LONGEST_TEXT] + "…"
        self._text = " ".join(elide(word, font, width) for word in re.findall(r"[\S\xa0]+", text))
        self._font = font
        self._colour = colour
        self._flags = alignment | Qt.TextFlag.TextWordWrap
        column = QRectF(0, 0, width, 1e6)
        self.height = QFontMetricsF(font).boundingRect(column, self._flags, self._text or " ").height()

    def paint(self, painter: QPainter, box: QRectF) -> None:
        """Paint it from the top of a box of the width that it was measured for."""
        draw_text(painter, box, self._text, self._font, self._colour, self._flags)


@dataclass
class Page:
    """A sheet of paper, and each thing to paint on it with its area."""

    size: QSizeF
    contents: list[tuple[PaintInArea, QRectF]] = field(default_factory=list)


@dataclass(frozen=True)
class _Text:
    """Text that has no page yet, and so no width."""

    text: str
    font: QFont
    colour: Colour
    gap_below: float

    def wrap(self, width: float) -> WrappedText:
        """Measure it for a page."""
        return WrappedText(self.text, self.font, width, self.colour)


class Pages:
    """Pages that are filled from the top. Nothing is painted until all are known, so that each can give the total."""

    def __init__(self, portrait: QSizeF) -> None:
        self.portrait = portrait
        self.pages = [Page(portrait)]
        self._y = MARGIN
        self._kept_with_next: list[_Text] = []

    @property
    def width(self) -> float:
        """The width between the margins of the current page."""
        return self.pages[-1].size.width() - 2 * MARGIN

    @property
    def height_left(self) -> float:
        """The height still free on the current page, below any headings that wait to be placed."""
        waiting = sum(text.wrap(self.width).height + text.gap_below for text in self._kept_with_next)
        return self.pages[-1].size.height() - MARGIN - _FOOTER_HEIGHT - self._y - waiting

    def start_page(self, *, landscape: bool = False) -> None:
        """Go on to a new page. An empty one is not left behind."""
        if not self.pages[-1].contents:
            self.pages.pop()
        self.pages.append(Page(self.portrait.transposed() if landscape else self.portrait))
        self._y = MARGIN

    def add_strip(self, height: float, paint: PaintInArea, gap_below: float = FIGURE_GAP) -> None:
        """Add something as wide as the page, on a new page if it does not fit. Any waiting headings go above it."""
        if height > self.height_left + 1:
            self.start_page()
        waiting = self._kept_with_next
        self._kept_with_next = []
        for text in waiting:
            self._add_text(text)
        self.pages[-1].contents.append((paint, QRectF(MARGIN, self._y, self.width, height)))
        self._y += height + gap_below

    def add_title(self, text: str) -> None:
        """Add the title of the whole report."""
        self._add_text(_Text(text[:_LONGEST_TITLE], make_font(200, bold=True), "ink", gap_below=40))

    def add_heading(self, text: str) -> None:
        """Add a section's heading, which stays with what follows it."""
        if self._y > MARGIN:
            self._y += 140
        self._kept_with_next.append(_Text(text, make_font(130, bold=True), "accent", gap_below=60))

    def add_subheading(self, text: str) -> None:
        """Add a lesser heading, which stays with what follows it."""
        self._kept_with_next.append(_Text(text, make_font(96, bold=True), "ink", gap_below=40))

    def add_introduction(self, text: str) -> None:
        """Add a paragraph that stays with what follows it."""
        self._kept_with_next.append(_Text(text, make_font(_BODY_SIZE), "ink", _PARAGRAPH_GAP))

    def add_paragraph(self, text: str, colour: Colour = "ink") -> None:
        """Add a paragraph, which is never split between pages."""
        self._add_text(_Text(text, make_font(_BODY_SIZE), colour, _PARAGRAPH_GAP))

    def add_bullet(self, text: str) -> None:
        """Add one item of a list."""
        font = make_font(_BODY_SIZE)
        wrapped = WrappedText(text, font, self.width - _BULLET_INDENT)

        def paint(painter: QPainter, strip: QRectF) -> None:
            draw_text(painter, strip, "•", font)
            wrapped.paint(painter, strip.adjusted(_BULLET_INDENT, 0, 0, 0))

        self.add_strip(wrapped.height, paint, gap_below=45)

    def _add_text(self, text: _Text) -> None:
        wrapped = text.wrap(self.width)
        self.add_strip(wrapped.height, wrapped.paint, text.gap_below)
