"""Writing the schematic as a PNG, SVG or PDF file, and printing it."""

import math
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from combiner_designer.files.atomic import write_atomically
from combiner_designer.model.errors import InputError
from combiner_designer.render.schematic.pictures import get_padded_bounds, paint_scene, render_scene
from combiner_designer.render.schematic.scene import Scene

_PNG_STEP_PX = 20
_MAX_PIXELS = 40e6
_MAX_SIDE_PX = 30_000
_SVG_STEP_PX = 10
_PDF_STEP_PT = 7.5
_MAX_PRINTED_STEP_PT = 1.5 * _PDF_STEP_PT
_POINTS_PER_INCH = 72
_MAX_PAGE_PT = 14_400
"""The largest page that PDF readers must accept."""


def export_schematic(scene: Scene, path: Path, title: str = "") -> None:
    """Write a scene to a file, in the format that the path's suffix names."""
    writers = {".png": _write_png, ".svg": _write_svg, ".pdf": _write_pdf}
    write = writers.get(path.suffix.lower())
    if write is None:
        raise InputError(f"cannot write {path}: a schematic's name must end in .png, .svg or .pdf")
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    write(scene, buffer, "".join(filter(str.isprintable, title)))
    write_atomically(path, bytes(buffer.data().data()))


def render_full_size(scene: Scene) -> QImage:
    """Return an image at twice the screen's 100 %, or less for a plant that would take too much memory."""
    size = get_padded_bounds(scene).size()
    area_limit_px = math.sqrt(_MAX_PIXELS / (size.width() * size.height()))
    side_limit_px = _MAX_SIDE_PX / max(size.width(), size.height())
    step_px = min(_PNG_STEP_PX, area_limit_px, side_limit_px)
    return render_scene(scene, (size * step_px).expandedTo(QSizeF(1, 1)).toSize())


def choose_orientation(scene: Scene) -> QPageLayout.Orientation:
    """Return landscape for a scene that is wider than it is tall, and otherwise portrait."""
    bounds = get_padded_bounds(scene)
    if bounds.width() > bounds.height():
        return QPageLayout.Orientation.Landscape
    return QPageLayout.Orientation.Portrait


def print_schematic(scene: Scene, printer: QPagedPaintDevice) -> None:
    """Print a scene on one page, as large as fits."""
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("cannot print: the printer did not accept the page")
    largest_step = _MAX_PRINTED_STEP_PT * printer.logicalDpiX() / _POINTS_PER_INCH
    paint_scene(painter, painter.viewport(), scene, largest_step=largest_step)
    painter.end()


def _write_png(scene: Scene, buffer: QBuffer, title: str) -> None:
    writer = QImageWriter(buffer, b"png")
    writer.setText("Title", title)
    writer.write(render_full_size(scene))


def _write_svg(scene: Scene, buffer: QBuffer, title: str) -> None:
    size = (get_padded_bounds(scene).size() * _SVG_STEP_PX).toSize()
    page = QRectF(0, 0, size.width(), size.height())
    generator = QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setSize(size)
    generator.setViewBox(page)
    generator.setTitle(title)
    with QPainter(generator) as painter:
        painter.fillRect(page, QColor(scene.colours.paper))
        paint_scene(painter, page, scene)


def _write_pdf(scene: Scene, buffer: QBuffer, title: str) -> None:
    size = get_padded_bounds(scene).size()
    step_pt = min(_PDF_STEP_PT, _MAX_PAGE_PT / max(size.width(), size.height()))
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(size * step_pt, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    with QPainter(writer) as painter:
        painter.fillRect(painter.viewport(), QColor(scene.colours.paper))
        paint_scene(painter, painter.viewport(), scene)
