"""The report's charts and Smith charts as vectors: their place on the page, their titles and their axes."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from combiner_designer.drawing.smith import choose_zoom_radius, make_smith_grid
from combiner_designer.model.formatting import format_number, round_step
from combiner_designer.render import smith_painter
from combiner_designer.render.chart_painter import (
    ChartStyle,
    CurveSet,
    Frame,
    Legend,
    fit_frame,
    paint_bands,
    paint_bars,
    paint_caption,
)
from combiner_designer.render.colours import LIGHT
from combiner_designer.render.report.pages import FIGURE_GAP, Pages, draw_text, make_font
from combiner_designer.render.text import elide
from combiner_designer.results.chart import Chart, Range
from combiner_designer.results.smith import SmithPlot

# Sizes are in tenths of a point.
_STYLE = ChartStyle(LIGHT, pixel=6)
_TEXT_SIZE = 72
_LINE_HEIGHT = 105.0
_CHART_HEIGHT = 1850.0
_TALLEST_LEGEND = 30 * _LINE_HEIGHT
_LEGEND_ALLOWANCE = 4 * _LINE_HEIGHT
"""A legend taller than this makes the chart taller."""
_Y_AXIS_WIDTH = 440.0
_X_AXIS_HEIGHT = 250.0
_SMITH_HEIGHT = 1650.0
_SMITH_LABEL_MARGIN = 170.0
_SMITH_ACROSS = 3
_CENTRED = Qt.AlignmentFlag.AlignCenter


def add_chart(pages: Pages, chart: Chart) -> None:
    """Add a chart under its title, with its legend above the frame."""
    x_range, y_range = chart.ranges()
    bottom, top = y_range
    # A point far off the chart is drawn nearer, so that the PDF holds no enormous coordinates.
    curves = CurveSet(
        [curve._replace(y=np.clip(curve.y, 2 * bottom - top, 2 * top - bottom)) for curve in chart.curves]
    )
    font = make_font(_TEXT_SIZE)
    legend = Legend(curves, _STYLE, font, pages.width - _Y_AXIS_WIDTH, _LINE_HEIGHT)
    pages.add_subheading(chart.title)
    if legend.rect.height() > _TALLEST_LEGEND:
        pages.add_introduction(f"Its {len(chart.curves):,} curves are too many to name.")
        legend = Legend(CurveSet(), _STYLE, font, 0, _LINE_HEIGHT)
    legend_height = max(legend.rect.height(), _LINE_HEIGHT)

    def paint(painter: QPainter, area: QRectF) -> None:
        legend.paint(painter, area.topLeft() + QPointF(_Y_AXIS_WIDTH, 0))
        frame = fit_frame(area.adjusted(_Y_AXIS_WIDTH, legend_height + 30, -60, -_X_AXIS_HEIGHT), x_range, y_range)
        paint_bands(painter, frame, _STYLE, chart.bands, label_drop=0)
        _paint_ticks(painter, frame, x_range, y_range)
        _paint_axis_titles(painter, area, frame.rect, chart)
        painter.save()
        painter.setClipRect(frame.rect)
        if chart.bars:
            paint_bars(painter, frame, _STYLE, chart.bars)
        curves.paint(painter, frame, _STYLE)
        paint_caption(painter, frame.rect, _STYLE, chart.caption)
        painter.restore()
        painter.setPen(_STYLE.make_pen("muted"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(frame.rect)

    pages.add_strip(_CHART_HEIGHT + max(legend_height - _LEGEND_ALLOWANCE, 0), paint)


def _choose_ticks(low: float, high: float) -> list[float]:
    """Return round values within a range, no more than nine."""
    step = round_step((high - low) / 8, up=True)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _paint_ticks(painter: QPainter, frame: Frame, x_range: Range, y_range: Range) -> None:
    """Paint the grid lines and their numbers."""
    rect = frame.rect
    font = make_font(_TEXT_SIZE)
    grid_pen = _STYLE.make_pen("grid", 0.8)
    for value in _choose_ticks(*x_range):
        x = frame.transform.map(QPointF(value, 0)).x()
        painter.setPen(grid_pen)
        painter.drawLine(QPointF(x, rect.bottom()), QPointF(x, rect.top()))
        box = QRectF(x - 300, rect.bottom() + 15, 600, 100)
        draw_text(painter, box, format_number(value, 9), font, "muted", _CENTRED)
    right_aligned = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
    for value in _choose_ticks(*y_range):
        y = frame.transform.map(QPointF(0, value)).y()
        painter.setPen(grid_pen)
        painter.drawLine(QPointF(rect.left(), y), QPointF(rect.right(), y))
        box = QRectF(rect.left() - 430, y - 50, 400, 100)
        draw_text(painter, box, format_number(value, 6), font, "muted", right_aligned)


def _paint_axis_titles(painter: QPainter, area: QRectF, frame: QRectF, chart: Chart) -> None:
    font = make_font(_TEXT_SIZE)
    height = 110
    x_box = QRectF(frame.left(), area.bottom() - height, frame.width(), height)
    draw_text(painter, x_box, elide(chart.x_title, font, frame.width()), font, "ink", _CENTRED)
    painter.save()
    painter.translate(area.left(), frame.bottom())
    painter.rotate(-90)
    y_box = QRectF(0, 0, frame.height(), height)
    draw_text(painter, y_box, elide(chart.y_title, font, area.height()), font, "ink", _CENTRED)
    painter.restore()


def add_smith_plots(pages: Pages, plots: Sequence[SmithPlot]) -> None:
    """Add Smith charts in rows. The first two rows stay together."""
    rows = [plots[first : first + _SMITH_ACROSS] for first in range(0, len(plots), _SMITH_ACROSS)]
    if pages.height_left < len(rows[:2]) * (_SMITH_HEIGHT + FIGURE_GAP):
        pages.start_page()
    for row in rows:
        pages.add_strip(_SMITH_HEIGHT, partial(_paint_smith_row, plots=row))


def _paint_smith_row(painter: QPainter, area: QRectF, plots: Sequence[SmithPlot]) -> None:
    width = area.width() / _SMITH_ACROSS
    font = make_font(78, bold=True)
    for column, plot in enumerate(plots):
        title_box = QRectF(area.left() + column * width, area.top(), width, 100)
        draw_text(painter, title_box, elide(plot.title, font, width - 60), font, "ink", _CENTRED)
        _paint_smith(painter, QRectF(title_box.bottomLeft(), QPointF(title_box.right(), area.bottom())), plot)


def _paint_smith(painter: QPainter, area: QRectF, plot: SmithPlot) -> None:
    grid = make_smith_grid(choose_zoom_radius(np.concatenate([locus.gamma for locus in plot.loci])), plot.z0_ohm)
    rim = min(area.width(), area.height()) / 2 - _SMITH_LABEL_MARGIN
    disc = smith_painter.SmithDisc(area.center(), rim, grid.radius)
    painter.setFont(make_font(54))
    smith_painter.paint_grid(painter, disc, _STYLE, grid)
    CurveSet(smith_painter.make_curves(plot.loci, disc.radius)).paint(painter, disc.frame, _STYLE)
    smith_painter.paint_spots(painter, disc, _STYLE, plot.spots)
