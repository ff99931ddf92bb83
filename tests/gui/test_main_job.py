"""The walk through docs/first-plant.md, with the mouse and the keyboard."""

import numpy as np
import skrf
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from combiner_designer.gui.widgets.table import DataTable
from tests.gui.canvas.conftest import Hand
from tests.gui.gestures import click, press, type_into


def drag_from_palette(hand, monkeypatch, kind, point):
    """Only the system's own carrying of the drag is stood in for, since there is none without a screen."""
    monkeypatch.setattr(QDrag, "exec", lambda drag, action: hand.drop(drag.mimeData(), point))
    palette = hand.window.show_panel("palette")
    view, start = palette.parts.viewport(), palette.parts.visualItemRect(palette.item(kind)).center()
    QTest.mousePress(view, Qt.MouseButton.LeftButton, pos=start)
    for step in (5, 30):
        QTest.mouseMove(view, start + QPoint(step, 0))
    QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=QPoint(-5, -5))


def table_of(window, panel):
    table = window.workbench.docks[panel].built.findChild(DataTable)
    assert table.isVisible()
    return {table.cell(row, 0).text: table.cell(row, 1).text for row in range(table.row_count)}


def test_draw_a_combiner_read_it_save_it_reopen_it_and_export_it(window, settle, dialogs, monkeypatch, tmp_path):
    hand, properties = Hand(window, settle), window.show_panel("properties")
    for kind, point in (
        ("transmitter", (-20, -8)),
        ("transmitter", (-20, 8)),
        ("hybrid", (0, 0)),
        ("load", (16, -8)),
        ("antenna", (20, 4)),
    ):
        drag_from_palette(hand, monkeypatch, kind, point)
    settle(window)
    assert window.status.problems.text().startswith("8 warnings; ")
    for start, end in (("TX1.1", "HY1.1"), ("TX2.1", "HY1.4"), ("HY1.2", "RL1.1"), ("HY1.3", "ANT1.1")):
        hand.drag(start, end)
    hand.click("TX2")
    type_into(properties.field("phase"), "-90")
    assert "400 W" in hand.words("ANT1")
    assert "0 W" in hand.words("RL1")
    assert "warning" not in window.status.problems.text()

    hand.type("-60")
    assert "373 W" in hand.words("ANT1")
    assert "26.8 W" in hand.words("RL1")
    assert table_of(window, "powers") == {"ANT1": "373 W", "TX1": "200 W", "TX2": "200 W", "RL1": "26.8 W"}
    assert list(table_of(window, "smith").values()) == ["1.000", "1.000"]

    drawn = window.workspace.committed
    dialogs.paths += [tmp_path / "first", tmp_path / "first.plant", tmp_path / "first.s3p"]
    press(window, "Ctrl+S")
    press(window, "Ctrl+N")
    assert not window.workspace.plant.parts
    press(window, "Ctrl+O")
    assert window.workspace.committed == drawn
    assert "373 W" in hand.words("ANT1")

    press(window, "Ctrl+E")
    click(QApplication.activeModalWidget().ok_button)
    settle(window)
    network = skrf.Network(tmp_path / "first.s3p")
    centre = network.s[np.argmin(abs(network.f - 98e6))]
    np.testing.assert_allclose(centre * 2**0.5, [[0, 0, -1j], [0, 0, 1], [-1j, 1, 0]], atol=1e-9)
    assert dialogs.errors == dialogs.questions == []
