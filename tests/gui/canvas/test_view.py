import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QSize, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.theme import theme
from combiner_designer.render.colours import DARK
from combiner_designer.render.schematic.pictures import render_scene
from combiner_designer.render.schematic.scene import Scene


def scroll(canvas, at, angle, pixels=(0, 0), phase=Qt.ScrollPhase.NoScrollPhase):
    none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(canvas, QWheelEvent(at, at, QPoint(*pixels), QPoint(*angle), *none, phase, False))


def pixels(canvas):
    return canvas.grab().toImage()


def test_the_wheel_zooms_at_the_pointer_and_changes_nothing(combiner):
    before = combiner.plant
    at = combiner.at("ANT")
    combiner.click("ANT")
    scroll(combiner.canvas, at, (0, 240))
    assert combiner.canvas.scale == pytest.approx(7 * 1.25**2)
    assert (combiner.at("ANT") - at).manhattanLength() <= 2 and combiner.plant is before


def test_a_trackpad_pans_and_a_pinch_zooms(combiner):
    at = combiner.at("HY")
    scroll(combiner.canvas, at, (24, -48), (12, -24), Qt.ScrollPhase.ScrollUpdate)
    assert combiner.at("HY") == at + QPoint(12, -24) and combiner.canvas.scale == 7
    device = QPointingDevice.primaryPointingDevice()
    zoom = Qt.NativeGestureType.ZoomNativeGesture
    QApplication.sendEvent(combiner.canvas, QNativeGestureEvent(zoom, device, 2, at, at, at, 0.5, QPointF()))
    assert combiner.canvas.scale == pytest.approx(10.5)


def test_the_middle_button_pans_and_f_fits(combiner):
    at = combiner.at("HY")
    combiner.press("HY", button=Qt.MouseButton.MiddleButton)
    combiner.move(at + QPoint(600, 40))
    combiner.release()
    assert combiner.at("HY") == at + QPoint(600, 40) and combiner.steps == 0
    combiner.keys("F")
    assert combiner.canvas.get_visible_rect().contains(combiner.canvas.scene.get_bounds())


def test_a_drag_past_the_edge_scrolls(combiner, qtbot):
    right = combiner.canvas.get_visible_rect().right()
    combiner.press("ANT")
    combiner.move(QPoint(combiner.canvas.width() + 60, 100))
    qtbot.waitUntil(lambda: combiner.canvas.get_visible_rect().right() > right + 5)
    combiner.release()
    assert combiner.origin("ANT")[0] > right + 5


def test_a_patched_picture_equals_one_painted_whole(combiner):
    canvas = combiner.canvas
    pixels(canvas)
    combiner.drag("HY", (2, 4), (4, 9), (-3, 6))
    for by in ((-310, 17), (295, -150), (9, 140)):
        canvas.pan(QPointF(*by))
        pixels(canvas)
    combiner.workspace.commit("Phase", combiner.plant.with_value("B.phase", "-20 deg"))
    combiner.settle()
    patched = np.frombuffer(bytes((first := pixels(canvas)).constBits()), np.uint8).astype(int)
    canvas.invalidate()
    whole = np.frombuffer(bytes((second := pixels(canvas)).constBits()), np.uint8)
    assert first.size() == second.size() and abs(patched - whole).max() <= 24


def test_the_scene_in_mid_drag_equals_one_built_afresh(combiner):
    canvas = combiner.canvas
    combiner.press("HY")
    for target in ((2, 4), (12, -7), (-3, 6)):
        combiner.move(target)
    fresh = Scene()
    fresh.update_items(canvas.shown_sheet, (), canvas.readings, canvas.flows)
    assert render_scene(canvas.scene, QSize(700, 400)) == render_scene(fresh, QSize(700, 400))
    combiner.release()


def test_the_canvas_follows_the_theme(combiner):
    theme().use(DARK)
    assert (
        pixels(combiner.canvas).scaled(1, 1, mode=Qt.TransformationMode.SmoothTransformation).pixelColor(0, 0).value()
        < 60
    )
