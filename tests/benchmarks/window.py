"""The real window on a 1366x768 screen: frame rates from input to paint, and the time to start."""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.measuring import Figure, duration, in_fresh_process, seconds

CHAIN = "tests/cases/speed-fm-chain-10.plant"
FRAMES = 80

ONE_PLOT = """
import os, pyqtgraph
from PySide6.QtTest import QTest
application, plot = pyqtgraph.mkQApp(), pyqtgraph.plot([1, 2, 3])
QTest.qWaitForWindowExposed(plot), application.processEvents(), os._exit(0)
"""
OUR_START = """
import os, sys, time
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from combiner_designer.cli import main

def until_usable(application):
    from combiner_designer.gui.shell.window import open_windows
    (window,) = open_windows
    QTest.qWaitForWindowExposed(window), application.processEvents()
    docks = [dock for dock in window.workbench.docks.values() if dock.on_top]
    while not (window.workspace.settled and all(dock.built for dock in docks)):
        time.sleep(0.001), application.processEvents()
    application.processEvents(), os._exit(0)

QApplication.exec = until_usable
main(sys.argv[1:])
"""


def figures():
    with tempfile.TemporaryDirectory() as home:
        os.environ["COMBINER_DESIGNER_HOME"] = f"{home}/frames"
        for work, (median_s, slowest_s) in in_fresh_process(frame_times, screen=True).items():
            yield Figure(work, duration(median_s), f"slowest {duration(slowest_s)}", f"{1 / median_s:.0f} a second")
        os.environ["COMBINER_DESIGNER_HOME"] = f"{home}/start"
        plot_s, page_s, plant_s = in_fresh_process(start_times, screen=True)
    for work, time_s in (("Start to the start page", page_s), ("Start to a solved plant with its plots", plant_s)):
        yield Figure(work, duration(time_s), duration(plot_s), f"{time_s / plot_s:.2f}× as long")


def start_times():
    def start(*words):
        return seconds(lambda: subprocess.run([sys.executable, "-c", *words], check=True))

    runs = [
        (start(ONE_PLOT), start(OUR_START), start(OUR_START, "resources/examples/combiner.plant")) for _ in range(7)
    ]
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def frame_times():
    from PySide6.QtWidgets import QApplication

    from combiner_designer.cli import main

    times = {}
    QApplication.exec = lambda application: times.update(_drive(application)) or 0
    main([CHAIN])
    return times


def _drive(application):
    from dataclasses import replace

    from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, QPointF, Qt
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QGraphicsView

    from combiner_designer.gui.shell.window import open_windows
    from combiner_designer.model.plant import Slider
    from tests.gui.canvas.conftest import Hand
    from tests.support import case

    (window,) = open_windows
    workspace = window.workspace

    class Painted(QObject):
        seen = frozenset()

        def eventFilter(self, widget, event):
            if event.type() == QEvent.Type.Paint and workspace.settled:
                self.seen |= {widget}
            return False

    painted = Painted()

    def frames(step, widgets):
        """From each input until the readings are current and every one of `widgets` has been painted with them."""
        for widget in widgets:
            widget.installEventFilter(painted)

        def frame(n):
            painted.seen = frozenset()
            step(n)
            while not painted.seen >= set(widgets):
                application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

        times_s = [seconds(lambda n=n: frame(n)) for n in range(1, FRAMES)]
        return statistics.median(times_s), max(times_s)

    def rest(window=None):
        for _ in range(50):
            time.sleep(0.02)
            application.processEvents()

    hand = Hand(window, rest)
    slider = Slider("FA3", ("FA3.frequency",), "92.4 MHz", "93 MHz")
    window.open_plant(replace(workspace.plant, sliders=(slider,)), unsaved=False)
    response, handle = window.show_panel("response"), window.show_panel("sliders").rows[0].handle
    rest()
    plots = [view.viewport() for view in window.findChildren(QGraphicsView) if view.isVisible()]
    assert response.isVisible() and len(plots) == 2 and len(workspace.solution.frequency_hz) >= 2001
    QTest.mousePress(handle, Qt.MouseButton.LeftButton, pos=QPoint(10, 8))
    rest()
    yield (
        "Slider step on the chain, to the painted canvas, response and Smith chart",
        frames(lambda n: QTest.mouseMove(handle, QPoint(10 + 3 * n, 8)), [hand.canvas, *plots]),
    )
    QTest.keyClick(handle, Qt.Key.Key_Escape)
    QTest.mouseRelease(handle, Qt.MouseButton.LeftButton)

    def edit_and_check(n):
        workspace.edit("Detune", lambda plant: plant.with_value("FA3.detune", f"{n} kHz"))
        while workspace.checker.stage == "nothing":
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    times_s = [seconds(lambda n=n: edit_and_check(n)) for n in range(1, 16)]
    yield "An edit of the chain, to its verdicts on normal running", (statistics.median(times_s), max(times_s))
    workspace.undo_stack.setClean()

    hand.open(case("speed-hybrid-tree-64"))
    x, y = hand.origin("Cabab")
    hand.canvas.look_at(QPointF(x, y), 5)
    hand.press("Cabab")
    rest()
    yield (
        "Dragging a part of the tree",
        frames(lambda n: hand.move((x + n + 2, y + 20 * math.sin(n / 6))), [hand.canvas]),
    )
    QTest.keyClick(hand.canvas, Qt.Key.Key_Escape)
    hand.release()
    centre = hand.canvas.rect().center()
    hand.press((x, y), button=Qt.MouseButton.MiddleButton)
    rest()
    yield "Panning the tree", frames(lambda n: hand.move(centre + QPoint(3 * n, -9 * n)), [hand.canvas])
    window.workspace.close()
