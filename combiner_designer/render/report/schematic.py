"""The schematic in the report: whole, and then in pieces if it is too large to read on one page."""

import math
from functools import partial
from itertools import product

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from combiner_designer.render.report.pages import MARGIN, Pages
from combiner_designer.render.schematic.pictures import framed, paint_scene, scene_of
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import Scene
from combiner_designer.studies.report.review import Review

_LARGEST_STEP, _ENLARGED_STEP, _LEAST_STEP = 70.0, 38.0, 30.0
"""A grid step on the page. Labels are about 1.15 steps high."""
_OVERLAP_STEPS = 12
_MOST_PIECES = 24


def add_schematic(pages: Pages, review: Review) -> None:
    plant = review.waves.netlist.plant
    if not plant.parts:
        pages.paragraph("The plant has no parts.")
        return
    scene = scene_of(Readings(plant, review.waves))
    whole = framed(scene)
    width, height = pages.portrait.width() - 2 * MARGIN, pages.portrait.height() - 2 * MARGIN
    upright, turned = (
        min(w / whole.width(), (h - 400) / whole.height()) for w, h in ((width, height), (height, width))
    )
    landscape = upright < _ENLARGED_STEP and turned > 1.1 * upright
    if landscape or pages.room < 0.85 * whole.height() * min(upright, _LARGEST_STEP):
        pages.new_page(landscape=landscape)
    step = min(pages.width / whole.width(), pages.room / whole.height(), _LARGEST_STEP)
    pages.figure(
        pages.room if landscape else step * whole.height(), partial(paint_scene, scene=scene, largest_step=step)
    )
    if step < _LEAST_STEP:
        _add_pieces(pages, scene, whole, width, height - 400)


def _add_pieces(pages: Pages, scene: Scene, whole: QRectF, width: float, height: float) -> None:
    def pieces(extent: float, most: float) -> int:
        return max(1, math.ceil((extent - _OVERLAP_STEPS) / (most - _OVERLAP_STEPS) - 1e-9))

    # The fewest columns that can be read, each as large as they then allow.
    columns = pieces(whole.width(), width / _LEAST_STEP)
    wide = max((whole.width() - _OVERLAP_STEPS) / columns + _OVERLAP_STEPS, width / _ENLARGED_STEP)
    high = wide * height / width
    rows = pieces(whole.height(), high)
    if columns * rows > _MOST_PIECES:
        pages.paragraph("The drawing is too large to read in print. It is drawn as vectors, so zoom in on a screen.")
        return
    for row, column in product(range(rows), range(columns)):
        pages.new_page()
        pages.subheading(f"Enlarged: row {row + 1} of {rows}" + (f", column {column + 1} of {columns}" * (columns > 1)))
        corner = whole.left() + column * (wide - _OVERLAP_STEPS), whole.top() + row * (high - _OVERLAP_STEPS)
        piece = QRectF(*corner, wide, high).intersected(whole)
        pages.figure(piece.height() * width / wide, partial(_paint_piece, scene=scene, piece=piece, step=width / wide))


def _paint_piece(painter: QPainter, area: QRectF, scene: Scene, piece: QRectF, step: float) -> None:
    painter.save()
    painter.translate(area.topLeft())
    painter.scale(step, step)
    painter.translate(-piece.topLeft())
    painter.setClipRect(piece)
    scene.paint(painter, piece, 100)
    painter.restore()
