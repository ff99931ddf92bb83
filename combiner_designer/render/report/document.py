"""The report as a whole: its first page, the order of its sections, and the PDF file."""

import os
from collections.abc import Sequence
from datetime import date

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPdfWriter

from combiner_designer.files.atomic import write_atomically
from combiner_designer.model.formatting import format_power
from combiner_designer.model.resources import NAME
from combiner_designer.render.application import ensure_application
from combiner_designer.render.colours import LIGHT
from combiner_designer.render.report import hardware, performance
from combiner_designer.render.report.assumptions import add_assumptions
from combiner_designer.render.report.pages import UNITS_PER_INCH, Pages, draw_text, font, paint_footer
from combiner_designer.render.report.schematic import add_schematic
from combiner_designer.results.table import Cell, Column, Table, Tone
from combiner_designer.results.verdict import STATE_WORDS, VerdictState, sum_up
from combiner_designer.studies.report.review import Review

_PAPERS = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}
_TONES: dict[VerdictState, Tone] = {"fail": "danger", "unchecked": "warning", "pass": "good"}
_MOST_WARNINGS = 12
_SECTIONS = (
    ("Schematic", add_schematic),
    ("Parts and the ratings needed", hardware.add_parts),
    ("Power budget", hardware.add_power_budget),
    ("Channel table", performance.add_channels),
    ("Plots", performance.add_plots),
    ("Smith charts", performance.add_smith_charts),
    ("Worst failures", hardware.add_failures),
    ("Intermodulation and emission masks", performance.add_emissions),
    ("Assumptions", add_assumptions),
)


def write_report(
    review: Review,
    path: str | os.PathLike[str],
    *,
    source: str = "",
    changes: Sequence[str] = (),
    paper: str | None = None,
) -> int:
    """Returns the number of pages. `source` names the plant's file, and `changes` how the plant differs from it."""
    ensure_application()
    imperial = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    size = QPageSize(_PAPERS[paper or ("letter" if imperial else "a4")])
    title = " ".join(review.waves.netlist.plant.title.split()) or source or "Combining plant"
    pages = Pages(size.size(QPageSize.Unit.Inch) * UNITS_PER_INCH)
    _add_summary(pages, review, title, source, changes)
    for number, (name, add_section) in enumerate(_SECTIONS, 2):
        pages.heading(f"{number}. {name}")
        add_section(pages, review)
    write_atomically(path, _pdf(pages, size, title))
    return len(pages.pages)


def _add_summary(pages: Pages, review: Review, title: str, source: str, changes: Sequence[str]) -> None:
    waves, plant = review.waves, review.waves.netlist.plant
    pages.title(title)
    today = date.today()
    pages.paragraph("  ·  ".join(filter(None, ("Design report", f"{today.day} {today:%B %Y}", source))), "muted")
    pages.heading("1. Summary")
    word, tally, tone = sum_up(review.verdicts)

    def banner(painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, QColor(getattr(LIGHT, tone)))
        inner, middle = area.adjusted(130, 0, -130, 0), Qt.AlignmentFlag.AlignVCenter
        draw_text(painter, inner, word, font(170, bold=True), "white", middle.value)
        draw_text(painter, inner, tally, font(100), "white", (middle | Qt.AlignmentFlag.AlignRight).value)

    pages.figure(380, banner)
    if departures := [*changes, *(f"{part} has the fault '{fault}'" for part, fault in plant.faults.items())]:
        pages.paragraph(f"This report is not of the design as it stands: {'; '.join(departures)}.", "danger")
    if carriers := waves.frequency_hz.shape[1]:
        input_w, output_w = float(waves.input_w[0]), float(waves.output_w[0])
        share = f" ({100 * output_w / input_w:.1f} %)" if input_w > 0 else ""
        pages.paragraph(
            f"The plant has {len(plant.parts):,} parts and carries {carriers} carrier{'s' * (carriers > 1)}. "
            f"Of the {format_power(input_w)} put in, {format_power(output_w)}{share} is useful output."
        )
    rows = [
        [
            Cell(STATE_WORDS[each.state].replace(" ", "\u00a0"), colour=_TONES[each.state]),
            Cell(each.subject),
            Cell(each.detail),
        ]
        for each in sorted(review.verdicts, key=lambda each: list(_TONES).index(each.state))
    ]
    pages.table(Table([Column("Result"), Column("Check"), Column("Finding")], rows), bold=[0])
    if review.channels and review.channels.channels:
        performance.add_station_list(pages, review.channels)
    if review.warnings:
        pages.subheading("Warnings")
        for warning in review.warnings[:_MOST_WARNINGS]:
            pages.bullet(warning)
        if len(review.warnings) > _MOST_WARNINGS:
            pages.bullet(f"There are {len(review.warnings) - _MOST_WARNINGS} more.")


def _pdf(pages: Pages, size: QPageSize, title: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator(NAME)
    writer.setResolution(UNITS_PER_INCH)
    upright, turned = QPageLayout.Orientation.Portrait, QPageLayout.Orientation.Landscape
    writer.setPageLayout(QPageLayout(size, upright, QMarginsF()))
    with QPainter(writer) as painter:
        for number, page in enumerate(pages.pages, 1):
            if number > 1:
                writer.setPageOrientation(upright if page.size == pages.portrait else turned)
                writer.newPage()
            for paint in page.marks:
                paint(painter)
            paint_footer(painter, page, title, f"Page {number} of {len(pages.pages)}")
    return bytes(buffer.data().data())
