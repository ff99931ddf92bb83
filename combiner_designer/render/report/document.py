"""Turning the report's content into pages, and the pages into a PDF file."""

import os
from collections.abc import Sequence
from functools import partial
from typing import assert_never

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPdfWriter, QPen

from combiner_designer.files.atomic import write_atomically
from combiner_designer.model.resources import PROGRAM_NAME
from combiner_designer.render.application import ensure_application
from combiner_designer.render.colours import LIGHT
from combiner_designer.render.report.charts import add_chart, add_smith_plots
from combiner_designer.render.report.pages import MARGIN, UNITS_PER_INCH, Page, Pages, draw_text, make_font
from combiner_designer.render.report.schematic import add_schematic
from combiner_designer.render.report.tables import add_table
from combiner_designer.render.text import elide
from combiner_designer.results.chart import Chart
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import Overall, tabulate_verdicts
from combiner_designer.studies.report import content
from combiner_designer.studies.report.compose import compose_report
from combiner_designer.studies.report.review import Review

_PAPERS = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}
_BANNER_HEIGHT = 380


def write_report(
    review: Review,
    path: str | os.PathLike[str],
    *,
    source: str = "",
    changes: Sequence[str] = (),
    paper: str | None = None,
) -> int:
    """Write the PDF and return its number of pages.

    `source` names the plant's file, and `changes` how the plant differs from it. `paper` is "a4" or "letter", or None
    for the usual size in the user's country.
    """
    ensure_application()
    if paper is None:
        imperial = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        paper = "letter" if imperial else "a4"
    size = QPageSize(_PAPERS[paper])
    report = compose_report(review, source, changes)
    pages = Pages(size.size(QPageSize.Unit.Inch) * UNITS_PER_INCH)
    pages.add_title(report.title)
    pages.add_paragraph(report.subtitle, "muted")
    for number, section in enumerate(report.sections, 1):
        pages.add_heading(f"{number}. {section.title}")
        for block in section.blocks:
            _add_block(pages, block)
    write_atomically(path, _print_pdf(pages, size, report.title))
    return len(pages.pages)


def _add_block(pages: Pages, block: content.Block) -> None:
    match block:
        case content.Subheading():
            pages.add_subheading(block.text)
        case content.Introduction():
            pages.add_introduction(block.text)
        case content.Paragraph():
            pages.add_paragraph(block.text, block.colour)
        case content.Bullet():
            pages.add_bullet(block.text)
        case Overall():
            pages.add_strip(_BANNER_HEIGHT, partial(_paint_banner, overall=block))
        case content.VerdictTable():
            add_table(pages, tabulate_verdicts(block.verdicts), bold_first_column=True)
        case Table():
            add_table(pages, block)
        case Chart():
            add_chart(pages, block)
        case content.SmithPlots():
            add_smith_plots(pages, block.plots)
        case content.Schematic():
            add_schematic(pages, block.waves, block.verdicts)
        case _:
            assert_never(block)


def _paint_banner(painter: QPainter, area: QRectF, overall: Overall) -> None:
    painter.fillRect(area, QColor(LIGHT.look_up(overall.tone)))
    inner = area.adjusted(130, 0, -130, 0)
    middle = Qt.AlignmentFlag.AlignVCenter
    draw_text(painter, inner, overall.word, make_font(170, bold=True), "paper", middle)
    draw_text(painter, inner, overall.tally, make_font(100), "paper", middle | Qt.AlignmentFlag.AlignRight)


def _paint_footer(painter: QPainter, page: Page, title: str, page_label: str) -> None:
    font = make_font(72)
    strip = QRectF(MARGIN, page.size.height() - MARGIN, page.size.width() - 2 * MARGIN, 110)
    rule_offset = QPointF(0, 40)
    painter.setPen(QPen(QColor(LIGHT.border), 5))
    painter.drawLine(strip.topLeft() - rule_offset, strip.topRight() - rule_offset)
    draw_text(painter, strip, elide(title, font, 0.8 * strip.width()), font, "muted")
    draw_text(painter, strip, page_label, font, "muted", Qt.AlignmentFlag.AlignRight)


def _print_pdf(pages: Pages, size: QPageSize, title: str) -> bytes:
    """Paint the pages, each with its footer, and return the file's bytes."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator(PROGRAM_NAME)
    writer.setResolution(UNITS_PER_INCH)
    orientation = QPageLayout.Orientation
    writer.setPageLayout(QPageLayout(size, orientation.Portrait, QMarginsF()))
    with QPainter(writer) as painter:
        for number, page in enumerate(pages.pages, 1):
            if number > 1:
                writer.setPageOrientation(
                    orientation.Portrait if page.size == pages.portrait else orientation.Landscape
                )
                writer.newPage()
            for paint, area in page.contents:
                paint(painter, area)
            _paint_footer(painter, page, title, f"Page {number} of {len(pages.pages)}")
    return bytes(buffer.data().data())
