"""The schematic as a PNG, SVG or PDF file, or on paper."""

import math
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from combiner_designer.files.atomic import write_atomically
from combiner_designer.model.errors import InputError
from combiner_designer.render.schematic.pictures import framed, paint_scene, scene_image
from combiner_designer.render.schematic.scene import Scene

_PNG_STEP_PX = 20
_MOST_PIXELS = 40e6
_LONGEST_SIDE_PX = 30_000
_SVG_STEP_PX = 10
_PAPER_STEP_PT = 7.5
_LONGEST_PAGE_PT = 14_400
"""The largest page that PDF readers must accept."""


def export_schematic(scene: Scene, path: Path, title: str = "") -> None:
    """In the format that the path's suffix names."""
    writer = {".png": _write_png, ".svg": _write_svg, ".pdf": _write_pdf}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"cannot write {path}: a schematic's name must end in .png, .svg or .pdf")
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer(scene, buffer, "".join(filter(str.isprintable, title)))
    write_atomically(path, bytes(buffer.data().data()))


def picture(scene: Scene) -> QImage:
    """At twice the screen's 100 %, or less for a plant that would otherwise take too much memory."""
    size = framed(scene).size()
    width, height = size.width(), size.height()
    scale = min(_PNG_STEP_PX, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE_PX / max(width, height))
    return scene_image(scene, (size * scale).expandedTo(QSizeF(1, 1)).toSize())


def natural_orientation(scene: Scene) -> QPageLayout.Orientation:
    wide = framed(scene).width() > framed(scene).height()
    return QPageLayout.Orientation.Landscape if wide else QPageLayout.Orientation.Portrait


def print_schematic(scene: Scene, printer: QPagedPaintDevice) -> None:
    """On one page, as large as fits."""
    painter = QPainter()
    if not painter.begin(printer):
        raise InputError("cannot print: the printer did not accept the page")
    paint_scene(painter, painter.viewport(), scene, largest_step=1.5 * _PAPER_STEP_PT * printer.logicalDpiX() / 72)
    painter.end()


def _write_png(scene: Scene, buffer: QBuffer, title: str) -> None:
    writer = QImageWriter(buffer, b"png")
    writer.setText("Title", title)
    writer.write(picture(scene))


def _write_svg(scene: Scene, buffer: QBuffer, title: str) -> None:
    size = (framed(scene).size() * _SVG_STEP_PX).toSize()
    page, generator = QRectF(0, 0, size.width(), size.height()), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setSize(size)
    generator.setViewBox(page)
    generator.setTitle(title)
    with QPainter(generator) as painter:
        painter.fillRect(page, QColor(scene.colours.paper))
        paint_scene(painter, page, scene)


def _write_pdf(scene: Scene, buffer: QBuffer, title: str) -> None:
    size, writer = framed(scene).size(), QPdfWriter(buffer)
    size *= min(_PAPER_STEP_PT, _LONGEST_PAGE_PT / max(size.width(), size.height()))
    writer.setPageSize(QPageSize(size, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    with QPainter(writer) as painter:
        painter.fillRect(painter.viewport(), QColor(scene.colours.paper))
        paint_scene(painter, painter.viewport(), scene)
