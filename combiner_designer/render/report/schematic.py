"""The schematic in the report: whole, and then in tiles if it is too large to read on one page."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QPainter

from combiner_designer.render.report.pages import MARGIN, Pages
from combiner_designer.render.schematic.pictures import build_scene, get_padded_bounds, paint_scene
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import Scene
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.waves import Waves

# A scale is the size of one grid step in tenths of a point. Labels are about 1.15 steps high.
_LARGEST_SCALE = 70.0
_COMFORTABLE_SCALE = 38.0
_SMALLEST_READABLE_SCALE = 30.0
_HEADING_AND_FOOTER_HEIGHT = 400
_OVERLAP_STEPS = 12
_MOST_TILES = 24
_FULL_DETAIL_PX = 100
"""At this many pixels a grid step, the scene leaves out no detail."""


def add_schematic(pages: Pages, waves: Waves, verdicts: Sequence[Verdict] = ()) -> None:
    """Add the drawing with its readings, on a landscape page if it is much larger that way."""
    scene = build_scene(Readings(waves.netlist.plant, waves, verdicts=verdicts))
    drawing = get_padded_bounds(scene)
    portrait_area = _find_drawing_area(pages.portrait)
    portrait_scale = _fit_scale(drawing, portrait_area)
    landscape_scale = _fit_scale(drawing, _find_drawing_area(pages.portrait.transposed()))
    landscape = portrait_scale < _COMFORTABLE_SCALE and landscape_scale > 1.1 * portrait_scale
    # It may shrink a little to stay on the current page.
    if landscape or pages.height_left < 0.85 * drawing.height() * portrait_scale:
        pages.start_page(landscape=landscape)
    scale = _fit_scale(drawing, QSizeF(pages.width, pages.height_left))
    height = pages.height_left if landscape else scale * drawing.height()
    pages.add_strip(height, partial(paint_scene, scene=scene, largest_step=scale))
    if scale < _SMALLEST_READABLE_SCALE:
        _add_tiles(pages, scene, drawing, portrait_area)


def _find_drawing_area(page: QSizeF) -> QSizeF:
    return page - QSizeF(2 * MARGIN, 2 * MARGIN + _HEADING_AND_FOOTER_HEIGHT)


def _fit_scale(drawing: QRectF, area: QSizeF) -> float:
    return min(area.width() / drawing.width(), area.height() / drawing.height(), _LARGEST_SCALE)


def _count_tiles(drawing_steps: float, tile_steps: float) -> int:
    """Return how many overlapping tiles cover a length."""
    return max(1, math.ceil((drawing_steps - _OVERLAP_STEPS) / (tile_steps - _OVERLAP_STEPS) - 1e-9))


def _add_tiles(pages: Pages, scene: Scene, drawing: QRectF, area: QSizeF) -> None:
    """Add a page for each tile: the fewest columns that can be read, each as large as they then allow."""
    columns = _count_tiles(drawing.width(), area.width() / _SMALLEST_READABLE_SCALE)
    tile_width = max((drawing.width() - _OVERLAP_STEPS) / columns + _OVERLAP_STEPS, area.width() / _COMFORTABLE_SCALE)
    scale = area.width() / tile_width
    tile_height = area.height() / scale
    rows = _count_tiles(drawing.height(), tile_height)
    if columns * rows > _MOST_TILES:
        pages.add_paragraph(
            "The drawing is too large to read in print. It is drawn as vectors, so zoom in on a screen."
        )
        return
    for row, column in product(range(rows), range(columns)):
        heading = f"Enlarged: row {row + 1} of {rows}"
        if columns > 1:
            heading += f", column {column + 1} of {columns}"
        left = drawing.left() + column * (tile_width - _OVERLAP_STEPS)
        top = drawing.top() + row * (tile_height - _OVERLAP_STEPS)
        tile = QRectF(left, top, tile_width, tile_height).intersected(drawing)
        pages.start_page()
        pages.add_subheading(heading)
        pages.add_strip(tile.height() * scale, partial(_paint_tile, scene=scene, tile=tile, scale=scale))


def _paint_tile(painter: QPainter, area: QRectF, scene: Scene, tile: QRectF, scale: float) -> None:
    painter.save()
    painter.translate(area.topLeft())
    painter.scale(scale, scale)
    painter.translate(-tile.topLeft())
    painter.setClipRect(tile)
    scene.paint(painter, tile, _FULL_DETAIL_PX)
    painter.restore()
