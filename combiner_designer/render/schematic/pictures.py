"""The schematic outside the editor: in thumbnails, previews, the report and exported files."""

from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPainter

from combiner_designer.drawing.layout import sheet_of
from combiner_designer.model.plant import Plant
from combiner_designer.render.colours import LIGHT, Colours
from combiner_designer.render.schematic.flow import Flows
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import Scene
from combiner_designer.solver.waves import Waves

_MARGIN = 1.0
_ANY_TEXT_PX = 100.0


def scene_of(readings: Readings, *, scope: str = "", colours: Colours = LIGHT, notes: bool = True) -> Scene:
    sheet, scene = sheet_of(readings.plant, scope), Scene(colours)
    flows = Flows(readings.waves, readings.display) if readings.waves and readings.display.flow else None
    scene.show(sheet, sheet.circuit.geometry.notes if notes else (), readings, flows)
    return scene


def framed(scene: Scene) -> QRectF:
    """The drawing with a margin, in grid steps."""
    return scene.bounds().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)


def paint_scene(painter: QPainter, target: QRectF | QRect, scene: Scene, *, largest_step: float | None = None) -> None:
    """Centred in `target`, as large as fits, but with a grid step of no more than `largest_step` painter units."""
    target, source = QRectF(target), framed(scene)
    scale = min(target.width() / source.width(), target.height() / source.height())
    scale = min(scale, largest_step or scale)
    if scale <= 0:
        return
    painter.save()
    painter.translate(target.center())
    painter.scale(scale, scale)
    painter.translate(-source.center())
    # A vector device can be magnified later, so it gets all the detail.
    raster = painter.paintEngine().type() == painter.paintEngine().Type.Raster
    scene.paint(painter, source, abs(painter.deviceTransform().determinant()) ** 0.5 if raster else _ANY_TEXT_PX)
    painter.restore()


def scene_image(scene: Scene, size: QSize, *, largest_step: float | None = None) -> QImage:
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(QColor(scene.colours.paper))
    with QPainter(image) as painter:
        paint_scene(painter, image.rect(), scene, largest_step=largest_step)
    return image


def schematic_image(
    plant: Plant,
    size: QSize | tuple[int, int],
    *,
    waves: Waves | None = None,
    colours: Colours = LIGHT,
    notes: bool = True,
    largest_step: float | None = None,
) -> QImage:
    scene = scene_of(Readings(plant, waves), colours=colours, notes=notes)
    return scene_image(scene, size if isinstance(size, QSize) else QSize(*size), largest_step=largest_step)
