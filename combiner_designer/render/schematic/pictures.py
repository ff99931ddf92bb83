"""Painting the schematic outside the editor: in thumbnails, previews, the report and exported files."""

from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPaintEngine, QPainter

from combiner_designer.drawing.layout import build_sheet
from combiner_designer.model.plant import Plant
from combiner_designer.render.colours import LIGHT, Colours
from combiner_designer.render.schematic.flow import Flows
from combiner_designer.render.schematic.readings import Readings
from combiner_designer.render.schematic.scene import Scene
from combiner_designer.solver.waves import Waves

_MARGIN_STEPS = 1.0
_VECTOR_STEP_PX = 100.0
"""A vector device can be magnified later, so it is taken to be this fine, and gets all the detail."""


def build_scene(readings: Readings, *, scope: str = "", colours: Colours = LIGHT, notes: bool = True) -> Scene:
    """Return the scene of the readings' plant, or of the inside of the block whose path is `scope`."""
    sheet = build_sheet(readings.plant, scope)
    flows = Flows(readings.waves, readings.display) if readings.waves and readings.display.flow else None
    scene = Scene(colours)
    scene.update_items(sheet, sheet.circuit.geometry.notes if notes else (), readings, flows)
    return scene


def get_padded_bounds(scene: Scene) -> QRectF:
    """Return the scene's bounding rectangle with a margin, in grid steps."""
    return scene.get_bounds().adjusted(-_MARGIN_STEPS, -_MARGIN_STEPS, _MARGIN_STEPS, _MARGIN_STEPS)


def paint_scene(painter: QPainter, target: QRectF | QRect, scene: Scene, *, largest_step: float | None = None) -> None:
    """Paint a scene centred in `target`, as large as fits, with a grid step of at most `largest_step` painter units."""
    target = QRectF(target)
    source = get_padded_bounds(scene)
    scale = min(target.width() / source.width(), target.height() / source.height())
    if largest_step:
        scale = min(scale, largest_step)
    if scale <= 0:
        return
    painter.save()
    painter.translate(target.center())
    painter.scale(scale, scale)
    painter.translate(-source.center())
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        step_px = abs(painter.deviceTransform().determinant()) ** 0.5
    else:
        step_px = _VECTOR_STEP_PX
    scene.paint(painter, source, step_px)
    painter.restore()


def render_scene(scene: Scene, size: QSize, *, largest_step: float | None = None) -> QImage:
    """Return an image of a scene, `size` pixels large, with a grid step of at most `largest_step` pixels."""
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(QColor(scene.colours.paper))
    with QPainter(image) as painter:
        paint_scene(painter, image.rect(), scene, largest_step=largest_step)
    return image


def render_schematic(
    plant: Plant,
    size: QSize | tuple[int, int],
    *,
    waves: Waves | None = None,
    colours: Colours = LIGHT,
    notes: bool = True,
    largest_step: float | None = None,
) -> QImage:
    """Return an image of a plant, `size` pixels large. It has readings if `waves` is given."""
    scene = build_scene(Readings(plant, waves), colours=colours, notes=notes)
    return render_scene(scene, size if isinstance(size, QSize) else QSize(*size), largest_step=largest_step)
