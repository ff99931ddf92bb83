"""A hand on the mouse and the keyboard, which aims by grid points and names."""

import warnings

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.canvas.feature import FEATURE
from combiner_designer.gui.canvas.mime import PART_MIME
from combiner_designer.gui.shell.window import MainWindow
from tests.drawn import drawn

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


class Hand:
    """Drives a window's canvas with real mouse and key events."""

    def __init__(self, window, settle):
        self.window = window
        self.workspace = window.workspace
        self._settle = settle
        self.editor = window.show_panel("canvas")
        self.canvas = self.editor.canvas
        self._held = Qt.MouseButton.NoButton

    @property
    def plant(self):
        return self.workspace.plant

    @property
    def nodes(self):
        return {" ".join(sorted(node)) for node in self.canvas.sheet.circuit.nodes}

    @property
    def steps(self):
        return self.workspace.undo_stack.index()

    def open(self, plant):
        """Open a plant, and show it at seven pixels a step, around the middle of the drawing."""
        self.window.open_plant(plant, unsaved=False)
        self.settle()
        self.canvas.look_at(self.canvas.scene.get_bounds().center(), 7)
        self.canvas.setFocus()

    def settle(self):
        self._settle(self.window)

    def origin(self, name):
        placement = self.canvas.sheet.parts[name].placement
        return placement.x, placement.y

    def at(self, target):
        """Return the position in pixels of a pin, a part or a grid point."""
        if isinstance(target, str):
            target = self.canvas.sheet.get_pin(target).point if "." in target else self.origin(target)
        return self.canvas.map_from_scene(QPointF(*target)).toPoint()

    def press(self, target, keys=PLAIN, button=LEFT):
        self._held = button
        QTest.mousePress(self.canvas, button, keys, self.at(target))

    def move(self, target, keys=PLAIN):
        at = QPointF(target if isinstance(target, QPoint) else self.at(target))
        kind = QMouseEvent.Type.MouseMove
        none = Qt.MouseButton.NoButton
        QApplication.sendEvent(self.canvas, QMouseEvent(kind, at, self.canvas.mapToGlobal(at), none, self._held, keys))
        QApplication.processEvents()
        self._last = at.toPoint()

    def release(self, keys=PLAIN):
        button = self._held
        self._held = Qt.MouseButton.NoButton
        QTest.mouseRelease(self.canvas, button, keys, self._last)

    def drag(self, start, *through, keys=PLAIN):
        self.press(start, keys)
        for target in through:
            self.move(target, keys)
        self.release(keys)

    def click(self, target, keys=PLAIN):
        self.move(target)
        QTest.mouseClick(self.canvas, LEFT, keys, self.at(target))

    def double_click(self, target):
        QTest.mouseDClick(self.canvas, LEFT, PLAIN, self.at(target))

    def keys(self, *shortcuts):
        for shortcut in shortcuts:
            combination = QKeySequence(shortcut)[0]
            target = QApplication.activePopupWidget() or QApplication.focusWidget()
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.keys("Return")

    def drop(self, what, target):
        """Drop a kind as from the palette, or any other data."""
        data = what
        if isinstance(what, str):
            data = QMimeData()
            data.setData(PART_MIME, what.encode())
        at = self.canvas.mapTo(self.editor, self.at(target))
        for kind in (QDragEnterEvent, QDragMoveEvent, QDropEvent):
            # Qt 6.12 deprecates the only form that 6.10 has.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                event = kind(at, Qt.DropAction.CopyAction, data, LEFT, PLAIN)
            QApplication.sendEvent(self.editor, event)
        QApplication.processEvents()

    def menu(self, target):
        at = self.at(target)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, self.canvas.mapToGlobal(at))
        QApplication.sendEvent(self.canvas, event)
        return QApplication.activePopupWidget()

    def pick(self, target, text):
        menu = self.menu(target)
        (action,) = (each for each in menu.actions() if each.text().replace("&", "") == text)
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())

    def words(self, name):
        """Return each text that is painted beside a part, with its colour."""
        self.settle()
        tones = {}
        for layer in ("label", "badge"):
            item = self.canvas.scene.get_item(layer, name)
            if item:
                tones |= {each.text: each.tone for each in item.letterings}
        return tones


@pytest.fixture
def hand(qtbot, dialogs, settle):
    """A `Hand` on a window with no panels, which is many times quicker to build."""
    window = MainWindow((FEATURE,))
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(880, 520)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    return Hand(window, settle)


@pytest.fixture
def combiner(hand):
    """Two 200 W transmitters in quadrature on a hybrid. The wire to ANT runs along y = 2 and turns up at x = 24."""
    parts = {
        "A": ("transmitter", -18, -2, {"power": "200 W"}),
        "B": ("transmitter", -18, 8, {"power": "200 W", "phase": "-90 deg"}),
        "HY": ("hybrid", 0, 0),
        "REJ": ("load", 12, -8),
        "ANT": ("antenna", 24, -2),
    }
    hand.open(drawn(parts, "A.1 HY.1, B.1 HY.4, HY.2 REJ.1, HY.3 ANT.1"))
    return hand
