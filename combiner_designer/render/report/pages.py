"""Flowing headings, paragraphs, tables and figures onto pages. The unit is a tenth of a point."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from combiner_designer.render.colours import LIGHT
from combiner_designer.results.table import Cell, Table

UNITS_PER_INCH = 720
MARGIN = 480.0
_FOOTER = 160.0
_BODY, _CELL, _SMALLEST_CELL = 90, 78, 64
_PADDING = 48.0
_LONGEST_TEXT = 1500
_WRAPPED = Qt.TextFlag.TextWordWrap.value
Paint = Callable[[QPainter], object]


def font(size: int, *, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(size)
    made.setBold(bold)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return made


def draw_text(painter: QPainter, box: QRectF, text: str, face: QFont, colour: str = "ink", flags: int = 0) -> None:
    """`colour` is one of the theme's by name, or else a colour's own name."""
    painter.setFont(face)
    painter.setPen(QColor(getattr(LIGHT, colour, colour)))
    painter.drawText(box, flags | Qt.TextFlag.TextDontClip.value, text)


def fitted(text: str, face: QFont, width: float) -> str:
    return QFontMetricsF(face).elidedText(re.sub(r"[^\S\xa0]+", " ", text), Qt.TextElideMode.ElideRight, width + 1)


def _wrappable(text: str, face: QFont, width: float) -> tuple[str, float]:
    """The text with any word that is too long for a line shortened, and its height once wrapped."""
    text = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
    text = " ".join(fitted(word, face, width) for word in re.findall(r"[\S\xa0]+", text))
    return text, QFontMetricsF(face).boundingRect(QRectF(0, 0, width, 1e6), _WRAPPED, text or " ").height()


@dataclass
class Page:
    size: QSizeF
    marks: list[Paint] = field(default_factory=list)


class Pages:
    """Nothing is painted until the pages are all known, so that each can say how many there are."""

    def __init__(self, portrait: QSizeF) -> None:
        self.portrait = portrait
        self.pages = [Page(portrait)]
        self._y = MARGIN
        self._waiting: list[tuple[str, QFont, str, float]] = []
        """Headings and their introductions, which stay with whatever follows them."""

    @property
    def width(self) -> float:
        return self.pages[-1].size.width() - 2 * MARGIN

    @property
    def room(self) -> float:
        """The height left on this page."""
        waiting = sum(_wrappable(text, face, self.width)[1] + after for text, face, _, after in self._waiting)
        return self.pages[-1].size.height() - MARGIN - _FOOTER - self._y - waiting

    def new_page(self, *, landscape: bool = False) -> None:
        if not self.pages[-1].marks:
            self.pages.pop()
        self.pages.append(Page(self.portrait.transposed() if landscape else self.portrait))
        self._y = MARGIN

    def take(self, height: float, after: float = 0.0) -> QRectF:
        """The next strip of this height, on a new page if need be."""
        if height > self.room + 1:
            self.new_page()
        waiting, self._waiting = self._waiting, []
        for text, face, colour, gap in waiting:
            self._write(text, face, colour, gap)
        strip = QRectF(MARGIN, self._y, self.width, height)
        self._y += height + after
        return strip

    def mark(self, paint: Paint) -> None:
        self.pages[-1].marks.append(paint)

    def title(self, text: str) -> None:
        self._write(text[:300], font(200, bold=True), "ink", 40)

    def heading(self, text: str) -> None:
        self._y += 140 if self._y > MARGIN else 0
        self._waiting.append((text, font(130, bold=True), "accent", 60))

    def subheading(self, text: str) -> None:
        self._waiting.append((text, font(96, bold=True), "ink", 40))

    def introduction(self, text: str) -> None:
        self._waiting.append((text, font(_BODY), "ink", 70))

    def paragraph(self, text: str, colour: str = "ink") -> None:
        self._write(text, font(_BODY), colour, 70)

    def bullet(self, text: str) -> None:
        face, indent = font(_BODY), 130
        text, height = _wrappable(text, face, self.width - indent)
        strip = self.take(height, 45)
        self.mark(lambda painter: draw_text(painter, strip, "•", face))
        self.mark(lambda painter: draw_text(painter, strip.adjusted(indent, 0, 0, 0), text, face, "ink", _WRAPPED))

    def figure(self, height: float, paint: Callable[[QPainter, QRectF], object]) -> None:
        strip = self.take(height, 110)
        self.mark(lambda painter: paint(painter, strip))

    def table(self, table: Table, *, bold: Collection[int] = ()) -> None:
        """Columns of text wrap where the page is too narrow. The headings repeat on every page."""
        if not table.rows:
            return
        titles = [Cell(heading.title) for heading in table.columns]
        right = [heading.unit is not None for heading in table.columns]
        # A table always goes on an upright page.
        if self.pages[-1].size != self.portrait:
            self.new_page()
        size, widths = _column_widths(titles, table.rows, right, bold, self.width)
        head = _Row(titles, widths, right, [font(size, bold=True)] * len(titles), LIGHT.window)
        faces = [font(size, bold=n in bold) for n in range(len(titles))]
        rows = [_Row(entries, widths, right, faces) for entries in table.rows]
        # A short table is kept whole, and a long one never starts with fewer than four rows.
        if head.height + sum(row.height for row in (rows if len(rows) <= 10 else rows[:4])) > self.room:
            self.new_page()
        for n, row in enumerate(rows):
            # The last three rows stay together.
            if n and sum(each.height for each in rows[n : n + (3 if n == len(rows) - 3 else 1)]) > self.room:
                self.new_page()
            for each in (head, row) if not n or not self.pages[-1].marks else (row,):
                self.mark(partial(each.paint, strip=self.take(each.height)))
        self._y += 130

    def _write(self, text: str, face: QFont, colour: str, after: float) -> None:
        text, height = _wrappable(text, face, self.width)
        strip = self.take(height, after)
        self.mark(lambda painter: draw_text(painter, strip, text, face, colour, _WRAPPED))


class _Row:
    def __init__(
        self,
        entries: Sequence[Cell],
        widths: Sequence[float],
        right: Sequence[bool],
        faces: Sequence[QFont],
        fill: str = "",
    ) -> None:
        texts = [_wrappable(e.text, face, w - 2 * _PADDING) for e, w, face in zip(entries, widths, faces, strict=True)]
        self.height = max(height for _, height in texts) + 44
        self._cells = list(zip(entries, texts, widths, right, faces, strict=True))
        self._fill = fill

    def paint(self, painter: QPainter, strip: QRectF) -> None:
        if self._fill:
            painter.fillRect(strip, QColor(self._fill))
        x = strip.left()
        for entry, (text, _), width, right, face in self._cells:
            box = QRectF(x + _PADDING, strip.top() + 22, width - 2 * _PADDING, strip.height())
            side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
            draw_text(painter, box, text, face, str(entry.colour or "ink"), _WRAPPED | side.value)
            x += width
        painter.setPen(QPen(QColor(LIGHT.grid), 5))
        painter.drawLine(strip.bottomLeft(), QPointF(strip.right(), strip.bottom()))


def _column_widths(
    titles: Sequence[Cell], rows: Sequence[Sequence[Cell]], right: Sequence[bool], bold: Collection[int], room: float
) -> tuple[int, list[float]]:
    """The font size, and widths that fill the page: numbers are never wrapped, and the widest text gives way first."""
    for size in range(_CELL, _SMALLEST_CELL - 1, -2):
        plain, heavy = QFontMetricsF(font(size)), QFontMetricsF(font(size, bold=True))
        wanted = [
            2 * _PADDING
            + 6
            + max(
                *(heavy.horizontalAdvance(word) for word in title.text.split() or [""]),
                *((heavy if n in bold else plain).horizontalAdvance(text) for text in {row[n].text for row in rows}),
            )
            for n, title in enumerate(titles)
        ]
        if (
            sum(width if is_number else min(width, 14 * size) for width, is_number in zip(wanted, right, strict=True))
            <= room
        ):
            break
    cap = room
    while (
        cap > 400
        and sum(width if is_number else min(width, cap) for width, is_number in zip(wanted, right, strict=True)) > room
    ):
        cap *= 0.98
    widths = [width if is_number else min(width, cap) for width, is_number in zip(wanted, right, strict=True)]
    spare = room - sum(widths)
    return size, [width + spare / len(widths) if spare >= 0 else width * room / sum(widths) for width in widths]


def paint_footer(painter: QPainter, page: Page, left: str, right: str) -> None:
    face, width = font(72), page.size.width() - 2 * MARGIN
    strip = QRectF(MARGIN, page.size.height() - MARGIN, width, 110)
    painter.setPen(QPen(QColor(LIGHT.border), 5))
    painter.drawLine(strip.topLeft() - QPointF(0, 40), strip.topRight() - QPointF(0, 40))
    draw_text(painter, strip, fitted(left, face, 0.8 * width), face, "muted")
    draw_text(painter, strip, right, face, "muted", Qt.AlignmentFlag.AlignRight.value)
